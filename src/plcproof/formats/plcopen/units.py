"""POUs with their interfaces, bodies and actions."""

from __future__ import annotations

import re
from dataclasses import replace

from plcproof.formats.plcopen import variables
from plcproof.formats.plcopen.diagrams import read_diagram
from plcproof.formats.plcopen.extras import require_plain
from plcproof.formats.plcopen.markup import Node, malformed
from plcproof.formats.plcopen.texts import Texts
from plcproof.languages.declarations import Action, Declaration, Named, Pou, Refused, Section, TypeSpec
from plcproof.languages.diagrams.tree import Diagram
from plcproof.languages.literals import normal_address
from plcproof.languages.st.tree import Name
from plcproof.source.diagnostics import InputError

_KINDS = {"program": "PROGRAM", "functionBlock": "FUNCTION_BLOCK", "function": "FUNCTION"}
_LANGUAGES = ("ST", "IL", "LD", "FBD", "SFC")
_WORD = re.compile(r"%[IQM][XBWDL]?[0-9.]*[0-9]|[A-Z_][A-Z0-9_]*")


def read_pou(node: Node, texts: Texts, shared: list[Declaration]) -> Pou:
    """A unit that cannot be read keeps its error. Its globals are added to `shared`."""
    if node.get("pouType") not in _KINDS:
        raise malformed("pouType must be program, functionBlock or function", node.place)
    pou = Pou(texts.name(node), _KINDS[node.get("pouType")], node.place, language=_language(node))
    declared: list[Declaration] = []
    try:
        declared, result = _interface(node, pou.name, texts)
        node.allow("interface", "actions", "transitions", "body")
        require_plain(node)
        actions: dict[str, Action] = {}
        for each in node.all("actions", "action"):
            action = _action(each, pou.name, texts)
            if actions.setdefault(action.name.upper(), action) is not action:
                raise InputError("duplicate_name", f"there are two actions '{action.name}'; rename one", each.place)
        pou = replace(pou, result=result, actions=actions, body=_body(node, pou.name, texts, declared))
    except InputError as error:
        pou = replace(pou, error=error)
        texts.words |= _all_words(node)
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


def _language(node: Node) -> str:
    return next((each.tag for body in node.all("body") for each in body.children if each.tag in _LANGUAGES), "ST")


def _body(node: Node, name: str, texts: Texts, declared: list[Declaration] | None = None) -> object:
    if len(bodies := node.all("body")) > 1:
        raise InputError("unsupported", "a body in several worksheets is not modelled; join them", bodies[1].place)
    holder, language = node.one("body"), _language(node)
    require_plain(holder)
    holder.allow(language)
    body = holder.one(language)
    if language == "SFC":
        raise InputError("unsupported", "Sequential Function Charts are not modelled", body.place)
    if language in ("LD", "FBD"):
        return read_diagram(body, name, texts)
    return texts.statements(body, body.place, declared) if language == "ST" else texts.listing(body)


def _action(node: Node, owner: str, texts: Texts) -> Action:
    action = Action(texts.name(node), node.place, _language(node))
    try:
        require_plain(node)
        return replace(action, body=_body(node, f"{owner}.{action.name}", texts))
    except InputError as error:
        texts.words |= _all_words(node)
        return replace(action, error=error)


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


def _all_words(node: Node) -> set[str]:
    """Of a unit that was not read to its end. They tell which globals it may write."""
    found = set()
    for each in node.walk():
        text = " ".join(["".join(piece for piece, _, _ in each.pieces), *each.attributes.values()])
        found |= {normal_address(word) if word[0] == "%" else word for word in _WORD.findall(text.upper())}
    return found
