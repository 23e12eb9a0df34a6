"""Counters that follow the control state: a number is a sum of weights of the true BOOLs, or each gives it limits.

Branches that run side by side have too many states for the other engines. Weights and limits are fitted to simulated
states, and kept only if every scan keeps them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from plcproof.core.expressions import (
    FALSE,
    TRUE,
    Binary,
    Choose,
    Const,
    Expr,
    Op,
    Var,
    any_of,
    subexpressions,
    variables,
)
from plcproof.core.program import Role
from plcproof.core.system import Goal
from plcproof.core.types import BIT, Fixed
from plcproof.engines.closing import inductive, solver_with
from plcproof.engines.simulation import sampled
from plcproof.engines.workspace import Workspace
from plcproof.logic.sat import Deadline

FEWEST_FLAGS = 16
_MOST_NUMBERS = 3
_MOST_LIMITS = 4
_ONE, _TOTAL = -1, -2
Row = dict[int, Fraction]
Sample = tuple[list[int], int]
"""The flags that are true in a state, and the value of a number."""


def counters(space: Workspace, goal: Goal) -> list[int]:
    """The numbers that the goal names, if it is one for this engine."""
    model = space.model
    named = (x for x in dict.fromkeys(variables(goal.condition)) if 0 <= x < model.scan_time)
    found = [x for x in named if _lasts(space, x) and space.system.storage[x] != BIT and x not in space.clocks]
    return found if 0 < len(found) <= _MOST_NUMBERS and len(_flags(space, found)) >= FEWEST_FLAGS else []


def _lasts(space: Workspace, x: int) -> bool:
    model = space.model
    passes = x >= model.scan_time or x in model.inputs or model.variables[x].role is Role.TEMPORARY
    return not passes and not isinstance(model.storage[x], Fixed)


def _flags(space: Workspace, numbers: list[int]) -> list[int]:
    """Those that the numbers depend on, and the copies that a scan makes of these."""
    scope = set(space.influence(lit for x in numbers for lit in space.step.after[x]))
    every = (x for x in range(space.model.scan_time) if _lasts(space, x) and space.system.storage[x] == BIT)
    found = (x for x in every if x in scope or scope.issuperset(space.support(space.step.after[x])))
    return sorted(found, key=lambda x: x not in scope)


def by_weights(space: Workspace, goal: Goal, facts: Sequence[Expr], deadline: Deadline) -> list[Expr] | None:
    numbers = counters(space, goal)
    steps = {x for fact in space.model.program.facts for each in fact.conditions for x in variables(each)}
    flags = sorted(_flags(space, numbers), key=lambda x: x not in steps)
    states = sampled(space, sampling := deadline.sooner(deadline.left / 2))
    is_complete = sampling.left > 0
    samples = [[x for x in flags if state[x]] for state in states]
    candidates: list[Expr] = []
    bounds: dict[Expr, tuple[Expr, Expr]] = {}
    for number in numbers:
        seen = list(zip(samples, (state[number] for state in states), strict=True))
        if (weights := _fitted(seen, flags)) is not None:
            candidates.append(Binary(Op.EQ, Var(number), _sum(weights, samples)))
        else:
            bounds |= {Binary(Op.IMPLIES, x, limit): (x, limit) for x, limit in _bounds(space, goal, number, seen)}
    kept = inductive(space, facts, [*candidates, *bounds], deadline)
    if solver_with(space, [*facts, *kept]).solve([space.step.truth(goal.condition) ^ 1], deadline):
        space.tried.update([(goal, "weights")] * is_complete)
        return None
    under: dict[Expr, list[Expr]] = {}
    for flag, limit in (bounds[each] for each in kept if each in bounds):
        under.setdefault(limit, []).append(flag)
    joined = (Binary(Op.IMPLIES, any_of(some), limit) for limit, some in under.items())
    return [*(each for each in kept if each not in bounds), *joined]


def _bounds(space: Workspace, goal: Goal, number: int, seen: Sequence[Sample]) -> Iterator[tuple[Expr, Expr]]:
    """For each flag, the limits that the samples keep while it is true."""
    named = [part.value for part in subexpressions(goal.condition) if isinstance(part, Const)] or [0]
    near = sorted(space.constants([goal]), key=lambda value: (min(abs(value - each) for each in named), value))
    limits = {value + step for value in near[:_MOST_LIMITS] for step in (-1, 0, 1)}
    values: dict[int, set[int]] = {}
    for flags, value in seen:
        for flag in (_ONE, *flags):
            values.setdefault(flag, set()).add(value)
    for index, some in values.items():
        when, low, high = TRUE if index == _ONE else Var(index), min(some), max(some)
        yield from ((when, Binary(Op.GE, Var(number), Const(each))) for each in {low, *limits} if each <= low)
        yield from ((when, Binary(Op.LE, Var(number), Const(each))) for each in {high, *limits} if each >= high)


def _fitted(samples: Sequence[Sample], preferred: Sequence[int]) -> dict[int, int] | None:
    """Gaussian elimination. `rows` gives each weight that is bound; the free ones are 0."""
    rank = {x: at for at, x in enumerate((_ONE, *preferred))}
    rows: dict[int, Row] = {}
    weights: dict[int, Fraction] = {}

    def misfits() -> Iterator[Sample]:
        bound = None
        while bound != (bound := len(rows)):
            yield from (each for each in samples if sum(weights.get(x, 0) for x in (_ONE, *each[0])) != each[1])

    for flags, total in misfits():
        row: Row = {**dict.fromkeys((_ONE, *flags), Fraction(1)), **({_TOTAL: Fraction(total)} if total else {})}
        for bound in [x for x in row if x in rows]:
            row = _without(row, bound, rows[bound])
        if (pivot := min((x for x in row if x != _TOTAL), key=rank.__getitem__, default=None)) is None:
            return None
        row = {x: factor / row[pivot] for x, factor in row.items()}
        rows = {x: _without(other, pivot, row) for x, other in rows.items()} | {pivot: row}
        weights = {x: row[_TOTAL] for x, row in rows.items() if _TOTAL in row}
    return {x: int(w) for x, w in weights.items()} if all(w.denominator == 1 for w in weights.values()) else None


def _without(row: Row, variable: int, other: Row) -> Row:
    if not (factor := row.get(variable)):
        return row
    return {x: left for x in row.keys() | other.keys() if (left := row.get(x, 0) - factor * other.get(x, 0))}


def _sum(weights: dict[int, int], samples: list[list[int]]) -> Expr:
    """Flags that were never true together share a term, since each addition is hard for the solver."""
    beside: dict[int, set[int]] = {x: set() for x in sorted(weights) if x != _ONE}
    for flags in samples:
        for x in filter(beside.__contains__, flags):
            beside[x].update(flags)
    tracks: list[list[int]] = []
    for x, others in beside.items():
        if (track := next((each for each in tracks if others.isdisjoint(each)), None)) is None:
            tracks.append(track := [])
        track.append(x)
    total: Expr = Const(weights.get(_ONE, 0))
    for track in tracks:
        term: Expr = FALSE
        for weight in dict.fromkeys(weights[x] for x in track):
            term = Choose(any_of(Var(x) for x in track if weights[x] == weight), Const(weight), term)
        total = Binary(Op.ADD, total, term)
    return total
