"""The languages in which a body may be written. A new one adds its folder and a line here."""

from __future__ import annotations

from collections.abc import Mapping

from plcproof.languages.common.world import Lowering
from plcproof.languages.diagrams import lowering as diagrams
from plcproof.languages.il import lowering as il
from plcproof.languages.sfc import lowering as sfc
from plcproof.languages.st import lowering as st

LOWERINGS: Mapping[str, Lowering] = {
    "ST": st.lower_body,
    "IL": il.lower_body,
    "LD": diagrams.lower_body,
    "FBD": diagrams.lower_body,
    "SFC": sfc.lower_body,
}
