(** What the ends of a symbolic execution mean, and how [behind], [and_then], [join] and [close] combine them.

    Under a valuation, the ends whose guards are true give a set of outcomes with states. Ends describe a result if
    that set is exactly the result. *)

From Coq Require Import ZArith List Bool FMapPositive.
From PlcProof Require Import Core CoreProof Circuit CircuitProof Words WordsProof Symbolic.
Import ListNotations.

(** * Changes *)

(** No change. *)
Lemma overlay_unchanged e x : overlay unchanged e x = e x.
Proof. unfold overlay, unchanged. now rewrite PositiveMap.gempty. Qed.

(** One more change. *)
Lemma overlay_add x w d e y : overlay (PositiveMap.add x w d) e y = if Pos.eqb y x then w else overlay d e y.
Proof.
  unfold overlay. destruct (Pos.eqb_spec y x) as [->|Hother]; [now rewrite PositiveMap.gss|now rewrite PositiveMap.gso].
Qed.

(** The later change wins. *)
Lemma find_followed_by x : forall first second,
  PositiveMap.find x (followed_by first second)
  = match PositiveMap.find x second with Some w => Some w | None => PositiveMap.find x first end.
Proof.
  induction x as [x IH|x IH|]; intros [|l a r] [|l' b r']; cbn; try reflexivity; try apply IH.
  - now destruct (PositiveMap.find x r').
  - now destruct (PositiveMap.find x l').
  - now destruct b.
  - now destruct b.
Qed.

(** Two sets of changes, one on top of the other. *)
Lemma overlay_followed_by first second e x : overlay (followed_by first second)
  e x = overlay second (overlay first e) x.
Proof. unfold overlay. rewrite find_followed_by. now destruct (PositiveMap.find x second). Qed.

(** The keys are where the map has an entry. *)
Lemma In_keys {A} (m : PositiveMap.t A) x : In x (keys m) <-> PositiveMap.find x m <> None.
Proof.
  unfold keys. rewrite in_map_iff. split.
  - intros ([y a] & <- & Hin). apply PositiveMap.elements_complete in Hin. cbn. congruence.
  - destruct (PositiveMap.find x m) as [a|] eqn:Hfound; [intros _|congruence].
    exists (x, a). auto using PositiveMap.elements_correct.
Qed.

(** A fold that builds a word for each of [xs] changes those variables and no others. *)
Lemma fill_builds (f : var -> M word) (wanted : valuation -> var -> Z) xs :
  (forall x, builds (f x) (fun v w => number v w = wanted v x)) ->
  forall d, builds (fold (fun d x => w <- f x ;; ret (PositiveMap.add x w d)) xs d) (fun v d' => forall e x,
    numbers v (overlay d' e) x = if in_dec Pos.eq_dec x xs then wanted v x else numbers v (overlay d e) x).
Proof.
  intros Hf. induction xs as [|y rest IH]; intros d; cbn [fold]; [now conclude v|].
  apply builds_assoc. call Hf as w. conclude v d' by IH. intros Hrest Hw e x. rewrite Hrest. unfold numbers.
  rewrite overlay_add. cbn [in_dec list_rec list_rect]. fold (in_dec Pos.eq_dec x rest).
  destruct (Pos.eq_dec y x) as [->|Hother].
  - rewrite Pos.eqb_refl. now destruct (in_dec _ _ _).
  - rewrite (proj2 (Pos.eqb_neq x y)) by congruence. now destruct (in_dec _ _ _).
Qed.

(** * The meaning of ends *)

Section Meaning.
  Variable v : valuation.

  Definition agrees (e : env) (s : state) : Prop := same (numbers v e) s.

  (** The way is taken, and leads to the state [t]. *)
  Definition leads_to (e : env) (w : way) (t : state) : Prop := bit v (fst w) = true /\ agrees (overlay (snd w) e) t.

  Definition ends_in (e : env) (r : ends) (o : outcome) (t : state) : Prop :=
    match o with
    | Normal => leads_to e (normal r) t
    | Exited l => Exists (fun x => fst x = l /\ leads_to e (snd x) t) (exits r)
    | Faulted place => Exists (fun x => fst x = place /\ bit v (snd x) = true) (faults r)
    end.

  Definition describes (e : env) (r : ends) (result : outcome * state) : Prop :=
    forall o t, ends_in e r o t <-> matches result o t.

  (** Two states that agree with the same words are the same. *)
  Lemma agrees_same e s t : agrees e s -> (agrees e t <-> same t s).
  Proof. intros Hs. split; intros Ht x; [now rewrite <- Ht|now rewrite Ht]. Qed.

  (** Agreement looks only at the words of the variables. *)
  Lemma agrees_ext e e' t : (forall x, e x = e' x) -> agrees e t <-> agrees e' t.
  Proof. intros Hequal. unfold agrees, same, numbers. split; intros Ht x; now rewrite <- Ht, Hequal. Qed.

  (** No change leaves the ends as they are. *)
  Lemma ends_in_unchanged e r o t : ends_in (overlay unchanged e) r o t <-> ends_in e r o t.
  Proof.
    assert (Hway : forall w, leads_to (overlay unchanged e) w t <-> leads_to e w t).
    { intros w. apply and_iff_compat_l, agrees_ext. intros x. unfold overlay at 1. now rewrite overlay_unchanged. }
    destruct o; [apply Hway| |reflexivity]. split; apply Exists_impl; intros x; now rewrite Hway.
  Qed.

  (** A way with a true guard leads somewhere. *)
  Lemma leads_somewhere e w : bit v (fst w) = true -> leads_to e w (numbers v (overlay (snd w) e)).
  Proof. now split. Qed.

  (** The normal guard is true exactly if the result is normal. *)
  Lemma describes_guard e r result : describes e r result -> (bit v (fst (normal r)) = true <-> fst result = Normal).
  Proof.
    intros Hr. split.
    - intros Hguard. symmetry. exact (proj1 (proj1 (Hr Normal _) (leads_somewhere e _ Hguard))).
    - intros Hnormal. now apply (Hr Normal (snd result)).
  Qed.

  (** The normal changes give the state of a normal result. *)
  Lemma describes_state e r result :
    describes e r result -> fst result = Normal -> agrees (overlay (snd (normal r)) e) (snd result).
  Proof. intros Hr Hnormal. now apply (Hr Normal (snd result)). Qed.

  (** Straight-line code ends normally. *)
  Lemma describes_plain e d s : agrees (overlay d e) s -> describes e (plain d) (Normal, s).
  Proof.
    intros Hs [|l|place] t; unfold matches; cbn [ends_in plain normal exits faults fst snd faulted].
    - unfold leads_to. cbn [fst snd]. rewrite bit_yes, (agrees_same _ _ _ Hs). tauto.
    - rewrite Exists_nil. now split.
    - rewrite Exists_nil. now split.
  Qed.

  (** Ends under a false normal guard describe a result after which nothing runs. *)
  Lemma describes_stopped e r result k :
    fst (normal r) = no -> describes e r result -> describes e r (continue result k).
  Proof.
    intros Hno Hr. pose proof (describes_guard _ _ _ Hr) as Hguard. rewrite Hno, bit_no in Hguard.
    destruct result as [[|l|place] s]; [now destruct Hguard as [_ Hfalse]; discriminate Hfalse|exact Hr|exact Hr].
  Qed.

  (** The ends of two lists of exits and faults. *)
  Lemma ends_in_app e n a b o t :
    ends_in e {| normal := n; exits := exits a ++ exits b; faults := faults a ++ faults b |} o t
    <-> match o with Normal => leads_to e n t | _ => ends_in e a o t \/ ends_in e b o t end.
  Proof. destruct o; [reflexivity|apply Exists_app|apply Exists_app]. Qed.
End Meaning.

(** * Sequences *)

(** A condition common to all members of a list can be taken out. *)
Lemma Exists_guarded {A B} (R : A -> B -> Prop) (G : Prop) (P : A -> Prop) (Q : B -> Prop) l l' :
  Forall2 R l l' -> (forall a b, R a b -> (Q b <-> G /\ P a)) -> (Exists Q l' <-> G /\ Exists P l).
Proof.
  intros Hall Hone. induction Hall as [|a b l l' Hab _ IH].
  - rewrite !Exists_nil. tauto.
  - rewrite !Exists_cons, IH, (Hone a b Hab). tauto.
Qed.

(** [behind] adds its guard and its changes to every end. *)
Lemma behind_builds g d r :
  builds (behind g d r) (fun v r' => forall e o t, ends_in v e r' o t <-> bit v g = true /\ ends_in v (overlay d e)
    r o t).
Proof.
  assert (Hway : forall v e x (w : way) t, bit v x = bit v g && bit v (fst w) ->
            leads_to v e (x, followed_by d (snd w)) t <-> bit v g = true /\ leads_to v (overlay d e) w t).
  { intros v e x w t Hx. unfold leads_to. cbn [fst snd].
    rewrite Hx, andb_true_iff, (agrees_ext v _ _ t (overlay_followed_by d (snd w) e)). tauto. }
  unfold behind.
  call (each_builds _ (fun (a : label * way) v b => exists x,
          b = (fst a, (x, followed_by d (snd (snd a)))) /\ bit v x = bit v g && bit v (fst (snd a)))) as es.
  { intros a. call and2_builds as x. conclude v. eauto. }
  call (each_builds _ (fun (a : site * lit) v b => fst b = fst a /\ bit v (snd b) = bit v g && bit v (snd a))) as fs.
  { intros a. call and2_builds as x. now conclude v. }
  call and2_builds as x. conclude v. intros Hx Hfaults Hexits e [|l|place] t; cbn [ends_in normal exits faults].
  - now apply Hway.
  - apply (Exists_guarded _ _ _ _ _ _ Hexits). intros a b (y & -> & Hy). cbn [fst snd].
    rewrite (Hway _ _ _ _ _ Hy). tauto.
  - apply (Exists_guarded _ _ _ _ _ _ Hfaults). intros a b [-> ->]. rewrite andb_true_iff. tauto.
Qed.

(** From any words that agree with [s], [k] builds ends that describe [result]. *)
Definition simulates (k : env -> M ends) (s : state) (result : outcome * state) : Prop :=
  forall e, builds (k e) (fun v r => agrees v e s -> describes v e r result).

(** [and_then] goes on after a normal end. *)
Lemma and_then_builds e r k result next : simulates k (snd result) (next (snd result)) ->
  builds (and_then e r k) (fun v r' => describes v e r result -> describes v e r' (continue result next)).
Proof.
  intros Hk. unfold and_then. destruct (normal r) as [g d] eqn:Hnormal. destruct (Pos.eqb_spec g no) as [->|_].
  { conclude v. apply describes_stopped. now rewrite Hnormal. }
  call Hk as later. call behind_builds as r'. conclude v. intros Hbehind Hlater Hr o t.
  pose proof (describes_guard _ _ _ _ Hr) as Hguard. pose proof (describes_state _ _ _ _ Hr) as Hstate.
  rewrite Hnormal in Hguard, Hstate. cbn [fst snd] in Hguard, Hstate.
  assert (Hboth : ends_in v e {| normal := normal r'; exits := exits r' ++ exits r;
    faults := faults r' ++ faults r |} o t
                  <-> ends_in v e r' o t \/ o <> Normal /\ ends_in v e r o t).
  { rewrite ends_in_app. destruct o; [cbn [ends_in]|..]; intuition discriminate. }
  rewrite Hboth, Hbehind, Hguard, (Hr o t). clear Hboth Hguard.
  destruct result as [[|l|place] s]; cbn [continue fst snd] in *.
  - rewrite (Hlater (Hstate eq_refl) o t). unfold matches. cbn [fst]. tauto.
  - unfold matches. cbn [fst]. clear. intuition congruence.
  - unfold matches. cbn [fst]. clear. intuition congruence.
Qed.

(** * Joins *)

(** A join leads where the first way does if that is taken, and otherwise where the second does. *)
Lemma join_builds e c a b :
  builds (join e c a b) (fun v w =>
    (bit v (fst a) = true -> bit v c = true) -> (bit v (fst a) = false -> bit v (fst b) = true -> bit v c = false) ->
    forall t, leads_to v e w t <-> leads_to v e a t \/ bit v (fst a) = false /\ leads_to v e b t).
Proof.
  unfold join, leads_to. destruct (Pos.eqb_spec (fst a) no) as [Ha|_].
  { conclude v. intros _ _ t. rewrite Ha, bit_no. intuition discriminate. }
  destruct (Pos.eqb_spec (fst b) no) as [Hb|_].
  { conclude v. intros _ _ t. rewrite Hb, bit_no. intuition discriminate. }
  call or2_builds as g.
  call (fill_builds _ _ _ (fun x => choose_builds c (overlay (snd a) e x) (overlay (snd b) e x))) as d.
  conclude v. cbn [fst snd]. intros Hd -> Hfirst Hsecond t.
  assert (Hchosen : agrees v (overlay d e) (numbers v (overlay (snd (if bit v c then a else b)) e))).
  { intros x. rewrite Hd. destruct (in_dec _ _ _) as [_|Habsent]; [now destruct (bit v c)|].
    rewrite In_keys, find_followed_by in Habsent. unfold numbers. rewrite overlay_unchanged. unfold overlay.
    destruct (bit v c), (PositiveMap.find x (snd a)), (PositiveMap.find x (snd b)); try reflexivity; now elim Habsent. }
  rewrite (agrees_same _ _ _ _ Hchosen). clear Hd Hchosen.
  destruct (bit v (fst a)); [|destruct (bit v (fst b))]; cbn [orb].
  - rewrite (Hfirst eq_refl), <- (agrees_same v (overlay (snd a) e)) by easy. intuition discriminate.
  - rewrite (Hsecond eq_refl eq_refl), <- (agrees_same v (overlay (snd b) e)) by easy. intuition discriminate.
  - intuition discriminate.
Qed.

(** Ways that can lead only to the state [s] are joined into one that is taken if any of them is. *)
Lemma join_exits_builds e l s (xs : list (label * way)) : forall n,
  builds (fold (fun n x => if Pos.eqb (fst x) l then join e (fst (snd x)) (snd x) n else ret n) xs n) (fun v n' =>
    let any t := leads_to v e n t \/ Exists (fun x => fst x = l /\ leads_to v e (snd x) t) xs in
    (forall t, any t -> same t s) -> forall t, leads_to v e n' t <-> any t).
Proof.
  cbv zeta. induction xs as [|[l' w] rest IH]; intros n; cbn [fold fst snd].
  { conclude v. intros _ t. rewrite Exists_nil. tauto. }
  destruct (Pos.eqb_spec l' l) as [->|Hother].
  - call join_builds as m. conclude v n' by IH. intros Hrest Hjoin Honly.
    assert (Hm : forall t, leads_to v e m t <-> leads_to v e w t \/ leads_to v e n t).
    { intros t. rewrite Hjoin by auto. destruct (bit v (fst w)) eqn:Hguard; [|tauto].
      split; [tauto|]. intros [Hw|Hn]; left; [exact Hw|]. split; [exact Hguard|]. intros x.
      rewrite (Honly t (or_introl Hn)). apply Honly. right. left. now split. }
    clear Hjoin. intros t. rewrite Hrest.
    + rewrite Hm, Exists_cons. cbn [fst snd]. tauto.
    + intros u Hu. apply Honly. rewrite Hm in Hu. rewrite Exists_cons. cbn [fst snd]. tauto.
  - conclude v n' by IH. intros Hrest Honly t. rewrite Hrest.
    + rewrite Exists_cons. cbn [fst snd]. tauto.
    + intros u Hu. apply Honly. rewrite Exists_cons. tauto.
Qed.

(** [close] catches the exits to its label. *)
Lemma close_builds e l r result :
  builds (close e l r) (fun v r' => describes v e r result -> describes v e r' (catch l result)).
Proof.
  unfold close. call (join_exits_builds e l (snd result)) as n. conclude v. cbv zeta. intros Hn Hr o t.
  assert (Hcatch : matches (catch l result) o t
                   <-> match o with
                       | Normal => matches result Normal t \/ matches result (Exited l) t
                       | Exited l' => l' <> l /\ matches result o t
                       | Faulted _ => matches result o t
                       end).
  { clear. unfold matches. destruct result as [[|l'|place] s]; cbn [catch]; [|destruct (Pos.eqb_spec l l')|];
      destruct o; cbn [fst snd faulted]; intuition congruence. }
  rewrite Hcatch. destruct o as [|l'|place]; rewrite <- !(Hr _ t); cbn [ends_in normal exits faults].
  - apply Hn. intros u [Hu|Hu]; [now apply (Hr Normal u)|now apply (Hr (Exited l) u)].
  - rewrite !Exists_exists. split.
    + intros (x & Hin & <- & Hx). apply filter_In in Hin as [Hin Hother].
      apply negb_true_iff, Pos.eqb_neq in Hother. eauto.
    + intros (Hother & x & Hin & <- & Hx). exists x. now rewrite filter_In, negb_true_iff, Pos.eqb_neq.
  - reflexivity.
Qed.
