(** Real errors on one integer: Section II, Definition 1, Theorem 1 and Corollary 2. *)
From CRT Require Export Proofs.Reals Proofs.Lines.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

Theorem section_2_estimate_holds : stated section_2_estimate.
Proof.
  intros ms x error bound [N P] X first Close Small.
  assert (F : In first ms) by (destruct ms; [easy | now left]).
  assert (Folds : every m of ms, folding_number ms (with_errors x error) m = (x / m)%Z).
  { unfold folding_number. fold first. set (multiple := (x / first * first)%Z).
    pose proof (mod_bounds x first (P _ F)). pose proof (Z.mod_le x first (proj1 X) (P _ F)).
    assert (Offset : every n of ms,
      (nearest_integer ((with_errors x error n - with_errors x error first) / IZR (Z.gcd first n))
       * Z.gcd first n = multiple - x / n * n)%Z).
    { intros n Hn. specialize (Close n Hn). pose proof (mod_bounds x n (P _ Hn)).
      assert ((Z.gcd first n | multiple - x / n * n)%Z) as [k K].
      { apply Z.divide_sub_r; apply Z.divide_mul_r; auto using Z.gcd_divide_l, Z.gcd_divide_r. }
      rewrite K. f_equal. apply floor_of. unfold with_errors, residue_vector.
      replace (x mod n)%Z with (x mod first + k * Z.gcd first n)%Z by lia. push.
      apply abs_lt in Close. set (g := IZR (Z.gcd first n)) in *.
      set (q := _ / g). assert (q * g = IZR k * g + error n - error first)
        by (unfold q; field; lra).
      nra. }
    intros m Hm. rewrite (crt_complete _ _ multiple), Z.mod_small, Offset; auto; try lia.
    - replace (multiple - (multiple - x / m * m))%Z with (x / m * m)%Z by lia.
      apply Z.div_mul. specialize (P m Hm). lia.
    - intros n Hn. rewrite Offset by easy. exists (x / n)%Z. lia. }
  split; [easy|]. apply mean_near; [easy|]. intros m Hm. rewrite Folds by easy.
  replace (x / m * m)%Z with (x - x mod m)%Z by (pose proof (mod_bounds x m (P _ Hm)); lia).
  unfold with_errors, residue_vector. push. specialize (Small m Hm). absolute.
Qed.

Lemma distance_bound ms x y l j : In l ms -> In j ms ->
  Rabs ((x l - x j) - (y l - y j)) <= shift_distance ms x y.
Proof.
  intros L J. exact (real_max_bound (fun '(l, j) => Rabs ((x l - x j) - (y l - y j)))
                       _ _ (in_prod _ _ _ _ L J)).
Qed.

Lemma distance_reached ms x y : ms <> [] -> some l of ms, some j of ms,
  shift_distance ms x y = Rabs ((x l - x j) - (y l - y j)).
Proof.
  intros [m M]%inhabited. unfold shift_distance.
  edestruct (@real_max_reached (Z * Z)) as ([l j] & []%in_prod_iff & ->); [|eauto].
  exact (not_empty _ _ (in_prod _ _ _ _ M M)).
Qed.

Theorem definition_1_holds : stated definition_1.
Proof.
  intros ms N ρ. subst ρ.
  assert (Half : forall x y, shift_distance ms x y <= shift_distance ms y x).
  { intros x y. destruct (distance_reached ms x y N) as (l & L & j & J & ->).
    rewrite Rabs_minus_sym. now apply distance_bound. }
  repeat split.
  - destruct (distance_reached ms x x N) as (l & _ & j & _ & ->). absolute.
  - now apply Rle_antisym.
  - destruct (distance_reached ms y z N) as (l & L & j & J & ->).
    pose proof (distance_bound ms y x l j L J). pose proof (distance_bound ms x z l j L J).
    absolute.
  - intros x y. apply Rle_antisym.
    + edestruct distance_reached as (l & L & j & J & ->); [easy|].
      unfold residue_vector. rewrite <- !minus_IZR, <- abs_IZR. apply IZR_le.
      exact (max_bound (fun '(l, j) => Z.abs ((x mod l - x mod j) - (y mod l - y mod j)))
               _ _ (in_prod _ _ _ _ L J)).
    + destruct (inhabited _ N) as [m M]. unfold rho.
      edestruct (@max_reached (Z * Z)) as ([l j] & [L J]%in_prod_iff & ->).
      { exact (not_empty _ _ (in_prod _ _ _ _ M M)). }
      rewrite abs_IZR. push.
      exact (distance_bound ms (residue_vector x) (residue_vector y) l j L J).
Qed.

Theorem theorem_1_holds : stated theorem_1.
Proof.
  intros ms x error δ N H. edestruct distance_reached as (l & L%H & j & J%H & ->); [easy|].
  unfold with_errors. absolute.
Qed.

Theorem corollary_2_holds : stated corollary_2.
Proof.
  intros ms limit x error δ M X Width Small observed start.
  pose proof (start_in ms M limit x X) as True_start.
  assert (Shifted : every m of ms,
    observed m - residue_vector (line_start ms x) m = IZR x - IZR (line_start ms x) + error m).
  { intros m Hm. unfold observed, with_errors, residue_vector. rewrite start_residue by easy.
    push. lra. }
  assert (E : start = line_start ms x); [|split; [easy|]].
  - destruct (Z.eq_dec start (line_start ms x)) as [|Other]; [easy|exfalso].
    destruct (best_spec (fun x => shift_distance ms observed (residue_vector x)) 0%Z _
                (not_empty _ _ True_start)) as [Start Least].
    fold (nearest_line ms limit observed) in Start, Least. fold start in Start, Least.
    specialize (Least _ True_start).
    pose proof (pairs_bound ms M limit _ _ Start True_start Other) as Apart%IZR_le.
    destruct (definition_1_holds ms (proj1 M)) as [Axioms Whole]. rewrite <- Whole in Apart.
    destruct (Axioms observed (residue_vector start) (residue_vector (line_start ms x)))
      as (_ & Symmetric & Triangle).
    enough (shift_distance ms observed (residue_vector (line_start ms x)) < 2 * δ) by lra.
    destruct (distance_reached ms observed (residue_vector (line_start ms x)) (proj1 M))
      as (l & L & j & J & ->).
    pose proof (Shifted l L). pose proof (Shifted j J). apply Small in L, J. absolute.
  - rewrite E. unfold project. set (offset := mean _).
    enough (Rabs (offset - (IZR x - IZR (line_start ms x))) < δ) by absolute.
    apply mean_nearer; [apply M|]. intros m Hm. rewrite Shifted by easy. apply Small in Hm.
    absolute.
Qed.
