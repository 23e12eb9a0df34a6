"""The textual declarations of variables and types, which all languages share."""

from __future__ import annotations

from dataclasses import replace

from plcproof.languages.declarations import (
    ArrayInitial,
    ArrayOf,
    Declaration,
    Enumeration,
    FieldsInitial,
    Initial,
    Named,
    Refused,
    Section,
    Structure,
    Subrange,
    TypeSpec,
)
from plcproof.languages.literals import integer_value, normal_address
from plcproof.languages.st import tree
from plcproof.languages.st.lexer import Kind, Token
from plcproof.languages.st.parser import UNIT_BORDERS, StatementParser
from plcproof.source.diagnostics import InputError

_SECTIONS = {section.value: section for section in Section}
_UNMODELLED_SECTIONS = ("VAR_STAT", "VAR_INST", "VAR_CONFIG", "VAR_ACCESS")
_QUALIFIERS = ("CONSTANT", "RETAIN", "NON_RETAIN", "PERSISTENT", "PUBLIC", "PRIVATE", "PROTECTED", "INTERNAL")
_NOT_NAMES = ("TRUE", "FALSE", "NOT", *_SECTIONS)


class DeclarationParser(StatementParser):
    def at_section(self) -> bool:
        return self.at(*_SECTIONS, *_UNMODELLED_SECTIONS)

    def section(self) -> list[Declaration]:
        opening = self.advance()
        if opening.key in _UNMODELLED_SECTIONS:
            raise InputError("unsupported", f"{opening.key} is not modelled", opening.place)
        constant = False
        while self.at(*_QUALIFIERS) and self.peek().key not in (":", ","):
            constant |= self.advance().key == "CONSTANT"
        found = self._declarations("END_VAR", opening)
        return [replace(each, section=_SECTIONS[opening.key], constant=constant) for each in found]

    def types(self) -> list[Declaration]:
        return self._declarations("END_TYPE", self.advance())

    def name(self, what: str = "a name") -> Token:
        if self.token.key in self.reserved or self.at(*_NOT_NAMES):
            raise self.unexpected(what, "it is a keyword")
        return self.expect_word(what)

    def _declarations(self, closing: str, opening: Token) -> list[Declaration]:
        found = []
        while not self.accept(closing):
            if self.accept(";"):
                continue
            if not self.at("AT") and self.peek().key not in (":", ",", "AT", "EXTENDS"):
                advice = f"a declaration reads 'name : TYPE;', and the {opening.key} of line {opening.place.line} "
                raise self.unexpected(f"a declaration or {closing}", f"{advice}ends with {closing}")
            found += self._declaration(closing)
        return found

    def _declaration(self, closing: str) -> list[Declaration]:
        names = [self.peek()] if self.at("AT") and self.peek().kind is Kind.ADDRESS else [self.name()]
        while self.accept(","):
            names.append(self.name())
        address = None
        if self.accept("AT"):
            if self.token.kind is not Kind.ADDRESS or len(names) > 1:
                raise self.unexpected("an address such as %IX0.1, for one name")
            address = normal_address(self.advance().text)
        start, depth = self.position, self.depth
        initial, edge = None, None
        try:
            if self.at("EXTENDS"):
                raise InputError("unsupported", "EXTENDS is not modelled", self.token.place)
            self.expect(":")
            spec = self.type_spec(names[0].text)
            edge = self.accept("R_EDGE", "F_EDGE")
            initial = self.initial() if self.accept(":=") else None
            if not self.at(closing) and self.previous.key != "END_STRUCT":
                self.expect(";")
        except InputError as error:
            if error.diagnostic.code != "unsupported" or self.token.kind is Kind.PRAGMA:
                raise
            self.position, self.depth = start, depth
            self._skip_declaration(closing)
            spec = Refused(error)
        edge_key = edge.key if edge else None
        return [Declaration(name.text, spec, name.place, initial, address=address, edge=edge_key) for name in names]

    def _skip_declaration(self, closing: str) -> None:
        depth = 0
        while self.token.key not in UNIT_BORDERS and (depth or not self.at(";", closing)):
            key = self.advance().key
            depth += (key in ("STRUCT", "UNION")) - (key in ("END_STRUCT", "END_UNION"))
            if depth <= 0 and key in ("END_STRUCT", "END_UNION"):
                return

    def type_spec(self, name: str) -> TypeSpec:
        self.descend()
        spec = self._type_spec(name)
        self.depth -= 1
        return spec

    def _type_spec(self, name: str) -> TypeSpec:
        token = self.token
        if self.at("("):
            return self._enumeration(name, None)
        if self.accept("STRUCT"):
            return Structure(name, tuple(self._declarations("END_STRUCT", token)), token.place)
        if self.accept("ARRAY"):
            return self._array(name, token)
        if self.at("REF_TO") or (self.at("POINTER", "REFERENCE") and self.peek().key == "TO"):
            raise InputError("unsupported", "pointers and references are not modelled", token.place)
        if self.at("STRING", "WSTRING", "UNION"):
            raise InputError("unsupported", f"{token.key} is not modelled", token.place)
        named = Named(self.name("a type").text, token.place)
        if self.at("."):
            raise InputError("unsupported", "namespaces are not modelled; name the type alone", token.place)
        if not self.at("("):
            return named
        if self.peek().kind is Kind.WORD and self.peek(2).key in (":=", ",", ")"):
            return self._enumeration(name, named)
        self.advance()
        low, high = self._range()
        self.expect(")")
        return Subrange(named, low, high, token.place)

    def _range(self) -> tuple[tree.Expression, tree.Expression]:
        if self.at("*"):
            raise InputError("unsupported", "arrays of open length are not modelled; give bounds", self.token.place)
        low = self.expression()
        self.expect("..", "write a range like 1..10")
        return low, self.expression()

    def _array(self, name: str, opening: Token) -> ArrayOf:
        self.expect("[")
        bounds = [self._range()]
        while self.accept(","):
            bounds.append(self._range())
        self.expect("]")
        self.expect("OF")
        return ArrayOf(tuple(bounds), self.type_spec(name), opening.place)

    def _enumeration(self, name: str, base: Named | None) -> Enumeration:
        place = self.advance().place
        labels = list[tuple[str, tree.Expression | None]]()
        while not labels or self.accept(","):
            labels.append((self.name("a label").text, self.expression() if self.accept(":=") else None))
        self.expect(")", "put ',' between labels")
        if base is None and self.token.kind is Kind.WORD and self.peek().key in (";", ":=") and not self.at("END_TYPE"):
            base = Named(self.token.text, self.advance().place) if not self.at("END_VAR", "END_STRUCT") else None
        return Enumeration(name, tuple(labels), base, place)

    def initial(self) -> Initial:
        self.descend()
        place = self.token.place
        found: Initial
        if self.accept("["):
            runs = [self._run()]
            while self.accept(","):
                runs.append(self._run())
            self.expect("]", "put ',' between values")
            found = ArrayInitial(tuple(runs), place)
        elif self.at("(") and self.peek(2).key == ":=":
            fields: dict[str, Initial] = {}
            while self.accept("," if fields else "("):
                field = self.expect_word("a field name")
                if field.key in fields:
                    raise InputError("duplicate_name", f"'{field.text}' is given twice; remove one", field.place)
                self.expect(":=")
                fields[field.key] = self.initial()
            self.expect(")", "put ',' between fields")
            found = FieldsInitial(fields, place)
        else:
            found = self.expression()
        self.depth -= 1
        return found

    def _run(self) -> tuple[int, Initial | None]:
        if self.token.kind is not Kind.INTEGER or self.peek().key != "(":
            return 1, self.initial()
        count = self.advance()
        self.advance()
        value = None if self.at(")") else self.initial()
        self.expect(")")
        return integer_value(count.text, count.place), value
