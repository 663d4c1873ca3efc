"""The reference, as it would answer without some kinds of reasoning."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from pyoxigraph import RdfFormat, serialize

from harness.builds.queries import Query
from harness.explanation.cases import with_labels
from harness.explanation.goals import has_blank_node, row_key
from harness.explanation.kinds import EQUALITY, LADDER, without
from harness.explanation.knowledge import KnowledgeBase, Statement
from harness.owl.vocabulary import OWL
from harness.reference.engine import Files, Reference
from harness.reference.scoring import Row, compared

_SAME_AS = f"<{OWL}sameAs>"
# Open levels serve the next query too, but must not take memory from the systems under test.
_MOST_FACTS_KEPT_OPEN = 150_000


class Level(Reference):
    def rows_not_following(self, query: Query, rows: set[Row], tsv: Path) -> set[Row]:
        """Those that are no named answers here. The file holds these rows, and maybe more."""
        expected = replace(self._expected(query), certain=None, closed=True)
        with compared(self._database, expected, tsv) as comparison:
            # Keys, because the axioms left out may have given a literal its spelling.
            keys = set(map(row_key, comparison.unsound_rows()))
        # A comparison ignores labels, but here they are those of the whole knowledge base.
        if blank := {row_key(row) for row in rows if has_blank_node(row)}:
            keys |= blank.difference(map(row_key, filter(has_blank_node, self.rows(query))))
        return {row for row in rows if row_key(row) in keys}


class Levels:
    """Close it after use."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge = knowledge
        self._open: dict[frozenset[str], Level] = {}
        self._stack = ExitStack()
        has_same = knowledge.database.value("SELECT count(*) FROM facts WHERE p = ?", _SAME_AS)
        # The kinds that the knowledge base uses at all.
        self.kinds = [
            kind
            for kind in LADDER
            if (kind == EQUALITY and has_same)
            or any(without(axiom, [kind]) != [axiom] for axiom in knowledge.axioms)
        ]

    def close(self) -> None:
        self._stack.close()

    def axioms(self, lacking: Collection[str]) -> list[Statement]:
        """The axioms of which something is left."""
        return [axiom for axiom in self._knowledge.axioms if without(axiom, lacking)]

    @contextmanager
    def lacking(self, kinds: Collection[str]) -> Iterator[Level]:
        key = frozenset(kinds)
        if self._knowledge.size > _MOST_FACTS_KEPT_OPEN:
            with Level(self._files(key)) as level:
                yield level
            return
        if key not in self._open:
            self._open[key] = self._stack.enter_context(Level(self._files(key)))
        yield self._open[key]

    def _files(self, lacking: Collection[str]) -> Files:
        knowledge, database = self._knowledge, self._knowledge.database
        dropped = _SAME_AS if EQUALITY in lacking and EQUALITY in self.kinds else ""
        files = Files(database.folder / "level.nt", database.folder / f"facts{bool(dropped)}.nt")
        left = (weak for axiom in knowledge.axioms for weak in without(axiom, lacking))
        triples = knowledge.declarations() + [t for axiom in left for t in axiom.triples]
        # A blank node that an axiom is about must stay in one file with its facts.
        has_blank = "(s[1] = '_' OR o[1] = '_')" if knowledge.has_blank_in_axiom else "false"
        triples += [fact.head for fact in knowledge.facts(f"{has_blank} AND p <> ?", dropped)]
        serialize(triples, files.tbox, RdfFormat.N_TRIPLES)
        if not files.abox.exists():
            lines = f"""SELECT concat_ws(' ', s, p, o, '.') FROM facts
                WHERE p <> '{dropped}' AND NOT {has_blank}"""
            with files.abox.open("w", encoding="utf-8", newline="\n") as file:
                file.writelines(f"{line}\n" for (line,) in database.stream(lines))
        return with_labels(files, triples)
