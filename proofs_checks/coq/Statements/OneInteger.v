(** Sections I to V, in the paper's order. Where the paper needs a repair, this is the repaired
    statement; docs/errata.md gives the reason. *)
From CRT Require Export Definitions.OneInteger.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** Section I. The CRT finds the one solution below the lcm, if there is any. *)
Definition classic_crt := forall moduli residue x, (every m of moduli, 0 < m) ->
  crt moduli residue = Some x <->
  0 <= x < lcm_of moduli /\ every m of moduli, (m | x - residue m).

(** Section II. If each |Δr_1 − Δr_l| < gcd(m_1, m_l)/2, the folding numbers are exact, and the
    estimate is within the largest error. *)
Definition section_2_estimate := forall moduli x error bound,
  are_moduli moduli -> 0 <= x < lcm_of moduli ->
  let first := hd 1 moduli in
  (every m of moduli, Rabs (error first - error m) < IZR (Z.gcd first m) / 2)%R ->
  (every m of moduli, Rabs (error m) <= bound)%R ->
  (every m of moduli, folding_number moduli (with_errors x error) m = x / m) /\
  (Rabs (decode_closed_form moduli (with_errors x error) - IZR x) <= bound)%R.

(** Definition 1. ρ is a pseudo-metric, and [rho] is its value on two integers. *)
Definition definition_1 := forall moduli, moduli <> [] ->
  let ρ := shift_distance moduli in
  (forall x y z, ρ x x = 0 /\ ρ x y = ρ y x /\ ρ y z <= ρ y x + ρ x z)%R /\
  forall x y, ρ (residue_vector x) (residue_vector y) = IZR (rho moduli x y).

(** Corollary 1. ρ(x, y) = 0 if and only if X_0 = Y_0. *)
Definition corollary_1 := forall moduli x y,
  are_moduli moduli -> 0 <= x < lcm_of moduli -> 0 <= y < lcm_of moduli ->
  rho moduli x y = 0 <-> line_start moduli x = line_start moduli y.

(** So M(K) has one member for each class, and ρ is a metric on it. *)
Definition corollary_1_classes := forall moduli limit, are_moduli moduli -> limit < lcm_of moduli ->
  let starts := line_starts moduli limit in
  (forall start, In start starts <-> some x of range 0 limit, line_start moduli x = start) /\
  every x of starts, every y of starts, x <> y -> 0 < rho moduli x y.

(** Theorem 1. Errors below δ move a residue vector by less than 2δ. *)
Definition theorem_1 := forall moduli x error δ,
  moduli <> [] -> (every m of moduli, Rabs (error m) < δ)%R ->
  (shift_distance moduli (with_errors x error) (residue_vector x) < 2 * δ)%R.

(** Corollary 2. With errors below δ(K), the nearest line is the true one, and the projection on it
    is within δ of X. *)
Definition corollary_2 := forall moduli limit x error δ,
  are_moduli moduli -> 0 <= x <= limit ->
  (4 * δ <= IZR (width_by_pairs moduli limit))%R -> (every m of moduli, Rabs (error m) < δ)%R ->
  let observed := with_errors x error in
  let start := nearest_line moduli limit observed in
  start = line_start moduli x /\ (Rabs (project moduli start observed - IZR x) < δ)%R.

(** Lemma 1. *)
Definition lemma_1 := forall moduli limit, are_moduli moduli ->
  every x of line_starts moduli limit, every y of line_starts moduli limit,
  every l of moduli, every j of moduli,
  l <= Z.abs ((x mod l - x mod j) - (y mod l - y mod j)) -> l <= limit.

(** Theorem 2. The least distance between two lines is the least distance to the line through 0. *)
Definition theorem_2 := forall moduli limit, are_moduli moduli -> smallest moduli <= limit ->
  width_by_pairs moduli limit = width_from_origin moduli limit.

(** Lemma 2. *)
Definition lemma_2 := forall moduli k, are_moduli moduli ->
  every m of moduli, rho moduli (k * m) 0 = largest_residue moduli (k * m).

(** Theorem 3. 4δ(K) is the least, over m_0 ≤ X ≤ K, of the largest residue of X. *)
Definition theorem_3 := forall moduli limit, are_moduli moduli -> smallest moduli <= limit ->
  width_by_pairs moduli limit = width_by_residues moduli limit.

(** Corollary 3. These are the K with δ(K) ≥ δ. *)
Definition corollary_3 := forall moduli width limit,
  are_moduli moduli -> 0 < width -> smallest moduli <= limit ->
  width <= width_by_pairs moduli limit <-> limit <= range_by_residues moduli width.

(** Corollary 4, from m_0 on. *)
Definition corollary_4 := forall moduli width, are_moduli moduli -> 0 < width ->
  range_by_window moduli width = range_by_residues moduli width.

(** Remark 1. Below the lcm, 4δ(K) is positive. It falls at the steps, to their widths, and is
    constant elsewhere. *)
Definition remark_1 := forall moduli limit,
  are_moduli moduli -> smallest moduli <= limit < lcm_of moduli ->
  let width := width_by_residues moduli in
  0 < width limit /\
  (forall w, In (limit, w) (staircase moduli) <-> is_step moduli limit w) /\
  (forall w, is_step moduli limit w -> width limit = w) /\
  (smallest moduli < limit ->
   width limit <= width (limit - 1) /\
   (width limit < width (limit - 1) <-> exists w, is_step moduli limit w)).

(** Remark 2, the lower bound, for K + 1. *)
Definition remark_2_lower :=
  forall moduli width, are_moduli moduli -> 0 < width <= smallest moduli ->
  lcm_of moduli <= (range_by_residues moduli width + 1) ^ width.

(** Lemma 3, for k_1 ≠ k_2. [earlier] is 4δ_(n−1), and [start] is K_n, where δ next falls. *)
Definition lemma_3 := forall m1 m2 earlier k1 k2,
  0 < m1 < m2 -> 0 < earlier <= m1 -> k1 <> k2 -> rho [m1; m2] (k1 * m1) (k2 * m1) < earlier ->
  let start := range_by_residues [m1; m2] earlier + 1 in
  start - largest_residue [m1; m2] start <= Z.abs (k1 - k2) * m1.

(** Theorem 4. The recursion gives all the steps, in order. The last is (lcm, 0). *)
Definition theorem_4 := forall m1 m2, 0 < m1 < m2 ->
  let steps := two_moduli_steps m1 m2 in
  (forall start width, In (start, width) steps <-> is_step [m1; m2] start width) /\
  Sorted (fun a b => fst a < fst b) steps /\ In (lcm_of [m1; m2], 0) steps.

(** Remark 3, with positive k_l. *)
Definition remark_3 := forall moduli width, are_moduli moduli -> 0 < width <= smallest moduli ->
  let admissible k :=
    every l of moduli, 0 < k l /\ every j of moduli, k l * l - k j * j < width in
  let cost k := max_over (fun m => k m * m) moduli in
  let first := range_by_residues moduli width + 1 in
  (exists k, admissible k /\ cost k = first) /\ forall k, admissible k -> first <= cost k.

(** Algorithm 1, with its binary search. [reach] is the largest whole error below δ(K), or less. *)
Definition algorithm_1 := forall moduli reach limit x error,
  are_moduli moduli -> smallest moduli <= limit -> 4 * reach < width_by_pairs moduli limit ->
  0 <= x <= limit -> (every m of moduli, Z.abs (error m) <= reach) ->
  let observed m := x mod m + error m in
  (Rabs (decode_by_search moduli reach limit observed - IZR x) <= IZR reach)%R.

(** Theorem 5, if 4δ is at most the smallest prime. *)
Definition theorem_5 := forall primes width,
  primes <> [] -> NoDup primes -> (every p of primes, prime p) -> 0 < width <= smallest primes ->
  range_by_divisibility primes width = range_by_residues primes width.

(** Theorems 6 and 7, repaired. The draw is uniform over the sets of L of the given primes. *)
Definition theorem_6 := forall primes drawn bits width limit,
  NoDup primes -> (every p of primes, prime p /\ 2 ^ (bits - 1) <= p) ->
  (1 <= drawn <= length primes)%nat -> 2 <= bits -> 0 < width <= 2 ^ (bits - 1) -> 0 <= limit ->
  (repaired_success_bound drawn bits width limit (length primes)
   <= success_probability primes drawn width limit)%R.

(** Remark 4. L·(4δ)^(L−1) CRTs give the range. *)
Definition remark_4_verification := forall moduli width, are_moduli moduli -> 0 < width ->
  range_by_offsets moduli width = range_by_residues moduli width.

(** Corollary 5. A common factor multiplies every K_n and δ_n. *)
Definition corollary_5 := forall moduli factor start width, are_moduli moduli -> 0 < factor ->
  is_step (map (Z.mul factor) moduli) start width <->
  exists s w, is_step moduli s w /\ start = factor * s /\ width = factor * w.
