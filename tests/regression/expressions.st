TYPE Mode : (off, slow, fast); Speed : (stopped, slow); Percent : INT(0..100); END_TYPE
TYPE Point : STRUCT x : SINT; ok : BOOL; END_STRUCT; END_TYPE
PROGRAM Expressions
VAR_INPUT a, i : INT; w : WORD; wish : Mode; load : Percent; delay : TIME; END_VAR
VAR next : INT; low : BYTE; state : Mode; scan, held, always : BOOL; lamp AT %QX0.1 : BOOL; END_VAR
VAR grid : ARRAY[1..2, -1..0] OF Point; squares : ARRAY[0..3] OF INT := [0, 1, 4, 9]; END_VAR
next := a + 1;
low := WORD_TO_BYTE(w);
state := wish;
scan := w.0; held := NOT scan; always := TRUE; lamp := scan;
grid[2, -1].ok := held;
END_PROGRAM
