"""Room on the stack for the parsers and the lowering, which follow the nesting of the user's text by recursion."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

_FRAMES = 12_000


@contextmanager
def deep_stack(place: Place | None) -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _FRAMES))
    try:
        yield
    except RecursionError:
        raise InputError("too_large", "the program is nested too deeply; flatten it", place) from None
    finally:
        sys.setrecursionlimit(limit)
