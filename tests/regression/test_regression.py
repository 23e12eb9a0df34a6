"""Each program in this folder is certified with the `.req` beside it.

A requirement is expected to be proved unless its line ends in `// violated`. Where a line of a program ends in a
comment such as `(* overflow violated *)`, that check must have that verdict; any other fault must be proved absent.
"""

import re
from pathlib import Path

import pytest

import plcproof


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("*.[si][tl]")), ids=lambda path: path.name)
def test_verdicts(tmp_path, path):
    project = plcproof.load(path)
    report = plcproof.certify(project, out=tmp_path, timeout=100)
    lines = path.with_suffix(".req").read_text().splitlines()
    marks = [re.findall(r"\(\* (\w+) (proved|violated) \*\)", line) for line in path.read_text().splitlines()]
    expected = {(name, line): verdict for line, some in enumerate(marks, 1) for name, verdict in some}
    assert expected.keys() <= {(result.name, result.line) for result in report.results}
    for result in report.results:
        if result.kind == "requirement":
            assert result.verdict == ("violated" if lines[result.line - 1].endswith("// violated") else "proved"), (
                result
            )
        elif (result.name, result.line) in expected or not result.is_warning:
            assert result.verdict == expected.get((result.name, result.line), "proved"), result
        assert result.certified != result.is_warning
        if result.verdict == "violated" and result.trace:
            replay = plcproof.simulate(project, result.trace)
            assert (result.name, result.line, "violated") in [(r.name, r.line, r.verdict) for r in replay.results]
