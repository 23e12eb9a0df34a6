(** The translation of a rung or a network does exactly what the drawing means, in every state. *)

From Coq Require Import ZArith List Bool.
From PlcProof Require Import Core CoreProof Ladder Network Translation.
From PlcProof Require Drawing.

Section Storage.
  Variable storage_of : var -> storage.
  Notation exec := (exec storage_of).

  (** A chain does its statements in turn. *)
  Lemma chain_correct steps s : exec (chain steps) s = in_turn exec steps s.
  Proof.
    change (in_turn exec steps s) with (continue (exec Skip s) (in_turn exec steps)). unfold chain. generalize Skip.
    induction steps as [|a rest IH]; intros first; cbn [fold_left].
    - now destruct (exec first s) as [[] t].
    - rewrite IH, exec_seq. destruct (exec first s) as [[] t]; [|reflexivity..].
      cbn [continue in_turn]. now destruct (exec a t) as [[] u].
  Qed.

  (** If each part is translated faithfully, so is a list of them. *)
  Lemma in_turn_map {A} (translate : A -> stmt) meaning : (forall a s, exec (translate a) s = meaning a s) ->
    forall l s, in_turn exec (map translate l) s = in_turn meaning l s.
  Proof.
    intros Hpart. induction l as [|a rest IH]; intros s; cbn [map in_turn]; [reflexivity|].
    rewrite Hpart. now destruct (meaning a s) as [[] t].
  Qed.

  (** The expression of a link is 1 if power flows, and else 0. *)
  Lemma power_correct s l : eval s (power l) = Z.b2z (flows s l).
  Proof.
    induction l as [|w|l IH x|l IH x|a IHa b IHb]; cbn [power eval apply1 apply2 flows];
      now rewrite ?IH, ?IHa, ?IHb, ?truth_b2z.
  Qed.

  (** An edge gives its pulse through the gate, and remembers what it saw. *)
  Lemma pulse_correct gate e watched memory out s :
    let now := truth (eval s watched) in
    let fired := truth (eval s gate) && sensed e (truth (s memory)) now in
    exec (pulse gate e watched memory out) s
    = (Normal, assign storage_of (assign storage_of s out (Z.b2z fired)) memory (Z.b2z now)).
  Proof.
    destruct e; cbn [pulse Core.exec eval apply1 apply2 sensed]; rewrite ?truth_b2z;
      now destruct (truth (eval s watched)), (truth (eval s gate)), (truth (s memory)).
  Qed.

  Lemma element_correct el s : exec (of_element el) s = act storage_of exec el s.
  Proof.
    destruct el as [l w|l [] x|l e x memory w|l e x memory|b]; cbn [of_element act driven];
      rewrite ?pulse_correct; cbn [Core.exec eval apply1]; rewrite ?power_correct, ?truth_b2z;
      try reflexivity; now destruct (flows s l).
  Qed.

  Theorem rung_correct r s : exec (of_rung r) s = run_rung storage_of exec r s.
  Proof. unfold of_rung. rewrite chain_correct. apply in_turn_map, element_correct. Qed.

  Lemma node_correct n s : exec (of_node n) s = fire storage_of exec n s.
  Proof.
    destruct n as [w value|w e value memory|x value|enabled x value|b]; cbn [of_node fire];
      rewrite ?pulse_correct; try reflexivity.
    cbn [Core.exec]. now destruct (truth (eval s enabled)).
  Qed.

  Theorem network_correct n s : exec (of_network n) s = run_network storage_of exec n s.
  Proof.
    unfold of_network, run_network, delayed. rewrite chain_correct. revert s.
    induction (delays n) as [|d rest IH]; intros s; [apply in_turn_map, node_correct|apply IH].
  Qed.

  Theorem slice_correct passes n s : exec (of_slice passes n) s = run_slice storage_of exec passes n s.
  Proof. unfold of_slice. rewrite chain_correct. apply in_turn_map, network_correct. Qed.
End Storage.

Theorem as_drawn : Drawing.drawings_faithful.
Proof. split; intros drawing; [apply rung_correct|apply network_correct]. Qed.
