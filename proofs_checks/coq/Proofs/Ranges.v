(** The exact ranges under additive and wrapping errors, and the guarantee of the span. *)
From CRT Require Export Proofs.Circle Proofs.Lines Statements.Ranges.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma cluster_spec ms w : are_moduli ms -> 0 <= w ->
  (every m of ms, m <= cluster ms w /\ cluster ms w mod m <= 2 * w) /\
  forall y, (every m of ms, m <= y /\ y mod m <= 2 * w) -> cluster ms w <= y.
Proof.
  intros M W. pose proof (greatest_in ms (proj1 M)) as G. pose proof (largest_lcm ms M).
  destruct (least_spec (fun x => largest_residue ms x <=? 2 * w) (greatest ms) (lcm_of ms))
    as (? & ? & Least); [now apply modulus_le_lcm | lia |]. fold (cluster ms w) in *. split.
  - intros m Hm. pose proof (greatest_ge _ _ Hm).
    pose proof (largest_bound ms M (cluster ms w) m Hm).
    lia.
  - intros y Y. apply Least; [now apply Y|]. apply Z.leb_le, largest_le; [easy | apply Y].
Qed.

Lemma le_floor k x : k <= floor x <-> (IZR k <= x)%R.
Proof. pose proof (floor_spec x). split; [intros K%IZR_le | intros; apply whole_le]; lra. Qed.

Lemma gt_floor k x : floor x < k <-> (x < IZR k)%R.
Proof. rewrite Z.lt_nge, le_floor. lra. Qed.

Lemma additive_confusion t m x y : (exists r, additive t m x r /\ additive t m y r) <->
  Z.abs (x mod m - y mod m) <= floor (2 * t).
Proof.
  rewrite le_floor, abs_IZR, minus_IZR. unfold additive.
  split; [intros (r & ? & ?) | exists ((IZR (x mod m) + IZR (y mod m)) / 2)%R]; absolute.
Qed.

Lemma wrapping_confusion t m x y : 0 < m -> (exists r, wrapping t m x r /\ wrapping t m y r) <->
  exists k, Z.abs (x - y - k * m) <= floor (2 * t).
Proof.
  intros P%IZR_lt. unfold wrapping. split.
  - intros (r & [i ?]%circular_distance_is_least_holds & [j ?]%circular_distance_is_least_holds);
      try easy. exists (i - j). rewrite le_floor, abs_IZR. push. absolute.
  - intros [k K]. rewrite le_floor, abs_IZR in K. exists ((IZR x + IZR y + IZR k * IZR m) / 2)%R.
    split; apply circular_distance_is_least_holds; auto; [exists 0 | exists (- k)]; push; absolute.
Qed.

Theorem corollary_2_wrapping_holds : stated corollary_2_wrapping.
Proof.
  intros ms t M T w. pose proof M as [_ P]. assert (W : 0 <= w) by (apply le_floor; lra).
  destruct (cluster_spec ms w M W) as [Cluster Least]. set (C := cluster ms w) in *. split.
  - intros x y Y X Apart%gt_floor Confused. fold w in Apart.
    enough (C <= x - y + w) by lia. apply Least. intros m Hm. specialize (P m Hm).
    apply Confused, wrapping_confusion in Hm as [k K]; [|easy]. fold w in K.
    pose proof (mod_below (x - y + w) m (x - y + w - k * m) P ltac:(exists k; lia)).
    assert (0 < k) by nia. nia.
  - intros Safe. apply (Safe (Z.max (C - w) (w + 1)) 0); try lia; [apply gt_floor; lia|].
    intros m Hm. specialize (P m Hm). specialize (Cluster m Hm). apply wrapping_confusion; [easy|].
    fold w. pose proof (mod_bounds C m P). pose proof (mod_bounds (2 * w + 1) m P).
    destruct (Z.le_gt_cases (w + 1) (C - w)); [exists (C / m) | exists ((2 * w + 1) / m)]; lia.
Qed.

Theorem corollary_2_additive_holds : stated corollary_2_additive.
Proof.
  intros ms t M T w. pose proof M as [_ P]. assert (W : 0 <= w) by (apply le_floor; lra).
  destruct (cluster_spec ms w M W) as [Cluster Least]. set (C := cluster ms w) in *. split.
  - intros x y Y X Apart%gt_floor Confused. fold w in Apart.
    assert (Near : every m of ms, Z.abs (x mod m - y mod m) <= w)
      by now intros m H%Confused%additive_confusion.
    destruct (difference_of_lines ms M x y) as (z & _ & ? & Narrow & Above); [lia|].
    destruct (rho_reached ms M x y) as (l & L%Near & j & J%Near & E).
    enough (C <= z) by lia. apply Least. intros m Hm. pose proof (largest_bound ms M z m Hm).
    specialize (Near m Hm). specialize (Above m Hm). specialize (P m Hm).
    pose proof (mod_bounds x m P). pose proof (mod_bounds y m P).
    assert (0 < (x / m - y / m) * m) as Positive by lia.
    pose proof (Z.divide_pos_le m _ Positive (Z.divide_factor_r _ _)). lia.
  - intros Safe. set (x := Z.max C (w + 1)) in *.
    apply (Safe x (if 2 * w <? C then w else 0)); [| |apply gt_floor; fold w|];
      try (destruct (2 * w <? C) eqn:E; lia).
    intros m Hm. specialize (P m Hm). specialize (Cluster m Hm). apply additive_confusion. fold w.
    destruct (mod_bounds x m P) as [? _]. destruct (Z.ltb_spec (2 * w) C).
    + replace x with C in * by lia. destruct (mod_bounds w m P) as [? _].
      pose proof (Z.mod_small w m). lia.
    + pose proof (mod_below x m (x - m) P ltac:(exists 1; lia)). rewrite Zmod_0_l. lia.
Qed.

Theorem corollary_2_tight_holds : stated corollary_2_tight.
Proof.
  intros ms limit t M Low Width Safe. rewrite theorem_3_holds in Width by easy.
  destruct (width_reached ms M limit Low) as (x & X & Narrow).
  pose proof (largest_nonnegative ms M x).
  apply (Safe x (2 * t)); [lia | lia | rewrite <- mult_IZR; apply IZR_lt; lia |].
  intros m Hm. apply additive_confusion, le_floor. rewrite <- mult_IZR. apply IZR_le.
  pose proof (largest_bound ms M x m Hm). pose proof (smallest_le _ _ Hm).
  pose proof (mod_bounds x m (proj2 M m Hm)). rewrite (Z.mod_small (2 * t)); lia.
Qed.

Theorem span_is_safe_holds : stated span_is_safe.
Proof.
  intros readings outliers is_value slack span x y P Span Value Short X Y.
  apply Rnot_lt_le. intros Far. apply (Span (x - y)%R); auto. unfold is_confusable.
  transitivity (misses readings x + misses readings y); [|lia]. unfold misses.
  rewrite count_map. apply count_union. intros r Positive%P. cbn.
  rewrite <- orb_true_iff, <- negb_andb, !negb_true_iff, <- !not_true_iff_false, andb_true_iff.
  rewrite !at_most_spec, !(circular_distance_is_least_holds _ _ _ _ Positive).
  intros Misses [[i ?] [j ?]]. apply Misses. exists (i - j). push. absolute.
Qed.
