"""The standard's order: each coil, variable and block that feeds nothing draws in what it needs, and all runs once."""

from __future__ import annotations

from collections import Counter, defaultdict

from plcproof.core.drawings import RAIL, Contact, power
from plcproof.core.expressions import TRUE, Expr
from plcproof.core.statements import SKIP, If
from plcproof.languages.common.frame import Frame
from plcproof.languages.common.jumps import Goto, Item, Target, structure
from plcproof.languages.declarations import Section
from plcproof.languages.diagrams import boxes, callees
from plcproof.languages.diagrams.sheet import Sheet, Signal, is_single
from plcproof.languages.diagrams.tree import Diagram, Element, Kind, Pin, Port, loop_error
from plcproof.languages.st import tree
from plcproof.source.diagnostics import InputError, suggestion

_WRITERS = (Kind.COIL, Kind.WRITE, Kind.VARIABLE)
_LEAVING = (Kind.JUMP, Kind.RETURN)


def _storage(element: Element) -> int:
    """How fit it is to cut a loop: a variable is best, and a block instance will do."""
    return 2 if element.kind is Kind.VARIABLE else int(element.kind is Kind.BLOCK and element.operand is not None)


class Flow:
    def __init__(self, frame: Frame, diagram: Diagram) -> None:
        self._frame, self._diagram, self._elements = frame, diagram, diagram.elements
        self._sheet = Sheet(frame, diagram.is_ladder)
        self._takers: dict[int, list[Element]] = defaultdict(list)
        self._uses: Counter[Port] = Counter()
        for element in self._elements.values():
            for port in element.sources:
                self._takers[port.element].append(element)
                self._uses[port] += 1
        self._done = {each.id for each in self._elements.values() if each.kind is Kind.RAIL}
        self._running: dict[int, Element] = {}
        self._turn = 0
        """The explicit order of the element whose turn it is."""
        self._labels = self._targets()
        self._leaving: list[tuple[Element, Expr]] = []
        self._items: list[Item] = []

    def _targets(self) -> dict[str, Target]:
        found: dict[str, Target] = {}
        for label in (each for each in self._elements.values() if each.kind is Kind.LABEL):
            if found.setdefault(label.name.upper(), Target(label.place)).place != label.place:
                raise InputError("duplicate_name", f"there are two labels '{label.name}'; rename one", label.place)
        return found

    def _sequence(self) -> list[Element]:
        """All elements. One that is still left at its turn runs then."""
        elements = [each for each in self._elements.values() if each.kind is not Kind.RAIL]
        if any(each.order for each in elements):
            for each in elements:
                if each.kind in (Kind.LABEL, *_LEAVING) and not each.order:
                    message = f"other elements have an execution order and this {each.kind.value} has none; give it one"
                    raise InputError("bad_diagram", message, each.place)

        def turn(element: Element) -> tuple[bool, int, int, int, tuple[float, float, int]]:
            is_writer = element.kind in _WRITERS and element.inputs[0].is_connected
            is_end = is_writer or element.kind in _LEAVING or not self._takers[element.id]
            rank = 0 if element.kind is Kind.LABEL else 1 if is_end else 2
            return not element.order, element.order, element.rung, rank, element.position

        return sorted(elements, key=turn)

    def lower(self) -> None:
        rung = 0
        for element in self._sequence():
            if element.id in self._done:
                continue
            if element.rung != rung or element.kind is Kind.LABEL:
                self._close(rung)
                rung = element.rung
            self._turn = element.order
            if element.kind is Kind.LABEL:
                self._require_whole(element)
                self._items.append(self._labels[element.name.upper()])
            else:
                self._run(element)
        self._close(rung)
        self._frame.emit(structure(self._frame, self._items))

    def _close(self, rung: int) -> None:
        """A jump is taken once its whole rung has run."""
        self._items.append(self._sheet.close(f"{self._diagram.name} {self._diagram.rung_name(rung)}"))
        for element, taken in self._leaving:
            self._require_whole(element)
            if element.kind is Kind.RETURN:
                self._items.append(If(taken, self._frame.leave(element.place), SKIP, element.place))
            elif target := self._labels.get(element.name.upper()):
                self._items.append(Goto(target, taken, element.place))
            else:
                known = suggestion(element.name, self._labels)
                raise InputError("unknown_name", f"no label named '{element.name}'{known}", element.place)
        self._leaving.clear()

    def _require_whole(self, border: Element) -> None:
        if port := next(iter(self._sheet.waiting), None):
            message = f"the order puts this {border.kind.value} between element {port.element} and one that it feeds"
            raise InputError("bad_diagram", message, border.place)

    def _run(self, element: Element) -> None:
        if self._leaving and element.kind in (*_WRITERS, Kind.BLOCK) and self._frame.dialect.short_circuits:
            message = "this comes after a jump or a return in its network; move it above, or into the next network"
            raise InputError("unsupported", message, element.place)
        self._running[element.id] = element
        if element.kind is Kind.BRANCH:
            self._offer(Port(element.id), self._branch(element))
        else:
            delays = {port for pin in element.inputs for port in self._prepare(pin)}
            self._act(element, delays)
        del self._running[element.id]
        self._done.add(element.id)

    def _prepare(self, pin: Pin) -> list[Port]:
        """Runs what feeds the pin. Gives the ports whose stored values it must take instead."""
        delays = []
        for port in pin.wires:
            source = self._elements[port.element]
            if source.id in self._done:
                continue
            if self._is_delay(source):
                delays.append(port)
            elif source.id in self._running:
                running = list(self._running.values())
                raise loop_error(running[running.index(source) :])
            else:
                self._run(source)
        return delays

    def _is_delay(self, source: Element) -> bool:
        fitness = _storage(source)
        if self._turn and source.order > self._turn:
            if not fitness:
                message = "its execution order comes after that of an element that needs it; renumber them"
                raise InputError("bad_diagram", message, source.place)
            return True
        if not fitness or source.id in self._running:
            return bool(fitness)
        pending, seen = [source], {source.id}
        while pending:
            for port in pending.pop().sources:
                other = self._elements[port.element]
                if other.id not in seen and other.id not in self._done and _storage(other) < fitness:
                    if other.id in self._running:
                        return True
                    seen.add(other.id)
                    pending.append(other)
        return False

    def _offer(self, port: Port, signal: Signal) -> None:
        if self._uses[port]:
            place = self._elements[port.element].place
            self._sheet.settle()
            is_shared = self._uses[port] > 1 and not is_single(signal)
            self._sheet.waiting[port] = self._sheet.kept(signal, place) if is_shared else signal

    def _take(self, port: Port, is_delay: bool = False) -> Signal:
        sheet, source = self._sheet, self._elements[port.element]
        if source.kind is Kind.RAIL:
            return Signal(RAIL)
        self._uses[port] -= 1
        if not is_delay:
            return sheet.waiting[port] if self._uses[port] else sheet.waiting.pop(port)
        if not self._uses[port]:
            sheet.waiting.pop(port, None)
        assert source.operand is not None
        pin = source.output(port.pin)
        stored = source.operand if source.kind is Kind.VARIABLE else tree.Member(source.operand, pin.name, pin.place)
        return sheet.modified(sheet.delayed(stored, source.place), pin.modifier, pin.place)

    def _gather(self, pin: Pin, delays: set[Port]) -> Signal:
        if pin.variable is not None:
            return self._sheet.kept(
                self._sheet.mark(pin.place, self._sheet.read(pin.variable), f">{pin.name}"), pin.place
            )
        return self._sheet.joined([self._take(port, port in delays) for port in pin.wires], pin.place)

    def _act(self, element: Element, delays: set[Port]) -> None:
        sheet, place, out, operand = self._sheet, element.place, Port(element.id), element.operand
        if element.kind is Kind.BLOCK:
            self._call(element, delays)
        elif element.kind in _LEAVING:
            pin = element.inputs[0]
            signal = sheet.received(self._gather(pin, delays), pin) if pin.is_connected else Signal(RAIL)
            link = sheet.link(sheet.kept(Signal(sheet.link(signal, place)), place), place)
            self._leaving.append((element, TRUE if link == RAIL else power(link)))
        elif operand is None:
            self._offer(out, self._gather(element.inputs[0], delays))
        elif element.kind is Kind.CONTACT:
            watched = self._frame.condition(operand)
            sheet.settle()
            link = sheet.link(self._gather(element.inputs[0], delays), place)
            if element.modifier.edge:
                self._offer(out, sheet.mark(place, Signal(sheet.sensed(link, element.modifier, watched, place))))
            else:
                sheet.mark(place, Signal(Contact(RAIL, watched, element.modifier.negated, place)))
                self._offer(out, Signal(Contact(link, watched, element.modifier.negated, place)))
        elif element.kind is Kind.COIL:
            signal = Signal(sheet.link(self._gather(element.inputs[0], delays), place))
            signal = sheet.kept(signal, place) if self._uses[out] else signal
            self._offer(out, signal)
            sheet.coil(sheet.link(signal, place), element.modifier, operand, place)
        else:
            for pin in element.inputs:
                if pin.is_connected:
                    sheet.assign(self._gather(pin, delays), pin.modifier, operand, place)
            for pin in element.outputs:
                if self._uses[out] or not any(each.is_connected for each in element.inputs):
                    self._offer(out, sheet.mark(place, sheet.modified(sheet.read(operand), pin.modifier, place)))

    def _call(self, block: Element, delays: set[Port]) -> None:
        frame, sheet, given = self._frame, self._sheet, {}
        instance = callees.callee(frame, block)
        # What stands at a pin may call a function, so it is read while the wires can still be saved from that.
        for pin in sorted(block.inputs, key=lambda pin: pin.variable is None):
            if pin.is_connected and callees.section_of(frame, instance, pin) is Section.IN_OUT:
                for port in pin.wires:
                    self._take(port, port in delays)
            elif pin.is_connected:
                given[pin] = sheet.received(self._gather(pin, delays), pin)
        call = boxes.Call(sheet, self._diagram, block, given)
        call.run(boxes.expected_type(frame, self._takers[block.id]))
        for key, signal in call.outputs.items():
            sheet.mark(block.place, signal, key)
        for pin in block.outputs:
            if self._uses[port := Port(block.id, pin.name.upper())]:
                if pin.modifier.storage:
                    raise InputError("unsupported", "a wire cannot set or reset; use a coil or a variable", pin.place)
                self._offer(port, sheet.modified(call.outputs[port.pin], pin.modifier, pin.place))
        call.write_variables()

    def _branch(self, branch: Element) -> Signal:
        """Where a leg of contacts conducts, CODESYS does not call the boxes in the other legs."""
        sheet, place, (start, *legs) = self._sheet, branch.place, branch.inputs
        self._gather(start, set(self._prepare(start)))
        may_skip = self._frame.dialect.short_circuits and branch.name == "sce"
        boxed = [leg for leg in legs if may_skip and self._boxes_in(leg, start)]
        if not boxed or len(boxed) == len(legs):
            return self._legs(legs, branch)
        skip = sheet.kept(self._legs([leg for leg in legs if leg not in boxed], branch), place)
        inside = [block for leg in boxed for block in self._boxes_in(leg, start)]
        for port, signal in list(sheet.waiting.items()):
            sheet.waiting[port] = sheet.kept(signal, place)
        before, was_early = set(sheet.waiting), any(block.id in self._done for block in inside)
        sheet.settle()
        first = len(sheet.steps)
        result = sheet.kept(Signal(sheet.link(self._legs(boxed, branch), place)), place)
        sheet.unless(skip, first, f"{self._diagram.name} branch {branch.id}", place)
        if was_early or set(sheet.waiting) - before:
            raise InputError("unsupported", "a box that this branch may skip also feeds something outside it", place)
        return sheet.joined([skip, result], place)

    def _legs(self, legs: list[Pin], branch: Element) -> Signal:
        delays = {port for leg in legs for port in self._prepare(leg)}
        return self._sheet.joined([self._gather(leg, delays) for leg in legs], branch.place)

    def _boxes_in(self, leg: Pin, start: Pin) -> list[Element]:
        pending, seen, found = list(leg.wires), {port.element for port in start.wires}, []
        while pending:
            if (element := self._elements[pending.pop().element]).id not in seen:
                seen.add(element.id)
                found += [element] * (element.kind is Kind.BLOCK and not element.is_wiring)
                pending += element.sources
        return found
