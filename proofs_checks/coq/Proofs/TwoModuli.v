(** Section IV. Two steps in a row are a basis of the lattice of pairs of multiples. *)
From CRT Require Export Proofs.Steps.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Lemma largest_of_two a b x : largest_residue [a; b] x = Z.max (x mod a) (x mod b).
Proof. apply Z.max_comm. Qed.

Lemma smallest_of_two a b : a < b -> smallest [a; b] = a.
Proof. unfold smallest, min_over, max_over. cbn. lia. Qed.

Lemma two_moduli a b : 0 < a < b -> are_moduli [a; b].
Proof. split; [easy|]. cbn. lia. Qed.

Lemma lemma_3_ordered a b earlier k1 k2 :
  0 < a < b -> 0 < earlier <= a -> k2 < k1 -> rho [a; b] (k1 * a) (k2 * a) < earlier ->
  let start := range_by_residues [a; b] earlier + 1 in
  start - largest_residue [a; b] start <= (k1 - k2) * a.
Proof.
  intros AB W K Rho start.
  destruct (range_spec [a; b] earlier (two_moduli a b AB)) as (_ & _ & Least); [lia|].
  fold start in Least. rewrite smallest_of_two in Least by lia.
  pose proof (rho_bound _ (two_moduli a b AB) (k1 * a) (k2 * a) b a) as Near.
  specialize (Near ltac:(cbn; auto) ltac:(cbn; auto)).
  rewrite !Z.mod_mul in Near by lia. set (e := (k1 * a) mod b - (k2 * a) mod b).
  pose proof (mod_bounds (k1 * a) b ltac:(lia)). pose proof (mod_bounds (k2 * a) b ltac:(lia)).
  set (z := (k1 - k2) * a + Z.max 0 (- e)).
  assert (z mod a = Z.max 0 (- e)) by (apply mod_of; [exists (k1 - k2)|]; lia).
  assert (z mod b = Z.max 0 e) by (apply mod_of; [exists (k1 * a / b - k2 * a / b)|]; lia).
  assert (start <= z) by (apply Least; [nia | rewrite largest_of_two; lia]).
  rewrite largest_of_two. destruct (mod_bounds start a) as [? E]; [lia|].
  assert (start / a <= k1 - k2) by nia. nia.
Qed.

Theorem lemma_3_holds : stated lemma_3.
Proof.
  intros a b earlier k1 k2 AB W K Rho. assert (k2 < k1 \/ k1 < k2) as [H|H] by lia.
  - rewrite Z.abs_eq by lia. now apply lemma_3_ordered.
  - rewrite rho_symmetric in Rho by now apply two_moduli.
    replace (Z.abs (k1 - k2)) with (k2 - k1) by lia. now apply lemma_3_ordered.
Qed.

(** The pairs (k0, k0 − w0) and (k1 − w1, k1) are a basis of the pairs of multiples of m and n. *)
Definition is_basis m n k0 w0 k1 w1 :=
  (m | k0) /\ (n | k0 - w0) /\ (m | k1 - w1) /\ (n | k1) /\
  forall p q, (m | p) -> (n | q) ->
    exists s t, p = s * k0 + t * (k1 - w1) /\ q = s * (k0 - w0) + t * k1.

Lemma next_basis m n k0 w0 k1 w1 c : is_basis m n k0 w0 k1 w1 ->
  is_basis n m k1 w1 (k0 + (k1 - w1) * c) (w0 - w1 * c).
Proof.
  intros ([a A] & [b B] & [d D] & [e E] & Span). repeat split;
    [exists e | exists d | exists (b + e * c) | exists (a + d * c) |]; try nia.
  intros q p Q P. destruct (Span p q P Q) as (s & t & -> & ->). exists (t - s * c), s. lia.
Qed.

Lemma next_is_least m n k0 w0 k1 w1 y :
  is_basis m n k0 w0 k1 w1 -> 0 < m -> 0 < n -> 0 < k0 -> 0 < w1 <= w0 -> w1 <= k1 ->
  Z.min m n <= y -> y mod m < w1 -> y mod n < w1 -> k0 + (k1 - w1) * (w0 / w1) <= y.
Proof.
  intros (_ & _ & _ & _ & Span) M N K0 W K1 Y Ym Yn.
  destruct (Span _ _ (divides_less_mod y m) (divides_less_mod y n)) as (s & t & P & Q).
  destruct (mod_bounds y m M) as [Bm _], (mod_bounds y n N) as [Bn _], (mod_bounds w0 w1) as [R E];
    [lia|].
  pose proof (Z.mod_le y m ltac:(lia) M) as Le.
  revert Ym Yn P Q Bm Bn R E Le. generalize (y mod m) (y mod n) (w0 / w1) (w0 mod w1).
  intros u v c r Ym Yn P Q Bm Bn R E Le. assert (Gap : v - u = s * w0 - t * w1) by lia.
  assert (s < 0 \/ s = 0 \/ 0 < s) as [S|[->|S]] by lia.
  - assert (s * w0 <= - w1) by (clear - S W; nia). assert (t < 0) by (clear - Gap H W Ym Bn; nia).
    exfalso. clear - P S H0 K0 K1 Le. nia.
  - assert (t = 0) as -> by (clear - Gap Ym Yn Bm Bn; nia). lia.
  - assert (w0 <= s * w0) by (clear - S W; nia). assert (c <= t) by (clear - Gap H E R Yn Bm; nia).
    clear - P S H0 K0 K1 Bm. nia.
Qed.

Lemma steps_compare ms k w k' w' : is_step ms k w -> is_step ms k' w' ->
  (k < k' /\ w' < w) \/ (k = k' /\ w = w') \/ (k' < k /\ w < w').
Proof.
  intros (? & <- & A) (? & <- & B). specialize (A k'). specialize (B k).
  destruct (Z.eq_dec k k') as [->|]; lia.
Qed.

Section Recursion.
Variables a b : Z.
Hypothesis Ordered : 0 < a < b.

Lemma next_step m n k0 w0 k1 w1 : (m = a /\ n = b) \/ (m = b /\ n = a) ->
  is_basis m n k0 w0 k1 w1 -> 0 < k0 -> 0 < w1 <= w0 -> w1 <= a -> is_step [a; b] k1 w1 ->
  let k2 := k0 + (k1 - w1) * (w0 / w1) in
  a <= k2 ->
  is_step [a; b] k2 (w0 mod w1) /\ forall y, a <= y < k2 -> w1 <= largest_residue [a; b] y.
Proof.
  intros Names Basis K0 W A (K1 & _) k2 K2. unfold is_step. rewrite smallest_of_two in * by lia.
  destruct (mod_bounds w0 w1) as [R E]; [lia|].
  assert (Before : forall y, a <= y < k2 -> w1 <= largest_residue [a; b] y).
  { intros y Y. rewrite largest_of_two. pose proof (next_is_least m n k0 w0 k1 w1 y Basis) as H.
    fold k2 in H. destruct Names as [[-> ->]|[-> ->]]; lia. }
  repeat split; auto; [|intros y Y%Before; lia].
  destruct (next_basis _ _ _ _ _ _ (w0 / w1) Basis) as (_ & _ & N%mod_of & M%Zdivide_mod & _);
    [|lia].
  fold k2 in N, M. rewrite largest_of_two. destruct Names as [[-> ->]|[-> ->]]; lia.
Qed.

Lemma recursion_spec fuel : forall m n k0 w0 k1 w1, (m = a /\ n = b) \/ (m = b /\ n = a) ->
  is_basis m n k0 w0 k1 w1 -> a <= k0 -> 0 <= w1 <= w0 -> w1 <= a -> w1 <= Z.of_nat fuel ->
  is_step [a; b] k1 w1 ->
  let steps := recursion fuel k0 w0 k1 w1 in
  (forall k w, In (k, w) steps <-> is_step [a; b] k w /\ w <= w1) /\
  Sorted (fun x y => fst x < fst y) steps.
Proof.
  assert (Last : forall k1, is_step [a; b] k1 0 ->
    (forall k w, In (k, w) [(k1, 0)] <-> is_step [a; b] k w /\ w <= 0) /\
    Sorted (fun x y : Z * Z => fst x < fst y) [(k1, 0)]).
  { intros k1 Step. split; [split | repeat constructor]; [now intros [[= <- <-]|[]]|].
    intros [S ?]. pose proof (steps_compare _ _ _ _ _ Step S). destruct S as (_ & ? & _).
    pose proof (largest_nonnegative _ (two_moduli a b Ordered) k). left. f_equal; lia. }
  induction fuel as [|fuel IH]; intros m n k0 w0 k1 w1 Names Basis K0 W A Fuel Step;
    cbn [recursion].
  { assert (w1 = 0) as -> by lia. now apply Last. }
  destruct (Z.eqb_spec w1 0) as [->|]; [now apply Last|].
  pose proof (proj1 Step) as K1. rewrite smallest_of_two in K1 by lia.
  destruct (mod_bounds w0 w1) as [R E]; [lia|]. pose proof (Z.div_pos w0 w1 ltac:(lia) ltac:(lia)).
  destruct (next_step m n k0 w0 k1 w1) as [Next Before]; auto; try lia; [nia|].
  pose proof (next_basis _ _ _ _ _ _ (w0 / w1) Basis) as Basis'.
  replace (w0 - w1 * (w0 / w1)) with (w0 mod w1) in Basis' by lia.
  set (k2 := k0 + _) in *. destruct (IH n m k1 w1 k2 (w0 mod w1)) as [Rest Order]; auto; try lia.
  pose proof (steps_compare _ _ _ _ _ Step Next). split.
  - intros k w. cbn [In]. rewrite Rest. split; [intros [[= <- <-]|[]]; (split; [easy|lia])|].
    intros [S ?]. pose proof (steps_compare _ _ _ _ _ Step S).
    pose proof (steps_compare _ _ _ _ _ Next S). specialize (Before k).
    pose proof (proj1 (proj2 S)).
    destruct (Z.eq_dec w w1); [left; f_equal | right; split; [easy|]]; lia.
  - constructor; [easy|]. destruct fuel; constructor; cbn [fst]; lia.
Qed.

End Recursion.

Lemma last_step ms : are_moduli ms -> is_step ms (lcm_of ms) 0.
Proof.
  intros M. pose proof (smallest_bounds ms M). repeat split; [lia | now apply largest_lcm |].
  intros x X. pose proof (largest_nonnegative ms M x).
  enough (largest_residue ms x <> 0) by lia. intros D%largest_zero%Z.divide_pos_le; auto; lia.
Qed.

Theorem theorem_4_holds : stated theorem_4.
Proof.
  intros a b AB steps.
  assert (First : is_step [a; b] a a).
  { unfold is_step. rewrite smallest_of_two, largest_of_two, Z.mod_same, Z.mod_small by lia.
    repeat split; lia. }
  destruct (recursion_spec a b AB (Z.to_nat a) b a b b a a) as [All Order]; auto; try lia.
  { repeat split; try apply Z.divide_refl; try (exists 0; lia).
    intros p q [s ->] [t ->]. exists s, t. lia. }
  assert (Same : forall k w, In (k, w) steps <-> is_step [a; b] k w).
  { intros k w. unfold steps, two_moduli_steps. rewrite All. split; [easy|]. intros S.
    split; [easy|].
    pose proof (steps_compare _ _ _ _ _ First S). destruct S as [S _].
    rewrite smallest_of_two in S; lia. }
  split; [easy|]. split; [easy|]. now apply Same, last_step, two_moduli.
Qed.
