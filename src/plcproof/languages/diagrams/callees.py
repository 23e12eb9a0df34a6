"""What a box calls, and what kind of parameter each of its pins is."""

from __future__ import annotations

from plcproof.core.types import BOOL, Scalar
from plcproof.languages.common import access, methods
from plcproof.languages.common.coercion import mismatch
from plcproof.languages.common.frame import Frame
from plcproof.languages.common.functions import standard_function
from plcproof.languages.common.values import (
    Blank,
    Instance,
    Reference,
    type_name,
)
from plcproof.languages.declarations import Pou, Section
from plcproof.languages.diagrams.tree import Element, Pin
from plcproof.languages.st import tree
from plcproof.source.diagnostics import InputError


def title_of(frame: Frame, block: Element) -> tree.Name | tree.Member:
    """What a box is named after, as in `TON`, `Library.Scale` or `valve.Open`."""
    first, *rest = block.name.split(".")
    found: tree.Name | tree.Member = tree.Name(first.upper() if first.endswith("^") else first, block.place)
    for name in rest:
        found = tree.Member(found, name, block.place)
    plain = frame.plain(found)
    return plain if isinstance(plain, tree.Name) else found


def _owner(frame: Frame, block: Element) -> Reference | None:
    """What stands before the dot in the title of a box with no instance."""
    mark, title = frame.mark(), title_of(frame, block)
    found = frame.owner(title) if block.operand is None and block.code is None else None
    if frame.mark() > mark:
        raise InputError("unsupported", "a box whose instance is given by a property is not modelled", block.place)
    return found


def member_of(frame: Frame, block: Element) -> methods.Bound | None:
    """The method or the action that the box calls."""
    is_plain = block.operand is None and block.code is None
    return methods.find(frame, _owner(frame, block), title_of(frame, block)) if is_plain else None


def instance_name(frame: Frame, block: Element) -> tree.Expression | None:
    """A PROGRAM is its own instance."""
    if block.operand is not None or block.code is not None or not frame.dialect.calls_programs:
        return block.operand
    pou = frame.world.catalog.pou(title.name) if isinstance(title := title_of(frame, block), tree.Name) else None
    return title if pou and pou.kind == "PROGRAM" and not member_of(frame, block) else None


def callee(frame: Frame, block: Element) -> Instance | None:
    """The block instance, or the user's function or method. None for any other box."""
    title = title_of(frame, block)
    if bound := member_of(frame, block):
        assert isinstance(bound.owner.node, Instance)
        return frame.world.function(bound.code, block.place, bound.owner.node) if isinstance(bound.code, Pou) else None
    if (name := instance_name(frame, block)) is None:
        pou = frame.world.catalog.pou(title.name) if block.code is None and isinstance(title, tree.Name) else None
        is_followed = pou and pou.kind == "FUNCTION" and not frame.world.catalog.index.why_unread(pou)
        return frame.world.function(pou, block.place) if pou and is_followed else None
    mark = frame.mark()
    node = frame.reference(name).node
    if frame.mark() > mark:
        raise InputError("unsupported", "a box whose instance is chosen by an index is not modelled", block.place)
    if isinstance(node, Blank) and node.type.kind == "blank":
        return None
    if not isinstance(node, Instance) or isinstance(title, tree.Member) or node.pou.name.upper() != title.name.upper():
        raise mismatch(f"the box is a {block.name}, and its instance is a {type_name(node)}", block.place)
    return node


def is_unseen(frame: Frame, block: Element) -> bool:
    """Whether the box stands for code that is not followed."""
    if block.operand is not None:
        return callee(frame, block) is None
    if owner := _owner(frame, block):
        return not member_of(frame, block) and isinstance(frame.member_of(owner, title_of(frame, block)).node, Blank)
    key = title.name.upper() if isinstance(title := title_of(frame, block), tree.Name) else block.name.upper()
    if (pou := frame.world.catalog.pou(key)) and frame.world.catalog.index.why_unread(pou):
        return block.code is None and not member_of(frame, block)
    is_known = pou or standard_function(key, frame.dialect) or block.code is not None
    return not is_known and frame.is_foreign(key)


def section_of(frame: Frame, instance: Instance | None, pin: Pin) -> Section | None:
    if instance is None:
        return None
    return instance.declarations[frame.world.pin_key(instance, pin.name, pin.place)].section


def pin_type(frame: Frame, block: Element, pin: Pin) -> Scalar | None:
    instance = callee(frame, block)
    if instance is None or section_of(frame, instance, pin) is not Section.INPUT:
        return BOOL if pin.name.upper() == "EN" else None
    return access.scalar_type(frame.member(Reference((instance,)), pin.name, pin.place))
