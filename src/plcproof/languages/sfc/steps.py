"""Steps as variables. Each is a structure with X and T, and the steps of a chart in an action stand under its name."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.languages.declarations import Declaration, Named, Pou, Section, Structure
from plcproof.languages.dialects import Dialect
from plcproof.languages.sfc.tree import Chart, Step
from plcproof.languages.st.tree import Literal

STEP_TYPE = "a step"


def charts_of(pou: Pou) -> Iterator[Chart]:
    bodies = (pou.body, *(action.body for action in pou.actions.values()))
    return (body for body in bodies if isinstance(body, Chart))


def step_declarations(pou: Pou, dialect: Dialect) -> Iterator[Declaration]:
    for chart in charts_of(pou):
        steps = tuple(_declaration(step, dialect) for step in chart.steps)
        if chart.owner:
            yield Declaration(chart.owner, Structure("a chart", steps, chart.place), chart.place, section=Section.STEP)
        else:
            yield from steps


def _declaration(step: Step, dialect: Dialect) -> Declaration:
    place = step.place
    flag, first = Named("BOOL", place), Literal(int(step.is_initial), "BOOL", place)
    fields = [Declaration("X", flag, place, first), Declaration("T", Named("TIME", place), place)]
    if dialect.charts == "codesys":
        fields[:1] = [Declaration("X", flag, place), Declaration("_X", flag, place, first)]
    return Declaration(step.name, Structure(STEP_TYPE, tuple(fields), place), place, section=Section.STEP)


def clock_key(variable_name: str) -> str:
    """What `World.late` calls the clock of the step whose T has this full name."""
    return ".".join(variable_name.upper().split(".")[-2:])
