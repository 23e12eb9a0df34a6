(* Names that mean something to Coq or to a certificate, and a comment with "quotes", (* nesting *) and ünïcode. *)
PROGRAM Names
VAR_INPUT fun, forall, x00, Axiom, Admitted, Declare, _hidden, time : BOOL; END_VAR
VAR world, holds, Set, Skip, Proved, the_program, scan_time, memory1, Row, Now, Number, gap, Seq, cons, nil : BOOL; END_VAR
VAR Z, N, I, eq, not_, var_, list, Evidence, Never, Formula, positive, app, pair, rename, Stored, expression : BOOL; END_VAR
world := fun AND forall; holds := x00 OR Axiom; Set := Admitted; Skip := Declare; Proved := _hidden AND time;
the_program := NOT world; scan_time := holds; memory1 := Set; Row := Skip; Now := Proved; Number := Now; gap := Row;
Seq := gap; cons := Seq; nil := NOT cons; Z := nil; N := Z; I := N; eq := I; list := eq; Evidence := list;
Never := Evidence; Formula := Never; positive := Formula; app := positive; pair := app; rename := pair; Stored := rename;
expression := Stored;
END_PROGRAM
