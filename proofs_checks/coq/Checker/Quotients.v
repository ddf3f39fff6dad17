(** Several integers under the range condition: by Algorithm 2, only one list of quotients fits. *)
From CRT Require Export Checker.Placement.
Local Open Scope Z_scope.

Fixpoint quick_binomial (n k : nat) : Z :=
  match n, k with
  | _, O => 1
  | O, S _ => 0
  | S m, S j => Z.of_nat n * quick_binomial m j / Z.of_nat k
  end.

Lemma quick_binomial_spec n : forall k, quick_binomial n k = binomial n k.
Proof.
  induction n; intros [|k]; try easy. cbn [quick_binomial].
  rewrite IHn, <- binomial_absorbs, Z.mul_comm. apply Z.div_mul. lia.
Qed.

Definition is_below_period (period : Z) (n : nat) (total spread : Z) : bool :=
  (0 <=? total) && (total <? period) &&
  forallb (fun k => less (2 * (IZR (quick_binomial n k) * (IZR spread / 2) ^ k)) (IZR period))
    (seq 2 (n - 1)).

Definition condition_test ms qs := is_below_period (lcm_of ms) (length qs) (sum qs) (spread qs).

Lemma condition_test_spec ms qs : condition_test ms qs = true <-> range_condition ms qs 0.
Proof.
  unfold condition_test, is_below_period, range_condition, symmetric_bound.
  rewrite andb_true_iff, forallb_forall.
  split; intros [? H]; (split; [lia|]); intros k K%H; now rewrite ?less_spec, ?quick_binomial_spec
    in *.
Qed.

Lemma all_meet_condition ms qs top : qs <> [] -> (every q of qs, 0 <= q <= top) ->
  is_below_period (lcm_of ms) (length qs) (Z.of_nat (length qs) * top) top = true ->
    range_condition ms qs 0.
Proof.
  intros N Within [Total Bounds]%andb_true_iff. split.
  - enough (0 <= sum qs <= Z.of_nat (length qs) * top) by lia. clear - Within. unfold sum.
    induction qs as [|q qs IH]; [easy|]. specialize (IH (fun x X => Within x (or_intror X))).
    specialize (Within q (in_eq _ _)). cbn [fold_right length]. lia.
  - facts. intros k K%Bounds%less_spec. rewrite quick_binomial_spec in K. unfold symmetric_bound.
    pose proof (smallest_le _ _ (greatest_in _ N)).
    pose proof (Within _ (smallest_in _ N)). pose proof (Within _ (greatest_in _ N)).
    assert (0 <= spread qs <= top) as [L%IZR_le U%IZR_le] by (unfold spread; lia).
    pose proof (pow_incr (IZR (spread qs) / 2) (IZR top / 2) k ltac:(lra)).
    pose proof (IZR_le _ _ (binomial_nonnegative (length qs) k)). nra.
Qed.

Fixpoint ascends {A} (test : A -> A -> bool) (l : list A) : bool :=
  match l with a :: (b :: _) as rest => test a b && ascends test rest | _ => true end.

Lemma ascends_spec {A} (test : A -> A -> bool) (P : A -> A -> Prop) l :
  (forall a b, test a b = true -> P a b) -> ascends test l = true -> Sorted P l.
Proof. intros H. induction l as [|a [|b l] IH]; auto. intros []%andb_true_iff. auto. Qed.

Lemma sorted_map {A B} (P : A -> A -> Prop) (Q : B -> B -> Prop) f l :
  (every a of l, every b of l, P a b -> Q (f a) (f b)) -> Sorted P l -> Sorted Q (map f l).
Proof.
  intros H. induction 1 as [|a l _ IH Next]; constructor; [auto using in_cons|].
  destruct Next; constructor. auto using in_eq, in_cons.
Qed.

Lemma sorted_is_unique a : forall b, Sorted Z.le a -> Sorted Z.le b -> Permutation a b -> a = b.
Proof.
  assert (Head : forall x l y, Sorted Z.le (x :: l) -> In y (x :: l) -> x <= y).
  { intros x l y H%(Sorted_extends Z.le_trans) [->|]; [lia|]. rewrite Forall_forall in H. auto. }
  induction a as [|x a IH]; intros [|y b] A B P; try (now apply Permutation_length in P).
  assert (x = y) as ->.
  { apply Z.le_antisymm; [apply (Head _ _ _ A); rewrite P | apply (Head _ _ _ B); rewrite <- P];
      now left. }
  apply Sorted_inv in A as [], B as []. f_equal. eauto using Permutation_cons_inv.
Qed.

Section Quotients.
Variables (L : lists) (factor cut : Z).

Definition full_rows := filter (fun row => length (entries row) =? how_many L)%nat (rows L).
Definition cofactors := map (cofactor factor) full_rows.

Definition first_near row (entry : R) := ceiling (entry - radius row) - cut.
Definition last_near row (entry : R) := floor (entry + radius row) - cut.
Definition residues_in row :=
  map (fun e => (first_near row e / factor) mod cofactor factor row) (entries row).

(** The moduli are multiples of Γ, and the cut crosses no entry's arc. *)
Definition is_cut : bool :=
  are_integers L && (0 <? factor) && (0 <? how_many L)%nat && valid_moduli cofactors &&
  forallb (fun row => equal (circle row) (IZR (cofactor factor row * factor)) &&
    forallb (fun e => (last_near row e <? first_near row e) ||
                      (first_near row e / factor =? last_near row e / factor)) (entries row))
                        full_rows.

Definition is_plausible (qs : list Z) : bool :=
  (length qs =? how_many L)%nat && condition_test cofactors qs &&
  forallb (fun row => same_counts (residues_in row) (map (fun q => q mod cofactor factor row) qs))
    full_rows.

Definition decoded : list Z :=
  let sets M := match find (fun row => cofactor factor row =? M) full_rows with
                | Some row => residues_in row | None => [] end in
  decode_symmetric cofactors sets (how_many L) 0.

Hypothesis Cut : is_cut = true.

Lemma plausible_is_decoded qs : is_plausible qs = true -> Permutation decoded qs.
Proof using Cut.
  intros [[Length%Nat.eqb_eq Condition%condition_test_spec]%andb_true_iff Rows]%andb_true_iff.
  apply andb_true_iff in Cut
    as [[[_ N%Nat.ltb_lt]%andb_true_iff M%valid_moduli_spec]%andb_true_iff _].
  unfold decoded. rewrite <- Length in *. apply algorithm_2_holds; auto; [now destruct qs|].
  intros m (row & <- & Row)%in_map_iff. destruct (find _ _) as [other|] eqn:F.
  - apply find_some in F as [Other <-%Z.eqb_eq]. facts. now apply same_counts_spec, Rows.
  - apply (find_none _ _ F) in Row. lia.
Qed.

Lemma explanation_is_plausible values : explains_lists L values ->
  range_condition cofactors (quotients_of factor cut values) 0 ->
  is_plausible (quotients_of factor cut values) = true /\
    Sorted Z.le (quotients_of factor cut values).
Proof using Cut.
  intros (Length & Order & Values & Rows) Condition%condition_test_spec.
  apply andb_true_iff in Cut as [[[[Integers Factor%Z.ltb_lt]%andb_true_iff _]%andb_true_iff
                                  [_ Positive]%valid_moduli_spec]%andb_true_iff Uncut].
  split.
  2:{ revert Order. apply sorted_map. intros x _ y _ [H _]. apply Z.div_le_mono; [easy|].
      pose proof (floor_spec x). enough (floor x <= floor y) by lia. apply le_floor. lra. }
  unfold is_plausible. rewrite Condition. unfold quotients_of at 1.
  rewrite map_length, Length, Nat.eqb_refl.
  apply forallb_forall. intros row Row. rewrite forallb_forall in Uncut.
  specialize (Positive _ (in_map _ _ _ Row)). specialize (Uncut row Row).
  apply andb_true_iff in Uncut as [Circle%equal_spec Uncut]. rewrite forallb_forall in Uncut.
  apply filter_In in Row as [(_ & owners & Own & Near)%Rows Full%Nat.eqb_eq].
  apply same_counts_spec.
  set (M := cofactor factor row) in *. set (residue x := ((floor x - cut) / factor) mod M).
  assert (All : Permutation owners (seq 0 (length values))).
  { apply NoDup_Permutation_bis; [easy| |].
    - rewrite seq_length, <- (proj1 (Forall2_nth _ _ _ 0%R O Near)). lia.
    - clear - Near Length. induction Near as [|? ? ? ? []]; [easy|].
      apply incl_cons; [apply in_seq; lia | easy]. }
  transitivity (map (fun i => residue (nth i values 0%R)) owners).
  - unfold residues_in. fold M. clear All Own Full. apply Permutation_refl'.
    induction Near as [|e i es owners [I Near] _ IH]; [easy|]. cbn [map].
    rewrite IH by auto using in_cons.
    f_equal. specialize (Uncut e (in_eq _ _)). rewrite <- Length in I.
    destruct (proj1 (Values _ (nth_In values 0%R I)) Integers) as [x X].
    unfold residue, is_near in *.
    rewrite X, Circle, ?floor_whole in *.
    apply circular_distance_is_least_holds in Near as [k K%abs_le]; [|apply IZR_lt; nia].
    assert (first_near row e <= x - cut + k * M * factor <= last_near row e) as [Low High].
    { enough (ceiling (e - radius row) <= x + k * (M * factor) <= floor (e + radius row))
        by (unfold first_near, last_near; lia). rewrite ceiling_le, le_floor. push. lra. }
    pose proof (Z.div_le_mono _ _ _ Factor Low). pose proof (Z.div_le_mono _ _ _ Factor High).
    rewrite Z.div_add in * by lia.
    replace (first_near row e / factor) with ((x - cut) / factor + k * M) by lia.
    apply Z.mod_add. lia.
  - rewrite All, <- (map_map (fun i => nth i values 0%R) residue), all_entries.
    unfold quotients_of. now rewrite map_map.
Qed.

(** With no [roots] offered, Algorithm 2 itself is run, which suits small moduli only. *)
Definition only_quotients (roots : option (list Z)) (next : list Z -> bool) : bool :=
  match roots with
  | Some qs => is_plausible qs && ascends Z.leb qs && next qs
  | None => let qs := decoded in ascends Z.leb qs && (negb (is_plausible qs) || next qs)
  end.

Lemma only_quotients_sound roots next values : only_quotients roots next = true ->
  explains_lists L values -> range_condition cofactors (quotients_of factor cut values) 0 ->
  next (quotients_of factor cut values) = true.
Proof using Cut.
  intros H E C. destruct (explanation_is_plausible values E C) as [Plausible Order].
  pose proof (plausible_is_decoded _ Plausible) as P.
  assert (Sort : forall qs, ascends Z.leb qs = true -> Sorted Z.le qs)
    by (intros qs; apply ascends_spec; lia).
  destruct roots as [qs|]; cbn in H.
  - apply andb_true_iff in H as [[Q%plausible_is_decoded S%Sort]%andb_true_iff H].
    rewrite <- (sorted_is_unique _ _ S Order); [easy | now rewrite <- Q].
  - apply andb_true_iff in H as [S%Sort H].
    now rewrite (sorted_is_unique _ _ S Order P), Plausible in H.
Qed.
End Quotients.
