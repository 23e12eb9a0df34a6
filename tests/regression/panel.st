TYPE Station : STRUCT start, busy : BOOL; speed : INT; END_STRUCT; END_TYPE
PROGRAM Panel
VAR jog : BOOL := FALSE; enable : BOOL := TRUE; ack : BOOL; setpoint : INT; top : INT := 80; mode : INT; END_VAR
VAR cell : ARRAY[1..2] OF Station; acked, fast, high, changed : BOOL; END_VAR
IF ack THEN acked := TRUE; ack := FALSE; END_IF;
fast := jog AND NOT enable;
high := setpoint > top;
cell[2].busy := cell[2].start AND cell[2].speed > 3;
changed := mode <> 0;
mode := 0;
END_PROGRAM
