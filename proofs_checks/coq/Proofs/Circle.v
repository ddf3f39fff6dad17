(** Section VI-A: Lemma 4 and Theorem 8. *)
From CRT Require Export Proofs.Reals Statements.SeveralIntegers.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

Theorem circular_distance_is_least_holds : stated circular_distance_is_least.
Proof.
  intros x y m b P. unfold circular_distance.
  destruct (real_mod_spec (x - y) m P) as (? & i & ?), (real_mod_spec (y - x) m P) as (? & j & ?).
  split.
  - unfold Rmin. destruct (Rle_dec _ _); [exists (- i)%Z | exists j]; push; absolute.
  - intros (k & K%abs_le). pose proof (real_mod_below (x - y) m (- k) P).
    pose proof (real_mod_below (y - x) m k P). push. unfold Rmin. destruct (Rle_dec _ _); lra.
Qed.

Lemma insert_permutes x l : Permutation (insert x l) (x :: l).
Proof.
  induction l as [|y l IH]; [easy|]. cbn. destruct (Rle_dec x y); [easy|].
  rewrite IH. apply perm_swap.
Qed.

Lemma ascending_permutes l : Permutation (ascending l) l.
Proof. induction l; [easy|]. cbn. rewrite insert_permutes. now constructor. Qed.

Lemma cut_spec points factor : points <> [] ->
  In (find_cut points factor) points /\
  every p of points, gap points factor p <= gap points factor (find_cut points factor).
Proof.
  intros [p P]%inhabited. assert (Same : forall x, In x (rev (ascending points)) <-> In x points).
  { intros x. now rewrite <- in_rev, ascending_permutes. }
  destruct (best_spec (fun p => - gap points factor p) 0 _ (not_empty _ _ (proj2 (Same p) P)))
    as [I Widest].
  split; [now apply Same|]. intros q Q%Same%Widest. unfold find_cut. lra.
Qed.

Lemma pigeonhole (l : list Z) n : (Z.of_nat (length l) < n)%Z -> exists j, (0 <= j < n)%Z /\
  ~ In j l.
Proof.
  intros H. destruct (Forall_Exists_dec (fun j => In j l) (fun j => in_dec Z.eq_dec j l)
                        (range 0 (n - 1))) as [All|(j & J%in_range & ?)%Exists_exists].
  - rewrite Forall_forall in All. apply NoDup_incl_length in All; [|apply range_distinct].
    pose proof (range_length 0 (n - 1)). lia.
  - exists j. split; [lia|easy].
Qed.

(** N arcs shorter than Γ/N miss one of N evenly spaced points, if those avoid the first arc. *)
Lemma arcs_leave_a_point starts h arc : starts <> [] -> 0 <= arc < h ->
  exists z, every s of starts, forall k, ~ 0 <= z - s - IZR k * (size starts * h) <= arc.
Proof.
  destruct starts as [|first rest]; [easy|]. intros _ H. set (z := first + (arc + h) / 2).
  unfold size. set (n := Z.of_nat _).
  destruct (pigeonhole (map (fun s => (- floor ((z - s) / h)) mod n)%Z rest) n) as (j & J & Free).
  { rewrite map_length. unfold n. cbn [length]. lia. }
  exists (z + IZR j * h). intros s S k K.
  assert (Offset : 0 <= z - s + IZR (j - k * n) * h <= arc) by (push; lra).
  destruct S as [<-|S].
  - assert (0 <= j - k * n \/ j - k * n <= -1)%Z as [B%IZR_le|B%IZR_le] by lia; unfold z in *; nra.
  - apply Free, in_map_iff. exists s. split; [|easy]. rewrite (floor_of _ (- (j - k * n))).
    + apply mod_of; [exists (- k)%Z|]; lia.
    + assert ((z - s) / h * h = z - s) by (field; lra). rewrite opp_IZR. nra.
Qed.

Theorem lemma_4_holds : stated lemma_4.
Proof.
  intros values observed factor δ N P Small Near points cut.
  assert (Nonempty : points <> []) by (destruct observed; easy).
  destruct (cut_spec points factor Nonempty) as [Cut Widest]. fold cut in Cut, Widest.
  assert (Centre : every p of points,
            some x of values, exists k, Rabs (p - x + IZR k * factor) <= δ).
  { intros p (r & <- & (x & X & (k & K)%circular_distance_is_least_holds)%Near)%in_map_iff; [|easy].
    destruct (real_mod_spec r factor P) as (_ & j & ->). exists x. split; [easy|].
    exists (k + j)%Z. push. absolute. }
  destruct (Centre cut Cut) as (x0 & X0%not_empty & k0 & K0%abs_le).
  pose proof (size_positive values X0) as Size. set (g := factor / (2 * size values)).
  assert (G : size values * (2 * g) = factor) by (unfold g; field; lra).
  assert (2 * δ < g) by nra. repeat split; auto.
  destruct (arcs_leave_a_point (map (fun x => x - δ) values) (2 * g) (2 * δ + g)) as (z & Free);
    [now destruct values | lra |]. rewrite size_map, G in Free.
  (* The last point before z is more than g behind it, and starts a gap. *)
  destruct (best_spec (fun p => real_mod (z - p) factor) 0 points Nonempty) as [Last Least].
  set (p := best _ _ _) in *. destruct (real_mod_spec (z - p) factor P) as (B & i & E).
  assert (Far : g < real_mod (z - p) factor).
  { destruct (Centre p Last) as (x & X & k & K%abs_le).
    specialize (Free _ (in_map (fun x => x - δ) _ _ X) (i - k)%Z). push. lra. }
  eapply Rlt_le_trans; [|exact (Widest p Last)]. unfold gap.
  edestruct (@real_min_reached R) as (q & Q%Least & ->); [easy|].
  destruct (real_mod_spec (p - q) factor P) as (? & j & ?).
  pose proof (real_mod_below (z - q) factor (i + j + 1) P). push. lra.
Qed.

Lemma lift_spec r factor cut : 0 <= cut < factor ->
  cut - factor < lift r factor cut <= cut /\ exists k, lift r factor cut = r - IZR k * factor.
Proof.
  intros C. destruct (real_mod_spec r factor) as (? & k & ?); [lra|]. unfold lift.
  destruct (Rle_dec _ _); (split; [lra|]); [exists k | exists (k + 1)%Z; push]; lra.
Qed.

Lemma lift_clears_gap r factor cut points : 0 <= cut < factor -> In (real_mod r factor) points ->
  cut - factor + gap points factor cut <= lift r factor cut.
Proof.
  intros C I%(real_min_bound (fun other => factor - real_mod (cut - other) factor)).
  fold (gap points factor cut) in I. destruct (real_mod_spec r factor) as (? & _); [lra|].
  unfold lift. destruct (Rle_dec _ _);
    [rewrite (real_mod_of (cut - _) _ 0) in I | rewrite (real_mod_of (cut - _) _ (-1)) in I]; lra.
Qed.

(** The quotient q̃, as it is read at one modulus. *)
Definition quotient_at (x : Z) error factor cut M :=
  floor ((IZR x + error M - lift (seen x error factor M) factor cut) / factor).

Lemma floor_of_multiple x k m : 0 < m -> x = IZR k * m -> floor (x / m) = k.
Proof. intros P ->. apply floor_of. replace (IZR k * m / m) with (IZR k) by (field; lra). lra. Qed.

Lemma quotient_at_spec x error factor cut M : 0 <= cut < factor -> (0 < M)%Z ->
  let q := quotient_at x error factor cut M in
  quotient_residue (seen x error factor M) M factor cut = (q mod M)%Z /\
  IZR q * factor + lift (seen x error factor M) factor cut - IZR x = error M.
Proof.
  intros C P. unfold quotient_at, quotient_residue.
  destruct (lift_spec (seen x error factor M) factor cut C) as (_ & k & ->).
  unfold seen, real_mod. set (j := floor ((IZR x + error M) / _)).
  rewrite (floor_of_multiple _ k), (floor_of_multiple _ (k + j * M)); push; try lra.
  split; [rewrite Z.mod_add; lia | lra].
Qed.

Lemma quotient_spec cofactors x error factor δ points cut :
  are_moduli cofactors -> 4 * δ < factor -> (every M of cofactors, Rabs (error M) <= δ) ->
  (every M of cofactors, In (real_mod (seen x error factor M) factor) points) ->
  0 <= cut < factor -> 2 * δ < gap points factor cut ->
  let q := quotient_at x error factor cut (smallest cofactors) in
  (Z.abs (q - floor (IZR x / factor)) <= 1)%Z /\
  every M of cofactors,
    quotient_residue (seen x error factor M) M factor cut = (q mod M)%Z /\
    IZR q * factor + lift (seen x error factor M) factor cut - IZR x = error M.
Proof.
  intros [First%smallest_in P] Small Errors Points C Gap q.
  assert (Near : every M of cofactors, - δ <= error M <= δ /\
    cut - factor + 2 * δ < IZR x + error M - IZR (quotient_at x error factor cut M) * factor <=
      cut).
  { intros M H. pose proof (lift_clears_gap _ _ _ _ C (Points M H)).
    destruct (lift_spec (seen x error factor M) factor cut C) as [? _].
    destruct (quotient_at_spec x error factor cut M C (P M H)) as [_ ?].
    apply Errors, abs_le in H. lra. }
  destruct (Near _ First) as [E0 Q0]. fold q in Q0. split.
  - pose proof (floor_quotient (IZR x) factor ltac:(lra)). set (f := floor _) in *.
    assert (q - f <= 1)%Z by (apply whole_le; push; nra).
    assert (f - q <= 1)%Z by (apply whole_le; push; nra). lia.
  - intros M H. destruct (Near M H). replace q with (quotient_at x error factor cut M).
    + apply quotient_at_spec; auto.
    + apply Z.le_antisymm; apply whole_le; nra.
Qed.

Theorem theorem_8_holds : stated theorem_8.
Proof.
  intros cofactors x error factor δ points cut M Small Errors observed Points C Gap lifted.
  destruct (quotient_spec _ _ _ _ _ _ _ M Small Errors Points C Gap) as [Close Each].
  set (q := quotient_at _ _ _ _ _) in *. exists q. split; [easy|]. split; [easy|]. intros b Bound.
  assert (Mean : Rabs (mean (map lifted cofactors) - (IZR x - IZR q * factor)) <= IZR b).
  { apply mean_near; [apply M|]. intros m H. destruct (Each m H) as [_ E]. apply Bound in H.
    unfold lifted, observed. absolute. }
  apply abs_le in Mean. unfold final_estimate, nearest_integer.
  pose proof (floor_spec (IZR q * factor + mean (map lifted cofactors) + 1 / 2)).
  set (f := floor (_ + 1 / 2)) in *. assert (f - x <= b)%Z by (apply whole_le; push; lra).
  assert (x - f <= b)%Z by (apply whole_le; push; lra). lia.
Qed.

Theorem remark_5_tight_holds : stated remark_5_tight.
Proof.
  intros n δ N D factor observed points p (r & <- & (i & I%in_range & Two)%in_flat_map)%in_map_iff.
  assert (1 <= IZR n) by (apply IZR_le; lia). assert (P : 4 * δ <= factor) by (unfold factor; nra).
  assert (some next of observed, exists k, next = r + 2 * δ - IZR k * factor)
    as (next & Next & k & E).
  { destruct Two as [<-|[<-|[]]].
    - exists (4 * δ * IZR i + δ). split; [|exists 0%Z; lra].
      apply in_flat_map. exists i. rewrite in_range. cbn [In]. auto.
    - destruct (mod_bounds (i + 1) n N) as [? E%(f_equal IZR)].
      exists (4 * δ * IZR ((i + 1) mod n) - δ). split.
      + apply in_flat_map. exists ((i + 1) mod n)%Z. rewrite in_range. split; [lia | now left].
      + exists ((i + 1) / n)%Z. unfold factor. push. nra. }
  eapply Rle_trans; [apply real_min_bound, (in_map (fun r => real_mod r factor)), Next|].
  destruct (real_mod_spec r factor) as (_ & a & ->); [lra|].
  destruct (real_mod_spec next factor) as (_ & b & ->); [lra|].
  rewrite (real_mod_of _ _ (k + b - a - 1)); push; lra.
Qed.
