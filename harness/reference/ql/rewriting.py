"""The size of a conjunctive query's smallest rewriting, for an OWL 2 QL TBox.

A rewriting chooses tree witnesses, and then one way to satisfy each witness and each other atom.
Classes or properties that are choices for exactly the same conjuncts are interchangeable, so a few
stand for them all: the rewriting over these is built and minimised, and its queries are weighted.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, product
from math import comb, prod

from pyoxigraph import Variable

from harness.formats.run import Rewriting
from harness.owl.tbox import Concept, Existential, HasSuccessor, Hierarchy, Preorder, Role, TBox
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.vocabulary import FRESH, SAME_AS, THING
from harness.reference.conjunctive import atoms_of
from harness.reference.ql.closure import QlClosure
from harness.reference.ql.witnesses import Witness, compatible, successors, tree_witnesses
from harness.reference.queries import Argument, Atom, ClassAtom, NoAnswersError, RoleAtom, TableAtom
from harness.reference.terms import add_terms

_MOST_QUERIES = 20_000
_MOST_STEPS = 500_000
_MOST_FOLDS = 10_000

Predicate = tuple[str, int]  # an IRI and its arity
Choice = tuple[Predicate, bool]  # and whether it is read backwards
Conjunct = Atom | Witness
Term = Argument | tuple[int, int]  # the last is a variable that a choice brings along
Fact = tuple[Predicate, tuple[Term, ...]]


@dataclass(frozen=True)
class _Query:
    head: tuple[Term, ...]
    body: tuple[Fact, ...]


class _TooLargeError(Exception):
    """Minimising would take too long."""


def rewriting_of(closure: QlClosure, query: ConjunctiveQuery) -> Rewriting | None:
    """None unless the query is over classes and roles alone, and has such a union."""
    # Two constants that the facts lack must not share an id.
    ends = (end for atom in query.atoms for end in (atom.subject, atom.object))
    add_terms(closure.database, [end for end in ends if not isinstance(end, Variable)])
    try:
        atoms = atoms_of(query.atoms, closure)
    except NoAnswersError:
        return None
    if any(
        isinstance(a, TableAtom) or (isinstance(a, RoleAtom) and a.role == Role(SAME_AS))
        for a in atoms
    ):
        return None
    return _rewriting(closure.tbox, closure.hierarchy, atoms, query.selected)


def _rewriting(
    tbox: TBox, hierarchy: Hierarchy, atoms: Sequence[Atom], selected: Sequence[Variable]
) -> Rewriting | None:
    """None if something in the query holds of every individual, which no such union can say."""
    trees = successors(tbox, hierarchy, tbox.existentials)
    leading_to = Preorder((e, child) for e, tree in trees.items() for child in tree.children)
    witnesses = list(tree_witnesses(atoms, selected, trees, hierarchy.loops))
    choices: dict[Conjunct, list[Choice]] = {}
    for conjunct in (*atoms, *witnesses):
        if isinstance(conjunct, RoleAtom):
            if conjunct.role in hierarchy.loops:
                return None
            below: frozenset[Concept | Role] = hierarchy.roles.below(conjunct.role)
        else:
            below = hierarchy.concepts.below(*_concepts(conjunct, tbox, leading_to))
        if THING in below:
            return None
        choices[conjunct] = _choices(below)
    folds = list(islice(compatible(witnesses), _MOST_FOLDS + 1))
    if len(folds) > _MOST_FOLDS:
        return None
    shapes = [[*(a for a in atoms if all(a not in w.atoms for w in f)), *f] for f in folds]
    try:
        return Rewriting(size=_minimal_size(shapes, choices, selected), exact=True)
    except _TooLargeError:
        return Rewriting(size=_plain_size(shapes, choices), exact=False)


def _concepts(
    conjunct: Conjunct, tbox: TBox, leading_to: Preorder[Existential]
) -> Sequence[Concept]:
    if isinstance(conjunct, ClassAtom):
        return [conjunct.concept]
    assert isinstance(conjunct, Witness)
    if conjunct.roots:
        return conjunct.concepts
    tops = (e for e in tbox.existentials if HasSuccessor(e.role) in conjunct.concepts)
    return [HasSuccessor(e.role) for e in leading_to.below(*tops)]


def _choices(below: Iterable[Concept | Role]) -> list[Choice]:
    found: list[Choice] = []
    for item in below:
        role = item.role if isinstance(item, HasSuccessor) else item
        if isinstance(role, Role):
            found.append(((role.iri, 2), role.backwards))
        elif isinstance(item, str):
            found.append(((item, 1), False))
    return sorted(choice for choice in found if not choice[0][0].startswith(FRESH))


def _plain_size(
    shapes: Sequence[Sequence[Conjunct]], choices: Mapping[Conjunct, list[Choice]]
) -> int:
    return sum(prod(len(choices[conjunct]) for conjunct in shape) for shape in shapes)


def _minimal_size(
    shapes: Sequence[Sequence[Conjunct]],
    choices: Mapping[Conjunct, list[Choice]],
    selected: Sequence[Variable],
) -> int:
    uses: dict[Predicate, set[tuple[Conjunct, bool]]] = defaultdict(set)
    for conjunct, listed in choices.items():
        for predicate, backwards in listed:
            uses[predicate].add((conjunct, backwards))
    alike: dict[object, list[Predicate]] = defaultdict(list)
    for predicate, used_by in uses.items():
        alike[predicate[1], frozenset(used_by)].append(predicate)
    # A query holds at most one of a group for each conjunct, so that many can stand for the group.
    representatives = set()
    for group in alike.values():
        conjuncts = {conjunct for conjunct, _ in uses[group[0]]}
        representatives.update(group[: max(len(conjuncts.intersection(shape)) for shape in shapes)])
    few = {
        conjunct: [c for c in listed if c[0] in representatives]
        for conjunct, listed in choices.items()
    }
    if _plain_size(shapes, few) > _MOST_QUERIES:
        raise _TooLargeError
    by_predicates: dict[frozenset[Predicate], dict[_Query, None]] = defaultdict(dict)
    for shape in shapes:
        for query in _queries(shape, few, selected):
            by_predicates[frozenset(predicate for predicate, _ in query.body)][query] = None
    minimiser, size = _Minimiser(by_predicates), 0
    for predicates in by_predicates:
        used = [(group, len(predicates.intersection(group))) for group in alike.values()]
        if all(predicates.issuperset(group[:number]) for group, number in used):
            size += minimiser.count(predicates) * prod(comb(len(g), number) for g, number in used)
    return size


def _queries(
    shape: Sequence[Conjunct],
    choices: Mapping[Conjunct, list[Choice]],
    selected: Sequence[Variable],
) -> Iterator[_Query]:
    groups: dict[Argument, frozenset[Argument]] = {}
    for roots in (conjunct.roots for conjunct in shape if isinstance(conjunct, Witness)):
        group = roots.union(*(groups.get(root, ()) for root in roots))
        groups |= dict.fromkeys(group, group)
    if any(sum(isinstance(root, int) for root in group) > 1 for group in groups.values()):
        return  # two constants are never one individual

    def same(argument: Argument) -> Argument:
        return min(groups.get(argument, [argument]), key=lambda a: (not isinstance(a, int), str(a)))

    options = []
    for number, conjunct in enumerate(shape):
        known = list(conjunct.roots)[:1] if isinstance(conjunct, Witness) else conjunct.arguments
        terms: tuple[Term, ...] = (*map(same, known), (number, 0), (number, 1))
        options.append([(p, terms[: p[1]][:: -1 if back else 1]) for p, back in choices[conjunct]])
    for body in product(*options):
        yield _Query(tuple(map(same, selected)), tuple(dict.fromkeys(body)))


class _Minimiser:
    def __init__(self, by_predicates: Mapping[frozenset[Predicate], Iterable[_Query]]) -> None:
        self._by_predicates = by_predicates
        self._steps = 0

    def count(self, predicates: frozenset[Predicate]) -> int:
        """How many queries over just these predicates no other query makes redundant."""
        self._spend(2 ** len(predicates))
        fewer = [
            query
            for size in range(len(predicates))
            for subset in combinations(predicates, size)
            for query in self._by_predicates.get(frozenset(subset), ())
        ]
        kept: list[_Query] = []
        for query in self._by_predicates[predicates]:
            if not any(self._covers(other, query) for other in (*fewer, *kept)):
                kept = [*(other for other in kept if not self._covers(query, other)), query]
        return len(kept)

    def _covers(self, general: _Query, special: _Query) -> bool:
        start = _extended({}, general.head, special.head)
        return start is not None and self._maps(general.body, special.body, start)

    def _maps(self, facts: Sequence[Fact], into: Sequence[Fact], known: dict[Term, Term]) -> bool:
        self._spend(1)
        if not facts:
            return True
        (predicate, terms), *rest = facts
        images = (_extended(known, terms, other) for name, other in into if name == predicate)
        return any(image is not None and self._maps(rest, into, image) for image in images)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise _TooLargeError


def _extended(
    known: dict[Term, Term], terms: Sequence[Term], images: Sequence[Term]
) -> dict[Term, Term] | None:
    mapping = dict(known)
    for term, image in zip(terms, images, strict=True):
        if (term if isinstance(term, int) else mapping.setdefault(term, image)) != image:
            return None
    return mapping
