(** Each theorem, applied to values that meet all its hypotheses; so none is vacuous. *)
From CRT Require Export Proofs.Metric Proofs.TwoModuli Proofs.Search Proofs.Decoder Proofs.Ranges.
From CRT Require Export Proofs.Errata.

(** Settles a side condition on concrete real numbers. *)
Ltac real :=
  try apply every_listed; unfold size; cbn; repeat split; try easy; try lra; absolute.

Notation met := ltac:(concrete) (only parsing).
Notation met_in_R := ltac:(real) (only parsing).
Notation listed := ltac:(vm_compute; tauto) (only parsing).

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
Example lemma_3_example := lemma_3_holds 7 10 3 4 1 met met met met.
Example theorem_4_example := theorem_4_holds 7 10 met.
Example remark_3_example := remark_3_holds rulers 4 are_rulers met.
Example algorithm_1_example :=
  algorithm_1_holds rulers 1 10 10 (fun m => m mod 3 - 1) are_rulers met met met met.
Example theorem_5_example := theorem_5_holds [5; 7] 4 met met met met.
Example theorem_6_example :=
  theorem_6_holds [17; 19; 23; 29; 31] 3%nat 5 1 200 met met ltac:(cbn; lia) met met met.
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

Example lemma_5_example := lemma_5_holds [-12; 6; 6]%R 1%R.
Example lemma_6_example := lemma_6_holds [-12; 6; 6]%R 2%nat ltac:(lia).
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

Definition one_target := [(10, error)].
Definition its_residues M := map (fun t => seen (fst t) (snd t) 5 M) one_target.
Lemma one_is_in_range : robust_condition [2; 3] [10] 5 1.
Proof. split; [|easy]. rewrite (floor_of _ 2); [easy | cbn; lra]. Qed.
Lemma one_is_private : let quotients := decode_quotients [2; 3] its_residues 5 1 in
  every q of quotients, some M of [2; 3], is_private quotients q M = true.
Proof.
  unfold decode_quotients, decode_symmetric. cbn [integer_roots].
  destruct (find _ _); [|easy]. intros q [<-|[]]. exists 2. split; [now left|].
  unfold is_private. cbn [map forallb]. now rewrite Z.eqb_refl.
Qed.
Example section_6_decoder_example :=
  section_6_decoder_holds [2; 3] one_target its_residues 5%R 1%R (fun _ _ => 0%R) met met met_in_R
    ltac:(intros t [<-|[]]; real) (fun _ _ => Permutation_refl _)
    ltac:(now intros t [<-|[]]) one_is_in_range one_is_private.

Example corollary_2_wrapping_example := corollary_2_wrapping_holds rulers 1%R are_rulers met_in_R.
Example corollary_2_additive_example := corollary_2_additive_holds rulers 1%R are_rulers met_in_R.

(** One exact reading modulo 10. No distance from 0 to 10 is confusable, and 3 explains it. *)
Definition dial := [{| modulus := 10; max_error := 0; value := 3 |}].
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
