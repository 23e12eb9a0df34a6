"""A write to a VAR_INPUT or to a %I address."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.languages.declarations import Section
from plcproof.lint.view import Finding, View


def findings(view: View) -> Iterator[Finding]:
    # A function's inputs are its own copies.
    declared = (cells for each, cells in view.cells.items() if each.section is Section.INPUT)
    inputs = {cell for cells in declared for cell in cells if view.part.kind != "FUNCTION"}
    for index, variable in enumerate(view.program.variables):
        if index in inputs or (variable.address or "").startswith("%I"):
            for write in view.writes(index):
                if write.place:
                    message = f"'{variable.name}' is an input, so the next scan or call replaces what is written here"
                    yield Finding(write.place, variable.name, message)
