(** The checker, and its soundness. The evidence is only a hint: nothing about it is trusted. *)
From CRT Require Export Checker.Crowds Checker.Rules.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Record evidence := { numbers : list R; grid_size : Z; gap_proofs : list proof;
  of_several : option placement; witnesses : list witness }.

Definition check (c : claim) (e : evidence) : bool :=
  let number i := nth i (numbers e) 0%R in
  let (x, y) := (number 0%nat, number 1%nat) in
  let several f := match of_several e with Some p => f p | None => false end in
  match c with
  | Crt congruences v => check_crt congruences v (Z.to_nat (floor x)) (Z.to_nat (floor y))
  | ShiftDistance moduli a b distance => rho moduli a b =? distance
  | ErrorBound moduli limit δ => check_error_bound moduli limit δ (floor x) (gap_proofs e)
  | Staircase moduli steps => check_staircase moduli steps (gap_proofs e)
  | DynamicRange moduli t n limit => check_dynamic_range moduli t n limit (floor x) (gap_proofs e)
  | RobustCrt observed limit t n v => check_robust_crt observed limit t n v x y (gap_proofs e)
  | Unwrap readings unread start finish is_integer is_cyclic outliers v =>
      let slack := slack_of readings unread outliers in
      if is_cyclic
      then cycle_test (finish - start) (map modulus readings) is_integer &&
           less (2 * slack) (finish - start) &&
           check_unwrap_cycle readings start finish is_integer outliers slack v (grid_size e)
             (numbers e) (gap_proofs e)
      else check_unwrap readings start finish is_integer outliers slack v (grid_size e) x y
             (gap_proofs e)
  | UnwrapSpan readings is_integer outliers span =>
      check_span readings is_integer outliers span (grid_size e) (gap_proofs e)
  | BestFit weighted start finish error estimate =>
      check_best_fit weighted start finish error estimate (grid_size e) (gap_proofs e)
  | SeveralInRange L finish v => several (check_in_range L finish v)
  | SeveralByCondition L factor v => several (check_by_condition L factor v)
  | SeveralOnCycle L finish v =>
      cycle_test (finish - lowest L) (map circle (rows L)) (are_integers L) &&
      several (check_several_cycle L finish v x (witnesses e))
  | EndsInRange L finish ends => check_ends_in_range L finish ends (grid_size e) (witnesses e)
  | EndsByCondition L factor ends => several (check_ends_by_condition L factor ends (witnesses e))
  end.

Definition checker_is_sound := forall claim evidence, check claim evidence = true -> holds claim.

Theorem checker_is_sound_holds : stated checker_is_sound.
Proof.
  intros [] e; cbn [check].
  - apply check_crt_sound.
  - apply Z.eqb_eq.
  - apply check_error_bound_sound.
  - apply check_staircase_sound.
  - apply check_dynamic_range_sound.
  - apply check_robust_crt_sound.
  - destruct is_cyclic; [|apply check_unwrap_sound].
    intros [[?%cycle_test_spec ?%less_spec]%andb_true_iff ?%check_unwrap_cycle_sound]%andb_true_iff.
    now split.
  - apply check_span_sound.
  - apply check_best_fit_sound.
  - destruct (of_several e); [apply check_in_range_sound | easy].
  - destruct (of_several e); [apply check_by_condition_sound | easy].
  - intros [?%cycle_test_spec Cycle]%andb_true_iff. split; [easy|].
    destruct (of_several e); [revert Cycle; now apply check_several_cycle_sound | easy].
  - apply check_ends_in_range_sound.
  - destruct (of_several e); [apply check_ends_by_condition_sound | easy].
Qed.
