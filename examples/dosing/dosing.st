(* The dosing law is the maker's secret. The interlock around it is what the assessor cares about. *)
FUNCTION_BLOCK Doser
VAR_INPUT enable : BOOL; level : INT; END_VAR
VAR_OUTPUT pump : BOOL; speed : INT; END_VAR
VAR smoothed : DINT; END_VAR
    smoothed := (smoothed * 7 + level) / 8;
    pump := enable AND smoothed < 731;
    speed := 0;
    IF pump THEN
        speed := DINT_TO_INT(LIMIT(10, (731 - smoothed) / 4, 100));
    END_IF;
END_FUNCTION_BLOCK

PROGRAM Dosing
VAR_INPUT run, lid_closed, overfull : BOOL; level : INT; END_VAR
VAR_OUTPUT pump : BOOL; speed : INT; END_VAR
VAR dose : Doser; END_VAR
    dose(enable := run AND lid_closed AND NOT overfull, level := level, pump => pump, speed => speed);
END_PROGRAM
