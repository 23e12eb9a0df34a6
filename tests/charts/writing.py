"""Writes charts, as text and as PLCopen XML."""

from diagrams.drawing import Sheet, extra, text

MOMENTS = {"entry": "a6b08bd8", "active": "700a583f", "exit": "a2621e18", "excluded": "01580b27", "comment": "7d894980"}


def chart(steps, transitions, actions=None, variables="", inputs="a, b, c : BOOL;"):
    """`steps` has the associations of each, the initial one first. A transition is like "S0 > S1, S2 : a"."""
    lines = [f"PROGRAM Main VAR_INPUT {inputs} END_VAR VAR {variables} END_VAR"]
    lines += (f"{'' if at else 'INITIAL_'}STEP {name}: {own} END_STEP" for at, (name, own) in enumerate(steps.items()))
    for each in transitions:
        ends, _, rest = each.partition(" : ")
        condition, _, priority = rest.partition(" @")
        sources, targets = (f"({side})" if "," in side else side for side in ends.split(" > "))
        priority = f"(PRIORITY := {priority}) " * bool(priority)
        lines.append(f"TRANSITION {priority}FROM {sources} TO {targets} := {condition}; END_TRANSITION")
    lines += (f"ACTION {name}: {body} END_ACTION" for name, body in (actions or {}).items())
    return "\n".join([*lines, "END_PROGRAM\n"])


def active(plc, steps):
    return " ".join(step for step in steps.split() if plc[f"{step}.X"])


def settings(*flags):
    """The properties of a chart in CODESYS, with these flags enabled."""
    listed = "".join(f'<{flag} Declare="true" Use="{flag in flags}"/>' for flag in {"Init", "Reset", "Pause", *flags})
    inside = f"<SFCSettings><UseDefaults>false</UseDefaults><Flags>{listed}</Flags></SFCSettings>"
    return extra("sfcsettings", inside)


class Chart(Sheet):
    def __init__(self):
        super().__init__("SFC")

    def step(self, name, source=None, *actions, id=None, **moments):
        """Without a source it is initial. An action is like "N Fill" or "D:T#1s Fill", or a qualifier and a body."""
        listed = "".join(f'<attribute guid="{MOMENTS[key]}-0">{value}</attribute>' for key, value in moments.items())
        more = extra("sfc/element", f"<attributes>{listed}</attributes>") if moments else ""
        own = self.add("step", self.wires(source) + more, id=id, name=name, initialStep=source is None)
        if actions:
            self.add("actionBlock", self.wires(own) + "".join(map(self._action, actions)))
        return own

    @staticmethod
    def _action(action):
        head, body = action.split() if isinstance(action, str) else action
        qualifier, _, duration = head.partition(":")
        inside = f'<reference name="{body}"/>' if isinstance(action, str) else f"<inline>{body}</inline>"
        return f'<action localId="0" qualifier="{qualifier}" duration="{duration}">{inside}</action>'

    def transition(self, source, condition=None, *, inline=None, named=None, negated=False, **attributes):
        """`condition` is an expression, or the element that is wired to it."""
        inside = f'<reference name="{named}"/>' if named else f'<inline name="">{inline}</inline>'
        if condition is not None:
            inside = f'<inline name="">{text(condition)}</inline>' if type(condition) is str else self.wires(condition)
        inside = f'{self.wires(source)}<condition negated="{negated}">{inside}</condition>'
        return self.add("transition", inside, **attributes)

    def junction(self, tag, *sources):
        return self.add(tag, "".join(map(self.wires, sources)))

    def go_to(self, source, name):
        return self.add("jumpStep", self.wires(source), targetName=name)
