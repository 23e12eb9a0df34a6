"""Counters and clocks of charts whose states are too many, or too alike, for the plain engines."""

import pytest
from helpers import load, verdicts

import plcproof
from charts.writing import chart
from plcproof.engines.closing import closed, inductive
from plcproof.engines.houdini import by_houdini
from plcproof.engines.portfolio import attempt, lessons
from plcproof.engines.weights import by_weights
from plcproof.engines.workspace import Workspace
from plcproof.logic.sat import Deadline
from plcproof.verification.checks import checks_of, monitors_of


def forked(first, second, more=()):
    """Four branches of five steps. `first` and `second` give what the second and the fourth step of each does."""
    steps, arrows, actions = {"Hub": ""}, list(more), {}
    for b in range(4):
        steps |= {f"S{b}{at}": f"A{b}{at}(P1);" * (at % 2) for at in range(5)}
        arrows += (f"S{b}{at} > S{b}{at + 1} : x{b} @2" for at in range(4))
        actions |= {f"A{b}1": first(b), f"A{b}3": second(b)}
    arrows += ["Hub > S00, S10, S20, S30 : x0", "S04, S14, S24, S34 > Hub : x1"]
    return chart(steps, arrows, actions, "n : INT;", "x0, x1, x2, x3 : BOOL;")


WEIGHED = forked(lambda b: f"n := n + {b + 1};", lambda b: f"n := n - {b + 1};")
LOOPING = forked(lambda b: "n := n + 1;" * (b == 0), lambda b: "n := 0;" * (b == 0), ["S02 > S00 : n < 10 @1"])


def proves(engine, project):
    """Whether this engine, with the facts of the chart, finds an invariant that passes the final check."""
    specification = project._subject.specification
    checks = checks_of(specification, ["wanted"])
    monitors = monitors_of(specification, checks)
    space, (goal, structure) = Workspace(monitors.system, {}), (monitors.goal(each.claim) for each in checks)
    facts = list(lessons(space, structure, attempt(space, structure, (), 300)))
    facts += inductive(space, facts, list(specification.model.program.guesses), Deadline(300))
    found = engine(space, goal, facts, Deadline(300))
    return found is not None and closed(space, goal, [*found, *facts], Deadline(300)) is not None


@pytest.mark.parametrize("dialect", ["iec", "openplc", "codesys"])
@pytest.mark.parametrize("source", [WEIGHED, LOOPING], ids=["weights", "limits"])
def test_a_counter_gets_its_exact_bound(tmp_path, dialect, source):
    assert proves(by_weights, load(tmp_path, source, "wanted: ALWAYS n >= 0 AND n <= 10;", dialect=dialect))
    assert not proves(by_weights, load(tmp_path, source, "wanted: ALWAYS n <= 9;", dialect=dialect))


def test_coq_accepts_such_an_invariant(tmp_path):
    project = load(tmp_path, WEIGHED, "most: ALWAYS n <= 10; less: ALWAYS n <= 9;")
    report = plcproof.certify(project, out=tmp_path, only=["most", "less"], timeout=300)
    assert verdicts(report) == {"most": "proved", "less": "violated"}


@pytest.mark.parametrize(("held", "holds"), [(250, True), (300, True), (301, False)])
def test_a_clock_that_stops_early_keeps_pace_until_then(tmp_path, held, holds):
    steps = {"Idle": "grip(R);", "Gripping": "grip(S);", "Working": ""}
    arrows = ["Idle > Gripping : a", "Gripping > Working : Gripping.T >= T#300ms", "Working > Idle : b"]
    req = f"SCAN T#10ms; wanted: ALWAYS Working.X IMPLIES HELD(grip, T#{held}ms);"
    assert proves(by_houdini, load(tmp_path, chart(steps, arrows, None, "grip : BOOL;"), req)) == holds
