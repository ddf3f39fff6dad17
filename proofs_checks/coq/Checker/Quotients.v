(** Several integers under the range condition: by Algorithm 2, only one list of quotients fits. *)
From CRT Require Export Checker.Placement Checker.Polynomials.
From CRT Require Import Definitions.Notations.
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

Definition narrow_test (period : Z) (n : nat) (spread : Z) : bool :=
  forallb (fun k => less (2 * (IZR (quick_binomial n k) * (IZR spread / 2) ^ k)) (IZR period))
    (seq 2 (n - 1)).

Lemma narrow_test_spec period n d : narrow_test period n d = true <-> is_narrow period n d.
Proof.
  unfold narrow_test, is_narrow, symmetric_bound. rewrite forallb_forall.
  split; intros H k K%H; now rewrite ?less_spec, ?quick_binomial_spec in *.
Qed.

Lemma narrower_is_narrow period n d e : 0 <= d <= e -> is_narrow period n e -> is_narrow period n d.
Proof.
  intros [L%IZR_le U%IZR_le] H k K%H. unfold symmetric_bound in *.
  pose proof (pow_incr (IZR d / 2) (IZR e / 2) k ltac:(lra)).
  pose proof (IZR_le _ _ (binomial_nonnegative n k)). nra.
Qed.

Lemma spread_is_nonnegative qs : qs <> [] -> 0 <= spread qs.
Proof. intros N. pose proof (smallest_le _ _ (greatest_in _ N)). unfold spread. lia. Qed.

Lemma condition_is_readable ms qs least : qs <> [] -> range_condition ms qs least ->
  is_readable (lcm_of ms) least qs.
Proof.
  intros N [Sum Bounds]. split; [easy|]. intros k K%Bounds.
  pose proof (algorithm_2_centre_holds qs k N) as Bound. cbn zeta in Bound.
  enough (2 * Z.abs (whole_symmetric (centred (centre_of (sum_of qs) (Z.of_nat (length qs))) qs) k)
          < lcm_of ms) by lia.
  apply lt_IZR. unfold centred. rewrite mult_IZR, abs_IZR, whole_is_real, map_map. lra.
Qed.

Lemma all_meet_condition ms qs top : qs <> [] -> (every q of qs, 0 <= q <= top) ->
  Z.of_nat (length qs) * top < lcm_of ms -> is_narrow (lcm_of ms) (length qs) top ->
  range_condition ms qs 0.
Proof.
  intros N Within Total Bounds. split.
  - enough (0 <= sum_of qs <= Z.of_nat (length qs) * top) by lia. clear - Within. unfold sum_of.
    induction qs as [|q qs IH]; [easy|]. specialize (IH (fun x X => Within x (or_intror X))).
    specialize (Within q (in_eq _ _)). cbn [fold_right length]. lia.
  - revert Bounds. apply narrower_is_narrow. split; [now apply spread_is_nonnegative|].
    pose proof (Within _ (smallest_in _ N)). pose proof (Within _ (greatest_in _ N)).
    unfold spread. lia.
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

(** Why no other quotients fit: these do; or the polynomial, given by the sum and its coefficients,
    does not split modulo a prime; or two lists give different polynomials. *)
Inductive rooting := Roots (qs : list Z) | Unsplit (total : Z) (cs : list Z) (p : Z) | Conflict.

Section Quotients.
Variables (L : lists) (factor cut least : Z).

Definition full_rows := filter (fun row => length (entries row) =? how_many L)%nat (rows L).
Definition cofactors := map (cofactor factor) full_rows.

Definition first_near row (entry : R) := ceiling (entry - radius row) - cut.
Definition last_near row (entry : R) := floor (entry + radius row) - cut.
Definition residues_in row :=
  map (fun e => (first_near row e / factor) mod cofactor factor row) (entries row).

(** The moduli are multiples of Γ, and the cut crosses no entry's arc. *)
Definition is_cut : bool :=
  are_integers L && (0 <? factor) && (0 <? how_many L)%nat && forallb (Z.ltb 0) cofactors &&
  forallb (fun row => equal (circle row) (IZR (cofactor factor row * factor)) &&
    forallb (fun e => (last_near row e <? first_near row e) ||
                      (first_near row e / factor =? last_near row e / factor)) (entries row))
                        full_rows.

Definition has_residues (qs : list Z) (row : row) : Prop :=
  Permutation (residues_in row) (map (fun q => q mod cofactor factor row) qs).

(** Whether a sum and coefficients are those that Algorithm 2 reads; some rows are [known] to fit. *)
Definition is_polynomial (known : row -> bool) (total : Z) (cs : list Z) : bool :=
  let period := lcm_of cofactors in
  let higher := seq 2 (how_many L - 1) in
  (least <=? total) && (total <? least + period) &&
  forallb (fun k => (- period <=? 2 * nth k cs 0) && (2 * nth k cs 0 <? period)) higher &&
  forallb (fun row => known row ||
    let M := cofactor factor row in
    let own := coefficients (centred (centre_of total (Z.of_nat (how_many L))) (residues_in row)) in
    ((total - sum_of (residues_in row)) mod M =? 0) &&
    forallb (fun k => (nth k cs 0 - nth k own 0) mod M =? 0) higher) full_rows.

Definition only_quotients (why : rooting) (next : list Z -> bool) : bool :=
  let n := how_many L in
  match why with
  | Roots qs =>
      (length qs =? n)%nat && ascends Z.leb qs &&
      is_polynomial
        (fun row => same_counts (residues_in row) (map (fun q => q mod cofactor factor row) qs))
        (sum_of qs) (coefficients (centred (centre_of (sum_of qs) (Z.of_nat n)) qs)) && next qs
  | Unsplit total cs p =>
      is_polynomial (fun _ => false) total cs && is_prime p &&
      negb (splits p (with_total total n cs) n)
  | Conflict =>
      let all := map (fun row => (cofactor factor row, coefficients (residues_in row))) full_rows in
      existsb (fun a => existsb (fun b => existsb (fun k =>
        negb ((nth k (snd a) 0 - nth k (snd b) 0) mod Z.gcd (fst a) (fst b) =? 0)) (seq 1 n)) all) all
  end.

Hypothesis Cut : is_cut = true.

Lemma cofactor_is_positive : every row of full_rows, 0 < cofactor factor row.
Proof using Cut.
  intros row Row. unfold is_cut in Cut. facts. apply Z.ltb_lt, H1, in_map, Row.
Qed.

Lemma explanation_has_residues values : explains_lists L values ->
  (every row of full_rows, has_residues (quotients_of factor cut values) row) /\
  Sorted Z.le (quotients_of factor cut values).
Proof using Cut.
  intros (Length & Order & Values & Rows). pose proof cofactor_is_positive as Positive.
  apply andb_true_iff in Cut
    as [[[[Integers Factor%Z.ltb_lt]%andb_true_iff _]%andb_true_iff _]%andb_true_iff Uncut].
  split.
  2:{ revert Order. apply sorted_map. intros x _ y _ [H _]. apply Z.div_le_mono; [easy|].
      pose proof (floor_spec x). enough (floor x <= floor y) by lia. apply le_floor. lra. }
  intros row Row. rewrite forallb_forall in Uncut. specialize (Positive _ Row). specialize (Uncut row Row).
  apply andb_true_iff in Uncut as [Circle%equal_spec Uncut]. rewrite forallb_forall in Uncut.
  apply filter_In in Row as [(_ & owners & Own & Near)%Rows Full%Nat.eqb_eq].
  unfold has_residues.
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

Lemma row_is_congruent qs row z k : has_residues qs row ->
  (cofactor factor row |
   whole_symmetric (centred z qs) k - whole_symmetric (centred z (residues_in row)) k).
Proof using Type.
  intros H. unfold centred. rewrite (whole_permutation _ _ (Permutation_map _ H)), map_map.
  apply whole_congruent. intros x. destruct (divides_less_mod x (cofactor factor row)) as [q ?].
  exists q. lia.
Qed.

Lemma uncentred_is_congruent qs row k : has_residues qs row ->
  (cofactor factor row | whole_symmetric qs k - whole_symmetric (residues_in row) k).
Proof using Type. intros H%(row_is_congruent _ _ 0 k). now rewrite !centred_at_zero in H. Qed.

(** Two numbers of one window are equal if they are congruent to the same at each modulus. *)
Lemma equal_by_rows (f : row -> Z) a b : Z.abs (a - b) < lcm_of cofactors ->
  (every row of full_rows, (cofactor factor row | a - f row) /\ (cofactor factor row | b - f row)) ->
  a = b.
Proof using Type.
  intros Near H. assert (lcm_of cofactors | a - b) as [k K].
  { apply lcm_divides. intros m (row & <- & [A B]%H)%in_map_iff. combine A B. }
  assert (k <= -1 \/ k = 0 \/ 1 <= k) as [|[|]] by lia; nia.
Qed.

Lemma polynomial_is_fixed known total cs qs : is_polynomial known total cs = true ->
  let centre := centre_of total (Z.of_nat (how_many L)) in
  (forall row, known row = true -> exists rs, has_residues rs row /\ sum_of rs = total /\
     forall k, nth k cs 0 = whole_symmetric (centred centre rs) k) ->
  length qs = how_many L -> (every row of full_rows, has_residues qs row) ->
  is_readable (lcm_of cofactors) least qs ->
  sum_of qs = total /\ agree (with_total total (how_many L) cs) (centred centre qs).
Proof using Cut.
  intros [[Window Small]%andb_true_iff Rows]%andb_true_iff centre Known Length Residues [Sum Signs].
  rewrite forallb_forall in Small, Rows. rewrite Length in Signs.
  assert (Total : sum_of qs = total).
  { apply (equal_by_rows (fun row => sum_of (residues_in row))); [lia|]. intros row Row.
    split; [rewrite <- !whole_one; auto using uncentred_is_congruent|].
    destruct (orb_prop _ _ (Rows row Row)) as [(rs & ? & <- & _)%Known|[? _]%andb_true_iff].
    - rewrite <- !whole_one. now apply uncentred_is_congruent.
    - apply divides_iff_mod; auto using cofactor_is_positive. }
  split; [easy|]. rewrite Total in Signs. fold centre in Signs, Rows.
  intros [|[|k]] K; cbn [with_total]; [now rewrite whole_zero | |].
  { unfold centred. now rewrite whole_one, sum_less, Length, Total. }
  unfold centred in K. rewrite map_length in K.
  assert (Higher : In (S (S k)) (seq 2 (how_many L - 1))) by (apply in_seq; lia).
  specialize (Small _ Higher). specialize (Signs _ Higher).
  apply (equal_by_rows (fun row => whole_symmetric (centred centre (residues_in row)) (S (S k))));
    [lia|].
  intros row Row. split; [|auto using row_is_congruent].
  destruct (orb_prop _ _ (Rows row Row)) as [(rs & ? & _ & ->)%Known|[_ All]%andb_true_iff].
  - now apply row_is_congruent.
  - rewrite forallb_forall in All. rewrite <- coefficients_spec.
    apply divides_iff_mod; auto using cofactor_is_positive.
Qed.

Lemma only_quotients_sound why next values : only_quotients why next = true ->
  explains_lists L values -> is_readable (lcm_of cofactors) least (quotients_of factor cut values) ->
  next (quotients_of factor cut values) = true.
Proof using Cut.
  intros H E Readable. destruct (explanation_has_residues values E) as [Residues Order].
  assert (Length : length (quotients_of factor cut values) = how_many L)
    by (unfold quotients_of; rewrite map_length; apply E).
  set (qs := quotients_of _ _ _) in *. destruct why as [rs|total cs p|]; cbn [only_quotients] in H.
  - apply andb_true_iff in H as [[[N%Nat.eqb_eq Ascends]%andb_true_iff H]%andb_true_iff Next].
    destruct (polynomial_is_fixed _ _ _ qs H) as [_ Agree]; try easy.
    { intros row ?%same_counts_spec. exists rs. auto using coefficients_spec. }
    rewrite (sorted_is_unique qs rs); [easy | easy | revert Ascends; apply ascends_spec; lia |].
    rewrite <- N in Agree, Length. revert Length Agree. apply same_polynomial.
  - apply andb_true_iff in H as [[H Prime%prime_by_trial]%andb_true_iff No].
    destruct (polynomial_is_fixed _ _ _ qs H) as [_ Agree]; try easy.
    rewrite (integers_split _ Prime _ _ (centred (centre_of total (Z.of_nat (how_many L))) qs)) in No;
      [easy | unfold centred; now rewrite map_length |].
    intros k K. rewrite Agree by (unfold centred; rewrite map_length; lia). exists 0. lia.
  - apply existsb_exists in H as (? & (a & <- & A)%in_map_iff & H).
    apply existsb_exists in H as (? & (b & <- & B)%in_map_iff & (k & _ & H)%existsb_exists).
    cbn [fst snd] in H. rewrite !coefficients_spec, Zdivide_mod in H; [easy|].
    pose proof (uncentred_is_congruent qs a k (Residues a A)) as Da.
    pose proof (uncentred_is_congruent qs b k (Residues b B)) as Db.
    apply (Z.divide_trans _ _ _ (Z.gcd_divide_l _ (cofactor factor b))) in Da.
    apply (Z.divide_trans _ _ _ (Z.gcd_divide_r (cofactor factor a) _)) in Db. combine Da Db.
Qed.
End Quotients.
