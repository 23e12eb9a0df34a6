(* Packs an order into boxes. The size of a box is chosen once, before the first. *)
PROGRAM Packer
VAR_INPUT
    start, box_present, box_full, lid_closed : BOOL;
    chosen_size : UINT;
END_VAR
VAR_OUTPUT
    feeder, closer : BOOL;
    boxes, size : UINT;
    pieces : UDINT;
END_VAR

INITIAL_STEP Idle:  Choose(N);  END_STEP
STEP Waiting:  END_STEP
STEP Filling:  feeder(N);  END_STEP
STEP Closing:  closer(N);  Count(P);  END_STEP

TRANSITION FROM Idle TO Waiting := start;  END_TRANSITION
TRANSITION FROM Waiting TO Filling := box_present AND boxes < 60000 AND pieces < 4000000000;  END_TRANSITION
TRANSITION FROM Filling TO Closing := box_full OR Filling.T >= T#20s;  END_TRANSITION
TRANSITION FROM Closing TO Waiting := lid_closed;  END_TRANSITION

ACTION Choose:
    size := chosen_size;
END_ACTION

ACTION Count:
    boxes := boxes + 1;
    pieces := pieces + size;
END_ACTION
END_PROGRAM
