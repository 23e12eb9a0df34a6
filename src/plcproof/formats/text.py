"""IEC 61131-3 text, and the traces that editors leave in it."""

from __future__ import annotations

import re
from dataclasses import replace

from plcproof.languages.declarations import Project
from plcproof.languages.st.units import parse_units
from plcproof.source.text import Source

_GENERATED_NAMES = {("Config0", "Res0"), ("config", "resource1")}
"""What OpenPLC Editor and Beremiz call the configuration and its resource."""
_CODESYS_MARKS = re.compile(r"\{\s*attribute\s+'|\(\*\s*@(?:NESTEDCOMMENTS|PATH|OBJECTFLAGS)\s*:=", re.IGNORECASE)
_GENERATED_VARIABLE = re.compile(r"_TMP_[A-Z_]+[0-9]+_(?:OUT|ENO)")


def read(source: Source) -> Project:
    project = parse_units(source)
    return replace(project, dialect=_dialect(source, project))


def _dialect(source: Source, project: Project) -> str:
    names = {(each.name, resource.name) for each in project.configurations for resource in each.resources}
    variables = (each.name for pou in project.pous for each in pou.variables)
    if names & _GENERATED_NAMES or any(map(_GENERATED_VARIABLE.fullmatch, variables)):
        return "openplc"
    return "codesys" if _CODESYS_MARKS.search(source.text) else "iec"
