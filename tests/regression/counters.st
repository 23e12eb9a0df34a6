PROGRAM Counters
VAR_INPUT part, lend, collect : BOOL; END_VAR
VAR edge : R_TRIG; parts, lent : INT; stock : INT := 500; sevens : DINT; END_VAR
edge(CLK := part);
IF edge.Q AND parts < 900 THEN parts := parts + 1; END_IF;
IF lend AND stock > 0 THEN stock := stock - 1; lent := lent + 1; END_IF;
IF collect AND lent > 0 THEN stock := stock + 1; lent := lent - 1; END_IF;
sevens := SEL(sevens = 70000, sevens + 7, 0);
END_PROGRAM
