import pytest
from helpers import codes, load, program, verdicts

import plcproof

SOURCE = program(
    "VAR_INPUT a, b : BOOL; level : INT; END_VAR VAR_OUTPUT x : BOOL; END_VAR VAR n : INT; END_VAR",
    "x := a AND NOT b; IF x AND n < 50 THEN n := n + 1; END_IF;",
)


def test_assumptions_that_no_first_scan_meets_are_an_error_that_names_them(tmp_path):
    project = load(tmp_path, SOURCE, "ASSUME level > 0;\nASSUME a;\nASSUME a IMPLIES x;\nr: NEVER x;")
    with pytest.raises(plcproof.InputError) as raised:
        plcproof.check(project)
    found = raised.value.diagnostic
    assert (found.code, found.line) == ("contradictory_assumptions", 2)
    assert "'a' together with 'a IMPLIES x'" in found.message


@pytest.mark.parametrize(
    "text",
    [
        "r: WHENEVER x AND b THEN a WITHIN 0 SCANS;",
        "r: ALWAYS n > 50 IMPLIES a;",
        "r: ALWAYS (x IMPLIES a) AND (x IMPLIES b IMPLIES n = 7);",
        "r: GIVEN level > 40000 ENSURE x;",
        "ASSUME NOT b; r: GIVEN b ENSURE x;",
    ],
)
def test_a_trigger_or_premise_that_is_never_true(tmp_path, text):
    report = plcproof.check(load(tmp_path, SOURCE, text))
    assert (verdicts(report), codes(report), report.exit_code) == ({"r": "proved"}, ["vacuous_requirement"], 0)


@pytest.mark.parametrize("assumption", ["n < 20", "PREV(x) IMPLIES level > 5 AND level < n", "NOT PREV(x)"])
def test_assumptions_that_end_a_run(tmp_path, assumption):
    assert codes(plcproof.check(load(tmp_path, SOURCE, f"ASSUME {assumption};"))) == ["assumptions_end_a_run"]


@pytest.mark.parametrize(
    "assumption", ["NOT (a AND b)", "level >= PREV(level)", "x IMPLIES b", "HELD(x, T#1s) IMPLIES b", "a <> PREV(a)"]
)
def test_assumptions_that_a_plant_can_always_keep(tmp_path, assumption):
    assert codes(plcproof.check(load(tmp_path, SOURCE, f"ASSUME {assumption}; r: ALWAYS x IMPLIES a;"))) == []
