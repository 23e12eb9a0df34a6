"""The order in which Beremiz and OpenPLC Editor write a chart as text, which decides the order of its actions."""

from __future__ import annotations

from dataclasses import replace

from plcproof.formats.plcopen.charts import ChartReader
from plcproof.languages.sfc.tree import HOISTED, Association, Chart, Step, Transition
from plcproof.languages.st.tree import Name


def as_generated(reader: ChartReader, chart: Chart) -> Chart:
    """The editor collects the elements upstream from each one in the file, and then writes them downstream."""
    level, by_name = reader.top, {step.name.upper(): step for step in chart.steps}
    ids = {reader.steps[node]: each for each, node in level.nodes.items() if node in reader.steps}
    initial, met = list[Step](), dict[Step | Transition, None]()
    leaving: dict[Step, list[Transition]] = {step: [] for step in chart.steps}

    def collect(each: int) -> None:
        node = level.nodes[each]
        element = reader.steps.get(node) or reader.transitions.get(node)
        if element in met:
            return
        if element:
            met[element] = None
        if isinstance(element, Transition):
            for source in (by_name[name.name.upper()] for name in element.sources):
                if source in ids:
                    collect(ids[source])
                leaving[source].append(element)
            return
        initial.extend([element] if element and element.is_initial else [])
        for earlier in level.before(each):
            collect(earlier)

    for each, node in level.nodes.items():
        if node.tag in ("step", "actionBlock", "transition", "jumpStep"):
            collect(each)
    steps, transitions = dict[Step, None](), dict[Transition, None]()

    def write(step: Step) -> None:
        if step not in steps:
            steps[step] = None
            for transition in (each for each in leaving[step] if each not in transitions):
                transitions[transition] = None
                targets = [by_name[name.name.upper()] for name in transition.targets if name.name.upper() in by_name]
                for target in sorted(targets, key=lambda each: -1 if each not in met else rank[each]):
                    write(target)

    rank = {element: at for at, element in enumerate(met)}
    for step in initial:
        write(step)
    listed = list({**steps, **dict.fromkeys(chart.steps)})
    if initial:
        hoisted = Association(HOISTED, Name(HOISTED, chart.place), "S", None, chart.place)
        listed[0] = replace(listed[0], associations=(*listed[0].associations, hoisted))
    return replace(
        chart,
        steps=tuple(listed),
        transitions=tuple({**transitions, **dict.fromkeys(chart.transitions)}),
        action_order=tuple(dict.fromkeys(each.name.upper() for step in listed for each in step.associations)),
        hoisting_order=tuple(each for each in met if isinstance(each, Transition)),
    )
