"""Which facts are left to a system that matches literals as they are written, not by value."""

from collections import Counter, defaultdict
from functools import cached_property

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from harness.rdf.datatypes import key_of
from harness.rdf.sparql import tree
from harness.reference.explain.kinds import form_of
from harness.reference.explain.knowledge import KnowledgeBase
from harness.reference.terms import read_spellings

_COMPARING = ("owl:hasKey", "owl:InverseFunctionalProperty")


class Spellings:
    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge = knowledge
        parts = (triple for axiom in knowledge.axioms for triple in axiom.parts)
        self._in_axioms = {
            t.object
            for t in parts
            if isinstance(t.object, Literal) and not t.predicate.value.endswith("ardinality")
        }
        self._has_keys = any(form_of(axiom) in _COMPARING for axiom in knowledge.axioms)
        self._known: dict[str, list[str]] = {}

    def choices(self, query_text: str, select: tree.Select) -> list[str]:
        """SQL conditions on `facts`, each of which leaves one spelling of every value.

        A row that follows under one of them needs no matching by value. There are none where
        the query cannot match two spellings.
        """
        if query_text not in self._known:
            self._known[query_text] = self._choices(select)
        return self._known[query_text]

    def _choices(self, select: tree.Select) -> list[str]:
        patterns = list(tree.find(select, tree.Triple))
        uses = Counter(pattern.object for pattern in patterns)
        tables = list(tree.find(select, tree.Values))
        given = {
            v
            for part in (*tables, *tree.find(select, tree.Bind))
            for v in tree.find(part, Variable)
        }
        matching = [
            p
            for p in patterns
            if isinstance(p.object, Literal)
            or (
                isinstance(p.object, Variable | BlankNode)
                and (uses[p.object] > 1 or p.object in given)
            )
        ]
        if not (matching or self._in_axioms or self._has_keys):
            return []
        constants = {p.object for p in matching if isinstance(p.object, Literal)}
        constants.update(term for table in tables for term in tree.find(table, Literal))
        respelled = self._respelled(constants | self._in_axioms)
        # The values of a property that the query merely reads are matched with nothing.
        read = {p.predicate for p in patterns} - {p.predicate for p in matching}
        exempt = [str(role).replace("'", "''") for role in read if isinstance(role, NamedNode)]
        conditions = []
        for number in range(max((len(kept) for kept, _ in respelled), default=0)):
            dropped = [
                [text] for kept, every in respelled for text in every - {kept[number % len(kept)]}
            ]
            table = self._knowledge.database.new_name()
            self._knowledge.database.load(table, {"o": "VARCHAR"}, dropped)
            roles = "".join(f" OR p = '{role}'" for role in sorted(exempt))
            conditions.append(f"(o NOT IN (FROM {table}){roles})")
        return conditions

    def _respelled(self, constants: set[Literal]) -> list[tuple[list[str], set[str]]]:
        """For each value with several spellings, those that may be kept, and all."""
        fixed: dict[str, set[str]] = defaultdict(set)
        for constant in constants:
            fixed[key_of(constant)].add(str(constant))
        rows = self._knowledge.database.run(
            f"""SELECT key, list(spelling) FROM {self._readings} GROUP BY key
            HAVING count(*) > 1 OR key IN (SELECT unnest(?::VARCHAR[]))""",
            list(fixed),
        )
        spellings = fixed | {key: {*texts, *fixed.get(key, ())} for key, texts in rows}
        return [
            (sorted(fixed.get(key, every)), every)
            for key, every in spellings.items()
            if len(every) > 1
        ]

    @cached_property
    def _readings(self) -> str:
        literals = """SELECT o AS spelling FROM facts WHERE o[1] = '"'"""
        read_spellings(self._knowledge.database, "literals", literals)
        return "literals"
