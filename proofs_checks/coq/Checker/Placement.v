(** Several values: the tree of cases that places them, on the integers that stand for them. *)
From CRT Require Export Checker.Measurements.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Definition run := (Z * Z)%type.
Definition is_in (v : Z) (r : run) := fst r <= v <= snd r.

Inductive placing :=
| Cut (value : nat) (at_most : Z) (below above : placing)
| Inside
| Nowhere (value row : nat)
| Crowded (row : nat) (chosen : list nat).

Fixpoint distinct (l : list nat) : bool :=
  match l with [] => true | i :: rest => negb (existsb (Nat.eqb i) rest) && distinct rest end.

Lemma distinct_spec l : distinct l = true -> NoDup l.
Proof.
  induction l as [|i l IH]; [constructor|]. intros [H ?]%andb_true_iff. constructor; [|auto].
  intros I. rewrite (proj2 (existsb_exists _ _)) in H; [easy|]. eauto using Nat.eqb_refl.
Qed.

Definition meets '((m, low, high) : arc) (first last : Z) : bool :=
  (m <=? 0) || (low <=? high) && (first <=? high + (last - low) / m * m).

Lemma meets_spec a x first last : on_arc x a -> first <= x <= last -> meets a first last = true.
Proof.
  destruct a as [[m low] high]. intros [k K] X. unfold meets. destruct (Z.leb_spec m 0); [easy|].
  assert (k <= (last - low) / m) by (apply Z.div_le_lower_bound; lia). nia.
Qed.

Section Placement.
(** The integer v stands for the point v·stride. Two values cannot share a v that [is_single].
    The values must keep to one of the [allowed] lists of bounds; only a cycle has several. *)
Variables (stride : Z) (is_single : Z ->
  bool) (arcs : list (list arc)) (regions : list run) (allowed : list (list run)).

Fixpoint raise (least : Z) (case : list run) : list run :=
  match case with
  | [] => []
  | (low, high) :: rest =>
      let low := Z.max low least in (low, high) :: raise (low + Z.b2z (is_single low)) rest
  end.

Fixpoint lower (case : list run) : list run :=
  match case with
  | [] => []
  | (low, high) :: rest =>
      let rest := lower rest in
      (low, match rest with [] => high | (_, next) :: _ =>
        Z.min high (next - Z.b2z (is_single next)) end)
      :: rest
  end.

Definition ordered (case : list run) := lower (raise (fst (hd (0, 0) case)) case).

Definition reaches (bounds : run) (some_arcs : list arc) : bool :=
  existsb (fun region =>
    let (low, high) := (Z.max (fst bounds) (fst region), Z.min (snd bounds) (snd region)) in
    (low <=? high) && existsb (fun a => meets a (low * stride) (high * stride)) some_arcs) regions.

Fixpoint change (i : nat) (f : run -> run) (case : list run) : list run :=
  match case, i with
  | [], _ => []
  | r :: rest, O => f r :: rest
  | r :: rest, S j => r :: change j f rest
  end.

Fixpoint places (case : list run) (p : placing) : bool :=
  let case := ordered case in
  match p with
  | Cut i cut below above =>
      places (change i (fun r => (fst r, Z.min (snd r) cut)) case) below &&
      places (change i (fun r => (Z.max (fst r) (cut + 1), snd r)) case) above
  | Inside => existsb (pairwise (fun r a => (fst a <=? fst r) && (snd r <=? snd a)) case) allowed
  | Nowhere i l =>
      let bounds := nth i case (0, 0) in
      (i <? length case)%nat &&
      ((snd bounds <? fst bounds) || (l <? length arcs)%nat && negb (reaches bounds (nth l arcs [])))
  | Crowded l chosen =>
      let row := nth l arcs [] in
      let some_arcs := map (fun j => nth j row (0, 0, 0)) chosen in
      (l <? length arcs)%nat && distinct chosen && forallb (fun j => j <? length row)%nat chosen &&
      (length (filter (fun i => reaches (nth i case (0, 0)%Z) some_arcs) (seq 0 (length case)))
       <? length chosen)%nat
  end.

Definition follows a b := a <= b /\ (a = b -> is_single a = false).

Lemma ordered_spec vs case : Sorted follows vs -> Forall2 is_in vs case ->
  Forall2 is_in vs (ordered case).
Proof.
  intros Order In_case. unfold ordered.
  assert (Raised : forall least, (every v of firstn 1 vs, least <= v) ->
    Forall2 is_in vs (raise least case)).
  { induction In_case as [|v [low high] vs case V Rest IH]; intros least L; [constructor|].
    specialize (L v (in_eq _ _)). apply Sorted_inv in Order as [Order Next]. unfold is_in in V.
    cbn in V.
    constructor; [split; cbn; lia|]. apply IH; [easy|]. destruct Next as [|w ? [? Same]]; [easy|].
    intros ? [<-|[]]. destruct (Z.eq_dec (Z.max low least) w) as [E|];
      [|destruct (is_single (Z.max _ _)); cbn; lia].
    replace (Z.max low least) with v by lia. rewrite Same; cbn; lia. }
  assert (H : Forall2 is_in vs (raise (fst (hd (0, 0) case)) case)).
  { apply Raised. destruct In_case as [|? ? ? ? []]; [easy | now intros ? [<-|[]]]. }
  clear Raised In_case. induction H as [|v [low high] vs rest V _ IH]; [constructor|].
  apply Sorted_inv in Order as [Order Next]. specialize (IH Order). cbn [lower].
  constructor; [|easy].
  destruct IH as [|w [? next] ? ? W]; [easy|]. apply HdRel_inv in Next as [? Same].
  unfold is_in in *. cbn [fst snd] in *.
  destruct (Z.eq_dec v next) as [<-|]; [rewrite Same | destruct (is_single next)]; cbn; lia.
Qed.

Lemma change_spec vs case f : Forall2 is_in vs case -> forall i,
  (forall r, is_in (nth i vs 0) r -> is_in (nth i vs 0) (f r)) ->
    Forall2 is_in vs (change i f case).
Proof. induction 1; intros [|i] Keeps; cbn in *; auto. Qed.

Definition is_placed (vs : list Z) :=
  Sorted follows vs /\ (every v of vs, some r of regions, is_in v r) /\
  every row of arcs,
    (every v of vs, some a of row, on_arc (v * stride) a) /\
    exists owners, NoDup owners /\
      Forall2 (fun a i => (i < length vs)%nat /\ on_arc (nth i vs 0 * stride) a) row owners.

Lemma places_sound vs p : 0 < stride -> is_placed vs ->
  forall case, places case p = true -> Forall2 is_in vs case ->
  some bounds of allowed, Forall2 is_in vs bounds.
Proof.
  intros Stride (Order & Regions & Rows).
  assert (Reach : forall case i some_arcs a, Forall2 is_in vs case -> (i < length vs)%nat ->
    In a some_arcs -> on_arc (nth i vs 0 * stride) a ->
      reaches (nth i case (0, 0)) some_arcs = true).
  { intros case i some_arcs a [_ Bounds]%(Forall2_nth _ _ _ 0 (0, 0)) I A On.
    specialize (Bounds i I).
    destruct (Regions _ (nth_In vs 0 I)) as (r & R & Within). apply existsb_exists. exists r.
    unfold is_in, run in *. split; [easy|]. apply andb_true_iff. split; [lia|].
    apply existsb_exists. exists a. split; [easy|]. apply (meets_spec _ _ _ _ On).
    split; apply Z.mul_le_mono_nonneg_r; lia. }
  induction p as [i cut below Below above Above| |i l|l chosen]; intros case H Here%ordered_spec;
    try easy;
    cbn [places] in H; revert H Here; generalize (ordered case); clear case; intros case H Here;
    pose proof (proj1 (Forall2_nth _ _ _ 0 (0, 0) Here)) as Length; unfold run in *.
  - apply andb_true_iff in H as [L U].
    destruct (Z.le_gt_cases (nth i vs 0) cut); [apply (Below _ L) | apply (Above _ U)];
      apply change_spec; auto; unfold is_in; cbn [fst snd]; lia.
  - apply existsb_exists in H as (bounds & Allowed & H). exists bounds. split; [easy|].
    clear - H Here. revert bounds H.
    induction Here as [|v r vs case V _ IH]; intros [|a rest]; try easy.
    intros [? ?]%andb_true_iff. constructor; [unfold is_in in *; lia | auto].
  - apply andb_true_iff in H as [I%Nat.ltb_lt H]. rewrite <- Length in I.
    apply orb_true_iff in H as [Empty|[L%Nat.ltb_lt H]%andb_true_iff].
    { destruct (proj2 (Forall2_nth _ _ _ 0 (0, 0) Here) i I). lia. }
    destruct (proj1 (Rows _ (nth_In arcs [] L)) _ (nth_In vs 0 I)) as (a & A & On).
    now rewrite (Reach case i _ a) in H.
  - apply andb_true_iff in H
      as [[[L%Nat.ltb_lt Chosen%distinct_spec]%andb_true_iff Valid]%andb_true_iff Few].
    destruct (Rows _ (nth_In arcs [] L))
      as (_ & owners & Own & [Size Near]%(Forall2_nth _ _ _ (0, 0, 0) O)).
    assert (Range : every j of chosen, (j < length (nth l arcs []))%nat).
    { facts. now intros j J%Valid%Nat.ltb_lt. }
    exfalso. apply Nat.ltb_lt, Nat.lt_nge in Few. apply Few.
    rewrite <- (map_length (fun j => nth j owners O) chosen). apply NoDup_incl_length.
    + clear - Chosen Own Range Size.
      induction Chosen as [|j chosen New _ IH]; constructor; [|auto using in_cons].
      intros (k & E & K)%in_map_iff.
      apply NoDup_nth in E as ->; unfold arc in *; rewrite <- ?Size; auto using in_eq, in_cons.
    + intros ? (j & <- & J)%in_map_iff. destruct (Near j (Range j J)) as [I On]. apply filter_In.
      split; [apply in_seq; lia|]. eapply Reach; eauto. now apply (in_map (fun j => nth j _ _)).
Qed.
End Placement.

(** * Where the values can be, by a search *)

Fixpoint choices {A} (ls : list (list A)) : list (list A) :=
  match ls with [] => [[]] | l :: rest => flat_map (fun a => map (cons a) (choices rest)) l end.

Fixpoint between (first last : Z) (runs : list run) : list run :=
  match runs with [] => [(first, last)] | (a, b) :: rest =>
    (first, a - 1) :: between (b + 1) last rest end.

Lemma between_spec v last runs : forall first, first <= v <= last ->
  (some r of runs, is_in v r) \/ some r of between first last runs, is_in v r.
Proof.
  unfold is_in. induction runs as [|[a b] runs IH]; intros first V;
    [right; eexists; split; [now left | easy]|].
  assert (v < a \/ a <= v <= b \/ b < v) as [|[|]] by lia;
    [right; eexists; split; [now left | cbn; lia] | left; eexists; split; [now left | easy] |].
  destruct (IH (b + 1)) as [(r & ? & ?)|(r & ? & ?)]; [lia | left | right]; exists r; cbn; auto.
Qed.

(** For each choice of arcs from the named rows, all but its runs is a gap. *)
Definition check_runs stride (named : list (list arc)) first last
  (found : list (list run * list proof)) :=
  pairwise (fun choice '(runs, proofs) =>
    check_gaps (map (fun r => (choice ++ [(stride, 0, 0)], fst r * stride, snd r * stride))
                  (between first last runs)) proofs) (choices named) found.

Lemma check_runs_sound stride named first last found v : 0 < stride ->
  check_runs stride named first last found = true -> first <= v <= last ->
  (every row of named, some a of row, on_arc (v * stride) a) ->
    some r of flat_map fst found, is_in v r.
Proof.
  intros Stride H V Near.
  assert (some choice of choices named, every a of choice, on_arc (v * stride) a)
    as (choice & C & On).
  { clear H. induction named as [|row named IH]; [exists []; split; [now left | easy]|].
    destruct IH as (choice & ? & ?); [auto using in_cons|].
    destruct (Near row (in_eq _ _)) as (a & ? & ?).
    exists (a :: choice). split; [apply in_flat_map; eauto using in_map | intros ? [<-|]; auto]. }
  destruct (partner _ _ _ (pairwise_spec _ _ (fun a b H => H) _ _ H) choice C)
    as ([runs proofs] & F & Gaps).
  destruct (between_spec v last runs first V) as [(r & ? & ?)|(r & R & Within)].
  - exists r. split; [apply in_flat_map; eauto | easy].
  - destruct (check_gaps_sound _ _ Gaps _ (in_map _ _ _ R) (v * stride));
      [unfold is_in in Within; nia|].
    intros a [|[<-|[]]]%in_app_or; [auto | exists v; lia].
Qed.
