"""A variable that is read above the one place that writes it, so that the value is a scan old."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.core.expressions import Var, variables
from plcproof.core.program import Role
from plcproof.core.statements import Assign, If, expressions, walk
from plcproof.lint.view import Finding, View, where
from plcproof.source.text import Place


def _rung(place: Place) -> str:
    return place.element.rpartition(",")[0] or str(place.line)


def findings(view: View) -> Iterator[Finding]:
    first_read: dict[int, Place] = {}
    for stmt in walk(view.program.body):
        if not isinstance(stmt, Assign | If) or stmt.place is None:
            continue
        reads = {x for expr in expressions(stmt) for x in variables(expr)}
        first_read |= dict.fromkeys(reads - first_read.keys(), stmt.place)
        if isinstance(stmt, Assign) and (variable := view.own.get(stmt.variable)) and variable.role is Role.ORDINARY:
            read = first_read.get(stmt.variable)
            # A latch reads itself, and a plain copy is there to keep the last scan's value.
            is_memory = stmt.variable in reads or isinstance(stmt.value, Var)
            if read and _rung(read) != _rung(stmt.place) and view.writes(stmt.variable) == [stmt] and not is_memory:
                message = (
                    f"'{variable.name}' is written only later, at {where(stmt.place)}, so this reads its last value"
                )
                yield Finding(read, variable.name, message)
