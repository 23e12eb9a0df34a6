"""The sources of the Coq library, which are package data."""

from __future__ import annotations

from functools import cache
from importlib.resources import files


@cache
def library_files() -> dict[str, str]:
    """In an order in which they compile."""
    folder = files(__package__).joinpath("coq")
    names = [word for word in folder.joinpath("_CoqProject").read_text(encoding="utf-8").split() if word.endswith(".v")]
    return {name: folder.joinpath(name).read_text(encoding="utf-8") for name in names}
