(** What is true of every chart: how the semantics relate, and rules for proofs that go beyond induction. *)

From Coq Require Import ZArith List Bool Lia.
From PlcProof Require Import Values Chart.
Import ListNotations.

Section Rules.
  Context {box : Type}.
  Variable storage_of : var -> storage.
  Variable run : box -> behaviour.
  Variable c : chart box.
  Notation perform := (perform storage_of run c).
  Notation by_rule := (by_rule storage_of run c).
  Notation switch := (switch storage_of).

  (** * [async] has exactly the steps of the paper, and [priority] has some of them *)

  Definition stuck (s : state) : Prop := forall r, In r (rules c) -> enabled c r s = false.

  Theorem priority_takes_a_rule s s' :
    by_call (run_priority storage_of run c) s s' -> by_rule s s' \/ (stuck s /\ s' = s).
  Proof.
    unfold by_call, run_priority, Chart.by_rule, stuck. induction (rules c) as [|r rest IH]; cbn [fold_right].
    - intros [= <-]. now right.
    - unfold either at 1. destruct (enabled c r s) eqn:Hr; intros Hrun; [left; exists r; cbn; auto|].
      destruct (IH Hrun) as [(other & Hin & Hother)|[Hstuck Hsame]]; [left; exists other; cbn; auto|].
      right. split; [|exact Hsame]. intros other [<-|Hin]; auto.
  Qed.

  Theorem async_takes_a_rule choice s s' :
    by_call (run_async storage_of run choice c) s s' -> by_rule s s' \/ (stuck s /\ s' = s).
  Proof.
    unfold by_call, run_async. generalize 1%Z, (incl_refl (rules c)). generalize (rules c) at 1 3. intros l.
    induction l as [|r rest IH]; intros first Hall; cbn [counted fold_right]; [apply priority_takes_a_rule|].
    apply incl_cons_inv in Hall as [Hin Hall]. unfold either at 1. cbn [fst snd].
    destruct (_ && _) eqn:Hr; [|now apply IH]. apply andb_true_iff in Hr as [_ Hr]. left. now exists r.
  Qed.

  Theorem async_can_take_any_rule choice n r s :
    nth_error (rules c) n = Some r -> enabled c r s = true -> s choice = (1 + Z.of_nat n)%Z ->
    run_async storage_of run choice c s = perform r s.
  Proof.
    unfold run_async. generalize (run_priority storage_of run c), 1%Z. intros otherwise. revert n.
    induction (rules c) as [|head rest IH]; intros [|n] first Hn Hr Hchoice; try discriminate;
      cbn [counted fold_right]; unfold either at 1; cbn [fst snd].
    - injection Hn as ->. now rewrite Hr, (proj2 (Z.eqb_eq _ _)) by lia.
    - rewrite (proj2 (Z.eqb_neq _ _)) by lia. apply (IH n); [exact Hn|exact Hr|lia].
  Qed.

  (** * What a chart leaves alone *)

  Definition keeps (P : state -> Prop) (b : behaviour) : Prop := forall s s', b s = (Normal, s') -> P s -> P s'.

  Lemma in_turn_keeps {A} P (f : A -> behaviour) l : (forall a, In a l -> keeps P (f a)) -> keeps P (in_turn f l).
  Proof.
    induction l as [|a rest IH]; intros Hall s s'; cbn [in_turn]; [now intros [= <-]|].
    destruct (f a s) as [[] t] eqn:Ha; try discriminate. intros Hrest Hs.
    apply (IH (fun b Hb => Hall b (or_intror Hb)) t s' Hrest). exact (Hall a (or_introl eq_refl) s t Ha Hs).
  Qed.

  Lemma all_keeps P l : Forall (keeps P) l -> keeps P (all l).
  Proof. rewrite Forall_forall. apply in_turn_keeps. Qed.

  Lemma when_keeps P test b : keeps P b -> keeps P (when test b).
  Proof. intros Hb s s'. unfold when, either. destruct (test s); [apply Hb|now intros [= <-]]. Qed.

  Lemma switch_keeps_other b xs x z : ~ In x xs -> keeps (fun s => s x = z) (switch b xs).
  Proof.
    intros Hx. apply in_turn_keeps. intros y Hy s s' [= <-] Hs. unfold assign.
    now destruct (Pos.eqb_spec x y) as [->|_].
  Qed.

  Lemma switch_keeps_same b xs x :
    storage_of x = Unsigned 1 -> keeps (fun s => s x = Z.b2z b) (switch b xs).
  Proof.
    intros Hbit. apply in_turn_keeps. intros y _ s s' [= <-] Hs. unfold assign.
    destruct (Pos.eqb_spec x y) as [<-|_]; [rewrite Hbit; now destruct b|exact Hs].
  Qed.

  Lemma switch_sets b xs x s s' : storage_of x = Unsigned 1 -> In x xs -> switch b xs s = (Normal, s') -> s' x = Z.b2z b.
  Proof.
    intros Hbit. revert s. induction xs as [|y rest IH]; intros s Hin; [easy|]. destruct Hin as [->|Hin]; [|now apply IH].
    intros Hrest. apply (switch_keeps_same b rest x Hbit _ _ Hrest). unfold assign. rewrite Pos.eqb_refl, Hbit.
    now destruct b.
  Qed.

  (** The transitions name only steps of the chart, and the steps only its actions. *)
  Definition is_closed : bool :=
    forallb (fun t => forallb (among (map flag (steps c))) (sources t ++ targets t)) (transitions c)
    && forallb (fun st => forallb (among (map active (actions c))) (owns st)) (steps c).

  Lemma among_In xs x : among xs x = true -> In x xs.
  Proof. intros Hx. apply existsb_exists in Hx as (y & Hy & Hsame). now apply Pos.eqb_eq in Hsame as ->. Qed.

  (** No evolution switches anything but a step of the chart, and no step marks anything but one of its actions. *)
  Definition only_its_own : Prop :=
    (forall x z, ~ In x (map flag (steps c)) -> keeps (fun s => s x = z) (move storage_of (transitions c)))
    /\ (forall xs, incl (marks c xs) (map active (actions c))).

  Theorem closed_only_its_own : is_closed = true -> only_its_own.
  Proof.
    unfold is_closed. rewrite andb_true_iff, !forallb_forall. intros [Hsteps Hactions]. split.
    - intros x z Hx. assert (Hends : forall t, In t (transitions c) -> ~ In x (sources t ++ targets t)).
      { intros t Ht Hin. apply Hx, among_In. exact (proj1 (forallb_forall _ _) (Hsteps t Ht) x Hin). }
      apply all_keeps. repeat constructor; apply in_turn_keeps; intros t Ht; apply when_keeps, switch_keeps_other;
        intros Hin; apply (Hends t Ht), in_or_app; auto.
    - intros xs x Hx. apply in_flat_map in Hx as (st & Hst & Hx). apply filter_In in Hst as [Hst _].
      apply among_In. exact (proj1 (forallb_forall _ _) (Hactions st Hst) x Hx).
  Qed.

  (** * Rules beyond induction *)

  Lemma rule_cases r : In r (rules c) ->
    match r with Run a => In a (actions c) | Take t => In t (transitions c) | Reactivate st => In st (steps c) end.
  Proof.
    unfold rules. rewrite !in_app_iff, !in_map_iff. now intros [(a & <- & Ha)|[(t & <- & Ht)|(st & <- & Hst)]].
  Qed.

  (** A step that is not initial, and whose every way in has a guard that never holds, is never active. *)
  Theorem guarded_step_unreachable x first between :
    let off (s : state) := s x = 0%Z in
    let reached := reachable first between by_rule in
    storage_of x = Unsigned 1 -> off first -> (forall s s', between s s' -> off s -> off s') ->
    (forall a, In a (actions c) -> keeps off (run (does a))) ->
    (forall t, In t (transitions c) -> keeps off (run (on_firing t))) ->
    (forall st, In st (steps c) -> ~ In x (owns st)) ->
    (forall t s, In t (transitions c) -> In x (targets t) -> reached s -> true_in (guard t) s = false) ->
    forall s, reached s -> off s.
  Proof.
    intros off reached Hbit Hfirst Hbetween Hactions Hfiring Hmarks Hguards s Hs.
    induction Hs as [|s s' _ IH Hstep|s s' Hs IH (r & Hr & Henabled & Hdone)]; [exact Hfirst|eauto|].
    apply rule_cases in Hr. revert Hdone IH. change (perform r s = (Normal, s') -> off s -> off s').
    enough (Hkeeps : keeps off (perform r)) by apply Hkeeps. pose proof (fun xs => switch_keeps_same false xs x Hbit) as Hoff.
    destruct r as [a|t|st]; cbn [Chart.perform].
    - apply all_keeps. repeat constructor; [now apply Hactions|apply Hoff].
    - apply all_keeps. repeat constructor; [now apply Hfiring|apply Hoff|apply switch_keeps_other..]; intros Hin.
      + cbn [enabled] in Henabled. now rewrite (Hguards t s Hr Hin Hs), andb_false_r in Henabled.
      + apply in_flat_map in Hin as (st & Hst & Hin). apply filter_In in Hst as [Hst _]. exact (Hmarks st Hst Hin).
    - apply switch_keeps_other. auto.
  Qed.

  (** If under some condition only transitions into a step are enabled, then that step comes next. *)
  Theorem forced_next_step (condition : state -> Prop) x :
    storage_of x = Unsigned 1 ->
    (forall s r, condition s -> In r (rules c) -> enabled c r s = true -> exists t, r = Take t /\ In x (targets t)) ->
    forall s s', condition s -> by_rule s s' -> s' x = 1%Z.
  Proof.
    intros Hbit Honly s s' Hs (r & Hr & Henabled & Hdone). destruct (Honly s r Hs Hr Henabled) as (t & -> & Hx).
    revert Hdone. cbn [Chart.perform all in_turn].
    destruct (run (on_firing t) s) as [[] s1]; try discriminate.
    destruct (switch false (sources t) s1) as [[] s2]; try discriminate.
    destruct (switch true (targets t) s2) as [[] s3] eqn:Hset; try discriminate.
    destruct (switch true (marks c (targets t)) s3) as [[] s4] eqn:Hmarked; try discriminate. intros [= <-].
    exact (switch_keeps_same true _ x Hbit _ _ Hmarked (switch_sets true _ x _ _ Hbit Hx Hset)).
  Qed.

  (** The same rule for one evolution: a step becomes active only if a transition into it has fired. *)
  Theorem entered_only_by_firing x s s' :
    storage_of x = Unsigned 1 -> (forall t u, In t (transitions c) -> In u (transitions c) -> ~ In (fired t) (sources u ++ targets u)) ->
    (forall t, In t (transitions c) -> In x (targets t) -> s (fired t) = 0%Z) ->
    move storage_of (transitions c) s = (Normal, s') -> s x = 0%Z -> s' x = 0%Z.
  Proof.
    intros Hbit Hapart Hidle Hmove Hs.
    set (P (u : state) := u x = 0%Z /\ forall t, In t (transitions c) -> u (fired t) = s (fired t)).
    assert (Hfired : forall b xs u u' t, In t (transitions c) -> incl xs (sources t ++ targets t) ->
              switch b xs u = (Normal, u') -> P u -> forall other, In other (transitions c) -> u' (fired other) = s (fired other)).
    { intros b xs u u' t Ht Hxs Hu [_ Hsame] other Hother.
      exact (switch_keeps_other b xs _ _ (fun Hin => Hapart other t Hother Ht (Hxs _ Hin)) _ _ Hu (Hsame other Hother)). }
    enough (Hkeeps : keeps P (move storage_of (transitions c))) by now apply (Hkeeps s s' Hmove).
    apply all_keeps. repeat apply Forall_cons; [..|constructor]; apply in_turn_keeps; intros t Ht.
    - apply when_keeps. intros u u' Hu HP. split; [exact (switch_keeps_same false _ x Hbit _ _ Hu (proj1 HP))|].
      exact (Hfired _ _ u u' t Ht (incl_appl _ (incl_refl _)) Hu HP).
    - intros u u'. unfold when, either. destruct (on u (fired t)) eqn:Hon; [|now intros [= <-]]. intros Hu HP. split.
      + refine (switch_keeps_other true _ x _ _ _ _ Hu (proj1 HP)). intros Hin. unfold on in Hon.
        now rewrite (proj2 HP t Ht), (Hidle t Ht Hin) in Hon.
      + exact (Hfired _ _ u u' t Ht (incl_appr _ (incl_refl _)) Hu HP).
  Qed.
End Rules.
