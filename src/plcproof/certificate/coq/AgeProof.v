(** The age of a formula, and what it says of [Held] and of the deadline of [Whenever].

    The age is defined scan by scan, as a register keeps it. One lemma, [age_meaning], turns it into a statement about
    a stretch of scans. It needs time to move forward, which it does in scans that are on time. *)

From Coq Require Import ZArith List Bool Lia.
From PlcProof Require Import Core CoreProof Claims ClaimsProof Monitors.
Local Open Scope Z_scope.

Section Run.
  Variable world : setting.
  Variable r : run.
  Notation true_at := (true_at world r).

  (** How far the clock moves in scan [k]. *)
  Definition tick (unit : clock) (k : nat) : Z := match unit with Milliseconds => gap r k | Scans => 1 end.

  Definition forward (k : nat) : Prop := forall j, (1 <= j <= k)%nat -> 0 < gap r j.

  Fixpoint age (unit : clock) (f : formula) (cap : Z) (k : nat) : Z :=
    match k with
    | O => -1
    | S j => if truth (value world r f k)
             then if age unit f cap j <? 0 then 0 else Z.min (age unit f cap j + tick unit k) cap
             else -1
    end.

  (** Time moves forward in a run that keeps to the scan time. *)
  Lemma begins_forward k : 0 < shortest world -> begins world r k -> forward k.
  Proof. intros Hpositive (_ & _ & Hplant & _) j Hj. destruct (Hplant j Hj) as [[Hshortest _] _]. lia. Qed.

  (** It then does so up to any earlier scan. *)
  Lemma forward_earlier j k : forward k -> (j <= k)%nat -> forward j.
  Proof. intros Hforward Hj i Hi. apply Hforward. lia. Qed.

  (** A scan that is on time keeps it moving. *)
  Lemma next_forward k : 0 < shortest world -> forward k -> on_time world r (S k) -> forward (S k).
  Proof.
    intros Hpositive Hforward [Hshortest _] j Hj. destruct (Nat.eq_dec j (S k)) as [->|Hearlier];
      [|apply Hforward]; lia.
  Qed.

  (** In particular the first. *)
  Lemma first_forward : 0 < shortest world -> on_time world r 1 -> forward 1.
  Proof. intros Hpositive. apply (next_forward _ Hpositive). intros j Hj. lia. Qed.

  (** Both clocks then move. *)
  Lemma tick_positive unit k : forward (S k) -> 0 < tick unit (S k).
  Proof. intros Hforward. destruct unit; [apply Hforward; lia|reflexivity]. Qed.

  (** No time passes from a scan to itself. *)
  Lemma elapsed_same unit i : elapsed r unit i i = 0.
  Proof. destruct unit; apply Z.sub_diag. Qed.

  (** One more scan. *)
  Lemma elapsed_next unit i k : elapsed r unit i (S k) = elapsed r unit i k + tick unit (S k).
  Proof. destruct unit; cbn [elapsed time tick]; lia. Qed.

  (** An earlier scan is longer ago. *)
  Lemma elapsed_longer unit h i k : forward i -> (h <= i)%nat -> elapsed r unit i k <= elapsed r unit h k.
  Proof.
    intros Hforward Hearlier. destruct unit; cbn [elapsed]; [|lia].
    induction Hearlier as [|i Hearlier IH]; [lia|].
    specialize (IH (forward_earlier _ _ Hforward (Nat.le_succ_diag_r i))).
    pose proof (tick_positive Milliseconds i Hforward) as Htick. cbn [time tick] in *. lia.
  Qed.

  (** [f] has been true from a scan that is at least [d] ago up to scan [k]. *)
  Definition lasted (unit : clock) (f : formula) (d : Z) (k : nat) : Prop :=
    exists i, (1 <= i <= k)%nat /\ d <= elapsed r unit i k /\ forall j, (i <= j <= k)%nat -> true_at f j.

  (** A stretch is this scan alone, or goes on from the scan before. *)
  Lemma lasted_next unit f d k : forward (S k) ->
    lasted unit f d (S k) <-> true_at f (S k) /\ (d <= 0 \/ lasted unit f (Z.max 0 (d - tick unit (S k))) k).
  Proof.
    intros Hforward. split.
    - intros (i & Hi & Hlong & Htrue). split; [apply Htrue; lia|].
      destruct (Nat.eq_dec i (S k)) as [->|Hearlier]; [left; now rewrite elapsed_same in Hlong|right].
      exists i. split; [lia|]. split; [|intros j Hj; apply Htrue; lia].
      rewrite elapsed_next in Hlong. apply Z.max_lub; [|lia]. rewrite <- (elapsed_same unit k).
      apply elapsed_longer; [apply (forward_earlier _ _ Hforward)|]; lia.
    - intros [Hnow [Hshort|(i & Hi & Hlong & Htrue)]].
      + exists (S k). rewrite elapsed_same. split; [lia|]. split; [exact Hshort|].
        intros j Hj. now replace j with (S k) by lia.
      + exists i. rewrite elapsed_next. split; [lia|]. split; [lia|].
        intros j Hj. destruct (Nat.eq_dec j (S k)) as [->|Hearlier]; [exact Hnow|apply Htrue; lia].
  Qed.

  (** Up to its cap, the age is the length of the longest stretch. *)
  Lemma age_meaning unit f cap k : forward k -> forall d, 0 <= d <= cap -> d <= age unit f cap k <-> lasted unit f d k.
  Proof.
    induction k as [|k IH]; intros Hforward d Hd; cbn [age].
    - split; [lia|]. intros (i & Hi & _). lia.
    - pose proof (tick_positive unit k Hforward) as Htick.
      rewrite (lasted_next _ _ _ _ Hforward), true_at_truth.
      rewrite <- (IH (forward_earlier _ _ Hforward (Nat.le_succ_diag_r k))) by lia.
      destruct (truth _); [destruct (Z.ltb_spec (age unit f cap k) 0)|]; lia.
  Qed.

  (** [Held] is a test of the age. *)
  Lemma Held_age a duration k : forward k -> 0 <= duration ->
    value world r (Held a duration) k = Z.b2z (duration <=? age Milliseconds a duration k).
  Proof.
    intros Hforward Hduration. pose proof (Held_meaning world r a duration k) as Hheld.
    rewrite true_at_truth in Hheld. cbn [value] in *. rewrite truth_b2z in Hheld.
    f_equal. apply eq_true_iff_eq. rewrite Hheld, Z.leb_le, age_meaning by (assumption || lia). reflexivity.
  Qed.

  (** * Deadlines *)

  Section Deadline.
    Variables p q unless : formula.
    Variable limit : Z.
    Variable unit : clock.
    Hypothesis limit_natural : 0 <= limit.
    Notation waited := (age unit (waiting p q unless) limit).

    Definition answered (j : nat) : Prop := true_at q j \/ true_at unless j.

    (** The deadline has come in scan [k] and the trigger still waits, or it has passed since the scan before. *)
    Definition overdue (k : nat) : Prop :=
      limit <= waited k \/ 0 <= waited (pred k) /\ limit < waited (pred k) + tick unit k.

    (** A trigger waits if no scan from its own up to this one has the answer. *)
    Lemma waiting_meaning k : true_at (waiting p q unless) k <->
      exists i, (1 <= i <= k)%nat /\ true_at p i /\ forall j, (i <= j <= k)%nat -> ~ answered j.
    Proof.
      unfold waiting. set (silent := Apply1 Not (Apply2 Or q unless)).
      assert (Hsilent : forall j, true_at silent j <-> ~ answered j).
      { intros j. unfold answered. rewrite !true_at_truth. cbn [silent value apply1 apply2].
        now rewrite !truth_b2z, negb_true_iff, <- orb_true_iff, not_true_iff_false. }
      assert (Htrigger : forall j, true_at (Apply2 And p silent) j <-> true_at p j /\ ~ answered j).
      { intros j. rewrite <- Hsilent, !true_at_truth, <- andb_true_iff. cbn [value apply2]. now rewrite truth_b2z. }
      rewrite Since_meaning. split; intros (i & Hi & Hp & Hafter); exists i; (split; [exact Hi|]).
      - apply Htrigger in Hp as [Hp Hfirst]. split; [exact Hp|]. intros j Hj.
        destruct (Nat.eq_dec j i) as [->|Hlater]; [exact Hfirst|apply Hsilent, Hafter; lia].
      - split; [apply Htrigger; split; [exact Hp|]|intros j Hj; apply Hsilent]; apply Hafter; lia.
    Qed.

    (** The age of [waiting] is that of the oldest trigger without an answer. *)
    Lemma waited_meaning k d : forward k -> 0 <= d <= limit ->
      d <= waited k <->
      exists i, (1 <= i <= k)%nat /\ true_at p i /\ d <= elapsed r unit i k
                /\ forall j, (i <= j <= k)%nat -> ~ answered j.
    Proof.
      intros Hforward Hd. rewrite (age_meaning _ _ _ _ Hforward d Hd). split.
      - intros (i & Hi & Hlong & Hwaits).
        destruct (proj1 (waiting_meaning i)) as (h & Hh & Hp & Hsilent); [apply Hwaits; lia|].
        exists h. split; [lia|]. split; [exact Hp|]. split.
        + apply (Z.le_trans _ _ _ Hlong), elapsed_longer; [apply (forward_earlier _ _ Hforward)|]; lia.
        + intros j Hj. destruct (Nat.le_gt_cases j i) as [Hearly|Hlate]; [apply Hsilent; lia|].
          destruct (proj1 (waiting_meaning j)) as (h' & Hh' & _ & Hsilent'); [apply Hwaits; lia|]. apply Hsilent'. lia.
      - intros (i & Hi & Hp & Hlong & Hsilent). exists i. split; [exact Hi|]. split; [exact Hlong|].
        intros j Hj. apply waiting_meaning. exists i. split; [lia|]. split; [exact Hp|].
        intros j' Hj'. apply Hsilent. lia.
    Qed.

    (** Each trigger whose deadline has come by scan [k] has had its answer in time. *)
    Definition served (k : nat) : Prop :=
      forall i, (1 <= i <= k)%nat -> true_at p i -> limit <= elapsed r unit i k ->
        exists j, (i <= j <= k)%nat /\ elapsed r unit i j <= limit /\ answered j.

    (** A scan that is overdue shows a trigger that is not served. *)
    Lemma served_not_overdue k : forward (S k) -> served (S k) -> ~ overdue (S k).
    Proof.
      intros Hforward Hserved [Hdue|[Hwaits Hpassed]].
      - apply waited_meaning in Hdue as (i & Hi & Hp & Hlong & Hsilent); [|exact Hforward|lia].
        destruct (Hserved i Hi Hp Hlong) as (j & Hj & _ & Hanswer). exact (Hsilent j Hj Hanswer).
      - cbn [pred] in Hwaits, Hpassed. pose proof (tick_positive unit k Hforward) as Htick.
        assert (Hlong : Z.max 0 (limit + 1 - tick unit (S k)) <= waited k) by lia.
        apply waited_meaning in Hlong as (i & Hi & Hp & Hlong & Hsilent);
          [|apply (forward_earlier _ _ Hforward); lia|lia].
        pose proof (elapsed_next unit i k) as Hnext.
        destruct (Hserved i) as (j & Hj & Hsoon & Hanswer); [lia|exact Hp|lia|].
        destruct (Nat.eq_dec j (S k)) as [->|Hearlier]; [lia|]. apply (Hsilent j); [lia|exact Hanswer].
    Qed.

    (** While no scan is overdue, a trigger has had its answer in time or still has time left. *)
    Lemma answered_or_pending i k : (1 <= i <= k)%nat -> true_at p i -> forward k ->
      (forall j, (1 <= j <= k)%nat -> ~ overdue j) ->
      (exists j, (i <= j <= k)%nat /\ elapsed r unit i j <= limit /\ answered j)
      \/ elapsed r unit i k < limit /\ forall j, (i <= j <= k)%nat -> ~ answered j.
    Proof.
      intros [Hfirst Hlater] Hp.
      assert (Hdecide : forall m, (i <= m)%nat -> forward m -> ~ overdue m -> elapsed r unit i m <= limit ->
                (forall j, (i <= j < m)%nat -> ~ answered j) ->
                (exists j, (i <= j <= m)%nat /\ elapsed r unit i j <= limit /\ answered j)
                \/ elapsed r unit i m < limit /\ forall j, (i <= j <= m)%nat -> ~ answered j).
      { intros m Hm Hforward Hpunctual Hsoon Hbefore.
        assert (Hcases : answered m \/ ~ answered m) by (unfold answered, Claims.true_at; lia).
        destruct Hcases as [Hanswer|Hnone]; [left; exists m; auto|right].
        assert (Hsilent : forall j, (i <= j <= m)%nat -> ~ answered j).
        { intros j Hj. destruct (Nat.eq_dec j m) as [->|Hearlier]; [exact Hnone|apply Hbefore; lia]. }
        split; [|exact Hsilent]. apply Z.nle_gt. intros Hdue. apply Hpunctual. left.
        apply waited_meaning; [exact Hforward|lia|]. exists i. auto. }
      induction Hlater as [|k Hlater IH]; intros Hforward Hpunctual.
      - apply Hdecide; [lia|exact Hforward|apply Hpunctual; lia|now rewrite elapsed_same|lia].
      - pose proof (forward_earlier _ _ Hforward (Nat.le_succ_diag_r k)) as Hbefore.
        destruct (IH Hbefore) as [(j & Hj & Hanswer)|[Hsoon Hsilent]].
        + intros j Hj. apply Hpunctual. lia.
        + left. exists j. split; [lia|exact Hanswer].
        + assert (Hnow : ~ overdue (S k)) by (apply Hpunctual; lia).
          apply Hdecide; [lia|exact Hforward|exact Hnow| |intros j Hj; apply Hsilent; lia].
          pose proof (elapsed_longer unit i k k Hbefore Hlater) as Hnatural. rewrite elapsed_same in Hnatural.
          assert (Hage : elapsed r unit i k <= waited k).
          { apply waited_meaning; [exact Hbefore|lia|]. exists i. auto with zarith. }
          rewrite elapsed_next. apply Z.nlt_ge. intros Hpassed. apply Hnow. right. cbn [pred]. lia.
    Qed.

    (** If no scan is overdue, every trigger is served. *)
    Lemma never_overdue_served k : forward k -> (forall j, (1 <= j <= k)%nat -> ~ overdue j) -> served k.
    Proof.
      intros Hforward Hpunctual i Hi Hp Hdue.
      destruct (answered_or_pending i k Hi Hp Hforward Hpunctual) as [Hanswer|[Hsoon _]]; [exact Hanswer|lia].
    Qed.
  End Deadline.
End Run.
