(** The definitions and the checker, as OCaml.
    Integers and real numbers become Zarith's integers and rationals;
    no definition leaves the rationals. The directives here are trusted. *)
From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlZBigInt ExtrOcamlNatBigInt.
From CRT Require Import Checker.Check.
From CRT Require Import Definitions.LineTable Definitions.Conditions.

Extract Inlined Constant R => "Q.t".
Extract Constant R0 => "Q.zero".
Extract Constant R1 => "Q.one".
Extract Constant IZR => "Q.of_bigint".
Extract Constant Rplus => "Q.add".
Extract Constant Ropp => "Q.neg".
Extract Constant Rmult => "Q.mul".
Extract Constant Rabs => "Q.abs".
Extract Constant Rle_dec => "Q.leq".
Extract Constant Rinv => "Numbers.inverse".
Extract Constant pow => "Numbers.power".
Extract Constant floor => "Numbers.floor".
Extract Constant Z.gcd => "Numbers.gcd".
(** These belong to the construction of the reals, which nothing here calls. *)
Extract Constant Rabst => "fun _ -> assert false".
Extract Constant Rrepr => "fun _ -> assert false".

Set Warnings "-extraction-opaque-accessed".
Extraction "extracted.ml"
  crt folding_number decode_closed_form shift_distance rho line_starts line_start nearest_line
  project largest_residue width_by_pairs width_from_origin width_by_residues range_by_residues
  range_by_window staircase two_moduli_steps search_candidates decode_by_search
  range_by_divisibility range_by_offsets repaired_success_bound success_probability
    circular_distance gap find_cut
  line_table line_candidates range_upper_bound coarse_threshold threshold
  simplified_coarse_threshold simplified_threshold no_repeat_probability no_repeat_probability_bound
  deciding_moduli decode_collapsed collapsed_quotients decode_robust_collapsed
  common_residues lift quotient_residue final_estimate private_residues elementary_symmetric
  power_sum viete_polynomial newton_step symmetric_bound signed_lift decode_symmetric cut_of
  decode_quotients decode_robust cluster check.
