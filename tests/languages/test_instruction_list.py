"""Instruction List. In these listings ` | ` stands for a new line."""

import random

import pytest

from languages.running import Plc, load, program, refusal
from plcproof.core.expressions import Binary, Not, Op, Var
from plcproof.core.statements import Assign

VARIABLES = "q, p : BOOL; r, s : INT; w : WORD; t : TON; c : CTUD; latch : SR; table : ARRAY[0..2] OF INT := [4, 5, 6];"
FUNCTION = "FUNCTION Less : INT VAR_INPUT a, b : INT; END_VAR Less := a - b; END_FUNCTION "


def text(listing: str) -> str:
    return program(VARIABLES, listing.replace(" | ", "\n"), "x, y : BOOL; n : INT;") + FUNCTION


@pytest.mark.parametrize(
    ("listing", "names", "expected"),
    [
        ("LD x | AND y | ST q | ORN y | ST p", "q p", [0, 1]),
        ("LDN y | ANDN y | XOR x | STN q | XORN y | NOT | ST p", "q p", [1, 0]),
        ("LD x | & x | &N y | ST q", "q", [1]),
        ("LD x | S q | S p | LD y | R q | LD x | R p", "q p", [1, 0]),
        ("LD n | ADD 3 | MUL -2 | SUB 1 | DIV 2 | ST r | MOD 4 | ST s", "r s", [-10, -2]),
        ("LD n | GT 6 | ST q | LD n | LE 6 | ST p", "q p", [1, 0]),
        ("LD n | GE 7 | AND( n | EQ 7 | ) | AND( n | NE 8 | ) | ANDN( n | LT 7 | ) | ST q", "q", [1]),
        ("LD 20 | SUB( | LD n | MUL( 1 | ADD 1 | ) | ) | ST r", "r", [6]),
        ("LD WORD#16#F0 | ORN 16#FFF0 | STN w", "w", [0xFF00]),
        ("LD r | ADD 1 | ST r | ST s | ADD 1 | ST r", "r s", [2, 1]),
        ("LDN q | S q | ST p", "q p", [1, 1]),
        ("LDN q | STN p | STN q | ST q", "q p", [1, 0]),
        ("LD r | ADD( 5 | ST r | ) | ST s", "r s", [5, 5]),
        ("LD table[r] | ST r | ST s", "r s", [4, 4]),
        ("LD n | Less 2 | MAX 1, 2 | ST r | INT_TO_WORD | SHL 1 | ST w", "r w", [5, 10]),
        ("Less( | b := 2, | a := n | ) | ST r | CAL LIMIT(MN := 1, IN := n, MX := 3) | ST s", "r s", [5, 3]),
        ("LD x | JMPC yes | LD 1 | JMP done | yes: LD 2 | done: ST r", "r", [2]),
        ("LD y | JMPCN on | LD x | on: | ST q", "q", [0]),
        ("LD 1 | ST r | LD y | RETC | LD 2 | ST r | LD y | RETCN | LD 3 | ST r | RET", "r", [2]),
        ("again: LD r | ADD 2 | ST r | LT n | JMPC again", "r", [8]),
        ("LD n | again: SUB 2 | ST r | GT 0 | ST q | LD q | JMPCN out | LD r | JMP again | out:", "r", [-1]),
        ("JMP test | body: LD r | ADD 1 | ST r | test: LD r | LT 3 | JMPC body", "r", [3]),
        ("CAL c( | CU := x, | PV := ( | LD n | ADD 1 | ), | CV => r | )", "r c.PV", [1, 8]),
        ("LD y | CALC c(CU := x) | LD y | CALCN latch(S1 := x)", "c.CV latch.Q1", [0, 1]),
        ("LD x | ST t.IN | CAL t | LD t.Q | ST q", "q", [1]),
        ("LD 5 | PV c | LD x | LD c | LD y | LD c | LD x | CD c | S1 latch", "c.CV latch.Q1", [4, 1]),
        ("LD T#1s | PT t | LD x | IN t | LD x | CU c | R c", "t.Q t.PT c.CV", [0, 1000, 0]),
        ("LDN latch.Q1 | S1 latch | ST q", "latch.Q1 q", [1, 1]),
    ],
)
def test_listing(listing: str, names: str, expected: list[int]) -> None:
    assert Plc(text(listing)).scan(x=1, y=0, n=7).values(names) == expected


def test_the_current_result_needs_no_variable() -> None:
    body = load(text("LD x | ANDN y | ST q")).body
    assert isinstance(body, Assign) and body.value == Binary(Op.AND, Var(0), Not(Var(1)))


def test_a_command_that_is_only_reset_is_an_input() -> None:
    assert "p" in Plc(text("LD p | ST q | R p")).inputs


def test_every_step_wraps_even_where_structured_text_promotes() -> None:
    assert Plc(text("LD n | ADD 1 | DIV 2 | ST r"), "openplc").scan(n=32767)["r"] == -16384


@pytest.mark.parametrize(
    ("listing", "code", "line"),
    [
        ("ST q", "no_current_result", 2),
        ("LD x | JMP nowhere", "unknown_name", 3),
        ("a: LD x | a: ST q", "duplicate_name", 3),
        ("LD x | AND( y | ST q", "syntax_error", 5),
        ("LD x | AND( y | JMPC a | ) | a: ST q", "syntax_error", 4),
        ("LD x ST q", "syntax_error", 2),
        ("LD x | AND | ST q", "syntax_error", 3),
        ("LD n | JMPC a | a: RET", "type_mismatch", 3),
        ("LD x | JMPC a | LD n | a: ST q", "type_mismatch", 5),
        ("LD x | a: ST q | LD n | JMP a", "type_mismatch", 5),
        ("LD x | IN q", "type_mismatch", 3),
        ("LD x | ANDD y", "unknown_name", 3),
    ],
)
def test_errors(listing: str, code: str, line: int) -> None:
    found = refusal(text(listing))
    assert (found.code, found.line) == (code, line)


@pytest.mark.parametrize("seed", range(60))
def test_any_web_of_jumps_runs_as_written(seed: int) -> None:
    """Each stretch notes that it ran, and jumps if its bit of the input is set and there is fuel left."""
    chance, count = random.Random(seed), 8
    goals = [chance.randrange(count + 1) for _ in range(count)]
    lines = ["LD 0", "ST path", "ST used"]
    for at, goal in enumerate(goals):
        lines += [f"l{at}: LD path", "MUL 9", f"ADD {at + 1}", "ST path", "LD used", "ADD 1", "ST used"]
        lines += ["LT 12", f"AND bits.{at}", f"JMPC l{goal}"]
    plc = Plc(program("path : ULINT; used : INT;", "\n".join([*lines, f"l{count}:"]), "bits : BYTE;"))
    for bits in (255, *(chance.randrange(256) for _ in range(12))):
        at = path = used = 0
        while at < count:
            path, used = (path * 9 + at + 1) % 2**64, used + 1
            at = goals[at] if used < 12 and bits >> at & 1 else at + 1
        assert plc.scan(bits=bits)["path"] == path
