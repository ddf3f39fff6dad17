(** That explanations reach the ends by which estimates are judged. Distinct real values may only
    approach an end. A witness less than a cell of the grid away shows that, as it can slide. *)
From CRT Require Export Checker.Several.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

Section Sliding.
Variables (L : lists) (D : Z) (finish : R).

Definition is_point_of_grid x := is_whole (IZR D * x).

Definition can_slide : bool :=
  negb (are_integers L) && (0 <? D)%Z && is_point_of_grid (lowest L) && is_point_of_grid finish &&
  forallb (fun row => is_period D (circle row) &&
    forallb is_point_of_grid (radius row :: entries row)) (rows L).

Definition is_sliding (f : R -> R) :=
  (forall x y, x < y -> f x < f y) /\ forall x k, IZR D * x = IZR k -> f x = x.

Lemma slid_explains f values : can_slide = true -> is_sliding f ->
  explains_lists L values -> up_to finish values ->
  explains_lists L (map f values) /\ up_to finish (map f values).
Proof.
  unfold can_slide, is_point_of_grid. intros H [Strict Fixed] (Length & Order & Values & Rows) Up.
  apply andb_true_iff in H as [[[[Real%negb_true_iff _]%andb_true_iff Low]%andb_true_iff High]
    %andb_true_iff Grid]. facts.
  assert (Rises : forall x y, x <= y -> f x <= f y) by (intros x y [?%Strict| ->]; lra).
  assert (Near : every row of rows L, every e of entries row, forall x,
    is_near row x e -> is_near row (f x) e).
  { intros row [Period Points]%Grid%andb_true_iff e E x. unfold is_period in Period.
    rewrite forallb_forall in Points. pose proof (Points _ (in_eq _ _)) as Radius.
    pose proof (Points _ (in_cons _ _ _ E)) as Entry. cbn beta in *.
    apply andb_true_iff in Period as [Positive Circle]. facts. unfold is_near.
    intros [k K%abs_le]%circular_distance_is_least_holds; [|easy].
    apply circular_distance_is_least_holds; [easy|]. exists k. apply abs_le.
    set (centre := e - IZR k * circle row).
    pose proof (Rises (centre - radius row) x) as Above.
    pose proof (Rises x (centre + radius row)) as Below.
    set (middle := (floor (IZR D * e) - k * floor (IZR D * circle row))%Z).
    rewrite (Fixed (_ - _) (middle - floor (IZR D * radius row))%Z) in Above.
    rewrite (Fixed (_ + _) (middle + floor (IZR D * radius row))%Z) in Below.
    all: subst centre middle; push; rewrite <- ?Radius, <- ?Entry, <- ?Circle; lra. }
  split; [split; [now rewrite map_length | split; [|split]]|].
  - revert Order. apply sorted_map. intros x _ y _ []. auto.
  - intros ? (x & <- & [_ X%Rises]%Values)%in_map_iff. rewrite Real.
    now rewrite (Fixed _ _ Low) in X.
  - intros row Row. destruct (Rows row Row) as (Each & owners & Own & Pairs). split.
    + intros ? (x & <- & (e & ? & ?)%Each)%in_map_iff. eauto.
    + exists owners. split; [easy|]. specialize (Near row Row). clear Own Each.
      induction Pairs as [|e i ? ? [I N]]; constructor; [|eauto using in_cons]. split; [easy|].
      rewrite (nth_indep _ 0 (f 0)), map_nth by (rewrite map_length; lia). auto using in_eq.
  - intros ? (x & <- & X%Up%Rises)%in_map_iff. now rewrite (Fixed _ _ High) in X.
Qed.

(** Each value goes most of the way to the point of the grid below it, or each to the one above. *)
Lemma slide_to x target near : (0 < D)%Z -> is_point_of_grid target = true ->
  Rabs (IZR D * (x - target)) < 1 -> 0 < near ->
  exists f, is_sliding f /\ Rabs (f x - target) < near.
Proof.
  intros P Target%equal_spec Close%abs_lt Near. assert (1 <= IZR D) by (apply IZR_le; lia).
  assert (exists round, (forall a b, a <= b -> (round a <= round b)%Z) /\
    (forall k, round (IZR k) = k) /\ round (IZR D * x) = floor (IZR D * target))
    as (round & Rises & Whole & There).
  { destruct (Rle_dec target x); [exists floor | exists ceiling]; repeat split.
    - intros a b ?. pose proof (floor_spec a). apply le_floor. lra.
    - apply floor_whole.
    - apply floor_of. nra.
    - intros a b ?. pose proof (ceiling_spec b). apply ceiling_le. lra.
    - intros k. unfold ceiling. rewrite <- opp_IZR, floor_whole. lia.
    - unfold ceiling. rewrite (floor_of _ (- floor (IZR D * target))); [lia | push; nra]. }
  assert (exists share, 0 < share <= 1 /\ share <= near) as (share & Share & Small).
  { destruct (Rle_dec near 1); [exists near | exists 1]; lra. }
  assert (0 < / IZR D) by (apply Rinv_0_lt_compat; lra).
  exists (fun y => share * y + (1 - share) * (IZR (round (IZR D * y)) * / IZR D)). repeat split.
  - intros a b Less. apply Rplus_lt_le_compat; [nra|]. apply Rmult_le_compat_l; [lra|].
    apply Rmult_le_compat_r; [lra|]. apply IZR_le, Rises. nra.
  - intros y k K. rewrite K, Whole, <- K. field. lra.
  - rewrite There, <- Target.
    replace (_ + _ - target) with (share * (x - target)) by (field; lra).
    assert (- 1 < x - target < 1) by nra. apply abs_lt. nra.
Qed.
End Sliding.

(** [approaches x target] says whether a witness's value x will do for an end. *)
Definition check_ends L admits (approaches : R -> R -> bool) ends (witnesses : list witness) :=
  forallb (fun w => check_witness L w && admits (fst w)) witnesses &&
  forallb (fun i => (i <? how_many L)%nat &&
    existsb (fun w => approaches (nth i (fst w) 0) (nth i ends 0)) witnesses) (seq 0 (length ends)).

Lemma check_ends_spec L admits approaches ends witnesses i :
  check_ends L admits approaches ends witnesses = true -> (i < length ends)%nat ->
  exists values, explains_lists L values /\ admits values = true /\ (i < length values)%nat /\
    approaches (nth i values 0) (nth i ends 0) = true.
Proof.
  intros [Witnesses Ends]%andb_true_iff I. rewrite forallb_forall in *.
  specialize (Ends i ltac:(apply in_seq; lia)).
  apply andb_true_iff in Ends as [?%Nat.ltb_lt (w & W & ?)%existsb_exists].
  apply Witnesses, andb_true_iff in W as [E%check_witness_sound ?].
  exists (fst w). now rewrite (proj1 E).
Qed.

Definition check_ends_in_range L finish ends D witnesses : bool :=
  let slides := can_slide L D finish in
  check_ends L (forallb (fun x => at_most x finish)) (fun x target => equal x target ||
    slides && is_point_of_grid D target && less (Rabs (IZR D * (x - target))) 1) ends witnesses.

Lemma check_ends_in_range_sound L finish ends D witnesses :
  check_ends_in_range L finish ends D witnesses = true -> holds (EndsInRange L finish ends).
Proof.
  intros H i near I Near. destruct (check_ends_spec _ _ _ _ _ i H I) as (values & E & In & J & How).
  assert (Up : up_to finish values) by (intros x X; facts; now apply at_most_spec, In).
  apply orb_true_iff in How
    as [Same%equal_spec|[[Slides Point]%andb_true_iff Close%less_spec]%andb_true_iff].
  - exists values. rewrite Same. split; [easy|]. split; [easy | absolute].
  - destruct (slide_to D (nth i values 0) (nth i ends 0) near) as (f & F & ?); try easy.
    { unfold can_slide in Slides. lia. }
    destruct (slid_explains L D finish f values); try easy. exists (map f values).
    now rewrite (nth_indep _ 0 (f 0)), map_nth by now rewrite map_length.
Qed.
