(** One value on a cycle. An answer is checked on the opened cycle, and a conflict in every turn. *)
From CRT Require Export Checker.Several.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

Definition cycle_test (period : R) moduli is_integer : bool :=
  less 0 period && is_valued is_integer period &&
  forallb (fun m => less 0 m && is_whole (period / m)) moduli.

Lemma cycle_test_spec period moduli is_integer :
  cycle_test period moduli is_integer = true -> is_cycle period moduli is_integer.
Proof.
  intros [[?%less_spec ?%is_valued_spec]%andb_true_iff All]%andb_true_iff. do 2 (split; [easy|]).
  rewrite forallb_forall in All. intros m [?%less_spec Whole%equal_spec]%All%andb_true_iff.
  split; [easy|]. exists (floor (period / m)). rewrite <- Whole. field. lra.
Qed.

Definition are_close (t : R) := pairwise (fun x y => at_most (Rabs (x - y)) (2 * t)).

(** Whether each of the [rest] has a turn that is close to all that are [chosen] before it. *)
Fixpoint can_agree (period t : R) (chosen rest : list (list R)) : bool :=
  match rest with
  | [] => true
  | values :: rest =>
      existsb (fun turned => forallb (are_close t turned) chosen &&
                             can_agree period t (turned :: chosen) rest) (turns period values)
  end.

Lemma within_is_close t xs found : are_within t xs found ->
  forall ys, are_within t ys found -> are_close t xs ys = true.
Proof.
  induction 1 as [|x e xs found X _ IH]; intros ys Y; inversion_clear Y; [easy|].
  apply andb_true_iff. split; [apply at_most_spec; absolute | now apply IH].
Qed.

Lemma can_agree_sound period t (explains : list R -> Prop) witnesses :
  (every values of witnesses, explains values) -> can_agree period t [] witnesses = false ->
  has_no_estimates period t explains.
Proof.
  intros Explain No found Serves.
  enough (forall chosen, (every c of chosen, are_within t c found) ->
          can_agree period t chosen witnesses = true) as Yes by now rewrite Yes in No.
  clear No. induction witnesses as [|values rest IH]; intros chosen Chosen; [easy|].
  destruct (Serves values) as (turned & Turn & Near); [auto using in_eq|].
  apply existsb_exists. exists turned. split; [easy|]. apply andb_true_iff. split.
  - apply forallb_forall. eauto using within_is_close.
  - apply IH; [auto using in_cons | intros ? [<-|]; auto].
Qed.

Definition check_unwrap_cycle readings start finish is_integer outliers slack v D points proofs :=
  let period := finish - start in
  let from origin := check_window readings is_integer outliers slack v D 0 0 proofs
    origin (fun x => less x (origin + period)) (just_below D (origin + period)) in
  match v with
  | Answer (low, _, estimate) => at_most start estimate && less estimate finish && from low
  | NoSolution => from start
  | Ambiguous =>
      forallb (fun x => fits_readings readings is_integer outliers x &&
                        (at_most start x && less x finish)) points &&
      negb (can_agree period (slack / 2) [] (map (fun x => [x]) points))
  end.

Lemma check_unwrap_cycle_sound readings start finish is_integer outliers slack v D points proofs :
  check_unwrap_cycle readings start finish is_integer outliers slack v D points proofs = true ->
  decodes_cycle (explains_readings readings is_integer outliers) slack start finish v.
Proof.
  pose proof (fun origin top => check_window_sound readings is_integer outliers slack v D 0 0 proofs
    origin (fun x => less x top) (just_below D top) (fun x => x < top)
    (fun x => proj1 (less_spec x top)) (fun x P H => proj1 (grid_strict D x top P H))) as Opened.
  destruct v as [[[low high] estimate]| |]; cbn [check_unwrap_cycle decodes_cycle].
  - intros [H ?%Opened]%andb_true_iff. facts. now split.
  - apply Opened.
  - intros [Points No%negb_true_iff]%andb_true_iff. revert No. apply can_agree_sound.
    rewrite forallb_forall in Points.
    intros ? (x & <- & [?%fits_readings_spec H']%Points%andb_true_iff)%in_map_iff.
    facts. exists x. split; [easy|]. split; [lra|easy].
Qed.
