"""What an engine can say about a goal."""

from __future__ import annotations

from dataclasses import dataclass

from plcproof.core.expressions import Expr
from plcproof.core.trace import Trace, Trap


@dataclass(frozen=True, slots=True)
class Holds:
    """The facts of `invariant` are true at first, every scan keeps them, and together they imply the goal."""

    invariant: tuple[Expr, ...]
    engine: str


@dataclass(frozen=True, slots=True)
class Fails:
    """The last scan of `trace` fails the goal. No loop in it makes more than `rounds` before it ends or is trapped."""

    trace: Trace
    engine: str
    rounds: int = 0
    trap: Trap | None = None


@dataclass(frozen=True, slots=True)
class Open:
    """With `final`, more time would not help."""

    reason: str
    final: bool = False
    advice: str | None = None
    """What to try, if that is not more time."""


Answer = Holds | Fails | Open


@dataclass(frozen=True, slots=True)
class FirstScan:
    conflict: tuple[int, ...] | None = None
    """If no first scan meets the assumptions, the positions of those that rule it out."""
    state: tuple[int, ...] | None = None
    """The state after some first scan that ends without a fault."""


def rests_on_hints(answer: Answer) -> bool:
    """Whether its evidence depends on how far the loops are unrolled."""
    return isinstance(answer, Holds) or (isinstance(answer, Fails) and answer.trap is not None)
