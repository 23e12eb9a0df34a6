"""Contracts: assumed of a block that has no source, and checked of one that has."""

import pytest
from helpers import codes, load, program, verdicts

import plcproof

PINS = "VAR_INPUT on : BOOL; wish : INT; END_VAR VAR_OUTPUT runs : BOOL; speed : INT; END_VAR"
MAIN = program(
    "VAR_INPUT go, stop : BOOL; END_VAR VAR_OUTPUT share : INT; END_VAR VAR drive : Drive; END_VAR",
    "drive(on := go AND NOT stop, wish := 50); share := 100 / drive.speed;",
)
KEPT = f"CONTRACT Drive {PINS} ENSURE runs IMPLIES on; ENSURE speed >= 1 AND speed <= 100; END_CONTRACT\n"


def test_what_follows_from_a_contract_is_certified_and_the_contract_is_named(tmp_path):
    report = plcproof.certify(load(tmp_path, MAIN, KEPT + "stops: NEVER drive.runs AND stop;"), out=tmp_path)
    assert (report.exit_code, verdicts(report, "builtin")["division_by_zero"]) == (0, "proved")
    [assumed] = report.to_json()["assumptions"]
    assert assumed.startswith("Drive has no source") and "runs IMPLIES on" in assumed
    assert {unit["status"] for unit in report.to_json()["units"]} == {"abstracted"}
    assert "| `Drive` | no source | `runs`, `speed` |" in (report.certificate / "README.md").read_text()
    assert plcproof.audit(report.certificate).setting.assumptions == (assumed,)


def test_a_run_may_not_pick_what_the_block_does(tmp_path):
    req = """lucky: NEVER drive.runs; hoped: POSSIBLE drive.runs; whatever: NEVER go; forced: ALWAYS drive.speed = 0;
        quiet: POSSIBLE NOT drive.runs AND stop; any_state: GIVEN stop ENSURE NOT drive.runs;"""
    project = load(tmp_path, MAIN, KEPT + req)
    report = plcproof.certify(project, out=tmp_path)
    assert verdicts(report) == {
        **dict.fromkeys(("lucky", "hoped", "any_state"), "unknown"),
        **{"whatever": "violated", "forced": "violated", "quiet": "proved"},
    }
    assert "depends on what Drive does" in report.results[0].reason
    assert verdicts(plcproof.simulate(project, tmp_path / "traces" / "forced.csv"))["forced"] == "violated"


def test_without_a_promise_a_fault_is_not_ruled_out(tmp_path):
    report = plcproof.check(load(tmp_path, MAIN, f"CONTRACT Drive {PINS} END_CONTRACT"))
    assert (report.exit_code, verdicts(report, "builtin")["division_by_zero"]) == (3, "unknown")


def test_each_call_gets_values_of_its_own(tmp_path):
    source = program("VAR_OUTPUT x, y : INT; END_VAR", "x := Noise(1); y := Noise(5);")
    req = """CONTRACT Noise : INT VAR_INPUT least : INT; END_VAR ENSURE Noise >= least; END_CONTRACT
        same: ALWAYS x = y; enough: ALWAYS x >= 1 AND y >= 5;"""
    report = plcproof.certify(load(tmp_path, source, req), out=tmp_path)
    assert verdicts(report) == {"same": "unknown", "enough": "proved"}


def test_old_is_the_value_before_the_call(tmp_path):
    source = program("VAR stock : INT := 9; take : Take; END_VAR", "take(n := stock); take(n := stock);")
    req = """CONTRACT Take VAR_IN_OUT n : INT; END_VAR ENSURE n <= OLD(n); END_CONTRACT
        falls: ALWAYS stock <= 9; stays: ALWAYS stock = 9;"""
    assert verdicts(plcproof.check(load(tmp_path, source, req))) == {"falls": "proved", "stays": "unknown"}


def test_what_is_only_passed_to_such_a_block_may_still_be_set_by_a_panel(tmp_path):
    source = program("VAR button, lamp : BOOL; look : Look; END_VAR", "lamp := button; look(x := button);")
    req = "CONTRACT Look VAR_IN_OUT x : BOOL; END_VAR ENSURE x = OLD(x); END_CONTRACT dark: NEVER lamp;"
    assert verdicts(plcproof.check(load(tmp_path, source, req))) == {"dark": "violated"}


def test_a_contract_that_cannot_be_kept_is_noticed(tmp_path):
    with pytest.raises(plcproof.InputError, match="no call of Drive can keep"):
        plcproof.check(load(tmp_path, MAIN, f"CONTRACT Drive {PINS} ENSURE speed > 40000; END_CONTRACT"))
    report = plcproof.check(load(tmp_path, MAIN, f"CONTRACT Drive {PINS} ENSURE speed = wish + 1; END_CONTRACT"))
    assert [each.message for each in report.diagnostics if "drive.wish = 32767" in each.message]
    assert "assumptions_end_a_run" not in codes(plcproof.check(load(tmp_path, MAIN, KEPT)))


@pytest.mark.parametrize(("body", "verdict"), [("runs := on; speed := 7;", "proved"), ("runs := on;", "violated")])
def test_a_body_is_held_to_its_contract(tmp_path, body, verdict):
    source = f"FUNCTION_BLOCK Drive {PINS} {body} END_FUNCTION_BLOCK\n{MAIN}"
    report = plcproof.certify(load(tmp_path, source, KEPT.replace(PINS, "")), out=tmp_path)
    kept = [(r.verdict, r.certified) for r in report.results if r.name == "contract_broken"]
    assert (kept, report.setting.assumptions) == ([("proved", True), (verdict, True)], ())


@pytest.mark.parametrize(
    ("source", "req", "words"),
    [
        (MAIN, "CONTRACT Drive END_CONTRACT", "declare its pins"),
        (MAIN, KEPT + "CONTRACT Main VAR_INPUT x : BOOL; END_VAR END_CONTRACT", "has a source"),
        (MAIN, KEPT + KEPT, "two contracts"),
        (MAIN, KEPT.replace("runs IMPLIES on", "PREV(runs)"), "speaks of one call"),
        (MAIN, KEPT.replace("runs IMPLIES on", "go"), "no variable named 'go'"),
        (MAIN, KEPT.replace("VAR_OUTPUT", "VAR"), "declares only"),
        (MAIN, KEPT.replace("END_CONTRACT", ""), "expected ENSURE"),
        (MAIN.replace("drive(", "WHILE go DO drive(").replace("share :=", "END_WHILE; share :="), KEPT, "in a loop"),
    ],
)
def test_a_mistake_is_named(tmp_path, source, req, words):
    with pytest.raises(plcproof.InputError, match=words) as caught:
        load(tmp_path, source, req)
    assert caught.value.diagnostic.line
