(** No input has two verdicts: the specification decides each operation. *)
From CRT Require Export Checker.Reopening.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma crt_has_one cs : has_one_verdict eq (Crt cs).
Proof.
  intros [[x p]| |] [[y q]| |]; cbn; try easy; try (intros (X & _) No; exact (No _ X));
    try (intros No (Y & _); exact (No _ Y)).
  intros (X & -> & ?) (Y & -> & ?). f_equal. assert (lcm_of (map fst cs) | x - y) as [k K].
  { apply lcm_divides. intros m (c & <- & C)%in_map_iff. specialize (X c C). specialize (Y c C).
    combine X Y. }
  assert (k <= -1 \/ k = 0 \/ 1 <= k) as [|[|]] by lia; nia.
Qed.

Lemma staircase_has_one ms : has_one_answer (Staircase ms).
Proof.
  intros a b [A InA] [B InB]. assert (Same : forall s, In s a <-> In s b)
    by (intros []; now rewrite InA, InB).
  clear InA InB. apply Sorted_StronglySorted in A, B; try (intros x y z; lia). revert b B Same.
  induction A as [|x a _ IH X]; intros b [|y rest B Y] Same;
    [easy | now destruct (proj2 (Same y) (in_eq _ _)) | now destruct (proj1 (Same x) (in_eq _ _)) |].
  rewrite Forall_forall in X, Y. assert (x = y) as ->.
  { destruct (proj1 (Same x) (in_eq _ _)) as [|?%Y], (proj2 (Same y) (in_eq _ _)) as [|?%X]; auto; lia. }
  f_equal. apply IH; [easy|]. intros s. specialize (Same s). specialize (X s). specialize (Y s).
  cbn in Same. intuition (subst; lia).
Qed.

Lemma dynamic_range_has_one ms t n : has_one_answer (DynamicRange ms t n).
Proof.
  intros a b [A NotA] [B NotB]. destruct (Z.lt_total a b) as [|[|]]; [|easy|].
  - destruct NotA. intros x y ? ?. apply B; lia.
  - destruct NotB. intros x y ? ?. apply A; lia.
Qed.

Local Open Scope R_scope.

Definition alike {A} (close : A -> A -> Prop) (v w : verdict A) : Prop :=
  match v, w with
  | Answer a, Answer b => close a b
  | NoSolution, NoSolution | Ambiguous, Ambiguous => True
  | _, _ => False
  end.

Lemma decodes_once explains slack v w :
  decodes explains slack v -> decodes explains slack w -> alike eq v w.
Proof.
  destruct v as [[[a b] e]| |], w as [[[c d] f]| |]; cbn; try easy; try (now firstorder).
  - intros (A & B & One & _ & ->) (C & D & Two & _ & ->).
    apply One in C, D. apply Two in A, B. repeat f_equal; lra.
  - intros (_ & _ & All & ? & _) (x & y & X%All & Y%All & ?). lra.
  - intros (x & y & X & Y & ?) (_ & _ & All & ? & _). apply All in X, Y. lra.
Qed.

Section Cycle.
Variables (explains : R -> Prop) (slack start finish : R).
Let period := finish - start.
Hypotheses (Period : 0 < period) (Slack : 2 * slack < period)
  (Repeats : forall x laps, explains x -> explains (x + IZR laps * period)).
Set Default Proof Using "All".

Lemma answer_is_on_cycle low high e : decodes_cycle explains slack start finish (Answer (low, high, e)) ->
  explains low /\ explains high /\ 0 <= high - low <= slack /\ e = (low + high) / 2 /\
  start <= e < finish /\ forall x, explains x -> exists laps, low <= x + IZR laps * period <= high.
Proof.
  intros (E & [_ Low] & [? High] & All & ? & ->). repeat split; try easy; try lra.
  intros x X. destruct (lap_into low period x Period) as [laps ?]. exists laps. auto.
Qed.

Lemma few_laps n : - period < IZR n * period < period -> n = 0%Z.
Proof. intros H. assert (n <= -1 \/ n = 0 \/ 1 <= n)%Z as [?%IZR_le|[|?%IZR_le]] by lia; [nra|easy|nra]. Qed.

Lemma nothing_is_on_cycle x : decodes_cycle explains slack start finish NoSolution -> ~ explains x.
Proof. intros No X. destruct (lap_into start period x Period) as [laps ?]. eapply No. eauto. Qed.

Lemma answer_is_not_ambiguous a : decodes_cycle explains slack start finish (Answer a) ->
  ~ decodes_cycle explains slack start finish Ambiguous.
Proof.
  destruct a as [[low high] e]. intros (_ & _ & ? & ? & ? & All)%answer_is_on_cycle No.
  apply (No [e]). intros ? (x & -> & X & [n N]%All). fold period in X |- *.
  exists [x + IZR n * period]. split; [|constructor; [absolute | constructor]].
  assert (n <= -2 \/ n = -1 \/ n = 0 \/ n = 1 \/ 2 <= n)%Z as [?%IZR_le|[->|[->|[->|?%IZR_le]]]] by lia;
    [subst period; nra | left | right; left | right; right; left | subst period; nra];
    cbn; f_equal; lra.
Qed.

Lemma nothing_is_not_ambiguous : decodes_cycle explains slack start finish NoSolution ->
  ~ decodes_cycle explains slack start finish Ambiguous.
Proof. intros Nothing No. apply (No []). intros ? (x & _ & X). now destruct (Nothing x). Qed.

Lemma decodes_cycle_once v w : decodes_cycle explains slack start finish v ->
  decodes_cycle explains slack start finish w -> alike eq v w.
Proof.
  intros V W. destruct v as [[[a b] e]| |], w as [[[c d] f]| |]; try exact I;
    try (eapply answer_is_not_ambiguous; eassumption); try (now apply nothing_is_not_ambiguous).
  - apply answer_is_on_cycle in V as (A & B & ? & -> & ? & One), W as (C & D & ? & -> & ? & Two).
    destruct (One c C) as [i ?], (One d D) as [j ?], (Two a A) as [k ?], (Two b B) as [l ?].
    assert (i - j = 0 /\ k - l = 0 /\ i + k = 0)%Z as (? & ? & ?)
      by (repeat split; apply few_laps; push; lra).
    replace j with i in * by lia. replace l with (- i)%Z in * by lia.
    replace k with (- i)%Z in * by lia. push.
    assert (i = 0%Z) as -> by (apply few_laps; subst period; lra). cbn. repeat f_equal; lra.
  - apply answer_is_on_cycle in V as [A _]. exact (nothing_is_on_cycle _ W A).
  - apply answer_is_on_cycle in W as [A _]. exact (nothing_is_on_cycle _ V A).
Qed.
End Cycle.
Unset Default Proof Using.

Lemma unwrap_has_one readings unread start finish is_integer is_cyclic outliers :
  has_one_verdict eq (Unwrap readings unread start finish is_integer is_cyclic outliers).
Proof.
  intros v w. destruct is_cyclic; [|apply decodes_once].
  intros (Cycle & Slack & V) (_ & _ & W). revert V W. pose proof (proj1 Cycle).
  apply decodes_cycle_once; [easy | easy | now apply laps_keep_explaining].
Qed.

Lemma infimum_is_unique P a b : is_infimum P a -> is_infimum P b -> a = b.
Proof.
  intros [A NearA] [B NearB]. destruct (Rtotal_order a b) as [(d & ?%B & ?)%NearA|[|(d & ?%A & ?)%NearB]]; lra.
Qed.

Lemma within_twice t xs a b : are_within t xs a -> are_within t xs b -> are_within (2 * t) a b.
Proof. intros A%Forall2_swap. revert A b. apply Forall2_compose. intros. absolute. Qed.

Lemma estimates_once L admitted v w :
  estimates L admitted v -> estimates L admitted w -> alike (are_within (2 * accuracy L)) v w.
Proof.
  assert (Settled : forall a, estimates L admitted (Answer a) -> ~ estimates L admitted Ambiguous).
  { intros a [_ All] (xs & ys & i & X & Y & I & Apart).
    pose proof (within_twice (accuracy L) a xs ys) as Twice. pose proof (proj1 (proj1 X)).
    assert (Flip : forall l, are_within (accuracy L) l a -> are_within (accuracy L) a l).
    { intros l H'%Forall2_swap. revert H'. apply Forall2_weaken. intros. absolute. }
    destruct (Forall2_nth _ _ _ 0 0 (Twice (Flip _ (All _ X)) (Flip _ (All _ Y)))) as [_ Near].
    specialize (Near i ltac:(lia)). cbn beta in Near. lra. }
  intros V W. destruct v, w; try exact I; try (eapply Settled; eassumption).
  - destruct V as [[xs X] A], W as [_ B]. eapply within_twice; eauto.
  - destruct V as [[xs X] _]. exact (W xs X).
  - destruct W as [[xs X] _]. exact (V xs X).
  - destruct W as (xs & _ & _ & X & _). exact (V xs X).
  - destruct V as (xs & _ & _ & X & _). exact (W xs X).
Qed.

Lemma cycle_has_one L finish :
  has_one_verdict (are_paired (finish - lowest L) (2 * accuracy L)) (SeveralOnCycle L finish).
Proof.
  intros [a| |] [b| |] [_ V] [_ W]; cbn in V, W; try exact I;
    try (destruct V as [[xs X] A]; solve [exact (W xs X) | exact (W a A)]);
    try (destruct W as [[xs X] B]; solve [exact (V xs X) | exact (V b B)]);
    [| apply (W []); now intros xs ?%V | apply (V []); now intros xs ?%W].
  destruct V as [[xs X] A], W as [_ B]. replace (2 * accuracy L) with (accuracy L + accuracy L) by lra.
  eapply paired_compose; [apply paired_swap, (A xs X) | apply (B xs X)].
Qed.

Theorem verdicts_are_exclusive_holds : stated verdicts_are_exclusive.
Proof.
  repeat apply conj.
  - exact crt_has_one.
  - intros ms x y a b. cbn. congruence.
  - intros ms limit a b. cbn. lra.
  - exact staircase_has_one.
  - exact dynamic_range_has_one.
  - intros ? ? ? ? v w. apply decodes_once.
  - exact unwrap_has_one.
  - intros ? ? ? a b. apply infimum_is_unique.
  - intros ? ? ? [s x] [t y] (X & LeastS & LeastX) (Y & LeastT & LeastY). cbn [fst snd] in *.
    assert (s = t) as -> by (apply Rle_antisym; eauto). f_equal. apply Rle_antisym; auto.
  - intros L finish v w. apply estimates_once.
  - intros L factor v w. apply estimates_once.
  - exact cycle_has_one.
Qed.
