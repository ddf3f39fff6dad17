(** Sections II to V. A [width] is 4δ, as a whole number, and [limit] is the dynamic range K.
    Each function is run against the one of the same name in crtref.paper. *)
From CRT Require Export Definitions.Basics.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** * Section II *)

Definition folding_number (moduli : list Z) (observed : Z -> R) (m : Z) : Z :=
  let first := hd 1 moduli in
  let offset n :=
    let shared := Z.gcd first n in
    nearest_integer ((observed n - observed first) / IZR shared) * shared in
  match crt moduli offset with Some multiple => (multiple - offset m) / m | None => 0 end.

Definition decode_closed_form (moduli : list Z) (observed : Z -> R) : R :=
  mean (map (fun m => IZR (folding_number moduli observed m * m) + observed m)%R moduli).

(** * Section III *)

Definition residue_vector (x : Z) : Z -> R := fun m => IZR (x mod m).
Definition with_errors (x : Z) (error : Z -> R) : Z -> R :=
  fun m => (residue_vector x m + error m)%R.

(** Definition 1. *)
Definition shift_distance (moduli : list Z) (x y : Z -> R) : R :=
  real_max (fun '(l, j) => Rabs ((x l - x j) - (y l - y j))) (list_prod moduli moduli).

(** The same for two integers, as an integer. *)
Definition rho (moduli : list Z) (x y : Z) : Z :=
  max_over (fun '(l, j) => Z.abs ((x mod l - x mod j) - (y mod l - y mod j)))
    (list_prod moduli moduli).

(** M(K), and the greatest of its members that is at most x. *)
Definition line_starts (moduli : list Z) (limit : Z) : list Z :=
  filter (fun x => existsb (fun m => x mod m =? 0) moduli) (range 0 limit).
Definition line_start (moduli : list Z) (x : Z) : Z := x - min_over (Z.modulo x) moduli.

Definition nearest_line (moduli : list Z) (limit : Z) (observed : Z -> R) : Z :=
  best (fun x => shift_distance moduli observed (residue_vector x)) 0 (line_starts moduli limit).
Definition project (moduli : list Z) (start : Z) (observed : Z -> R) : R :=
  (IZR start + mean (map (fun m => observed m - residue_vector start m) moduli))%R.

Definition largest_residue (moduli : list Z) (x : Z) : Z := max_over (Z.modulo x) moduli.

(** 4δ(K) in the forms of Corollary 2, Theorem 2 and Theorem 3. *)
Definition width_by_pairs (moduli : list Z) (limit : Z) : Z :=
  let starts := line_starts moduli limit in
  min_over (fun '(x, y) => rho moduli x y)
    (filter (fun '(x, y) => y <? x) (list_prod starts starts)).
Definition width_from_origin (moduli : list Z) (limit : Z) : Z :=
  min_over (fun x => rho moduli x 0) (filter (Z.ltb 0) (line_starts moduli limit)).
Definition width_by_residues (moduli : list Z) (limit : Z) : Z :=
  min_over (largest_residue moduli) (range (smallest moduli) limit).

(** K in the forms of Corollaries 3 and 4. *)
Definition range_by_residues (moduli : list Z) (width : Z) : Z :=
  least (fun x => largest_residue moduli x <? width) (smallest moduli) (lcm_of moduli) - 1.
Definition window (x width : Z) : list Z := range (x - width + 1) x.
Definition range_by_window (moduli : list Z) (width : Z) : Z :=
  least (fun x => forallb (fun m => existsb (fun y => y mod m =? 0) (window x width)) moduli)
    (smallest moduli) (lcm_of moduli) - 1.

(** Remark 1: (K_n, 4δ_n) is a step if K_n is narrower than every integer before it. *)
Definition is_step (moduli : list Z) (start width : Z) : Prop :=
  smallest moduli <= start /\ largest_residue moduli start = width /\
  forall x, smallest moduli <= x < start -> width < largest_residue moduli x.

Definition staircase (moduli : list Z) : list (Z * Z) :=
  let width := largest_residue moduli in
  let is_record x := forallb (fun y => width x <? width y) (range (smallest moduli) (x - 1)) in
  map (fun x => (x, width x)) (filter is_record (range (smallest moduli) (lcm_of moduli - 1))).

(** * Section IV *)

Fixpoint recursion (fuel : nat) (earlier_start earlier_width start width : Z) : list (Z * Z) :=
  (start, width) ::
  match fuel with
  | O => []
  | S fuel =>
      if width =? 0 then [] else
      recursion fuel start width
        (earlier_start + (start - width) * (earlier_width / width)) (earlier_width mod width)
  end.
Definition two_moduli_steps (m1 m2 : Z) : list (Z * Z) := recursion (Z.to_nat m1) m2 m2 m1 m1.

(** * Section V *)

(** Every vector with these entries. *)
Fixpoint vectors (moduli entries : list Z) : list (Z -> Z) :=
  match moduli with
  | [] => [fun _ => 0]
  | m :: rest =>
      flat_map (fun e => map (fun others n => if n =? m then e else others n)
                             (vectors rest entries)) entries
  end.

Definition error_table (moduli : list Z) (reach : Z) := vectors moduli (range (- reach) reach).

Definition explains (moduli : list Z) (reach : Z) (observed : Z -> Z) (x : Z) : bool :=
  forallb (fun m => Z.abs (observed m - x mod m) <=? reach) moduli.

Fixpoint put (x : Z) (l : list Z) : list Z :=
  match l with y :: rest => if x <=? y then x :: l else y :: put x rest | [] => [x] end.
Definition in_order : list Z -> list Z := fold_right put [].

(** Binary search for the first position from [low] to [high] whose entry reaches the target. *)
Fixpoint bisect (probes : nat) (entries : list Z) (target : Z) (low high : nat) : nat :=
  match probes with
  | O => low
  | S probes =>
      if (high <=? low)%nat then low else
      let middle := ((low + high) / 2)%nat in
      if nth middle entries 0 <? target then bisect probes entries target (S middle) high
      else bisect probes entries target low middle
  end.

(** Each search may look at ⌊log2 n⌋ + 1 of the n entries, and no more. *)
Definition entries_between (entries : list Z) (first last : Z) : list Z :=
  let position target := bisect (S (Nat.log2 (length entries))) entries target 0 (length entries) in
  skipn (position first) (firstn (position (last + 1)) entries).

(** Steps 1 and 2 of Algorithm 1, with its repairs. The values X̃ and E_α are relative to the first
    error vector that makes the observation consistent. *)
Definition search_candidates (moduli : list Z) (reach limit : Z) (observed : Z -> Z) : list Z :=
  let table := error_table moduli reach in
  let relative base vector := crt moduli (fun m => vector m - base m) in
  match find (fun e => if relative e observed then true else false) table with
  | None => []
  | Some base =>
      let received := match relative base observed with Some x => x | None => 0 end in
      let entries := in_order (flat_map (fun e => match relative base e with
                                                  | Some entry => [entry] | None => [] end) table) in
      let differences x := map (Z.sub x) (entries_between entries (x - limit) x) in
      in_order (nodup Z.eq_dec (filter (explains moduli reach observed)
        (flat_map differences [received; received + lcm_of moduli])))
  end.

(** Step 3. *)
Definition decode_by_search (moduli : list Z) (reach limit : Z) (observed : Z -> Z) : R :=
  mean (map IZR (search_candidates moduli reach limit observed)).

(** Theorem 5. *)
Definition range_by_divisibility (primes : list Z) (width : Z) : Z :=
  least (fun x => product_of (window x width) mod product_of primes =? 0) width (lcm_of primes) - 1.

(** Remark 4: a CRT for each vector that is 0 at one modulus, and below 4δ at the others. *)
Definition range_by_offsets (moduli : list Z) (width : Z) : Z :=
  let offsets m := vectors (remove Z.eq_dec m moduli) (range 0 (width - 1)) in
  let positive_solution offset :=
    match crt moduli offset with Some x => if x =? 0 then lcm_of moduli else x | None => 0 end in
  smallest (filter (Z.leb (smallest moduli)) (map positive_solution (flat_map offsets moduli))) - 1.

(** Theorem 6, repaired. *)
Definition repaired_success_bound (drawn : nat) (bits width limit : Z) (available : nat) : R :=
  let factors := Z.to_nat (width * (Z.log2 limit / (bits - 1))) in
  (1 - IZR (limit * binomial factors drawn) / IZR (binomial available drawn))%R.

Definition success_probability (primes : list Z) (drawn : nat) (width limit : Z) : R :=
  let draws := subsets drawn primes in
  (IZR (count (fun draw => limit <=? range_by_residues draw width)%Z draws) / size draws)%R.
