(** Lemmas and tactics for proofs that are written by hand. docs/proofs.md shows their use. *)

From Coq Require Export ZArith List Bool Lia ZifyBool.
From PlcProof Require Export Core Claims Notation Chart ChartRules.
From PlcProof Require Import CoreProof ClaimsProof.
Export ListNotations.

(** Otherwise [Qed] may start to run the program. *)
Strategy 1000 [scan just_read].

(** The value of [x] at the end of scan [k] of a run. Moment 0 is before the first scan. *)
Definition after (world : setting) (r : run) (k : nat) (x : var) : Z := snd (scan world r k) x.

Theorem scan_induction world r (P : nat -> Prop) :
  ((forall x, after world r 0 x = initial (controller world) x) -> P 0) ->
  (forall k, reaches world r (S k) -> P k -> P (S k)) ->
  forall k, reaches world r k -> P k.
Proof.
  intros Hfirst Hstep k Hk. enough (Hall : forall j, j <= k -> P j) by auto.
  induction j as [|j IH]; intros Hj; [apply Hfirst, Hk|].
  apply Hstep; [apply (reaches_earlier world r _ k Hk)|apply IH]; lia.
Qed.

Lemma b2z_true b : Z.b2z b <> 0%Z <-> b = true.
Proof. now destruct b. Qed.

(** For a goal [forall k, reaches world r k -> ...]. It leaves the start, with [Hstart] for the initial values, and one
    more scan, with [Hreaches] and [IH]. *)
Ltac by_scans :=
  lazymatch goal with
  | |- forall n, reaches ?world ?r n -> @?P n =>
      let Hstart := fresh "Hstart" in let Hreaches := fresh "Hreaches" in let IH := fresh "IH" in
      apply (scan_induction world r P); [intros Hstart|intros ?k Hreaches IH]
  end.

(** Adds what a certified ALWAYS or NEVER says of the scan that [Hreaches] is about. *)
Ltac use_requirement theorem Hreaches := pose proof (theorem _ _ Hreaches).

(** Puts in the initial value of [x]. *)
Ltac use_start Hstart x :=
  let Hx := fresh "Hx" in
  pose proof (Hstart x) as Hx;
  lazymatch type of Hx with _ = ?first => let z := eval vm_compute in first in change first with z in Hx end.

(** For [H : In t (transitions chart)], or the same of steps or actions: one goal for each. *)
Ltac by_transition H :=
  lazymatch type of H with
  | In _ ?l => let listed := eval hnf in l in change l with listed in H; cbn [In] in H;
               repeat (destruct H as [<-|H]); [..|destruct H]
  end.

Ltac to_propositions :=
  repeat match goal with
         | H : _ /\ _ |- _ => destruct H
         | H : _ \/ _ |- _ => destruct H
         | H : _ && _ = true |- _ => apply andb_true_iff in H
         | H : _ || _ = true |- _ => apply orb_true_iff in H
         | H : Z.eqb _ _ = true |- _ => apply Z.eqb_eq in H
         | |- Z.eqb _ _ = true => apply Z.eqb_eq
         end.

(** Turns formulas into statements about integers, and tries to solve them case by case. *)
Ltac arithmetic :=
  unfold true_at, after in *; cbn [value apply1 apply2 Nat.pred] in *; rewrite ?b2z_true in *;
  repeat match goal with H : context [truth (Z.b2z _)] |- _ => rewrite !truth_b2z in H end; rewrite ?truth_b2z;
  unfold truth in *; first [lia | to_propositions; first [lia | nia]].
