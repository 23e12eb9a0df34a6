"""Qualifiers and step times. Each row is worked out from the standard's action control, or from MATIEC's C code."""

import pytest
from languages.running import Plc, refusal

from charts.writing import active, chart


def bits(text):
    return [int(char) for char in text if char != " "]


def cycle(association, last="", action=False):
    """With `a`, S1 is entered in the 2nd scan and left in the 6th. S3 comes in the 10th."""
    steps = {"S0": "", "S1": association, "S2": "", "S3": last}
    actions = {"q": "runs := runs + 1;"} if action else None
    return chart(
        steps, ["S0 > S1 : a", "S1 > S2 : b", "S2 > S3 : c"], actions, "runs : INT;" if action else "q : BOOL;"
    )


INPUTS = {"a": bits("0 1000 0000 00"), "b": bits("0 0000 1000 00"), "c": bits("0 0000 0000 10")}


def runs(plc):
    counts = [0, *plc.follow("runs", **INPUTS)]
    return [later - earlier for earlier, later in zip(counts, counts[1:], strict=False)]  # noqa: RUF007


QUALIFIERS = {
    "N": "0 1111 0000 00",
    "S": "0 1111 1111 00",
    "P": "0 1000 0000 00",
    "P1": "0 1000 0000 00",
    "P0": "0 0000 1000 00",
    "L, T#20ms": "0 1100 0000 00",
    "L, T#60ms": "0 1111 0000 00",
    "D, T#20ms": "0 0011 0000 00",
    "D, T#60ms": "0 0000 0000 00",
    "SD, T#20ms": "0 0011 1111 00",
    "SD, T#60ms": "0 0000 0011 00",
    "DS, T#20ms": "0 0011 1111 00",
    "DS, T#60ms": "0 0000 0000 00",
    "SL, T#20ms": "0 1100 0000 00",
    "SL, T#60ms": "0 1111 1100 00",
}


@pytest.mark.parametrize("dialect", ["iec", "openplc"])
@pytest.mark.parametrize("qualifier", QUALIFIERS)
def test_a_qualifier(dialect, qualifier):
    expected = bits(QUALIFIERS[qualifier])
    assert Plc(cycle(f"q({qualifier});", "q(R);"), dialect).follow("q", **INPUTS) == expected
    assert runs(Plc(cycle(f"q({qualifier});", "q(R);", action=True), dialect)) == expected


@pytest.mark.parametrize(
    ("qualifier", "expected"),
    [("N", "0 0111 1100 00"), ("P", "0 0100 0100 00"), ("P1", "0 0100 0000 00"), ("P0", "0 0000 0100 00")],
)
def test_codesys_moves_on_in_the_next_scan_and_gives_a_final_run(qualifier, expected):
    assert runs(Plc(cycle(f"q({qualifier});", action=True), "codesys")) == bits(expected)


def test_a_bool_has_no_final_scan():
    assert Plc(cycle("q(N);"), "codesys").follow("q", **INPUTS) == bits("0 0111 1000 00")


def shared(first, second):
    return chart(
        {"S0": "", "S1": first, "S2": second}, ["S0 > S1 : a", "S1 > S2 : b"], {"q": "runs := runs + 1;"}, "runs : INT;"
    )


def test_an_action_of_two_steps_runs_once_and_goes_on_from_one_to_the_next():
    assert runs(Plc(shared("q(N);", "q(N);"))) == bits("0 1111 1111 11")
    assert runs(Plc(shared("q(P);", "q(P);"))) == bits("0 1000 0000 00")
    assert runs(Plc(shared("q(L, T#60ms);", "q(L, T#60ms);"))) == bits("0 1111 1100 00")


def test_under_matiec_a_later_step_undoes_a_pulse():
    assert runs(Plc(shared("q(P);", "q(P);"), "openplc")) == bits("0 0000 1000 00")


def test_reset_overrides_only_in_the_standard():
    text = chart({"S0": "q(N); q(R);"}, [], {"q": "runs := runs + 1;"}, "runs : INT;")
    assert [Plc(text, dialect).scan()["runs"] for dialect in ("iec", "openplc")] == [0, 1]


def test_actions_run_in_the_order_of_their_declaration_or_of_their_names():
    text = chart({"S0": "up(N); double(N);"}, [], {"up": "n := n + 1;", "double": "n := n * 2;"}, "n : INT;")
    assert [Plc(text, dialect).scan()["n"] for dialect in ("iec", "openplc", "codesys")] == [2, 2, 1]


def test_the_time_of_a_step_starts_at_its_entry_and_stays_after_it():
    text = chart(
        {"S0": "", "S1": "", "S2": "copy(N);"},
        ["S0 > S1 : a", "S1 > S2 : S1.T >= T#30ms"],
        {"copy": "spent := S1.T;"},
        "spent : TIME;",
    )
    plc = Plc(text)
    assert plc.follow("S1.X", a=bits("0111111")) == bits("0111000")
    assert plc["spent"] == 30


@pytest.mark.parametrize(
    ("dialect", "gap", "scans"), [("iec", 250, 9), ("openplc", 250, 10), ("openplc", 1000, 3), ("openplc", 300, 8)]
)
def test_under_matiec_fractions_that_add_up_to_a_whole_second_count_as_less(dialect, gap, scans):
    plc = Plc(chart({"S0": "q(D, T#2s);", "S1": ""}, ["S0 > S1 : S0.T >= T#2s"], None, "q : BOOL;"), dialect)
    assert [active(plc.scan(gap), "S0 S1") for _ in range(scans)] == ["S0"] * (scans - 1) + ["S1"]
    assert not plc["q"]


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        (chart({"S0": "q(X);"}, [], None, "q : BOOL;"), "bad_chart", "not a qualifier"),
        (chart({"S0": "q(D);"}, [], None, "q : BOOL;"), "bad_chart", "needs a duration"),
        (chart({"S0": "q(N);"}, [], None, "q : INT;"), "type_mismatch", "neither an action"),
        (chart({"S0": "nothing(N);"}, []), "unknown_name", "nothing"),
        (chart({"S0": ""}, ["S0 > S9 : a"]), "unknown_name", "no step named 'S9'"),
        (chart({"S0": ""}, []).replace("INITIAL_", ""), "bad_chart", "no initial step"),
        (chart({"S0": "q(N);"}, [], {"q": "S0.X := FALSE;"}), "read_only", "only the chart"),
        (chart({"a": ""}, []), "duplicate_name", "already declared"),
    ],
)
def test_a_mistake_is_named(text, code, words):
    found = refusal(text)
    assert (found.code, words in found.message, found.line > 0) == (code, True, True)


@pytest.mark.parametrize("sfc", ["async", "priority"])
def test_the_rules_of_the_paper_have_only_n(sfc):
    assert "only the qualifier N" in refusal(cycle("q(S);"), f"iec/{sfc}").message
