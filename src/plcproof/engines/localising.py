"""Goals of a large program, proved on slices of it. Slices that are alike, as a block's instances are, count as one."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field

from plcproof.core.expressions import Expr
from plcproof.core.slices.growing import Growth, TooLarge, Whole
from plcproof.core.slices.slicing import Slice
from plcproof.core.slices.splitting import parts_of
from plcproof.core.system import Goal, System
from plcproof.core.trace import Trace
from plcproof.engines.answers import Answer, Fails, Holds, Open
from plcproof.engines.tasks import Problem
from plcproof.logic.symbolic import Hint, Hints

SMALLEST_PROGRAM = 200
"""In statements. A smaller one is decided whole."""
_LARGEST_SLICE = 2_000
_SHARE = 0.5
"""The most that a slice may have of the program."""
_MOST_TIMEOUTS = 2


@dataclass(eq=False)
class _Member:
    """One part of a goal."""

    goal: Goal
    growth: Growth | None
    """None once it is given up."""
    slice: Slice | None = None
    steps: int = 0
    timeouts: int = 0


@dataclass(eq=False)
class Kind:
    """The slices that have one key."""

    problem: Problem
    members: list[_Member] = field(default_factory=list)
    answer: Answer | None = None
    is_real: bool | None = None
    """Whether its failing run was one of the whole program, for the first member that was tried."""


class Localiser:
    """`proofs` collects what is proved, until the scheduler takes it."""

    def __init__(self, system: System, hints: Hints) -> None:
        self._whole, self._hints = Whole(system), hints
        self._rounds = {label: hint.rounds for label, hint in hints.items()}
        self._most = min(_LARGEST_SLICE, int(self._whole.flow.end * _SHARE))
        self._kinds: dict[Hashable, Kind] = {}
        self._waiting: dict[Kind, None] = {}
        self._unproved: dict[Goal, set[_Member]] = {}
        self._facts: dict[Goal, dict[Expr, None]] = {}
        self._slow: dict[_Member, tuple[Kind, Slice]] = {}
        self.proofs: dict[Goal, Holds] = {}

    @property
    def is_worth_it(self) -> bool:
        return self._whole.flow.end >= SMALLEST_PROGRAM

    def add(self, goals: Iterable[Goal]) -> None:
        for goal in goals:
            try:
                if (parts := parts_of(goal, self._whole.flow)) is None:
                    continue
                members = [_Member(goal, Growth(self._whole, part, self._most)) for part in parts]
            except TooLarge:
                continue
            self._unproved[goal], self._facts[goal] = set(members), {}
            for member in members:
                self._enter(member)
            self._conclude(goal)

    def _enter(self, member: _Member) -> None:
        assert member.growth
        small, key = Slice.keyed(member.growth, self._rounds)
        member.slice = small
        if (kind := self._kinds.get(key)) is None:
            hints = {
                own: Hint(self._hints[at].rounds, moved(self._hints[at].variant)) for at, own, moved in small.loops()
            }
            kind = self._kinds[key] = Kind(Problem(*small.problem(), hints))
        kind.members.append(member)
        self._waiting[kind] = None

    def take(self, is_open: Iterable[Goal]) -> list[Kind]:
        """The kinds that have members of these goals. Those with an answer only need to be `settled` again."""
        goals, kinds, self._waiting = set(is_open), list(self._waiting), {}
        for kind in kinds:
            kind.members = [each for each in kind.members if each.goal in goals]
        return [kind for kind in kinds if kind.members]

    def again(self, goals: set[Goal]) -> bool:
        """Each part of them that has run out of time goes back to the last slice in which it did."""
        for member in [each for each in self._slow if each.goal in goals]:
            kind, small = self._slow.pop(member)
            if member in self._unproved.get(member.goal, ()):
                member.slice, member.growth, kind.answer = small, None, None
                kind.members.append(member)
                self._waiting[kind] = None
        return bool(self._waiting)

    def candidates(self, kind: Kind) -> Iterator[tuple[Goal, Trace]]:
        """For each member, the failing run of its slice as a run that the whole may fail too."""
        for member in kind.members if isinstance(kind.answer, Fails) else ():
            assert member.slice and isinstance(kind.answer, Fails)
            yield member.goal, member.slice.lifted_run(kind.answer.trace)

    def settle(self, kind: Kind) -> None:
        """Each member is proved, or goes on to a larger slice."""
        members, kind.members = kind.members, []
        for member in members:
            assert member.slice
            facts = member.slice.lifted_facts(kind.answer.invariant) if isinstance(kind.answer, Holds) else None
            if facts is not None:
                self._facts[member.goal] |= dict.fromkeys(facts)
                self._unproved[member.goal].discard(member)
                self._conclude(member.goal)
                continue
            if isinstance(kind.answer, Open) and not kind.answer.final:
                member.timeouts += 1
                self._slow[member] = kind, member.slice
            if member.timeouts < _MOST_TIMEOUTS and self._grown(member):
                self._enter(member)

    def _grown(self, member: _Member) -> bool:
        """The steps get larger, so that a long chain needs few tries."""
        member.steps += 1
        try:
            return any([member.growth.grow() for _ in range((member.steps + 1) // 2)]) if member.growth else False
        except TooLarge:
            member.growth = None
            return False

    def _conclude(self, goal: Goal) -> None:
        if goal in self._unproved and not self._unproved[goal]:
            del self._unproved[goal]
            self.proofs[goal] = Holds(tuple(self._facts[goal]), "a slice")
