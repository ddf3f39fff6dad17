(** Two lists that can be paired off around a cycle can be paired off in order. Repeated every
    period, each list has a count of its values up to any point; a pairing bounds the difference
    of the two counts, and the counts say where the k-th value is. *)
From CRT Require Export Checker.Reopening.
From CRT Require Import Definitions.Notations.
Local Open Scope R_scope.

Lemma sum_at_least (f : R -> Z) l q :
  (every x of l, (q <= f x)%Z) -> (Z.of_nat (length l) * q <= sum_of (map f l))%Z.
Proof.
  unfold sum_of. induction l as [|x l IH]; intros H; [easy|]. cbn [map fold_right length].
  pose proof (H x (in_eq _ _)). specialize (IH ltac:(auto using in_cons)). lia.
Qed.

Lemma sum_at_most (f : R -> Z) l q :
  (every x of l, (f x <= q)%Z) -> (sum_of (map f l) <= Z.of_nat (length l) * q)%Z.
Proof.
  unfold sum_of. induction l as [|x l IH]; intros H; [easy|]. cbn [map fold_right length].
  pose proof (H x (in_eq _ _)). specialize (IH ltac:(auto using in_cons)). lia.
Qed.

Lemma sum_around a x b : sum_of (a ++ x :: b) = (sum_of a + x + sum_of b)%Z.
Proof. unfold sum_of. induction a; cbn [app fold_right]; lia. Qed.

Lemma sorted_around a x b : Sorted Rle (a ++ x :: b) -> (every y of a, y <= x) /\ every y of b, x <= y.
Proof.
  intros S%Sorted_StronglySorted; [|intros ? ? ?; apply Rle_trans].
  induction a as [|z a IH]; apply StronglySorted_inv in S as [S All]; rewrite Forall_forall in All;
    [easy|].
  destruct (IH S). split; [intros y [<-|]; [apply All, in_elt | auto] | easy].
Qed.

Lemma nth_of_part (l : list R) first n i : (i < n)%nat ->
  nth i (firstn n (skipn first l)) 0 = nth (first + i) l 0.
Proof.
  revert l. induction first as [|first IH]; intros l I.
  - cbn. revert l i I. induction n; intros [|x l] [|i] I; cbn; try easy. apply IHn. lia.
  - destruct l; [|now apply IH]. cbn. rewrite firstn_nil. now destruct i.
Qed.

Section Turns.
Variables (period start : R).
Hypothesis Period : 0 < period.
Set Default Proof Using "All".

Definition is_one_lap l := Sorted Rle l /\ every x of l, start <= x < start + period.
Let laps y x := floor ((y - x) / period).
Let count_up_to l y := sum_of (map (laps y) l).
Let number (l : list R) := Z.of_nat (length l).

(** The k-th value, when the list is repeated every period. *)
Let repeated l k := nth (Z.to_nat (k mod number l)) l 0 + IZR (k / number l) * period.

Lemma laps_spec y x q : (q <= laps y x)%Z <-> x + IZR q * period <= y.
Proof.
  unfold laps. rewrite le_floor. assert ((y - x) / period * period = y - x) by (field; lra).
  split; intros; nra.
Qed.

Lemma count_places l k y : is_one_lap l -> (0 < number l)%Z ->
  repeated l k <= y <-> (k < count_up_to l y + number l)%Z.
Proof.
  intros [Order Window] N. unfold repeated. pose proof (mod_bounds k _ N) as K.
  set (q := (k / number l)%Z) in *. set (i := (k mod number l)%Z) in *. clearbody q i.
  destruct (nth_split l 0 (n := Z.to_nat i)) as (a & b & Split & I); [unfold number in *; lia|].
  set (x := nth _ l 0) in *. clearbody x. subst l. destruct (sorted_around _ _ _ Order) as [A B].
  pose proof (Window x (in_elt _ _ _)) as X.
  assert (WindowA : every z of a, start <= z < start + period) by auto using in_or_app.
  assert (WindowB : every z of b, start <= z < start + period) by auto using in_or_app, in_cons.
  unfold count_up_to, number in *. rewrite map_app, app_length in *. cbn [map length] in *.
  rewrite sum_around. assert (i = Z.of_nat (length a)) as -> by lia. clear I.
  destruct (Rle_dec (x + IZR q * period) y) as [Low|High].
  - pose proof (proj2 (laps_spec _ _ _) Low).
    assert (Z.of_nat (length a) * q <= sum_of (map (laps y) a))%Z.
    { apply sum_at_least. intros z ?%A. apply laps_spec. lra. }
    assert (Z.of_nat (length b) * (q - 1) <= sum_of (map (laps y) b))%Z.
    { apply sum_at_least. intros z ?%WindowB. apply laps_spec. push. lra. }
    split; [lia | easy].
  - assert (~ (q <= laps y x)%Z) by now rewrite laps_spec.
    assert (sum_of (map (laps y) a) <= Z.of_nat (length a) * q)%Z.
    { apply sum_at_most. intros z ?%WindowA. enough (~ (q + 1 <= laps y z)%Z) by lia.
      rewrite laps_spec. push. lra. }
    assert (sum_of (map (laps y) b) <= Z.of_nat (length b) * (q - 1))%Z.
    { apply sum_at_most. intros z ?%B. enough (~ (q <= laps y z)%Z) by lia. rewrite laps_spec. lra. }
    split; [easy | lia].
Qed.

Lemma paired_counts t xs es : are_paired period t xs es -> length xs = length es /\
  exists shift, forall y, (count_up_to es y <= count_up_to xs (y + t) + shift /\
                           count_up_to xs y + shift <= count_up_to es (y + t))%Z.
Proof.
  intros (order & P & H).
  split; [rewrite (Permutation_length P); apply (Forall2_nth _ _ _ 0 0 H)|].
  enough (exists shift, forall y, (count_up_to order y <= count_up_to xs (y + t) + shift /\
    count_up_to xs y + shift <= count_up_to order (y + t))%Z) as [shift Counts].
  { exists shift. intros y. unfold count_up_to.
    rewrite !(sum_permutation _ _ (Permutation_map _ P)). apply Counts. }
  clear P. induction H as [|x e xs order [n Near%abs_le] _ [shift IH]]; [now exists 0%Z|].
  exists (shift - n)%Z. intros y. specialize (IH y).
  pose proof (proj1 (laps_spec y e _) (Z.le_refl _)). pose proof (proj1 (laps_spec y x _) (Z.le_refl _)).
  assert (laps y e + n <= laps (y + t) x /\ laps y x - n <= laps (y + t) e)%Z
    by (rewrite !laps_spec; push; lra).
  unfold count_up_to, sum_of in *. cbn [map fold_right]. lia.
Qed.

Lemma repeated_at l q i : (i < length l)%nat ->
  repeated l (number l * q + Z.of_nat i) = nth i l 0 + IZR q * period.
Proof.
  intros I. unfold repeated, number.
  rewrite <- (Z.mod_unique _ _ q (Z.of_nat i)), <- (Z.div_unique _ _ q (Z.of_nat i)), Nat2Z.id by lia.
  easy.
Qed.

Lemma repeated_in_reach l k : is_one_lap l -> (0 < number l)%Z ->
  start - period <= repeated l k < start + 2 * period -> (- number l <= k < 2 * number l)%Z.
Proof.
  intros [_ Window] N. unfold repeated. pose proof (mod_bounds k _ N).
  specialize (Window (nth (Z.to_nat (k mod number l)) l 0) ltac:(apply nth_In; unfold number in *; lia)).
  intros Reach. enough (-1 <= k / number l <= 1)%Z by nia. split; apply whole_le; nra.
Qed.

Lemma repeated_is_listed l k : (- number l <= k < 2 * number l)%Z ->
  nth (Z.to_nat (k + number l)) (map (fun x => x - period) l ++ l ++ map (fun x => x + period) l) 0 =
  repeated l k.
Proof.
  intros K. assert (exists q i, (i < length l)%nat /\ (k = number l * q + Z.of_nat i /\
    (q = -1 \/ q = 0 \/ q = 1))%Z) as (q & i & I & -> & Q).
  { pose proof (mod_bounds k (number l) ltac:(lia)).
    exists (k / number l)%Z, (Z.to_nat (k mod number l)). unfold number in *.
    enough (-1 <= k / Z.of_nat (length l) <= 1)%Z by lia. nia. }
  rewrite repeated_at by easy. unfold number.
  assert (Nth : forall f : R -> R, nth i (map f l) 0 = f (nth i l 0)).
  { intros f. now rewrite (nth_indep _ 0 (f 0)), map_nth by now rewrite map_length. }
  pose proof (map_length (fun x => x - period) l) as Length. set (before := map _ l) in Length |- *.
  destruct Q as [->|[->| ->]].
  - replace (Z.to_nat _) with i by lia. rewrite app_nth1 by lia. subst before. rewrite Nth. lra.
  - replace (Z.to_nat _) with (length before + i)%nat by lia.
    rewrite app_nth2_plus, app_nth1 by easy. lra.
  - replace (Z.to_nat _) with (length before + (length l + i))%nat by lia.
    rewrite !app_nth2_plus, Nth. lra.
Qed.

Lemma paired_has_turn t xs es : t <= period -> is_one_lap xs -> is_one_lap es ->
  are_paired period t xs es -> some turned of turns period xs, are_within t turned es.
Proof.
  intros Small X E (Length & shift & Counts)%paired_counts.
  destruct (Nat.eq_dec (length xs) 0) as [Empty|Some].
  { destruct xs, es; try easy. exists []. split; [now left | constructor]. }
  assert (N : (0 < number xs /\ number es = number xs)%Z) by (unfold number; lia).
  assert (Near : forall i, (i < length es)%nat ->
    - t <= repeated xs (Z.of_nat i - shift) - nth i es 0 <= t).
  { intros i I. pose proof (repeated_at es 0 i I) as At. rewrite Z.mul_0_r, Z.add_0_l in At.
    set (x := repeated xs _). set (e := repeated es _) in At. enough (x <= e + t /\ e <= x + t) by lra.
    pose proof (proj1 (count_places xs _ x X ltac:(lia)) (Rle_refl _)).
    pose proof (proj1 (count_places es _ e E ltac:(lia)) (Rle_refl _)).
    pose proof (Counts x). pose proof (Counts e). split; apply count_places; easy || lia. }
  assert (Reach : forall i, (i < length es)%nat -> (- number xs <= Z.of_nat i - shift < 2 * number xs)%Z).
  { intros i I. apply repeated_in_reach; [easy | lia |].
    pose proof (proj2 E _ (nth_In es 0 I)). specialize (Near i I). lra. }
  pose proof (Reach O ltac:(lia)). pose proof (Reach (length es - 1)%nat ltac:(lia)).
  eexists. split.
  { apply in_map_iff. exists (Z.to_nat (number xs - shift)).
    split; [reflexivity | apply in_seq; unfold number in *; lia]. }
  apply Forall2_by_place.
  - rewrite firstn_length, skipn_length, !app_length, !map_length. unfold number in *. lia.
  - intros i I. rewrite nth_of_part by lia.
    replace (_ + i)%nat with (Z.to_nat (Z.of_nat i - shift + number xs)) by lia.
    rewrite repeated_is_listed by auto. now apply abs_le, Near.
Qed.
End Turns.
