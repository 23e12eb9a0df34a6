"""A project cut into parts that can each be looked at alone: its units, and its configurations of several programs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from plcproof.core.program import Program
from plcproof.languages.common.index import Index
from plcproof.languages.declarations import Configuration, Declaration, Pou, Project, Section
from plcproof.languages.dialects import Dialect
from plcproof.languages.lowering import lower_top
from plcproof.languages.nesting import deep_stack
from plcproof.languages.top import Top, alone, choose
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    kind: str
    place: Place
    index: Index
    dialect: Dialect
    top: Top | InputError
    declarations: tuple[Declaration, ...] = ()
    """Of the variables that nothing outside the part writes by name."""
    peeked: frozenset[str] = frozenset()
    """The names in the units that use this one. They may read its variables from outside."""

    def lowered(self) -> Program:
        if isinstance(self.top, InputError):
            raise self.top
        with deep_stack(self.place):
            return lower_top(self.index, replace(self.top.isolated(), task=None), self.dialect)


def parts(project: Project, dialect: Dialect) -> Iterator[Part]:
    index = Index(project)
    wholes: list[Pou | Configuration] = [*project.pous, *(each for each in project.configurations if each.programs[1:])]
    for whole in wholes:
        kind = whole.kind if isinstance(whole, Pou) else "CONFIGURATION"
        try:
            top = alone(index, whole) if isinstance(whole, Pou) else choose(index, whole.name)
        except InputError as error:
            yield Part(whole.name, kind, whole.place, index, dialect, error)
            continue
        foreign = top.foreign(index)
        declared = [each for run in top.runs for each in run.pou.variables if each.section is not Section.EXTERNAL]
        shared = [*project.globals, *(top.configuration.globals if top.configuration else ())]
        if kind == "CONFIGURATION":
            declared = [each for each in declared if each.address]
        declared += [each for each in shared if each.name.upper() not in foreign] * (
            kind in ("PROGRAM", "CONFIGURATION")
        )
        own = tuple(each for each in declared if each.address not in foreign)
        users = (pou for pou in project.pous if pou is not whole and whole.name.upper() in pou.mentions)
        peeked = frozenset().union(*(pou.mentions for pou in users if kind != "FUNCTION"))
        yield Part(whole.name, kind, whole.place, index, dialect, top, own, peeked)
