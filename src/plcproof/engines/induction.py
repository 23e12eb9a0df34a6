"""One-step induction: the goal follows from any state, or from one in which it held after the scan before."""

from __future__ import annotations

from collections.abc import Sequence

from plcproof.core.expressions import Binary, Expr, Op, Var, When, conjuncts, rewritten, subexpressions
from plcproof.core.system import COMPLETED, Goal
from plcproof.core.trace import Stretch, Trace
from plcproof.engines.closing import closed, true_at_first
from plcproof.engines.workspace import Workspace
from plcproof.logic.sat import Deadline, Sat


def by_induction(space: Workspace, goal: Goal, facts: Sequence[Expr], deadline: Deadline) -> tuple[Expr, ...] | None:
    return closed(space, goal, [*facts, *state_facts(space, goal)], deadline)


def state_facts(space: Workspace, goal: Goal) -> list[Expr]:
    """The parts of the goal that speak only of the state after a scan, and are true before the first."""
    condition = goal.condition
    if not (isinstance(condition, Binary) and condition.op is Op.IMPLIES and condition.left == COMPLETED):
        return []
    registers = enumerate(space.system.registers, space.system.first_register)
    stored: dict[Expr, Expr] = {r.update: Var(index) for index, r in registers if not isinstance(r.update, Var)}
    parts = conjuncts(rewritten(condition.right, stored.get) if stored else condition.right)
    return [part for part in parts if _about_state(part) and true_at_first(space, part)]


def _about_state(condition: Expr) -> bool:
    return all(part.when is When.NOW for part in subexpressions(condition) if isinstance(part, Var))


def single_scan(space: Workspace, goal: Goal, deadline: Deadline) -> Trace | None:
    """For a goal about any state: a state and a scan that fail it, or None if it holds."""
    step, sat, initial = space.step, Sat(space.step.circuit), space.system.initial
    failing = step.truth(goal.condition) ^ 1
    for lit in (failing, step.truth(space.system.ending), *map(step.truth, space.conditions(goal))):
        sat.require(lit)
    if not sat.solve([], deadline):
        return None
    start = {x: value for x in space.support([failing]) if (value := sat.value(step.before[x])) != initial[x]}
    return Trace((offered(space, sat),), start)


def offered(space: Workspace, sat: Sat) -> Stretch:
    """The scan that the solver has just found."""
    words = space.step.offered
    return Stretch({x: sat.value(words[x]) for x in space.model.inputs}, sat.value(words[space.model.scan_time]))
