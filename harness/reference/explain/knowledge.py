"""A knowledge base as statements that can be kept or dropped one by one."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pyoxigraph import BlankNode, NamedNode, RdfFormat, Triple, serialize

from harness.owl.documents import read_ontology, tbox_turtle
from harness.owl.graph import NODE_AXIOMS, Graph, Node, builds_expression, reserved_name
from harness.owl.normal_form import DECLARING_TYPES
from harness.owl.signature import Signature, signature_of
from harness.rdf.vocabulary import TYPE, is_reserved
from harness.reference.abox import (
    ASSERTED_CLASSES,
    ASSERTED_PROPERTIES,
    normalised,
    parse_triples,
    store_triples,
    take_axioms,
)
from harness.reference.database import Database
from harness.reference.loading import Files


@dataclass(frozen=True)
class Statement:
    """An axiom or an assertion: one triple, and those that build its expressions."""

    head: Triple
    parts: tuple[Triple, ...] = ()

    @property
    def triples(self) -> tuple[Triple, ...]:
        return (self.head, *self.parts)

    @property
    def is_fact(self) -> bool:
        predicate, value = self.head.predicate.value, self.head.object
        if predicate != TYPE:
            return not is_reserved(predicate) or predicate in ASSERTED_PROPERTIES
        return isinstance(value, NamedNode) and (
            not reserved_name(value) or value.value in ASSERTED_CLASSES
        )

    @property
    def iris(self) -> set[str]:
        return {
            term.value for triple in self.triples for term in triple if isinstance(term, NamedNode)
        }

    @property
    def names(self) -> set[str]:
        """The IRIs in it, other than reserved ones."""
        return {iri for iri in self.iris if not is_reserved(iri)}


class KnowledgeBase:
    """A TBox and an ABox as they are stated, in a database that `close` removes.

    Whichever file holds them, the axioms are in memory and the facts are in `facts(s, p, o)`, as
    N-Triples terms.
    """

    def __init__(self, tbox: Path, abox: Path) -> None:
        self.database = Database()
        try:
            self._read(tbox, abox)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.database.close()

    def declarations(self, names: set[str] | None = None) -> list[Triple]:
        """The triples that declare these IRIs, or else all."""
        if names is None:
            return self.signature.declarations() + self._datatypes
        # Narrowed first: a search asks for a few names of a large ontology, many times.
        signature = Signature(*(iris & names for iris in vars(self.signature).values()))
        datatypes = [t for t in self._datatypes if str(t.subject)[1:-1] in names]
        return signature.declarations() + datatypes

    def facts(self, condition: str = "true") -> list[Statement]:
        """Those that meet an SQL condition, sorted."""
        rows = self.database.run(f"FROM facts WHERE {condition} ORDER BY ALL")
        return [Statement(triple) for triple in parse_triples(rows)]

    def surroundings(self, terms: Iterable[str], most: int) -> Iterator[list[Statement]]:
        """Ever more facts around some terms, and at last all; it ends before there are `most`."""
        reached, size = set(terms), -1
        for step in range(12):
            rows = self._touching(reached, fan_out=2 * 4**step, most=most + 1)
            if len(rows) > most:
                return
            if len(rows) > size:
                yield [Statement(triple) for triple in parse_triples(rows)]
            size = len(rows)
            if size == self.size:
                return
            reached |= {s for s, _, _ in rows}
            reached |= {o for _, p, o in rows if p != f"<{TYPE}>" and o[0] != '"'}
        if self.size <= most:
            yield self.facts()

    def _touching(self, terms: set[str], fan_out: int, most: int) -> list[tuple[str, ...]]:
        """The terms' classes, the facts among them, and a few others by each property."""
        return self.database.run(
            f"""WITH near AS (SELECT unnest(?::VARCHAR[]) AS t), touching AS (
                SELECT *, s IN (FROM near) AS leaves, o IN (FROM near) AS arrives FROM facts
                WHERE leaves OR (arrives AND p <> '<{TYPE}>')
            ) SELECT s, p, o FROM touching
            QUALIFY (leaves AND arrives) OR p = '<{TYPE}>' OR {fan_out} >= row_number() OVER (
                PARTITION BY leaves, arrives, p, if(leaves, s, o) ORDER BY s, o
            ) ORDER BY ALL LIMIT {most}""",
            sorted(terms),
        )

    def _read(self, tbox: Path, abox: Path) -> None:
        run = self.database.run
        # Terms are compared as text here, so even a well laid out file goes through the parser.
        with normalised(self.database, abox) as triples:
            run(f"CREATE TABLE facts AS SELECT DISTINCT * FROM ({triples})")
        axioms = take_axioms(self.database, "facts")
        self.graph = Graph(read_ontology(tbox, may_be_empty=True) + axioms)
        named = (t for t in self.graph.triples if isinstance(t.subject, NamedNode))
        self._datatypes = [t for t in named if reserved_name(t.object) == "rdfs:Datatype"]
        uses = run(f"SELECT DISTINCT p[2:-2], o[1] = '\"' FROM facts WHERE p <> '<{TYPE}>'")
        self.signature = signature_of(
            self.graph,
            self.database.column(f"SELECT DISTINCT o[2:-2] FROM facts WHERE p = '<{TYPE}>'"),
            [iri for iri, to_literal in uses if not to_literal and not is_reserved(iri)],
            [iri for iri, to_literal in uses if to_literal and not is_reserved(iri)],
        )
        statements = list(self._statements())
        self.axioms = [statement for statement in statements if not statement.is_fact]
        self.has_blank_in_axiom = any(
            isinstance(axiom.head.subject, BlankNode) and not self.graph.types(axiom.head.subject)
            for axiom in self.axioms
            if axiom.head.predicate.value == TYPE
        )
        store_triples(self.database, "stated", (each.head for each in statements if each.is_fact))
        run("INSERT INTO facts FROM stated EXCEPT FROM facts")
        self.size = self.database.count("facts")

    def _statements(self) -> Iterator[Statement]:
        """All but declarations, and the annotations of axioms and expressions."""
        graph, annotations = self.graph, self.signature.annotation_properties
        for triple in graph.triples:
            kinds, predicate = graph.types(triple.subject), reserved_name(triple.predicate)
            if builds_expression(triple) or kinds & {"owl:Axiom", "owl:Annotation"}:
                continue
            if kinds & NODE_AXIOMS.keys():
                if reserved_name(triple.object) in NODE_AXIOMS:
                    own = [t for t in graph.about(triple.subject) if t != triple]
                    own = [t for t in own if t.predicate.value not in annotations]
                    yield Statement(triple, (*own, *parts_of(graph, [t.object for t in own])))
            elif triple.predicate.value in annotations:
                if isinstance(triple.subject, NamedNode) or not kinds & DECLARING_TYPES:
                    yield Statement(triple)
            elif predicate != "rdf:type" or reserved_name(triple.object) not in DECLARING_TYPES:
                yield Statement(triple, parts_of(graph, [triple.subject, triple.object]))


def parts_of(graph: Graph, nodes: Sequence[Node]) -> tuple[Triple, ...]:
    """The triples that build the expressions at these nodes."""
    blanks = (node for node in nodes if isinstance(node, BlankNode))
    return tuple(sorted(graph.expression_triples(blanks), key=str))


def write_case(
    knowledge: KnowledgeBase, statements: Sequence[Statement], names: Collection[str], folder: Path
) -> Files:
    """Write some statements as a knowledge base. `names`, the query's, are declared too."""
    signature = knowledge.signature
    schema = signature.classes | signature.object_properties | signature.data_properties

    def is_of_tbox(statement: Statement) -> bool:
        is_annotation = statement.head.predicate.value in signature.annotation_properties
        return not statement.is_fact or (
            is_annotation and str(statement.head.subject)[1:-1] in schema
        )

    in_tbox = [statement for statement in statements if is_of_tbox(statement)]
    facts = [statement for statement in statements if not is_of_tbox(statement)]
    # A blank node means nothing in another file.
    if set(_labels(each.head for each in in_tbox)) & set(_labels(fact.head for fact in facts)):
        in_tbox += [fact for fact in facts if _labels([fact.head])]
        facts = [fact for fact in facts if not _labels([fact.head])]
    used = set(names).union(*(statement.names for statement in statements))
    triples = knowledge.declarations(used) + [t for axiom in in_tbox for t in axiom.triples]
    folder.mkdir(parents=True, exist_ok=True)
    files = Files(folder / "tbox.ttl", folder / "abox.nt")
    files.tbox.write_bytes(tbox_turtle(triples, (), (), ()))
    serialize(sorted((fact.head for fact in facts), key=str), files.abox, RdfFormat.N_TRIPLES)
    return with_labels(files, triples)


def with_labels(files: Files, tbox: Sequence[Triple]) -> Files:
    """With `Files.labels`, so that blank nodes keep theirs. `tbox` is as it was written."""
    written = _labels(tbox)
    read = _labels(read_ontology(files.tbox)) if written else []
    return replace(files, labels=dict(zip(read, written, strict=True)))


def _labels(triples: Iterable[Triple]) -> list[str]:
    """Of the blank nodes, in order."""
    ends = (end for triple in triples for end in (triple.subject, triple.object))
    return list(dict.fromkeys(str(end) for end in ends if isinstance(end, BlankNode)))
