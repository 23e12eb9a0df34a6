"""Exact integer arithmetic as circuits, gate for gate as in `certificate/coq/Words.v`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

from plcproof.core.expressions import Op
from plcproof.core.types import Bits, Fixed, Storage
from plcproof.logic.algebra import Algebra
from plcproof.logic.circuit import NO, YES, Lit

Word = tuple[Lit, ...]
"""Two's complement, the lowest bit first. The last is the sign, and differs from the one before it."""
ZERO: Word = (NO,)


def padded(word: Word, length: int) -> Word:
    """Exactly `length` bits of the word."""
    return (word + word[-1:] * (length - len(word)))[:length]


def _trimmed(bits: list[Lit]) -> Word:
    while len(bits) > 1 and bits[-1] == bits[-2]:
        bits.pop()
    return tuple(bits)


def _aligned(a: Word, b: Word) -> Iterator[tuple[Lit, Lit]]:
    length = max(len(a), len(b))
    return zip(padded(a, length), padded(b, length), strict=True)


def _unsigned(word: Word, width: int) -> Word:
    return _trimmed([*padded(word, width), NO])


@lru_cache(maxsize=1 << 16)
def _constant(value: int) -> Word:
    return _trimmed([YES if value >> at & 1 else NO for at in range(value.bit_length() + 1)])


class Words(Algebra[Word]):
    def constant(self, value: int) -> Word:
        return _constant(value)

    def as_constant(self, word: Word) -> int | None:
        if max(word) > NO:
            return None
        return sum(1 << at for at, bit in enumerate(word) if bit == YES) - ((word[-1] == YES) << len(word))

    def fresh(self, storage: Storage) -> Word:
        if isinstance(storage, Fixed):
            return _constant(storage.value)
        bits = tuple(self.circuit.fresh() for _ in range(storage.width))
        return bits if storage.signed else (*bits, NO)

    def wrap(self, storage: Storage, word: Word) -> Word:
        match storage:
            case Fixed(value):
                return _constant(value)
            case Bits(width, signed):
                return _trimmed(list(word[:width])) if signed else _unsigned(word, width)

    def shift_right(self, count: int, word: Word) -> Word:
        return word[count:] or word[-1:]

    def choose(self, condition: Lit, a: Word, b: Word) -> Word:
        if a == b or condition == YES:
            return a
        mux = self.circuit.mux
        return b if condition == NO else _trimmed([mux(condition, x, y) for x, y in _aligned(a, b)])

    def flag(self, condition: Lit) -> Word:
        return ZERO if condition == NO else (condition, NO)

    def nonzero(self, word: Word) -> Lit:
        if len(word) == 2 and word[1] == NO:
            return word[0]
        found = NO
        for bit in word:
            found = self.circuit.either(found, bit)
        return found

    def differ(self, a: Word, b: Word) -> Lit:
        return self.nonzero(self._bitwise(self.circuit.xor, a, b))

    def less(self, a: Word, b: Word) -> Lit:
        *lower, (sign_a, sign_b) = _aligned(a, b)
        smaller = NO
        for x, y in lower:
            smaller = self.circuit.majority(x ^ 1, y, smaller)
        return self.circuit.majority(sign_a, sign_b ^ 1, smaller)

    def arithmetic(self, op: Op, a: Word, b: Word) -> Word:
        match op:
            case Op.ADD:
                return self._add(a, b, NO)
            case Op.SUB:
                return self._subtract(a, b)
            case Op.MUL:
                return self._multiply(a, b) if self.as_constant(a) is None else self._multiply(b, a)
            case Op.QUOT:
                size = self._divide(a, b)[0]
                result = self._negate_if(self.circuit.xor(a[-1], b[-1]), size)
                return self.choose(self.nonzero(b), result, ZERO)
            case Op.REM:
                result = self._negate_if(a[-1], self._divide(a, b)[1])
                return self.choose(self.nonzero(b), result, a)
            case _:
                gates = {Op.BIT_AND: self.circuit.both, Op.BIT_OR: self.circuit.either, Op.BIT_XOR: self.circuit.xor}
                return self._bitwise(gates[op], a, b)

    def _bitwise(self, gate: Callable[[Lit, Lit], Lit], a: Word, b: Word) -> Word:
        return _trimmed([gate(x, y) for x, y in _aligned(a, b)])

    def _add(self, a: Word, b: Word, carry: Lit) -> Word:
        xor, majority = self.circuit.xor, self.circuit.majority
        *lower, (sign_a, sign_b) = _aligned(a, b)
        bits = []
        for x, y in lower:
            bits.append(xor(xor(x, y), carry))
            carry = majority(x, y, carry)
        return _trimmed([*bits, xor(xor(sign_a, sign_b), carry), majority(sign_a, sign_b, carry ^ 1)])

    def _subtract(self, a: Word, b: Word) -> Word:
        return self._add(a, tuple(bit ^ 1 for bit in b), YES)

    def _multiply(self, a: Word, b: Word) -> Word:
        product = self._subtract(ZERO, self.choose(b[-1], a, ZERO))
        for bit in reversed(b[:-1]):
            product = self._add(self.choose(bit, a, ZERO), _trimmed([NO, *product]), NO)
        return product

    def _negate_if(self, condition: Lit, word: Word) -> Word:
        return word if condition == NO else self.choose(condition, self._subtract(ZERO, word), word)

    def _divide(self, a: Word, b: Word) -> tuple[Word, Word]:
        """Long division of the magnitudes."""
        a, b = (_unsigned(self._negate_if(word[-1], word), len(word)) for word in (a, b))
        quotient = remainder = ZERO
        for bit in reversed(a[:-1]):
            rest = _trimmed([bit, *remainder])
            difference = self._subtract(rest, b)
            remainder = _unsigned(self.choose(difference[-1], rest, difference), len(b) - 1)
            quotient = _trimmed([difference[-1] ^ 1, *quotient])
        return quotient, remainder
