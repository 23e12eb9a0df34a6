"""An expression of Structured Text as text again, for a report."""

from __future__ import annotations

from plcproof.core.types import duration
from plcproof.languages.st import tree
from plcproof.languages.st.expressions import ExpressionParser

_PARTS = {1: "", 8: "%B", 16: "%W", 32: "%D", 64: "%L"}
_TIGHTEST = 10


def printed(expr: tree.Expression, tighter_than: int = 0) -> str:
    match expr:
        case tree.Literal(value, "BOOL"):
            return "TRUE" if value else "FALSE"
        case tree.Literal(value, "TIME"):
            return f"T#{duration(value)}"
        case tree.Literal(value):
            return f"16#{value:X}" if expr.based else str(value)
        case tree.RealLiteral(number):
            return repr(number)
        case tree.BlankLiteral():
            return f"{expr.type}#..." if expr.text is None else f"'{expr.text}'"
        case tree.QualifiedLabel(owner, label):
            return f"{owner}#{label}"
        case tree.Name(text) | tree.Address(text):
            return text
        case tree.Member(base, name):
            return f"{printed(base)}.{name}"
        case tree.Index(base, indices):
            return f"{printed(base)}[{', '.join(map(printed, indices))}]"
        case tree.Part(base, width, position):
            return f"{printed(base)}.{_PARTS[width]}{position}"
        case tree.Pointee(base):
            return f"{printed(base)}^"
        case tree.Unary(operator, operand):
            return operator + " " * (operator == "NOT") + printed(operand, _TIGHTEST)
        case tree.Binary(operator, left, right):
            power = ExpressionParser.binding.get(operator, 1)
            text = f"{printed(left, power - (power > 1))} {operator} {printed(right, power)}"
            return f"({text})" if power <= tighter_than else text
        case tree.Call(tree.Name(tree.STORE), (target, value)):
            return f"({printed(target.value)} := {printed(value.value)})"
        case tree.Call(callee, arguments):
            return f"{printed(callee)}({', '.join(map(_argument, arguments))})"


def _argument(argument: tree.Argument) -> str:
    pin = f"{'NOT ' * argument.negated}{argument.name} {'=>' if argument.is_output else ':='} "
    return pin * bool(argument.name) + printed(argument.value)
