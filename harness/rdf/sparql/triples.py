"""Parses triple patterns, with their abbreviations and property paths."""

from collections.abc import Callable

from pyoxigraph import NamedNode, Variable

from harness.rdf.sparql.scanner import Scanner
from harness.rdf.sparql.tree import RDF_TYPE, PropertyPath, Term, Triple
from harness.rdf.vocabulary import RDF

_Path = NamedNode | PropertyPath


class TripleParser:
    """Parses triples. Blank nodes and the inner nodes of sequence paths become hidden variables."""

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.hidden: list[Variable] = []
        self._labels: dict[str, Variable] = {}
        self._found: list[Triple] = []
        self._stem = "_blank"
        while self._stem in scanner.text:
            self._stem += "_"

    def same_subject(self) -> list[Triple]:
        """The triples of one subject, with all that `;`, `,` and brackets add."""
        self._found = []
        subject = self._node()
        # `[ :p :o ]` is a whole statement; any other subject needs a predicate.
        if not self._found or self._at_predicate():
            self._properties(subject)
        return self._found

    def _at_predicate(self) -> bool:
        return self.scanner.next_word() in (None, "A") and not self.scanner.at(".", "]", "{", "}")

    def _properties(self, subject: Term) -> None:
        while True:
            predicate = self.scanner.variable() or self._alternatives()
            self._add(subject, predicate, self._node())
            while self.scanner.symbol(","):
                self._add(subject, predicate, self._node())
            if not self.scanner.at(";"):
                return
            while self.scanner.symbol(";"):
                pass
            if not self._at_predicate():
                return

    def _add(self, subject: Term, predicate: _Path | Variable, object_: Term) -> None:
        match predicate:
            case PropertyPath("^", (inverted,)):
                self._add(object_, inverted, subject)
            case PropertyPath("/", steps):
                stops = [subject, *(self._fresh() for _ in steps[1:]), object_]
                for index, step in enumerate(steps):
                    self._add(stops[index], step, stops[index + 1])
            case _:
                self._found.append(Triple(subject, predicate, object_))

    def _node(self) -> Term:
        if self.scanner.symbol("["):
            node = self._fresh()
            if not self.scanner.at("]"):
                self._properties(node)
            self.scanner.require("]")
            return node
        if self.scanner.symbol("("):
            return self._rest_of_list()
        if label := self.scanner.blank_label():
            if label not in self._labels:
                self._labels[label] = self._fresh()
            return self._labels[label]
        if (term := self.scanner.term()) is None:
            raise self.scanner.expected("a variable, an IRI or a literal")
        return term

    def _rest_of_list(self) -> Term:
        links = []
        while not self.scanner.symbol(")"):
            links.append(self._fresh())
            self._add(links[-1], NamedNode(RDF + "first"), self._node())
        rest: Term = NamedNode(RDF + "nil")
        for link in reversed(links):
            self._add(link, NamedNode(RDF + "rest"), rest)
            rest = link
        return rest

    def _fresh(self) -> Variable:
        self.hidden.append(Variable(f"{self._stem}{len(self.hidden)}"))
        return self.hidden[-1]

    def _alternatives(self) -> _Path:
        return self._joined("|", lambda: self._joined("/", self._step))

    def _joined(self, operator: str, operand: Callable[[], _Path]) -> _Path:
        operands = [operand()]
        while self.scanner.symbol(operator):
            operands.append(operand())
        return operands[0] if len(operands) == 1 else PropertyPath(operator, tuple(operands))

    def _step(self) -> _Path:
        is_inverse = self.scanner.symbol("^")
        path = self._negated() if self.scanner.symbol("!") else self._atom()
        modifier = None if self.scanner.at_term() else self.scanner.symbol("*", "+", "?")
        path = PropertyPath(modifier, (path,)) if modifier else path
        return PropertyPath("^", (path,)) if is_inverse else path

    def _negated(self) -> _Path:
        excluded = PropertyPath("^", (self._atom(),)) if self.scanner.symbol("^") else self._atom()
        return PropertyPath("!", (excluded,))

    def _atom(self) -> _Path:
        if self.scanner.symbol("("):
            path = self._alternatives()
            self.scanner.require(")")
            return path
        if self.scanner.keyword("A"):
            return RDF_TYPE
        if (iri := self.scanner.iri()) is None:
            raise self.scanner.expected("a predicate")
        return iri
