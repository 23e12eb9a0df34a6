"""Code behind an unconditional jump, RETURN or EXIT, or under a condition that is constant."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.core.expressions import Expr
from plcproof.core.intervals import interval, span
from plcproof.core.statements import Assign, AssignElement, Exit, If, Sequence, Stmt, walk
from plcproof.lint.view import Finding, View


def findings(view: View) -> Iterator[Finding]:
    program = view.program
    flags = {site.flag for site in program.sites}

    def truth(condition: Expr) -> bool | None:
        low, high = interval(condition, lambda var: span(program.variables[var.index].type.bits))
        return bool(low) if low == high else None

    def leaves(stmt: Stmt) -> bool:
        if isinstance(stmt, If):
            known = truth(stmt.condition)
            return (known is False or leaves(stmt.then)) and (known is True or leaves(stmt.otherwise))
        return isinstance(stmt, Exit) or (isinstance(stmt, Sequence) and any(map(leaves, stmt.steps)))

    def first_of(dead: Stmt, why: str) -> Iterator[Finding]:
        for stmt in walk(dead):
            is_write = isinstance(stmt, AssignElement) or (isinstance(stmt, Assign) and stmt.variable not in flags)
            if is_write and isinstance(stmt, Assign | AssignElement) and stmt.place:
                yield Finding(stmt.place, "", f"this never runs, since {why}")
                return

    for stmt in walk(program.body):
        if isinstance(stmt, If) and stmt.place and (known := truth(stmt.condition)) is not None:
            yield from first_of(stmt.otherwise if known else stmt.then, "the condition in front of it is constant")
        elif isinstance(stmt, Sequence):
            end = next((at for at, step in enumerate(stmt.steps, 1) if leaves(step)), len(stmt.steps))
            yield from first_of(Sequence(stmt.steps[end:]), "the code before it always jumps away")
