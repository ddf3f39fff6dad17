(** Each theorem, applied to values that meet all its hypotheses; so none is vacuous. *)
From CRT Require Export Proofs.Metric Proofs.TwoModuli Proofs.Search Proofs.Decoder Proofs.Ranges.
From CRT Require Export Proofs.Errata Proofs.Viete Proofs.LineTable Proofs.Packing.
From CRT Require Export Proofs.Thresholds Proofs.Collapsed Proofs.Seven.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** Settles a side condition on concrete real numbers. *)
Ltac real :=
  try apply every_listed; unfold size; cbn; repeat split; try easy; try lra; absolute.

Local Notation met := ltac:(concrete) (only parsing).
Local Notation met_in_R := ltac:(real) (only parsing).
Local Notation listed := ltac:(vm_compute; tauto) (only parsing).

Definition rulers := [9; 11; 14].
Definition error (m : Z) : R := if m =? 9 then 1 / 2 else - 1 / 3.
Lemma are_rulers : are_moduli rulers.
Proof. unfold rulers. concrete. Qed.
Lemma error_is_small : (every m of rulers, Rabs (error m) < 1)%R.
Proof. real. Qed.

Example classic_crt_example := classic_crt_holds [4; 6] (fun _ => 3) 3 met.
Example section_2_estimate_example :=
  section_2_estimate_holds [9; 15] 40 error 1%R met met met_in_R met_in_R.
Example definition_1_example := definition_1_holds rulers met.
Example corollary_1_example := corollary_1_holds rulers 15 17 are_rulers met met.
Example corollary_1_classes_example := corollary_1_classes_holds rulers 44 are_rulers met.
Example theorem_1_example := theorem_1_holds rulers 20 error 1%R met error_is_small.
Example corollary_2_example := corollary_2_holds rulers 20 15 error 1%R are_rulers met
  ltac:(rewrite <- mult_IZR; apply IZR_le; concrete) error_is_small.
Example lemma_1_example :=
  lemma_1_holds rulers 20 are_rulers 9 listed 0 listed 9 listed 11 listed met.
Example theorem_2_example := theorem_2_holds rulers 44 are_rulers met.
Example lemma_2_example := lemma_2_holds rulers 3 are_rulers 11 listed.
Example theorem_3_example := theorem_3_holds rulers 44 are_rulers met.
Example corollary_3_example := corollary_3_holds rulers 4 44 are_rulers met met.
Example corollary_4_example := corollary_4_holds rulers 4 are_rulers met.
Example remark_1_example := remark_1_holds rulers 44 are_rulers met.
Example remark_2_lower_example := remark_2_lower_holds rulers 4 are_rulers met.
Example remark_2_upper_example := remark_2_upper_holds rulers 4 are_rulers met.
Example lemma_3_example := lemma_3_holds 7 10 3 4 1 met met met met.
Example theorem_4_example := theorem_4_holds 7 10 met.
Example remark_3_example := remark_3_holds rulers 4 are_rulers met.
Example algorithm_1_example :=
  algorithm_1_holds rulers 1 10 10 (fun m => m mod 3 - 1) are_rulers met met met met.
Example algorithm_1_footnote_example :=
  algorithm_1_footnote_holds [9; 11; 14] 1 10 (fun m => 10 mod m) met met met met.
Example theorem_5_example := theorem_5_holds [5; 7] 4 met met met met.
Example theorem_6_example :=
  theorem_6_holds [17; 19; 23; 29; 31] 3%nat 5 1 200 met met ltac:(cbn; lia) met met met.
Example remark_4_decay_example :=
  remark_4_decay_holds 1%nat 5 2 200 5%nat met ltac:(lia) ltac:(vm_compute; lia).
Example remark_4_verification_example := remark_4_verification_holds rulers 4 are_rulers met.
Example corollary_5_example := corollary_5_holds rulers 5 45 45 are_rulers met.

Example circular_distance_is_least_example :=
  circular_distance_is_least_holds 1%R 9%R 10%R 2%R met_in_R.

Lemma is_near_nine : (every r of [8; 10], some x of [9], circular_distance r x 5 <= 1)%R.
Proof.
  apply every_listed. repeat split; exists 9%R; (split; [now left|]);
    apply circular_distance_is_least_holds; try exists 0; absolute.
Qed.
Example lemma_4_example :=
  lemma_4_holds [9%R] [8%R; 10%R] 5%R 1%R met_in_R met_in_R met_in_R is_near_nine.

Example remark_5_tight_example := remark_5_tight_holds 3 1%R met met_in_R.

Lemma is_seen_at_one : every M of [2; 3], In (real_mod (seen 10 (fun _ => 1%R) 5 M) 5) [1%R].
Proof.
  apply every_listed. repeat split; left; unfold seen.
  - rewrite (real_mod_of (10 + 1) _ 1), (real_mod_of _ 5 0); lra.
  - rewrite (real_mod_of (10 + 1) _ 0), (real_mod_of _ 5 2); lra.
Qed.
Example theorem_8_example :=
  theorem_8_holds [2; 3] 10 (fun _ => 1%R) 5%R 1%R [1%R] 1%R met met_in_R met_in_R is_seen_at_one
    met_in_R ltac:(unfold gap; cbn; rewrite (real_mod_of _ 5 0); lra).

(** 2x² + 2 has the roots i and −i. *)
Example lemma_5_example :=
  proj1 lemma_5_holds (fun k => (if Nat.eqb k 1 then 0 else 2, 0)%R) [(0, 1); (0, -1)]%R
    ltac:(intros []; cbn; unfold Complex.times, Complex.plus; cbn; f_equal; lra).
Example lemma_6_example := lemma_6_holds [-12; 6; 6]%R _ _ (c_zero _)
  (fun i I => newton_identity [-12; 6; 6]%R i (proj1 I)).
Example lemma_7_example := lemma_7_holds (-108) 9009 met.
Example theorem_9_example := theorem_9_holds [-12; 6; 6]%R 18%R 3%nat met_in_R met_in_R
  ltac:(intros x X y Y; cbn in X, Y; lra).

(** The quotients of the paper's Example 2. *)
Definition quotients := [22; 40; 40].
Definition residues (m : Z) := map (fun x => x mod m) quotients.
Lemma condition_is_met : range_condition [7; 9; 11; 13] quotients 0.
Proof.
  split; [concrete|]. change (spread quotients) with 18. change (lcm_of _) with 9009.
  unfold symmetric_bound. real.
Qed.
Example algorithm_2_centre_example := algorithm_2_centre_holds quotients 2%nat met.
Example algorithm_2_example := algorithm_2_holds [7; 9; 11; 13] quotients residues 0 met met
  (fun _ _ => Permutation_refl _) condition_is_met.
Example remark_6_example :=
  remark_6_holds [7; 9; 11; 13] quotients residues met (fun _ _ => Permutation_refl _).
Example matching_private_example :=
  matching_private_holds [7; 9] [(1110, error); (1995, error)] _ 50%R 4%R met met met_in_R
    ltac:(intros t [<-|[<-|[]]]; real) (fun _ _ => Permutation_refl _).

Example range_condition_is_weaker_example :=
  range_condition_is_weaker_holds 3%nat 102%R 18%R met_in_R.
Example range_condition_simplified_example :=
  range_condition_simplified_holds 3%nat 102%R 18%R ltac:(lia).
Example no_repeats_example := no_repeats_holds rulers 2%nat are_rulers.
Example matching_up_to_seven_example :=
  proj1 matching_up_to_seven_holds [7; 9; 11; 13] quotients 0 met met ltac:(cbn; lia)
    condition_is_met.

Lemma cofactors_are_coprime : are_coprime [7; 9; 11].
Proof. split; [concrete|]. intros a [<-|[<-|[<-|[]]]] b [<-|[<-|[<-|[]]]]; auto. Qed.
Example last_bound_quotients_example :=
  last_bound_quotients_holds [7; 9; 11] [0; 62] _ 0 62 met cofactors_are_coprime met met met
    (fun _ _ _ => iff_refl _).

Definition two_targets := [(10, error); (110, fun m => (- error m)%R)].
Definition their_residues M := map (fun t => seen (fst t) (snd t) 10 M) two_targets.
Lemma errors_are_small : (every t of two_targets, every M of [7; 9; 11]%Z, Rabs (snd t M) <= 1)%R.
Proof. intros t [<-|[<-|[]]]; real. Qed.
Lemma both_are_in_range : robust_condition [7; 9; 11] [10; 110] 10 1.
Proof.
  change (lcm_of _) with 693. split; [rewrite (floor_of _ 12); [easy | cbn; lra]|].
  change (spread _) with 100. change (lcm_of _) with 693. unfold symmetric_bound. real.
Qed.
Lemma both_are_private : let quotients := decode_quotients [7; 9; 11] their_residues 10 2 in
  every q of quotients, some M of [7; 9; 11], is_private quotients q M = true.
Proof.
  destruct (quotients_exist [7; 9; 11] two_targets their_residues 10 1 met met met_in_R
              errors_are_small (fun _ _ => Permutation_refl _)) as (f & Apart & _ & Near & Found & _).
  assert (P : Permutation (decode_quotients [7; 9; 11] their_residues 10 2) (map f two_targets)).
  { apply Found, (condition_in_quotients _ _ fst _ 10 1); try easy; try lra;
      [|exact both_are_in_range].
    intros t T. split; [now destruct T as [<-|[<-|[]]] | auto]. }
  pose proof (Near _ (in_eq _ _)) as A. pose proof (Near _ (in_cons _ _ _ (in_eq _ _))) as B.
  cbn [fst] in A, B. rewrite (floor_of _ 1) in A by lra. rewrite (floor_of _ 11) in B by lra.
  intros quotients q Q. exists 7. split; [now left|]. apply forallb_forall. intros other Other.
  subst quotients. rewrite P in Q, Other. pose proof (mod_bounds q 7). pose proof (mod_bounds other 7).
  cbn [map two_targets In] in Q, Other. destruct Q as [Q|[Q|[]]], Other as [O|[O|[]]]; lia.
Qed.
Example section_6_decoder_example :=
  section_6_decoder_holds [7; 9; 11] two_targets their_residues 10%R 1%R (fun _ _ => 0%R)
    met met met_in_R errors_are_small (fun _ _ => Permutation_refl _)
    ltac:(now intros t [<-|[<-|[]]]) both_are_in_range both_are_private.

Example last_bound_decoder_example :=
  last_bound_decoder_holds [7; 9; 11] two_targets (fun M => nodup Req_EM_T (their_residues M))
    10%R 1%R 619 met cofactors_are_coprime met met_in_R errors_are_small
    (fun _ _ => conj (NoDup_nodup _ _) (nodup_In _ _)) ltac:(now intros t [<-|[<-|[]]])
    ltac:(rewrite (floor_of _ 61); [easy | lra]).

Example corollary_2_tight_example := corollary_2_tight_holds rulers 100 1 are_rulers met met.
Example corollary_2_wrapping_example := corollary_2_wrapping_holds rulers 1%R are_rulers met_in_R.
Example corollary_2_additive_example := corollary_2_additive_holds rulers 1%R are_rulers met_in_R.

(** One exact reading modulo 10. No distance from 0 to 10 is confusable, and 3 explains it. *)
Definition dial := [{| modulus := 10; max_error := 0; residue_read := 3 |}].
Lemma dial_span : forall d, True -> (0 < d < 10)%R -> ~ is_confusable dial 0 d.
Proof.
  intros d _ D. unfold is_confusable, misses, count, at_most. cbn.
  destruct (Rle_dec _ _) as [[k K%abs_le]%circular_distance_is_least_holds|]; [|lra|easy].
  assert (0 <= k \/ k <= -1) as [B%IZR_le|B%IZR_le] by lia; lra.
Qed.
Lemma dial_fits : misses dial 3 <= 0.
Proof.
  unfold misses, count, at_most. cbn. destruct (Rle_dec _ _) as [|[]]; [easy|].
  apply circular_distance_is_least_holds; [lra|]. exists 0. absolute.
Qed.
Example span_is_safe_example := span_is_safe_holds dial 0 (fun _ => True) 0%R 10%R 3%R 3%R
  met_in_R dial_span I met_in_R dial_fits dial_fits.

Example theorem_6_printed_example :=
  theorem_6_printed_holds [2147483659; 4294967291] 4294967291 met.
