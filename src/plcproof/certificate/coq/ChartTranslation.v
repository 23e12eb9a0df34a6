(** Charts as statements of the core. core/charts.py builds the same statements. *)

From Coq Require Import ZArith List.
From PlcProof Require Import Core Chart Translation.
Import ListNotations.
Local Open Scope Z_scope.

Definition each {A} (f : A -> stmt) (l : list A) : stmt := chain (map f l).
Definition only_if (e : expr var) (a : stmt) : stmt := If e a Skip.
Definition copy (x : var) (e : expr var) : stmt := Assign x (Binary And (Const 1) e).
Definition set_to (b : bool) : list var -> stmt := each (fun x => Assign x (Const (Z.b2z b))).
Definition every (xs : list var) : expr var := fold_right (fun x => Binary And (Var x)) (Const 1) xs.
Definition some (es : list (expr var)) : expr var := fold_right (Binary Or) (Const 0) es.
Definition but_not (a b : expr var) : expr var := Binary And a (Unary Not b).
Definition of_fired (f : transition stmt -> stmt) := each (fun t => only_if (Var (fired t)) (f t)).

Definition of_test (t : transition stmt) : stmt :=
  If (every (sources t))
     (chain [check t; copy (fired t) (guard t);
             only_if (Var (fired t)) (set_to false (if excludes t then sources t else []))])
     (Assign (fired t) (Const 0)).

Definition of_evolution (ts : list (transition stmt)) : stmt :=
  chain [each of_test ts; of_fired on_firing ts;
         chain [of_fired (fun t => set_to false (sources t)) ts; of_fired (fun t => set_to true (targets t)) ts]].

Definition of_active := each (fun a : action stmt => only_if (Var (active a)) (does a)).

Definition of_iec (c : chart stmt) : stmt := chain [of_evolution (transitions c); control c; of_active (actions c)].

Definition of_restart (st : staging stmt) : stmt :=
  chain [set_to (is_initial (staged st)) [flag (staged st); shown st]; set_to false [was st]].

Definition of_codesys (f : flags stmt) (sts : list (staging stmt)) (c : chart stmt) : stmt :=
  chain [only_if (Binary Or (init f) (reset f)) (chain [each of_restart sts; forget f]);
         If (Binary Or (init f) (pause f)) Skip
            (chain [each (fun st => copy (shown st) (Var (flag (staged st)))) sts;
                    each (fun st => only_if (but_not (Var (was st)) (Var (shown st))) (on_exit st)) sts;
                    each (fun st => only_if (but_not (Var (shown st)) (Var (was st))) (on_entry st)) sts;
                    each (fun st => only_if (Var (shown st)) (on_active st)) sts;
                    each (fun st => copy (was st) (Var (shown st))) sts;
                    control c;
                    each (fun a => only_if (final a) (does a)) (actions c);
                    of_active (actions c);
                    of_evolution (transitions c)])].

Definition of_enabled (c : chart stmt) (r : rule stmt) : expr var :=
  match r with
  | Run a => Var (active a)
  | Take t => but_not (Binary And (every (sources t)) (guard t)) (some (map Var (marks c (sources t))))
  | Reactivate st => but_not (Var (flag st)) (some (map guard (leaving c st)))
  end.

Definition of_rule (c : chart stmt) (r : rule stmt) : stmt :=
  match r with
  | Run a => chain [does a; set_to false [active a]]
  | Take t => chain [on_firing t; set_to false (sources t); set_to true (targets t); set_to true (marks c (targets t))]
  | Reactivate st => set_to true (owns st)
  end.

Definition of_priority (c : chart stmt) : stmt := fold_right (fun r => If (of_enabled c r) (of_rule c r)) Skip (rules c).

Definition of_async (choice : var) (c : chart stmt) : stmt :=
  fold_right (fun r => If (Binary And (Binary Values.Eq (Var choice) (Const (fst r))) (of_enabled c (snd r)))
                          (of_rule c (snd r)))
             (of_priority c) (counted (rules c) 1).
