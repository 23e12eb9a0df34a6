"""Calls whose code is not followed, and the taking of addresses."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from plcproof.core.program import Role
from plcproof.core.statements import SKIP, sequence, written
from plcproof.core.types import BOOL, Scalar
from plcproof.languages.common import access, strings
from plcproof.languages.common.arguments import Actual, actuals, operand_of, put, variable_of
from plcproof.languages.common.coercion import mismatch, scalar_value
from plcproof.languages.common.elementary import INTEGERS, time_type
from plcproof.languages.common.names import OUTER
from plcproof.languages.common.values import (
    ADDRESS,
    POINTER,
    TEXT,
    Blank,
    Elements,
    Operand,
    Reference,
    Value,
    blank_type,
    blank_value,
    cells,
    constant,
    holds_instance,
    kinds_in,
    type_name,
)
from plcproof.languages.declarations import Named, Pou
from plcproof.languages.st import tree
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

if TYPE_CHECKING:
    from plcproof.languages.common.frame import Frame, Trail

_TAKEN = "a variable whose address is taken may change at any time"
_PASSED = "code that is not followed may write the variables that a call passes to it"
_LIBRARIES = "a library writes only what a call passes to it, and the variables whose address is taken"
_MOST_PASSED = 64
_READERS: dict[str, Scalar] = {
    **dict.fromkeys(("LEN", "FIND"), INTEGERS["INT"]),
    **dict.fromkeys(("LEFT", "RIGHT", "MID", "CONCAT", "INSERT", "DELETE", "REPLACE"), TEXT),
    **{name: blank_type(name) for name in ("LTIME", "MEMCMP", "__NEW", "__DELETE")},
    "__ISVALIDREF": BOOL,
}
"""Functions that write no variable."""
_OF_DATES = re.compile(r"(?:ADD|SUB|CONCAT)_L?(?:DT|TOD|DATE)_L?(?:TIME|DT|TOD|DATE)")
_FILLERS = ("MEMCPY", "MEMMOVE", "MEMSET")
"""They write through their first argument."""
_ADDRESSES = ("ADR", "REF", "ADRINST", "__ADRINST", "BITADR")


def built_in(frame: Frame, key: str, arguments: Sequence[Actual], place: Place) -> Value | None:
    """None if it is no function of this kind."""
    if key == tree.BIND:
        return _bind(frame, *arguments)
    if key == tree.STORE:
        return _stored(frame, *arguments)
    if key in _ADDRESSES and len(arguments) == 1 and not callable(source := arguments[0].source):
        is_literal = isinstance(source, tree.BlankLiteral)
        return (
            blank_value(blank_type(POINTER + TEXT.name))
            if is_literal
            else address_of(frame, frame.reference(source), place)
        )
    if key == "__NEW" and arguments and isinstance(made := arguments[0].source, tree.Name | tree.Member | tree.Call):
        for each in actuals(made.arguments if isinstance(made, tree.Call) else ()):
            refer_to(frame, each)
        kind = Named(tree.spelling(made.callee if isinstance(made, tree.Call) else made), place)
        pointer = blank_type(POINTER + frame.world.catalog.type_name(kind, frame.instance))
        return call_unknown(frame, Blank(pointer, "__NEW may give any value", place), arguments[1:], place, [])
    if key in ("LOWER_BOUND", "UPPER_BOUND") and len(arguments) == 2:
        return _bound(frame, key, *arguments)
    if key in ("SIZEOF", "XSIZEOF"):
        return frame.unknown(blank_type(key), f"{key} may give any value", place)
    scalar = (
        time_type(frame.dialect)
        if key == "TIME"
        else blank_type(key)
        if _OF_DATES.fullmatch(key)
        else _READERS.get(key)
    )
    if scalar is None and key not in (*_FILLERS, "__QUERYINTERFACE", "__QUERYPOINTER"):
        return None
    if key in strings.NAMES and not any(each.is_output for each in arguments):
        trails, pins = list["Trail"](), list[tuple[str | None, Operand]]()
        for each in arguments:
            with frame.tracked(trails) as trail:
                trail.operand = operand = operand_of(frame, each, None)
            pins.append((each.name, operand))
        frame.require_independent(trails, place)
        assert scalar
        return strings.function(frame, key, pins, place) or frame.unknown(scalar, f"{key} may give any value", place)
    callee = Blank(scalar or blank_type(key), f"{key} may give any value", place)
    if (
        key == "__QUERYPOINTER"
        and len(arguments) == 2
        and isinstance(given := operand_of(frame, arguments[1], None), Value)
    ):
        frame.table.unknowns.loose.add(given.description)
    writes = (
        []
        if scalar
        else [x for at, x in enumerate(arguments) if (x.name or "DEST" * (not at)).upper().startswith("DEST")]
    )
    return call_unknown(frame, callee, arguments, place, writes)


def _bound(frame: Frame, key: str, array: Actual, dimension: Actual) -> Value:
    node, which = variable_of(frame, array, is_written=False).node, operand_of(frame, dimension, None)
    if isinstance(node, Elements) and isinstance(which, Value) and 0 < (which.constant or 0) <= len(node.bounds):
        return constant(node.bounds[which.span[0] - 1][key == "UPPER_BOUND"], INTEGERS["DINT"])
    return frame.unknown(INTEGERS["DINT"], f"{key} may give any value", array.place)


def address_of(frame: Frame, variable: Reference, place: Place) -> Value:
    access.escape(frame, variable, _TAKEN, place)
    return blank_value(ADDRESS if variable.part else blank_type(POINTER + type_name(variable.node)))


def refer_to(frame: Frame, actual: Actual, holder: Reference | None = None) -> None:
    """`holder` is the REFERENCE that is given it."""
    if callable(actual.source):
        raise InputError("unsupported", "a reference is modelled only in ST", actual.place)
    variable, frame.is_unwritten = _variable(frame, actual), True
    if holder and variable and _is_only_target(frame, holder, variable):
        frame.world.allocator.references[holder.node] = variable.node
        return
    for each in holder.choices if holder else ():
        frame.forget_target(each)
    if variable:
        address_of(frame, variable, actual.place)
    else:
        frame.operand(actual.source)


def _is_only_target(frame: Frame, holder: Reference, variable: Reference) -> bool:
    node, known = holder.node, frame.world.allocator.references
    if node not in known or known[node] not in (None, variable.node) or isinstance(variable.node, Blank):
        return False
    roles = {frame.table.variables[x].role for x in cells(variable)}
    is_plain = all(each is None for each in (holder.position, variable.position, variable.part, variable.read_only))
    return is_plain and Role.TEMPORARY not in roles and type_name(node).upper() == type_name(variable.node).upper()


def _bind(frame: Frame, target: Actual, source: Actual) -> Value:
    assert not callable(target.source)
    node = (holder := frame.variable(target.source)).node
    key = target.source.name.upper() if isinstance(target.source, tree.Name | tree.Member) else ""
    is_bound = key in frame.bindings or OUTER + key in frame.bindings
    if is_bound or not isinstance(node, Blank) or node.type.kind != "blank":
        raise InputError("unsupported", "REF= is modelled only for a REFERENCE that is no parameter", target.place)
    refer_to(frame, source, holder)
    return blank_value(ADDRESS)


def _stored(frame: Frame, target: Actual, source: Actual) -> Value:
    """The value of `(a := b)` is that of `a` afterwards."""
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


def _variable(frame: Frame, actual: Actual) -> Reference | None:
    source = actual.source
    if not isinstance(source, tree.AnyVariable) or frame.label(source, None):
        return None
    return None if isinstance(source, tree.Name) and source.name.upper() == "THIS" else frame.reference(source)


def call_unknown(
    frame: Frame, callee: Blank, arguments: Sequence[Actual], place: Place, writes: Sequence[Actual] | None = None
) -> Value:
    """Nothing says which arguments are passed by reference, so it may write each that is in `writes`, or else all."""
    if callee.type.kind != "blank" and writes is None:
        raise mismatch(f"{callee.type.name} is not a function block, so it cannot be called", place)
    frame.omit(callee.why, callee.place)
    access.drop(frame, callee, place)
    unknowns, trails, passed = frame.table.unknowns, list["Trail"](), list[Reference]()
    for actual in (each for each in arguments if not each.is_output):
        may_write = writes is None or actual in writes
        if may_write and callable(actual.source) and not (actual.is_value or actual.is_copied):
            raise InputError("unsupported", "code with no source is not modelled in IL; give it a CONTRACT", place)
        with frame.tracked(trails):
            variable = _variable(frame, actual) if may_write and not actual.is_copied else None
            operand = variable or operand_of(frame, actual, None)
        passed += [variable] if variable else []
        kinds = (
            [operand.type]
            if isinstance(operand, Value)
            else [x.type for x in kinds_in(operand.node) if isinstance(x, Blank)]
        )
        for scalar in filter(None, kinds) if may_write else ():
            if scalar == ADDRESS or (scalar.name.startswith(POINTER) and (variable or not _is_address(actual))):
                unknowns.written_through.setdefault("" if scalar == ADDRESS else scalar.name, actual.place)
    frame.require_independent(trails, place)
    unknowns.assumptions.update({_LIBRARIES: None} if writes is None or writes else {})
    for variable in passed:
        _spoil(frame, variable, place)
    for actual in (each for each in arguments if each.is_output):
        put(
            frame,
            blank_value(
                blank_type(callee.type.name if callee.type.kind == "blank" and callee.type != TEXT else "a function")
            ),
            actual,
        )
    return frame.unknown(callee.type, callee.why, callee.place)


@contextmanager
def inherited_pins(frame: Frame, pou: Pou, arguments: Sequence[Actual], place: Place) -> Iterator[None]:
    """Around a call of `pou`, for the pins that it has from a library. Any of them may be an in-out."""
    base, late, passed = frame.inherited(pou, place).node, list[Actual](), list[Reference]()
    assert isinstance(base, Blank)
    for each in arguments:
        mark, variable = frame.mark(), None if each.is_output else _variable(frame, each)
        is_fixed = frame.take(mark) is SKIP and variable is not None and variable.position is None
        late += [each] * (each.is_output or is_fixed)
        if variable and is_fixed:
            passed.append(variable)
        elif variable and not variable.read_only:
            access.escape(frame, variable, _PASSED, place)
    call_unknown(frame, base, [each for each in arguments if each not in late], place)
    with frame.tracked([]) as trail:
        yield
    # The library's code runs somewhere in the call. That is as good as after it, for what the rest does not use.
    used = frame.touched(trail) | written(sequence(frame.statements[trail.statements]))
    for variable in passed:
        if not used.isdisjoint(cells(variable)):
            access.escape(frame, variable, _PASSED, place)
    call_unknown(frame, base, late, place)


def _is_address(actual: Actual) -> bool:
    source = actual.source
    return (
        isinstance(source, tree.Call)
        and isinstance(source.callee, tree.Name)
        and source.callee.name.upper() in _ADDRESSES
    )


def _spoil(frame: Frame, variable: Reference, place: Place) -> None:
    changing = sorted(x for x in cells(variable) if frame.table.variables[x].role is not Role.CONSTANT)
    if holds_instance(variable.node) or len(changing) > _MOST_PASSED:
        access.escape(frame, variable, _PASSED, place)
    elif not variable.read_only:
        access.drop(frame, variable.node, place)
        for each in changing:
            frame.spoil(each, _PASSED, place)
        frame.effects += changing
