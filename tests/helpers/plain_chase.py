"""Answers by a naive bounded chase.

It shares no code with the reference engine, and works on the axioms as they are written. A role is
(name, inverse). A concept is a name or one of ("some" | "all" | "max1" | "min2", role, concept),
("value", role, term), ("self", role), ("one", term), ("and" | "or", a, b) and ("not", a).
"""

from itertools import combinations, count, pairwise, product

THING, NOTHING, LITERAL = "owl:Thing", "owl:Nothing", "rdfs:Literal"
MARKER = "invented as "


class Chase:
    """Applies every axiom until nothing changes, inventing successors down to a depth."""

    def __init__(self, case, depth):
        self.consistent = True
        self.triples = set()
        self._index = {}
        self._depth = depth
        self._depths = {}
        self._numbers = count()
        self.became = {}
        self._equal, self._different, self._doubled = [], [], set()
        for fact in case.facts:
            self._add(*fact)
        before = None
        while before != self.triples and self.consistent:
            before = set(self.triples)
            for axiom in case.axioms:
                self._apply(*axiom)
                self._merge()
        self.consistent &= all(self._now(a) != self._now(b) for a, b in self._different)
        for name in [name for name in self.became if name[0] == ":"]:
            now = self._now(name)
            for s, p, o in [triple for triple in self.triples if now in triple]:
                for ends in product({s, name if s == now else s}, {o, name if o == now else o}):
                    self._add(ends[0], p, ends[1])

    @property
    def facts(self):
        """The triples among named individuals, classes and values."""
        return {(s, p, o) for s, p, o in self.triples if s[0] == ":" and o[0] in ':"'}

    def answers(self, selected, atoms, semantics):
        hidden_ok = semantics == "certain"
        rows, seen = [{}], set()
        waiting = list(atoms)
        while waiting:
            atom = max(waiting, key=lambda atom: len(seen.intersection(atom)))
            waiting.remove(atom)
            seen.update(term for term in atom if term[0] == "?")
            needed = {term for other in waiting for term in other}.union(selected)
            extended = {
                frozenset(item for item in match.items() if item[0] in needed)
                for row in rows
                for match in self._matches(atom, row)
                if all(v[0] != "_" or (hidden_ok and k not in selected) for k, v in match.items())
            }
            rows = [dict(row) for row in extended]
        return {tuple(row[name] for name in selected) for row in rows}

    def _matches(self, atom, row):
        s, p, o = (row.get(term, term) for term in atom)
        for pair in self._index.get(
            (s if s[0] != "?" else None, p, o if o[0] != "?" else None), ()
        ):
            match = dict(row)
            if all(
                t[0] != "?" or match.setdefault(t, n) == n
                for t, n in zip((s, o), pair, strict=True)
            ):
                yield match

    def _add(self, s, p, o):
        self.triples.add((s, p, o))
        if len(self.triples) > 4000:
            raise OverflowError("the chase grows too large")
        for key in ((s, p, o), (s, p, None), (None, p, o), (None, p, None)):
            self._index.setdefault(key, set()).add((s, o))

    def _pairs(self, role):
        pairs = self._index.get((None, role[0], None), ())
        return {(o, s) if role[1] else (s, o) for s, o in pairs}

    def _link(self, role, pairs):
        for s, o in pairs:
            self._add(*((o, role[0], s) if role[1] else (s, role[0], o)))

    def _now(self, node):
        return self._now(self.became[node]) if node in self.became else node

    def _merge(self):
        known = len(self.became)
        while self._equal:
            pair = map(self._now, self._equal.pop())
            kept, lost = sorted(pair, key=lambda node: (self._depths.get(node, 0), node))
            if kept != lost:
                self.consistent &= lost[0] != '"'
                self.became[lost] = kept
        if known != len(self.became):
            triples, self.triples, self._index = self.triples, set(), {}
            for s, p, o in triples:
                self._add(self._now(s), p, self._now(o))

    def _neighbours(self, node, role):
        key = (None, role[0], node) if role[1] else (node, role[0], None)
        return {pair[not role[1]] for pair in self._index.get(key, ())}

    def _members(self, concept):
        match concept:
            case ("some", role, filler):
                fillers = None if filler in (THING, LITERAL) else self._members(filler)
                return {s for s, o in self._pairs(role) if fillers is None or o in fillers}
            case ("value", role, term):
                return {s for s, o in self._pairs(role) if o == self._now(term)}
            case ("self", role):
                return {s for s, o in self._pairs(role) if s == o}
            case ("one", term):
                return {self._now(term)}
            case ("and", first, second):
                return self._members(first) & self._members(second)
            case ("or", first, second):
                return self._members(first) | self._members(second)
        return {s for s, _ in self._index.get((None, "a", concept), ())}

    def _require(self, nodes, concept):
        match concept:
            case ("and", first, second):
                self._require(nodes, first)
                self._require(nodes, second)
            case ("not", other):
                self.consistent &= not nodes & self._members(other)
            case ("some" | "min2", _, _):
                self._give_successors(nodes, concept)
            case ("all", role, filler):
                self._require({o for s, o in self._pairs(role) if s in nodes}, filler)
            case ("max1", role, filler):
                fillers = self._members(filler) if filler else None
                for node in nodes:
                    found = [o for o in self._neighbours(node, role) if not filler or o in fillers]
                    self._equal += pairwise(found)
            case ("value", role, term):
                self._link(role, [(node, self._now(term)) for node in nodes])
            case ("self", role):
                self._link(role, [(node, node) for node in nodes])
            case ("one", term):
                self._equal += [(node, term) for node in nodes]
            case str():  # a union here is not Horn, and is left out
                self.consistent &= not (nodes and concept == NOTHING)
                for node in nodes:
                    self._add(node, "a", concept)

    def _give_successors(self, nodes, concept):
        match concept:
            case ("some", role, anything) if anything in (THING, LITERAL):
                for node in sorted(nodes - self._members(concept)):
                    self._invent(node, role, anything)
            case ("some", role, filler):
                marker = self._marker(filler)
                for node in sorted(nodes - self._members(("some", role, marker))):
                    self._invent(node, role, marker)
                self._require(self._members(marker), filler)
            case ("min2", role, filler):
                for node in sorted(node for node in nodes if (node, concept) not in self._doubled):
                    self._doubled.add((node, concept))
                    if first := self._invent(node, role, filler):
                        self._different.append((first, self._invent(node, role, filler)))

    def _marker(self, concept):
        """A class for what was invented to be in the concept."""
        return concept if isinstance(concept, str) else f"{MARKER}{concept}"

    def _invent(self, parent, role, filler):
        depth = self._depths.get(parent, 0) + 1
        if depth > self._depth:
            return None
        child = f"_:{next(self._numbers)}"
        self._depths[child] = depth
        self._link(role, [(parent, child)])
        if filler != LITERAL:
            self._add(child, "a", THING)
            self._add(child, "a", filler)
        return child

    def _apply(self, predicate, left, right):
        if predicate in ("rdfs:subClassOf", "owl:equivalentClass"):
            self._require(self._members(left), right)
            if predicate == "owl:equivalentClass":
                self._require(self._members(right), left)
        elif predicate == "owl:disjointWith":
            self._require(self._members(left), ("not", right))
        elif predicate in ("rdfs:domain", "rdfs:range"):
            self._require({pair[predicate == "rdfs:range"] for pair in self._pairs(left)}, right)
        elif predicate == "owl:propertyDisjointWith":
            self.consistent &= not self._pairs(left) & self._pairs(right)
        elif predicate == "owl:propertyChainAxiom":
            pairs = self._pairs(right[0])
            for step in right[1:]:
                pairs = {(s, end) for s, o in pairs for end in self._neighbours(o, step)}
            self._link(left, pairs)
        elif predicate == "owl:hasKey":
            self._identify(left, right)
        elif predicate in ("owl:sameAs", "owl:differentFrom"):
            (self._equal if predicate == "owl:sameAs" else self._different).append((left, right))
        elif predicate == "a":
            self._characterise(left, right)
        else:
            right = (right[0], True) if predicate == "owl:inverseOf" else right
            self._link(right, self._pairs(left))
            if predicate != "rdfs:subPropertyOf":
                self._link(left, self._pairs(right))

    def _identify(self, concept, roles):
        named = sorted(node for node in self._members(concept) if node[0] != "_")
        for pair in combinations(named, 2):
            shared = [self._neighbours(pair[0], r) & self._neighbours(pair[1], r) for r in roles]
            if all(any(value[0] != "_" for value in values) for values in shared):
                self._equal.append(pair)

    def _characterise(self, role, kind):
        pairs, mirrored = self._pairs(role), self._pairs((role[0], True))
        if kind == "owl:SymmetricProperty":
            self._link(role, mirrored)
        elif kind == "owl:ReflexiveProperty":
            self._link(role, [(node, node) for node in self._members(THING)])
        elif kind == "owl:TransitiveProperty":
            self._apply("owl:propertyChainAxiom", role, [role, role])
        elif kind.endswith("FunctionalProperty"):
            self._require(self._members(THING), ("max1", (role[0], "Inverse" in kind), None))
        elif kind == "owl:AsymmetricProperty":
            self.consistent &= not pairs & mirrored
        else:
            self.consistent &= all(s != o for s, o in pairs)
