(** The sizes of Algorithm 1's two tables, and that the smaller one loses no candidate. *)
From CRT Require Export Proofs.Search Proofs.Primes Statements.LineTable.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma vectors_length ms entries :
  Z.of_nat (length (vectors ms entries)) = Z.of_nat (length entries) ^ Z.of_nat (length ms).
Proof.
  induction ms as [|m ms IH]; [easy|]. cbn [vectors length].
  rewrite Nat2Z.inj_succ, Z.pow_succ_r, <- IH by lia. generalize (vectors ms entries). clear.
  intros l. induction entries; [easy|]. cbn [flat_map length]. rewrite app_length, map_length. lia.
Qed.

Lemma few_have_a_zero ms entries : NoDup ms -> count (Z.eqb 0) entries <= 1 ->
  let side := Z.of_nat (length entries) in
  side * count (fun e => existsb (fun m => e m =? 0) ms) (vectors ms entries)
  <= Z.of_nat (length ms) * side ^ Z.of_nat (length ms).
Proof.
  intros Distinct Once side. induction Distinct as [|m ms New _ IH]; [cbn; lia|].
  cbn [vectors length]. rewrite Nat2Z.inj_succ, Z.pow_succ_r by lia.
  unfold side in IH at 2. unfold side at 3. rewrite <- vectors_length in *.
  set (rest := vectors ms entries) in *. set (earlier := count _ rest) in *. clearbody rest.
  set (now := count _ (flat_map _ _)).
  enough (now <= count (Z.eqb 0) entries * Z.of_nat (length rest) + side * earlier) as Step.
  { assert (now <= Z.succ (Z.of_nat (length ms)) * Z.of_nat (length rest)) by nia.
    assert (0 <= side) by lia. clearbody now side. clear - H H0. nia. }
  subst now side. clear - New. induction entries as [|a entries IH]; [easy|].
  cbn [flat_map length]. rewrite count_app, count_map, count_cons.
  set (here := count _ rest).
  enough (here <= Z.b2z (0 =? a) * Z.of_nat (length rest) + earlier) by lia.
  clear IH. subst here earlier. induction rest as [|e rest IH]; [cbn; lia|].
  rewrite !count_cons. cbn [length]. set (hit := existsb _ (m :: ms)).
  enough (Z.b2z hit <= Z.b2z (0 =? a) + Z.b2z (existsb (fun m => e m =? 0) ms)) by lia.
  destruct hit eqn:Hit; [|now destruct (0 =? a), (existsb _ ms)].
  apply existsb_exists in Hit as (n & Among & Zero). destruct (Z.eqb_spec n m).
  - rewrite Z.eqb_sym, Zero. now destruct (existsb _ ms).
  - rewrite (proj2 (existsb_exists _ ms)); [now destruct (0 =? a)|].
    exists n. destruct Among; [congruence | easy].
Qed.

Lemma line_candidates_spec ms reach limit observed x : are_moduli ms ->
  In x (line_candidates ms reach limit observed) <->
  0 <= x <= limit /\ explains ms reach observed x = true.
Proof.
  intros [N P]. unfold line_candidates. rewrite filter_In, in_range, andb_true_iff.
  split; [tauto|]. intros [X Fits]. repeat split; try easy. rewrite explains_spec in Fits.
  set (error m := observed m - x mod m). destruct (min_reached error ms N) as (m0 & M0 & Least).
  pose proof (Fits m0 M0 : Z.abs (error m0) <= reach) as Small.
  destruct (vectors_are_complete ms (range 0 (2 * reach)) (fun m => error m - error m0))
    as (e & E & Same).
  { intros m M. pose proof (min_bound error _ _ M).
    pose proof (Fits m M : Z.abs (error m) <= reach). apply in_range. lia. }
  apply existsb_exists. exists (x + error m0). split; [|lia].
  apply filter_In. rewrite in_range. split; [lia|]. apply existsb_exists. exists e. split.
  - apply filter_In. split; [easy|]. apply existsb_exists. exists m0. rewrite Same.
    destruct (in_dec _ _ _); (split; [easy|lia]).
  - apply forallb_forall. intros m M. apply divides_iff_mod; [auto|]. rewrite Same.
    destruct (in_dec _ _ _); [|easy]. destruct (divides_less_mod x m) as [k ?].
    exists (- k). unfold error. lia.
Qed.

Theorem algorithm_1_footnote_holds : stated algorithm_1_footnote.
Proof.
  intros ms reach limit observed M Distinct Reach Limit. split; [|split].
  - unfold error_table. rewrite vectors_length, range_length by lia. f_equal. lia.
  - pose proof (few_have_a_zero ms (range 0 (2 * reach)) Distinct) as Few. cbn zeta in Few.
    rewrite range_length, Z.sub_0_r in Few by lia.
    apply (Z.mul_le_mono_pos_l _ _ (2 * reach + 1)); [lia|].
    etransitivity; [apply Few|].
    + rewrite range_cons, count_cons, count_none by (try intros a ?%in_range; lia). easy.
    + destruct ms; [now destruct M|]. cbn [length]. rewrite Nat2Z.inj_succ, Z.pow_succ_r by lia.
      rewrite Z.sub_1_r, Z.pred_succ. lia.
  - destruct (candidates_spec ms reach limit observed M Limit) as [? Found].
    apply NoDup_Permutation; [apply NoDup_filter, range_distinct | easy |].
    intros x. now rewrite Found, line_candidates_spec.
Qed.
