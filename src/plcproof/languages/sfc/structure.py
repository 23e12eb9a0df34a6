"""Which steps can never be active together, as far as the arrows of a chart tell. It is a guess until it is proved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from plcproof.core.charts import Chart
from plcproof.core.expressions import Binary, Expr, Not, Op, Var, all_of, any_of


def exclusions(chart: Chart, shown: Mapping[int, int]) -> Iterator[Expr]:
    """`shown` gives the variable to speak of for each step's flag."""
    beside = _concurrency(chart)
    # The steps of one branch run beside the same others.
    branches: dict[frozenset[int], list[int]] = {}
    for flag, others in beside.items():
        branches.setdefault(frozenset(others), []).append(flag)
    listed = list(branches.items())
    for at, (around, branch) in enumerate(listed):
        own = [Var(shown[flag]) for flag in branch]
        if around.isdisjoint(branch):
            yield from _at_most_one(own)
        apart = [Var(shown[flag]) for _, later in listed[at + 1 :] for flag in later if flag not in around]
        if apart:
            yield Not(Binary(Op.AND, any_of(own), any_of(apart)))


def both_ways(a: Expr, b: Expr) -> tuple[Expr, Expr]:
    return Binary(Op.IMPLIES, a, b), Binary(Op.IMPLIES, b, a)


def one_move_ahead(chart: Chart) -> Iterator[Expr]:
    """For CODESYS: the flags of the next scan differ from those of this one by transitions."""
    shown = {each.step.flag: Var(each.shown) for each in chart.stagings}
    entries: dict[int, list[Expr]] = {flag: [] for flag in shown}
    exits: dict[int, list[Expr]] = {flag: [] for flag in shown}
    for t in chart.transitions if shown else ():
        taken = all_of([*(shown[each] for each in t.sources), *map(Var, t.targets)])
        for ways in (*(entries[each] for each in t.targets), *(exits[each] for each in t.sources)):
            ways.append(taken)
    for staging in chart.stagings:
        flag, now = staging.step.flag, shown[staging.step.flag]
        unstarted = [Not(any_of(shown.values()))] if staging.step.is_initial else []
        yield Binary(Op.IMPLIES, Var(flag), any_of([now, *entries[flag], *unstarted]))
        yield Binary(Op.IMPLIES, now, any_of([Var(flag), *exits[flag]]))
        yield from both_ways(Var(staging.was), now)


def _at_most_one(flags: Sequence[Expr]) -> Iterator[Expr]:
    if len(flags) > 1:
        upper, lower = flags[: len(flags) // 2], flags[len(flags) // 2 :]
        yield Not(Binary(Op.AND, any_of(upper), any_of(lower)))
        yield from (*_at_most_one(upper), *_at_most_one(lower))


def _concurrency(chart: Chart) -> dict[int, set[int]]:
    """What runs beside all the sources of a transition also runs beside its targets, and they beside each other."""
    beside: dict[int, set[int]] = {step.flag: set() for step in chart.steps}
    for group in ([step.flag for step in chart.steps if step.is_initial], *(t.targets for t in chart.transitions)):
        for flag in group:
            beside[flag] |= set(group) - {flag}
    grew = True
    while grew:
        grew = False
        for transition in chart.transitions:
            common = set.intersection(*(beside[flag] for flag in transition.sources))
            for target in transition.targets:
                for other in common - beside[target]:
                    beside[target].add(other)
                    beside[other].add(target)
                    grew = True
    return beside
