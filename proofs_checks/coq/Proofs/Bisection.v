(** Sorting, and the binary search of Algorithm 1. *)
From CRT Require Export Proofs.Lists.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma in_order_permutes l : Permutation (in_order l) l.
Proof.
  induction l as [|x l IH]; [easy|]. cbn. fold (in_order l). rewrite <- IH at 2. clear IH.
  induction (in_order l) as [|y k IH]; [easy|]. cbn. destruct (x <=? y); [easy|].
  rewrite IH. constructor.
Qed.

Lemma in_order_is_sorted l : Sorted Z.le (in_order l).
Proof.
  induction l as [|x l IH]; [constructor|]. cbn. fold (in_order l).
  induction IH as [|y k Rest IH Next]; cbn; [auto|]. destruct (Z.leb_spec x y); [auto|].
  constructor; [easy|]. destruct Next; cbn; [|destruct (x <=? b)]; constructor; lia.
Qed.

Lemma sorted_nth l : Sorted Z.le l -> forall i j, (i <= j < length l)%nat -> nth i l 0 <= nth j l 0.
Proof.
  intros S%(Sorted_StronglySorted Z.le_trans).
  induction S as [|x l _ IH All]; intros [|i] [|j] H; cbn in *; try lia; [|apply IH; lia].
  rewrite Forall_forall in All. apply All, nth_In. lia.
Qed.

Lemma bisect_spec l target : Sorted Z.le l -> forall probes low high,
  (low <= high <= length l)%nat -> (high - low < 2 ^ probes)%nat ->
  forall i, (i < length l)%nat ->
    ((i < low)%nat -> nth i l 0 < target) -> ((high <= i)%nat -> target <= nth i l 0) ->
    (i < bisect probes l target low high)%nat <-> nth i l 0 < target.
Proof.
  intros S. induction probes as [|probes IH]; intros low high Ends Short i I Below Above;
    cbn [bisect Nat.pow] in *; [lia|].
  destruct (Nat.leb_spec high low); [lia|].
  pose proof (Nat.div_mod (low + high) 2). pose proof (Nat.mod_upper_bound (low + high) 2).
  set (middle := ((low + high) / 2)%nat) in *.
  pose proof (sorted_nth l S i middle). pose proof (sorted_nth l S middle i).
  destruct (Z.ltb_spec (nth middle l 0) target); apply IH; lia.
Qed.

Lemma in_slice (l : list Z) x : forall a b,
  In x (skipn a (firstn b l)) <-> exists i, (a <= i < b /\ i < length l)%nat /\ nth i l 0 = x.
Proof.
  induction l as [|y l IH]; intros a [|b];
    try (cbn [firstn length]; rewrite skipn_nil; split; [easy | intros (i & ? & _); lia]).
  destruct a as [|a]; cbn [firstn skipn In length]; [rewrite (IH O b) | rewrite IH]; split.
  - intros [|(i & ? & ?)]; [exists O | exists (S i)]; split; auto; lia.
  - intros ([|i] & ? & ?); [now left | right; exists i; split; auto; lia].
  - intros (i & ? & ?). exists (S i). split; auto; lia.
  - intros ([|i] & ? & ?); [lia | exists i; split; auto; lia].
Qed.

Lemma entries_between_spec l first last x : Sorted Z.le l ->
  In x (entries_between l first last) <-> In x l /\ first <= x <= last.
Proof.
  intros Order. unfold entries_between. rewrite in_slice.
  assert (Position : forall target i, (i < length l)%nat ->
    (i < bisect (S (Nat.log2 (length l))) l target 0 (length l))%nat <-> nth i l 0 < target).
  { intros target i I. pose proof (Nat.log2_spec (length l)). apply bisect_spec; auto; lia. }
  split; [intros (i & [? I] & <-) | intros [(i & I & <-)%(In_nth _ _ 0) ?]; exists i];
    pose proof (Position first i I); pose proof (Position (last + 1) i I);
    split; auto using nth_In; lia.
Qed.
