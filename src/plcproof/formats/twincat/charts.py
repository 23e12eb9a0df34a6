"""Charts. TwinCAT saves one as a list of steps, transitions, jumps and branches, whose legs are such lists again."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from plcproof.formats.plcopen.charts import (
    IDLE_PROPERTIES,
    INITIAL,
    NAME,
    OF_STEPS,
    PARALLEL,
    QUALIFIER,
    broken,
    odd_property,
    step_of,
)
from plcproof.formats.plcopen.markup import Node
from plcproof.formats.plcopen.texts import Texts
from plcproof.formats.twincat.archives import field_of, items_of, string_of, unquoted
from plcproof.languages.declarations import Action
from plcproof.languages.sfc.tree import TIMED, Association, Chart, Step, Transition
from plcproof.languages.st.tree import Expression, Name
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

_READ = (NAME, INITIAL, PARALLEL, QUALIFIER, *OF_STEPS, *IDLE_PROPERTIES)
_Item = tuple[Node, str]
_Names = tuple[Name, ...]


def read_chart(body: Node, title: str, texts: Texts, named: Callable[[str], Expression | Action | None]) -> Chart:
    """`named` gives the condition of a transition that is a part of the unit."""
    reader = _Reader(title, texts, named)
    reader.line(_inside(field_of(body.one("XmlArchive", "Data", "o"), "Root")), (), ())
    return Chart(title.partition(".")[2], body.place, tuple(reader.steps), tuple(reader.transitions), is_twincat=True)


def _inside(node: Node | None) -> list[_Item]:
    return items_of(node and field_of(node, "ElementList"), "InnerList")


class _Reader:
    def __init__(self, title: str, texts: Texts, named: Callable[[str], Expression | Action | None]) -> None:
        self._title, self._texts, self._named = title, texts, named
        self.steps: list[Step] = []
        self.transitions: list[Transition] = []

    def line(self, items: Sequence[_Item], before: _Names, after: _Names) -> _Names:
        """`before` and `after` are the steps around it. Gives the steps that it ends in."""
        for at, (node, kind) in enumerate(items):
            place, given = self._place(node), self._properties(node)
            following = self._first(items[at + 1 : at + 2]) if at + 1 < len(items) else after
            leaves_steps = kind == "SFCTransition" or (kind == "SFCBranch" and not self._says(node, PARALLEL))
            if leaves_steps != bool(before) and kind in ("SFCStep", "SFCTransition", "SFCBranch", "SFCJump"):
                raise broken("steps and transitions must take turns", place)
            if kind == "SFCStep":
                before = self._first([(node, kind)])
                actions = tuple(self._association(each) for each, _ in _inside(node))
                own = {OF_STEPS[key]: self._expression(given[key]) for key in OF_STEPS if key in given}
                self.steps.append(step_of(before[0].name, self._says(node, INITIAL), place, actions, own))
            elif kind == "SFCTransition":
                if not following or NAME not in given:
                    raise broken("this transition needs a condition, and a step after it", place)
                condition = self._named(string_of(given[NAME], "Value")) or self._expression(given[NAME])
                self.transitions.append(Transition(before, following, condition, place))
                before = ()
            elif kind == "SFCBranch":
                ends = [self.line(_inside(leg), before, following if before else ()) for leg, _ in _inside(node)]
                if before and sum(map(bool, ends)) > 1:
                    raise broken("the legs of this branch must end in a transition or a jump", place)
                before = tuple(name for each in ends for name in each)
            elif kind != "SFCJump":
                message = "this element is not read from TwinCAT's own files; export the project as PLCopen XML"
                raise InputError("unsupported", message, place)
        return before

    def _first(self, items: Sequence[_Item]) -> _Names:
        """The steps that a transition before these enters."""
        for node, kind in items[:1]:
            if kind == "SFCBranch":
                return tuple(name for leg, _ in _inside(node) for name in self._first(_inside(leg)))
            if kind != "SFCTransition":
                given = self._properties(node).get(NAME)
                if not isinstance(name := given and self._expression(given), Name):
                    raise broken("this element needs the name of a step", self._place(node))
                return (name,)
        return ()

    def _association(self, node: Node) -> Association:
        given, place = self._properties(node), self._place(node)
        if NAME not in given or QUALIFIER not in given:
            raise broken("this action needs a name and a qualifier", place)
        parser = self._texts.parser(unquoted(given[QUALIFIER], "Value"), place)
        qualifier = parser.expect_word("a qualifier").key
        duration = parser.expression() if qualifier in TIMED and not parser.at_end() else None
        parser.expect("")
        name = string_of(given[NAME], "Value")
        return Association(name, self._expression(given[NAME]), qualifier, duration, place)

    def _place(self, node: Node) -> Place:
        return node.place._replace(element=f"{self._title}, chart")

    def _expression(self, value: Node) -> Expression:
        return self._texts.parser(unquoted(value, "Value"), self._place(value)).whole_condition()

    def _says(self, node: Node, key: str) -> bool:
        return key in self._properties(node)

    def _properties(self, node: Node) -> dict[str, Node]:
        """Those that are set, by the start of their ids."""
        found = {}
        for each, _ in items_of(node, "Attributes"):
            key, value = string_of(each, "AttributeId").lstrip("{")[:8], field_of(each, "Value")
            if value and string_of(value, "Value") not in (("",) if key == NAME else ("", "FALSE", "0")):
                if key not in _READ:
                    raise odd_property(string_of(value, "Value"), self._place(each))
                found[key] = value
        for each in node.children:
            if each.get("n").startswith("Embedded") and each.tag == "o":
                raise InputError("unsupported", "code inside a chart is not read; make it an action", self._place(each))
        return found
