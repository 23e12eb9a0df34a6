(** Sequential Function Charts: what one call of a chart does, in each of four semantics.

    This file is trusted. It defines meanings and proves nothing. *)

From Coq Require Import ZArith List Bool.
From PlcProof Require Import Values.
Import ListNotations.

(** * Syntax

    What is inside a box is left to another language. Steps are named by their flags. *)

Section Syntax.
  Variable box : Type.

  Record step := Step {
    flag : var;          (* the transitions read and write it *)
    is_initial : bool;
    owns : list var }.   (* under the paper's rules: the marks of its actions *)

  (** What only CODESYS has. [shown] is the step's X in this scan, while its flag is that of the next. *)
  Record staging := Staging { staged : step; shown : var; was : var; on_entry : box; on_active : box; on_exit : box }.

  Record transition := Transition {
    sources : list var;
    targets : list var;
    excludes : bool;     (* once it fires, no later transition can leave its sources *)
    check : box;         (* what must run before the guard is read *)
    guard : expr var;
    fired : var;
    on_firing : box }.   (* starts the clocks of steps, and feeds the built-in checks *)

  (** The action control decides [active], and [final] for the one more run that CODESYS gives an action that has
      ended. Under the paper's rules [active] is a variable instead, which marks the action as pending. *)
  Record action := Action { active : var; final : expr var; does : box }.

  Record chart := Chart { steps : list step; transitions : list transition; control : box; actions : list action }.

  Record flags := Flags { init : expr var; reset : expr var; pause : expr var; forget : box }.

  Inductive rule := Run (a : action) | Take (t : transition) | Reactivate (st : step).

  Definition rules (c : chart) : list rule :=
    map Run (actions c) ++ map Take (transitions c) ++ map Reactivate (steps c).

  Definition among (xs : list var) (x : var) : bool := existsb (Pos.eqb x) xs.
  Definition marks (c : chart) (xs : list var) : list var :=
    flat_map owns (filter (fun st => among xs (flag st)) (steps c)).
  Definition leaving (c : chart) (st : step) : list transition :=
    filter (fun t => among (sources t) (flag st)) (transitions c).

  Fixpoint counted {A} (l : list A) (first : Z) : list (Z * A) :=
    match l with [] => [] | a :: rest => (first, a) :: counted rest (first + 1) end.
End Syntax.

Arguments Staging {box}. Arguments staged {box}. Arguments shown {box}. Arguments was {box}.
Arguments on_entry {box}. Arguments on_active {box}. Arguments on_exit {box}.
Arguments Transition {box}. Arguments sources {box}. Arguments targets {box}. Arguments excludes {box}.
Arguments check {box}. Arguments guard {box}. Arguments fired {box}. Arguments on_firing {box}.
Arguments Action {box}. Arguments active {box}. Arguments final {box}. Arguments does {box}.
Arguments Chart {box}. Arguments steps {box}. Arguments transitions {box}. Arguments control {box}.
Arguments actions {box}. Arguments Flags {box}. Arguments init {box}. Arguments reset {box}. Arguments pause {box}.
Arguments forget {box}. Arguments Run {box}. Arguments Take {box}. Arguments Reactivate {box}.
Arguments rules {box}. Arguments marks {box}. Arguments leaving {box}.

Section Meaning.
  Context {box : Type}.
  Variable storage_of : var -> storage.
  Definition behaviour := state -> outcome * state.
  Variable run : box -> behaviour.

  Definition on (s : state) (x : var) : bool := truth (s x).
  Definition true_in (e : expr var) (s : state) : bool := truth (eval s e).
  Definition nothing : behaviour := fun s => (Normal, s).
  Definition all : list behaviour -> behaviour := in_turn (fun b => b).
  Definition either (c : state -> bool) (a b : behaviour) : behaviour := fun s => if c s then a s else b s.
  Definition when (c : state -> bool) (a : behaviour) : behaviour := either c a nothing.
  Definition put (x : var) (c : state -> bool) : behaviour := fun s => (Normal, assign storage_of s x (Z.b2z (c s))).
  Definition switch (b : bool) : list var -> behaviour := in_turn (fun x => put x (fun _ => b)).
  Definition if_fired (f : transition box -> behaviour) : list (transition box) -> behaviour :=
    in_turn (fun t => when (fun s => on s (fired t)) (f t)).

  (** * One evolution: every transition that can fire does, and each token moves on by one step at most *)

  Definition test (t : transition box) : behaviour :=
    either (fun s => forallb (on s) (sources t))
           (all [run (check t); put (fired t) (true_in (guard t));
                 when (fun s => on s (fired t)) (switch false (if excludes t then sources t else []))])
           (put (fired t) (fun _ => false)).

  Definition move (ts : list (transition box)) : behaviour :=
    all [if_fired (fun t => switch false (sources t)) ts; if_fired (fun t => switch true (targets t)) ts].

  Definition evolve (ts : list (transition box)) : behaviour :=
    all [in_turn test ts; if_fired (fun t => run (on_firing t)) ts; move ts].

  Definition run_active : list (action box) -> behaviour :=
    in_turn (fun a => when (fun s => on s (active a)) (run (does a))).

  (** * iec: the transitions, then the actions *)

  Definition run_iec (c : chart box) : behaviour := all [evolve (transitions c); run (control c); run_active (actions c)].

  (** * codesys: the actions, then the transitions *)

  Definition restart (st : staging box) : behaviour :=
    all [switch (is_initial (staged st)) [flag (staged st); shown st]; switch false [was st]].

  Definition run_codesys (f : flags box) (sts : list (staging box)) (c : chart box) : behaviour :=
    all [when (fun s => true_in (init f) s || true_in (reset f) s) (all [in_turn restart sts; run (forget f)]);
         either (fun s => true_in (init f) s || true_in (pause f) s) nothing
           (all [in_turn (fun st => put (shown st) (fun s => on s (flag (staged st)))) sts;
                 in_turn (fun st => when (fun s => on s (was st) && negb (on s (shown st))) (run (on_exit st))) sts;
                 in_turn (fun st => when (fun s => on s (shown st) && negb (on s (was st))) (run (on_entry st))) sts;
                 in_turn (fun st => when (fun s => on s (shown st)) (run (on_active st))) sts;
                 in_turn (fun st => put (was st) (fun s => on s (shown st))) sts;
                 run (control c);
                 in_turn (fun a => when (true_in (final a)) (run (does a))) (actions c);
                 run_active (actions c);
                 evolve (transitions c)])].

  (** * The rules of CertPLC: one in each scan *)

  Definition enabled (c : chart box) (r : rule box) (s : state) : bool :=
    match r with
    | Run a => on s (active a)
    | Take t => forallb (on s) (sources t) && true_in (guard t) s && negb (existsb (on s) (marks c (sources t)))
    | Reactivate st => on s (flag st) && negb (existsb (fun t => true_in (guard t) s) (leaving c st))
    end.

  Definition perform (c : chart box) (r : rule box) : behaviour :=
    match r with
    | Run a => all [run (does a); switch false [active a]]
    | Take t =>
        all [run (on_firing t); switch false (sources t); switch true (targets t); switch true (marks c (targets t))]
    | Reactivate st => switch true (owns st)
    end.

  (** The first rule that is enabled: actions, then transitions, then steps. *)
  Definition run_priority (c : chart box) : behaviour :=
    fold_right (fun r => either (enabled c r) (perform c r)) nothing (rules c).

  (** The rule whose number is in [choice], counted from 1. If that is not enabled, the first one that is. *)
  Definition run_async (choice : var) (c : chart box) : behaviour :=
    fold_right (fun r => either (fun s => Z.eqb (s choice) (fst r) && enabled c (snd r) s) (perform c (snd r)))
               (run_priority c) (counted (rules c) 1).

  (** * Step relations and reachability *)

  Definition by_rule (c : chart box) (s s' : state) : Prop :=
    exists r, In r (rules c) /\ enabled c r s = true /\ perform c r s = (Normal, s').

  Definition by_call (call : behaviour) (s s' : state) : Prop := call s = (Normal, s').

  (** [between] is what the inputs and the rest of the program may do between two steps of the chart. *)
  Inductive reachable (first : state) (between next : state -> state -> Prop) : state -> Prop :=
    | at_first : reachable first between next first
    | meanwhile s s' : reachable first between next s -> between s s' -> reachable first between next s'
    | stepped s s' : reachable first between next s -> next s s' -> reachable first between next s'.
End Meaning.
