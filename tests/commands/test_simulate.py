import pytest
from helpers import codes, command, load, program, verdicts

import plcproof

DELAY = program(
    "VAR_INPUT go : BOOL; n : SINT; END_VAR VAR_OUTPUT done : BOOL; END_VAR VAR t : TON; sum : INT; END_VAR",
    "t(IN := go, PT := T#1s); done := t.Q; sum := sum + 12 / n;",
)


def simulate(folder, trace, req="", **options):
    (folder / "run.csv").write_bytes(trace if isinstance(trace, bytes) else trace.encode())
    return plcproof.simulate(load(folder, DELAY, req), folder / "run.csv", **options)


def test_it_prints_the_watched_names_as_given(tmp_path):
    simulate(tmp_path, "time,go,n\n0,1,1\n400,1,2\n1000,1,-3\n")
    done = command("simulate", "main.st", "--inputs", "run.csv", "--watch", "T.et,sum", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "time,T.et,sum\n0,0,12\n400,400,18\n1000,1000,14\n")


@pytest.mark.parametrize(
    "trace",
    [
        "time,go,n\n0,1,1\n500,1,1\n1000,1,1\n",
        "time,go,n,run:repeat,run:every\n0,1,1,3,500\n",
        "sep=;\ntime;go;n\n0.0;1.0;1\n500.0;1.0;1\n1000.0;1.0;1\n",
        "Time;GO;n\r\nT#0s;TRUE;1\r\n\r\nT#500ms;;\r\n1000;true;16#1\r\n",
        "n\ttime\tgo\n1\t0\t1\n1\t500\t1\n1\t1000\t1\n".encode("utf-16"),
    ],
)
def test_spellings_of_one_run(tmp_path, trace):
    assert simulate(tmp_path, trace).rows == ((0, 0), (500, 0), (1000, 1))


def test_a_start_value(tmp_path):
    assert simulate(tmp_path, "time,go,n,start:sum\n0,0,1,100\n", watch=["sum"]).rows == ((0, 112),)


def test_which_requirements_a_run_violates(tmp_path):
    report = simulate(tmp_path, "time,go,n\n0,1,1\n1000,1,1\n", "SCAN T#1s; a: NEVER done; b: NEVER sum > 99;")
    assert verdicts(report) == {"a": "violated", "b": "unknown"}


@pytest.mark.parametrize(
    ("trace", "req", "code"),
    [
        ("time,n\n0,1\n", "", "missing_input"),
        ("time,go,n,sum\n0,1,1,5\n", "", "not_an_input"),
        ("time,go,n\n0,1,0\n", "", "run_ends_in_fault"),
        ("time,go,n\n0,1,1\n", "ASSUME NOT go;", "assumption_broken"),
        ("time,go,n\n0,1,1\n7,1,1\n", "SCAN T#10ms; r: NEVER done;", "scan_time_differs"),
    ],
)
def test_warnings(tmp_path, trace, req, code):
    assert codes(simulate(tmp_path, trace, req)) == [code]


@pytest.mark.parametrize(
    ("trace", "code", "line", "column"),
    [
        ("", "bad_trace", 1, 1),
        ("go,n\n1,1\n", "bad_trace", 1, 1),
        ("time,goo\n0,1\n", "unknown_name", 1, 6),
        ("time,go,n\n0,1,200\n", "bad_trace", 2, 5),
        ("time,go,n\n0,yes,1\n", "bad_trace", 2, 3),
        ("time,go,n\n1.000,1,1\n", "bad_trace", 2, 1),
        ("time,go,n\n0,1\n", "bad_trace", 2, 1),
        ("time,go,n\n9,1,1\n3,1,1\n", "bad_trace", 3, 1),
        ("time,go,n,run:repeat\n0,1,1,2\n", "bad_trace", 2, 1),
    ],
)
def test_a_bad_trace_is_refused_at_its_place(tmp_path, trace, code, line, column):
    with pytest.raises(plcproof.InputError) as caught:
        simulate(tmp_path, trace)
    found = caught.value.diagnostic
    assert (found.code, found.line, found.column) == (code, line, column)
