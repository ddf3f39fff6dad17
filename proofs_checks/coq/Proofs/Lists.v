(** Ranges, extremes, counts and the classic CRT. *)
From Coq Require Export Lia Lra Psatz.
From CRT Require Export Statements.OneInteger.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma in_range a b x : In x (range a b) <-> a <= x <= b.
Proof.
  unfold range. rewrite in_map_iff. split.
  - intros (i & <- & H). apply in_seq in H. lia.
  - intros H. exists (Z.to_nat (x - a)). rewrite in_seq. lia.
Qed.

Lemma range_cons a b : a <= b -> range a b = a :: range (a + 1) b.
Proof.
  intros H. unfold range.
  replace (Z.to_nat (b - a + 1)) with (S (Z.to_nat (b - (a + 1) + 1))) by lia.
  cbn [seq map]. rewrite <- seq_shift, map_map. f_equal; [lia|]. apply map_ext. lia.
Qed.

Lemma range_nil a b : b < a -> range a b = [].
Proof. intros. unfold range. now replace (Z.to_nat (b - a + 1)) with O by lia. Qed.

Lemma range_length a b : a <= b + 1 -> Z.of_nat (length (range a b)) = b - a + 1.
Proof. unfold range. rewrite map_length, seq_length. lia. Qed.

Lemma range_induction (P : Z -> Prop) b :
  P (b + 1) -> (forall a, a <= b -> P (a + 1) -> P a) -> forall a, a <= b + 1 -> P a.
Proof.
  intros Base Step a H. replace a with (b + 1 - Z.of_nat (Z.to_nat (b + 1 - a))) by lia.
  induction (Z.to_nat (b + 1 - a)) as [|n IH]; [now rewrite Z.sub_0_r|].
  apply Step; [lia|]. now replace (b + 1 - Z.of_nat (S n) + 1) with (b + 1 - Z.of_nat n) by lia.
Qed.

Lemma range_distinct a b : NoDup (range a b).
Proof. apply FinFun.Injective_map_NoDup; [intros i j; lia | apply seq_NoDup]. Qed.

Lemma least_spec test a b : a <= b -> test b = true ->
  let x := least test a b in
  a <= x <= b /\ test x = true /\ forall y, a <= y -> test y = true -> x <= y.
Proof.
  intros H Last. generalize H. pattern a. apply (range_induction _ b); [lia| |lia].
  clear a H. intros a H IH _. unfold least in *. rewrite range_cons by lia. cbn [find].
  destruct (test a) eqn:E; [cbn; repeat split; auto; lia|].
  assert (a <> b) by congruence. destruct IH as (? & ? & Least); [lia|].
  repeat split; auto; try lia. intros y ? ?. assert (y <> a) by congruence. apply Least; auto; lia.
Qed.

Lemma inhabited {A} (l : list A) : l <> [] -> exists a, In a l.
Proof. destruct l as [|a l]; [easy|]. exists a. now left. Qed.

Lemma not_empty {A} (a : A) l : In a l -> l <> [].
Proof. now intros H ->. Qed.

Lemma max_spec {A} (f : A -> Z) l : l <> [] ->
  (every a of l, f a <= max_over f l) /\ some a of l, max_over f l = f a.
Proof.
  destruct l as [|a l]; [easy|]. intros _. unfold max_over. cbn [map].
  induction l as [|b l (Bound & c & Hc & E)]; cbn [map fold_right].
  - split; [intros ? [<-|[]]; lia | exists a; cbn; auto].
  - split.
    + intros x H. assert (x = b \/ In x (a :: l)) as [->|Hx%Bound] by (cbn in *; intuition); lia.
    + rewrite E. destruct (Z.le_ge_cases (f b) (f c)); [exists c | exists b];
        (split; [cbn in *; tauto | lia]).
Qed.

Lemma max_bound {A} (f : A -> Z) l a : In a l -> f a <= max_over f l.
Proof. intros H. now apply (max_spec f l (not_empty _ _ H)). Qed.

Lemma max_reached {A} (f : A -> Z) l : l <> [] -> some a of l, max_over f l = f a.
Proof. apply max_spec. Qed.

Lemma max_le {A} (f : A -> Z) l z : l <> [] -> (every a of l, f a <= z) -> max_over f l <= z.
Proof. intros H. destruct (max_reached f l H) as (a & ? & ->). auto. Qed.

Lemma min_bound {A} (f : A -> Z) l a : In a l -> min_over f l <= f a.
Proof. intros H%(max_bound (fun a => - f a)). unfold min_over. lia. Qed.

Lemma min_reached {A} (f : A -> Z) l : l <> [] -> some a of l, min_over f l = f a.
Proof.
  intros (a & ? & E)%(max_reached (fun a => - f a)). exists a. unfold min_over. split; [easy|lia].
Qed.

Lemma smallest_in l : l <> [] -> In (smallest l) l.
Proof. intros (a & ? & E)%(min_reached (fun x => x)). unfold smallest. now rewrite E. Qed.

Lemma smallest_le l a : In a l -> smallest l <= a.
Proof. apply (min_bound (fun x => x)). Qed.

Lemma greatest_in l : l <> [] -> In (greatest l) l.
Proof. intros (a & ? & E)%(max_reached (fun x => x)). unfold greatest. now rewrite E. Qed.

Lemma greatest_ge l a : In a l -> a <= greatest l.
Proof. apply (max_bound (fun x => x)). Qed.

Lemma count_cons {A} (test : A -> bool) a l : count test (a :: l) = Z.b2z (test a) + count test l.
Proof. unfold count. cbn [filter]. destruct (test a); cbn [length Z.b2z]; lia. Qed.

Lemma count_union {A} (p q r : A -> bool) l :
  (every a of l, p a = true -> q a = true \/ r a = true) -> count p l <= count q l + count r l.
Proof.
  induction l as [|a l IH]; intros H; [easy|]. rewrite !count_cons.
  specialize (IH (fun b Hb => H b (or_intror Hb))). specialize (H a (or_introl eq_refl)).
  destruct (p a), (q a), (r a); cbn [Z.b2z]; try lia; now destruct H.
Qed.

Lemma count_map {A B} (f : A -> B) test l : count test (map f l) = count (fun a => test (f a)) l.
Proof. induction l; [easy|]. cbn [map]. now rewrite !count_cons, IHl. Qed.

Lemma sum_permutation l k : Permutation l k -> sum_of l = sum_of k.
Proof. unfold sum_of. induction 1; cbn; lia. Qed.

Definition same_counts (a b : list Z) :=
  forallb (fun x => Nat.eqb (count_occ Z.eq_dec a x) (count_occ Z.eq_dec b x)) (a ++ b).

Lemma same_counts_spec a b : same_counts a b = true <-> Permutation a b.
Proof.
  unfold same_counts. rewrite forallb_forall, (Permutation_count_occ Z.eq_dec).
  split; intros H x; [|intros _; now apply Nat.eqb_eq].
  destruct (in_dec Z.eq_dec x (a ++ b)) as [I%H|N]; [now apply Nat.eqb_eq|].
  rewrite in_app_iff in N. rewrite !(proj1 (count_occ_not_In _ _ _)); tauto.
Qed.

(** * Remainders *)

Lemma mod_bounds x m : 0 < m -> 0 <= x mod m < m /\ x = m * (x / m) + x mod m.
Proof. intros. split; [now apply Z.mod_pos_bound | apply Z.div_mod; lia]. Qed.

Lemma mod_of x m r : (m | x - r) -> 0 <= r < m -> x mod m = r.
Proof. intros [k E] H. symmetry. apply (Z.mod_unique_pos _ _ k); lia. Qed.

Lemma mod_below x m r : 0 < m -> (m | x - r) -> 0 <= r -> x mod m <= r.
Proof.
  intros Hm [k E] H. replace x with (r + k * m) by lia. rewrite Z.mod_add by lia.
  now apply Z.mod_le.
Qed.

Lemma divides_less_mod x m : (m | x - x mod m).
Proof. exists (x / m). rewrite (Z_div_mod_eq_full x m) at 1. ring. Qed.

Lemma divides_iff_mod x m : 0 < m -> (x mod m =? 0) = true <-> (m | x).
Proof. intros. rewrite Z.eqb_eq. apply Z.mod_divide. lia. Qed.

(** Shows that m divides a sum or difference of two of its multiples. *)
Ltac combine H K :=
  let a := fresh "a" in let b := fresh "b" in
  destruct H as [a ?], K as [b ?];
  first [exists (a + b); lia | exists (a - b); lia | exists (b - a); lia | exists (- a - b); lia].

Lemma same_residue x y m : x mod m = y mod m -> (m | x - y).
Proof.
  intros E. pose proof (divides_less_mod x m) as A. pose proof (divides_less_mod y m) as B.
  rewrite E in A. combine A B.
Qed.

Lemma lcm_positive ms : (every m of ms, 0 < m) -> 0 < lcm_of ms.
Proof.
  induction ms as [|m ms IH]; intros H; [easy|]. cbn in *.
  pose proof (Z.lcm_nonneg m (lcm_of ms)). pose proof (Z.lcm_eq_0 m (lcm_of ms)).
  assert (0 < m) by auto. assert (0 < lcm_of ms) by auto. unfold lcm_of in *. lia.
Qed.

Lemma lcm_divides ms x : (lcm_of ms | x) <-> every m of ms, (m | x).
Proof.
  induction ms as [|m ms IH]; cbn; [split; [easy | intros; apply Z.divide_1_l]|].
  rewrite Z.lcm_divide_iff. fold (lcm_of ms). rewrite IH. split; [intros [] ? [<-|]|]; auto.
Qed.

Lemma divides_lcm ms m : In m ms -> (m | lcm_of ms).
Proof. apply lcm_divides, Z.divide_refl. Qed.

Lemma modulus_le_lcm ms m : are_moduli ms -> In m ms -> m <= lcm_of ms.
Proof. intros [_ P] H. apply Z.divide_pos_le; auto using lcm_positive, divides_lcm. Qed.

Lemma crt_sound ms r x : (every m of ms, 0 < m) -> crt ms r = Some x ->
  0 <= x < lcm_of ms /\ every m of ms, (m | x - r m).
Proof.
  revert x. induction ms as [|m ms IH]; intros x P; [now intros [= <-]|]. cbn [crt].
  destruct (crt ms r) as [y|]; [|easy]. destruct (IH y) as [_ Rest]; [cbn in P; auto | easy |].
  destruct (find _ _) as [k|] eqn:E; [|easy]. intros [= <-].
  apply find_some, proj2, divides_iff_mod in E; [|cbn in P; auto].
  change (Z.lcm m (lcm_of ms)) with (lcm_of (m :: ms)).
  split; [now apply Z.mod_pos_bound, lcm_positive|]. intros n Hn.
  pose proof (proj1 (lcm_divides _ _) (divides_less_mod (y + k * lcm_of ms) _) n Hn) as D.
  assert (F : (n | y + k * lcm_of ms - r n)); [|combine D F].
  destruct Hn as [<-|Hn]; [easy|]. specialize (Rest n Hn).
  pose proof (Z.divide_mul_r _ k _ (divides_lcm ms n Hn)) as G. combine Rest G.
Qed.

Lemma crt_complete ms r x : (every m of ms, 0 < m) -> (every m of ms, (m | x - r m)) ->
  crt ms r = Some (x mod lcm_of ms).
Proof.
  intros P H. assert (exists y, crt ms r = Some y) as [y E].
  { induction ms as [|m ms IH]; [now exists 0|]. cbn [crt]. cbn in P, H.
    destruct IH as [y E]; auto. rewrite E. apply crt_sound, proj2 in E; auto.
    assert ((lcm_of ms | x - y)) as [k K].
    { apply lcm_divides. intros n Hn. specialize (E n Hn). specialize (H n (or_intror Hn)).
      combine E H. }
    destruct (find _ _) eqn:F; [cbn; eauto|]. destruct (mod_bounds k m) as [? D]; auto.
    apply find_none with (x := k mod m) in F; [|apply in_range; lia].
    rewrite (proj2 (divides_iff_mod _ m ltac:(lia))) in F; [easy|].
    destruct (H m) as [j J]; auto. exists (j - k / m * lcm_of ms). nia. }
  rewrite E. f_equal. destruct (crt_sound _ _ _ P E) as [? Hy]. symmetry. apply mod_of; [|easy].
  apply lcm_divides. intros m Hm. specialize (H m Hm). specialize (Hy m Hm). combine H Hy.
Qed.

Theorem classic_crt_holds : stated classic_crt.
Proof.
  intros ms r x P. split; [now apply crt_sound|].
  intros [? H]. now rewrite (crt_complete ms r x), Z.mod_small.
Qed.
