(** One scan, with its monitors, as a circuit. logic/step.py makes the same gates in the same order. *)

From Coq Require Import ZArith List Bool FMapPositive.
From PlcProof Require Import Core Claims Circuit Words Symbolic Refutation Monitors.
Import ListNotations.

(** [declaration_of], with the search done once. *)
Definition lookup (p : program) : var -> declaration :=
  let table := fold_right (fun d => PositiveMap.add (declared d) d) (PositiveMap.empty _) (declarations p) in
  fun x => match PositiveMap.find x table with Some d => d | None => Declare x (Fixed 0) 0 false end.

Definition hint_table (l : list (label * hint)) : label -> hint :=
  let table := fold_right (fun x => PositiveMap.add (fst x) (snd x)) (PositiveMap.empty _) l in
  fun x => match PositiveMap.find x table with Some h => h | None => no_hint end.

Fixpoint numbered {A} (l : list A) (i : positive) : PositiveMap.t A :=
  match l with [] => PositiveMap.empty _ | a :: rest => PositiveMap.add i a (numbered rest (Pos.succ i)) end.

Definition nothing : env := fun _ => zero.

Definition gap_storage (world : setting) : storage :=
  if Z.eqb (shortest world) (longest world) then Fixed (longest world)
  else Unsigned (Pos.size (Z.to_pos (longest world))).

Definition fault_at (m : PositiveMap.t lit) (place : site) : lit :=
  match PositiveMap.find place m with Some a => a | None => no end.

(** The facts and the goals as literals. [updates] has the storage and the next value of each register. *)
Definition step (world : setting) (hints : label -> hint) (updates : list (storage * condition))
    (facts goals : list condition) : M (list lit * list lit) :=
  let p := controller world in
  let about := lookup p in
  let storage_of x := stored_as (about x) in
  let xs := map declared (declarations p) in
  stored <- any_values storage_of xs ;;
  remembered <- each (fun u => fresh_word (fst u)) updates ;;
  gap <- fresh_word (gap_storage world) ;;
  offered <- any_values storage_of (filter (fun x => from_outside (about x)) xs) ;;
  let read := overlay (PositiveMap.add (scan_time p) (wrap_word (storage_of (scan_time p)) gap)
                                       (followed_by stored offered)) nothing in
  r <- execute storage_of hints (body p) read ;;
  stopped <- fold (fun m f => a <- or2 (fault_at m (fst f)) (snd f) ;; ret (PositiveMap.add (fst f) a m))
                  (faults r) (PositiveMap.empty _) ;;
  let remembered := numbered remembered 1 in
  let view (updated : changes) (x : probe) : word :=
    match x with
    | Before (Stored x) => overlay stored nothing x
    | Before (Remembered i) => overlay remembered nothing i
    | After (Stored x) => overlay (snd (normal r)) read x
    | After (Remembered i) => overlay updated nothing i
    | Read x => read x
    | Gap => gap
    | Completed => flag (fst (normal r))
    | Stopped place => flag (fault_at stopped place)
    end in
  updated <- each (fun u => w <- blast (view unchanged) (snd u) ;; ret (wrap_word (fst u) w)) updates ;;
  let seen := view (numbered updated 1) in
  fs <- each (blast_truth seen) facts ;;
  gs <- each (blast_truth seen) goals ;;
  (* An exit that leaves the whole program would be neither a fault nor the normal end. *)
  ret (match exits r with [] => (fs, gs) | _ => ([], [no]) end).
