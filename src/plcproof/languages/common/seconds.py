"""How MATIEC compares the time of a step.

It adds up seconds and nanoseconds apart, and carries only what is more than a second. So a sum of fractions that comes
to a whole second compares as less than that second.
"""

from __future__ import annotations

from dataclasses import replace

from plcproof.core.expressions import FALSE, Binary, Choose, Const, Expr, Not, Op, Var, binary
from plcproof.core.program import Role
from plcproof.core.statements import SKIP, Assign, If, Stmt, sequence
from plcproof.core.types import BOOL
from plcproof.languages.common.emitter import Table

_SECOND = 1000


def track(table: Table, time: int) -> tuple[int, int]:
    """Two flags for a step's T: it has had a fraction of a second since its start, and it now counts as less."""
    if time not in table.fractions:
        like = replace(table.variables[time], type=BOOL, role=Role.INTERNAL)
        had, short = (table.variable(replace(like, name=f"{like.name}@{word}")) for word in ("fraction", "short"))
        table.fractions[time] = had, short
    return table.fractions[time]


def updated(table: Table, time: int, age: int) -> Stmt:
    had, short = track(table, time)
    whole = Binary(Op.EQ, Binary(Op.REM, Var(age), Const(_SECOND)), FALSE)
    fraction = If(Var(had), SKIP, Assign(had, Not(whole), None), None)
    return sequence([fraction, Assign(short, Binary(Op.AND, Var(had), whole), None)])


def compared(table: Table, op: Op, left: Expr, right: Expr) -> Expr:
    def is_short(side: Expr, other: Expr) -> Expr:
        if not isinstance(side, Var) or side.index not in table.fractions:
            return FALSE
        had, short = table.fractions[side.index]
        return Var(short) if not isinstance(other, Const) else FALSE if other.value % _SECOND else Var(had)

    shorts, plain = (is_short(right, left), is_short(left, right)), binary(op, left, right)
    if shorts == (FALSE, FALSE) or (op in (Op.GT, Op.LE) and shorts[0] == FALSE):
        return plain
    return Choose(Binary(Op.EQ, left, right), Binary(op, *shorts), plain)
