(** Ladder diagrams: how power flows through a rung, and what its coils do.

    This file is trusted. It defines meanings and proves nothing. *)

From Coq Require Import ZArith List Bool.
From PlcProof Require Import Values.

(** A way from the left rail to some point of a rung. *)
Inductive link :=
  | Rail
  | Wire (w : var)                      (* power that was tapped earlier in the rung, or a block's output *)
  | Open (l : link) (x : expr var)      (* then a normally open contact *)
  | Closed (l : link) (x : expr var)    (* then a normally closed contact *)
  | Parallel (a b : link).

Fixpoint flows (s : state) (l : link) : bool :=
  match l with
  | Rail => true
  | Wire w => truth (s w)
  | Open l x => flows s l && truth (eval s x)
  | Closed l x => flows s l && negb (truth (eval s x))
  | Parallel a b => flows s a || flows s b
  end.

Inductive coil := Plain | Negated | Latch | Unlatch.

(** The value that a coil writes, if it writes one. *)
Definition driven (c : coil) (power : bool) : option bool :=
  match c with
  | Plain => Some power
  | Negated => Some (negb power)
  | Latch => if power then Some true else None
  | Unlatch => if power then Some false else None
  end.

(** A rung lists its elements in the order in which they act. What is inside a box is left to another language. *)
Inductive element (box : Type) :=
  | Tap (l : link) (w : var)  (* keeps the power at a branch, at a block's pin or at a jump *)
  | Coil (l : link) (c : coil) (x : var)
  | EdgeContact (l : link) (e : edge) (x : expr var) (memory w : var)
  | EdgeCoil (l : link) (e : edge) (x memory : var)
  | Box (b : box).
Arguments Tap {box}.
Arguments Coil {box}.
Arguments EdgeContact {box}.
Arguments EdgeCoil {box}.
Arguments Box {box}.

Definition rung (box : Type) := list (element box).

Section Power.
  Context {box : Type}.
  Variable storage_of : var -> storage.
  Variable run_box : box -> state -> outcome * state.

  Let put (s : state) (x : var) (b : bool) : state := assign storage_of s x (Z.b2z b).

  Definition act (el : element box) (s : state) : outcome * state :=
    match el with
    | Tap l w => (Normal, put s w (flows s l))
    | Coil l c x => (Normal, match driven c (flows s l) with Some b => put s x b | None => s end)
    | EdgeContact l e x memory w =>  (* it watches its variable, with or without power *)
        let now := truth (eval s x) in
        (Normal, put (put s w (flows s l && sensed e (truth (s memory)) now)) memory now)
    | EdgeCoil l e x memory =>
        let now := flows s l in (Normal, put (put s x (sensed e (truth (s memory)) now)) memory now)
    | Box b => run_box b s
    end.

  Definition run_rung : rung box -> state -> outcome * state := in_turn act.
End Power.
