(** The operations on one integer. *)
From CRT Require Export Checker.Gaps.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Definition valid_moduli (ms : list Z) := (0 <? length ms)%nat && forallb (Z.ltb 0) ms.

Lemma valid_moduli_spec ms : valid_moduli ms = true -> are_moduli ms.
Proof. unfold valid_moduli. intros H. facts. split; [now destruct ms | intros m M%H0; lia]. Qed.

Definition check_crt (cs : list (Z * Z)) (v : verdict (Z * Z)) (i j : nat) : bool :=
  match v with
  | Answer (x, period) =>
      forallb (fun c => (x - snd c) mod fst c =? 0) cs &&
      (period =? lcm_of (map fst cs)) && (0 <=? x) && (x <? period)
  | NoSolution =>
      match nth_error cs i, nth_error cs j with
      | Some (m, a), Some (n, b) => negb ((a - b) mod Z.gcd m n =? 0)
      | _, _ => false
      end
  | Ambiguous => false
  end.

Lemma check_crt_sound cs v i j : check_crt cs v i j = true -> holds (Crt cs v).
Proof.
  destruct v as [[x period]| |]; cbn [check_crt holds]; [| |easy].
  - intros H. facts. split; [|lia]. intros c C%H%Z.eqb_eq.
    pose proof (divides_less_mod (x - snd c) (fst c)) as D. now rewrite C, Z.sub_0_r in D.
  - destruct (nth_error cs i) as [[m a]|] eqn:A, (nth_error cs j) as [[n b]|] eqn:B; try easy.
    intros H x Solves. apply nth_error_In, Solves in A, B. cbn [fst snd] in *.
    apply (Z.divide_trans _ _ _ (Z.gcd_divide_l m n)) in A.
    apply (Z.divide_trans _ _ _ (Z.gcd_divide_r m n)) in B.
    rewrite Zdivide_mod in H; [easy | combine A B].
Qed.

Definition narrower (ms : list Z) (w : Z) : list arc := map (fun m => (m, 0, w - 1)) ms.

Lemma narrower_gap ms w a b : are_moduli ms -> is_gap (narrower ms w, a, b) ->
  forall x, a <= x <= b -> w <= largest_residue ms x.
Proof.
  intros M Gap x X. apply Z.nlt_ge. intros Narrow. apply (Gap x X).
  intros ? (m & <- & Hm)%in_map_iff. exists (x / m).
  pose proof (largest_bound ms M x m Hm). pose proof (mod_bounds x m (proj2 M m Hm)). lia.
Qed.

Definition check_error_bound ms limit δ witness proofs : bool :=
  let w := largest_residue ms witness in
  valid_moduli ms && (smallest ms <=? witness) && (witness <=? limit) && equal (4 * δ) (IZR w) &&
  check_gaps [(narrower ms w, smallest ms, limit)] proofs.

Lemma check_error_bound_sound ms limit δ x proofs :
  check_error_bound ms limit δ x proofs = true -> holds (ErrorBound ms limit δ).
Proof.
  intros [H Gaps]%andb_true_iff. facts. apply valid_moduli_spec in H as M. cbn [holds].
  pose proof (narrower_gap _ _ _ _ M (check_gaps_sound _ _ Gaps _ (in_eq _ _))) as Wide.
  rewrite theorem_3_holds, H0 by (easy || lia). f_equal.
  destruct (width_reached ms M limit) as (y & Y%Wide & ?); [lia|].
  pose proof (width_bound ms M limit x). lia.
Qed.

(** From a step at [start], each claimed step is the next one, and the last is at the lcm. *)
Fixpoint check_steps ms (start : Z) (steps : list (Z * Z)) (proofs : list proof) : bool :=
  let width := largest_residue ms start in
  match steps, proofs with
  | [], _ => width =? 0
  | (k, w) :: rest, p :: proofs =>
      let next := match rest with [] => lcm_of ms | (next, _) :: _ => next end in
      (k =? start) && (w =? width) && (start <? next) && (largest_residue ms next <? w) &&
      check_gap (narrower ms w, start, next - 1) p && check_steps ms next rest proofs
  | _, _ => false
  end.

Lemma check_steps_sound ms steps : are_moduli ms -> forall start proofs,
  check_steps ms start steps proofs = true -> is_step ms start (largest_residue ms start) ->
  Sorted (fun a b => fst a < fst b) steps /\
  forall k w, In (k, w) steps <-> is_step ms k w /\ 0 < w /\ start <= k.
Proof.
  intros M. induction steps as [|[k0 w0] rest IH]; intros start proofs H Step; cbn [check_steps]
    in H.
  { split; [constructor|]. intros k w. split; [easy|]. intros (S & ?).
    pose proof (steps_compare _ _ _ _ _ Step S). lia. }
  destruct proofs as [|p proofs]; [easy|]. set (next := match rest with [] => _ | _ => _ end) in H.
  apply andb_true_iff in H as [[H Gap%check_gap_sound]%andb_true_iff Rest]. facts.
  assert (k0 = start /\ w0 = largest_residue ms start) as [-> ->] by lia.
  pose proof (narrower_gap _ _ _ _ M Gap) as Wide. pose proof (largest_nonnegative ms M next).
  destruct (IH _ _ Rest) as [Order Same].
  { destruct Step as (? & _ & Record). repeat split; [lia|]. intros x X.
    specialize (Record x). specialize (Wide x). lia. }
  split; [constructor; [easy|]; destruct rest as [|[]]; constructor; cbn; lia|].
  intros k w. cbn [In]. rewrite Same. split; [intros [[= <- <-]|[]]; (split; [easy|lia])|].
  intros (S & ?). pose proof (steps_compare _ _ _ _ _ Step S). pose proof (proj1 (proj2 S)).
  specialize (Wide k). destruct (Z.eq_dec k start); [left; f_equal | right; split; [easy|]]; lia.
Qed.

Definition check_staircase ms steps proofs :=
  valid_moduli ms && check_steps ms (smallest ms) steps proofs.

Lemma check_staircase_sound ms steps proofs :
  check_staircase ms steps proofs = true -> holds (Staircase ms steps).
Proof.
  intros [M%valid_moduli_spec [Order Same]%check_steps_sound]%andb_true_iff; try easy.
  - split; [easy|]. intros k w. rewrite Same. unfold is_step. tauto.
  - repeat split; lia.
Qed.

Definition can_give (n : noise) (t : R) (m x : Z) (r : R) : bool :=
  at_most match n with
          | Wrapping => circular_distance r (IZR x) (IZR m)
          | Additive => Rabs (r - IZR (x mod m))
          end t.

Lemma can_give_spec n t m x r : can_give n t m x r = true -> model n t m x r.
Proof. destruct n; apply at_most_spec. Qed.

Definition check_dynamic_range ms t n limit other proofs : bool :=
  let w := floor (2 * t) in
  valid_moduli ms && at_most 0 t && (0 <=? other) && (w <? limit + 1 - other) &&
  forallb (fun m => match n with
                    | Wrapping => (limit + 1 - other + w) mod m <=? 2 * w
                    | Additive => Z.abs ((limit + 1) mod m - other mod m) <=? w
                    end) ms &&
  match n with
  | Wrapping => check_gaps [(map (fun m => (m, - w, w)) ms, w + 1, limit)] proofs
  | Additive => (limit <=? w) || check_gaps [(narrower ms (2 * w + 1), greatest ms, limit)] proofs
  end.

Lemma check_dynamic_range_sound ms t n limit other proofs :
  check_dynamic_range ms t n limit other proofs = true -> holds (DynamicRange ms t n limit).
Proof.
  intros [[[[[M%valid_moduli_spec T]%andb_true_iff ?]%andb_true_iff ?]%andb_true_iff
    Near]%andb_true_iff
          Gaps]%andb_true_iff. facts. set (w := floor (2 * t)) in *. split.
  - intros x y Y X Apart. pose proof (proj2 (gt_floor _ _) Apart) as Far. fold w in Far. destruct n.
    + intros Confused. apply (check_gaps_sound _ _ Gaps _ (in_eq _ _) (x - y)); [lia|].
      intros ? (m & <- & Hm)%in_map_iff.
      destruct (proj1 (wrapping_confusion t m x y (proj2 M m Hm)) (Confused m Hm)) as [k K].
      exists k. fold w in K. lia.
    + apply (proj1 (corollary_2_additive_holds ms t M T) x y Y); [fold w | easy].
      apply orb_true_iff in Gaps as [|Gaps]; [lia|].
      destruct (cluster_spec ms w M) as [Cluster _]; [apply le_floor; lra|].
      pose proof (narrower_gap _ _ _ _ M (check_gaps_sound _ _ Gaps _ (in_eq _ _)) (cluster ms w)).
      assert (largest_residue ms (cluster ms w) <= 2 * w)
        by (apply largest_le; [easy | apply Cluster]).
      specialize (Cluster _ (greatest_in _ (proj1 M))). lia.
  - intros Safe. apply (Safe (limit + 1) other); try apply gt_floor; try lia. intros m Hm.
    specialize (Near m Hm). apply M in Hm. destruct n.
    + apply wrapping_confusion; [easy|]. exists ((limit + 1 - other + w) / m).
      pose proof (mod_bounds (limit + 1 - other + w) m Hm). lia.
    + apply additive_confusion. lia.
Qed.

(** What [check_decoding] needs of a problem. It puts each value at an integer [point]. *)
Record problem := {
  fits : R -> bool; point : R -> Z; first_point : Z; last_point : Z;
  before : R -> Z; after : R -> Z; stretches : Z -> Z -> list stretch }.

Definition check_decoding (P : problem) slack v (x y : R) proofs : bool :=
  match v with
  | Answer (low, high, estimate) =>
      fits P low && fits P high && at_most (high - low) slack &&
        equal estimate ((low + high) / 2) &&
      check_gaps (stretches P (first_point P) (before P low) ++
                  stretches P (after P high) (last_point P)) proofs
  | NoSolution => check_gaps (stretches P (first_point P) (last_point P)) proofs
  | Ambiguous => fits P x && fits P y && less slack (y - x)
  end.

Lemma check_decoding_sound P (explains : R -> Prop) slack v x y proofs :
  (forall x, fits P x = true -> explains x) ->
  (forall x, explains x ->
     first_point P <= point P x <= last_point P /\
     (forall y, ((x < y)%R -> point P x <= before P y) /\ ((y < x)%R -> after P y <= point P x)) /\
     forall a b, a <= point P x <= b -> ~ every s of stretches P a b, is_gap s) ->
  check_decoding P slack v x y proofs = true -> decodes explains slack v.
Proof.
  intros Fits Points. destruct v as [[[low high] estimate]| |]; cbn [check_decoding decodes].
  - intros [H Gaps]%andb_true_iff. facts. pose proof (check_gaps_sound _ _ Gaps) as All.
    split; [auto|]. split; [auto|]. split; [|easy]. intros z (? & Sides & Found)%Points.
    split; apply Rnot_lt_le; intros Out%Sides;
      [apply (Found (first_point P) (before P low)) | apply (Found (after P high) (last_point P))];
      auto using in_or_app; lia.
  - intros Gaps z (Inside & _ & Found)%Points. exact (Found _ _ Inside (check_gaps_sound _ _ Gaps)).
  - intros H. facts. exists x, y. auto.
Qed.

Definition observed_arc n t (o : Z * R) : arc :=
  let (low, high) := (ceiling (snd o - t), floor (snd o + t)) in
  match n with
  | Wrapping => (fst o, low, high)
  | Additive => (fst o, Z.max low 0, Z.min high (fst o - 1))
  end.

Definition check_robust_crt observed limit t n v x y proofs : bool :=
  forallb (fun o => 0 <? fst o) observed &&
  check_decoding {|
    fits x := is_whole x && (0 <=? floor x) && (floor x <=? limit) &&
              forallb (fun o => can_give n t (fst o) (floor x) (snd o)) observed;
    point := floor; first_point := 0; last_point := limit;
    before y := ceiling y - 1; after y := floor y + 1;
    stretches a b := [(map (observed_arc n t) observed, a, b)] |} (2 * t) v x y proofs.

Lemma check_robust_crt_sound observed limit t n v x y proofs :
  check_robust_crt observed limit t n v x y proofs = true -> holds (RobustCrt observed limit t n v).
Proof.
  intros [Positive H]%andb_true_iff. facts. revert H.
  apply check_decoding_sound; cbn [fits point first_point last_point before after stretches].
  - intros z H. facts. exists (floor z). repeat split; auto using can_give_spec; lia.
  - intros ? (k & -> & K & Near). rewrite floor_whole. split; [easy|]. split.
    + intros z. pose proof (ceiling_le z k). split; [|intros ?%gt_floor; lia].
      intros. enough (~ ceiling z <= k) by lia. rewrite ceiling_le. lra.
    + intros a b Inside Gaps. apply (Gaps _ (in_eq _ _) k Inside). intros ? (o & <- & O)%in_map_iff.
      specialize (Near o O). apply Positive, Z.ltb_lt in O. destruct n; cbn in Near |- *.
      * apply circular_distance_is_least_holds in Near as [j J%abs_le]; [|now apply IZR_lt].
        exists j. rewrite ceiling_le, le_floor. push. lra.
      * exists (k / fst o). pose proof (mod_bounds k _ O). apply abs_le in Near.
        enough (ceiling (snd o - t) <= k mod fst o <= floor (snd o + t)) by lia.
        rewrite ceiling_le, le_floor. lra.
Qed.
