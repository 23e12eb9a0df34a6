"""The PLC configuration of CoDeSys 2.3, in which a channel of a module, and each of its bits, may have a name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from plcproof.languages.declarations import Declaration, Named, Refused, Section
from plcproof.languages.literals import normal_address
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place, Source

_SETTING = re.compile(r"\s*(_[A-Z_]+)(?: [0-9]+)?(?::\s*(.*?))?\s*")
_BIT = re.compile(r"(\S+)\s+'([^']*)'")
_ADDRESS = re.compile(r"%[IQM][XBWDLR][0-9]+(?:\.[0-9]+)*")
_TYPES = {"Byte": ("BYTE", "B"), "Word": ("WORD", "W"), "DWord": ("DWORD", "D"), "Float": ("REAL", "D")}
_KIND = re.compile(rf"({'|'.join(_TYPES)})(?:In|Out)putP?")
"""The type is in the description of the device, which is not exported. These names of sections tell it."""
_TERMINALS = re.compile(r"(?:fast )?(?:discrete|analog|special) outputs?\b", re.IGNORECASE)
"""Any other module may be a network, which writes %Q variables too."""


@dataclass
class Channels:
    variables: list[Declaration] = field(default_factory=list)
    owners: dict[str, str] = field(default_factory=dict)
    """As `Project.channels`."""


def read_channels(source: Source, text: str) -> Channels:
    """`text` is the section, at the lines that it has in `source`."""
    found, modules, given = Channels(), list[str](), dict[str, str]()
    are_apart = bool(re.search(r"^_(?:AUTO|CHECK)ADR: 1\b", text, re.MULTILINE))
    named = Place(source, 1, 1)
    for key, value, place in _settings(source, text):
        given[key] = value.strip("'")
        if key == "_MODULE":
            modules.append("")
        elif key == "_MODULE_NAME":
            modules[-1:] = [given[key]]
        elif key == "_END_MODULE":
            del modules[-1:]
        elif key == "_CHANNEL":
            given.clear()
        elif key == "_SYMBOLIC_NAME":
            named = place
        elif key in ("_IECADR", "_BIT"):
            bit = _BIT.match(value) if key == "_BIT" else None
            address, name = bit.groups() if bit else (value, given.get("_SYMBOLIC_NAME", ""))
            is_shared = len(modules) != 2 or not _TERMINALS.match(modules[-1])
            if name:
                each = _variable(name, address, given.get("_SECTION_NAME", ""), is_shared, place if bit else named)
                found.variables.append(each)
                found.owners |= {each.address: given.get("_IECADR", "")} if each.address and are_apart else {}
    return found


def _settings(source: Source, text: str) -> Iterator[tuple[str, str, Place]]:
    for line, each in enumerate(map(_SETTING.fullmatch, text.split("\n")), 1):
        if each:
            yield each[1], each[2] or "", Place(source, line, 1)


def _variable(name: str, address: str, section: str, is_shared: bool, place: Place) -> Declaration:
    kind = _KIND.fullmatch(section)
    type_name, size = ("BOOL", "X") if address[2:3] == "X" else _TYPES[kind[1]] if kind else ("", "")
    known = normal_address(address) if _ADDRESS.fullmatch(address) else None
    if known and known[2] == size:
        spec = Named(type_name, place)
        return Declaration(name, spec, place, section=Section.GLOBAL, address=known, is_shared=is_shared)
    message = f"the export does not give the type of the channel '{name}'; declare it in VAR_GLOBAL instead, with AT"
    error = Refused(InputError("unsupported", message, place))
    return Declaration(name, error, place, section=Section.GLOBAL, address=known)
