"""A rung or a network in the syntax of `coq/Drawing.v`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import assert_never

from plcproof.certificate.terms import Terms
from plcproof.core.drawings import Box, Coil, Contact, Drawing, Edge, Link, Parallel, Rail, Step, Store, Wire
from plcproof.core.expressions import TRUE
from plcproof.core.statements import Stmt
from plcproof.source.text import Place

Line = tuple[int, str, Place | None]
"""Its depth, its text and where it comes from."""

_COILS = {
    "tap": "--> {}",
    "plain": "--( {} )",
    "negated": "--( / {} )",
    "set": "--( SET {} )",
    "reset": "--( RESET {} )",
}


def drawn(
    drawing: Drawing, terms: Terms, code: Callable[[Stmt, int], Iterator[Line]]
) -> tuple[str, Iterator[Line], str]:
    """The opening, the lines and the closing. `code` writes what is inside a box."""

    def lines() -> Iterator[Line]:
        for at, step in enumerate(drawing.steps, 1):
            end = ";" * (at < len(drawing.steps))
            if isinstance(step, Box):
                yield 1, f"{'Box' if drawing.is_rung else 'Call'} (BEGIN", None
                yield from (*code(step.body, 2), (1, f"END){end}", None))
            else:
                yield 1, _step(step, terms, drawing.is_rung) + end, step.place

    if drawing.is_rung:
        return "RUNG [", lines(), "]."
    delays = "; ".join(f"({terms.variables[d.variable]}, {terms.expression(d.value)})" for d in drawing.delays)
    return f"NETWORK (Net (* delays *) [{delays}] [", lines(), "])."


def _step(step: Step, terms: Terms, in_rung: bool) -> str:
    names = terms.variables
    if isinstance(step, Coil):
        return f"{_link(step.link, terms)} {_COILS[step.kind].format(names[step.variable])}"
    if isinstance(step, Store):
        verb = (
            "Drive"
            if step.is_wire
            else "Store"
            if step.enabled == TRUE
            else f"StoreIf {terms.expression(step.enabled)}"
        )
        return f"{verb} {names[step.variable]} {terms.expression(step.value)}"
    assert isinstance(step, Edge)
    edge, memory, out = "Rising" if step.rising else "Falling", names[step.memory], names[step.out]
    if isinstance(step.watched, Link):
        return f"EdgeCoil ({_link(step.watched, terms)}) {edge} {out} {memory}"
    if in_rung:
        return (
            f"EdgeContact ({_link(step.gate or Rail(), terms)}) {edge} {terms.expression(step.watched)} {memory} {out}"
        )
    return f"Pulse {out} {edge} {terms.expression(step.watched)} {memory}"


def _link(link: Link, terms: Terms, *, tight: bool = False) -> str:
    match link:
        case Rail():
            return "Rail"
        case Wire(variable):
            return f"Wire {terms.variables[variable]}"
        case Contact(before, operand, closed):
            return f"{_link(before, terms, tight=True)} -|{'/' * closed} {terms.text(operand)} |-"
        case Parallel(upper, lower):
            text = f"{_link(upper, terms)} <|> {_link(lower, terms, tight=True)}"
            return f"({text})" if tight else text
        case _:
            assert_never(link)
