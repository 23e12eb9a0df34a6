(* Counters count rising edges. An edge that comes during a reset or a load is lost. *)

FUNCTION_BLOCK CTU$suffix
VAR_INPUT CU, R : BOOL; PV : $count; END_VAR
VAR_OUTPUT Q : BOOL; CV : $count; END_VAR
VAR up_before : BOOL; END_VAR
IF R THEN
  CV := 0;
ELSIF CU AND NOT up_before AND CV < $highest THEN
  CV := CV + 1;
END_IF;
up_before := CU;
Q := CV >= PV;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTD$suffix
VAR_INPUT CD, LD : BOOL; PV : $count; END_VAR
VAR_OUTPUT Q : BOOL; CV : $count; END_VAR
VAR down_before : BOOL; END_VAR
IF LD THEN
  CV := PV;
ELSIF CD AND NOT down_before AND CV > $lowest THEN
  CV := CV - 1;
END_IF;
down_before := CD;
Q := CV <= 0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTUD$suffix
VAR_INPUT CU, CD, R, LD : BOOL; PV : $count; END_VAR
VAR_OUTPUT QU, QD : BOOL; CV : $count; END_VAR
VAR up_before, down_before : BOOL; END_VAR
IF R THEN
  CV := 0;
ELSIF LD THEN
  CV := PV;
ELSIF CU AND NOT up_before THEN
  IF (down_before OR NOT CD) AND CV < $highest THEN CV := CV + 1; END_IF;
ELSIF CD AND NOT down_before AND CV > $lowest THEN
  CV := CV - 1;
END_IF;
up_before := CU;
down_before := CD;
QU := CV >= PV;
QD := CV <= 0;
END_FUNCTION_BLOCK
