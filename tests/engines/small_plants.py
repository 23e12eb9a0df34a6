"""Random ST programs with requirements, small enough for every state to be visited."""

DECLARATIONS = """
VAR_INPUT a, b : BOOL; END_VAR
VAR p, q, r : BOOL; n, m : SINT; t : {timer}; e : R_TRIG; table : ARRAY[0..2] OF BOOL; END_VAR
"""


def condition(chance, depth, temporal=False):
    if depth == 0 or chance.random() < 0.2:
        number = chance.randint(0, 4)
        return chance.choice(["a", "b", "p", "q", "r", "t.Q", "e.Q", f"(n = {number})", f"(m < {number})", "(n <= m)"])
    x, y = condition(chance, depth - 1, temporal), condition(chance, depth - 1, temporal)
    options = [f"({x} AND {y})", f"({x} OR {y})", f"({x} XOR {y})", f"NOT {x}", f"({x} AND NOT {y})"]
    if temporal:
        options += [f"PREV({x})", f"RISE({x})", f"FALL({x})", f"ONCE({x})", f"SINCE({x}, {y})", f"({x} IMPLIES {y})"]
        options += [f"HELD({x}, T#{chance.randint(0, 7)}ms)", f"OLD({condition(chance, depth - 1)})"]
    return chance.choice(options)


def source(chance):
    def c():
        return condition(chance, 2)

    lines = [
        f"p := {c()};",
        f"q := (q OR {c()}) AND NOT {c()};",
        f"IF {c()} THEN r := TRUE; ELSIF {c()} THEN r := FALSE; END_IF;",
        f"t(IN := {c()}, PT := T#{chance.randint(1, 6)}ms);",
        f"e(CLK := {c()});",
        f"IF {c()} AND n < 4 THEN n := n + 1; ELSIF {c()} THEN n := 0; END_IF;",
        f"IF {c()} THEN m := n; END_IF;",
        f"IF {c()} AND m > 1 THEN table[n - 1] := p; END_IF;",
    ]
    chance.shuffle(lines)
    declarations = DECLARATIONS.format(timer=chance.choice(["TON", "TOF", "TP"]))
    return f"PROGRAM Small{declarations}" + "\n".join(lines) + "\nEND_PROGRAM\n"


def requirements(chance):
    def c(depth=2):
        return condition(chance, depth, temporal=True)

    lines = [chance.choice(["SCAN T#1ms..T#2ms;", "SCAN T#2ms;"])]
    lines += [chance.choice(["", "", "ASSUME NOT (a AND b);", "ASSUME PREV(a AND p) IMPLIES b;"])]
    lines += [
        f"r1: ALWAYS {c(1)} AND {c(1)} AND {c(1)} IMPLIES {c()};",
        f"r2: NEVER {c()} AND {c()};",
        f"r3: POSSIBLE {c()} AND {c(1)};",
        f"r4: WHENEVER {c(1)} THEN {c()} OR {c(1)} WITHIN T#{chance.randint(0, 9)}ms;",
        f"r5: WHENEVER {c(1)} THEN {c(1)} WITHIN {chance.randint(0, 4)} SCANS UNLESS {c(1)};",
    ]
    return "\n".join(lines)
