(** Algorithm 1, whose candidates are the explanations and form an interval; and Remark 4. *)
From CRT Require Export Proofs.Reals Proofs.Steps Proofs.Bisection.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma vectors_are_complete ms entries f : (every m of ms, In (f m) entries) ->
  some e of vectors ms entries, forall m, e m = if in_dec Z.eq_dec m ms then f m else 0.
Proof.
  induction ms as [|m ms IH]; intros H; [eexists; split; [now left | easy]|].
  destruct IH as (e & E & Same); [cbn in H; auto|].
  exists (fun n => if n =? m then f m else e n). split.
  - apply in_flat_map. exists (f m). split; [auto using in_eq|]. apply in_map_iff. now exists e.
  - intros n. rewrite Same. destruct (Z.eqb_spec n m); repeat destruct (in_dec _ _ _); cbn in *;
      intuition congruence.
Qed.

Lemma vectors_are_sound ms entries : every e of vectors ms entries, forall m,
  In (e m) (0 :: entries).
Proof.
  induction ms as [|m ms IH]; [intros ? [<-|[]]; now left|].
  intros ? (x & X & (e & <- & E)%in_map_iff)%in_flat_map n. destruct (n =? m); [now right | auto].
Qed.

Lemma table_is_complete ms reach error : (every m of ms, Z.abs (error m) <= reach) ->
  some e of error_table ms reach, every m of ms, e m = error m.
Proof.
  intros H. destruct (vectors_are_complete ms (range (- reach) reach) error) as (e & E & Same).
  - intros m M%H. apply in_range. lia.
  - exists e. split; [easy|]. intros m M. rewrite Same. now destruct (in_dec _ _ _).
Qed.

Lemma explains_spec ms reach observed x : explains ms reach observed x = true <->
  every m of ms, Z.abs (observed m - x mod m) <= reach.
Proof. unfold explains. rewrite forallb_forall. split; intros H m M%H; lia. Qed.

Lemma candidates_spec ms reach limit observed : are_moduli ms -> limit < lcm_of ms ->
  let found := search_candidates ms reach limit observed in
  NoDup found /\ forall x, In x found <-> 0 <= x <= limit /\ explains ms reach observed x = true.
Proof.
  intros [_ P] Limit. unfold search_candidates.
  assert (Entry : forall x, explains ms reach observed x = true ->
    some e of error_table ms reach, every m of ms, (m | x - (observed m - e m))).
  { intros x H. rewrite explains_spec in H.
    destruct (table_is_complete _ _ _ H) as (e & E & Same). exists e. split; [easy|].
    intros m M. rewrite Same by easy. destruct (divides_less_mod x m) as [k ?]. exists k. lia. }
  destruct (find _ _) as [base|] eqn:F.
  - split; [rewrite in_order_permutes; apply NoDup_nodup|]. intros x.
    rewrite in_order_permutes, nodup_In, filter_In, in_flat_map. split.
    { intros [(y & _ & (e & <- & E)%in_map_iff) ?].
      apply entries_between_spec in E; [split; [lia|easy] | apply in_order_is_sorted]. }
    intros [X H]. split; [|easy].
    apply find_some, proj2 in F. destruct (crt ms _) as [received|] eqn:C; [|easy].
    apply crt_sound in C as [Received C]; [|easy]. destruct (Entry x H) as (e & E & D).
    set (entry := (received - x) mod lcm_of ms). exists (x + entry). split.
    + subst entry. cbn [In]. destruct (Z.le_gt_cases x received); [rewrite Z.mod_small; lia|].
      rewrite (mod_of _ _ (received - x + lcm_of ms)); [|exists (-1)|]; lia.
    + apply in_map_iff. exists entry. split; [lia|].
      apply entries_between_spec; [apply in_order_is_sorted|]. split; [|lia].
      rewrite in_order_permutes. apply in_flat_map. exists e. split; [easy|].
      rewrite (crt_complete _ _ (received - x)); [now left | easy |].
      intros m M. specialize (C m M). specialize (D m M). cbn in C. combine C D.
  - split; [constructor|]. intros x. split; [easy|]. intros [_ (e & E & D)%Entry].
    pose proof (find_none _ _ F e E) as N. cbn in N. now rewrite (crt_complete _ _ x) in N.
Qed.

Lemma sum_of_range a b : a <= b + 1 -> 2 * sum_of (range a b) = (a + b) * (b - a + 1).
Proof.
  revert a. apply (range_induction (fun a => 2 * sum_of (range a b) = (a + b) * (b - a + 1))).
  - rewrite range_nil by lia. cbn [sum_of fold_right]. lia.
  - intros a H IH. rewrite range_cons by easy. unfold sum_of in *. cbn [fold_right]. lia.
Qed.

Lemma mean_of_interval l a b : a <= b -> NoDup l -> (forall x, In x l <-> a <= x <= b) ->
  mean (map IZR l) = ((IZR a + IZR b) / 2)%R.
Proof.
  intros H Distinct Same. assert (P : Permutation l (range a b)).
  { apply NoDup_Permutation; auto using range_distinct. intros x. now rewrite in_range. }
  unfold mean. rewrite size_map, real_sum_whole, (sum_permutation _ _ P). unfold size.
  rewrite (Permutation_length P), range_length by lia.
  pose proof (f_equal IZR (sum_of_range a b ltac:(lia))). apply IZR_le in H. push.
  field_simplify_eq; lra.
Qed.

Theorem algorithm_1_holds : stated algorithm_1.
Proof.
  intros ms reach limit x error M Low Width X Small observed.
  assert (True_one : explains ms reach observed x = true).
  { apply explains_spec. intros m H%Small. unfold observed. lia. }
  destruct (inhabited _ (proj1 M)) as [m0 M0]. pose proof (Small m0 M0).
  assert (Limit : limit < lcm_of ms).
  { rewrite theorem_3_holds in Width by easy. pose proof (width_bound ms M limit (lcm_of ms)).
    pose proof (largest_lcm ms M). pose proof (smallest_bounds ms M). lia. }
  destruct (candidates_spec ms reach limit observed M Limit) as [Distinct Found].
  unfold decode_by_search. set (found := search_candidates _ _ _ _) in *.
  assert (Here : In x found) by now apply Found.
  assert (Line : every y of found, line_start ms y = line_start ms x).
  { intros y [Y Hy]%Found. destruct (Z.eq_dec (line_start ms y) (line_start ms x)) as [|N]; [easy|].
    apply (pairs_bound ms M limit) in N; auto using start_in. rewrite rho_starts in N by easy.
    destruct (rho_reached ms M y x) as (l & L & j & J & E). rewrite explains_spec in Hy, True_one.
    pose proof (Hy l L). pose proof (Hy j J). pose proof (True_one l L). pose proof (True_one j J).
    lia. }
  pose proof (smallest_in _ (not_empty _ _ Here)) as A. pose proof (smallest_le found) as Above.
  pose proof (greatest_in _ (not_empty _ _ Here)) as B. pose proof (greatest_ge found) as Below.
  set (a := smallest found) in *. set (b := greatest found) in *.
  assert (Along : every m of ms, b mod m = a mod m + (b - a)).
  { intros m Hm. pose proof (start_residue ms M a m Hm) as Ea.
    pose proof (start_residue ms M b m Hm) as Eb. rewrite Line in Ea, Eb by easy. lia. }
  apply Found in A as [A Ha], B as [B Hb]. rewrite explains_spec in Ha, Hb.
  pose proof (Above x Here). pose proof (Below x Here).
  rewrite (mean_of_interval found a b); [|lia|easy|].
  - assert (- (2 * reach) <= a + b - 2 * x <= 2 * reach) as [L%IZR_le U%IZR_le].
    { specialize (Ha m0 M0). specialize (Hb m0 M0). specialize (Along m0 M0). lia. }
    push. absolute.
  - intros y. split; [auto|]. intros Y. apply Found. split; [lia|]. apply explains_spec.
    intros m Hm.
    specialize (Ha m Hm). specialize (Hb m Hm). specialize (Along m Hm).
    pose proof (mod_bounds a m (proj2 M m Hm)). pose proof (mod_bounds b m (proj2 M m Hm)).
    rewrite (mod_of y m (a mod m + (y - a))); [|exists (a / m)|]; lia.
Qed.

Theorem remark_4_verification_holds : stated remark_4_verification.
Proof.
  intros ms w M W. pose proof M as [_ P]. pose proof (smallest_bounds ms M).
  destruct (range_spec ms w M W) as (Bounds & Narrow & Least). set (first := _ + 1) in *.
  unfold range_by_offsets. set (ends := filter _ _). enough (smallest ends = first) by lia.
  assert (Lower : every x of ends, first <= x).
  { intros ? [(e & <- & (m & _ & E)%in_flat_map)%in_map_iff Large]%filter_In. apply Least; [lia|].
    destruct (crt ms e) as [x|] eqn:C; [|lia]. pose proof (largest_lcm ms M).
    destruct (x =? 0); [lia|]. apply Z.lt_le_pred, largest_le; [easy|]. intros n N.
    pose proof (mod_below x n (e n) (P n N) (proj2 (crt_sound _ _ _ P C) n N)).
    destruct (vectors_are_sound _ _ e E n) as [|?%in_range]; lia. }
  assert (Among : In first ends).
  { destruct (start_spec ms M first) as (Start & ? & Greatest).
    assert (first <= line_start ms first).
    { apply Least; [apply Greatest; [now apply smallest_is_start | lia]|].
      apply Z.lt_le_pred, largest_le; [easy|]. intros m Hm. rewrite start_residue by easy.
      pose proof (largest_bound ms M first m Hm). lia. }
    replace (line_start ms first) with first in Start by lia. destruct Start as (m & Hm & D).
    destruct (vectors_are_complete (remove Z.eq_dec m ms) (range 0 (w - 1)) (Z.modulo first))
      as (e & E & Same).
    { intros n [N _]%in_remove. pose proof (largest_bound ms M first n N).
      pose proof (mod_bounds first n (P n N)). apply in_range. lia. }
    apply filter_In. split; [|lia]. apply in_map_iff. exists e. split; [|apply in_flat_map; eauto].
    rewrite (crt_complete _ _ first); auto.
    - destruct (Z.eq_dec first (lcm_of ms)) as [->|]; [now rewrite Z_mod_same_full|].
      rewrite Z.mod_small by lia. destruct (Z.eqb_spec first 0); lia.
    - intros n N. rewrite Same. destruct (in_dec _ _ _) as [|Out]; [apply divides_less_mod|].
      destruct (Z.eq_dec n m) as [->|];
        [now rewrite Z.sub_0_r | now destruct Out; apply in_in_remove]. }
  pose proof (smallest_le _ _ Among). specialize (Lower _ (smallest_in _ (not_empty _ _ Among))).
  lia.
Qed.
