"""Charts in PLCopen XML."""

import pytest
from diagrams.drawing import Sheet, pou, project, text
from diagrams.running import plc, refused
from helpers import verdicts
from languages.running import Plc
from projects.judging import expect

import plcproof
from charts.writing import Chart, active, settings
from plcproof.languages.sfc.tree import RESULT


def walk(machine, steps, *scans):
    """Each scan names the inputs that are true."""
    return [active(machine.scan(**{name: int(name in each) for name in "abc"}), steps) for each in scans]


def branches(**second):
    s = Chart()
    fork = s.junction("selectionDivergence", s.step("Idle"))
    right = s.step("Right", s.transition(fork, "b", x=200, **second))
    left = s.step("Left", s.transition(fork, "a", x=100, **({"priority": 2} if second else {})))
    s.go_to(s.junction("selectionConvergence", s.transition(left, "c"), s.transition(right, "c")), "Idle")
    return s


@pytest.mark.parametrize(
    ("dialect", "second", "expected"),
    [("iec", {}, "Left Right"), ("iec", {"priority": 1}, "Right"), ("codesys", {}, "Left")],
)
def test_open_alternatives(dialect, second, expected):
    machine = plc(branches(**second), "a b c", dialect=dialect)
    assert walk(machine, "Idle Left Right", "ab", "", "c", "")[1::2] == [expected, "Idle"]


def test_simultaneous_branches_wait_for_each_other():
    s = Chart()
    fork = s.junction("simultaneousDivergence", s.transition(s.step("Idle"), "a"))
    ends = s.step("A2", s.transition(s.step("A1", fork), "b")), s.step("B1", fork)
    s.go_to(s.transition(s.junction("simultaneousConvergence", *ends), "c"), "Idle")
    assert walk(plc(s, "a b c"), "Idle A1 A2 B1", "a", "c", "bc", "c") == ["A1 B1", "A1 B1", "A2 B1", "Idle"]


def test_a_branch_that_ends_in_a_jump_does_not_join_the_others():
    s = Chart()
    fork = s.junction("selectionDivergence", s.step("Idle"))
    ends = s.step("On", s.transition(fork, "a")), s.go_to(s.transition(fork, "b"), "Last")
    s.step("Last", s.transition(s.junction("selectionConvergence", *ends), s.read("c;")))
    assert walk(plc(s, "a b c"), "Idle On Last", "a", "", "c") == ["On", "On", "Last"]
    assert walk(plc(s, "a b c"), "Idle On Last", "b") == ["Last"]


def test_a_macro_step_is_entered_at_its_first_step_and_left_from_its_last():
    inner, s = Chart(), Chart()
    inner.step("Second", inner.transition(inner.step("First"), "b"))
    macro = s.add("macroStep", s.wires(s.transition(s.step("Idle"), "a")) + f"<body>{inner}</body>", name="Macro")
    s.go_to(s.transition(macro, "c"), "Idle")
    assert walk(plc(s, "a b c"), "Idle First Second", "", "a", "c", "b", "c") == "Idle First First Second Idle".split()  # noqa: SIM905


def ladder(name):
    s = Sheet()
    s.coil(s.contact(s.contact(s.rail, "a"), "b", negated=True), name)
    return s


def network(name):
    s = Sheet("FBD")
    s.write((s.block("AND", {"IN1": "a", "IN2": "NOT b"}), "OUT"), name)
    return s


CONDITIONS = {
    "inline ST": lambda s: {"condition": "a AND NOT b"},
    "negated": lambda s: {"condition": "b OR NOT a", "negated": True},
    "inline IL": lambda s: {"inline": text("LD a\nANDN b", "IL")},
    "inline LD": lambda s: {"inline": ladder(RESULT)},
    "wired FBD": lambda s: {"condition": (s.block("AND", {"IN1": "a", "IN2": "NOT b"}), "OUT")},
    "wired LD": lambda s: {"condition": s.contact(s.contact(s.add("leftPowerRail"), "a"), "b", negated=True)},
    "wired name": lambda s: {"condition": s.read("assigned")},
    **{name: lambda s, name=name: {"named": name} for name in ("bare", "assigned", "listed", "rung", "net")},
}
NAMED = {
    "bare": text(":= a AND NOT b;"),
    "assigned": text("assigned := a AND NOT b;"),
    "listed": text("LD a\nANDN b", "IL"),
    "rung": ladder("rung"),
    "net": network("net"),
}


@pytest.mark.parametrize("kind", CONDITIONS)
def test_a_condition(kind):
    s = Chart()
    s.step("Next", s.transition(s.step("Idle"), **CONDITIONS[kind](s)))
    machine = plc(s, "a b c", transitions=NAMED)
    assert walk(machine, "Idle Next", "", "b", "ab", "a") == ["Idle", "Idle", "Idle", "Next"]


@pytest.mark.parametrize(
    "body", [text("q := a AND NOT b;"), text("LD a\nANDN b\nST q", "IL"), ladder("q"), network("q")]
)
@pytest.mark.parametrize("is_named", [False, True])
def test_an_action(body, is_named):
    s = Chart()
    s.step("Idle", None, "N Work" if is_named else ("N", body))
    assert plc(s, "a b", "q", actions={"Work": body}).follow("q", a=[0, 1, 1], b=[0, 0, 1]) == [0, 1, 0]


def two_transitions_on_one_counter():
    s = Chart()
    counter = s.block("CTU", {"CU": "a", "PV": "2"}, "Q", instance="count")
    s.step("Third", s.transition(s.step("Second", s.transition(s.step("First"), (counter, "Q"))), (counter, "Q")))
    return s


def test_beremiz_runs_the_blocks_of_conditions_once_and_after_the_transitions():
    machine = plc(two_transitions_on_one_counter(), "a b c", "", "count:CTU", dialect="openplc")
    assert walk(machine, "First Second Third", "a", "", "a", "", "") == ["First", "First", "First", "Second", "Third"]


def test_elsewhere_a_block_that_two_transitions_share_is_refused():
    assert "feeds two transitions" in refused(two_transitions_on_one_counter(), "a b c", "", "count:CTU").message


LOGGED = {name: text(f"log := log * 10 + {digit};") for digit, name in enumerate(("leave", "enter", "stay", "z"), 1)}


def logging():
    s = Chart()
    first = s.step("First", exit="leave")
    s.go_to(s.transition(s.step("Second", s.transition(first, "a"), "N z", entry="enter", active="stay"), "b"), "First")
    return s


def test_codesys_runs_exit_entry_main_and_other_actions_in_this_order():
    machine = plc(logging(), "a b c", "log:DINT", dialect="codesys", actions=LOGGED)
    assert machine.follow("log", a=[1, 0, 0, 0, 0], b=[0, 0, 1, 0, 0]) == [0, 1234, 123434, 1234344, 1234344]
    assert "--sfc codesys" in refused(logging(), "a b c", "log:DINT", actions=LOGGED).message


def flagged(*flags):
    s = Chart()
    s.step("Second", s.transition(s.step("First", active="one"), "a"), active="two")
    actions = {"one": text("n := n + 1;"), "two": text("n := n + 100;")}
    return pou(s, "a SFCInit SFCReset SFCPause", "n:INT", actions=actions, more=settings(*flags) if flags else "")


@pytest.mark.parametrize(
    ("flag", "enabled", "expected"),
    [("Init", "Init", [101, 102]), ("Reset", "Reset", [102, 103]), ("Pause", "Pause", [101, 201])]
    + [(flag, "Pause" if flag != "Pause" else "Init", [201, 301]) for flag in ("Init", "Reset", "Pause")],
)
def test_a_flag_works_if_it_is_enabled(flag, enabled, expected):
    machine = Plc(project(flagged(enabled)), "codesys")
    assert machine.follow("n", a=[1, 0, 0, 0], **{f"SFC{flag}": [0, 0, 1, 0]}) == [1, 101, *expected]


def test_a_verdict_that_depends_on_whether_a_flag_is_enabled_is_unknown(tmp_path):
    (tmp_path / "main.xml").write_text(project(flagged(), product="CODESYS"))
    (tmp_path / "main.req").write_text("held: NEVER SFCInit AND Second.X; apart: NEVER First.X AND Second.X;")
    assert verdicts(plcproof.check(plcproof.load(tmp_path / "main.xml"))) == {"held": "unknown", "apart": "proved"}
    report = plcproof.check(plcproof.load(tmp_path / "main.xml", dialect="codesys"))
    assert (report.setting.sfc, verdicts(report)["held"]) == ("codesys", "proved")


@pytest.mark.parametrize(
    ("product", "expected"), [("CODESYS", [0, 1, 1, 1, 2]), ("TwinCAT PLC Control", [0, 1, 2, 2, 2])]
)
def test_the_second_run_of_a_pulse_follows_the_editor(product, expected):
    s = Chart()
    s.step("Third", s.transition(s.step("Second", s.transition(s.step("First"), "a"), "P count"), "b"))
    unit = pou(s, "a b", "n:INT", actions={"count": text("n := n + 1;")})
    assert Plc(project(unit, product=product), "codesys").follow("n", a=[1] * 5, b=[0, 0, 0, 1, 0]) == expected


def test_a_chart_in_an_action_of_a_block_moves_only_while_it_is_called():
    s = Chart()
    s.step("Second", s.transition(s.step("First"), "go"), "N q")
    block = pou(
        text("IF on THEN Work(); END_IF;"), "on go", "q", name="Unit", kind="functionBlock", actions={"Work": s}
    )
    machine = plc(
        text("one(on := a, go := b); two(on := TRUE, go := FALSE);"), "a b", "", "one:Unit two:Unit", others=[block]
    )
    assert machine.follow("one.Work.Second.X", a=[0, 1, 1], b=[1, 0, 1]) == [0, 0, 1]
    assert machine.values("one.q two.q") == [1, 0]


def test_an_action_that_two_charts_store_is_known_only_where_no_reading_differs(tmp_path):
    def stroke(qualifier):
        s = Chart()
        s.go_to(s.transition(s.step("Move", s.transition(s.step("Rest"), "go"), f"{qualifier} q"), "TRUE"), "Rest")
        return s

    body = text("IF out THEN Extend(); ELSE Retract(); END_IF;")
    unit = pou(body, "out go", "q", actions={"Extend": stroke("S"), "Retract": stroke("R")})
    (tmp_path / "main.xml").write_text(project(unit))
    (tmp_path / "main.req").write_text(
        req := """
        p_set: ALWAYS out AND Extend.Move.X AND NOT Retract.Move.X IMPLIES q;
        p_reset: NEVER NOT out AND Retract.Move.X AND q;
        p_off: ALWAYS q IMPLIES ONCE(go);
        u_own_state: NEVER NOT out AND q;
        """
    )
    report = expect(plcproof.load(tmp_path / "main.xml", dialect="codesys"), req)
    assert "several charts" in " ".join(report.setting.assumptions)


def dangling(s):
    s.transition(s.step("Idle"), "a")


def two_steps(s):
    s.go_to(s.transition(s.junction("selectionConvergence", s.step("One"), s.step("Two")), "a"), "One")


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (dangling, "no step after"),
        (two_steps, "without a simultaneous branch"),
        (lambda s: s.step("Next", s.transition(s.transition(s.step("Idle"), "a"), "a")), "a step must come between"),
        (lambda s: s.go_to(s.transition(s.step("Idle"), "a"), "Nowhere"), "no step named 'Nowhere'"),
        (lambda s: s.go_to(s.transition(s.step("Idle"), named="lost"), "Idle"), "no transition named"),
        (lambda s: s.step("Idle", excluded="TRUE"), "is not modelled"),
        (lambda s: (s.step("Idle"), s.write(s.read("a"), "b")), "feeds no transition"),
    ],
)
def test_what_is_wrong_or_not_modelled_is_refused_with_its_element(draw, words):
    draw(s := Chart())
    found = refused(s, "a b")
    assert words in found.message
    assert "Main, chart, element" in found.place.element


def test_a_flag_that_is_not_modelled_is_refused():
    (s := Chart()).step("Idle")
    assert "TipMode" in refused(s, dialect="codesys", more=settings("TipMode")).message


def test_a_comment_on_a_step_changes_nothing(tmp_path):
    s = Chart()
    s.go_to(s.transition(s.step("Run", s.transition(s.step("Idle", comment="waits here"), "a")), "NOT a"), "Idle")
    (tmp_path / "main.xml").write_text(project(pou(s, "a")))
    (tmp_path / "main.req").write_text(req := "v: NEVER Run.X;")
    expect(plcproof.load(tmp_path / "main.xml", dialect="codesys"), req)
