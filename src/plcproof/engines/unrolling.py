"""Bounded model checking: runs of a given length from the initial state.

Each variable is tied to its history by a switch of its own, so a failed search names the variables that it needed.
"""

from __future__ import annotations

from collections.abc import Iterable

from plcproof.core.system import Goal
from plcproof.core.trace import Stretch, Trace
from plcproof.engines.workspace import Workspace
from plcproof.logic.circuit import YES, Lit
from plcproof.logic.sat import Cnf, Deadline, word_value
from plcproof.logic.words import padded


class Unrolling:
    def __init__(self, space: Workspace, goal: Goal, scope: list[int]) -> None:
        self._space, self._cnf = space, Cnf()
        step = space.step
        self._failure = step.truth(goal.condition) ^ 1
        self._switches = {variable: self._cnf.new() for variable in scope}
        roots = [self._failure, step.completed, *space.environment]
        roots += (lit for variable in scope for lit in (*step.after[variable], *space.bits(variable)))
        self._nodes = [node for node in step.circuit.cone(roots) if node != YES >> 1]
        self._scans: list[dict[int, int]] = []

    def _number(self, scan: int, lit: Lit) -> int:
        number = self._scans[scan][lit >> 1]
        return -number if lit & 1 else number

    def _extend(self) -> None:
        space, add, scan = self._space, self._cnf.add_clause, len(self._scans)
        self._scans.append({YES >> 1: 1})
        self._cnf.copy(space.step.circuit, self._nodes, self._scans[scan])
        for variable, switch in self._switches.items():
            bits = space.bits(variable)
            if scan == 0:
                for lit in space.state_bits(variable, space.system.initial[variable]):
                    add((-switch, self._number(0, lit)))
                continue
            for now, earlier in zip(bits, padded(space.step.after[variable], len(bits)), strict=True):
                a, b = self._number(scan, now), self._number(scan - 1, earlier)
                add((-switch, a, -b))
                add((-switch, -a, b))

    def fails_after(self, scans: int, tied: Iterable[int], deadline: Deadline) -> bool:
        """Whether scan number `scans` can fail the goal, if the variables other than `tied` take any values."""
        while len(self._scans) < scans:
            deadline.check()
            self._extend()
        assumed = [self._number(scan, lit) for scan in range(scans) for lit in self._space.environment]
        assumed += (self._number(scan, self._space.step.completed) for scan in range(scans - 1))
        assumed.append(self._number(scans - 1, self._failure))
        return self._cnf.solve(assumed + [self._switches[variable] for variable in tied], deadline)

    def needed(self) -> set[int]:
        """After a no: the tied variables that it rests on."""
        core = self._cnf.core()
        return {variable for variable, switch in self._switches.items() if switch in core}

    def trace(self, scans: int) -> Trace:
        """After a yes."""
        model, offered = self._space.model, self._space.step.offered

        def value(scan: int, variable: int) -> int:
            known = self._scans[scan]
            return word_value(
                lit >> 1 in known and self._cnf.is_true(self._number(scan, lit)) for lit in offered[variable]
            )

        every = range(scans)
        return Trace(tuple(Stretch({x: value(k, x) for x in model.inputs}, value(k, model.scan_time)) for k in every))
