"""The reference, as it would answer on a part of the knowledge base."""

from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from pyoxigraph import NamedNode, RdfFormat, serialize

from harness.formats.queries import Query
from harness.owl.graph import keyword
from harness.rdf.vocabulary import OWL
from harness.reference.engine import Files, Reference
from harness.reference.explain.claims import Language
from harness.reference.explain.goals import has_blank_node, row_key
from harness.reference.explain.kinds import EQUALITY, REASONING_KINDS, form_of, without
from harness.reference.explain.knowledge import KnowledgeBase, Statement, with_labels
from harness.reference.explain.profiles import Profiles
from harness.reference.explain.spellings import Spellings
from harness.reference.scoring.comparison import Row, compared

_SAME_AS = f"<{OWL}sameAs>"
_NO_SAME_AS = f"p <> '{_SAME_AS}'"
# Open levels serve the next query too, but must not take memory from the systems under test.
_MOST_FACTS_KEPT_OPEN, _MOST_KEPT_OPEN = 150_000, 24


@dataclass(frozen=True)
class Fragment:
    """By default, the whole."""

    lacking: frozenset[str] = frozenset()  # kinds of reasoning
    fragment: Language | None = None  # only what lies in it
    facts: str = "true"  # an SQL condition


STATED = Fragment(fragment=frozenset())  # no axiom, and no equality


class FragmentReference(Reference):
    def rows_not_following(self, query: Query, rows: set[Row], tsv: Path) -> set[Row]:
        """Those that are no named answers here. The file holds these rows, and maybe more."""
        expected = replace(
            self._expectations.expected(query), certain=None, closed=True, possible=()
        )
        with compared(self._database, expected, tsv) as comparison:
            # Keys, because the axioms left out may have given a literal its spelling.
            keys = set(map(row_key, comparison.unsound_rows()))
        # A comparison ignores labels, but here they are those of the whole knowledge base.
        if blank := {row_key(row) for row in rows if has_blank_node(row)}:
            keys |= blank.difference(map(row_key, filter(has_blank_node, self.rows(query))))
        return {row for row in rows if row_key(row) in keys}


_shared: dict[Reference, "Fragments"] = {}


def fragments_of(reference: Reference) -> "Fragments":
    """What is worked out for one caller serves the next, until the reference is closed."""
    if reference not in _shared:
        knowledge = KnowledgeBase(reference.files.tbox, reference.files.abox)
        reference.at_close(knowledge.close)
        _shared[reference] = Fragments(knowledge)
        reference.at_close(lambda: _shared.pop(reference).close())
    return _shared[reference]


class Fragments:
    """Close it after use."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self.knowledge = knowledge
        self._open: dict[Fragment, FragmentReference] = {}
        self._fragments: dict[Language, tuple[list[Statement], str]] = {}
        self._aboxes: dict[str, Path] = {}
        self._stack = ExitStack()
        self.justifications: dict[object, list[str]] = {}

    def close(self) -> None:
        self._stack.close()

    @cached_property
    def kinds(self) -> list[str]:
        """Those that the knowledge base uses at all."""
        return [
            kind
            for kind in REASONING_KINDS
            if (kind == EQUALITY and self._has_same_as)
            or any(without(axiom, [kind]) != [axiom] for axiom in self.knowledge.axioms)
        ]

    @cached_property
    def spellings(self) -> Spellings:
        return Spellings(self.knowledge)

    def axioms(self, part: Fragment) -> list[Statement]:
        """The axioms of which something is left."""
        return [axiom for axiom in self._within(part.fragment)[0] if without(axiom, part.lacking)]

    def is_whole(self, fragment: Language) -> bool:
        """Whether the knowledge base lies in the fragment."""
        return self._within(fragment) == self._within(None)

    def lacking(self, kinds: Collection[str]) -> AbstractContextManager[FragmentReference]:
        return self.at(Fragment(lacking=frozenset(kinds)))

    @contextmanager
    def at(self, part: Fragment) -> Iterator[FragmentReference]:
        is_full = len(self._open) >= _MOST_KEPT_OPEN and part not in self._open
        if is_full or self.knowledge.size > _MOST_FACTS_KEPT_OPEN:
            with FragmentReference(self._files(part)) as level:
                yield level
            return
        if part not in self._open:
            self._open[part] = self._stack.enter_context(FragmentReference(self._files(part)))
        yield self._open[part]

    @cached_property
    def _has_same_as(self) -> bool:
        return bool(
            self.knowledge.database.value("SELECT count(*) FROM facts WHERE p = ?", _SAME_AS)
        )

    @cached_property
    def _profiles(self) -> Profiles:
        knowledge = self.knowledge
        return Profiles(knowledge.database, [*knowledge.declarations(), *knowledge.graph.triples])

    def _within(self, fragment: Language | None) -> tuple[list[Statement], str]:
        """Its axioms, and a condition for its facts."""
        axioms = self.knowledge.axioms
        if fragment is None:
            return axioms, "true"
        if fragment not in self._fragments:
            if isinstance(fragment, str):
                kept = [a for a in axioms if self._profiles.allows(fragment, a.head, a.iris)]
                facts = self._profiles.facts_within(fragment)
            else:
                kept = [a for a in axioms if form_of(a) in fragment and _is_between_names(a)]
                facts = _NO_SAME_AS if self._has_same_as else "true"
            self._fragments[fragment] = kept, facts
        return self._fragments[fragment]

    def _files(self, part: Fragment) -> Files:
        knowledge, database = self.knowledge, self.knowledge.database
        axioms, kept = self._within(part.fragment)
        is_apart = EQUALITY in part.lacking and self._has_same_as
        kept = f"{kept} AND {part.facts} AND {_NO_SAME_AS if is_apart else 'true'}"
        left = (weak for axiom in axioms for weak in without(axiom, part.lacking))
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
        files = Files(database.folder / "level.nt", self._aboxes[kept])
        serialize(triples, files.tbox, RdfFormat.N_TRIPLES)
        return with_labels(files, triples)


def _is_between_names(axiom: Statement) -> bool:
    head = axiom.head
    return not axiom.parts and isinstance(head.subject, NamedNode) and not keyword(head.subject)
