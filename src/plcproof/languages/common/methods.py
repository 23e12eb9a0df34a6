"""Methods, properties, actions and SUPER. Each instance has its own code, so the target of a call is always known."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from plcproof.core.expressions import Const, Op, binary
from plcproof.core.written import terms as t
from plcproof.languages.common import access, calls
from plcproof.languages.common.arguments import Actual
from plcproof.languages.common.coercion import mismatch
from plcproof.languages.common.index import Index
from plcproof.languages.common.names import OUTER
from plcproof.languages.common.values import Instance, Reference
from plcproof.languages.declarations import Action, Indirect, Pou, Section
from plcproof.languages.st import tree
from plcproof.source.diagnostics import InputError
from plcproof.source.records import record
from plcproof.source.text import Place

if TYPE_CHECKING:
    from plcproof.languages.common.frame import Frame


@record
class Bound:
    owner: Reference
    code: Pou | Action


def find(frame: Frame, owner: Reference | None, expr: tree.Name | tree.Member, start: str = "") -> Bound | None:
    """`start` is GETTER or SETTER for a property."""
    key = expr.name.upper()
    if owner is None:
        if start + key not in frame.this.pou.methods and key not in frame.this.pou.actions:
            return None
        is_hidden = frame.instance.outer and frame.declares(key)
        owner = None if is_hidden or isinstance(expr, tree.Member) else Reference((frame.this,))
    if owner is None or not isinstance(owner.node, Instance):
        return None
    pou: Pou | None = owner.node.pou
    if isinstance(expr, tree.Member) and isinstance(expr.base, tree.Name) and expr.base.name == tree.SUPER:
        pou = frame.world.catalog.pou(frame.base.name) if frame.base else None
    code = pou and (pou.methods.get(start + key) or pou.actions.get(start + key))
    return Bound(owner, code) if code else None


def declared(index: Index, unit: Pou | None, name: str) -> Pou | None:
    """The method of a block or an interface. One that overrides or implements it has the same parameters."""
    seen = set[Pou]()
    while unit and unit not in seen and name.upper() not in unit.methods:
        seen.add(unit)
        base = unit.base and index.types.get(unit.base.name.upper())
        unit = base.type.promises if base and isinstance(base.type, Indirect) else None
    return unit.methods.get(name.upper()) if unit else None


def call(frame: Frame, bound: Bound, arguments: Sequence[Actual], place: Place) -> Reference | None:
    """Gives a copy of the result."""
    access.require_even(bound.owner)
    owner = access.pinned(frame, bound.owner, place)
    if owner.position is None:
        assert isinstance(owner.node, Instance)
        return _call(frame, owner.node, bound.code, arguments, place)
    result, frame.is_unwritten = None, True
    for number, instance in enumerate(owner.choices):
        assert isinstance(instance, Instance)
        with frame.only_when(binary(Op.EQ, owner.position, Const(number)), place):
            if (own := _call(frame, instance, bound.code, arguments, place)) and result:
                access.copy_exactly(frame, result, own.node, place)
            result = result or own
    return result


def _call(
    frame: Frame, instance: Instance, code: Pou | Action, arguments: Sequence[Actual], place: Place
) -> Reference | None:
    is_own = instance is frame.this
    bindings = frame.block_bindings if is_own else {}
    if isinstance(code, Pou):
        if any((each.name or "").upper() == "EN" for each in arguments) and all(
            x.name.upper() != "EN" for x in code.variables
        ):
            raise InputError("unsupported", "EN is not modelled for a method; call it inside IF", place)
        outer = {OUTER + key: each for key, each in bindings.items()}
        return calls.call_routine(frame, frame.world.function(code, place, instance), arguments, place, outer)[0]
    has_temporaries = any(each.section is Section.TEMP for each in instance.pou.variables)
    if (has_temporaries and (not is_own or frame.instance.outer)) or instance.use == "function":
        raise InputError(
            "unsupported", "with VAR_TEMP, an action is modelled only where its unit's body calls it", place
        )
    if not _hand_on(frame, instance, arguments):
        calls.call_block(frame, Reference((instance,)), arguments, place, code)
        return None
    frame.emit(routine := frame.world.routine(instance, bindings, place, code).routine)
    frame.actions.append(t.Call(routine, (), place))
    return None


def _hand_on(frame: Frame, instance: Instance, arguments: Sequence[Actual]) -> bool:
    """Whether each only hands a variable of the block to itself, as in SUPER^(x := x), which does nothing."""
    hands_on = all(
        isinstance(each.source, tree.Name)
        and each.source.name.upper() == (each.name or "").upper()
        and instance is frame.this
        and not (frame.instance.outer and frame.declares(each.source.name.upper()))
        for each in arguments
    )
    is_odd = any(each.edge for each in instance.pou.variables) or any((x.name or "").upper() == "EN" for x in arguments)
    if is_odd and not hands_on:
        raise InputError(
            "unsupported", "arguments are not modelled here; assign them before the call", arguments[0].place
        )
    return hands_on


def call_base(frame: Frame, arguments: Sequence[Actual], place: Place) -> None:
    frame.find(tree.SUPER, place)
    assert frame.base
    base = frame.world.catalog.index.pous[frame.base.name.upper()]
    for each in base.variables:
        if each.section is Section.TEMP:
            access.reset(frame, frame.this.members[each.name.upper()], place)
    if not _hand_on(frame, frame.this, arguments):
        calls.call_block(frame, Reference((frame.this,)), arguments, place, _as_action(base))
        return
    frame.emit(routine := frame.world.routine(frame.this, frame.block_bindings, place, _as_action(base)).routine)
    frame.actions.append(t.Call(routine, (), place))


@lru_cache(maxsize=1024)
def _as_action(base: Pou) -> Action:
    return Action(f"SUPER {base.name}", base.place, base.language, base.body, base=base.base)


def read(frame: Frame, getter: Bound, place: Place) -> Reference:
    frame.is_unwritten = True
    if (result := call(frame, getter, (), place)) is None:
        raise mismatch("this property has no type", place)
    return Reference(result.choices, read_only="a property is written as a whole, and only if it has a SET")
