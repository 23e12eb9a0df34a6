From PlcProof Require Import Tactics.
From Certificate Require Import Program Setting Theorems.
From Certificate Require Goals.
Local Open Scope Z_scope.

(* A requirement that the solvers leave unknown. The theorem has its name. *)
Theorem total : Goals.total.
Proof.
  intros r. by_scans.
  - use_start Hstart pieces. use_start Hstart boxes. arithmetic.
  - use_requirement counted Hreaches. use_requirement size_kept Hreaches. arithmetic.
Qed.

(* A property that a .req file cannot say: it compares any two scans of a run. *)
Theorem boxes_never_fall : forall r k, reaches world r k ->
  forall j, (j <= k)%nat -> after world r j boxes <= after world r k boxes.
Proof.
  intros r. by_scans; intros j Hj.
  - replace j with O by lia. lia.
  - destruct (Nat.eq_dec j (S k)) as [->|Hearlier]; [lia|].
    specialize (IH j). use_requirement counted Hreaches. arithmetic.
Qed.

(* A property of the chart itself, by cases: no transition leads back to the initial step. *)
Theorem never_back_to_idle : forall t, In t (transitions Packer'chart) -> ~ In Idle'X (targets t).
Proof. intros t Ht. by_transition Ht; cbn; intuition discriminate. Qed.
