"""One scan with its monitors, from any state, in symbolic form. The order is that of `certificate/coq/Step.v`."""

from __future__ import annotations

from typing import Generic

from plcproof.core.expressions import Expr, Var, When
from plcproof.core.system import COMPLETED, System, stopping_site
from plcproof.logic.algebra import Algebra, W
from plcproof.logic.circuit import NO, Lit
from plcproof.logic.symbolic import Env, Executor, Hints


class Step(Generic[W]):
    """`before`, `read` and `after` have the variables at the three moments; the first and last also the registers.

    `values` gives the state and the inputs, if they are not to be free.
    """

    def __init__(
        self,
        algebra: Algebra[W],
        system: System,
        hints: Hints,
        most_nodes: int | None = None,
        values: tuple[dict[int, W], dict[int, W]] | None = None,
    ) -> None:
        self.algebra, self.circuit, self.system = algebra, algebra.circuit, system
        model = system.model
        executor = Executor(algebra, system.storage, hints, most_nodes)
        self.before = values[0] if values else executor.any_values(range(len(system.storage)))
        self.offered = values[1] if values else executor.any_values([model.scan_time, *model.inputs])
        self.read = self.before | self.offered
        ends = executor.execute(model.body, Env(self.read))
        assert not ends.exits, "an exit leaves the program"
        self.completed = ends.guard
        self.stopped: dict[int, Lit] = {}
        for site, guard in ends.faults:
            self.stopped[site] = self.circuit.either(self.stopped.get(site, NO), guard)
        self.after = self.read | ends.changes
        for index, register in enumerate(system.registers, system.first_register):
            self.after[index] = algebra.wrap(register.storage, algebra.value(register.update, self._view))

    def _view(self, var: Var) -> W:
        if var.index < 0:
            return self.algebra.flag(self.completed if var == COMPLETED else self.stopped.get(stopping_site(var), NO))
        return (self.after if var.when is When.NOW else self.read if var.when is When.READ else self.before)[var.index]

    def truth(self, condition: Expr) -> Lit:
        """A condition on the scan."""
        return self.algebra.truth(condition, self._view)

    def held_before(self, fact: Expr) -> Lit:
        """A fact about the state, before the scan."""
        return self.algebra.truth(fact, Env(self.before))

    def holds_after(self, fact: Expr) -> Lit:
        """A fact about the state, after the scan if that completes."""
        return self.circuit.either(self.completed ^ 1, self.truth(fact))
