"""From a project to the core program of its top unit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from plcproof.core.program import Fact, Program, Role, Stopwatch
from plcproof.core.statements import Loop, Routine, Stmt, children, nested, sequence, targets, walk
from plcproof.core.written.sources import Written
from plcproof.languages.bodies import LOWERINGS
from plcproof.languages.common import calls
from plcproof.languages.common.arguments import actuals
from plcproof.languages.common.elementary import time_type
from plcproof.languages.common.frame import Frame
from plcproof.languages.common.index import Index
from plcproof.languages.common.timers import timer_calls
from plcproof.languages.common.values import Instance, Reference
from plcproof.languages.common.world import Plan, World
from plcproof.languages.contracts import calls_per_scan, lower_owner
from plcproof.languages.declarations import Pou, Project, Section, Task
from plcproof.languages.dialects import Dialect
from plcproof.languages.melsec.series import SERIES
from plcproof.languages.nesting import deep_stack
from plcproof.languages.scope import program_scope
from plcproof.languages.surroundings import Surroundings
from plcproof.languages.top import Run, Top, choose
from plcproof.languages.writes import writes_of
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

MOST_STATEMENTS = 5_000_000
_MISSING = "{} is missing, so it is taken as a library that may also write any global and any program's variables"
_AS_PANEL = "the library's program {} acts like a panel: it writes only inputs, and only between two scans"
_INNER_TIME = "the clock moves on inside a scan, and each timer reads it when it is called"


def lower(project: Project, top: str | None, dialect: Dialect) -> Program:
    with deep_stack(project.start):
        if project.listings:
            from plcproof.languages.melsec.lowering import lower_listings

            return lower_listings(project, top, dialect)
        if dialect.name in SERIES:
            raise InputError("bad_option", f"{dialect.name} is for MELSEC listings, and this is none", project.start)
        index = Index(project)
        return lower_top(index, choose(index, top), dialect)


def stub_writes(project: Project, top: str | None, dialect: Dialect, hidden: Sequence[str]) -> dict[str, list[str]]:
    """Each of `hidden` must have a contract, if only an empty one."""
    with deep_stack(project.start):
        index = Index(project)
        world, _, body, _ = _lowered(index, choose(index, top), dialect)
        return writes_of(world, body, hidden)


def _globals(index: Index, top: Top) -> Pou:
    declared = (*index.project.globals, *(top.configuration.globals if top.configuration else ()))
    if top.configuration:
        return Pou(top.configuration.name, "CONFIGURATION", top.configuration.place, declared)
    return Pou("GLOBAL", "VAR_GLOBAL", top.runs[0].pou.place, declared)


def first_pass(index: Index, top: Top, dialect: Dialect, skips: Callable[[Pou], bool]) -> tuple[World, list[Instance]]:
    """It meets what is not modelled, but gives no program. The bodies of the blocks that it `skips` are left out."""
    world = World(index, dialect, _globals(index, top), LOWERINGS, lower_owner, Plan(skips=skips))
    instances, body = _scan(world, top)
    world.table.unknowns.turns_in(body)
    _check_size(world, body, top.runs[0].pou.place)
    return world, instances


def _lowered(index: Index, top: Top, dialect: Dialect) -> tuple[World, list[Instance], Stmt, Surroundings]:
    plan, shared = Plan(), _globals(index, top)
    while True:
        world = World(index, dialect, shared, LOWERINGS, lower_owner, plan)
        instances, body = _scan(world, top)
        counted = calls_per_scan(world, body) | timer_calls(world, body) | world.table.unknowns.turns_in(body)
        calls = {key: times for key, times in counted.items() if times > plan.calls.get(key, 1)}
        late, around = frozenset(world.late), Surroundings(world, top, instances)
        overlaps = world.allocator.addresses.overlaps()
        is_settled = around.blanked.keys() <= plan.blanked.keys() and overlaps.keys() <= plan.overlaps.keys()
        if late <= plan.enabled and not calls and is_settled:
            break
        plan = Plan(plan.enabled | late, {**plan.calls, **calls}, {**around.blanked, **plan.blanked}, overlaps)
    if around.has_probed:
        probed, world = world.table.unknowns, World(index, dialect, shared, LOWERINGS, lower_owner, plan)
        instances, body = _scan(world, top)
        world.table.unknowns.loose, world.table.unknowns.written_through = probed.loose, probed.written_through
    return world, instances, body, around


def lower_top(index: Index, top: Top, dialect: Dialect) -> Program:
    world, instances, body, around = _lowered(index, top, dialect)
    _check_size(world, body, top.runs[0].pou.place)
    foreign = around.share(world)
    world.allocator.addresses.require_free(index.project.placed)
    _open_unset_bits(world, body)
    table, assumptions = world.table, [*around.assumptions, *world.table.unknowns.assumptions]
    assumptions += (_MISSING.format(each.name) for each in index.run_at_start if each.is_missing)
    assumptions += map(_AS_PANEL.format, index.project.library_programs)
    try:
        interval, odd_task = _interval(world, top.task), None
    except InputError as error:
        if error.diagnostic.code != "unsupported":
            raise
        interval, odd_task = None, replace(error.diagnostic, message=error.diagnostic.message.partition(";")[0])
        assumptions.append(f"the task runs as SCAN says, although {odd_task.message}")
    names = [run.instance.name if run.instance else None for run in top.runs]
    scope = program_scope(world, list(zip(names, instances, strict=True)))
    return Program(
        top.name,
        dialect.name,
        tuple(table.variables),
        body,
        tuple(table.sites),
        _stopwatches(world),
        scope,
        interval,
        frozenset(world.named),
        tuple(Fact(place, tuple(conditions)) for place, conditions in world.facts.items() if conditions),
        tuple(world.guesses),
        tuple(world.stubs.values()),
        frozenset(table.unknowns.unsure_writes),
        {at: around.opened[each.name] for at, each in enumerate(table.variables) if each.name in around.opened},
        table.unknowns.replacements,
        (*[_INNER_TIME] * (world.offset is not None), *assumptions),
        timers=tuple(world.timers),
        offset=world.offset,
        as_called=world.as_called,
        odd_task=odd_task,
        foreign=foreign,
        omits=table.unknowns.omits,
        unbounded=table.unknowns.unbounded,
    )


def _stopwatches(world: World) -> tuple[Stopwatch, ...]:
    watches, lead = world.table.stopwatches, world.dialect.inner_time
    for watch in watches if lead else ():
        if (age := world.table.variables[watch.age]).name.rpartition(".")[2] != "age":
            raise InputError("unsupported", "with --timing rung the times of a chart are not modelled", age.place)
    return tuple(replace(watch, lead=lead) for watch in watches)


def _scan(world: World, top: Top) -> tuple[list[Instance], Stmt]:
    instances = [_instance(world, run, qualified=len(top.runs) > 1) for run in top.runs]
    times = Counter(each.pou for each in instances if each.pou.kind == "PROGRAM" and world.dialect.calls_programs)
    world.programs |= {each.pou.name.upper(): each for each in instances if times[each.pou] == 1}
    own = {each.name.upper() for each in top.runs[0].pou.variables if each.section is not Section.EXTERNAL}
    world.globals.shadowed = frozenset(own if len(instances) == 1 else ()) & world.globals.declarations.keys()
    for key in () if world.skips else world.globals.declarations:
        world.try_global(key)
    for instance in instances:
        world.allocator.fill(instance)
    frame = Frame(world, world.globals)
    called: Stmt | None = None
    for run, instance in zip(top.runs, instances, strict=True):
        if run.instance and run.instance.connections:
            calls.call_block(frame, Reference((instance,)), actuals(run.instance.connections), run.instance.place)
        else:
            routine = world.routine(instance, {}, run.pou.place).routine
            frame.emit(routine if len(instances) > 1 else routine.body)
            called = routine if len(instances) == 1 and isinstance(routine, Written) else None
    body = frame.take(0)
    world.as_called = sequence([*world.prelude.values(), called or body])
    return instances, sequence([*world.prelude.values(), body])


def _instance(world: World, run: Run, qualified: bool) -> Instance:
    prefix = f"{run.instance.name}." if run.instance and qualified else ""
    instance = world.allocator.instance(run.pou, prefix, "top")
    instance.is_retained = bool(run.instance and run.instance.is_retained)
    for connection in run.instance.connections if run.instance else ():
        if connection.name is None:
            raise InputError("bad_call", "connect a program's variables by name, as in x := %IX0.0", connection.place)
        instance.connected |= {connection.name.upper()}
    return instance


def _interval(world: World, task: Task | None) -> int | None:
    if task and task.error:
        raise task.error
    if task and "SINGLE" in task.settings:
        message = "a task that an event starts is not modelled; give it only an INTERVAL"
        raise InputError("unsupported", message, task.settings["SINGLE"].place)
    if task is None or "INTERVAL" not in task.settings:
        return None
    given = task.settings["INTERVAL"]
    interval = world.constant(given, world.globals, time_type(world.dialect)).span[0]
    if interval < 0:
        raise InputError("type_mismatch", "a task's interval cannot be negative", given.place)
    return interval or None


def _open_unset_bits(world: World, body: Stmt) -> None:
    """A word of which the program reads a bit that it never sets, and writes only other bits, is an input.

    Inputs are inferred for whole variables, so the writes would hide that a panel must be setting that bit.
    """
    table = world.table
    if not table.bits_set:
        return
    may_set: dict[int, int] = {}
    for stmt in walk(body):
        for variable in targets(stmt):
            may_set[variable] = may_set.get(variable, 0) | table.bits_set.get(stmt, -1)
    for variable, mask in may_set.items():
        if table.bits_read[variable] & ~mask and table.variables[variable].role is Role.ORDINARY:
            table.variables[variable] = replace(table.variables[variable], role=Role.INPUT)


def _check_size(world: World, body: Stmt, place: Place) -> None:
    """Counts statements with every call expanded, as the engines will."""
    if _size(body, {}) > MOST_STATEMENTS:
        message = (
            f"with its calls expanded the program has more than {MOST_STATEMENTS:,} statements; pick a part with --top"
        )
        raise InputError("too_large", message, place)
    for choice, times in _choices(world, body, {}).items() if world.choices else ():
        if times > 1:
            at, what = world.choices[choice]
            raise InputError("unsupported", f"{what} is modelled only where it runs at most once in a scan", at)


def _size(stmt: Stmt, known: dict[Stmt, int]) -> int:
    if stmt not in known:
        parts = nested(stmt)
        known[stmt] = len(parts) + sum(_size(each.body, known) for each in parts if isinstance(each, Routine))
    return known[stmt]


def _choices(world: World, stmt: Stmt, known: dict[Stmt, Counter[Stmt]]) -> Counter[Stmt]:
    """How often each may run, counting a loop as twice."""
    if stmt not in known:
        found = sum(
            (_choices(world, child, known) for child in children(stmt)), Counter([stmt] * (stmt in world.choices))
        )
        known[stmt] = found + found if isinstance(stmt, Loop) else found
    return known[stmt]
