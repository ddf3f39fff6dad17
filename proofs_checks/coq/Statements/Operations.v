(** What each operation's answer means, as in docs/operations.md. Checker/Check.v proves that a
    certificate which its checker accepts establishes [holds]. *)
From CRT Require Export Statements.Ranges.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Inductive verdict (A : Type) := Answer (answer : A) | NoSolution | Ambiguous.
Arguments Answer {A}. Arguments NoSolution {A}. Arguments Ambiguous {A}.

Inductive noise := Wrapping | Additive.
Definition model (n : noise) := match n with Wrapping => wrapping | Additive => additive end.

Local Open Scope R_scope.

Definition is_value (is_integer : bool) (x : R) : Prop := is_integer = true -> exists n, x = IZR n.

(** * One value *)

(** The least and greatest explanation and their midpoint, unless they are past the slack. *)
Definition decodes (explains : R -> Prop) (slack : R) (v : verdict (R * R * R)) : Prop :=
  match v with
  | Answer (low, high, estimate) =>
      explains low /\ explains high /\ (forall x, explains x -> low <= x <= high) /\
      high - low <= slack /\ estimate = (low + high) / 2
  | NoSolution => forall x, ~ explains x
  | Ambiguous => exists x y, explains x /\ explains y /\ slack < y - x
  end.

(** The bounds of missing readings are [unread]. They count only if every reading is missing. *)
Definition largest_bound_of (bounds unread : list R) : R :=
  real_max (fun t => t) match bounds with [] => unread | _ => bounds end.

(** Twice the (2e + 1)-th smallest bound; or twice the largest, if too few readings are left. *)
Definition slack_of (readings : list reading) (unread : list R) (outliers : nat) : R :=
  let bounds := map max_error readings in
  2 * nth (2 * outliers) (ascending bounds) (largest_bound_of bounds unread).

Definition explains_readings readings is_integer (outliers : nat) (x : R) : Prop :=
  is_value is_integer x /\ (misses readings x <= Z.of_nat outliers)%Z.

Definition is_infimum (P : R -> Prop) (least : R) : Prop :=
  (forall d, P d -> least <= d) /\ forall more, least < more -> exists d, P d /\ d < more.

(** * Several values *)

Record row := { circle : R; radius : R; entries : list R }.
Record lists :=
  { rows : list row; unread_bounds : list R; how_many : nat; are_integers : bool; lowest : R }.

Definition accuracy (L : lists) := largest_bound_of (map radius (rows L)) (unread_bounds L).
Definition are_within (t : R) := Forall2 (fun x e => Rabs (x - e) <= t).

Definition is_near (row : row) (x entry : R) :=
  circular_distance x entry (circle row) <= radius row.
Definition lost_repeats (L : lists) :=
  existsb (fun r => length (entries r) <? how_many L)%nat (rows L).

(** The values ascend, and differ if a list is short. At each modulus, each value is near an entry,
    and each entry has a value of its own. *)
Definition explains_lists (L : lists) (values : list R) : Prop :=
  length values = how_many L /\
  Sorted (fun x y => x <= y /\ (lost_repeats L = true -> x < y)) values /\
  (every x of values, is_value (are_integers L) x /\ lowest L <= x) /\
  every row of rows L,
    (every x of values, some entry of entries row, is_near row x entry) /\
    exists owners, NoDup owners /\
      Forall2 (fun entry i => (i < how_many L)%nat /\ is_near row (nth i values 0) entry)
        (entries row) owners.

(** Each estimate is within the largest bound of its value in every explanation. *)
Definition estimates (L : lists) (admitted : list R -> Prop) (v : verdict (list R)) : Prop :=
  let explains values := explains_lists L values /\ admitted values in
  let t := accuracy L in
  match v with
  | Answer found => (exists values, explains values) /\
      forall values, explains values -> are_within t values found
  | NoSolution => forall values, ~ explains values
  | Ambiguous => exists xs ys i, explains xs /\ explains ys /\ (i < how_many L)%nat /\
      2 * t < Rabs (nth i xs 0 - nth i ys 0)
  end.

Definition up_to (finish : R) (values : list R) := every x of values, x <= finish.

(** Explanations bring each value as near to its end as we like. An estimate that is further than
    the bound from such an end is therefore wrong. *)
Definition are_reached (L : lists) (admitted : list R -> Prop) (ends : list R) : Prop :=
  forall i near, (i < length ends)%nat -> 0 < near -> exists values,
    explains_lists L values /\ admitted values /\ Rabs (nth i values 0 - nth i ends 0) < near.

(** * Cycles *)

(** The window is a whole number of turns of each modulus, and of 1 if the values are integers. *)
Definition is_cycle (period : R) (moduli : list R) (is_integer : bool) : Prop :=
  0 < period /\ is_value is_integer period /\ every m of moduli, 0 < m /\ exists k, period = IZR k * m.

(** Any N values in a row, when the N are repeated a period below and a period above. *)
Definition turns (period : R) (values : list R) : list (list R) :=
  let repeated := map (fun x => x - period) values ++ values ++ map (fun x => x + period) values in
  map (fun first => firstn (length values) (skipn first repeated)) (seq 0 (2 * length values + 1)).

Definition has_no_estimates (period t : R) (explains : list R -> Prop) : Prop :=
  forall found, ~ forall values, explains values ->
    some turned of turns period values, are_within t turned found.

(** The cycle is opened at [low], if there is an answer. *)
Definition decodes_cycle explains slack (start finish : R) (v : verdict (R * R * R)) : Prop :=
  let period := finish - start in
  let from origin x := origin <= x < origin + period /\ explains x in
  match v with
  | Answer (low, _, estimate) => start <= estimate < finish /\ decodes (from low) slack v
  | NoSolution => decodes (from start) slack v
  | Ambiguous => has_no_estimates period (slack / 2) (fun xs => exists x, xs = [x] /\ from start x)
  end.

Definition below (finish : R) (values : list R) := every x of values, x < finish.

(** The two lists can be paired off so that partners are within [t], around the cycle. *)
Definition are_paired (period t : R) (xs ys : list R) : Prop :=
  exists order, Permutation ys order /\
    Forall2 (fun x y => exists laps, Rabs (x - y + IZR laps * period) <= t) xs order.

(** Each explanation is paired off with the estimates, to within the largest bound. *)
Definition estimates_cycle (L : lists) (finish : R) (v : verdict (list R)) : Prop :=
  let explains values := explains_lists L values /\ below finish values in
  let are_right found :=
    forall values, explains values -> are_paired (finish - lowest L) (accuracy L) values found in
  match v with
  | Answer found => (exists values, explains values) /\ are_right found
  | NoSolution => forall values, ~ explains values
  | Ambiguous => forall found, ~ are_right found
  end.

(** * Several integers without a range

    Γ is the [factor], which is 1 for `gcrt`. Which integers count depends on the input alone. *)

Definition without_repeats : list R -> list R :=
  fold_right (fun x l => if existsb (fun y => at_most x y && at_most y x) l then l else x :: l) [].

Definition common_points (L : lists) (factor : Z) :=
  common_residues (flat_map entries (rows L)) (IZR factor).

(** If Γ > 1, a cut can add 1 to a quotient. *)
Definition give (factor : Z) := Z.b2z (1 <? factor)%Z.

(** A rule is a cut and a least sum. The circle of length Γ is cut at the end of its widest gap: at
    the least integer that is near the next entry, taken into (−Γ, 0]. If that gap ends more than t
    past 0, every quotient gains 1, and the second rule lets their sum gain N. Of equal gaps, one
    that holds 0 is taken; otherwise the first rule takes the first, and the second the last. *)
Definition rules (L : lists) (factor : Z) : list (Z * Z) :=
  let points := ascending (without_repeats (common_points L factor)) in
  let width := gap points (IZR factor) in
  let end_of order := let start := best (fun point => - width point) 0 order in start + width start in
  let cut order := (- (floor (accuracy L - end_of order) mod factor))%Z in
  let gain := if at_most (end_of (rev points)) (IZR factor + accuracy L) then 0%Z else give factor in
  [(cut (last points 0%R :: points), 0); (cut (rev points), gain * Z.of_nat (how_many L))]%Z.

Local Open Scope Z_scope.

Definition quotients_of (factor cut : Z) := map (fun x => (floor x - cut) / factor).
Definition cofactor (factor : Z) (row : row) := floor (circle row) / factor.

(** What Algorithm 2 can read modulo the [period]: the sum from [least] upwards, and each symmetric
    polynomial by its sign. The range condition implies this. *)
Definition centred (centre : Z) := map (fun q => q - centre).
Definition is_readable (period least : Z) (quotients : list Z) : Prop :=
  let centre := centre_of (sum_of quotients) (Z.of_nat (length quotients)) in
  least <= sum_of quotients < least + period /\
  every k of seq 2 (length quotients - 1),
    - period <= 2 * whole_symmetric (centred centre quotients) k < period.

Definition is_narrow (period : Z) (n : nat) (spread : Z) : Prop :=
  every k of seq 2 (n - 1), (2 * symmetric_bound n k (IZR spread) < IZR period)%R.

Definition admits (L : lists) (factor : Z) (rule : Z * Z) (values : list R) : Prop :=
  let period := lcm_of (map (cofactor factor) (rows L)) in
  let quotients := quotients_of factor (fst rule) values in
  is_readable period (snd rule) quotients /\
  is_narrow period (length quotients) (Z.max (spread quotients - give factor) 0).

(** The first rule that admits any explanation says which count. *)
Fixpoint by_first_rule L factor (rules : list (Z * Z)) (values : list R) : Prop :=
  match rules with
  | [] => False
  | rule :: later =>
      admits L factor rule values \/
      (forall others, explains_lists L others -> ~ admits L factor rule others) /\
      by_first_rule L factor later values
  end.
Definition counts L factor := by_first_rule L factor (rules L factor).

(** Integers that meet the paper's range condition always count. *)
Definition range_condition_counts := forall L factor values δ,
  let cofactors := map (cofactor factor) (rows L) in
  0 < factor -> (0 <= δ)%R -> values <> [] -> (every x of values, 0 <= x) ->
  robust_condition cofactors values (IZR factor) δ -> counts L factor (map IZR values).

(** * The operations *)

Inductive claim :=
| Crt (congruences : list (Z * Z)) (v : verdict (Z * Z))
| ShiftDistance (moduli : list Z) (x y distance : Z)
| ErrorBound (moduli : list Z) (limit : Z) (δ : R)
| Staircase (moduli : list Z) (steps : list (Z * Z))
| DynamicRange (moduli : list Z) (t : R) (n : noise) (limit : Z)
| RobustCrt (observed : list (Z * R)) (limit : Z) (t : R) (n : noise) (v : verdict (R * R * R))
| Unwrap (readings : list reading) (unread : list R) (start finish : R)
    (is_integer is_cyclic : bool) (outliers : nat) (v : verdict (R * R * R))
| UnwrapSpan (readings : list reading) (is_integer : bool) (outliers : nat) (span : R)
| BestFit (weighted : list reading) (start finish error estimate : R)
| SeveralInRange (L : lists) (finish : R) (v : verdict (list R))
| SeveralByCondition (L : lists) (factor : Z) (v : verdict (list R))
| SeveralOnCycle (L : lists) (finish : R) (v : verdict (list R))
| EndsInRange (L : lists) (finish : R) (ends : list R)
| EndsByCondition (L : lists) (factor : Z) (ends : list R).

Definition holds (c : claim) : Prop :=
  match c with
  | Crt congruences v =>
      let solves x := every c of congruences, (fst c | x - snd c) in
      match v with
      | Answer (x, period) => solves x /\ period = lcm_of (map fst congruences) /\ 0 <= x < period
      | NoSolution => forall x, ~ solves x
      | Ambiguous => False
      end
  | ShiftDistance moduli x y distance => rho moduli x y = distance
  | ErrorBound moduli limit δ => (4 * δ)%R = IZR (width_by_pairs moduli limit)
  | Staircase moduli steps =>
      Sorted (fun a b => fst a < fst b) steps /\
      forall start width, In (start, width) steps <-> is_step moduli start width /\ 0 < width
  | DynamicRange moduli t n limit => is_dynamic_range (model n) moduli t limit
  | RobustCrt observed limit t n v =>
      decodes (fun x => exists k, x = IZR k /\ 0 <= k <= limit /\
                                  every o of observed, model n t (fst o) k (snd o)) (2 * t) v
  | Unwrap readings unread start finish is_integer is_cyclic outliers v =>
      let explains := explains_readings readings is_integer outliers in
      let slack := slack_of readings unread outliers in
      if is_cyclic then
        is_cycle (finish - start) (map modulus readings) is_integer /\
        (2 * slack < finish - start)%R /\ decodes_cycle explains slack start finish v
      else decodes (fun x => (start <= x <= finish)%R /\ explains x) slack v
  | UnwrapSpan readings is_integer outliers span =>
      is_infimum (fun d => (slack_of readings [] outliers < d)%R /\ is_value is_integer d /\
                           is_confusable readings (Z.of_nat outliers) d) span
  | BestFit weighted start finish error estimate =>
      let fits s x := (start <= x <= finish /\
        every r of weighted, circular_distance x (residue_read r) (modulus r) <= s * max_error r)%R in
      fits error estimate /\ (forall s x, fits s x -> error <= s)%R /\
      (forall x, fits error x -> estimate <= x)%R
  | SeveralInRange L finish v => estimates L (up_to finish) v
  | SeveralByCondition L factor v => estimates L (counts L factor) v
  | SeveralOnCycle L finish v =>
      is_cycle (finish - lowest L) (map circle (rows L)) (are_integers L) /\
      estimates_cycle L finish v
  | EndsInRange L finish ends => are_reached L (up_to finish) ends
  | EndsByCondition L factor ends => are_reached L (counts L factor) ends
  end.

(** * One verdict for each input *)

(** Two verdicts that both hold are of one kind, and if they are answers, they are [close]. *)
Definition has_one_verdict {A} (close : A -> A -> Prop) (claim_of : verdict A -> claim) : Prop :=
  forall v w, holds (claim_of v) -> holds (claim_of w) ->
  match v, w with
  | Answer a, Answer b => close a b
  | NoSolution, NoSolution | Ambiguous, Ambiguous => True
  | _, _ => False
  end.

Definition has_one_answer {A} (claim_of : A -> claim) : Prop :=
  forall a b, holds (claim_of a) -> holds (claim_of b) -> a = b.

(** Answers are equal, except that several estimates may differ by twice the largest bound. *)
Definition verdicts_are_exclusive :=
  (forall congruences, has_one_verdict eq (Crt congruences)) /\
  (forall moduli x y, has_one_answer (ShiftDistance moduli x y)) /\
  (forall moduli limit, has_one_answer (ErrorBound moduli limit)) /\
  (forall moduli, has_one_answer (Staircase moduli)) /\
  (forall moduli t n, has_one_answer (DynamicRange moduli t n)) /\
  (forall observed limit t n, has_one_verdict eq (RobustCrt observed limit t n)) /\
  (forall readings unread start finish is_integer is_cyclic outliers,
     has_one_verdict eq (Unwrap readings unread start finish is_integer is_cyclic outliers)) /\
  (forall readings is_integer outliers, has_one_answer (UnwrapSpan readings is_integer outliers)) /\
  (forall weighted start finish,
     has_one_answer (fun fit => BestFit weighted start finish (fst fit) (snd fit))) /\
  (forall L finish, has_one_verdict (are_within (2 * accuracy L)) (SeveralInRange L finish)) /\
  (forall L factor, has_one_verdict (are_within (2 * accuracy L)) (SeveralByCondition L factor)) /\
  (forall L finish,
     has_one_verdict (are_paired (finish - lowest L) (2 * accuracy L)) (SeveralOnCycle L finish)).

(** * Opening a cycle *)

Local Open Scope R_scope.

Definition opened (L : lists) (origin : R) := Build_lists
  (rows L) (unread_bounds L) (how_many L) (are_integers L) origin.
Definition wrapped (origin period : R) (found : list R) :=
  ascending (map (fun e => origin + real_mod (e - origin) period) found).

(** Estimates are right on a cycle if they are right on a line, wherever that cuts the cycle. And
    none are right if none serve the explanations when these are paired in order. *)
Definition openings_are_sound := forall L finish v,
  let period := finish - lowest L in
  let from origin := estimates (opened L origin) (below (origin + period)) in
  is_cycle period (map circle (rows L)) (are_integers L) -> 4 * accuracy L < period ->
  match v with
  | Answer found => exists origin, from origin (Answer (wrapped origin period found))
  | NoSolution => from (lowest L) NoSolution
  | Ambiguous =>
      has_no_estimates period (accuracy L) (fun xs => explains_lists L xs /\ below finish xs)
  end -> holds (SeveralOnCycle L finish v).

(** * A verdict for each valid input *)

Definition has_a_verdict {A} (claim_of : A -> claim) : Prop := exists v, holds (claim_of v).
Definition is_rational (x : R) : Prop := exists a b, (0 < b)%Z /\ x * IZR b = IZR a.

(** Every hypothesis is one that the library checks, or else it says `invalid_input`. It checks
    more, such as that fewer than half the readings are outliers, but a verdict does not need that. *)
Definition verdicts_are_total :=
  (forall congruences, (every c of congruences, 0 < fst c)%Z -> has_a_verdict (Crt congruences)) /\
  (forall moduli x y, has_a_verdict (ShiftDistance moduli x y)) /\
  (forall moduli limit, has_a_verdict (ErrorBound moduli limit)) /\
  (forall moduli, are_moduli moduli -> has_a_verdict (Staircase moduli)) /\
  (forall moduli t n, are_moduli moduli -> 0 <= t -> has_a_verdict (DynamicRange moduli t n)) /\
  (forall observed limit t n, has_a_verdict (RobustCrt observed limit t n)) /\
  (forall readings unread start finish is_integer is_cyclic outliers,
     (every r of readings, 0 < modulus r) ->
     (is_cyclic = true -> is_cycle (finish - start) (map modulus readings) is_integer /\
        every t of map max_error readings ++ unread, 4 * t < finish - start) ->
     has_a_verdict (Unwrap readings unread start finish is_integer is_cyclic outliers)) /\
  (forall readings is_integer outliers,
     (every r of readings, 0 < modulus r /\ is_rational (modulus r) /\ 0 <= max_error r) ->
     has_a_verdict (UnwrapSpan readings is_integer outliers)) /\
  (forall weighted start finish, weighted <> [] -> start <= finish ->
     (every r of weighted, 0 < modulus r /\ 0 < max_error r) ->
     has_a_verdict (fun fit => BestFit weighted start finish (fst fit) (snd fit))) /\
  (forall L finish, has_a_verdict (SeveralInRange L finish)) /\
  (forall L factor, has_a_verdict (SeveralByCondition L factor)) /\
  (forall L finish, is_cycle (finish - lowest L) (map circle (rows L)) (are_integers L) ->
     has_a_verdict (SeveralOnCycle L finish)).
