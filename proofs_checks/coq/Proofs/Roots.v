(** Algorithm 2: congruent c_k, then Lemma 7, then equal polynomials have equal roots. *)
From CRT Require Export Proofs.Symmetric.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Theorem lemma_7_holds : stated lemma_7.
Proof.
  intros x m H. unfold signed_lift.
  destruct (Z.lt_ge_cases x 0);
    [rewrite (mod_of x m (x + m)); [|exists (-1)|] | rewrite Z.mod_small]; try lia;
    destruct (_ <? _) eqn:E; lia.
Qed.

Lemma whole_zero l : whole_symmetric l 0 = 1.
Proof. now destruct l. Qed.

Lemma whole_is_real l : forall k, IZR (whole_symmetric l k) = elementary_symmetric (map IZR l) k.
Proof.
  induction l as [|x l IH]; intros [|k]; rewrite ?c_zero; try easy.
  cbn [map whole_symmetric]. now rewrite c_cons, plus_IZR, mult_IZR, !IH.
Qed.

Lemma whole_permutation l l' : Permutation l l' ->
  forall k, whole_symmetric l k = whole_symmetric l' k.
Proof.
  induction 1 as [|x l l' _ IH|x y l|l l' l'' _ A _ B]; intros k; [easy| | |now rewrite A].
  - destruct k; cbn; now rewrite ?IH.
  - destruct k as [|[|k]]; cbn [whole_symmetric]; rewrite ?whole_zero; lia.
Qed.

Lemma whole_one l : whole_symmetric l 1 = sum_of l.
Proof.
  unfold sum_of. induction l; [easy|]. cbn [whole_symmetric fold_right]. rewrite whole_zero. lia.
Qed.

Lemma whole_congruent m (f g : Z -> Z) l : (forall x, (m | f x - g x)) ->
  forall k, (m | whole_symmetric (map f l) k - whole_symmetric (map g l) k).
Proof.
  intros H. induction l as [|x l IH]; intros [|k]; try now exists 0. cbn [map whole_symmetric].
  destruct (H x) as [a ?], (IH k) as [b ?], (IH (S k)) as [d ?].
  exists (d + a * whole_symmetric (map g l) k + f x * b). nia.
Qed.

Lemma symmetric_by_crt ms values sets z k : are_moduli ms -> are_residues ms values sets ->
  crt ms (fun m => whole_symmetric (map (fun r => r - z) (sets m)) k) =
  Some (whole_symmetric (map (fun x => x - z) values) k mod lcm_of ms).
Proof.
  intros [_ P] Sets. apply crt_complete; [easy|]. intros m M.
  rewrite (whole_permutation _ _ (Permutation_map _ (Sets m M))), map_map. apply whole_congruent.
  intros x. destruct (divides_less_mod x m) as [q ?]. exists q. lia.
Qed.

Lemma sum_is_recovered ms values sets low : are_moduli ms -> are_residues ms values sets ->
  recover_sum ms sets low = low + (sum_of values - low) mod lcm_of ms.
Proof.
  intros [_ P] Sets. unfold recover_sum, crt_or_zero.
  rewrite (crt_complete _ _ (sum_of values)), Zminus_mod_idemp_l; auto. intros m M.
  rewrite (sum_permutation _ _ (Sets m M)), <- !whole_one. rewrite <- (map_id values) at 1.
  apply whole_congruent. intros x. apply divides_less_mod.
Qed.

Theorem remark_6_holds : stated remark_6.
Proof.
  intros ms values sets M Sets n. rewrite !(sum_is_recovered ms values) by easy. split; intros H.
  - rewrite Z.mod_small; lia.
  - rewrite Z.sub_0_r. now apply lemma_7_holds.
Qed.

Definition agree (e : nat -> Z) l := forall k, (k <= length l)%nat -> e k = whole_symmetric l k.

Lemma whole_beyond l k : (length l < k)%nat -> whole_symmetric l k = 0.
Proof. intros. apply eq_IZR. rewrite whole_is_real. apply c_beyond. now rewrite map_length. Qed.

Lemma remainder_is_product r e l : agree e l ->
  deflate r e (length l) = product_of (map (fun x => x - r) l).
Proof.
  intros A. transitivity (deflate r (whole_symmetric l) (length l)).
  { revert A. unfold agree. induction (length l); intros A; [easy|]. cbn. rewrite A, IHn; auto. }
  clear A. induction l as [|x l IH]; [easy|].
  assert (Step : forall k, deflate r (whole_symmetric (x :: l)) (S k) =
    deflate r (whole_symmetric l) (S k) + x * deflate r (whole_symmetric l) k).
  { induction k as [|k IHk]; [cbn [deflate whole_symmetric]; rewrite whole_zero; lia|].
    cbn [deflate] in *. rewrite IHk. cbn [whole_symmetric]. lia. }
  cbn [length]. rewrite Step. cbn [deflate]. rewrite whole_beyond, IH by lia.
  unfold product_of. cbn [map fold_right]. lia.
Qed.

Lemma product_is_zero r l : product_of (map (fun x => x - r) l) = 0 <-> In r l.
Proof.
  unfold product_of. induction l; [easy|]. cbn [map fold_right In]. rewrite Z.mul_eq_0, <- IHl. lia.
Qed.

Lemma roots_are_found candidates n : forall e l, length l = n -> agree e l -> incl l candidates ->
  Permutation (integer_roots e n candidates) l.
Proof.
  induction n as [|n IH]; intros e l Length A Among; [now destruct l|]. cbn [integer_roots].
  assert (Root : forall r, (deflate r e (S n) =? 0) = true <-> In r l).
  { intros r. now rewrite Z.eqb_eq, <- Length, remainder_is_product, product_is_zero. }
  destruct (find _ _) as [r|] eqn:F.
  - apply find_some, proj2, Root, in_split in F as (before & after & ->).
    pose proof (Permutation_middle before after r) as P. rewrite <- P. constructor.
    pose proof (Permutation_length P) as L. cbn [length] in L. apply IH; [lia| |].
    + intros k. induction k as [|k IHk]; intros K; [now rewrite whole_zero|]. cbn [deflate].
      rewrite IHk, A, <- (whole_permutation _ _ P) by lia. cbn [whole_symmetric]. lia.
    + intros x X. apply Among. rewrite <- P. now right.
  - destruct l as [|r l]; [easy|]. pose proof (find_none _ _ F r (Among r (in_eq _ _))) as N.
    cbn beta in N. now rewrite (proj2 (Root r) (in_eq _ _)) in N.
Qed.

Lemma spread_is_small ms values low : are_moduli ms -> values <> [] ->
  range_condition ms values low -> spread values <= lcm_of ms.
Proof.
  intros [_ P%lcm_positive] N [_ H]. destruct (Nat.le_gt_cases 2 (length values)) as [Two|One].
  - specialize (H 2%nat ltac:(apply in_seq; lia)). unfold symmetric_bound in H.
    assert (1 <= binomial (length values) 2) as B%IZR_le
      by (pose proof (binomial_positive _ _ Two); lia).
    assert (spread values * spread values < 2 * lcm_of ms); [|nia].
    apply lt_IZR. push. pose proof (Rle_0_sqr (IZR (spread values))). unfold Rsqr in *. nra.
  - destruct values as [|x [|]]; [easy | | cbn in One; lia].
    unfold spread, greatest, smallest, min_over, max_over. cbn. lia.
Qed.

Theorem algorithm_2_holds : stated algorithm_2.
Proof.
  intros ms values sets low M N Sets Condition. pose proof (spread_is_small _ _ _ M N Condition).
  destruct Condition as [Sum Bounds]. unfold decode_symmetric.
  rewrite (sum_is_recovered ms values), Z.mod_small, Zplus_minus by (easy || lia).
  destruct (centre_spec values N) as [Inside _]. set (centre := centre_of _ _) in *.
  rewrite (roots_are_found _ _ _ (map (fun x => x - centre) values)).
  - rewrite map_map, (map_ext _ (fun x => x)), map_id; [easy|lia].
  - apply map_length.
  - intros [|[|k]] K; rewrite map_length in K; cbn [nth];
      [now rewrite whole_zero | now rewrite whole_one, sum_less |].
    set (f := fun k : nat => signed_lift _ _).
    rewrite (nth_indep _ 0 (f O)), map_nth, seq_nth by (rewrite ?map_length, ?seq_length; lia).
    unfold f, crt_or_zero. rewrite (symmetric_by_crt ms values) by easy. apply lemma_7_holds.
    apply lt_IZR. rewrite mult_IZR, abs_IZR, whole_is_real, map_map.
    pose proof (algorithm_2_centre_holds values (2 + k)%nat N) as Bound. cbn zeta in Bound.
    fold centre in Bound. specialize (Bounds (2 + k)%nat ltac:(apply in_seq; lia)).
    cbn [Nat.add] in *. lra.
  - intros ? (x & <- & X)%in_map_iff. apply in_range. unfold spread in H.
    pose proof (smallest_le _ _ X). pose proof (greatest_ge _ _ X). lia.
Qed.
