import pytest

from plcproof.certificate.compiler import Coq


def pytest_sessionstart(session):
    """Compiles the Coq library once, before the tests are spread over processes. Without Coq the run fails."""
    if not hasattr(session.config, "workerinput"):
        Coq().compile({}, print)


@pytest.fixture
def coq():
    """Compiles texts with the library at hand, and returns what the last one prints."""
    return lambda files: Coq().compile({name: text.encode() for name, text in files.items()}, lambda message: None)
