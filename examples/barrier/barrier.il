(* The barrier of barrier.st as an instruction list. *)
PROGRAM Barrier
VAR_INPUT paid, at_top, at_bottom : BOOL; END_VAR
VAR_OUTPUT up, down : BOOL; END_VAR
VAR dwell : TON; END_VAR
    LD   up
    OR   paid
    ANDN down
    ANDN dwell.Q
    ST   up

    CAL  dwell(IN := at_top, PT := T#10s)

    LD   down
    OR   dwell.Q
    ANDN up
    ANDN at_bottom
    ST   down
END_PROGRAM
