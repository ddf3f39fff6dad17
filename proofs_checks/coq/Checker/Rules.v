(** Several integers without a range: each rule is shown to admit nothing, up to one that decides. *)
From CRT Require Export Checker.Ends.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Section Rules.
Variables (L : lists) (factor D : Z).
Let period := lcm_of (map (cofactor factor) (rows L)).

Definition is_wanted qs := narrow_test period (length qs) (Z.max (spread qs - give factor) 0).

Definition admits_test (rule : Z * Z) (values : list R) : bool :=
  let qs := quotients_of factor (fst rule) values in
  let cs := coefficients (centred (centre_of (sum_of qs) (Z.of_nat (length qs))) qs) in
  (snd rule <=? sum_of qs) && (sum_of qs <? snd rule + period) && is_wanted qs &&
  forallb (fun k => (- period <=? 2 * nth k cs 0) && (2 * nth k cs 0 <? period))
    (seq 2 (length qs - 1)).

Lemma admits_test_spec rule values : admits_test rule values = true -> admits L factor rule values.
Proof using Type.
  intros [[Sum ?%narrow_test_spec]%andb_true_iff Signs]%andb_true_iff. split; [|easy].
  fold period. split; [lia|]. rewrite forallb_forall in Signs. intros k K%Signs.
  rewrite coefficients_spec in K. lia.
Qed.

(** By Lemma 4, nothing explains entries that leave no gap wider than 2t. *)
Definition is_gapless : bool :=
  let points := common_points L factor in
  let length_of := IZR factor in
  (0 <? length points)%nat && less 0 length_of &&
  less (4 * IZR (Z.of_nat (how_many L)) * accuracy L) length_of &&
  at_most (gap points length_of (find_cut points length_of)) (2 * accuracy L) &&
  forallb (fun row => less 0 (circle row) && equal (circle row) (IZR (cofactor factor row * factor)))
    (rows L).

Lemma gapless_is_unexplained values : is_gapless = true -> ~ explains_lists L values.
Proof using Type.
  intros [[[[Some%Nat.ltb_lt Factor%less_spec]%andb_true_iff Small%less_spec]%andb_true_iff
           Gap%at_most_spec]%andb_true_iff Moduli]%andb_true_iff (Length & _ & _ & Rows).
  rewrite forallb_forall in Moduli. unfold common_points in *.
  destruct (lemma_4_holds values (flat_map entries (rows L)) (IZR factor) (accuracy L));
    [now destruct (flat_map _ _) | easy | unfold size; now rewrite Length | | lra].
  intros r (row & Row & Entry)%in_flat_map. destruct (Rows row Row) as (_ & owners & _ & Pairs).
  destruct (partner _ _ _ Pairs r Entry) as (i & _ & I & Near).
  exists (nth i values 0%R). split; [apply nth_In; lia|].
  destruct (andb_prop _ _ (Moduli row Row)) as [?%less_spec Circle%equal_spec].
  apply circular_distance_is_least_holds in Near as [k K]; [|easy].
  apply circular_distance_is_least_holds; [easy|]. exists (- k * cofactor factor row).
  assert (radius row <= accuracy L)%R.
  { apply (real_max_bound (fun t => t)). apply (in_map radius) in Row. revert Row. now destruct (map radius (rows L)). }
  rewrite Circle in K. push. absolute.
Qed.

Definition confines (rule : Z * Z) (e : rooting * placing) (found : list R) : bool :=
  fits_grid L D && forallb (fun row => length (entries row) =? how_many L)%nat (rows L) &&
  check_rooted L D factor (fst rule) (snd rule) None is_wanted (fst e) found (snd e).

Lemma confines_sound rule e found values : confines rule e found = true ->
  explains_lists L values -> admits L factor rule values -> are_within (accuracy L) values found.
Proof using Type.
  intros [[Grid Full]%andb_true_iff H]%andb_true_iff E [Readable Narrow%narrow_test_spec].
  apply (check_rooted_sound _ _ Grid _ _ _ _ _ _ _ _ _ H E); [easy| |easy].
  unfold cofactors. replace (full_rows L) with (rows L); [easy|]. unfold full_rows. clear - Full.
  induction (rows L); [easy|]. cbn in *. apply andb_true_iff in Full as [-> ?]. f_equal. auto.
Qed.

(** The first rule that its evidence does not show to be empty. *)
Fixpoint deciding (rules : list (Z * Z)) (evidence : list (rooting * placing)) :=
  match rules with
  | [] => None
  | rule :: later =>
      let e := hd (Conflict, Inside) evidence in
      if (0 <? how_many L)%nat && confines rule e [] then deciding later (tl evidence)
      else Some (rule, e)
  end.

Lemma deciding_spec rules values : explains_lists L values -> forall evidence,
  match deciding rules evidence with
  | None => ~ by_first_rule L factor rules values
  | Some (rule, _) => forall seen, explains_lists L seen -> admits L factor rule seen ->
      by_first_rule L factor rules values <-> admits L factor rule values
  end.
Proof using Type.
  intros E. induction rules as [|rule later IH]; intros evidence; cbn [deciding by_first_rule]; [easy|].
  destruct (_ && _) eqn:Empty.
  - apply andb_true_iff in Empty as [N%Nat.ltb_lt Empty].
    assert (Nothing : forall others, explains_lists L others -> ~ admits L factor rule others).
    { intros others O A%(confines_sound _ _ _ _ Empty O). destruct O as [Length _].
      inversion A. subst. cbn in Length. lia. }
    specialize (IH (tl evidence)). pose proof (Nothing values E).
    destruct (deciding later _) as [[]|]; [intros seen S A; rewrite <- (IH seen S A)|]; tauto.
  - intros seen S A. split; [intros [|[Nothing _]]; [easy | now destruct (Nothing seen)] | auto].
Qed.
End Rules.

Definition check_by_condition L factor v (e : placement) : bool :=
  let D := denominator e in
  match deciding L factor D (rules L factor) (by_rule e), v with
  | None, NoSolution => true
  | Some _, NoSolution => is_gapless L factor
  | None, _ => false
  | Some (rule, own), _ => check_several L (admits_test L factor rule) (confines L factor D rule own) v e
  end.

Lemma check_by_condition_sound L factor v e :
  check_by_condition L factor v e = true -> holds (SeveralByCondition L factor v).
Proof.
  unfold check_by_condition. cbn [holds]. unfold counts.
  pose proof (fun values E =>
    deciding_spec L factor (denominator e) (rules L factor) values E (by_rule e)) as Decides.
  destruct (deciding _ _ _ _ _) as [[rule own]|].
  2:{ destruct v; try easy. intros _ values [E C]. exact (Decides values E C). }
  assert (Sound := check_several_sound L _ _ _ v e (admits_test_spec L factor rule)
                     (confines_sound L factor (denominator e) rule own)).
  destruct v.
  - intros [(seen & S & A) All]%Sound. split.
    + exists seen. split; [easy | now apply (Decides seen S seen)].
    + intros values [E C]. apply All. split; [easy | now apply (Decides values E seen)].
  - intros H values [E _]. exact (gapless_is_unexplained _ _ _ H E).
  - intros (xs & ys & i & [X A] & [Y B] & Apart)%Sound. exists xs, ys, i.
    apply (Decides xs X xs X A) in A as A'. apply (Decides ys Y ys Y B) in B as B'. auto.
Qed.

Definition check_ends_by_condition L factor ends witnesses (e : placement) : bool :=
  match deciding L factor (denominator e) (rules L factor) (by_rule e) with
  | Some (rule, _) => check_ends L (admits_test L factor rule) equal ends witnesses
  | None => false
  end.

Lemma check_ends_by_condition_sound L factor ends witnesses e :
  check_ends_by_condition L factor ends witnesses e = true -> holds (EndsByCondition L factor ends).
Proof.
  unfold check_ends_by_condition. intros H i near I Near.
  pose proof (fun values E =>
    deciding_spec L factor (denominator e) (rules L factor) values E (by_rule e)) as Decides.
  destruct (deciding _ _ _ _ _) as [[rule own]|]; [|easy].
  destruct (check_ends_spec _ _ _ _ _ i H I) as (values & E & A%admits_test_spec & _ & Same%equal_spec).
  exists values. rewrite Same. split; [easy|]. split; [now apply (Decides values E values) | absolute].
Qed.

Theorem range_condition_counts_holds : stated range_condition_counts.
Proof.
  intros L factor values δ cofactors Factor Error N Positive Condition. left.
  set (cut := - (_ mod factor)). assert (Cut : - factor < cut <= 0).
  { subst cut. match goal with |- context [?x mod factor] => pose proof (mod_bounds x factor) end. lia. }
  clearbody cut. unfold admits, quotients_of. cbn [fst snd]. fold cofactors.
  rewrite map_map, (map_ext _ (fun x => (x - cut) / factor)) by (intros; now rewrite floor_whole).
  set (q x := (x - cut) / factor). pose proof (fun x => mod_bounds (x - cut) factor Factor) as Q.
  assert (Some : map q values <> []) by now destruct values.
  destruct (condition_in_quotients cofactors values (fun x => x) q (IZR factor) δ) as [Sum Narrow];
    [easy | easy | now apply IZR_lt | | | now rewrite map_id |].
  - intros x X%Positive. split; [easy|]. specialize (Q x). fold (q x) in Q.
    destruct (floor_quotient (IZR x) (IZR factor) (IZR_lt _ _ Factor)) as [Low High].
    rewrite <- mult_IZR in Low, High. rewrite <- plus_IZR in High.
    apply le_IZR in Low. apply lt_IZR in High. nia.
  - intros x _ y _. pose proof (Q x). pose proof (Q y).
    assert ((q x - q y) * factor <= x - y + factor) as ?%IZR_le by (unfold q; lia). push. lra.
  - split.
    + apply condition_is_readable; [easy|]. split; [|easy]. split; [|lia]. clear - Positive Cut.
      unfold sum_of. induction values as [|x values IH]; [easy|]. cbn [map fold_right].
      apply Z.add_nonneg_nonneg; [|auto using in_cons].
      apply Z.div_pos; [specialize (Positive x (in_eq _ _))|]; lia.
    + revert Narrow. apply narrower_is_narrow. pose proof (spread_is_nonnegative _ Some).
      unfold give. destruct (1 <? factor); cbn [Z.b2z]; lia.
Qed.
