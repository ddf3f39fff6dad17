(** Theorems 6 and 7 fail where K is below every lcm. *)
From CRT Require Export Proofs.Primes Statements.Errata.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** Two of 0, u, 2u and 3u are within q/4 modulo q. If u·p ≡ 1, their difference times p is within
    3 of a multiple of q. *)
Lemma near_multiples p q : 3 < p -> 3 < q -> rel_prime p q ->
  exists a b, 0 < 4 * a <= q /\ -3 <= a * p - b * q <= 3.
Proof.
  intros P Q [x y Bezout]%rel_prime_bezout. pose proof (mod_bounds x q ltac:(lia)) as [U X].
  set (u := x mod q) in *. set (v := y + x / q * p).
  assert (One : u * p + v * q = 1) by (subst v; nia). clearbody u v. clear X Bezout.
  assert (exists j i, -3 <= j <= 3 /\ j <> 0 /\ 0 <= 4 * (j * u - i * q) <= q) as (j & i & J & N & A).
  { assert (4 * u <= q \/ q <= 4 * u /\ 3 * u <= q \/ q <= 3 * u /\ 12 * u <= 5 * q \/
            5 * q <= 12 * u /\ 2 * u <= q \/ q <= 2 * u /\ 12 * u <= 7 * q \/
            7 * q <= 12 * u /\ 3 * u <= 2 * q \/ 2 * q <= 3 * u /\ 4 * u <= 3 * q \/ 3 * q <= 4 * u)
      as [|[|[|[|[|[|[|]]]]]]] by lia;
    [exists 1, 0 | exists (-3), (-1) | exists 3, 1 | exists (-2), (-1) | exists 2, 1
    | exists (-3), (-2) | exists 3, 2 | exists (-1), (-1)]; lia. }
  assert (E : (j * u - i * q) * p - (- j * v - i * p) * q = j)
    by (transitivity (j * (u * p + v * q)); [ring | rewrite One; ring]).
  exists (j * u - i * q), (- j * v - i * p). split; [|lia].
  generalize dependent (j * u - i * q). generalize (- j * v - i * p). intros b a A E.
  destruct (Z.eq_dec a 0) as [->|]; [|lia]. assert (b <= -1 \/ b = 0 \/ 1 <= b) as [|[|]] by lia; nia.
Qed.

Lemma pairs_differ (l : list Z) : NoDup l -> every draw of subsets 2 l, NoDup draw.
Proof.
  generalize 2%nat. intros k H. revert k.
  induction H as [|x l Out _ IH]; intros [|k] draw; cbn; try (intros [<-|[]]; constructor); [easy|].
  intros [(s & <- & S)%in_map_iff|]%in_app_or; [constructor|]; eauto.
  apply in_subsets in S as [_ S]. auto.
Qed.

Lemma no_pair_does : no_pair_succeeds.
Proof.
  intros primes Distinct Primes.
  enough (All : every draw of subsets 2 primes, range_by_residues draw 4 < 2 ^ 38 < lcm_of draw).
  { split; [easy|]. unfold success_probability. rewrite count_none; [lra|]. intros draw ?%All. lia. }
  intros draw Draw. pose proof (pairs_differ _ Distinct _ Draw) as Differ.
  apply in_subsets in Draw as [Two Among]. destruct draw as [|p [|q [|]]]; try discriminate Two.
  destruct (Primes p (Among p (in_eq _ _))) as [Pp P].
  destruct (Primes q (Among q (in_cons _ _ _ (in_eq _ _)))) as [Pq Q].
  assert (p <> q) by (inversion Differ; cbn in *; lia).
  assert (Coprime : rel_prime p q).
  { apply prime_rel_prime; [easy|]. intros D%prime_div_prime; easy. }
  assert (M : are_moduli [p; q]) by (split; [easy | cbn [In]; lia]).
  assert (Odd : p <> 2 ^ 20).
  { intros ->. apply prime_divisors with (a := 2) in Pp; [lia | now exists (2 ^ 19)]. }
  split.
  - destruct (near_multiples p q) as (a & b & A & Near); [lia | lia | easy |].
    destruct (range_spec [p; q] 4 M eq_refl) as (_ & _ & Least).
    pose proof (smallest_le [p; q] p (in_eq _ _)).
    specialize (Least (Z.max (a * p) (b * q))).
    assert (a * p <= 2 ^ 18 * (2 ^ 20 - 1)) by (apply Z.mul_le_mono_nonneg; lia).
    enough (largest_residue [p; q] (Z.max (a * p) (b * q)) <= 3) by nia.
    apply largest_le; [easy|]. intros m [<-|[<-|[]]].
    + rewrite (mod_of _ _ (Z.max (a * p) (b * q) - a * p)); [|exists a|]; lia.
    + rewrite (mod_of _ _ (Z.max (a * p) (b * q) - b * q)); [|exists b|]; lia.
  - assert (D : (product_of [p; q] | lcm_of [p; q])).
    { apply primes_divide; [easy | now intros m [<-|[<-|[]]] | apply divides_lcm]. }
    apply Z.divide_pos_le in D; [|apply lcm_positive, M]. unfold product_of in D.
    cbn [fold_right] in D. assert (2 ^ 19 < p \/ 2 ^ 19 < q) as [|] by lia; nia.
Qed.

Local Open Scope R_scope.

Lemma ln_2_bounds : / 2 < ln 2 < 1.
Proof.
  split; [apply ln_lt_2|]. rewrite <- (ln_exp 1). apply ln_increasing; [lra|].
  pose proof (exp_ineq1 1). lra.
Qed.

Lemma ln_of_limit : ln (IZR (2 ^ 38)) = 38 * ln 2.
Proof.
  replace (IZR (2 ^ 38)) with (2 ^ 38) by (now rewrite pow_IZR).
  rewrite ln_pow by lra. f_equal. now rewrite INR_IZR_INZ.
Qed.

Theorem theorem_6_below_lcm_holds : stated theorem_6_below_lcm.
Proof.
  split; [exact no_pair_does|]. intros p P. unfold bound_of_theorem_6. pose proof ln_2_bounds.
  rewrite ln_of_limit. replace (38 * ln 2 / ln 2) with 38 by (field; lra). cbn [Nat.sub].
  assert (2 ^ 38 / p <= 524288)%Z as ?%IZR_le by (apply Z.div_le_upper_bound; lia). lra.
Qed.

Lemma gamma_at_logarithm x : 0 < x -> upper_gamma 2 (- ln x) = x * ((ln x - 1) ^ 2 + 1).
Proof. intros X. unfold upper_gamma. rewrite Ropp_involutive, exp_ln by easy. cbn. field. Qed.

Theorem theorem_7_below_lcm_holds : stated theorem_7_below_lcm.
Proof.
  split; [exact no_pair_does|]. intros p P. unfold bound_of_theorem_7. pose proof ln_2_bounds as Two.
  pose proof (mod_bounds (2 ^ 38) p ltac:(lia)).
  assert (274877906944 <= (2 ^ 38 / p + 1) * p <= 274878955520)%Z as [Low%IZR_le High%IZR_le] by lia.
  assert (524288 <= p)%Z as Least%IZR_le by lia. set (x := IZR (_ * p)) in *.
  rewrite !gamma_at_logarithm by lra.
  assert (Log : 38 * ln 2 <= ln x <= 38 * ln 2 + / 100000).
  { replace x with (IZR (2 ^ 38) * (x / 274877906944)) by (change (2 ^ 38)%Z with 274877906944%Z; lra).
    rewrite ln_mult, ln_of_limit by (try apply IZR_lt; easy || lra).
    set (y := x / _). assert (1 <= y <= 1 + / 200000) by (subst y; lra).
    pose proof (exp_ineq1_le (ln y)) as Upper. rewrite exp_ln in Upper by lra.
    enough (0 <= ln y) by lra. rewrite <- ln_1.
    destruct (Req_dec y 1) as [->|]; [lra | apply Rlt_le, ln_increasing; lra]. }
  assert (Square : (ln x - 1) ^ 2 + 1 <= 1380 * ln 2 ^ 2).
  { assert (0 <= ln x - 1 <= 3701 / 100 * ln 2) by lra. nra. }
  pose proof (pow2_ge_0 (ln x - 1)). pose proof (pow2_ge_0 (ln (IZR p) - 1)).
  assert (Top : x * ((ln x - 1) ^ 2 + 1) <= 274878955520 * (1380 * ln 2 ^ 2))
    by (apply Rmult_le_compat; lra).
  assert (0 <= IZR p * ((ln (IZR p) - 1) ^ 2 + 1)) by (apply Rmult_le_pos; lra).
  assert (0 < ln 2 ^ 2) by nra. assert (524288 * ln 2 ^ 2 <= IZR p * ln 2 ^ 2) by nra.
  cbn [Nat.add Nat.mul Nat.sub]. set (bottom := _ * (-1) ^ 2). set (top := _ ^ 3 * _).
  assert (0 < bottom) by (subst bottom; lra).
  assert (top < 17 / 100 * bottom) by (subst top bottom; lra).
  assert (top / bottom * bottom = top) by (field; lra). nra.
Qed.
