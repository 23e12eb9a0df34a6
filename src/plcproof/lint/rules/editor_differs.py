"""A diagram that the editor's compiler runs otherwise than the standard says. Found by running both."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace

from plcproof.core.model import Model, build_model
from plcproof.core.trace import Stretch
from plcproof.lint.view import Finding, View
from plcproof.source.diagnostics import InputError
from plcproof.verification.dialects import first_difference

_STRETCHES = 300


def _random_run(model: Model) -> Iterator[Stretch]:
    chance = random.Random(0)
    for _ in range(_STRETCHES):
        values = {x: chance.choice((0, 1, 1, 0, 2, 100)) for x in model.inputs}
        inputs = {x: model.storage[x].wrap(value) for x, value in values.items()}
        yield Stretch(inputs, chance.choice((model.shortest, model.longest, 60_000)), chance.randint(1, 3))


def findings(view: View) -> Iterator[Finding]:
    dialect = view.part.dialect
    if not (dialect.generates_text or dialect.short_circuits) or next(view.drawings(), None) is None:
        return
    plain = replace(dialect, generates_text=False, short_circuits=False, falling_edges_fire_at_start=False)
    try:
        standard = build_model(replace(view.part, dialect=plain).lowered())
    except InputError:
        return
    model = build_model(view.program)
    found = first_difference(model, standard, _random_run(model), watched=view.own)
    if found and found.place:
        message = f"the compiler of {dialect.name} gives '{found.variable}' another value than the drawing suggests"
        yield Finding(found.place, found.variable, message)
