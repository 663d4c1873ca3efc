"""A query's triple patterns as atoms, or the reason why they have no answers here."""

from collections.abc import Iterable

from pyoxigraph import NamedNode, Variable

from harness.owl.tbox import Exists, Role
from harness.rdf.sparql.tree import Triple
from harness.rdf.vocabulary import (
    AS_WKT,
    FRESH,
    HAS_GEOMETRY,
    NOTHING,
    SAME_AS,
    THING,
    TYPE,
    is_reserved,
    short_name,
)
from harness.reference.model import (
    Argument,
    Atom,
    ClassAtom,
    Model,
    NoAnswersError,
    RoleAtom,
    TableAtom,
)
from harness.reference.terms import Term, add_terms, iris_of, term_id


def atoms_of(patterns: Iterable[Triple], model: Model) -> list[Atom]:
    """No pattern's predicate is a path."""
    return list(dict.fromkeys(_atom(pattern, model) for pattern in patterns))


def class_names(model: Model) -> list[str]:
    rdf_type = term_id(model.database, NamedNode(TYPE))
    asserted = iris_of(model.database, f"SELECT o FROM facts WHERE p = {rdf_type}")
    names = {*model.tbox.signature.classes, *asserted}
    return sorted(iri for iri in names if not is_reserved(iri) and not iri.startswith(FRESH))


def property_names(model: Model) -> list[str]:
    return sorted(model.tbox.signature.object_properties | model.tbox.signature.data_properties)


def _atom(pattern: Triple, model: Model) -> Atom:
    subject, predicate, value = pattern.subject, pattern.predicate, pattern.object
    if isinstance(predicate, Variable):
        ends = _argument(subject, model), _argument(value, model)
        return TableAtom(_all_triples(model), (ends[0], predicate, ends[1]), is_open=True)
    assert isinstance(predicate, NamedNode)
    if predicate.value == TYPE:
        if isinstance(value, Variable):
            return TableAtom(_all_members(model), (_argument(subject, model), value), is_open=True)
        if not isinstance(value, NamedNode):
            raise NoAnswersError(f"has {value} as a class; name the class")
        if is_reserved(value.value) and value.value not in (THING, NOTHING):
            raise NoAnswersError(f"asks about the schema, with {short_name(value.value)}")
        universal = isinstance(subject, NamedNode) and model.is_universal(value.value)
        return ClassAtom(value.value, (_argument(subject, model, universal),))
    if table := _geometry(model, predicate):
        return TableAtom(table, (_argument(subject, model), _argument(value, model)), False)
    if predicate.value in model.tbox.signature.annotation_properties:
        table = model.database.table(
            "SELECT DISTINCT s AS c0, o AS c1 FROM annotations "
            f"WHERE p = {term_id(model.database, predicate)}"
        )
        # OWL 2 RL's rules copy annotations to equal individuals and to superproperties.
        is_open = model.has_equality or predicate.value in model.tbox.annotation_supers
        return TableAtom(table, (_argument(subject, model), _argument(value, model)), is_open)
    is_role = (
        predicate.value == SAME_AS or predicate.value in model.tbox.signature.object_properties
    )
    if is_reserved(predicate.value) and not is_role:
        raise NoAnswersError(f"asks about the schema, with {short_name(predicate.value)}")
    role = Role(predicate.value)
    first, second = (
        _argument(end, model, isinstance(end, NamedNode) and model.is_universal(Exists(outwards)))
        for end, outwards in ((subject, role), (value, role.inverse))
    )
    return RoleAtom(role, (first, second))


def _geometry(model: Model, predicate: NamedNode) -> str | None:
    if predicate.value not in (HAS_GEOMETRY, AS_WKT):
        return None
    rows = f"FROM geometry WHERE p = {term_id(model.database, predicate)}"
    if not model.database.value(f"SELECT 1 {rows} LIMIT 1"):
        return None
    return model.database.table(f"SELECT DISTINCT s AS c0, o AS c1 {rows}")


def _argument(term: Term | Variable, model: Model, universal: bool = False) -> Argument:
    """`universal` says that the atom holds of anything at all, even of an unknown name."""
    if isinstance(term, Variable):
        return term
    id = term_id(model.database, term)
    if universal and not model.database.value(
        f"SELECT 1 FROM {model.members(THING)} WHERE x = {id}"
    ):
        raise NoAnswersError(f"asks about {term}, which is no individual of the build")
    return id


def _all_members(model: Model) -> str:
    names = class_names(model)
    ids = add_terms(model.database, [NamedNode(iri) for iri in names])
    parts = [
        f"SELECT x, {id} FROM {model.members(iri)}" for iri, id in zip(names, ids, strict=True)
    ]
    return _union(model, parts, "c0 c1")


def _all_triples(model: Model) -> str:
    names = property_names(model)
    rdf_type, *ids = add_terms(model.database, [NamedNode(iri) for iri in (TYPE, *names)])
    parts = [f"SELECT c0, {rdf_type}, c1 FROM {_all_members(model)}"]
    parts += [
        f"SELECT s, {id}, o FROM {model.pairs(Role(iri))}"
        for iri, id in zip(names, ids, strict=True)
    ]
    return _union(model, parts, "c0 c1 c2")


def _union(model: Model, parts: list[str], columns: str) -> str:
    """In batches, because DuckDB limits the depth of a statement."""
    if not parts:
        parts = [f"SELECT {', '.join('0' for _ in columns.split())} WHERE false"]
    while True:
        tables = [
            model.database.table(
                f"FROM ({' UNION ALL '.join(parts[n : n + 100])}) t({columns.replace(' ', ', ')})"
            )
            for n in range(0, len(parts), 100)
        ]
        if len(tables) == 1:
            return tables[0]
        parts = [f"FROM {table}" for table in tables]
