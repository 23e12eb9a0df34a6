(** Function block diagrams: how data flows through a network, and how a delay cuts a loop.

    This file is trusted. It defines meanings and proves nothing. *)

From Coq Require Import ZArith List Bool.
From PlcProof Require Import Values.

(** Each wire is a variable that one node drives. What is inside a box is left to another language. *)
Inductive node (box : Type) :=
  | Drive (w : var) (value : expr var)  (* a function of wires and variables *)
  | Pulse (w : var) (e : edge) (value : expr var) (memory : var)
  | Store (x : var) (value : expr var)
  | StoreIf (enabled : expr var) (x : var) (value : expr var)
  | Call (b : box).
Arguments Drive {box}.
Arguments Pulse {box}.
Arguments Store {box}.
Arguments StoreIf {box}.
Arguments Call {box}.

(** A delay is a wire that runs back in a loop. It carries what a variable, or a block's stored output, held when this
    pass through the network began. The nodes are listed in the order in which they fire. *)
Record network (box : Type) := Net { delays : list (var * expr var); nodes : list (node box) }.
Arguments Net {box}.
Arguments delays {box}.
Arguments nodes {box}.

Section Flow.
  Context {box : Type}.
  Variable storage_of : var -> storage.
  Variable run_box : box -> state -> outcome * state.

  Let put := assign storage_of.

  Definition fire (n : node box) (s : state) : outcome * state :=
    match n with
    | Drive x value | Store x value => (Normal, put s x (eval s value))
    | Pulse w e value memory =>
        let now := truth (eval s value) in
        (Normal, put (put s w (Z.b2z (sensed e (truth (s memory)) now))) memory (Z.b2z now))
    | StoreIf enabled x value => (Normal, if truth (eval s enabled) then put s x (eval s value) else s)
    | Call b => run_box b s
    end.

  Definition delayed (n : network box) (s : state) : state :=
    fold_left (fun t d => put t (fst d) (eval t (snd d))) (delays n) s.

  Definition run_network (n : network box) (s : state) : outcome * state := in_turn fire (nodes n) (delayed n s).

  (** A time slice: several passes, each of which sees the one before through its delays. *)
  Definition run_slice (passes : nat) (n : network box) : state -> outcome * state :=
    in_turn run_network (repeat n passes).
End Flow.
