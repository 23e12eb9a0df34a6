(** Verdicts about one run: a trace is run scan by scan, and its last scan fails the claim's obligation. *)

From Coq Require Import ZArith List Bool FMapPositive.
From PlcProof Require Import Core Claims Circuit Words Symbolic Refutation Monitors Step Induction Evaluate.
Import ListNotations.
Local Open Scope Z_scope.

(** [count] scans, each [apart] ms after the one before. An input keeps its last offered value, at first 0. *)
Record stretch := Stretch { count : positive; apart : Z; offers : list (var * Z) }.

(** A condition on the state at the head of a loop, and the proof that each round keeps it and goes on. *)
Record trap := Trap { trapped : label; inside : expr var; closed : list proof }.

Record trace := Trace {
  starts : list (var * Z);  (* for [Given] only: variables that do not start with their initial value *)
  stretches : list stretch;
  patience : N;             (* no loop needs more rounds to end, or to enter the trap *)
  endless : option trap }.

Definition values := PositiveMap.t Z.
Definition get (m : values) (x : positive) : Z := match PositiveMap.find x m with Some z => z | None => 0 end.

Section Interpreter.
  Variable xs : list var.
  Variable storage_of : var -> storage.
  Variable hints : label -> hint.
  Variable fuel : nat.
  Variable endless : option trap.

  Definition put (m : values) (x : var) (z : Z) : values := PositiveMap.add x (quick_wrap (storage_of x) z) m.

  Definition never_leaves (t : trap) (round : stmt) : bool :=
    entails (d <- any_values storage_of xs ;;
             let e := overlay d nothing in
             r <- execute storage_of hints round e ;;
             was <- blast_truth e (inside t) ;;
             is <- blast_truth (overlay (snd (normal r)) e) (inside t) ;;
             ret ([was], [fst (normal r); is])) (closed t).

  Definition trap_at (l : label) (m : values) : option trap :=
    t <-? endless ;; if Pos.eqb (trapped t) l then if quick_test (get m) (inside t) then Some t else None else None.

  Fixpoint spin (n : nat) (l : label) (place : site) (round : stmt) (run : values -> option (outcome * values))
      (m : values) : option (outcome * values) :=
    match n, trap_at l m with
    | O, _ => None
    | S _, Some t => if never_leaves t round then Some (Faulted place, m) else None
    | S n', None => match run m with Some (Normal, m') => spin n' l place round run m' | result => result end
    end.

  (** After a fault the values are not those of [exec], and are not looked at. *)
  Fixpoint interpret (c : stmt) (m : values) {struct c} : option (outcome * values) :=
    match c with
    | Skip => Some (Normal, m)
    | Assign x e => Some (Normal, put m x (quick_eval (get m) e))
    | AssignElement cells i e =>
        Some (Normal, match quick_cell cells (quick_eval (get m) i) with
                      | Some x => put m x (quick_eval (get m) e)
                      | None => m
                      end)
    | Seq a b => match interpret a m with Some (Normal, m') => interpret b m' | result => result end
    | If e a b => if quick_test (get m) e then interpret a m else interpret b m
    | Block l a => option_map (catch l) (interpret a m)
    | Loop l place a => option_map (catch l) (spin fuel l place a (interpret a) m)
    | Exit l => Some (Exited l, m)
    | Fault place => Some (Faulted place, m)
    end.
End Interpreter.

(** Each scan's gap and offered inputs. *)
Fixpoint expand (l : list stretch) (offered : values) : list (Z * values) :=
  match l with
  | [] => []
  | s :: rest => let offered' := fold_left (fun m x => PositiveMap.add (fst x) (snd x) m) (offers s) offered in
                 Pos.iter (cons (apart s, offered')) (expand rest offered') (count s)
  end.

(** The probes of a scan that ends in the way [how]. *)
Definition view_of (stored remembered : values) (gap : Z) (read : values) (how : outcome) (stored' : values)
    (x : probe) : Z :=
  match x with
  | Before (Stored x) => get stored x
  | Before (Remembered i) => get remembered i
  | After (Stored x) => get stored' x
  | After (Remembered _) => 0
  | Read x => get read x
  | Gap => gap
  | Completed => match how with Faulted _ => 0 | _ => 1 end
  | Stopped place => match how with Faulted here => Z.b2z (Pos.eqb here place) | _ => 0 end
  end.

Section Replay.
  Variable p : program.
  Variable storage_of : var -> storage.
  Variable inputs : list var.
  Variable run_body : values -> option (outcome * values).
  Variable updates : list condition.
  Variable facts : list condition.
  Variable goal : condition.

  (** True if every scan meets the facts, all but the last complete, and the last fails the goal. *)
  Fixpoint replay (scans : list (Z * values)) (stored remembered : values) : bool :=
    match scans with
    | [] => false
    | (gap, offered) :: rest =>
        let read := put storage_of (fold_left (fun m x => put storage_of m x (get offered x)) inputs stored)
                        (scan_time p) gap in
        match run_body read with
        | None => false
        | Some (how, stored') =>
            let view := view_of stored remembered gap read how stored' in
            if forallb (quick_test view) facts then
              match rest, how with
              | [], Exited _ => false
              | [], _ => negb (quick_test view goal)
              | _, Normal => replay rest stored' (numbered (map (quick_eval view) updates) 1)
              | _, _ => false
              end
            else false
        end
    end.
End Replay.

(** The claim whose obligation, failed in some scan, gives this verdict. *)
Definition trace_claim (v : verdict) : option claim :=
  match v with
  | Violated (Possible _) => None
  | Violated c | Proved (Possible _ as c) => Some c
  | Proved _ => None
  end.

(** Below the watchdog, so that a loop which ends in the interpreter also ends in [exec]. *)
Definition most_patience : N := 2 ^ 64.

Definition check_trace (world : setting) (hints : list (label * hint)) (registers : list register) (v : verdict)
    (t : trace) : bool :=
  let p := controller world in
  let about := lookup p in
  let storage_of x := stored_as (about x) in
  let xs := map declared (declarations p) in
  let first := fold_left (fun m x => put storage_of m (fst x) (snd x))
                         (map (fun x => (x, starts_at (about x))) xs ++ starts t) (PositiveMap.empty _) in
  let scans := expand (stretches t) (PositiveMap.empty _) in
  let attempt :=
    c <-? trace_claim v ;;
    assumed <-? match c, starts t, scans with
                | Given _ _, _, [_] => Some []
                | Given _ _, _, _ => None
                | _, [], _ => all_some (now registers false) (assumptions world)
                | _, _, _ => None
                end ;;
    updates <-? updates_of registers ;;
    goal <-? obligation registers c ;;
    Some (replay p storage_of (filter (fun x => from_outside (about x)) xs)
                 (interpret xs storage_of (hint_table hints) (N.to_nat (patience t)) (endless t) (body p))
                 (map snd updates) (timing world ++ assumed) goal
                 scans first (numbered (map (fun r => first_value (get first) (remembers r)) registers) 1)) in
  (0 <? shortest world) && (patience t <=? most_patience)%N && match attempt with Some true => true | _ => false end.
