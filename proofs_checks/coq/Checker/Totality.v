(** Every valid input has a verdict. These proofs use the excluded middle, to ask whether an
    explanation exists; they say nothing of how to find one. *)
From Coq Require Import Classical.
From CRT Require Export Checker.Extremes.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma crt_is_total cs : (every c of cs, 0 < fst c) -> has_a_verdict (Crt cs).
Proof.
  intros Moduli. destruct (classic (exists x, every c of cs, (fst c | x - snd c))) as [[x X]|None];
    [|exists NoSolution; cbn; eauto].
  set (period := lcm_of (map fst cs)).
  assert (Period : 0 < period) by (apply lcm_positive; intros ? (c & <- & ?)%in_map_iff; auto).
  exists (Answer (x mod period, period)). split; [|split; [easy | now apply mod_bounds]].
  intros c C. specialize (X c C).
  pose proof (Z.divide_trans _ _ _ (divides_lcm _ _ (in_map fst _ _ C)) (divides_less_mod x period)) as D.
  combine X D.
Qed.

Lemma range_ascends first last : StronglySorted Z.lt (range first last).
Proof.
  unfold range. generalize O. induction (Z.to_nat _) as [|n IH]; intros from; constructor; [easy|].
  apply Forall_forall. intros ? (i & <- & ?%in_seq)%in_map_iff. lia.
Qed.

Lemma staircase_is_total ms : are_moduli ms -> has_a_verdict (Staircase ms).
Proof.
  intros M. exists (staircase ms). split.
  - unfold staircase. apply (sorted_map Z.lt); [easy|]. apply StronglySorted_Sorted.
    induction (range_ascends (smallest ms) (lcm_of ms - 1)) as [|x l _ IH Later]; [constructor|].
    cbn [filter]. destruct (forallb _ _); [|easy]. constructor; [easy|].
    rewrite Forall_forall in *. now intros y [?%Later _]%filter_In.
  - intros k w. rewrite in_staircase. pose proof (smallest_bounds ms M).
    pose proof (largest_lcm ms M). pose proof (largest_nonnegative ms M k).
    split; [intros [Below Step] | intros [Step Wide]]; (split; [|]); try easy;
      destruct Step as (? & <- & Record).
    + enough (largest_residue ms k <> 0) by lia.
      intros ?%(largest_zero ms M)%Z.divide_pos_le; lia.
    + specialize (Record (lcm_of ms)). destruct (Z.eq_dec k (lcm_of ms)); [subst|]; lia.
Qed.

Local Open Scope R_scope.

(** * One value *)

Lemma decodes_somehow P a b slack : is_closed P -> (forall x, P x -> a <= x <= b) ->
  exists v, decodes P slack v.
Proof.
  intros Closed Window. destruct (classic (exists x, P x)) as [Some|]; [|exists NoSolution; cbn; eauto].
  destruct (has_ends P a b Closed Some Window) as (low & high & ? & ? & ?).
  destruct (Rle_lt_dec (high - low) slack);
    [now exists (Answer (low, high, (low + high) / 2)) | now exists Ambiguous, low, high].
Qed.

Lemma robust_crt_is_total observed limit t n : has_a_verdict (RobustCrt observed limit t n).
Proof.
  apply (decodes_somehow _ 0 (IZR limit)); [apply closed_if_whole; intros x (k & ? & _); eauto|].
  intros x (k & -> & [] & _). split; now apply IZR_le.
Qed.

Section Cycle.
Variables (P : R -> Prop) (slack start finish : R).
Let period := finish - start.
Hypotheses (Closed : is_closed P) (Period : 0 < period) (Slack : 2 * slack < period)
  (Repeats : forall x laps, P x -> P (x + IZR laps * period)).
Set Default Proof Using "All".

Lemma answer_near e : (exists x, P x) ->
  (forall x, P x -> exists laps, e - slack / 2 <= x + IZR laps * period <= e + slack / 2) ->
  exists a, decodes_cycle P slack start finish (Answer a).
Proof.
  intros [seen Seen] Near.
  destruct (has_ends (fun x => e - slack / 2 <= x <= e + slack / 2 /\ P x) (e - slack / 2) (e + slack / 2))
    as (low & high & [? Low] & High & Ends);
    [apply closed_both; [apply closed_between | easy] | destruct (Near _ Seen); eauto | easy |].
  pose proof (Ends _ High). destruct High as [? High].
  destruct (lap_into start period ((low + high) / 2) Period) as [n N].
  exists (low + IZR n * period, high + IZR n * period, (low + high) / 2 + IZR n * period).
  cbn. fold period. split; [subst period; lra|].
  split; [split; [lra | auto]|]. split; [split; [lra | auto]|]. split; [|lra].
  intros x [? X]. destruct (Near x X) as [k K]. pose proof (Ends _ (conj K (Repeats x k X))).
  assert (k + n <= -1 \/ k + n = 0 \/ 1 <= k + n)%Z as [S%IZR_le|[S%(f_equal IZR)|S%IZR_le]] by lia;
    push; nra.
Qed.

Lemma cycle_decodes_somehow : exists v, decodes_cycle P slack start finish v.
Proof.
  destruct (classic (exists x, P x)) as [Some|]; [|exists NoSolution; intros x []; eauto].
  destruct (classic (decodes_cycle P slack start finish Ambiguous))
    as [|[found Serves%NNPP]%not_all_ex_not]; [eauto|].
  destruct (answer_near (hd 0 found) Some) as [a ?]; [|eauto].
  intros x X. destruct (lap_into start period x Period) as [n N].
  destruct (Serves [x + IZR n * period]) as (turned & Turn & Near); [eauto|]. fold period in Turn.
  destruct Turn as [<-|[<-|[<-|[]]]]; inversion_clear Near as [|? ? ? ? E]; apply abs_le in E;
    [exists (n - 1)%Z | exists n | exists (n + 1)%Z]; cbn [hd]; push; lra.
Qed.
End Cycle.
Unset Default Proof Using.

Lemma slack_is_small readings unread outliers period : 0 < period ->
  (every t of map max_error readings ++ unread, 4 * t < period) ->
  2 * slack_of readings unread outliers < period.
Proof.
  intros Period Small. unfold slack_of. set (bounds := map max_error readings) in *.
  assert (Largest : forall l, incl l (bounds ++ unread) -> 4 * real_max (fun t => t) l < period).
  { intros [|a l] Among; [unfold real_max; cbn; lra|].
    destruct (real_max_reached (fun t => t) (a :: l)) as (t & ? & ->); [easy | auto]. }
  destruct (nth_in_or_default (2 * outliers) (ascending bounds) (largest_bound_of bounds unread))
    as [T%(Permutation_in _ (ascending_permutes _))| ->].
  - specialize (Small _ (in_or_app _ _ _ (or_introl T))). lra.
  - enough (4 * largest_bound_of bounds unread < period) by lra. apply Largest.
    destruct bounds; [apply incl_refl | apply incl_appl, incl_refl].
Qed.

Lemma unwrap_is_total readings unread start finish is_integer is_cyclic outliers :
  (every r of readings, 0 < modulus r) ->
  (is_cyclic = true -> is_cycle (finish - start) (map modulus readings) is_integer /\
     every t of map max_error readings ++ unread, 4 * t < finish - start) ->
  has_a_verdict (Unwrap readings unread start finish is_integer is_cyclic outliers).
Proof.
  intros Closed%(closed_explanations _ is_integer outliers) Valid. destruct is_cyclic.
  - destruct Valid as [Cycle Slack%(slack_is_small _ _ outliers)]; [easy | | exact (proj1 Cycle)].
    destruct (cycle_decodes_somehow _ _ start finish Closed (proj1 Cycle) Slack) as [v V];
      [now apply laps_keep_explaining | now exists v].
  - apply (decodes_somehow _ start finish); [apply closed_both; [apply closed_between|]|]; easy.
Qed.

Lemma common_multiple readings : (every r of readings, 0 < modulus r /\ is_rational (modulus r)) ->
  exists n, (0 < n)%Z /\ every r of readings, exists k, IZR n = IZR k * modulus r.
Proof.
  induction readings as [|r readings IH]; intros Valid; [now exists 1%Z|].
  destruct IH as (n & ? & Multiple); [auto using in_cons|].
  destruct (Valid r (in_eq _ _)) as (? & a & b & ?%IZR_lt & Ratio).
  assert (0 < a)%Z by (apply lt_IZR; nra). exists (n * a)%Z. split; [lia|].
  intros s [<-|[k K]%Multiple]; [exists (n * b)%Z | exists (k * a)%Z]; push;
    [rewrite <- Ratio | rewrite K]; ring.
Qed.

(** Some multiple of all the moduli is past the slack, and it is confusable. *)
Lemma span_is_total readings is_integer outliers :
  (every r of readings, 0 < modulus r /\ is_rational (modulus r) /\ 0 <= max_error r) ->
  has_a_verdict (UnwrapSpan readings is_integer outliers).
Proof.
  intros Valid. set (slack := slack_of readings [] outliers).
  apply (has_infimum _ slack); [|intros x [? _]; now apply Rlt_le]. fold slack.
  destruct (common_multiple readings) as (n & ?%IZR_lt & Multiple); [now intros r ?%Valid|].
  pose proof (floor_quotient slack (IZR n) ltac:(easy)). set (times := floor _) in *.
  exists (IZR ((times + 1) * n)). split; [push; lra|]. split; [intros _; eauto|].
  unfold is_confusable, misses. rewrite count_none; [lia|].
  intros ? (r & <- & Reading)%in_map_iff. cbn. destruct (Valid r Reading) as (? & _ & ?).
  apply negb_false_iff, at_most_spec, circular_distance_is_least_holds; [easy|].
  destruct (Multiple r Reading) as [k K]. exists (- (times + 1) * k)%Z. push. rewrite K. absolute.
Qed.

Section Fit.
Let error r x := circular_distance x (residue_read r) (modulus r) / max_error r.
Let worst weighted x := fold_right (fun r => Rmax (error r x)) 0 weighted.
Let is_weighted (weighted : list reading) := every r of weighted, 0 < modulus r /\ 0 < max_error r.

Lemma worst_spec weighted x s : is_weighted weighted -> worst weighted x <= s <->
  0 <= s /\ every r of weighted, circular_distance x (residue_read r) (modulus r) <= s * max_error r.
Proof.
  induction weighted as [|r weighted IH]; intros Valid; [now cbn|].
  specialize (IH (fun r R => Valid r (in_cons _ _ _ R))). destruct (Valid r (in_eq _ _)) as [_ Weight].
  assert (error r x * max_error r = circular_distance x (residue_read r) (modulus r))
    by (unfold error; field; lra).
  change (worst (r :: weighted) x) with (Rmax (error r x) (worst weighted x)).
  pose proof (Rmax_l (error r x) (worst weighted x)). pose proof (Rmax_r (error r x) (worst weighted x)).
  split.
  - intros ?. destruct (proj1 IH) as [? Rest]; [lra|]. split; [easy|]. intros ? [<-|]; [nra | auto].
  - intros [? All]. apply Rmax_lub; [specialize (All r (in_eq _ _)); nra | apply IH; auto using in_cons].
Qed.

Lemma worst_is_continuous weighted x near : is_weighted weighted -> 0 < near ->
  is_nearby x (fun y => Rabs (worst weighted y - worst weighted x) < near).
Proof.
  intros Valid Near. induction weighted as [|r weighted IH];
    [exists 1; split; [lra | intros; cbn; absolute]|].
  specialize (IH (fun r R => Valid r (in_cons _ _ _ R))). destruct (Valid r (in_eq _ _)) as [M Weight].
  revert IH. apply (nearby_both x (fun y => Rabs (error r y - error r x) < near)).
  - intros y ?%abs_lt ?%abs_lt. apply abs_lt. unfold worst in *. cbn [fold_right].
    do 2 (apply Rmax_case_strong; intros); lra.
  - exists (near * max_error r). split; [nra|]. intros y Y.
    pose proof (distance_moves_little x y (residue_read r) _ M).
    pose proof (distance_moves_little y x (residue_read r) _ M) as Back. rewrite Rabs_minus_sym in Back.
    assert (Scaled : forall z, error r z * max_error r = circular_distance z (residue_read r) (modulus r))
      by (intros; unfold error; field; lra).
    rewrite <- !Scaled in *. apply abs_lt. split; nra.
Qed.

Lemma best_fit_is_total weighted start finish : weighted <> [] -> start <= finish ->
  is_weighted weighted -> has_a_verdict (fun fit => BestFit weighted start finish (fst fit) (snd fit)).
Proof.
  intros [r R]%inhabited Window Valid.
  assert (Fits : forall s x, worst weighted x <= s <->
    every r of weighted, circular_distance x (residue_read r) (modulus r) <= s * max_error r).
  { intros s x. rewrite worst_spec by easy. split; [easy|]. intros All. split; [|easy].
    destruct (Valid r R) as [M ?].
    destruct (proj1 (circular_distance_is_least_holds _ _ _ _ M) (All r R)) as [k ?%abs_le]. nra. }
  destruct (continuity_ab_min (worst weighted) start finish Window) as (best & Least & Best).
  { intros x _ near Near. destruct (worst_is_continuous weighted x near Valid Near) as (reach & ? & All).
    exists reach. split; [easy|]. intros y [_ Y]. now apply All. }
  set (s := worst weighted best) in *.
  destruct (has_least (fun x => start <= x <= finish /\ worst weighted x <= s) start)
    as (x & [? X] & First); [|exists best; split; [easy | apply Rle_refl] | easy |].
  { apply closed_both; [apply closed_between|]. intros x X.
    generalize (worst_is_continuous weighted x (worst weighted x - s) Valid ltac:(lra)).
    apply nearby_weaken. intros y ?%abs_lt. lra. }
  exists (s, x). cbn. split; [split; [easy | now apply Fits]|]. split.
  - intros other y [Y%Least ?%Fits]. lra.
  - intros y [? ?%Fits]. auto.
Qed.
End Fit.

(** * Several values *)

Lemma one_for_each (P : nat -> R -> Prop) n : (forall i, (i < n)%nat -> exists e, P i e) ->
  exists l, length l = n /\ forall i, (i < n)%nat -> P i (nth i l 0).
Proof.
  revert P. induction n as [|n IH]; intros P Each; [now exists []|].
  destruct (Each O) as [e E]; [lia|].
  destruct (IH (fun i => P (S i))) as (l & <- & All); [intros; apply Each; lia|].
  exists (e :: l). split; [easy|]. intros [|i] I; [easy | apply All; lia].
Qed.

(** If no value spreads too far, its estimate is the bound above its infimum. *)
Lemma estimates_somehow L admitted : exists v, estimates L admitted v.
Proof.
  set (explains values := explains_lists L values /\ admitted values).
  destruct (classic (exists values, explains values)) as [[seen Seen]|None];
    [|exists NoSolution; intros values E; apply None; now exists values].
  destruct (classic (estimates L admitted Ambiguous)) as [|Settled]; [eauto|].
  assert (Close : forall xs ys i, explains xs -> explains ys -> (i < how_many L)%nat ->
    - (2 * accuracy L) <= nth i xs 0 - nth i ys 0 <= 2 * accuracy L).
  { intros xs ys i X Y I. apply abs_le, Rnot_lt_le. intros Far. apply Settled. now exists xs, ys, i. }
  destruct (one_for_each (fun i e => forall xs, explains xs -> Rabs (nth i xs 0 - e) <= accuracy L)
    (how_many L)) as (found & Length & Near).
  - intros i I. destruct (has_infimum (fun x => exists xs, explains xs /\ x = nth i xs 0)
      (nth i seen 0 - 2 * accuracy L)) as (least & Below & Reached); [eauto | |].
    { intros ? (xs & X & ->). specialize (Close xs seen i X Seen I). lra. }
    exists (least + accuracy L). intros xs X. assert (least <= nth i xs 0) by eauto.
    enough (nth i xs 0 - 2 * accuracy L <= least) by (apply abs_le; lra).
    apply Rnot_lt_le. intros (? & (ys & Y & ->) & ?)%Reached. specialize (Close xs ys i X Y I). lra.
  - exists (Answer found). split; [now exists seen|]. intros values E.
    apply Forall2_by_place; rewrite Length; [apply E | auto].
Qed.

Lemma cycle_estimates_somehow L finish : exists v, estimates_cycle L finish v.
Proof.
  destruct (classic (exists values, explains_lists L values /\ below finish values));
    [|exists NoSolution; cbn; eauto].
  destruct (classic (estimates_cycle L finish Ambiguous)) as [|[found ?%NNPP]%not_all_ex_not];
    [eauto | now exists (Answer found)].
Qed.

Theorem verdicts_are_total_holds : stated verdicts_are_total.
Proof.
  repeat apply conj.
  - exact crt_is_total.
  - intros ms x y. now exists (rho ms x y).
  - intros ms limit. exists (IZR (width_by_pairs ms limit) / 4). cbn. lra.
  - exact staircase_is_total.
  - intros ms t [] M T; eexists; [now apply corollary_2_wrapping_holds | now apply corollary_2_additive_holds].
  - exact robust_crt_is_total.
  - exact unwrap_is_total.
  - exact span_is_total.
  - exact best_fit_is_total.
  - intros L finish. apply estimates_somehow.
  - intros L factor. apply estimates_somehow.
  - intros L finish Cycle. destruct (cycle_estimates_somehow L finish) as [v V]. now exists v.
Qed.
