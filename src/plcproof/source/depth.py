"""Room for the recursion over a user's nested text."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from plcproof.source.diagnostics import InputError

# Much more could overflow the C stack, which would end the process without a message.
_LIMIT = 12_000


@contextmanager
def deep_recursion() -> Iterator[None]:
    earlier = sys.getrecursionlimit()
    sys.setrecursionlimit(max(earlier, _LIMIT))
    try:
        yield
    except RecursionError:
        raise InputError("too_large", "an expression or a statement is nested too deeply; split it") from None
    finally:
        sys.setrecursionlimit(earlier)
