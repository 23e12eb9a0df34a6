(** Rungs and networks as statements of the core. core/drawings.py builds the same statements. *)

From Coq Require Import ZArith List.
From PlcProof Require Import Core Ladder Network.
Local Open Scope Z_scope.

Definition chain (steps : list stmt) : stmt := fold_left Seq steps Skip.

Fixpoint power (l : link) : expr var :=
  match l with
  | Rail => Const 1
  | Wire w => Binary And (Const 1) (Var w)
  | Open l x => Binary And (power l) x
  | Closed l x => Binary And (power l) (Unary Not x)
  | Parallel a b => Binary Or (power a) (power b)
  end.

(** It branches on [watched], so that this is read once even if it depends on [out]. *)
Definition pulse (gate : expr var) (e : edge) (watched : expr var) (memory out : var) : stmt :=
  let fired before := Binary And gate before in
  let step value now := Seq (Assign out value) (Assign memory (Const now)) in
  match e with
  | Rising => If watched (step (fired (Unary Not (Var memory))) 1) (step (Const 0) 0)
  | Falling => If watched (step (Const 0) 1) (step (fired (Var memory)) 0)
  end.

Definition of_element (el : element stmt) : stmt :=
  match el with
  | Tap l x | Coil l Plain x => Assign x (power l)
  | Coil l Negated x => Assign x (Unary Not (power l))
  | Coil l Latch x => If (power l) (Assign x (Const 1)) Skip
  | Coil l Unlatch x => If (power l) (Assign x (Const 0)) Skip
  | EdgeContact l e x memory w => pulse (power l) e x memory w
  | EdgeCoil l e x memory => pulse (Const 1) e (power l) memory x
  | Box b => b
  end.

Definition of_rung (r : rung stmt) : stmt := chain (map of_element r).

Definition of_node (n : node stmt) : stmt :=
  match n with
  | Drive x value | Store x value => Assign x value
  | Pulse w e value memory => pulse (Const 1) e value memory w
  | StoreIf enabled x value => If enabled (Assign x value) Skip
  | Call b => b
  end.

Definition of_network (n : network stmt) : stmt :=
  chain (map (fun d => Assign (fst d) (snd d)) (delays n) ++ map of_node (nodes n)).

Definition of_slice (passes : nat) (n : network stmt) : stmt := chain (map of_network (repeat n passes)).
