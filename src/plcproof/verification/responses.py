"""Answers each `WITHIN ?`. What is found here is only a guess at the limit, which is then decided like any other."""

from __future__ import annotations

from dataclasses import replace

from plcproof.core.model import Model
from plcproof.core.trace import Stretch, Trace, folded
from plcproof.core.types import duration
from plcproof.engines.answers import Fails, Open, Peak
from plcproof.engines.scheduler import Rank, answers_to
from plcproof.requirements.formulas import Clock, Slowest
from plcproof.requirements.specification import SOONER
from plcproof.verification.checks import checks_of, monitors_of
from plcproof.verification.deciding import Progress
from plcproof.verification.options import Options
from plcproof.verification.subject import Subject


def with_limits(subject: Subject, options: Options, progress: Progress) -> Subject:
    specification = subject.specification
    checks = checks_of(specification, options.only)
    asked = {check.name: check.claim for check in checks if isinstance(check.claim, Slowest)}
    if not asked or specification.model.program.unbounded:
        return subject
    progress("measuring the response times")
    helpers = [check for check in checks if check.is_lemma or check.is_fact]
    monitors = monitors_of(specification, helpers)
    ranks = {monitors.goal(check.claim): Rank.FACT if check.is_fact else Rank.LEMMA for check in helpers}
    goals = {name: monitors.goal(claim) for name, claim in asked.items()}
    ranks |= dict.fromkeys(goals.values(), Rank.REQUIRED)
    answers = answers_to(monitors.system, ranks, options.timeout, options.workers)
    limits, known = dict[str, int | None](), dict[str, Trace | Open]()
    for name, claim in asked.items():
        answer = answers[goals[name]]
        if isinstance(answer, Fails):
            limits[name], known[name] = None, answer.trace
        elif isinstance(answer, Open) and answer.peak and answer.peak.is_proved:
            limits[name] = _limit(subject.model, claim, answer.peak)
            if stretches := answer.peak.trace.stretches:
                last = Stretch(stretches[-1].inputs, subject.model.longest)
                known[name + SOONER] = Trace(folded([*stretches, last]))
        elif isinstance(answer, Open):
            least = _limit(subject.model, claim, answer.peak) if answer.peak else 0
            shown = duration(least) if claim.clock is Clock.MILLISECONDS else f"{least} scans"
            known[name] = replace(answer, reason=f"a run takes {shown}, and it is not proved that none takes longer")
    return subject.answered(limits, known)


def _limit(model: Model, claim: Slowest, peak: Peak) -> int:
    """The answer comes one scan after the last in which the trigger waits."""
    return 0 if peak.value < 0 else peak.value + (model.longest if claim.clock is Clock.MILLISECONDS else 1)
