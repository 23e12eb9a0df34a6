(** The theorems that a certificate uses: whatever a check accepts is true by the definitions of Claims.v. *)

From Coq Require Import List.
From PlcProof Require Import Core Claims Monitors Induction Replay.
From PlcProof Require InductionProof ReplayProof.

(** Verdicts about every run, from an invariant. *)
Theorem by_invariant world hints registers invariant verdicts proofs :
  check_invariant world hints registers invariant verdicts proofs = true ->
  forall n v, nth_error verdicts n = Some v -> justified world v.
Proof.
  intros Haccepted n v Hv.
  exact (InductionProof.check_invariant_sound _ _ _ _ _ _ v Haccepted (nth_error_In _ _ Hv)).
Qed.

(** Verdicts about one scan from any state. *)
Theorem by_one_scan world hints verdicts proofs :
  check_one_scan world hints verdicts proofs = true ->
  forall n v, nth_error verdicts n = Some v -> justified world v.
Proof.
  intros Haccepted n v Hv.
  exact (InductionProof.check_one_scan_sound _ _ _ _ v Haccepted (nth_error_In _ _ Hv)).
Qed.

(** A verdict that one run shows. *)
Theorem by_trace world hints registers v t : check_trace world hints registers v t = true -> justified world v.
Proof. apply ReplayProof.check_trace_sound. Qed.
