"""An output that keeps its default value for ever."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.languages.declarations import Section
from plcproof.lint.view import Finding, View


def findings(view: View) -> Iterator[Finding]:
    for declaration, cells in view.cells.items():
        # A panel often writes a %Q address over Modbus, for the program to read.
        is_terminal = (declaration.address or "").startswith("%Q") and view.usage.read.isdisjoint(cells)
        is_output = declaration.section is Section.OUTPUT or is_terminal
        if is_output and cells and not any(view.writes(cell) or view.own[cell].initial for cell in cells):
            message = f"nothing writes the output '{declaration.name}'; write it or remove it"
            yield Finding(declaration.place, declaration.name, message)
