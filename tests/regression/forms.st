PROGRAM Forms
VAR_INPUT go, stop : BOOL; END_VAR
VAR_OUTPUT run, warm : BOOL; END_VAR
VAR delay : TON; starts : INT; END_VAR
IF go AND NOT run AND NOT stop AND starts < 3 THEN starts := starts + 1; END_IF;
run := (run OR go) AND NOT stop;
delay(IN := run, PT := T#2m);
warm := delay.Q;
END_PROGRAM
