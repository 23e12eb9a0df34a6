"""Turns labels and jumps, in any direction, into the core's blocks and loops.

A forward jump leaves a block that ends at its label. A label with a backward jump heads a loop that reaches to the
last such jump. A jump into the middle of a loop notes its goal in a variable and enters by the head.
"""

from __future__ import annotations

from collections.abc import Sequence as Listing

from plcproof.core.expressions import FALSE, TRUE, Binary, Const, Expr, Not, Op, Var
from plcproof.core.statements import (
    SKIP,
    Assign,
    Block,
    Exit,
    If,
    Loop,
    Sequence,
    Stmt,
    nested,
    sequence,
)
from plcproof.languages.common.elementary import UNSIGNED
from plcproof.languages.common.emitter import Emitter
from plcproof.source.records import record
from plcproof.source.text import Place


@record(eq=False)
class Target:
    place: Place


@record(eq=False)
class Goto:
    target: Target
    condition: Expr
    place: Place
    first: Stmt = SKIP
    """Done only if the jump is taken."""


Item = Stmt | Target | Goto


def unless(test: Expr) -> Expr:
    return test.operand if isinstance(test, Not) else Not(test)


def block(label: int, body: Stmt) -> Stmt:
    """`Block`, or a plain `If` where that says the same."""
    steps = list(_steps(body))
    if steps and _is_exit(steps[-1], label):
        steps.pop()
    leaving = [at for at, step in enumerate(steps) if _exits(step, label)]
    if not leaving:
        return sequence(steps)
    at = leaving[0]
    if len(leaving) == 1 and isinstance(step := steps[at], If) and step.otherwise is SKIP:
        *first, last = _steps(step.then) or (SKIP,)
        if _is_exit(last, label) and not any(_exits(each, label) for each in first):
            taken, rest = sequence(first), sequence(steps[at + 1 :])
            branches = (unless(step.condition), rest, SKIP) if taken is SKIP else (step.condition, taken, rest)
            return sequence([*steps[:at], If(*branches, step.place)])
    return sequence([*steps[:at], Block(label, sequence(steps[at:]))])


def _steps(stmt: Stmt) -> tuple[Stmt, ...]:
    return stmt.steps if isinstance(stmt, Sequence) else (stmt,)


def _is_exit(stmt: Stmt, label: int) -> bool:
    return isinstance(stmt, Exit) and stmt.label == label


def _exits(stmt: Stmt, label: int) -> bool:
    return any(each.label == label for each in nested(stmt) if isinstance(each, Exit))


def structure(out: Emitter, items: Listing[Item], made: dict[Target, Loop] | None = None) -> Stmt:
    """Every target of a `Goto` is among the items. `made` gets the loop that each heads, if any."""
    items = _enter_by_heads(out, items)
    loops, position = _loops(items), _positions(items)
    ahead: dict[Target, tuple[int, int]] = {}
    again: dict[Target, int] = {}
    levels: list[list[tuple[int, Stmt]]] = [[]]
    heads: list[Target] = []
    for at, item in enumerate(items):
        if isinstance(item, Goto):
            if position[item.target] < at:
                label = again[item.target]
            else:
                label = ahead.setdefault(item.target, (out.table.label(), at))[0]
            leave = sequence([item.first, Exit(label, item.place)])
            levels[-1].append((at, leave if item.condition == TRUE else If(item.condition, leave, SKIP, item.place)))
        elif not isinstance(item, Target):
            levels[-1].append((at, item))
        else:
            if item in ahead:
                (label, first), level, inside = ahead[item], levels[-1], []
                while level and level[-1][0] >= first:
                    inside.append(level.pop()[1])
                level.append((at, block(label, sequence(reversed(inside)))))
            if item in loops:
                again[item] = out.table.label()
                heads.append(item)
                levels.append([])
        while heads and loops[heads[-1]] == at:
            head, body = heads.pop(), [stmt for _, stmt in levels.pop()]
            levels[-1].append((at, loop := _loop(out, head, again[head], body)))
            if made is not None:
                made[head] = loop
    return sequence(stmt for _, stmt in levels[0])


def _loop(out: Emitter, head: Target, again: int, body: list[Stmt]) -> Loop:
    label, last = out.table.label(), body[-1]
    if isinstance(last, If) and _is_exit(last.then, again) and last.otherwise is SKIP:
        body[-1] = If(unless(last.condition), Exit(label, last.place), SKIP, last.place)
    elif not _is_exit((_steps(last) or (SKIP,))[-1], again):
        body.append(Exit(label, head.place))
    return Loop(label, out.table.site("endless_loop", head.place), block(again, sequence(body)))


def _positions(items: Listing[Item]) -> dict[Target, int]:
    return {item: at for at, item in enumerate(items) if isinstance(item, Target)}


def _loops(items: Listing[Item]) -> dict[Target, int]:
    """The head of each loop with the position of its last item, outer loops first. Loops that overlap are nested."""
    position, ends = _positions(items), dict[Target, int]()
    for at, item in enumerate(items):
        if isinstance(item, Goto) and position[item.target] < at:
            ends[item.target] = at
    heads = sorted(ends, key=position.__getitem__)
    later: list[Target] = []
    for head in reversed(heads):
        while later and position[later[-1]] <= ends[head]:
            ends[head] = max(ends[head], ends[later.pop()])
        later.append(head)
    return {head: ends[head] for head in heads}


def _enter_by_heads(out: Emitter, items: Listing[Item]) -> Listing[Item]:
    position, loops = _positions(items), _loops(items)
    goal: int | None = None
    rerouted: dict[Goto, Goto] = {}
    onward: dict[Target, dict[Target, Goto]] = {}
    for at, jump in enumerate(items):
        if not isinstance(jump, Goto):
            continue
        end, place = position[jump.target], jump.place
        crossed = [head for head, last in loops.items() if at < position[head] < end <= last]
        if not crossed:
            continue
        goal = out.temporary(UNSIGNED[32], place, "goal") if goal is None else goal
        rerouted[jump] = Goto(
            crossed[0], jump.condition, place, sequence([jump.first, Assign(goal, Const(end), place)])
        )
        for head, following in zip(crossed, [*crossed[1:], jump.target], strict=True):
            arrive = Assign(goal, FALSE, place) if following is jump.target else SKIP
            step = Goto(following, Binary(Op.EQ, Var(goal), Const(end)), place, arrive)
            onward.setdefault(head, {})[jump.target] = step
    if goal is None:
        return items
    result: list[Item] = [Assign(goal, FALSE, None)]
    for item in items:
        result.append(rerouted.get(item, item) if isinstance(item, Goto) else item)
        if isinstance(item, Target):
            result += onward.get(item, {}).values()
    return result
