(** A polynomial's coefficients, and the test of whether it splits modulo a prime. *)
From CRT Require Export Checker.Gaps.
From CRT Require Import Definitions.Notations.
Local Open Scope Z_scope.

(** Every c_k at once. *)
Fixpoint coefficients (l : list Z) : list Z :=
  match l with
  | [] => [1]
  | x :: rest => let cs := coefficients rest in add cs (0 :: map (Z.mul x) cs)
  end.

Lemma coefficients_spec l : forall k, nth k (coefficients l) 0 = whole_symmetric l k.
Proof.
  assert (Add : forall y z k, nth k (add y z) 0 = nth k y 0 + nth k z 0).
  { induction y; intros [|b z] [|k]; cbn; auto; lia. }
  induction l as [|x l IH]; [now intros [|[|]]|]. intros k. cbn [coefficients]. rewrite Add, IH.
  destruct k; cbn [nth whole_symmetric]; [now rewrite whole_zero|].
  rewrite <- (Z.mul_0_r x), map_nth, IH. lia.
Qed.

(** The c_k around the centre: the sum gives c_1, and [cs] has the higher ones. *)
Definition with_total (total : Z) (n : nat) (cs : list Z) (k : nat) : Z :=
  match k with
  | O => 1
  | S O => total - Z.of_nat n * centre_of total (Z.of_nat n)
  | _ => nth k cs 0
  end.

Lemma centred_at_zero l : centred 0 l = l.
Proof. unfold centred. rewrite (map_ext _ (fun x => x)), map_id; [easy|lia]. Qed.

Lemma same_polynomial qs rs : length qs = length rs ->
  let centre := centre_of (sum_of rs) (Z.of_nat (length rs)) in
  agree (with_total (sum_of rs) (length rs) (coefficients (centred centre rs))) (centred centre qs) ->
  Permutation qs rs.
Proof.
  intros Length centre Agree. set (e := with_total _ _ _) in Agree.
  assert (P : Permutation (centred centre qs) (centred centre rs)).
  { transitivity (integer_roots e (length rs) (centred centre qs ++ centred centre rs));
      [symmetry|]; apply roots_are_found; auto using incl_appl, incl_appr, incl_refl;
      try (unfold centred; now rewrite map_length).
    intros [|[|k]] _; [now rewrite whole_zero | | apply coefficients_spec].
    unfold centred. now rewrite whole_one, sum_less. }
  apply (Permutation_map (fun x => x + centre)) in P. unfold centred in P.
  rewrite !map_map, !(map_ext (fun x => x - centre + centre) (fun x => x)), !map_id in P; [easy|lia..].
Qed.

Fixpoint splits (p : Z) (c : nat -> Z) (degree : nat) : bool :=
  match degree with
  | O => true
  | S lower =>
      match find (fun root => deflate root c degree mod p =? 0) (range 0 (p - 1)) with
      | Some root => splits p (deflate root c) lower
      | None => false
      end
  end.

Lemma deflate_is_congruent p r s c e n : (p | r - s) -> (forall k, (k <= n)%nat -> (p | c k - e k)) ->
  (p | deflate r c n - deflate s e n).
Proof.
  intros [a A]. induction n as [|n IH]; intros H; [now exists 0|]. cbn [deflate].
  destruct IH as [b ?]; [auto|]. destruct (H (S n)) as [d ?]; [easy|].
  exists (d - a * deflate s e n - r * b). nia.
Qed.

Lemma integers_split p : prime p -> forall n c l, length l = n ->
  (forall k, (k <= n)%nat -> (p | c k - whole_symmetric l k)) -> splits p c n = true.
Proof.
  intros Prime. pose proof (prime_ge_2 _ Prime).
  induction n as [|n IH]; intros c l Length Same; [easy|]. cbn [splits].
  assert (Remainder : forall r s, (p | r - s) ->
    (p | deflate r c (S n) - product_of (map (fun x => x - s) l))).
  { intros r s D. rewrite <- (remainder_is_product s (whole_symmetric l)), Length by easy.
    now apply deflate_is_congruent. }
  destruct (find _ _) as [r|] eqn:F.
  - apply find_some, proj2, divides_iff_mod in F; [|lia].
    destruct (prime_divides_factor p (map (fun x => x - r) l) Prime)
      as (? & (x & <- & (before & after & ->)%in_split)%in_map_iff & [a A]).
    { specialize (Remainder r r ltac:(exists 0; lia)). combine F Remainder. }
    pose proof (Permutation_middle before after x) as P. pose proof (Permutation_length P).
    apply (IH _ (before ++ after)); [cbn [length] in *; lia|]. intros k K.
    replace (whole_symmetric (before ++ after) k)
      with (deflate x (whole_symmetric (before ++ x :: after)) k).
    + apply deflate_is_congruent; [exists (- a); lia | intros; apply Same; lia].
    + clear - P. induction k as [|k IHk]; [now rewrite whole_zero|]. cbn [deflate].
      rewrite IHk, <- (whole_permutation _ _ P). cbn [whole_symmetric]. lia.
  - destruct l as [|x l]; [easy|]. pose proof (mod_bounds x p ltac:(lia)).
    rewrite <- (find_none _ _ F (x mod p)) by (apply in_range; lia). apply divides_iff_mod; [lia|].
    specialize (Remainder (x mod p) x ltac:(exists (- (x / p)); lia)).
    now rewrite (proj2 (product_is_zero x _) (in_eq _ _)), Z.sub_0_r in Remainder.
Qed.
