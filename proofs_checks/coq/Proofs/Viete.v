(** Lemmas 5 and 6 as printed. Both rest on this: a polynomial's values fix its coefficients. *)
From CRT Require Export Proofs.Symmetric.
From CRT Require Import Definitions.Notations.
Local Open Scope R_scope.

(** e_0·x^n + ... + e_n. *)
Fixpoint falling (e : nat -> R) (n : nat) (x : R) : R :=
  match n with O => e O | S m => x * falling e m x + e n end.

Lemma falling_is_bounded e n : exists most, forall x, 0 < x <= 1 -> Rabs (falling e n x) <= most.
Proof.
  induction n as [|n [most IH]]; [exists (Rabs (e O)); cbn; intros; lra|].
  exists (most + Rabs (e (S n))). intros x X. specialize (IH x X). apply abs_le in IH.
  cbn [falling]. assert (- most <= x * falling e n x <= most) by nra. absolute.
Qed.

Lemma coefficients_are_fixed e f n : (forall x, 0 < x <= 1 -> falling e n x = falling f n x) ->
  forall k, (k <= n)%nat -> e k = f k.
Proof.
  induction n as [|n IH]; intros Same k K.
  { replace k with O by lia. apply (Same 1). lra. }
  assert (Last : e (S n) = f (S n)).
  { destruct (falling_is_bounded e n) as [a A], (falling_is_bounded f n) as [b B].
    destruct (Req_dec (e (S n)) (f (S n))) as [|Differ]; [easy|]. exfalso.
    set (d := Rabs (e (S n) - f (S n))). assert (0 < d) by (subst d; absolute).
    assert (0 <= a + b) by (specialize (A 1 ltac:(lra)); specialize (B 1 ltac:(lra)); absolute).
    set (x := d / (a + b + d)). assert (x * (a + b + d) = d) by (subst x; field; lra).
    assert (X : 0 < x <= 1) by (split; nra).
    specialize (Same x X). specialize (A x X). specialize (B x X). apply abs_le in A, B.
    cbn [falling] in Same. enough (d <= x * (a + b)) by nra. apply abs_le. split; nra. }
  destruct (Nat.eq_dec k (S n)) as [->|]; [easy|]. apply IH; [|lia].
  intros x X. specialize (Same x X). cbn [falling] in Same. apply (Rmult_eq_reg_l x); lra.
Qed.

Lemma falling_ext e f n x : (forall k, (k <= n)%nat -> e k = f k) -> falling e n x = falling f n x.
Proof. induction n; intros H; cbn; [auto | rewrite IHn, H; auto]. Qed.

Lemma viete_is_falling e n x : viete_polynomial e n x = falling (fun k => (-1) ^ k * e k) n x.
Proof. induction n as [|n IH]; [unfold viete_polynomial; cbn; lra | now rewrite horner, IH]. Qed.

Lemma sign_squares k : (-1) ^ k * (-1) ^ k = 1.
Proof. induction k; cbn; lra. Qed.

Section Complex.
Import Complex.
Local Ltac by_parts := unfold plus, times, scaled; apply injective_projections; cbn [fst snd pow].

(** The same for complex coefficients, at a real x. *)
Let complex_falling (e : nat -> t) n x : t :=
  (falling (fun k => fst (e k)) n x, falling (fun k => snd (e k)) n x).

Lemma complex_horner e n x :
  complex_falling e (S n) x = plus (scaled x (complex_falling e n x)) (e (S n)).
Proof. easy. Qed.

Lemma polynomial_is_falling n x : forall a,
  polynomial a n (x, 0) = complex_falling (fun k => a (n - k)%nat) n x.
Proof.
  induction n as [|n IH]; intros a; [apply surjective_pairing|].
  cbn [polynomial]. rewrite IH, complex_horner, Nat.sub_diag.
  replace (complex_falling (fun k => a (S n - k)%nat) n x)
    with (complex_falling (fun k => a (S (n - k))) n x); [by_parts; lra|].
  unfold complex_falling. f_equal; apply falling_ext; intros k K; do 2 f_equal; lia.
Qed.

Lemma symmetric_zero l : symmetric l 0 = (1, 0).
Proof. unfold symmetric. rewrite subsets_zero. cbn. by_parts; lra. Qed.

Lemma symmetric_cons r l k :
  symmetric (r :: l) (S k) = plus (symmetric l (S k)) (times r (symmetric l k)).
Proof.
  unfold symmetric. cbn [subsets].
  induction (subsets k l) as [|s rest IH]; cbn [map app fold_right]; rewrite ?IH; by_parts; lra.
Qed.

Lemma symmetric_beyond l : forall k, (length l < k)%nat -> symmetric l k = (0, 0).
Proof.
  induction l as [|r l IH]; intros [|k] H; cbn [length] in H; try lia; [easy|].
  rewrite symmetric_cons, !IH by lia. by_parts; lra.
Qed.

Lemma roots_are_falling lead x l : times lead (with_roots l (x, 0)) =
  complex_falling (fun k => scaled ((-1) ^ k) (times lead (symmetric l k))) (length l) x.
Proof.
  set (e l k := scaled ((-1) ^ k) (times lead (symmetric l k))).
  change (times lead (with_roots l (x, 0)) = complex_falling (e l) (length l) x).
  assert (Base : forall l, complex_falling (e l) 0 x = lead).
  { intros k. unfold complex_falling, e. cbn [falling]. rewrite symmetric_zero. by_parts; lra. }
  induction l as [|r l IH]; [cbn [length]; rewrite Base; cbn; by_parts; lra|].
  assert (Step : forall n, complex_falling (e (r :: l)) (S n) x =
    plus (complex_falling (e l) (S n) x) (scaled (-1) (times r (complex_falling (e l) n x)))).
  { induction n as [|n IHn].
    - rewrite !complex_horner, !Base. unfold e. rewrite symmetric_cons, symmetric_zero. by_parts; lra.
    - rewrite complex_horner, IHn, !complex_horner. generalize (complex_falling (e l) n x).
      intros y. unfold e. rewrite symmetric_cons. by_parts; lra. }
  cbn [length]. rewrite Step, complex_horner, <- IH. unfold e. rewrite symmetric_beyond by lia.
  unfold with_roots. cbn [fold_right]. by_parts; lra.
Qed.

Theorem lemma_5_holds : stated lemma_5.
Proof.
  split; [|exact viete_expansion]. intros a roots n Same k K.
  pose proof (fun x => Same (x, 0)) as Real.
  setoid_rewrite polynomial_is_falling in Real. setoid_rewrite roots_are_falling in Real.
  pose proof (coefficients_are_fixed _ _ n (fun x _ => f_equal fst (Real x)) k K) as A.
  pose proof (coefficients_are_fixed _ _ n (fun x _ => f_equal snd (Real x)) k K) as B.
  unfold scaled in *. cbn [fst snd] in A, B.
  now rewrite A, B, <- !Rmult_assoc, sign_squares, !Rmult_1_l.
Qed.
End Complex.

(** Where two sequences agree below i, the recursion ties their c_i to their i-th power sums. *)
Lemma newton_difference p s c e i : (1 <= i)%nat -> c O = 1 ->
  (forall j, (j < i)%nat -> c j = e j) -> (forall j, (1 <= j < i)%nat -> s j = p j) ->
  newton_step p c i = newton_step s e i <-> s i = p i.
Proof.
  intros I One Coefficients Sums. destruct i as [|i]; [lia|]. unfold newton_step.
  rewrite seq_S, !map_app. cbn [map Nat.add]. rewrite !sum_snoc, Nat.sub_diag.
  rewrite <- (Coefficients O), One by lia.
  rewrite (map_ext_in _ (fun j => (-1) ^ (j - 1) * s j * e (S i - j)%nat))
    by (intros j J%in_seq; now rewrite Sums, Coefficients by lia).
  split; [|now intros ->]. intros H%Rmult_eq_reg_r; [|apply Rinv_neq_0_compat, not_0_IZR; lia].
  apply (Rmult_eq_reg_l ((-1) ^ (S i - 1))); [lra | apply pow_nonzero; lra].
Qed.

Theorem lemma_6_holds : stated lemma_6.
Proof.
  intros l p c n One Recursion. setoid_rewrite viete_expansion. setoid_rewrite viete_is_falling.
  transitivity (forall k, (k <= n)%nat -> c k = elementary_symmetric l k); split; intros H.
  - induction k as [[|k] IH] using lt_wf_ind; intros K; [now rewrite c_zero|].
    rewrite Recursion, newton_identity by lia.
    apply newton_difference; intros; try apply IH; try apply H; auto; lia.
  - induction k as [k IH] using lt_wf_ind. intros K.
    apply (newton_difference p (power_sum l) c (elementary_symmetric l)); intros;
      try apply IH; try apply H; auto; try lia.
    rewrite <- Recursion, <- newton_identity by lia. apply H. lia.
  - intros x. apply falling_ext. intros k K. now rewrite H.
  - intros k K. apply (Rmult_eq_reg_l ((-1) ^ k)); [|apply pow_nonzero; lra].
    exact (coefficients_are_fixed _ _ n (fun x _ => H x) k K).
Qed.
