"""How the engines are to go about a command."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

from plcproof.source.diagnostics import InputError
from plcproof.source.forks import processors
from plcproof.source.records import record

if TYPE_CHECKING:
    from plcproof.engines.team import Cluster


@record
class Options:
    only: tuple[str, ...] = ()
    timeout: float = 60
    jobs: int | None = None
    strict: bool = False
    skipped: tuple[str, ...] = ()
    """The requirements that have a proof by hand. The engines do not try them, unless they are lemmas."""
    cache: Path | None = None
    cluster: Cluster | None = None

    def __post_init__(self) -> None:
        if not (math.isfinite(self.timeout) and 0 < self.timeout <= 1e6):
            raise InputError("bad_option", "the timeout must be a number of seconds above 0, at most a million")
        if self.jobs is not None and self.jobs < 1:
            raise InputError("bad_option", "the number of jobs must be 1 or more")

    @property
    def workers(self) -> int:
        return self.jobs or min(processors(), 8)
