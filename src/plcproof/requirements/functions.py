"""The standard functions that a requirement may call. Only a conversion wraps."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import reduce

from plcproof.core.expressions import Op
from plcproof.core.types import BOOL, Bits, Scalar
from plcproof.requirements.formulas import NO, Apply, Formula, Number, Select, Shifted, Wrapped
from plcproof.requirements.values import Value, strict
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

TIME = Scalar("TIME", "time", Bits(64, signed=True))
ARITY = {"ABS": 1, "MIN": 2, "MAX": 2, "LIMIT": 3, "SEL": 3, "SHL": 2, "SHR": 2}
"""MIN and MAX also take more."""

_WIDTHS = {"SINT": 8, "INT": 16, "DINT": 32, "LINT": 64}
TYPES = {
    "BOOL": BOOL,
    "TIME": TIME,
    **{name: Scalar(name, "integer", Bits(width, signed=True)) for name, width in _WIDTHS.items()},
    **{f"U{name}": Scalar(f"U{name}", "integer", Bits(width, signed=False)) for name, width in _WIDTHS.items()},
    **{
        name: Scalar(name, "bits", Bits(width, signed=False))
        for name, width in {"BYTE": 8, "WORD": 16, "DWORD": 32, "LWORD": 64}.items()
    },
}
_CONVERSION = re.compile(rf"(?:(?:{'|'.join(TYPES)})_)?TO_({'|'.join(TYPES)})")


def is_function(name: str) -> bool:
    return name in ARITY or bool(_CONVERSION.fullmatch(name))


def call(name: str, arguments: Sequence[Value], place: Place) -> Value:
    count = ARITY.get(name, 1)
    if len(arguments) != count and not (name in ("MIN", "MAX") and count < len(arguments) <= 8):
        raise InputError("bad_requirement", f"{name} takes {count} arguments, not {len(arguments)}", place)
    values = [argument.formula for argument in arguments]
    scalar = next((argument.type for argument in arguments[name == "SEL" :] if argument.type), None)
    if conversion := _CONVERSION.fullmatch(name):
        scalar = TYPES[conversion[1]]
        formula: Formula = Apply(Op.NE, values[0], NO) if scalar is BOOL else Wrapped(scalar.bits, values[0])
    elif name == "ABS":
        formula = Select(Apply(Op.LT, values[0], NO), Apply(Op.SUB, NO, values[0]), values[0])
    elif name == "SEL":
        formula = Select(values[0], values[2], values[1])
    elif name in ("SHL", "SHR"):
        formula = _shift(name, arguments[0], values[1], place)
    elif name == "LIMIT":
        formula = _extreme(Op.LT, _extreme(Op.GT, values[1], values[0]), values[2])
    else:
        formula = reduce(lambda a, b: _extreme(Op.LT if name == "MIN" else Op.GT, a, b), values)
    if name != "SEL" and scalar is BOOL and any(argument.kind != "bool" for argument in arguments) and not conversion:
        scalar = None
    if name == "SEL" and arguments[1].kind != arguments[2].kind and scalar is BOOL:
        scalar = None
    return strict(formula, scalar, *arguments)


def _extreme(op: Op, a: Formula, b: Formula) -> Formula:
    return Select(Apply(op, a, b), a, b)


def _shift(name: str, word: Value, count: Formula, place: Place) -> Formula:
    if word.kind != "bits" or word.type is None or not isinstance(count, Number) or not 0 <= count.value <= 64:
        message = f"in a requirement {name} takes a BYTE, WORD, DWORD or LWORD and a plain number up to 64"
        raise InputError("bad_requirement", message, place)
    if name == "SHR":
        return Shifted(count.value, word.formula)
    return Wrapped(word.type.bits, Apply(Op.MUL, word.formula, Number(1 << count.value)))
