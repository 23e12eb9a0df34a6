(** [wrap], [cell_at] and [eval] of Core.v with the same results, in less time.

    A long trace evaluates millions of expressions. Most values fit their storage, and then need no division. *)

From Coq Require Import ZArith List Bool.
From PlcProof Require Import Core.
Import ListNotations.
Local Open Scope Z_scope.

(** A test by the number of digits. It misses only the least value of a signed storage, and constants. *)
Definition surely_fits (t : storage) (z : Z) : bool :=
  match t, z with
  | Fixed _, _ | Unsigned _, Zneg _ => false
  | _, Z0 => true
  | Unsigned n, Zpos p => Pos.leb (Pos.size p) n
  | Signed n, (Zpos p | Zneg p) => Pos.ltb (Pos.size p) n
  end.

Definition quick_wrap (t : storage) (z : Z) : Z := if surely_fits t z then z else wrap t z.

Fixpoint quick_cell {name : Set} (cells : list name) (position : Z) : option name :=
  match cells, position with
  | x :: _, Z0 => Some x
  | _ :: rest, Zpos _ => quick_cell rest (Z.pred position)
  | _, _ => None
  end.

Definition quick_truth (z : Z) : Z := match z with Z0 => 0 | _ => 1 end.

(** The second operand of a connective is left out if the first decides. *)
Fixpoint quick_eval {name : Set} (s : name -> Z) (e : expr name) : Z :=
  match e with
  | Const z => z
  | Var x => s x
  | Unary Not a => match quick_eval s a with Z0 => 1 | _ => 0 end
  | Unary (Wrap t) a => quick_wrap t (quick_eval s a)
  | Unary op a => apply1 op (quick_eval s a)
  | Binary And a b => match quick_eval s a with Z0 => 0 | _ => quick_truth (quick_eval s b) end
  | Binary Or a b => match quick_eval s a with Z0 => quick_truth (quick_eval s b) | _ => 1 end
  | Binary Implies a b => match quick_eval s a with Z0 => 1 | _ => quick_truth (quick_eval s b) end
  | Binary op a b => apply2 op (quick_eval s a) (quick_eval s b)
  | Choose c a b => match quick_eval s c with Z0 => quick_eval s b | _ => quick_eval s a end
  | Element cells i => match quick_cell cells (quick_eval s i) with Some x => s x | None => 0 end
  end.

Definition quick_test {name : Set} (s : name -> Z) (e : expr name) : bool :=
  match quick_eval s e with Z0 => false | _ => true end.
