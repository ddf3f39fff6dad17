(** The smaller table of the footnote to Algorithm 1. It is run against crtref.paper. *)
From CRT Require Export Definitions.OneInteger.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** One error vector for each line: the one whose least entry is 0. *)
Definition line_table (moduli : list Z) (reach : Z) : list (Z -> Z) :=
  filter (fun e => existsb (fun m => e m =? 0) moduli) (vectors moduli (range 0 (2 * reach))).

(** An entry leaves X plus the least error. This scans the table, where the Python bisects it. *)
Definition line_candidates (moduli : list Z) (reach limit : Z) (observed : Z -> Z) : list Z :=
  let table := line_table moduli reach in
  let leaves y e := forallb (fun m => (observed m - e m - y) mod m =? 0) moduli in
  let shifted := filter (fun y => existsb (leaves y) table) (range (- reach) (limit + reach)) in
  filter (fun x => existsb (fun y => Z.abs (x - y) <=? reach) shifted &&
                   explains moduli reach observed x) (range 0 limit).
