"""The outputs and rungs that no requirement constrains: changing them moves no verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Literal

from plcproof.core.drawings import Drawing
from plcproof.core.expressions import FALSE, TRUE, Binary, Expr, Not, Op, Var
from plcproof.core.melsec.code import Listed, every_line
from plcproof.core.model import Model
from plcproof.core.statements import Assign, AssignElement, Stmt, influences, rebuilt, sequence, targets, walk
from plcproof.core.types import Fixed
from plcproof.requirements.formulas import formulas_of, mentioned
from plcproof.requirements.names import cells
from plcproof.requirements.specification import Specification
from plcproof.source.records import record
from plcproof.source.text import Place
from plcproof.verification.checks import Check
from plcproof.verification.deciding import Outcome, Progress, Verdict, verdicts_alone
from plcproof.verification.options import Options

Status = Literal["constrained", "unconstrained", "undecided"]
Change = Callable[[Expr, bool], Expr]
"""From a value, and whether it is a BOOL, to another."""
_CHANGES: tuple[Change, ...] = (
    lambda value, is_bool: Not(value) if is_bool else Binary(Op.ADD, value, TRUE),
    lambda value, is_bool: TRUE if is_bool else Binary(Op.SUB, value, TRUE),
    lambda value, is_bool: FALSE,
)
_LONGEST_TRY = 10


@record(eq=False)
class Part:
    kind: Literal["output", "rung"]
    name: str
    place: Place | None
    writes: frozenset[int]
    places: frozenset[Place] = frozenset()
    """Of a rung's elements. All instances of a block share them."""


def coverage(
    specification: Specification, outcome: Outcome, options: Options, progress: Progress
) -> Iterator[tuple[Part, Status]]:
    model, options = specification.model, replace(options, timeout=min(options.timeout, _LONGEST_TRY))
    stated = [each for each in outcome.findings if each.check.kind == "requirement"]
    assumed = mentioned(each.formula for each in specification.assumptions)
    cone = influences(model.body)
    cones = {f.check: cone([*mentioned(formulas_of(f.check.claim)), *assumed]) for f in stated}
    parts = list(_parts(model))
    for done, part in enumerate(parts):
        progress(f"coverage: {done} of {len(parts)}")
        near = {f.check: f.verdict for f in stated if not part.writes.isdisjoint(cones[f.check])}
        yield part, _status(specification, part, near, options)


def _status(specification: Specification, part: Part, near: Mapping[Check, Verdict], options: Options) -> Status:
    decided = {check: verdict for check, verdict in near.items() if verdict != "unknown"}
    is_open = len(decided) < len(near)
    for change in _CHANGES if decided else ():
        changed = replace(specification, model=_changed(specification.model, part, change))
        found = verdicts_alone(changed, list(decided), options)
        if any(found[check] not in (verdict, "unknown") for check, verdict in decided.items()):
            return "constrained"
        is_open |= "unknown" in found.values()
    return "undecided" if is_open else "unconstrained"


def _changed(model: Model, part: Part, change: Change) -> Model:
    def other(value: Expr, variable: int) -> Expr:
        return change(value, model.variables[variable].type.kind == "bool")

    def rule(stmt: Stmt) -> Stmt | None:
        if isinstance(stmt, Assign) and stmt.place in part.places and stmt.variable in part.writes:
            return Assign(stmt.variable, other(stmt.value, stmt.variable), stmt.place)
        if isinstance(stmt, AssignElement) and stmt.place in part.places:
            return replace(stmt, value=other(stmt.value, stmt.cells[0]))
        return None

    if part.kind == "rung":
        return replace(model, body=rebuilt(model.body, rule))
    (output,) = part.writes
    storage = list(model.storage)
    if isinstance(storage[output], Fixed):
        storage[output] = model.variables[output].type.bits
    body = sequence([model.body, Assign(output, other(Var(output), output), None)])
    return replace(model, body=body, storage=tuple(storage))


def _parts(model: Model) -> Iterator[Part]:
    for x in model.outputs:
        yield Part("output", model.variables[x].name, model.variables[x].place, frozenset([x]))
    stores: dict[Place, set[int]] = {}
    named = set(cells(model.program.scope))
    for stmt in walk(model.body):
        if isinstance(stmt, Assign | AssignElement) and stmt.place:
            stores.setdefault(stmt.place, set()).update(named.intersection(targets(stmt)))
    for name, places in _rungs(model.body).items():
        if writes := frozenset(x for place in places for x in stores.get(place, ())):
            yield Part("rung", name, min(places), writes, frozenset(places))


def _rungs(body: Stmt) -> dict[str, set[Place]]:
    found: dict[str, set[Place]] = {}
    for routine in walk(body):
        for place in _places(walk(routine)) if isinstance(routine, Drawing) else ():
            if ", " in place.element:
                found.setdefault(", ".join(place.element.split(", ")[:2]), set()).add(place)
        for rung in every_line(routine.lines) if isinstance(routine, Listed) else ():
            if rung.form.name == "RUNG" and (places := {each.place for each in rung.body or () if each.place}):
                found[f"{min(places).source.name}:{min(places).line}"] = places
    return found


def _places(statements: Iterable[Stmt]) -> Iterator[Place]:
    return (each.place for each in statements if isinstance(each, Assign | AssignElement) and each.place)
