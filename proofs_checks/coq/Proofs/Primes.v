(** Theorem 5, and the repair of Theorems 6 and 7 by a union bound over windows. *)
From CRT Require Export Proofs.Reals Proofs.Steps.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Definition is_prime p := (1 <? p) && forallb (fun d => negb (p mod d =? 0)) (range 2 (p - 1)).

Lemma prime_by_trial p : is_prime p = true -> prime p.
Proof.
  intros [P H]%andb_true_iff. apply prime_alt. split; [lia|]. intros d D Divides%Zdivide_mod.
  rewrite forallb_forall in H. specialize (H d). rewrite in_range in H. lia.
Qed.

Lemma prime_divides_factor p l : prime p -> (p | product_of l) -> some y of l, (p | y).
Proof.
  intros P. induction l as [|y l IH]; intros D.
  - apply prime_ge_2 in P. apply Z.divide_pos_le in D; cbn in *; lia.
  - apply prime_mult in D as [D|(z & ? & ?)%IH]; eauto using in_eq, in_cons.
Qed.

Lemma primes_divide ps x : NoDup ps -> (every p of ps, prime p) ->
  (product_of ps | x) <-> every p of ps, (p | x).
Proof.
  intros Distinct P. split.
  { intros D p H. eapply Z.divide_trans; [|exact D]. eauto using divides_product, Z.divide_refl. }
  induction Distinct as [|p ps New _ IH]; intros H; [apply Z.divide_1_l|]. cbn in P, H.
  destruct IH as [k ->]; auto. assert ((p | k * product_of ps)) as [[j ->]|D]%prime_mult by auto; auto.
  - exists j. change (product_of (p :: ps)) with (p * product_of ps). ring.
  - apply prime_divides_factor in D as (q & Q & D%prime_div_prime); auto. congruence.
Qed.

Lemma primes_are_moduli ps : ps <> [] -> (every p of ps, prime p) -> are_moduli ps.
Proof. intros N P. split; [easy|]. intros p H%P%prime_ge_2. lia. Qed.

Theorem theorem_5_holds : stated theorem_5.
Proof.
  intros ps w N Distinct P W. pose proof (primes_are_moduli ps N P) as M.
  unfold range_by_divisibility. set (test x := _ =? 0).
  assert (Same : forall x, test x = true <-> largest_residue ps x < w).
  { intros x. unfold test. rewrite divides_iff_mod, primes_divide, narrow_window; auto.
    - split; intros H p Hp; specialize (H p Hp); [apply prime_divides_factor; auto|].
      destruct H as (y & ? & ?). eauto using divides_product.
    - destruct (product_bounds ps 1 (greatest ps)); try lia.
      intros p Hp. pose proof (proj2 M p Hp). pose proof (greatest_ge _ _ Hp). lia. }
  pose proof (largest_lcm ps M). destruct (range_spec ps w M) as (? & Narrow & Least); [lia|].
  destruct (least_spec test w (lcm_of ps)) as (? & Passes%Same & First); [lia | apply Same; lia |].
  apply Same, First in Narrow; [|lia]. set (x := least _ _ _) in *.
  enough (smallest ps <= x) by (specialize (Least x); lia).
  pose proof (largest_bound ps M x _ (smallest_in ps N)) as Bound.
  destruct (Z.lt_ge_cases x (smallest ps)); [rewrite Z.mod_small in Bound|]; lia.
Qed.

Lemma subsets_zero {A} (l : list A) : subsets 0 l = [[]].
Proof. now destruct l. Qed.

Lemma binomial_zero n : binomial n 0 = 1.
Proof. now destruct n. Qed.

Lemma binomial_nonnegative n : forall k, 0 <= binomial n k.
Proof.
  induction n; intros [|k]; cbn; try easy. pose proof (IHn k). pose proof (IHn (S k)). lia.
Qed.

Lemma binomial_positive n : forall k, (k <= n)%nat -> 0 < binomial n k.
Proof.
  induction n; intros [|k] ?; cbn; try lia.
  pose proof (IHn k). pose proof (binomial_nonnegative n (S k)). lia.
Qed.

Lemma binomial_monotone n n' k : (n <= n')%nat -> binomial n k <= binomial n' k.
Proof.
  induction 1 as [|m]; [lia|]. destruct k; [now rewrite !binomial_zero|].
  cbn [binomial]. pose proof (binomial_nonnegative m k). lia.
Qed.

Lemma in_subsets {A} (l : list A) : forall k s, In s (subsets k l) -> length s = k /\ incl s l.
Proof.
  induction l as [|a l IH]; intros [|k] s; cbn; try easy; try now intros [<-|[]].
  intros [(t & <- & [<- ?]%IH)%in_map_iff|[]%IH]%in_app_or; auto using incl_tl, incl_cons, in_eq.
Qed.

Lemma count_app {A} (p : A -> bool) l k : count p (l ++ k) = count p l + count p k.
Proof. unfold count. rewrite filter_app, app_length. lia. Qed.

Lemma count_none {A} (p : A -> bool) l : (every a of l, p a = false) -> count p l = 0.
Proof. induction l; intros H; [easy|]. cbn in H. rewrite count_cons, IHl, H; auto. Qed.

Lemma count_subsets {A} (p : A -> bool) l : forall k,
  count (forallb p) (subsets k l) = binomial (length (filter p l)) k.
Proof.
  induction l as [|a l IH]; intros [|k]; try easy; [now rewrite binomial_zero|].
  cbn [subsets filter]. rewrite count_app, count_map, IH. cbn [forallb]. destruct (p a); cbn [andb].
  - cbn [length binomial]. f_equal. apply IH.
  - now rewrite count_none.
Qed.

Lemma size_subsets {A} (l : list A) : forall k,
  Z.of_nat (length (subsets k l)) = binomial (length l) k.
Proof.
  induction l; intros [|k]; try easy. cbn [subsets length binomial].
  now rewrite app_length, map_length, Nat2Z.inj_add, !IHl.
Qed.

Lemma union_bound {A} (cause : Z -> A -> bool) l each xs : forall p,
  (every a of l, p a = true -> some x of xs, cause x a = true) ->
  (every x of xs, count (cause x) l <= each) -> count p l <= Z.of_nat (length xs) * each.
Proof.
  induction xs as [|x xs IH]; intros p Covered Bound.
  - rewrite count_none; [easy|]. intros a H. specialize (Covered a H).
    destruct (p a); [now destruct Covered as (? & [] & _) | easy].
  - set (rest a := existsb (fun x => cause x a) xs).
    assert (count p l <= count (cause x) l + count rest l).
    { apply count_union. intros a Ha Hp. destruct (Covered a Ha Hp) as (y & [<-|?] & ?); [auto|].
      right. apply existsb_exists. eauto. }
    assert (count rest l <= Z.of_nat (length xs) * each).
    { apply IH; [|cbn in Bound; auto]. intros a _. apply existsb_exists. }
    specialize (Bound x (in_eq _ _)). cbn [length]. lia.
Qed.

Lemma few_large_factors ps b y limit : NoDup ps -> (every p of ps, prime p /\ 2 ^ b <= p) ->
  0 < b -> 0 < y <= limit -> count (fun p => y mod p =? 0) ps <= Z.log2 limit / b.
Proof.
  intros Distinct P B Y. unfold count. set (factors := filter _ ps).
  assert (D : (product_of factors | y)).
  { apply primes_divide; [now apply NoDup_filter | |]; intros p [[Hp _]%P E]%filter_In; [easy|].
    apply prime_ge_2 in Hp. apply divides_iff_mod; [lia|easy]. }
  apply Z.divide_pos_le in D; [|lia].
  destruct (product_bounds factors (2 ^ b) (greatest factors)) as [Lower _]; [lia| |].
  { intros p H. split; [apply filter_In in H; now apply P | now apply greatest_ge]. }
  rewrite <- Z.pow_mul_r in Lower by lia. apply Z.div_le_lower_bound, Z.log2_le_pow2; lia.
Qed.

Lemma count_complement {A} (p : A -> bool) l :
  count p l + count (fun a => negb (p a)) l = Z.of_nat (length l).
Proof.
  induction l; [easy|]. rewrite !count_cons. cbn [length]. destruct (p a); cbn [negb Z.b2z]; lia.
Qed.

Theorem theorem_6_holds : stated theorem_6.
Proof.
  intros ps drawn bits w limit Distinct P Drawn Bits W Limit.
  unfold repaired_success_bound, success_probability, size. set (factors := Z.to_nat _).
  set (succeeds draw := limit <=? _).
  pose proof (count_complement succeeds (subsets drawn ps)) as All.
  rewrite size_subsets in *. pose proof (binomial_positive _ _ (proj2 Drawn)) as Total%IZR_lt.
  set (failures := count (fun a => negb _) _) in All.
  enough (failures <= limit * binomial factors drawn) as F%IZR_le.
  { apply (f_equal IZR) in All. rewrite plus_IZR in All.
    apply (Rmult_le_reg_r _ _ _ Total). field_simplify; lra. }
  transitivity (Z.of_nat (length (range w limit)) * binomial factors drawn).
  2:{ apply Z.mul_le_mono_nonneg_r; [apply binomial_nonnegative|].
      unfold range. rewrite map_length, seq_length. lia. }
  apply (union_bound (fun x => forallb (fun p => x mod p <? w))).
  - intros draw [Length Among]%in_subsets Fails. unfold succeeds in Fails.
    assert (M : are_moduli draw).
    { apply primes_are_moduli; [intros ->; cbn in Length; lia | now intros p H%Among%P]. }
    destruct (range_spec draw w M) as (? & ? & _); [lia|].
    pose proof (P _ (Among _ (smallest_in _ (proj1 M)))) as [_ ?].
    exists (range_by_residues draw w + 1). rewrite in_range, forallb_forall. split; [lia|].
    intros p Hp%(largest_bound draw M (range_by_residues draw w + 1)). lia.
  - intros x X%in_range. rewrite count_subsets. apply binomial_monotone.
    enough (count (fun p => x mod p <? w) ps <= w * (Z.log2 limit / (bits - 1)))
      by (unfold count in *; lia).
    replace w with (Z.of_nat (length (window x w))) at 1
      by (unfold window; rewrite range_length; lia).
    apply (union_bound (fun y p => y mod p =? 0)).
    + intros p [Hp%prime_ge_2 _]%P (y & ? & ?)%Z.ltb_lt%window_meets; [|lia].
      exists y. rewrite divides_iff_mod by lia. easy.
    + intros y Y%in_range. apply few_large_factors; auto; lia.
Qed.
