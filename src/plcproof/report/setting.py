"""What a report says of the model: its inputs, its scan time and its assumptions."""

from __future__ import annotations

from plcproof.core.showing import shown
from plcproof.report.results import Setting
from plcproof.verification.subject import Subject


def setting_of(subject: Subject) -> Setting:
    model = subject.model
    return Setting(
        top=model.program.name,
        dialect=subject.dialect.name,
        other_dialects=subject.other_dialects,
        sfc=subject.sfc,
        timing=subject.timing,
        scan=(model.shortest, model.longest),
        scan_origin=model.scan_origin,
        inputs={model.variables[index].name: reason for index, reason in model.inputs.items()},
        outputs=tuple(model.variables[index].name for index in model.outputs),
        constants={each.name: shown(each.initial, each.type) for each in (model.variables[x] for x in model.constants)},
        assumptions=(
            *(each.text for each in subject.specification.assumptions),
            *(each.text for each in subject.specification.fair),
            *map(str, model.program.stubs),
            *model.program.caveats,
        ),
        comments={each.name: each.comment for each in model.variables if each.comment},
    )
