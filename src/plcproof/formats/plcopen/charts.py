"""The steps and transitions of an `SFC` body."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from plcproof.formats.plcopen.diagrams import read_diagram
from plcproof.formats.plcopen.extras import extras, require_plain
from plcproof.formats.plcopen.layout import point
from plcproof.formats.plcopen.markup import Node
from plcproof.formats.plcopen.texts import Texts
from plcproof.languages.declarations import Action
from plcproof.languages.sfc.tree import RESULT, SWITCHES, TIMED, Association, Chart, Step, Transition
from plcproof.languages.st.tree import Expression, Name
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

_JUNCTIONS = ("selectionDivergence", "selectionConvergence", "simultaneousDivergence", "simultaneousConvergence")
_OWN = ("step", "macroStep", "jumpStep", "transition", "actionBlock", *_JUNCTIONS)
_IDLE = ("comment", "inVariable", "leftPowerRail", "rightPowerRail", "addData", "documentation")
# CODESYS names the properties of an element by these ids.
OF_STEPS = {"a6b08bd8": "entry", "700a583f": "active", "a2621e18": "exit", "cacf1a68": "shortest"}
NAME, INITIAL, PARALLEL, QUALIFIER = "38391c6d", "6844a48e", "23bdaa98", "e174fc0d"
IDLE_PROPERTIES = ("7d894980", "62e1754b", "8294df19", "bc882c11", "b693554c")
"""The comment, how to copy it, what to show online, the access for a panel, and the time that only sets SFCError."""
_SWITCHES = frozenset(SWITCHES)
_SHOWN = frozenset(
    f"SFC{each}"
    for each in ("ERROR", "ERRORSTEP", "ERRORPOU", "TRANS", "CURRENTSTEP", "ERRORANALYZATION", "ERRORANALYZATIONTABLE")
)
_STEERING = frozenset({"SFCTIP", "SFCTIPMODE", "SFCQUITERROR"})


@dataclass
class Surroundings:
    """What a chart needs of its unit. `body` reads an inline action, and `condition` an inline transition."""

    texts: Texts
    body: Callable[[Node, str], Action]
    condition: Callable[[Node, str], Expression | Action]
    transitions: Mapping[str, Node]
    actions: dict[str, Action] = field(default_factory=dict)


@dataclass(eq=False)
class Level:
    """The chart itself, or the inside of a macro step. Ids are local to it."""

    nodes: dict[int, Node]
    after: dict[int, list[int]] = field(default_factory=dict)
    inside: dict[int, Level] = field(default_factory=dict)
    used: dict[int, int] = field(default_factory=dict)
    """The elements of conditions, each with its transition."""
    shared: dict[int, Place] = field(default_factory=dict)
    """By transition, an element with a memory that an earlier one uses too."""

    def before(self, each: int) -> list[int]:
        wires = self.nodes[each].all("connectionPointIn", "connection")
        for wire in wires:
            if wire.whole("refLocalId") not in self.nodes:
                raise broken(f"a link comes from element {wire.get('refLocalId')}, which is missing", wire.place)
        return [wire.whole("refLocalId") for wire in wires]

    def only_jumps_to(self, each: int, seen: frozenset[int] = frozenset()) -> bool:
        if self.nodes[each].tag.endswith("Convergence") and each not in seen:
            return all(self.only_jumps_to(earlier, seen | {each}) for earlier in self.before(each))
        return self.nodes[each].tag == "jumpStep"


def broken(message: str, place: Place) -> InputError:
    return InputError("bad_chart", message, place)


def odd_property(value: str, place: Place) -> InputError:
    message = f"a property with the value '{value[:40]}' is not modelled; it may exclude the element from the build"
    return InputError("unsupported", message, place)


def step_of(
    name: str, is_initial: bool, place: Place, associations: tuple[Association, ...], given: Mapping[str, Expression]
) -> Step:
    """`given` is by the values of `OF_STEPS`."""
    actions = {key: each for key, each in given.items() if key != "shortest"}
    return Step(name, is_initial, place, associations, actions, given.get("shortest"))


class ChartReader:
    """`steps` and `transitions` are by their elements."""

    def __init__(self, body: Node, name: str, around: Surroundings) -> None:
        self._body, self._name, self._around, self._texts = body, name, around, around.texts
        self.steps: dict[Node, Step] = {}
        self.transitions: dict[Node, Transition] = {}
        self.top = self._level(body)

    def chart(self, owner: str) -> Chart:
        self._read(self.top)
        ordered = list(self.transitions)
        alternatives: dict[str, list[int]] = {}
        for at, node in enumerate(ordered):
            alternatives.setdefault(self.transitions[node].sources[0].name.upper(), []).append(at)
        for places in alternatives.values():
            from_left = sorted((ordered[at] for at in places), key=lambda node: point(node.find("position"))[1])
            for at, node in zip(places, from_left, strict=True):
                ordered[at] = node
        return Chart(owner, self._body.place, tuple(self.steps.values()), tuple(self.transitions[n] for n in ordered))

    def _place(self, node: Node) -> Place:
        return node.place._replace(element=f"{self._name}, chart, element {node.get('localId')}")

    def _level(self, body: Node) -> Level:
        require_plain(body)
        level = Level({})
        for node in body.children:
            if (
                node.tag not in ("addData", "documentation")
                and level.nodes.setdefault(node.whole("localId"), node) is not node
            ):
                raise broken(f"two elements have the id {node.get('localId')}", self._place(node))
        for each, node in level.nodes.items():
            if node.tag == "macroStep":
                level.inside[each] = self._level(node.one("body", "SFC"))
            for earlier in level.before(each) if node.tag in _OWN else ():
                level.after.setdefault(earlier, []).append(each)
        return level

    def _read(self, level: Level) -> None:
        for each, node in level.nodes.items():
            place = self._place(node)
            if node.tag in _OWN:
                moments = self._moments(node, place)
                if node.flag("negated"):
                    raise InputError("unsupported", "a negated step or action block is not modelled", place)
            if node.tag == "step":
                blocks = (level.nodes[other] for other in level.after.get(each, ()))
                actions = [action for block in blocks if block.tag == "actionBlock" for action in block.all("action")]
                name, is_initial = self._texts.name(node), node.flag("initialStep") and level is self.top
                associations = tuple(self._association(action, name, place) for action in actions)
                self.steps[node] = step_of(name, is_initial, place, associations, moments)
            elif node.tag == "macroStep":
                self._read(level.inside[each])
            elif node.tag == "transition":
                self.transitions[node] = self._transition(level, each, place)
            elif node.tag == "actionBlock" and [level.nodes[n].tag for n in level.before(each)] != ["step"]:
                raise broken("this action block belongs to no step", place)
        for each, node in level.nodes.items():
            if node.tag not in (*_OWN, *_IDLE) and each not in level.used:
                raise InputError(
                    "unsupported", f"this <{node.tag}> feeds no transition; move it into an action", self._place(node)
                )

    def _moments(self, node: Node, place: Place) -> dict[str, Expression]:
        require_plain(node, "sfc/element")
        found = {}
        for attribute in (each for listed in extras(node, "sfc/element") for each in listed.children):
            key, text = attribute.get("guid")[:8], "".join(piece for piece, _, _ in attribute.pieces).strip()
            if key in OF_STEPS and text and node.tag == "step":
                found[OF_STEPS[key]] = self._texts.operand(attribute.pieces, place)
            elif key not in (NAME, INITIAL, PARALLEL, QUALIFIER, *IDLE_PROPERTIES) and text not in ("", "FALSE", "0"):
                raise odd_property(text, place)
        return found

    def _association(self, node: Node, step: str, place: Place) -> Association:
        self._moments(node, place)
        place, qualifier = node.place._replace(element=place.element), node.get("qualifier").upper() or "N"
        duration = self._texts.attribute(node, "duration") if qualifier in TIMED and node.get("duration") else None
        if reference := node.find("reference"):
            target = self._texts.operand([(reference.need("name"), place.line, place.column)], place)
            return Association(reference.get("name"), target, qualifier, duration, place)
        name = f"{step}@{len(self._around.actions) + 1}"
        self._around.actions[name.upper()] = self._around.body(node.one("inline"), name)
        return Association(name, Name(name, place), qualifier, duration, place)

    def _transition(self, level: Level, each: int, place: Place) -> Transition:
        node = level.nodes[each]
        sources = tuple(self._ends(level, each, place, forward=False, seen={each}))
        targets = tuple(self._ends(level, each, place, forward=True, seen={each}))
        if not sources or not targets:
            raise broken(f"this transition has no step {'after' if sources else 'before'} it; connect one", place)
        holder, priority = node.one("condition"), node.whole("priority") if node.get("priority") else None
        condition, negated = self._condition(level, each, holder), holder.flag("negated")
        name = condition.name if isinstance(condition, Action) else RESULT
        sheet = name if name != RESULT else None if holder.find("inline") else level
        return Transition(sources, targets, condition, place, priority, negated, sheet, level.shared.get(each))

    def _ends(self, level: Level, each: int, place: Place, *, forward: bool, seen: set[int]) -> Iterator[Name]:
        """The steps on one side of a transition. Only a simultaneous branch leads to several."""
        tag, neighbours = level.nodes[each].tag, level.after.get(each, []) if forward else level.before(each)
        # CODESYS draws a branch that ends in a jump as if it joined the others.
        neighbours = [each for each in neighbours if forward or not level.only_jumps_to(each)]
        is_parallel = tag == ("simultaneousDivergence" if forward else "simultaneousConvergence")
        if (len(neighbours) > 1 and not is_parallel) or not seen.isdisjoint(neighbours):
            raise broken("the links at this transition branch without a simultaneous branch, or form a loop", place)
        for other in neighbours:
            node = level.nodes[other]
            if node.tag in _JUNCTIONS:
                yield from self._ends(level, other, place, forward=forward, seen=seen | {other})
            elif node.tag == "macroStep":
                yield self._border(level.inside[other], self._place(node), first=forward)
            elif node.tag == "step" or (node.tag == "jumpStep" and forward):
                yield Name(node.need("name" if node.tag == "step" else "targetName"), self._place(node))
            else:
                raise broken(f"a step must come between this transition and element {other}", place)

    def _border(self, level: Level, place: Place, *, first: bool) -> Name:
        """The step by which a macro step is entered, or the one by which it is left."""
        steps = [each for each, node in level.nodes.items() if node.tag in ("step", "macroStep")]
        if first:
            found = [each for each in steps if level.nodes[each].flag("initialStep")]
            found = found or [each for each in steps if not level.before(each)]
        else:
            found = [s for s in steps if all(level.nodes[n].tag == "actionBlock" for n in level.after.get(s, ()))]
        if len(found) != 1:
            raise broken(f"a macro step needs exactly one {'first' if first else 'last'} step", place)
        if found[0] in level.inside:
            return self._border(level.inside[found[0]], place, first=first)
        return Name(level.nodes[found[0]].need("name"), place)

    def _named(self, name: str) -> Expression | Action | None:
        node = self._around.transitions.get(name.upper())
        return None if node is None else self._around.condition(node.one("body"), node.need("name"))

    def _condition(self, level: Level, each: int, holder: Node) -> Expression | Action:
        place = self._place(level.nodes[each])
        if inline := holder.find("inline"):
            return self._around.condition(inline, RESULT)
        if reference := holder.find("reference"):
            if (found := self._named(reference.need("name"))) is None:
                raise InputError("unknown_name", f"no transition named '{reference.get('name')}'", place)
            return found
        # Version 1.0 of the schema has the wires directly in the condition.
        end = holder.find("connectionPointIn") or holder
        upstream = self._upstream(level, each, end)
        if len(upstream) == 1 and _is_plain_variable(upstream[0]):
            found = self._texts.parser(upstream[0].one("expression").pieces, place).whole_condition()
            return (self._named(found.name) if isinstance(found, Name) else None) or found
        sink = Node("outVariable", {"localId": str(each)}, place)
        pin, name = Node("connectionPointIn", {}, place), Node("expression", {}, place)
        sink.children, pin.children, name.pieces = [pin, name], end.children, [(RESULT, place.line, place.column)]
        body = Node("FBD", {}, place)
        body.children = [*upstream, sink]
        return Action(RESULT, place, "FBD", read_diagram(body, self._name, self._texts))

    def _upstream(self, level: Level, transition: int, end: Node) -> list[Node]:
        found, pending = dict[int, Node](), [end]
        while pending:
            node = pending.pop()
            ids = [wire.whole("refLocalId") for wire in node.walk() if wire.tag == "connection"]
            if node.tag == "continuation":
                ids = [
                    each
                    for each, n in level.nodes.items()
                    if n.tag == "connector" and n.get("name") == node.get("name")
                ]
            for each in ids:
                if each in level.nodes and each not in found:
                    pending.append(found.setdefault(each, level.nodes[each]))
        for each, node in found.items():
            remembers = node.get("instanceName") or any(n.get("edge") not in ("", "none") for n in node.walk())
            if level.used.setdefault(each, transition) != transition and remembers:
                level.shared[transition] = self._place(node)
        return list(found.values())


def _is_plain_variable(node: Node) -> bool:
    is_modified = node.flag("negated") or any(node.get(key) not in ("", "none") for key in ("edge", "storage"))
    return node.tag == "inVariable" and not is_modified


def with_settings(chart: Chart, settings: Node | None, declared: frozenset[str], is_twincat: bool) -> Chart:
    """What the properties of a unit or an action in CODESYS say. `declared` has the names of variables."""

    def says(tag: str) -> bool:
        return any(text.strip() == "true" for n in (settings.all(tag) if settings else ()) for text, _, _ in n.pieces)

    chart = replace(chart, is_twincat=is_twincat, tests_all=not says("CalcActiveTransOnly"))
    if settings is None or says("UseDefaults"):
        return replace(chart, unsure_flags=declared & (_SWITCHES | _STEERING), shown=declared & _SHOWN)
    used = {f"SFC{x.tag.upper()}": x for flags in settings.all("Flags") for x in flags.children if x.flag("Use")}
    for key, flag in used.items():
        if key not in (*_SWITCHES, *_SHOWN, "SFCENABLELIMIT"):
            raise InputError("unsupported", f"the chart flag {flag.tag} is not modelled; switch it off", flag.place)
    return replace(chart, flags=_SWITCHES.intersection(used), shown=_SHOWN.intersection(used, declared))
