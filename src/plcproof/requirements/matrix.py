"""A cause-and-effect matrix as requirements. docs/matrix.md has the layout."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal

from plcproof.core.types import duration
from plcproof.formats.spreadsheets import Cell, Table
from plcproof.languages.literals import duration_value
from plcproof.languages.st.lexer import Token, tokens
from plcproof.requirements.syntax import Line, parse_condition, parse_line
from plcproof.source.diagnostics import InputError
from plcproof.source.records import record
from plcproof.source.text import Source

_MARKS = frozenset("X\u00d7\u2713\u2714\u25cf\u2022")
_BLANKS = frozenset({"", "-", "\u2013", "\u2014"})
_REMARKS = re.compile(r"#.*|descriptions?|comments?|notes?|remarks?", re.IGNORECASE | re.DOTALL)
_DELAY = re.compile(r"([0-9]{1,9}(?:[.,][0-9]{1,2})?)\s*(ms|s|sec|min|h)", re.IGNORECASE)
_UNITS = {"ms": 1, "s": 1000, "sec": 1000, "min": 60_000, "h": 3_600_000}
_SCANS = re.compile(r"([0-9]{1,9})\s*scans?", re.IGNORECASE)


@record(eq=False)
class Matrix:
    """`rows` starts with the header. `lines` has the requirement of each marked cell."""

    rows: Table
    lines: dict[Cell, Line]


def read_matrix(table: Table) -> Matrix:
    rows = [row for row in table if any(cell.text for cell in row)]
    first = next(at for at in range(len(rows[0])) if any(row[at].text for row in rows))
    rows = [row[first:] for row in rows]
    # A title has nothing beside it.
    start = next((at for at, row in enumerate(rows) if any(cell.text for cell in row[1:])), 0)
    header, *body = rows[start:]
    lines = dict(each for row in body for each in _lines(header, row))
    if not lines:
        message = "no cell is marked; put the causes in the first column, the effects in the header, and an X between"
        raise InputError("bad_matrix", message, header[0].place)
    return Matrix([header, *body], lines)


def _lines(header: list[Cell], row: list[Cell]) -> Iterator[tuple[Cell, Line]]:
    cause = row[0]
    for effect, cell in zip(header[1:], row[1:], strict=True):
        if cell.text in _BLANKS or _REMARKS.fullmatch(effect.text) or cause.text.startswith("#"):
            continue
        for what, head in (("cause", cause), ("effect", effect)):
            if not head.text:
                message = f"{cell.name} is marked, and its {what} is empty; write it here, and merge no cells"
                raise InputError("bad_matrix", message, head.place)
        parts = [
            _condition(each) if isinstance(each, Cell) else _tokens(each, cell) for each in _form(cause, cell, effect)
        ]
        yield cell, parse_line(f"matrix[{cell.name}]", cell.place, _joined(parts))


def _form(cause: Cell, cell: Cell, effect: Cell) -> tuple[str | Cell, ...]:
    if cell.text.upper() in _MARKS:
        return "ALWAYS ", cause, " IMPLIES ", effect
    if scans := _SCANS.fullmatch(cell.text):
        return "WHENEVER ", cause, " THEN ", effect, f" WITHIN {scans[1]} SCANS UNLESS NOT ", cause
    if (plain := _DELAY.fullmatch(cell.text)) and not (
        (delay := Decimal(plain[1].replace(",", ".")) * _UNITS[plain[2].lower()]) % 1
    ):
        return "ALWAYS HELD(", cause, f", T#{duration(int(delay))}) IMPLIES ", effect
    if cell.text.upper().startswith(("T#", "TIME#")):
        return "ALWAYS HELD(", cause, f", T#{duration(duration_value(cell.text, cell.place))}) IMPLIES ", effect
    message = f"'{cell.text[:40]}' is no mark; write X, a delay with its unit such as 2 s or 3 scans, or nothing"
    raise InputError("bad_matrix", message, cell.place)


def _tokens(text: str, cell: Cell) -> list[Token]:
    return list(tokens(Source(cell.place.source.name, text), any_letters=True, locate=lambda at: (cell.place, at)))


def _condition(cell: Cell) -> list[Token]:
    found = _tokens(text := cell.text.removesuffix(";"), cell)
    parse_condition(found)
    is_plain = re.fullmatch(r"(?:NOT\s+(?=\w))?[\w.%]+", text, re.IGNORECASE)
    return found if is_plain else _tokens(f"({text}\n)", cell)[:-2] + _closing(found[-2], cell)


def _closing(last: Token, cell: Cell) -> list[Token]:
    """A bracket that stands right behind `last`, whatever comment is between."""
    return [each._replace(start=each.start + last.end + 1, end=each.end + last.end + 1) for each in _tokens(")", cell)]


def _joined(parts: list[list[Token]]) -> list[Token]:
    """As if the texts stood one after the other."""
    found, offset = list[Token](), 0
    for *some, end in parts:
        found += (each._replace(start=each.start + offset, end=each.end + offset) for each in some)
        offset += end.end
    return [*found, parts[-1][-1]]
