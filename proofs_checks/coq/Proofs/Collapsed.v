(** The last bound of Section VI-B, on noisy residues whose repeats collapsed. *)
From CRT Require Export Proofs.Decoder Proofs.Pigeonhole.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

Lemma means_are_near rows values shift δ : rows <> [] ->
  (every row of rows, (length row <= length values)%nat /\
     (length row = length values -> Forall2 (fun r x => Rabs (shift + r - x) <= δ) row values)) ->
  let estimates := map (Rplus shift) (means_of_longest rows) in
  (length estimates <= length values)%nat /\
  (length estimates = length values <-> some row of rows, length row = length values) /\
  (length estimates = length values -> Forall2 (fun a b => Rabs (a - b) <= δ) estimates values).
Proof.
  intros N Rows. unfold means_of_longest.
  destruct (max_spec (fun row : list R => Z.of_nat (length row)) rows N) as (Most & top & Top & E).
  rewrite E in *. cbn zeta. rewrite Nat2Z.id, !map_length, seq_length, map_map.
  destruct (Rows top Top) as [Short _]. split; [easy|]. split.
  { split; [eauto|]. intros (row & ?%Most & ?). lia. }
  intros Full. rewrite Full. set (whole := filter _ rows). rewrite <- (all_entries values 0) at 2.
  generalize (fun i => proj1 (in_seq (length values) 0 i)).
  induction (seq _ _) as [|rank ranks IH]; intros Ranks; constructor;
    [clear IH | auto using in_cons].
  replace (shift + _ - _)
    with (mean (map (fun row => nth rank row 0) whole) - (nth rank values 0 - shift)) by lra.
  apply mean_near; [apply (not_empty top), filter_In; now rewrite Nat.eqb_eq|].
  intros row [Row Length%Nat.eqb_eq]%filter_In.
  destruct (Forall2_nth _ _ _ 0 0 (proj2 (Rows row Row) Length)) as [_ Each].
  rewrite Length in Each. specialize (Each rank (proj2 (Ranks rank (in_eq _ _)))). absolute.
Qed.

Lemma no_part_is_short {A B} (f g : A -> list B) keys :
  (every q of keys, length (f q) <= length (g q))%nat ->
  (length (flat_map f keys) <= length (flat_map g keys))%nat /\
  (length (flat_map f keys) = length (flat_map g keys) <->
   every q of keys, length (f q) = length (g q)).
Proof.
  induction keys as [|q keys IH]; intros H; [easy|]. destruct IH as [? IH]; [auto using in_cons|].
  specialize (H q (in_eq _ _)). cbn [flat_map]. rewrite !app_length. split; [lia|]. split.
  - intros E r [<-|R]; [lia | apply IH; [lia|easy]].
  - intros E. f_equal; [|apply IH]; auto using in_eq, in_cons.
Qed.

(** The r̂^c span less than Γ − 2δ, so the window never holds both −1 and ⌊K/Γ⌋ + 1. *)
Lemma window_is_short factor δ limit low high : 0 < factor -> high - low < factor - 2 * δ ->
  (floor ((limit + δ - low) / factor) - - floor ((high + δ) / factor)
   <= floor (limit / factor) + 1)%Z.
Proof.
  intros P Span. pose proof (floor_quotient (limit + δ - low) factor P).
  pose proof (floor_quotient (high + δ) factor P). pose proof (floor_quotient limit factor P).
  apply whole_le, (Rmult_lt_reg_r factor _ _ P). push. lra.
Qed.

Theorem last_bound_decoder_holds : stated last_bound_decoder.
Proof.
  intros cofactors targets observed factor δ limit Moduli Coprime N Small Errors Sets Range Bound
    found shown estimates.
  pose proof (fun M HM => proj2 (Sets M HM)) as Seen. unfold same_members in Seen.
  destruct (cut_is_clear _ _ _ _ _ Moduli N Small Errors Seen) as (C & Gap & Each).
  set (cut := cut_of _ _ _) in *. assert (P : 0 < factor) by lra.
  set (quotient t := quotient_at (fst t) (snd t) factor cut (smallest cofactors)).
  set (sight M (t : Z * (Z -> R)) := seen (fst t) (snd t) factor M).
  assert (Residue : every t of targets, every M of cofactors,
            quotient_residue (sight M t) M factor cut = (quotient t mod M)%Z)
    by (intros t T M HM; apply (proj2 (Each t T) M HM)).
  assert (Near : every t of targets, every M of cofactors,
            Rabs (IZR (quotient t) * factor + lift (sight M t) factor cut - IZR (fst t)) <= δ).
  { intros t T M HM. unfold quotient, sight. rewrite (proj2 (proj2 (Each t T) M HM)). auto. }
  exists quotient. split; [intros t T; apply (Each t T)|]. clear Each.
  destruct (inhabited _ N) as [t0 T0], (inhabited _ (proj1 Moduli)) as [M0 HM0].
  assert (Present : every t of targets, In (sight M0 t) (flat_map observed cofactors)).
  { intros t T. apply in_flat_map. exists M0. split; [easy|].
    now apply (Seen M0 HM0), (in_map (sight M0)). }
  assert (Found : NoDup found /\ same_members found (map quotient targets) /\
                  every q of found, some M of cofactors, is_private found q M = true).
  { unfold found, collapsed_quotients. fold cut. set (lifted r := lift r factor cut).
    apply last_bound_quotients_holds; auto; [now destruct targets | | |].
    - intros q (t & <- & T)%in_map_iff. destruct (Range t T) as [Low%IZR_le High%IZR_le].
      pose proof (Near t T M0 HM0) as Close%abs_le. fold (lifted (sight M0 t)) in Close.
      pose proof (real_max_bound lifted _ _ (Present t T)).
      pose proof (real_min_bound lifted _ _ (Present t T)).
      split; [apply Z.opp_le_mono; rewrite Z.opp_involutive|]; apply below_floor; push; lra.
    - rewrite map_length. eapply Z.le_lt_trans; [apply window_is_short; [easy|] | exact Bound].
      pose proof (not_empty _ _ (Present t0 T0)) as Some.
      destruct (real_max_reached lifted _ Some) as (a & _ & ->).
      destruct (real_min_reached lifted _ Some) as (b & B & ->).
      pose proof (proj1 (lift_spec a _ _ C)).
      pose proof (lift_clears_gap b _ _ _ C (in_map (fun r => real_mod r factor) _ _ B)).
      unfold lifted, common_residues in *. lra.
    - intros M HM r. rewrite map_map, !in_map_iff. split.
      + intros (s & <- & (t & <- & T)%(Seen M HM)%in_map_iff). exists t. now rewrite <- Residue.
      + intros (t & <- & T). exists (sight M t). split; [auto|].
        now apply (Seen M HM), (in_map (sight M)). }
  destruct Found as (Distinct & Same & Private). do 3 (split; [easy|]).
  set (x (t : Z * (Z -> R)) := IZR (fst t)).
  set (members q := filter (fun t => quotient t =? q)%Z targets).
  set (group q := ascending (map x (members q))).
  assert (Size : forall q, length (group q) = length (members q))
    by (intros q; unfold group; now rewrite ascending_permutes, map_length).
  set (rows q := map (shown q) (filter (is_private found q) cofactors)).
  set (part q := map (Rplus (IZR q * factor)) (means_of_longest (rows q))).
  change estimates with (ascending (flat_map part found)). clear estimates.
  assert (Rows : forall q, every row of rows q, (length row <= length (group q))%nat /\
    (length row = length (group q) ->
     Forall2 (fun r x => Rabs (IZR q * factor + r - x) <= δ) row (group q))).
  { intros q ? (M & <- & [HM Alone]%filter_In)%in_map_iff. rewrite is_private_spec in Alone.
    unfold shown, private_residues. set (own := filter _ (observed M)).
    rewrite Size, (Permutation_length (ascending_permutes _)), map_length.
    rewrite <- (map_length (sight M) (members q)).
    assert (Once : NoDup own) by now apply NoDup_filter, Sets.
    assert (Own : incl own (map (sight M) (members q))).
    { intros r [(t & <- & T)%(Seen M HM)%in_map_iff E%Z.eqb_eq]%filter_In.
      apply (in_map (sight M)), filter_In. split; [easy|].
      apply Z.eqb_eq, Alone; [now apply Same, in_map | now rewrite <- Residue]. }
    split; [now apply NoDup_incl_length|]. intros Full.
    apply NoDup_Permutation_bis in Own; [|easy | now rewrite Full].
    rewrite (ascending_is_unique _ _ (Permutation_map _ Own)), map_map.
    apply ascending_keeps_near. intros t [T <-%Z.eqb_eq]%filter_In. now apply Near. }
  assert (Some : every q of found, rows q <> []).
  { intros q (M & ?)%Private. now apply (not_empty (shown q M)), in_map, filter_In. }
  pose proof (fun q Q => means_are_near _ _ _ _ (Some q Q) (Rows q)) as Parts. cbn zeta in Parts.
  assert (Cover : Permutation (map x targets) (flat_map group found)).
  { apply sorted_groups_cover; [easy|]. intros t T. now apply Same, in_map. }
  rewrite (Permutation_length (ascending_permutes _)), <- (map_length x targets).
  rewrite (Permutation_length Cover), (ascending_is_unique _ _ Cover).
  rewrite (proj2 (no_part_is_short part group found (fun q Q => proj1 (Parts q Q)))).
  split; [split|].
  - intros Full q Q. destruct (proj1 (proj1 (proj2 (Parts q Q))) (Full q Q))
      as (? & (M & <- & [HM Alone]%filter_In)%in_map_iff & E). rewrite Size in E. eauto.
  - intros Shown q Q. apply (proj1 (proj2 (Parts q Q))). destruct (Shown q Q) as (M & ? & ? & ?).
    exists (shown q M). rewrite Size. split; [now apply in_map, filter_In | easy].
  - intros Full. apply sorted_stay_near.
    pose proof (fun q Q => proj2 (proj2 (Parts q Q)) (Full q Q)) as Each.
    change (every q of found, Forall2 (fun a b => Rabs (a - b) <= δ) (part q) (group q)) in Each.
    clearbody part group found. clear - Each.
    induction found; [constructor|]. apply Forall2_app; auto using in_eq, in_cons.
Qed.
