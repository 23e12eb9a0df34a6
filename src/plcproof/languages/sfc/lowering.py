"""From a chart to the core, in the semantics that the dialect names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from plcproof.core import charts
from plcproof.core.expressions import FALSE, TRUE, Binary, Const, Expr, Not, Op, Var, all_of, any_of
from plcproof.core.program import CHOICE, Role, Stopwatch, Variable
from plcproof.core.statements import SKIP, Assign, If, Routine, Stmt, sequence
from plcproof.core.types import BOOL, Scalar, narrowest
from plcproof.languages.common import access, dispatch, methods, seconds
from plcproof.languages.common.catalog import STOPWATCH
from plcproof.languages.common.coercion import mismatch
from plcproof.languages.common.frame import Frame
from plcproof.languages.common.values import Blank, Fields, Leaf, Reference, cells, condition
from plcproof.languages.sfc import matiec, tree
from plcproof.languages.sfc.control import STILL, STORING, Control
from plcproof.languages.sfc.steps import charts_of, clock_key
from plcproof.languages.sfc.structure import exclusions, one_move_ahead
from plcproof.languages.sfc.transitions import Transitions, in_order
from plcproof.languages.st.tree import Expression, Member, Name
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

_PASSING = ("N", "P", "P1", "L", "D")


def lower_body(frame: Frame, body: object) -> None:
    assert isinstance(body, tree.Chart)
    if frame.instance.pou.kind == "FUNCTION":
        raise mismatch("a function remembers nothing, so it cannot be a chart", body.place)
    if not any(step.is_initial for step in body.steps):
        raise InputError("bad_chart", "this chart has no initial step; mark one", body.place)
    _Lowering(frame, body).emit()


class _Lowering:
    def __init__(self, frame: Frame, chart: tree.Chart) -> None:
        self._frame, self._semantics = frame, frame.dialect.charts
        self._is_matiec = frame.dialect.has_matiec_charts
        self._others = [each for each in charts_of(frame.instance.pou) if each is not chart]
        self._chart = chart = (chart.as_generated if frame.dialect.generates_text else None) or chart
        self._name = frame.prefix + (chart.owner or frame.instance.pou.name)
        self._fields = {step: self._variables(step) for step in chart.steps}
        self._ages = {step: self._clock(step) for step in chart.steps if self._is_timed(step)}
        self._bodies: dict[str, Stmt | Reference] = {}
        self._after: Stmt = SKIP
        self._uses: dict[str, list[tuple[tree.Association, tree.Step]]] = {}
        for step in chart.steps:
            if step.own_actions and self._semantics != "codesys" and step.own_actions.keys() != {"active"}:
                message = "entry and exit actions have a meaning only with --sfc codesys"
                raise InputError("not_in_dialect", message, step.place)
            if step.shortest and self._semantics != "codesys":
                raise InputError("not_in_dialect", "a minimal time has a meaning only with --sfc codesys", step.place)
            for association in self._associations(step):
                self._uses.setdefault(association.name.upper(), []).append((association, step))

    def _elsewhere(self, key: str) -> list[tuple[tree.Association, int]]:
        """The uses of an action in the unit's other charts."""
        return [
            (each, self._step_fields(chart, step)[1]["X"])
            for chart in self._others
            for step in chart.steps
            for each in step.associations
            if each.name.upper() == key
        ]

    def _require_own_control(self) -> None:
        for key, uses in self._uses.items():
            stored = next((each for each, _ in uses if each.qualifier in STORING), None)
            if stored and any(each.qualifier in STORING for each, _ in self._elsewhere(key)):
                message = f"another chart of this unit stores '{stored.name}' too, which is not modelled for MATIEC"
                raise InputError("unsupported", message, stored.place)

    def _associations(self, step: tree.Step) -> tuple[tree.Association, ...]:
        if self._semantics == "codesys" or "active" not in step.own_actions:
            return step.associations
        target = step.own_actions["active"]
        name = target.name if isinstance(target, Name) else step.name
        return (tree.Association(name, target, "N", None, step.place), *step.associations)

    def _step_fields(self, chart: tree.Chart, step: tree.Step) -> tuple[Fields, dict[str, int]]:
        frame, key, owner = self._frame, step.name.upper(), chart.owner.upper()
        node = frame.world.member(frame.instance, owner or key, step.place)
        assert isinstance(node, Fields)
        node = node.fields[key][1] if owner else node
        assert isinstance(node, Fields)
        return node, {field: leaf.variable for field, (_, leaf) in node.fields.items() if isinstance(leaf, Leaf)}

    def _variables(self, step: tree.Step) -> dict[str, int]:
        node, fields = self._step_fields(self._chart, step)
        if self._chart.owner:
            self._frame.bindings[step.name.upper()] = Reference((node,))
        return fields

    def _is_timed(self, step: tree.Step) -> bool:
        by_qualifier = self._is_matiec and any(each.qualifier in ("L", "D") for each in step.associations)
        return by_qualifier or self._frame.world.is_wanted(clock_key(f"{step.name}.T"))

    def _clock(self, step: tree.Step) -> int:
        frame, fields = self._frame, self._fields[step]
        age = frame.memory(STOPWATCH, step.place, f"{step.name}@age", -1)
        is_shown = clock_key(f"{step.name}.T") in frame.dialect.shown_clocks
        frame.table.stopwatches.append(Stopwatch(age, fields["T"], "shown" if is_shown else "step"))
        if self._is_matiec:
            seconds.track(frame.table, fields["T"])
        if step.is_initial and self._semantics != "codesys":
            # It has been active since the first scan, whether or not the chart was called.
            unstarted = all_of([Var(fields["X"]), Binary(Op.LT, Var(age), FALSE)])
            frame.world.prelude[age] = If(unstarted, Assign(age, FALSE, None), SKIP, None)
        return age

    def _start_clock(self, step: tree.Step) -> Stmt:
        cleared = (self._ages[step], self._fields[step]["T"]) if step in self._ages else ()
        flags = self._frame.table.fractions.get(self._fields[step]["T"], ())
        return sequence(Assign(each, FALSE, step.place) for each in (*cleared, *flags))

    def _show_clock(self, step: tree.Step) -> Stmt:
        if step not in self._ages:
            return SKIP
        time, age = self._fields[step]["T"], self._ages[step]
        carry = seconds.updated(self._frame.table, time, age) if self._is_matiec else SKIP
        return sequence([Assign(time, Var(age), step.place), carry])

    def _stop_clock(self, step: tree.Step) -> Stmt:
        return Assign(self._ages[step], STILL, step.place) if step in self._ages else SKIP

    def emit(self) -> None:
        frame, chart, is_codesys = self._frame, self._chart, self._semantics == "codesys"
        steps = {
            step: charts.Step(self._name_of(step), step.place, fields["_X" if is_codesys else "X"], step.is_initial)
            for step, fields in self._fields.items()
        }
        maker = Transitions(frame, steps)
        made = {each: maker.lowered(each) for each in dict.fromkeys([*chart.hoisting_order, *chart.transitions])}
        pairs = [(each, made[each]) for each in in_order(chart.transitions)]
        starts = {} if is_codesys else {steps[step].flag: self._start_clock(step) for step in self._ages}
        base = charts.Chart(self._semantics, tuple(steps.values()), tuple(maker.watched(pairs, starts)), SKIP, ())
        hoisted = sequence(maker.hoisted.values())
        self._bodies = {key: self._body(some[0][0]) for key, some in self._uses.items() if key != tree.HOISTED}
        if hoisted is SKIP or not self._is_matiec:
            self._uses.pop(tree.HOISTED, None)
            frame.emit(hoisted)
        else:
            self._bodies[tree.HOISTED] = hoisted
        for step in () if is_codesys else self._ages:
            frame.emit(If(Var(steps[step].flag), self._show_clock(step), self._stop_clock(step), None))
        lowered = (
            self._codesys(base) if is_codesys else self._iec(base) if self._semantics == "iec" else self._rules(base)
        )
        frame.emit(self._shown())
        frame.emit(charts.charted(self._name, lowered))
        frame.emit(self._shown())
        frame.emit(self._after)
        facts = frame.world.facts.setdefault(chart.place, {})
        for field in ("X", "_X") if is_codesys else ("X",):
            shown = {each.flag: self._fields[step][field] for step, each in steps.items()}
            facts.update(dict.fromkeys(exclusions(lowered, shown)))
        facts.update(dict.fromkeys(_pending_facts(lowered)))
        frame.world.guesses |= dict.fromkeys([*one_move_ahead(lowered), *self._only_with_their_steps()])

    def _shown(self) -> Stmt:
        """The flags through which CODESYS tells of the chart. No manual says when in a scan it writes them."""
        frame, place, mark = self._frame, self._chart.place, self._frame.mark()
        for key in sorted(self._chart.shown):
            flag = frame.reference(Name(key, place))
            for each in sorted(cells(flag)):
                frame.spoil(each, "a flag that the chart writes, such as SFCError, may have any value", place)
        return frame.take(mark)

    def _only_with_their_steps(self) -> Iterator[Expr]:
        for key, body in self._bodies.items():
            uses = self._uses[key]
            if isinstance(body, Reference) and not body.part and all(each.qualifier in _PASSING for each, _ in uses):
                steps = any_of(Var(self._fields[step]["X"]) for _, step in uses)
                yield from (Binary(Op.IMPLIES, Var(each), steps) for each in cells(body))

    def _name_of(self, step: tree.Step) -> str:
        return self._frame.table.variables[self._fields[step]["X"]].name.rpartition(".")[0]

    def _call(self, target: Expression, place: Place) -> Stmt | None:
        frame, mark = self._frame, self._frame.mark()
        if not isinstance(target, Name | Member):
            return None
        if bound := methods.find(frame, owner := frame.owner(target), target):
            methods.call(frame, bound, (), place)
        elif is_unseen := bool(owner and isinstance(owner.node, Blank) and owner.node.type.kind == "blank"):
            dispatch.call_statement(frame, target, (), place)
        code = frame.take(mark)
        return code if bound or is_unseen else None

    def _body(self, association: tree.Association) -> Stmt | Reference:
        """The code of an action, or the BOOL that stands for one."""
        if (code := self._call(association.target, association.place)) is not None:
            return code
        mark = self._frame.mark()
        variable = self._frame.reference(association.target)
        if access.scalar_type(variable) != BOOL or variable.position is not None or self._frame.mark() > mark:
            raise mismatch(f"'{association.name}' is neither an action nor a plain BOOL", association.place)
        return variable

    def _ordered(self) -> list[str]:
        """In the order of their declaration. Those that belong to another unit come last."""
        order = {key: at for at, key in enumerate(self._chart.action_order or self._frame.instance.pou.actions)}
        return sorted(self._uses, key=lambda key: order.get(key, len(order)))

    def _flag(self, key: str, word: str) -> int:
        first = self._uses[key][0][0]
        return self._frame.temporary(BOOL, first.place, f"{first.name}@{word}")

    def _written(self, variable: Reference, value: Expr, key: str) -> Stmt:
        mark = self._frame.mark()
        access.store(self._frame, variable, condition(value), self._uses[key][0][0].place)
        return self._frame.take(mark)

    def _action(self, key: str, active: int, does: Stmt, final: Expr = FALSE) -> charts.Action:
        return charts.Action(self._frame.prefix + self._uses[key][0][0].name, active, final, does)

    def _control(self, key: str) -> Control:
        uses = [(each, self._fields[step]["X"]) for each, step in self._uses[key]]
        return Control(self._frame, uses, self._elsewhere(key))

    def _iec(self, base: charts.Chart) -> charts.Chart:
        frame, flags = self._frame, {key: self._flag(key, "Q") for key in self._ordered()}
        uses = list(self._matiec_uses()) if self._is_matiec else []
        mark = frame.mark()
        if self._is_matiec:
            self._require_own_control()
            outs = {key: (Reference((Leaf(flag, BOOL),)), False) for key, flag in flags.items()}
            outs |= {key: (body, True) for key, body in self._bodies.items() if isinstance(body, Reference)}
            matiec.emit_control(frame, uses, outs)
        for key, flag in () if self._is_matiec else flags.items():
            self._control(key).emit(flag, None)
            if isinstance(body := self._bodies[key], Reference):
                frame.emit(self._written(body, Var(flag), key))
        bodies = ((key, flag, self._bodies[key]) for key, flag in flags.items())
        actions = tuple(self._action(key, flag, body) for key, flag, body in bodies if not isinstance(body, Reference))
        return replace(base, control=Routine(f"{self._name} control", frame.take(mark)), actions=actions)

    def _matiec_uses(self) -> Iterator[matiec.Use]:
        for step, fields in self._fields.items():
            if used := [each for each in self._associations(step) if each.name.upper() in self._uses]:
                before = self._frame.temporary(BOOL, step.place, f"{step.name}@before")
                self._frame.assign(before, Var(fields["X"]), None)
                yield from (matiec.Use(each, Var(fields["X"]), Var(before), Var(fields["T"])) for each in used)

    def _codesys(self, base: charts.Chart) -> charts.Chart:
        frame, chart, memories, actions = self._frame, self._chart, dict[int, int](), []
        mark, always = frame.mark(), frame.temporary(BOOL, chart.place, "always")
        frame.assign(always, TRUE, None)
        for key in sorted(self._uses):
            control, flag, body = self._control(key), self._flag(key, "Q"), self._bodies[key]
            if isinstance(body, Reference):
                control.emit(flag, None)
                actions.append(self._action(key, always, self._written(body, Var(flag), key)))
            else:
                actions.append(
                    self._action(key, flag, body, control.emit(flag, "next" if chart.is_twincat else "exit"))
                )
            memories |= control.memories
        routine, transitions = Routine(f"{self._name} control", frame.take(mark)), base.transitions
        if chart.tests_all and (checks := sequence(each.check for each in transitions)) is not SKIP:
            actions.append(charts.Action(f"{self._name} conditions", always, FALSE, checks))
            transitions = tuple(replace(each, check=SKIP) for each in transitions)
        forget = [Assign(variable, Const(initial), None) for variable, initial in memories.items()]
        cleared = [sequence([self._start_clock(step), self._stop_clock(step)]) for step in self._ages]
        if frame.dialect.takes_declared_flags and (odd := sorted(chart.unsure_flags - set(tree.SWITCHES))):
            message = f"the chart flag {odd[0]} is not modelled; if it is switched off, give --dialect codesys-no-flags"
            raise InputError("unsupported", message, chart.place)
        init, reset, pause = map(self._switch, tree.SWITCHES)
        flags = charts.Flags(init, reset, pause, sequence([*forget, *cleared]))
        stagings = tuple(map(self._staging, self._fields, base.steps))
        return replace(
            base, transitions=transitions, control=routine, actions=tuple(actions), flags=flags, stagings=stagings
        )

    def _switch(self, key: str) -> Expr:
        chart = self._chart
        is_enabled = key in chart.flags or (key in chart.unsure_flags and self._frame.dialect.takes_declared_flags)
        return self._frame.condition(Name(key, chart.place)) if is_enabled else FALSE

    def _staging(self, step: tree.Step, lowered: charts.Step) -> charts.Staging:
        def code(moment: str) -> Stmt:
            if moment not in step.own_actions:
                return SKIP
            if (found := self._call(step.own_actions[moment], step.place)) is None:
                raise InputError("unknown_name", f"the {moment} action of this step is missing", step.place)
            return found

        was = self._frame.memory(BOOL, step.place, f"{step.name}@was")
        entry, main = (
            sequence([self._start_clock(step), code("entry")]),
            sequence([self._show_clock(step), code("active")]),
        )
        return charts.Staging(
            lowered, self._fields[step]["X"], was, entry, main, sequence([self._stop_clock(step), code("exit")])
        )

    def _rules(self, base: charts.Chart) -> charts.Chart:
        """A BOOL that is used as an action just follows its steps."""
        frame, marks, after = self._frame, dict[str, int](), list[Stmt]()
        for key in self._ordered():
            first, body = self._uses[key][0][0], self._bodies[key]
            if odd := next((each for each, _ in self._uses[key] if each.qualifier != "N"), None):
                message = f"--sfc {self._semantics} has only the qualifier N; use --sfc iec"
                raise InputError("unsupported", message, odd.place)
            if isinstance(body, Reference):
                after.append(self._written(body, any_of(Var(self._fields[s]["X"]) for _, s in self._uses[key]), key))
            else:
                marks[key] = frame.memory(BOOL, first.place, f"{first.name}@pending")
        for each in base.transitions:
            if each.check is not SKIP:
                frame.emit(If(any_of(map(Var, each.sources)), each.check, SKIP, None))
        owned = (
            dict.fromkeys(marks[k] for a in self._associations(s) if (k := a.name.upper()) in marks)
            for s in self._fields
        )
        steps = tuple(replace(step, owns=tuple(owns)) for step, owns in zip(base.steps, owned, strict=True))
        bodies = ((key, mark, self._bodies[key]) for key, mark in marks.items())
        actions = tuple(self._action(key, mark, body) for key, mark, body in bodies if not isinstance(body, Reference))
        transitions = tuple(replace(each, check=SKIP) for each in base.transitions)
        choice = self._choice(len(actions) + len(transitions) + len(steps)) if self._semantics == "async" else None
        self._after = sequence(after)
        return replace(base, steps=steps, transitions=transitions, actions=actions, choice=choice)

    def _choice(self, rules: int) -> int:
        frame, place = self._frame, self._chart.place
        scalar, stem = Scalar("UINT", "integer", narrowest(0, rules)), f"{self._chart.owner}." * bool(self._chart.owner)
        source = frame.table.variable(Variable(f"{CHOICE}{frame.prefix}{stem}rule", scalar, Role.INPUT, place))
        frame.assign(chosen := frame.temporary(scalar, place, "rule"), Var(source), place)
        frame.world.choices[frame.statements[-1]] = place, "a chart under --sfc async"
        return chosen


def _pending_facts(chart: charts.Chart) -> Iterator[Expr]:
    """An action is pending only while one of its steps is active."""
    for mark in dict.fromkeys(mark for step in chart.steps for mark in step.owns):
        yield Not(all_of([Var(mark), Not(any_of(Var(step.flag) for step in chart.steps if mark in step.owns))]))
