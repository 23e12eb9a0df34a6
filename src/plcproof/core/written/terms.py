"""Operands, stores and calls, in the syntax of `certificate/coq/Terms.v`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from plcproof.core.expressions import Op
from plcproof.core.intervals import Interval, fits, hull, span
from plcproof.core.statements import Routine
from plcproof.core.types import Bits, narrowest
from plcproof.core.written.functions import Function, conversion, operator
from plcproof.source.records import record
from plcproof.source.text import Place

DEEPEST = 400
"""Coq's stack sets a limit."""
WIDEST = Bits(130, signed=True)
"""Holds the product of any two integers."""
_LARGEST_COPY = 64


@dataclass(eq=False, slots=True)
class Spare:
    """A variable that only the written form needs. Its storage grows until it holds all that is put into it."""

    name: str
    within: Interval = (0, 0)

    def take(self, term: Term) -> None:
        self.within = hull((self.within, term.within or span(WIDEST)))

    @property
    def storage(self) -> Bits:
        return narrowest(*self.within)


Slot = int | Spare


@dataclass(eq=False, slots=True)
class Term:
    """As such it stands for what has no written form."""

    within: Interval | None = field(default=None, kw_only=True)
    """The values that its type allows, if it has one. Unlike a span, this follows from no arithmetic."""
    size: int = field(default=1, kw_only=True)
    depth: int = field(default=0, kw_only=True)
    has_calls: bool = field(default=False, kw_only=True)
    may_fail: bool = field(default=False, kw_only=True)


OPAQUE = Term()


@dataclass(eq=False, slots=True)
class Number(Term):
    value: int


@dataclass(eq=False, slots=True)
class Read(Term):
    variable: Slot


@dataclass(eq=False, slots=True)
class Indexed(Term):
    cells: tuple[int, ...]
    position: Term


@dataclass(eq=False, slots=True)
class Apply(Term):
    function: Function
    arguments: tuple[Term, ...]


@dataclass(eq=False, slots=True)
class Lazy(Term):
    op: Op
    left: Term
    right: Term


@dataclass(eq=False, slots=True)
class Keep(Term):
    variable: Spare
    value: Term


@dataclass(eq=False, slots=True)
class Result(Term):
    call: Action
    value: Term


@record(eq=False)
class Put:
    variable: Slot
    value: Term
    place: Place | None = None


@record(eq=False)
class Store:
    cells: tuple[int, ...]
    bits: tuple[int, int] | None
    position: Term
    value: Term
    enabled: Term
    place: Place | None = None


@record(eq=False)
class Call:
    """All inputs are computed before any is stored."""

    callee: Routine
    inputs: tuple[Put, ...] = ()
    place: Place | None = None


@record(eq=False)
class All:
    actions: tuple[Action, ...]


@record(eq=False)
class Provided:
    condition: Term
    then: Action
    otherwise: Action


Action = Put | Store | Call | All | Provided
NOTHING = All(())
_LONGEST_ROW = 200


def in_order(actions: Iterable[Action]) -> Action:
    row = tuple(actions)
    while len(row) > _LONGEST_ROW:
        row = tuple(All(row[at : at + _LONGEST_ROW]) for at in range(0, len(row), _LONGEST_ROW))
    return row[0] if len(row) == 1 else All(row) if row else NOTHING


def number(value: int) -> Term:
    return Number(value, within=(value, value))


ZERO, ONE = number(0), number(1)


def _over(term: Term, parts: Iterable[Term], within: Interval | None) -> Term:
    term.within = within
    for part in parts:
        if part is OPAQUE or part.depth >= DEEPEST:
            return OPAQUE
        term.size += part.size
        term.depth = max(term.depth, part.depth + 1)
        term.has_calls |= part.has_calls
        term.may_fail |= part.may_fail
    return term


def applied(function: Function, *arguments: Term) -> Term:
    """The translation copies an argument for each use, so a large one goes through a variable."""
    if OPAQUE in arguments:
        return OPAQUE
    within, uses = function.within, function.uses
    if function.picks and all(bounds := [each.within for each in arguments[function.picks]]):
        within = span(narrowest(*hull(filter(None, bounds))))
    kept = tuple(
        _kept(each) if uses[at] > 1 and each.size > 1 and each.size * uses[at] > _LARGEST_COPY else each
        for at, each in enumerate(arguments)
    )
    copies = sum(max(uses[at] - 1, 0) * each.size for at, each in enumerate(kept))
    return _over(Apply(function, kept, size=1 + copies, may_fail=function.error is not None), kept, within)


def _kept(term: Term) -> Term:
    (spare := Spare("kept")).take(term)
    if (found := _over(Keep(spare, term), [term], term.within)) is not OPAQUE:
        found.size = 1
    return found


def infix(op: Op, left: Term, right: Term) -> Term:
    return applied(operator(op), left, right)


def converted(bits: Bits, term: Term) -> Term:
    return term if term.within and fits(term.within, bits) else applied(conversion(bits), term)


def unconverted(bits: Bits, term: Term) -> Term:
    """Without a last conversion that storing in these bits does anyway."""
    return term.arguments[0] if isinstance(term, Apply) and term.function is conversion(bits) else term


def indexed(cells: tuple[int, ...], position: Term, bits: Bits) -> Term:
    return _over(Indexed(cells, position), [position], span(bits))


def lazily(op: Op, left: Term, right: Term) -> Term:
    return _over(Lazy(op, left, right), [left, right], (0, 1))


def result_of(call: Action, value: Term) -> Term:
    return _over(Result(call, value, has_calls=True, may_fail=True), [value], value.within)


def only_if(enabled: Term, action: Action) -> Action:
    """A store that computes its position and its value either way."""
    if isinstance(action, Put) and isinstance(action.variable, int):
        return Store((action.variable,), None, ZERO, action.value, enabled, action.place)
    return replace(action, enabled=enabled) if isinstance(action, Store) else Provided(OPAQUE, NOTHING, NOTHING)


def discarded(term: Term) -> Action:
    """What computing it does."""
    return term.call if isinstance(term, Result) else Provided(term, NOTHING, NOTHING)


def repeatable(term: Term) -> Term:
    return OPAQUE if term.has_calls else term
