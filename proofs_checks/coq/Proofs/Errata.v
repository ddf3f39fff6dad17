(** The counterexamples, by computation. *)
From CRT Require Export Proofs.Primes Proofs.Circle Statements.Errata.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma every_listed {A} (P : A -> Prop) l : fold_right (fun a rest => P a /\ rest) True l ->
  every a of l, P a.
Proof. induction l; cbn; [easy|]. intros [] ? [<-|]; auto. Qed.

(** Settles a side condition on concrete integers. *)
Ltac concrete :=
  lazymatch goal with
  | |- are_moduli _ => split; concrete
  | |- _ /\ _ => split; concrete
  | |- True => exact I
  | |- prime _ => now apply prime_by_trial
  | |- NoDup _ => repeat constructor; cbn; lia
  | |- every _ of _, _ => apply every_listed; cbn [fold_right map seq length Nat.sub]; concrete
  | |- _ => now vm_compute
  end.

Theorem section_2_estimate_printed_holds : stated section_2_estimate_printed.
Proof. intros H. specialize (H [20; 30] 25 ltac:(concrete) ltac:(concrete)). discriminate H. Qed.

Theorem remark_2_upper_printed_holds : stated remark_2_upper_printed.
Proof. intros H. apply (H [5; 7] 1); concrete. Qed.

Theorem algorithm_2_newton_printed_holds : stated algorithm_2_newton_printed.
Proof. cbn zeta. concrete. Qed.

Theorem algorithm_1_ends_printed_holds : stated algorithm_1_ends_printed.
Proof.
  intros H. specialize (H [9; 11] 2 10 10 ltac:(concrete) eq_refl ltac:(concrete) ltac:(concrete)).
  vm_compute in H. discriminate H.
Qed.

Theorem theorem_6_printed_holds : stated theorem_6_printed.
Proof.
  intros primes largest Size. split.
  - unfold success_probability. rewrite count_none; [lra|].
    intros draw [Two Among]%in_subsets. destruct draw as [|p [|q [|]]]; try discriminate Two.
    pose proof (Size p (or_intror (Among p (in_eq _ _)))).
    pose proof (Size q (or_intror (Among q (in_cons _ _ _ (in_eq _ _))))).
    destruct (range_spec [p; q] 4) as (? & _); [split; [easy | cbn [In]; lia] | lia |].
    enough (lcm_of [p; q] <= p * q) by nia. apply Z.divide_pos_le; [nia|]. apply lcm_divides.
    intros m [<-|[<-|[]]]; auto using Z.divide_factor_l, Z.divide_factor_r.
  - specialize (Size largest (in_eq _ _)).
    assert (2 ^ 64 / largest <= 8589934592) as H%IZR_le by (apply Z.div_le_upper_bound; lia). lra.
Qed.

Theorem algorithm_2_step_3_printed_holds : stated algorithm_2_step_3_printed.
Proof.
  intros H. specialize (H [22; 40; 41] 7 2%nat eq_refl). cbn zeta in H.
  replace (mean _) with (103 / 3)%R in H by (unfold mean, size; cbn; lra).
  rewrite (real_mod_of (103 / 3) 7 4) in H by lra.
  change (map (fun x => x mod 7) _) with [1; 5; 6] in H.
  unfold elementary_symmetric in H. cbn in H.
  rewrite (real_mod_of _ 7 1), (real_mod_of _ 7 (-17)) in H; lra.
Qed.

Theorem range_condition_floors_printed_holds : stated range_condition_floors_printed.
Proof.
  intros H. specialize (H 0 2 3 2 0%R ltac:(lia) eq_refl eq_refl (in_eq _ _)).
  unfold quotient_residue, lift in H. rewrite (real_mod_of 0 3 0), (real_mod_of 2 3 0) in H by lra.
  do 2 destruct (Rle_dec _ _); try lra. rewrite (floor_of _ 0), (floor_of _ 1) in H by lra.
  discriminate H. unfold gap. edestruct (@real_min_reached R) as (p & _ & ->); [easy|].
  pose proof (real_mod_spec (0 - p) 3). lra.
Qed.

Theorem matching_always_printed_holds : stated matching_always_printed.
Proof.
  split; [|split]; [unfold meets_noisy_condition; cbn zeta; concrete ..|].
  intros m H. set (trades x := (x <? 100) || (x =? m + 10)).
  exists (fun x => Z.b2z (trades x)), (fun x => - Z.b2z (trades x)).
  do 2 (split; [intros x _; now destruct (trades x)|]). apply same_counts_spec.
  subst trades. revert m H. concrete.
Qed.

Theorem collapsed_printed_holds : stated collapsed_printed.
Proof.
  intros m _. exists (fun x => if x =? 0 then 0 else x - 2), (fun y => if y =? 4 then 0 else -1).
  do 2 (split; [concrete|]). cbn -[Z.modulo]. split; intros r; cbn [In]; tauto.
Qed.
