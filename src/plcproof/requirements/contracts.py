"""Gives the contracts of a `.req` file to the units and actions that they are about."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from plcproof.core.expressions import Expr, Var, When
from plcproof.core.program import Program, Record, Role, Variable
from plcproof.core.statements import SKIP
from plcproof.languages.contracts import STUB, owners
from plcproof.languages.declarations import Clause, Contract, Pou, Project, Section
from plcproof.languages.st import tree
from plcproof.requirements.formulas import Formula, Held, Now, Old, Prev, Since
from plcproof.requirements.monitors import pointwise
from plcproof.requirements.syntax import Line, Promise
from plcproof.requirements.translation import Translator
from plcproof.source.diagnostics import InputError, suggestion
from plcproof.source.text import Place


def with_contracts(project: Project, promises: Iterable[Promise], hidden: Iterable[str] = ()) -> Project:
    """Each of `hidden` gets an empty contract if it has none."""
    contracts: dict[str, Contract] = {}
    for promise in promises:
        interface = _interface(project, promise) if promise.variables or promise.result else None
        name = interface.name if interface else body_named(project, promise.name, promise.place)
        clauses = tuple(Clause(line.text, line.place, partial(_meaning, line)) for line in promise.clauses)
        if name.upper() in contracts:
            raise InputError("duplicate_name", f"{name} has two contracts; join them", promise.place)
        contracts[name.upper()] = Contract(promise.place, clauses, interface)
    for name in hidden:
        assert project.start
        contracts.setdefault(name.upper(), Contract(project.start, ()))
    declared = tuple(each.interface for each in contracts.values() if each.interface)
    return replace(project, pous=(*project.pous, *declared), contracts=contracts) if contracts else project


def body_named(project: Project, name: str, place: Place | None) -> str:
    """The full name of a unit, or of an action."""
    every = [each for each in owners(project) if "@" not in each]
    found = [each for each in every if each.upper() == name.upper()]
    found = found or [each for each in every if each.upper().endswith(f".{name.upper()}")]
    if len(found) > 1:
        raise InputError("unknown_name", f"'{name}' has several meanings; write one of {', '.join(found)}", place)
    if not found:
        advice = suggestion(name, every) or "; if it has no source, declare its pins in its contract" * bool(place)
        raise InputError("unknown_name", f"no unit or action named '{name}'{advice}", place)
    return found[0]


def _interface(project: Project, promise: Promise) -> Pou:
    place, key = promise.place, promise.name.upper()
    if any(pou.name.upper() == key for pou in project.pous):
        raise InputError("bad_requirement", f"{promise.name} has a source; leave its pins out of the contract", place)
    if "." in key:
        raise InputError("bad_requirement", "an action has no pins; remove them", place)
    sections = (Section.INPUT, Section.OUTPUT, Section.IN_OUT, Section.EXTERNAL)
    if odd := next((each for each in promise.variables if each.section not in sections), None):
        message = f"a contract declares only {', '.join(each.value for each in sections)}"
        raise InputError("bad_requirement", message, odd.place)
    names = [each.name for each in promise.variables if each.section is not Section.INPUT]
    names += [promise.name] if promise.result else []
    writes = tuple(tree.Argument(None, tree.Name(name, place), place) for name in names)
    body = tree.Body((tree.Call(tree.Name(STUB, place), writes, place),))
    kind = "FUNCTION" if promise.result else "FUNCTION_BLOCK"
    words = frozenset(each.name.upper() for each in promise.variables)
    return Pou(promise.name, kind, place, promise.variables, promise.result, "ST", body, words, is_declared=True)


def _meaning(line: Line, scope: Record, variables: Sequence[Variable], surely: bool) -> Expr:
    def constant(index: int) -> int | None:
        return variables[index].initial if variables[index].role is Role.CONSTANT else None

    def converted(formula: Formula) -> Expr:
        if isinstance(formula, Prev | Held | Since):
            message = "a contract speaks of one call; for a value before the call, write OLD(x)"
            raise InputError("bad_requirement", message, line.place)
        if isinstance(formula, Now | Old):
            return Var(formula.variable, When.NOW if isinstance(formula, Now) else When.READ)
        return pointwise(formula, converted)

    program = Program("", "", tuple(variables), SKIP, (), (), scope, None)
    found = Translator(program, {}, constant).condition(line.first)
    return converted(found.surely if surely else found.possibly)
