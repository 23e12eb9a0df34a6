"""What plcproof says about a user's files."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from plcproof.source.text import Place


@dataclass(frozen=True)
class Diagnostic:
    """`code` is stable and has an entry in docs/diagnostics.md. The message ends with the likely fix, if any."""

    code: str
    severity: Literal["error", "warning"]
    message: str
    place: Place | None = None

    @property
    def file(self) -> str | None:
        return self.place.source.name if self.place else None

    @property
    def line(self) -> int | None:
        return self.place.line if self.place else None

    @property
    def column(self) -> int | None:
        return self.place.column if self.place else None

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(Exception):
    """The user's files or call are wrong, or hold something that plcproof does not model."""

    def __init__(self, code: str, message: str, place: Place | None = None) -> None:
        super().__init__(code, message, place)
        self.diagnostic = Diagnostic(code, "error", _located(message, place), place)

    def __str__(self) -> str:
        return str(self.diagnostic)


class InternalError(Exception):
    """A fault in plcproof itself, such as a proof that fails its own re-check."""


def warning(code: str, message: str, place: Place | None = None) -> Diagnostic:
    return Diagnostic(code, "warning", _located(message, place), place)


def _located(message: str, place: Place | None) -> str:
    """A line of an XML file tells an engineer little, so a message about a diagram names the element."""
    return f"in {place.element}: {message}" if place and place.element else message


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about a misspelt name: "; did you mean 'x'?", or nothing."""
    spellings = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold(), spellings, n=1)
    return f"; did you mean '{spellings[close[0]]}'?" if close else ""
