"""From the statements of Structured Text to the core."""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never

from plcproof.core.expressions import TRUE, Choose, Const, Expr, Op, all_of, any_of, binary
from plcproof.core.statements import SKIP, Block, Exit, If, Loop, Stmt, sequence, written
from plcproof.languages.common import access, calls
from plcproof.languages.common.coercion import NUMERIC, common_type, mismatch, scalar_value, settled
from plcproof.languages.common.frame import Frame, Trail
from plcproof.languages.common.jumps import block, unless
from plcproof.languages.common.operators import operate
from plcproof.languages.common.values import Value, cells, constant
from plcproof.languages.st import tree
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

_LONGEST_NEST = 64
_MOST_LABELS_IN_A_ROW = 100
_Arm = tuple[Stmt, Expr, Stmt, Place]
"""What must run before the condition, the condition, and the body."""


def lower_body(frame: Frame, body: object) -> None:
    assert isinstance(body, tree.Body)
    frame.emit(_Lowering(frame).statements(body.statements))


class _Lowering:
    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self._loops: list[dict[str, int]] = []

    def statements(self, statements: Sequence[tree.Statement]) -> Stmt:
        mark = self.frame.mark()
        for statement in statements:
            self._statement(statement)
        return self.frame.take(mark)

    def _statement(self, statement: tree.Statement) -> None:
        frame = self.frame
        match statement:
            case tree.Assignment():
                self._assignment(statement)
            case tree.Call(callee, arguments, place):
                calls.call_statement(frame, callee, calls.actuals(arguments), place)
            case tree.If(branches, otherwise):
                arms = [(*self._test(each.condition), self.statements(each.body), each.place) for each in branches]
                self._first_of(arms, self.statements(otherwise))
            case tree.Case():
                self._case(statement)
            case tree.For():
                self._for(statement)
            case tree.While(condition, body, place):
                label, (before, test) = frame.table.label(), self._test(condition)
                self._loop(label, [before, _exit_if(unless(test), label, place), self._round(label, body)], place)
            case tree.Repeat(body, until, place):
                label = frame.table.label()
                once, (before, test) = self._round(label, body), self._test(until)
                self._loop(label, [once, before, _exit_if(test, label, tree.beginning(until))], place)
            case tree.Leave("RETURN", place):
                frame.emit(frame.leave(place))
            case tree.Leave(keyword, place):
                if not self._loops:
                    raise InputError("syntax_error", f"{keyword} belongs in a loop; RETURN leaves the unit", place)
                frame.emit(Exit(self._loops[-1][keyword], place))
            case _:
                assert_never(statement)

    def _assignment(self, statement: tree.Assignment) -> None:
        frame, source, trails = self.frame, statement.value, list[Trail]()
        with frame.tracked(trails) as trail:
            target = frame.reference(statement.target)
            trail.operand = None if target.position is None else Value(target.position, None, (0, 0))
        hint = access.scalar_type(target)
        valid: Expr = TRUE
        with frame.tracked(trails) as trail:
            if isinstance(source, tree.Call):
                result, valid = calls.call_function(
                    frame, source.callee, calls.actuals(source.arguments), hint, source.place
                )
                trail.operand = operand = calls.usable(result, TRUE, source.place)
            else:
                trail.operand = operand = frame.operand(source, hint)
        frame.require_independent(trails, statement.place)
        mark = frame.mark()
        access.store(frame, target, operand, statement.place, tree.beginning(source))
        if valid != TRUE:
            frame.emit(If(valid, frame.take(mark), SKIP, statement.place))

    def _test(self, condition: tree.Expression) -> tuple[Stmt, Expr]:
        mark = self.frame.mark()
        test = self.frame.condition(condition)
        return self.frame.take(mark), test

    def _first_of(self, arms: Sequence[_Arm], otherwise: Stmt) -> None:
        """Runs the first arm whose condition holds. A long chain is kept flat, since later passes recurse."""
        frame = self.frame
        if len(arms) > _LONGEST_NEST:
            end = frame.table.label()
            steps = [
                sequence([before, If(test, sequence([body, Exit(end, place)]), SKIP, place)])
                for before, test, body, place in arms
            ]
            frame.emit(Block(end, sequence([*steps, otherwise])))
            return
        for before, test, body, place in reversed(arms):
            otherwise = sequence([before, frame.branch(test, body, otherwise, place)])
        frame.emit(otherwise)

    def _case(self, case: tree.Case) -> None:
        frame = self.frame
        selector = frame.shared(settled(frame, frame.value(case.selector)), case.place)
        arms = []
        for arm in case.arms:
            tests = [self._matches(selector, low, high) for low, high in arm.labels]
            while len(tests) > _MOST_LABELS_IN_A_ROW:
                tests = [any_of(tests[at : at + 2]) for at in range(0, len(tests), 2)]
            arms.append((SKIP, any_of(tests), self.statements(arm.body), arm.place))
        self._first_of(arms, self.statements(case.otherwise))

    def _matches(self, selector: Value, low: tree.Expression, high: tree.Expression | None) -> Expr:
        if high is None:
            return binary(Op.EQ, selector.expr, self._label(selector, low))
        ends = ((Op.GE, low), (Op.LE, high))
        return all_of(binary(op, selector.expr, self._label(selector, end)) for op, end in ends)

    def _label(self, selector: Value, label: tree.Expression) -> Expr:
        frame, place = self.frame, tree.beginning(label)
        mark = frame.mark()
        value = frame.value(label, selector.type)
        if value.constant is None or frame.mark() > mark:
            raise InputError(
                "not_constant", "a label of CASE is a literal, a constant or an enumeration's label", place
            )
        common_type(frame, (selector, value), place)
        return value.expr

    def _round(self, label: int, body: Sequence[tree.Statement]) -> Stmt:
        following = self.frame.table.label()
        self._loops.append({"EXIT": label, "CONTINUE": following})
        lowered = self.statements(body)
        self._loops.pop()
        return block(following, lowered)

    def _loop(self, label: int, steps: Sequence[Stmt], place: Place) -> None:
        self.frame.emit(Loop(label, self.frame.table.site("endless_loop", place), sequence(steps)))

    def _for(self, loop: tree.For) -> None:
        """The end and the step are evaluated anew in each round, as MATIEC and CODESYS do."""
        frame, place = self.frame, loop.place
        counter = frame.reference(loop.counter)
        scalar = access.scalar_type(counter)
        if scalar is None or scalar.kind not in NUMERIC or counter.position is not None:
            raise mismatch("FOR counts in a plain integer variable", tree.beginning(loop.counter))
        access.store(frame, counter, frame.operand(loop.first, scalar), place, tree.beginning(loop.first))
        now, label = scalar_value(access.load(frame, counter), place), frame.table.label()
        before, ends, bound = self._for_test(loop, now)
        body = self._round(label, loop.body)
        mark = frame.mark()
        step = frame.value(loop.step, scalar) if loop.step else constant(1, None)
        if step.constant is not None and step.constant < 0 and not scalar.bits.signed:
            following = operate(frame, "-", now, constant(-step.constant, None), place)
        else:
            following = operate(frame, "+", now, step, place)
        access.store(frame, counter, following, place)
        advance, test = frame.take(mark), sequence([before, _exit_if(ends, label, place)])
        if not frame.dialect.for_looks_ahead:
            self._loop(label, [test, body, advance], place)
            return
        # The bound never ends the loop. It tells interval analysis which elements of an array the body can reach.
        guard = SKIP if bound is None or cells(counter) & written(body) else _exit_if(bound, label, place)
        frame.emit(before)
        mark = frame.mark()
        self._loop(label, [guard, body, test, advance], place)
        frame.emit(If(unless(ends), frame.take(mark), SKIP, place))

    def _for_test(self, loop: tree.For, now: Value) -> tuple[Stmt, Expr, Expr | None]:
        """What runs before the test, the test for leaving, and if the end is constant the test for being past it."""
        frame, place, trails = self.frame, loop.place, list[Trail]()
        mark, promote = frame.mark(), frame.dialect.promotes
        last = frame.shared(scalar_value(frame.tracked_operand(loop.last, now.type, trails), place), place)
        step = constant(1, None)
        if loop.step:
            step = frame.shared(scalar_value(frame.tracked_operand(loop.step, now.type, trails), place), place)
        frame.require_pure(trails, "the end and the step of FOR are evaluated in each round", place)
        tested, upward = now, ">"
        if frame.dialect.for_looks_ahead:
            tested, upward = (operate(frame, "+", now, step, place, promote=True), ">") if loop.step else (now, ">=")
        rises = binary(Op.GT if frame.dialect.for_looks_ahead else Op.GE, step.expr, Const(0))
        symbols = (upward, "<") if step.constant is None else (upward if rises == TRUE else "<",)
        tests = [operate(frame, symbol, tested, last, place, promote=promote).expr for symbol in symbols]
        bound = None
        never_wraps = loop.step is None or tested.origin is not None
        if last.constant is not None and step.constant and never_wraps and now.span[0] <= last.constant <= now.span[1]:
            bound = binary(Op.GT if step.constant > 0 else Op.LT, now.expr, last.expr)
        return frame.take(mark), Choose(rises, *tests) if len(tests) > 1 else tests[0], bound


def _exit_if(test: Expr, label: int, place: Place) -> Stmt:
    return If(test, Exit(label, place), SKIP, place)
