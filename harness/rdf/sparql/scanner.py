"""Reads SPARQL's words, symbols and RDF terms from text, on demand."""

import re
from collections.abc import Iterator

from pyoxigraph import Literal, NamedNode, RdfFormat, Variable, parse

from harness.rdf.sparql.tree import Term
from harness.rdf.vocabulary import XSD
from harness.support.errors import InputError, too_deep

_NAME = r"\w\u00b7\u0300-\u036f\u203f\u2040"
_LOCAL = rf"(?:[{_NAME}:-]|%[0-9A-Fa-f]{{2}}|\\[_~.!$&'()*+,;=/?#@%-])"

_SPACE = re.compile(r"(?:[ \t\r\n]+|#[^\r\n]*)*")
_IRI = re.compile(r"<(?:[^<>\"{}|^`\\\x00-\x20]|\\[uU])*>")
_PREFIXED = re.compile(rf"((?:[^\W\d_][{_NAME}.-]*)?):((?:\.*{_LOCAL})*)(?<![^\\]\.)")
_VARIABLE = re.compile(rf"[?$]([{_NAME}]+)")
_BLANK = re.compile(rf"_:((?:\.*[{_NAME}-])+)")
_WORD = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_STRING = re.compile(
    r'"""(?:"{0,2}(?:[^"\\]|\\.))*"""'
    r"|'''(?:'{0,2}(?:[^'\\]|\\.))*'''"
    r'|"(?:[^"\\\n]|\\.)*"'
    r"|'(?:[^'\\\n]|\\.)*'",
    re.DOTALL,
)
_LANGUAGE = re.compile(r"@([A-Za-z]+(?:-[A-Za-z0-9]+)*)")
_NUMBER = re.compile(
    r"[+-]?(?:(?P<double>(?:\d+\.?\d*|\.\d+)[eE][+-]?\d+)|(?P<decimal>\d*\.\d+)|(?P<integer>\d+))",
    re.ASCII,
)
_XSD_PREFIX = re.compile(rf"(?i:PREFIX)\s*([\w.-]*):\s*<{re.escape(XSD)}>")
_TOKEN = re.compile(
    "|".join(
        f"(?P<{kind}>{pattern})"
        for kind, pattern in {
            "comment": r"#[^\r\n]*",
            "string": _STRING.pattern,
            "iri": _IRI.pattern,
            "name": f"{_VARIABLE.pattern}|{_BLANK.pattern}|{_PREFIXED.pattern}",
            "language": _LANGUAGE.pattern,
            "number": r"\d+\.?\d*[eE][+-]?\d+",
            "word": _WORD.pattern,
        }.items()
    ),
    re.DOTALL,
)
_DEEPEST_QUERY = 50


def tokens(text: str) -> Iterator[tuple[str, str]]:
    """The kind and text of each token but symbols, in any text, SPARQL or not."""
    return ((str(token.lastgroup), token[0]) for token in _TOKEN.finditer(text))


def normalise_literals(text: str) -> str:
    """The query with its literals in the form that a build's data has.

    That is language tags, TRUE and FALSE in lower case, and strings without xsd:string. To SPARQL
    they are the same terms, but not to every system.
    """
    strings = {f"<{XSD}string>"} | {f"{prefix}:string" for prefix in _XSD_PREFIX.findall(text)}
    pieces: list[str] = []
    end, last_kind = 0, None
    for token in _TOKEN.finditer(text):
        gap, word, kind = text[end : token.start()], token[0], token.lastgroup
        if kind == "language" or (kind == "word" and word.upper() in ("TRUE", "FALSE")):
            word = word.lower()
        if not (last_kind == "string" and gap.strip(" \t") == "^^" and word in strings):
            pieces += gap, word
        end, last_kind = token.end(), kind
    return "".join([*pieces, text[end:]])


class Scanner:
    """A position in a query's text. A method that reads a token gives None if another is next."""

    def __init__(self, text: str, source: str) -> None:
        self.text = text
        self.source = source
        self.position = 0
        self._depth = 0
        self.base: str | None = None
        self.prefixes: dict[str, str] = {}
        self._advance_to(0)

    def error(self, message: str) -> InputError:
        return InputError(f"{self._source_line()}: {message}")

    def _source_line(self) -> str:
        line = self.text.count("\n", 0, self.position) + 1
        return f"{self.source}, line {line}"

    def expected(self, what: str) -> InputError:
        rest = self.text[self.position :].split(maxsplit=1)
        found = repr(rest[0][:40]) if rest else "the end of the file"
        return self.error(f"syntax error: expected {what}, found {found}")

    def at(self, *symbols: str) -> bool:
        return self.text.startswith(symbols, self.position)

    def at_end(self) -> bool:
        return self.position == len(self.text)

    def at_term(self) -> bool:
        """Whether `?` or `+` here starts a variable or a number, not a path modifier."""
        return any(pattern.match(self.text, self.position) for pattern in (_VARIABLE, _NUMBER))

    def symbol(self, *symbols: str) -> str | None:
        for symbol in symbols:
            if self.at(symbol):
                self._depth += (symbol in ("(", "[", "{")) - (symbol in (")", "]", "}"))
                if self._depth > _DEEPEST_QUERY:
                    raise too_deep(self._source_line(), _DEEPEST_QUERY)
                self._advance_to(self.position + len(symbol))
                return symbol
        return None

    def require(self, token: str) -> None:
        if not (self.keyword(token) if token.isalpha() else self.symbol(token)):
            raise self.expected(repr(token))

    def next_word(self) -> str | None:
        """The keyword that comes next, in upper case, without taking it."""
        word = _WORD.match(self.text, self.position)
        if word is None or _PREFIXED.match(self.text, self.position):
            return None
        return word[0].upper()

    def keyword(self, *keywords: str) -> str | None:
        if (word := self.next_word()) not in keywords:
            return None
        self._take(_WORD)
        return word

    def prologue(self) -> None:
        while keyword := self.keyword("BASE", "PREFIX"):
            label = self._take(_PREFIXED) if keyword == "PREFIX" else None
            if keyword == "PREFIX" and (label is None or label[2]):
                raise self.expected("a prefix that ends in ':'")
            iri = self._full_iri()
            if iri is None:
                raise self.expected("an IRI in angle brackets")
            if label:
                self.prefixes[label[1]] = iri.value
            else:
                self.base = iri.value

    def term(self) -> Term | None:
        return self.variable() or self.iri() or self.literal()

    def variable(self) -> Variable | None:
        name = self._take(_VARIABLE)
        try:
            return Variable(name[1]) if name else None
        except ValueError as error:
            raise self.error(f"bad variable name: {error}") from error

    def blank_label(self) -> str | None:
        label = self._take(_BLANK)
        return label[1] if label else None

    def iri(self) -> NamedNode | None:
        name = _PREFIXED.match(self.text, self.position)
        if name is None:
            return self._full_iri()
        if name[1] not in self.prefixes:
            raise self.error(f"the prefix '{name[1]}:' is not declared; add a PREFIX line")
        try:
            iri = NamedNode(self.prefixes[name[1]] + name[2].replace("\\", ""))
        except ValueError as error:
            raise self.error(f"{name[0]} is not a valid IRI: {error}") from error
        self._advance_to(name.end())
        return iri

    def literal(self) -> Literal | None:
        if truth := self.keyword("TRUE", "FALSE"):
            return Literal(truth == "TRUE")
        if number := self._take(_NUMBER):
            return Literal(number[0], datatype=NamedNode(f"{XSD}{number.lastgroup}"))
        value = self._turtle_value(_STRING)
        if value is None:
            return None
        if language := self._take(_LANGUAGE):
            try:
                return Literal(value, language=language[1])
            except ValueError as error:
                raise self.error(f"bad language tag {language[0]}: {error}") from error
        if not self.symbol("^^"):
            return Literal(value)
        if (datatype := self.iri()) is None:
            raise self.expected("a datatype")
        return Literal(value, datatype=datatype)

    def _full_iri(self) -> NamedNode | None:
        value = self._turtle_value(_IRI)
        return None if value is None else NamedNode(value)

    def _turtle_value(self, pattern: re.Pattern[str]) -> str | None:
        """Strings and IRIs are written as in Turtle, so its parser undoes escapes and resolves."""
        token = pattern.match(self.text, self.position)
        if token is None:
            return None
        try:
            (quad,) = parse(f"<a:s> <a:p> {token[0]} .", RdfFormat.TURTLE, base_iri=self.base)
        except SyntaxError as error:
            reason = error.msg.split(": ", 1)[-1]
            raise self.error(f"syntax error in {token[0][:60]}: {reason}") from error
        self._advance_to(token.end())
        assert isinstance(quad.object, NamedNode | Literal)
        return quad.object.value

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        token = pattern.match(self.text, self.position)
        if token:
            self._advance_to(token.end())
        return token

    def _advance_to(self, position: int) -> None:
        space = _SPACE.match(self.text, position)
        self.position = space.end() if space else position
