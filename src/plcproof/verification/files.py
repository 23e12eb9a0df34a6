"""Which files the paths of a command stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from plcproof.formats.melsec import files as melsec
from plcproof.formats.project import PLCOPEN, SUFFIXES
from plcproof.formats.twincat import files as twincat
from plcproof.source.decoding import decode, read_bytes, refuse_binary_project
from plcproof.source.diagnostics import InputError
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


def program_files(paths: Sequence[Path]) -> list[File]:
    found, missing = dict[Path, Path](), set[Path]()
    for path in paths:
        if path.suffix.lower() == ".req":
            raise InputError("bad_option", f"{path} holds requirements; name the program, and give this with --req")
        inside = sorted(_programs_in(path)) if path.is_dir() else [path]
        if not inside:
            for other in sorted(path.rglob("*")):
                refuse_binary_project(str(other))
            raise InputError(
                "unreadable_file",
                f"{path} has no PLCopen XML, TwinCAT project or MELSEC listing, and no file that ends in "
                + ", ".join(sorted(SUFFIXES)),
            )
        for file in inside:
            is_project = file.suffix.lower() == twincat.PROJECT_SUFFIX
            for each in (file, *(twincat.members(file, File.read(file).source) if is_project else ())):
                whole = each.resolve()
                if is_project:
                    found.pop(whole, None)
                    missing.update(() if each.is_file() else [each])
                found.setdefault(whole, each)
    if not found:
        raise InputError("bad_option", "name at least one file or folder")
    files = [File(str(x), twincat.stand_in(x)) if x in missing else File.read(x) for x in found.values()]
    if all(melsec.is_listing(file.source) for file in files):
        files += map(File.read, dict.fromkeys(each for path in found.values() for each in melsec.comments_beside(path)))
    return files


def _programs_in(folder: Path) -> list[Path]:
    # A certificate holds copies of its sources, which are no part of the project.
    copies = {manifest.parent / "sources" for manifest in folder.rglob("manifest.json")}
    every = [
        path
        for path in folder.rglob("*")
        if path.is_file() and path.parent not in copies
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if projects := sorted(path for path in every if path.suffix.lower() == twincat.PROJECT_SUFFIX):
        if projects[1:]:
            listed = ", ".join(map(str, projects))
            message = f"{folder} has several PLC projects; name the application, and after it its libraries: {listed}"
            raise InputError("bad_option", message)
        return projects
    found = [path for path in every if path.suffix.lower() in (*SUFFIXES, ".xml")]
    found = [path for path in found if path.suffix.lower() != ".xml" or PLCOPEN.match(File.read(path).source.text)]
    # This is a project of Beremiz or OpenPLC Editor. The ST in its folder is generated from it.
    own = [path for path in found if path.parent == folder and path.name.lower() == "plc.xml"]
    return own or found or melsec.listings_among(every)


def _sheets_in(folder: Path) -> list[Path]:
    return sorted(each for each in folder.glob("*.[Rr][Ee][Qq]") if each.is_file())


def usual_requirements(path: Path) -> Path:
    return path / f"{path.resolve().name}.req" if path.is_dir() else path.with_suffix(".req")


def requirements_file(paths: Sequence[Path], given: Path | None) -> File | None:
    """The one that is given, or else the one beside a path with the same stem. For a folder, also inside it."""
    if given is not None:
        return File.read(given)
    beside = []
    for path in paths:
        if path.is_dir():
            name = usual_requirements(path).name
            beside += [path / name, path.parent / name if path.name not in ("", "..") else path / ".." / name]
        else:
            beside.append(usual_requirements(path))
    alike = (each for path in beside for each in _sheets_in(path.parent) if each.name.lower() == path.name.lower())
    found = list({path.resolve(): path for path in [each for each in beside if each.is_file()] or alike}.values())
    if not found:
        found = [req for path in paths if path.is_dir() for req in _sheets_in(path)]
    if len(found) > 1:
        raise InputError("bad_option", f"both {found[0]} and {found[1]} could be meant; choose one with --req")
    return File.read(found[0]) if found else None
