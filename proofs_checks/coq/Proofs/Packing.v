(** Remark 2's upper bound. This is Minkowski's argument, by counting: magnify the moduli by 2t.
    Vectors x + e, with small errors e whose least entry is 0, then have different residues. *)
From CRT Require Export Proofs.NoRepeats Statements.Ranges.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma injection_is_short {A} (f : A -> Z) l n : NoDup l -> 0 <= n -> (every a of l, 0 <= f a < n) ->
  (every a of l, every b of l, f a = f b -> a = b) -> Z.of_nat (length l) <= n.
Proof.
  intros Distinct N Into Injective. assert (Images : NoDup (map f l)).
  { clear Into. induction Distinct as [|a l New _ IH]; constructor; [|auto using in_cons].
    intros (b & E & B)%in_map_iff. apply Injective in E; auto using in_eq, in_cons. congruence. }
  apply (NoDup_incl_length (l' := range 0 (n - 1))) in Images.
  - rewrite map_length in Images. pose proof (range_length 0 (n - 1)). lia.
  - intros ? (a & <- & ?%Into)%in_map_iff. apply in_range. lia.
Qed.

Lemma conses_are_distinct (pool : list Z) rests : NoDup pool -> NoDup rests ->
  NoDup (flat_map (fun rest => map (fun x => x :: rest) pool) rests).
Proof.
  intros Pool. induction 1 as [|rest rests New _ IH]; [constructor|]. cbn [flat_map].
  set (later := flat_map _ _) in *. assert (Later : forall x, ~ In (x :: rest) later).
  { intros x (other & ? & (y & ? & _)%in_map_iff)%in_flat_map. congruence. }
  clearbody later. induction Pool as [|x l Out _ Inner]; [easy|]. cbn [map app].
  constructor; [|easy]. intros [(y & ? & ?)%in_map_iff|[]%Later]%in_app_or. congruence.
Qed.

Lemma sequences_are_distinct n pool : NoDup pool -> NoDup (sequences n pool).
Proof. intros Pool. induction n; [now repeat constructor | now apply conses_are_distinct]. Qed.

Lemma sequence_entries n pool : every l of sequences n pool, incl l pool.
Proof.
  induction n as [|n IH]; [now intros ? [<-|[]]|].
  intros ? (rest & ?%IH & (x & <- & ?)%in_map_iff)%in_flat_map. now apply incl_cons.
Qed.

Lemma count_sequences p n pool : count (forallb p) (sequences n pool) = count p pool ^ Z.of_nat n.
Proof.
  induction n as [|n IH]; [easy|]. rewrite Nat2Z.inj_succ, Z.pow_succ_r, <- IH by lia.
  cbn [sequences]. clear IH. induction (sequences n pool) as [|rest others IH]; [cbn; lia|].
  cbn [flat_map]. rewrite count_app, count_map, count_cons, IH. cbn [forallb].
  destruct (forallb p rest); cbn [Z.b2z].
  - unfold count at 1. rewrite (filter_ext _ p) by (intros; apply andb_true_r). unfold count. lia.
  - rewrite (count_none (fun _ => _ && false)) by (intros; apply andb_false_r). lia.
Qed.

Lemma count_all {A} (p : A -> bool) l : (every a of l, p a = true) ->
  count p l = Z.of_nat (length l).
Proof.
  intros H. rewrite <- (count_complement p), (count_none (fun a => negb _)); [lia|].
  now intros a ->%H.
Qed.

(** The errors below u, for n moduli, of which some entry is 0. *)
Definition least_is_zero (n : nat) (u : Z) : list (list Z) :=
  filter (fun e => negb (forallb (Z.ltb 0) e)) (sequences n (range 0 (u - 1))).

Lemma least_is_zero_length n u : 0 < u ->
  Z.of_nat (length (least_is_zero n u)) = u ^ Z.of_nat n - (u - 1) ^ Z.of_nat n.
Proof.
  intros U.
  pose proof (count_complement (forallb (Z.ltb 0)) (sequences n (range 0 (u - 1)))) as Sum.
  rewrite <- (count_all (forallb (fun _ => true))) in Sum by (intros; now apply forallb_forall).
  rewrite !count_sequences, (count_all (fun _ => true)), range_length in Sum by (easy || lia).
  rewrite range_cons, count_cons, (count_all (Z.ltb 0)), range_length in Sum at 1
    by (try intros a ?%in_range; lia).
  replace (_ + (u - 1 - (0 + 1) + 1)) with (u - 1) in Sum by (cbn [Z.b2z Z.ltb Z.compare]; lia).
  replace (u - 1 - 0 + 1) with u in Sum by lia. unfold least_is_zero. unfold count in Sum. lia.
Qed.

Lemma least_is_zero_spec n u : every e of least_is_zero n u,
  length e = n /\ (forall i, (i < n)%nat -> 0 <= nth i e 0 < u) /\
  exists i, (i < n)%nat /\ nth i e 0 = 0.
Proof.
  intros e [E Zero]%filter_In. pose proof (sequence_entries _ _ _ E) as Entries.
  apply sequence_length in E as <-. split; [easy|]. split.
  - intros i ?%(nth_In _ 0)%Entries%in_range. lia.
  - apply In_nth. destruct (in_dec Z.eq_dec 0 e); [easy|].
    rewrite (proj2 (forallb_forall _ _)) in Zero; [easy|].
    intros a A. assert (a <> 0) by congruence. apply Entries, in_range in A. lia.
Qed.

(** The residues of x + e modulo each s·m, as one number in mixed radix. *)
Fixpoint packed (s x : Z) (ms e : list Z) : Z :=
  match ms with
  | [] => 0
  | m :: rest => (x + hd 0 e) mod (s * m) + s * m * packed s x rest (tl e)
  end.

Lemma packed_bounds s x ms : 0 < s -> (every m of ms, 0 < m) -> forall e,
  0 <= packed s x ms e < s ^ Z.of_nat (length ms) * product_of ms.
Proof.
  intros S. induction ms as [|m ms IH]; intros P e; [easy|].
  specialize (IH ltac:(auto using in_cons) (tl e)). specialize (P m (in_eq _ _)).
  assert (Radix : 0 < s * m) by nia. pose proof (Z.mod_pos_bound (x + hd 0 e) _ Radix) as Digit.
  cbn [packed length]. rewrite Nat2Z.inj_succ, Z.pow_succ_r by lia.
  replace (_ * product_of (m :: ms)) with (s * m * (s ^ Z.of_nat (length ms) * product_of ms))
    by (unfold product_of; cbn [fold_right]; ring).
  set (radix := s * m) in *. set (size := _ * product_of ms) in *. clearbody radix size. nia.
Qed.

Lemma packed_congruent s x y ms : 0 < s -> (every m of ms, 0 < m) -> forall e f,
  packed s x ms e = packed s y ms f ->
  forall i, (i < length ms)%nat -> (s * nth i ms 0 | x + nth i e 0 - (y + nth i f 0)).
Proof.
  intros S. induction ms as [|m ms IH]; intros P e f Same i I; [easy|].
  assert (Radix : 0 < s * m) by (specialize (P m (in_eq _ _)); nia). cbn [packed] in Same.
  rewrite !(Z.add_comm (_ mod _)) in Same.
  apply Z.div_mod_unique in Same as [Rest Digit]; [|left; now apply Z.mod_pos_bound ..].
  destruct i as [|i].
  - apply same_residue in Digit. now destruct e, f.
  - specialize (IH ltac:(auto using in_cons) _ _ Rest i ltac:(cbn in I; lia)). now destruct e, f, i.
Qed.

(** Multiples of the moduli that are closer than 4δ, and at most K, are not positive. *)
Lemma no_close_multiples ms w s (v : nat -> Z) : are_moduli ms -> 0 < w -> 0 < s ->
  (forall i, (i < length ms)%nat ->
     (s * nth i ms 0 | v i) /\ v i < s * (range_by_residues ms w + 1) /\
     forall j, (j < length ms)%nat -> v i - v j < s * w) ->
  forall i, (i < length ms)%nat -> v i <= 0.
Proof.
  intros M W S V i I. assert (Index : forall j, (j < length ms)%nat -> In j (seq 0 (length ms)))
    by (intros; apply in_seq; lia).
  destruct (max_spec v _ (not_empty _ _ (Index i I))) as (Most & top & [_ Top]%in_seq & E).
  rewrite E in Most. etransitivity; [apply Most, Index, I|]. apply Z.nlt_ge. intros Positive.
  destruct (V top Top) as ([k K] & Below & Close). pose proof (nth_In ms 0 Top) as Among.
  pose proof (smallest_le _ _ Among) as Least. pose proof (proj2 M _ Among) as P.
  set (y := k * nth top ms 0). assert (Y : v top = s * y) by (unfold y; lia).
  assert (0 < y) by (clear - Y Positive S; nia).
  assert (Start : smallest ms <= y) by (clear - Least P H; assert (0 < k); subst y; nia).
  clearbody y. destruct (range_spec ms w M W) as (_ & _ & First).
  enough (Narrow : largest_residue ms y < w)
    by (specialize (First y Start Narrow); clear - First Below Y S; nia).
  apply Z.lt_le_pred, largest_le; [easy|]. intros m Hm.
  destruct (In_nth _ _ 0 Hm) as (j & J & Entry). destruct (V j J) as ([c C] & _).
  rewrite Entry in C. specialize (Close j J). specialize (Most j (Index j J)).
  assert (Gap : 0 <= y - c * m < w) by (clear - Close Most C Y S; split; nia).
  pose proof (mod_below y m (y - c * m) (proj2 M m Hm) ltac:(exists c; lia)). lia.
Qed.

Lemma vectors_fit ms w t : are_moduli ms -> 0 < w -> 0 < t ->
  let (L, first) := (Z.of_nat (length ms), range_by_residues ms w + 1) in
  w < 2 * first ->
  t * (2 * first - w) * ((t * w) ^ L - (t * w - 1) ^ L) <= (2 * t) ^ L * product_of ms.
Proof.
  intros M W T. set (first := _ + 1). intros Room. assert (U : 0 < t * w) by nia.
  assert (S : 0 < 2 * t) by lia. pose proof (fun x => packed_bounds _ x ms S (proj2 M)) as Bounds.
  set (errors := least_is_zero (length ms) (t * w)).
  set (starts := range 0 (t * (2 * first - w) - 1)).
  set (all := flat_map (fun e => map (fun x => x :: e) starts) errors).
  replace (t * _ * _) with (Z.of_nat (length all)).
  2:{ rewrite <- least_is_zero_length by easy. fold errors.
      replace (t * _) with (Z.of_nat (length starts)) by (unfold starts; rewrite range_length; nia).
      unfold all. clear. induction errors; cbn [flat_map]; rewrite ?app_length, ?map_length;
        cbn [length]; lia. }
  apply (injection_is_short (fun v => packed (2 * t) (hd 0 v) ms (tl v))); auto.
  { apply conses_are_distinct, NoDup_filter, sequences_are_distinct; apply range_distinct. }
  { specialize (Bounds 0 []). lia. }
  assert (Below : every x of starts, every y of starts, every e of errors, every f of errors,
    packed (2 * t) x ms e = packed (2 * t) y ms f ->
    forall i, (i < length ms)%nat -> x + nth i e 0 - (y + nth i f 0) <= 0).
  { intros x X%in_range y Y%in_range e (_ & E & _)%least_is_zero_spec
      f (_ & F & _)%least_is_zero_spec Same.
    apply (no_close_multiples ms w (2 * t) (fun i => x + nth i e 0 - (y + nth i f 0))); auto.
    intros i I. pose proof (E i I). pose proof (F i I). fold first.
    split; [now apply packed_congruent; [|apply M|..]|]. split; [lia|].
    intros j J. pose proof (E j J). pose proof (F j J). lia. }
  intros ? (e & E & (x & <- & X)%in_map_iff)%in_flat_map
         ? (f & F & (y & <- & Y)%in_map_iff)%in_flat_map Same. cbn [hd tl] in Same.
  pose proof (Below x X y Y e E f F Same) as One.
  pose proof (Below y Y x X f F e E (eq_sym Same)) as Other. clear Below Bounds.
  apply least_is_zero_spec in E as (Le & E & i & I & Ei), F as (Lf & F & j & J & Fj).
  assert (x = y) as <-.
  { specialize (One j J). specialize (Other i I). specialize (E j J). specialize (F i I). lia. }
  f_equal. apply (nth_ext _ _ 0 0); [congruence|]. rewrite Le. intros k K.
  specialize (One k K). specialize (Other k K). lia.
Qed.

(** u^(n+1) − (u − 1)^(n+1) is (n + 1)·u^n, up to a share n/u of it. *)
Lemma power_difference u n : 0 < u -> let k := Z.of_nat n in
  (k + 1) * u ^ k * (u - k) <= u * (u ^ Z.succ k - (u - 1) ^ Z.succ k).
Proof.
  intros U. induction n as [|n IH];
    [cbn zeta; change (Z.of_nat 0) with 0; cbn [Z.succ Z.add]; lia|].
  cbn zeta in *. rewrite Nat2Z.inj_succ. set (k := Z.of_nat n) in *. assert (K : 0 <= k) by lia.
  rewrite !Z.pow_succ_r in * by lia. pose proof (Z.pow_pos_nonneg u k U K) as A.
  set (a := u ^ k) in *. set (b := (u - 1) ^ k) in *. clearbody a b k.
  apply (Z.mul_le_mono_nonneg_l _ _ (u - 1)) in IH; [|lia].
  assert (0 <= a * (k + 1) * (k + u)) by (repeat apply Z.mul_nonneg_nonneg; lia). lia.
Qed.

Lemma range_is_packed ms w n : are_moduli ms -> 0 < w -> length ms = S n -> let k := Z.of_nat n in
  (2 * (range_by_residues ms w + 1) - w) * ((k + 1) * w ^ k) <= 2 * 2 ^ k * product_of ms.
Proof.
  intros M W L k. assert (K : 0 <= k) by lia. pose proof (Z.pow_pos_nonneg w k W K) as Power.
  assert (Volume : 0 < 2 * 2 ^ k * product_of ms).
  { pose proof (packed_bounds 2 0 ms eq_refl (proj2 M) []) as B.
    rewrite L, Nat2Z.inj_succ, Z.pow_succ_r in B by lia. fold k in B. lia. }
  set (room := _ - w). destruct (Z.le_gt_cases room 0) as [None|Room].
  { assert (0 < (k + 1) * w ^ k) by nia. nia. }
  set (a := room * _). assert (A : 0 < a) by (repeat apply Z.mul_pos_pos; lia).
  (* This magnification is so large that the share lost at the edges is below one unit. *)
  set (t := a * k + 1). assert (T : 0 < t) by nia. assert (U : 0 < t * w) by nia.
  pose proof (vectors_fit ms w t M W T ltac:(lia)) as Fit. fold room in Fit.
  pose proof (power_difference (t * w) n U) as Many. cbn zeta in Many.
  rewrite L, Nat2Z.inj_succ in Fit. fold k in Fit, Many. set (many := _ - (_ - 1) ^ _) in *.
  rewrite Z.pow_succ_r, Z.pow_mul_l in Fit by easy. rewrite Z.pow_mul_l in Many.
  pose proof (Z.pow_pos_nonneg t k T K) as Scale. set (b := 2 * 2 ^ k * _) in *.
  assert (Step : a * (t * w - k) <= t * w * b).
  { apply (Z.mul_le_mono_pos_l _ _ (t ^ k) Scale). clearbody t many room.
    apply (Z.mul_le_mono_nonneg_l _ _ room) in Many; [|lia].
    apply (Z.mul_le_mono_nonneg_l _ _ w) in Fit; [|lia]. subst a b. clear - Many Fit. lia. }
  assert (Large : a * k < t * w) by (clear - W T; nia). clearbody a b t. clear - Step Large U.
  set (u := t * w) in *. clearbody u. nia.
Qed.

Theorem remark_2_upper_holds : stated remark_2_upper.
Proof.
  intros ms w M W.
  assert (exists n, length ms = S n) as [n L] by (destruct M, ms; cbn; eauto; easy).
  pose proof (range_is_packed ms w n M W L) as Packed. cbn zeta in Packed.
  set (limit := range_by_residues ms w) in *. set (k := Z.of_nat n) in *.
  pose proof (Z.pow_pos_nonneg w k W ltac:(lia)) as Power.
  assert (Whole : (limit + 2 - w) * ((k + 1) * w ^ k) <= 2 ^ k * product_of ms).
  { destruct (Z.eq_dec w 1) as [->|]; [|assert (0 < (k + 1) * w ^ k); clear Power; nia].
    destruct (range_spec ms 1 M W) as ([Low High] & _). fold limit in Low, High.
    pose proof (smallest_bounds ms M). pose proof (Z.pow_gt_lin_r 2 k eq_refl ltac:(lia)).
    assert (lcm_of ms <= product_of ms).
    { pose proof (packed_bounds 1 0 ms eq_refl (proj2 M) []) as B. rewrite Z.pow_1_l in B by lia.
      apply Z.divide_pos_le, lcm_divides; [lia|]. eauto using divides_product, Z.divide_refl. }
    rewrite Z.pow_1_l, Z.mul_comm by lia. apply Z.mul_le_mono_nonneg; lia. }
  unfold range_upper_bound, size. rewrite L, Nat2Z.inj_succ. cbn [Nat.sub]. rewrite Nat.sub_0_r.
  fold k. unfold Z.succ. apply IZR_le in Whole. apply IZR_lt in W. push. unfold k in Whole at 2 3.
  rewrite <- !pow_IZR in Whole. assert (K : (0 <= IZR k)%R) by (apply IZR_le; lia).
  replace (IZR w) with (2 * (IZR w / 2))%R in Whole at 2 by lra. rewrite Rpow_mult_distr in Whole.
  pose proof (pow_lt 2 n ltac:(lra)) as Two. pose proof (pow_lt (IZR w / 2) n ltac:(lra)) as Half.
  set (h := ((IZR w / 2) ^ n)%R) in *.
  apply (Rmult_le_reg_r ((IZR k + 1) * h * 2 ^ n)); [repeat apply Rmult_lt_0_compat; lra|].
  field_simplify; lra.
Qed.
