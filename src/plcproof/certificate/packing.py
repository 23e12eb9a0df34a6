"""Proofs as bytes, in the form that `coq/Decode.v` reads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

_ROW, _ROWS = 16, 200

Proof = Iterable[tuple[list[int], list[int]]]


def packed(proofs: Iterable[Proof]) -> bytes:
    data = bytearray()
    for number in _numbers(proofs):
        while number >= 128:
            data.append(number % 128 * 2 + 1)
            number //= 128
        data.append(2 * number)
    return bytes(data)


def _numbers(proofs: Iterable[Proof]) -> Iterator[int]:
    last = {"literal": 0, "gate": 0, "lemma": 0}

    def step(kind: str, value: int) -> int:
        change, last[kind] = value - last[kind], value
        return 2 * (2 * abs(change) + (change < 0) + 1) + (kind == "lemma")

    for proof in proofs:
        for clause, hints in proof:
            yield from (step("literal", literal) for literal in clause)
            yield 0
            yield from (step("lemma", hint // 4) if hint % 4 == 3 else step("gate", hint) for hint in hints)
            yield 0
        yield 1


def pages(data: bytes) -> Iterator[str]:
    """Coq terms of the type `bytes`. Each is small enough to be read without deep recursion."""
    data += bytes(-len(data) % _ROW)
    rows = [f"(Row x{data[at : at + _ROW].hex(' ').replace(' ', ' x')}" for at in range(0, len(data), _ROW)]
    for at in range(0, len(rows), _ROWS):
        some = rows[at : at + _ROWS]
        yield "\n".join([*some, "Done" + ")" * len(some)])
