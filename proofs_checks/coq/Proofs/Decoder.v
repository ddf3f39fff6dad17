(** The whole multi-integer decoder. *)
From CRT Require Export Proofs.Matching.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

Lemma condition_in_quotients {A} cofactors (l : list A) (x q : A -> Z) factor δ :
  l <> [] -> 0 <= δ -> 0 < factor ->
  (every t of l, 0 <= x t /\ Z.abs (q t - floor (IZR (x t) / factor)) <= 1)%Z ->
  (every t of l, every u of l, IZR (q t - q u) * factor <= IZR (x t - x u) + 2 * δ + factor) ->
  robust_condition cofactors (map x l) factor δ ->
  range_condition cofactors (map q l) (- Z.of_nat (length l)).
Proof.
  intros N D P Close Apart [Sum Bounds]. unfold range_condition. rewrite map_length in *. split.
  - assert (- Z.of_nat (length l) <= sum_of (map q l) /\
            (IZR (sum_of (map q l) - Z.of_nat (length l)) * factor <= IZR (sum_of (map x l)))%R)%Z
      as [Low High].
    { clear - Close P. unfold sum_of. induction l as [|t l IH]; [cbn; split; [easy|lra]|].
      destruct IH as [? ?]; [auto using in_cons|]. destruct (Close t (in_eq _ _)) as [X%IZR_le ?].
      pose proof (floor_quotient (IZR (x t)) factor P). set (f := floor _) in *.
      assert (0 <= f)%Z by (apply whole_le; nra). assert (q t - 1 <= f)%Z as F%IZR_le by lia.
      cbn [map fold_right length]. split; [lia|]. rewrite Nat2Z.inj_succ. unfold Z.succ. push. nra.
      }
    pose proof (floor_quotient (IZR (sum_of (map x l)) + δ) factor P). set (f := floor _) in *.
    assert (sum_of (map q l) - Z.of_nat (length l) <= f)%Z by (apply whole_le; nra). lia.
  - intros k K%Bounds. eapply Rle_lt_trans; [|exact K]. unfold symmetric_bound.
    assert (Q : map q l <> []) by now destruct l.
    pose proof (smallest_le _ _ (greatest_in _ Q)) as Order%IZR_le.
    destruct (proj1 (in_map_iff _ _ _) (greatest_in _ Q)) as (t & Top & T).
    destruct (proj1 (in_map_iff _ _ _) (smallest_in _ Q)) as (u & Bottom & U).
    specialize (Apart t T u U). rewrite Top, Bottom in Apart.
    pose proof (greatest_ge _ _ (in_map x _ _ T)) as ?%IZR_le.
    pose proof (smallest_le _ _ (in_map x _ _ U)) as ?%IZR_le.
    apply Rmult_le_compat_l, Rmult_le_compat_l, pow_incr;
      [lra | apply IZR_le, binomial_nonnegative |].
    set (d := _ / factor). assert (d * factor = IZR (spread (map x l)) + 2 * δ)
      by (unfold d; field; lra). unfold spread in *. push. nra.
Qed.

Lemma Forall2_nth {A B} (P : A -> B -> Prop) l k a b : Forall2 P l k ->
  length l = length k /\ forall i, (i < length l)%nat -> P (nth i l a) (nth i k b).
Proof.
  induction 1 as [|? ? ? ? ? _ [E IH]]; [split; [|cbn]; easy|]. split; [cbn; lia|].
  intros [|i] ?; cbn in *; auto with arith.
Qed.

Lemma all_entries {A} (l : list A) d : map (fun i => nth i l d) (seq 0 (length l)) = l.
Proof.
  induction l; [easy|]. cbn [length seq map]. rewrite <- seq_shift, map_map. cbn. congruence.
Qed.

Lemma sure_are_near lifted cofactors private δ rank x : private <> [] ->
  (every M of private, Rabs (nth rank (lifted M) 0 - x) <= δ) ->
  (every M of cofactors, some r of lifted M, Rabs (r - x) <= δ) ->
  let sure := sure_residues lifted cofactors private δ rank in
  sure <> [] /\ every r of sure, Rabs (r - x) <= δ.
Proof.
  intros N Private Own. split; [now destruct private|].
  intros r [(M & <- & ?)%in_map_iff|(M & (own & I & Near)%Own & Single)%in_flat_map]%in_app_or;
    [auto|].
  set (close := filter _ _) in Single. assert (In own close).
  { apply filter_In. rewrite andb_true_iff, !at_most_spec. split; [easy|].
    edestruct (@real_max_reached Z) as (a & A%Private & ->); [easy|].
    edestruct (@real_min_reached Z) as (b & B%Private & ->); [easy|]. absolute. }
  destruct close as [|only [|]]; try easy. destruct Single as [<-|[]], H as [->|[]]. easy.
Qed.

Lemma groups_cover {A} (key : A -> Z) keys : NoDup keys ->
  forall l, (every a of l, In (key a) keys) ->
  Permutation (flat_map (fun q => filter (fun a => key a =? q)%Z l) keys) l.
Proof.
  intros Distinct. induction l as [|a l IH]; intros H; [now clear; induction keys|].
  etransitivity; [|constructor; apply IH; auto using in_cons]. specialize (H a (in_eq _ _)).
  clear IH.
  induction Distinct as [|q keys New _ IH]; [easy|]. cbn [flat_map]. cbn [filter] in *.
  destruct (Z.eqb_spec (key a) q) as [<-|].
  - rewrite !flat_map_concat_map. apply perm_skip, Permutation_app_head, Permutation_refl'. f_equal.
    apply map_ext_in. intros q Q.
    now destruct (Z.eqb_spec (key a) q) as [<-|].
  - rewrite IH by (destruct H; congruence). symmetry. apply Permutation_middle.
Qed.

Lemma sorted_groups_cover {A} (key : A -> Z) (x : A -> R) keys l :
  NoDup keys -> (every a of l, In (key a) keys) ->
  Permutation (map x l)
    (flat_map (fun q => ascending (map x (filter (fun a => key a =? q)%Z l))) keys).
Proof.
  intros Distinct Covered. rewrite <- (groups_cover key keys Distinct l Covered) at 1. clear.
  induction keys; [easy|]. cbn [flat_map]. rewrite map_app.
  apply Permutation_app; [symmetry; apply ascending_permutes | easy].
Qed.

Lemma sorted_stay_near δ l k : Forall2 (fun a b => Rabs (a - b) <= δ) l k ->
  Forall2 (fun a b => Rabs (a - b) <= δ) (ascending l) (ascending k).
Proof.
  intros H. assert (Near : Forall2 (fun a b => Rabs (0 + a - b) <= δ) (ascending l) (ascending k)).
  { induction H; [constructor|].
    apply insert_keeps_near; try apply ascending_is_sorted; auto. now rewrite Rplus_0_l. }
  clear H. induction Near; constructor; [now rewrite Rplus_0_l in * | easy].
Qed.

Theorem section_6_decoder_holds : stated section_6_decoder.
Proof.
  intros cofactors targets observed factor δ guess M N Small Errors Seen Positive Condition qs
    Private.
  destruct (quotients_exist _ _ _ _ _ M N Small Errors Seen)
    as (quotient & Apart & Own & Close & Decoded & Sorted).
  destruct (inhabited _ N) as [t0 T0], (inhabited _ (proj1 M)) as [M0 HM0].
  pose proof (Errors t0 T0 M0 HM0) as Sign%abs_le. pose proof (size_positive _ N).
  assert (P : Permutation qs (map quotient targets)).
  { apply Decoded, (condition_in_quotients _ _ fst _ factor δ); auto; nra. }
  set (x (t : Z * (Z -> R)) := IZR (fst t)) in *.
  set (group q := ascending (map x (filter (fun t => quotient t =? q)%Z targets))).
  rewrite (ascending_is_unique (map x targets) (flat_map group (nodup Z.eq_dec qs))).
  2:{ apply sorted_groups_cover; [apply NoDup_nodup|].
      intros t T. rewrite nodup_In, P. now apply in_map. }
  unfold decode_robust. fold qs. apply sorted_stay_near.
  generalize (fun q => proj1 (nodup_In Z.eq_dec qs q)).
  induction (nodup _ _) as [|q rest IH]; intros Among; [constructor|]. cbn [flat_map].
  apply Forall2_app; [clear IH | auto using in_cons].
  replace (length (filter _ qs)) with (length (group q)).
  2:{ unfold group. rewrite ascending_permutes, (filter_permutation _ _ _ P), filter_of_map,
    !map_length.
      f_equal. apply filter_ext. intros. apply Z.eqb_sym. }
  rewrite <- (all_entries (group q) 0) at 2.
  generalize (fun i => proj1 (in_seq (length (group q)) 0 i)).
  induction (seq _ _) as [|rank ranks IH]; intros Ranks; constructor;
    [clear IH | auto using in_cons].
  specialize (Ranks rank (in_eq _ _)). set (value := nth rank (group q) 0).
  edestruct (sure_are_near (fun M =>
    private_residues (observed M) M q factor (cut_of cofactors observed factor))
               cofactors (filter (is_private qs q) cofactors) δ rank (value - IZR q * factor))
                 as [Some Near].
  - destruct (Private q (Among q (in_eq _ _))) as (m & ?). now apply (not_empty m), filter_In.
  - intros m [Hm Alone]%filter_In. unfold is_private in Alone. rewrite forallb_forall in Alone.
    edestruct (@Forall2_nth R R) with (a := 0) (b := 0) as [Length Each]; [apply (Sorted q m Hm)|].
    + intros t T%(in_map quotient). rewrite <- P in T. apply Alone in T. lia.
    + specialize (Each rank). rewrite Length in Each. specialize (Each (proj2 Ranks)).
      unfold value, group, x in *. absolute.
  - intros m Hm. pose proof (nth_In (group q) 0 (proj2 Ranks)) as I. fold value in I.
    unfold group in I. rewrite ascending_permutes in I.
    apply in_map_iff in I as (t & <- & [T <-%Z.eqb_eq]%filter_In).
    destruct (Own t T m Hm) as (r & ? & ?). exists r. split; [easy|]. unfold x. absolute.
  - edestruct (@real_min_reached R) as (a & A%Near%abs_le & ->); [exact Some|].
    edestruct (@real_max_reached R) as (b & B%Near%abs_le & ->); [exact Some|].
    apply abs_le. unfold Rmin, Rmax. repeat destruct (Rle_dec _ _); lra.
Qed.
