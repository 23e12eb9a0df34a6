"""Finds the rungs of a diagram: the groups of elements that wires join, the rails apart."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate

from plcproof.formats.plcopen.extras import extras
from plcproof.formats.plcopen.markup import Node, malformed

Position = tuple[float, float, int]
_IDS_PER_NETWORK = 10**10
"""CODESYS numbers the elements of an FBD network from a multiple of this."""
_APART = ("leftPowerRail", "rightPowerRail", "comment", "label")


def point(node: Node | None) -> tuple[float, float]:
    """From the top, and from the left."""
    try:
        y, x = (float(node.need(axis)) if node else 0.0 for axis in "yx")
    except ValueError:
        y = x = math.nan
    if node and not math.isfinite(y + x):
        raise malformed("a position must be two numbers", node.place)
    return y, x


def is_title(node: Node) -> bool:
    return any(
        "".join(text for text, _, _ in n.pieces).strip() == "networktitle" for n in extras(node, "fbdelementtype")
    )


def rung_numbers(nodes: Mapping[int, Node], positions: Mapping[int, Position]) -> dict[int, int]:
    """A label gets the number of the first rung that does not end above it."""
    groups = sorted(_groups(nodes), key=lambda group: min(positions[each] for each in group))
    numbers = {each: number for number, group in enumerate(groups, 1) for each in group}
    is_flat = len({position[:2] for position in positions.values()}) == 1

    def depth(each: int) -> float:
        return positions[each][2 if is_flat else 0]

    bottoms = list(accumulate((max(map(depth, group)) for group in groups), max))
    return {each: numbers.get(each) or bisect_left(bottoms, depth(each)) + 1 for each in nodes}


def _groups(nodes: Mapping[int, Node]) -> list[list[int]]:
    members = {
        each: node
        for each, node in nodes.items()
        if node.tag not in _APART and (node.tag != "vendorElement" or extras(node, "ldparallelbranch"))
    }
    neighbours: dict[object, list[object]] = defaultdict(list)
    title = None
    for each, node in nodes.items():
        title = ("title", each) if node.tag == "vendorElement" and is_title(node) else title
        if each in members:
            others: list[object] = [wire.get("refLocalId") for wire in node.walk() if wire.tag == "connection"]
            others = [int(ref) for ref in map(str, others) if ref.isdecimal() and len(ref) < 30 and int(ref) in members]
            others += [("connector", node.get("name").upper())] * (node.tag in ("connector", "continuation"))
            others += [title] if title else [("network", each // _IDS_PER_NETWORK)] * (each >= _IDS_PER_NETWORK)
            for other in others:
                neighbours[each].append(other)
                neighbours[other].append(each)
    groups, seen = [], set[object]()
    for first in members:
        if first not in seen:
            seen.add(first)
            found: list[object] = [first]
            for each_found in found:
                fresh = set(neighbours[each_found]) - seen
                seen |= fresh
                found += fresh
            groups.append([each for each in found if isinstance(each, int)])
    return groups
