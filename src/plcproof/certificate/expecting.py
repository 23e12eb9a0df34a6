"""Whether a certificate is about the files and options that the assessor names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from plcproof.certificate.compiler import Coq
from plcproof.certificate.issuing import check_in_coq
from plcproof.equivalence.sides import Sides
from plcproof.source.diagnostics import Diagnostic, InputError, warning
from plcproof.source.text import Place
from plcproof.verification.deciding import Progress, decide
from plcproof.verification.files import File
from plcproof.verification.hiding import Hiding, stubs_in
from plcproof.verification.options import Options
from plcproof.verification.subject import Subject

# In the order in which they are reported, since one change often brings those after it.
CHANGES = {
    "changed_source": "the program's source",
    "changed_option": "the top unit, the dialect, the timing or the semantics of charts",
    "changed_scan_time": "the scan time",
    "changed_assumption": "an assumption",
    "changed_requirement": "a requirement",
    "changed_program": "the model of the program",
    "changed_library": "the Coq library",
    "changed_statement": "a statement",
    "changed_evidence": "the evidence",
}


class Rejection(Exception):
    def __init__(self, code: str, message: str, place: Place | None = None) -> None:
        self.diagnostic = Diagnostic(code, "error", message, place)


@dataclass(frozen=True)
class Expected:
    """What the assessor says that the certificate should be about. None leaves it open."""

    files: list[File] | None
    req: File | None
    top: str | None
    dialect: str | None
    sfc: str | None = None
    timing: str | None = None
    matrix: File | None = None


def with_stubs(ours: Subject, expected: Expected, progress: Progress) -> tuple[Expected, list[Diagnostic]]:
    """If the files that are given have the bodies that the certificate hides, proves that its stubs stand for them."""
    hidden = stubs_in(ours.project)
    if not hidden:
        return expected, []
    if expected.files is None or all(f.source.text in (o.source.text for o in ours.files) for f in expected.files):
        message = f"the code of {', '.join(hidden)} is hidden; to check what is assumed of it, give the real sources"
        return expected, [warning("hidden_code", message)]
    try:
        real = ours.but(files=expected.files)
        hiding = Hiding(real, hidden)
    except InputError as error:
        raise Rejection("changed_source", error.diagnostic.message, error.diagnostic.place) from None
    options = Options(only=("contract_broken",))
    outcome = decide(real.specification, options, progress)
    if unsettled := hiding.unsettled(outcome):
        raise Rejection("changed_source", unsettled.message, unsettled.place)
    check_in_coq(Coq(), real, replace(outcome, findings=tuple(hiding.duties(outcome))), options, progress)
    return replace(expected, files=list(hiding.shown.files)), []


def compare_files(ours: Sequence[File], expected: Sequence[File]) -> None:
    texts = [file.source.text for file in ours]
    for file in expected:
        if file.source.text not in texts:
            raise Rejection("changed_source", f"the certificate is not about {file.name} as it is now")
        texts.remove(file.source.text)
    if texts:
        raise Rejection("changed_source", "the certificate is about more files than those given")


def compare_subjects(ours: Subject, expected: Expected) -> None:
    if expected.files is not None:
        compare_files(ours.files, expected.files)
    if expected.matrix and expected.matrix.data != (ours.extras.matrix and ours.extras.matrix.data):
        raise Rejection("changed_requirement", f"the certificate is not about {expected.matrix.name} as it is now")
    if expected.sfc and ours.sfc and expected.sfc.lower() != ours.sfc:
        raise Rejection("changed_option", f"the certificate is for the semantics {ours.sfc} of charts")
    if expected.timing and expected.timing.lower() != ours.timing:
        raise Rejection("changed_option", f"the certificate is for the timing {ours.timing}")
    if expected.top or expected.dialect:
        theirs = Subject(ours.files, None, expected.top or ours.top, expected.dialect or ours.dialect.name, ours.sfc)
        if theirs.dialect.name != ours.dialect.name:
            raise Rejection("changed_option", f"the certificate is for the dialect {ours.dialect.name}")
        if _identity(theirs) != _identity(Subject(ours.files, None, ours.top, ours.dialect.name, ours.sfc)):
            raise Rejection("changed_option", f"the certificate is about the top unit {ours.model.program.name}")
    if expected.req and expected.req.source.text != (ours.req.source.text if ours.req else None):
        theirs = ours.but(req=expected.req)
        code = "changed_requirement"
        if _assumed(theirs) != _assumed(ours):
            code = "changed_assumption"
        if (theirs.model.shortest, theirs.model.longest) != (ours.model.shortest, ours.model.longest):
            code = "changed_scan_time"
        raise Rejection(code, f"the certificate is not about {expected.req.name} as it is now: {CHANGES[code]} differs")


def compare_sides(ours: Sides, expected: Expected) -> None:
    if expected.files is not None:
        compare_files([*ours.old.files, *ours.new.files], expected.files)
    if expected.req and expected.req.source.text != (ours.req.source.text if ours.req else None):
        raise Rejection("changed_requirement", f"the certificate is not about {expected.req.name} as it is now")
    if expected.top or expected.dialect or expected.sfc or expected.timing or expected.matrix:
        raise InputError("bad_option", "this certificate compares two programs; read their options in the report")


def _identity(subject: Subject) -> object:
    program = subject.model.program
    return program.name, program.interval, [(v.name, v.role, v.initial) for v in program.variables]


def _assumed(subject: Subject) -> object:
    model = subject.model
    constants = {index: model.variables[index].initial for index in model.constants}
    assumed = (
        [each.formula for each in subject.specification.assumptions],
        [each.text for each in subject.specification.fair],
    )
    return assumed, set(model.inputs), constants
