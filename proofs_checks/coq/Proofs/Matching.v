(** Section VI from end to end. Sorting two lists that are within δ keeps them within δ. *)
From CRT Require Export Proofs.Circle Proofs.Roots.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

Lemma insert_commutes x y l : insert x (insert y l) = insert y (insert x l).
Proof.
  induction l as [|z l IH]; repeat (cbn; destruct (Rle_dec _ _)); cbn; try easy; try lra;
    try (replace y with x by lra; easy). now rewrite IH.
Qed.

Lemma ascending_is_unique l l' : Permutation l l' -> ascending l = ascending l'.
Proof. unfold ascending. induction 1; cbn; auto using insert_commutes; congruence. Qed.

Lemma insert_is_sorted x l : Sorted Rle l -> Sorted Rle (insert x l).
Proof.
  induction 1 as [|y l S IH Head]; cbn; [auto|]. destruct (Rle_dec x y); [auto|].
  constructor; [easy|]. destruct Head; cbn; [|destruct (Rle_dec _ _)]; constructor; lra.
Qed.

Lemma ascending_is_sorted l : Sorted Rle (ascending l).
Proof. induction l; cbn; auto using insert_is_sorted. Qed.

Lemma insert_at_front x l : HdRel Rle x l -> insert x l = x :: l.
Proof. destruct 1; cbn; [|destruct (Rle_dec _ _)]; easy. Qed.

Section Near.
Variables shift δ : R.
Let near x y := Rabs (shift + x - y) <= δ.

Lemma insert_keeps_near l l' : Forall2 near l l' -> Sorted Rle l -> Sorted Rle l' ->
  forall x y, near x y -> Forall2 near (insert x l) (insert y l').
Proof.
  induction 1 as [|a b l l' AB Rest IH]; [now constructor|].
  intros [S A]%Sorted_inv [S' B]%Sorted_inv x y XY. specialize (IH S S'). cbn.
  destruct (Rle_dec x a), (Rle_dec y b); constructor; auto;
    try (rewrite <- (insert_at_front a l A) || rewrite <- (insert_at_front b l' B));
    try apply IH; unfold near in *; absolute.
Qed.

Lemma ascending_keeps_near {A} (f g : A -> R) l : (every a of l, near (f a) (g a)) ->
  Forall2 near (ascending (map f l)) (ascending (map g l)).
Proof.
  induction l; intros H; [constructor|]. cbn in H.
  apply insert_keeps_near; auto using ascending_is_sorted; apply ascending_is_sorted.
Qed.
End Near.

Lemma filter_permutation {A} (p : A -> bool) l l' :
  Permutation l l' -> Permutation (filter p l) (filter p l').
Proof. induction 1; cbn; repeat destruct (p _); eauto using Permutation. Qed.

Lemma filter_of_map {A B} (f : A ->
  B) p l : filter p (map f l) = map f (filter (fun a => p (f a)) l).
Proof. induction l; [easy|]. cbn. destruct (p _); cbn; congruence. Qed.

(** Lemma 4 and Theorem 8 together. It does not matter how often a list repeats a residue. *)
Lemma cut_is_clear cofactors (targets : list (Z * (Z -> R))) observed factor δ :
  are_moduli cofactors -> targets <> [] -> 4 * size targets * δ < factor ->
  (every t of targets, every M of cofactors, Rabs (snd t M) <= δ) ->
  (every M of cofactors, forall r,
     In r (observed M) <-> In r (map (fun t => seen (fst t) (snd t) factor M) targets)) ->
  let cut := cut_of cofactors observed factor in
  0 <= cut < factor /\
  2 * δ < gap (common_residues (flat_map observed cofactors) factor) factor cut /\
  every t of targets,
    let q := quotient_at (fst t) (snd t) factor cut (smallest cofactors) in
    (Z.abs (q - floor (IZR (fst t) / factor)) <= 1)%Z /\
    every M of cofactors,
      quotient_residue (seen (fst t) (snd t) factor M) M factor cut = (q mod M)%Z /\
      IZR q * factor + lift (seen (fst t) (snd t) factor M) factor cut - IZR (fst t) = snd t M.
Proof.
  intros Moduli N Small Errors Seen cut.
  destruct (inhabited _ N) as [t0 T0], (inhabited _ (proj1 Moduli)) as [M0 HM0].
  pose proof (Errors t0 T0 M0 HM0) as Sign%abs_le. pose proof (size_positive _ N).
  assert (4 * δ < factor) by nra. assert (P : 0 < factor) by lra.
  assert (Present : every t of targets, every M of cofactors,
                    In (seen (fst t) (snd t) factor M) (flat_map observed cofactors)).
  { intros t T M HM. apply in_flat_map. exists M. rewrite (Seen M HM), in_map_iff. eauto. }
  destruct (lemma_4_holds (map (fun t => IZR (fst t)) targets) (flat_map observed cofactors)
              factor δ) as [Cut Gap]; rewrite ?size_map; eauto using not_empty.
  { intros r (M & HM & I)%in_flat_map. rewrite (Seen M HM) in I.
    apply in_map_iff in I as (t & <- & T). exists (IZR (fst t)).
    split; [apply in_map_iff; eauto|]. apply circular_distance_is_least_holds; [easy|].
    unfold seen, real_mod. set (k := floor _). exists (k * M)%Z. push.
    specialize (Errors t T M HM). absolute. }
  assert (C : 0 <= cut < factor).
  { unfold cut, cut_of. apply in_map_iff in Cut as (r & <- & _). now apply real_mod_spec. }
  pose proof (Rlt_trans _ _ _ (proj1 Gap) (proj2 Gap)) as Wide. split; [easy|]. split; [easy|].
  intros t T. exact (quotient_spec cofactors (fst t) (snd t) factor δ _ cut Moduli ltac:(easy)
    (Errors t T) (fun M HM => in_map (fun r => real_mod r factor) _ _ (Present t T M HM)) C Wide).
Qed.

Lemma quotients_exist : forall cofactors (targets : list (Z * (Z -> R))) observed factor δ,
  are_moduli cofactors -> targets <> [] -> 4 * size targets * δ < factor ->
  (every t of targets, every M of cofactors, Rabs (snd t M) <= δ) ->
  (every M of cofactors,
     Permutation (observed M) (map (fun t => seen (fst t) (snd t) factor M) targets)) ->
  let lifted M q := private_residues (observed M) M q factor (cut_of cofactors observed factor) in
  exists quotient,
    (every t of targets, every u of targets,
       IZR (quotient t - quotient u) * factor <= IZR (fst t - fst u) + 2 * δ + factor) /\
    (every t of targets, every M of cofactors, some r of lifted M (quotient t),
       Rabs (IZR (quotient t) * factor + r - IZR (fst t)) <= δ) /\
    (every t of targets, Z.abs (quotient t - floor (IZR (fst t) / factor)) <= 1)%Z /\
    (range_condition cofactors (map quotient targets) (- Z.of_nat (length targets)) ->
     Permutation (decode_quotients cofactors observed factor (length targets))
                 (map quotient targets)) /\
    forall q, every M of cofactors,
      (every t of targets, (quotient t mod M = q mod M)%Z -> quotient t = q) ->
      Forall2 (fun r x => Rabs (IZR q * factor + r - x) <= δ) (lifted M q)
        (ascending (map (fun t => IZR (fst t)) (filter (fun t => quotient t =? q)%Z targets))).
Proof.
  intros cofactors targets observed factor δ Moduli N Small Errors Seen. cbn zeta.
  destruct (inhabited _ (proj1 Moduli)) as [M0 HM0].
  destruct (cut_is_clear cofactors targets observed factor δ) as (C & _ & Each); auto.
  { intros M HM r. now rewrite (Seen M HM). }
  unfold decode_quotients. set (cut := cut_of _ _ _) in *.
  set (quotient t := quotient_at (fst t) (snd t) factor cut (smallest cofactors)). exists quotient.
  split.
  { intros t T u U.
    destruct (proj2 (Each t T) M0 HM0) as [_ A], (proj2 (Each u U) M0 HM0) as [_ B].
    pose proof (proj1 (lift_spec (seen (fst t) (snd t) factor M0) _ _ C)).
    pose proof (proj1 (lift_spec (seen (fst u) (snd u) factor M0) _ _ C)).
    pose proof (Errors t T M0 HM0) as ?%abs_le. pose proof (Errors u U M0 HM0) as ?%abs_le.
    unfold quotient. push. lra. }
  split.
  { intros t T M HM. destruct (proj2 (Each t T) M HM) as [Residue E].
    exists (lift (seen (fst t) (snd t) factor M) factor cut). unfold quotient, private_residues.
    rewrite E, ascending_permutes. split; [|auto]. apply (in_map (fun r => lift r _ _)), filter_In.
    rewrite (Seen M HM), in_map_iff. split; [eauto | now apply Z.eqb_eq]. }
  split; [intros t T; apply (Each t T)|]. split.
  - intros Condition. rewrite <- (map_length quotient targets) at 1.
    apply algorithm_2_holds; auto; [now destruct targets|]. intros M HM.
    rewrite (Seen M HM), !map_map. erewrite map_ext_in; [reflexivity|].
    intros t T. now apply (Each t T).
  - intros q M HM Private. unfold private_residues.
    rewrite (ascending_is_unique _ _ (Permutation_map _ (filter_permutation _ _ _ (Seen M HM)))).
    rewrite filter_of_map, map_map, (filter_ext_in _ (fun t => quotient t =? q)%Z).
    + apply ascending_keeps_near. intros t [T <-%Z.eqb_eq]%filter_In.
      destruct (proj2 (Each t T) M HM) as [_ E]. unfold quotient. rewrite E. auto.
    + intros t T. destruct (proj2 (Each t T) M HM) as [-> _]. fold (quotient t).
      apply eq_true_iff_eq. rewrite !Z.eqb_eq. split; [auto | now intros ->].
Qed.

Theorem matching_private_holds : stated matching_private.
Proof.
  intros cofactors targets observed factor δ M N Small Errors Seen.
  destruct (quotients_exist _ _ _ _ _ M N Small Errors Seen) as (quotient & _ & _ & ?). eauto.
Qed.
