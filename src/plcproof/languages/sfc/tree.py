"""A chart as it was written, with its branches and jumps resolved into transitions between steps."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from plcproof.languages.declarations import Action
from plcproof.languages.st.tree import Expression, Name
from plcproof.source.diagnostics import InputError
from plcproof.source.records import record
from plcproof.source.text import Place

TIMED = ("L", "D", "SD", "DS", "SL")
QUALIFIERS = ("N", "S", "R", "P", "P0", "P1", *TIMED)
SWITCHES = ("SFCINIT", "SFCRESET", "SFCPAUSE")
"""The flags of CODESYS that steer a chart and are modelled."""
RESULT = "TRANSITION_RESULT_"
"""What the body of a transition without a name writes its condition to."""
HOISTED = "@BLOCKS"
"""The action into which Beremiz moves the blocks and edges of all conditions."""


@record(eq=False)
class Association:
    name: str
    """`target` as it was spelled."""
    target: Expression
    """An action or a BOOL."""
    qualifier: str
    duration: Expression | None
    place: Place

    def __post_init__(self) -> None:
        if self.qualifier not in QUALIFIERS:
            message = f"'{self.qualifier}' is not a qualifier; use one of {', '.join(QUALIFIERS)}"
            raise InputError("bad_chart", message, self.place)
        if self.qualifier in TIMED and self.duration is None:
            raise InputError("bad_chart", f"the qualifier {self.qualifier} needs a duration, such as T#2s", self.place)


@record(eq=False)
class Step:
    name: str
    is_initial: bool
    place: Place
    associations: tuple[Association, ...] = ()
    own_actions: Mapping[str, Expression] = field(default_factory=dict)
    """What CODESYS runs on `entry`, while `active` and on `exit`."""
    shortest: Expression | None = None
    """No transition leaves it before it has been active for so long."""


@record(eq=False)
class Transition:
    sources: tuple[Name, ...]
    targets: tuple[Name, ...]
    condition: Expression | Action
    """A body gives its result to a variable that has its name."""
    place: Place
    priority: int | None = None
    negated: bool = False
    sheet: Hashable = None
    """The same for conditions that are drawn in one place, and so may have blocks in common."""
    shared: Place | None = None
    """An element with a memory that another transition is wired to as well."""


@dataclass(frozen=True, eq=False)
class Chart:
    owner: str
    """The name of the action whose body it is, or empty."""
    place: Place
    steps: tuple[Step, ...]
    transitions: tuple[Transition, ...]
    """Of alternatives, the left one comes first."""
    flags: frozenset[str] = frozenset()
    """Those of SFCINIT, SFCRESET and SFCPAUSE that are enabled."""
    unsure_flags: frozenset[str] = frozenset()
    """Those that are declared, in a file that does not say whether they are enabled."""
    shown: frozenset[str] = frozenset()
    """The declared flags that the chart may write, such as SFCERROR."""
    tests_all: bool = True
    """CODESYS evaluates the conditions behind steps that are not active too, unless it is told not to."""
    is_twincat: bool = False
    action_order: tuple[str, ...] = ()
    """In upper case, if it is not that of their declaration."""
    hoisting_order: tuple[Transition, ...] = ()
    as_generated: Chart | None = None
    """In the order in which Beremiz writes it as text."""
