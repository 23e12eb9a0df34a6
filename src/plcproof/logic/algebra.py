"""What symbolic execution needs of symbolic integers, be they words of bits or terms for an SMT solver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar, assert_never

from plcproof.core.expressions import Binary, Choose, Const, Element, Expr, Not, Op, ShiftRight, Var, Wrap
from plcproof.core.types import Storage
from plcproof.logic.circuit import NO, YES, Circuit, Lit

W = TypeVar("W")


class Algebra(ABC, Generic[W]):
    """Conditions are literals of `circuit`. The order of the operations here is that of `certificate/coq/Words.v`."""

    def __init__(self) -> None:
        self.circuit = Circuit()

    @abstractmethod
    def constant(self, value: int) -> W: ...

    @abstractmethod
    def as_constant(self, word: W) -> int | None: ...

    @abstractmethod
    def fresh(self, storage: Storage) -> W: ...

    @abstractmethod
    def wrap(self, storage: Storage, word: W) -> W: ...

    @abstractmethod
    def shift_right(self, count: int, word: W) -> W: ...

    @abstractmethod
    def arithmetic(self, op: Op, a: W, b: W) -> W:
        """Any operator that is neither a comparison nor a connective."""

    @abstractmethod
    def choose(self, condition: Lit, a: W, b: W) -> W: ...

    @abstractmethod
    def flag(self, condition: Lit) -> W: ...

    @abstractmethod
    def nonzero(self, word: W) -> Lit: ...

    @abstractmethod
    def differ(self, a: W, b: W) -> Lit: ...

    @abstractmethod
    def less(self, a: W, b: W) -> Lit: ...

    def truth(self, expr: Expr, env: Callable[[Var], W]) -> Lit:
        return self.nonzero(self.value(expr, env))

    def value(self, expr: Expr, env: Callable[[Var], W]) -> W:
        match expr:
            case Var():
                return env(expr)
            case Const(value):
                return self.constant(value)
            case Binary(op, left, right):
                return self._binary(op, self.value(left, env), self.value(right, env))
            case Not(operand):
                return self.flag(self.truth(operand, env) ^ 1)
            case Wrap(bits, operand):
                return self.wrap(bits, self.value(operand, env))
            case ShiftRight(count, operand):
                return self.shift_right(count, self.value(operand, env))
            case Choose(condition, then, otherwise):
                taken = self.truth(condition, env)
                if taken in (YES, NO):
                    return self.value(then if taken == YES else otherwise, env)
                return self.choose(taken, self.value(then, env), self.value(otherwise, env))
            case Element(cells, position):
                at, found = self.value(position, env), self.constant(0)
                if (known := self.as_constant(at)) is not None:
                    return env(Var(cells[known])) if 0 <= known < len(cells) else found
                for here, cell in enumerate(cells):
                    found = self.choose(self.differ(at, self.constant(here)), found, env(Var(cell)))
                return found
            case _:
                assert_never(expr)

    def _binary(self, op: Op, a: W, b: W) -> W:
        match op:
            case Op.AND:
                return self.flag(self.circuit.both(self.nonzero(a), self.nonzero(b)))
            case Op.OR:
                return self.flag(self.circuit.either(self.nonzero(a), self.nonzero(b)))
            case Op.XOR:
                return self.flag(self.circuit.xor(self.nonzero(a), self.nonzero(b)))
            case Op.IMPLIES:
                return self.flag(self.circuit.either(self.nonzero(a) ^ 1, self.nonzero(b)))
            case Op.EQ | Op.NE:
                return self.flag(self.differ(a, b) ^ (op is Op.EQ))
            case Op.LT | Op.GE:
                return self.flag(self.less(a, b) ^ (op is Op.GE))
            case Op.GT | Op.LE:
                return self.flag(self.less(b, a) ^ (op is Op.LE))
            case _:
                return self.arithmetic(op, a, b)
