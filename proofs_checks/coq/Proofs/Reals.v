(** Rounding, means and extremes of real numbers. *)
From CRT Require Export Proofs.Lists.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.
Local Open Scope R_scope.

Ltac absolute := unfold Rabs in *; repeat destruct (Rcase_abs _); try lra.
Ltac push := repeat first [rewrite plus_IZR in * | rewrite minus_IZR in * | rewrite mult_IZR in *
                          | rewrite opp_IZR in *].

Lemma abs_le x b : Rabs x <= b <-> - b <= x <= b.
Proof. absolute. Qed.

Lemma abs_lt x b : Rabs x < b <-> - b < x < b.
Proof. absolute. Qed.

Lemma at_most_spec x y : at_most x y = true <-> x <= y.
Proof. unfold at_most. now destruct (Rle_dec x y). Qed.

Lemma whole_le a b : IZR a < IZR b + 1 -> (a <= b)%Z.
Proof. intros H. apply Z.lt_succ_r, lt_IZR. now rewrite succ_IZR. Qed.

Lemma floor_spec x : IZR (floor x) <= x < IZR (floor x) + 1.
Proof. unfold floor. push. pose proof (archimed x). lra. Qed.

Lemma floor_of x k : IZR k <= x < IZR k + 1 -> floor x = k.
Proof. pose proof (floor_spec x). intros. apply Z.le_antisymm; apply whole_le; lra. Qed.

Lemma floor_quotient x m : 0 < m -> IZR (floor (x / m)) * m <= x < IZR (floor (x / m)) * m + m.
Proof. intros. pose proof (floor_spec (x / m)). assert (x / m * m = x) by (field; lra). nra. Qed.

Lemma below_floor k x m : 0 < m -> IZR k * m <= x -> (k <= floor (x / m))%Z.
Proof.
  intros P H. pose proof (floor_quotient x m P). apply whole_le, (Rmult_lt_reg_r m _ _ P). lra.
Qed.

Lemma real_mod_spec x m : 0 < m -> 0 <= real_mod x m < m /\ exists k, real_mod x m = x - IZR k * m.
Proof. intros H%(floor_quotient x). unfold real_mod. split; [lra | eauto]. Qed.

Lemma real_mod_below x m k : 0 < m -> 0 <= x - IZR k * m -> real_mod x m <= x - IZR k * m.
Proof.
  intros P H. destruct (real_mod_spec x m P) as (? & j & E).
  assert (k <= j)%Z as K%IZR_le by (apply whole_le; nra). nra.
Qed.

Lemma real_mod_of x m k : 0 <= x - IZR k * m < m -> real_mod x m = x - IZR k * m.
Proof.
  intros H. assert (P : 0 < m) by lra. destruct (real_mod_spec x m P) as (? & j & E).
  replace k with j; [easy|]. apply Z.le_antisymm; apply whole_le; nra.
Qed.

Lemma size_cons {A} (a : A) l : size (a :: l) = size l + 1.
Proof. unfold size. cbn [length]. now rewrite Nat2Z.inj_succ, succ_IZR. Qed.

Lemma size_nonnegative {A} (l : list A) : 0 <= size l.
Proof. apply IZR_le. lia. Qed.

Lemma size_positive {A} (l : list A) : l <> [] -> 1 <= size l.
Proof. destruct l; [easy|]. rewrite size_cons. pose proof (size_nonnegative l). lra. Qed.

Lemma size_map {A B} (f : A -> B) l : size (map f l) = size l.
Proof. unfold size. now rewrite map_length. Qed.

Lemma real_sum_cons x l : real_sum (x :: l) = x + real_sum l.
Proof. easy. Qed.

Lemma real_sum_whole l : real_sum (map IZR l) = IZR (sum_of l).
Proof. induction l; [easy|]. cbn [map]. rewrite real_sum_cons, IHl. symmetry. apply plus_IZR. Qed.

Lemma sum_bounds {A} (f : A -> R) l a b : (every x of l, a <= f x <= b) ->
  size l * a <= real_sum (map f l) <= size l * b.
Proof.
  induction l as [|x l IH]; intros H; [unfold size; cbn; lra|]. cbn [map].
  rewrite size_cons, real_sum_cons. cbn in H. pose proof (H x (or_introl eq_refl)).
  specialize (IH ltac:(auto)). lra.
Qed.

Lemma mean_near {A} (f : A -> R) l c b : l <> [] -> (every x of l, Rabs (f x - c) <= b) ->
  Rabs (mean (map f l) - c) <= b.
Proof.
  intros N%size_positive H. destruct (sum_bounds f l (c - b) (c + b)).
  { intros x Hx%H%abs_le. lra. }
  assert (mean (map f l) * size l = real_sum (map f l)).
  { unfold mean. rewrite size_map. field. lra. }
  apply abs_le. nra.
Qed.

Lemma best_spec {A} (f : A -> R) d l : l <> [] ->
  In (best f d l) l /\ every a of l, f (best f d l) <= f a.
Proof.
  induction l as [|a [|b l] IH]; intros N;
    [easy | split; [now left | intros ? [<-|[]]; cbn; lra] |].
  destruct IH as [I Least]; [easy|].
  change (best f d (a :: b :: l))
    with (if Rle_dec (f a) (f (best f d (b :: l))) then a else best f d (b :: l)).
  destruct (Rle_dec _ _); (split; [auto using in_eq, in_cons | intros x [<-|H%Least]; lra]).
Qed.

Lemma real_min_reached {A} (f : A -> R) l : l <> [] -> some a of l, real_min f l = f a.
Proof.
  destruct l as [|a l]; [easy|]. intros N. exists (best f a (a :: l)).
  now split; [apply best_spec|].
Qed.

Lemma real_min_bound {A} (f : A -> R) l a : In a l -> real_min f l <= f a.
Proof. destruct l as [|b l]; [easy|]. now apply best_spec. Qed.

Lemma real_max_reached {A} (f : A -> R) l : l <> [] -> some a of l, real_max f l = f a.
Proof.
  intros (a & ? & E)%(real_min_reached (fun a => - f a)). exists a. unfold real_max.
  split; [easy|lra].
Qed.

Lemma real_max_bound {A} (f : A -> R) l a : In a l -> f a <= real_max f l.
Proof. intros H%(real_min_bound (fun a => - f a)). unfold real_max. lra. Qed.

Lemma mean_nearer {A} (f : A -> R) l c b : l <> [] -> (every x of l, Rabs (f x - c) < b) ->
  Rabs (mean (map f l) - c) < b.
Proof.
  intros N H. destruct (real_max_reached (fun x => Rabs (f x - c)) l N) as (a & Ha%H & E).
  eapply Rle_lt_trans; [|exact Ha]. rewrite <- E.
  apply mean_near; [easy | apply (real_max_bound (fun x => Rabs (f x - c)))].
Qed.
