"""Comments such as `//#ASSERT level <= 100 : not_full;`, as the users of PLCverif write them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from plcproof.core.expressions import TRUE, Not
from plcproof.core.statements import Assign, Fault, Stmt, rebuilt
from plcproof.languages.common.frame import Frame, Trail
from plcproof.languages.st import tree
from plcproof.languages.st.expressions import ExpressionParser
from plcproof.languages.st.lexer import ASSERTION, tokens
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place, Source

_IMPLIES = ("IMPLIES", "-->")


class _Parser(ExpressionParser):
    binding: ClassVar[Mapping[str, int]] = {**ExpressionParser.binding, **dict.fromkeys(_IMPLIES, 1)}
    right_associative = frozenset(_IMPLIES)

    def expression(self, tighter_than: int = 0) -> tree.Expression:
        found = super().expression(tighter_than)
        if isinstance(found, tree.Binary) and found.operator in _IMPLIES:
            return replace(found, operator="OR", left=tree.Unary("NOT", found.left, found.place), bracketed=True)
        return found


def _parsed(assertion: tree.Assertion) -> tuple[tree.Expression, str, str | None]:
    """The condition, its text, and the name."""
    place, text = assertion.place, ASSERTION.sub(lambda mark: " " * len(mark[0]), assertion.text, count=1)

    def locate(offset: int) -> tuple[Place, int]:
        return place._replace(column=place.column + offset), len(text)

    parser = _Parser(list(tokens(Source(place.source.name, text), locate=locate)))
    condition = parser.expression()
    spelled = text[: parser.previous.end].strip()
    name = parser.expect_word("the name of the assertion").text if parser.accept(":") else None
    parser.accept(";")
    if not parser.at_end():
        raise parser.unexpected("the end of the assertion", "one looks like '//#ASSERT a OR b : my_rule;'")
    return condition, spelled, name


def lower_assertion(frame: Frame, assertion: tree.Assertion) -> None:
    """The program goes on after one that fails. One that cannot be evaluated, as with an index out of range, fails."""
    if not frame.dialect.checks_assertions:
        return
    place, table, trails = assertion.place, frame.table, list[Trail]()
    condition, text, name = _parsed(assertion)
    mark, since, frame.is_unwritten = frame.mark(), len(frame.actions), True
    with frame.tracked(trails):
        holds = frame.condition(condition)
    if frame.effects[trails[0].effects]:
        raise InputError("unsupported", "a function in this assertion writes variables; call it before", place)
    frame.acted(since)
    site = table.sites[table.site("assertion", place, stops=False)]
    table.name("assertion", place, f"{name or f'assert[{frame.instance.pou.name}:{place.line}]'} {text}")

    def harmless(stmt: Stmt) -> Stmt | None:
        assert site.flag is not None
        return Assign(site.flag, TRUE, place) if isinstance(stmt, Fault) else None

    frame.emit(rebuilt(frame.take(mark), harmless))
    frame.emit(table.check("assertion", place, Not(holds), stops=False))
