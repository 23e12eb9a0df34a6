"""Which files make up a project. This needs no parser of programs, so it is quick to import."""

from __future__ import annotations

import re
from pathlib import Path, PureWindowsPath
from urllib.parse import quote, unquote

from plcproof.formats.plcopen.markup import Node, parse
from plcproof.source.text import Source

SUFFIXES = (".tcpou", ".tcgvl", ".tcdut", ".tcio", ".tctto", ".tctleo")
PROJECT_SUFFIX = ".plcproj"
MISSING = "Missing"
_OBJECT = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<TcPlcObject\b")
_PROJECT = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<Project\b[^>]*msbuild")


def is_project(source: Source) -> bool:
    return bool(_PROJECT.match(source.text))


def is_twincat(source: Source) -> bool:
    return bool(_OBJECT.match(source.text)) or is_project(source)


def text_of(node: Node | None) -> str:
    return "".join(text for text, _, _ in node.pieces).strip() if node else ""


def compiled(project: Node) -> list[PureWindowsPath]:
    """The files with code or declarations. A visualisation is a panel, so it is not among them."""
    items = [(PureWindowsPath(unquote(each.need("Include"))), each) for each in project.all("ItemGroup", "Compile")]
    items = [(path, each) for path, each in items if text_of(each.find("ExcludeFromBuild")).lower() != "true"]
    return list(dict.fromkeys(path for path, _ in items if path.suffix.lower() in SUFFIXES))


def stand_in(path: Path) -> bytes:
    """For a file that a project lists and that is not there. A certificate keeps it in the place of that file."""
    return f'<TcPlcObject><{MISSING} File="{quote(path.name)}"/></TcPlcObject>\n'.encode()


def members(path: Path, source: Source) -> list[Path]:
    """Windows does not tell upper from lower case, so a project need not either. Some may be missing."""
    found = []
    for relative in compiled(parse(source)):
        at = path.parent
        for part in relative.parts:
            others = () if (at / part).exists() or not at.is_dir() else sorted(at.iterdir())
            at = next((each for each in others if each.name.lower() == part.lower()), at / part)
        found.append(at)
    return found
