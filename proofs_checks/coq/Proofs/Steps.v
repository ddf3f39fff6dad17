(** The dynamic range and the staircase: Corollaries 3 to 5, and Remarks 1 to 3. *)
From CRT Require Export Proofs.Lines.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma range_spec ms w : are_moduli ms -> 0 < w ->
  let first := range_by_residues ms w + 1 in
  smallest ms <= first <= lcm_of ms /\ largest_residue ms first < w /\
  forall y, smallest ms <= y -> largest_residue ms y < w -> first <= y.
Proof.
  intros M W. unfold range_by_residues. rewrite Z.sub_add. pose proof (largest_lcm ms M).
  destruct (least_spec (fun x => largest_residue ms x <? w) (smallest ms) (lcm_of ms))
    as (? & ? & Least); [now apply smallest_bounds | lia |].
  repeat split; try lia. intros. apply Least; lia.
Qed.

Theorem corollary_3_holds : stated corollary_3.
Proof.
  intros ms w limit M W H. rewrite theorem_3_holds by easy.
  destruct (range_spec ms w M W) as (? & ? & Least).
  destruct (width_reached ms M limit H) as (x & ? & ?). specialize (Least x).
  pose proof (width_bound ms M limit (range_by_residues ms w + 1)). lia.
Qed.

Lemma window_meets x w m : 0 < m -> x mod m < w <-> some y of window x w, (m | y).
Proof.
  intros P. pose proof (mod_bounds x m P). unfold window. split.
  - exists (x - x mod m). rewrite in_range. split; [lia | apply divides_less_mod].
  - intros (y & ?%in_range & D). enough (x mod m <= x - y) by lia.
    apply mod_below; try lia. now replace (x - (x - y)) with y by lia.
Qed.

Lemma narrow_window ms x w : are_moduli ms ->
  largest_residue ms x < w <-> every m of ms, some y of window x w, (m | y).
Proof.
  intros M. rewrite Z.lt_le_pred, largest_le by easy.
  split; intros H m Hm; specialize (H m Hm); rewrite <- window_meets in * by (now apply M); lia.
Qed.

Lemma least_ext p q a b : (forall x, p x = true <-> q x = true) -> least p a b = least q a b.
Proof.
  intros H. unfold least. induction (range a b) as [|x l IH]; [easy|]. cbn.
  rewrite (eq_true_iff_eq _ _ (H x)). now destruct (q x).
Qed.

Theorem corollary_4_holds : stated corollary_4.
Proof.
  intros ms w M W. unfold range_by_window, range_by_residues. f_equal. apply least_ext. intros x.
  rewrite Z.ltb_lt, narrow_window, forallb_forall by easy.
  split; intros H m Hm; specialize (H m Hm); rewrite existsb_exists in *;
    destruct H as (y & ? & ?); exists y; (split; [easy|]); apply divides_iff_mod; auto; now apply M.
Qed.

Lemma in_staircase ms k w : In (k, w) (staircase ms) <-> k < lcm_of ms /\ is_step ms k w.
Proof.
  unfold staircase, is_step. rewrite in_map_iff. split.
  - intros (x & [= -> <-] & [?%in_range H]%filter_In). rewrite forallb_forall in H.
    repeat split; try lia. intros x ?. apply Z.ltb_lt, H, in_range. lia.
  - intros (? & ? & <- & H). exists k. rewrite filter_In, in_range, forallb_forall.
    repeat split; try lia. intros x ?%in_range. apply Z.ltb_lt, H. lia.
Qed.

Theorem remark_1_holds : stated remark_1.
Proof.
  intros ms limit M H width. subst width. pose proof (smallest_bounds ms M).
  destruct (width_reached ms M limit) as (x & X & E); [lia|].
  pose proof (width_bound ms M limit limit).
  assert (At : forall w, is_step ms limit w -> width_by_residues ms limit = w).
  { intros w (_ & ? & Record). specialize (Record x). destruct (Z.eq_dec x limit); [congruence|lia].
    }
  split; [|split; [intros w; rewrite in_staircase; tauto | split; [easy|]]].
  - pose proof (largest_nonnegative ms M x).
    enough (largest_residue ms x <> 0) by lia. intros D%largest_zero%Z.divide_pos_le; auto; lia.
  - intros Later. destruct (width_reached ms M (limit - 1)) as (y & Y & F); [lia|].
    pose proof (width_bound ms M limit y). repeat split; [lia| |].
    + intros Falls. exists (largest_residue ms limit). repeat split; [lia|]. intros z ?.
      pose proof (width_bound ms M (limit - 1) z). pose proof (width_bound ms M (limit - 1) x).
      replace limit with x at 1 by lia. lia.
    + intros (w & Step). rewrite (At w Step), F. apply Step. lia.
Qed.

Lemma divides_product m y l : In y l -> (m | y) -> (m | product_of l).
Proof.
  induction l; [easy|]. intros [->|?] ?; [now apply Z.divide_mul_l | now apply Z.divide_mul_r, IHl].
Qed.

Lemma product_bounds l a b : 0 < a -> (every y of l, a <= y <= b) ->
  0 < a ^ Z.of_nat (length l) <= product_of l /\ product_of l <= b ^ Z.of_nat (length l).
Proof.
  intros A. induction l as [|y l IH]; intros H; [easy|]. cbn [length].
  rewrite Nat2Z.inj_succ, !Z.pow_succ_r by lia. change (product_of (y :: l)) with (y * product_of l).
  specialize (IH (fun z Hz => H z (or_intror Hz))). specialize (H y (or_introl eq_refl)). nia.
Qed.

Theorem remark_2_lower_holds : stated remark_2_lower.
Proof.
  intros ms w M W. destruct (range_spec ms w M) as (? & Narrow & _); [lia|].
  set (x := _ + 1) in *. destruct (product_bounds (window x w) 1 x) as [? Upper]; [lia| |].
  { intros y ?%in_range. lia. }
  replace (Z.of_nat _) with w in Upper by (unfold window; rewrite range_length; lia).
  etransitivity; [|exact Upper]. apply Z.divide_pos_le; [lia|]. apply lcm_divides. intros m Hm.
  destruct (proj1 (narrow_window ms x w M) Narrow m Hm) as (y & ? & ?). eauto using divides_product.
Qed.

Theorem remark_3_holds : stated remark_3.
Proof.
  intros ms w M W admissible cost first. pose proof M as [N P].
  destruct (range_spec ms w M) as (? & Narrow & Least); [lia|]. fold first in H, Narrow, Least.
  assert (Lower : forall k, admissible k -> first <= cost k).
  { intros k A. destruct (max_spec (fun m => k m * m) ms N) as (Bound & l & L & E).
    unfold cost. rewrite E in *. destruct (A l L) as [? Spread]. apply Least.
    - pose proof (smallest_le _ _ L). nia.
    - apply narrow_window; [easy|]. intros m Hm. exists (k m * m). unfold window. rewrite in_range.
      specialize (Spread m Hm). specialize (Bound m Hm). split; [lia | apply Z.divide_factor_r]. }
  split; [|easy]. exists (Z.div first).
  assert (Near : every m of ms, first - w < first / m * m <= first).
  { intros m Hm. pose proof (largest_bound ms M first m Hm).
    pose proof (mod_bounds first m (P m Hm)).
    lia. }
  assert (A : admissible (Z.div first)).
  { intros l L. pose proof (Near l L). specialize (P l L). split; [nia | intros j J%Near; lia]. }
  split; [easy|]. apply Z.le_antisymm; [|auto]. apply max_le; [easy | apply Near].
Qed.

Lemma max_scaled {A} (f g : A -> Z) l c r : l <> [] -> 0 <= c ->
  (every a of l, g a = c * f a + r) -> max_over g l = c * max_over f l + r.
Proof.
  intros N C H. destruct (max_spec f l N) as (F & a & Ha & Ea), (max_spec g l N)
    as (G & b & Hb & Eb).
  specialize (F b Hb). specialize (G a Ha). rewrite H in G, Eb by easy. nia.
Qed.

Lemma max_map {A B} (f : B -> Z) (g : A -> B) l : max_over f (map g l) = max_over (fun a =>
  f (g a)) l.
Proof. unfold max_over. now rewrite map_map. Qed.

Theorem corollary_5_holds : stated corollary_5.
Proof.
  intros ms c start width [N P] C. unfold is_step.
  assert (Smallest : smallest (map (Z.mul c) ms) = c * smallest ms).
  { unfold smallest, min_over. rewrite max_map, (max_scaled (fun a => - a) _ ms c 0); auto; lia. }
  assert (Width : forall s r, 0 <= r < c ->
    largest_residue (map (Z.mul c) ms) (c * s + r) = c * largest_residue ms s + r).
  { intros s r ?. unfold largest_residue. rewrite max_map. apply max_scaled; [easy|lia|].
    intros m Hm. pose proof (mod_bounds s m (P m Hm)). apply mod_of; [exists (s / m)|]; nia. }
  assert (Whole : forall s, largest_residue (map (Z.mul c) ms) (c * s) = c * largest_residue ms s).
  { intros s. specialize (Width s 0). rewrite !Z.add_0_r in Width. apply Width. lia. }
  rewrite Smallest. split.
  - intros (Low & <- & Record). destruct (mod_bounds start c C) as [R E].
    revert R E. generalize (start / c) (start mod c). intros s r R ->. rewrite Width in * by easy.
    assert (smallest ms <= s) by nia.
    assert (r = 0) as -> by (specialize (Record (c * s)); rewrite Whole in Record; nia).
    exists s, (largest_residue ms s). repeat split; try lia. intros x ?.
    specialize (Record (c * x) ltac:(nia)). rewrite Whole in Record. nia.
  - intros (s & w & (? & <- & Record) & -> & ->). repeat split; [nia | apply Whole |].
    intros x X. destruct (mod_bounds x c C) as [R E]. rewrite E, Width by easy.
    specialize (Record (x / c) ltac:(nia)). nia.
Qed.
