"""The page for the assessor."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.resources import files
from string import Template

from plcproof.certificate.contents import Contents, digest
from plcproof.verification.checks import Check
from plcproof.verification.deciding import is_conditional, open_faults
from plcproof.version import VERSION


def _code(text: str) -> str:
    """As a code span that cannot end early, nor end a cell of a table."""
    return "`" + "".join(char if char.isprintable() and char not in "`|" else "?" for char in text) + "`"


def assessor_page(contents: Contents, theorems: Mapping[Check, str], coq_version: str) -> str:
    subject = contents.subject
    model, faults = subject.model, open_faults(contents.verdicts)
    rows = []
    for check, verdict in contents.theorems:
        shown = verdict + " unless a fault happens" * bool(faults and is_conditional(check, verdict))
        rows.append(f"| {_code(contents.key(check))} | {shown} | {_code(check.text)} | {_code(theorems[check])} |")
    inputs = (f"{_code(model.variables[x].name)} ({reason})" for x, reason in model.inputs.items())
    constants = (_code(f"{model.variables[x].name} = {model.variables[x].initial}") for x in model.constants)
    return Template(files(__package__).joinpath("page.md").read_text(encoding="utf-8")).substitute(
        top=_code(model.program.name),
        version=VERSION,
        coq=_code(coq_version),
        files="\n".join(f"| {_code(f'sources/{n}')} | `{digest(file.data)}` |" for n, file in contents.copies.items()),
        claims="\n".join(rows),
        left_out=", ".join(map(_code, contents.left_out)) or "none",
        faults=", ".join(_code(contents.key(check)) for check in faults) or "none",
        dialect=_code(subject.dialect.name),
        charts=f", and its charts the semantics {_code(subject.sfc)}" if subject.sfc else "",
        scan=" to ".join(dict.fromkeys(f"{time} ms" for time in (model.shortest, model.longest))),
        origin=model.scan_origin,
        inputs=", ".join(inputs) or "none",
        constants=", ".join(constants) or "none",
        assumptions="; ".join(_code(a.text) for a in subject.specification.assumptions) or "nothing",
    )
