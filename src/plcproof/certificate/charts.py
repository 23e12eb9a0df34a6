"""A chart in the syntax of `coq/Chart.v`: one definition for each step, transition and action."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from plcproof.certificate.naming import comment
from plcproof.certificate.terms import Terms, listing
from plcproof.core.charts import Charted
from plcproof.core.statements import Stmt
from plcproof.source.text import Place

_NEXT_LINE = ";\n   "


class ChartListing:
    """`code` gives the term for a box, `name` a fresh name, and `where` the text for a place."""

    def __init__(
        self,
        routine: Charted,
        terms: Terms,
        code: Callable[[str, Stmt], str],
        name: Callable[[str], str],
        where: Callable[[Place], str],
    ) -> None:
        self._routine, self._terms, self._code, self._name, self._where = routine, terms, code, name, where
        self.name = name(f"{routine.name} chart")
        self._steps = {step: name(f"{step.name} step") for step in routine.chart.steps}

    def _variables(self, indices: Iterable[int]) -> str:
        return listing([self._terms.variables[index] for index in indices])

    def definitions(self) -> Iterator[str]:
        chart, terms, names = self._routine.chart, self._terms, self._terms.variables
        yield "\n".join(
            f"Definition {name} := Step {names[step.flag]} {str(step.is_initial).lower()} {self._variables(step.owns)}."
            f"  {comment(self._where(step.place))}"
            for step, name in self._steps.items()
        )
        transitions, actions = [], []
        for t in chart.transitions:
            check, firing = self._code(f"{t.name} check", t.check), self._code(f"{t.name} firing", t.on_firing)
            transitions.append(self._name(t.name))
            yield (
                f"Definition {transitions[-1]} := Transition {self._variables(t.sources)} {self._variables(t.targets)}"
                f"  {comment(self._where(t.place))}\n"
                f"  {str(t.excludes).lower()} {check} {terms.expression(t.guard)} {names[t.fired]} {firing}."
            )
        for action in chart.actions:
            does = self._code(action.name, action.does)
            actions.append(self._name(f"{action.name} action"))
            yield f"Definition {actions[-1]} := Action {names[action.active]} {terms.expression(action.final)} {does}."
        lists = [listing(list(each), _NEXT_LINE) for each in (self._steps.values(), transitions, actions)]
        control = self._code(f"{self._routine.name} control", chart.control)
        yield f"Definition {self.name} : chart stmt := Chart\n  {lists[0]}\n  {lists[1]}\n  {control}\n  {lists[2]}."

    def call(self) -> str:
        chart, terms, names = self._routine.chart, self._terms, self._terms.variables
        if chart.flags is None:
            choice = "" if chart.choice is None else f" {names[chart.choice]}"
            return f"{chart.semantics.upper()}{choice} {self.name}"
        switches = " ".join(map(terms.expression, (chart.flags.init, chart.flags.reset, chart.flags.pause)))
        stagings = []
        for each in chart.stagings:
            moments = zip(("entry", "active", "exit"), (each.on_entry, each.on_active, each.on_exit), strict=True)
            boxes = " ".join(self._code(f"{each.step.name} {word}", stmt) for word, stmt in moments)
            stagings.append(f"Staging {self._steps[each.step]} {names[each.shown]} {names[each.was]} {boxes}")
        forget = self._code(f"{self._routine.name} restart", chart.flags.forget)
        return f"CODESYS (Flags {switches} {forget})\n  {listing(stagings, _NEXT_LINE)}\n  {self.name}"
