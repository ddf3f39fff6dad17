(** The unnumbered conditions of Section VI-B, and its last bound, the one for repeated residues. *)
From CRT Require Export Definitions.Conditions Statements.SeveralIntegers.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

(** Theorem 9 puts d/2 in the place of d, and so asks for less. *)
Definition range_condition_is_weaker := forall n total d, 0 <= d ->
  threshold n total d <= coarse_threshold n total d /\
  coarse_threshold n total d = threshold n total (2 * d).

(** For a wide spread only the term of degree N counts, and Theorem 9 divides it by 2^N. *)
Definition range_condition_simplified := forall n total d, (2 <= n)%nat ->
  (IZR (Z.of_nat n) <= d -> coarse_threshold n total d = simplified_coarse_threshold n total d) /\
  (2 * IZR (Z.of_nat n) <= d ->
   threshold n total d = simplified_threshold n total d /\
   coarse_threshold n 0 d = 2 ^ n * threshold n 0 d).

(** The integers are independent, and uniform below the lcm. *)
Definition no_repeats := forall moduli n, are_moduli moduli ->
  0 <= no_repeat_probability_bound moduli n <= no_repeat_probability moduli n.

Local Open Scope Z_scope.

(** Up to seven quotients that meet the range condition each have a modulus of their own. So for
    N ≤ 7, [section_6_decoder] holds without that hypothesis. *)
Definition matching_up_to_seven :=
  (forall moduli quotients least_sum,
   are_moduli moduli -> 1 < lcm_of moduli -> (length quotients <= 7)%nat ->
   range_condition moduli quotients least_sum ->
   every q of quotients, some m of moduli, is_private quotients q m = true) /\
  forall cofactors (targets : list (Z * (Z -> R))) observed factor δ guess,
  (length targets <= 7)%nat ->
  are_moduli cofactors -> targets <> [] -> (4 * size targets * δ < factor)%R ->
  (every t of targets, every M of cofactors, Rabs (snd t M) <= δ)%R ->
  (every M of cofactors,
     Permutation (observed M) (map (fun t => seen (fst t) (snd t) factor M) targets)) ->
  (every t of targets, 0 <= fst t) -> robust_condition cofactors (map fst targets) factor δ ->
  Forall2 (fun estimate x => Rabs (estimate - x) <= δ)%R
    (decode_robust cofactors observed factor δ (length targets) guess)
    (ascending (map (fun t => IZR (fst t)) targets)).

Definition are_coprime (moduli : list Z) : Prop :=
  NoDup moduli /\ every a of moduli, every b of moduli, a = b \/ Z.gcd a b = 1.

Definition same_members {A} (l k : list A) : Prop := forall a, In a l <-> In a k.

(** The last bound, on exact residues. Let N quotients lie in a window that is no longer than the
    product of the ⌈L/N⌉ smallest moduli. Then their sets of residues give exactly the different
    quotients, and each has a modulus where no other collides with it. *)
Definition last_bound_quotients := forall moduli quotients sets first last,
  are_moduli moduli -> are_coprime moduli -> quotients <> [] ->
  (every q of quotients, first <= q <= last) ->
  last - first < product_of (deciding_moduli moduli (length quotients)) ->
  (every m of moduli, same_members (sets m) (map (fun q => q mod m) quotients)) ->
  let found := decode_collapsed moduli sets first last in
  NoDup found /\ same_members found quotients /\
  every q of found, some m of moduli, is_private found q m = true.

(** The last bound as the paper prints it, on noisy residues of N integers of [0, K]. Each list is
    a set. A quotient may be −1, or ⌊K/Γ⌋ + 1. The decoder finds exactly the different quotients,
    and each has a modulus of its own. It gives N estimates if and only if each quotient shows all
    its integers at some such modulus, and those estimates are then within δ. *)
Definition last_bound_decoder :=
  forall cofactors (targets : list (Z * (Z -> R))) observed factor δ limit,
  are_moduli cofactors -> are_coprime cofactors -> targets <> [] ->
  (4 * size targets * δ < factor)%R ->
  (every t of targets, every M of cofactors, Rabs (snd t M) <= δ)%R ->
  (every M of cofactors, NoDup (observed M) /\
     same_members (observed M) (map (fun t => seen (fst t) (snd t) factor M) targets)) ->
  (every t of targets, 0 <= fst t <= limit) ->
  floor (IZR limit / factor) + 1 < product_of (deciding_moduli cofactors (length targets)) ->
  let found := collapsed_quotients cofactors observed factor δ limit in
  let shown q M := private_residues (observed M) M q factor (cut_of cofactors observed factor) in
  let estimates := decode_robust_collapsed cofactors observed factor δ limit in
  exists quotient,
    (every t of targets, Z.abs (quotient t - floor (IZR (fst t) / factor)) <= 1) /\
    NoDup found /\ same_members found (map quotient targets) /\
    (every q of found, some M of cofactors, is_private found q M = true) /\
    (length estimates = length targets <->
     every q of found, some M of cofactors, is_private found q M = true /\
       length (shown q M) = length (filter (fun t => quotient t =? q) targets)) /\
    (length estimates = length targets ->
     Forall2 (fun estimate x => Rabs (estimate - x) <= δ)%R
       estimates (ascending (map (fun t => IZR (fst t)) targets))).
