PROGRAM Loops
VAR_INPUT count : SINT; far : DINT; spin, drift : BOOL; END_VAR
VAR i, total : INT; left : DINT; k : USINT; END_VAR
total := 0;
FOR i := 1 TO LIMIT(0, count, 6) DO total := total + i; END_FOR;  (* endless_loop proved *)
left := far;
WHILE left > 0 DO left := left - 1000000; END_WHILE;  (* endless_loop proved *)
WHILE spin AND count = 77 DO total := 0; END_WHILE;  (* endless_loop violated *)
k := 0;
WHILE drift AND k <> 7 DO k := k + 2; END_WHILE;  (* endless_loop violated *)
END_PROGRAM
