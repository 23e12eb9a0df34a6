(** The circuits of Words.v compute the operations of Core.v.

    Under a valuation a word is an integer. Every word, even a bare sign, is its lowest bit plus twice its half, so
    each circuit is proved by induction on the number of bits, with linear arithmetic for one bit. *)

From Coq Require Import ZArith List Bool Lia.
From PlcProof Require Import Core CoreProof Circuit CircuitProof Words.
Import ListNotations.
Local Open Scope Z_scope.

Fixpoint number (v : valuation) (w : word) : Z :=
  match w with Sign s => - Z.b2z (bit v s) | Bit b w' => Z.b2z (bit v b) + 2 * number v w' end.

(** Splits on the values of the literals in the goal, and leaves the rest to linear arithmetic. *)
Ltac bit_cases :=
  rewrite ?bit_neg, ?bit_yes, ?bit_no;
  repeat match goal with |- context [bit ?v ?a] => destruct (bit v a) end; cbn [Z.b2z negb andb orb xorb]; lia.

(** * Words without gates *)

Section Numbers.
  Variable v : valuation.

  (** [push] means the same as [Bit]. *)
  Lemma number_push b w : number v (push b w) = Z.b2z (bit v b) + 2 * number v w.
  Proof.
    destruct w as [s|x w]; cbn [push]; [|reflexivity].
    destruct (Pos.eqb_spec b s) as [->|_]; cbn [number]; lia.
  Qed.

  (** A word is its lowest bit and its half. *)
  Lemma number_split w : number v w = Z.b2z (bit v (low w)) + 2 * number v (half w).
  Proof. destruct w; cbn [number low half]; lia. Qed.

  (** A word of size 0 is a sign. *)
  Lemma number_short w : (size w <= 0)%nat -> number v w = - Z.b2z (bit v (low w)).
  Proof. destruct w; cbn [size]; [reflexivity|lia]. Qed.

  (** [zero] is 0. *)
  Lemma number_zero : number v zero = 0.
  Proof. cbn [number zero]. now rewrite bit_no. Qed.

  (** A flag is 0 or 1. *)
  Lemma number_flag b : number v (flag b) = Z.b2z (bit v b).
  Proof. unfold flag. rewrite number_push, number_zero. lia. Qed.

  (** Inverting every bit gives the complement. *)
  Lemma number_invert w : number v (invert w) = - number v w - 1.
  Proof. induction w as [s|b w IH]; cbn [number invert]; bit_cases. Qed.

  (** The word of a positive number. *)
  Lemma number_positive p : number v (positive_word p) = Zpos p.
  Proof. induction p as [p IH|p IH|]; cbn [number positive_word]; rewrite ?number_zero; bit_cases. Qed.

  (** The word of an integer. *)
  Lemma number_constant z : number v (constant z) = z.
  Proof.
    destruct z as [|p|p]; cbn [constant]; [apply number_zero|apply number_positive|].
    rewrite number_invert. destruct (Pos.pred_N p) eqn:Hpred; cbn [natural_word];
      rewrite ?number_zero, ?number_positive; lia.
  Qed.

  (** A word of constant bits has one value. *)
  Lemma number_as_constant w : forall z, as_constant w = Some z -> number v w = z.
  Proof.
    induction w as [b|b w IH]; intros z; cbn [as_constant number].
    - destruct (Pos.eqb_spec b no) as [->|_]; [intros [= <-]; bit_cases|].
      destruct (Pos.eqb_spec b yes) as [->|_]; [intros [= <-]; bit_cases|discriminate].
    - destruct (as_constant w) as [upper|]; [rewrite (IH _ eq_refl)|now destruct (Pos.eqb b no), (Pos.eqb b yes)].
      destruct (Pos.eqb_spec b no) as [->|_]; [intros [= <-]; rewrite bit_no; now destruct upper|].
      destruct (Pos.eqb_spec b yes) as [->|_]; [intros [= <-]|discriminate].
      rewrite bit_yes, Z.succ_double_spec. apply Z.add_comm.
  Qed.

  (** The sign bit tells whether the number is negative. *)
  Lemma bit_sign w : bit v (sign w) = (number v w <? 0).
  Proof.
    induction w as [s|b w IH]; cbn [sign number]; [now destruct (bit v s)|].
    rewrite IH. apply eq_true_iff_eq. rewrite !Z.ltb_lt. bit_cases.
  Qed.

  (** One more bit doubles the range. *)
  Lemma power_succ n : 2 ^ Z.of_nat (S n) = 2 * 2 ^ Z.of_nat n.
  Proof. rewrite Nat2Z.inj_succ. apply Z.pow_succ_r, Nat2Z.is_nonneg. Qed.

  (** The size bounds the number. *)
  Lemma number_bounds w : - 2 ^ Z.of_nat (size w) <= number v w < 2 ^ Z.of_nat (size w).
  Proof. induction w as [s|b w IH]; cbn [size number]; rewrite ?power_succ; bit_cases. Qed.

  (** The lowest [n] bits are the remainder by 2^n. *)
  Lemma number_unsigned n w : number v (unsigned_bits n w) = number v w mod 2 ^ Z.of_nat n.
  Proof.
    revert w. induction n as [|n IH]; intros w; cbn [unsigned_bits].
    - now rewrite number_zero, Z.mod_1_r.
    - rewrite number_push, IH, power_succ, Z.rem_mul_r, (number_split w) by lia.
      now rewrite Z.add_b2z_double_div2, <- Z.bit0_mod, Z.add_b2z_double_bit0.
  Qed.

  (** With bit [n] as the sign, the remainder is centred on 0. *)
  Lemma number_signed n w :
    number v (signed_bits n w) = (number v w + 2 ^ Z.of_nat n) mod (2 * 2 ^ Z.of_nat n) - 2 ^ Z.of_nat n.
  Proof.
    assert (Hcentred : exists q, number v w = 2 * 2 ^ Z.of_nat n * q + number v (signed_bits n w)
                                 /\ - 2 ^ Z.of_nat n <= number v (signed_bits n w) < 2 ^ Z.of_nat n).
    { revert w. induction n as [|n IH]; intros w; cbn [signed_bits]; rewrite (number_split w).
      - exists (number v (half w) + Z.b2z (bit v (low w))). cbn [number]. change (2 ^ Z.of_nat 0) with 1. bit_cases.
      - destruct (IH (half w)) as [q Hq]. exists q. rewrite number_push, power_succ. bit_cases. }
    destruct Hcentred as [q Hq].
    rewrite <- (Z.mod_unique_pos _ _ q (number v (signed_bits n w) + 2 ^ Z.of_nat n)); lia.
  Qed.

  (** [wrap_word] wraps. *)
  Lemma number_wrap t w : number v (wrap_word t w) = wrap t (number v w).
  Proof.
    destruct t as [n|n|c]; unfold wrap_word, wrap.
    - now rewrite number_unsigned, positive_nat_Z.
    - rewrite number_signed, (power_halves n). now replace (Z.of_nat (pred (Pos.to_nat n))) with (Zpos n - 1) by lia.
    - apply number_constant.
  Qed.

  (** Dropping the lowest bits shifts. *)
  Lemma number_shift n w : number v (N.iter n half w) = Z.shiftr (number v w) (Z.of_N n).
  Proof.
    assert (Hhalf : forall u, number v (half u) = Z.div2 (number v u)).
    { intros u. now rewrite (number_split u), Z.div2_div, Z.add_b2z_double_div2. }
    destruct n as [|p]; [reflexivity|]. exact (Pos.iter_swap_gen _ _ (number v) half Z.div2 Hhalf p w).
  Qed.
End Numbers.

(** * Free words *)

(** Free bits below the sign [s] can spell any number of that sign and size. *)
Lemma fresh_bits_builds top s n : builds top (fun v a => bit v a = s) ->
  forall z, 0 <= z + Z.b2z s * 2 ^ Z.of_nat n < 2 ^ Z.of_nat n -> builds (fresh_bits n top) (fun v w => number v w = z).
Proof.
  intros Htop. induction n as [|n IH]; intros z Hz; cbn [fresh_bits].
  - call Htop as a. conclude v. cbn [number]. intros ->. change (2 ^ Z.of_nat 0) with 1 in Hz. lia.
  - pose proof (Z.div2_odd z) as Hsplit. rewrite power_succ in Hz.
    assert (Hhalf : 0 <= Z.div2 z + Z.b2z s * 2 ^ Z.of_nat n < 2 ^ Z.of_nat n).
    { revert Hsplit. generalize (Z.div2 z). destruct (Z.odd z); cbn [Z.b2z]; lia. }
    call (fresh_builds (Z.odd z)) as b. call (IH _ Hhalf) as w. conclude v. cbn [number]. intros -> ->.
    now rewrite Z.add_comm.
Qed.

(** A free word can be any value of its storage. *)
Lemma fresh_word_builds t z : builds (fresh_word t) (fun v w => number v w = wrap t z).
Proof.
  generalize (wrap t z) (wrap_in_range t z). clear z. intros z Hrange.
  destruct t as [n|n|c]; unfold in_range in Hrange; cbn [fresh_word].
  - apply (fresh_bits_builds _ false); [conclude v; apply bit_no|]. rewrite positive_nat_Z. cbn [Z.b2z]. lia.
  - apply (fresh_bits_builds _ (z <? 0)); [apply fresh_builds|].
    replace (Z.of_nat (pred (Pos.to_nat n))) with (Zpos n - 1) by lia. destruct (Z.ltb_spec z 0); cbn [Z.b2z]; lia.
  - conclude v. now rewrite number_constant.
Qed.

(** * Bit by bit *)

Definition within (n : nat) (a b : word) : Prop := (size a <= n)%nat /\ (size b <= n)%nat.

(** Both words are within the longer one. *)
Lemma within_longer a b : within (longer a b) a b.
Proof. split; [apply Nat.le_max_l|apply Nat.le_max_r]. Qed.

(** Halving takes one bit away. *)
Lemma within_half n a b : within (S n) a b -> within n (half a) (half b).
Proof. unfold within. destruct a, b; cbn [size half]; lia. Qed.

(** Every bit of a sign is the sign. *)
Lemma testbit_sign b i : 0 <= i -> Z.testbit (- Z.b2z b) i = b.
Proof. destruct b; [apply Z.bits_m1|intros _; apply Z.bits_0]. Qed.

(** The bits of a number, the lowest first. *)
Lemma testbit_push b z i : 0 <= i -> Z.testbit (Z.b2z b + 2 * z) i = if i =? 0 then b else Z.testbit z (Z.pred i).
Proof.
  intros Hi. rewrite Z.add_comm. destruct (Z.eqb_spec i 0) as [->|Hpositive]; [apply Z.testbit_0_r|].
  rewrite <- (Z.succ_pred i) at 1. apply Z.testbit_succ_r. lia.
Qed.

(** [zip] applies its gate at every position. *)
Lemma zip_builds f (op : valuation -> bool -> bool -> bool) :
  (forall x y, builds (f x y) (fun v z => bit v z = op v (bit v x) (bit v y))) ->
  forall n a b, within n a b ->
  builds (zip f n a b) (fun v w => forall i, 0 <= i ->
    Z.testbit (number v w) i = op v (Z.testbit (number v a) i) (Z.testbit (number v b) i)).
Proof.
  intros Hf. induction n as [|n IH]; intros a b Hwithin; cbn [zip]; call Hf as x.
  - conclude v. intros Hx i Hi. destruct Hwithin as [Ha Hb]. rewrite (number_short v a Ha), (number_short v b Hb).
    cbn [number]. now rewrite !testbit_sign.
  - call (IH _ _ (within_half _ _ _ Hwithin)) as w. conclude v. intros Hw Hx i Hi.
    rewrite number_push, (number_split v a), (number_split v b), !testbit_push by exact Hi.
    destruct (Z.eqb_spec i 0) as [_|Hpositive]; [exact Hx|apply Hw; lia].
Qed.

(** An operation on integers that works bit by bit is computed by [bitwise]. *)
Lemma bitwise_builds f op (whole : Z -> Z -> Z) a b :
  computes f op -> (forall x y i, Z.testbit (whole x y) i = op (Z.testbit x i) (Z.testbit y i)) ->
  builds (bitwise f a b) (fun v w => number v w = whole (number v a) (number v b)).
Proof.
  intros Hf Hwhole. conclude v w by (zip_builds f (fun _ => op) Hf _ a b (within_longer a b)).
  intros Hbits. apply Z.bits_inj'. intros i Hi. rewrite Hwhole. now apply Hbits.
Qed.

(** Choice between words. *)
Lemma choose_builds c a b : builds (choose c a b) (fun v w => number v w = if bit v c then number v a else number v b).
Proof.
  conclude v w by (zip_builds (mux c) (fun v x y => if bit v c then x else y) (mux_builds c) _ a b (within_longer a b)).
  intros Hbits. apply Z.bits_inj'. now destruct (bit v c).
Qed.

(** The ripple-carry adder. *)
Lemma add_bits_builds n : forall a b carry, within n a b ->
  builds (add_bits n a b carry) (fun v w => number v w = number v a + number v b + Z.b2z (bit v carry)).
Proof.
  induction n as [|n IH]; intros a b carry Hwithin; cbn [add_bits];
    call xor2_builds as x; call xor2_builds as sum; call majority_builds as c.
  - conclude v. destruct Hwithin as [Ha Hb]. rewrite number_push, (number_short v a Ha), (number_short v b Hb).
    cbn [number]. intros -> -> ->. bit_cases.
  - call (IH _ _ c (within_half _ _ _ Hwithin)) as w. conclude v.
    rewrite number_push, (number_split v a), (number_split v b). intros -> -> -> ->. bit_cases.
Qed.

(** Addition. *)
Lemma add_builds a b : builds (add a b) (fun v w => number v w = number v a + number v b).
Proof. conclude v w by (add_bits_builds _ a b no (within_longer a b)). intros ->. bit_cases. Qed.

(** Subtraction. *)
Lemma sub_builds a b : builds (sub a b) (fun v w => number v w = number v a - number v b).
Proof.
  assert (Hsize : size (invert b) = size b) by (induction b; cbn; congruence).
  assert (Hwithin : within (longer a b) a (invert b)) by (unfold within; rewrite Hsize; apply within_longer).
  conclude v w by (add_bits_builds _ _ _ yes Hwithin). intros ->. rewrite number_invert. bit_cases.
Qed.

(** The lower bits decide a comparison only if the upper ones are equal. *)
Lemma less_bits_builds n : forall a b tie, within n a b ->
  builds (less_bits n a b tie) (fun v x => bit v x = (number v a <? number v b + Z.b2z (bit v tie))).
Proof.
  induction n as [|n IH]; intros a b tie Hwithin; cbn [less_bits].
  - conclude v x by majority_builds. intros ->. destruct Hwithin as [Ha Hb].
    rewrite (number_short v a Ha), (number_short v b Hb). truth_table.
  - call majority_builds as t. conclude v x by (IH _ _ t (within_half _ _ _ Hwithin)). intros -> ->.
    apply eq_true_iff_eq. rewrite !Z.ltb_lt, (number_split v a), (number_split v b). bit_cases.
Qed.

(** Comparison. *)
Lemma less_builds a b : builds (less a b) (fun v x => bit v x = (number v a <? number v b)).
Proof. conclude v x by (less_bits_builds _ a b no (within_longer a b)). now rewrite bit_no, Z.add_0_r. Qed.

(** A number is not zero if one of its bits is set. *)
Lemma any_bit_builds w : forall found, builds (any_bit w found) (fun v x =>
  bit v x = bit v found || truth (number v w)).
Proof.
  induction w as [s|b w IH]; intros found; cbn [any_bit low number]; call or2_builds as x.
  - conclude v. intros ->. truth_table.
  - conclude v y by IH. intros -> ->. rewrite <- orb_assoc. f_equal. now destruct (bit v b), (number v w) as [|p|[]].
Qed.

(** The truth of a word. *)
Lemma nonzero_builds w : builds (nonzero w) (fun v x => bit v x = truth (number v w)).
Proof. conclude v x by any_bit_builds. now rewrite bit_no. Qed.

(** Inequality. *)
Lemma differ_builds a b : builds (differ a b) (fun v x => bit v x = negb (number v a =? number v b)).
Proof.
  unfold differ. call (bitwise_builds _ _ _ a b xor2_builds Z.lxor_spec) as d. conclude v x by nonzero_builds.
  intros -> ->. unfold truth. f_equal. apply eq_true_iff_eq. rewrite !Z.eqb_eq. apply Z.lxor_eq_0_iff.
Qed.

(** * Multiplication and division *)

(** Shift and add. *)
Lemma mul_bits_builds a b : builds (mul_bits a b) (fun v w => number v w = number v a * number v b).
Proof.
  induction b as [s|x b IH]; cbn [mul_bits number].
  - call choose_builds as part. conclude v w by sub_builds. intros -> ->. rewrite number_zero. bit_cases.
  - call IH as rest. call choose_builds as part. conclude v w by add_builds.
    rewrite number_push, number_zero. intros -> -> ->. bit_cases.
Qed.

(** Multiplication. *)
Lemma mul_builds a b : builds (mul a b) (fun v w => number v w = number v a * number v b).
Proof.
  unfold mul. destruct (as_constant a); [|apply mul_bits_builds].
  conclude v w by mul_bits_builds. intros ->. apply Z.mul_comm.
Qed.

(** Negation under a condition. *)
Lemma negate_if_builds c a :
  builds (negate_if c a) (fun v w => number v w = if bit v c then - number v a else number v a).
Proof.
  unfold negate_if. destruct (Pos.eqb_spec c no) as [->|_].
  - conclude v. now rewrite bit_no.
  - call sub_builds as m. conclude v w by choose_builds. intros -> ->. now rewrite number_zero.
Qed.

(** The absolute value. *)
Lemma magnitude_builds a : builds (magnitude a) (fun v w => number v w = Z.abs (number v a)).
Proof.
  unfold magnitude. call negate_if_builds as m. conclude v. rewrite number_unsigned, bit_sign, power_succ. intros ->.
  pose proof (number_bounds v a) as Hbounds. destruct (Z.ltb_spec (number v a) 0); rewrite Z.mod_small; lia.
Qed.

(** Long division. *)
Lemma divide_bits_builds a b :
  builds (divide_bits a b) (fun v qr => 0 <= number v a -> 0 < number v b ->
    number v a = number v b * number v (fst qr) + number v (snd qr) /\ 0 <= number v (snd qr) < number v b).
Proof.
  induction a as [s|x a IH]; cbn [divide_bits number].
  - conclude v. cbn [fst snd]. rewrite number_zero. bit_cases.
  - call IH as [q r]. call sub_builds as d. call choose_builds as r'. conclude v. cbn [fst snd].
    rewrite number_unsigned, !number_push, bit_neg, bit_sign. intros -> Hd Hupper Ha Hb.
    assert (Hx : 0 <= Z.b2z (bit v x) <= 1) by bit_cases.
    destruct Hupper as [Hdivides Hrest]; [lia|exact Hb|]. pose proof (number_bounds v b) as [_ Hsize].
    destruct (Z.ltb_spec (number v d) 0); cbn [negb Z.b2z]; rewrite Z.mod_small; lia.
Qed.

(** Division of the absolute values. *)
Lemma divide_builds a b :
  builds (divide a b) (fun v qr => number v b <> 0 ->
    number v (fst qr) = Z.abs (number v a) / Z.abs (number v b)
    /\ number v (snd qr) = Z.abs (number v a) mod Z.abs (number v b)).
Proof.
  unfold divide. call magnitude_builds as x. call magnitude_builds as y. conclude v qr by divide_bits_builds.
  intros Hqr Hy Hx Hb. rewrite Hx, Hy in Hqr.
  destruct Hqr as [Hdivides Hrest]; [apply Z.abs_nonneg|now apply Z.abs_pos|].
  split; [exact (Z.div_unique_pos _ _ _ _ Hrest Hdivides)|exact (Z.mod_unique_pos _ _ _ _ Hrest Hdivides)].
Qed.

(** The quotient, rounded toward zero. *)
Lemma quot_builds a b : builds (quot a b) (fun v w => number v w = apply2 Quot (number v a) (number v b)).
Proof.
  unfold quot. call divide_builds as qr. call xor2_builds as s. call negate_if_builds as q. call nonzero_builds as c.
  conclude v w by choose_builds. intros -> -> -> -> Hqr. rewrite number_zero, !bit_sign. unfold apply2, truth.
  destruct (Z.eqb_spec (number v b) 0) as [_|Hb]; [reflexivity|].
  rewrite (proj1 (Hqr Hb)), (Z.quot_div _ _ Hb).
  destruct (number v a), (number v b); try easy; cbn [Z.abs Z.sgn]; now destruct (_ / _).
Qed.

(** The remainder, with the sign of the dividend. *)
Lemma rem_builds a b : builds (rem a b) (fun v w => number v w = apply2 Rem (number v a) (number v b)).
Proof.
  unfold rem. call divide_builds as qr. call negate_if_builds as r. call nonzero_builds as c.
  conclude v w by choose_builds. intros -> -> -> Hqr. rewrite bit_sign. unfold apply2, truth.
  destruct (Z.eqb_spec (number v b) 0) as [_|Hb]; [reflexivity|].
  rewrite (proj2 (Hqr Hb)), (Z.rem_mod _ _ Hb).
  destruct (number v a); [reflexivity|..]; now destruct (_ mod _).
Qed.

(** * Expressions *)

(** The unary operators. *)
Lemma blast1_builds op a : builds (blast1 op a) (fun v w => number v w = apply1 op (number v a)).
Proof.
  destruct op as [|t|n]; cbn [blast1 apply1].
  - call nonzero_builds as x. conclude v. rewrite number_flag, bit_neg. now intros ->.
  - conclude v. apply number_wrap.
  - conclude v. apply number_shift.
Qed.

(** A test as a number. *)
Lemma flagged_builds m (test : valuation -> bool) :
  builds m (fun v x => bit v x = test v) -> builds (flagged m) (fun v w => number v w = Z.b2z (test v)).
Proof. intros Hm. unfold flagged. call Hm as x. conclude v. intros <-. apply number_flag. Qed.

(** The opposite of a test as a number. *)
Lemma unflagged_builds m (test : valuation -> bool) :
  builds m (fun v x => bit v x = test v) -> builds (unflagged m) (fun v w => number v w = Z.b2z (negb (test v))).
Proof. intros Hm. unfold unflagged. call Hm as x. conclude v. intros <-. now rewrite number_flag, bit_neg. Qed.

(** A connective of the truths of two words. *)
Lemma connect_builds f op a b : computes f op ->
  builds (connect f a b) (fun v w => number v w = Z.b2z (op (truth (number v a)) (truth (number v b)))).
Proof.
  intros Hf. unfold connect. call nonzero_builds as x. call nonzero_builds as y.
  conclude v w by (flagged_builds _ _ (Hf x y)). now intros -> -> ->.
Qed.

(** The binary operators. *)
Lemma blast2_builds op a b : builds (blast2 op a b) (fun v w => number v w = apply2 op (number v a) (number v b)).
Proof.
  destruct op; cbn [blast2].
  - apply add_builds.
  - apply sub_builds.
  - apply mul_builds.
  - apply quot_builds.
  - apply rem_builds.
  - exact (bitwise_builds _ _ _ a b and2_builds Z.land_spec).
  - exact (bitwise_builds _ _ _ a b or2_builds Z.lor_spec).
  - exact (bitwise_builds _ _ _ a b xor2_builds Z.lxor_spec).
  - conclude v w by (unflagged_builds _ _ (differ_builds a b)). now rewrite negb_involutive.
  - exact (flagged_builds _ _ (differ_builds a b)).
  - exact (flagged_builds _ _ (less_builds a b)).
  - conclude v w by (unflagged_builds _ _ (less_builds b a)). now rewrite <- Z.leb_antisym.
  - exact (flagged_builds _ _ (less_builds b a)).
  - conclude v w by (unflagged_builds _ _ (less_builds a b)). now rewrite <- Z.leb_antisym.
  - exact (connect_builds _ _ a b and2_builds).
  - exact (connect_builds _ _ a b or2_builds).
  - exact (connect_builds _ _ a b xor2_builds).
  - apply (connect_builds _ implb). intros x y. conclude v z by or2_builds. intros ->. truth_table.
Qed.

(** The values that a valuation gives to the names. *)
Definition numbers {name : Set} (v : valuation) (env : name -> word) : name -> Z := fun x => number v (env x).

(** Reading an array at a position that is not constant. *)
Lemma pick_builds {name : Set} (env : name -> word) position cells : forall here default,
  builds (pick position (map env cells) here default) (fun v w =>
    number v w = match cell_at cells (number v position - here) with
                 | Some x => numbers v env x
                 | None => number v default
                 end).
Proof.
  induction cells as [|x rest IH]; intros here default; cbn [pick map].
  - conclude v. now rewrite cell_at_nil.
  - call differ_builds as miss. call choose_builds as d. conclude v w by IH. intros -> -> ->.
    rewrite cell_at_cons, number_constant. destruct (Z.eqb_spec (number v position) here) as [->|_]; [|reflexivity].
    now rewrite cell_at_negative by lia.
Qed.

(** The circuit of an expression computes its value. *)
Theorem blast_builds {name : Set} (env : name -> word) e :
  builds (blast env e) (fun v w => number v w = eval (numbers v env) e).
Proof.
  induction e as [z|x|op a IHa|op a IHa b IHb|c IHc a IHa b IHb|cells i IHi]; cbn [blast eval].
  - conclude v. apply number_constant.
  - now conclude v.
  - call IHa as x. conclude v w by blast1_builds. now intros -> ->.
  - call IHa as x. call IHb as y. conclude v w by blast2_builds. now intros -> -> ->.
  - call IHc as test. call nonzero_builds as x.
    destruct (Pos.eqb_spec x yes) as [->|_]; [conclude v w by IHa; intros -> Hx <-; now rewrite <- Hx, bit_yes|].
    destruct (Pos.eqb_spec x no) as [->|_]; [conclude v w by IHb; intros -> Hx <-; now rewrite <- Hx, bit_no|].
    call IHa as wa. call IHb as wb. conclude v w by choose_builds. now intros -> -> -> -> ->.
  - call IHi as position. destruct (as_constant position) as [z|] eqn:Hconstant.
    + conclude v. intros <-. rewrite (number_as_constant v _ _ Hconstant).
      destruct (cell_at cells z); [reflexivity|apply number_zero].
    + conclude v w by pick_builds. intros -> ->. now rewrite Z.sub_0_r, number_zero.
Qed.

(** The circuit of a condition computes its truth. *)
Lemma blast_truth_builds {name : Set} (env : name -> word) e :
  builds (blast_truth env e) (fun v x => bit v x = truth (eval (numbers v env) e)).
Proof. unfold blast_truth. call blast_builds as w. conclude v x by nonzero_builds. now intros -> ->. Qed.
