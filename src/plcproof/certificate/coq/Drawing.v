(** How rungs and networks are written in a certificate.

    This file is trusted. Each line says which constructor of Ladder.v a piece of syntax stands for. [RUNG] and
    [NETWORK] stand for a translation, which needs no trust: [drawings_faithful] says what it does, and Theorems.v
    proves that. *)

From Coq Require Import ZArith List.
From PlcProof Require Import Core Notation.
From PlcProof Require Export Ladder Network.
From PlcProof Require Translation.

Notation "l -| x |-" := (Open l (x : expression)) (at level 40, x custom expression at level 99, left associativity).
Notation "l -|/ x |-" := (Closed l (x : expression)) (at level 40, x custom expression at level 99, left associativity).
Notation "a <|> b" := (Parallel a b) (at level 50, left associativity).
Notation "l --( x )" := (Coil l Plain x) (at level 55, x at level 0).
Notation "l --( / x )" := (Coil l Negated x) (at level 55, x at level 0).
Notation "l --( 'SET' x )" := (Coil l Latch x) (at level 55, x at level 0).
Notation "l --( 'RESET' x )" := (Coil l Unlatch x) (at level 55, x at level 0).
Notation "l --> w" := (Tap l w) (at level 55, right associativity).

Definition RUNG : rung stmt -> stmt := Translation.of_rung.
Definition NETWORK : network stmt -> stmt := Translation.of_network.

Definition drawings_faithful : Prop :=
  forall storage_of s,
    (forall r, exec storage_of (RUNG r) s = run_rung storage_of (exec storage_of) r s)
    /\ (forall n, exec storage_of (NETWORK n) s = run_network storage_of (exec storage_of) n s).
