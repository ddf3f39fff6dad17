(* Runs the extracted checker. Reading the claim is trusted; reading the evidence is not. *)
open Wire
open Extracted

let bad what = failwith ("malformed " ^ what)
let flag x = Big_int_Z.sign_big_int (whole x) <> 0
let pair first second = function List [ a; b ] -> (first a, second b) | _ -> bad "pair"
let optional read = function List [ x ] -> Some (read x) | _ -> None
let noise x = if flag x then Additive else Wrapping

(* An answer is a list of one. 0 is no_solution, and 1 is ambiguous. *)
let verdict read = function
  | List [ answer ] -> Answer (read answer)
  | code -> if flag code then Ambiguous else NoSolution

let ends = function List [ a; b; c ] -> ((real a, real b), real c) | _ -> bad "answer"

let readings =
  many (function
    | List [ m; t; r ] -> { modulus = real m; max_error = real t; residue_read = real r }
    | _ -> bad "reading")

let row = function
  | List [ m; t; rs ] -> { circle = real m; radius = real t; entries = reals rs }
  | _ -> bad "row"

let lists = function
  | List [ rows; unread; n; integer; start ] ->
      { rows = many row rows; unread_bounds = reals unread; how_many = whole n;
        are_integers = flag integer; lowest = real start }
  | _ -> bad "lists"

let claim name arguments =
  match (name, arguments) with
  | "crt", [ cs; v ] -> Crt (many (pair whole whole) cs, verdict (pair whole whole) v)
  | "shift_distance", [ ms; x; y; d ] -> ShiftDistance (wholes ms, whole x, whole y, whole d)
  | "error_bound", [ ms; k; delta ] -> ErrorBound (wholes ms, whole k, real delta)
  | "staircase", [ ms; steps ] -> Staircase (wholes ms, many (pair whole whole) steps)
  | "dynamic_range", [ ms; t; n; k ] -> DynamicRange (wholes ms, real t, noise n, whole k)
  | "robust_crt", [ seen; k; t; n; v ] ->
      RobustCrt (many (pair whole real) seen, whole k, real t, noise n, verdict ends v)
  | "unwrap", [ rs; unread; a; b; integer; cyclic; e; v ] ->
      Unwrap (readings rs, reals unread, real a, real b, flag integer, flag cyclic, whole e,
              verdict ends v)
  | "unwrap_span", [ rs; integer; e; d ] -> UnwrapSpan (readings rs, flag integer, whole e, real d)
  | "best_fit", [ rs; a; b; s; x ] -> BestFit (readings rs, real a, real b, real s, real x)
  | "in_range", [ l; b; v ] -> SeveralInRange (lists l, real b, verdict reals v)
  | "by_condition", [ l; factor; v ] -> SeveralByCondition (lists l, whole factor, verdict reals v)
  | "on_cycle", [ l; b; v ] -> SeveralOnCycle (lists l, real b, verdict reals v)
  | "ends_in_range", [ l; b; xs ] -> EndsInRange (lists l, real b, reals xs)
  | "ends_by_condition", [ l; factor; xs ] -> EndsByCondition (lists l, whole factor, reals xs)
  | _ -> bad "claim"

let rec tree = function
  | List [ form; cut; below; above ] -> Split (wholes form, whole cut, tree below, tree above)
  | List [ weights ] -> Sum (wholes weights)
  | _ -> bad "tree"

let proofs = many (pair wholes tree)

let rec placing = function
  | List [ i; cut; below; above ] -> Cut (whole i, whole cut, placing below, placing above)
  | List [ l; List _ as chosen ] -> Crowded (whole l, wholes chosen)
  | List [ i; l ] -> Nowhere (whole i, whole l)
  | _ -> Inside

let rooting = function
  | List [ roots ] -> Roots (wholes roots)
  | List [ total; coefficients; prime ] -> Unsplit (whole total, wholes coefficients, whole prime)
  | _ -> Conflict

let cover = function
  | List [ List _ as named; found ] ->
      Searched (wholes named, many (pair (many (pair whole whole)) proofs) found)
  | List [ factor; why ] -> Rooted (whole factor, rooting why)
  | _ -> bad "cover"

let witness = pair reals (many wholes)

let placement = function
  | List [ first; second; i; d; cut; covering; steps; rules ] ->
      { first_witness = witness first; second_witness = witness second; which = whole i;
        denominator = whole d; cut_at = whole cut; covering = cover covering;
        placed_by = placing steps; by_rule = many (pair rooting placing) rules }
  | _ -> bad "placement"

let () =
  serve (fun name -> function
    | [ List arguments; List [ numbers; d; gaps; several; seen ] ] ->
        let evidence =
          { numbers = reals numbers; grid_size = whole d; gap_proofs = proofs gaps;
            of_several = optional placement several; witnesses = many witness seen } in
        Number (if check (claim name arguments) evidence then Q.one else Q.zero)
    | _ -> bad "call")
