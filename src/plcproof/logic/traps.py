"""Proves that a running loop never ends.

A trap is a condition on the state at the head of the loop under which a round ends normally and leaves the condition
true. The search starts from every bit of the present state, and drops the bits that some round changes.
"""

from __future__ import annotations

from plcproof.core.expressions import Binary, Const, Op, Var, all_of, bit, evaluate
from plcproof.core.model import Model
from plcproof.core.statements import Loop
from plcproof.core.trace import Trap
from plcproof.logic.circuit import YES, Lit
from plcproof.logic.sat import Deadline, OutOfTime, Sat
from plcproof.logic.symbolic import Env, Executor, Hints
from plcproof.logic.words import Words, padded

_SECONDS = 5


class Round:
    """One round of a loop from any state, in the order of `never_leaves` in `certificate/coq/Replay.v`."""

    def __init__(self, model: Model, hints: Hints, loop: Loop) -> None:
        self.words = Words()
        executor = Executor(self.words, model.storage, hints)
        self.head = Env(executor.any_values(range(len(model.variables))))
        ends = executor.execute(loop.body, self.head)
        self.goes_on, self.end = ends.guard, Env(ends.changes, self.head)


class TrapFinder:
    """The `never_ends` of a `Machine`. `last` is the trap that it last answered with."""

    def __init__(self, model: Model, hints: Hints) -> None:
        self._model, self._hints = model, hints
        self._found: list[Trap] = []
        self.last: Trap | None = None

    def __call__(self, loop: Loop, state: list[int]) -> bool:
        known = (t for t in self._found if t.label == loop.label and evaluate(t.inside, lambda v: state[v.index]))
        try:
            trap = next(known, None) or self._search(loop, state)
        except OutOfTime:
            return False
        self.last = trap or self.last
        return trap is not None

    def _search(self, loop: Loop, state: list[int]) -> Trap | None:
        one = Round(self._model, self._hints, loop)
        sat, deadline = Sat(one.words.circuit), Deadline(_SECONDS)
        bits: dict[Lit, tuple[Lit, int, int]] = {}
        for variable, word in one.head.words.items():
            after = padded(one.end.get(variable), len(word))
            for at, lit in enumerate(word):
                if lit >> 1 != YES >> 1:
                    is_zero = ~state[variable] >> at & 1
                    bits[lit ^ is_zero] = (after[at] ^ is_zero, variable, at)
        kept: set[Lit] = set()
        pending = [one.goes_on]
        while pending:
            wanted = pending.pop()
            if not sat.solve([*bits, wanted ^ 1], deadline):
                fresh = sat.needed(bits) - kept
                kept |= fresh
                pending += (bits[lit][0] for lit in sorted(fresh))
            elif wanted == one.goes_on:
                return None
            else:
                bits = {lit: about for lit, about in bits.items() if about[0] != wanted}
                kept, pending = set(), [one.goes_on]
        places = sorted(bits[lit][1:] for lit in kept)
        inside = all_of(Binary(Op.EQ, bit(Var(x), at), Const(state[x] >> at & 1)) for x, at in places)
        self._found.append(Trap(loop.label, inside))
        return self._found[-1]
