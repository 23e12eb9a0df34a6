"""From a diagram to the core, in the order of the dialect."""

from __future__ import annotations

from plcproof.languages.common.frame import Frame
from plcproof.languages.diagrams.flow import Flow
from plcproof.languages.diagrams.generated import Generated
from plcproof.languages.diagrams.tree import Diagram


def lower_body(frame: Frame, body: object) -> None:
    assert isinstance(body, Diagram)
    (Generated if frame.dialect.generates_text else Flow)(frame, body).lower()
