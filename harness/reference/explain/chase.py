"""A small chase in memory that remembers which statements each conclusion came from.

It reasons beside the closures because they keep no proofs. It only proposes: whatever it finds is
put to the reference, so it may skip what is rare.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from harness.owl.graph import CARDINALITIES, DEEPEST_NESTING, Graph, Node, reserved_name
from harness.rdf.datatypes import key_of
from harness.rdf.sparql.tree import Triple as Pattern
from harness.rdf.vocabulary import SAME_AS, THING, TYPE
from harness.reference.explain.kinds import as_inclusions, form_of
from harness.reference.explain.knowledge import Statement

Proof = frozenset[int]  # positions of statements
Role = tuple[str, bool]  # a property, and whether it is read backwards
Proven = Mapping[str, Proof]

_TYPE: Role = (f"<{TYPE}>", False)
_SAME: Role = (f"<{SAME_AS}>", False)
_THING = NamedNode(THING)
_IMPLIED = "_:implied"
_MOST_STEPS = 2_000_000


class TooMuchWorkError(Exception):
    """The chase gives up."""


class Chase:
    """The facts that some statements give so far, each with one proof."""

    def __init__(self, statements: Sequence[Statement], depth: int) -> None:
        """Implied individuals lie at most `depth` steps from the named ones."""
        self._links: dict[Role, dict[str, dict[str, Proof]]] = defaultdict(dict)
        self._depths: dict[str, int] = {}
        self._deepest, self._steps, self._size = depth, 0, 0
        self._axioms = []
        for number, statement in enumerate(statements):
            (subject, predicate, value), proof = statement.head, frozenset([number])
            if statement.is_fact:
                self._link((str(predicate), False), _key(subject), _key(value), proof)
            else:
                self._axioms += [(half, proof) for half in as_inclusions(statement)]
        self._graph = Graph(part for axiom, _ in self._axioms for part in axiom.parts)
        self._expression = lru_cache(maxsize=None)(self._graph.expression)

    def advance(self) -> bool:
        """Apply each axiom once, and say whether that gave anything new."""
        before = self._size
        for axiom, proof in self._axioms:
            self._apply(form_of(axiom), axiom.head.subject, axiom.head.object, proof)
        for x, y, proof in self._pairs(_SAME):
            self._link(_SAME, y, x, proof)
            for role, links in list(self._links.items()):
                for other, more in list(links.get(x, {}).items()):
                    self._link(role, y, other, proof | more)
        return self._size > before

    def proof(self, patterns: Sequence[Pattern], named: bool) -> Proof | None:
        """Of one match. With `named`, no variable stands for an implied individual."""
        atoms = [(_key(p.subject), str(p.predicate), _key(p.object)) for p in patterns]
        return self._match(atoms, {}, named)

    def _match(
        self, atoms: list[tuple[str, str, str]], bound: Mapping[str, str], named: bool
    ) -> Proof | None:
        if not atoms:
            return frozenset()
        atoms = [(bound.get(s, s), p, bound.get(o, o)) for s, p, o in atoms]
        atoms.sort(key=lambda a: (a[0][0] == "?") + (a[2][0] == "?" or _is_open_class(a)))
        s, p, o = atoms[0]
        for x, y, proof in self._candidates(s, p, o):
            self._step()
            binding = {v: term for v, term in ((s, x), (o, y)) if v[0] == "?"}
            is_implied = any(term.startswith(_IMPLIED) for term in binding.values())
            if (s == o and x != y) or (named and is_implied):
                continue
            if (rest := self._match(atoms[1:], binding, named)) is not None:
                return proof | rest
        return None

    def _candidates(self, s: str, p: str, o: str) -> list[tuple[str, str, Proof]]:
        if s[0] != "?":
            found = self._next((p, False), s)
            return [(s, y, found[y]) for y in (found if o[0] == "?" else found.keys() & {o})]
        if o[0] != "?":
            return [(x, o, proof) for x, proof in self._next((p, True), o).items()]
        return self._pairs((p, False))

    def _apply(self, form: str, first: Node, second: Node, proof: Proof) -> None:
        role = self._role(first)
        if form in ("rdfs:subClassOf", "rdfs:domain", "rdfs:range", "rdf:type"):
            for x, why in list(self._subjects(form, first).items()):
                self._include(x, second, proof | why, 0)
        elif form in ("owl:FunctionalProperty", "owl:InverseFunctionalProperty"):
            functional = role if form == "owl:FunctionalProperty" else _inverse(role)
            for x in list(self._links[functional]):
                self._equate(x, functional, _THING, proof)
        elif form == "owl:ReflexiveProperty":
            for x, why in list(self._members(_THING).items()):
                self._link(role, x, x, proof | why)
        for chain, sup in self._chains(form, role, second):
            paths = self._pairs(chain[0])
            for link in chain[1:]:
                paths = [(x, z, p | q) for x, y, p in paths for z, q in self._next(link, y).items()]
            for x, y, why in paths:
                self._link(sup, x, y, proof | why)

    def _subjects(self, form: str, first: Node) -> Proven:
        if form == "rdfs:subClassOf":
            return self._members(first)
        if form == "rdf:type":
            return {_key(first): frozenset()}
        role = self._role(first) if form == "rdfs:domain" else _inverse(self._role(first))
        return {x: min(ys.values(), key=len) for x, ys in self._links[role].items() if x[0] in "<_"}

    def _chains(self, form: str, role: Role, second: Node) -> list[tuple[list[Role], Role]]:
        other = self._role(second)
        if form == "owl:propertyChainAxiom" and (links := self._graph.members(second)):
            return [([self._role(link) for link in links], role)]
        return {
            "rdfs:subPropertyOf": [([role], other)],
            "owl:equivalentProperty": [([role], other), ([other], role)],
            "owl:inverseOf": [([role], _inverse(other)), ([other], _inverse(role))],
            "owl:SymmetricProperty": [([role], _inverse(role))],
            "owl:TransitiveProperty": [([role, role], role)],
        }.get(form, [])

    def _members(self, node: Node, depth: int = 0) -> Proven:
        if not isinstance(node, BlankNode) or depth > DEEPEST_NESTING:
            return self._next(_inverse(_TYPE), str(node))
        parts = self._expression(node)
        if "owl:onProperty" in parts:
            return dict(self._restricted(parts, depth))
        listed = self._graph.members(next(iter(parts.values()), node)) or []
        if "owl:oneOf" in parts:
            return {_key(member): frozenset() for member in listed}
        each = [self._members(member, depth + 1) for member in listed]
        if "owl:unionOf" in parts or not each:
            return {x: proof for members in each for x, proof in members.items()}
        common = [x for x in each[0] if all(x in members for members in each)]
        return {x: frozenset().union(*(members[x] for members in each)) for x in common}

    def _restricted(self, parts: Mapping[str, Node], depth: int) -> Iterator[tuple[str, Proof]]:
        filler = _filler(parts)
        is_open = filler is not None and bool(reserved_name(filler))  # owl:Thing, or a datatype
        wanted = self._members(filler, depth + 1) if filler and not is_open else {}
        if "owl:hasValue" in parts:
            wanted = {_key(parts["owl:hasValue"]): frozenset()}
        for x, y, proof in self._pairs(self._role(parts["owl:onProperty"])):
            if is_open or y in wanted or ("owl:hasSelf" in parts and x == y):
                yield x, proof | wanted.get(y, frozenset())

    def _include(self, x: str, sup: Node, proof: Proof, depth: int) -> None:
        parts = self._expression(sup) if depth < DEEPEST_NESTING else {}
        if isinstance(sup, NamedNode):
            self._link(_TYPE, x, str(sup), proof)
        elif "owl:intersectionOf" in parts:
            for member in self._graph.members(parts["owl:intersectionOf"]) or []:
                self._include(x, member, proof, depth + 1)
        elif "owl:oneOf" in parts:
            for member in (self._graph.members(parts["owl:oneOf"]) or [])[:1]:
                self._link(_SAME, x, _key(member), proof)
        elif "owl:onProperty" in parts:
            self._restrict(x, sup, proof, depth)

    def _restrict(self, x: str, sup: Node, proof: Proof, depth: int) -> None:
        parts = self._expression(sup)
        role = self._role(parts["owl:onProperty"])
        if "owl:hasValue" in parts:
            self._link(role, x, _key(parts["owl:hasValue"]), proof)
        elif "owl:hasSelf" in parts:
            self._link(role, x, x, proof)
        if "owl:allValuesFrom" in parts:
            for y, why in list(self._next(role, x).items()):
                self._include(y, parts["owl:allValuesFrom"], proof | why, depth + 1)
        if (filler := _filler(parts)) and self._depths.get(x, 0) < self._deepest:
            y = f"{_IMPLIED}({x} {sup})"
            self._depths[y] = self._depths.get(x, 0) + 1
            self._link(role, x, y, proof)
            self._include(y, filler, proof, depth + 1)
        if _bound(parts, "Max") == "1":
            self._equate(x, role, parts.get("owl:onClass", _THING), proof)

    def _equate(self, x: str, role: Role, filler: Node, proof: Proof) -> None:
        members = self._members(filler)
        ys = [(y, why | members[y]) for y, why in self._next(role, x).items() if y in members]
        for (y, p), (z, q) in product(ys, ys):
            if y != z:
                self._link(_SAME, y, z, proof | p | q)

    def _role(self, node: Node) -> Role:
        inverted = self._expression(node).get("owl:inverseOf")
        return (str(inverted), True) if inverted else (str(node), False)

    def _next(self, role: Role, x: str) -> Proven:
        return self._links[role].get(x, {})

    def _pairs(self, role: Role) -> list[tuple[str, str, Proof]]:
        return [(x, y, proof) for x, ys in self._links[role].items() for y, proof in ys.items()]

    def _link(self, role: Role, x: str, y: str, proof: Proof) -> None:
        self._step()
        if y in self._next(role, x):
            return
        self._size += 1
        self._links[role].setdefault(x, {})[y] = proof
        self._links[_inverse(role)].setdefault(y, {})[x] = proof
        for end in (x,) if role == _TYPE else () if role == _inverse(_TYPE) else (x, y):
            if end[0] in "<_":
                self._link(_TYPE, end, str(_THING), proof)

    def _step(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise TooMuchWorkError


def _key(term: Node | Variable) -> str:
    return key_of(term) if isinstance(term, Literal) else str(term)


def _inverse(role: Role) -> Role:
    return role[0], not role[1]


def _is_open_class(atom: tuple[str, str, str]) -> bool:
    """A class has more members than an individual has neighbours, so it is matched later."""
    return atom[0][0] == "?" and atom[1] == _TYPE[0]


def _bound(parts: Mapping[str, Node], side: str) -> str:
    """A restriction's "Min" or "Max" cardinality; "0" if it has none."""
    values = (parts.get(key) for key, kind in CARDINALITIES.items() if kind in (side, "Exact"))
    return next((value.value for value in values if isinstance(value, Literal)), "0")


def _filler(parts: Mapping[str, Node]) -> Node | None:
    """What a restriction says there must be a successor in."""
    if _bound(parts, "Min") != "0":
        return parts.get("owl:onClass", _THING)
    return parts.get("owl:someValuesFrom")
