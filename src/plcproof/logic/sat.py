"""An incremental SAT solver over the literals of a circuit. Gates are loaded when a question first needs them."""

from __future__ import annotations

import time
from collections.abc import Iterable

from pysat.solvers import Cadical195, Minisat22

from plcproof.logic.circuit import YES, Circuit, Lit
from plcproof.logic.words import Word

# CaDiCaL cannot be interrupted, so the clock is looked at between bursts of this many conflicts.
_BURST = 4000


class OutOfTime(Exception):
    """The deadline has passed."""


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime

    def sooner(self, seconds: float) -> Deadline:
        return Deadline(min(seconds, self.left))


class Cnf:
    """Clauses in DIMACS numbers. `many_small` picks the solver with the least cost per question."""

    def __init__(self, *, many_small: bool = False) -> None:
        self._solver = Minisat22() if many_small else Cadical195()
        self.add_clause = self._solver.add_clause
        self.count = 1
        self.add_clause([1])
        self._model: list[int] | None = None

    def new(self) -> int:
        self.count += 1
        return self.count

    def copy(self, circuit: Circuit, nodes: Iterable[int], numbers: dict[int, int]) -> None:
        """Numbers the nodes, which come oldest first, and adds the clauses of the gates among them."""
        add = self.add_clause
        for node in nodes:
            out = numbers[node] = self.new()
            if operands := circuit.nodes[node]:
                a, b = operands
                a = -numbers[a >> 1] if a & 1 else numbers[a >> 1]
                b = -numbers[b >> 1] if b & 1 else numbers[b >> 1]
                add((-out, a))
                add((-out, b))
                add((out, -a, -b))

    def solve(self, assumed: list[int], deadline: Deadline) -> bool:
        self._model = None
        while True:
            deadline.check()
            self._solver.conf_budget(_BURST)
            answer: bool | None = self._solver.solve_limited(assumed)
            if answer is not None:
                return answer

    def core(self) -> set[int]:
        """After a no: assumptions that suffice for it."""
        return set(self._solver.get_core() or ())

    def is_true(self, number: int) -> bool:
        """After a yes. A variable that nothing constrains is false."""
        if self._model is None:
            self._model = self._solver.get_model()
        assert self._model is not None
        return (abs(number) <= len(self._model) and self._model[abs(number) - 1] > 0) == (number > 0)


def word_value(bits: Iterable[bool]) -> int:
    """The number with these bits of a `Word`."""
    *lower, negative = bits
    return sum(bit << at for at, bit in enumerate(lower)) - (negative << len(lower))


class Sat:
    def __init__(self, circuit: Circuit, *, many_small: bool = False) -> None:
        self.cnf = Cnf(many_small=many_small)
        self._circuit = circuit
        self.numbers = {YES >> 1: 1}
        """The DIMACS number of each node that is loaded."""

    def number(self, lit: Lit) -> int:
        if lit >> 1 not in self.numbers:
            self.cnf.copy(self._circuit, self._circuit.cone([lit], self.numbers), self.numbers)
        return -self.numbers[lit >> 1] if lit & 1 else self.numbers[lit >> 1]

    def require(self, *clause: Lit) -> None:
        self.cnf.add_clause([self.number(lit) for lit in clause])

    def solve(self, assumed: Iterable[Lit], deadline: Deadline) -> bool:
        return self.cnf.solve([self.number(lit) for lit in assumed], deadline)

    def needed(self, assumed: Iterable[Lit]) -> set[Lit]:
        """After a no: those of `assumed` that it rests on."""
        core = self.cnf.core()
        return {lit for lit in assumed if self.number(lit) in core}

    def is_true(self, lit: Lit) -> bool:
        """After a yes, of a free node or a loaded gate. A free node that is not loaded is false."""
        return self.cnf.is_true(self.number(lit)) if lit >> 1 in self.numbers else bool(lit & 1)

    def value(self, word: Word) -> int:
        return word_value(map(self.is_true, word))
