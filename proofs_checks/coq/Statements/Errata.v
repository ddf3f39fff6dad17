(** Where the printed text fails. Each statement here is true: it is a negation, or a witness. *)
From CRT Require Export Definitions.OneInteger Definitions.SeveralIntegers.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** Section II's estimate, k_1·m_1 plus the rounded mean of the residues, misses without errors. *)
Definition section_2_estimate_printed := ~ forall moduli x,
  are_moduli moduli -> 0 <= x < lcm_of moduli ->
  let first := hd 1 moduli in
  x / first * first + centre_of (sum_of (map (Z.modulo x) moduli)) (Z.of_nat (length moduli)) = x.

(** Remark 2's upper bound, K ≤ ∏p / (1 + 2δ)^L. *)
Definition remark_2_upper_printed := ~ forall primes δ,
  NoDup primes -> (every p of primes, prime p) -> 0 < 4 * δ <= smallest primes ->
  range_by_residues primes (4 * δ) * (1 + 2 * δ) ^ Z.of_nat (length primes) <= product_of primes.

(** Algorithm 1 on coprime moduli without errors, even with X̃ − E_α taken modulo the lcm. *)
Definition algorithm_1_ends_printed := ~ forall moduli δ limit x,
  are_moduli moduli -> lcm_of moduli = product_of moduli ->
  0 < 4 * δ <= width_by_pairs moduli limit -> 0 <= x <= limit ->
  let differences := map (fun error => (x - crt_or_zero moduli error) mod lcm_of moduli)
                       (error_table moduli (δ - 1)) in
  let kept := filter (fun y => y <=? limit) differences in
  let n := Z.of_nat (length kept) in
  Z.abs (sum_of kept - n * x) < n * δ.

(** Without the paper's K < lcm, Theorem 6 fails trivially: no draw reaches K = 2^64. *)
Definition theorem_6_printed := forall primes largest,
  (every p of largest :: primes, 2 ^ 31 <= p <= 2 ^ 32) ->
  success_probability primes 2 4 (2 ^ 64) = 0%R /\
  (9995 / 10000 < 1 - IZR (2 ^ 64 / largest) * (4 * 64 / 2 ^ 31) ^ 2)%R.

(** Γ(n + 1, a), the upper incomplete gamma function, in its closed form for a whole n. *)
Definition upper_gamma (n : nat) (a : R) : R :=
  (INR (fact n) * exp (- a) * real_sum (map (fun k => a ^ k / INR (fact k)) (seq 0 (S n))))%R.

(** The printed bounds, for L primes of β bits of which [largest] is p_L. *)
Definition bound_of_theorem_6 (L β : nat) (δ : R) (limit largest : Z) : R :=
  (1 - IZR (limit / largest) * (4 * δ * (ln (IZR limit) / ln 2) / 2 ^ (β - 1)) ^ L)%R.
Definition bound_of_theorem_7 (L β : nat) (δ : R) (limit largest : Z) : R :=
  (let (a, b) := (- ln (IZR ((limit / largest + 1) * largest)), - ln (IZR largest)) in
   1 - (4 * δ) ^ (L + 1) * (upper_gamma L a - upper_gamma L b)
       / (IZR largest * ln 2 ^ L * 2 ^ (L * (β - 1)) * (-1) ^ L))%R.

(** With β = 20, L = 2 and δ = 1, K = 2^38 is below the lcm of every draw, and no draw reaches it. *)
Definition no_pair_succeeds := forall primes,
  NoDup primes -> (every p of primes, prime p /\ 2 ^ 19 <= p <= 2 ^ 20) ->
  (every draw of subsets 2 primes, range_by_residues draw 4 < 2 ^ 38 < lcm_of draw) /\
  success_probability primes 2 4 (2 ^ 38) = 0%R.

(** Yet whatever p_L is, Theorem 6 promises more than 0.95, and Theorem 7 more than 0.83. *)
Definition theorem_6_below_lcm := no_pair_succeeds /\ forall largest,
  2 ^ 19 <= largest <= 2 ^ 20 -> (95 / 100 < bound_of_theorem_6 2 20 1 (2 ^ 38) largest)%R.
Definition theorem_7_below_lcm := no_pair_succeeds /\ forall largest,
  2 ^ 19 <= largest <= 2 ^ 20 -> (83 / 100 < bound_of_theorem_7 2 20 1 (2 ^ 38) largest)%R.

(** Step 3 of Algorithm 2, around the exact mean and with real residues. *)
Definition algorithm_2_step_3_printed := ~ forall values m k, 0 < m ->
  let centre := mean (map IZR values) in
  let around centre points :=
    real_mod (elementary_symmetric (map (fun x => IZR x - centre)%R points) k) (IZR m) in
  around (real_mod centre (IZR m)) (map (fun x => x mod m) values) = around centre values.

(** Modulo 9, two lists have the same power sums and different products. So no formula gives the
    coefficients modulo M_l from the power sums modulo M_l. *)
Definition algorithm_2_newton_printed :=
  let power_sum values k := sum_of (map (fun x => x ^ k) values) mod 9 in
  (every k of [1; 2; 3], power_sum [0; 7; 8] k = power_sum [1; 2; 3] k) /\
  whole_symmetric [0; 7; 8] 3 mod 9 = 0 /\ whole_symmetric [1; 2; 3] 3 mod 9 = 6.

(** Without errors, the printed bound on d would give equal quotients to x and y here. *)
Definition range_condition_floors_printed := ~ forall x y factor cofactor cut,
  0 <= x <= y -> y < factor -> 0 < cofactor ->
  In cut [IZR x; IZR y] -> (0 < gap [IZR x; IZR y] (IZR factor) cut)%R ->
  quotient_residue (IZR x) cofactor (IZR factor) cut =
  quotient_residue (IZR y) cofactor (IZR factor) cut.

(** Two lists of integers, with errors up to 1, whose observations are [alike] at each modulus. *)
Definition can_be_seen_alike (alike : list Z -> list Z -> Prop) (moduli xs ys : list Z) :=
  every m of moduli, exists errors_x errors_y,
    (every x of xs, Z.abs (errors_x x) <= 1) /\ (every y of ys, Z.abs (errors_y y) <= 1) /\
    alike (map (fun x => (x + errors_x x) mod m) xs) (map (fun y => (y + errors_y y) mod m) ys).

(** The range condition in terms of the integers, for δ = 1, with its fractions cleared. *)
Definition meets_noisy_condition (cofactors values : list Z) (factor : Z) :=
  let n := length values in
  4 * Z.of_nat n < factor /\ (sum_of values + 1) / factor + 2 * Z.of_nat n < lcm_of cofactors /\
  every k of seq 2 (n - 1),
    2 * binomial n k * (spread values + 2 + factor) ^ Z.of_nat k
    < lcm_of cofactors * (2 * factor) ^ Z.of_nat k.

(** Under that condition, the least of eight integers can be 8 or 12. *)
Definition matching_always_printed :=
  let cofactors := [53; 52; 51; 49; 47; 43; 41] in
  let others := map (fun M => 100 * M + 10) cofactors in
  meets_noisy_condition cofactors (8 :: others) 100 /\
  meets_noisy_condition cofactors (12 :: others) 100 /\
  can_be_seen_alike (@Permutation Z) (map (Z.mul 100) cofactors) (8 :: others) (12 :: others).

(** With Γ = 13 and M = (2, 3, 5, 7), the last bound holds. If repeats collapse, the middle one of
    three integers can be 1 or 4. *)
Definition collapsed_printed :=
  can_be_seen_alike (fun a b => incl a b /\ incl b a) [26; 39; 65; 91] [0; 1; 3] [1; 4; 5].
