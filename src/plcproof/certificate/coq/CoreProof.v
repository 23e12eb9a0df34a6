(** Facts about the core language: stored values, what a statement may change, and how a loop splits into rounds.

    States are functions, so they are compared point by point. *)

From Coq Require Import ZArith List Bool Lia.
From PlcProof Require Import Core.
Local Open Scope Z_scope.

(** * Values *)

(** A boolean survives the trip through an integer. *)
Lemma truth_b2z b : truth (Z.b2z b) = b.
Proof. now destruct b. Qed.

(** True means not zero. *)
Lemma truth_true z : truth z = true <-> z <> 0.
Proof. unfold truth. now rewrite negb_true_iff, Z.eqb_neq. Qed.

Definition in_range (t : storage) (z : Z) : Prop :=
  match t with
  | Unsigned n => 0 <= z < 2 ^ Zpos n
  | Signed n => - 2 ^ (Zpos n - 1) <= z < 2 ^ (Zpos n - 1)
  | Fixed c => z = c
  end.

(** A signed storage has as many negative values as others. *)
Lemma power_halves n : 2 ^ Zpos n = 2 * 2 ^ (Zpos n - 1).
Proof. rewrite <- Z.pow_succ_r by lia. f_equal. lia. Qed.

(** Wrapping gives a value of the storage. *)
Lemma wrap_in_range t z : in_range t (wrap t z).
Proof.
  destruct t as [n|n|c]; unfold in_range, wrap.
  - apply Z.mod_pos_bound. lia.
  - pose proof (Z.mod_pos_bound (z + 2 ^ (Zpos n - 1)) (2 ^ Zpos n)) as Hbound.
    pose proof (power_halves n) as Hhalves. lia.
  - reflexivity.
Qed.

(** Wrapping leaves the values of the storage alone. *)
Lemma wrap_small t z : in_range t z -> wrap t z = z.
Proof.
  destruct t as [n|n|c]; unfold in_range, wrap; intros Hrange.
  - now apply Z.mod_small.
  - rewrite power_halves, Z.mod_small; lia.
  - now symmetry.
Qed.

(** Wrapping twice is wrapping once. *)
Lemma wrap_wrap t z : wrap t (wrap t z) = wrap t z.
Proof. apply wrap_small, wrap_in_range. Qed.

(** * Expressions *)

(** Nothing stands before the first cell. *)
Lemma cell_at_negative {name : Set} (cells : list name) z : z < 0 -> cell_at cells z = None.
Proof. intros Hz. unfold cell_at. now rewrite (proj2 (Z.leb_gt 0 z)). Qed.

(** The upper bound in [cell_at] is also that of [nth_error]. *)
Lemma cell_at_nth {name : Set} (cells : list name) z : 0 <= z -> cell_at cells z = nth_error cells (Z.to_nat z).
Proof.
  intros Hz. unfold cell_at. rewrite (proj2 (Z.leb_le 0 z) Hz).
  destruct (Z.ltb_spec z (Z.of_nat (length cells))) as [_|Hbeyond]; [reflexivity|].
  symmetry. apply nth_error_None. lia.
Qed.

(** An empty array has no cell. *)
Lemma cell_at_nil {name : Set} z : @cell_at name nil z = None.
Proof. unfold cell_at. destruct (_ && _), (Z.to_nat z); reflexivity. Qed.

(** [cell_at], one cell at a time, where the first cell has the number [here]. *)
Lemma cell_at_cons {name : Set} (x : name) rest z here :
  cell_at (x :: rest) (z - here) = if z =? here then Some x else cell_at rest (z - Z.succ here).
Proof.
  destruct (Z.eqb_spec z here) as [->|Hother]; [now rewrite Z.sub_diag|].
  destruct (Z.lt_ge_cases z here) as [Hbefore|Hafter].
  - now rewrite !cell_at_negative by lia.
  - rewrite !cell_at_nth by lia. now replace (Z.to_nat (z - here)) with (S (Z.to_nat (z - Z.succ here))) by lia.
Qed.

(** The chosen cell is a cell of the array. *)
Lemma cell_at_In {name : Set} (cells : list name) z x : cell_at cells z = Some x -> In x cells.
Proof. unfold cell_at. destruct (_ && _); [apply nth_error_In|discriminate]. Qed.

Definition same {A} (s t : A -> Z) : Prop := forall x, s x = t x.

(** An expression sees only the values of the names. *)
Lemma eval_same {name : Set} (s t : name -> Z) e : same s t -> eval s e = eval t e.
Proof.
  intros Hsame. induction e as [z|x|op a IHa|op a IHa b IHb|c IHc a IHa b IHb|cells i IHi]; cbn [eval].
  - reflexivity.
  - apply Hsame.
  - now rewrite IHa.
  - now rewrite IHa, IHb.
  - now rewrite IHc, IHa, IHb.
  - rewrite IHi. destruct (cell_at _ _); [apply Hsame|reflexivity].
Qed.

(** * Results *)

Definition faulted (o : outcome) : bool := match o with Faulted _ => true | _ => false end.

(** [o] and [t] are the result, except that the state after a fault is left open. *)
Definition matches (result : outcome * state) (o : outcome) (t : state) : Prop :=
  o = fst result /\ (faulted o = false -> same t (snd result)).

(** A result matches itself. *)
Lemma matches_refl result : matches result (fst result) (snd result).
Proof. now split. Qed.

Definition continue (result : outcome * state) (k : state -> outcome * state) : outcome * state :=
  match result with (Normal, s) => k s | _ => result end.

(** A sequence goes on only after a normal end. *)
Lemma exec_seq storage_of a b s : exec storage_of (Seq a b) s = continue (exec storage_of a s) (exec storage_of b).
Proof. cbn [exec]. now destruct (exec storage_of a s) as [[] s']. Qed.

(** Catching an exit keeps the state. *)
Lemma catch_state {A} l (result : outcome * A) : snd (catch l result) = snd result.
Proof. destruct result as [[|l'|place] s]; cbn; [|destruct (Pos.eqb l l')|]; reflexivity. Qed.

(** * Loops *)

(** The size of the watchdog. Its unary form must never be computed. *)
Lemma watchdog_size : Z.of_nat watchdog = 2 ^ 80.
Proof. unfold watchdog. apply Z2Nat.id. discriminate. Qed.

Global Opaque watchdog.

(** The meaning of a loop, to rewrite with. *)
Lemma exec_loop storage_of l place a s :
  exec storage_of (Loop l place a) s = catch l (iterate watchdog place (exec storage_of a) s).
Proof. cbn [exec]. reflexivity. Qed.

Section Rounds.
  Variable round : state -> outcome * state.
  Variable place : site.

  (** The first [n] rounds of a loop. [Normal] means that it is still running. *)
  Fixpoint first_rounds (n : nat) (s : state) : outcome * state :=
    match n with O => (Normal, s) | S m => continue (round s) (first_rounds m) end.

  (** A loop is one round and then the others. *)
  Lemma iterate_next n s : iterate (S n) place round s = continue (round s) (iterate n place round).
  Proof. cbn. now destruct (round s) as [[] s']. Qed.

  (** A loop is its first rounds and then the others. *)
  Lemma iterate_split n m s : iterate (n + m) place round s = continue (first_rounds n s) (iterate m place round).
  Proof.
    revert s. induction n as [|n IH]; intros s; cbn; [reflexivity|].
    destruct (round s) as [[] s']; [apply IH|reflexivity|reflexivity].
  Qed.

  Variable kept : state -> Prop.
  Hypothesis round_keeps : forall s, kept s -> kept (snd (round s)).

  (** What every round keeps, the first rounds keep. *)
  Lemma first_rounds_keep n s : kept s -> kept (snd (first_rounds n s)).
  Proof.
    revert s. induction n as [|n IH]; intros s Hs; cbn; [exact Hs|].
    apply round_keeps in Hs. destruct (round s) as [[] s']; cbn; auto.
  Qed.

  (** What every round keeps, the loop keeps. *)
  Lemma iterate_keeps n s : kept s -> kept (snd (iterate n place round s)).
  Proof.
    revert s. induction n as [|n IH]; intros s Hs; cbn; [exact Hs|].
    apply round_keeps in Hs. destruct (round s) as [[] s']; cbn; auto.
  Qed.

  (** A loop ends as one of its rounds does, or it runs out of rounds. *)
  Lemma iterate_cases n s : kept s ->
    (exists t, kept t /\ fst (round t) <> Normal /\ iterate n place round s = round t)
    \/ (fst (first_rounds n s) = Normal /\ fst (iterate n place round s) = Faulted place).
  Proof.
    revert s. induction n as [|n IH]; intros s Hs; cbn; [now right|].
    pose proof (round_keeps s Hs) as Hnext. destruct (round s) as [[] s'] eqn:Hround.
    - now apply IH.
    - left. exists s. now rewrite Hround.
    - left. exists s. now rewrite Hround.
  Qed.

  (** A natural number cannot fall in more rounds than it is large. *)
  Lemma some_round_is_stuck (measure : state -> Z) n s :
    (forall t, 0 <= measure t) -> kept s -> measure s < Z.of_nat n -> fst (first_rounds n s) = Normal ->
    exists t, kept t /\ fst (round t) = Normal /\ measure t <= measure (snd (round t)).
  Proof.
    intros Hnatural. revert s. induction n as [|n IH]; intros s Hs Hsmall Hrunning.
    - specialize (Hnatural s). lia.
    - cbn in Hrunning. pose proof (round_keeps s Hs) as Hnext.
      destruct (round s) as [[] s'] eqn:Hround; try discriminate.
      destruct (Z.le_gt_cases (measure s) (measure s')) as [Hstuck|Hfalls].
      + exists s. now rewrite Hround.
      + apply (IH s'); [exact Hnext|lia|exact Hrunning].
  Qed.
End Rounds.

(** * What a statement keeps *)

Fixpoint may_write (c : stmt) (x : var) : Prop :=
  match c with
  | Skip | Exit _ | Fault _ => False
  | Assign y _ => y = x
  | AssignElement cells _ _ => In x cells
  | Seq a b | If _ a b => may_write a x \/ may_write b x
  | Block _ a | Loop _ _ a => may_write a x
  end.

Section Keeping.
  Variable storage_of : var -> storage.

  (** What each of its assignments keeps, a statement keeps. *)
  Lemma exec_keeps (kept : state -> Prop) c :
    (forall s x z, may_write c x -> kept s -> kept (assign storage_of s x z)) ->
    forall s, kept s -> kept (snd (exec storage_of c s)).
  Proof.
    induction c as [|x e|cells i e|a IHa b IHb|e a IHa b IHb|l a IHa|l place a IHa|l|place];
      cbn [may_write]; intros Hassign s Hs; try exact Hs.
    - now apply Hassign.
    - cbn. destruct (cell_at _ _) eqn:Hcell; eauto using cell_at_In.
    - assert (Hfirst : kept (snd (exec storage_of a s))) by auto.
      rewrite exec_seq. destruct (exec storage_of a s) as [[] s']; cbn; auto.
    - cbn. destruct (truth _); auto.
    - cbn [exec]. rewrite catch_state. auto.
    - rewrite exec_loop, catch_state. apply iterate_keeps; auto.
  Qed.

  (** Every variable has a value of its storage. *)
  Definition well_stored (s : state) : Prop := forall x, wrap (storage_of x) (s x) = s x.

  (** An assignment stores a value of the storage. *)
  Lemma assign_well_stored s x z : well_stored s -> well_stored (assign storage_of s x z).
  Proof. intros Hs y. unfold assign. destruct (Pos.eqb_spec y x) as [->|_]; [apply wrap_wrap|apply Hs]. Qed.

  (** So does every statement. *)
  Lemma exec_well_stored c s : well_stored s -> well_stored (snd (exec storage_of c s)).
  Proof. apply exec_keeps. auto using assign_well_stored. Qed.

  (** A variable that is not written keeps its value. *)
  Lemma exec_frame c s x : ~ may_write c x -> snd (exec storage_of c s) x = s x.
  Proof.
    intros Hunwritten. apply (exec_keeps (fun t => t x = s x)); [|reflexivity].
    intros t y z Hwritten Ht. unfold assign. now destruct (Pos.eqb_spec x y) as [->|_].
  Qed.

  (** Assignment respects [same]. *)
  Lemma assign_same s t x z : same s t -> same (assign storage_of s x z) (assign storage_of t x z).
  Proof. intros Hsame y. unfold assign. now rewrite Hsame. Qed.
End Keeping.

(** * Programs *)

(** The initial state has values of the storages. *)
Lemma initial_well_stored p : well_stored (storage_of p) (initial p).
Proof. intros x. apply wrap_wrap. Qed.

(** So has the state once the inputs are read. *)
Lemma read_inputs_well_stored p gap offered s :
  well_stored (storage_of p) s -> well_stored (storage_of p) (read_inputs p gap offered s).
Proof. intros Hs x. unfold read_inputs. destruct (Pos.eqb _ _), (is_input p x); auto using wrap_wrap. Qed.

(** A variable without a declaration is the constant 0. *)
Lemma undeclared p x : ~ In x (map declared (declarations p)) -> declaration_of p x = Declare x (Fixed 0) 0 false.
Proof.
  intros Habsent. unfold declaration_of. destruct (find _ _) as [d|] eqn:Hfound; [|reflexivity].
  apply find_some in Hfound as [Hin Hname]. apply Pos.eqb_eq in Hname as <-. now elim Habsent; apply in_map.
Qed.
