(** Section VI-B: the range conditions, the chance of no repeats, and lists that lost their repeats.
    Each function is run against the Python function of the same name. *)
From CRT Require Export Definitions.OneInteger Definitions.SeveralIntegers.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

(** * What ∏M must exceed, for N quotients with this sum and spread *)

Definition coarse_threshold (n : nat) (total spread : R) : R :=
  fold_right Rmax total (map (fun k => 2 * IZR (binomial n k) * spread ^ k) (seq 2 (n - 1))).
Definition threshold (n : nat) (total spread : R) : R :=
  fold_right Rmax total (map (fun k => 2 * symmetric_bound n k spread) (seq 2 (n - 1))).

Definition simplified_coarse_threshold (n : nat) (total spread : R) : R :=
  Rmax total (2 * spread ^ n).
Definition simplified_threshold (n : nat) (total spread : R) : R :=
  Rmax total (2 * (spread / 2) ^ n).

(** * The chance of no repeats *)

(** Every list of n entries from a pool. *)
Fixpoint sequences (n : nat) (pool : list Z) : list (list Z) :=
  match n with
  | O => [[]]
  | S k => flat_map (fun rest => map (fun x => x :: rest) pool) (sequences k pool)
  end.

Definition share_a_residue (moduli : list Z) (x y : Z) : bool :=
  existsb (fun m => x mod m =? y mod m)%Z moduli.

Fixpoint has_no_repeats (moduli values : list Z) : bool :=
  match values with
  | [] => true
  | x :: rest => has_no_repeats moduli rest && negb (existsb (share_a_residue moduli x) rest)
  end.

Definition no_repeat_probability (moduli : list Z) (n : nat) : R :=
  let draws := sequences n (range 0 (lcm_of moduli - 1)) in
  IZR (count (has_no_repeats moduli) draws) / size draws.

(** ∏(1 − i·L / min m) over i < N, with negative factors taken as 0. *)
Fixpoint no_repeat_probability_bound (moduli : list Z) (n : nat) : R :=
  match n with
  | O => 1
  | S i => Rmax (1 - IZR (Z.of_nat i) * size moduli / IZR (smallest moduli)) 0 *
           no_repeat_probability_bound moduli i
  end.

(** * The last bound *)

(** The ⌈L/N⌉ smallest moduli. *)
Definition deciding_moduli (cofactors : list Z) (n : nat) : list Z :=
  firstn ((length cofactors + n - 1) / n) (in_order cofactors).

(** The integers from [first] to [last] that have a residue in every set. *)
Definition decode_collapsed (moduli : list Z) (sets : Z -> list Z) (first last : Z) : list Z :=
  filter (fun x => forallb (fun m => existsb (fun r => r mod m =? x mod m)%Z (sets m)) moduli)
    (range first last).

(** The different quotients. The window holds each one that some r̂^c puts within δ of [0, K]. *)
Definition collapsed_quotients cofactors (observed : Z -> list R) (factor δ : R) (limit : Z) :=
  let cut := cut_of cofactors observed factor in
  let lifted r := lift r factor cut in
  let all := flat_map observed cofactors in
  decode_collapsed cofactors (fun M => map (fun r => quotient_residue r M factor cut) (observed M))
    (- floor ((real_max lifted all + δ) / factor))
    (floor ((IZR limit + δ - real_min lifted all) / factor)).

(** The mean of the longest rows, entry by entry. *)
Definition means_of_longest (rows : list (list R)) : list R :=
  let longest := Z.to_nat (max_over (fun row => Z.of_nat (length row)) rows) in
  let whole := filter (fun row => length row =? longest)%nat rows in
  map (fun rank => mean (map (fun row => nth rank row 0) whole)) (seq 0 longest).

(** An estimate for each integer that shows. The Python refuses unless there are N. *)
Definition decode_robust_collapsed cofactors observed (factor δ : R) (limit : Z) : list R :=
  let cut := cut_of cofactors observed factor in
  let quotients := collapsed_quotients cofactors observed factor δ limit in
  let rows q := map (fun M => private_residues (observed M) M q factor cut)
                  (filter (is_private quotients q) cofactors) in
  ascending
    (flat_map (fun q => map (Rplus (IZR q * factor)) (means_of_longest (rows q))) quotients).
