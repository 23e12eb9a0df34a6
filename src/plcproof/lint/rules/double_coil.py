"""Two coils on one variable. In text: an assignment to a BOOL that the next one replaces before anything reads it."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.core.drawings import Coil, Store
from plcproof.core.expressions import Const, variables
from plcproof.core.statements import Assign, Exit, Routine, Sequence, Stmt, children, expressions, walk
from plcproof.lint.view import Finding, View, where


def findings(view: View) -> Iterator[Finding]:
    coils = {
        stmt
        for drawing in view.drawings()
        for step, stmt in zip((*drawing.delays, *drawing.steps), children(drawing.body), strict=True)
        if isinstance(step, Coil | Store)
    }

    def follow(stmt: Stmt, last: dict[int, Assign]) -> Iterator[Finding]:
        """`last` has the writes that have surely run before `stmt`."""
        if isinstance(stmt, Sequence | Routine):
            for child in children(stmt):
                yield from follow(child, last)
            return
        for inner in walk(stmt):
            for read in (x for expr in expressions(inner) for x in variables(expr)):
                if read in last and last[read] not in coils:
                    del last[read]
            if isinstance(inner, Exit):
                last.clear()
        for child in children(stmt):
            yield from follow(child, {})
        variable = view.own.get(stmt.variable) if isinstance(stmt, Assign) else None
        if isinstance(stmt, Assign) and stmt.place and variable and variable.type.kind == "bool":
            earlier = last.pop(stmt.variable, None)
            if earlier and earlier.place != stmt.place:
                message = (
                    f"'{variable.name}' is also written at {where(earlier.place)}, and only this later value stays"
                )
                yield Finding(stmt.place, variable.name, f"{message}; join the two, or use two variables")
            # A constant is a default, which later code is meant to replace.
            if not isinstance(stmt.value, Const):
                last[stmt.variable] = stmt

    return follow(view.program.body, {})
