(** Ratios of binomials: the simplified range conditions, and the decay of Remark 4. *)
From CRT Require Export Proofs.Primes Statements.Conditions Statements.Ranges.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma binomial_next n : forall k,
  Z.of_nat (S k) * binomial n (S k) = (Z.of_nat n - Z.of_nat k) * binomial n k.
Proof.
  induction n as [|n IH]; intros [|k]; cbn [binomial]; try lia.
  - specialize (IH O). rewrite binomial_zero in *. lia.
  - pose proof (IH k). pose proof (IH (S k)). lia.
Qed.

Lemma binomial_last n : binomial n n = 1.
Proof.
  induction n as [|n IH]; [easy|]. cbn [binomial]. pose proof (binomial_next n n) as Next.
  rewrite Z.sub_diag in Next. nia.
Qed.

Local Open Scope R_scope.

Lemma last_term_is_largest n u k : IZR (Z.of_nat n) <= u -> (k <= n)%nat ->
  IZR (binomial n k) * u ^ k <= u ^ n.
Proof.
  intros U K. remember (n - k)%nat as steps eqn:E. revert k K E.
  induction steps as [|steps IH]; intros k K E.
  { replace k with n by lia. rewrite binomial_last. lra. }
  eapply Rle_trans; [|apply (IH (S k)); lia]. cbn [pow]. rewrite <- Rmult_assoc.
  assert (0 <= IZR (Z.of_nat n)) by (apply IZR_le; lia).
  apply Rmult_le_compat_r; [apply pow_le; lra|].
  pose proof (binomial_nonnegative n k). pose proof (binomial_nonnegative n (S k)) as Sign.
  assert (binomial n k <= binomial n (S k) * Z.of_nat n)%Z as Step%IZR_le.
  { pose proof (binomial_next n k). nia. }
  apply IZR_le in Sign. rewrite mult_IZR in Step. nra.
Qed.

Lemma fold_max_le total l b : fold_right Rmax total l <= b <-> total <= b /\ every x of l, x <= b.
Proof.
  induction l as [|y l IH]; cbn [fold_right In]; [tauto|]. split.
  - intros H. pose proof (Rle_trans _ _ _ (Rmax_l _ _) H).
    apply (Rle_trans _ _ _ (Rmax_r _ _)), IH in H as [? ?]. split; [easy|]. intros x [<-|]; auto.
  - intros [? H]. apply Rmax_lub; [|apply IH]; auto.
Qed.

Lemma threshold_bounds n total d : total <= threshold n total d /\
  every k of seq 2 (n - 1), 2 * symmetric_bound n k d <= threshold n total d.
Proof.
  destruct (proj1 (fold_max_le _ _ _) (Rle_refl (threshold n total d))) as [? H]. split; [easy|].
  intros k K. now apply H, (in_map (fun k => 2 * symmetric_bound n k d)).
Qed.

Lemma coarse_is_doubled n total d : coarse_threshold n total d = threshold n total (2 * d).
Proof.
  unfold coarse_threshold, threshold, symmetric_bound. replace (2 * d / 2) with d by lra.
  f_equal. apply map_ext. intros. lra.
Qed.

Theorem range_condition_is_weaker_holds : stated range_condition_is_weaker.
Proof.
  intros n total d D. rewrite coarse_is_doubled. split; [|easy].
  destruct (threshold_bounds n total (2 * d)) as [? Terms]. apply fold_max_le. split; [easy|].
  intros ? (k & <- & K%Terms)%in_map_iff. eapply Rle_trans; [|exact K].
  apply Rmult_le_compat_l, Rmult_le_compat_l, pow_incr; try lra.
  apply IZR_le, binomial_nonnegative.
Qed.

Lemma threshold_is_last n total d : (2 <= n)%nat -> 2 * IZR (Z.of_nat n) <= d ->
  threshold n total d = Rmax total (2 * (d / 2) ^ n).
Proof.
  intros N D. apply Rle_antisym.
  - apply fold_max_le. split; [apply Rmax_l|]. intros ? (k & <- & K%in_seq)%in_map_iff.
    eapply Rle_trans; [|apply Rmax_r]. apply Rmult_le_compat_l, last_term_is_largest; lra || lia.
  - destruct (threshold_bounds n total d) as [? Terms]. apply Rmax_lub; [easy|].
    specialize (Terms n ltac:(apply in_seq; lia)). unfold symmetric_bound in Terms.
    rewrite binomial_last in Terms. lra.
Qed.

Theorem range_condition_simplified_holds : stated range_condition_simplified.
Proof.
  intros n total d N. assert (0 <= IZR (Z.of_nat n)) by (apply IZR_le; lia).
  split; intros D; rewrite coarse_is_doubled, !threshold_is_last by (easy || lra).
  - now replace (2 * d / 2) with d by lra.
  - split; [easy|]. replace (2 * d / 2) with (2 * (d / 2)) by lra.
    pose proof (pow_le (d / 2) n ltac:(lra)). pose proof (pow_le (2 * (d / 2)) n ltac:(lra)).
    rewrite !Rmax_right, Rpow_mult_distr by lra. lra.
Qed.

Theorem remark_4_decay_holds : stated remark_4_decay.
Proof.
  intros k bits w limit P ω failure Limit%IZR_le K Few. unfold failure, repaired_success_bound.
  fold ω. clearbody ω. clear failure.
  assert (Step : (binomial ω (S k) * (Z.of_nat P * binomial P k)
                  <= Z.of_nat ω * binomial ω k * binomial P (S k))%Z).
  { apply (Z.mul_le_mono_pos_l _ _ (Z.of_nat (S k))); [lia|].
    rewrite Z.mul_assoc, (Z.mul_shuffle3 _ _ (binomial P (S k))), !binomial_next.
    pose proof (Z.mul_nonneg_nonneg _ _ (binomial_nonnegative ω k) (binomial_nonnegative P k)) as B.
    assert (0 <= Z.of_nat k * (Z.of_nat P - Z.of_nat ω))%Z as A by nia.
    pose proof (Z.mul_nonneg_nonneg _ _ A B). lia. }
  pose proof (binomial_positive P k ltac:(lia)) as A%IZR_lt.
  pose proof (binomial_positive P (S k) K) as B%IZR_lt.
  assert (C : 0 < IZR (Z.of_nat P)) by (apply IZR_lt; lia).
  apply IZR_le, (Rmult_le_compat_l _ _ _ Limit) in Step. rewrite !mult_IZR in *.
  apply (Rmult_le_reg_r _ _ _ (Rmult_lt_0_compat _ _ A (Rmult_lt_0_compat _ _ B C))).
  field_simplify; lra.
Qed.
