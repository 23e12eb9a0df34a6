(* A car park barrier. It rises when a driver has paid, and comes down after ten seconds at the top. *)
PROGRAM Barrier
VAR_INPUT
    paid : BOOL;
    at_top, at_bottom : BOOL;  (* limit switches *)
END_VAR
VAR_OUTPUT
    up, down : BOOL;  (* the two valves *)
END_VAR
VAR
    dwell : TON;
END_VAR

up := (up OR paid) AND NOT down AND NOT dwell.Q;
dwell(IN := at_top, PT := T#10s);
down := (down OR dwell.Q) AND NOT up AND NOT at_bottom;
END_PROGRAM
