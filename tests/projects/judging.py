"""Requirements whose names say what is expected: they start with p for proved, v for violated and u for unknown."""

import re

from helpers import LIMIT, as_json, load, verdicts

import plcproof

EXPECTED = {"p": "proved", "v": "violated", "u": "unknown"}


def expect(project, req, run=plcproof.check, **options):
    names = re.findall(r"\b([pvu]_?[0-9a-z_]*):", req)
    report = run(project, only=names, timeout=LIMIT, jobs=1, **options)
    assert names and verdicts(report) == {name: EXPECTED[name[0]] for name in names}, report.results
    return report


def judge(folder, source, req, dialect="codesys", **options):
    return expect(load(folder, source, req, dialect=dialect, **options), req)


def certify(folder, project, req):
    report = expect(project, req, plcproof.certify, out=folder / "out")
    assert all(each.certified for each in report.results if each.kind == "requirement" and each.verdict != "unknown")
    return report


def rows(folder, project, table, *watch):
    (folder / "inputs.csv").write_text(table)
    return [list(row[1:]) for row in plcproof.simulate(project, folder / "inputs.csv", watch=watch).rows]


def units(*paths):
    return {unit["name"]: unit for unit in as_json("inspect", *paths)[1]["units"]}
