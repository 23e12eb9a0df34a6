"""Expressions of the core. They have no effects, never fail, and are exact: only `Wrap` and a store wrap.

Conditions are 0 or 1 when computed here, and any value other than 0 counts as true. Dividing by 0 gives 0
and leaves the dividend as the remainder, and an `Element` outside its array is 0; a lowering puts a
`Fault` in front of both. `certificate/coq/Core.v` gives the same meaning in Coq.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import reduce
from typing import assert_never

from plcproof.core.types import BIT, Bits
from plcproof.source.records import record


class Op(Enum):
    __hash__ = object.__hash__

    ADD = "+"
    SUB = "-"
    MUL = "*"
    QUOT = "/"
    REM = "MOD"
    BIT_AND = "&"
    BIT_OR = "|"
    BIT_XOR = "^"
    EQ = "="
    NE = "<>"
    LT = "<"
    LE = "<="
    GT = ">"
    GE = ">="
    AND = "AND"
    OR = "OR"
    XOR = "XOR"
    IMPLIES = "IMPLIES"


COMPARISONS = frozenset({Op.EQ, Op.NE, Op.LT, Op.LE, Op.GT, Op.GE})
CONNECTIVES = frozenset({Op.AND, Op.OR, Op.XOR, Op.IMPLIES})


class When(Enum):
    """The moment at which a variable is read. Programs read only NOW; monitors also look back."""

    __hash__ = object.__hash__

    NOW = "now"
    READ = "read"
    """In this scan, after the inputs were read and before the program ran."""
    BEFORE = "before"
    """At the end of the scan before."""


@record
class Const:
    value: int


@record
class Var:
    index: int
    when: When = When.NOW


@record
class Not:
    operand: Expr


@record
class Wrap:
    bits: Bits
    operand: Expr


@record
class ShiftRight:
    """Division by 2**count, rounding down. A shift to the left is a multiplication."""

    count: int
    operand: Expr


@record
class Binary:
    op: Op
    left: Expr
    right: Expr


@record
class Choose:
    condition: Expr
    then: Expr
    otherwise: Expr


@record
class Element:
    """The value of variable `cells[position]`, counting from 0."""

    cells: tuple[int, ...]
    position: Expr


Expr = Const | Var | Not | Wrap | ShiftRight | Binary | Choose | Element

_LEAVES = Const, Var
TRUE = Const(1)
FALSE = Const(0)


def quotient(dividend: int, divisor: int) -> int:
    """Rounds toward zero."""
    if divisor == 0:
        return 0
    size = abs(dividend) // abs(divisor)
    return size if (dividend < 0) == (divisor < 0) else -size


def remainder(dividend: int, divisor: int) -> int:
    return dividend - divisor * quotient(dividend, divisor)


_MEANING: dict[Op, Callable[[int, int], int]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.QUOT: quotient,
    Op.REM: remainder,
    Op.BIT_AND: operator.and_,
    Op.BIT_OR: operator.or_,
    Op.BIT_XOR: operator.xor,
    Op.EQ: operator.eq,
    Op.NE: operator.ne,
    Op.LT: operator.lt,
    Op.LE: operator.le,
    Op.GT: operator.gt,
    Op.GE: operator.ge,
    Op.AND: lambda a, b: bool(a) and bool(b),
    Op.OR: lambda a, b: bool(a) or bool(b),
    Op.XOR: lambda a, b: bool(a) != bool(b),
    Op.IMPLIES: lambda a, b: not a or bool(b),
}


def apply(op: Op, left: int, right: int) -> int:
    return int(_MEANING[op](left, right))


def evaluate(expr: Expr, value_of: Callable[[Var], int]) -> int:
    match expr:
        case Const(value):
            return value
        case Var():
            return value_of(expr)
        case Not(operand):
            return int(not evaluate(operand, value_of))
        case Wrap(bits, operand):
            return bits.wrap(evaluate(operand, value_of))
        case ShiftRight(count, operand):
            return evaluate(operand, value_of) >> count
        case Binary(op, left, right):
            return apply(op, evaluate(left, value_of), evaluate(right, value_of))
        case Choose(condition, then, otherwise):
            return evaluate(then if evaluate(condition, value_of) else otherwise, value_of)
        case Element(cells, position):
            at = evaluate(position, value_of)
            return value_of(Var(cells[at])) if 0 <= at < len(cells) else 0
        case _:
            assert_never(expr)


def operands(expr: Expr) -> tuple[Expr, ...]:
    if isinstance(expr, _LEAVES):
        return ()
    if isinstance(expr, Binary):
        return expr.left, expr.right
    if isinstance(expr, Choose):
        return expr.condition, expr.then, expr.otherwise
    return (expr.position if isinstance(expr, Element) else expr.operand,)


def subexpressions(expr: Expr) -> Iterator[Expr]:
    pending = [expr]
    while pending:
        yield (found := pending.pop())
        pending.extend(reversed(operands(found)))


def variables(expr: Expr) -> Iterator[int]:
    """Every variable that `expr` may read, with repeats."""
    for part in subexpressions(expr):
        if isinstance(part, Var):
            yield part.index
        elif isinstance(part, Element):
            yield from part.cells


def rewritten(expr: Expr, rule: Callable[[Expr], Expr | None]) -> Expr:
    """`expr` with each outermost part for which `rule` has an answer replaced by it."""
    if (replacement := rule(expr)) is not None:
        return replacement
    inner = [rewritten(operand, rule) for operand in operands(expr)]
    match expr:
        case Const() | Var():
            return expr
        case Not():
            return Not(*inner)
        case Wrap(bits):
            return Wrap(bits, *inner)
        case ShiftRight(count):
            return ShiftRight(count, *inner)
        case Binary(op):
            return Binary(op, *inner)
        case Choose():
            return Choose(*inner)
        case Element(cells):
            return Element(cells, *inner)
        case _:
            assert_never(expr)


def binary(op: Op, left: Expr, right: Expr) -> Expr:
    """`Binary`, computed at once if both sides are constants."""
    if isinstance(left, Const) and isinstance(right, Const):
        return Const(apply(op, left.value, right.value))
    return Binary(op, left, right)


def conjuncts(condition: Expr) -> Iterator[Expr]:
    match condition:
        case Binary(Op.AND, left, right):
            yield from (*conjuncts(left), *conjuncts(right))
        case Not(Binary(Op.OR, left, right)):
            yield from (*conjuncts(Not(left)), *conjuncts(Not(right)))
        case _:
            yield condition


def negation(operand: Expr) -> Expr:
    return Const(int(not operand.value)) if isinstance(operand, Const) else Not(operand)


def wrapped(bits: Bits, operand: Expr) -> Expr:
    return Const(bits.wrap(operand.value)) if isinstance(operand, Const) else Wrap(bits, operand)


def bit(operand: Expr, position: int) -> Expr:
    return Wrap(BIT, ShiftRight(position, operand))


def all_of(conditions: Iterable[Expr]) -> Expr:
    return _joined(Op.AND, TRUE, conditions)


def any_of(conditions: Iterable[Expr]) -> Expr:
    return _joined(Op.OR, FALSE, conditions)


def _joined(op: Op, empty: Expr, conditions: Iterable[Expr]) -> Expr:
    parts = list(conditions)
    if len(parts) > 16:
        half = len(parts) // 2
        return Binary(op, _joined(op, empty, parts[:half]), _joined(op, empty, parts[half:]))
    return reduce(lambda left, right: Binary(op, left, right), parts) if parts else empty
