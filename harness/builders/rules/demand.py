"""The demand of a program: the part of a map that its rules can match, so that no more is lifted.

A variable is *covered* when every value that matters for it is a lifted object. A tag pattern
covers its subject by selecting the tag, with any value or with those that the rule names.
An object's members are lifted with it. If a map pattern has a subject that nothing covers,
every object is lifted.
"""

from collections.abc import Iterator

from pyoxigraph import Literal, NamedNode, Variable

from harness.builders.osm import vocabulary
from harness.builders.osm.lift import Selection, TagFilter
from harness.builders.rules.dependencies import Columns, Relation, domain_of, overlap, relations
from harness.builders.rules.program import Program
from harness.builders.rules.rule import Rule, relations_read
from harness.rdf.sparql.tree import (
    Bind,
    Exists,
    Filter,
    Group,
    Minus,
    Optional,
    PropertyPath,
    Select,
    Term,
    Triple,
    Union,
    always_bound,
    expression_parts,
    find,
    single_steps,
)
from harness.rdf.vocabulary import AS_WKT, HAS_GEOMETRY, TYPE
from harness.support.files import read_text

_MAP_RELATIONS = frozenset(
    [Relation(p) for p in (*vocabulary.STRUCTURE_PREDICATES, HAS_GEOMETRY, AS_WKT)]
    + [Relation(TYPE, c) for c in (vocabulary.NODE, vocabulary.WAY, vocabulary.RELATION)]
)
_TO_PARTS = set(map(NamedNode, (HAS_GEOMETRY, *vocabulary.MEMBER_LINKS)))

Covered = frozenset[Term]
Position = tuple[Relation, str]  # a derived relation's "subject" or "object"


def is_in_map(relation: Relation) -> bool:
    """Whether the lift can give triples of the relation."""
    is_tag = vocabulary.is_tag_predicate(relation.predicate or "")
    return is_tag or bool(overlap([relation], _MAP_RELATIONS))


def selection_for(program: Program) -> Selection:
    """What has to be lifted for the program to have the same model as on the whole map."""
    read = {relation.predicate for relation in relations_read(program.rules)}
    if None in read:
        return Selection()
    # Geometry is always wanted, for geometry.nt.
    predicates = frozenset(filter(None, read)) | {HAS_GEOMETRY, AS_WKT}
    return Selection(predicates, _demanded_tags(program))


def _demanded_tags(program: Program) -> TagFilter | None:
    """None if every object has to be lifted."""
    if _names_objects(program) or any(map(is_in_map, program.writes)):
        return None
    # Assume that all derived positions hold lifted objects, and strike out those that may not.
    uncovered: set[Position] = set()
    while True:
        coverage = _Coverage(uncovered, program.columns)
        found = {each for rule in program.rules for each in coverage.uncovered_positions(rule)}
        if found <= uncovered:
            return coverage.tags if coverage.is_complete else None
        uncovered |= found


def _names_objects(program: Program) -> bool:
    """Whether a rule, table or function names a map object, or has the text to build a name."""
    if program.suite.python and vocabulary.OSM in read_text(program.suite.python):
        return True
    written = (*(rule.query for rule in program.rules), *program.columns.values())
    if any(vocabulary.is_object(iri.value) for iri in find(written, NamedNode)):
        return True
    return any(text.value.startswith(vocabulary.OSM) for text in find(written, Literal))


class _Coverage:
    """One pass over the rules, which selects tags to cover their variables."""

    def __init__(self, uncovered: set[Position], columns: Columns) -> None:
        self.tags: dict[str, frozenset[str] | None] = {}
        self._columns = columns
        self.is_complete = True  # whether every map pattern's subject is covered
        self._uncovered = uncovered
        self._relations: dict[int, frozenset[Relation]] = {}

    def uncovered_positions(self, rule: Rule) -> Iterator[Position]:
        """The positions in which the rule may put something that is not lifted."""
        self._relations = {id(read.pattern): read.relations for read in rule.reads}
        covered = self._select(rule.query.body)
        for triple in rule.query.template:
            for side in ("subject", "object"):
                if getattr(triple, side) not in covered:
                    # With no tables to narrow them, variable classes are any class.
                    written = overlap(rule.writes, relations(triple, (), {}))
                    yield from ((relation, side) for relation in written)

    def _select(self, select: Select) -> Covered:
        covered = self._group(select.where, frozenset())
        outside_where = (select.group_by, select.having, select.order_by, select.columns)
        for exists in find(outside_where, Exists):
            self._group(exists.group, frozenset())
        return covered.intersection(select.columns)

    def _group(self, group: Group, inherited: Covered) -> Covered:
        triples = [element for element in group if isinstance(element, Triple)]
        covered = set(inherited & always_bound(group)) | self._from_derived(group)
        for select in (element for element in group if isinstance(element, Select)):
            covered |= self._select(select)
        for triple in triples:
            covered = _with_parts(covered, triples)
            if triple.subject not in covered and (tags := _tags_of(triple)):
                self._select_tags(tags, triple.object, group)
                covered.add(triple.subject)
        for union in (element for element in group if isinstance(element, Union)):
            branches = [self._group(branch, frozenset(covered)) for branch in union.branches]
            covered |= frozenset.intersection(*branches)
        covered = _with_parts(covered, triples)
        for triple in triples:
            if any(map(is_in_map, self._relations[id(triple)])):
                is_path = isinstance(triple.predicate, PropertyPath) and not _tags_of(triple)
                self.is_complete &= not is_path and triple.subject in covered
        self._dependent_groups(group, frozenset(covered))
        return frozenset(covered)

    def _select_tags(self, tags: list[str], value: Term, group: Group) -> None:
        values = domain_of(value, group, self._columns)
        for tag in tags:
            known = self.tags.get(tag, frozenset())
            if known is None or values is None:
                self.tags[tag] = None
            else:
                self.tags[tag] = known | {each.value for each in values}

    def _dependent_groups(self, group: Group, covered: Covered) -> None:
        for index, element in enumerate(group):
            before = covered & always_bound(group[:index])
            match element:
                case Optional(nested) | Minus(nested):
                    self._group(nested, before)
                case Filter(expression) | Bind(expression):
                    seen = before if isinstance(element, Bind) else covered
                    for part in expression_parts(expression):
                        if isinstance(part, Exists):
                            self._group(part.group, seen)

    def _from_derived(self, group: Group) -> Covered:
        """What is covered at no cost, in positions where other rules put only lifted objects."""
        covered: set[Term] = set()
        for element in group:
            if isinstance(element, Triple):
                covered.update(self._in_covered_positions(element))
            elif isinstance(element, Union):
                covered |= frozenset.intersection(*map(self._from_derived, element.branches))
        return frozenset(covered)

    def _in_covered_positions(self, triple: Triple) -> Iterator[Term]:
        read = self._relations[id(triple)]
        is_input = any(is_in_map(r) or r.is_column for r in read)
        if is_input or isinstance(triple.predicate, PropertyPath):
            return
        for side in ("subject", "object"):
            uncovered = (relation for relation, its_side in self._uncovered if its_side == side)
            if isinstance(getattr(triple, side), Variable) and not overlap(uncovered, read):
                yield getattr(triple, side)


def _with_parts(covered: set[Term], triples: list[Triple]) -> set[Term]:
    """The covered terms, with the geometries and members that the triples link them to."""
    parts = [triple for triple in triples if triple.predicate in _TO_PARTS]
    while further := {t.object for t in parts if t.subject in covered} - covered:
        covered = covered | further
    return covered


def _tags_of(triple: Triple) -> list[str]:
    """The tag predicates of which the subject must have one, if that is what the pattern says."""
    tags = [step.value for step in single_steps(triple.predicate)]
    return tags if all(map(vocabulary.is_tag_predicate, tags)) else []
