(** The operations on several values: witnesses, then a cover, then a placing. *)
From CRT Require Export Checker.Quotients.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Definition witness := (list R * list (list nat))%type.

Definition check_witness (L : lists) '((values, all_owners) : witness) : bool :=
  let near row x e := at_most (circular_distance x e (circle row)) (radius row) in
  let strictly := lost_repeats L in
  (length values =? how_many L)%nat &&
  ascends (fun x y => if strictly then less x y else at_most x y) values &&
  forallb (fun x => is_valued (are_integers L) x && at_most (lowest L) x) values &&
  pairwise (fun row owners =>
    distinct owners &&
    pairwise (fun e i => (i <? how_many L)%nat &&
      near row (nth i values 0%R) e) (entries row) owners &&
    forallb (fun i => existsb (Nat.eqb i) owners ||
      existsb (near row (nth i values 0%R)) (entries row))
      (seq 0 (length values))) (rows L) all_owners.

Lemma check_witness_sound L w : check_witness L w = true -> explains_lists L (fst w).
Proof.
  destruct w as [values all_owners]. cbn [fst].
  intros [[[Length%Nat.eqb_eq Order]%andb_true_iff Values]%andb_true_iff Rows]%andb_true_iff.
  split; [easy|]. split; [|split].
  - revert Order. apply ascends_spec. intros x y H.
    destruct (lost_repeats L); facts; (split; [lra|easy]).
  - facts. intros x X%Values. facts. auto using is_valued_spec.
  - intros row Row.
    destruct (partner _ _ _ (pairwise_spec _ _ (fun a b H => H) _ _ Rows) row Row)
      as (owners & _ & H).
    apply andb_true_iff in H as [[Own%distinct_spec Pairs]%andb_true_iff Others].
    apply (pairwise_spec _ (fun e i => (i < how_many L)%nat /\ is_near row (nth i values 0%R) e))
      in Pairs;
      [|now intros e i [?%Nat.ltb_lt ?%at_most_spec]%andb_true_iff].
    split; [|eauto]. intros x (i & I & <-)%(In_nth _ _ 0%R). rewrite forallb_forall in Others.
    specialize (Others i ltac:(apply in_seq; lia)).
    apply orb_true_iff in Others
      as [(? & Owner & <-%Nat.eqb_eq)%existsb_exists|(e & ? & ?%at_most_spec)%existsb_exists];
      [|eauto]. clear - Pairs Owner. induction Pairs as [|e j ? ? [] _ IH]; [easy|].
    destruct Owner as [->|(? & ? & ?)%IH]; eauto using in_eq, in_cons.
Qed.

Inductive cover :=
| Searched (named : list nat) (found : list (list run * list proof))
| Rooted (factor : Z) (why : rooting).

(** Without a range, [by_rule] has the evidence for each rule in turn. *)
Record placement := { first_witness : witness; second_witness : witness; which : nat;
                      denominator : Z; cut_at : Z; covering : cover; placed_by : placing;
                      by_rule : list (rooting * placing) }.

Section Several.
Variables (L : lists) (D : Z).

Definition stride := if are_integers L then 2 * D else 1.
Definition index (x : R) := if are_integers L then floor x else grid D x.
Definition all_arcs :=
  map (fun row => map (fun e => arc_around D (circle row) e (radius row)) (entries row)) (rows L).
Definition fits_grid := (0 <? D) && forallb (fun row => is_period D (circle row)) (rows L).

(** The integers that stand for the values from [a] to [b], and for no others. *)
Definition surely (a b : R) : run := (just_below D a / stride + 1, (just_above D b - 1) / stride).

Definition places_in regions (turned : list (list R)) case p : bool :=
  let t := accuracy L in
  let strictly := lost_repeats L in
  places stride (fun v => strictly && (are_integers L || Z.even v)) all_arcs regions
    (map (map (fun e => surely (e - t) (e + t))) turned) case p.

Hypothesis Grid : fits_grid = true.

Lemma is_fine : 0 < D /\ 0 < stride.
Proof using Grid. unfold fits_grid, stride in *. destruct (are_integers L); lia. Qed.

Lemma index_spec x : is_value (are_integers L) x -> index x * stride = grid D x.
Proof using Type.
  unfold index, stride. destruct (are_integers L); [|lia].
  intros [n ->]; [easy|]. now rewrite floor_whole, grid_whole.
Qed.

Lemma near_is_on_arc row x e : In row (rows L) -> is_value (are_integers L) x -> is_near row x e ->
  on_arc (index x * stride) (arc_around D (circle row) e (radius row)).
Proof using Grid.
  intros Row ->%index_spec. apply on_arc_around; [apply is_fine|].
  apply andb_true_iff, proj2 in Grid. rewrite forallb_forall in Grid. auto.
Qed.

Lemma meets_every_row values : explains_lists L values ->
  every x of values, every row of all_arcs, some a of row, on_arc (index x * stride) a.
Proof using Grid.
  intros (_ & _ & Values & Rows) x X ? (row & <- & Row)%in_map_iff.
  destruct (proj1 (Rows row Row) x X) as (e & E & Near). eexists. split; [exact (in_map _ _ _ E)|].
  apply near_is_on_arc; auto. now apply Values.
Qed.

Lemma places_in_sound regions turned case p values : places_in regions turned case p = true ->
  explains_lists L values -> (every x of values, some r of regions, is_in (index x) r) ->
  Forall2 is_in (map index values) case ->
  some found of turned, are_within (accuracy L) values found.
Proof using Grid.
  intros H E Regions Case. destruct is_fine as [Fine Stride].
  pose proof E as (Length & Order & Values & Rows).
  apply (places_sound _ _ _ _ _ (map index values)) in H; auto.
  - destruct H as (? & (found & <- & Turn)%in_map_iff & H). exists found. split; [easy|].
    clear - H Values Fine Stride. unfold are_within. revert found H.
    induction values as [|x values IH]; intros [|e found] H;
      inversion_clear H as [|? ? ? ? [Low High]]; constructor; [|auto using in_cons].
    pose proof (index_spec x (proj1 (Values x (in_eq _ _)))). cbn [surely fst snd] in Low, High.
    set (t := accuracy L) in *. pose proof (mod_bounds (just_below D (e - t)) _ Stride).
    pose proof (mod_bounds (just_above D (e + t) - 1) _ Stride).
    assert (~ x < e - t)%R by (intros [? _]%(grid_strict D); [nia|easy]).
    assert (~ e + t < x)%R by (intros [_ ?]%(grid_strict D); [nia|easy]). absolute.
  - split; [|split].
    + revert Order. apply sorted_map. intros x [X _]%Values y [Y _]%Values [Le Lt].
      pose proof (grid_monotone D x y Fine Le) as Points. rewrite <- !index_spec in Points by easy.
      split; [nia|]. intros Same. destruct (lost_repeats L); [|easy]. specialize (Lt eq_refl).
      cbn [andb].
      unfold index in *. destruct (are_integers L).
      * destruct X as [a ->], Y as [b ->]; auto. rewrite !floor_whole in Same. subst. lra.
      * destruct (grid_strict D x y Fine Lt) as [Below Above]. cbn [orb].
        apply not_true_is_false. intros [k K]%Z.even_spec. unfold just_above, just_below, grid in *.
        pose proof (floor_spec (IZR D * x)).
        assert (ceiling (IZR D * x) <= floor (IZR D * x) + 1); [|lia].
        apply ceiling_le. push. lra.
    + intros ? (x & <- & X)%in_map_iff. auto.
    + intros arcs Arcs. split;
        [intros ? (x & <- & X)%in_map_iff; now apply (meets_every_row values)|].
      apply in_map_iff in Arcs as (row & <- & Row).
      destruct (Rows row Row) as (_ & owners & Own & Near).
      exists owners. split; [easy|]. clear Own. rewrite map_length, Length.
      induction Near as [|e i ? ? [I Near]]; constructor; [|easy]. split; [easy|].
      rewrite <- Length in I.
      rewrite (nth_indep _ 0 (index 0%R)), map_nth by now rewrite map_length.
      apply near_is_on_arc; auto. now apply Values, nth_In.
Qed.

(** [final] is the last point of the window. *)
Definition check_searched final named found turned p : bool :=
  let (first, last) := (- (- grid D (lowest L) / stride), final / stride) in
  let arcs := all_arcs in
  let is_live r := forallb (existsb (fun a => meets a (fst r * stride) (snd r * stride))) arcs in
  forallb (fun l => l <? length arcs)%nat named &&
  check_runs stride (map (fun l => nth l arcs []) named) first last found &&
  places_in (filter is_live (flat_map fst found)) turned (repeat (first, last) (how_many L)) p.

Lemma check_searched_sound final named found turned p values :
  check_searched final named found turned p = true -> explains_lists L values ->
  (every x of values, grid D x <= final) ->
  some estimates of turned, are_within (accuracy L) values estimates.
Proof using Grid.
  intros [[Named Runs]%andb_true_iff H]%andb_true_iff E Finish. destruct is_fine as [Fine Stride].
  pose proof E as (Length & _ & Values & _).
  assert (Window : every x of values,
    - (- grid D (lowest L) / stride) <= index x <= final / stride).
  { intros x X. destruct (Values x X) as [V%index_spec Low%(grid_monotone D)]; [|easy].
    specialize (Finish x X).
    enough (- index x <= - grid D (lowest L) / stride /\ index x <= final / stride) by lia.
    split; apply Z.div_le_lower_bound; lia. }
  apply (places_in_sound _ _ _ _ _ H E).
  - intros x X. pose proof (meets_every_row values E x X) as Near.
    destruct (check_runs_sound _ _ _ _ _ _ Stride Runs (Window x X)) as (r & R & Within).
    { rewrite forallb_forall in Named. intros ? (l & <- & ?%Named%Nat.ltb_lt)%in_map_iff.
      now apply Near, nth_In. }
    exists r. split; [|easy]. apply filter_In. split; [easy|]. apply forallb_forall.
    intros row (a & A & On)%Near. apply existsb_exists. exists a. split; [easy|].
    apply (meets_spec _ _ _ _ On). unfold is_in in Within. nia.
  - rewrite <- Length. clear - Window.
    induction values; constructor; [now apply Window; left | auto using in_cons].
Qed.

(** Each value is in its quotient's block of Γ integers. Only [wanted] quotients need be placed. *)
Definition check_rooted factor cut least (finish : option R) wanted why estimates p : bool :=
  let block q := (Z.max (cut + q * factor) (ceiling (lowest L)),
                  let last := cut + q * factor + factor - 1 in
                  match finish with Some x => Z.min last (floor x) | None => last end) in
  let is_unseen row e := floor (e + radius row) <? ceiling (e - radius row) in
  are_integers L &&
  (existsb (fun row => is_whole (circle row) && existsb (is_unseen row) (entries row)) (rows L) ||
   is_cut L factor cut && only_quotients L factor cut least why (fun qs =>
     negb (wanted qs) || places_in (map block qs) [estimates] (map block qs) p)).

Lemma check_rooted_sound factor cut least finish wanted why estimates p values :
  check_rooted factor cut least finish wanted why estimates p = true -> explains_lists L values ->
  (forall x, finish = Some x -> up_to x values) ->
  is_readable (lcm_of (cofactors L factor)) least (quotients_of factor cut values) ->
  wanted (quotients_of factor cut values) = true -> are_within (accuracy L) values estimates.
Proof using Grid.
  intros [Integers H]%andb_true_iff E Finish Condition Wanted.
  pose proof E as (Length & _ & Values & Rows).
  apply orb_true_iff in H as [(row & Row & H)%existsb_exists|[Cut H]%andb_true_iff].
  - apply andb_true_iff in H as [Whole%equal_spec (e & Entry & Unseen)%existsb_exists].
    destruct (Rows row Row) as (_ & owners & _ & Near).
    destruct (partner _ _ _ Near e Entry) as (i & _ & I & N).
    rewrite <- Length in I. destruct (proj1 (Values _ (nth_In _ 0%R I)) Integers) as [x X].
    apply andb_true_iff, proj2 in Grid. rewrite forallb_forall in Grid.
    apply Grid, andb_true_iff, proj1, less_spec in Row.
    apply circular_distance_is_least_holds in N as [k K%abs_le]; [|easy]. rewrite X, Whole in K.
    enough (ceiling (e - radius row) <= x + k * floor (circle row) <= floor (e + radius row))
      by lia.
    rewrite ceiling_le, le_floor. push. lra.
  - assert (Factor : 0 < factor) by (unfold is_cut in Cut; lia).
    apply (only_quotients_sound _ _ _ _ Cut _ _ values) in H; auto.
    cbn beta in H. rewrite Wanted in H. cbn [negb orb] in H. set (blocks := map _ (quotients_of _ _ _)) in H.
    assert (Case : Forall2 is_in (map index values) blocks).
    { subst blocks. unfold index, up_to in *. rewrite Integers in *. clear - Values Finish Factor.
      induction values as [|x values IH]; constructor; [|apply IH; eauto using in_cons].
      destruct (Values x (in_eq _ _)) as [[n ->] Low%ceiling_le]; [easy|]. rewrite floor_whole.
      pose proof (mod_bounds (n - cut) factor Factor). unfold is_in. cbn [fst snd].
      destruct finish as [y|]; [|lia].
      pose proof (proj2 (le_floor _ _) (Finish y eq_refl _ (in_eq _ _))). lia. }
    destruct (places_in_sound _ _ _ _ _ H E) as (? & [<-|[]] & ?); [|easy..]. intros x X.
    exact (partner _ _ _ Case _ (in_map _ _ _ X)).
Qed.
End Several.

(** [admits] tests a witness, and [confines] shows that all explanations are near some estimates. *)
Definition check_several L (admits : list R -> bool) (confines : list R -> bool) v (e : placement) :
  bool :=
  let explains w := check_witness L w && admits (fst w) in
  match v with
  | Answer found => explains (first_witness e) && confines found
  | NoSolution => (0 <? how_many L)%nat && confines []
  | Ambiguous =>
      explains (first_witness e) && explains (second_witness e) && (which e <? how_many L)%nat &&
      less (2 * accuracy L)
        (Rabs (nth (which e) (fst (first_witness e)) 0 - nth (which e) (fst (second_witness e))
          0))%R
  end.

Lemma check_several_sound L admits confines (admitted : list R -> Prop) v e :
  (forall values, admits values = true -> admitted values) ->
  (forall found values, confines found = true -> explains_lists L values -> admitted values ->
     are_within (accuracy L) values found) ->
  check_several L admits confines v e = true -> estimates L admitted v.
Proof.
  intros Admits Confines. destruct v; cbn [check_several estimates]; intros H; facts.
  - split; [eauto using check_witness_sound | intros values []; auto].
  - intros values [E A]. apply Nat.ltb_lt in H. rewrite <- (proj1 E) in H.
    specialize (Confines _ _ H0 E A). inversion Confines. now subst.
  - exists (fst (first_witness e)), (fst (second_witness e)), (which e).
    apply Nat.ltb_lt in H1. auto 7 using check_witness_sound.
Qed.

Definition check_in_range L finish v (e : placement) : bool :=
  check_several L (forallb (fun x => at_most x finish)) (fun found =>
    fits_grid L (denominator e) &&
    match covering e with
    | Searched named runs =>
        check_searched L (denominator e) (grid (denominator e) finish) named runs [found]
          (placed_by e)
    | Rooted factor why =>
        let (top, period) := ((floor finish - cut_at e) / factor, lcm_of (cofactors L factor)) in
        at_most (IZR (cut_at e)) (lowest L) && (0 <? factor) && (0 <? how_many L)%nat &&
        ((Z.of_nat (how_many L) * top <? period) && narrow_test period (how_many L) top) &&
        check_rooted L (denominator e) factor (cut_at e) 0 (Some finish) (fun _ => true) why found
          (placed_by e)
    end) v e.

Lemma check_in_range_sound L finish v e : check_in_range L finish v e = true ->
  holds (SeveralInRange L finish v).
Proof.
  apply check_several_sound; [intros values H x X; facts; now apply at_most_spec, H|].
  intros found values [Grid H]%andb_true_iff E Finish.
  destruct (covering e) as [named runs|factor roots].
  - destruct (check_searched_sound _ _ Grid _ _ _ _ _ _ H E) as (? & [<-|[]] & ?); [|easy].
    intros x X. apply grid_monotone; [apply (is_fine _ _ Grid) | auto].
  - apply andb_true_iff in H
      as [[[[Low%at_most_spec Factor%Z.ltb_lt]%andb_true_iff N%Nat.ltb_lt]%andb_true_iff
           [Total%Z.ltb_lt Top%narrow_test_spec]%andb_true_iff]%andb_true_iff H].
    apply (check_rooted_sound _ _ Grid _ _ _ _ _ _ _ _ _ H E); [now intros ? [= <-] | | easy].
    destruct E as (Length & _ & Values & _). rewrite <- Length in *.
    assert (quotients_of factor (cut_at e) values <> []) by now destruct values.
    apply condition_is_readable, (all_meet_condition _ _ ((floor finish - cut_at e) / factor));
      try easy; try (unfold quotients_of; now rewrite map_length).
    intros ? (x & <- & X)%in_map_iff. pose proof (proj2 (Values x X)). specialize (Finish x X).
    pose proof (floor_spec x).
    assert (cut_at e <= floor x <= floor finish) by (rewrite !le_floor; lra).
    split; [apply Z.div_pos | apply Z.div_le_mono]; lia.
Qed.
