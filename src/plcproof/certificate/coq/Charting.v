(** How charts are written in a certificate.

    This file is trusted. [IEC], [CODESYS], [ASYNC] and [PRIORITY] stand for a translation, which needs no trust:
    [charts_faithful] says what it does, and Theorems.v proves that. *)

From PlcProof Require Import Core.
From PlcProof Require Export Chart.
From PlcProof Require ChartTranslation.

Definition IEC := ChartTranslation.of_iec.
Definition CODESYS := ChartTranslation.of_codesys.
Definition ASYNC := ChartTranslation.of_async.
Definition PRIORITY := ChartTranslation.of_priority.

Definition charts_faithful : Prop :=
  forall storage_of c s,
    let exec := exec storage_of in
    exec (IEC c) s = run_iec storage_of exec c s
    /\ (forall f sts, exec (CODESYS f sts c) s = run_codesys storage_of exec f sts c s)
    /\ (forall choice, exec (ASYNC choice c) s = run_async storage_of exec choice c s)
    /\ exec (PRIORITY c) s = run_priority storage_of exec c s.
