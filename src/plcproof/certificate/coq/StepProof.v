(** If the problem that [step] builds is accepted, then its facts imply its goals in every concrete scan.

    The free words are given the concrete state, registers, gap and inputs.
    The words of the probes then show the scan. *)

From Coq Require Import ZArith List Bool Lia FMapPositive.
From PlcProof Require Import Core CoreProof Claims Circuit CircuitProof Words WordsProof Symbolic EndsProof.
From PlcProof Require Import SymbolicProof.
From PlcProof Require Import Refutation RefutationProof Monitors MonitorsProof Step.
Import ListNotations.
Local Open Scope Z_scope.

(** * Tables *)

(** The table finds the same declaration as the search. *)
Lemma lookup_correct p x : lookup p x = declaration_of p x.
Proof.
  unfold lookup, declaration_of. induction (declarations p) as [|d rest IH]; cbn [fold_right find].
  - now rewrite PositiveMap.gempty.
  - destruct (Pos.eqb_spec (declared d) x) as [->|Hother]; [now rewrite PositiveMap.gss|].
    now rewrite PositiveMap.gso by congruence.
Qed.

(** [numbered] counts from 1. *)
Lemma find_numbered {A} (l : list A) i : PositiveMap.find i (numbered l 1) = nth_error l (pred (Pos.to_nat i)).
Proof.
  assert (Hfrom : forall first n, Pos.to_nat i = (Pos.to_nat first + n)%nat ->
                    PositiveMap.find i (numbered l first) = nth_error l n).
  { induction l as [|a rest IH]; intros first [|n] Hi; cbn [numbered nth_error]; try apply PositiveMap.gempty.
    - replace first with i by lia. apply PositiveMap.gss.
    - rewrite PositiveMap.gso by lia. apply IH. lia. }
  apply Hfrom. lia.
Qed.

(** Numbered values are the items of their list. *)
Lemma numbered_item l i : match PositiveMap.find i (numbered l 1) with Some z => z | None => 0 end = item l i.
Proof. rewrite find_numbered. apply nth_default_eq. Qed.

(** So are the values of numbered words. *)
Lemma numbered_words v l i : number v (overlay (numbered l 1) nothing i) = item (map (number v) l) i.
Proof.
  rewrite <- numbered_item. unfold overlay. rewrite !find_numbered, nth_error_map.
  destruct (nth_error l _); [reflexivity|apply number_zero].
Qed.

(** * The parts of a scan *)

(** A gap that is on time fits its storage. *)
Lemma gap_fits world z : 0 < shortest world -> shortest world <= z <= longest world -> wrap (gap_storage world) z = z.
Proof.
  intros Hpositive Hz. apply wrap_small. unfold gap_storage.
  destruct (Z.eqb_spec (shortest world) (longest world)) as [Hfixed|_]; unfold in_range; [lia|].
  pose proof (Pos.size_gt (Z.to_pos (longest world))) as Hsize. rewrite <- Pos2Z.inj_pow. lia.
Qed.

(** The storages in the table are those of the program. *)
Lemma lookup_storage p x : stored_as (lookup p x) = storage_of p x.
Proof. now rewrite lookup_correct. Qed.

(** The list of inputs has exactly the inputs. *)
Lemma In_inputs p x :
  In x (filter (fun x => from_outside (lookup p x)) (map declared (declarations p))) <-> is_input p x = true.
Proof.
  rewrite filter_In, lookup_correct. split; [tauto|]. intros Hinput. split; [|exact Hinput].
  destruct (in_dec Pos.eq_dec x (map declared (declarations p))) as [Hin|Habsent]; [exact Hin|].
  unfold is_input in Hinput. now rewrite undeclared in Hinput.
Qed.

(** Free words for the declared variables can be any state. *)
Lemma whole_state_builds p storages s : (forall x, storages x = storage_of p x) -> well_stored (storage_of p) s ->
  builds (any_values storages (map declared (declarations p))) (fun v d => agrees v (overlay d nothing) s).
Proof.
  intros Hstorages Hs. conclude v d by (any_values_builds storages s). intros Hd x. rewrite Hd, Hstorages.
  destruct (in_dec _ _ _) as [_|Habsent]; [apply Hs|].
  rewrite <- Hs. unfold storage_of. rewrite undeclared by exact Habsent. apply number_zero.
Qed.

(** The words of the registers can be any values that fit them. *)
Lemma registers_builds (updates : list (storage * condition)) held :
  Forall2 (fun u z => wrap (fst u) z = z) updates held ->
  builds (each (fun u => fresh_word (fst u)) updates) (fun v ws => map (number v) ws = held).
Proof.
  induction 1 as [|u z updates held Hfits _ IH]; cbn [each]; [now conclude v|].
  call (fresh_word_builds (fst u) z) as w. call IH as ws. conclude v. cbn [map]. congruence.
Qed.

(** The guards of the faults are gathered by place. *)
Lemma stopped_builds (l : list (site * lit)) : forall m,
  builds (fold (fun m f => a <- or2 (fault_at m (fst f)) (snd f) ;; ret (PositiveMap.add (fst f) a m)) l m)
         (fun v m' => forall place, bit v (fault_at m' place) = true <->
            bit v (fault_at m place) = true \/ Exists (fun f => fst f = place /\ bit v (snd f) = true) l).
Proof.
  induction l as [|[here guard] rest IH]; intros m; cbn [fold fst snd].
  - conclude v. intros place. rewrite Exists_nil. tauto.
  - apply builds_assoc. call or2_builds as a. conclude v m' by IH. intros Hrest Ha place.
    rewrite Hrest, Exists_cons. cbn [fst snd]. unfold fault_at at 1. destruct (Pos.eq_dec here place) as [->|Hother].
    + rewrite PositiveMap.gss, Ha, orb_true_iff. tauto.
    + rewrite PositiveMap.gso by congruence. fold (fault_at m place). tauto.
Qed.

(** The literals of a list of conditions. *)
Lemma conditions_builds {name : Set} (env : name -> word) l :
  builds (each (blast_truth env) l) (fun v xs => forallb (bit v) xs = true <-> satisfied (numbers v env) l).
Proof.
  conclude v xs by (each_builds _ _ l (blast_truth_builds env)). unfold satisfied.
  induction 1 as [|e x l xs Hx _ IH]; [now split|]. cbn [forallb]. now rewrite andb_true_iff, Forall_cons_iff, IH, Hx.
Qed.

(** * The scan *)

(** There is a view of the scan in which the facts imply the goals. The new values of the registers are computed in
    another view of the same scan. *)
Theorem step_sound world hints updates facts goals proofs s held gap offered :
  entails (step world hints updates facts goals) proofs = true ->
  0 < shortest world -> shortest world <= gap <= longest world ->
  well_stored (storage_of (controller world)) s -> Forall2 (fun u z => wrap (fst u) z = z) updates held ->
  let read := read_inputs (controller world) gap offered s in
  let result := exec (storage_of (controller world)) (body (controller world)) read in
  exists early view, shows early s held gap read result /\ shows view s held gap read result
    /\ (forall i, view (After (Remembered i)) = item (map (fun u => wrap (fst u) (eval early (snd u))) updates) i)
    /\ (satisfied view facts -> satisfied view goals).
Proof.
  intros Haccepted Hpositive Hgap Hs Hheld read result. apply (entails_sound _ _ _ Haccepted). clear Haccepted.
  unfold step. set (p := controller world) in *. cbv zeta.
  call (whole_state_builds p _ s (lookup_storage p) Hs) as stored.
  call (registers_builds _ _ Hheld) as remembered.
  call (fresh_word_builds _ gap) as gap_word. rewrite (gap_fits _ _ Hpositive Hgap).
  call (any_values_builds _ offered) as inputs.
  set (e := overlay (PositiveMap.add _ _ _) nothing).
  call (execute_simulates _ _ (lookup_storage p) hints (body p) read (read_inputs_well_stored p gap offered s Hs)
    e) as r.
  fold result. call stopped_builds as stopped.
  set (words (updated : changes) (x : probe) :=
         match x with
         | Before (Stored x) => overlay stored nothing x
         | Before (Remembered i) => overlay (numbered remembered 1) nothing i
         | After (Stored x) => overlay (snd (normal r)) e x
         | After (Remembered i) => overlay updated nothing i
         | Read x => e x
         | Gap => gap_word
         | Completed => flag (fst (normal r))
         | Stopped place => flag (fault_at stopped place)
         end).
  call (each_builds_map _ number (fun v u => wrap (fst u) (eval (numbers v (words unchanged)) (snd u)))) as updated.
  { intros u. call (blast_builds (words unchanged)) as w. conclude v. intros <-. apply number_wrap. }
  call (conditions_builds (words (numbered updated 1%positive))) as fs.
  call (conditions_builds (words (numbered updated 1%positive))) as gs.
  conclude v. intros Hgoals Hfacts Hupdated Hstopped Hr Hinputs Hgap_word Hremembered Hstored Hentailed.
  destruct (exits r) eqn:Hexits; [|specialize (Hentailed eq_refl); cbn [snd forallb] in Hentailed;
    now rewrite bit_no in Hentailed].
  assert (Hread : agrees v e read).
  { intros x. unfold numbers, e, read, read_inputs. rewrite overlay_add, overlay_followed_by.
    destruct (Pos.eqb_spec x (scan_time p)) as [->|_]; [now rewrite number_wrap, lookup_storage, Hgap_word|].
    unfold numbers in Hinputs. rewrite Hinputs, lookup_storage.
    destruct (in_dec _ _ _) as [Hinput|Hinput]; rewrite In_inputs in Hinput; [now rewrite Hinput|].
    rewrite (not_true_is_false _ Hinput). apply Hstored. }
  specialize (Hr Hread).
  assert (Hnormal : faulted (fst result) = false <-> fst result = Normal).
  { pose proof (proj2 (Hr _ _) (matches_refl result)) as Hends. destruct (fst result); [easy| |easy].
    cbn [ends_in] in Hends. now rewrite Hexits, Exists_nil in Hends. }
  assert (Hshows : forall d, shows (numbers v (words d)) s held gap read result).
  { intros d. constructor; unfold numbers, words.
    - exact Hstored.
    - intros i. now rewrite numbered_words, Hremembered.
    - exact Hgap_word.
    - exact Hread.
    - apply eq_true_iff_eq. now rewrite number_flag, truth_b2z, negb_true_iff, Hnormal, (describes_guard _ _ _ _ Hr).
    - intros place. rewrite number_flag, truth_b2z, Hstopped, (Hr (Faulted place) s). unfold fault_at, matches.
      rewrite PositiveMap.gempty, bit_no. clear. cbn [faulted]. intuition congruence.
    - intros Hcompletes. now apply (describes_state _ _ _ _ Hr), Hnormal. }
  exists (numbers v (words unchanged)), (numbers v (words (numbered updated 1%positive))).
  split; [apply Hshows|]. split; [apply Hshows|]. split.
  - intros i. rewrite <- Hupdated. apply numbered_words.
  - now rewrite <- Hfacts, <- Hgoals.
Qed.
