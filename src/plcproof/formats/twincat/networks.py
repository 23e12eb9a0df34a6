"""Ladder and FBD networks. TwinCAT saves each as trees, whose root is a coil and whose leaves are variables."""

from __future__ import annotations

from dataclasses import replace

from plcproof.formats.plcopen.markup import Node, malformed
from plcproof.formats.plcopen.texts import Texts
from plcproof.formats.twincat.archives import field_of, items_of, string_of, unquoted
from plcproof.formats.twincat.files import text_of
from plcproof.languages.diagrams.tree import PLAIN, Diagram, Element, Kind, Modifier, Pin, Port
from plcproof.languages.st.tree import Body, Expression
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

_NEGATED = Modifier(negated=True)
_READ = {"0": PLAIN, "1": _NEGATED, "16": Modifier(edge="rising"), "32": Modifier(edge="falling")}
_WRITTEN = {"0": PLAIN, "1": _NEGATED, "2": Modifier(storage="set"), "3": Modifier(storage="reset")}
_LEAVING = {"4": Kind.JUMP, "8": Kind.RETURN}
_MODES = {"BoxShortCircuit": "sce", "Sequential": "or"}
_Wires = tuple[Port, ...]


def read_networks(body: Node, name: str, texts: Texts) -> Diagram:
    root = body.one("XmlArchive", "Data", "o")
    reader = _Reader(name, string_of(root, "DefaultViewMode") == "Ld", texts)
    for network, _ in items_of(root, "NetworkList"):
        reader.add(network)
    return Diagram(name, reader.is_ladder, reader.elements)


def _flags(node: Node) -> str:
    holder = field_of(node, "Flags")
    return string_of(holder, "Flags") if holder else "0"


def _joins(box: Node) -> str:
    """AND for contacts in series, OR for those in parallel, and nothing for a box that is drawn."""
    name = string_of(box, "BoxType")
    return name if name in ("AND", "OR") and not items_of(field_of(box, "InputParam"), "Names") else ""


def _is_contacts(node: Node, kind: str) -> bool:
    if kind == "BoxTreeBox":
        return bool(_joins(node)) and all(_is_contacts(*each) for each in items_of(node, "InputItems"))
    return kind == "BoxTreeOperand"


class _Reader:
    def __init__(self, name: str, is_ladder: bool, texts: Texts) -> None:
        self._name, self.is_ladder, self._texts = name, is_ladder, texts
        self.elements: dict[int, Element] = {}
        self._shared: dict[str, _Wires] = {}
        self._rung = 0

    def add(self, network: Node) -> None:
        self._rung, self._shared = self._rung + 1, {}
        if string_of(network, "OutCommented") == "true":
            return
        if string_of(network, "ILActive") == "true":
            raise self._refusal("a network in the IL view is not read; switch it to FBD or LD", network)
        if label := string_of(network, "Label"):
            self._new(Kind.LABEL, network, name=label)
        for node, kind in items_of(network, "NetworkItems"):
            self._tree(node, kind, is_used=False)

    def _place(self, node: Node) -> Place:
        return node.place._replace(element=f"{self._name}, network {self._rung}")

    def _refusal(self, message: str, node: Node) -> InputError:
        return InputError("unsupported", message, self._place(node))

    def _new(
        self,
        kind: Kind,
        node: Node,
        inputs: tuple[Pin, ...] = (),
        outputs: tuple[Pin, ...] = (),
        operand: Expression | None = None,
        name: str = "",
        code: Body | None = None,
        is_wiring: bool = False,
    ) -> _Wires:
        at = len(self.elements) + 1
        place = self._place(node)
        self.elements[at] = Element(
            at, kind, place, (at, 0, at), self._rung, 0, inputs, outputs, operand, name, code=code, is_wiring=is_wiring
        )
        return (Port(at),)

    def _modifier(self, node: Node, known: dict[str, Modifier]) -> Modifier:
        if _flags(node) not in known:
            raise self._refusal("this mark, or this mix of negation, edge, set and reset, is not modelled here", node)
        return known[_flags(node)]

    def _operand(self, node: Node | None) -> Expression | None:
        if node is None or not string_of(node, "Operand"):
            return None
        return self._texts.operand(unquoted(node, "Operand"), self._place(node))

    def _below(self, node: Node, name: str, feed: _Wires = ()) -> _Wires:
        found = field_of(node, name)
        return self._tree(found, found.get("t"), feed=feed) if found else feed

    def _tree(self, node: Node, kind: str, is_used: bool = True, feed: _Wires = ()) -> _Wires:
        """Gives no wire for an open pin. In a leg of a branch, `feed` is the power that reaches its left end."""
        place = self._place(node)
        if feed and _is_contacts(node, kind):
            pins = Pin("In1", place, feed), Pin("In2", place, self._tree(node, kind))
            return self._new(Kind.BLOCK, node, pins, (Pin("", place),), name="AND", is_wiring=True)
        if kind == "BoxTreeBox":
            return self._box(node, is_used, feed)
        self._modifier(node, {"0": PLAIN})
        match kind:
            case "BoxTreeParallel":
                return self._branch(node, self._below(node, "Input", feed))
            case "BoxTreeDemux" | "BoxTreeAssign" if feed:
                raise self._refusal("an output or an open branch inside a closed branch is not modelled", node)
            case "BoxTreeOperand":
                holder = field_of(node, "Operand")
                if holder is None or (operand := self._operand(holder)) is None:
                    return ()
                return self._new(Kind.READ, holder, (), (Pin("", place, (), self._modifier(holder, _READ)),), operand)
            case "BoxTreeTerminator":
                wires = self._below(node, "Input", feed)
                return wires or (self._new(Kind.RAIL, node, (), (Pin("", place),)) if self.is_ladder else ())
            case "BoxTreeDemux":
                if field_of(node, "Input"):
                    self._shared[string_of(node, "VarId")] = self._below(node, "Input")
                if string_of(node, "VarId") not in self._shared:
                    raise malformed("this branch starts nowhere", place)
                return self._shared[string_of(node, "VarId")]
            case "BoxTreeAssign":
                wires = self._below(node, "RValue")
                for target, _ in items_of(field_of(node, "OutputItems"), "OutputItems"):
                    self._write(target, wires)
                return wires
        raise self._refusal(
            "this element is not read from TwinCAT's own files; export the project as PLCopen XML", node
        )

    def _branch(self, node: Node, feed: _Wires) -> _Wires:
        place, mode = self._place(node), _MODES.get(string_of(node, "Mode"))
        if mode is None:
            raise self._refusal("this kind of parallel branch is not modelled", node)
        feed = () if all(self.elements[each.element].kind is Kind.RAIL for each in feed) else feed
        rail = feed or self._new(Kind.RAIL, node, (), (Pin("", place),))
        legs = [Pin("", place, self._tree(*leg, feed=feed)) for leg in items_of(node, "Trees")]
        if not legs or not all(each.wires for each in legs):
            raise InputError("bad_diagram", "a leg of this branch is not complete; fill it in, or remove it", place)
        return self._new(Kind.BRANCH, node, (Pin("", place, rail), *legs), (Pin("", place),), name=mode)

    def _write(self, target: Node, wires: _Wires) -> None:
        pin = Pin("", self._place(target), wires)
        if not wires:
            raise InputError("bad_diagram", "no wire leads into this element; connect it or remove it", pin.place)
        if kind := _LEAVING.get(_flags(target)):
            self._new(kind, target, (pin,), name=string_of(target, "Operand") if kind is Kind.JUMP else "")
        elif operand := self._operand(target):
            self._new(Kind.WRITE, target, (replace(pin, modifier=self._modifier(target, _WRITTEN)),), (), operand)
        else:
            raise InputError("bad_diagram", "this output has no variable; give it one", pin.place)

    def _marked(self, pin: Pin, given: tuple[Node, str] | None) -> Pin:
        """Newer versions save a mark at the pin, and older ones at what feeds it."""
        if given is None or (flags := string_of(given[0], "Flags")) in ("", "0"):
            return pin
        if flags not in _READ or any(self.elements[x.element].output(x.pin).modifier != PLAIN for x in pin.wires):
            raise self._refusal("this mark, or a second one on the same wire, is not modelled", given[0])
        return replace(pin, modifier=_READ[flags])

    def _code(self, box: Node) -> Body | None:
        """The ST of an EXECUTE box, which is saved line by line."""
        if (snippet := field_of(box, "STSnippet")) is None:
            return None
        documents = [each for each in snippet.walk() if each.get("n") == "TextDocument"]
        if len(documents) != 1 or not field_of(documents[0], "TextLines"):
            raise self._refusal("this box is not read from TwinCAT's own files; export the project as PLCopen XML", box)
        text = Node("ST", {}, snippet.place)
        for line, _ in items_of(documents[0], "TextLines"):
            text.pieces += [*unquoted(line, "Text"), ("\n", line.place.line, line.place.column)]
        return self._texts.statements(text, self._place(box))

    def _box(self, node: Node, is_used: bool, feed: _Wires) -> _Wires:
        place, name = self._place(node), string_of(node, "BoxType")
        self._texts.words.update(name.upper().split("."), [name.upper()])
        instance, fed = self._operand(field_of(node, "Instance")), items_of(node, "InputItems")
        ins, outs = (
            [text_of(x) for x, _ in items_of(field_of(node, side), "Names")] for side in ("InputParam", "OutputParam")
        )
        targets = [each for each, _ in items_of(field_of(node, "OutputItems"), "OutputItems")]
        targets = targets if outs or is_used or any(each.tag != "n" for each in targets) else []
        outs = outs or [""] * bool(is_used or targets)
        if len(ins) > len(fed) or len(targets) > len(outs) or (string_of(node, "EN") == "true" and ins[:1] != ["EN"]):
            raise self._refusal("the pins of this box do not match their names; update its parameters", node)
        names = [each or f"In{at}" for at, each in enumerate([*ins, *[""] * (len(fed) - len(ins))], 1)]
        powered = len(fed) if _joins(node) == "OR" else 1
        trees = (self._tree(*tree, feed=feed if at < powered else ()) for at, tree in enumerate(fed))
        inputs = tuple(Pin(pin, place, wires) for pin, wires in zip(names, trees, strict=True))
        inputs = tuple(map(self._marked, inputs, [*items_of(node, "InputFlags"), *[None] * len(inputs)]))
        if feed and (
            not fed or any(x.modifier != PLAIN for x in inputs[:powered]) or (_joins(node) and _flags(node) != "0")
        ):
            raise self._refusal("a mark at the first pin of a box is not modelled inside a closed branch", node)
        outputs = [Pin(pin, place) for pin in outs]
        for at, target in enumerate(targets):
            if target.tag != "n" and (variable := self._operand(target)):
                outputs[at] = Pin(outs[at], place, (), self._modifier(target, _WRITTEN), variable)
        # The output that the wire leaves from has no operand, not even an empty one.
        main = next((at for at, each in enumerate(targets) if each.tag == "n"), 0)
        if is_used and sum(each.tag == "n" for each in targets) > 1 and main:
            raise self._refusal("it is not clear which output of this box is wired; export as PLCopen XML", node)
        (port,) = self._new(
            Kind.BLOCK, node, inputs, tuple(outputs), instance, name, self._code(node), bool(_joins(node))
        )
        wires = (Port(port.element, outs[main].upper()),) if outs else ()
        if (modifier := self._modifier(node, _READ)) != PLAIN and is_used:
            if outputs[main].variable is not None:
                raise self._refusal("a mark on an output that also has a variable is not modelled", node)
            outputs[main] = replace(outputs[main], modifier=modifier)
            self.elements[port.element] = replace(self.elements[port.element], outputs=tuple(outputs))
        return wires
