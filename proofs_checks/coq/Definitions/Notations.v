(** The notations of these sources. They reserve two words, so no other module exports them. *)
From Coq Require Import List.

Declare Scope crt_scope.
Notation "'every' x 'of' l , P" := (forall x, In x l -> P) (at level 200, x name) : crt_scope.
Notation "'some' x 'of' l , P" := (exists x, In x l /\ P) (at level 200, x name) : crt_scope.
Open Scope crt_scope.

(** A statement written out, so that [Search] and [About] see what a theorem says. *)
Notation stated name := ltac:(let body := eval red in name in exact body) (only parsing).
