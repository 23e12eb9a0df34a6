(** An and-inverter graph with structural hashing, built in a state monad.

    logic/circuit.py makes the same nodes in the same order, so that evidence can name a node by its number. *)

From Coq Require Import PArith List Bool FMapPositive.
Import ListNotations.

(** Node [n] is the literal [n~0], and its negation is [n~1]. Node 1 is true. The spare literal 1 is false. *)
Definition lit := positive.
Definition yes : lit := 2%positive.
Definition no : lit := 3%positive.
Definition neg (a : lit) : lit := match a with xO n => xI n | xI n => xO n | xH => yes end.

Inductive node := Free | Gate (a b : lit).

Record graph := {
  next : positive;
  nodes : list (positive * node);  (* the newest first *)
  known : PositiveMap.t (PositiveMap.t positive) }.

Definition empty_graph : graph := {| next := 2; nodes := []; known := PositiveMap.empty _ |}.

Definition M (A : Type) := graph -> A * graph.
Definition ret {A} (a : A) : M A := fun g => (a, g).
Definition bind {A B} (m : M A) (f : A -> M B) : M B := fun g => let (a, g') := m g in f a g'.
Notation "x <- m ;; k" := (bind m (fun x => k)) (at level 61, m at next level, right associativity).

Fixpoint each {A B} (f : A -> M B) (l : list A) : M (list B) :=
  match l with [] => ret [] | a :: rest => b <- f a ;; bs <- each f rest ;; ret (b :: bs) end.

Fixpoint fold {A B} (f : B -> A -> M B) (l : list A) (b : B) : M B :=
  match l with [] => ret b | a :: rest => b' <- f b a ;; fold f rest b' end.

Definition fresh : M lit :=
  fun g => (xO (next g), {| next := Pos.succ (next g); nodes := (next g, Free) :: nodes g; known := known g |}).

Definition gate (a b : lit) : M lit := fun g =>
  let row := match PositiveMap.find b (known g) with Some row => row | None => PositiveMap.empty _ end in
  match PositiveMap.find a row with
  | Some n => (xO n, g)
  | None => (xO (next g), {| next := Pos.succ (next g);
                             nodes := (next g, Gate a b) :: nodes g;
                             known := PositiveMap.add b (PositiveMap.add a (next g) row) (known g) |})
  end.

Definition ordered_and (a b : lit) : M lit :=
  if Pos.eqb a yes then ret b
  else if Pos.eqb a no || Pos.eqb a (neg b) then ret no
  else gate a b.

Definition and2 (a b : lit) : M lit :=
  match Pos.compare a b with Eq => ret a | Lt => ordered_and a b | Gt => ordered_and b a end.

Definition or2 (a b : lit) : M lit := c <- and2 (neg a) (neg b) ;; ret (neg c).

Definition mux (c a b : lit) : M lit :=
  if Pos.eqb a b then ret a
  else if Pos.eqb a yes then or2 c b
  else if Pos.eqb b yes then or2 (neg c) a
  else x <- and2 c a ;; y <- and2 (neg c) b ;; or2 x y.

Definition xor2 (a b : lit) : M lit := mux a (neg b) b.

(** True if at least two of the three are. *)
Definition majority (a b c : lit) : M lit := x <- and2 a b ;; y <- or2 a b ;; z <- and2 c y ;; or2 x z.
