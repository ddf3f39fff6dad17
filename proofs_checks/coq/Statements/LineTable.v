(** The footnote to Algorithm 1. For a whole δ, [reach] is δ − 1, and [side] is 2δ − 1. *)
From CRT Require Export Definitions.LineTable.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** The full table has side^L entries. At most L·side^(L−1) find the same candidates. *)
Definition algorithm_1_footnote := forall moduli reach limit observed,
  are_moduli moduli -> NoDup moduli -> 0 <= reach -> limit < lcm_of moduli ->
  let (L, side) := (Z.of_nat (length moduli), 2 * reach + 1) in
  Z.of_nat (length (error_table moduli reach)) = side ^ L /\
  Z.of_nat (length (line_table moduli reach)) <= L * side ^ (L - 1) /\
  Permutation (line_candidates moduli reach limit observed)
              (search_candidates moduli reach limit observed).
