(** Sums, extremes, rounding and the classic CRT.

    A vector is a function from each modulus to its entry. Residues, moduli and the
    unknown integers are in Z. Errors, observations and δ are in R. *)
From Coq Require Export Reals ZArith Znumtheory List Bool Permutation Sorted.
Export ListNotations.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** The integers from [first] to [last], both included. *)
Definition range (first last : Z) : list Z :=
  map (fun i => first + Z.of_nat i) (seq 0 (Z.to_nat (last - first + 1))).

(** The least integer of [first, last] that passes a test; [last] if none does. *)
Definition least (test : Z -> bool) (first last : Z) : Z :=
  match find test (range first last) with Some x => x | None => last end.

Definition sum_of : list Z -> Z := fold_right Z.add 0.
Definition product_of : list Z -> Z := fold_right Z.mul 1.
Definition lcm_of : list Z -> Z := fold_right Z.lcm 1.
Definition count {A} (test : A -> bool) (l : list A) : Z := Z.of_nat (length (filter test l)).

Definition max_over {A} (f : A -> Z) (l : list A) : Z :=
  match map f l with [] => 0 | x :: rest => fold_right Z.max x rest end.
Definition min_over {A} (f : A -> Z) (l : list A) : Z := - max_over (fun a => - f a) l.
Definition smallest : list Z -> Z := min_over (fun x => x).
Definition greatest : list Z -> Z := max_over (fun x => x).

Definition are_moduli (moduli : list Z) : Prop := moduli <> [] /\ every m of moduli, 0 < m.

(** The sublists with k entries, and how many of them there are. *)
Fixpoint subsets {A} (k : nat) (l : list A) {struct l} : list (list A) :=
  match k, l with
  | O, _ => [[]]
  | S _, [] => []
  | S j, x :: rest => map (cons x) (subsets j rest) ++ subsets k rest
  end.

Fixpoint binomial (n k : nat) : Z :=
  match n, k with
  | _, O => 1
  | O, S _ => 0
  | S m, S j => binomial m j + binomial m k
  end.

(** The least x ≥ 0 that has all the residues, if there is one. *)
Fixpoint crt (moduli : list Z) (residue : Z -> Z) : option Z :=
  match moduli with
  | [] => Some 0
  | m :: rest =>
      match crt rest residue with
      | None => None
      | Some x =>
          let period := lcm_of rest in
          option_map (fun k => (x + k * period) mod Z.lcm m period)
            (find (fun k => (x + k * period - residue m) mod m =? 0) (range 0 (m - 1)))
      end
  end.

Local Open Scope R_scope.

Definition at_most (x y : R) : bool := if Rle_dec x y then true else false.
Definition floor (x : R) : Z := (up x - 1)%Z.
Definition nearest_integer (x : R) : Z := floor (x + 1 / 2).
Definition real_mod (x m : R) : R := x - IZR (floor (x / m)) * m.
Definition real_sum : list R -> R := fold_right Rplus 0.
Definition real_product : list R -> R := fold_right Rmult 1.
Definition size {A} (l : list A) : R := IZR (Z.of_nat (length l)).
Definition mean (l : list R) : R := real_sum l / size l.

(** The first entry at which [f] is least. *)
Fixpoint best {A} (f : A -> R) (default : A) (l : list A) : A :=
  match l with
  | [] => default
  | [a] => a
  | a :: rest => let b := best f default rest in if Rle_dec (f a) (f b) then a else b
  end.

Definition real_min {A} (f : A -> R) (l : list A) : R :=
  match l with [] => 0 | a :: _ => f (best f a l) end.
Definition real_max {A} (f : A -> R) (l : list A) : R := - real_min (fun a => - f a) l.

Fixpoint insert (x : R) (l : list R) : list R :=
  match l with
  | [] => [x]
  | y :: rest => if Rle_dec x y then x :: l else y :: insert x rest
  end.
Definition ascending : list R -> list R := fold_right insert [].
