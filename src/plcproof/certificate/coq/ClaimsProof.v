(** The definitions of Claims.v in other words, for a reader who wants to confirm what they say.

    [Held] and [Since] are defined by searches through lists of scans. Here they are restated with quantifiers. *)

From Coq Require Import ZArith List Bool Lia.
From PlcProof Require Import Core CoreProof Claims.
Local Open Scope Z_scope.

(** [from_to i k] is the scans from [i] to [k]. *)
Lemma In_from_to i k j : In j (from_to i k) <-> (i <= j <= k)%nat.
Proof. unfold from_to. rewrite in_seq. lia. Qed.

Section Run.
  Variable world : setting.
  Variable r : run.
  Notation value := (value world r).
  Notation true_at := (true_at world r).

  (** A formula is true where its value is. *)
  Lemma true_at_truth f k : true_at f k <-> truth (value f k) = true.
  Proof. symmetry. apply truth_true. Qed.

  (** A formula is true or it is not. *)
  Lemma true_at_dec f k : true_at f k \/ ~ true_at f k.
  Proof. unfold Claims.true_at. lia. Qed.

  (** The search for a stretch of scans in which [a] is true. *)
  Lemma throughout a i k :
    forallb (fun j => truth (value a j)) (from_to i k) = true <-> forall j, (i <= j <= k)%nat -> true_at a j.
  Proof. rewrite forallb_forall. split; intros Hall j Hj; now apply truth_true, Hall, In_from_to. Qed.

  (** HELD(a, T): [a] in every scan from some [i] to this one, and scan [i] is at least T ago. *)
  Theorem Held_meaning a duration k :
    true_at (Held a duration) k <->
    exists i, (1 <= i <= k)%nat /\ duration <= time r k - time r i /\ forall j, (i <= j <= k)%nat -> true_at a j.
  Proof.
    rewrite true_at_truth. cbn [Claims.value]. rewrite truth_b2z, existsb_exists.
    split; intros [i Hi]; exists i; revert Hi; now rewrite In_from_to, andb_true_iff, Z.leb_le, throughout.
  Qed.

  (** SINCE(a, b): [b] in this or an earlier scan, and [a] in every scan after that one. *)
  Theorem Since_meaning a b k :
    true_at (Since a b) k <->
    exists i, (1 <= i <= k)%nat /\ true_at b i /\ forall j, (i < j <= k)%nat -> true_at a j.
  Proof.
    rewrite true_at_truth. cbn [Claims.value]. rewrite truth_b2z, existsb_exists.
    split; intros [i Hi]; exists i; revert Hi;
      now rewrite In_from_to, andb_true_iff, <- true_at_truth, throughout, Nat.add_1_r.
  Qed.

  (** SINCE(a, b) is b OR (a AND PREV(SINCE(a, b))). *)
  Theorem Since_step a b k :
    true_at (Since a b) (S k) <-> true_at b (S k) \/ true_at a (S k) /\ true_at (Since a b) k.
  Proof.
    rewrite !Since_meaning. split.
    - intros (i & Hi & Hb & Ha). destruct (Nat.eq_dec i (S k)) as [->|Hearlier]; [now left|right].
      split; [apply Ha; lia|]. exists i. split; [lia|]. split; [exact Hb|]. intros j Hj. apply Ha. lia.
    - intros [Hb|(Hnow & i & Hi & Hb & Ha)].
      + exists (S k). split; [lia|]. split; [exact Hb|lia].
      + exists i. split; [lia|]. split; [exact Hb|]. intros j Hj.
        destruct (Nat.eq_dec j (S k)) as [->|Hearlier]; [exact Hnow|apply Ha; lia].
  Qed.

  (** A scan completes if its outcome is not a fault. *)
  Lemma completes_faulted k : completes world r k <-> faulted (fst (scan world r k)) = false.
  Proof.
    unfold completes. destruct (fst (scan world r k)) as [|l|place]; cbn; split; try easy.
    intros Hnone. now elim (Hnone place).
  Qed.

  (** A run that gets to a scan has got to the end of every earlier one. *)
  Lemma begins_earlier j k : begins world r k -> (1 <= j < k)%nat -> reaches world r j.
  Proof.
    intros (_ & Hstart & Hplant & Hcompletes) Hj. split; [|now apply Hcompletes].
    split; [lia|]. split; [exact Hstart|]. split; intros i Hi; [apply Hplant|apply Hcompletes]; lia.
  Qed.

  (** The same for the end of a scan. *)
  Lemma reaches_earlier j k : reaches world r k -> (1 <= j <= k)%nat -> reaches world r j.
  Proof.
    intros Hreaches Hj. destruct (Nat.eq_dec j k) as [->|Hearlier]; [exact Hreaches|].
    apply (begins_earlier j k); [apply Hreaches|lia].
  Qed.

  (** Every value of a run is a value of its storage, if that is so at the start. *)
  Lemma scan_well_stored k :
    well_stored (storage_of (controller world)) (start r) ->
    well_stored (storage_of (controller world)) (snd (scan world r k)).
  Proof.
    intros Hstart. induction k as [|k IH]; [exact Hstart|]. now apply exec_well_stored, read_inputs_well_stored.
  Qed.
End Run.
