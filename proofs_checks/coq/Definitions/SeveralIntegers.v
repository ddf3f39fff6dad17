(** Section VI. [factor] is Γ, and a [cofactor] is an M_l.
    Each function is run against the one of the same name in crtref.paper. *)
From CRT Require Export Definitions.Basics.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** * Section VI-A *)

Local Open Scope R_scope.

Definition circular_distance (x y length : R) : R :=
  Rmin (real_mod (x - y) length) (real_mod (y - x) length).

(** The γ, in any order and with repeats. *)
Definition common_residues (observed : list R) (factor : R) : list R :=
  map (fun r => real_mod r factor) observed.

(** The arc from a point to the next one around the circle. *)
Definition gap (points : list R) (factor point : R) : R :=
  real_min (fun other => factor - real_mod (point - other) factor) points.

(** γ_ξ: the start of the widest gap, and the last such. *)
Definition find_cut (points : list R) (factor : R) : R :=
  best (fun point => - gap points factor point) 0 (rev (ascending points)).

(** r̂^c, in Cases I and II. *)
Definition lift (residue factor cut : R) : R :=
  let common := real_mod residue factor in
  if Rle_dec common cut then common else common - factor.

Definition quotient_residue (residue : R) (cofactor : Z) (factor cut : R) : Z :=
  (floor ((residue - lift residue factor cut) / factor) mod cofactor)%Z.

Definition final_estimate (quotient : Z) (factor : R) (lifted : list R) : Z :=
  nearest_integer (IZR quotient * factor + mean lifted).

(** The r̂^c at one modulus that belong to a quotient, if no other quotient collides with it. *)
Definition private_residues (observed : list R) (cofactor quotient : Z) (factor cut : R) : list R :=
  ascending (map (fun r => lift r factor cut)
    (filter (fun r => quotient_residue r cofactor factor cut =? quotient mod cofactor)%Z observed)).

(** * Section VI-B *)

(** c_k and S_k. *)
Definition elementary_symmetric (values : list R) (k : nat) : R :=
  real_sum (map real_product (subsets k values)).
Definition power_sum (values : list R) (k : nat) : R := real_sum (map (fun x => x ^ k) values).

(** Σ (−1)^k·c_k·x^(N−k), over k = 0, ..., N. *)
Definition viete_polynomial (c : nat -> R) (n : nat) (x : R) : R :=
  real_sum (map (fun k => (-1) ^ k * c k * x ^ (n - k)) (seq 0 (S n))).

(** Σ (−1)^(j−1)·S_j·c_(i−j) / i, over j = 1, ..., i. *)
Definition newton_step (s c : nat -> R) (i : nat) : R :=
  real_sum (map (fun j => (-1) ^ (j - 1) * s j * c (i - j)%nat) (seq 1 i)) / IZR (Z.of_nat i).

Definition symmetric_bound (n k : nat) (spread : R) : R := IZR (binomial n k) * (spread / 2) ^ k.

Local Open Scope Z_scope.

Definition signed_lift (residue m : Z) : Z := if 2 * residue <? m then residue else residue - m.

(** c_k for integers. *)
Fixpoint whole_symmetric (values : list Z) (k : nat) : Z :=
  match k, values with
  | O, _ => 1
  | S _, [] => 0
  | S j, x :: rest => whole_symmetric rest k + x * whole_symmetric rest j
  end.

(** The c_k that are left when a root is divided out. The last is the remainder. *)
Fixpoint deflate (root : Z) (c : nat -> Z) (k : nat) : Z :=
  match k with O => 1 | S j => c k - root * deflate root c j end.

Fixpoint integer_roots (c : nat -> Z) (degree : nat) (candidates : list Z) : list Z :=
  match degree with
  | O => []
  | S lower =>
      match find (fun root => deflate root c degree =? 0) candidates with
      | Some root => root :: integer_roots (deflate root c) lower candidates
      | None => []
      end
  end.

Definition crt_or_zero (moduli : list Z) (residue : Z -> Z) : Z :=
  match crt moduli residue with Some x => x | None => 0 end.

(** Step 1 of Algorithm 2, read from [least_sum] upwards. *)
Definition recover_sum (moduli : list Z) (sets : Z -> list Z) (least_sum : Z) : Z :=
  least_sum + (crt_or_zero moduli (fun m => sum_of (sets m)) - least_sum) mod lcm_of moduli.

(** The integer nearest to the mean. *)
Definition centre_of (total n : Z) : Z := (2 * total + n) / (2 * n).

(** Algorithm 2, with its repairs. *)
Definition decode_symmetric (moduli : list Z) (sets : Z -> list Z) (n : nat) (least_sum : Z) :=
  let period := lcm_of moduli in
  let total := recover_sum moduli sets least_sum in
  let centre := centre_of total (Z.of_nat n) in
  let residue k m := whole_symmetric (map (fun r => r - centre) (sets m)) k in
  let higher := map (fun k =>
    signed_lift (crt_or_zero moduli (residue k)) period) (seq 2 (n - 1)) in
  let c k := nth k (1 :: total - Z.of_nat n * centre :: higher) 0 in
  map (fun root => root + centre) (integer_roots c n (range (- period) period)).

Definition spread (values : list Z) : Z := greatest values - smallest values.

(** The range condition that Theorem 9 gives, with the sum in a window as long as the lcm. *)
Definition range_condition (moduli values : list Z) (least_sum : Z) : Prop :=
  least_sum <= sum_of values < least_sum + lcm_of moduli /\
  every k of seq 2 (length values - 1),
    (2 * symmetric_bound (length values) k (IZR (spread values)) < IZR (lcm_of moduli))%R.

(** Sections VI-A and VI-B together. [observed] has a list for each cofactor. *)
Definition cut_of (cofactors : list Z) (observed : Z -> list R) (factor : R) : R :=
  find_cut (common_residues (flat_map observed cofactors) factor) factor.

Definition decode_quotients (cofactors : list Z) (observed : Z -> list R) (factor : R) (n : nat) :=
  let cut := cut_of cofactors observed factor in
  decode_symmetric cofactors (fun M => map (fun r => quotient_residue r M factor cut) (observed M))
    n (- Z.of_nat n).

(** Whether no other quotient collides with [q] at a cofactor. *)
Definition is_private (quotients : list Z) (q cofactor : Z) : bool :=
  forallb (fun other => (other =? q) || negb (other mod cofactor =? q mod cofactor)) quotients.

Local Open Scope R_scope.

(** The r̂^c that are surely within δ of the integer of this rank among those with one quotient:
    those at its private cofactors, and elsewhere any that alone is close enough to them. *)
Definition sure_residues (lifted : Z -> list R) (cofactors private : list Z) δ rank : list R :=
  let own M := nth rank (lifted M) 0 in
  let is_close r :=
    at_most (real_max own private - 2 * δ) r && at_most r (real_min own private + 2 * δ) in
  map own private ++
  flat_map (fun M => match filter is_close (lifted M) with [r] => [r] | _ => [] end) cofactors.

(** The whole decoder. The paper's rounded mean is the [guess], for each quotient and rank; it is
    kept between the sure residues, so it may come from any matching. *)
Definition decode_robust cofactors observed factor δ n (guess : Z -> nat -> R) : list R :=
  let cut := cut_of cofactors observed factor in
  let quotients := decode_quotients cofactors observed factor n in
  let estimate q rank :=
    let sure := sure_residues (fun M => private_residues (observed M) M q factor cut) cofactors
                  (filter (is_private quotients q) cofactors) δ rank in
    let place r := IZR q * factor + r in
    Rmin (Rmax (guess q rank) (real_min place sure)) (real_max place sure) in
  ascending (flat_map (fun q => map (estimate q) (seq 0 (length (filter (Z.eqb q) quotients))))
                      (nodup Z.eq_dec quotients)).

(** The range condition in terms of the integers themselves. *)
Definition robust_condition (cofactors values : list Z) (factor δ : R) : Prop :=
  let n := length values in
  (floor ((IZR (sum_of values) + δ) / factor) + 2 * Z.of_nat n < lcm_of cofactors)%Z /\
  every k of seq 2 (n - 1),
    2 * symmetric_bound n k ((IZR (spread values) + 2 * δ) / factor + 1) < IZR (lcm_of cofactors).
