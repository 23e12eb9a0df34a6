"""A slice as a system of its own, with its variables numbered in their order. Slices with one `key` are the same."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from plcproof.core.expressions import Expr, Var
from plcproof.core.model import Model
from plcproof.core.program import Program, Record, Role, Stopwatch, Variable
from plcproof.core.slices.flow import TOP
from plcproof.core.slices.growing import Growth, Version, shaped
from plcproof.core.slices.shapes import copied, renamed
from plcproof.core.statements import SKIP, Assign, Block, If, Loop, Stmt, sequence, walk
from plcproof.core.system import COMPLETED, Goal, System, stopped_at, stopping_site
from plcproof.core.trace import Stretch, Trace
from plcproof.core.types import BIT, BOOL, Bits, Scalar
from plcproof.source.text import Place, Source

_NOWHERE = Place(Source("", ""), 1, 1)


class Slice:
    """`keyed` makes one."""

    @classmethod
    def keyed(cls, growth: Growth, rounds: Mapping[int, int]) -> tuple[Slice, Hashable]:
        """Slices with one key differ only in their variables. `rounds` says how far each loop is unrolled."""
        found = cls(growth)
        return found, found._numbered(rounds)

    def __init__(self, growth: Growth) -> None:
        self._whole, self._part, self._kept = growth.whole, growth.part, sorted(growth.kept)
        self._cut, self._exact = frozenset(growth.cut), frozenset(growth.exact)
        first = self._whole.system.first_register
        self._assumptions, self._registers = sorted(growth.assumptions), sorted(x for x in self._exact if x >= first)
        self._cells: dict[int | Version, int] = {}
        self._labels: dict[int, int] = {}
        self._sites: dict[int, int] = {}

    def _numbered(self, rounds: Mapping[int, int]) -> Hashable:
        system, flow, first = self._whole.system, self._whole.flow, self._whole.system.first_register
        cells, labels, sites = self._cells, self._labels, self._sites
        positions, key = {at: number for number, at in enumerate(self._kept)}, list[Hashable]()
        for at in self._kept:
            form = flow.form(at)
            named = [cells.setdefault(each, len(cells)) for each in (*self._sources(at), *form.writes)]
            key += form.shape, positions.get(flow.parents[at]), flow.in_else[at], *named
            if form.labels or form.sites:
                key += ((labels.setdefault(each, len(labels) + 1), rounds.get(each)) for each in form.labels)
                key += (sites.setdefault(each, len(sites)) for each in form.sites)
        for expr in self._conditions():
            shape, reads = shaped(expr)
            key += shape, tuple([self._cell(each.index) for each in reads])
        key += (
            len(self._assumptions),
            *((r.storage, r.initial) for r in (system.registers[x - first] for x in self._registers)),
        )
        key += (self._described(each) for each in cells)
        return len(self._kept), *key

    def _sources(self, at: int) -> Iterable[int | Version]:
        """What stands for each read of the statement."""
        flow = self._whole.flow
        if not self._cut:
            return flow.form(at).reads
        return [version if (version := (x, flow.version(x, at))) in self._cut else x for x in flow.form(at).reads]

    def _conditions(self) -> list[Expr]:
        system = self._whole.system
        updates = (system.registers[x - system.first_register].update for x in self._registers)
        return [self._part.condition, *(system.assumptions[at] for at in self._assumptions), *updates]

    def _cell(self, index: int) -> Hashable:
        system = self._whole.system
        if index < 0:
            return (
                "completed"
                if index == COMPLETED.index
                else ("site", self._sites.setdefault(stopping_site(Var(index)), len(self._sites)))
            )
        if index >= system.first_register:
            return "register", self._registers.index(index)
        return self._cells.setdefault(index, len(self._cells))

    def _described(self, cell: int | Version) -> Hashable:
        system = self._whole.system
        if isinstance(cell, tuple):
            return system.storage[cell[0]]
        return system.storage[cell], system.initial[cell], cell in system.model.inputs, cell == system.model.scan_time

    def _order(self) -> list[int | Version]:
        """The variables of the slice, then the scan time, then the registers."""
        clock = self._whole.system.model.scan_time
        return [*(each for each in self._cells if each != clock), clock, *self._registers]

    def problem(self) -> tuple[System, Goal]:
        whole, order = self._whole.system, self._order()
        numbers, count = {cell: at for at, cell in enumerate(order)}, len(order) - len(self._registers)
        model, own = whole.model, list(map(self._variable, order[:count]))

        def name(index: int) -> int:
            if index >= 0:
                return numbers[index]
            return index if index == COMPLETED.index else stopped_at(self._sites[stopping_site(Var(index))]).index

        sites = tuple(replace(model.program.sites[each], flag=None, place=_NOWHERE) for each in self._sites)
        watches = tuple(Stopwatch(numbers[x], numbers[x]) for x in order if isinstance(x, int) and x in model.caps)
        body = self._body(numbers)
        program = Program("slice", model.program.dialect, tuple(own[:-1]), body, sites, watches, Record({}), None)
        small = Model(
            program,
            tuple(own),
            tuple(whole.storage[x if isinstance(x, int) else x[0]] for x in order[:count]),
            {at: "" for at, x in enumerate(order[:count]) if isinstance(x, tuple) or x in model.inputs},
            (),
            (),
            model.shortest,
            model.longest,
            "",
            body,
            {numbers[x]: model.caps[x] for x in order if isinstance(x, int) and x in model.caps},
        )
        goal, *others = (renamed(each, name) for each in self._conditions())
        assumed, updates = others[: len(self._assumptions)], others[len(self._assumptions) :]
        kept = (whole.registers[x - whole.first_register] for x in self._registers)
        registers = (replace(each, name="", update=update) for each, update in zip(kept, updates, strict=True))
        return System(small, tuple(registers), tuple(assumed)), Goal(goal)

    def _variable(self, cell: int | Version) -> Variable:
        system = self._whole.system
        if isinstance(cell, int):
            own = system.model.variables[cell]
            return Variable("", own.type, own.role, None, own.initial)
        storage = system.storage[cell[0]]
        assert isinstance(storage, Bits)
        return Variable("", BOOL if storage == BIT else Scalar("ANY_INT", "integer", storage), Role.INPUT, None)

    def _body(self, numbers: Mapping[int | Version, int]) -> Stmt:
        flow, inside = self._whole.flow, dict[tuple[int, bool], list[Stmt]]()
        for at in reversed(self._kept):
            stmt, reads = flow.statements[at], dict(zip(flow.form(at).reads, self._sources(at), strict=True))
            # A loop may write what it reads, so there a value that is cut goes into the variable itself.
            spoilt = [x for x in dict.fromkeys(flow.form(at).writes) if reads.get(x, x) != x and isinstance(stmt, Loop)]
            read = {x: numbers[x if x in spoilt else source] for x, source in reads.items()}.__getitem__
            then, otherwise = (sequence(reversed(inside.pop((at, side), []))) for side in (False, True))
            if isinstance(stmt, If):
                made: Stmt = If(renamed(stmt.condition, read), then, otherwise, None)
            elif isinstance(stmt, Block):
                made = Block(self._labels[stmt.label], then)
            else:
                made = copied(stmt, read, numbers.__getitem__, self._labels.__getitem__, self._sites.__getitem__)
            before = (Assign(numbers[x], Var(numbers[reads[x]]), None) for x in spoilt)
            inside.setdefault((flow.parents[at], flow.in_else[at]), []).extend([made, *before])
        return sequence(reversed(inside.get((TOP, False), [SKIP])))

    def loops(self) -> Iterator[tuple[int, int, Callable[[Expr], Expr]]]:
        """The label of each loop, its label in the slice, and how an expression inside it is written there."""
        flow, numbers = self._whole.flow, {cell: at for at, cell in enumerate(self._order())}
        for at in (each for each in self._kept if isinstance(flow.statements[each], Loop)):
            form = flow.form(at)
            own = {
                x: numbers[x if x in form.writes else each]
                for x, each in zip(form.reads, self._sources(at), strict=True)
            }
            labels = {each.label for each in walk(flow.statements[at]) if isinstance(each, Loop)}
            yield from ((each, self._labels[each], partial(renamed, name=own.__getitem__)) for each in labels)

    def lifted_facts(self, facts: Iterable[Expr]) -> list[Expr] | None:
        """As facts about the whole. None if one names a variable whose value the slice does not keep true."""
        order, given, writers = self._order(), self._whole.given, self._whole.flow.writers
        exact = {
            at: x
            for at, x in enumerate(order)
            if isinstance(x, int) and (x in self._exact or (x in given and x not in writers))
        }
        try:
            return [renamed(fact, exact.__getitem__) for fact in facts]
        except KeyError:
            return None

    def lifted_run(self, trace: Trace) -> Trace:
        """With the other inputs at rest. Nothing says that the whole fails on it too."""
        system, order = self._whole.system, self._order()
        resting = {x: system.initial[x] for x in system.model.inputs}

        def inputs(stretch: Stretch) -> dict[int, int]:
            return resting | {x: value for at, value in stretch.inputs.items() if isinstance(x := order[at], int)}

        return Trace(tuple(Stretch(inputs(each), each.gap, each.count) for each in trace.stretches))
