(* A dosing tank that keeps its last four batch sizes. The mean divides by zero until the first batch is done. *)
TYPE Phase : (idle, filling, draining); END_TYPE

PROGRAM Tank
VAR_INPUT start, show_mean : BOOL; target : INT; END_VAR
VAR_OUTPUT inlet, outlet : BOOL; mean : INT; END_VAR
VAR
    step : Phase;
    litres, batches, slot : INT;
    sizes : ARRAY[0..3] OF INT;
END_VAR

CASE step OF
    idle:
        IF start THEN step := filling; END_IF;
    filling:
        litres := litres + 5;
        IF litres >= LIMIT(10, target, 200) THEN
            sizes[slot] := litres;
            slot := (slot + 1) MOD 4;
            batches := MIN(batches + 1, 4);
            step := draining;
        END_IF;
    draining:
        litres := MAX(litres - 20, 0);
        IF litres = 0 THEN step := idle; END_IF;
END_CASE;
inlet := step = filling;
outlet := step = draining;
IF show_mean THEN
    mean := (sizes[0] + sizes[1] + sizes[2] + sizes[3]) / batches;
END_IF;
END_PROGRAM
