"""A goal as parts that can each be proved alone."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from plcproof.core.expressions import FALSE, Binary, Expr, Not, Op, Var, When, conjuncts, variables
from plcproof.core.slices.flow import TOP, Flow
from plcproof.core.statements import Assign
from plcproof.core.system import COMPLETED, Goal, if_completed, stopping_site

_FEW_WRITERS = 4


class Part(NamedTuple):
    """With `among`, the condition is about one fault or one flag, and these are all that may cause or write it."""

    condition: Expr
    among: tuple[int, ...] | None = None


def parts_of(goal: Goal, flow: Flow) -> list[Part] | None:
    """The goal holds if all of them do. None if leaving out the faults of other code could hide a failure of it."""
    match goal.condition if goal.is_about_each_scan and not goal.any_state else None:
        case Not(Var(index) as stopped) if index < COMPLETED.index:
            return [Part(goal.condition, (at,)) for at in flow.faults.get(stopping_site(stopped), ())]
        case Binary(Op.IMPLIES, premise, rest) if premise == COMPLETED and min(variables(rest), default=0) >= 0:
            return [each for condition in _cases(rest) for each in _by_cause(condition, flow)]
    return None


def _cases(condition: Expr) -> Iterator[Expr]:
    """Its conjuncts, and those under a premise."""
    for part in conjuncts(condition):
        match part:
            case Binary(Op.IMPLIES, premise, conclusion) if len(cases := list(_cases(conclusion))) > 1:
                yield from (Binary(Op.IMPLIES, premise, each) for each in cases)
            case Not(Binary(Op.AND, left, Binary(Op.OR) as right)) | Not(Binary(Op.AND, Binary(Op.OR) as right, left)):
                yield from (Binary(Op.IMPLIES, left, each) for each in _cases(Not(right)))
            case _:
                yield part


def _by_cause(condition: Expr, flow: Flow) -> list[Part]:
    """A built-in check is shared by all instances of its block. A flag is off if no write that runs turns it on."""
    match condition:
        case Not(Var(index, When.NOW)):
            *others, first = flow.reaching(index, flow.end)
            clears = first != TOP and isinstance(stmt := flow.statements[first], Assign) and stmt.value == FALSE
            if clears and len(others) > _FEW_WRITERS:
                return [Part(if_completed(condition), (first, at)) for at in others]
    return [Part(if_completed(condition))]
