(** The translation of a chart does exactly what the chart means, in every state. *)

From Coq Require Import ZArith List Bool.
From PlcProof Require Import Core CoreProof Chart Translation TranslationProof ChartTranslation.
From PlcProof Require Charting.
Import ListNotations.

Section Storage.
  Variable storage_of : var -> storage.
  Notation exec := (exec storage_of).

  Definition realizes (c : stmt) (b : behaviour) : Prop := forall s, exec c s = b s.
  Definition decides (e : expr var) (c : state -> bool) : Prop := forall s, truth (eval s e) = c s.

  Lemma box_realizes c : realizes c (exec c).
  Proof. easy. Qed.

  Lemma chain_realizes cs bs : Forall2 realizes cs bs -> realizes (chain cs) (all bs).
  Proof.
    intros Hall s. rewrite chain_correct. revert s. induction Hall as [|c b cs bs Hc _ IH]; intros s; [reflexivity|].
    unfold all. cbn [in_turn]. rewrite Hc. destruct (b s) as [[] t]; [apply IH|reflexivity..].
  Qed.

  Lemma each_realizes {A} (f : A -> stmt) g l : (forall a, realizes (f a) (g a)) -> realizes (each f l) (in_turn g l).
  Proof. intros Hpart s. unfold each. rewrite chain_correct. now apply in_turn_map. Qed.

  Lemma if_realizes e c a f b g : decides e c -> realizes a f -> realizes b g -> realizes (If e a b) (either c f g).
  Proof. intros He Ha Hb s. unfold either. cbn [Core.exec]. now rewrite He, Ha, Hb. Qed.

  Lemma copy_realizes x e c : decides e c -> realizes (copy x e) (put storage_of x c).
  Proof. intros He s. unfold put. now rewrite <- He. Qed.

  Lemma set_realizes b xs : realizes (set_to b xs) (switch storage_of b xs).
  Proof. now apply each_realizes. Qed.

  Lemma every_correct xs s : truth (eval s (every xs)) = forallb (on s) xs.
  Proof.
    unfold every. induction xs as [|x rest IH]; [reflexivity|]. cbn [fold_right eval apply2]. now rewrite truth_b2z, IH.
  Qed.

  Lemma some_correct {A} (f : A -> expr var) l s :
    truth (eval s (some (map f l))) = existsb (fun a => truth (eval s (f a))) l.
  Proof.
    unfold some. induction l as [|a rest IH]; [reflexivity|]. cbn [map fold_right eval apply2].
    now rewrite truth_b2z, IH.
  Qed.

  Ltac decide_it :=
    intros ?s; cbn [but_not eval apply1 apply2]; rewrite ?truth_b2z, ?every_correct, ?some_correct; reflexivity.

  (** Follows the two sides as far as they have the same shape. *)
  Ltac alike :=
    repeat lazymatch goal with
           | |- Forall2 _ _ _ => constructor
           | |- decides _ _ => decide_it
           | |- realizes (chain _) _ => apply chain_realizes
           | |- realizes (set_to _ _) _ => apply set_realizes
           | |- realizes (each _ _) _ => apply each_realizes; intros ?
           | |- realizes (of_fired _ _) _ => apply each_realizes; intros ?
           | |- realizes (of_active _) _ => apply each_realizes; intros ?
           | |- realizes (If _ _ _) _ => apply if_realizes
           | |- realizes (only_if _ _) _ => apply if_realizes
           | |- realizes (copy _ _) _ => apply copy_realizes
           | |- realizes (Assign _ _) _ => intros ?; reflexivity
           | |- realizes Skip _ => intros ?; reflexivity
           | |- realizes ?c (Core.exec _ ?c) => apply box_realizes
           end.

  Lemma evolution_correct ts : realizes (of_evolution ts) (evolve storage_of exec ts).
  Proof. unfold of_evolution, evolve, move, of_test, test. alike. Qed.

  Theorem iec_correct c : realizes (of_iec c) (run_iec storage_of exec c).
  Proof. unfold of_iec, run_iec. alike. apply evolution_correct. Qed.

  Theorem codesys_correct f sts c : realizes (of_codesys f sts c) (run_codesys storage_of exec f sts c).
  Proof. unfold of_codesys, run_codesys, of_restart, restart. alike. apply evolution_correct. Qed.

  Lemma enabled_correct c r : decides (of_enabled c r) (enabled c r).
  Proof. destruct r; cbn [of_enabled]; decide_it. Qed.

  Lemma rule_correct c r : realizes (of_rule c r) (perform storage_of exec c r).
  Proof. destruct r; cbn [of_rule perform]; alike. Qed.

  Theorem priority_correct c : realizes (of_priority c) (run_priority storage_of exec c).
  Proof.
    unfold of_priority, run_priority. induction (rules c) as [|r rest IH]; cbn [fold_right]; [easy|].
    apply if_realizes; [apply enabled_correct|apply rule_correct|exact IH].
  Qed.

  Theorem async_correct choice c : realizes (of_async choice c) (run_async storage_of exec choice c).
  Proof.
    unfold of_async, run_async. induction (counted _ _) as [|r rest IH]; cbn [fold_right]; [apply priority_correct|].
    apply if_realizes; [|apply rule_correct|exact IH].
    intros s. cbn [eval apply2]. now rewrite !truth_b2z, enabled_correct.
  Qed.
End Storage.

Theorem as_charted : Charting.charts_faithful.
Proof.
  intros storage_of c s. split; [apply iec_correct|]. split; [intros; apply codesys_correct|].
  split; [intros; apply async_correct|apply priority_correct].
Qed.
