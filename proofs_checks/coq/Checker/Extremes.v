(** The explanations of some readings are a closed set, so a window has a least and a greatest. *)
From Coq Require Import Classical.
From CRT Require Export Checker.Reopening.
From CRT Require Import Definitions.Notations.
Local Open Scope R_scope.

Definition is_nearby (x : R) (P : R -> Prop) :=
  exists reach, 0 < reach /\ forall y, Rabs (y - x) < reach -> P y.
Definition is_closed (P : R -> Prop) := forall x, ~ P x -> is_nearby x (fun y => ~ P y).

Lemma nearby_both x (P Q T : R -> Prop) : (forall y, P y -> Q y -> T y) ->
  is_nearby x P -> is_nearby x Q -> is_nearby x T.
Proof.
  intros H (a & ? & A) (b & ? & B). exists (Rmin a b). split; [now apply Rmin_pos|].
  intros y Y. pose proof (Rmin_l a b). pose proof (Rmin_r a b). apply H; [apply A | apply B]; lra.
Qed.

Lemma nearby_weaken x (P Q : R -> Prop) : (forall y, P y -> Q y) -> is_nearby x P -> is_nearby x Q.
Proof. intros H N. apply (nearby_both x P P); auto. Qed.

Lemma closed_both P Q : is_closed P -> is_closed Q -> is_closed (fun x => P x /\ Q x).
Proof. intros A B x [N%A|N%B]%not_and_or; revert N; apply nearby_weaken; tauto. Qed.

Lemma closed_between a b : is_closed (fun x => a <= x <= b).
Proof.
  intros x X. destruct (Rlt_le_dec x a); [exists (a - x) | exists (x - b)];
    (split; [lra | intros y ?%abs_lt; lra]).
Qed.

Lemma closed_if_whole (P : R -> Prop) : (forall x, P x -> exists n, x = IZR n) -> is_closed P.
Proof.
  intros Whole x X. pose proof (floor_spec x) as F. destruct (Req_dec x (IZR (floor x))) as [At|Off].
  - exists 1. split; [lra|]. intros y ?%abs_lt Y. destruct (Whole y Y) as [n ->].
    replace n with (floor x) in Y by (apply Z.le_antisymm; apply whole_le; lra). now rewrite <- At in Y.
  - exists (Rmin (x - IZR (floor x)) (IZR (floor x) + 1 - x)). split; [apply Rmin_pos; lra|].
    intros y [?%abs_lt ?%abs_lt]%Rmin_Rgt_l [n ->]%Whole.
    assert (n <= floor x)%Z as ?%IZR_le by (apply whole_le; lra). lra.
Qed.

Lemma closed_values is_integer : is_closed (is_value is_integer).
Proof. destruct is_integer; [apply closed_if_whole; auto | now intros x []]. Qed.

Lemma distance_moves_little x y r m : 0 < m ->
  circular_distance x r m <= circular_distance y r m + Rabs (y - x).
Proof.
  intros M. destruct (proj1 (circular_distance_is_least_holds y r m _ M) (Rle_refl _)) as [k K].
  apply circular_distance_is_least_holds; [easy|]. exists k. absolute.
Qed.

Lemma closed_explanations readings is_integer outliers : (every r of readings, 0 < modulus r) ->
  is_closed (explains_readings readings is_integer outliers).
Proof.
  intros Moduli. apply closed_both; [apply closed_values|]. intros x X.
  apply (nearby_weaken x (fun y => misses readings x <= misses readings y)%Z); [intros; lia|].
  clear X. induction readings as [|r readings IH]; [exists 1; split; [lra | easy]|].
  set (is_far y := negb (at_most (circular_distance y (residue_read r) (modulus r)) (max_error r))).
  apply (nearby_both x (fun y => is_far x = true -> is_far y = true)
                       (fun y => misses readings x <= misses readings y)%Z); [| |auto using in_cons].
  - intros y Far Rest. unfold misses in *. rewrite !count_cons. fold (is_far x) (is_far y).
    destruct (is_far x); [rewrite Far by easy | destruct (is_far y)]; cbn [Z.b2z]; lia.
  - destruct (is_far x) eqn:Far; [apply less_spec in Far | exists 1; split; [lra | easy]].
    exists (circular_distance x (residue_read r) (modulus r) - max_error r). split; [lra|].
    intros y Y _. apply less_spec.
    pose proof (distance_moves_little x y (residue_read r) _ (Moduli r (in_eq _ _))). lra.
Qed.

Lemma has_infimum (P : R -> Prop) a : (exists x, P x) -> (forall x, P x -> a <= x) ->
  exists least, is_infimum P least.
Proof.
  intros [x X] Low. destruct (completeness (fun y => P (- y))) as (top & Above & Least).
  - exists (- a). intros y ?%Low. lra.
  - exists (- x). now rewrite Ropp_involutive.
  - exists (- top). split.
    + intros d D. enough (- d <= top) by lra. apply Above. now rewrite Ropp_involutive.
    + intros more More. apply NNPP. intros None. enough (top <= - more) by lra.
      apply Least. intros y Y. apply Rnot_lt_le. intros ?. apply None. exists (- y). split; [easy | lra].
Qed.

Lemma has_least P a : is_closed P -> (exists x, P x) -> (forall x, P x -> a <= x) ->
  exists low, P low /\ forall x, P x -> low <= x.
Proof.
  intros Closed Some Low. destruct (has_infimum P a Some Low) as (low & Below & Near).
  exists low. split; [|easy]. apply NNPP. intros (reach & ? & None)%Closed.
  destruct (Near (low + reach)) as (d & D & ?); [lra|]. pose proof (Below d D).
  apply (None d); [absolute | easy].
Qed.

Lemma has_ends P a b : is_closed P -> (exists x, P x) -> (forall x, P x -> a <= x <= b) ->
  exists low high, P low /\ P high /\ forall x, P x -> low <= x <= high.
Proof.
  intros Closed [x X] Window.
  destruct (has_least P a) as (low & ? & Low); [easy | eauto | now intros y ?%Window |].
  destruct (has_least (fun y => P (- y)) (- b)) as (high & ? & High).
  - intros y (reach & ? & None)%Closed. exists reach. split; [easy|]. intros z ?. apply None. absolute.
  - exists (- x). now rewrite Ropp_involutive.
  - intros y ?%Window. lra.
  - exists low, (- high). do 2 (split; [easy|]). intros y Y. split; [auto|].
    enough (high <= - y) by lra. apply High. now rewrite Ropp_involutive.
Qed.
