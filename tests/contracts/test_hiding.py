"""`certify --hide`. The words and numbers in SECRETS stand only in the code that is hidden."""

import base64
import json
import zlib

import pytest
from charts.writing import Chart, chart
from diagrams.drawing import CODESYS, extra, pou, project, text
from helpers import as_json, codes, load, program, verdicts

import plcproof

SECRETS = ("zebra", "quagga", "okapi", "27183")
BODY = "(* quagga *) zebra := okapi OR level > 27183; okapi := zebra AND on; heat := on AND NOT zebra;"
BLOCK = f"""FUNCTION_BLOCK Oven (* quagga *)
VAR_INPUT on : BOOL; level : INT; END_VAR
VAR zebra, okapi : BOOL; END_VAR // quagga
VAR_OUTPUT heat : BOOL; END_VAR
{BODY}
END_FUNCTION_BLOCK
"""
CALL = "oven(on := shut, level := level); heat := oven.heat;"
MAIN = program(
    "VAR_INPUT shut : BOOL; level : INT; END_VAR VAR_OUTPUT heat : BOOL; END_VAR VAR oven : Oven; END_VAR", CALL
)
SAFE = "safe: ALWAYS heat IMPLIES shut;\n"
REQ = f"CONTRACT Oven ENSURE heat IMPLIES on; END_CONTRACT\n{SAFE}"


def leaks(folder):
    everything = [path.read_bytes() for path in folder.rglob("*") if path.is_file()]
    proofs = json.loads((folder / "evidence.json").read_text())["proofs"].values()
    assert all(zlib.decompress(base64.b64decode(each)) for each in proofs)
    return [word for word in SECRETS if any(word.encode() in data.lower() for data in everything)]


def certified(folder, source, req, *hide):
    return plcproof.certify(load(folder, source, req), out=folder, hide=hide)


def test_nothing_of_a_block_is_in_the_folder(tmp_path):
    assert leaks(certified(tmp_path, BLOCK + MAIN, REQ).certificate) == list(SECRETS)
    code, report = as_json("certify", tmp_path / "main.st", "--hide", "oven", "--out", tmp_path)
    folder = tmp_path / "certificate"
    assert (code, leaks(folder), report["results"][0]["certified"]) == (0, [], True)
    assert "| `Oven` | hidden | `heat` | `heat IMPLIES on` |" in (folder / "README.md").read_text()
    assert (folder / "sources" / "main.st").read_text().splitlines()[6:] == MAIN.splitlines()
    assert (tmp_path / "main.st").read_text() == BLOCK + MAIN


def test_an_audit_says_what_is_hidden_and_checks_it_if_it_has_the_sources(tmp_path):
    folder, source = certified(tmp_path, BLOCK + MAIN, REQ, "Oven").certificate, tmp_path / "main.st"
    alone, with_source = plcproof.audit(folder), plcproof.audit(folder, source)
    assert (alone.accepted, codes(alone), with_source.accepted, codes(with_source)) == (True, ["hidden_code"], True, [])
    for old, new in (("heat := on AND", "heat := on OR"), ("on := shut", "on := TRUE")):
        source.write_text((BLOCK + MAIN).replace(old, new))
        assert codes(plcproof.audit(folder, source)) == ["changed_source"]


@pytest.mark.parametrize("hidden", ["Oven", "Oven.Think"])
def test_nothing_is_left_in_xml_either(tmp_path, hidden):
    s = Chart()
    s.step("Only", None, "N Think")
    plain = extra("interfaceasplaintext", "<InterfaceAsPlainText>VAR zebra : BOOL; END_VAR</InterfaceAsPlainText>")
    actions = {"Think": f"{text(BODY)}<!-- quagga é -->"}
    block = pou(
        s, "on level:INT", "heat", "zebra okapi", name="Oven", kind="functionBlock", actions=actions, more=plain
    )
    tree = f'<addData><data name="{CODESYS}projectstructure"><Object Name="Think"/></data></addData>'
    main = pou(text(f"(* é *) {CALL}"), "shut level:INT", "heat", "oven:Oven")
    (tmp_path / "main.xml").write_text(project(main, block, more=tree, product="CODESYS"), encoding="utf-16")
    (tmp_path / "main.req").write_text(REQ.replace("Oven", hidden))
    report = plcproof.certify(plcproof.load(tmp_path / "main.xml"), out=tmp_path, hide=[hidden])
    assert (report.exit_code, report.results[0].certified) == (0, True)
    assert leaks(report.certificate) == ([] if hidden == "Oven" else ["zebra", "okapi"])
    assert ("Think" in (report.certificate / "sources" / "main.xml").read_text()) == (hidden != "Oven")
    assert plcproof.audit(report.certificate, tmp_path / "main.xml").accepted


def test_the_stub_of_an_action_writes_just_what_the_action_writes(tmp_path):
    variables = "n : INT; wait : TON; table : ARRAY[-1..1] OF INT := [3(4)];"
    actions = {"Tune": "wait(IN := a, PT := T#27183ms); table[-1] := 1; n := 3; %QX0.1 := b;"}
    source = chart({"Idle": "", "Work": "Tune(N);"}, ["Idle > Work : a"], actions, variables)
    req = (
        "CONTRACT Tune ENSURE n <= 5; END_CONTRACT low: ALWAYS n <= 5 AND table[0] = 4; rests: NEVER Idle.X AND wait.Q;"
    )
    report = certified(tmp_path, source, req, "Tune")
    assert (report.exit_code, leaks(report.certificate)) == (0, [])
    stub = "(n, wait.IN, wait.PT, wait.Q, wait.ET, wait.age, table[-1], %QX0.1)"
    assert stub.upper() in (report.certificate / "sources" / "main.st").read_text().upper()


@pytest.mark.parametrize("flaw", ["heat := on OR", "heat := 5 / level = 1 AND on AND"])
def test_a_broken_contract_or_a_fault_is_not_hidden(tmp_path, flaw):
    report = certified(tmp_path, BLOCK.replace("heat := on AND", flaw) + MAIN, REQ, "Oven")
    assert (report.exit_code, report.certificate, "cannot_hide" in codes(report)) == (1, None, True)
    assert not (tmp_path / "certificate").exists()


def test_what_needs_more_than_the_contract_is_left_out(tmp_path):
    req = f"{SAFE} cold: NEVER heat; open: ALWAYS shut;"
    report = certified(tmp_path, BLOCK + MAIN, req, "Oven")
    assert verdicts(report) == {"safe": "unknown", "cold": "violated", "open": "violated"}
    assert ([each.certified for each in report.results[:3]], report.left_out) == (
        [False, False, True],
        ("safe", "cold"),
    )


def test_a_block_that_only_hidden_code_uses_is_pointed_out(tmp_path):
    source = "FUNCTION Hot : BOOL VAR_INPUT x : INT; END_VAR Hot := x > 27183; END_FUNCTION\n"
    source += BLOCK.replace("level > 27183", "Hot(level)") + MAIN
    assert codes(certified(tmp_path, source, REQ, "Oven")) == ["not_hidden"]
    report = certified(tmp_path, source, REQ, "Oven", "Hot")
    assert (report.exit_code, codes(report), leaks(report.certificate)) == (0, [], [])


ACKNOWLEDGED = "VAR_GLOBAL order : BOOL; END_VAR\n" + BLOCK.replace("okapi :=", "order := FALSE; okapi :=") + MAIN


@pytest.mark.parametrize(
    ("source", "req", "name", "words"),
    [
        (BLOCK + MAIN, SAFE, "Ofen", "no unit or action named 'Ofen'"),
        (BLOCK + MAIN, "inner: NEVER oven.zebra;", "Oven", "only the pins"),
        (BLOCK.replace("zebra, okapi :", "okapi : BOOL; zebra AT %QX0.0 :") + MAIN, SAFE, "Oven", "located variable"),
        (ACKNOWLEDGED, SAFE + "calm: NEVER OLD(order);", "Oven", "list it under INPUT"),
    ],
)
def test_what_a_stub_cannot_stand_for_is_refused(tmp_path, source, req, name, words):
    with pytest.raises(plcproof.InputError, match=words):
        certified(tmp_path, source, req, name)
