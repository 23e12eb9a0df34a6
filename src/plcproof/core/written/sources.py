"""Bodies, in the syntax of `certificate/coq/StructuredText.v`, `InstructionList.v` and `Blocks.v`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from plcproof.core.statements import LONGEST_SEQUENCE, Routine, Stmt
from plcproof.core.types import Bits
from plcproof.core.written.terms import Action, Spare, Term
from plcproof.source.records import record
from plcproof.source.text import Place


class Watch(NamedTuple):
    """The label of a loop, and the site of the fault that ends it if nothing else does."""

    label: int
    site: int


@record(eq=False)
class Row:
    statements: tuple[Statement, ...]


@record(eq=False)
class IfThen:
    arms: tuple[tuple[Term, Statement, Place], ...]
    otherwise: Statement


@record(eq=False)
class Case:
    selector: Term
    arms: tuple[tuple[tuple[tuple[int, int], ...], Statement, Place], ...]
    otherwise: Statement
    place: Place


@record(eq=False)
class While:
    watch: Watch
    condition: Term
    body: Statement
    place: Place


@record(eq=False)
class Repeat:
    watch: Watch
    body: Statement
    until: Term
    place: Place


@record(eq=False)
class For:
    """It compares in `bits`. With `added_in` it first adds one more step, in that type."""

    watch: Watch
    bits: Bits
    added_in: Bits | None
    counter: int
    first: Term
    last: Term
    step: Term
    body: Statement
    place: Place


@record(eq=False)
class Leave:
    keyword: str
    place: Place


Statement = Action | Row | IfThen | Case | While | Repeat | For | Leave


def row(statements: Iterable[Statement]) -> Row:
    found = tuple(statements)
    while len(found) > LONGEST_SEQUENCE:
        found = tuple(Row(found[at : at + LONGEST_SEQUENCE]) for at in range(0, len(found), LONGEST_SEQUENCE))
    return Row(found)


@record(eq=False)
class Label:
    name: str
    watch: Watch | None = None
    """If a jump leads back to it."""


@record(eq=False)
class Jump:
    label: str | None
    """None for RET."""
    when: bool | None


@record(eq=False)
class Instructions:
    """Any instruction but a label or a jump is given by its effect."""

    current: Spare
    lines: tuple[tuple[Action | Label | Jump, Place], ...]


@record(eq=False)
class Standard:
    """A standard block. The body of its routine is just what Coq translates it to."""

    name: str
    settings: tuple[bool | int | Literal["preset"], ...]
    variables: tuple[int, ...]


class Sensed(NamedTuple):
    rising: bool
    pin: int
    seen: int
    before: int


@record(eq=False)
class Entry:
    """What a call does around the body."""

    fresh: tuple[tuple[int, int], ...]
    enable: int | None
    done: int | None
    edges: tuple[Sensed, ...]
    body: Routine


Source = Row | Instructions | Standard | Entry


@record(eq=False)
class Written(Routine):
    """To all but the certificate it is just the routine. `Translated` has the statements that Coq makes of it."""

    source: Source

    def __reduce__(self) -> tuple[type[Routine], tuple[str, Stmt]]:
        """A worker needs no source."""
        return Routine, (self.name, self.body)
