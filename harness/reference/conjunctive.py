"""Conjunctive queries over the closure: triple patterns become atoms, and atoms become joins.

With tree witnesses, the joins give the certain answers of OWL 2 QL.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from pyoxigraph import NamedNode, Variable

from harness.owl.tbox import Concept, HasSuccessor, Role
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.sparql.tree import Triple
from harness.rdf.vocabulary import (
    AS_WKT,
    HAS_GEOMETRY,
    NOTHING,
    SAME_AS,
    THING,
    TYPE,
    is_reserved,
    short_name,
)
from harness.reference.closure import Closure, class_names, property_names
from harness.reference.database import columns_of
from harness.reference.ql.witnesses import Witness, compatible
from harness.reference.queries import (
    Argument,
    Atom,
    ClassAtom,
    NoAnswersError,
    RoleAtom,
    TableAtom,
    variables_of,
)
from harness.reference.terms import UNNAMED, Term, add_terms, term_id

T = TypeVar("T")
MOST_BRANCHES = 500


class TooManyBranchesError(Exception):
    """Overlapping witnesses combine in more ways than is reasonable to evaluate."""


@dataclass(frozen=True)
class _Relation:
    table: str
    columns: tuple[tuple[str, Argument], ...]  # a column may be bound to several arguments

    @property
    def variables(self) -> list[Variable]:
        return [argument for _, argument in self.columns if isinstance(argument, Variable)]


def atoms_of(patterns: Iterable[Triple], closure: Closure) -> list[Atom]:
    """Of patterns without paths. Raises NoAnswersError for one that OWL gives no answers to."""
    return list(dict.fromkeys(_atom(pattern, closure) for pattern in patterns))


def evaluate(
    closure: Closure,
    atoms: Sequence[Atom],
    selected: Sequence[Variable],
    named: Collection[Variable],
    witnesses: Sequence[Witness] = (),
) -> str:
    """A table of the distinct answers, in columns c0, c1, ….

    The `named` variables bind only to names, literals and the data's blank nodes.

    Witnesses that share no atom are independent, so each overlapping cluster of them becomes one
    union, and the unions are joined. That avoids multiplying out the whole rewriting.
    """
    relations = []
    remaining = list(atoms)
    for cluster in _connected(witnesses, lambda witness: witness.atoms):
        inside = [atom for atom in atoms if any(atom in witness.atoms for witness in cluster)]
        outside = {a for atom in atoms if atom not in inside for a in atom.arguments}
        arguments = dict.fromkeys(a for atom in inside for a in atom.arguments)
        shared = [
            a for a in arguments if isinstance(a, Variable) and (a in outside or a in selected)
        ]
        relations.append(_cluster(closure, inside, cluster, shared))
        remaining = [atom for atom in remaining if atom not in inside]
    relations += [_relation(closure, atom) for atom in remaining]
    parts = _connected(relations, lambda relation: relation.variables)
    if not closure.has_unnamed and not any(isinstance(atom, TableAtom) for atom in atoms):
        named = ()
    if len(parts) > 1:
        # Projecting first keeps the product of unconnected parts small.
        relations = []
        for part in parts:
            kept = [v for v in selected if any(v in relation.variables for relation in part)]
            relations.append(_stored(closure, _join(part, kept, named), kept))
    return closure.database.table(_join(relations, selected, named))


def named_answers(closure: Closure, query: ConjunctiveQuery) -> str:
    """A table of the rows in which every variable matches a term of the data."""
    atoms = atoms_of(query.atoms, closure)
    return evaluate(closure, atoms, query.selected, named=variables_of(atoms))


def _atom(pattern: Triple, closure: Closure) -> Atom:
    subject, predicate, value = pattern.subject, pattern.predicate, pattern.object
    if isinstance(predicate, Variable):
        triples = _all_triples(closure)  # first, since it gives ids to classes that no fact names
        ends = _argument(subject, closure), _argument(value, closure)
        return TableAtom(triples, (ends[0], predicate, ends[1]), is_open=True)
    assert isinstance(predicate, NamedNode)
    iri = predicate.value
    if iri == TYPE:
        if isinstance(value, Variable):
            members = _all_members(closure)
            return TableAtom(members, (_argument(subject, closure), value), is_open=True)
        if not isinstance(value, NamedNode):
            raise NoAnswersError(f"has {value} as a class; name the class")
        if is_reserved(value.value) and value.value not in (THING, NOTHING):
            raise NoAnswersError(f"asks about the schema, with {short_name(value.value)}")
        return ClassAtom(value.value, (_argument(subject, closure, value.value),))
    if stated := _stated(closure, predicate):
        table, is_open = stated
        return TableAtom(table, (_argument(subject, closure), _argument(value, closure)), is_open)
    is_role = iri == SAME_AS or iri in closure.tbox.signature.object_properties
    if is_reserved(iri) and not is_role:
        raise NoAnswersError(f"asks about the schema, with {short_name(iri)}")
    role = Role(iri)
    first = _argument(subject, closure, HasSuccessor(role))
    return RoleAtom(role, (first, _argument(value, closure, HasSuccessor(role.inverse))))


def _stated(closure: Closure, predicate: NamedNode) -> tuple[str, bool] | None:
    """For a property of geometry or annotation: a table of its pairs, and `TableAtom.is_open`."""
    database, iri, select = closure.database, predicate.value, "SELECT DISTINCT s AS c0, o AS c1"
    if iri in (HAS_GEOMETRY, AS_WKT):
        rows = f"geometry WHERE p = {term_id(database, predicate)}"
        if database.has_rows(rows):
            return database.table(f"{select} FROM {rows}"), False
    if iri not in closure.tbox.signature.annotation_properties:
        return None
    table = database.table(f"{select} FROM annotations WHERE p = {term_id(database, predicate)}")
    # OWL 2 RL's rules copy annotations to equal individuals and to superproperties.
    return table, closure.has_equality or iri in closure.tbox.annotation_supers


def _argument(term: Term | Variable, closure: Closure, concept: Concept | None = None) -> Argument:
    """The atom puts the term in the `concept`. If that holds of anything, a name must be known."""
    if isinstance(term, Variable):
        return term
    id = term_id(closure.database, term)
    is_universal = concept and isinstance(term, NamedNode) and closure.is_universal(concept)
    if is_universal and not closure.database.has_rows(f"{closure.members(THING)} WHERE x = {id}"):
        raise NoAnswersError(f"asks about {term}, which is no individual of the build")
    return id


def _all_members(closure: Closure) -> str:
    classes = _with_ids(closure, class_names(closure))
    parts = [f"SELECT x, {id} FROM {closure.members(iri)}" for iri, id in classes]
    return _union_all(closure, parts or ["SELECT 0, 0 WHERE false"], 2)


def _all_triples(closure: Closure) -> str:
    (_, rdf_type), *properties = _with_ids(closure, [TYPE, *property_names(closure)])
    parts = [f"SELECT c0, {rdf_type}, c1 FROM {_all_members(closure)}"]
    parts += [f"SELECT s, {id}, o FROM {closure.pairs(Role(iri))}" for iri, id in properties]
    return _union_all(closure, parts, 3)


def _with_ids(closure: Closure, iris: list[str]) -> Iterable[tuple[str, int]]:
    return zip(iris, add_terms(closure.database, list(map(NamedNode, iris))), strict=True)


def _union_all(closure: Closure, parts: list[str], width: int) -> str:
    """In batches, because DuckDB limits the depth of a statement."""
    batches = (" UNION ALL ".join(parts[n : n + 100]) for n in range(0, len(parts), 100))
    tables = [closure.database.table(f"FROM ({b}) t({columns_of(width)})") for b in batches]
    if len(tables) == 1:
        return tables[0]
    return _union_all(closure, [f"FROM {table}" for table in tables], width)


def _cluster(
    closure: Closure, atoms: Sequence[Atom], witnesses: Sequence[Witness], kept: Sequence[Variable]
) -> _Relation:
    """The union over all ways to fold some of the atoms into the witnesses."""
    choices = list(islice(compatible(witnesses), MOST_BRANCHES + 1))
    if len(choices) > MOST_BRANCHES:
        raise TooManyBranchesError
    branches = []
    for chosen in choices:
        folded = {atom for witness in chosen for atom in witness.atoms}
        relations = [_relation(closure, atom) for atom in atoms if atom not in folded]
        relations += [
            _Relation(closure.members(*w.concepts), tuple(("x", root) for root in w.roots))
            for w in chosen
            if w.roots
        ]
        branches.append(f"FROM {closure.database.table(_join(relations, kept))}")
    return _stored(closure, " UNION ".join(branches), kept)


def _relation(closure: Closure, atom: Atom) -> _Relation:
    if isinstance(atom, ClassAtom):
        return _Relation(closure.members(atom.concept), (("x", atom.arguments[0]),))
    if isinstance(atom, RoleAtom):
        return _Relation(closure.pairs(atom.role), tuple(zip("so", atom.arguments, strict=True)))
    return _Relation(atom.table, tuple((f"c{n}", a) for n, a in enumerate(atom.arguments)))


def _stored(closure: Closure, select: str, kept: Sequence[Variable]) -> _Relation:
    columns = tuple((f"c{number}", variable) for number, variable in enumerate(kept))
    return _Relation(closure.database.table(select), columns)


def _join(
    relations: Sequence[_Relation], kept: Sequence[Variable], named: Collection[Variable] = ()
) -> str:
    bound: dict[Variable, str] = {}
    conditions = ["true"]
    for number, relation in enumerate(relations):
        for name, argument in relation.columns:
            column = f"r{number}.{name}"
            if isinstance(argument, int):
                conditions.append(f"{column} = {argument}")
            elif argument in bound:
                conditions.append(f"{column} = {bound[argument]}")
            else:
                bound[argument] = column
    conditions += [f"{column} > {UNNAMED}" for v, column in bound.items() if v in named]
    tables = ", ".join(f"{r.table} r{number}" for number, r in enumerate(relations)) or "(SELECT 1)"
    body = f"FROM {tables} WHERE {' AND '.join(conditions)}"
    if not kept:
        return f"SELECT true AS holds {body} LIMIT 1"
    columns = ", ".join(f"{bound[variable]} AS c{number}" for number, variable in enumerate(kept))
    return f"SELECT DISTINCT {columns} {body}"


def _connected(items: Iterable[T], keys: Callable[[T], Iterable[object]]) -> list[list[T]]:
    """Groups of the items that are linked by shared keys."""
    groups: list[tuple[set[object], list[T]]] = []
    for item in items:
        own = set(keys(item))
        linked = [group for group in groups if not own.isdisjoint(group[0])]
        groups = [group for group in groups if own.isdisjoint(group[0])]
        members = [member for _, group in linked for member in group]
        groups.append((own.union(*(shared for shared, _ in linked)), [*members, item]))
    return [members for _, members in groups]
