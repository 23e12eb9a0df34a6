"""A forger changes a file and mends the manifest's hashes, so no rejection here can rest on a hash alone."""

import base64
import hashlib
import json
import zlib

import pytest
from helpers import as_json, codes, command, verdicts

import plcproof
from plcproof.certificate.contents import Contents
from plcproof.certificate.evidence import from_json
from plcproof.certificate.folder import cell_names, certificate_files


def change(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def edit_manifest(folder, edit):
    manifest = json.loads((folder / "manifest.json").read_text())
    edit(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def rehash(folder):
    def edit(manifest):
        for name in manifest["sha256"]:
            manifest["sha256"][name] = hashlib.sha256((folder / name).read_bytes()).hexdigest()

    edit_manifest(folder, edit)


def rejection(*arguments, **options):
    report = plcproof.audit(*arguments, **options)
    assert (report.exit_code, report.accepted, report.results) == (1, False, ())
    [code] = codes(report)
    return code


def test_it_accepts_and_says_what_is_claimed(press):
    done = command("audit", press / "certificate", press / "press.st", "--top", "press", "--dialect", "iec")
    assert done.returncode == 0
    for text in ("Press: dialect iec, scan 10ms", "NOT (start AND at_top)", "violated  never_moves", "accepted"):
        assert text in done.stdout


FORGERIES = [
    ("sources/press.st", "armed AND start", "armed AND NOT start", "changed_source"),
    ("sources/press.st", "PROGRAM Bypass", "PROGRAM Other", "changed_source"),
    ("sources/press.req", "ONCE(at_top)", "at_top", "changed_requirement"),
    ("sources/press.req", "guarded:", "guarded", "changed_requirement"),
    ("sources/press.req", "NOT (start AND at_top)", "TRUE", "changed_assumption"),
    ("sources/press.req", "ASSUME NOT (start AND at_top);", "", "changed_assumption"),
    ("sources/press.req", "T#10ms", "T#20ms", "changed_scan_time"),
    ("manifest.json", '"top": "Press"', '"top": "Bypass"', "changed_option"),
    ("manifest.json", '"top": "Press"', '"top": "Nothing"', "changed_option"),
    ("manifest.json", '"dialect": "iec"', '"dialect": "codesys"', "changed_option"),
    ("manifest.json", '"never_moves": "violated"', '"never_moves": "proved"', "changed_statement"),
    ("manifest.json", '"never_moves": "violated"', '"never_moves": "violated", "safe": "proved"', "changed_statement"),
    ("manifest.json", '"verdicts"', '"verdict"', "damaged_certificate"),
    ("Setting.v", "  10 10", "  10 9", "changed_scan_time"),
    ("Setting.v", "<{ NOT (OLD(start) AND OLD(at_top)) }>", "<{ 0 }>", "changed_assumption"),
    ("Program.v", "ram := armed AND start", "ram := 0", "changed_program"),
    ("Theorems.v", "<{ ram IMPLIES guard_closed }>", "<{ ram IMPLIES ram }>", "changed_statement"),
    ("Theorems.v", "Print Assumptions all_theorems.", "", "changed_statement"),
    ("README.md", "| violated |", "| proved |", "changed_statement"),
    ("library/Claims.v", "Definition holds", "Definition holds' := True.\nDefinition holds", "changed_library"),
    ("_CoqProject", "Theorems.v", "", "changed_library"),
    ("Theorems.v", "Theorem guarded", "Axiom anything : False.\nTheorem guarded", "added_axiom"),
    ("Evidence.v", "Qed.", "Admitted.", "added_axiom"),
    ("library/Soundness.v", "Qed.", "Admitted.", "added_axiom"),
    ("library/Core.v", "Definition", "Unset Guard Checking.\nDefinition", "added_axiom"),
    ("Evidence.v", "Stretch 1", "Stretch 2", "changed_evidence"),
    ("evidence.json", '"invariant"', '"invariants"', "changed_evidence"),
    ("evidence.json", '"scans": 1', '"scans": "1 (Abort)"', "changed_evidence"),
]


@pytest.mark.parametrize(("name", "old", "new", "code"), FORGERIES)
def test_a_forged_file(press, name, old, new, code):
    change(press / "certificate" / name, old, new)
    rehash(press / "certificate")
    assert rejection(press / "certificate") == code


def without_invariant(evidence):
    assert evidence["invariant"]
    evidence["invariant"] = []


def with_false_invariant(evidence):
    evidence["invariant"].append(0)


def without_proofs(evidence):
    evidence["proofs"]["invariant"] = base64.b64encode(zlib.compress(b"")).decode()


def with_short_run(evidence):
    evidence["runs"]["never_moves"]["stretches"].pop()


@pytest.mark.parametrize("damage", [without_invariant, with_false_invariant, without_proofs, with_short_run])
def test_coq_refuses_damaged_evidence_in_a_folder_that_is_otherwise_consistent(press, damage):
    folder = press / "certificate"
    manifest, evidence = (json.loads((folder / name).read_text()) for name in ("manifest.json", "evidence.json"))
    damage(evidence)
    contents = Contents(plcproof.load(press / "press.st", top="Press")._subject, (), manifest["verdicts"])
    for name, data in certificate_files(contents, from_json(evidence, cell_names(contents)), manifest["coq"]).items():
        (folder / name).write_bytes(data)
    [diagnostic] = plcproof.audit(folder).diagnostics
    assert diagnostic.code == "changed_evidence"
    assert "Coq does not accept" in diagnostic.message


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("press.st", "armed AND start", "start", "changed_source"),
        ("press.req", "NEVER ram", "NEVER ram AND at_top", "changed_requirement"),
        ("press.req", "guarded:", "also: NEVER armed;\nguarded:", "changed_requirement"),
        ("press.req", "ASSUME NOT (start AND at_top);", "", "changed_assumption"),
        ("press.req", "guarded:", "INPUT armed;\nguarded:", "changed_assumption"),
        ("press.req", "T#10ms", "T#1ms..T#10ms", "changed_scan_time"),
    ],
)
def test_the_assessors_own_files_differ(press, name, old, new, code):
    change(press / name, old, new)
    assert rejection(press / "certificate", press / "press.st") == code


@pytest.mark.parametrize("option", [{"top": "Bypass"}, {"dialect": "openplc"}])
def test_the_assessors_options_differ(press, option):
    assert rejection(press / "certificate", **option) == "changed_option"


def test_an_added_and_a_missing_file(press):
    (press / "certificate" / "Extra.v").write_text("Definition extra := 1.\n")
    (press / "certificate" / "evidence.json").rename(press / "evidence.json")
    assert rejection(press / "certificate") == "changed_evidence"
    (press / "evidence.json").rename(press / "certificate" / "evidence.json")
    assert rejection(press / "certificate") == "changed_library"


def test_a_source_outside_the_folder_is_not_read(press):
    edit_manifest(press / "certificate", lambda manifest: manifest.update(program=["../../press.st"]))
    [diagnostic] = plcproof.audit(press / "certificate").diagnostics
    assert "is missing from the certificate" in diagnostic.message


def test_a_rejection_on_the_command_line_has_its_place(press):
    change(press / "certificate" / "Setting.v", "  10 10", "  10 9")
    code, found = as_json("audit", press / "certificate")
    [diagnostic] = found["diagnostics"]
    assert (code, found["accepted"], diagnostic["line"], diagnostic["column"]) == (1, False, 8, 6)


def test_claiming_another_version_does_not_carry_a_false_verdict(press):
    def edit(manifest):
        manifest["plcproof"] = "0.0.0"
        manifest["verdicts"]["never_moves"] = "proved"

    edit_manifest(press / "certificate", edit)
    assert rejection(press / "certificate") == "changed_evidence"


def test_another_version_is_proved_again_from_its_invariant(press):
    folder = press / "certificate"
    evidence = json.loads((folder / "evidence.json").read_text())
    (folder / "evidence.json").write_text(json.dumps({**evidence, "proofs": {}}))
    edit_manifest(folder, lambda manifest: manifest.update(plcproof="0.0.0"))
    rehash(folder)
    report = plcproof.audit(folder)
    assert (report.accepted, codes(report)) == (True, ["other_version"])
    assert verdicts(report) == {"guarded": "proved", "from_top": "proved", "never_moves": "violated"}


def test_a_later_format_and_a_wrong_folder_are_errors_not_rejections(press):
    edit_manifest(press / "certificate", lambda manifest: manifest.update(format=99))
    with pytest.raises(plcproof.InputError, match="update plcproof"):
        plcproof.audit(press / "certificate")
    with pytest.raises(plcproof.InputError, match="not a certificate"):
        plcproof.audit(press / "traces")
