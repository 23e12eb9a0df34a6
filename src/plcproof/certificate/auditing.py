"""Checks a certificate without trusting its maker.

Only data is taken from the folder: the sources, the options, the verdicts and the evidence. Every Coq file is written
afresh from that. The folder's own files are compared with these and never compiled.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from plcproof.certificate import comparing
from plcproof.certificate.comparing import ComparisonTheory
from plcproof.certificate.compiler import Coq, Refused
from plcproof.certificate.contents import Contents
from plcproof.certificate.evidence import Evidence
from plcproof.certificate.expecting import Expected, Rejection, compare_sides, compare_subjects, with_stubs
from plcproof.certificate.folder import fixed_files, joined
from plcproof.certificate.inspection import Inspection
from plcproof.certificate.issuing import gathered, transferred
from plcproof.certificate.own import CHECKED, GOALS, OWN
from plcproof.certificate.program_file import Parts
from plcproof.certificate.proving import NoProof
from plcproof.certificate.theory import ORDER, Theory
from plcproof.equivalence.sides import Sides
from plcproof.requirements.names import Directory
from plcproof.source.diagnostics import Diagnostic, warning
from plcproof.verification.deciding import Progress, decide
from plcproof.verification.options import Options
from plcproof.verification.subject import Subject


def audited(
    audit: Inspection, expected: Expected, progress: Progress, allow_proofs: bool = False
) -> tuple[Contents, tuple[Diagnostic, ...]]:
    """Raises `Rejection`, or gives what is now proved. That has `own` proofs only if they were checked."""
    coq, options = Coq(), audit.manifest["options"]
    with audit.sources() as (files, req):
        more = options.get("sfc"), options.get("timing"), options.get("limits", {})
        plain = Subject(list(files.values()), req, options["top"], options["dialect"], *more, extras=audit.extras())
        subject = plain.as_written() if options.get("as_written") is True else plain
        contents = Contents(subject, options["only"], audit.manifest["verdicts"], audit.own_proofs())
    expected, warnings = with_stubs(plain, expected, progress)
    compare_subjects(plain, expected)
    theory = Theory(contents)
    own = {name: joined(parts) for name, parts in theory.for_own_proofs().items()}
    own = {GOALS: own[GOALS], OWN: contents.own.data, CHECKED: own[CHECKED]} if contents.own and allow_proofs else {}

    def check(evidence: Callable[[], Evidence]) -> Refused | None:
        texts = _texts(audit, theory, evidence, partial(fixed_files, contents, theory))
        audit.check_hashes(contents, contents.left_out)
        return _checked(coq, {name: texts[name] for name in ORDER}, progress, own)

    try:
        refused = check(partial(audit.evidence, contents, progress))
    except Rejection as rejection:
        if audit.is_ours or rejection.diagnostic.code != "changed_evidence":
            raise
        audit.check_hashes(contents, contents.left_out)
        refused = check(partial(_found_anew, plain, contents, progress))
    if contents.own and refused and audit.is_ours:
        reason = contents.own.rejection(str(refused)).diagnostic
        raise Rejection(reason.code, reason.message, reason.place)
    if contents.own and (refused or not own):
        why = "does not fit this release" if refused else "is code, and is compiled only with --allow-proofs"
        warnings.append(warning("proofs_not_checked", f"{OWN} {why}; its theorems are left out"))
        contents.own = None
    return contents, (*warnings, *audit.warnings)


def _found_anew(plain: Subject, claimed: Contents, progress: Progress) -> Evidence:
    """For evidence that does not fit, since the release that wrote it modelled something less exactly."""
    options = Options(claimed.only)
    found, evidence = gathered(plain, decide(plain.specification, options, progress), claimed.only)
    verdicts = {found.key(check): verdict for check, verdict in found.verdicts}
    for key, verdict in ((claimed.key(check), verdict) for check, verdict in claimed.theorems):
        if verdicts.get(key, verdict) != verdict:
            message = f"the stored evidence does not fit, and this release finds {key} {verdicts[key]}, not {verdict}"
            raise Rejection("changed_evidence", message)
    try:
        return transferred(found, evidence, claimed, options, progress)
    except NoProof:
        raise Rejection("changed_evidence", "the stored evidence does not fit, and no other was found") from None


def audited_comparison(audit: Inspection, expected: Expected, progress: Progress) -> ComparisonTheory:
    coq, manifest = Coq(), audit.manifest
    with audit.sources() as (files, req):
        watched = req.source.text if req else ""
        old, new = (
            Subject(
                [files[name] for name in each["program"]],
                None,
                each["top"],
                each["dialect"],
                each["sfc"],
                watched=watched,
            )
            for each in manifest["sides"]
        )
        sides = Sides(old, new, req, [(a, b) for a, b in manifest["options"]["map"]], manifest["options"]["only"])
        ours, theirs = Directory(old.program), Directory(new.program)
        merged = [(ours.find(a), theirs.find(b)) for a, b in manifest["merged"]]
        is_written = manifest["options"].get("as_written") is True
        theory = ComparisonTheory(sides.as_written() if is_written else sides, merged, manifest["verdicts"])
    compare_sides(sides, expected)
    texts = _texts(audit, theory, partial(audit.evidence, theory.contents, progress), theory.fixed_files)
    audit.check_hashes(theory.contents, theory.left_out)
    _checked(coq, {name: texts[name] for name in comparing.ORDER}, progress, {})
    return theory


def _texts(
    audit: Inspection,
    theory: Theory | ComparisonTheory,
    evidence: Callable[[], Evidence],
    fixed: Callable[[str], dict[str, Parts]],
) -> dict[str, bytes]:
    texts = theory.statements()
    if audit.is_ours:
        audit.compare({**texts, **fixed(audit.manifest["coq"])})
    texts["Evidence.v"] = theory.evidence(evidence())
    if audit.is_ours:
        audit.compare({"Evidence.v": texts["Evidence.v"]})
    return {name: joined(parts) for name, parts in texts.items()}


def _checked(coq: Coq, files: Mapping[str, bytes], progress: Progress, own: Mapping[str, bytes]) -> Refused | None:
    try:
        return coq.check(files, progress, own)
    except Refused as error:
        raise Rejection("changed_evidence", f"Coq does not accept the evidence:\n{error}") from None
