"""The NAMESPACE, USING and CLASS of the standard's third edition, as plain units in one table of names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from plcproof.languages.blocks import NAMES as STANDARD_BLOCKS
from plcproof.languages.common import strings
from plcproof.languages.common.functions import standard_function
from plcproof.languages.declarations import Project, Refused
from plcproof.languages.dialects import DIALECTS
from plcproof.languages.st.expressions import Cursor
from plcproof.languages.st.lexer import Kind, Token
from plcproof.source.diagnostics import InputError
from plcproof.source.text import Place

_KEYWORDS = frozenset({"END_NAMESPACE", "END_CLASS", "USING"})
_NOT_NAMES = frozenset({"AT", "AND", "OR", "XOR", "MOD", "THEN", "DO", "OF", "TO", "BY", "AND_THEN", "OR_ELSE"})


@dataclass
class Flat:
    tokens: list[Token]
    names: set[str] = field(default_factory=set)
    """Each way to start a name that is in one of the namespaces: `A`, `B` and `A.B`."""
    inside: set[Place] = field(default_factory=set)

    def applied_to(self, project: Project) -> Project:
        if not self.names:
            return project
        pous = (replace(each, error=each.error or self._hiding(each.name, each.place)) for each in project.pous)
        types = (replace(x, type=Refused(e)) if (e := self._hiding(x.name, x.place)) else x for x in project.types)
        return replace(project, pous=tuple(pous), types=tuple(types), namespaces=frozenset(self.names))

    def _hiding(self, name: str, place: Place) -> InputError | None:
        """Outside its namespace such a name means the standard's, and one table cannot hold both."""
        key = name.upper()
        if place in self.inside and (
            key in (*STANDARD_BLOCKS, *strings.NAMES) or standard_function(key, DIALECTS["iec"])
        ):
            return InputError("unsupported", f"the standard has a '{name}' too; rename this one", place)
        return None


def flattened(tokens: list[Token]) -> Flat:
    keys = _KEYWORDS.intersection(each.key for each in tokens)
    if not keys:
        return Flat(tokens)
    found, cursor, opened = Flat([]), Cursor(tokens), list[tuple[Token, list[str]]]()
    while not cursor.at_end():
        token = cursor.advance()
        opens = cursor.token.kind is Kind.WORD and cursor.token.key not in _NOT_NAMES
        if token.key == "NAMESPACE" and opens:
            cursor.accept("INTERNAL")
            opened.append((token, _path(cursor)))
            found.names |= _parts([name for _, path in opened for name in path])
        elif token.key == "END_NAMESPACE" and opened:
            opened.pop()
        elif token.key == "USING" and opens and cursor.peek().key in (".", ",", ";"):
            while _path(cursor) and cursor.accept(","):
                pass
            cursor.expect(";")
        else:
            is_class = token.key == "END_CLASS" or (token.key == "CLASS" and opens and "END_CLASS" in keys)
            found.tokens.append(token._replace(key=token.key.replace("CLASS", "FUNCTION_BLOCK")) if is_class else token)
            found.inside.update([token.place] if opened else ())
    if opened:
        raise cursor.unexpected("END_NAMESPACE", f"the NAMESPACE of line {opened[-1][0].place.line} needs one")
    found.tokens.append(cursor.token)
    return found


def _path(cursor: Cursor) -> list[str]:
    path = [cursor.expect_word("the name of a namespace").key]
    while cursor.accept("."):
        path.append(cursor.expect_word("the name of a namespace").key)
    return path


def _parts(path: Sequence[str]) -> set[str]:
    return {".".join(path[start:end]) for end in range(1, len(path) + 1) for start in range(end)}
