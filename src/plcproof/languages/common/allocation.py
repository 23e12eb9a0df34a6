"""Flattens declarations into the core's scalar variables, with their names, roles and initial values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod

from plcproof.core.program import Role, Stopwatch, Variable
from plcproof.core.types import Scalar
from plcproof.languages.common.addresses import Addresses
from plcproof.languages.common.catalog import STOPWATCH, Catalog, by_name
from plcproof.languages.common.coercion import mismatch
from plcproof.languages.common.emitter import MOST_VARIABLES, Table, too_many_variables
from plcproof.languages.common.values import Elements, Fields, Instance, Layer, Leaf, Node, Use
from plcproof.languages.declarations import (
    ArrayInitial,
    ArrayOf,
    Declaration,
    FieldsInitial,
    Named,
    Pou,
    Section,
    Structure,
    TypeSpec,
)
from plcproof.languages.dialects import Dialect
from plcproof.languages.sfc.steps import step_declarations
from plcproof.languages.st.tree import Expression, Literal
from plcproof.source.diagnostics import InputError, suggestion
from plcproof.source.text import Place

_FROM_OUTSIDE = (Section.INPUT, Section.IN_OUT)
_TO_OUTSIDE = (Section.OUTPUT, Section.IN_OUT)


@dataclass(frozen=True, slots=True)
class _Slot:
    """What a variable's declaration says about all the scalars in it."""

    role: Role
    is_output: bool
    address: str | None
    place: Place


class Allocator:
    def __init__(
        self, table: Table, dialect: Dialect, catalog: Catalog, initial: Callable[[Expression, Instance, Scalar], int]
    ) -> None:
        self._table, self._dialect, self._catalog, self._initial = table, dialect, catalog, initial
        self.addresses = Addresses(table, dialect)
        self._nodes = 0

    def instance(self, pou: Pou, prefix: str, use: Use, initials: Sequence[Layer] = ()) -> Instance:
        """Without its variables yet: a constant may be needed before its turn, so each is made when asked for."""
        if pou.error:
            raise pou.error
        declared = [*pou.variables, *step_declarations(pou, self._dialect)]
        if pou.result:
            declared.append(Declaration(pou.name, pou.result, pou.place, section=Section.OUTPUT))
        declarations = by_name(declared)
        flag, true = Named("BOOL", pou.place), Literal(1, "BOOL", pou.place)
        implicit = {
            "EN": Declaration("EN", flag, pou.place, true, Section.INPUT),
            "ENO": Declaration("ENO", flag, pou.place, true, Section.OUTPUT),
        }
        missing = frozenset(implicit.keys() - declarations.keys())
        return Instance(pou, prefix, use, implicit | declarations, tuple(initials), implicit=missing)

    def fill(self, instance: Instance) -> None:
        for key, declaration in instance.declarations.items():
            passed = declaration.section is Section.IN_OUT and (instance.use != "top" or key in instance.connected)
            if key not in instance.implicit and declaration.section is not Section.EXTERNAL and not passed:
                self.member(instance, key)

    def member(self, instance: Instance, key: str, role: Role | None = None) -> Node:
        if key not in instance.members:
            declaration = instance.declarations[key]
            layers = _field_layers(instance.initials, key)
            layers += [(declaration.initial, instance)] if declaration.initial else []
            is_output = instance.use == "top" and declaration.section in _TO_OUTSIDE
            slot = _Slot(role or _role(instance, key), is_output, declaration.address, declaration.place)
            if declaration.address and slot.role in (Role.CONSTANT, Role.TEMPORARY):
                message = "a constant or temporary variable with an address is not modelled; declare it in plain VAR"
                raise InputError("unsupported", message, declaration.place)
            name = instance.prefix + declaration.name
            name = f"{instance.pou.name}.{name}" if key in instance.shadowed else name
            with self._catalog.defining((instance, key), declaration.name, declaration.place):
                instance.members[key] = self._node(declaration.type, instance, name, slot, layers)
        return instance.members[key]

    def temporary_like(self, node: Node, name: str, place: Place) -> Node:
        match node:
            case Leaf():
                return Leaf(self._table.variable(Variable(name, node.type, Role.TEMPORARY, place)), node.type)
            case Elements():
                names = _element_names(name, node.bounds)
                return Elements(node.bounds, tuple(self.temporary_like(node.items[0], each, place) for each in names))
        assert isinstance(node, Fields), "a function holds no block instance"
        fields = {
            key: (field, self.temporary_like(inner, f"{name}.{field}", place))
            for key, (field, inner) in node.fields.items()
        }
        return Fields(node.type_name, fields)

    def _node(self, spec: TypeSpec, scope: Instance, name: str, slot: _Slot, layers: list[Layer]) -> Node:
        self._nodes += 1
        if self._nodes > 2 * MOST_VARIABLES:
            raise too_many_variables(slot.place)
        resolved, scope, inherited = self._catalog.resolve(spec, scope)
        layers = layers + inherited
        if isinstance(resolved, Scalar):
            return self._leaf(resolved, name, slot, layers)
        if slot.address and (isinstance(resolved, Pou) or not slot.address.endswith("*")):
            message = "only an elementary variable can have an address here; locate its parts one by one"
            raise InputError("unsupported", message, slot.place)
        shown = "this array" if isinstance(resolved, ArrayOf) else resolved.name
        with self._catalog.defining(("layout", resolved), shown, slot.place):
            if isinstance(resolved, ArrayOf):
                return self._array(resolved, scope, name, slot, layers)
            if isinstance(resolved, Structure):
                return self._structure(resolved, scope, name, slot, layers)
            return self._block(resolved, name, slot, layers)

    def _leaf(self, scalar: Scalar, name: str, slot: _Slot, layers: list[Layer]) -> Leaf:
        initial = self._default(scalar)
        if layers:
            given, scope = layers[0]
            if isinstance(given, ArrayInitial | FieldsInitial):
                raise mismatch(f"'{name}' is {scalar.name}; give it a single value", given.place)
            initial = self._initial(given, scope, scalar)
        variable = Variable(name, scalar, slot.role, slot.place, initial, bool(layers), slot.is_output)
        if slot.address:
            return self.addresses.locate(variable, slot.address, slot.place)
        return Leaf(self._table.variable(variable), scalar)

    def _default(self, scalar: Scalar) -> int:
        if scalar is STOPWATCH:
            return -1
        if scalar.labels:
            values = [value for _, value in scalar.labels]
            return 0 if self._dialect.integers_as_enumerations and 0 in values else values[0]
        return scalar.limits[0] if scalar.limits else 0

    def _array(self, spec: ArrayOf, scope: Instance, name: str, slot: _Slot, layers: list[Layer]) -> Elements:
        bounds = self._catalog.bounds(spec, scope)
        size = prod(high - low + 1 for low, high in bounds)
        if size > MOST_VARIABLES:
            raise too_many_variables(spec.place)
        initials: list[list[Layer]] = [[] for _ in range(size)]
        for given, where in layers:
            if not isinstance(given, ArrayInitial):
                raise mismatch(f"'{name}' is an array; give its values like [1, 2, 3]", given.place)
            if (count := sum(times for times, _ in given.runs)) > size:
                raise mismatch(f"'{name}' has {size} elements, and {count} values are given", given.place)
            for own, value in zip(initials, (value for times, value in given.runs for _ in range(times)), strict=False):
                own += [(value, where)] if value else []
        names = _element_names(name, bounds)
        items = [self._node(spec.element, scope, each, slot, own) for each, own in zip(names, initials, strict=True)]
        return Elements(bounds, tuple(items))

    def _structure(self, spec: Structure, scope: Instance, name: str, slot: _Slot, layers: list[Layer]) -> Fields:
        declared, fields = by_name(spec.fields), {}
        _check_fields(layers, name, declared)
        for key, field in declared.items():
            if field.address and not field.address.endswith("*"):
                raise InputError("unsupported", "a field with an address is not modelled", field.place)
            own = _field_layers(layers, key) + ([(field.initial, scope)] if field.initial else [])
            inner = replace(slot, address=field.address) if field.address else slot
            fields[key] = field.name, self._node(field.type, scope, f"{name}.{field.name}", inner, own)
        return Fields(spec.name, fields)

    def _block(self, pou: Pou, name: str, slot: _Slot, layers: list[Layer]) -> Instance:
        if slot.role not in (Role.ORDINARY, Role.INTERNAL, Role.PIN):
            message = f"an instance of {pou.name} is modelled only in the VAR of a program or block, or as a global"
            raise InputError("unsupported", message, slot.place)
        instance = self.instance(pou, f"{name}.", "block", layers)
        _check_fields(layers, name, instance.declarations)
        if pou.standard and any(instance.declarations[key].section is not Section.INPUT for key in _given(layers)):
            raise InputError("unsupported", f"only the inputs of {pou.name} may be given initial values", slot.place)
        self.fill(instance)
        age, preset = instance.members.get("AGE"), instance.members.get("PT")
        if pou.standard and isinstance(age, Leaf) and isinstance(preset, Leaf):
            self._table.stopwatches.append(Stopwatch(age.variable, preset.variable))
        return instance


def _role(instance: Instance, key: str) -> Role:
    declaration = instance.declarations[key]
    section = declaration.section
    if instance.use == "top" and section in _FROM_OUTSIDE and key not in instance.connected | instance.implicit:
        return Role.INPUT
    if section is Section.STEP:
        return Role.INTERNAL
    if declaration.constant and section not in _FROM_OUTSIDE:
        return Role.CONSTANT
    if section is Section.TEMP or instance.pou.kind == "FUNCTION":
        return Role.TEMPORARY
    if section is Section.INPUT:
        return Role.PIN
    return Role.INTERNAL if instance.pou.standard or key in instance.implicit else Role.ORDINARY


def _element_names(name: str, bounds: Sequence[tuple[int, int]]) -> list[str]:
    indices = product(*(range(low, high + 1) for low, high in bounds))
    return [f"{name}[{','.join(map(str, index))}]" for index in indices]


def _field_layers(layers: Sequence[Layer], key: str) -> list[Layer]:
    return [
        (each.fields[key], scope) for each, scope in layers if isinstance(each, FieldsInitial) and key in each.fields
    ]


def _given(layers: Sequence[Layer]) -> list[str]:
    return [key for each, _ in layers if isinstance(each, FieldsInitial) for key in each.fields]


def _check_fields(layers: Sequence[Layer], name: str, declared: dict[str, Declaration]) -> None:
    for given, _ in layers:
        if not isinstance(given, FieldsInitial):
            raise mismatch(f"'{name}' has fields; give their values like (low := 1, high := 2)", given.place)
        for key, value in given.fields.items():
            if key not in declared:
                advice = suggestion(key, (each.name for each in declared.values()))
                raise InputError("unknown_name", f"'{name}' has no field {key}{advice}", value.place)
