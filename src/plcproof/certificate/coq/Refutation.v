(** Checks that goals follow from facts and the gates of a graph, by unit propagation with hints.

    A hint names a clause. For the gate n = a AND b, 4n is (NOT n OR a), 4n + 1 is (NOT n OR b), and 4n + 2 is
    (n OR NOT a OR NOT b). 4j + 3 is the j-th lemma of the proof, counted from 1. A lemma of one literal stays true
    for the rest of the proof, and needs no hint. *)

From Coq Require Import PArith List Bool FMapPositive.
From PlcProof Require Import Circuit.
Import ListNotations.

Definition clause := list lit.
(** Lemmas with their hints. The last is the empty clause. *)
Definition proof := list (clause * list positive).

Definition literals := PositiveMap.t unit.
Definition with_literal (s : literals) (a : lit) : literals := PositiveMap.add a tt s.
Definition is_false (s : literals) (a : lit) : bool := PositiveMap.mem (neg a) s.

Definition below (a : lit) (n : positive) : bool := match a with xO m | xI m => Pos.ltb m n | xH => false end.

(** Numbers fall from the newest node down to 2, and a gate reads only older nodes: so the graph has a valuation. *)
Fixpoint well_ordered (l : list (positive * node)) (bound : positive) : bool :=
  match l with
  | [] => true
  | (n, d) :: older =>
      if Pos.ltb 1 n && Pos.ltb n bound && match d with Free => true | Gate a b => below a n && below b n end
      then well_ordered older n else false
  end.

Definition gate_table (g : graph) : PositiveMap.t (lit * lit) :=
  fold_left (fun m x => match snd x with Gate a b => PositiveMap.add (fst x) (a, b) m | Free => m end)
            (nodes g) (PositiveMap.empty _).

Section Check.
  Variable gates : PositiveMap.t (lit * lit).

  Definition clause_of (lemmas : PositiveMap.t clause) (h : positive) : option clause :=
    match h with
    | xO (xO n) => option_map (fun ab => [xI n; fst ab]) (PositiveMap.find n gates)
    | xI (xO n) => option_map (fun ab => [xI n; snd ab]) (PositiveMap.find n gates)
    | xO (xI n) => option_map (fun ab => [xO n; neg (fst ab); neg (snd ab)]) (PositiveMap.find n gates)
    | xI (xI j) => PositiveMap.find j lemmas
    | _ => None
    end.

  (** True if the hinted clauses lead from the literals [s] to a conflict. *)
  Fixpoint conflict (lemmas : PositiveMap.t clause) (s : literals) (hints : list positive) : bool :=
    match hints with
    | [] => false
    | h :: rest =>
        match option_map (filter (fun a => negb (is_false s a))) (clause_of lemmas h) with
        | Some [] => true
        | Some [a] => conflict lemmas (with_literal s a) rest
        | _ => conflict lemmas s rest
        end
    end.

  Definition follows (lemmas : PositiveMap.t clause) (s : literals) (c : clause) (hints : list positive) : bool :=
    if existsb (fun a => PositiveMap.mem a s) c then true
    else conflict lemmas (fold_left (fun s a => with_literal s (neg a)) c s) hints.

  Fixpoint refutes (lemmas : PositiveMap.t clause) (j : positive) (s : literals) (p : proof) : bool :=
    match p with
    | [] => false
    | (c, hints) :: rest =>
        if follows lemmas s c hints then
          match c with
          | [] => true
          | [a] => if is_false s a then true else refutes lemmas (Pos.succ j) (with_literal s a) rest
          | _ => refutes (PositiveMap.add j c lemmas) (Pos.succ j) s rest
          end
        else false
    end.

  Fixpoint all_follow (s : literals) (goals : list lit) (proofs : list proof) : bool :=
    match goals, proofs with
    | [], _ => true
    | goal :: goals', p :: proofs' =>
        if if PositiveMap.mem goal s then true else refutes (PositiveMap.empty _) 1 (with_literal s (neg goal)) p
        then all_follow s goals' proofs' else false
    | _, [] => false
    end.
End Check.

(** Builds facts and goals, and checks one proof for each goal. *)
Definition entails (m : M (list lit * list lit)) (proofs : list proof) : bool :=
  let '((facts, goals), g) := m empty_graph in
  let all := yes :: facts in
  let s := fold_left with_literal all (PositiveMap.empty _) in
  well_ordered (nodes g) (next g) && forallb (fun a => below a (next g)) (all ++ goals)
  && (if existsb (is_false s) all then true else all_follow (gate_table g) s goals proofs).
