(** Section VI, in the paper's order. Errors are real, and may be as large as δ (Remark 5). *)
From CRT Require Export Definitions.SeveralIntegers Definitions.Complex.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

(** d_Γ is the least |X − Y + kΓ|. *)
Definition circular_distance_is_least := forall x y length bound, 0 < length ->
  circular_distance x y length <= bound <-> exists k, Rabs (x - y + IZR k * length) <= bound.

(** Lemma 4 and Remark 5. If δ < Γ/4N, the widest gap exceeds Γ/2N, and so 2δ. *)
Definition lemma_4 := forall values observed factor δ,
  observed <> [] -> 0 < factor -> 4 * size values * δ < factor ->
  (every r of observed, some x of values, circular_distance r x factor <= δ) ->
  let points := common_residues observed factor in
  let cut := find_cut points factor in
  In cut points /\ 2 * δ < factor / (2 * size values) < gap points factor cut.

(** Remark 5. At δ = Γ/4N, the integers 4δ·i with the errors ±δ leave no gap wider than 2δ. *)
Definition remark_5_tight := forall n δ, (0 < n)%Z -> 0 < δ ->
  let factor := 4 * IZR n * δ in
  let observed := flat_map (fun i => [4 * δ * IZR i - δ; 4 * δ * IZR i + δ]) (range 0 (n - 1)) in
  let points := common_residues observed factor in
  every point of points, gap points factor point <= 2 * δ.

(** What is seen of an integer at the modulus Γ·M. *)
Definition seen (x : Z) (error : Z -> R) (factor : R) (M : Z) : R :=
  real_mod (IZR x + error M) (factor * IZR M).

(** Theorem 8, for each integer, and any cut that starts a gap wider than 2δ. *)
Definition theorem_8 := forall cofactors x error factor δ points cut,
  are_moduli cofactors -> 4 * δ < factor -> (every M of cofactors, Rabs (error M) <= δ) ->
  let observed := seen x error factor in
  (every M of cofactors, In (real_mod (observed M) factor) points) ->
  0 <= cut < factor -> 2 * δ < gap points factor cut ->
  let lifted M := lift (observed M) factor cut in
  exists quotient,
    (Z.abs (quotient - floor (IZR x / factor)) <= 1)%Z /\
    (every M of cofactors,
       quotient_residue (observed M) M factor cut = (quotient mod M)%Z /\
       IZR quotient * factor + lifted M - IZR x = error M) /\
    forall bound, (every M of cofactors, Rabs (error M) <= IZR bound) ->
      (Z.abs (final_estimate quotient factor (map lifted cofactors) - x) <= bound)%Z.

(** Lemma 5 (Viète), for complex coefficients a_0, ..., a_N. Like the paper, it takes the N roots
    from the fundamental theorem of algebra. Its monic, real case is what Algorithm 2 uses. *)
Definition lemma_5 :=
  (forall (a : nat -> Complex.t) roots, let n := length roots in
   (forall x, Complex.polynomial a n x = Complex.times (a n) (Complex.with_roots roots x)) ->
   forall k, (k <= n)%nat ->
     Complex.scaled ((-1) ^ k) (a (n - k)%nat) = Complex.times (a n) (Complex.symmetric roots k)) /\
  forall values x,
    real_product (map (fun root => x - root) values) =
    viete_polynomial (elementary_symmetric values) (length values) x.

(** Lemma 6 (Newton). With the c_i that the recursion gives from any p_k, N values have the power
    sums p_k if and only if they are the roots of P, with their multiplicities. *)
Definition lemma_6 := forall values p c, let n := length values in
  c 0%nat = 1 -> (forall i, (1 <= i <= n)%nat -> c i = newton_step p c i) ->
  (forall k, (1 <= k <= n)%nat -> power_sum values k = p k) <->
  forall x, viete_polynomial c n x = real_product (map (fun root => x - root) values).

(** Lemma 7. *)
Definition lemma_7 := forall x m, (2 * Z.abs x < m ->
  (m <= 2 * (x mod m) <-> x < 0) /\ signed_lift (x mod m) m = x)%Z.

(** Theorem 9. *)
Definition theorem_9 := forall values d k,
  values <> [] -> real_sum values = 0 -> (every x of values, every y of values, x - y <= d) ->
  Rabs (elementary_symmetric values k) <= symmetric_bound (length values) k d.

Local Open Scope Z_scope.

(** Its bound also holds around the integer nearest to the mean of some integers. *)
Definition algorithm_2_centre := forall values k, values <> [] ->
  let centre := centre_of (sum_of values) (Z.of_nat (length values)) in
  (Rabs (elementary_symmetric (map (fun x => IZR (x - centre)) values) k)
   <= symmetric_bound (length values) k (IZR (spread values)))%R.

Definition are_residues (moduli values : list Z) (sets : Z -> list Z) : Prop :=
  every m of moduli, Permutation (sets m) (map (fun x => x mod m) values).

(** Algorithm 2. *)
Definition algorithm_2 := forall moduli values sets least_sum,
  are_moduli moduli -> values <> [] -> are_residues moduli values sets ->
  range_condition moduli values least_sum ->
  Permutation (decode_symmetric moduli sets (length values) least_sum) values.

(** Remark 6. The sum is recovered from −N upwards, or by its sign if the range is doubled. *)
Definition remark_6 := forall moduli values sets,
  are_moduli moduli -> are_residues moduli values sets ->
  let n := Z.of_nat (length values) in
  (- n <= sum_of values < lcm_of moduli - n -> recover_sum moduli sets (- n) = sum_of values) /\
  (2 * Z.abs (sum_of values) < lcm_of moduli ->
   signed_lift (recover_sum moduli sets 0) (lcm_of moduli) = sum_of values).

(** Section VI from end to end. Each of the N [targets] is an integer with its errors. There are
    quotients, each within 1 of the true one, which the decoder finds under the range condition.
    At a modulus where no other quotient collides with q, the common residues of q, in ascending
    order, put its integers within δ. *)
Definition matching_private := forall cofactors (targets : list (Z * (Z -> R))) observed factor δ,
  are_moduli cofactors -> targets <> [] -> (4 * size targets * δ < factor)%R ->
  (every t of targets, every M of cofactors, Rabs (snd t M) <= δ)%R ->
  (every M of cofactors,
     Permutation (observed M) (map (fun t => seen (fst t) (snd t) factor M) targets)) ->
  exists quotient,
    (every t of targets, Z.abs (quotient t - floor (IZR (fst t) / factor)) <= 1) /\
    (range_condition cofactors (map quotient targets) (- Z.of_nat (length targets)) ->
     Permutation (decode_quotients cofactors observed factor (length targets))
                 (map quotient targets)) /\
    forall q, every M of cofactors,
      (every t of targets, quotient t mod M = q mod M -> quotient t = q) ->
      Forall2 (fun lifted x => Rabs (IZR q * factor + lifted - x) <= δ)%R
        (private_residues (observed M) M q factor (cut_of cofactors observed factor))
        (ascending (map (fun t => IZR (fst t)) (filter (fun t => quotient t =? q) targets))).

(** The whole decoder. Under the range condition, and if each quotient has a modulus where no other
    collides with it, the ascending estimates are within δ of the ascending integers. *)
Definition section_6_decoder :=
  forall cofactors (targets : list (Z * (Z -> R))) observed factor δ guess,
  are_moduli cofactors -> targets <> [] -> (4 * size targets * δ < factor)%R ->
  (every t of targets, every M of cofactors, Rabs (snd t M) <= δ)%R ->
  (every M of cofactors,
     Permutation (observed M) (map (fun t => seen (fst t) (snd t) factor M) targets)) ->
  (every t of targets, 0 <= fst t) -> robust_condition cofactors (map fst targets) factor δ ->
  let quotients := decode_quotients cofactors observed factor (length targets) in
  (every q of quotients, some M of cofactors, is_private quotients q M = true) ->
  Forall2 (fun estimate x => Rabs (estimate - x) <= δ)%R
    (decode_robust cofactors observed factor δ (length targets) guess)
    (ascending (map (fun t => IZR (fst t)) targets)).
