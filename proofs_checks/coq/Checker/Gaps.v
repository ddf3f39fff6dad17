(** That an interval holds no integer on some arcs, by a tree of cases; see docs/certificates.md. *)
From CRT Require Export Proofs.Ranges Proofs.TwoModuli Proofs.Decoder Statements.Operations.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Definition less (x y : R) := negb (at_most y x).
Definition equal (x y : R) := at_most x y && at_most y x.
Definition is_whole (x : R) := equal x (IZR (floor x)).
Definition ceiling (x : R) := - floor (- x).

Lemma less_spec x y : less x y = true <-> (x < y)%R.
Proof. unfold less, at_most. destruct (Rle_dec y x); cbn; split; (easy || lra). Qed.

Lemma equal_spec x y : equal x y = true <-> x = y.
Proof. unfold equal. rewrite andb_true_iff, !at_most_spec. lra. Qed.

Lemma ceiling_le x k : ceiling x <= k <-> (x <= IZR k)%R.
Proof. unfold ceiling. transitivity (- k <= floor (- x)); [lia|]. rewrite le_floor. push. lra. Qed.

Lemma floor_whole k : floor (IZR k) = k.
Proof. apply floor_of. lra. Qed.

Fixpoint pairwise {A B} (test : A -> B -> bool) (l : list A) (k : list B) : bool :=
  match l, k with
  | [], [] => true
  | a :: l, b :: k => test a b && pairwise test l k
  | _, _ => false
  end.

Lemma pairwise_spec {A B} (test : A -> B -> bool) (P : A -> B -> Prop) :
  (forall a b, test a b = true -> P a b) -> forall l k, pairwise test l k = true -> Forall2 P l k.
Proof. intros H. induction l; intros [|b k]; try easy. intros []%andb_true_iff. auto. Qed.

Lemma partner {A B} (P : A -> B -> Prop) l k : Forall2 P l k -> every a of l, some b of k, P a b.
Proof.
  induction 1 as [|a b l k H _ IH]; [easy|].
  intros ? [<-|(z & ? & ?)%IH]; eauto using in_eq, in_cons.
Qed.

(** Turns the outcomes of tests into facts. *)
Ltac facts := repeat match goal with
  | H : _ && _ = true |- _ => apply andb_true_iff in H as [? ?]
  | H : at_most _ _ = true |- _ => apply at_most_spec in H
  | H : less _ _ = true |- _ => apply less_spec in H
  | H : is_whole _ = true |- _ => unfold is_whole in H
  | H : equal _ _ = true |- _ => apply equal_spec in H
  | H : forallb _ _ = true |- _ => rewrite forallb_forall in H
  end.

Definition arc := (Z * Z * Z)%type.
Definition on_arc (x : Z) '((m, low, high) : arc) := exists k, low <= x - k * m <= high.

Definition stretch := (list arc * Z * Z)%type.
Definition is_gap '((arcs, first, last) : stretch) :=
  forall x, first <= x <= last -> ~ every a of arcs, on_arc x a.

Fixpoint dot (y v : list Z) : Z :=
  match y, v with a :: y, b :: v => a * b + dot y v | _, _ => 0 end.

Fixpoint add (y z : list Z) : list Z :=
  match y, z with a :: y, b :: z => a + b :: add y z | [], _ => z | _, [] => y end.

(** The least of y·v over the box. *)
Fixpoint least_product (y : list Z) (box : list arc) : Z :=
  match y, box with
  | a :: y, (_, low, high) :: box => Z.min (a * low) (a * high) + least_product y box
  | _, _ => 0
  end.

Fixpoint unit_from (total : Z) (y : list Z) (box : list arc) : Z :=
  match y, box with
  | a :: y, (m, _, _) :: box => Z.gcd (a * m) (unit_from (total + a) y box)
  | _, _ => Z.abs total
  end.

(** A case is a list of bounds y·v ≤ b, the newest first. A sum has a weight for each. *)
Inductive tree := Split (form : list Z) (cut : Z) (below above : tree) | Sum (weights : list Z).

Fixpoint weighted (weights : list Z) (case : list (list Z * Z)) : list Z * Z :=
  match weights, case with
  | w :: weights, (y, b) :: case =>
      let (total, most) := weighted weights case in
      if 0 <? w then (add (map (Z.mul w) y) total, w * b + most) else (total, most)
  | _, _ => ([], 0)
  end.

Fixpoint closes (box : list arc) (case : list (list Z * Z)) (t : tree) : bool :=
  match t with
  | Split y cut below above =>
      let unit := unit_from 0 y box in
      closes box ((y, cut * unit) :: case) below &&
      closes box ((map (Z.mul (-1)) y, - (cut + 1) * unit) :: case) above
  | Sum weights => let (total, most) := weighted weights case in most <? least_product total box
  end.

Definition proof := (list nat * tree)%type.

(** The interval is the arc of modulus 0. *)
Definition check_gap '((arcs, first, last) : stretch) '((chosen, t) : proof) : bool :=
  let interval := (0, first, last) in
  existsb (fun '(_, low, high) => high <? low) (interval :: arcs) ||
  closes (interval :: map (fun i => nth i arcs interval) chosen) [] t.

Definition check_gaps := pairwise check_gap.

Definition is_point x := Forall2 (fun '(m, low, high) u => (m | x - u) /\ low <= u <= high).

Lemma dot_add y : forall z v, dot (add y z) v = dot y v + dot z v.
Proof. induction y; intros [|b z] [|u v]; cbn [add dot]; rewrite ?IHy; lia. Qed.

Lemma dot_scale w y : forall v, dot (map (Z.mul w) y) v = w * dot y v.
Proof. induction y; intros [|u v]; cbn [map dot]; rewrite ?IHy; lia. Qed.

Lemma least_product_spec x box v : is_point x box v -> forall y, least_product y box <= dot y v.
Proof.
  induction 1 as [|[[m low] high] u box v [_ U] _ IH]; intros [|a y]; try easy.
  cbn [least_product dot]. specialize (IH y). assert (a <= 0 \/ 0 <= a) as [] by lia; nia.
Qed.

Lemma unit_spec x box v : is_point x box v ->
  forall y total, (unit_from total y box | total * x + dot y v).
Proof.
  assert (Base : forall total, (Z.abs total | total * x + 0)).
  { intros. apply Z.divide_abs_l. exists x. lia. }
  induction 1 as [|[[m low] high] u box v [[k K] _] _ IH]; intros [|a y] total; try apply Base.
  cbn [unit_from dot].
  replace (total * x + _) with ((total + a) * x + dot y v - k * (a * m)) by nia.
  apply Z.divide_sub_r; [|apply Z.divide_mul_r, Z.gcd_divide_l].
  eapply Z.divide_trans; [apply Z.gcd_divide_r | apply IH].
Qed.

Definition meets_bounds v (case : list (list Z * Z)) :=
  Forall (fun b => dot (fst b) v <= snd b) case.

Lemma weighted_spec v case : meets_bounds v case ->
  forall weights, dot (fst (weighted weights case)) v <= snd (weighted weights case).
Proof.
  induction 1 as [|[y b] case B _ IH]; intros [|w weights]; try easy. cbn [weighted].
  specialize (IH weights). destruct (weighted _ _), (Z.ltb_spec 0 w); [|easy].
  cbn [fst snd] in *. rewrite dot_add, dot_scale. nia.
Qed.

Lemma closes_sound x box v t : is_point x box v ->
  forall case, closes box case t = true -> ~ meets_bounds v case.
Proof.
  intros P. induction t as [y cut below Below above Above|weights]; intros case H Met; cbn [closes]
    in H.
  - destruct (unit_spec x box v P y 0) as [k K]. apply andb_true_iff in H as [L%Below U%Above].
    assert (0 <= unit_from 0 y box).
    { destruct y, box as [|[[]]]; cbn; auto using Z.gcd_nonneg; lia. }
    destruct (Z.le_gt_cases k cut); [apply L | apply U]; constructor; auto; cbn [fst snd];
      rewrite ?dot_scale; nia.
  - pose proof (weighted_spec v case Met weights). destruct (weighted _ _) as [total most].
    pose proof (least_product_spec x box v P total). cbn [fst snd] in *. lia.
Qed.

Lemma point_exists x box : (every a of box, on_arc x a) -> exists v, is_point x box v.
Proof.
  induction box as [|[[m low] high] box IH]; intros H; [now exists []; constructor|].
  destruct IH as [v V]; [auto using in_cons|]. destruct (H _ (in_eq _ _)) as [k K].
  exists (x - k * m :: v). constructor; [|easy]. split; [exists k|]; lia.
Qed.

Lemma check_gap_sound s p : check_gap s p = true -> is_gap s.
Proof.
  destruct s as [[arcs first] last], p as [chosen t]. intros H x X On.
  assert (All : every a of (0, first, last) :: arcs, on_arc x a).
  { intros a [<-|?]; [exists 0; lia | auto]. }
  apply orb_true_iff in H as [([[m low] high] & A & ?)%existsb_exists|H].
  { destruct (All _ A). lia. }
  edestruct point_exists as [v V]; [|apply (closes_sound x _ v _ V _ H); constructor].
  intros a [<-|(i & <- & _)%in_map_iff]; apply All; [now left|].
  destruct (nth_in_or_default i arcs (0, first, last)); [now right | now left].
Qed.

Lemma check_gaps_sound l proofs : check_gaps l proofs = true -> every s of l, is_gap s.
Proof.
  intros H%(pairwise_spec _ (fun s _ => is_gap s) check_gap_sound) s S.
  now destruct (partner _ _ _ H s S).
Qed.
