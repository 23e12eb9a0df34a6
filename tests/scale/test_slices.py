"""A slice has every run of the whole, and what is proved on one is a proof for the whole."""

import random
from dataclasses import replace

import pytest
from core.random_programs import Generator, random_inputs
from helpers import LIMIT, load, program, verdicts
from plants import one_interlock, stations

import plcproof
from plcproof.core.expressions import Binary, Op, Var, When
from plcproof.core.machine import Machine
from plcproof.core.model import build_model
from plcproof.core.program import Program, Record, Role
from plcproof.core.slices.growing import Growth, Whole
from plcproof.core.slices.slicing import Slice
from plcproof.core.slices.splitting import parts_of
from plcproof.core.statements import Assign, Routine, children, sequence, with_children
from plcproof.core.system import Goal, System, if_completed
from plcproof.engines import localising
from plcproof.engines.closing import closed
from plcproof.engines.workspace import Workspace
from plcproof.logic.sat import Deadline
from plcproof.verification.checks import checks_of, monitors_of
from plcproof.verification.deciding import decide
from plcproof.verification.options import Options


def large_model(chance):
    generator = Generator(chance)
    generator.variables += [generator.variable(Role.INTERNAL) for _ in range(8)]
    body, built = sequence(generator.statement(2, []) for _ in range(7)), generator.builder
    return build_model(Program("P", "iec", tuple(built.variables), body, tuple(built.sites), (), Record({}), 10))


def noting(model, flow, versions):
    """The model with one more variable for each version, which gets its value wherever a statement reads that."""
    first, position = len(model.variables), iter(range(flow.end))

    def noted(stmt):
        if isinstance(stmt, Routine) or type(stmt).__name__ == "Sequence":
            return with_children(stmt, list(map(noted, children(stmt))))
        at = next(position)
        notes = [
            Assign(first + n, Var(x), None)
            for n, (x, v) in enumerate(versions)
            if flow.version(x, at) == v and x in flow.form(at).reads
        ]
        is_whole = type(stmt).__name__ == "Loop"
        return sequence([*notes, stmt if is_whole else with_children(stmt, list(map(noted, children(stmt))))])

    more = [x for x, _ in versions]
    variables, storage = (
        (*model.variables, *(model.variables[x] for x in more)),
        (*model.storage, *(model.storage[x] for x in more)),
    )
    return replace(model, variables=variables, storage=storage, body=noted(model.body))


@pytest.mark.parametrize("seed", range(60))
def test_with_the_true_values_at_its_cuts_a_slice_runs_like_the_whole(seed):
    chance = random.Random(seed)
    model = large_model(chance)
    whole = Whole(System(model))
    goal = Goal(if_completed(Binary(Op.LT, Var(chance.randrange(3, 15)), Var(chance.randrange(15), When.BEFORE))))
    growth = Growth(whole, parts_of(goal, whole.flow)[0], 10_000)
    for _ in range(seed % 4):
        growth.grow()
    small, _ = Slice.keyed(growth, {})
    (system, own), order = small.problem(), small._order()
    versions = [each for each in order if isinstance(each, tuple)]
    big, little = Machine(noting(model, whole.flow, versions)), Machine(system)
    met, met_there = big.observer([goal.condition]), little.observer([own.condition])
    for _ in range(40):
        if big.scan(10, inputs := random_inputs(chance, model)) is not None:
            big.restart(), little.restart()
            continue
        inputs |= {each: big.state[len(model.variables) + at] for at, each in enumerate(versions)}
        assert little.scan(10, {at: inputs[order[at]] for at in system.model.inputs}) is None
        assert [little.state[order.index(x)] for x in growth.exact] == [big.state[x] for x in growth.exact]
        assert met() == met_there()


@pytest.mark.parametrize("seed", range(4))
def test_slices_give_the_verdicts_of_the_whole_and_invariants_for_it(tmp_path, monkeypatch, seed):
    from engines.small_plants import requirements, source

    chance = random.Random(200 + seed)
    specification = load(tmp_path, source(chance), requirements(chance))._subject.specification
    options = Options(("r1", "r2", "r3", "r4", "r5"), 300, 1)
    expected = [each.verdict for each in decide(specification, options, print).findings]
    monkeypatch.setattr(localising, "SMALLEST_PROGRAM", 0)
    monkeypatch.setattr(localising, "_SHARE", 10)
    outcome = decide(specification, options, print)
    assert [each.verdict for each in outcome.findings] == expected
    monitors = monitors_of(specification, checks_of(specification, options.only))
    space = Workspace(monitors.system, {})
    for each in (f for f in outcome.findings if f.answer.engine == "a slice"):
        assert closed(space, monitors.goal(each.check.claim), each.answer.invariant, Deadline(LIMIT)) is not None


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_wrong_station_among_many(tmp_path, jobs):
    report = plcproof.check(load(tmp_path, *stations(30, bug=True, changed=7)), jobs=jobs, timeout=LIMIT)
    assert {name: v for name, v in verdicts(report).items() if v != "proved"} == {"apart15": "violated"}
    assert len(verdicts(report)) == 119 and verdicts(report, "builtin") == {"overflow": "proved"}


def test_one_requirement_over_all_stations_is_split(tmp_path):
    report = plcproof.check(load(tmp_path, *one_interlock(40)), timeout=LIMIT)
    assert verdicts(report) == {"apart": "proved", "halted": "proved"}
    assert {each._answer.engine for each in report.results} == {"a slice"}


def test_instances_that_differ_only_in_a_value_do_not_share_a_proof(tmp_path):
    block = """FUNCTION_BLOCK Count VAR_INPUT go : BOOL; most : INT := 3; END_VAR VAR n, share : INT; END_VAR
        IF go AND n < most THEN n := n + 1; END_IF; share := 100 / (n - 5); END_FUNCTION_BLOCK\n"""
    odd = {11: " := (most := 4)", 23: " := (n := 4)", 31: " := (most := 5)"}
    declared = "".join(f"c{n} : Count{odd.get(n, '')};" for n in range(60))
    source = block + program(
        f"VAR_INPUT go : ARRAY[0..59] OF BOOL; END_VAR VAR {declared} END_VAR",
        "".join(f"c{n}(go := go[{n}]);" for n in range(60)),
    )
    report = plcproof.check(load(tmp_path, source, "r: FOR EACH c IN Count: ALWAYS c.n <= 3;"), timeout=LIMIT)
    assert [name for name, verdict in verdicts(report).items() if verdict != "proved"] == ["r[c11]", "r[c23]", "r[c31]"]
    assert verdicts(report, "builtin")["division_by_zero"] == "violated"


def test_the_stations_share_one_proof_in_the_certificate(tmp_path):
    source, requirements = stations(6)
    report = plcproof.certify(
        load(tmp_path, source, requirements.replace("brief", "// brief")), out=tmp_path, timeout=LIMIT
    )
    assert report.exit_code == 0 and all(each.certified for each in report.results if each.kind == "requirement")
