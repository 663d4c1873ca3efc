"""The size of a conjunctive query's smallest rewriting, for an OWL 2 QL TBox.

A rewriting chooses tree witnesses, and then one way to satisfy each witness and each other atom.
Classes or properties that are choices in exactly the same places are interchangeable, so a few
stand for them all: the rewriting over these is built and minimised, and its queries are weighted.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, product
from math import comb, prod

from pyoxigraph import Variable

from harness.owl.hierarchy import Hierarchy, Order
from harness.owl.tbox import Concept, Existential, Exists, Role, TBox
from harness.rdf.vocabulary import FRESH, THING
from harness.reference.evaluation import compatible
from harness.reference.model import Argument, Atom, ClassAtom, RoleAtom
from harness.reference.ql.anonymous import successors
from harness.reference.ql.witnesses import Witness, tree_witnesses

_MOST_QUERIES = 20_000
_MOST_STEPS = 500_000
_MOST_FOLDS = 10_000

Predicate = tuple[str, int]  # an IRI and its arity
Choice = tuple[Predicate, bool]  # and whether it is read backwards
Slot = Atom | Witness
Term = Argument | tuple[int, int]  # the last is a variable that a choice brings along
Fact = tuple[Predicate, tuple[Term, ...]]


@dataclass(frozen=True)
class Rewriting:
    size: int  # conjunctive queries in the smallest union that rewrites the query
    exact: bool  # if not, the size is an upper bound


@dataclass(frozen=True)
class _Query:
    head: tuple[Term, ...]
    body: tuple[Fact, ...]


class _TooLargeError(Exception):
    """Minimising would take too long."""


def rewriting(
    tbox: TBox, hierarchy: Hierarchy, atoms: Sequence[Atom], selected: Sequence[Variable]
) -> Rewriting | None:
    """None if something in the query holds of every individual, which no such union can say."""
    trees = successors(tbox, hierarchy, tbox.existentials)
    leading_to = Order((e, child) for e, tree in trees.items() for child in tree.children)
    witnesses = list(tree_witnesses(atoms, selected, trees, hierarchy.loops))
    choices: dict[Slot, list[Choice]] = {}
    for slot in (*atoms, *witnesses):
        if isinstance(slot, RoleAtom):
            if slot.role in hierarchy.loops:
                return None
            below: frozenset[Concept | Role] = hierarchy.roles.below(slot.role)
        else:
            below = hierarchy.concepts.below(*_concepts(slot, tbox, leading_to))
        if THING in below:
            return None
        choices[slot] = _choices(below)
    folds = list(islice(compatible(witnesses), _MOST_FOLDS + 1))
    if len(folds) > _MOST_FOLDS:
        return None
    shapes = [[*(a for a in atoms if all(a not in w.atoms for w in f)), *f] for f in folds]
    try:
        return Rewriting(_minimal_size(shapes, choices, selected), exact=True)
    except _TooLargeError:
        return Rewriting(_plain_size(shapes, choices), exact=False)


def _concepts(slot: Slot, tbox: TBox, leading_to: Order[Existential]) -> Sequence[Concept]:
    if isinstance(slot, ClassAtom):
        return [slot.concept]
    assert isinstance(slot, Witness)
    if slot.roots:
        return slot.concepts
    tops = (e for e in tbox.existentials if Exists(e.role) in slot.concepts)
    return [Exists(e.role) for e in leading_to.below(*tops)]


def _choices(below: Iterable[Concept | Role]) -> list[Choice]:
    found: list[Choice] = []
    for item in below:
        role = item.role if isinstance(item, Exists) else item
        if isinstance(role, Role):
            found.append(((role.iri, 2), role.backwards))
        elif isinstance(item, str):
            found.append(((item, 1), False))
    return sorted(choice for choice in found if not choice[0][0].startswith(FRESH))


def _plain_size(shapes: Sequence[Sequence[Slot]], choices: Mapping[Slot, list[Choice]]) -> int:
    return sum(prod(len(choices[slot]) for slot in shape) for shape in shapes)


def _minimal_size(
    shapes: Sequence[Sequence[Slot]],
    choices: Mapping[Slot, list[Choice]],
    selected: Sequence[Variable],
) -> int:
    uses: dict[Predicate, set[tuple[Slot, bool]]] = defaultdict(set)
    for slot, listed in choices.items():
        for predicate, backwards in listed:
            uses[predicate].add((slot, backwards))
    alike: dict[object, list[Predicate]] = defaultdict(list)
    for predicate, places in uses.items():
        alike[predicate[1], frozenset(places)].append(predicate)
    # A query holds at most one of a group for each slot, so that many can stand for the group.
    standing = set()
    for group in alike.values():
        slots = {slot for slot, _ in uses[group[0]]}
        standing.update(group[: max(len(slots.intersection(shape)) for shape in shapes)])
    few = {slot: [c for c in listed if c[0] in standing] for slot, listed in choices.items()}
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
    shape: Sequence[Slot], choices: Mapping[Slot, list[Choice]], selected: Sequence[Variable]
) -> Iterator[_Query]:
    groups: dict[Argument, frozenset[Argument]] = {}
    for roots in (slot.roots for slot in shape if isinstance(slot, Witness)):
        group = roots.union(*(groups.get(root, ()) for root in roots))
        groups |= dict.fromkeys(group, group)
    if any(sum(isinstance(root, int) for root in group) > 1 for group in groups.values()):
        return  # two constants are never one individual

    def same(argument: Argument) -> Argument:
        return min(groups.get(argument, [argument]), key=lambda a: (not isinstance(a, int), str(a)))

    options = []
    for number, slot in enumerate(shape):
        known = list(slot.roots)[:1] if isinstance(slot, Witness) else slot.arguments
        terms: tuple[Term, ...] = (*map(same, known), (number, 0), (number, 1))
        options.append([(p, terms[: p[1]][:: -1 if back else 1]) for p, back in choices[slot]])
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
