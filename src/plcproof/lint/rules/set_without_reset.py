"""A BOOL that the program switches on and never off."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.core.expressions import TRUE
from plcproof.core.program import Role
from plcproof.core.statements import Assign, If, walk
from plcproof.lint.view import Finding, View


def findings(view: View) -> Iterator[Finding]:
    body = view.program.body
    conditional = {
        inner for stmt in walk(body) if isinstance(stmt, If) for inner in walk(stmt) if isinstance(inner, Assign)
    }
    for index, variable in view.own.items():
        writes = view.writes(index)
        if variable.type.kind != "bool" or variable.role is not Role.ORDINARY or not writes or not writes[0].place:
            continue
        if all(write.value == TRUE and write in conditional for write in writes):
            message = f"'{variable.name}' is set here and reset nowhere, so it stays TRUE until a restart"
            yield Finding(writes[0].place, variable.name, message)
