(* A STOPWATCH is -1 while it stands still. Once set to 0 it grows by the scan time in every scan, whether or not
   its block is called. It may stop growing at the largest PT, so it is used only in comparison with PT. *)

FUNCTION_BLOCK TON
VAR_INPUT IN : BOOL; PT : TIME; END_VAR
VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
VAR age : STOPWATCH; END_VAR
IF NOT IN THEN
  age := -1; Q := FALSE; ET := T#0ms;
ELSIF $skip_first_call AND age < 0 THEN
  age := 0;
ELSIF NOT Q THEN
  IF NOT $skip_first_call AND age < 0 THEN age := 0; END_IF;
  IF age >= PT THEN Q := TRUE; ET := PT; ELSE ET := age; END_IF;
END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK TOF
VAR_INPUT IN : BOOL; PT : TIME; END_VAR
VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
VAR age : STOPWATCH; END_VAR
IF IN THEN
  age := -1; Q := TRUE; ET := T#0ms;
ELSIF $skip_first_call AND Q AND age < 0 THEN
  age := 0;
ELSIF Q THEN
  IF NOT $skip_first_call AND age < 0 THEN age := 0; END_IF;
  IF age >= PT THEN age := -1; Q := FALSE; ET := PT; ELSE ET := age; END_IF;
END_IF;
END_FUNCTION_BLOCK

(* The stopwatch keeps running after the pulse until IN is FALSE, which is what makes a new pulse need a new edge. *)
FUNCTION_BLOCK TP
VAR_INPUT IN : BOOL; PT : TIME; END_VAR
VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
VAR age : STOPWATCH; END_VAR
IF IN AND age < 0 THEN
  age := 0; Q := $skip_first_call OR PT > T#0ms;
ELSIF Q THEN
  IF age >= PT THEN Q := FALSE; ET := PT; ELSE ET := age; END_IF;
END_IF;
IF NOT IN AND NOT Q THEN age := -1; ET := T#0ms; END_IF;
END_FUNCTION_BLOCK
