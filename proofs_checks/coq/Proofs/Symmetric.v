(** Symmetric polynomials: Viète's and Newton's identities, and Theorem 9.
    All go by induction on the list. *)
From CRT Require Export Proofs.Primes Statements.SeveralIntegers.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

Local Notation c := elementary_symmetric.

Lemma c_zero l : c l 0 = 1.
Proof. unfold c. rewrite subsets_zero. cbn. lra. Qed.

Lemma c_nil k : c [] (S k) = 0.
Proof. easy. Qed.

Lemma c_cons x l k : c (x :: l) (S k) = c l (S k) + x * c l k.
Proof.
  unfold c. cbn [subsets]. induction (subsets k l) as [|s rest IH]; cbn [map app].
  - change (real_sum []) with 0. lra.
  - rewrite !real_sum_cons, IH. change (real_product (x :: s)) with (x * real_product s). lra.
Qed.

Lemma c_beyond l : forall k, (length l < k)%nat -> c l k = 0.
Proof.
  induction l as [|x l IH]; intros [|k] H; cbn [length] in H; try lia; [easy|].
  rewrite c_cons, !IH by lia. lra.
Qed.

Lemma sum_scaled {A} (f g : A -> R) a l : (every j of l, f j = a * g j) ->
  real_sum (map f l) = a * real_sum (map g l).
Proof.
  induction l as [|j l IH]; intros H; [cbn; lra|]. cbn [map]. cbn in H.
  rewrite !real_sum_cons, IH, H by auto. lra.
Qed.

Lemma sum_snoc l x : real_sum (l ++ [x]) = real_sum l + x.
Proof. induction l; cbn [app]; rewrite !real_sum_cons; [cbn | rewrite IHl]; lra. Qed.

Lemma horner e n x : viete_polynomial e (S n) x = x * viete_polynomial e n x + (-1) ^ S n * e (S n).
Proof.
  unfold viete_polynomial. rewrite (seq_S (S n)), map_app. cbn [map Nat.add].
  rewrite sum_snoc, Nat.sub_diag, pow_O, Rmult_1_r. f_equal. apply sum_scaled. intros k K%in_seq.
  replace (S n - k)%nat with (S (n - k)) by lia. cbn. lra.
Qed.

Lemma viete_expansion l x :
  real_product (map (fun root => x - root) l) = viete_polynomial (c l) (length l) x.
Proof.
  assert (Base : forall l, viete_polynomial (c l) 0 x = 1).
  { intros k. unfold viete_polynomial. cbn -[c]. rewrite c_zero. lra. }
  induction l as [|r l IH]; [now rewrite Base|].
  assert (Step : forall n, viete_polynomial (c (r :: l)) (S n) x =
                           viete_polynomial (c l) (S n) x - r * viete_polynomial (c l) n x).
  { induction n as [|n IHn].
    - rewrite !horner, !Base, c_cons, c_zero. lra.
    - rewrite horner, IHn, c_cons, !horner. cbn [pow]. lra. }
  cbn [length]. rewrite Step, horner, c_beyond, <- IH by lia. cbn. unfold real_product. lra.
Qed.

(** s_1·c_(i−1) − s_2·c_(i−2) + ..., with i terms. *)
Fixpoint alternating (s : nat -> R) l (i : nat) : R :=
  match i with O => 0 | S k => s 1%nat * c l k - alternating (fun j => s (S j)) l k end.

Lemma alternating_sum l i : forall s, alternating s l i =
  real_sum (map (fun j => (-1) ^ (j - 1) * s j * c l (i - j)) (seq 1 i)).
Proof.
  induction i as [|i IH]; intros s; [easy|]. cbn [alternating seq map].
  rewrite real_sum_cons, IH, <- (seq_shift i 1), map_map. replace (S i - 1)%nat with i by lia.
  rewrite (sum_scaled (fun j => (-1) ^ (S j - 1) * s (S j) * c l (S i - S j))
             (fun j => (-1) ^ (j - 1) * s (S j) * c l (i - j)) (-1)); [cbn [Nat.sub pow]; lra|].
  intros [|j] J%in_seq; [lia|]. cbn [Nat.sub]. rewrite Nat.sub_0_r. cbn [pow]. lra.
Qed.

Lemma alternating_cons x l i : forall s t a, (forall j, s j = a * x ^ j + t j) ->
  alternating s (x :: l) (S i) = a * x * c l i + alternating t l (S i) + x * alternating t l i.
Proof.
  induction i as [|i IH]; intros s t a H; [cbn [alternating]; rewrite H, !c_zero; lra|].
  change (alternating s (x :: l) (S (S i)))
    with (s 1%nat * c (x :: l) (S i) - alternating (fun j => s (S j)) (x :: l) (S i)).
  rewrite (IH _ (fun j => t (S j)) (a * x)), H, c_cons by (intros; rewrite H; cbn; lra).
  cbn [alternating]. lra.
Qed.

Local Notation real n := (IZR (Z.of_nat n)).

Lemma real_succ n : real (S n) = real n + 1.
Proof. now rewrite Nat2Z.inj_succ, succ_IZR. Qed.

Lemma real_nonnegative n : 0 <= real n.
Proof. apply IZR_le. lia. Qed.

Lemma newton l : forall i, alternating (power_sum l) l i = real i * c l i.
Proof.
  induction l as [|x l IH]; intros [|i]; try (cbn -[c]; lra).
  - rewrite c_nil, Rmult_0_r. change (power_sum []) with (fun _ : nat => 0).
    induction (S i) as [|n IHn]; cbn [alternating]; lra.
  - rewrite (alternating_cons x l i _ (power_sum l) 1), !IH, c_cons, real_succ; [lra|].
    intros j. unfold power_sum. cbn [map]. rewrite real_sum_cons. lra.
Qed.

Lemma newton_identity l i : (1 <= i)%nat -> c l i = newton_step (power_sum l) (c l) i.
Proof.
  intros I. unfold newton_step. rewrite <- alternating_sum, newton. field.
  apply not_0_IZR. lia.
Qed.

Lemma binomial_absorbs n : forall k,
  (Z.of_nat (S k) * binomial (S n) (S k) = Z.of_nat (S n) * binomial n k)%Z.
Proof.
  induction n as [|n IH]; intros [|k].
  - easy.
  - cbn [binomial]. lia.
  - specialize (IH O). cbn [binomial] in *. rewrite !binomial_zero in *. lia.
  - pose proof (IH k). pose proof (IH (S k)). cbn [binomial] in *. nia.
Qed.

Lemma tangent u v k : 0 <= u -> 0 <= v -> v ^ S k + real (S k) * v ^ k * (u - v) <= u ^ S k.
Proof.
  intros U V. induction k as [|k IH]; [cbn; lra|]. rewrite real_succ.
  assert (0 <= real (S k) * v ^ k * ((u - v) * (u - v))).
  { apply Rmult_le_pos; [apply Rmult_le_pos; auto using real_nonnegative, pow_le | apply Rle_0_sqr].
    }
  apply (Rmult_le_compat_l u _ _ U) in IH. cbn [pow] in *. lra.
Qed.

(** Maclaurin's inequality, for the sizes of the values. *)
Lemma maclaurin l : forall k u, 0 <= u -> real_sum (map Rabs l) <= size l * u ->
  Rabs (c l k) <= IZR (binomial (length l) k) * u ^ k.
Proof.
  induction l as [|x l IH]; intros [|k] u U H;
    try (rewrite c_zero, binomial_zero, Rabs_R1; lra); [rewrite c_nil, Rabs_R0; cbn; lra|].
  assert (exists v, 0 <= v /\ real_sum (map Rabs l) = size l * v) as (v & V & E).
  { assert (0 <= real_sum (map Rabs l)).
    { clear. induction l; [cbn; lra|]. cbn [map]. rewrite real_sum_cons. absolute. }
    destruct l as [|y l]; [exists 0; cbn; lra|]. pose proof (size_positive (y :: l) ltac:(easy)).
    exists (real_sum (map Rabs (y :: l)) / size (y :: l)). split; [|field; lra].
    apply Rmult_le_pos; [easy | apply Rlt_le, Rinv_0_lt_compat; lra]. }
  pose proof (IH k v V ltac:(lra)) as Lower. pose proof (IH (S k) v V ltac:(lra)) as Upper.
  cbn [map] in H. rewrite real_sum_cons, size_cons, E in H.
  rewrite c_cons. eapply Rle_trans; [apply Rabs_triang|]. rewrite Rabs_mult.
  assert (Product : Rabs x * Rabs (c l k)
                    <= ((size l + 1) * u - size l * v) * (IZR (binomial (length l) k) * v ^ k)).
  { apply Rmult_le_compat; auto using Rabs_pos. lra. }
  pose proof (Rmult_le_compat_l _ _ _ (IZR_le _ _ (binomial_nonnegative (S (length l)) (S k)))
                (tangent u v k U V)) as Tangent.
  pose proof (f_equal (fun z => IZR z * v ^ k * (u - v)) (binomial_absorbs (length l) k)) as Absorb.
  cbn beta in Absorb. rewrite !mult_IZR, (real_succ (length l)) in Absorb.
  unfold size in *. cbn [length binomial pow] in *. rewrite plus_IZR in *. lra.
Qed.

(** The chord of |x| over [−p, q] bounds the mean size, if the mean is on the right side. *)
Lemma bounded_by_chord l p q k : 0 <= p -> 0 <= q -> (every x of l, - p <= x <= q) ->
  2 * (q - p) * real_sum l <= size l * (q - p) * (q - p) ->
  Rabs (c l k) <= symmetric_bound (length l) k (p + q).
Proof.
  intros P Q Within Side. apply maclaurin; [lra|].
  destruct (Req_dec (p + q) 0) as [Zero|].
  { apply (sum_bounds Rabs l 0). intros x X%Within. absolute. }
  assert (Chord : (p + q) * real_sum (map Rabs l) <= 2 * p * q * size l + (q - p) * real_sum l).
  { clear Side. induction l as [|x l IH]; [unfold size; cbn; lra|]. cbn [map].
    rewrite !real_sum_cons, size_cons. specialize (IH (fun y Y => Within y (or_intror Y))).
    specialize (Within x (in_eq _ _)). unfold Rabs at 1. destruct (Rcase_abs x); nra. }
  apply (Rmult_le_reg_l (p + q)); lra.
Qed.

Theorem theorem_9_holds : stated theorem_9.
Proof.
  intros l d k N Zero Spread. destruct (best_spec (fun x => x) 0 l N) as [I Least].
  set (a := best _ _ _) in *. pose proof (size_positive l N).
  assert (Within : every x of l, a <= x <= a + d).
  { intros x X. specialize (Spread x X a I). specialize (Least x X). lra. }
  pose proof (sum_bounds (fun x => x) l _ _ Within) as Sum. rewrite map_id, Zero in Sum.
  replace d with (- a + (a + d)) by lra. apply bounded_by_chord; try nra.
  - intros x X%Within. lra.
  - rewrite Zero. pose proof (Rle_0_sqr (a + d - - a)). unfold Rsqr in *. nra.
Qed.

Local Open Scope Z_scope.

Lemma sum_less l z : sum_of (map (fun x => x - z) l) = sum_of l - Z.of_nat (length l) * z.
Proof. unfold sum_of. induction l; cbn [map fold_right length]; lia. Qed.

Lemma centre_spec l : l <> [] ->
  let n := Z.of_nat (length l) in let centre := centre_of (sum_of l) n in
  smallest l <= centre <= greatest l /\ - n <= 2 * (sum_of l - n * centre) <= n.
Proof.
  intros N n centre. assert (0 < n) by (destruct l; [easy | unfold n; cbn [length]; lia]).
  destruct (sum_bounds IZR l (IZR (smallest l)) (IZR (greatest l))) as [Low High].
  { split; apply IZR_le; auto using smallest_le, greatest_ge. }
  unfold size in *. rewrite real_sum_whole, <- mult_IZR in *. apply le_IZR in Low, High.
  fold n in Low, High. pose proof (mod_bounds (2 * sum_of l + n) (2 * n) ltac:(lia)) as Division.
  change (_ / _) with centre in Division. split; [nia|lia].
Qed.

Theorem algorithm_2_centre_holds : stated algorithm_2_centre.
Proof.
  intros l k N centre. destruct (centre_spec l N) as [Inside Near]. fold centre in Inside, Near.
  replace (spread l) with ((centre - smallest l) + (greatest l - centre)) by (unfold spread; lia).
  rewrite plus_IZR, <- (map_length (fun x => IZR (x - centre)) l).
  apply bounded_by_chord; try (apply IZR_le; lia).
  - intros ? (x & <- & X)%in_map_iff. pose proof (smallest_le _ _ X).
    pose proof (greatest_ge _ _ X).
    rewrite <- opp_IZR. split; apply IZR_le; lia.
  - rewrite size_map, <- (map_map (fun x => x - centre) IZR), real_sum_whole, sum_less. unfold size.
    rewrite <- minus_IZR, <- !mult_IZR. apply IZR_le. revert Near.
    generalize (greatest l - centre - (centre - smallest l)) (sum_of l - Z.of_nat (length l) * centre).
    intros d s Near. assert (2 * d * s <= Z.of_nat (length l) * Z.abs d) by nia.
    assert (Z.abs d <= d * d) by nia. nia.
Qed.
