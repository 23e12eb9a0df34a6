"""The conditions of a chart's transitions, their order, and the built-in checks that watch them fire."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from plcproof.core import charts
from plcproof.core.expressions import FALSE, TRUE, Expr, Var, all_of, any_of, negation
from plcproof.core.program import CheckKind
from plcproof.core.statements import SKIP, Assign, Routine, Stmt, sequence
from plcproof.core.types import BOOL
from plcproof.languages.common.frame import Frame
from plcproof.languages.common.jumps import block
from plcproof.languages.common.values import Leaf, Reference
from plcproof.languages.declarations import Action
from plcproof.languages.diagrams.generated import Generated
from plcproof.languages.diagrams.tree import Diagram
from plcproof.languages.sfc import tree
from plcproof.languages.sfc.control import but_not
from plcproof.languages.st.tree import Binary, Member, Name
from plcproof.source.diagnostics import InputError, suggestion

_ABOUT_STEPS: tuple[CheckKind, ...] = ("unreachable_step", "unsafe_chart")
_SHORTEST = "a step with a minimal time can be left as soon as its T has reached that time"


def in_order(transitions: Sequence[tree.Transition]) -> list[tree.Transition]:
    """As MATIEC sorts them: one with a priority goes before the first that has a larger one."""
    found: list[tree.Transition] = []
    for each in transitions:
        later = (at for at, other in enumerate(found) if (other.priority or 0) > (each.priority or 0))
        found.insert(len(found) if each.priority is None else next(later, len(found)), each)
    return found


class Transitions:
    """`hoisted` collects what Beremiz would move out of the conditions."""

    def __init__(self, frame: Frame, steps: Mapping[tree.Step, charts.Step]) -> None:
        self._frame, self._steps = frame, {step.name.upper(): each for step, each in steps.items()}
        self._shortest = {step.name.upper(): step.shortest for step in steps}
        self.hoisted: dict[tree.Transition, Stmt] = {}
        self._sheets: dict[Hashable, Generated] = {}

    def lowered(self, transition: tree.Transition) -> charts.Transition:
        frame, place = self._frame, transition.place
        sources, targets = self._flags(transition.sources), self._flags(transition.targets)
        mark = frame.mark()
        body = transition.condition
        guard = self._result(body, transition) if isinstance(body, Action) else frame.condition(body)
        guard = negation(guard) if transition.negated else guard
        for each in transition.sources:
            if shortest := self._shortest.get(each.name.upper()):
                frame.table.unknowns.assumptions[_SHORTEST] = None
                time = Member(each, "T", shortest.place)
                guard = all_of([guard, frame.condition(Binary(">=", time, shortest, shortest.place))])
        if frame.mark() > mark:
            frame.assign(saved := frame.temporary(BOOL, place, "condition"), guard, place)
            guard = Var(saved)
        name = " to ".join(" ".join(each.name for each in ends) for ends in (transition.sources, transition.targets))
        excludes = transition.priority is not None or frame.dialect.charts == "codesys"
        fired = frame.temporary(BOOL, place, "fired")
        return charts.Transition(frame.prefix + name, place, sources, targets, excludes, frame.take(mark), guard, fired)

    def _flags(self, names: Sequence[Name]) -> tuple[int, ...]:
        for each in names:
            if each.name.upper() not in self._steps:
                known = suggestion(each.name, (step.name.rpartition(".")[2] for step in self._steps.values()))
                raise InputError("unknown_name", f"no step named '{each.name}'{known}", each.place)
        return tuple(dict.fromkeys(self._steps[each.name.upper()].flag for each in names))

    def _result(self, action: Action, transition: tree.Transition) -> Expr:
        frame = self._frame
        if action.error:
            raise action.error
        result = frame.memory(BOOL, transition.place, "condition")
        bindings = {**frame.bindings, action.name.upper(): Reference((Leaf(result, BOOL),))}
        inner = Frame(frame.world, frame.instance, bindings)
        if isinstance(action.body, Diagram) and frame.dialect.generates_text:
            key, generated = transition.sheet or transition, Generated(frame, action.body, lasting=True)
            own, frame.bindings = frame.bindings, bindings
            self.hoisted[transition], guard = generated.condition(action.name, self._sheets.get(key))
            frame.bindings, self._sheets[key] = own, generated
            return guard
        if transition.shared:
            message = "a block or an edge that feeds two transitions is not modelled; move it into an action"
            raise InputError("unsupported", message, transition.shared)
        frame.world.lowerings[action.language](inner, action.body)
        frame.emit(Routine(f"{frame.prefix}{action.name}", block(inner.end, inner.take(0))))
        return Var(result)

    def watched(
        self, pairs: Sequence[tuple[tree.Transition, charts.Transition]], starts: Mapping[int, Stmt]
    ) -> Iterator[charts.Transition]:
        """Each with what it does on firing. `starts` has what starts the clock of a step, by its flag."""
        table, steps = self._frame.table, {step.flag: step for step in self._steps.values()}
        together = self._frame.dialect.charts in ("iec", "codesys")
        leaving: dict[int, list[tuple[tree.Transition, charts.Transition]]] = {flag: [] for flag in steps}
        entering: dict[int, list[Expr]] = {flag: [] for flag in steps}
        for step in steps.values():
            if not step.is_initial:
                table.site("unreachable_step", step.place, stops=False)
        for pair in pairs:
            for flag in pair[1].sources:
                leaving[flag].append(pair)
        for written, own in pairs:
            notes: list[Stmt] = []
            for flag in own.targets:
                step, left = steps[flag], [Var(other.fired) for _, other in leaving[flag]] * together
                stays = [but_not(Var(flag), any_of(left))] * (flag not in own.sources)
                twice = any_of([*stays, *(entering[flag] * together)])
                notes += [table.check("unsafe_chart", step.place, twice, stops=False), starts.get(flag, SKIP)]
                if not step.is_initial:
                    reached = table.sites[table.site("unreachable_step", step.place, stops=False)].flag
                    notes += [Assign(reached, TRUE, None)] if reached is not None else []
                entering[flag].append(Var(own.fired))
            for flag in own.sources:
                leaving_too = [pair for pair in leaving[flag] if pair[1] is not own]
                for rival, other in leaving_too[[each for _, each in leaving[flag]].index(own) :]:
                    if None in (written.priority, rival.priority):
                        waits = [Var(each) for each in other.sources if each not in own.sources]
                        ready = all_of([*waits, other.guard]) if other.guard != FALSE else FALSE
                        notes.append(table.check("overlapping_branches", other.place, ready, stops=False))
            yield replace(own, on_firing=sequence(notes))
        for _, own in pairs:
            table.name("overlapping_branches", own.place, own.name.removeprefix(self._frame.prefix))
        for step, kind in product(steps.values(), _ABOUT_STEPS):
            table.name(kind, step.place, step.name.removeprefix(self._frame.prefix))
