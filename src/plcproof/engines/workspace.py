"""What all engines share about one system: its circuit, which variables depend on which, and its constants."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property

from plcproof.core.expressions import Choose, Const, Expr, Var, subexpressions
from plcproof.core.machine import Machine
from plcproof.core.statements import Assign, AssignElement, expressions, targets, walk
from plcproof.core.system import Goal, System
from plcproof.core.types import BIT, Fixed
from plcproof.logic.circuit import Lit
from plcproof.logic.integers import Integers, Term
from plcproof.logic.sat import Sat
from plcproof.logic.step import Step
from plcproof.logic.symbolic import Hints
from plcproof.logic.traps import TrapFinder
from plcproof.logic.words import Word, Words

_MOST_ROUNDS = 4**10
_MOST_STATES = 64


class Workspace:
    def __init__(self, system: System, hints: Hints) -> None:
        self.system, self.model, self.hints = system, system.model, hints
        self.traps = TrapFinder(self.model, hints)
        self.relevant: dict[Goal, list[int]] = {}
        """The variables that an earlier try at a goal found it to depend on."""
        self.tried: set[Hashable] = set()
        """Searches that ran to their end without an answer, so that a try with more time need not repeat them."""
        self.literals: dict[int, tuple[Expr, Lit | None]] = {}
        """By its id, a fact and, if it is true at first, what says that it is true before the scan."""
        self.grounds: dict[Lit | None, list[Lit]] = {}
        """For such a fact, those from which a scan is known to keep it."""
        self._reads: dict[int, list[int]] = {}

    @cached_property
    def step(self) -> Step[Word]:
        return Step(Words(), self.system, self.hints)

    @cached_property
    def integer_step(self) -> Step[Term]:
        return Step(Integers(), self.system, self.hints)

    @cached_property
    def machine(self) -> Machine:
        return Machine(self.system, self.traps, _MOST_ROUNDS)

    def conditions(self, goal: Goal) -> tuple[Expr, ...]:
        """What every scan that counts for the goal meets."""
        return (*self.system.timing, *(() if goal.any_state else self.system.assumptions))

    @cached_property
    def environment(self) -> list[Lit]:
        return [self.step.truth(condition) for condition in (*self.system.timing, *self.system.assumptions)]

    @cached_property
    def solver(self) -> Sat:
        """For questions about one scan that meets the assumptions."""
        sat = Sat(self.step.circuit)
        for condition in self.environment:
            sat.require(condition)
        return sat

    @cached_property
    def excused(self) -> frozenset[int]:
        """The sites at which a run ends because a stub has broken its contract."""
        return frozenset(at for at, site in enumerate(self.model.program.sites) if site.kind == "contract_assumed")

    def bits(self, variable: int) -> list[Lit]:
        """The free nodes of a variable before the scan, the lowest first."""
        storage = self.system.storage[variable]
        return [] if isinstance(storage, Fixed) else list(self.step.before[variable][: storage.width])

    def state_bits(self, variable: int, value: int) -> list[Lit]:
        """The literals that say that the variable has this value before the scan."""
        return [lit ^ (~value >> at & 1) for at, lit in enumerate(self.bits(variable))]

    @cached_property
    def owners(self) -> dict[int, tuple[int, int]]:
        """For each node of `bits`, its variable and its position."""
        every = range(len(self.system.storage))
        return {lit >> 1: (variable, at) for variable in every for at, lit in enumerate(self.bits(variable))}

    def support(self, lits: Iterable[Lit]) -> list[int]:
        """The variables whose values before the scan decide `lits`."""
        return list(dict.fromkeys(self.owners[n][0] for n in self.step.circuit.cone(lits) if n in self.owners))

    def influence(self, lits: Iterable[Lit]) -> list[int]:
        """The variables that can ever affect `lits`, the nearest first."""
        found = self.support(lits)
        seen = set(found)
        for variable in found:
            if variable not in self._reads:
                self._reads[variable] = self.support(self.step.after[variable])
            fresh = [other for other in self._reads[variable] if other not in seen]
            seen.update(fresh)
            found.extend(fresh)
        return found

    def scope(self, goal: Goal) -> list[int]:
        """The variables that matter to the goal: first directly, then by ruling out runs."""
        near = self.influence([self.step.truth(goal.condition)])
        return list(dict.fromkeys([*near, *self.influence([*self.environment, self.step.completed])]))

    @cached_property
    def clocks(self) -> frozenset[int]:
        """Ages of timers and of monitors. They are negative while they stand still."""
        return frozenset((*(stopwatch.age for stopwatch in self.model.program.stopwatches), *self.caps))

    @cached_property
    def caps(self) -> dict[int, int]:
        registers = enumerate(self.system.registers, self.system.first_register)
        return {**self.model.caps, **{index: each.cap for index, each in registers if each.cap is not None}}

    @cached_property
    def discrete(self) -> frozenset[int]:
        """BOOLs, and numbers that are only ever given a few constants, as the step of a sequence is."""
        written: dict[int, list[Expr]] = {}
        for stmt in walk(self.model.body):
            if isinstance(stmt, Assign | AssignElement):
                for variable in targets(stmt):
                    written.setdefault(variable, []).extend(_alternatives(stmt.value))
        for index, register in enumerate(self.system.registers, self.system.first_register):
            written[index] = _alternatives(register.update)
        found = {x for x, values in written.items() if len(set(values)) <= _MOST_STATES}
        found -= self.clocks | self.model.inputs.keys()
        found |= {x for x, storage in enumerate(self.system.storage) if isinstance(storage, Fixed)}

        def is_listed(value: Expr) -> bool:
            return isinstance(value, Const) or (isinstance(value, Var) and value.index in found)

        while counted := {x for x in found if not all(map(is_listed, written.get(x, ())))}:
            found -= counted
        return frozenset(found | {x for x, storage in enumerate(self.system.storage) if storage == BIT})

    def constants(self, goals: Iterable[Goal]) -> set[int]:
        """The numbers in the program, in the monitors and in `goals`."""
        own = (part for goal in goals for part in subexpressions(goal.condition))
        return self._constants | {part.value for part in own if isinstance(part, Const)}

    @cached_property
    def _constants(self) -> set[int]:
        exprs = [expr for stmt in walk(self.model.body) for expr in expressions(stmt)]
        exprs += (*self.system.assumptions, *(register.update for register in self.system.registers))
        found = {part.value for expr in exprs for part in subexpressions(expr) if isinstance(part, Const)}
        return found | {storage.value for storage in self.system.storage if isinstance(storage, Fixed)} | {0}


def _alternatives(value: Expr) -> list[Expr]:
    return [*_alternatives(value.then), *_alternatives(value.otherwise)] if isinstance(value, Choose) else [value]
