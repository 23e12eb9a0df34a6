(** Symbolic execution: a statement becomes the ways in which it can end, each under a guard.

    A loop is unrolled as often as its hint says. All further rounds are replaced by a single round from any values
    of the variables that the loop writes, so a poor hint makes a proof fail and cannot make a false one pass.
    logic/symbolic.py makes the same gates in the same order. *)

From Coq Require Import ZArith List Bool FMapPositive.
From PlcProof Require Import Core Circuit Words.
Import ListNotations.

Definition env := var -> word.
(** The variables that a statement has written. *)
Definition changes := PositiveMap.t word.
Definition unchanged : changes := PositiveMap.empty _.

Definition overlay (d : changes) (e : env) : env :=
  fun x => match PositiveMap.find x d with Some w => w | None => e x end.

(** The union, in which [second] wins. It visits only the part of the two trees that they have in common. *)
Fixpoint followed_by (first second : changes) : changes :=
  match first, second with
  | PositiveMap.Leaf _, _ => second
  | _, PositiveMap.Leaf _ => first
  | PositiveMap.Node l a r, PositiveMap.Node l' b r' =>
      PositiveMap.Node (followed_by l l') (match b with Some _ => b | None => a end) (followed_by r r')
  end.

Definition keys {A} (m : PositiveMap.t A) : list positive := map fst (PositiveMap.elements m).

(** A guard says when the statement ends in this way, given that it is entered. *)
Definition way : Type := lit * changes.
Record ends := { normal : way; exits : list (label * way); faults : list (site * lit) }.

Definition plain (d : changes) : ends := {| normal := (yes, d); exits := []; faults := [] |}.

(** How often to unroll a loop, and a number that each further round is expected to make smaller. *)
Record hint := { rounds : N; variant : expr var }.
Definition no_hint : hint := {| rounds := 0; variant := Const 0 |}.
Definition variant_storage : storage := Unsigned 72.
Definition most_rounds : N := 1000000.

Fixpoint writes (c : stmt) (found : PositiveMap.t unit) : PositiveMap.t unit :=
  match c with
  | Skip | Exit _ | Fault _ => found
  | Assign x _ => PositiveMap.add x tt found
  | AssignElement cells _ _ => fold_left (fun m x => PositiveMap.add x tt m) cells found
  | Seq a b | If _ a b => writes b (writes a found)
  | Block _ a | Loop _ _ a => writes a found
  end.

(** The ends [r], reached only under guard [g] and after the changes [d]. *)
Definition behind (g : lit) (d : changes) (r : ends) : M ends :=
  es <- each (fun e => x <- and2 g (fst (snd e)) ;; ret (fst e, (x, followed_by d (snd (snd e))))) (exits r) ;;
  fs <- each (fun f => x <- and2 g (snd f) ;; ret (fst f, x)) (faults r) ;;
  x <- and2 g (fst (normal r)) ;;
  ret {| normal := (x, followed_by d (snd (normal r))); exits := es; faults := fs |}.

Definition and_then (e : env) (r : ends) (k : env -> M ends) : M ends :=
  let (g, d) := normal r in
  if Pos.eqb g no then ret r
  else later <- k (overlay d e) ;; r' <- behind g d later ;;
       ret {| normal := normal r'; exits := exits r' ++ exits r; faults := faults r' ++ faults r |}.

(** One way for two. [c] is true if the first is taken, and false if only the second is. *)
Definition join (e : env) (c : lit) (a b : way) : M way :=
  if Pos.eqb (fst a) no then ret b
  else if Pos.eqb (fst b) no then ret a
  else g <- or2 (fst a) (fst b) ;;
       d <- fold (fun d x => w <- choose c (overlay (snd a) e x) (overlay (snd b) e x) ;; ret (PositiveMap.add x w d))
                 (keys (followed_by (snd b) (snd a))) unchanged ;;
       ret (g, d).

(** Exits to [l] become the normal end. *)
Definition close (e : env) (l : label) (r : ends) : M ends :=
  n <- fold (fun n x => if Pos.eqb (fst x) l then join e (fst (snd x)) (snd x) n else ret n) (exits r) (normal r) ;;
  ret {| normal := n; exits := filter (fun x => negb (Pos.eqb (fst x) l)) (exits r); faults := faults r |}.

Fixpoint unroll (n : nat) (e : env) (round : env -> M ends) (r : ends) : M ends :=
  match n with
  | O => ret r
  | S m => if Pos.eqb (fst (normal r)) no then ret r else r' <- and_then e r round ;; unroll m e round r'
  end.

Section Symbolic.
  Variable storage_of : var -> storage.
  Variable hints : label -> hint.

  Definition any_values (xs : list var) : M changes :=
    fold (fun d x => w <- fresh_word (storage_of x) ;; ret (PositiveMap.add x w d)) xs unchanged.

  (** The last round of a loop, or, if the loop is endless, a round that fails to make the variant smaller. *)
  Definition remainder (v : expr var) (endless : site) (xs : list var) (round : env -> M ends) (e : env) : M ends :=
    d <- any_values xs ;;
    let e' := overlay d e in
    r <- round e' ;;
    old <- blast e' v ;;
    new <- blast (overlay (snd (normal r)) e') v ;;
    smaller <- less (wrap_word variant_storage new) (wrap_word variant_storage old) ;;
    stuck <- and2 (fst (normal r)) (neg smaller) ;;
    behind yes d {| normal := (no, unchanged); exits := exits r; faults := (endless, stuck) :: faults r |}.

  Fixpoint scatter (e : env) (position w : word) (cells : list var) (here : Z) (d : changes) : M changes :=
    match cells with
    | [] => ret d
    | x :: rest =>
        miss <- differ position (constant here) ;;
        stored <- choose miss (overlay d e x) (wrap_word (storage_of x) w) ;;
        scatter e position w rest (Z.succ here) (PositiveMap.add x stored d)
    end.

  Definition store (x : var) (w : word) : changes := PositiveMap.add x (wrap_word (storage_of x) w) unchanged.

  Fixpoint execute (c : stmt) (e : env) {struct c} : M ends :=
    match c with
    | Skip => ret (plain unchanged)
    | Assign x v => w <- blast e v ;; ret (plain (store x w))
    | AssignElement cells i v =>
        position <- blast e i ;; w <- blast e v ;;
        match as_constant position with
        | Some z => ret (plain (match cell_at cells z with Some x => store x w | None => unchanged end))
        | None => d <- scatter e position w cells 0%Z unchanged ;; ret (plain d)
        end
    | Seq a b => r <- execute a e ;; and_then e r (execute b)
    | If v a b =>
        x <- blast_truth e v ;;
        if Pos.eqb x yes then execute a e
        else if Pos.eqb x no then execute b e
        else ra <- execute a e ;; ra' <- behind x unchanged ra ;;
             rb <- execute b e ;; rb' <- behind (neg x) unchanged rb ;;
             n <- join e x (normal ra') (normal rb') ;;
             ret {| normal := n; exits := exits ra' ++ exits rb'; faults := faults ra' ++ faults rb' |}
    | Block l a => r <- execute a e ;; close e l r
    | Loop l endless a =>
        r <- unroll (N.to_nat (N.min (rounds (hints l)) most_rounds)) e (execute a) (plain unchanged) ;;
        let written := keys (writes a (PositiveMap.empty _)) in
        r' <- and_then e r (remainder (variant (hints l)) endless written (execute a)) ;;
        close e l r'
    | Exit l => ret {| normal := (no, unchanged); exits := [(l, (yes, unchanged))]; faults := [] |}
    | Fault place => ret {| normal := (no, unchanged); exits := []; faults := [(place, yes)] |}
    end.
End Symbolic.
