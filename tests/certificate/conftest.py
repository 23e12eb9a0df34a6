import shutil

import pytest

import plcproof

SOURCE = """PROGRAM Press
VAR_INPUT start, guard_closed, at_top : BOOL; END_VAR
VAR_OUTPUT ram : BOOL; END_VAR
VAR armed : BOOL; END_VAR
armed := guard_closed AND (armed OR at_top);
ram := armed AND start;
END_PROGRAM

PROGRAM Bypass
VAR_INPUT start, guard_closed, at_top : BOOL; END_VAR
VAR_OUTPUT ram : BOOL; END_VAR
VAR armed : BOOL; END_VAR
ram := start;
END_PROGRAM
"""
REQUIREMENTS = """SCAN T#10ms;
ASSUME NOT (start AND at_top);
guarded: ALWAYS ram IMPLIES guard_closed;
from_top: ALWAYS ram IMPLIES ONCE(at_top);
never_moves: NEVER ram;
"""


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("press")
    (folder / "press.st").write_text(SOURCE)
    (folder / "press.req").write_text(REQUIREMENTS)
    plcproof.certify(plcproof.load(folder / "press.st", top="Press"), out=folder, timeout=300)
    return folder


@pytest.fixture
def press(original, tmp_path):
    """A folder of this test's own, with press.st, press.req and their certificate."""
    return shutil.copytree(original, tmp_path / "press")
