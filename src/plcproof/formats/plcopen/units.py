"""POUs and their interfaces."""

from __future__ import annotations

from dataclasses import replace

from plcproof.formats.plcopen import variables
from plcproof.formats.plcopen.bodies import Bodies, Editor, language_of
from plcproof.formats.plcopen.extras import require_plain
from plcproof.formats.plcopen.markup import Node, malformed
from plcproof.formats.plcopen.texts import Texts
from plcproof.languages.declarations import Declaration, Named, Pou, Refused, Section, TypeSpec
from plcproof.languages.diagrams.tree import Diagram
from plcproof.languages.st.tree import Name
from plcproof.source.diagnostics import InputError

_KINDS = {"program": "PROGRAM", "functionBlock": "FUNCTION_BLOCK", "function": "FUNCTION"}


def read_pou(node: Node, texts: Texts, shared: list[Declaration], editor: Editor) -> Pou:
    """A unit that cannot be read keeps its error. Its globals are added to `shared`."""
    if node.get("pouType") not in _KINDS:
        raise malformed("pouType must be program, functionBlock or function", node.place)
    language = next(map(language_of, node.all("body")), "ST")
    pou = Pou(texts.name(node), _KINDS[node.get("pouType")], node.place, language=language)
    declared: list[Declaration] = []
    try:
        declared, result = _interface(node, pou.name, texts)
        node.allow("interface", "actions", "transitions", "body")
        require_plain(node)
        bodies = Bodies(node, texts, declared, editor)
        pou = replace(pou, result=result, body=bodies.main(), actions=bodies.actions)
    except InputError as error:
        pou = replace(pou, error=error)
        texts.add_all_words(node)
    shared += [each for each in declared if each.section is Section.GLOBAL]
    own = tuple(each for each in declared if each.section is not Section.GLOBAL)
    return replace(pou, variables=_placed_at_boxes(own, pou.body), mentions=frozenset(texts.words))


def _interface(node: Node, name: str, texts: Texts) -> tuple[list[Declaration], TypeSpec | None]:
    interface = node.find("interface")
    if interface is None:
        return [], None
    interface.allow("returnType", *variables.SECTIONS)
    require_plain(interface)
    lists = (each for each in interface.children if each.tag in variables.SECTIONS)
    declared = [variable for each in lists for variable in variables.section(each, texts)]
    result = interface.find("returnType") if node.get("pouType") == "function" else None
    try:
        return declared, variables.type_spec(result, name, texts) if result and result.children else None
    except InputError as error:
        return declared, Refused(error)


def _placed_at_boxes(declared: tuple[Declaration, ...], body: object) -> tuple[Declaration, ...]:
    """If the type of an instance turns out to be unknown, the error points at its box."""
    elements = body.elements.values() if isinstance(body, Diagram) else ()
    boxes = {(e.operand.name.upper(), e.name.upper()): e.place for e in elements if isinstance(e.operand, Name)}
    return tuple(
        replace(each, type=Named(each.type.name, place))
        if isinstance(each.type, Named) and (place := boxes.get((each.name.upper(), each.type.name.upper())))
        else each
        for each in declared
    )
