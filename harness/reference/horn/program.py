"""A TBox as indexed rules: conjunctions, universals, at-most-one restrictions and role automata.

A role that chains imply has an automaton, which accepts the paths that imply it. The construction
is that of Horrocks, Kutz and Sattler for SROIQ. It ends only for a regular set of chains, which
OWL 2 DL requires.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import TypeVar

from harness.owl.tbox import (
    ANYTHING,
    AtMostOne,
    Chain,
    Concept,
    Conjunction,
    Datatype,
    HasSuccessor,
    Hierarchy,
    Key,
    Loop,
    Nominal,
    Preorder,
    Role,
    TBox,
    Universal,
)
from harness.rdf.vocabulary import FRESH, NOTHING, THING

START, END = 0, 1  # nothing leads to the start, or from the end
_MOST_STEPS = 2000

A = TypeVar("A")
Step = tuple[int, Role | None, int]  # None is a step that follows no role


class Automaton:
    """The finite automaton of a role, whose steps lead from START to END."""

    def __init__(self, role: Role, chains: Sequence[Chain], roles: Preorder[Role]) -> None:
        """`chains` holds each chain together with its mirror image."""
        self.steps: list[Step] = []
        self.complete = True  # if not, it accepts only some of the paths
        self._chains = chains
        self._roles = roles
        self._states = count(END + 1)
        self._add(role, START, END, frozenset())
        self.steps = list(dict.fromkeys(self.steps))

    def _add(self, role: Role, source: int, target: int, outer: frozenset[Role]) -> None:
        below = self._roles.below(role)
        chains = [chain for chain in self._chains if chain.sup in below]
        if not chains or role in outer or len(self.steps) > _MOST_STEPS:
            self.complete &= not chains
            self.steps.append((source, role, target))
            return
        same = below & self._roles.above(role)
        outer |= same
        first, last = next(self._states), next(self._states)
        self.steps += [(source, None, first), (first, role, last), (last, None, target)]
        for sub in dict.fromkeys(chain.sup for chain in chains if chain.sup not in same):
            self._add(sub, first, last, outer)
        for steps in dict.fromkeys(chain.steps for chain in chains if chain.sup in same):
            if len(steps) == 2 and same.issuperset(steps):
                self.steps.append((last, None, first))
            elif steps[0] in same:
                self._add_path(steps[1:], last, last, outer)
            elif steps[-1] in same:
                self._add_path(steps[:-1], first, first, outer)
            else:
                self._add_path(steps, first, last, outer)

    def _add_path(
        self, roles: Sequence[Role], source: int, target: int, outer: frozenset[Role]
    ) -> None:
        stops = [source, *(next(self._states) for _ in roles[1:]), target]
        for number, role in enumerate(roles):
            self._add(role, stops[number], stops[number + 1], outer)


class Program:
    """A TBox's axioms, indexed by the concepts that set them off."""

    def __init__(self, tbox: TBox) -> None:
        self.tbox = tbox
        self.roles = Hierarchy(tbox).roles
        self.existentials = {HasSuccessor(e.role): e for e in tbox.existentials}
        self.at_most_ones = self._of_kind(AtMostOne)
        self.keys = self._of_kind(Key)
        self.chains = self._of_kind(Chain)
        self._mirrored = self.chains + [
            Chain(tuple(step.inverse for step in reversed(c.steps)), c.sup.inverse, c.axiom)
            for c in self.chains
        ]
        self.universals: dict[Concept, list[tuple[Role, Concept]]] = defaultdict(list)
        self._conjunctions: dict[Concept, list[Conjunction]] = defaultdict(list)
        self._groups: dict[Concept, list[int]] = defaultdict(list)
        self._states = count()
        for number, group in enumerate(tbox.disjoint_concepts):
            for member in group.members:
                self._groups[member].append(number)
        conjunctions = list(self._stated_conjunctions())
        for conjunction in conjunctions:
            self._add(conjunction)
        universals = self._of_kind(Universal)
        # In the order written, so that concepts are numbered alike in every run.
        tested = [*self._conjunctions, *self._groups, *(universal.sub for universal in universals)]
        tested += [concept for m in self.at_most_ones for concept in (m.sub, m.filler)]
        tested = list(dict.fromkeys([*tested, *(key.concept for key in self.keys)]))
        mentioned = dict.fromkeys([*tested, *(rule.sup for rule in conjunctions)])
        self.nominals = [concept for concept in mentioned if isinstance(concept, Nominal)]
        self.loops = [concept for concept in mentioned if isinstance(concept, Loop)]
        self.datatypes = [concept for concept in tested if isinstance(concept, Datatype)]
        self.automata = self._automata()
        universals += [
            Universal(ANYTHING, concept.role.inverse, concept, "")
            for concept in tested
            if isinstance(concept, HasSuccessor)
        ]
        for universal in universals:
            self._add_universal(universal)

    def closed(self, known: Collection[Concept], new: Iterable[Concept]) -> set[Concept]:
        """Add to closed concepts some new ones, and what conjunctions and disjointness imply."""
        concepts = set(known)
        pending = list(new)
        while pending:
            concept = pending.pop()
            if concept not in concepts:
                concepts.add(concept)
                rules = self._conjunctions.get(concept, ())
                pending += [rule.sup for rule in rules if concepts.issuperset(rule.subs)]
        groups = Counter(group for concept in concepts for group in self._groups.get(concept, ()))
        if any(members > 1 for members in groups.values()):
            concepts.add(NOTHING)
        return concepts

    def pushed(self, concepts: Iterable[Concept], roles: Collection[Role]) -> set[Concept]:
        """What universals say of a neighbour by these roles."""
        rules = (rule for concept in concepts for rule in self.universals.get(concept, ()))
        return {sup for role, sup in rules if role in roles}

    def loop_roles(self, concepts: Collection[Concept]) -> frozenset[Role]:
        """The roles that link whatever has these concepts to itself."""
        roles = [Role(loop.iri) for loop in self.loops if loop in concepts]
        return self.roles.above(*roles, *(role.inverse for role in roles))

    def roles_conflict(self, roles: Collection[Role]) -> bool:
        """Whether no pair can have all of these roles."""
        return any(
            sum(member in side for member in group.members) > 1
            for side in (roles, inverses(roles))
            for group in self.tbox.disjoint_roles
        )

    def chains_behind(self, role: Role) -> list[Chain]:
        """The chains that help to imply the role, directly or through other chains."""
        found: dict[Chain, None] = {}
        pending = [role]
        while pending:
            below = self.roles.below(pending.pop())
            for chain in self._mirrored:
                if chain.sup in below and chain not in found:
                    found[chain] = None
                    pending += chain.steps
        return list(found)

    def is_step_towards(self, role: Role, roles: Collection[Role]) -> bool:
        """Whether a link with these roles may lie on a path that implies the role."""
        return any(step in roles for chain in self.chains_behind(role) for step in chain.steps)

    def _of_kind(self, kind: type[A]) -> list[A]:
        return [axiom for axiom in self.tbox.horn if isinstance(axiom, kind)]

    def _stated_conjunctions(self) -> Iterator[Conjunction]:
        tbox = self.tbox
        yield from self._of_kind(Conjunction)
        yield from (Conjunction((i.sub,), i.sup, i.axiom) for i in tbox.inclusions)
        yield from (Conjunction((THING,), Loop(r.role.iri), r.axiom) for r in tbox.reflexive)
        yield from (Conjunction((Loop(r.role.iri),), NOTHING, r.axiom) for r in tbox.irreflexive)

    def _add(self, conjunction: Conjunction) -> None:
        for sub in conjunction.subs:
            self._conjunctions[sub].append(conjunction)

    def _automata(self) -> dict[Role, Automaton]:
        """Only for paths that can touch an implied individual: the facts' own need none."""
        links = [existential.role for existential in self.tbox.existentials]
        if links:
            links += [Role(loop.iri) for loop in self.loops]
        implied = self.roles.above(*links, *inverses(links))
        composite = self.roles.above(*(chain.sup for chain in self._mirrored))
        return {
            role: Automaton(role, self._mirrored, self.roles)
            for role in sorted(composite, key=repr)
            if self.is_step_towards(role, implied)
        }

    def _add_universal(self, universal: Universal) -> None:
        """Along a composite role, a universal travels as the states of the role's automaton."""
        self.universals[universal.sub].append((universal.role, universal.sup))
        if universal.role not in self.automata:
            return
        states: dict[int, Concept] = defaultdict(lambda: f"{FRESH}state:{next(self._states)}")
        states |= {START: universal.sub, END: universal.sup}
        for source, role, target in self.automata[universal.role].steps:
            if role is None:
                self._add(Conjunction((states[source],), states[target], universal.axiom))
            else:
                self.universals[states[source]].append((role, states[target]))


def inverses(roles: Iterable[Role]) -> frozenset[Role]:
    return frozenset(role.inverse for role in roles)
