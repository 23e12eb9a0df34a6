(** What a circuit means, and a small logic for the functions that build one.

    A valuation gives a boolean to each node. It satisfies a graph if it respects the gates and gives the free nodes
    the booleans of a list of choices. [builds m P] says that the choices for the new free nodes of [m] can be made so
    that every valuation which satisfies the extended graph has [P]. The graph only grows, so satisfaction passes
    from the last graph back to the earlier ones, and nothing has to be said about fresh numbers. *)

From Coq Require Import PArith List Bool FMapPositive.
From PlcProof Require Import Circuit.
Import ListNotations.

Record valuation := { at_node :> positive -> bool; first_node : at_node 1%positive = true }.

Definition bit (v : valuation) (a : lit) : bool := match a with xO n => v n | xI n => negb (v n) | xH => false end.

(** The literal [yes] is true. *)
Lemma bit_yes v : bit v yes = true.
Proof. apply first_node. Qed.

(** The literal [no] is false. *)
Lemma bit_no v : bit v no = false.
Proof. cbn. now rewrite first_node. Qed.

(** [neg] negates. *)
Lemma bit_neg v a : bit v (neg a) = negb (bit v a).
Proof. destruct a; cbn; [now rewrite negb_involutive|reflexivity|apply first_node]. Qed.

Fixpoint satisfies (v : valuation) (l : list (positive * node)) (choices : list bool) : Prop :=
  match l with
  | [] => True
  | (n, Free) :: older => v n = hd false choices /\ satisfies v older (tl choices)
  | (n, Gate a b) :: older => v n = bit v a && bit v b /\ satisfies v older choices
  end.

(** Each entry of the hash table names a conjunction. *)
Definition hashed (v : valuation) (g : graph) : Prop :=
  forall a b row n, PositiveMap.find b (known g) = Some row -> PositiveMap.find a row = Some n ->
    v n = bit v a && bit v b.

Definition builds {A} (m : M A) (P : valuation -> A -> Prop) : Prop :=
  forall g choices, exists choices', forall v, satisfies v (nodes (snd (m g))) choices' ->
    satisfies v (nodes g) choices /\ (hashed v g -> hashed v (snd (m g)) /\ P v (fst (m g))).

(** * The rules of the logic *)

(** A result without gates. *)
Lemma builds_ret {A} (a : A) (P : valuation -> A -> Prop) : (forall v, P v a) -> builds (ret a) P.
Proof. intros HP g choices. exists choices. cbn. auto. Qed.

(** The second part may assume what the first one has built. *)
Lemma builds_bind {A B} (m : M A) (k : A -> M B) P (Q : valuation -> B -> Prop) :
  builds m P -> (forall a, builds (k a) (fun v b => P v a -> Q v b)) -> builds (bind m k) Q.
Proof.
  intros Hm Hk g choices. unfold bind. destruct (Hm g choices) as [between Hfirst]. destruct (m g) as [a g'].
  destruct (Hk a g' between) as [final Hsecond]. exists final. intros v Hv.
  specialize (Hfirst v). specialize (Hsecond v). cbn in Hfirst. tauto.
Qed.

(** Brackets in a sequence do not matter. *)
Lemma builds_assoc {A B C} (m : M A) (k : A -> M B) (h : B -> M C) P :
  builds (a <- m ;; b <- k a ;; h b) P -> builds (bind (bind m k) h) P.
Proof. intros Hflat g. specialize (Hflat g). unfold bind in *. now destruct (m g). Qed.

(** A weaker description of the result. *)
Lemma builds_weaken {A} (m : M A) (P Q : valuation -> A -> Prop) :
  builds m P -> (forall v a, P v a -> Q v a) -> builds m Q.
Proof.
  intros Hm Himplies g choices. destruct (Hm g choices) as [final Hfinal]. exists final. intros v Hv.
  specialize (Hfinal v). specialize (Himplies v (fst (m g))). tauto.
Qed.

(** [call L as x] passes a [bind] by the lemma [L]. What [L] says of [x] becomes a premise of the final goal, in front
    of the earlier ones. [conclude v] ends at a [ret], and [conclude v x by L] at a last call. *)
Tactic Notation "call" uconstr(lemma) "as" simple_intropattern(x) :=
  eapply builds_bind; [eapply lemma|intros x; cbv beta].
Tactic Notation "conclude" ident(v) := apply builds_ret; intros v.
Tactic Notation "conclude" ident(v) simple_intropattern(x) "by" uconstr(lemma) :=
  eapply builds_weaken; [eapply lemma|intros v x; cbv beta].

(** [each], where every result is described by itself. *)
Lemma each_builds {A B} (f : A -> M B) (P : A -> valuation -> B -> Prop) l :
  (forall a, builds (f a) (P a)) -> builds (each f l) (fun v => Forall2 (fun a => P a v) l).
Proof.
  intros Hf. induction l as [|a rest IH]; cbn [each].
  - conclude v. constructor.
  - call Hf as b. call IH as bs. conclude v. now constructor.
Qed.

(** [each], where the meaning of every result is a function of its argument. *)
Lemma each_builds_map {A B C} (f : A -> M B) (meaning : valuation -> B -> C) (wanted : valuation -> A -> C) l :
  (forall a, builds (f a) (fun v b => meaning v b = wanted v a)) ->
  builds (each f l) (fun v bs => map (meaning v) bs = map (wanted v) l).
Proof.
  intros Hf. conclude v bs by (each_builds f _ l Hf). induction 1; cbn; congruence.
Qed.

(** * Gates *)

(** A free node can be given either value. *)
Lemma fresh_builds b : builds fresh (fun v a => bit v a = b).
Proof. intros g choices. exists (b :: choices). cbn. intros v [Hnew Holder]. auto. Qed.

(** A gate is a conjunction, whether it is new or found in the table. *)
Lemma gate_builds a b : builds (gate a b) (fun v c => bit v c = bit v a && bit v b).
Proof.
  intros g choices. exists choices. intros v. unfold gate.
  set (row := match PositiveMap.find b (known g) with Some row => row | None => _ end).
  assert (Hrow : hashed v g -> forall a' n, PositiveMap.find a' row = Some n -> v n = bit v a' && bit v b).
  { intros Hhashed a' n. subst row. destruct (PositiveMap.find b (known g)) eqn:Hb.
    - now apply Hhashed.
    - now rewrite PositiveMap.gempty. }
  destruct (PositiveMap.find a row) as [n|] eqn:Hfound; cbn; [now auto|].
  intros [Hnew Holder]. split; [exact Holder|]. intros Hhashed. split; [|exact Hnew].
  intros a' b' row' n. cbn. destruct (Pos.eq_dec b' b) as [->|Hb].
  - rewrite PositiveMap.gss. intros [= <-]. destruct (Pos.eq_dec a' a) as [->|Ha].
    + rewrite PositiveMap.gss. now intros [= <-].
    + rewrite PositiveMap.gso by exact Ha. now apply Hrow.
  - rewrite PositiveMap.gso by exact Hb. apply Hhashed.
Qed.

(** Proves an equation between booleans by trying all values of the literals in it. *)
Ltac truth_table :=
  rewrite ?bit_neg, ?bit_yes, ?bit_no;
  repeat match goal with |- context [bit ?v ?a] => destruct (bit v a) end; reflexivity.

(** The shortcuts of [ordered_and] are right. *)
Lemma ordered_and_builds a b : builds (ordered_and a b) (fun v c => bit v c = bit v a && bit v b).
Proof.
  unfold ordered_and.
  destruct (Pos.eqb_spec a yes) as [->|_]; [conclude v; truth_table|].
  destruct (Pos.eqb_spec a no) as [->|_]; [conclude v; truth_table|].
  destruct (Pos.eqb_spec a (neg b)) as [->|_]; [conclude v; truth_table|apply gate_builds].
Qed.

Definition computes (f : lit -> lit -> M lit) (op : bool -> bool -> bool) : Prop :=
  forall a b, builds (f a b) (fun v c => bit v c = op (bit v a) (bit v b)).

(** Conjunction. *)
Lemma and2_builds : computes and2 andb.
Proof.
  intros a b. unfold and2. destruct (Pos.compare_spec a b) as [->|_|_].
  - conclude v. truth_table.
  - apply ordered_and_builds.
  - conclude v c by ordered_and_builds. intros ->. apply andb_comm.
Qed.

(** Disjunction. *)
Lemma or2_builds : computes or2 orb.
Proof. intros a b. unfold or2. call and2_builds as c. conclude v. rewrite (bit_neg v c). intros ->. truth_table. Qed.

(** Choice. *)
Lemma mux_builds c a b : builds (mux c a b) (fun v x => bit v x = if bit v c then bit v a else bit v b).
Proof.
  unfold mux.
  destruct (Pos.eqb_spec a b) as [->|_]; [conclude v; truth_table|].
  destruct (Pos.eqb_spec a yes) as [->|_]; [conclude v x by or2_builds; intros ->; truth_table|].
  destruct (Pos.eqb_spec b yes) as [->|_]; [conclude v x by or2_builds; intros ->; truth_table|].
  call and2_builds as x. call and2_builds as y. conclude v z by or2_builds. intros -> -> ->. truth_table.
Qed.

(** Exclusive or. *)
Lemma xor2_builds : computes xor2 xorb.
Proof. intros a b. conclude v c by mux_builds. intros ->. truth_table. Qed.

(** At least two of three. *)
Lemma majority_builds a b c :
  builds (majority a b c) (fun v x => bit v x = if bit v c then bit v a || bit v b else bit v a && bit v b).
Proof.
  unfold majority. call and2_builds as x. call or2_builds as y. call and2_builds as z.
  conclude v w by or2_builds. intros -> -> -> ->. truth_table.
Qed.
