(** Values, expressions and states, which all languages share.

    This file is trusted. It defines meanings and proves nothing. *)

From Coq Require Import ZArith List Bool.
Local Open Scope Z_scope.

(** * Values

    Every value is an integer. BOOL is 0 or 1, and TIME counts milliseconds. *)

Definition truth (z : Z) : bool := negb (z =? 0).

(** How a variable is stored. A constant has a storage with a single value. *)
Inductive storage := Unsigned (width : positive) | Signed (width : positive) | Fixed (value : Z).

(** What is left of [z] once it is stored. *)
Definition wrap (t : storage) (z : Z) : Z :=
  match t with
  | Unsigned n => z mod 2 ^ Zpos n
  | Signed n => (z + 2 ^ (Zpos n - 1)) mod 2 ^ Zpos n - 2 ^ (Zpos n - 1)
  | Fixed c => c
  end.

(** * Expressions

    Arithmetic is exact: only [Wrap] and an assignment wrap. Expressions never fail. Where a controller would
    stop, as at a division by zero, the program has a [Fault] statement in front. *)

Inductive unary := Not | Wrap (t : storage) | ShiftRight (count : N).

Inductive binary :=
  | Add | Sub | Mul | Quot | Rem | BitAnd | BitOr | BitXor
  | Eq | Ne | Lt | Le | Gt | Ge | And | Or | Xor | Implies.

Definition apply1 (op : unary) (a : Z) : Z :=
  match op with
  | Not => Z.b2z (negb (truth a))
  | Wrap t => wrap t a
  | ShiftRight n => Z.shiftr a (Z.of_N n)
  end.

Definition apply2 (op : binary) (a b : Z) : Z :=
  match op with
  | Add => a + b
  | Sub => a - b
  | Mul => a * b
  | Quot => if b =? 0 then 0 else Z.quot a b  (* rounds toward zero *)
  | Rem => if b =? 0 then a else Z.rem a b    (* has the sign of a *)
  | BitAnd => Z.land a b
  | BitOr => Z.lor a b
  | BitXor => Z.lxor a b
  | Eq => Z.b2z (a =? b)
  | Ne => Z.b2z (negb (a =? b))
  | Lt => Z.b2z (a <? b)
  | Le => Z.b2z (a <=? b)
  | Gt => Z.b2z (b <? a)
  | Ge => Z.b2z (b <=? a)
  | And => Z.b2z (truth a && truth b)
  | Or => Z.b2z (truth a || truth b)
  | Xor => Z.b2z (xorb (truth a) (truth b))
  | Implies => Z.b2z (implb (truth a) (truth b))
  end.

(** In a program the names are variables. *)
Inductive expr (name : Set) : Set :=
  | Const (z : Z)
  | Var (x : name)
  | Unary (op : unary) (a : expr name)
  | Binary (op : binary) (a b : expr name)
  | Choose (condition a b : expr name)
  | Element (cells : list name) (position : expr name).
Arguments Const {name}.
Arguments Var {name}.
Arguments Unary {name}.
Arguments Binary {name}.
Arguments Choose {name}.
Arguments Element {name}.

(** An array is the list of its cells, counted from 0. *)
Definition cell_at {name : Set} (cells : list name) (position : Z) : option name :=
  if (0 <=? position) && (position <? Z.of_nat (length cells)) then nth_error cells (Z.to_nat position) else None.

Fixpoint eval {name : Set} (s : name -> Z) (e : expr name) : Z :=
  match e with
  | Const z => z
  | Var x => s x
  | Unary op a => apply1 op (eval s a)
  | Binary op a b => apply2 op (eval s a) (eval s b)
  | Choose c a b => if truth (eval s c) then eval s a else eval s b
  | Element cells i => match cell_at cells (eval s i) with Some x => s x | None => 0 end
  end.

(** * States *)

Definition var := positive.
Definition label := positive.
(** A place in the source with a built-in check. *)
Definition site := positive.

Definition state := var -> Z.

Inductive outcome := Normal | Exited (l : label) | Faulted (place : site).

Definition assign (storage_of : var -> storage) (s : state) (x : var) (z : Z) : state :=
  fun y => if Pos.eqb y x then wrap (storage_of x) z else s y.

(** Does one thing after another, until one does not end normally. *)
Fixpoint in_turn {A : Type} (perform : A -> state -> outcome * state) (l : list A) (s : state) : outcome * state :=
  match l with
  | nil => (Normal, s)
  | a :: rest => match perform a s with (Normal, s') => in_turn perform rest s' | result => result end
  end.

Inductive edge := Rising | Falling.

(** An edge has a memory of the value that it saw last time. *)
Definition sensed (e : edge) (before now : bool) : bool :=
  match e with Rising => now && negb before | Falling => before && negb now end.
