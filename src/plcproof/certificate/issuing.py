"""Makes a certificate, and puts it in the place of the last one only once Coq has accepted it."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from plcproof.certificate.compiler import Coq, Refused
from plcproof.certificate.contents import Contents
from plcproof.certificate.evidence import Evidence
from plcproof.certificate.folder import MANIFEST, certificate_files
from plcproof.certificate.proving import NoProof, with_proofs
from plcproof.certificate.theory import ORDER
from plcproof.engines.answers import Fails, Holds
from plcproof.source.diagnostics import InputError, InternalError
from plcproof.verification.checks import Check
from plcproof.verification.deciding import Finding, Outcome, Progress
from plcproof.verification.subject import Subject


def _has_theorem(finding: Finding) -> bool:
    return finding.verdict != "unknown" and not finding.check.is_warning


def gathered(subject: Subject, outcome: Outcome, only: Sequence[str]) -> tuple[Contents, Evidence]:
    """The evidence has no proofs yet."""
    key = Contents(subject, only, {}).key
    findings = list(filter(_has_theorem, outcome.findings))
    facts = (fact for finding in findings if isinstance(finding.answer, Holds) for fact in finding.answer.invariant)
    runs = {key(finding.check): finding.answer for finding in findings if isinstance(finding.answer, Fails)}
    contents = Contents(subject, only, {key(finding.check): finding.verdict for finding in findings})
    return contents, Evidence(outcome.hints, tuple(dict.fromkeys(facts)), runs)


class Issuer:
    """Making one finds a missing Coq or a folder in the way, before any long work is done."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._coq = folder, Coq()
        self.certified: set[Check] = set()
        if folder.exists() and not (folder / MANIFEST).is_file() and (folder.is_file() or any(folder.iterdir())):
            raise InputError("cannot_write", f"{folder} is there and is no certificate; choose another --out")

    def issue(self, subject: Subject, outcome: Outcome, only: Sequence[str], progress: Progress) -> Contents:
        contents, evidence = gathered(subject, outcome, only)
        try:
            files = certificate_files(contents, with_proofs(contents, evidence, progress), self._coq.version)
            self._coq.check({name: files[name] for name in ORDER}, progress)
        except NoProof:
            raise InternalError("the invariant does not pass the check for the certificate") from None
        except Refused as error:
            raise InternalError(f"Coq did not accept the certificate:\n{error}") from None
        try:
            self._replace(files)
        except OSError as error:
            message = f"cannot write {self.folder}: {error.strerror}; choose another --out"
            raise InputError("cannot_write", message) from None
        self.certified = {finding.check for finding in outcome.findings if _has_theorem(finding)}
        return contents

    def _replace(self, files: Mapping[str, bytes]) -> None:
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.folder.parent, prefix=".certificate-") as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            for name, data in files.items():
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                (new / name).write_bytes(data)
            try:
                if self.folder.exists():
                    self.folder.rename(old)
                new.rename(self.folder)
            finally:
                if old.exists() and not self.folder.exists():
                    old.rename(self.folder)
