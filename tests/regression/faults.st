PROGRAM Faults
VAR_INPUT step, load : BOOL; parts : INT; END_VAR
VAR_OUTPUT share, lost : INT; lamp : BOOL; END_VAR
VAR_OUTPUT dead : BOOL; END_VAR  (* constant_output violated *)
VAR at_slot, far_slot : INT; ring : ARRAY[0..9] OF BOOL; small : SINT; END_VAR
IF step THEN at_slot := (at_slot + 1) MOD 10; END_IF;  (* overflow proved *)
ring[at_slot] := load;  (* index_out_of_range proved *)
IF step AND load THEN far_slot := far_slot + 1; END_IF;
lamp := ring[far_slot];  (* index_out_of_range violated *)
share := 1000 / (at_slot + 1);  (* division_by_zero proved *)
IF parts > 5 THEN lost := 1000 / (parts - 1234); END_IF;  (* division_by_zero violated *)
small := small + 1;  (* overflow violated *)
dead := step AND NOT step;
END_PROGRAM
