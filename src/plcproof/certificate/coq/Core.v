(** The core language: what one scan of a program does.

    This file is trusted. It defines meanings and proves nothing. *)

From Coq Require Import ZArith List Bool.
From PlcProof Require Export Values.
Local Open Scope Z_scope.

(** * Statements *)

Inductive stmt :=
  | Skip
  | Assign (x : var) (e : expr var)
  | AssignElement (cells : list var) (position e : expr var)
  | Seq (first second : stmt)
  | If (condition : expr var) (yes no : stmt)
  | Block (l : label) (body : stmt)
  | Loop (l : label) (endless : site) (body : stmt)
  | Exit (l : label)  (* goes on after the block or loop with this label *)
  | Fault (place : site).

(** A loop that is still running after 2^80 rounds is endless. No controller gets that far: at one round a
    nanosecond it would take 38 million years. *)
Definition watchdog : nat := Z.to_nat (2 ^ 80).

Fixpoint iterate (rounds : nat) (endless : site) (body : state -> outcome * state) (s : state) : outcome * state :=
  match rounds with
  | O => (Faulted endless, s)
  | S n => match body s with (Normal, s') => iterate n endless body s' | result => result end
  end.

Definition catch {A : Type} (l : label) (result : outcome * A) : outcome * A :=
  match result with
  | (Exited l', s) => if Pos.eqb l l' then (Normal, s) else result
  | _ => result
  end.

Section Execution.
  Variable storage_of : var -> storage.

  Fixpoint exec (c : stmt) (s : state) : outcome * state :=
    match c with
    | Skip => (Normal, s)
    | Assign x e => (Normal, assign storage_of s x (eval s e))
    | AssignElement cells i e =>
        (Normal, match cell_at cells (eval s i) with Some x => assign storage_of s x (eval s e) | None => s end)
    | Seq a b => match exec a s with (Normal, s') => exec b s' | result => result end
    | If e a b => if truth (eval s e) then exec a s else exec b s
    | Block l body => catch l (exec body s)
    | Loop l endless body => catch l (iterate watchdog endless (exec body) s)
    | Exit l => (Exited l, s)
    | Fault place => (Faulted place, s)
    end.
End Execution.

(** * Programs *)

Record declaration := Declare { declared : var; stored_as : storage; starts_at : Z; from_outside : bool }.

Record program := {
  declarations : list declaration;
  scan_time : var;  (* tells the timers how many milliseconds have passed since the scan before *)
  body : stmt }.

Definition declaration_of (p : program) (x : var) : declaration :=
  match find (fun d => Pos.eqb (declared d) x) (declarations p) with
  | Some d => d
  | None => Declare x (Fixed 0) 0 false
  end.

Definition storage_of (p : program) (x : var) : storage := stored_as (declaration_of p x).
Definition is_input (p : program) (x : var) : bool := from_outside (declaration_of p x).
Definition initial (p : program) : state := fun x => wrap (storage_of p x) (starts_at (declaration_of p x)).

(** The input phase: each input takes the value that the plant offers, and all else is kept. *)
Definition read_inputs (p : program) (gap : Z) (offered : var -> Z) (s : state) : state :=
  fun x => if Pos.eqb x (scan_time p) then wrap (storage_of p x) gap
           else if is_input p x then wrap (storage_of p x) (offered x)
           else s x.
