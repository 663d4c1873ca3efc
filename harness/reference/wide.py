"""The wide closure, which holds at least what OWL's RDF-based semantics entails.

There, every term is an owl:Thing, an annotation property is a property like any other, and equal
names are equivalent as classes and properties.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, Triple, serialize

from harness.owl.documents import read_ontology
from harness.owl.graph import Graph, reserved_name
from harness.owl.signature import is_data_range
from harness.owl.tbox import Datatype, HasSuccessor, Inclusion, Role, RoleInclusion, TBox
from harness.rdf.vocabulary import FRESH, RDFS, SAME_AS, THING, TYPE
from harness.reference.abox import NAMED_INDIVIDUAL
from harness.reference.closure import Closure, closure_of
from harness.reference.database import Database
from harness.reference.loading import load
from harness.reference.terms import (
    add_blank_nodes,
    add_terms,
    assign_ids,
    parse_term,
)

_WHY = "the RDF-based semantics"
_SIDES = ("rdfs:domain", "rdfs:range")

Equality = tuple[str, str]


def wide_closure(tbox: Path, abox: Path) -> Closure:
    """In a database of its own, which the caller closes. Blank nodes have the usual labels."""
    equal: set[Equality] = set()
    while True:
        with ExitStack() as stack:
            database = stack.enter_context(closing(Database(abox.stat().st_size)))
            closure = closure_of(database, _load(database, tbox, abox, equal))
            found = _equal_names(closure) if closure.conflict is None else equal
            if found <= equal:
                stack.pop_all()
                return closure
            equal |= found


def _load(database: Database, path: Path, abox: Path, equal: Iterable[Equality]) -> TBox:
    graph = Graph(read_ontology(path, may_be_empty=True))
    # The normal form passes over the domain of an annotation property, so each gets a name.
    sides = {
        f"{FRESH}side:{number}": triple
        for number, triple in enumerate(graph.triples)
        if reserved_name(triple.predicate) in _SIDES
        and isinstance(triple.subject, NamedNode)
        and not is_data_range(graph, triple.object)
    }
    below = NamedNode(f"{RDFS}subClassOf")
    named = [Triple(NamedNode(name), below, triple.object) for name, triple in sides.items()]
    extended = database.folder / "extended.nt"
    serialize(graph.triples + named, extended, RdfFormat.N_TRIPLES)
    tbox = load(database, extended, abox, hide_syntax=False)
    database.run("INSERT INTO facts FROM annotations; TRUNCATE annotations")
    _make_things(database, graph.triples)

    signature, inclusions = tbox.signature, list(filter(_is_no_constraint, tbox.inclusions))
    for name, (subject, side, _) in sides.items():
        if isinstance(subject, NamedNode) and subject.value in signature.annotation_properties:
            role = Role(subject.value, backwards=reserved_name(side) == "rdfs:range")
            inclusions.append(Inclusion(HasSuccessor(role), name, _WHY))
    inclusions += [Inclusion(sub, sup, _WHY) for sub, sup in equal]
    subproperties = [*_subproperties(graph.triples), *equal]
    # A rule engine goes on after a contradiction, so what can only contradict is left out.
    return replace(
        tbox,
        signature=replace(
            signature,
            object_properties=signature.object_properties | signature.annotation_properties,
            annotation_properties=frozenset(),
        ),
        inclusions=inclusions,
        role_inclusions=tbox.role_inclusions
        + [RoleInclusion(Role(sub), Role(sup), _WHY) for sub, sup in subproperties],
        disjoint_concepts=[],
        disjoint_roles=[],
        irreflexive=[],
        different=[],
    )


def _is_no_constraint(inclusion: Inclusion) -> bool:
    """A datatype tells what an implied value is, but only restricts the stated ones."""
    sub = inclusion.sub
    is_implied = isinstance(sub, HasSuccessor) and sub.role.iri.startswith(FRESH)
    return is_implied or not isinstance(inclusion.sup, Datatype)


def _subproperties(triples: Iterable[Triple]) -> Iterator[Equality]:
    """Between properties of any kinds."""
    yield f"{RDFS}isDefinedBy", f"{RDFS}seeAlso"
    for sub, predicate, sup in triples:
        if isinstance(sub, NamedNode) and isinstance(sup, NamedNode):
            if reserved_name(predicate) in ("rdfs:subPropertyOf", "owl:equivalentProperty"):
                yield sub.value, sup.value
            if reserved_name(predicate) == "owl:equivalentProperty":
                yield sup.value, sub.value


def _make_things(database: Database, ontology: Sequence[Triple]) -> None:
    from rdflib import namespace  # slow to import, and seldom needed

    terms = {term for triple in ontology for term in triple}
    typed = """SELECT min(text) FROM terms WHERE text[1] = '"' AND text[-1] = '>'
        GROUP BY regexp_extract(text, '<[^<]*$')"""
    terms.update(map(parse_term, database.column(typed)))
    terms.update([term.datatype for term in terms if isinstance(term, Literal)])
    vocabularies = namespace.RDF, namespace.RDFS, namespace.OWL, namespace.XSD
    terms.update(NamedNode(str(iri)) for vocabulary in vocabularies for iri in dir(vocabulary))
    terms.add(NamedNode(NAMED_INDIVIDUAL))
    kept = (term for term in terms if isinstance(term, NamedNode | BlankNode | Literal))
    database.load("things", {"serialisation": "VARCHAR"}, ((str(term),) for term in kept))
    add_blank_nodes(database, "things", computed=False)
    assign_ids(database, "things")
    rdf_type, thing = add_terms(database, [NamedNode(TYPE), NamedNode(THING)])
    database.run(
        f"""INSERT INTO facts SELECT id, {rdf_type}, {thing} FROM terms
        WHERE id <> 0 AND NOT starts_with(text, '<{FRESH}')"""
    )


def _equal_names(closure: Closure) -> set[Equality]:
    """Those that matter as classes or properties."""
    if not closure.has_equality:
        return set()
    signature = closure.tbox.signature
    names = signature.classes | signature.object_properties | signature.data_properties
    rows = closure.database.run(
        f"""SELECT a.text[2:-2], b.text[2:-2] FROM {closure.pairs(Role(SAME_AS))}
        JOIN terms a ON a.id = s JOIN terms b ON b.id = o
        WHERE s <> o AND b.text[1] = '<' AND (
            a.text[2:-2] IN (SELECT unnest(?)) OR s IN (SELECT o FROM facts WHERE p = ?)
        )""",
        sorted(names),
        add_terms(closure.database, [NamedNode(TYPE)])[0],
    )
    return {pair for first, second in rows for pair in ((first, second), (second, first))}
