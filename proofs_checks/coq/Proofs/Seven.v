(** Up to seven quotients, each has a modulus of its own. Otherwise the lcm divides that of N − 1
    differences. Their product is too small if d ≥ 2^(N−1), and a search covers every smaller d. *)
From CRT Require Export Proofs.Decoder Proofs.Pigeonhole.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** Whether no [most] numbers up to [top] + 1 can take the lcm [period] past the bound. *)
Fixpoint stays_below (bound : Z) (top most : nat) (period : Z) : bool :=
  let largest := Z.of_nat top + 1 in
  if period * largest ^ Z.of_nat most <=? bound then true else
  match top, most with
  | S lower, S fewer =>
      stays_below bound lower fewer (Z.lcm period largest) && stays_below bound lower most period
  | _, _ => false
  end.

Lemma lcm_bounds a b : 0 < a -> 0 < b -> 0 < Z.lcm a b <= a * b.
Proof.
  intros A B. pose proof (Z.lcm_nonneg a b). pose proof (Z.lcm_eq_0 a b). split; [lia|].
  apply Z.divide_pos_le, Z.lcm_least; auto using Z.divide_factor_l, Z.divide_factor_r. nia.
Qed.

Lemma lcm_below_power l largest most : 0 < largest -> (every x of l, 0 < x <= largest) ->
  (length l <= most)%nat -> 0 < lcm_of l <= largest ^ Z.of_nat most.
Proof.
  intros P. revert most. induction l as [|x l IH]; intros most H Few; [cbn; lia|].
  destruct most as [|most]; [easy|]. cbn [length] in Few.
  specialize (IH most ltac:(auto using in_cons) ltac:(lia)). specialize (H x (in_eq _ _)).
  pose proof (lcm_bounds x (lcm_of l)). change (lcm_of (x :: l)) with (Z.lcm x (lcm_of l)).
  rewrite Nat2Z.inj_succ, Z.pow_succ_r by lia. nia.
Qed.

Lemma stays_below_spec bound top : forall most period l, stays_below bound top most period = true ->
  0 < period -> (every x of l, 0 < x <= Z.of_nat top + 1) -> (length l <= most)%nat ->
  Z.lcm period (lcm_of l) <= bound.
Proof.
  induction top as [|top IH]; intros most period l Stays P Small Few; cbn [stays_below] in Stays;
    set (largest := Z.of_nat _ + 1) in Stays, Small;
    pose proof (lcm_below_power l largest most ltac:(lia) Small Few) as Power;
    pose proof (lcm_bounds period (lcm_of l) P (proj1 Power)) as Product;
    destruct (Z.leb_spec (period * largest ^ Z.of_nat most) bound) as [Fits|_];
    try easy; try (clear - Power Product Fits P; nia).
  destruct most as [|most]; [easy|]. apply andb_true_iff in Stays as [With Without].
  destruct (in_dec Z.eq_dec largest l) as [Among|Out].
  - pose proof (remove_length_lt Z.eq_dec l _ Among). set (rest := remove _ _ _) in *.
    assert (Rest : every x of rest, 0 < x <= Z.of_nat top + 1)
      by (intros x [?%Small ?]%in_remove; lia).
    destruct (lcm_bounds period largest) as [Joined _]; [lia..|].
    etransitivity; [|apply (IH _ _ rest With Joined Rest); lia].
    apply Z.divide_pos_le; [apply lcm_bounds, lcm_positive; [easy | apply Rest]|].
    rewrite <- Z.lcm_assoc. apply Z.lcm_least; [apply Z.divide_lcm_l|].
    etransitivity; [|apply Z.divide_lcm_r]. apply lcm_divides. intros x X.
    apply (divides_lcm (largest :: rest)).
    destruct (Z.eq_dec x largest); [now left | right; now apply in_in_remove].
  - apply (IH _ _ _ Without); auto. intros x X. assert (x <> largest) by congruence.
    apply Small in X. lia.
Qed.

(** An integer that the range condition puts below the lcm. *)
Definition least_threshold (n : nat) (d : Z) : Z :=
  fold_right Z.max 1
    (map (fun k => 2 * binomial n k * d ^ Z.of_nat k / 2 ^ Z.of_nat k) (seq 2 (n - 1))).

Lemma small_spreads_are_searched :
  forallb (fun n =>
    forallb (fun top => stays_below (least_threshold n (Z.of_nat top + 1)) top (n - 1) 1)
      (seq 0 (2 ^ (n - 1)))) (seq 2 6) = true.
Proof. now vm_compute. Qed.

Lemma bound_without_fractions n k d period : (2 * symmetric_bound n k (IZR d) < IZR period)%R ->
  2 * binomial n k * d ^ Z.of_nat k < 2 ^ Z.of_nat k * period.
Proof.
  intros H%(Rmult_lt_compat_l _ _ _ (pow_lt 2 k ltac:(lra))). apply lt_IZR.
  rewrite !mult_IZR, <- !pow_IZR. replace (IZR d) with (2 * (IZR d / 2))%R by lra.
  rewrite Rpow_mult_distr. unfold symmetric_bound in H. lra.
Qed.

Lemma differences_are_too_few ms qs low l : 1 < lcm_of ms -> range_condition ms qs low ->
  (2 <= length qs <= 7)%nat -> (length l < length qs)%nat -> 0 < spread qs ->
  (every x of l, 0 < x <= spread qs) -> lcm_of l < lcm_of ms.
Proof.
  intros One [_ Condition] N Few D Small. set (n := length qs) in *. set (d := spread qs) in *.
  pose proof (fun k K => bound_without_fractions _ _ _ _ (Condition k K)) as Bounds.
  clear Condition. clearbody n d.
  pose proof (lcm_below_power l d (n - 1) D Small ltac:(lia)) as Power.
  destruct (Z.le_gt_cases d (2 ^ Z.of_nat (n - 1))) as [Narrow|Wide].
  - pose proof small_spreads_are_searched as Search. rewrite forallb_forall in Search.
    specialize (Search n ltac:(apply in_seq; lia)). rewrite forallb_forall in Search.
    specialize (Search (Z.to_nat (d - 1))). rewrite in_seq in Search.
    pose proof (Nat2Z.inj_pow 2 (n - 1)) as Same. change (Z.of_nat 2) with 2 in Same.
    specialize (Search ltac:(clear - Same Narrow D; lia)).
    apply (stays_below_spec _ _ _ _ l) in Search; [|easy | intros x ?%Small; lia | lia].
    replace (Z.of_nat _ + 1) with d in Search by lia. rewrite Z.lcm_1_l_nonneg in Search by lia.
    eapply Z.le_lt_trans; [exact Search|]. unfold least_threshold. clear - One Bounds.
    induction (seq 2 (n - 1)); [easy|]. apply Z.max_lub_lt; [|auto using in_cons].
    apply Z.div_lt_upper_bound; [lia | apply Bounds, in_eq].
  - specialize (Bounds n ltac:(apply in_seq; lia)).
    pose proof (binomial_positive n n (le_n _)) as B.
    replace (Z.of_nat n) with (Z.succ (Z.of_nat (n - 1))) in Bounds by lia.
    rewrite !Z.pow_succ_r in Bounds by lia. assert (Two : 0 < 2 ^ Z.of_nat (n - 1)) by lia.
    set (a := d ^ _) in *. set (b := 2 ^ _) in *. clearbody a b. clear - Bounds B Two Wide Power.
    assert (0 <= b * a <= d * a) by nia. assert (d * a <= binomial n n * (d * a)) by nia.
    enough (a < lcm_of ms) by lia. apply (Z.mul_lt_mono_pos_l b); lia.
Qed.

Lemma few_are_private ms qs low : are_moduli ms -> 1 < lcm_of ms -> (length qs <= 7)%nat ->
  range_condition ms qs low -> every q of qs, some m of ms, is_private qs q m = true.
Proof.
  intros [Some P] One Few Condition q Q.
  destruct (private_or_crowded ms qs q) as [|Crowded]; [easy|].
  exfalso. set (l := map (fun other => Z.abs (other - q)) (remove Z.eq_dec q qs)).
  assert (Small : every x of l, 0 < x <= spread qs).
  { intros ? (other & <- & [O ?]%in_remove)%in_map_iff. unfold spread.
    pose proof (smallest_le _ _ O). pose proof (greatest_ge _ _ O).
    pose proof (smallest_le _ _ Q). pose proof (greatest_ge _ _ Q). lia. }
  assert (Each : every m of ms, some x of l, (m | x)).
  { intros m (other & O & E)%Crowded. exists (Z.abs (other - q)).
    split; [now apply (in_map (fun other => Z.abs (other - q)))
           | now apply Z.divide_abs_r, same_residue]. }
  assert (Divides : (lcm_of ms | lcm_of l)).
  { apply lcm_divides. intros m (x & X%divides_lcm & ?)%Each. now transitivity x. }
  apply Z.divide_pos_le in Divides; [|apply lcm_positive, Small].
  destruct (inhabited _ Some) as (m & (x & X & _)%Each). pose proof (Small x X).
  assert (Short : (length l < length qs)%nat)
    by (unfold l; rewrite map_length; now apply remove_length_lt).
  assert (0 < length l)%nat by (destruct l; [easy | cbn; lia]).
  pose proof (differences_are_too_few ms qs low l One Condition ltac:(lia) Short ltac:(lia) Small).
  lia.
Qed.

Theorem matching_up_to_seven_holds : stated matching_up_to_seven.
Proof.
  split; [exact few_are_private|].
  intros cofactors targets observed factor δ guess Few M N Small Errors Seen Positive Condition.
  apply section_6_decoder_holds; auto.
  destruct (quotients_exist _ _ _ _ _ M N Small Errors Seen)
    as (quotient & Apart & _ & Close & Decoded & _).
  destruct (inhabited _ N) as [t0 T0], (inhabited _ (proj1 M)) as [M0 HM0].
  pose proof (Errors t0 T0 M0 HM0) as Sign%abs_le. pose proof (size_positive _ N) as Size.
  assert (P : (0 < factor)%R) by nra.
  assert (Range : range_condition cofactors (map quotient targets) (- Z.of_nat (length targets))).
  { apply (condition_in_quotients _ _ fst _ factor δ); auto; lra. }
  specialize (Decoded Range). intros q Q. rewrite Decoded in Q.
  rewrite <- (map_length quotient) in Few.
  destruct (fun One => few_are_private _ _ _ M One Few Range q Q) as (m & Hm & Alone).
  - destruct Condition as [Sum _]. rewrite map_length in Sum. apply le_IZR in Size.
    assert (0 <= sum_of (map fst targets)) as Total%IZR_le.
    { clear - Positive. induction targets as [|t l IH]; [easy|].
      apply Z.add_nonneg_nonneg; [|apply IH]; auto using in_eq, in_cons. }
    pose proof (below_floor 0 (IZR (sum_of (map fst targets)) + δ) factor P ltac:(lra)). lia.
  - exists m. rewrite is_private_spec in *. split; [easy|]. intros other. rewrite Decoded. auto.
Qed.
