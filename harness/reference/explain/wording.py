"""Statements and rows as people read them, with the query's prefixes."""

import re
from collections.abc import Iterable, Sequence

from pyoxigraph import BlankNode, Literal, NamedNode, Triple, Variable

from harness.owl.graph import Graph, Node
from harness.rdf.sparql.tree import Select, rewrite
from harness.rdf.sparql.tree import Triple as Pattern
from harness.rdf.sparql.writer import write_query
from harness.rdf.vocabulary import PREFIXES, TYPE
from harness.reference.explain.goals import Goal
from harness.reference.explain.knowledge import Statement
from harness.reference.terms import MalformedTermError, parse_term
from harness.support.errors import InputError
from harness.support.text import counted

_USUAL = {kind: f"https://www.openstreetmap.org/{kind}/" for kind in ("node", "way", "relation")}
_DECLARATION = re.compile(r"^[^#\n]*?PREFIX\s+([\w.-]*):\s*<([^<>\s]*)>", re.IGNORECASE)
_LOCAL_NAME = re.compile(r"\w([\w.-]*[\w-])?", re.ASCII)


class Wording:
    """Writes and reads terms with the usual prefixes, and those of one query."""

    def __init__(self, query_text: str) -> None:
        self.prefixes = _USUAL | PREFIXES
        for line in query_text.splitlines():
            while found := _DECLARATION.match(line):
                self.prefixes[found[1]], line = found[2], line[found.end() :]

    def iri(self, iri: str) -> str:
        for prefix, namespace in self.prefixes.items():
            if iri.startswith(namespace) and _LOCAL_NAME.fullmatch(iri[len(namespace) :]):
                return f"{prefix}:{iri[len(namespace) :]}"
        return f"<{iri}>"

    def term(self, text: str) -> str:
        return _PrefixedGraph([], self).show(parse_term(text)) if text else "UNDEF"

    def row(self, goal: Goal) -> str:
        pairs = zip(goal.select.variables, goal.row, strict=True)
        return ", ".join(f"{variable} = {self.term(term)}" for variable, term in pairs)

    def pattern(self, pattern: Pattern) -> str:
        terms = (pattern.subject, pattern.predicate, pattern.object)
        return " ".join(str(t) if isinstance(t, Variable) else self.term(str(t)) for t in terms)

    def query(self, select: Select) -> str:
        short = rewrite(select, lambda n: self.iri(n.value) if isinstance(n, NamedNode) else None)
        body = write_query(short)
        return "\n".join([*self.declarations(body), "", body, ""]).lstrip()

    def declarations(self, text: str) -> list[str]:
        """The PREFIX lines that a text needs."""
        return [
            f"PREFIX {prefix}: <{namespace}>"
            for prefix, namespace in sorted(self.prefixes.items())
            if re.search(rf"(?<![\w<.-]){re.escape(prefix)}:", text)
        ]

    def statement(self, statement: Statement) -> str:
        """Turtle, without the final dot."""
        graph, head = _PrefixedGraph(statement.parts, self), statement.head
        own = [t for t in statement.parts if t.subject == head.subject]
        if own and head.predicate.value == TYPE and not graph.expression(head.subject):
            return graph.show_parts([head, *own])
        return graph.show_triple(head)

    def statements(self, statements: Iterable[Statement]) -> list[str]:
        """Each in Turtle, sorted, axioms first."""
        return [text for _, text in sorted((s.is_fact, self.statement(s)) for s in statements)]

    def read(self, written: str) -> str:
        """A term that a user wrote, in N-Triples; empty for an unbound variable."""
        text = written.strip()
        if text in ("", "UNDEF"):
            return ""
        name = re.fullmatch(r'(".*"\^\^)?([\w.-]*):(\S*)', text, re.DOTALL)
        if name and name[2] in self.prefixes:
            text = f"{name[1] or ''}<{self.prefixes[name[2]]}{name[3]}>"
        elif re.fullmatch(r"([a-zA-Z][\w+.-]*://|urn:|mailto:)\S*", text):
            text = f"<{text}>"
        try:
            return str(parse_term(text))
        except MalformedTermError as error:
            raise InputError(
                f"{written!r} is not a term; write an IRI, a name with one of the prefixes "
                f"{' '.join(f'{p}:' for p in self.prefixes)}, a number, or '\"text\"'"
            ) from error


def size_of(statements: Sequence[Statement]) -> str:
    """As in "1 axiom and 2 assertions"."""
    facts = sum(statement.is_fact for statement in statements)
    return f"{counted(len(statements) - facts, 'axiom')} and {counted(facts, 'assertion')}"


class _PrefixedGraph(Graph):
    def __init__(self, triples: Iterable[Triple], wording: Wording) -> None:
        super().__init__(triples)
        self._wording = wording

    def show(self, node: Node, seen: set[Node] | None = None) -> str:
        if isinstance(node, NamedNode) and node.value != TYPE:
            return self._wording.iri(node.value)
        if isinstance(node, Literal) and str(node).endswith(">"):
            return f"{Literal(node.value)}^^{self._wording.iri(node.datatype.value)}"
        if isinstance(node, BlankNode) and not self.about(node):
            return str(node)
        return super().show(node, seen)
