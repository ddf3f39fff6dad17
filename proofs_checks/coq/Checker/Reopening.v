(** An explanation on a cycle is still one when the cycle is opened somewhere else. *)
From CRT Require Export Checker.Cycles.
From CRT Require Import Definitions.Notations.
Local Open Scope R_scope.

Lemma Forall2_weaken {A B} (P Q : A -> B -> Prop) l k :
  (forall a b, P a b -> Q a b) -> Forall2 P l k -> Forall2 Q l k.
Proof. induction 2; auto. Qed.

Lemma Forall2_compose {A B C} (P : A -> B -> Prop) (Q : B -> C -> Prop) (T : A -> C -> Prop) l k :
  (forall a b c, P a b -> Q b c -> T a c) -> Forall2 P l k -> forall m, Forall2 Q k m -> Forall2 T l m.
Proof. induction 2; inversion 1; eauto. Qed.

Lemma Forall2_swap {A B} (P : A -> B -> Prop) l k : Forall2 P l k -> Forall2 (fun b a => P a b) k l.
Proof. induction 1; auto. Qed.

Lemma Forall2_beside {A B} (P : A -> B -> Prop) f l : (forall a, P a (f a)) -> Forall2 P l (map f l).
Proof. induction l; cbn; auto. Qed.

Lemma Forall2_by_place (P : R -> R -> Prop) l : forall k, length l = length k ->
  (forall i, (i < length k)%nat -> P (nth i l 0) (nth i k 0)) -> Forall2 P l k.
Proof.
  induction l as [|x l IH]; intros [|y k] Length H; try easy.
  constructor; [apply (H O); cbn; lia|].
  apply IH; [now injection Length|]. intros i I. apply (H (S i)). cbn. lia.
Qed.

Section Pairing.
Variable period : R.

Lemma paired_by_map f l k : (forall x, exists laps, f x = x + IZR laps * period) ->
  Permutation k (map f l) -> are_paired period 0 l k.
Proof.
  intros F P. exists (map f l). split; [easy|]. apply Forall2_beside. intros x.
  destruct (F x) as [laps ->]. exists laps. absolute.
Qed.

Lemma paired_in_order t l k : are_within t l k -> are_paired period t l k.
Proof. intros H. exists k. split; [easy|]. revert H. apply Forall2_weaken. exists 0%Z. absolute. Qed.

Lemma paired_swap t l k : are_paired period t l k -> are_paired period t k l.
Proof.
  intros (order & P & (other & Q & H)%Forall2_swap%(Permutation_Forall2 (Permutation_sym P))).
  exists other. split; [easy|]. revert H. apply Forall2_weaken. intros a b [n ?].
  exists (- n)%Z. push. absolute.
Qed.

Lemma paired_compose s t l k m :
  are_paired period s l k -> are_paired period t k m -> are_paired period (s + t) l m.
Proof.
  intros (k' & P & A) (m' & Q & (order & Q' & B)%(Permutation_Forall2 P)).
  exists order. split; [now rewrite Q|]. revert order Q' B. intros order _. revert A order.
  apply Forall2_compose. intros a b c [i ?] [j ?]. exists (i + j)%Z. push. absolute.
Qed.

Lemma paired_when_wrapped origin found : are_paired period 0 found (wrapped origin period found).
Proof.
  eapply paired_by_map; [|apply ascending_permutes]. intros x. unfold real_mod.
  exists (- floor ((x - origin) / period))%Z. push. lra.
Qed.
End Pairing.

Lemma laps_keep_distance period m x r t laps : 0 < m -> (exists k, period = IZR k * m) ->
  circular_distance x r m <= t -> circular_distance (x + IZR laps * period) r m <= t.
Proof.
  intros M [k ->] [j J]%circular_distance_is_least_holds; [|easy].
  apply circular_distance_is_least_holds; [easy|]. exists (j - laps * k)%Z. push. absolute.
Qed.

Lemma laps_keep_value period is_integer x laps :
  is_value is_integer period -> is_value is_integer x -> is_value is_integer (x + IZR laps * period).
Proof. intros P X H. destruct (P H) as [a ->], (X H) as [b ->]. exists (b + laps * a)%Z. now push. Qed.

Lemma laps_keep_explaining period readings is_integer outliers :
  is_cycle period (map modulus readings) is_integer -> forall x laps,
  explains_readings readings is_integer outliers x ->
  explains_readings readings is_integer outliers (x + IZR laps * period).
Proof.
  intros (Period & Whole & Turns) x laps [X Misses].
  split; [now apply laps_keep_value|]. eapply Z.le_trans; [|exact Misses]. unfold misses.
  rewrite <- (Z.add_0_r (count (fun r => negb (at_most (circular_distance x _ _) _)) _)).
  rewrite <- (count_none (fun _ => false) readings) by easy. apply count_union.
  intros r Reading Missed. left. destruct (at_most (circular_distance x _ _) _) eqn:Near; [|easy].
  destruct (Turns _ (in_map _ _ _ Reading)). apply at_most_spec in Near.
  now rewrite (proj2 (at_most_spec _ _)) in Missed by now apply laps_keep_distance.
Qed.

Lemma lap_into origin period x : 0 < period ->
  exists laps, origin <= x + IZR laps * period < origin + period.
Proof.
  intros P. pose proof (floor_quotient (x - origin) period P).
  exists (- floor ((x - origin) / period))%Z. push. lra.
Qed.

Section Reopening.
Variables (L : lists) (period : R).
Hypothesis Cycle : is_cycle period (map circle (rows L)) (are_integers L).
Let before x y := x <= y /\ (lost_repeats L = true -> x < y).
Let moved laps := map (fun x => x + IZR laps * period).

Definition explains_from origin values :=
  explains_lists (opened L origin) values /\ below (origin + period) values.

(** The first values go a lap further than the others, and so come last. *)
Lemma rotation_explains a b laps low high : explains_from a (low ++ high) ->
  let turned := moved laps high ++ moved (laps + 1)%Z low in
  (every x of turned, b <= x < b + period) -> explains_from b turned.
Proof using Cycle.
  intros [(Length & Order & Values & Rows) Below] turned Window. cbn in Length, Values, Rows.
  destruct Cycle as (Period & Whole & Turns). rewrite app_length in Length.
  assert (Source : every y of turned, some x of low ++ high, exists n, y = x + IZR n * period).
  { intros y [(x & <- & X)%in_map_iff|(x & <- & X)%in_map_iff]%in_app_or; eauto 6 using in_or_app. }
  assert (Near : every row of rows L, forall x e n, is_near row x e -> is_near row (x + IZR n * period) e).
  { intros row Row x e n. destruct (Turns _ (in_map _ _ _ Row)). now apply laps_keep_distance. }
  split; [|intros x X; now apply Window]. split; [|split; [|split]].
  - subst turned moved. cbn. rewrite app_length, !map_length. lia.
  - change (Sorted before turned). change (Sorted before (low ++ high)) in Order.
    assert (Parts : Sorted before low /\ Sorted before high).
    { clear - Order. induction low as [|x low IH]; [auto|]. apply Sorted_inv in Order as [[]%IH Next].
      split; [|easy]. constructor; [easy|]. destruct low; inversion Next; auto. }
    assert (Moves : forall n l, Sorted before l -> Sorted before (moved n l)).
    { intros n l. apply sorted_map. intros x _ y _ [? Strict]. split; [lra | intros ?%Strict; lra]. }
    assert (Across : every x of moved laps high, every y of moved (laps + 1)%Z low, before x y).
    { intros ? (x & <- & X)%in_map_iff ? (y & <- & Y)%in_map_iff.
      pose proof (Below x (in_or_app _ _ _ (or_intror X))).
      pose proof (proj2 (Values y (in_or_app _ _ _ (or_introl Y)))). push. split; intros; lra. }
    subst turned. pose proof (Moves (laps + 1)%Z _ (proj1 Parts)) as Second.
    induction (Moves laps _ (proj2 Parts)) as [|x l _ IH Next]; [easy|].
    constructor; [apply IH; auto using in_cons; intros; apply Window || apply Source; now right|].
    destruct Next; [destruct Second|]; constructor; auto using in_eq.
  - intros y Y. split; [|now apply Window]. destruct (Source y Y) as (x & X & n & ->).
    apply laps_keep_value; [easy | now apply Values].
  - intros row Row. destruct (Rows row Row) as (Each & owners & Own & Pairs). split.
    { intros y (x & (e & ? & ?)%Each & n & ->)%Source. eauto. }
    set (place i := (if i <? length low then length high + i else i - length low)%nat).
    exists (map place owners). split.
    + assert (Small : every i of owners, (i < how_many L)%nat)
        by (intros i (e & _ & ? & _)%(partner _ _ _ (Forall2_swap _ _ _ Pairs)); easy).
      clear - Own Small Length. induction Own as [|i l Out _ IH]; constructor; [|auto using in_cons].
      intros (j & Same & J)%in_map_iff. replace j with i in J; [easy|].
      pose proof (Small i (in_eq _ _)). pose proof (Small j (in_cons _ _ _ J)). unfold place in Same.
      destruct (Nat.ltb_spec i (length low)), (Nat.ltb_spec j (length low)); lia.
    + clear Own Each. induction Pairs as [|e i ? ? [I N]]; constructor; [|easy].
      assert (Nth : forall n l j, (j < length l)%nat -> nth j (moved n l) 0 = nth j l 0 + IZR n * period).
      { clear. induction l; intros [|j] J; cbn in *; auto; try lia. apply IHl. lia. }
      assert (length (moved laps high) = length high) by apply map_length.
      unfold place, turned. cbn [how_many opened].
      destruct (Nat.ltb_spec i (length low)); (split; [lia|]).
      * rewrite app_nth1 in N by easy. rewrite app_nth2, Nth by lia.
        replace (_ + i - _)%nat with i by lia. auto.
      * rewrite app_nth2 in N by easy. rewrite app_nth1, Nth by lia. auto.
Qed.

Lemma reopened a b : exists laps, forall values, explains_from a values ->
  exists low high, values = low ++ high /\
    explains_from b (moved laps high ++ moved (laps + 1)%Z low).
Proof using Cycle.
  pose proof Cycle as (Period & _). destruct (lap_into a period b Period) as [n Seam].
  exists (- n)%Z. intros values E. pose proof E as [(_ & Order & Values & _) Below].
  set (seam := b + IZR n * period) in *.
  assert (exists low high, values = low ++ high /\
          (every x of low, x < seam) /\ every x of high, seam <= x) as (low & high & -> & Low & High).
  { clear - Order. induction Order as [|x l _ (low & high & -> & Low & High) Next];
      [now exists [], []|].
    destruct (Rlt_le_dec x seam).
    - exists (x :: low), high. repeat split; [intros y [<-|]|]; auto.
    - destruct low as [|y low]; [exists [], (x :: high); repeat split; [easy | intros y [<-|]; auto]|].
      inversion_clear Next as [|? ? []]. specialize (Low y (in_eq _ _)). lra. }
  exists low, high. split; [easy|]. apply (rotation_explains a); [easy|]. subst seam.
  intros ? [(x & <- & X)%in_map_iff|(x & <- & X)%in_map_iff]%in_app_or; push.
  - pose proof (High x X). pose proof (Below x (in_or_app _ _ _ (or_intror X))). lra.
  - pose proof (Low x X). pose proof (proj2 (Values x (in_or_app _ _ _ (or_introl X)))). cbn in *. lra.
Qed.

Lemma reopened_is_paired a b values : explains_from a values ->
  exists others, explains_from b others /\ are_paired period 0 values others.
Proof using Cycle.
  destruct (reopened a b) as [laps Reopen]. intros (low & high & -> & E)%Reopen.
  eexists. split; [exact E|]. eexists. split; [apply Permutation_app_comm|].
  apply Forall2_app; apply Forall2_beside; intros x; [exists (laps + 1)%Z | exists laps]; absolute.
Qed.
End Reopening.
