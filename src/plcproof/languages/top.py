"""Chooses what to verify: the programs of a configuration's task, or one unit."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from plcproof.languages.common.catalog import Index, by_name
from plcproof.languages.declarations import (
    ArrayOf,
    Configuration,
    Declaration,
    Named,
    Pou,
    ProgramInstance,
    Structure,
    Task,
)
from plcproof.languages.st import tree
from plcproof.source.diagnostics import InputError, suggestion


@dataclass(frozen=True)
class Run:
    pou: Pou
    instance: ProgramInstance | None = None


@dataclass(frozen=True)
class Top:
    name: str
    runs: tuple[Run, ...]
    """In the order of a scan."""
    configuration: Configuration | None
    task: Task | None = None
    foreign: frozenset[str] = frozenset()
    """The names and addresses that other programs mention. Those programs may write them between two scans."""
    preempted: bool = False
    """Whether another task may also write them during a scan."""


def choose(index: Index, name: str | None) -> Top:
    project = index.project
    configurations = by_name(project.configurations)
    if name is not None:
        if name.upper() in index.pous:
            return alone(index, index.pous[name.upper()])
        if name.upper() in configurations:
            return _whole(index, configurations[name.upper()])
        names = [each.name for each in project.configurations] + [pou.name for pou in project.pous]
        advice = suggestion(name, names) or f"; choose from {_listed(names)}"
        raise InputError("unknown_top", f"no unit or configuration named '{name}'{advice}")
    running = [each for each in project.configurations if each.programs]
    if len(running) == 1:
        return _whole(index, running[0])
    if not project.pous:
        message = "there is no PROGRAM, FUNCTION_BLOCK or FUNCTION here; give the file that holds one"
        raise InputError("unknown_top", message, project.start)
    choices = [pou for pou in project.pous if pou.kind == "PROGRAM"] or _unused(index)
    if len(choices) == 1 and not running:
        return alone(index, choices[0])
    names = [each.name for each in running] or [pou.name for pou in choices]
    raise InputError("unknown_top", f"say what to verify with --top: {_listed(names)}", project.start)


def alone(index: Index, pou: Pou) -> Top:
    project = index.project
    homes = [each for each in project.configurations if any(_runs(instance, pou) for instance in each.programs)]
    homes = homes or list(project.configurations)
    if len(homes) > 1:
        message = f"'{pou.name}' could belong to several configurations; give --top {_listed(h.name for h in homes)}"
        raise InputError("unknown_top", message, pou.place)
    home = homes[0] if homes else None
    instances = home.programs if home else ()
    own = [each for each in instances if _runs(each, pou)]
    if home and len(own) == len(instances) == 1:
        return _whole(index, home)
    others = [each for each in project.pous if each.kind == "PROGRAM" and (each is not pou or len(own) > 1)]
    foreign = _mentions(index, others, beside=pou if pou.kind != "PROGRAM" else None)
    foreign |= {_root(each.value) for instance in instances for each in instance.connections}
    tasks = {each.task for each in own}
    task = next(iter(tasks)) if len(tasks) == 1 else None
    preempted = len({each.task for each in instances}) > 1
    return Top(pou.name, (Run(pou),), home, task, frozenset(foreign), preempted)


def _whole(index: Index, configuration: Configuration) -> Top:
    instances = list(by_name(configuration.programs).values())
    if not instances:
        raise InputError("unknown_top", f"'{configuration.name}' runs no program; choose a unit", configuration.place)
    for instance in instances:
        if instance.task is not instances[0].task:
            message = "several tasks are not modelled; run all programs in one task, or choose one program with --top"
            raise InputError("unsupported", message, instance.place)
    runs = tuple(Run(_program(index, each.program), each) for each in instances)
    return Top(runs[0].pou.name if len(runs) == 1 else configuration.name, runs, configuration, instances[0].task)


def _program(index: Index, name: Named) -> Pou:
    pou = index.pous.get(name.name.upper())
    if pou is None or pou.kind != "PROGRAM":
        advice = suggestion(name.name, (each.name for each in index.pous.values() if each.kind == "PROGRAM"))
        raise InputError("unknown_name", f"no PROGRAM named '{name.name}'{advice}", name.place)
    return pou


def _runs(instance: ProgramInstance, pou: Pou) -> bool:
    return instance.program.name.upper() == pou.name.upper()


def _root(expr: tree.Expression) -> str:
    while isinstance(expr, tree.Member | tree.Index | tree.Part):
        expr = expr.base
    return expr.address if isinstance(expr, tree.Address) else expr.name.upper() if isinstance(expr, tree.Name) else ""


def _type_names(declarations: Iterable[Declaration]) -> set[str]:
    found, pending = set(), [each.type for each in declarations]
    while pending:
        match spec := pending.pop():
            case Named():
                found.add(spec.name.upper())
            case ArrayOf():
                pending.append(spec.element)
            case Structure():
                pending += [each.type for each in spec.fields]
    return found


def _globals(index: Index) -> list[Declaration]:
    return [*index.project.globals, *(each for found in index.project.configurations for each in found.globals)]


def _mentions(index: Index, pous: Iterable[Pou], beside: Pou | None) -> set[str]:
    """Every word in these units and in what they use, leaving out the text of `beside`."""
    shared = {each.name.upper(): each for each in _globals(index)}
    found: set[str] = set()
    pending = [word for pou in pous for word in pou.mentions]
    while pending:
        if (word := pending.pop()) not in found:
            found.add(word)
            if (pou := index.pous.get(word)) and pou is not beside and pou.kind != "PROGRAM":
                pending += pou.mentions
            declared = [table[word] for table in (index.types, shared) if word in table]
            pending += [*_type_names(declared), *(each.address for each in declared if each.address)]
    return found


def _unused(index: Index) -> list[Pou]:
    pous = [pou for pou in index.project.pous if not pou.is_declared]
    used = {word for pou in pous for word in pou.mentions if word != pou.name.upper()}
    used |= _type_names([*index.project.types, *_globals(index)])
    return [pou for pou in pous if pou.name.upper() not in used] or list(pous)


def _listed(names: Iterable[str]) -> str:
    found = list(names)
    return ", ".join(found[:20]) + (f" and {len(found) - 20} more" if len(found) > 20 else "")
