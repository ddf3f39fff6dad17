(** The chance that no modulus repeats a residue, by a union bound for each further integer. *)
From CRT Require Export Proofs.Primes Statements.Conditions.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma class_is_small m y period : 0 < m -> 0 <= period -> (m | period) ->
  count (fun x => x mod m =? y mod m) (range 0 (period - 1)) <= period / m.
Proof.
  intros M P [k ->]. rewrite Z.div_mul by lia. unfold count.
  pose proof (range_length 0 (k - 1) ltac:(nia)) as Length.
  rewrite <- (map_length (fun j => m * j + y mod m)) in Length.
  etransitivity; [apply inj_le, NoDup_incl_length | rewrite Length; lia].
  - apply NoDup_filter, range_distinct.
  - intros x [X%in_range <-%Z.eqb_eq]%filter_In. destruct (mod_bounds x m M).
    apply in_map_iff. exists (x / m). split; [easy|]. apply in_range. nia.
Qed.

Lemma few_collide ms rest : are_moduli ms ->
  count (fun x => existsb (share_a_residue ms x) rest) (range 0 (lcm_of ms - 1))
  <= Z.of_nat (length rest) * (Z.of_nat (length ms) * (lcm_of ms / smallest ms)).
Proof.
  intros [N P]. pose proof (lcm_positive ms P). pose proof (P _ (smallest_in _ N)).
  apply (union_bound (fun y x => share_a_residue ms x y)); [intros x _; apply existsb_exists|].
  intros y _. apply (union_bound (fun m x => x mod m =? y mod m));
    [intros x _; apply existsb_exists|].
  intros m M. etransitivity; [apply class_is_small; auto using divides_lcm; lia|].
  pose proof (smallest_le _ _ M). apply Z.div_le_compat_l; lia.
Qed.

Lemma sequence_length n pool : every l of sequences n pool, length l = n.
Proof.
  induction n as [|n IH]; [now intros ? [<-|[]]|].
  now intros ? (rest & <-%IH & (x & <- & _)%in_map_iff)%in_flat_map.
Qed.

Local Open Scope R_scope.

Lemma size_sequences n pool : size (sequences (S n) pool) = size pool * size (sequences n pool).
Proof.
  unfold size. rewrite <- mult_IZR. f_equal. cbn [sequences].
  induction (sequences n pool); cbn [flat_map]; rewrite ?app_length, ?map_length; cbn [length]; lia.
Qed.

Lemma one_more_integer ms n : are_moduli ms ->
  let pool := range 0 (lcm_of ms - 1) in
  Rmax (1 - IZR (Z.of_nat n) * size ms / IZR (smallest ms)) 0 * size pool *
    IZR (count (has_no_repeats ms) (sequences n pool))
  <= IZR (count (has_no_repeats ms) (sequences (S n) pool)).
Proof.
  intros M pool. cbn [sequences]. generalize (sequence_length n pool).
  induction (sequences n pool) as [|rest others IH]; intros Lengths; [cbn; lra|].
  specialize (IH ltac:(auto using in_cons)). cbn [flat_map].
  rewrite count_app, count_map, count_cons, !plus_IZR, Rmult_plus_distr_l.
  apply Rplus_le_compat; [clear IH | easy]. cbn [has_no_repeats].
  destruct (has_no_repeats ms rest); cbn [andb Z.b2z]; [|rewrite count_none by easy; lra].
  pose proof (few_collide ms rest M) as Few%IZR_le. rewrite (Lengths rest (in_eq _ _)) in Few.
  pose proof (count_complement (fun x => existsb (share_a_residue ms x) rest) pool)
    as All%(f_equal IZR).
  fold pool in Few. cbn beta in All. set (free := count (fun x => negb _) pool) in *.
  assert (0 <= IZR free) by (apply IZR_le; unfold free, count; lia).
  apply Rmax_case; [|lra]. pose proof (lcm_positive ms (proj2 M)).
  pose proof (smallest_in _ (proj1 M)) as Least. pose proof (proj2 M _ Least) as Positive.
  destruct (divides_lcm _ _ Least) as [k K].
  replace (lcm_of ms / smallest ms)%Z with k in Few by (rewrite K, Z.div_mul; lia).
  assert (Pool : Z.of_nat (length pool) = (k * smallest ms)%Z)
    by (unfold pool; rewrite range_length; lia).
  unfold size. rewrite Pool in *. apply IZR_lt in Positive. push. field_simplify; lra.
Qed.

Theorem no_repeats_holds : stated no_repeats.
Proof.
  intros ms n M. unfold no_repeat_probability. set (pool := range _ _).
  assert (Pool : 1 <= size pool).
  { pose proof (lcm_positive ms (proj2 M)). apply size_positive, (not_empty 0%Z), in_range. lia. }
  assert (0 <= no_repeat_probability_bound ms n /\ 0 < size (sequences n pool) /\
          no_repeat_probability_bound ms n * size (sequences n pool)
          <= IZR (count (has_no_repeats ms) (sequences n pool))) as (? & Size & ?).
  { induction n as [|n (Sign & Size & IH)]; [unfold size; cbn; lra|].
    pose proof (one_more_integer ms n M) as Step. cbn zeta in Step. fold pool in Step.
    rewrite size_sequences. cbn [no_repeat_probability_bound].
    set (share := Rmax _ 0) in *. assert (Share : 0 <= share) by apply Rmax_r.
    split; [now apply Rmult_le_pos|]. split; [apply Rmult_lt_0_compat; lra|].
    apply (Rmult_le_compat_l (share * size pool)) in IH; [|apply Rmult_le_pos]; lra. }
  split; [easy|]. apply (Rmult_le_reg_r _ _ _ Size). field_simplify; lra.
Qed.
