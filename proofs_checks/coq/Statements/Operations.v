(** What each operation's answer means, as in docs/operations.md. Checker/Check.v proves that a
    certificate which its checker accepts establishes [holds]. *)
From CRT Require Export Statements.Ranges.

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

(** Twice the (2e + 1)-th smallest bound; or twice the largest, if too few readings are left.
    [unread] are the bounds of the readings that are missing. *)
Definition slack_of (readings : list reading) (unread : list R) (outliers : nat) : R :=
  let bounds := map max_error readings in
  2 * nth (2 * outliers) (ascending bounds) (real_max (fun t => t) (bounds ++ unread)).

Definition explains_readings readings is_integer (outliers : nat) (x : R) : Prop :=
  is_value is_integer x /\ (misses readings x <= Z.of_nat outliers)%Z.

Definition is_infimum (P : R -> Prop) (least : R) : Prop :=
  (forall d, P d -> least <= d) /\ forall more, least < more -> exists d, P d /\ d < more.

(** * Several values *)

Record row := { circle : R; radius : R; entries : list R }.
Record lists :=
  { rows : list row; unread_bounds : list R; how_many : nat; are_integers : bool; lowest : R }.

Definition accuracy (L : lists) :=
  real_max (fun t => t) (map radius (rows L) ++ unread_bounds L).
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
  | Ambiguous => exists xs ys i, explains xs /\ explains ys /\
    2 * t < Rabs (nth i xs 0 - nth i ys 0)
  end.

Definition up_to (finish : R) (values : list R) := every x of values, x <= finish.

(** Explanations bring each value as near to its end as we like. An estimate that is further than
    the bound from such an end is therefore wrong. *)
Definition are_reached (L : lists) (admitted : list R -> Prop) (ends : list R) : Prop :=
  forall i near, (i < length ends)%nat -> 0 < near -> exists values,
    explains_lists L values /\ admitted values /\ Rabs (nth i values 0 - nth i ends 0) < near.

(** * Cycles *)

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
Definition opened (L : lists) (origin : R) := Build_lists
  (rows L) (unread_bounds L) (how_many L) (are_integers L) origin.
Definition wrapped (origin period : R) (found : list R) :=
  ascending (map (fun e => origin + real_mod (e - origin) period) found).

(** The cycle is opened somewhere, and the estimates are then right as they are on a line. *)
Definition estimates_cycle (L : lists) (finish : R) (v : verdict (list R)) : Prop :=
  let period := finish - lowest L in
  let from origin := estimates (opened L origin) (below (origin + period)) in
  match v with
  | Answer found => exists origin, from origin (Answer (wrapped origin period found))
  | NoSolution => from (lowest L) NoSolution
  | Ambiguous =>
      has_no_estimates period (accuracy L) (fun xs => explains_lists L xs /\ below finish xs)
  end.

Local Open Scope Z_scope.

(** Without a range, the quotients by Γ meet the range condition. They are counted from a cut of the
    circle. Γ is 1 for `gcrt`, and the cut is then 0. *)
Definition quotients_of (factor cut : Z) := map (fun x => (floor x - cut) / factor).
Definition cofactor (factor : Z) (row : row) := floor (circle row) / factor.
Definition meets_condition (L : lists) (factor cut : Z) (values : list R) :=
  range_condition (map (cofactor factor) (rows L)) (quotients_of factor cut values) 0.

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
      if is_cyclic then decodes_cycle explains slack start finish v
      else decodes (fun x => (start <= x <= finish)%R /\ explains x) slack v
  | UnwrapSpan readings is_integer outliers span =>
      is_infimum (fun d => (slack_of readings [] outliers < d)%R /\ is_value is_integer d /\
                           is_confusable readings (Z.of_nat outliers) d) span
  | BestFit weighted start finish error estimate =>
      let fits s x := (start <= x <= finish /\
        every r of weighted, circular_distance x (value r) (modulus r) <= s * max_error r)%R in
      fits error estimate /\ (forall s x, fits s x -> error <= s)%R /\
      (forall x, fits error x -> estimate <= x)%R
  | SeveralInRange L finish v => estimates L (up_to finish) v
  | SeveralByCondition L factor v =>
      exists cut, - factor < cut <= 0 /\ estimates L (meets_condition L factor cut) v
  | SeveralOnCycle L finish v => estimates_cycle L finish v
  | EndsInRange L finish ends => are_reached L (up_to finish) ends
  | EndsByCondition L factor ends =>
      exists cut, - factor < cut <= 0 /\ are_reached L (meets_condition L factor cut) ends
  end.
