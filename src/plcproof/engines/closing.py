"""The last word on a proof before Coq: checks an invariant bit by bit, and keeps only the facts that it needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from plcproof.core.expressions import Expr, evaluate
from plcproof.core.system import Goal
from plcproof.engines.workspace import Workspace
from plcproof.logic.sat import Deadline, Sat

T = TypeVar("T")


def supporting(candidates: list[T], grounds: Callable[[T | None, list[T]], Iterable[T] | None]) -> list[T] | None:
    """The candidates that the goal rests on, and those that they rest on in turn.

    `grounds(fact, offered)` gives the part of `offered` from which a scan keeps `fact`, or meets the goal if `fact` is
    None. It gives None if all of them do not suffice.
    """
    kept: dict[T, None] = {}
    pending: list[T | None] = [None]
    while pending:
        # A solver prefers the assumptions that come first.
        found = grounds(pending.pop(), [*kept, *(fact for fact in candidates if fact not in kept)])
        if found is None:
            return None
        fresh = [fact for fact in found if fact not in kept]
        kept.update(dict.fromkeys(fresh))
        pending += fresh
    return list(kept)


def true_at_first(space: Workspace, fact: Expr) -> bool:
    return bool(evaluate(fact, lambda var: space.system.initial[var.index]))


def closed(space: Workspace, goal: Goal, candidates: Iterable[Expr], deadline: Deadline) -> tuple[Expr, ...] | None:
    """An inductive invariant among `candidates` that implies the goal, or None."""
    step, sat = space.step, Sat(space.step.circuit)
    for condition in space.environment:
        sat.require(condition)
    facts = {step.held_before(fact): fact for fact in candidates if true_at_first(space, fact)}

    def grounds(fact: int | None, offered: list[int]) -> list[int] | None:
        wanted = step.truth(goal.condition) if fact is None else step.holds_after(facts[fact])
        if sat.solve([wanted ^ 1, *offered], deadline):
            return None
        return sorted(sat.needed(offered))

    needed = supporting(list(facts), grounds)
    return None if needed is None else tuple(facts[lit] for lit in needed)
