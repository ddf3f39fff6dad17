(** The operations on one measured value. With a common denominator D, the value x is at the point
    ⌊Dx⌋ + ⌈Dx⌉: even points are the multiples of 1/D, and odd ones are all that lies between. *)
From CRT Require Export Checker.Integers.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Definition grid (D : Z) (x : R) := floor (IZR D * x) + ceiling (IZR D * x).
Definition just_below (D : Z) (x : R) := 2 * ceiling (IZR D * x) - 1.
Definition just_above (D : Z) (x : R) := 2 * floor (IZR D * x) + 1.
Definition is_period (D : Z) (m : R) := less 0 m && is_whole (IZR D * m).

Lemma ceiling_spec x : (IZR (ceiling x) - 1 < x <= IZR (ceiling x))%R.
Proof. unfold ceiling. pose proof (floor_spec (- x)). push. lra. Qed.

Lemma grid_monotone D x y : 0 < D -> (x <= y)%R -> grid D x <= grid D y.
Proof.
  intros P%IZR_lt H. pose proof (floor_spec (IZR D * x)). pose proof (ceiling_spec (IZR D * y)).
  apply Z.add_le_mono; [apply le_floor | apply ceiling_le]; nra.
Qed.

Lemma grid_strict D x y : 0 < D -> (x < y)%R ->
  grid D x <= just_below D y /\ just_above D x <= grid D y.
Proof.
  intros P%IZR_lt H. assert (L : (IZR D * x < IZR D * y)%R) by nra.
  unfold grid, just_below, just_above.
  revert L. generalize (IZR D * x)%R (IZR D * y)%R. intros u v L.
  pose proof (floor_spec u). pose proof (ceiling_spec v).
  assert (floor u < ceiling v) by (apply lt_IZR; lra).
  assert (floor u <= floor v) by (apply le_floor; lra).
  assert (ceiling u <= ceiling v) by (apply ceiling_le; lra). lia.
Qed.

Lemma grid_shift D x y k : (IZR D * y = IZR D * x - IZR k)%R -> grid D y = grid D x - 2 * k.
Proof.
  unfold grid, ceiling. intros ->. pose proof (floor_spec (IZR D * x)).
  pose proof (floor_spec (- (IZR D * x))).
  rewrite (floor_of _ (floor (IZR D * x) - k)), (floor_of (- _) (floor (- (IZR D * x)) + k));
    [lia | push; lra ..].
Qed.

Lemma grid_whole D n : grid D (IZR n) = n * (2 * D).
Proof. unfold grid, ceiling. rewrite <- mult_IZR, <- opp_IZR, !floor_whole. lia. Qed.

Definition arc_around D (m centre t : R) : arc :=
  (2 * floor (IZR D * m), grid D (centre - t), grid D (centre + t)).
Definition arc_inside D (m centre t : R) : arc :=
  (2 * floor (IZR D * m), just_above D (centre - t), just_below D (centre + t)).

Lemma unfolded D m x centre t : is_period D m = true -> (circular_distance x centre m <= t)%R ->
  exists k y, grid D y = grid D x - k * (2 * floor (IZR D * m)) /\
    (centre - t <= y <= centre + t)%R.
Proof.
  unfold is_period. intros H. facts. intros [k K%abs_le]%circular_distance_is_least_holds; [|easy].
  exists (- k), (x + IZR k * m)%R. split; [|lra].
  rewrite (grid_shift D x _ (- k * floor (IZR D * m))); [lia|]. push. rewrite <- H0. lra.
Qed.

Lemma on_arc_around D m x centre t : 0 < D -> is_period D m = true ->
  (circular_distance x centre m <= t)%R -> on_arc (grid D x) (arc_around D m centre t).
Proof.
  intros P M (k & y & E & [])%(unfolded D); [|easy]. exists k. rewrite <- E.
  auto using grid_monotone.
Qed.

Lemma on_arc_inside D m x centre s t : 0 < D -> is_period D m = true ->
  (circular_distance x centre m <= s)%R -> (s < t)%R -> on_arc (grid D x) (arc_inside D m centre t).
Proof.
  intros P M (k & y & E & [])%(unfolded D) ?; [|easy]. exists k. rewrite <- E.
  split; apply grid_strict; auto; lra.
Qed.

Definition is_on_grid D readings := (0 <? D) && forallb (fun r => is_period D (modulus r)) readings.
Definition is_valued (is_integer : bool) x := negb is_integer || is_whole x.

Lemma is_valued_spec is_integer x : is_valued is_integer x = true -> is_value is_integer x.
Proof. intros H ->. cbn in H. facts. eauto. Qed.

(** One stretch for each choice of the readings to keep. *)
Definition kept_stretches D readings (is_integer : bool) (dropped : nat) a b : list stretch :=
  let arcs := map (fun r => arc_around D (modulus r) (residue_read r) (max_error r)) readings in
  map (fun kept => (kept ++ (if is_integer then [(2 * D, 0, 0)] else []), a, b))
    (subsets (length readings - dropped) arcs).

Lemma enough_fit {A B} (bad : A -> bool) (f : A -> B) l : forall k,
  Z.of_nat k + count bad l <= Z.of_nat (length l) \/ k = O ->
  some s of subsets k (map f l), every b of s, some a of l, bad a = false /\ b = f a.
Proof.
  induction l as [|a l IH]; intros [|k] H; try (exists []; split; [now left | easy]).
  { unfold count in H. cbn in H. lia. }
  rewrite count_cons in H. cbn [length map subsets] in *. destruct (bad a) eqn:E; cbn [Z.b2z] in H.
  - destruct (IH (S k)) as (s & ? & Good); [lia|]. exists s. split; [auto using in_or_app|].
    intros b (z & ? & ?)%Good. eauto using in_cons.
  - destruct (IH k) as (s & ? & Good); [lia|]. exists (f a :: s).
    split; [auto using in_or_app, in_map|].
    intros b [<-|(z & ? & ?)%Good]; eauto using in_eq, in_cons.
Qed.

Lemma kept_stretches_spec D readings is_integer dropped x a b : is_on_grid D readings = true ->
  is_value is_integer x -> misses readings x <= Z.of_nat dropped -> a <= grid D x <= b ->
  ~ every s of kept_stretches D readings is_integer dropped a b, is_gap s.
Proof.
  intros [P Periods]%andb_true_iff Value Few Inside Gaps. facts. unfold misses, kept_stretches in *.
  set (bad := fun r : reading => negb _) in Few.
  set (f := fun r : reading => arc_around _ _ _ _) in Gaps.
  destruct (enough_fit bad f readings (length readings - dropped)) as (s & S & Good); [lia|].
  apply (Gaps _ (in_map _ _ _ S) _ Inside). intros ? [(r & R & B & ->)%Good|Whole]%in_app_or.
  - apply on_arc_around; [lia | auto | now apply at_most_spec, negb_false_iff].
  - destruct is_integer; [|easy]. destruct Whole as [<-|[]]. destruct Value as [n ->]; [easy|].
    exists n. rewrite grid_whole. lia.
Qed.

Lemma grid_is_fine D readings : is_on_grid D readings = true -> 0 < D.
Proof. intros [? _]%andb_true_iff. lia. Qed.

Definition fits_readings readings is_integer (outliers : nat) x : bool :=
  is_valued is_integer x && (misses readings x <=? Z.of_nat outliers).

Lemma fits_readings_spec readings is_integer outliers x :
  fits_readings readings is_integer outliers x = true ->
  explains_readings readings is_integer outliers x.
Proof. intros [?%is_valued_spec ?%Z.leb_le]%andb_true_iff. now split. Qed.

(** The window starts at [start], and ends at the point [last]; [inside] tests its upper end. *)
Definition check_window readings is_integer outliers slack v D x y proofs start inside last :=
  is_on_grid D readings &&
  check_decoding {|
    fits x := at_most start x && inside x && fits_readings readings is_integer outliers x;
    point := grid D; first_point := grid D start; last_point := last;
    before := just_below D; after := just_above D;
    stretches := kept_stretches D readings is_integer outliers |} slack v x y proofs.

Lemma check_window_sound readings is_integer outliers slack v D x y proofs start inside last
  (is_inside : R -> Prop) :
  (forall x, inside x = true -> is_inside x) ->
  (forall x, 0 < D -> is_inside x -> grid D x <= last) ->
  check_window readings is_integer outliers slack v D x y proofs start inside last = true ->
  decodes (fun x => ((start <= x)%R /\ is_inside x) /\
                    explains_readings readings is_integer outliers x) slack v.
Proof.
  intros Inside Last [Grid H]%andb_true_iff. pose proof (grid_is_fine _ _ Grid). revert H.
  apply check_decoding_sound; cbn [fits point first_point last_point before after stretches].
  - intros z [H ?%fits_readings_spec]%andb_true_iff. facts. auto.
  - intros z ([] & ? & ?). split; [auto using grid_monotone|].
    split; [split; intros; now apply grid_strict|]. intros a b. now apply kept_stretches_spec.
Qed.

Definition check_unwrap readings start finish is_integer outliers slack v D x y proofs : bool :=
  check_window readings is_integer outliers slack v D x y proofs
    start (fun x => at_most x finish) (grid D finish).

Lemma check_unwrap_sound readings start finish is_integer outliers slack v D x y proofs :
  check_unwrap readings start finish is_integer outliers slack v D x y proofs = true ->
  decodes (fun x => (start <= x <= finish)%R /\ explains_readings readings is_integer outliers x)
    slack v.
Proof.
  apply (check_window_sound _ _ _ _ _ _ _ _ _ _ _ _ (fun x => x <= finish)%R);
    [intros; now facts | auto using grid_monotone].
Qed.

Definition doubled := map (fun r => {| modulus := modulus r; max_error := 2 * max_error r; residue_read :=
  0 |}).

(** Whether the distances just above [d] are all too far from this reading. *)
Definition leaves (d : R) (r : reading) :=
  at_most (2 * max_error r) (real_mod (d + max_error r) (modulus r)).

Lemma stays readings d : (every r of readings, (0 < modulus r /\ residue_read r = 0)%R) ->
  exists room, (0 < room)%R /\
  forall x, (d < x < d + room)%R -> misses readings x <= count (leaves d) readings.
Proof.
  induction readings as [|r l IH]; intros H; [exists 1%R; split; [lra|easy]|].
  destruct IH as (room & Room & IH); [auto using in_cons|]. destruct (H r (in_eq _ _)) as [P V].
  unfold misses in *. destruct (leaves d r) eqn:E.
  - exists room. split; [easy|]. intros x X%IH. rewrite !count_cons, E.
    destruct (negb _); cbn [Z.b2z]; lia.
  - pose proof E as Inside. apply negb_true_iff, less_spec in Inside.
    destruct (real_mod_spec (d + max_error r) _ P) as (B & k & K).
    exists (Rmin room (2 * max_error r - real_mod (d + max_error r) (modulus r))).
    split; [apply Rmin_pos; lra|]. intros x X.
    assert (x < d + room /\ x - IZR k * modulus r < max_error r)%R as [].
    { unfold Rmin in X. destruct (Rle_dec _ _) in X; lra. }
    specialize (IH x ltac:(lra)).
    rewrite !count_cons, E, (proj2 (at_most_spec _ _)); [cbn [negb Z.b2z]; lia|].
    apply circular_distance_is_least_holds; [easy|]. exists (- k). push. absolute.
Qed.

Definition check_span readings (is_integer : bool) outliers span D proofs : bool :=
  let distances := doubled readings in
  let slack := slack_of readings [] outliers in
  is_on_grid D distances &&
  if equal span slack && negb is_integer
  then count (leaves span) distances <=? 2 * Z.of_nat outliers
  else less slack span && is_valued is_integer span &&
    (misses distances span <=? 2 * Z.of_nat outliers) &&
       check_gaps (kept_stretches D distances is_integer (2 * outliers)
                     (just_above D slack) (just_below D span)) proofs.

Lemma check_span_sound readings is_integer outliers span D proofs :
  check_span readings is_integer outliers span D proofs = true ->
  holds (UnwrapSpan readings is_integer outliers span).
Proof.
  intros [Grid H]%andb_true_iff. pose proof (grid_is_fine _ _ Grid) as P. cbn [holds].
  unfold is_confusable. fold (doubled readings). destruct (_ && negb _) eqn:E.
  - apply andb_true_iff in E as [<-%equal_spec ->%negb_true_iff]. split; [intros; lra|].
    intros more More. destruct (stays (doubled readings) span) as (room & Room & Few).
    { intros r R. apply andb_true_iff, proj2 in Grid. facts. specialize (Grid r R).
      unfold is_period in Grid. facts. now apply in_map_iff in R as (? & <- & _). }
    assert (exists d, span < d < span + room /\ d < more)%R as (d & Near & ?).
    { destruct (Rle_dec (span + room) more);
        [exists (span + room / 2)%R | exists ((span + more) / 2)%R]; lra. }
    exists d. specialize (Few d Near). repeat split; try easy; lia.
  - clear E. apply andb_true_iff in H as [H Gaps]. facts. split.
    + intros d (Far & Value & Few). apply Rnot_lt_le. intros Short.
      refine (kept_stretches_spec D _ _ _ d _ _ Grid Value _ _ (check_gaps_sound _ _ Gaps)); [lia|].
      split; now apply grid_strict.
    + intros more ?. exists span. repeat split; auto using is_valued_spec. lia.
Qed.

Definition check_best_fit weighted start finish error estimate D proofs : bool :=
  let arcs shape := map (fun r =>
    shape D (modulus r) (residue_read r) (error * max_error r)%R : arc) weighted in
  is_on_grid D weighted && at_most start estimate && at_most estimate finish &&
  forallb (fun r => less 0 (max_error r) &&
    at_most (circular_distance estimate (residue_read r) (modulus r)) (error * max_error r)) weighted &&
  check_gaps [(arcs arc_inside, grid D start, grid D finish);
              (arcs arc_around, grid D start, just_below D estimate)] proofs.

Lemma check_best_fit_sound weighted start finish error estimate D proofs :
  check_best_fit weighted start finish error estimate D proofs = true ->
  holds (BestFit weighted start finish error estimate).
Proof.
  intros [[H Each]%andb_true_iff Gaps]%andb_true_iff. unfold is_on_grid in H. facts.
  apply Z.ltb_lt in H. pose proof (check_gaps_sound _ _ Gaps) as All. split; [|split].
  - split; [easy|]. intros r R%Each. now facts.
  - intros s x [[] Near]. apply Rnot_lt_le. intros Better.
    apply (All _ (in_eq _ _) (grid D x)); [auto using grid_monotone|].
    intros ? (r & <- & R)%in_map_iff.
    apply (on_arc_inside _ _ _ _ (s * max_error r)%R); auto. apply Each in R. facts. nra.
  - intros x [[] Near]. apply Rnot_lt_le. intros Lower.
    apply (All _ (in_cons _ _ _ (in_eq _ _)) (grid D x)).
    + split; [now apply grid_monotone | now apply grid_strict].
    + intros ? (r & <- & R)%in_map_iff. apply on_arc_around; auto.
Qed.
