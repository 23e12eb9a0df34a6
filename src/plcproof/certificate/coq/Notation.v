(** How programs and formulas are written in a certificate.

    This file is trusted. Each line says which constructor of Values.v, Core.v or Claims.v a piece of syntax stands for. *)

From Coq Require Import ZArith List.
From PlcProof Require Import Core Claims.

Bind Scope positive_scope with var label site.

(** * Expressions of a program *)

Definition expression := expr var.
Definition variable (x : var) : expression := Var x.
Definition number (z : Z) : expression := Const z.
Coercion variable : var >-> expression.
Coercion number : Z >-> expression.
Definition op1 (op : unary) (a : expression) : expression := Unary op a.
Definition op2 (op : binary) (a b : expression) : expression := Binary op a b.

Declare Custom Entry expression.
Notation "<[ e ]>" := (e : expression) (e custom expression at level 99).
Notation "x" := x (in custom expression at level 0, x constr at level 0).
Notation "( a )" := a (in custom expression at level 0, a at level 99).
Notation "'SIGNED' ( n , a )" := (op1 (Wrap (Signed n)) a) (in custom expression at level 0, n constr, a at level 99).
Notation "'UNSIGNED' ( n , a )" := (op1 (Wrap (Unsigned n)) a)
  (in custom expression at level 0, n constr, a at level 99).
Notation "'SHR' ( a , n )" := (op1 (ShiftRight n) a) (in custom expression at level 0, a at level 99, n constr).
Notation "'CHOOSE' ( c , a , b )" := (Choose (c : expression) (a : expression) (b : expression) : expression)
  (in custom expression at level 0, c at level 99, a at level 99, b at level 99).
Notation "'ELEMENT' ( cells , i )" := (Element cells (i : expression) : expression)
  (in custom expression at level 0, cells constr, i at level 99).
Notation "- z" := (number (Z.opp z)) (in custom expression at level 10, z constr at level 0).
Notation "'NOT' a" := (op1 Not a) (in custom expression at level 10, a at level 10).
Notation "a * b" := (op2 Mul a b) (in custom expression at level 20, left associativity).
Notation "a / b" := (op2 Quot a b) (in custom expression at level 20, left associativity).
Notation "a 'MOD' b" := (op2 Rem a b) (in custom expression at level 20, left associativity).
Notation "a + b" := (op2 Add a b) (in custom expression at level 30, left associativity).
Notation "a - b" := (op2 Sub a b) (in custom expression at level 30, left associativity).
Notation "a 'BIT_AND' b" := (op2 BitAnd a b) (in custom expression at level 40, left associativity).
Notation "a 'BIT_OR' b" := (op2 BitOr a b) (in custom expression at level 40, left associativity).
Notation "a 'BIT_XOR' b" := (op2 BitXor a b) (in custom expression at level 40, left associativity).
Notation "a = b" := (op2 Eq a b) (in custom expression at level 50, no associativity).
Notation "a <> b" := (op2 Ne a b) (in custom expression at level 50, no associativity).
Notation "a < b" := (op2 Lt a b) (in custom expression at level 50, no associativity).
Notation "a <= b" := (op2 Le a b) (in custom expression at level 50, no associativity).
Notation "a > b" := (op2 Gt a b) (in custom expression at level 50, no associativity).
Notation "a >= b" := (op2 Ge a b) (in custom expression at level 50, no associativity).
Notation "a 'AND' b" := (op2 And a b) (in custom expression at level 60, left associativity).
Notation "a 'XOR' b" := (op2 Xor a b) (in custom expression at level 70, left associativity).
Notation "a 'OR' b" := (op2 Or a b) (in custom expression at level 80, left associativity).
Notation "a 'IMPLIES' b" := (op2 Implies a b) (in custom expression at level 90, right associativity).

(** * Statements, between [BEGIN] and [END] *)

Declare Custom Entry statement.
Declare Custom Entry otherwise.
Notation "'BEGIN' s 'END'" := s (s custom statement at level 99).
Notation "'BEGIN' s 'END'" := s (in custom statement at level 0, s at level 99).
Notation "'SKIP'" := Skip (in custom statement at level 0).
Notation "'CALL' s" := (s : stmt) (in custom statement at level 0, s global).
Notation "'EXIT' l" := (Exit l%positive) (in custom statement at level 0, l constr at level 0).
Notation "'FAULT' place" := (Fault place) (in custom statement at level 0, place global).
Notation "x := e" := (Assign x (e : expression))
  (in custom statement at level 0, x global, e custom expression at level 99).
Notation "'ELEMENT' ( cells , i ) := e" := (AssignElement cells (i : expression) (e : expression))
  (in custom statement at level 0, cells constr, i custom expression at level 99, e custom expression at level 99).
Notation "'BLOCK' l s 'END_BLOCK'" := (Block l%positive s)
  (in custom statement at level 0, l constr at level 0, s at level 99).
Notation "'LOOP' l 'WATCHDOG' place s 'END_LOOP'" := (Loop l%positive place s)
  (in custom statement at level 0, l constr at level 0, place global, s at level 99).
Notation "'IF' c 'THEN' a b" := (If (c : expression) a b)
  (in custom statement at level 0, c custom expression at level 99, a at level 99, b custom otherwise at level 0).
Notation "'ELSIF' c 'THEN' a b" := (If (c : expression) a b)
  (in custom otherwise at level 0, c custom expression at level 99, a custom statement at level 99, b at level 0).
Notation "'ELSE' b 'END_IF'" := b (in custom otherwise at level 0, b custom statement at level 99).
Notation "'END_IF'" := Skip (in custom otherwise at level 0).
Notation "a ; b" := (Seq a b) (in custom statement at level 90, left associativity).

(** * Formulas of a requirement *)

Coercion Now : var >-> formula.
Coercion Number : Z >-> formula.

Declare Custom Entry formula.
Notation "<{ f }>" := (f : formula) (f custom formula at level 99).
Notation "x" := x (in custom formula at level 0, x constr at level 0).
Notation "( a )" := a (in custom formula at level 0, a at level 99).
Notation "'OLD' ( x )" := (Old x) (in custom formula at level 0, x global).
Notation "'PREV' ( a )" := (Prev a) (in custom formula at level 0, a at level 99).
Notation "'HELD' ( a , duration )" := (Held a duration) (in custom formula at level 0, a at level 99, duration constr).
Notation "'SINCE' ( a , b )" := (Since a b) (in custom formula at level 0, a at level 99, b at level 99).
Notation "'SIGNED' ( n , a )" := (Apply1 (Wrap (Signed n)) a) (in custom formula at level 0, n constr, a at level 99).
Notation "'UNSIGNED' ( n , a )" := (Apply1 (Wrap (Unsigned n)) a)
  (in custom formula at level 0, n constr, a at level 99).
Notation "'SHR' ( a , n )" := (Apply1 (ShiftRight n) a) (in custom formula at level 0, a at level 99, n constr).
Notation "'CHOOSE' ( c , a , b )" := (Select c a b)
  (in custom formula at level 0, c at level 99, a at level 99, b at level 99).
Notation "- z" := (Number (Z.opp z)) (in custom formula at level 10, z constr at level 0).
Notation "'NOT' a" := (Apply1 Not a) (in custom formula at level 10, a at level 10).
Notation "a * b" := (Apply2 Mul a b) (in custom formula at level 20, left associativity).
Notation "a / b" := (Apply2 Quot a b) (in custom formula at level 20, left associativity).
Notation "a 'MOD' b" := (Apply2 Rem a b) (in custom formula at level 20, left associativity).
Notation "a + b" := (Apply2 Add a b) (in custom formula at level 30, left associativity).
Notation "a - b" := (Apply2 Sub a b) (in custom formula at level 30, left associativity).
Notation "a 'BIT_AND' b" := (Apply2 BitAnd a b) (in custom formula at level 40, left associativity).
Notation "a 'BIT_OR' b" := (Apply2 BitOr a b) (in custom formula at level 40, left associativity).
Notation "a 'BIT_XOR' b" := (Apply2 BitXor a b) (in custom formula at level 40, left associativity).
Notation "a = b" := (Apply2 Eq a b) (in custom formula at level 50, no associativity).
Notation "a <> b" := (Apply2 Ne a b) (in custom formula at level 50, no associativity).
Notation "a < b" := (Apply2 Lt a b) (in custom formula at level 50, no associativity).
Notation "a <= b" := (Apply2 Le a b) (in custom formula at level 50, no associativity).
Notation "a > b" := (Apply2 Gt a b) (in custom formula at level 50, no associativity).
Notation "a >= b" := (Apply2 Ge a b) (in custom formula at level 50, no associativity).
Notation "a 'AND' b" := (Apply2 And a b) (in custom formula at level 60, left associativity).
Notation "a 'XOR' b" := (Apply2 Xor a b) (in custom formula at level 70, left associativity).
Notation "a 'OR' b" := (Apply2 Or a b) (in custom formula at level 80, left associativity).
Notation "a 'IMPLIES' b" := (Apply2 Implies a b) (in custom formula at level 90, right associativity).
