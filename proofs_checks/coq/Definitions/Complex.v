(** Complex numbers, as far as Lemma 5 needs them. The standard library has none. *)
From CRT Require Export Definitions.Basics.
Local Open Scope R_scope.

Module Complex.
Definition t := (R * R)%type.
Definition plus (x y : t) : t := (fst x + fst y, snd x + snd y).
Definition times (x y : t) : t := (fst x * fst y - snd x * snd y, fst x * snd y + snd x * fst y).
Definition scaled (r : R) (x : t) : t := (r * fst x, r * snd x).

(** a_0 + a_1·x + ... + a_n·x^n. *)
Fixpoint polynomial (a : nat -> t) (n : nat) (x : t) : t :=
  match n with O => a O | S n => plus (a O) (times x (polynomial (fun k => a (S k)) n x)) end.

(** ∏(x − root). *)
Definition with_roots (roots : list t) (x : t) : t :=
  fold_right (fun root => times (plus x (scaled (-1) root))) (1, 0) roots.

(** c_k: the sum of the products of k of the values. *)
Definition symmetric (values : list t) (k : nat) : t :=
  fold_right plus (0, 0) (map (fold_right times (1, 0)) (subsets k values)).
End Complex.
