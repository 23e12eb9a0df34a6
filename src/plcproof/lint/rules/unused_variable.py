"""A variable that no code names."""

from __future__ import annotations

from collections.abc import Iterator

from plcproof.languages.declarations import Section
from plcproof.lint.view import Finding, View


def findings(view: View) -> Iterator[Finding]:
    used = view.usage.read | view.usage.writers.keys()
    addresses = {view.program.variables[index].address for index in used} - {None}
    for each in view.cells:
        is_output = each.section is Section.OUTPUT or (each.address or "").startswith("%Q")
        is_peeked = each.section is Section.LOCAL and each.name.upper() in view.part.peeked
        is_offered = each.constant and each.section is Section.GLOBAL
        is_used = each.place in view.program.named or each.address in addresses or is_peeked
        if not (is_output or is_offered or is_used):
            yield Finding(each.place, each.name, f"nothing uses '{each.name}'; use it or remove it")
