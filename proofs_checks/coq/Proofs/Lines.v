(** Section III on integers: Corollary 1, Lemmas 1 and 2, Theorems 2 and 3. *)
From CRT Require Export Proofs.Lists.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

Section Lines.
Variable ms : list Z.
Hypothesis Moduli : are_moduli ms.
Set Default Proof Using "Moduli".

Let Nonempty := proj1 Moduli.
Let Positive := proj2 Moduli.

Lemma rho_bound x y l j : In l ms -> In j ms ->
  Z.abs ((x mod l - x mod j) - (y mod l - y mod j)) <= rho ms x y.
Proof.
  intros L J.
  exact (max_bound (fun '(l, j) => Z.abs ((x mod l - x mod j) - (y mod l - y mod j)))
           _ _ (in_prod _ _ _ _ L J)).
Qed.

Lemma rho_reached x y : some l of ms, some j of ms,
  rho ms x y = Z.abs ((x mod l - x mod j) - (y mod l - y mod j)).
Proof.
  destruct (inhabited _ Nonempty) as [m M]. unfold rho.
  edestruct (@max_reached (Z * Z)) as ([l j] & []%in_prod_iff & ->); [|eauto].
  exact (not_empty _ _ (in_prod _ _ _ _ M M)).
Qed.

Lemma rho_symmetric x y : rho ms x y = rho ms y x.
Proof.
  destruct (rho_reached x y) as (l & L & j & J & E), (rho_reached y x) as (l' & L' & j' & J' & E').
  pose proof (rho_bound y x _ _ L J). pose proof (rho_bound x y _ _ L' J'). lia.
Qed.

Lemma rho_nonnegative x y : 0 <= rho ms x y.
Proof. destruct (rho_reached x y) as (? & _ & ? & _ & ->). lia. Qed.

Lemma largest_le x w : largest_residue ms x <= w <-> every m of ms, x mod m <= w.
Proof.
  split; [|now apply max_le]. intros H m M%(max_bound (Z.modulo x)).
  unfold largest_residue in H. lia.
Qed.

Lemma largest_bound x m : In m ms -> x mod m <= largest_residue ms x.
Proof. apply max_bound. Qed.

Lemma largest_nonnegative x : 0 <= largest_residue ms x.
Proof.
  destruct (inhabited _ Nonempty) as [m M].
  pose proof (largest_bound x m M). pose proof (mod_bounds x m (Positive m M)). lia.
Qed.

Lemma largest_zero x : largest_residue ms x = 0 <-> (lcm_of ms | x).
Proof.
  pose proof (largest_nonnegative x). transitivity (largest_residue ms x <= 0); [lia|].
  rewrite largest_le, lcm_divides. split; intros K m M; specialize (K m M);
    pose proof (mod_bounds x m (Positive m M)); rewrite <- Z.mod_divide in * by lia; lia.
Qed.

Lemma largest_lcm : largest_residue ms (lcm_of ms) = 0.
Proof. apply largest_zero, Z.divide_refl. Qed.

Lemma smallest_bounds : 0 < smallest ms <= lcm_of ms.
Proof. pose proof (smallest_in _ Nonempty). auto using modulus_le_lcm. Qed.

Definition is_start x := some m of ms, (m | x).

Lemma in_starts limit x : In x (line_starts ms limit) <-> 0 <= x <= limit /\ is_start x.
Proof.
  unfold line_starts. rewrite filter_In, in_range, existsb_exists.
  split; intros (? & m & M & D); (split; [easy|]); exists m; (split; [easy|]);
    apply divides_iff_mod; auto.
Qed.

Lemma zero_is_start : is_start 0.
Proof. destruct (inhabited _ Nonempty) as [m M]. exists m. auto using Z.divide_0_r. Qed.

Lemma start_residue x m : In m ms -> line_start ms x mod m = x mod m - (x - line_start ms x).
Proof.
  intros M. pose proof (min_bound (Z.modulo x) _ _ M). unfold line_start.
  destruct (min_reached (Z.modulo x) _ Nonempty) as (n & N & E).
  pose proof (mod_bounds x m (Positive m M)). pose proof (mod_bounds x n (Positive n N)).
  apply mod_of; [exists (x / m)|]; lia.
Qed.

Lemma start_spec x : is_start (line_start ms x) /\ line_start ms x <= x /\
  forall y, is_start y -> y <= x -> y <= line_start ms x.
Proof.
  unfold line_start. destruct (min_reached (Z.modulo x) _ Nonempty) as (n & N & E).
  pose proof (mod_bounds x n (Positive n N)). repeat split; [|lia|].
  - exists n. rewrite E. auto using divides_less_mod.
  - intros y (m & M & D) ?. pose proof (min_bound (Z.modulo x) _ _ M).
    enough (x mod m <= x - y) by lia. apply mod_below; auto; [|lia].
    now replace (x - (x - y)) with y by lia.
Qed.

Lemma start_in limit x : 0 <= x <= limit -> In (line_start ms x) (line_starts ms limit).
Proof.
  destruct (start_spec x) as (? & ? & Greatest). specialize (Greatest 0 zero_is_start).
  intros. apply in_starts. split; [lia|easy].
Qed.

Lemma start_of_start x : is_start x -> line_start ms x = x.
Proof. destruct (start_spec x) as (_ & ? & G). intros S. specialize (G x S). lia. Qed.

Lemma rho_starts x y : rho ms (line_start ms x) (line_start ms y) = rho ms x y.
Proof.
  unfold rho, max_over. erewrite map_ext_in; [reflexivity|].
  intros [l j] []%in_prod_iff. rewrite !start_residue by easy. lia.
Qed.

Lemma rho_origin x : is_start x -> rho ms x 0 = largest_residue ms x.
Proof.
  intros (m & M & D%Zdivide_mod). destruct (rho_reached x 0) as (l & L & j & J & E).
  destruct (max_reached (Z.modulo x) _ Nonempty) as (n & N & F). fold (largest_residue ms x) in F.
  pose proof (rho_bound x 0 n m N M). rewrite !Zmod_0_l in *.
  pose proof (largest_bound x l L). pose proof (mod_bounds x l (Positive l L)).
  pose proof (largest_bound x j J). pose proof (mod_bounds x j (Positive j J)). lia.
Qed.

(** The multiples (x/m − y/m)·m differ by at most ρ(x, y); take the greatest of them. *)
Lemma difference_of_lines x y : 0 <= y <= x -> exists z,
  is_start z /\ z <= x /\ largest_residue ms z <= rho ms x y /\
  every m of ms, (x / m - y / m) * m <= z.
Proof.
  intros H. set (multiple m := (x / m - y / m) * m).
  destruct (max_spec multiple _ Nonempty) as (Bound & n & N & E). rewrite E in Bound.
  pose proof (mod_bounds x n (Positive n N)). pose proof (mod_bounds y n (Positive n N)).
  pose proof (Z.mod_le y n (proj1 H) (Positive n N)).
  exists (multiple n). repeat split; [| unfold multiple; lia | | exact Bound].
  - exists n. split; [easy | apply Z.divide_factor_r].
  - apply largest_le. intros m M. specialize (Bound m M). pose proof (rho_bound x y m n M N).
    pose proof (mod_bounds x m (Positive m M)). pose proof (mod_bounds y m (Positive m M)).
    transitivity (multiple n - multiple m); [|unfold multiple; lia].
    apply mod_below; auto; [exists (x / m - y / m); unfold multiple|]; lia.
Qed.

Lemma nearer_to_origin x y : is_start x -> 0 <= y < x ->
  exists z, is_start z /\ 0 < z <= x /\ largest_residue ms z <= rho ms x y.
Proof.
  intros (m & M & D%Zdivide_mod) H.
  destruct (difference_of_lines x y) as (z & ? & ? & ? & Bound); [lia|].
  specialize (Bound m M). exists z. repeat split; auto.
  pose proof (mod_bounds x m (Positive m M)). pose proof (mod_bounds y m (Positive m M)). lia.
Qed.

Lemma positive_start z : is_start z -> 0 < z -> smallest ms <= z.
Proof. intros (m & M%smallest_le & D) P. pose proof (Z.divide_pos_le _ _ P D). lia. Qed.

Lemma smallest_is_start : is_start (smallest ms).
Proof. exists (smallest ms). auto using smallest_in, Z.divide_refl. Qed.

Lemma width_bound limit x :
  smallest ms <= x <= limit -> width_by_residues ms limit <= largest_residue ms x.
Proof. intros. now apply min_bound, in_range. Qed.

Lemma width_reached limit : smallest ms <= limit ->
  exists x, smallest ms <= x <= limit /\ width_by_residues ms limit = largest_residue ms x.
Proof.
  intros H. destruct (min_reached (largest_residue ms) (range (smallest ms) limit))
    as (x & ?%in_range & ?); [now rewrite range_cons | eauto].
Qed.

Lemma pairs_bound limit x y : In x (line_starts ms limit) -> In y (line_starts ms limit) ->
  x <> y -> width_by_pairs ms limit <= rho ms x y.
Proof.
  intros X Y N. assert (y < x \/ x < y) as [H|H] by lia; [|rewrite rho_symmetric];
    apply (min_bound (fun '(x, y) => rho ms x y) _ (_, _)), filter_In;
    (split; [now apply in_prod | lia]).
Qed.

(** The three forms of δ(K), each at most the next. *)
Lemma three_forms limit : smallest ms <= limit ->
  width_by_pairs ms limit <= width_from_origin ms limit /\
  width_from_origin ms limit <= width_by_residues ms limit /\
  width_by_residues ms limit <= width_by_pairs ms limit.
Proof.
  intros H. pose proof smallest_bounds.
  assert (Zero : In 0 (line_starts ms limit))
    by (apply in_starts; split; [lia|apply zero_is_start]).
  assert (First : In (smallest ms) (line_starts ms limit)).
  { apply in_starts. split; [lia | apply smallest_is_start]. }
  repeat split.
  - unfold width_from_origin. edestruct (@min_reached Z) as (x & []%filter_In & ->).
    + apply (not_empty (smallest ms)), filter_In. split; [easy|lia].
    + apply pairs_bound; auto. lia.
  - destruct (width_reached limit H) as (x & X & ->). destruct (start_spec x) as (S & ? & G).
    specialize (G _ smallest_is_start (proj1 X)). transitivity (rho ms (line_start ms x) 0).
    + apply (min_bound (fun x => rho ms x 0)), filter_In. split; [apply start_in|]; lia.
    + rewrite rho_origin by easy. apply largest_le. intros m M.
      rewrite start_residue by easy. pose proof (largest_bound x m M). lia.
  - unfold width_by_pairs.
    edestruct (@min_reached (Z * Z)) as ([x y] & [Pair Below]%filter_In & ->).
    + apply (not_empty (smallest ms, 0)), filter_In. split; [now apply in_prod | lia].
    + apply in_prod_iff in Pair as [X%in_starts Y%in_starts]. cbn in Below.
      destruct (nearer_to_origin x y) as (z & S & ? & ?); [easy|lia|].
      pose proof (positive_start z S). pose proof (width_bound limit z). lia.
Qed.

Lemma same_line x y : 0 <= x < lcm_of ms -> 0 <= y < lcm_of ms ->
  rho ms x y = 0 <-> line_start ms x = line_start ms y.
Proof.
  intros X Y. rewrite <- rho_starts.
  destruct (proj1 (in_starts x _) (start_in x x ltac:(lia))) as [Bx Sx].
  destruct (proj1 (in_starts y _) (start_in y y ltac:(lia))) as [By Sy].
  assert (Apart : forall a b, is_start a -> 0 <= b < a -> a < lcm_of ms -> rho ms a b <> 0).
  { intros a b S B ? ?. destruct (nearer_to_origin a b S B) as (z & _ & ? & ?).
    pose proof (largest_nonnegative z).
    assert (D : (lcm_of ms | z)) by (apply largest_zero; lia). apply Z.divide_pos_le in D; lia. }
  split.
  - pose proof (Apart _ (line_start ms y) Sx). pose proof (Apart _ (line_start ms x) Sy).
    pose proof (rho_symmetric (line_start ms x) (line_start ms y)). lia.
  - intros ->. edestruct rho_reached as (? & _ & ? & _ & ->). lia.
Qed.

End Lines.
Unset Default Proof Using.

Theorem corollary_1_holds : stated corollary_1.
Proof. intros ms x y M. now apply same_line. Qed.

Theorem corollary_1_classes_holds : stated corollary_1_classes.
Proof.
  intros ms limit M H. split; [split|].
  - intros []%in_starts; [|easy]. exists start. now rewrite in_range, start_of_start.
  - intros (x & ?%in_range & <-). now apply start_in.
  - intros x []%in_starts y []%in_starts N; try easy. pose proof (rho_nonnegative ms M x y).
    pose proof (same_line ms M x y) as E. rewrite !start_of_start in E by easy. lia.
Qed.

Theorem lemma_1_holds : stated lemma_1.
Proof.
  intros ms limit M x [X _]%in_starts y [Y _]%in_starts l L%M j J%M; try easy.
  destruct (Z.lt_ge_cases limit l); [|easy]. rewrite (Z.mod_small x l), (Z.mod_small y l) by lia.
  pose proof (mod_bounds x j J). pose proof (Z.mod_le x j).
  pose proof (mod_bounds y j J). pose proof (Z.mod_le y j). lia.
Qed.

Theorem theorem_2_holds : stated theorem_2.
Proof. intros ms limit M H%(three_forms ms M). lia. Qed.

Theorem lemma_2_holds : stated lemma_2.
Proof. intros ms k M m H. apply rho_origin; [easy|]. exists m. auto using Z.divide_factor_r. Qed.

Theorem theorem_3_holds : stated theorem_3.
Proof. intros ms limit M H%(three_forms ms M). lia. Qed.
