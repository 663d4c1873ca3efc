"""The relations that a rule's body reads and its head writes, and which reads are negated."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from pyoxigraph import NamedNode, Variable

from harness.builders.rules.functions import CHOOSE
from harness.builders.rules.tables import TABLE
from harness.rdf.sparql.expressions import AGGREGATES, logical_operands, unbracketed
from harness.rdf.sparql.tree import (
    RDF_TYPE,
    Bind,
    Call,
    Constant,
    Element,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    Optional,
    PropertyPath,
    Select,
    Term,
    Triple,
    Union,
    Values,
    always_bound,
    expression_parts,
    find,
    in_scope,
)

Columns = Mapping[NamedNode, tuple[Constant | None, ...]]  # those of all tables, by predicate
Domain = frozenset[Constant] | None  # the values that a term can take; None: any


@dataclass(frozen=True)
class Relation:
    """A predicate, or rdf:type with one class. None stands for any predicate or any class."""

    predicate: str | None
    class_: str | None = None

    @property
    def is_column(self) -> bool:
        return (self.predicate or "").startswith(TABLE)

    def overlaps(self, other: "Relation") -> bool:
        pairs = ((self.predicate, other.predicate), (self.class_, other.class_))
        return all(mine is None or theirs is None or mine == theirs for mine, theirs in pairs)

    def __str__(self) -> str:
        if self.predicate is None:
            return "any predicate"
        if self.predicate == RDF_TYPE.value and self.class_ is None:
            return "any class"
        return f"<{self.class_ or self.predicate}>"


@dataclass(frozen=True)
class Read:
    """A triple pattern in a rule's body, with the relations that it can match."""

    pattern: Triple
    relations: frozenset[Relation]
    negation: str | None  # the construct under which more triples can mean fewer results


def overlap(some: Iterable[Relation], others: frozenset[Relation]) -> list[Relation]:
    """Those of `some` that can share a triple with one of the others."""
    return sorted((r for r in some if any(map(r.overlaps, others))), key=str)


def relations(triple: Triple, group: Group, columns: Columns) -> frozenset[Relation]:
    """The relations that a triple can belong to, when the group binds its variables."""
    if isinstance(triple.predicate, PropertyPath):
        if any(path.operator == "!" for path in find(triple.predicate, PropertyPath)):
            return frozenset({Relation(None)})
        return frozenset(Relation(step.value) for step in find(triple.predicate, NamedNode))
    predicates = domain_of(triple.predicate, group, columns)
    if predicates is None:
        return frozenset({Relation(None)})
    found = {Relation(predicate.value) for predicate in predicates}
    classes = domain_of(triple.object, group, columns) if RDF_TYPE in predicates else None
    if classes is not None:
        found.remove(Relation(RDF_TYPE.value))
        found.update(Relation(RDF_TYPE.value, class_.value) for class_ in classes)
    return frozenset(found)


def reads(select: Select, columns: Columns) -> Iterator[Read]:
    """Every triple pattern of a rule's body, at any depth."""
    computed = sum((c.expression for c in select.columns if isinstance(c, Bind)), ())
    expression = computed + select.group_by + select.having + select.order_by
    calls = expression_parts(expression)
    aggregates = any(isinstance(call, Call) and call.function in AGGREGATES for call in calls)
    negation = None
    if aggregates or select.group_by or select.having:
        negation = "an aggregate"
    elif select.limit is not None or select.offset:
        negation = "LIMIT or OFFSET"
    yield from _negated(negation, _group_reads(select.where, columns))
    yield from _expression_reads(expression, columns)


def _group_reads(group: Group, columns: Columns) -> Iterator[Read]:
    for element in group:
        match element:
            case Triple():
                yield Read(element, relations(element, group, columns), None)
            case Optional(nested) | Minus(nested):
                yield from _negated(type(element).__name__.upper(), _group_reads(nested, columns))
            case Union(branches):
                for branch in branches:
                    yield from _group_reads(branch, columns)
            case Select():
                yield from reads(element, columns)
            case Bind(expression):
                yield from _expression_reads(expression, columns)
            case Filter(condition):
                yield from _condition_reads(condition, columns)


def _condition_reads(condition: Expression, columns: Columns) -> Iterator[Read]:
    for operand in logical_operands(condition):
        match operand:
            case (Exists(group, negated=False),):
                yield from _group_reads(group, columns)
            case _:
                yield from _expression_reads(operand, columns)


def _expression_reads(expression: Expression, columns: Columns) -> Iterator[Read]:
    for part in expression_parts(expression):
        if isinstance(part, Exists):
            negation = "NOT EXISTS" if part.negated else "EXISTS inside an expression"
            yield from _negated(negation, _group_reads(part.group, columns))


def _negated(negation: str | None, found: Iterable[Read]) -> Iterator[Read]:
    return (replace(read, negation=negation or read.negation) for read in found)


def domain_of(term: Term, group: Group, columns: Columns) -> Domain:
    """The values that a table, VALUES or BIND confines a term to."""
    if not isinstance(term, Variable):
        return frozenset({term})
    domains = []
    for index, element in enumerate(group):
        if term in in_scope((element,)):
            domains.append(_domain_in(term, element, group[:index], columns))
            if domains[-1] is not None and term in always_bound((element,)):
                return domains[-1]
    # If nothing here binds the variable, it is bound further out.
    return _union(domains) if domains else None


def _domain_in(variable: Variable, element: Element, before: Group, columns: Columns) -> Domain:
    match element:
        case Triple(_, NamedNode() as column, cell) if column in columns and cell == variable:
            return frozenset(value for value in columns[column] if value is not None)
        case Values(variables, rows):
            cells = (row[variables.index(variable)] for row in rows)
            return frozenset(value for value in cells if value is not None)
        case Optional(nested):
            return domain_of(variable, nested, columns)
        case Union(branches):
            binding = (branch for branch in branches if variable in in_scope(branch))
            return _union(domain_of(variable, branch, columns) for branch in binding)
        case Select() if variable in element.columns:
            return domain_of(variable, element.where, columns)
        case Bind(expression):
            return _result_domain(expression, before, columns)
    return None


def _result_domain(expression: Expression, before: Group, columns: Columns) -> Domain:
    match unbracketed(expression):
        case (Call("COALESCE", outcomes) | Call("IF", (_, *outcomes)),):
            return _union(_result_domain(outcome, before, columns) for outcome in outcomes)
        case (Call(function, (_, *weighted)),) if function == CHOOSE:
            return _union(_result_domain(outcome, before, columns) for outcome in weighted[::2])
        case (only,) if isinstance(only, Term):
            return domain_of(only, before, columns)
    return None


def _union(domains: Iterable[Domain]) -> Domain:
    found: set[Constant] = set()
    for domain in domains:
        if domain is None:
            return None
        found |= domain
    return frozenset(found)
