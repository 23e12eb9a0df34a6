"""Whether some variables can always be chosen so that a condition holds, whatever the others are."""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

from plcproof.core.expressions import (
    Binary,
    Choose,
    Const,
    Expr,
    Not,
    Op,
    ShiftRight,
    Var,
    Wrap,
    subexpressions,
    variables,
)
from plcproof.core.intervals import hull, interval, span
from plcproof.core.types import Storage, narrowest
from plcproof.logic.sat import Deadline, OutOfTime

_ON_NUMBERS: Mapping[Op, Callable[[Any, Any], Any]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.BIT_AND: operator.and_,
    Op.BIT_OR: operator.or_,
    Op.BIT_XOR: operator.xor,
    Op.QUOT: operator.truediv,
}
_TESTS: Mapping[Op, Callable[[Any, Any], Any]] = {
    Op.EQ: operator.eq,
    Op.NE: operator.ne,
    Op.LT: operator.lt,
    Op.LE: operator.le,
    Op.GT: operator.gt,
    Op.GE: operator.ge,
}


def counterexample(
    condition: Expr, chosen: Container[int], storage: Sequence[Storage], deadline: Deadline
) -> dict[int, int] | None:
    """Values of the others for which no choice works. A divisor of 0 may give anything."""
    import z3

    spans = (interval(part, lambda var: span(storage[var.index])) for part in subexpressions(condition))
    wraps = (span(part.bits) for part in subexpressions(condition) if isinstance(part, Wrap))
    width = narrowest(*hull([(-1, 1), *spans, *wraps])).width + 1
    unknowns = {x: z3.BitVec(f"x{x}", width) for x in variables(condition)}
    connectives = {Op.AND: z3.And, Op.OR: z3.Or, Op.XOR: z3.Xor, Op.IMPLIES: z3.Implies}

    def flag(test: Any) -> Any:
        return z3.If(test, z3.BitVecVal(1, width), z3.BitVecVal(0, width))

    def term(expr: Expr) -> Any:
        match expr:
            case Const(number):
                return z3.BitVecVal(number, width)
            case Var(index):
                return unknowns[index]
            case Not(operand):
                return flag(term(operand) == 0)
            case Wrap(bits, operand):
                extend = z3.SignExt if bits.signed else z3.ZeroExt
                return extend(width - bits.width, z3.Extract(bits.width - 1, 0, term(operand)))
            case ShiftRight(count, operand):
                return term(operand) >> min(count, width)
            case Choose(test, then, otherwise):
                return z3.If(term(test) != 0, term(then), term(otherwise))
        assert isinstance(expr, Binary)
        a, b = term(expr.left), term(expr.right)
        if expr.op in connectives:
            return flag(connectives[expr.op](a != 0, b != 0))
        return flag(_TESTS[expr.op](a, b)) if expr.op in _TESTS else _ON_NUMBERS.get(expr.op, z3.SRem)(a, b)

    def within(some: Mapping[int, Any]) -> Any:
        return z3.And([z3.And(storage[x].low <= each, each <= storage[x].high) for x, each in some.items()])

    own, others = ({x: each for x, each in unknowns.items() if (x in chosen) == side} for side in (True, False))
    broken = z3.Not(z3.And(within(own), term(condition) != 0))
    solver = z3.Solver()
    solver.set(timeout=max(1, int(deadline.left * 1000)))
    solver.add(within(others), z3.ForAll(list(own.values()), broken) if own else broken)
    if (answer := solver.check()) == z3.unknown:
        raise OutOfTime
    if answer == z3.unsat:
        return None
    return {x: solver.model().eval(each, model_completion=True).as_signed_long() for x, each in others.items()}
