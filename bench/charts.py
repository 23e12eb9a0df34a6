"""Writes long charts with parallel branches."""

from __future__ import annotations

from itertools import pairwise

_BRANCHES, _LENGTH, _SENSORS = 4, 8, 16


def chart(steps: int, *, gives_back: bool = False) -> tuple[str, str]:
    """A line of stages, with its requirements. Each stage forks, takes a part in every branch, and joins.

    The count starts anew with each cycle, or each branch gives its part back. The first branch of each stage drives a
    shared crane, up in the even stages and down in the odd ones. What is left of `steps` runs in series at the end.
    """
    stages = (steps - 1) // (_BRANCHES * _LENGTH + 1)
    owns: dict[str, str] = {}
    arrows: list[tuple[str, str]] = []
    for stage in range(stages):
        branches = [[f"S{stage}_{branch}_{at}" for at in range(_LENGTH)] for branch in range(_BRANCHES)]
        owns[f"Hub{stage}"] = ""
        for names in branches:
            owns |= dict.fromkeys(names, "") | {names[1]: f"Take{names[0]}(P);"}
            owns[names[-2]] = f"Give{names[0]}(P);" * gives_back
            arrows += pairwise(names)
        owns[branches[0][3]] = "down(N);" if stage % 2 else "up(N);"
        firsts, lasts = (f"({', '.join(names[end] for names in branches)})" for end in (0, -1))
        arrows += [(f"Hub{stage}", firsts), (lasts, f"Hub{stage + 1}")]
    tail = [f"Hub{at}" for at in range(stages, stages + steps - len(owns))]
    owns |= dict.fromkeys(tail, "")
    arrows += pairwise([*tail, "Hub0"])
    owns["Hub0"] = "Clear(N);" * (not gives_back)
    lines = [
        f"PROGRAM Line VAR_INPUT {', '.join(f'x{at}' for at in range(_SENSORS))} : BOOL; END_VAR",
        "VAR_OUTPUT up, down : BOOL; parts : INT; END_VAR",
        *(f"{'INITIAL_' * (name == 'Hub0')}STEP {name}: {own} END_STEP" for name, own in owns.items()),
        "ACTION Clear: parts := 0; END_ACTION",
        *(f"TRANSITION FROM {a} TO {b} := x{at % _SENSORS}; END_TRANSITION" for at, (a, b) in enumerate(arrows)),
    ]
    for action in (own.removesuffix("(P);") for own in owns.values() if own.endswith("(P);")):
        lines.append(f"ACTION {action}: parts := parts {'+' if action.startswith('Take') else '-'} 1; END_ACTION")
    most = _BRANCHES if gives_back else _BRANCHES * stages
    requirements = f"crane: NEVER up AND down;\nstock: ALWAYS parts >= 0 AND parts <= {most};\n"
    return "\n".join([*lines, "END_PROGRAM\n"]), requirements
