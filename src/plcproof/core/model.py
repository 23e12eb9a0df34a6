"""A program in its surroundings: its inputs, its constants, its scan time, and the work at the start of each scan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from plcproof.core.boundary import Boundary, Usage
from plcproof.core.expressions import FALSE, Binary, Choose, Const, Op, Var
from plcproof.core.program import Program, Role, Variable
from plcproof.core.statements import SKIP, Assign, If, Routine, Stmt, sequence
from plcproof.core.types import Bits, Fixed, Scalar, Storage, narrowest
from plcproof.source.diagnostics import InputError

DEFAULT_SCAN = (1, 100)


@dataclass(frozen=True, eq=False)
class Model:
    """`variables` are the program's, and last the time since the scan before."""

    program: Program
    variables: tuple[Variable, ...]
    storage: tuple[Storage, ...]
    inputs: Mapping[int, str]
    """Each input, with the reason why it is one."""
    outputs: tuple[int, ...]
    constants: tuple[int, ...]
    """What is taken as constant without being declared CONSTANT."""
    shortest: int
    longest: int
    scan_origin: str
    body: Stmt

    @property
    def scan_time(self) -> int:
        return len(self.variables) - 1

    @property
    def initial(self) -> list[int]:
        return [storage.wrap(variable.initial) for variable, storage in zip(self.variables, self.storage, strict=True)]


def build_model(program: Program, boundary: Boundary | None = None) -> Model:
    boundary = boundary or Boundary()
    usage = Usage(program, boundary)
    for index in boundary.fixed:
        if index in usage.writers:
            name = program.variables[index].name
            message = f"'{name}' cannot be FIXED, since the program writes it here; remove it from FIXED"
            raise InputError("bad_requirement", message, usage.writers[index][0].place)
    (shortest, longest), origin = _scan_range(program, boundary)
    numbers = range(len(program.variables))
    storage = [usage.storage(index) for index in numbers]
    constants = tuple(
        index
        for index, variable in enumerate(program.variables)
        if index in boundary.fixed
        or (isinstance(storage[index], Fixed) and index in usage.read and variable.role in (Role.ORDINARY, Role.PIN))
    )
    clock = Variable("@scan_time", Scalar("TIME", "time", Bits(64, signed=True)), Role.INTERNAL, None)
    storage.append(Fixed(longest) if shortest == longest else narrowest(0, longest))

    # A temporary is written before it is read, so clearing it changes nothing. It shows that it carries no state.
    start: list[Stmt] = [
        Assign(index, FALSE, None)
        for index in numbers
        if program.variables[index].role is Role.TEMPORARY and index in usage.writers
    ]
    for stopwatch in program.stopwatches:
        if stopwatch.age in usage.writers:
            cap = max(usage.ranges.when_read.get(stopwatch.preset, (0, 0))[1], 0)
            storage[stopwatch.age] = narrowest(-1, max(cap, 1))
            start.append(_tick(stopwatch.age, len(numbers), cap))
    return Model(
        program=program,
        variables=(*(_settled(program.variables[index], storage[index]) for index in numbers), clock),
        storage=tuple(storage),
        inputs={index: reason for index in numbers if (reason := usage.input_reason(index))},
        outputs=tuple(i for i in numbers if program.variables[i].is_output or i in boundary.outputs),
        constants=constants,
        shortest=shortest,
        longest=longest,
        scan_origin=origin,
        body=sequence([Routine("start of scan", sequence(start)), program.body]) if start else program.body,
    )


def _scan_range(program: Program, boundary: Boundary) -> tuple[tuple[int, int], str]:
    if boundary.scan:
        return boundary.scan, "SCAN"
    if program.interval:
        return (program.interval, program.interval), "the task's interval"
    return DEFAULT_SCAN, "the default"


def _settled(variable: Variable, storage: Storage) -> Variable:
    return replace(variable, initial=storage.value) if isinstance(storage, Fixed) else variable


def _tick(age: int, scan_time: int, cap: int) -> Stmt:
    grown = Binary(Op.ADD, Var(age), Var(scan_time))
    advance = Assign(age, Choose(Binary(Op.LT, grown, Const(cap)), grown, Const(cap)), None)
    return If(Binary(Op.GE, Var(age), Const(0)), advance, SKIP, None)
