(* Calls an extracted definition by its name. *)
open Wire
module E = Extracted

let each_modulus write f ms = of_list (fun m -> write (f m)) (wholes ms)
let steps = of_list (fun (start, width) -> List [ of_whole start; of_whole width ])
let sequence values k = List.nth (reals values) (Z.to_int k)

let answer name arguments =
  match (name, arguments) with
  | "crt", [ ms; rs ] -> of_list of_whole (Option.to_list (E.crt (wholes ms) (vector whole ms rs)))
  | "folding_numbers", [ ms; rs ] ->
      each_modulus of_whole (E.folding_number (wholes ms) (vector real ms rs)) ms
  | "decode_closed_form", [ ms; rs ] ->
    of_real (E.decode_closed_form (wholes ms) (vector real ms rs))
  | "shift_distance", [ ms; x; y ] ->
      of_real (E.shift_distance (wholes ms) (vector real ms x) (vector real ms y))
  | "rho", [ ms; x; y ] -> of_whole (E.rho (wholes ms) (whole x) (whole y))
  | "line_starts", [ ms; k ] -> of_list of_whole (E.line_starts (wholes ms) (whole k))
  | "line_start", [ ms; x ] -> of_whole (E.line_start (wholes ms) (whole x))
  | "nearest_line", [ ms; k; rs ] ->
    of_whole (E.nearest_line (wholes ms) (whole k) (vector real ms rs))
  | "project", [ ms; x; rs ] -> of_real (E.project (wholes ms) (whole x) (vector real ms rs))
  | "largest_residue", [ ms; x ] -> of_whole (E.largest_residue (wholes ms) (whole x))
  | "width_by_pairs", [ ms; k ] -> of_whole (E.width_by_pairs (wholes ms) (whole k))
  | "width_from_origin", [ ms; k ] -> of_whole (E.width_from_origin (wholes ms) (whole k))
  | "width_by_residues", [ ms; k ] -> of_whole (E.width_by_residues (wholes ms) (whole k))
  | "range_by_residues", [ ms; w ] -> of_whole (E.range_by_residues (wholes ms) (whole w))
  | "range_by_window", [ ms; w ] -> of_whole (E.range_by_window (wholes ms) (whole w))
  | "range_by_divisibility", [ ms; w ] -> of_whole (E.range_by_divisibility (wholes ms) (whole w))
  | "range_by_offsets", [ ms; w ] -> of_whole (E.range_by_offsets (wholes ms) (whole w))
  | "staircase", [ ms ] -> steps (E.staircase (wholes ms))
  | "two_moduli_steps", [ a; b ] -> steps (E.two_moduli_steps (whole a) (whole b))
  | "decode_by_search", [ ms; reach; k; rs ] ->
      let run f = f (wholes ms) (whole reach) (whole k) (vector whole ms rs) in
      List [ of_list of_whole (run E.search_candidates); of_real (run E.decode_by_search) ]
  | "repaired_success_bound", [ n; bits; w; k; available ] ->
      of_real (E.repaired_success_bound (whole n) (whole bits) (whole w) (whole k)
        (whole available))
  | "success_probability", [ ps; n; w; k ] ->
      of_real (E.success_probability (wholes ps) (whole n) (whole w) (whole k))
  | "circular_distance", [ x; y; m ] -> of_real (E.circular_distance (real x) (real y) (real m))
  | "gaps", [ points; m ] ->
    of_list (fun p -> of_real (E.gap (reals points) (real m) p)) (reals points)
  | "find_cut", [ rs; m ] -> of_real (E.find_cut (E.common_residues (reals rs) (real m)) (real m))
  | "lift", [ r; m; cut ] -> of_real (E.lift (real r) (real m) (real cut))
  | "quotient_residue", [ r; cofactor; m; cut ] ->
      of_whole (E.quotient_residue (real r) (whole cofactor) (real m) (real cut))
  | "final_estimate", [ q; m; rs ] -> of_whole (E.final_estimate (whole q) (real m) (reals rs))
  | "private_residues", [ rs; cofactor; q; m; cut ] ->
      of_list of_real (E.private_residues (reals rs) (whole cofactor) (whole q) (real m) (real cut))
  | "elementary_symmetric", [ xs; k ] -> of_real (E.elementary_symmetric (reals xs) (whole k))
  | "power_sum", [ xs; k ] -> of_real (E.power_sum (reals xs) (whole k))
  | "viete_polynomial", [ cs; n; x ] ->
    of_real (E.viete_polynomial (sequence cs) (whole n) (real x))
  | "newton_step", [ ss; cs; i ] -> of_real (E.newton_step (sequence ss) (sequence cs) (whole i))
  | "symmetric_bound", [ n; k; d ] -> of_real (E.symmetric_bound (whole n) (whole k) (real d))
  | "signed_lift", [ r; m ] -> of_whole (E.signed_lift (whole r) (whole m))
  | "decode_symmetric", [ ms; sets; n; low ] ->
      of_list of_whole (E.decode_symmetric (wholes ms) (vector wholes ms sets) (whole n)
        (whole low))
  | "decode_quotients", [ ms; sets; m; n ] ->
      of_list of_whole (E.decode_quotients (wholes ms) (vector reals ms sets) (real m) (whole n))
  | "decode_robust", [ ms; sets; m; delta; qs; guesses ] ->
      let pairs = List.combine (wholes qs) (reals guesses) in
      let guess q = List.filter_map (fun (p, x) -> if Z.equal p q then Some x else None) pairs in
      of_list of_real
        (E.decode_robust (wholes ms) (vector reals ms sets) (real m) (real delta)
           (Z.of_int (List.length pairs)) (fun q rank -> List.nth (guess q) (Z.to_int rank)))
  | "range_upper_bound", [ ms; w ] -> of_real (E.range_upper_bound (wholes ms) (whole w))
  | "line_table", [ ms; reach ] ->
      of_whole (Z.of_int (List.length (E.line_table (wholes ms) (whole reach))))
  | "line_candidates", [ ms; reach; k; rs ] ->
      of_list of_whole (E.line_candidates (wholes ms) (whole reach) (whole k) (vector whole ms rs))
  | "coarse_threshold", [ n; s; d ] -> of_real (E.coarse_threshold (whole n) (real s) (real d))
  | "threshold", [ n; s; d ] -> of_real (E.threshold (whole n) (real s) (real d))
  | "simplified_coarse_threshold", [ n; s; d ] ->
      of_real (E.simplified_coarse_threshold (whole n) (real s) (real d))
  | "simplified_threshold", [ n; s; d ] ->
      of_real (E.simplified_threshold (whole n) (real s) (real d))
  | "no_repeat_probability", [ ms; n ] -> of_real (E.no_repeat_probability (wholes ms) (whole n))
  | "no_repeat_probability_bound", [ ms; n ] ->
      of_real (E.no_repeat_probability_bound (wholes ms) (whole n))
  | "deciding_moduli", [ ms; n ] -> of_list of_whole (E.deciding_moduli (wholes ms) (whole n))
  | "decode_collapsed", [ ms; sets; first; last ] ->
      of_list of_whole
        (E.decode_collapsed (wholes ms) (vector wholes ms sets) (whole first) (whole last))
  | "collapsed_quotients", [ ms; sets; m; delta; k ] ->
      of_list of_whole
        (E.collapsed_quotients (wholes ms) (vector reals ms sets) (real m) (real delta) (whole k))
  | "decode_robust_collapsed", [ ms; sets; m; delta; n; k ] ->
      let estimates =
        E.decode_robust_collapsed (wholes ms) (vector reals ms sets) (real m) (real delta) (whole k)
      in
      of_list of_real (if List.length estimates = Z.to_int (whole n) then estimates else [])
  | "cluster", [ ms; w ] -> of_whole (E.cluster (wholes ms) (whole w))
  | _ -> failwith ("no such definition: " ^ name)

let () = serve answer
