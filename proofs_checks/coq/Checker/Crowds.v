(** Several values on a cycle. Each explanation must be near some rotation of the estimates. *)
From CRT Require Export Checker.Turns.
From CRT Require Import Definitions.Notations.
Local Open Scope R_scope.

Definition are_below (finish : R) := forallb (fun x => less x finish).

Lemma are_below_spec finish values : are_below finish values = true -> below finish values.
Proof. unfold are_below. intros H x X. facts. now apply less_spec, H. Qed.

(** The last values go a lap down and come first, or the first go a lap up and come last. *)
Definition rotations (period : R) (found : list R) : list (list R) :=
  flat_map (fun k => let (low, high) := (firstn k found, skipn k found) in
    [high ++ map (fun x => x + period) low; map (fun x => x - period) high ++ low])
    (seq 0 (S (length found))).

Lemma rotation_is_paired period found :
  every turned of rotations period found, are_paired period 0 turned found.
Proof.
  intros turned (k & _ & Turn)%in_flat_map. apply paired_swap.
  rewrite <- (firstn_skipn k found) at 1.
  assert (Still : forall l, Forall2 (fun x y => exists n, Rabs (x - y + IZR n * period) <= 0) l l).
  { intros l. rewrite <- (map_id l) at 2. apply Forall2_beside. exists 0%Z. absolute. }
  destruct Turn as [<-|[<-|[]]]; (eexists; split; [apply Permutation_app_comm|]);
    apply Forall2_app; try apply Still; apply Forall2_beside; [exists 1%Z | exists (-1)%Z]; absolute.
Qed.

(** Every explanation below [finish] is near one of the [turned] estimates. *)
Definition confines_to L finish (turned : list (list R)) (e : placement) : bool :=
  let D := denominator e in
  fits_grid L D &&
  match covering e with
  | Searched named runs => check_searched L D (just_below D finish) named runs turned (placed_by e)
  | Rooted _ _ => false
  end.

Lemma confines_to_sound L finish turned e values : confines_to L finish turned e = true ->
  explains_lists L values /\ below finish values ->
  some found of turned, are_within (accuracy L) values found.
Proof.
  intros [Grid H]%andb_true_iff [E Below]. destruct (covering e); [|easy].
  apply (check_searched_sound _ _ Grid _ _ _ _ _ _ H E). intros x X.
  apply grid_strict; [apply (is_fine _ _ Grid) | auto].
Qed.

Definition check_several_cycle L finish v origin (witnesses : list witness) e : bool :=
  let period := finish - lowest L in
  let explains L finish w := check_witness L w && are_below finish (fst w) in
  match v with
  | Answer found =>
      explains (opened L origin) (origin + period) (first_witness e) &&
      confines_to (opened L origin) (origin + period)
        (rotations period (wrapped origin period found)) e
  | NoSolution => confines_to L finish [] e
  | Ambiguous =>
      less (4 * accuracy L) period && forallb (explains L finish) witnesses &&
      negb (can_agree period (accuracy L) [] (map fst witnesses))
  end.

Section Sound.
Variables (L : lists) (finish : R).
Let period := finish - lowest L.
Let t := accuracy L.
Hypothesis Cycle : is_cycle period (map circle (rows L)) (are_integers L).

Lemma from_lowest values :
  explains_from L period (lowest L) values <-> explains_lists L values /\ below finish values.
Proof using Type.
  unfold explains_from. now replace (lowest L + period) with finish by (subst period; lra).
Qed.

Lemma answer_from origin found : (exists values, explains_from L period origin values) ->
  (forall values, explains_from L period origin values ->
     are_paired period t values (wrapped origin period found)) ->
  estimates_cycle L finish (Answer found).
Proof using Cycle.
  intros [seen Seen] All. split.
  - destruct (reopened_is_paired L period Cycle _ (lowest L) _ Seen) as (values & ?%from_lowest & _).
    now exists values.
  - intros values (others & Near%All & Same)%from_lowest%(reopened_is_paired L period Cycle _ origin).
    fold period t. replace t with (0 + (t + 0)) by lra. eapply paired_compose; [exact Same|].
    eapply paired_compose; [exact Near | apply paired_swap, paired_when_wrapped].
Qed.

Lemma no_turn_no_pairing : 4 * t < period ->
  has_no_estimates period t (fun xs => explains_lists L xs /\ below finish xs) ->
  estimates_cycle L finish Ambiguous.
Proof using Cycle.
  intros Small No found Right. pose proof Cycle as [Period _].
  apply (No (wrapped (lowest L) period found)). intros values E.
  pose proof E as [(_ & Order & Values & _) Below].
  apply (paired_has_turn period (lowest L)); [easy | lra | split | split |].
  - rewrite <- (map_id values). revert Order. apply sorted_map. now intros x _ y _ [].
  - intros x X. pose proof (proj2 (Values x X)). specialize (Below x X). subst period. lra.
  - apply ascending_is_sorted.
  - intros ? (x & <- & _)%(Permutation_in _ (ascending_permutes _))%in_map_iff.
    pose proof (proj1 (real_mod_spec (x - lowest L) period Period)). lra.
  - replace t with (t + 0) by lra.
    eapply paired_compose; [exact (Right _ E) | apply paired_when_wrapped].
Qed.

Lemma check_several_cycle_sound v origin witnesses e :
  check_several_cycle L finish v origin witnesses e = true -> estimates_cycle L finish v.
Proof using Cycle.
  destruct v as [found| |]; cbn [check_several_cycle]; fold period.
  - intros [[W%check_witness_sound B%are_below_spec]%andb_true_iff H]%andb_true_iff.
    apply (answer_from origin); [eexists; split; eassumption|].
    intros values (turned & Turn%rotation_is_paired & Near)%(confines_to_sound _ _ _ _ _ H).
    replace t with (t + 0) by lra. eapply paired_compose; [apply paired_in_order, Near | easy].
  - now intros H values (? & ? & _)%(confines_to_sound _ _ _ _ _ H).
  - intros [[Small%less_spec All]%andb_true_iff No%negb_true_iff]%andb_true_iff.
    apply no_turn_no_pairing; [easy|]. revert No. apply can_agree_sound.
    rewrite forallb_forall in All. intros ? (w & <- & []%All%andb_true_iff)%in_map_iff.
    auto using check_witness_sound, are_below_spec.
Qed.
End Sound.

Theorem openings_are_sound_holds : stated openings_are_sound.
Proof.
  intros L finish v period from Cycle Small H. split; [easy|]. destruct v as [found| |].
  - destruct H as (origin & Seen & All). apply (answer_from L finish Cycle origin); [easy|].
    intros values E. apply paired_in_order, All, E.
  - intros values E%from_lowest. exact (H values E).
  - now apply no_turn_no_pairing.
Qed.
