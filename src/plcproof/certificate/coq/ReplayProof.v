(** What [check_trace] accepts is true.

    The interpreter agrees with [exec] whenever it has a result. So the trace is a run that keeps to the scan time and
    the assumptions, and whose last scan does not meet the claim. *)

From Coq Require Import ZArith List Bool Lia FMapPositive.
From PlcProof Require Import Core CoreProof Claims ClaimsProof Circuit CircuitProof WordsProof Symbolic EndsProof.
From PlcProof Require Import SymbolicProof Refutation RefutationProof Monitors AgeProof MonitorsProof Step StepProof.
From PlcProof Require Import Induction InductionProof Evaluate EvaluateProof Replay.
Import ListNotations.
Local Open Scope Z_scope.

(** The interpreter gives up before the watchdog does. *)
Lemma patience_below_watchdog n : (n <= most_patience)%N -> (N.to_nat n <= watchdog)%nat.
Proof. generalize watchdog watchdog_size. unfold most_patience. intros total Htotal Hn. lia. Qed.

(** Catching an exit respects [matches]. *)
Lemma matches_catch l result o (m : values) :
  matches result o (get m) -> matches (catch l result) (fst (catch l (o, m))) (get (snd (catch l (o, m)))).
Proof.
  destruct result as [o' s]. intros [Ho Hs]. cbn [fst snd] in Ho, Hs. subst o'.
  destruct o as [|l'|place]; cbn [catch]; [|destruct (Pos.eqb l l')|]; now split.
Qed.

Section Program.
  Variable p : program.
  Variable storages : var -> storage.
  Hypothesis storages_correct : forall x, storages x = storage_of p x.
  Notation xs := (map declared (declarations p)).
  Notation well_stored := (well_stored (storage_of p)).
  Notation exec := (exec (storage_of p)).

  (** * Tables of values *)

  (** [put] stores. *)
  Lemma get_put m x z y : get (put storages m x z) y = if Pos.eqb y x then wrap (storage_of p x) z else get m y.
  Proof.
    unfold get, put. destruct (Pos.eqb_spec y x) as [->|Hother].
    - now rewrite PositiveMap.gss, quick_wrap_correct, storages_correct.
    - now rewrite PositiveMap.gso.
  Qed.

  (** So it is [assign]. *)
  Lemma put_assign m s x z : same (get m) s -> same (get (put storages m x z)) (assign (storage_of p) s x z).
  Proof. intros Hs y. now rewrite get_put, Hs. Qed.

  (** Storing a value in each of a list of variables. *)
  Lemma get_put_all (f : var -> Z) l y : forall m,
    get (fold_left (fun m x => put storages m x (f x)) l m) y
    = if in_dec Pos.eq_dec y l then wrap (storage_of p y) (f y) else get m y.
  Proof.
    induction l as [|x rest IH]; intros m; cbn [fold_left]; [reflexivity|]. rewrite IH, get_put.
    destruct (in_dec _ y rest), (in_dec _ y (x :: rest)), (Pos.eqb_spec y x); cbn [In] in *; intuition congruence.
  Qed.

  (** The table of the initial values. *)
  Lemma initial_table :
    same (get (fold_left (fun m x => put storages m (fst x) (snd x)) (map (fun x => (x, starts_at (lookup p x))) xs)
                         (PositiveMap.empty _)))
         (initial p).
  Proof.
    assert (Hpairs : forall (f : var -> Z) l m, fold_left (fun m x =>
      put storages m (fst x) (snd x)) (map (fun x => (x, f x)) l) m
                                    = fold_left (fun m x => put storages m x (f x)) l m).
    { intros f l. induction l as [|x rest IH]; intros m; [reflexivity|apply IH]. }
    intros x. rewrite Hpairs, get_put_all, lookup_correct. destruct (in_dec _ _ _) as [_|Habsent]; [reflexivity|].
    unfold get, initial, storage_of. now rewrite PositiveMap.gempty, undeclared.
  Qed.

  (** Whatever is stored fits. *)
  Lemma put_all_well_stored (l : list (var * Z)) : forall m,
    well_stored (get m) -> well_stored (get (fold_left (fun m x => put storages m (fst x) (snd x)) l m)).
  Proof.
    induction l as [|[x z] rest IH]; intros m Hm; [exact Hm|]. apply IH. intros y. rewrite get_put.
    now apply assign_well_stored.
  Qed.

  (** * The interpreter *)

  Variable hints : label -> hint.
  Variable endless : option trap.

  (** From inside a closed trap, a round ends normally and inside it. *)
  Lemma never_leaves_sound t round s :
    never_leaves xs storages hints t round = true -> well_stored s -> truth (eval s (inside t)) = true ->
    fst (exec round s) = Normal /\ truth (eval (snd (exec round s)) (inside t)) = true.
  Proof.
    intros Haccepted Hs Hinside. apply (entails_sound _ _ _ Haccepted).
    call (whole_state_builds p storages s storages_correct Hs) as d. cbv zeta.
    call (execute_simulates _ _ storages_correct hints round s Hs) as r.
    call blast_truth_builds as was. call blast_truth_builds as still. conclude v. intros Hstill Hwas Hr Hd Hentailed.
    specialize (Hr Hd). unfold entailed in Hentailed. cbn [fst snd forallb] in Hentailed.
    rewrite Hwas, (eval_same _ _ _ Hd), Hinside, !andb_true_r, andb_true_iff in Hentailed.
    destruct (Hentailed eq_refl) as [Hnormal Hnext]. apply (describes_guard _ _ _ _ Hr) in Hnormal.
    now rewrite <- (eval_same _ _ _ (describes_state _ _ _ _ Hr Hnormal)), <- Hstill.
  Qed.

  (** So the loop is endless. *)
  Lemma trapped_for_ever t round place n : never_leaves xs storages hints t round = true ->
    forall s, well_stored s -> truth (eval s (inside t)) = true -> fst (iterate n place (exec round) s) = Faulted place.
  Proof.
    intros Hclosed. induction n as [|n IH]; intros s Hs Hinside; cbn [iterate]; [reflexivity|].
    destruct (never_leaves_sound _ _ _ Hclosed Hs Hinside) as [Hnormal Hnext].
    apply (exec_well_stored _ round) in Hs. destruct (exec round s) as [[] s']; [auto|discriminate|discriminate].
  Qed.

  (** Any result of [f] is that of [g]. *)
  Definition interprets (f : values -> option (outcome * values)) (g : state -> outcome * state) : Prop :=
    forall m s o m', well_stored s -> same (get m) s -> f m = Some (o, m') -> matches (g s) o (get m').

  (** One part after another. *)
  Lemma interprets_continue a first second next :
    interprets first (exec a) -> interprets second next ->
    interprets (fun m => match first m with Some (Normal, m') => second m' | result => result end)
               (fun s => continue (exec a s) next).
  Proof.
    intros Hfirst Hsecond m s o m' Hs Hsame. destruct (first m) as [[how between]|] eqn:Hresult; [|discriminate].
    pose proof (Hfirst _ _ _ _ Hs Hsame Hresult) as Hmatches. apply (exec_well_stored _ a) in Hs.
    destruct (exec a s) as [how' s'], Hmatches as [Hhow Hbetween]. cbn [fst snd] in *. subst how'.
    destruct how; [now apply Hsecond; auto|intros [= <- <-]; now split..].
  Qed.

  (** A loop, with no more fuel than it has rounds. *)
  Lemma spin_interprets l place round run : interprets run (exec round) ->
    forall n total, (n <= total)%nat ->
    interprets (spin xs storages hints endless n l place round run) (iterate total place (exec round)).
  Proof.
    intros Hround. induction n as [|n IH]; intros total Hfuel m s o m' Hs Hsame; cbn [spin]; [discriminate|].
    destruct (trap_at endless l m) as [t|] eqn:Htrap.
    - destruct (never_leaves _ _ _ t round) eqn:Hclosed; [intros [= <- <-]|discriminate].
      split; [|discriminate]. symmetry. apply (trapped_for_ever _ _ _ _ Hclosed _ Hs).
      unfold trap_at in Htrap. destruct endless as [t'|]; [|discriminate]. destruct (Pos.eqb _ _); [|discriminate].
      destruct (quick_test _ _) eqn:Hinside; [injection Htrap as <-|discriminate].
      now rewrite <- (eval_same _ _ _ Hsame), <- quick_test_correct.
    - destruct total as [|total]; [lia|]. rewrite iterate_next.
      exact (interprets_continue round _ _ _ Hround (IH total (le_S_n _ _ Hfuel)) m s o m' Hs Hsame).
  Qed.

  (** A block or loop around a part. *)
  Lemma interprets_catch l f g : interprets f g -> interprets (fun m => option_map (catch l) (f m)) (fun s =>
    catch l (g s)).
  Proof.
    intros Hf m s o m' Hs Hsame. destruct (f m) as [[how inner]|] eqn:Hresult; [|discriminate].
    pose proof (matches_catch l _ _ _ (Hf _ _ _ _ Hs Hsame Hresult)) as Hcaught. unfold option_map.
    destruct (catch l (how, inner)) as [how' outer]. now intros [= <- <-].
  Qed.

  (** The interpreter agrees with [exec]. *)
  Theorem interpret_correct fuel c :
    (fuel <= watchdog)%nat -> interprets (interpret xs storages hints fuel endless c) (exec c).
  Proof.
    intros Hfuel.
    induction c as [|x e|cells i e|a IHa b IHb|e a IHa b IHb|l a IHa|l place a IHa|l|place];
      intros m s o m' Hs Hsame; cbn [interpret];
      rewrite ?quick_test_correct, ?quick_cell_correct, ?quick_eval_correct, ?(eval_same _ _ _ Hsame).
    - intros [= <- <-]. now split.
    - intros [= <- <-]. split; [reflexivity|]. intros _. now apply put_assign.
    - intros [= <- <-]. split; [reflexivity|]. intros _. cbn [Core.exec snd].
      destruct (cell_at _ _); [now apply put_assign|exact Hsame].
    - rewrite exec_seq. exact (interprets_continue a _ _ _ IHa IHb m s o m' Hs Hsame).
    - cbn [Core.exec]. destruct (truth _); [now apply IHa|now apply IHb].
    - exact (interprets_catch l _ _ IHa m s o m' Hs Hsame).
    - rewrite exec_loop. revert Hfuel. generalize watchdog. intros total Hfuel.
      exact (interprets_catch l _ _ (spin_interprets l place a _ IHa _ _ Hfuel) m s o m' Hs Hsame).
    - intros [= <- <-]. now split.
    - intros [= <- <-]. now split.
  Qed.
End Program.

(** * The scans of a trace *)

(** The run that a list of scans stands for. *)
Definition run_of (first : values) (scans : list (Z * values)) : run :=
  {| start := get first;
     gap := fun k => fst (nth (pred k) scans (0, PositiveMap.empty _));
     inputs := fun k => get (snd (nth (pred k) scans (0, PositiveMap.empty _))) |}.

Section Scans.
  Variable world : setting.
  Notation p := (controller world).
  Variable storages : var -> storage.
  Hypothesis storages_correct : forall x, storages x = storage_of p x.
  Variable run_body : values -> option (outcome * values).
  Hypothesis run_body_correct : interprets p run_body (exec (storage_of p) (body p)).
  Variable registers : list register.
  Variable updates : list (storage * condition).
  Hypothesis updates_defined : updates_of registers = Some updates.
  Variable plant : list formula.
  Variable assumed : list condition.
  Hypothesis assumed_defined : all_some (now registers false) plant = Some assumed.
  Variable c : claim.
  Variable goal : condition.
  Hypothesis goal_defined : obligation registers c = Some goal.
  Hypothesis positive_gaps : 0 < shortest world.
  Variable r : run.
  Hypothesis start_well_stored : well_stored (storage_of p) (start r).

  Let input_list := filter (fun x => from_outside (lookup p x)) (map declared (declarations p)).

  (** The input phase on tables. *)
  Lemma read_table stored s apart offered : same (get stored) s ->
    same (get (put storages (fold_left (fun m x => put storages m x (get offered x)) input_list stored)
      (scan_time p) apart))
         (read_inputs p apart (get offered) s).
  Proof.
    intros Hs x. rewrite (get_put p _ storages_correct), (get_put_all p _ storages_correct), Hs. unfold read_inputs.
    destruct (Pos.eqb_spec x (scan_time p)) as [->|_]; [reflexivity|].
    destruct (in_dec _ _ _) as [Hinput|Hinput]; unfold input_list in Hinput; rewrite In_inputs in Hinput.
    - now rewrite Hinput.
    - now rewrite (not_true_is_false _ Hinput).
  Qed.

  (** Scans [k + 1] to [last] keep to the plant, all but the last complete, and the last does not meet the claim. *)
  Definition fails_after (k last : nat) : Prop :=
    (k < last)%nat
    /\ (forall j, (k < j <= last)%nat -> on_time world r j /\ forall a, In a plant -> true_at world r a j)
    /\ (forall j, (k < j < last)%nat -> completes world r j)
    /\ ~ met world r c last.

  (** An accepted list of scans, if it is the run from moment [k] on. *)
  Lemma replay_sound scans : forall k stored remembered,
    (forall n x, nth_error scans n = Some x -> gap r (S (n + k)) = fst x /\ inputs r (S (n + k)) = get (snd x)) ->
    forward r k -> same (get stored) (snd (scan world r k)) ->
    same (get remembered) (item (contents world r registers k)) ->
    replay p storages input_list run_body (map snd updates) (timing world ++ assumed)
      goal scans stored remembered = true ->
    fails_after k (length scans + k).
  Proof.
    induction scans as [|[apart offered] rest IH]; intros k stored remembered Hscans Hforward Hstored Hremembered;
      [discriminate|].
    destruct (Hscans O _ eq_refl) as [Hgap Hinputs]. cbn [Nat.add fst snd] in Hgap, Hinputs.
    pose proof (read_table _ _ apart offered Hstored) as Hread. cbn [replay length Nat.add].
    set (read := put _ _ _ _) in *. rewrite <- Hgap, <- Hinputs in Hread.
    destruct (run_body read) as [[how stored']|] eqn:Hbody; [|discriminate].
    apply (run_body_correct _ (just_read world r (S k))) in Hbody;
      [|now apply read_inputs_well_stored, scan_well_stored|exact Hread].
    change (matches (scan world r (S k)) how (get stored')) in Hbody. destruct Hbody as [Hhow Hafter].
    set (view := view_of _ _ _ _ _ _).
    assert (Hview : shows_next world r registers view k).
    { constructor; rewrite <- ?Hhow; cbn [view view_of]; auto.
      - now destruct how.
      - intros place. destruct how as [|l|here]; [easy|easy|]. rewrite truth_b2z, Pos.eqb_eq. split; congruence. }
    destruct (forallb _ _) eqn:Hfacts; [|discriminate].
    assert (Hsatisfied : satisfied view (timing world ++ assumed)).
    { apply Forall_forall. intros e Hin. rewrite <- quick_test_correct.
      exact (proj1 (forallb_forall _ _) Hfacts e Hin). }
    apply Forall_app in Hsatisfied as [Hon_time Hassumed]. apply (timing_correct _ _ _ _ _ Hview) in Hon_time.
    pose proof (next_forward _ _ _ positive_gaps Hforward Hon_time) as Hforward'.
    pose proof (proj1 (assumed_correct _ _ _ _ _ Hview Hforward' _ _ assumed_defined) Hassumed) as Hplant.
    destruct rest as [|following rest'] eqn:Hrest.
    - intros Haccepted. cbn [length Nat.add].
      assert (Hfails : truth (eval view goal) = false).
      { rewrite <- quick_test_correct. destruct (quick_test view goal); [now destruct how|reflexivity]. }
      split; [lia|]. split; [intros j Hj; now replace j with (S k) by lia|]. split; [lia|].
      rewrite <- (obligation_correct _ _ _ _ _ Hview Hforward' _ _ goal_defined). congruence.
    - rewrite <- Hrest in *. destruct how; [|discriminate|discriminate]. intros Haccepted.
      assert (Hcompletes : completes world r (S k)) by (apply completes_faulted; now rewrite <- Hhow).
      apply (IH (S k)) in Haccepted; [| |exact Hforward'|now apply Hafter|].
      + rewrite Nat.add_succ_r in Haccepted. destruct Haccepted as (Hlater & Hkept & Hcomplete & Hfails).
        split; [lia|]. split; [|split; [|exact Hfails]]; intros j Hj; destruct (Nat.eq_dec j (S k)) as [->|Hother].
        * now split.
        * apply Hkept. lia.
        * exact Hcompletes.
        * apply Hcomplete. lia.
      + intros n x. rewrite Nat.add_succ_r. exact (Hscans (S n) x).
      + intros i. unfold get. rewrite numbered_item, map_map.
        rewrite <- (updates_correct _ _ _ _ _ _ updates_defined Hview Hforward' Hcompletes).
        f_equal. apply map_ext. intros u. apply quick_eval_correct.
  Qed.
End Scans.

(** * From a scan to a verdict *)

Definition single_scan (c : claim) : bool := match c with Given _ _ => true | _ => false end.

(** A scan of a run that does not meet a claim gives its verdict. *)
Lemma unmet_justified world v c r k : 0 < shortest world -> trace_claim v = Some c -> sensible c ->
  single_scan c = false ->
  begins world r k -> ~ met world r c k -> justified world v.
Proof.
  intros Hpositive Hclaim Hsensible Hkind Hbegins Hfails.
  destruct v as [[p|p|p|p q limit unit unless|p q|place]|[p|p|p|p q limit unit unless|p q|place]];
    try discriminate; injection Hclaim as <-; try discriminate; cbn [justified holds met] in *.
  - exists r, k. unfold reaches. rewrite completes_faulted in *.
    destruct (faulted _), (true_at_dec world r p k); intuition discriminate.
  - intros Hholds. apply Hfails. intros Hcompletes. now apply Hholds.
  - intros Hholds. apply Hfails. intros Hcompletes. now apply Hholds.
  - intros Hholds. apply Hfails. intros Hcompletes. destruct k as [|k]; [destruct Hbegins; lia|].
    apply served_not_overdue; [exact Hsensible|exact (begins_forward _ _ _ Hpositive Hbegins)|].
    intros i. now apply Hholds.
  - intros Hholds. exact (Hfails (Hholds r k Hbegins)).
Qed.

(** The verdict of an accepted trace. *)
Theorem check_trace_sound world hints registers v t : check_trace world hints registers v t = true -> justified world v.
Proof.
  unfold check_trace. cbv zeta. set (p := controller world). set (scans := expand _ _).
  set (first := fold_left _ (_ ++ starts t) _).
  rewrite !andb_true_iff, Z.ltb_lt, N.leb_le. intros [[Hpositive Hpatience] Haccepted].
  destruct (trace_claim v) as [c|] eqn:Hclaim; [|discriminate].
  set (plant := if single_scan c then [] else assumptions world).
  set (chosen := match c with Given _ _ => _ | _ => _ end) in Haccepted.
  destruct chosen as [assumed|] eqn:Hchosen; [|discriminate].
  assert (Hassumed : all_some (now registers false) plant = Some assumed
                     /\ if single_scan c then length scans = 1%nat else starts t = []).
  { clear - Hchosen. subst chosen plant. destruct c, (starts t), scans as [|? []]; now split. }
  destruct Hassumed as [Hassumed Hshape]. clear chosen Hchosen.
  destruct (updates_of registers) as [updates|] eqn:Hupdates; [|discriminate].
  destruct (obligation registers c) as [goal|] eqn:Hgoal; [|discriminate].
  revert Haccepted. destruct (replay _ _ _ _ _ _ _ _ _ _) eqn:Hreplay; [intros _|discriminate].
  pose proof (initial_table p _ (lookup_storage p)) as Hinitial.
  assert (Hstored : well_stored (storage_of p) (get first)).
  { unfold first. rewrite fold_left_app. apply (put_all_well_stored p _ (lookup_storage p)).
    intros x. rewrite Hinitial. apply initial_well_stored. }
  set (r := run_of first scans).
  assert (Hfails : fails_after world plant c r 0 (length scans + 0)).
  { refine (replay_sound world _ (lookup_storage p) _ _ _ _ Hupdates _ _ Hassumed _ _ Hgoal Hpositive r Hstored
                         scans O _ _ _ _ _ _ Hreplay).
    - apply (interpret_correct p _ (lookup_storage p)), patience_below_watchdog, Hpatience.
    - intros n x Hx. rewrite Nat.add_0_r. cbn [r run_of gap inputs pred]. now rewrite (nth_error_nth _ _ _ Hx).
    - intros j Hj. lia.
    - now intros x.
    - intros i. unfold get at 1. now rewrite numbered_item, (first_contents world r registers (get first)). }
  rewrite Nat.add_0_r in Hfails. destruct Hfails as (Hsome & Hplant & Hcompletes & Hfails).
  subst plant. destruct (single_scan c) eqn:Hkind.
  - rewrite Hshape in Hplant, Hfails. destruct c as [| | | |premise promise|]; try discriminate.
    destruct v as [[]|[]]; try discriminate. injection Hclaim as -> ->. intros Hholds.
    apply Hfails. refine (Hholds r Hstored _). apply Hplant. lia.
  - apply (unmet_justified world v c r (length scans) Hpositive Hclaim (obligation_sensible _ _ _ Hgoal) Hkind);
      [|exact Hfails].
    split; [exact Hsome|]. split; [|split; [exact Hplant|exact Hcompletes]].
    cbn [r run_of start]. unfold first. now rewrite Hshape, app_nil_r.
Qed.
