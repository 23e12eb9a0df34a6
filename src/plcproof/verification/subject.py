"""The program and the requirements that a command is about."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from plcproof.core.model import Model
from plcproof.core.program import Unit
from plcproof.formats.project import PLCOPEN, SUFFIXES, read_project
from plcproof.languages.dialects import DIALECTS, Dialect
from plcproof.languages.lowering import lower, survey
from plcproof.requirements.specification import Specification, specify
from plcproof.source.decoding import decode, read_bytes
from plcproof.source.diagnostics import InputError, suggestion
from plcproof.source.text import Source


@dataclass(frozen=True, eq=False)
class File:
    """The bytes are kept, so that a certificate holds exactly what was checked."""

    name: str
    data: bytes

    @staticmethod
    def read(path: Path) -> File:
        return File(str(path), read_bytes(path))

    @cached_property
    def source(self) -> Source:
        return decode(self.name, self.data)


class Subject:
    """Nothing is lowered before it is needed, so `units` can be had of a project whose top unit is refused."""

    def __init__(self, files: Sequence[File], req: File | None, top: str | None, dialect: str | None) -> None:
        self.files, self.req, self.top = tuple(files), req, top
        self._project = read_project([file.source for file in files])
        self.dialect = _dialect(dialect or self._project.dialect)

    @cached_property
    def specification(self) -> Specification:
        return specify(lower(self._project, self.top, self.dialect), self.req.source if self.req else None)

    @property
    def model(self) -> Model:
        return self.specification.model

    @cached_property
    def units(self) -> tuple[Unit, ...]:
        return survey(self._project, self.dialect)


def _dialect(name: str) -> Dialect:
    if name.lower() not in DIALECTS:
        advice = suggestion(name, DIALECTS) or f"; choose one of {', '.join(DIALECTS)}"
        raise InputError("bad_option", f"there is no dialect '{name}'{advice}")
    return DIALECTS[name.lower()]


def program_files(paths: Sequence[Path]) -> list[File]:
    found: dict[Path, Path] = {}
    for path in paths:
        if path.suffix.lower() == ".req":
            raise InputError("bad_option", f"{path} holds requirements; name the program, and give this with --req")
        inside = sorted(_programs_in(path)) if path.is_dir() else [path]
        if not inside:
            raise InputError(
                "unreadable_file", f"{path} has no PLCopen XML, and no file that ends in {', '.join(sorted(SUFFIXES))}"
            )
        for file in inside:
            found.setdefault(file.resolve(), file)
    if not found:
        raise InputError("bad_option", "name at least one file or folder")
    return [File.read(path) for path in found.values()]


def _programs_in(folder: Path) -> list[Path]:
    # A certificate holds copies of its sources, which are no part of the project.
    copies = {manifest.parent / "sources" for manifest in folder.rglob("manifest.json")}
    found = [
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in (*SUFFIXES, ".xml") and path.is_file() and path.parent not in copies
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    texts = [path for path in found if path.suffix.lower() != ".xml"]
    # Beremiz and OpenPLC Editor keep the ST that they generate in the project's folder, so text and XML do not mix.
    exports = [path for path in found if path not in texts and PLCOPEN.match(File.read(path).source.text)]
    if texts and (folder / "plc.xml") in exports:
        return [folder / "plc.xml"]
    return texts or exports


def requirements_file(paths: Sequence[Path], given: Path | None) -> File | None:
    """The one that is given, or else the one beside a path with the same stem. For a folder, also inside it."""
    if given is not None:
        return File.read(given)
    beside = []
    for path in paths:
        if path.is_dir():
            name = f"{path.resolve().name}.req"
            beside += [path / name, path.parent / name if path.name not in ("", "..") else path / ".." / name]
        else:
            beside.append(path.with_suffix(".req"))
    found = list({path.resolve(): path for path in beside if path.is_file()}.values())
    if not found:
        found = [req for path in paths if path.is_dir() for req in sorted(path.glob("*.req"))]
    if len(found) > 1:
        raise InputError("bad_option", f"both {found[0]} and {found[1]} could be meant; choose one with --req")
    return File.read(found[0]) if found else None
