"""Reads the user's files into one project. A format is known by its content first, and then by the file's ending."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PurePath

from plcproof.formats import text
from plcproof.languages.declarations import Project
from plcproof.languages.nesting import deep_stack
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place, Source

SUFFIXES = (".st", ".il", ".iec", ".iecst")
"""The endings, in lower case, of the files that are taken from a folder."""

_EXPORT = "export the program as Structured Text or Instruction List"
_UNREAD = (
    (re.compile(r"\s*<[^\0]{0,2000}?<?TcPlcObject"), "a TwinCAT file"),
    (re.compile(r"\s*<[^\0]{0,2000}?plcopen\.org"), "PLCopen XML"),
    (re.compile(r"\s*<"), "XML"),
)
_UNREAD_SUFFIXES = {".req": "a requirements file; give it with --req", ".csv": f"a table; {_EXPORT}"}


def read_project(sources: Sequence[Source]) -> Project:
    parts = [_read(source) for source in sources]
    dialects = sorted({part.dialect for part in parts} - {"iec"})
    return Project(
        types=tuple(each for part in parts for each in part.types),
        pous=tuple(each for part in parts for each in part.pous),
        globals=tuple(each for part in parts for each in part.globals),
        configurations=tuple(each for part in parts for each in part.configurations),
        dialect=dialects[-1] if dialects else "iec",
        start=Place(sources[0], 1, 1) if sources else None,
    )


def _read(source: Source) -> Project:
    start = Place(source, 1, 1)
    for pattern, name in _UNREAD:
        if pattern.match(source.text):
            raise InputError("unsupported_format", f"this is {name}, which is not read; {_EXPORT}", start)
    try:
        with deep_stack(start):
            return text.read(source)
    except InputError:
        if what := _UNREAD_SUFFIXES.get(PurePath(source.name).suffix.lower()):
            raise InputError("unsupported_format", f"this is not a program but {what}", start) from None
        raise
