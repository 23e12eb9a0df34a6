(** Symbolic execution describes concrete execution.

    The concrete state comes first, and the free nodes are chosen to suit it. A loop that outlasts its unrolled rounds
    is described by one round: the last one, or, if the loop is endless, one in which the variant does not fall. Such a
    round exists because the variant is below 2^72 and more rounds than that remain. *)

From Coq Require Import ZArith List Bool Lia FMapPositive.
From PlcProof Require Import Core CoreProof Circuit CircuitProof Words WordsProof Symbolic EndsProof.
Import ListNotations.
Local Open Scope Z_scope.

(** [writes] finds every variable that may be written. *)
Lemma writes_complete c x : forall found, may_write c x \/ In x (keys found) -> In x (keys (writes c found)).
Proof.
  assert (Hadd : forall y m, y = x \/ In x (keys m) -> In x (keys (PositiveMap.add y tt m))).
  { intros y m. rewrite !In_keys. destruct (Pos.eq_dec x y) as [->|Hother].
    - now rewrite PositiveMap.gss.
    - rewrite PositiveMap.gso by exact Hother. intuition congruence. }
  induction c as [|y e|cells i e|a IHa b IHb|e a IHa b IHb|l a IHa|l place a IHa|l|place];
    cbn [may_write writes]; try solve [intuition auto].
  induction cells as [|y rest IH]; cbn [In fold_left]; intuition auto.
Qed.

(** After the unrolled rounds, more remain than the variant has values. *)
Lemma rounds_remain n : exists m, watchdog = (N.to_nat (N.min n most_rounds) + m)%nat /\ 2 ^ 72 <= Z.of_nat m.
Proof.
  generalize watchdog watchdog_size (N.le_min_r n most_rounds). generalize (N.min n most_rounds).
  unfold most_rounds. intros unrolled total Htotal Hunrolled. exists (total - N.to_nat unrolled)%nat. lia.
Qed.

(** Only the outcome of a fault matters. *)
Lemma describes_fault v e r place s result :
  fst result = Faulted place -> describes v e r (Faulted place, s) -> describes v e r result.
Proof.
  intros Hfault Hr o t. rewrite (Hr o t). unfold matches. rewrite Hfault. split; intros [-> _]; now split.
Qed.

(** The variables [xs] can be given any values of their storages. *)
Lemma any_values_builds storage_of (s : state) xs :
  builds (any_values storage_of xs) (fun v d => forall e x,
    numbers v (overlay d e) x = if in_dec Pos.eq_dec x xs then wrap (storage_of x) (s x) else numbers v e x).
Proof.
  conclude v d by (fill_builds _ (fun _ x => wrap (storage_of x) (s x)) xs (fun x => fresh_word_builds _ (s x))).
  intros Hd e x. rewrite Hd. unfold numbers. now rewrite overlay_unchanged.
Qed.

Section Symbolic.
  (** The checker looks storages up in a table, and the semantics in the list of declarations. *)
  Variables storages storage_of : var -> storage.
  Hypothesis storages_correct : forall x, storages x = storage_of x.
  Variable hints : label -> hint.
  Notation well_stored := (well_stored storage_of).

  (** The variables [xs] can be given their values in a state that differs in no other variable. *)
  Lemma any_state_builds (t : state) xs : well_stored t ->
    builds (any_values storages xs) (fun v d => forall e,
      (forall x, ~ In x xs -> numbers v e x = t x) -> agrees v (overlay d e) t).
  Proof.
    intros Ht. conclude v d by (any_values_builds storages t). intros Hd e Hothers x. rewrite Hd, storages_correct.
    destruct (in_dec _ _ _); auto.
  Qed.

  (** * Assignments *)

  (** [store] assigns. *)
  Lemma store_agrees v e s x w : agrees v e s -> agrees v (overlay (store storages x w) e)
    (assign storage_of s x (number v w)).
  Proof.
    intros Hs y. unfold numbers, store, assign. rewrite overlay_add, overlay_unchanged, storages_correct.
    destruct (Pos.eqb y x); [apply number_wrap|apply Hs].
  Qed.

  (** Writing an array at a position that is not constant. *)
  Lemma scatter_builds e position w cells : forall here d,
    builds (scatter storages e position w cells here d) (fun v d' => forall s, agrees v (overlay d e) s ->
      agrees v (overlay d' e) match cell_at cells (number v position - here) with
                              | Some x => assign storage_of s x (number v w)
                              | None => s
                              end).
  Proof.
    induction cells as [|x rest IH]; intros here d; cbn [scatter].
    - conclude v. now rewrite cell_at_nil.
    - call differ_builds as miss. call choose_builds as stored. conclude v d' by IH.
      intros Hrest Hstored Hmiss s Hs. rewrite Hmiss, number_constant, number_wrap, storages_correct in Hstored.
      rewrite cell_at_cons.
      destruct (Z.eqb_spec (number v position) here) as [Hhere|_].
      + rewrite cell_at_negative in Hrest by lia. apply Hrest. intros y. unfold numbers, assign. rewrite overlay_add.
        destruct (Pos.eqb y x); [exact Hstored|apply Hs].
      + apply Hrest. intros y. unfold numbers. rewrite overlay_add, <- Hs.
        now destruct (Pos.eqb_spec y x) as [->|_].
  Qed.

  (** * Loops *)

  Section Loop.
    Variable a : stmt.
    Variable round : env -> M ends.
    Notation concrete := (exec storage_of a).
    Hypothesis round_simulates : forall s, well_stored s -> simulates round s (concrete s).

    (** [unroll] adds rounds. *)
    Lemma unroll_builds e n : forall r result, well_stored (snd result) ->
      builds (unroll n e round r) (fun v r' =>
        describes v e r result -> describes v e r' (continue result (first_rounds concrete n))).
    Proof.
      induction n as [|n IH]; intros r result Hstored; cbn [unroll].
      - conclude v. now destruct result as [[] s].
      - destruct (Pos.eqb_spec (fst (normal r)) no) as [Hno|_]; [conclude v; now apply describes_stopped|].
        assert (Hnext : well_stored (snd (continue result concrete))).
        { destruct result as [[] s]; [now apply exec_well_stored|exact Hstored|exact Hstored]. }
        call (and_then_builds e r round result concrete (round_simulates _ Hstored)) as r'.
        conclude v r'' by (IH r' _ Hnext). destruct result as [[] s]; auto.
    Qed.

    Variable variant : expr var.
    Variable place : site.
    Variable xs : list var.
    Hypothesis all_written : forall x, may_write a x -> In x xs.

    Let measure (s : state) : Z := wrap variant_storage (eval s variant).
    Let near (s t : state) : Prop := well_stored t /\ forall x, ~ In x xs -> t x = s x.

    (** How the loop ends, if the round from [t] is the one that [remainder] looks at. *)
    Let decided_by (t : state) : outcome * state := continue (concrete t) (fun t' => (Faulted place, t')).

    (** [remainder] describes any round that ends abruptly or does not make the variant smaller. *)
    Lemma one_round_simulates s t : near s t -> (fst (concrete t) = Normal ->
      measure t <= measure (snd (concrete t))) ->
      simulates (remainder storages variant place xs round) s (decided_by t).
    Proof.
      intros [Hstored Hothers] Hstuck e. unfold remainder, decided_by.
      call (any_state_builds t xs Hstored) as d. call (round_simulates t Hstored) as r.
      call blast_builds as old. call blast_builds as new. call less_builds as smaller. call and2_builds as stuck.
      conclude v r' by behind_builds. intros Hbehind Hguard Hsmaller Hnew Hold Hr Hd Hs o u.
      assert (Ht : agrees v (overlay d e) t) by (apply Hd; intros x Hx; now rewrite Hothers).
      specialize (Hr Ht).
      assert (Hendless : bit v stuck = true <-> fst (concrete t) = Normal).
      { rewrite Hguard, andb_true_iff, (describes_guard _ _ _ _ Hr). split; [tauto|]. intros Hnormal.
        rewrite bit_neg, Hsmaller, !number_wrap, Hnew, Hold, negb_true_iff, Z.ltb_ge.
        rewrite (eval_same _ _ _ Ht), (eval_same _ _ _ (describes_state _ _ _ _ Hr Hnormal)). auto. }
      rewrite Hbehind, bit_yes. specialize (Hr o u). clear - Hr Hendless.
      destruct o as [|l|here]; cbn [ends_in normal exits faults] in *.
      - unfold leads_to, matches. cbn [fst]. rewrite bit_no. now destruct (concrete t) as [[] t'].
      - rewrite Hr. unfold matches. now destruct (concrete t) as [[] t'].
      - rewrite Exists_cons, Hr. cbn [fst snd]. rewrite Hendless. unfold matches. clear.
        destruct (concrete t) as [[] t']; cbn; intuition congruence.
    Qed.

    (** So it describes all the rounds that remain. *)
    Lemma remainder_simulates m s : 2 ^ 72 <= Z.of_nat m -> well_stored s ->
      simulates (remainder storages variant place xs round) s (iterate m place concrete s).
    Proof.
      intros Hmany Hstored. assert (Hstart : near s s) by now split.
      assert (Hkept : forall t, near s t -> near s (snd (concrete t))).
      { intros t [Ht Hothers]. split; [now apply exec_well_stored|]. intros x Hx. rewrite exec_frame; auto. }
      assert (Hmeasure : forall t, 0 <= measure t < 2 ^ 72) by (intros t; apply (wrap_in_range variant_storage)).
      destruct (iterate_cases _ place _ Hkept m s Hstart) as [(t & Hnear & Habrupt & ->)|[Hrunning Hendless]].
      - replace (concrete t) with (decided_by t) by (unfold decided_by; now destruct (concrete t) as [[] t']).
        now apply one_round_simulates.
      - destruct (some_round_is_stuck _ _ Hkept measure m s) as (t & Hnear & Hnormal & Hstuck);
          [apply Hmeasure|exact Hstart|exact (Z.lt_le_trans _ _ _ (proj2 (Hmeasure s)) Hmany)|exact Hrunning|].
        intros e. conclude v r by (one_round_simulates s t Hnear (fun _ => Hstuck)). intros Hr Hs.
        apply (describes_fault _ _ _ _ (snd (concrete t)) _ Hendless).
        unfold decided_by in Hr. destruct (concrete t) as [[] t']; [auto|discriminate|discriminate].
    Qed.
  End Loop.

  (** * Statements *)

  (** A condition that is not constant joins the ends of both branches. *)
  Lemma branches_builds e x ka kb s yes_result no_result : simulates ka s yes_result -> simulates kb s no_result ->
    builds (ra <- ka e ;; ra' <- behind x unchanged ra ;; rb <- kb e ;; rb' <- behind (neg x) unchanged rb ;;
            n <- join e x (normal ra') (normal rb') ;;
            ret {| normal := n; exits := exits ra' ++ exits rb'; faults := faults ra' ++ faults rb' |})
           (fun v r => agrees v e s -> describes v e r (if bit v x then yes_result else no_result)).
  Proof.
    intros Hka Hkb. call Hka as ra. call behind_builds as ra'. call Hkb as rb. call behind_builds as rb'.
    call join_builds as n. conclude v. intros Hn Hrb' Hrb Hra' Hra Hs.
    assert (Hyes : forall o t, ends_in v e ra' o t <-> bit v x = true /\ matches yes_result o t).
    { intros o t. now rewrite Hra', ends_in_unchanged, (Hra Hs o t). }
    assert (Hno : forall o t, ends_in v e rb' o t <-> bit v x = false /\ matches no_result o t).
    { intros o t. now rewrite Hrb', ends_in_unchanged, (Hrb Hs o t), bit_neg, negb_true_iff. }
    clear - Hn Hyes Hno.
    assert (Hfirst : bit v (fst (normal ra')) = true -> bit v x = true).
    { intros Hguard. exact (proj1 (proj1 (Hyes Normal _) (leads_somewhere v e _ Hguard))). }
    assert (Hsecond : bit v (fst (normal rb')) = true -> bit v x = false).
    { intros Hguard. exact (proj1 (proj1 (Hno Normal _) (leads_somewhere v e _ Hguard))). }
    intros o t. rewrite ends_in_app. destruct o as [|l|place].
    - rewrite (Hn Hfirst (fun _ => Hsecond)), (Hyes Normal t), (Hno Normal t). clear - Hfirst.
      destruct (bit v x), (bit v (fst (normal ra'))); intuition discriminate.
    - rewrite Hyes, Hno. clear. destruct (bit v x); intuition discriminate.
    - rewrite Hyes, Hno. clear. destruct (bit v x); intuition discriminate.
  Qed.

  (** The ends of a statement describe its execution. *)
  Theorem execute_simulates c : forall s, well_stored s -> simulates (execute storages hints c) s (exec storage_of c s).
  Proof.
    induction c as [|x value|cells i value|a IHa b IHb|test a IHa b IHb|l a IHa|l place a IHa|l|place];
      intros s Hstored e; cbn [execute].
    - conclude v. intros Hs. now apply describes_plain, (agrees_ext v _ _ s (overlay_unchanged e)).
    - call blast_builds as w. conclude v. intros Hw Hs. apply describes_plain.
      rewrite <- (eval_same _ _ _ Hs), <- Hw. now apply store_agrees.
    - call blast_builds as position. call blast_builds as w. destruct (as_constant position) as [z|] eqn:Hconstant.
      + conclude v. intros Hw Hposition Hs. apply describes_plain.
        rewrite <- !(eval_same _ _ _ Hs), <- Hw, <- Hposition, (number_as_constant v _ _ Hconstant).
        destruct (cell_at cells z); [now apply store_agrees|now apply (agrees_ext v _ _ s (overlay_unchanged e))].
      + call scatter_builds as d. conclude v. rewrite Z.sub_0_r. intros Hd Hw Hposition Hs. apply describes_plain.
        rewrite <- !(eval_same _ _ _ Hs), <- Hw, <- Hposition. now apply Hd, (agrees_ext v _ _ s (overlay_unchanged e)).
    - rewrite exec_seq. call (IHa s Hstored) as r.
      conclude v r' by (and_then_builds e r _ _ (exec storage_of b) (IHb _ (exec_well_stored _ a s Hstored))). auto.
    - cbn [exec]. call blast_truth_builds as x.
      destruct (Pos.eqb_spec x yes) as [->|_]; [|destruct (Pos.eqb_spec x no) as [->|_]].
      + conclude v r by (IHa s Hstored). intros Hr Hx Hs. rewrite <- (eval_same _ _ _ Hs), <- Hx, bit_yes. auto.
      + conclude v r by (IHb s Hstored). intros Hr Hx Hs. rewrite <- (eval_same _ _ _ Hs), <- Hx, bit_no. auto.
      + conclude v r by (branches_builds e x _ _ s _ _ (IHa s Hstored) (IHb s Hstored)).
        intros Hr Hx Hs. rewrite <- (eval_same _ _ _ Hs), <- Hx. auto.
    - cbn [exec]. call (IHa s Hstored) as r. conclude v r' by (close_builds e l r (exec storage_of a s)). auto.
    - rewrite exec_loop. destruct (rounds_remain (rounds (hints l))) as (m & -> & Hmany). rewrite iterate_split.
      generalize (N.to_nat (N.min (rounds (hints l)) most_rounds)). intros n.
      pose proof (first_rounds_keep _ _ (exec_well_stored storage_of a) n s Hstored) as Hunrolled.
      call (unroll_builds a _ IHa e n _ (Normal, s) Hstored) as r.
      call (and_then_builds e r _ (first_rounds (exec storage_of a) n s) (iterate m place (exec storage_of a))) as r'.
      { apply (remainder_simulates a _ IHa); auto using writes_complete. }
      conclude v r'' by close_builds. intros Hclosed Hr' Hr Hs. apply Hclosed, Hr', Hr.
      now apply describes_plain, (agrees_ext v _ _ s (overlay_unchanged e)).
    - conclude v. intros Hs [|l'|place] t; unfold matches; cbn [ends_in exec normal exits faults fst snd faulted].
      + unfold leads_to. cbn [fst]. now rewrite bit_no.
      + rewrite Exists_cons, Exists_nil. unfold leads_to. cbn [fst snd].
        rewrite bit_yes, (agrees_ext v _ _ t (overlay_unchanged e)), (agrees_same v e s t Hs). intuition congruence.
      + now rewrite Exists_nil.
    - conclude v. intros Hs [|l|here] t; unfold matches; cbn [ends_in exec normal exits faults fst snd faulted].
      + unfold leads_to. cbn [fst]. now rewrite bit_no.
      + now rewrite Exists_nil.
      + rewrite Exists_cons, Exists_nil. cbn [fst snd]. rewrite bit_yes. intuition congruence.
  Qed.
End Symbolic.
