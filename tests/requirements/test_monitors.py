"""The monitors against the definitions of the manual, computed directly on random runs."""

import random

import pytest
from engines.small_plants import requirements, source
from helpers import load

from plcproof.core.expressions import apply
from plcproof.core.machine import Machine
from plcproof.requirements import formulas as f
from plcproof.verification.checks import checks_of, monitors_of


class Run:
    def __init__(self, initial):
        self.read, self.end, self.time = [initial], [initial], [0]

    def value(self, formula, k):
        value = self.value
        match formula:
            case f.Number(number):
                return number
            case f.Now(x) | f.Old(x):
                return (self.end if isinstance(formula, f.Now) else self.read)[k][x]
            case f.Negated(a):
                return not value(a, k)
            case f.Apply(op, a, b):
                return apply(op, value(a, k), value(b, k))
            case f.Prev(a):
                return value(a, max(k - 1, 0))
            case f.Held(a, duration):
                starts = [i for i in range(1, k + 1) if self.time[k] - self.time[i] >= duration]
                return any(all(value(a, j) for j in range(i, k + 1)) for i in starts)
            case f.Since(a, b):
                return any(value(b, i) and all(value(a, j) for j in range(i + 1, k + 1)) for i in range(1, k + 1))

    def fails(self, claim, k):
        if not isinstance(claim, f.Whenever):
            return bool(self.value(claim.condition, k)) != isinstance(claim, f.Always)
        clock = self.time if claim.clock is f.Clock.MILLISECONDS else range(k + 1)
        answers = [j for j in range(1, k + 1) if self.value(claim.answer, j) or self.value(claim.unless, j)]
        due = [i for i in range(1, k + 1) if self.value(claim.trigger, i) and clock[k] - clock[i] >= claim.limit]
        return any(not any(i <= j and clock[j] - clock[i] <= claim.limit for j in answers) for i in due)


@pytest.mark.parametrize("seed", range(60))
def test_a_monitor_fails_first_in_the_scan_that_the_definition_says(tmp_path, seed):
    chance = random.Random(seed)
    specification = load(tmp_path, source(chance), requirements(chance))._subject.specification
    checks = [check for check in checks_of(specification) if check.kind == "requirement"]
    for check in checks * 4:
        monitors = monitors_of(specification, [check])
        machine, run = Machine(monitors.system), Run(monitors.system.initial)
        look = machine.observer([monitors.goal(check.claim).condition])
        for k in range(1, 12):
            gap = chance.randint(1, 3)
            if machine.scan(gap, {x: chance.randint(0, 1) for x in specification.model.inputs}) is not None:
                break
            run.read.append(machine.read)
            run.end.append(machine.state)
            run.time.append(run.time[-1] + gap)
            assert run.fails(check.claim, k) == (not look()[0])
            if not look()[0]:
                break
