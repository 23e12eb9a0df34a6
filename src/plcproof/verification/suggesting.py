"""A first requirements file: facts that simulation suggests and the engines have proved, for the engineer to judge."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, islice
from textwrap import wrap

from plcproof.core.boundary import NOT_MODELLED
from plcproof.core.model import Model
from plcproof.core.program import Cell
from plcproof.core.statements import influences, written
from plcproof.core.system import System
from plcproof.core.types import duration
from plcproof.engines.simulation import scans_at_random
from plcproof.engines.workspace import Workspace
from plcproof.logic.loops import plan
from plcproof.logic.sat import Deadline
from plcproof.requirements.names import resolve
from plcproof.requirements.syntax import parse_reference
from plcproof.source.diagnostics import InputError
from plcproof.source.records import record
from plcproof.verification.deciding import Progress
from plcproof.verification.dialects import decided
from plcproof.verification.files import File
from plcproof.verification.options import Options
from plcproof.verification.subject import Subject

_MOST_OF_A_KIND = 15
_MOST_OUTPUTS = 200
_MOST_SWITCHED = 20
_MOST_NAMES = 60
_SIMULATION_SECONDS = 1.5
_HEADINGS = {
    "apart": "Outputs that are never on together.",
    "off": "Inputs that always switch an output off.",
    "range": "Numbers that keep within bounds.",
}
_OPENING = """\
Requirements for {top}. Run them with 'plcproof check'.

The lines under "Facts" were found in the code and proved. They say what the program does, not what it should do.
Keep those that the machine really needs, delete the others, and then add what is missing."""
_FORMS = """\
// Your own. These are the usual forms; remove the // and put in your names.
// interlock: NEVER {a} AND {b};
// stop:      ALWAYS {i} IMPLIES NOT {a};
// can_run:   POSSIBLE {a};
// in_time:   WHENEVER {i} THEN {a} WITHIN T#2s;
"""


@record
class _Guess:
    """Those with one opening are tried apart, so that a false one costs no other, and are then written as one line."""

    kind: str
    opening: str
    part: str = ""

    def line(self, parts: Sequence[str]) -> str:
        return self.opening + (f"({' OR '.join(parts)})" if parts[1:] else parts[0])


def starting_file(subject: Subject, options: Options, progress: Progress) -> tuple[str, int]:
    """The text, and how many facts it has."""
    model, settings = (subject := _with_a_scan_time(subject)).model, subject.req.source.text if subject.req else ""
    progress("simulating")
    guesses = {f"guess{at}": guess for at, guess in enumerate(_Guesses(model))}
    scan = "..".join(f"T#{duration(each)}" for each in dict.fromkeys((model.shortest, model.longest)))
    lines = settings + "".join(f"{name}: {each.line([each.part])};\n" for name, each in guesses.items())
    trial = subject.with_requirements(File("guesses.req", lines.encode()))
    findings = decided(trial, replace(options, only=tuple(guesses)), progress).findings if guesses else ()
    proved: dict[tuple[str, str], list[_Guess]] = {}
    for guess in (guesses[f.check.name] for f in findings if f.verdict == "proved" and f.check.name in guesses):
        proved.setdefault((guess.kind, guess.opening), []).append(guess)
    faults = sorted({f.check.name for f in findings if f.check.site is not None and f.verdict != "proved"})
    parts = [_comment(_OPENING.format(top=model.program.name)), _names(model)]
    parts.append(settings or f"// The scan time ({model.scan_origin}). To change it, remove the //.\n// SCAN {scan};\n")
    parts.append("// What the plant guarantees, if anything:\n// ASSUME NOT (at_top AND at_bottom);\n")
    if faults and proved:
        parts.append(_comment(f"The facts hold unless a fault stops the controller: {', '.join(faults)}."))
    for kind, heading in _HEADINGS.items():
        if own := [some[0].line([each.part for each in some]) for some in proved.values() if some[0].kind == kind]:
            numbered = (f"{kind}_{at}: {line};\n" for at, line in enumerate(own, 1))
            parts.append(f"// Facts. {heading}\n{''.join(numbered)}")
    flags = [
        [model.variables[x].name for x in some if model.variables[x].type.kind == "bool"] for some in _sides(model)
    ]
    a, b, *_ = [*flags[1], "motor_up", "motor_down"]
    parts.append(_FORMS.format(a=a, b=b, i=[*flags[0], "button"][0]))
    return "\n".join(parts), len(proved)


def _with_a_scan_time(subject: Subject) -> Subject:
    if odd := subject.program.odd_task:
        text = f"{_comment(f'This is a guess, since {odd.message}.')}SCAN T#1ms;\n"
        return subject.with_requirements(File("scan.req", text.encode()))
    return subject


def _comment(text: str) -> str:
    return "".join(f"// {part}".rstrip() + "\n" for line in text.split("\n") for part in wrap(line, 117) or [""])


def _can_name(model: Model, variable: int) -> bool:
    try:
        symbol = resolve(model.program, parse_reference(model.variables[variable].name))
    except InputError:
        return False
    return isinstance(symbol, Cell) and symbol.variable == variable


def _sides(model: Model) -> tuple[list[int], list[int]]:
    """The inputs and the outputs that a requirement can name. If none is an output, what the top unit writes is."""
    can_name = partial(_can_name, model)
    own = (x for x in sorted(written(model.body)) if not model.variables[x].is_passing and x not in model.inputs)
    outputs = model.outputs or sorted(own, key=lambda x: model.variables[x].name.count("."))
    inputs = (x for x, reason in model.inputs.items() if reason != NOT_MODELLED)
    return list(filter(can_name, inputs)), list(islice(filter(can_name, outputs), _MOST_OUTPUTS))


def _names(model: Model) -> str:
    def listed(some: Sequence[int]) -> str:
        names = [model.variables[x].name for x in some]
        return (", ".join(names[:_MOST_NAMES]) or "none") + ", ..." * (len(names) > _MOST_NAMES)

    inputs, outputs = _sides(model)
    return _comment(f"Inputs: {listed(inputs)}\n{'Outputs' if model.outputs else 'Written'}: {listed(outputs)}")


class _Guesses:
    """A set of scans is a bit mask."""

    def __init__(self, model: Model) -> None:
        self._model, (self._inputs, self._outputs) = model, _sides(model)
        space = Workspace(system := System(model), plan(system))
        self._states = scans_at_random(space, Deadline(_SIMULATION_SECONDS))
        flags = (x for x in (*self._inputs, *self._outputs) if model.variables[x].type.kind == "bool")
        self._on = {x: sum(bool(state[x]) << at for at, state in enumerate(self._states)) for x in flags}
        self._lit = [x for x in self._outputs if self._on.get(x)]
        self._cones = dict(zip(self._lit, map(influences(model.body), ([x] for x in self._lit)), strict=True))

    def __iter__(self) -> Iterator[_Guess]:
        yield from (_Guess("apart", text) for text in islice(self._apart(), _MOST_OF_A_KIND))
        for opening, off in self._off()[:_MOST_OF_A_KIND]:
            yield from (_Guess("off", opening, self._name(x)) for x in off[:_MOST_SWITCHED])
        yield from (_Guess("range", text) for text in islice(self._ranges(), _MOST_OF_A_KIND))

    def _name(self, variable: int) -> str:
        return self._model.variables[variable].name

    def _apart(self) -> Iterator[str]:
        for a, b in sorted(combinations(self._lit, 2), key=lambda pair: abs(pair[0] - pair[1])):
            if not self._on[a] & self._on[b] and not self._cones[a].isdisjoint(self._cones[b]):
                yield f"NEVER {self._name(a)} AND {self._name(b)}"

    def _off(self) -> list[tuple[str, list[int]]]:
        """Those first that switch off the most."""
        found = []
        for cause in (x for x in self._inputs if x in self._on):
            for word, on in (("", self._on[cause]), ("NOT ", ~self._on[cause])):
                off = [x for x in self._lit if x != cause and cause in self._cones[x] and not on & self._on[x]]
                found.append((f"ALWAYS {word}{self._name(cause)} IMPLIES NOT ", off))
        return sorted(found, key=lambda each: -len(each[1]))

    def _ranges(self) -> Iterator[str]:
        model = self._model
        own = (x for x in sorted(written(model.body)) if "." not in self._name(x) and not model.variables[x].is_passing)
        for x in dict.fromkeys([*self._outputs, *own]):
            name, scalar = self._name(x), model.variables[x].type
            if scalar.kind != "integer" or x in model.inputs or not self._states or not _can_name(model, x):
                continue
            low, high = (end(state[x] for state in self._states) for end in (min, max))
            ends = [f"{name} >= {low}"] * (low > scalar.bits.low) + [f"{name} <= {high}"] * (high < scalar.bits.high)
            if low < high and ends:
                yield f"ALWAYS {' AND '.join(ends)}"
