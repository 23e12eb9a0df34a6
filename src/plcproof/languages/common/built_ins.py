"""The functions and operators that CODESYS has beside those of the standard."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from plcproof.core.types import BOOL, Scalar
from plcproof.languages.common import access, strings
from plcproof.languages.common.arguments import Actual, actuals, operand_of, variable_of
from plcproof.languages.common.coercion import scalar_value
from plcproof.languages.common.elementary import INTEGERS, time_type
from plcproof.languages.common.libraries import ADDRESSES, address_of, bind, call_unknown, refer_to
from plcproof.languages.common.values import (
    POINTER,
    TEXT,
    Blank,
    Elements,
    Operand,
    Value,
    blank_type,
    blank_value,
    cells,
    constant,
)
from plcproof.languages.declarations import Named
from plcproof.languages.st import tree
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

if TYPE_CHECKING:
    from plcproof.languages.common.frame import Frame, Trail


_READERS: dict[str, Scalar] = {
    **dict.fromkeys(("LEN", "FIND"), INTEGERS["INT"]),
    **dict.fromkeys(("LEFT", "RIGHT", "MID", "CONCAT", "INSERT", "DELETE", "REPLACE"), TEXT),
    **{name: blank_type(name) for name in ("LTIME", "MEMCMP", "__DELETE")},
    "__ISVALIDREF": BOOL,
}
"""Functions that write no variable."""
_OF_DATES = re.compile(r"(?:ADD|SUB|CONCAT)_L?(?:DT|TOD|DATE)_L?(?:TIME|DT|TOD|DATE)")


def built_in(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value | None:
    """None if it is no function of this kind."""
    if function := _FUNCTIONS.get(key):
        return function(frame, key, arguments, place)
    return _reader(frame, key, arguments, place) if key in _READERS or _OF_DATES.fullmatch(key) else None


def _any(key: str, place: Place, scalar: Scalar | None = None) -> Blank:
    return Blank(scalar or blank_type(key), f"{key} may give any value", place)


def _reader(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value:
    scalar = time_type(frame.dialect) if key == "TIME" else _READERS.get(key)
    return call_unknown(frame, _any(key, place, scalar), arguments, place, [])


def _of_strings(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value:
    if any(each.is_output for each in arguments):
        return _reader(frame, key, arguments, place)
    trails, pins = list["Trail"](), list[tuple[str | None, Operand]]()
    for each in arguments:
        with frame.tracked(trails) as trail:
            trail.operand = operand = operand_of(frame, each, None)
        pins.append((each.name, operand))
    frame.require_independent(trails, place)
    return strings.function(frame, key, pins, place) or frame.unknown(_READERS[key], _any(key, place).why, place)


def _filler(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value:
    """It writes through its first argument."""
    is_query = key == "__QUERYPOINTER" and len(arguments) == 2
    if is_query and isinstance(given := operand_of(frame, arguments[1], None), Value):
        frame.table.unknowns.loose.add(given.description)
    writes = [x for at, x in enumerate(arguments) if (x.name or "DEST" * (not at)).upper().startswith("DEST")]
    return call_unknown(frame, _any(key, place), arguments, place, writes)


def _address(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value | None:
    if len(arguments) != 1 or callable(source := arguments[0].source):
        return None
    if isinstance(source, tree.BlankLiteral):
        return blank_value(blank_type(POINTER + TEXT.name))
    return address_of(frame, frame.reference(source), place)


def _new(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value:
    pointer = None
    if arguments and isinstance(made := arguments[0].source, tree.Name | tree.Member | tree.Call):
        for each in actuals(made.arguments if isinstance(made, tree.Call) else ()):
            refer_to(frame, each)
        kind, arguments = tree.spelling(made.callee if isinstance(made, tree.Call) else made), arguments[1:]
        with suppress(InputError):
            pointer = blank_type(POINTER + frame.world.catalog.type_name(Named(kind, place), frame.instance))
    return call_unknown(frame, _any(key, place, pointer), arguments, place, [])


def _size(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value:
    return frame.unknown(blank_type(key), _any(key, place).why, place)


def _bound(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value | None:
    if len(arguments) != 2:
        return None
    array, dimension = arguments
    node, which = variable_of(frame, array, is_written=False).node, operand_of(frame, dimension, None)
    if isinstance(node, Elements) and isinstance(which, Value) and 0 < (which.constant or 0) <= len(node.bounds):
        return constant(node.bounds[which.span[0] - 1][key == "UPPER_BOUND"], INTEGERS["DINT"])
    return frame.unknown(INTEGERS["DINT"], _any(key, place).why, array.place)


def _bind(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value:
    return bind(frame, *arguments)


def _stored(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value:
    """The value of `(a := b)` is that of `a` afterwards."""
    if not frame.dialect.calls_programs:
        raise InputError("not_in_dialect", "only CODESYS assigns inside an expression; compare with '='", place)
    target, source = arguments
    trails, frame.is_unwritten = list["Trail"](), True
    with frame.tracked(trails) as trail:
        variable = variable_of(frame, target)
        trail.operand = None if variable.position is None else Value(variable.position, None, (0, 0))
    variable = access.pinned(frame, variable, target.place)
    with frame.tracked(trails) as trail:
        trail.operand = operand = operand_of(frame, source, access.scalar_type(variable))
    frame.require_independent(trails, target.place)
    access.store(frame, variable, operand, target.place, source.place)
    frame.effects += cells(variable)
    return frame.saved(scalar_value(access.load(frame, variable), target.place), target.place)


_FUNCTIONS: dict[str, Callable[[Frame, str, Sequence[Actual], Place], Value | None]] = {
    tree.BIND: _bind,
    tree.STORE: _stored,
    "__NEW": _new,
    "TIME": _reader,
    **dict.fromkeys(ADDRESSES, _address),
    **dict.fromkeys(strings.NAMES, _of_strings),
    **dict.fromkeys(("LOWER_BOUND", "UPPER_BOUND"), _bound),
    **dict.fromkeys(("SIZEOF", "XSIZEOF"), _size),
    **dict.fromkeys(("MEMCPY", "MEMMOVE", "MEMSET", "__QUERYINTERFACE", "__QUERYPOINTER"), _filler),
}
