(** The last bound of Section VI-B, on exact residues. An integer that has a residue in every set
    agrees with one of the N quotients at ⌈L/N⌉ moduli, and so equals it. *)
From CRT Require Export Proofs.Primes Proofs.Bisection Statements.Conditions.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma product_cons x l : product_of (x :: l) = x * product_of l.
Proof. easy. Qed.

Lemma coprime_divide ms x : are_coprime ms -> (every m of ms, (m | x)) -> (product_of ms | x).
Proof.
  intros [Distinct Coprime]. induction Distinct as [|m ms New _ IH]; intros H;
    [apply Z.divide_1_l|].
  destruct IH as [k ->]; [auto using in_cons ..|]. rewrite product_cons.
  apply Z.mul_divide_mono_r, (Gauss _ (product_of ms)); [rewrite Z.mul_comm; apply H, in_eq|].
  assert (Each : every b of ms, rel_prime m b).
  { intros b B. apply Zgcd_1_rel_prime.
    destruct (Coprime m (in_eq _ _) b (in_cons _ _ _ B)); congruence. }
  clear - Each. induction ms; [apply rel_prime_sym, rel_prime_1|].
  apply rel_prime_mult; auto using in_eq, in_cons.
Qed.

(** In an ascending list, no k entries have a smaller product than the first k. *)
Lemma first_product_is_least (p : Z -> bool) l : StronglySorted Z.le l ->
  (every m of l, 0 < m) -> forall k, (k <= length (filter p l))%nat ->
  0 < product_of (firstn k l) <= product_of (filter p l).
Proof.
  assert (Shift : forall k l a, 0 < a -> StronglySorted Z.le (a :: l) -> (k <= length l)%nat ->
                  0 < product_of (firstn k (a :: l)) <= product_of (firstn k l)).
  { clear. induction k as [|k IH]; intros [|b l] a A [S All]%StronglySorted_inv K;
      cbn [length] in K; try easy.
    apply Forall_inv in All. specialize (IH l b ltac:(lia) S ltac:(lia)).
    rewrite !firstn_cons, !product_cons. nia. }
  induction 1 as [|a l S IH All]; intros P k K; [now destruct k|].
  pose proof (P a (in_eq _ _)). specialize (IH ltac:(auto using in_cons)).
  cbn [filter] in *. destruct (p a).
  - destruct k as [|k]; cbn [length] in K; rewrite ?firstn_cons, !product_cons.
    + specialize (IH O ltac:(lia)). change (product_of (firstn 0 _)) with 1 in *. nia.
    + specialize (IH k ltac:(lia)). nia.
  - pose proof (count_complement p l) as Total. unfold count in Total. specialize (IH k K).
    specialize (Shift k l a ltac:(easy) (SSorted_cons _ S All)). lia.
Qed.

Lemma agrees_with_one ms n x others : are_moduli ms -> are_coprime ms ->
  (0 < n)%nat -> (length others <= n)%nat ->
  (every q of others, Z.abs (q - x) < product_of (deciding_moduli ms n)) ->
  (every m of ms, some q of others, q mod m = x mod m) -> In x others.
Proof.
  intros [Some P] [Distinct Coprime] N Few Near Covered. unfold deciding_moduli in Near.
  destruct (in_dec Z.eq_dec x others) as [|Out]; [easy|]. exfalso.
  assert (Among : forall m, In m (in_order ms) -> In m ms)
    by (intros m; now rewrite in_order_permutes).
  assert (L : (0 < length ms)%nat) by (destruct ms; [easy | cbn; lia]).
  pose proof (Nat.div_mod (length ms + n - 1) n ltac:(lia)) as K.
  pose proof (Nat.mod_upper_bound (length ms + n - 1) n ltac:(lia)) as Rest.
  set (k := (_ / n)%nat) in *. set (rest := (_ mod n)%nat) in *. clearbody k rest.
  assert (Bound : count (fun _ => true) (in_order ms)
                  <= Z.of_nat (length others) * (Z.of_nat k - 1)).
  { apply (union_bound (fun q m => q mod m =? x mod m)).
    { intros m (q & ? & ?)%Among%Covered _. exists q. now rewrite Z.eqb_eq. }
    intros q Q. unfold count. set (agrees m := _ =? _).
    destruct (le_lt_dec k (length (filter agrees (in_order ms)))) as [Many|]; [exfalso|lia].
    apply first_product_is_least in Many;
      [|apply (Sorted_StronglySorted Z.le_trans), in_order_is_sorted | auto].
    assert (D : (product_of (filter agrees (in_order ms)) | q - x)).
    { apply coprime_divide; [split|].
      - apply NoDup_filter. now rewrite in_order_permutes.
      - intros a [A _]%filter_In b [B _]%filter_In. auto.
      - intros m [_ E%Z.eqb_eq]%filter_In. now apply same_residue. }
    assert (q <> x) by congruence. specialize (Near q Q).
    apply Z.divide_abs_r, Z.divide_pos_le in D; clear - D Near Many H; lia. }
  pose proof (count_complement (fun _ => true) (in_order ms)) as All.
  rewrite (count_none (fun _ => negb true)), (Permutation_length (in_order_permutes _)) in All
    by easy.
  assert (Many : Z.of_nat (length ms) <= Z.of_nat (length others) * (Z.of_nat k - 1)) by lia.
  clear - Many K L N Few. destruct k as [|k]; [lia|].
  apply (Nat.mul_le_mono_r _ _ k) in Few. lia.
Qed.

Lemma is_private_spec qs q m :
  is_private qs q m = true <-> every other of qs, other mod m = q mod m -> other = q.
Proof.
  unfold is_private. rewrite forallb_forall.
  split; intros H other I; specialize (H other I); lia.
Qed.

Lemma private_or_crowded ms qs q : (some m of ms, is_private qs q m = true) \/
  every m of ms, some other of remove Z.eq_dec q qs, other mod m = q mod m.
Proof.
  destruct (find (is_private qs q) ms) eqn:Private; [apply find_some in Private; eauto|].
  right. intros m Crowded%(find_none _ _ Private).
  destruct (find (fun other => other mod m =? q mod m) (remove Z.eq_dec q qs)) eqn:F.
  { apply find_some in F as [? ?%Z.eqb_eq]. eauto. }
  rewrite (proj2 (is_private_spec _ _ _)) in Crowded; [easy|]. intros other O E.
  destruct (Z.eq_dec other q) as [|Differs]; [easy|].
  now pose proof (find_none _ _ F other (in_in_remove Z.eq_dec _ Differs O)) as ?%Z.eqb_neq.
Qed.

Theorem last_bound_quotients_holds : stated last_bound_quotients.
Proof.
  intros ms qs sets first last M Coprime Some Window Short Sets found.
  assert (N : (0 < length qs)%nat) by (destruct qs; [easy | cbn; lia]).
  assert (Same : same_members found qs).
  { intros x. unfold found, decode_collapsed. rewrite filter_In, in_range, forallb_forall. split.
    - intros [X Fits]. apply (agrees_with_one ms (length qs)); auto; [intros q Q%Window; lia|].
      intros m Hm. destruct (proj1 (existsb_exists _ _) (Fits m Hm)) as (r & R & E%Z.eqb_eq).
      apply (Sets m Hm), in_map_iff in R as (q & <- & Q). rewrite Zmod_mod in E. eauto.
    - intros X. split; [auto|]. intros m Hm. apply existsb_exists. exists (x mod m).
      rewrite Zmod_mod, Z.eqb_refl. split; [|easy].
      now apply (Sets m Hm), (in_map (fun q => q mod m)). }
  split; [apply NoDup_filter, range_distinct|]. split; [easy|]. intros q Q%Same.
  destruct (private_or_crowded ms found q) as [|Crowded]; [easy|].
  destruct (remove_In Z.eq_dec qs q). apply (agrees_with_one ms (length qs)); auto.
  - apply remove_length_le.
  - intros other [O%Window _]%in_remove. apply Window in Q. lia.
  - intros m (other & [O%Same ?]%in_remove & ?)%Crowded. eauto using in_in_remove.
Qed.
