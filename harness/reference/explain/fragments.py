"""Fragments of a knowledge base, and the reference as it would answer on each."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from pyoxigraph import Literal, NamedNode, RdfFormat, Variable, serialize

from harness.formats.queries import Query
from harness.owl.graph import reserved_name
from harness.rdf.datatypes import key_of
from harness.rdf.sparql import tree
from harness.rdf.vocabulary import SAME_AS
from harness.reference.engine import Files, Reference
from harness.reference.explain.claims import Language
from harness.reference.explain.goals import has_blank_node, row_key
from harness.reference.explain.kinds import EQUALITY, REASONING_KINDS, form_of, without
from harness.reference.explain.knowledge import KnowledgeBase, Statement, with_labels
from harness.reference.explain.profiles import Profiles
from harness.reference.scoring.comparison import Row, compared
from harness.reference.terms import parse_terms

_NO_SAME_AS = f"p <> '<{SAME_AS}>'"
# Open references serve the next query too, but must not take memory from the systems under test.
_MOST_FACTS_KEPT_OPEN, _MOST_KEPT_OPEN = 150_000, 24
_COMPARING = ("owl:hasKey", "owl:InverseFunctionalProperty")


@dataclass(frozen=True)
class Fragment:
    """A knowledge base without some of its axioms or facts. By default, the whole."""

    lacking: frozenset[str] = frozenset()  # kinds of reasoning
    language: Language | None = None  # only what lies in it
    facts: str = "true"  # an SQL condition


STATED = Fragment(language=frozenset())  # no axiom, and no equality


class FragmentReference(Reference):
    """The reference on a fragment."""

    def rows_not_following(self, query: Query, rows: set[Row], tsv: Path) -> set[Row]:
        """The rows that are no named answers here. The file holds them, and maybe more."""
        expected = replace(self._expected(query), certain=None, closed=True, possible=())
        with compared(self._database, expected, tsv) as comparison:
            # Keys, because the axioms left out may have given a literal its lexical form.
            keys = set(map(row_key, comparison.rows(comparison.unsound)))
        # A comparison ignores labels, but here they are those of the whole knowledge base.
        if blank := {row_key(row) for row in rows if has_blank_node(row)}:
            keys |= blank.difference(map(row_key, filter(has_blank_node, self.rows(query))))
        return {row for row in rows if row_key(row) in keys}


_shared: dict[Reference, "Fragments"] = {}


def fragments_of(reference: Reference) -> "Fragments":
    """Those of a reference's knowledge base. All callers share them, until it is closed."""
    if reference not in _shared:
        knowledge = KnowledgeBase(reference.files.tbox, reference.files.abox)
        reference.at_close(knowledge.close)
        _shared[reference] = Fragments(knowledge)
        reference.at_close(lambda: _shared.pop(reference).close())
    return _shared[reference]


class Fragments:
    """Opens references on the fragments of one knowledge base. `close` closes those still open."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self.knowledge = knowledge
        self._open: dict[Fragment, FragmentReference] = {}
        self._languages: dict[Language, tuple[list[Statement], str]] = {}
        self._aboxes: dict[str, Path] = {}
        self._has_same_as = knowledge.database.has_rows("facts WHERE p = ?", f"<{SAME_AS}>")
        self._stack = ExitStack()
        self.justifications: dict[object, list[str]] = {}

    def close(self) -> None:
        self._stack.close()

    @cached_property
    def kinds(self) -> list[str]:
        """The kinds of reasoning that the knowledge base uses at all."""
        return [
            kind
            for kind in REASONING_KINDS
            if (kind == EQUALITY and self._has_same_as)
            or any(without(axiom, [kind]) != [axiom] for axiom in self.knowledge.axioms)
        ]

    @cached_property
    def lexical_filters(self) -> "LexicalFilters":
        return LexicalFilters(self.knowledge)

    def axioms(self, fragment: Fragment) -> list[Statement]:
        """The axioms of which something is left."""
        axioms, _ = self._within(fragment.language)
        return [axiom for axiom in axioms if without(axiom, fragment.lacking)]

    def is_whole(self, language: Language) -> bool:
        """Whether the knowledge base lies in the language."""
        return self._within(language) == self._within(None)

    def lacking(self, kinds: Collection[str]) -> AbstractContextManager[FragmentReference]:
        """The reference without these kinds of reasoning, for a `with` block."""
        return self.at(Fragment(lacking=frozenset(kinds)))

    @contextmanager
    def at(self, fragment: Fragment) -> Iterator[FragmentReference]:
        """The reference on a fragment, for a `with` block."""
        is_full = len(self._open) >= _MOST_KEPT_OPEN and fragment not in self._open
        if is_full or self.knowledge.size > _MOST_FACTS_KEPT_OPEN:
            with FragmentReference(self._files(fragment)) as restricted:
                yield restricted
            return
        if fragment not in self._open:
            restricted = FragmentReference(self._files(fragment))
            self._open[fragment] = self._stack.enter_context(restricted)
        yield self._open[fragment]

    @cached_property
    def _profiles(self) -> Profiles:
        knowledge = self.knowledge
        return Profiles(knowledge.database, [*knowledge.declarations(), *knowledge.graph.triples])

    def _within(self, language: Language | None) -> tuple[list[Statement], str]:
        """Its axioms, and a condition for its facts."""
        axioms = self.knowledge.axioms
        if language is None:
            return axioms, "true"
        if language not in self._languages:
            if isinstance(language, str):
                kept = [a for a in axioms if self._profiles.allows(language, a.head, a.iris)]
                facts = self._profiles.facts_within(language)
            else:
                kept = [a for a in axioms if form_of(a) in language and _is_between_names(a)]
                facts = _NO_SAME_AS if self._has_same_as else "true"
            self._languages[language] = kept, facts
        return self._languages[language]

    def _files(self, fragment: Fragment) -> Files:
        knowledge, database = self.knowledge, self.knowledge.database
        axioms, kept = self._within(fragment.language)
        drops_same_as = EQUALITY in fragment.lacking and self._has_same_as
        kept = f"{kept} AND {fragment.facts} AND {_NO_SAME_AS if drops_same_as else 'true'}"
        left = (weak for axiom in axioms for weak in without(axiom, fragment.lacking))
        triples = knowledge.declarations() + [t for axiom in left for t in axiom.triples]
        # A blank node that an axiom is about must stay in one file with its facts.
        has_blank = "(s[1] = '_' OR o[1] = '_')" if knowledge.has_blank_in_axiom else "false"
        triples += [fact.head for fact in knowledge.facts(f"{has_blank} AND {kept}")]
        if kept not in self._aboxes:
            path = database.folder / f"facts{len(self._aboxes)}.nt"
            lines = (
                f"SELECT concat_ws(' ', s, p, o, '.') FROM facts WHERE {kept} AND NOT {has_blank}"
            )
            with path.open("w", encoding="utf-8", newline="\n") as file:
                file.writelines(f"{line}\n" for (line,) in database.stream(lines))
            self._aboxes[kept] = path
        files = Files(database.folder / "fragment.nt", self._aboxes[kept])
        serialize(triples, files.tbox, RdfFormat.N_TRIPLES)
        return with_labels(files, triples)


def _is_between_names(axiom: Statement) -> bool:
    subject = axiom.head.subject
    return not axiom.parts and isinstance(subject, NamedNode) and not reserved_name(subject)


class LexicalFilters:
    """The facts that are left to a system that matches literals as written, not by value."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge = knowledge
        parts = (triple for axiom in knowledge.axioms for triple in axiom.parts)
        self._in_axioms = {
            t.object
            for t in parts
            if isinstance(t.object, Literal) and not t.predicate.value.endswith("ardinality")
        }
        self._has_keys = any(form_of(axiom) in _COMPARING for axiom in knowledge.axioms)
        self.conditions = cache(self._conditions)

    def _conditions(self, select: tree.Select) -> list[str]:
        """SQL conditions on `facts`, each of which leaves one lexical form of every value.

        A row that follows under one of them needs no matching by value. There are none where
        the query cannot match two forms.
        """
        patterns = list(tree.find(select, tree.Triple))
        uses = Counter(pattern.object for pattern in patterns)
        tables = tuple(tree.find(select, tree.Values))
        joined = {term for term, times in uses.items() if times > 1 and isinstance(term, Variable)}
        joined.update(tree.find((tables, *tree.find(select, tree.Bind)), Variable))
        matching = [p for p in patterns if isinstance(p.object, Literal) or p.object in joined]
        if not (matching or self._in_axioms or self._has_keys):
            return []
        constants = {p.object for p in matching if isinstance(p.object, Literal)}
        constants.update(tree.find(tables, Literal))
        values = self._with_several_forms(constants | self._in_axioms)
        # The values of a property that the query merely reads are matched with nothing.
        read = {p.predicate for p in patterns} - {p.predicate for p in matching}
        exempt = [str(role).replace("'", "''") for role in read if isinstance(role, NamedNode)]
        roles = "".join(f" OR p = '{role}'" for role in sorted(exempt))
        conditions = []
        for number in range(max((len(kept) for kept, _ in values), default=0)):
            dropped = [
                [text] for kept, every in values for text in every - {kept[number % len(kept)]}
            ]
            table = self._knowledge.database.new_name()
            self._knowledge.database.load(table, {"o": "VARCHAR"}, dropped)
            conditions.append(f"(o NOT IN (FROM {table}){roles})")
        return conditions

    def _with_several_forms(self, constants: set[Literal]) -> list[tuple[list[str], set[str]]]:
        """For each value with several lexical forms, those that may be kept, and all."""
        fixed: dict[str, set[str]] = defaultdict(set)
        for constant in constants:
            fixed[key_of(constant)].add(str(constant))
        rows = self._knowledge.database.run(
            f"""SELECT key, list(serialisation) FROM {self._literals} GROUP BY key
            HAVING count(*) > 1 OR key IN (SELECT unnest(?::VARCHAR[]))""",
            list(fixed),
        )
        forms = fixed | {key: {*texts, *fixed.get(key, ())} for key, texts in rows}
        return [
            (sorted(fixed.get(key, every)), every) for key, every in forms.items() if len(every) > 1
        ]

    @cached_property
    def _literals(self) -> str:
        literals = """SELECT o AS serialisation FROM facts WHERE o[1] = '"'"""
        parse_terms(self._knowledge.database, "literals", literals)
        return "literals"
