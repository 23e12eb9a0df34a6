"""A contact, or in text a condition, on a BOOL that never changes; or one in series with its own opposite."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.core.drawings import Coil, Contact, Edge, Link, Parallel
from plcproof.core.expressions import Const, Expr, Var, variables
from plcproof.core.program import Role
from plcproof.core.statements import Assign, If, expressions, walk
from plcproof.lint.view import Finding, View


def _contacts(link: Link | Expr | None) -> Iterator[Contact]:
    pending = [link]
    while pending:
        if isinstance(found := pending.pop(), Parallel):
            pending += (found.lower, found.upper)
        elif isinstance(found, Contact):
            pending.append(found.before)
            yield found


def _is_opposed(contact: Contact) -> bool:
    before = contact.before
    while isinstance(before, Contact):
        if before.operand == contact.operand and before.closed != contact.closed:
            return True
        before = before.before
    return False


def findings(view: View) -> Iterator[Finding]:
    steady = {
        index: f"'{variable.name}' is always {'TRUE' if variable.initial else 'FALSE'}"
        for index, variable in view.own.items()
        if variable.type.kind == "bool" and variable.role is Role.ORDINARY and (writes := view.writes(index))
        if all(write.value == Const(variable.initial) for write in writes)
    }
    for drawing in view.drawings():
        links = [step.link for step in drawing.steps if isinstance(step, Coil)]
        links += (
            end for s in drawing.steps if isinstance(s, Edge) for end in (s.gate, s.watched) if isinstance(end, Link)
        )
        for contact in (each for link in links for each in _contacts(link)):
            index = contact.operand.index if isinstance(contact.operand, Var) else None
            name = "" if index is None else view.program.variables[index].name
            if contact.place and index in steady:
                yield Finding(contact.place, name, f"{steady[index]}, unless something outside the program writes it")
            elif contact.place and isinstance(contact.operand, Const):
                yield Finding(contact.place, name, "this contact is on a constant")
            elif contact.place and _is_opposed(contact):
                yield Finding(contact.place, name, "this contact is in series with its opposite, so no power passes")
    for stmt in walk(view.program.body):
        if isinstance(stmt, Assign | If) and stmt.place and not stmt.place.element:
            for index in sorted(steady.keys() & {x for expr in expressions(stmt) for x in variables(expr)}):
                message = f"{steady.pop(index)}, unless something outside the program writes it"
                yield Finding(stmt.place, view.own[index].name, message)
