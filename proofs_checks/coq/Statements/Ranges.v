(** crtref's own results on ranges. They are not the paper's. *)
From CRT Require Export Definitions.OneInteger Definitions.SeveralIntegers.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** Whether an observation [r] at the modulus [m] can come from [x], with an error up to [t]. *)
Definition additive (t : R) (m x : Z) (r : R) : Prop := (Rabs (r - IZR (x mod m)) <= t)%R.
Definition wrapping (t : R) (m x : Z) (r : R) : Prop :=
  (circular_distance r (IZR x) (IZR m) <= t)%R.

(** No two integers of [0, K] that are more than 2t apart can give the same observation. *)
Definition is_safe (noise : R -> Z -> Z -> R -> Prop) (moduli : list Z) (t : R) (limit : Z) :=
  forall x y, 0 <= y -> x <= limit -> (2 * t < IZR (x - y))%R ->
  ~ every m of moduli, exists r, noise t m x r /\ noise t m y r.

Definition is_dynamic_range noise moduli t limit :=
  is_safe noise moduli t limit /\ ~ is_safe noise moduli t (limit + 1).

(** C: the least integer from the largest modulus on whose residues are all at most 2w. *)
Definition cluster (moduli : list Z) (w : Z) : Z :=
  least (fun x => largest_residue moduli x <=? 2 * w) (greatest moduli) (lcm_of moduli).

Definition corollary_2_wrapping := forall moduli t, are_moduli moduli -> (0 <= t)%R ->
  let w := floor (2 * t) in
  is_dynamic_range wrapping moduli t (Z.max (cluster moduli w - w) (w + 1) - 1).

Definition corollary_2_additive := forall moduli t, are_moduli moduli -> (0 <= t)%R ->
  let w := floor (2 * t) in
  is_dynamic_range additive moduli t (Z.max (cluster moduli w) (w + 1) - 1).

(** δ(K) is tight: a whole error of that size is not tolerated, if 4t is below every modulus. *)
Definition corollary_2_tight := forall moduli limit t,
  are_moduli moduli -> smallest moduli <= limit ->
  width_by_pairs moduli limit <= 4 * t < smallest moduli ->
  ~ is_safe additive moduli (IZR t) limit.

(** Remark 2's upper bound, repaired: K ≤ ∏m / (L·(2δ)^(L−1)) + 4δ − 2. *)
Definition range_upper_bound (moduli : list Z) (width : Z) : R :=
  (IZR (product_of moduli) / (size moduli * (IZR width / 2) ^ (length moduli - 1))
   + IZR width - 2)%R.

Definition remark_2_upper := forall moduli width, are_moduli moduli -> 0 < width ->
  (IZR (range_by_residues moduli width) <= range_upper_bound moduli width)%R.

(** Remark 4, for the repaired bound: each further prime multiplies the failure by at most ω/P. *)
Definition remark_4_decay := forall drawn bits width limit available,
  let factors := Z.to_nat (width * (Z.log2 limit / (bits - 1))) in
  let failure n := (1 - repaired_success_bound n bits width limit available)%R in
  0 <= limit -> (drawn < available)%nat -> (factors <= available)%nat ->
  (failure (S drawn) <= IZR (Z.of_nat factors) / IZR (Z.of_nat available) * failure drawn)%R.

(** * Measured values *)

Local Open Scope R_scope.

Record reading := { modulus : R; max_error : R; residue_read : R }.

(** At how many moduli [x] is further than the bound from the reading. *)
Definition misses (readings : list reading) (x : R) : Z :=
  count (fun r => negb (at_most (circular_distance x (residue_read r) (modulus r)) (max_error r)))
    readings.

(** A distance is confusable if it is within 2·t_l of a multiple of m_l at all but 2e moduli. *)
Definition is_confusable (readings : list reading) (outliers : Z) (distance : R) : Prop :=
  (misses (map (fun r => {| modulus := modulus r; max_error := 2 * max_error r; residue_read :=
    0 |}) readings)
     distance <= 2 * outliers)%Z.

(** In a window shorter than the span, any two explanations are within the slack. The unknown may
    be real or an integer: [is_value] holds of the distances between its values. *)
Definition span_is_safe := forall readings outliers (is_value : R -> Prop) slack span x y,
  (every r of readings, 0 < modulus r) ->
  (forall d, is_value d -> slack < d < span -> ~ is_confusable readings outliers d) ->
  is_value (x - y) -> x - y < span ->
  (misses readings x <= outliers)%Z -> (misses readings y <= outliers)%Z -> x - y <= slack.
