"""An output that keeps its default value for ever."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.languages.declarations import Section
from plcproof.lint.view import Finding, View


def findings(view: View) -> Iterator[Finding]:
    for declaration, cells in view.cells.items():
        is_output = declaration.section is Section.OUTPUT or (declaration.address or "").startswith("%Q")
        if is_output and cells and not any(view.writes(cell) or view.own[cell].initial for cell in cells):
            message = f"nothing writes the output '{declaration.name}'; write it or remove it"
            yield Finding(declaration.place, declaration.name, message)
