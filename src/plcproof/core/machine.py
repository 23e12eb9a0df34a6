"""The simulator: runs a model scan by scan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from plcproof.core.compiler import Compiler, Conditions, Stop
from plcproof.core.expressions import Expr
from plcproof.core.model import Model
from plcproof.core.statements import Loop
from plcproof.core.system import System

FIRST_PATIENCE = 1024
MOST_ROUNDS = 4**11


class LongLoop(Exception):
    """A loop has made very many rounds, and it is not known whether it ends."""

    def __init__(self, site: int, rounds: int) -> None:
        super().__init__(site, rounds)
        self.site, self.rounds = site, rounds


class Machine:
    """`never_ends(loop, state)` may prove that a loop is endless from this state at its head; that is then a fault."""

    def __init__(
        self,
        subject: Model | System,
        never_ends: Callable[[Loop, list[int]], bool] | None = None,
        most_rounds: int = MOST_ROUNDS,
    ) -> None:
        self.system = subject if isinstance(subject, System) else System(subject)
        model = self.system.model
        self._never_ends, self._most_rounds = never_ends, most_rounds
        self._patience: dict[int, int] = defaultdict(lambda: FIRST_PATIENCE)
        # A user's trace need not keep to the scan time of the model.
        storage = list(self.system.storage)
        storage[model.scan_time] = model.variables[model.scan_time].type.bits
        self._compiler = Compiler(storage, self._patience, self._long_loop)
        self._body = self._compiler.statement(model.body)
        self._updates = self._compiler.conditions(register.update for register in self.system.registers)
        self._scan_time, self._first_register = model.scan_time, self.system.first_register
        self.state = list(self.system.initial)
        self.before = self.read = self.state
        self.fault: int | None = None

    def restart(self, state: Iterable[int] | None = None) -> None:
        self.state = list(self.system.initial if state is None else state)
        self.fault = None

    def scan(self, gap: int, inputs: Mapping[int, int]) -> int | None:
        """Runs one scan, `gap` ms after the last, and returns the site of its fault, if any. Other inputs are kept."""
        self.before = self.state
        self.read = read = self.state[:]
        read[self._scan_time] = gap
        for variable, value in inputs.items():
            read[variable] = value
        self.state = state = read[:]
        try:
            self._body(state)
        except Stop as stop:
            self.fault = stop.site
            return stop.site
        self.fault = None
        state[self._first_register :] = self._updates(self.before, read, state, None)
        return None

    def observer(self, exprs: Iterable[Expr]) -> Callable[[], tuple[int, ...]]:
        """A function that gives the values of `exprs` in the latest scan."""
        values: Conditions = self._compiler.conditions(exprs)
        return lambda: values(self.before, self.read, self.state, self.fault)

    @property
    def rounds_needed(self) -> int:
        """No loop has so far made more rounds at a time than this."""
        return max(self._patience.values(), default=0)

    def _long_loop(self, loop: Loop, rounds: int, state: list[int]) -> None:
        if self._never_ends and self._never_ends(loop, state):
            raise Stop(loop.site)
        if rounds >= self._most_rounds:
            raise LongLoop(loop.site, rounds)
        self._patience[loop.label] = 4 * rounds
