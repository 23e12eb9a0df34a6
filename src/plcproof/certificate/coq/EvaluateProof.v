(** The functions of Evaluate.v are those of Core.v, by cases on the values that they treat apart. *)

From Coq Require Import ZArith List Bool Lia.
From PlcProof Require Import Core CoreProof Evaluate.
Local Open Scope Z_scope.

(** A number of at most [n] digits is below 2^n. *)
Lemma few_digits p n : Zpos (Pos.size p) <= n -> Zpos p < 2 ^ n.
Proof.
  intros Hsize. apply (Z.lt_le_trans _ (2 ^ Zpos (Pos.size p))); [|now apply Z.pow_le_mono_r].
  rewrite <- Pos2Z.inj_pow. apply Pos.size_gt.
Qed.

(** A value that passes the test needs no wrapping. *)
Lemma quick_wrap_correct t z : quick_wrap t z = wrap t z.
Proof.
  unfold quick_wrap. destruct (surely_fits t z) eqn:Hfits; [|reflexivity]. symmetry. apply wrap_small.
  destruct t as [n|n|c], z as [|p|p]; try discriminate; unfold surely_fits in Hfits; unfold in_range.
  - lia.
  - apply Pos.leb_le in Hfits. pose proof (few_digits p (Zpos n)) as Hsmall. lia.
  - lia.
  - apply Pos.ltb_lt in Hfits. pose proof (few_digits p (Zpos n - 1)) as Hsmall. lia.
  - apply Pos.ltb_lt in Hfits. pose proof (few_digits p (Zpos n - 1)) as Hsmall. lia.
Qed.

(** Counting down finds the same cell. *)
Lemma quick_cell_correct {name : Set} (cells : list name) : forall z, quick_cell cells z = cell_at cells z.
Proof.
  induction cells as [|x rest IH]; intros z; [now rewrite cell_at_nil|].
  destruct z as [|p|p]; [reflexivity| |reflexivity].
  cbn [quick_cell]. rewrite IH. symmetry. exact (cell_at_cons x rest (Zpos p) 0).
Qed.

(** The shortcuts keep the value. *)
Lemma quick_eval_correct {name : Set} (s : name -> Z) e : quick_eval s e = eval s e.
Proof.
  induction e as [z|x|op a IHa|op a IHa b IHb|c IHc a IHa b IHb|cells i IHi]; cbn [quick_eval eval].
  - reflexivity.
  - reflexivity.
  - rewrite IHa. destruct op; [now destruct (eval s a)|apply quick_wrap_correct|reflexivity].
  - rewrite IHa, IHb. destruct op; try reflexivity; now destruct (eval s a), (eval s b).
  - rewrite IHc, IHa, IHb. now destruct (eval s c).
  - now rewrite IHi, quick_cell_correct.
Qed.

(** And so the truth. *)
Lemma quick_test_correct {name : Set} (s : name -> Z) e : quick_test s e = truth (eval s e).
Proof. unfold quick_test. rewrite quick_eval_correct. now destruct (eval s e). Qed.
