"""Calls the function, block instance or action of a box, once the signals at its pins are known."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from plcproof.core.expressions import TRUE, Expr
from plcproof.core.statements import SKIP, Exit, If, walk
from plcproof.core.types import BOOL, Scalar
from plcproof.languages.common import access, calls, dispatch
from plcproof.languages.common.arguments import Actual
from plcproof.languages.common.coercion import settled, truth
from plcproof.languages.common.frame import Frame, Trail
from plcproof.languages.common.values import (
    Leaf,
    Operand,
    Reference,
    Value,
    blank_type,
    blank_value,
    condition,
    constant,
)
from plcproof.languages.declarations import Action, Section
from plcproof.languages.diagrams.callees import callee, instance_name, is_unseen, member_of, section_of, title_of
from plcproof.languages.diagrams.sheet import Sheet, Signal
from plcproof.languages.diagrams.tree import PLAIN, Diagram, Element, Kind, Pin, Port
from plcproof.languages.st import lowering as st
from plcproof.languages.st import tree
from plcproof.source.diagnostics import InputError

_NUMBERED = re.compile(r"In[0-9]+|")
"""CODESYS numbers the pins of its operators, whatever the standard calls them."""


def in_out_variable(diagram: Diagram, pin: Pin) -> tree.Expression:
    """The variable that an in-out pin is wired to, perhaps through connectors and other in-out pins."""
    origin, seen = pin, set[Pin]()
    while pin not in seen and pin.modifier == PLAIN:
        seen.add(pin)
        if pin.variable is not None:
            return pin.variable
        if len(pin.wires) != 1:
            break
        source = diagram.elements[(port := pin.wires[0]).element]
        if source.output(port.pin).modifier != PLAIN:
            break
        if source.kind in (Kind.READ, Kind.VARIABLE) and source.operand:
            return source.operand
        if source.kind in (Kind.BLOCK, Kind.CONNECTOR):
            pin = next((each for each in source.inputs if each.name.upper() == port.pin), pin)
    raise InputError("bad_diagram", f"the in-out pin {origin.name} needs a plain variable", origin.place)


def expected_type(frame: Frame, takers: list[Element]) -> Scalar | None:
    """The type of the variable that a function's result goes to. It types a result such as NOT(16#0F)."""
    for taker in takers:
        if taker.kind in (Kind.WRITE, Kind.VARIABLE) and isinstance(taker.operand, tree.Name):
            return access.scalar_type(frame.reference(taker.operand))
    return None


class Call:
    """`given` has the signal at each connected pin, but for the in-outs. `outputs` is by the pins' keys."""

    def __init__(self, sheet: Sheet, diagram: Diagram, block: Element, given: Mapping[Pin, Signal]) -> None:
        self._sheet, self._frame, self._diagram, self._block = sheet, sheet.frame, diagram, block
        self._instance = callee(sheet.frame, block)
        self._title, self._member = title_of(sheet.frame, block), member_of(sheet.frame, block)
        self._enable: Expr = TRUE
        self._is_unseen = is_unseen(sheet.frame, block)
        self._in_outs: dict[str, tree.Expression] = {}
        self._arguments = [actual for pin in block.inputs if (actual := self._argument(pin, given.get(pin)))]
        self.outputs: dict[str, Signal] = {}

    def _argument(self, pin: Pin, signal: Signal | None) -> Actual | None:
        frame, sheet, key = self._frame, self._sheet, pin.name.upper()
        section = section_of(frame, self._instance, pin)
        if not pin.is_connected:
            if self._instance is None and key != "EN" and not self._is_unseen:
                raise InputError("bad_diagram", f"nothing is connected to the pin {pin.name}", pin.place)
            return None
        if section is Section.IN_OUT:
            self._in_outs[key] = in_out_variable(self._diagram, pin)
            return Actual(pin.name, self._in_outs[key], pin.place)
        assert signal is not None
        if signal.function and isinstance(signal.value, Value | Reference) and not _is_bool(signal.value):
            self._require_enabled(signal.function, pin)
        operand = sheet.operand(sheet.kept(signal, pin.place) if key == "EN" else signal, pin.place)
        if key == "EN" and (self._instance is None or "EN" in self._instance.implicit or self._declares_enable()):
            self._enable = truth(frame, operand, pin.place).expr
        if self._is_unseen and (variable := self._passed(pin)):
            return Actual(pin.name, variable, pin.place)
        is_numbered = self._instance is None and _NUMBERED.fullmatch(pin.name)
        return Actual(None if is_numbered else pin.name, lambda: operand, pin.place, is_value=True)

    def _passed(self, pin: Pin) -> tree.Expression | None:
        """The variable that unseen code may write. CODESYS draws a REFERENCE like any other input."""
        is_in_out = any(each.name.upper() == pin.name.upper() for each in self._block.outputs)
        if pin.name.upper() == "EN" or (self._frame.dialect.generates_text and not is_in_out):
            return None
        try:
            found = in_out_variable(self._diagram, pin)
        except InputError:
            if is_in_out:
                raise
            return None
        mark, trails = self._frame.mark(), list[Trail]()
        self._frame.tracked_operand(found, None, trails)
        self._frame.require_pure(trails, "this goes to code with no source", pin.place)
        self._frame.take(mark)
        return found

    def _declares_enable(self) -> bool:
        return self._instance is not None and self._frame.world.has_enable(self._instance)

    def _require_enabled(self, function: Element, pin: Pin) -> None:
        own, theirs = self._block.enable, function.enable
        # Generated text reads a shared contact anew for each block, so only an ENO shows that the other has run.
        alike = () if self._frame.dialect.generates_text or not theirs or theirs.modifier != PLAIN else theirs.wires
        if not (own and _follows(self._diagram, own, function, set(alike), {})):
            message = (
                f"{pin.name} comes from element {function.id}, which has no value while its EN is false; "
                "wire that ENO to this EN, or pass the value through a variable"
            )
            raise InputError("unsupported", message, pin.place)

    def run(self, hint: Scalar | None) -> None:
        block, sheet = self._block, self._sheet
        if self._is_unseen:
            self._call_unseen()
        elif name := instance_name(self._frame, block):
            self._call_instance(name)
        elif block.code is not None or (self._member and isinstance(self._member.code, Action)):
            self._run_statements()
        else:
            self._call_function(hint)
        for key, variable in self._in_outs.items():
            if any(pin.name.upper() == key for pin in block.outputs):
                self.outputs[key] = sheet.kept(sheet.read(variable), block.place)
        sheet.settle()

    def _call_unseen(self) -> None:
        frame, block = self._frame, self._block
        name = block.operand or self._title
        result, _ = dispatch.call_statement(frame, name, self._arguments, block.place)
        self.outputs = {pin.name.upper(): Signal(blank_value(blank_type(block.name))) for pin in block.outputs}
        if isinstance(result, Value) and (result.kind == "blank" or block.enable is None) and block.operand is None:
            kept = self._sheet.kept(Signal(result), block.place)
            self.outputs |= dict.fromkeys([key for key in self.outputs if key != "ENO"][:1], kept)

    def _call_instance(self, name: tree.Expression) -> None:
        frame, instance, place = self._frame, self._instance, self._block.place
        assert instance is not None
        frame.world.prepare(instance)
        is_stuck = "EN" in instance.implicit and "EN" in instance.members and not frame.dialect.generates_text
        if is_stuck and self._block.enable is None:
            self._arguments.append(Actual("EN", lambda: constant(1, BOOL), place))
        results = [pin for pin in self._block.outputs if pin.name.upper() not in self._in_outs]
        for pin in results:
            if section_of(frame, instance, pin) is not Section.OUTPUT:
                raise InputError("bad_call", f"'{pin.name}' is not an output of {instance.pou.name}", pin.place)
        target = frame.reference(name)
        stored = {pin.name.upper(): frame.member(target, pin.name, pin.place) for pin in results}
        calls.call_block(frame, target, self._arguments, place)
        for key, reference in stored.items():
            self.outputs[key] = Signal(access.load(frame, reference), TRUE if key == "ENO" else self._enable)

    def _run_statements(self) -> None:
        frame, block = self._frame, self._block
        if odd := [pin for pin in (*block.inputs, *block.outputs) if pin.name.upper() not in ("EN", "ENO")]:
            raise InputError("bad_call", f"this box has no pin {odd[0].name}", odd[0].place)
        mark = frame.mark()
        if block.code is not None:
            st.lower_body(frame, block.code)
            if any(isinstance(s, Exit) and s.label == frame.end for top in frame.statements[mark:] for s in walk(top)):
                raise InputError("unsupported", "RETURN in a box is not modelled; draw a return", block.place)
        else:
            dispatch.call_statement(frame, self._title, (), block.place)
        if self._enable != TRUE:
            frame.emit(If(self._enable, frame.take(mark), SKIP, block.place))
        self.outputs["ENO"] = Signal(condition(self._enable))

    def _call_function(self, hint: Scalar | None) -> None:
        frame, sheet, block, instance = self._frame, self._sheet, self._block, self._instance
        declared = {each.name.upper() for each in instance.pou.variables} if instance else set()
        pins = [pin for pin in block.outputs if pin.name.upper() not in self._in_outs]
        extra = [pin for pin in pins if pin.name.upper() in {*declared, "ENO"}]
        results = [pin for pin in pins if pin not in extra]
        for pin in results:
            if pin is not results[0] or not re.fullmatch(
                f"|OUT[0-9]*|{re.escape(self._title.name.upper())}", pin.name.upper()
            ):
                raise InputError("bad_call", f"{block.name} has no output {pin.name}", pin.place)
        # EN comes last, since numbered pins are counted by their position.
        arguments = sorted(self._arguments, key=lambda actual: actual.name is not None)
        receivers = {pin.name.upper(): self._receiver(pin) for pin in extra}
        if block.enable and frame.dialect.generates_text and "ENO" not in receivers:
            receivers["ENO"] = self._receiver(Pin("ENO", block.place))
        for key, reference in receivers.items():
            frame.bindings[f"@{key}"] = reference
            arguments.append(Actual(key, tree.Name(f"@{key}", block.place), block.place, is_output=True))
        if self._member and "EN" not in declared:
            with frame.only_when(self._enable, block.place):
                own = [each for each in arguments if (each.name or "").upper() not in ("EN", "ENO")]
                result, _ = dispatch.call_function(frame, self._title, own, hint, block.place)
            if "ENO" in receivers:
                access.store(frame, receivers["ENO"], condition(self._enable), block.place)
        else:
            result, _ = dispatch.call_function(frame, self._title, arguments, hint, block.place)
        unsure = None if self._enable == TRUE else block
        for key, reference in receivers.items():
            value = access.load(frame, reference)
            self.outputs[key] = Signal(value) if key == "ENO" else Signal(value, self._enable, unsure)
        for pin in results:
            operand = dispatch.usable(result, TRUE, pin.place)
            signal = Signal(settled(frame, operand) if isinstance(operand, Value) else operand)
            signal = sheet.kept(signal, block.place)
            if unsure and not frame.dialect.generates_text:
                signal = replace(signal, enabled=self._enable, function=block)
                if frame.dialect.short_circuits and "ENO" not in receivers and _is_bool(operand):
                    # A comparison in a rung: its one output is the power.
                    signal = sheet.kept(Signal(sheet.link(signal, block.place)), block.place)
            self.outputs[pin.name.upper()] = signal

    def _receiver(self, pin: Pin) -> Reference:
        if pin.name.upper() == "ENO" or self._instance is None:
            return Reference((Leaf(self._sheet.wire(BOOL, pin.place), BOOL),))
        own = self._frame.member(Reference((self._instance,)), pin.name, pin.place).node
        return Reference((self._frame.world.temporary_like(own, f"{self._frame.prefix}{pin.name}@out", pin.place),))

    def write_variables(self) -> None:
        """Those that stand at its output pins."""
        for pin in self._block.outputs:
            if pin.variable is not None:
                self._sheet.assign(self.outputs[pin.name.upper()], pin.modifier, pin.variable, pin.place)


def _is_bool(operand: Operand) -> bool:
    return isinstance(operand, Value) and operand.type == BOOL


def _follows(diagram: Diagram, pin: Pin, function: Element, alike: set[Port], known: dict[Port, bool]) -> bool:
    """Whether `pin` is true only in a scan in which `function` has run. Power from `alike` makes it run."""
    if pin.modifier != PLAIN or not pin.wires:
        return False
    if set(pin.wires) <= alike:
        return True
    for port in pin.wires:
        if port not in known:
            known[port], source = False, diagram.elements[port.element]
            if source.output(port.pin).modifier == PLAIN:
                before = source.inputs[0] if source.kind in (Kind.CONTACT, Kind.COIL, Kind.CONNECTOR) else None
                before = source.enable if port.pin == "ENO" else before
                is_own = source is function and port.pin == "ENO"
                known[port] = is_own or (before is not None and _follows(diagram, before, function, alike, known))
    return all(known[port] for port in pin.wires)
