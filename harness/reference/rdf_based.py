"""What a rule engine may return, or leave out, because it follows OWL's RDF-based semantics.

An engine may apply only some of the rules behind the `wide` closure. So where a query can lose
rows, it is answered for each choice of the names that get their wide extension.
"""

import glob
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

from pyoxigraph import NamedNode

from harness.owl.tbox import Concept, Role
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.sparql.tree import RDF_TYPE, Select, Triple, find
from harness.reference.closure import Closure
from harness.reference.conjunctive import atoms_of
from harness.reference.database import columns_of, picked
from harness.reference.expected import Bound, Expected, expected_answers, of_conjunctive
from harness.reference.queries import (
    NoAnswersError,
    ParsedQuery,
    conjunctive_without_window,
    has_window,
    is_monotonic,
    summarising_feature,
    variables_of,
    without_window,
)
from harness.reference.terms import (
    UNNAMED,
    add_blank_nodes,
    assign_ids,
    term_id,
)
from harness.reference.wide import wide_closure

_MOST_COMBINED = 4  # of more names, only each alone and all but each are tried

Name = str | Role  # a class or a property


class RdfBasedSemantics:
    """The direct closure and the wide one, whose database closes with the direct one's."""

    def __init__(self, direct: Closure, tbox: Path, abox: Path) -> None:
        """The files are those that the direct closure was made from."""
        self.direct, self.wide = direct, wide_closure(tbox, abox)
        direct.database.at_close(self.wide.database.close)
        self._copies: dict[str, str] = {}

    def widened(self, expected: Expected, query: ParsedQuery, is_hybrid: bool) -> Expected:
        """What is expected of a rule engine, given what the direct semantics expects exactly."""
        if expected.is_open:
            return expected
        select, whole = query.select, without_window(query.select)
        conjunctive = None if is_hybrid else query.conjunctive
        if has_window(select) and not is_hybrid:
            conjunctive = conjunctive_without_window(select)
        unlimited = replace(query, select=whole)
        answer = partial(expected_answers, query=unlimited, is_hybrid=is_hybrid, lower_bound=False)
        try:
            if self.wide.conflict is not None:
                raise NoAnswersError("entails everything")
            names = [name for name in _names_in(select) if self._grows(name)]
            if conjunctive:
                versions = [self._of_conjunctive(conjunctive)]
            else:
                choices = [names] if is_monotonic(whole) else _choices(names)
                versions = [answer(_MixedClosure(self, chosen)) for chosen in choices]
        except NoAnswersError:  # any row may follow
            return self._shifted(expected.opened(), select, answer(self.direct).named)
        if expected.window and not names and not self.wide.has_implied:
            return expected  # the same solutions, so a row outside the window is still wrong
        tables = [t for v in versions for t in (v.certain or v.named, v.borderline) if t]
        expected = replace(
            expected,
            possible=(*expected.possible, *tables),
            closed=expected.closed and all(version.closed for version in versions),
            bound=versions[0].bound,
            may_imply_nodes=self._may_select_implied(conjunctive),
        )
        if not names:
            return expected
        direct = answer(self.direct).named
        tables = [direct, *(version.named for version in versions)]
        differ = self.direct.database.differ
        if not is_monotonic(whole) and any(differ(direct, table) for table in tables[1:]):
            expected, direct = self._with_optional_rows(expected, whole, tables)
        return self._shifted(expected, select, direct)

    def copied(self, rows: str, columns: Sequence[str]) -> str:
        """A table of the wide closure's database, as one of the direct closure's."""
        if rows not in self._copies:
            database, copy = self.direct.database, self.direct.database.new_name()
            texts = ", ".join(f"t_{c}.text AS {c}" for c in columns)
            joins = " ".join(f"JOIN terms t_{c} ON t_{c}.id = r.{c}" for c in columns)
            path = database.folder / "copy.parquet"
            quoted = str(path).replace("'", "''")
            self.wide.database.run(f"COPY (SELECT {texts} FROM {rows} r {joins}) TO '{quoted}'")
            database.run(
                "CREATE OR REPLACE TABLE copied AS FROM read_parquet(?, hive_partitioning = false)",
                glob.escape(str(path)),
            )
            # The blank nodes of axioms bind there, so they must not get the ids that hide them.
            database.run(
                f"""CREATE TABLE {copy} AS
                SELECT own, if(id IS NULL, own, own || '-') AS serialisation
                FROM (SELECT DISTINCT unnest([{", ".join(columns)}]) AS own FROM copied)
                LEFT JOIN (FROM terms WHERE id < {UNNAMED}) ON key = own"""
            )
            add_blank_nodes(database, copy, computed=True)
            ids = assign_ids(database, copy)
            cells = ", ".join(f"t_{c}.id AS {c}" for c in columns)
            joins = " ".join(f"JOIN {ids} t_{c} ON t_{c}.own = r.{c}" for c in columns)
            self._copies[rows] = database.table(f"SELECT {cells} FROM copied r {joins}")
        return self._copies[rows]

    def _grows(self, name: Name) -> bool:
        """Whether its wide extension, which holds the direct one, is larger."""
        direct, wide = self.direct, self.wide
        if isinstance(name, str):
            own, widened, ends = direct.members(name), wide.members(name), "x"
        elif name.iri in direct.tbox.signature.annotation_properties:
            wanted = term_id(direct.database, NamedNode(name.iri))
            own = f"(SELECT DISTINCT s, o FROM annotations WHERE p = {wanted})"
            widened, ends = wide.pairs(name), "s, o"
        else:
            own, widened, ends = direct.pairs(name), wide.pairs(name), "s, o"
        named = f"WHERE least({ends}) > {UNNAMED}"
        return direct.database.count(f"{own} {named}") != wide.database.count(f"{widened} {named}")

    def _of_conjunctive(self, query: ConjunctiveQuery) -> Expected:
        """In the wide closure itself, which also knows what hidden variables can match."""
        found = of_conjunctive(self.wide, query)
        columns = columns_of(len(query.selected)).split(", ")
        bound = found.bound
        if bound and bound.columns:
            bound = replace(bound, table=self.copied(bound.table, columns[: len(bound.columns)]))
        elif bound:
            holds = self.wide.database.has_rows(bound.table)
            bound = replace(bound, table=f"(SELECT 1 WHERE {holds})")
        rows = self.copied(found.certain or found.named, columns)
        return replace(found, named=rows, certain=None, bound=bound, possible=())

    def _may_select_implied(self, query: ConjunctiveQuery | None) -> bool:
        if query is None or not self.wide.has_implied:
            return self.wide.has_implied
        with suppress(NoAnswersError):
            atoms = atoms_of(query.atoms, self.wide)
            return bool(self.wide.maybe_implied(atoms, variables_of(atoms)) & set(query.selected))
        return True

    def _with_optional_rows(
        self, expected: Expected, query: Select, versions: Sequence[str]
    ) -> tuple[Expected, str]:
        """Marks the rows on which the versions differ. Also gives those that last, even changed."""
        table, direct = self.direct.database.table, versions[0]
        stable = table(" INTERSECT ".join(f"FROM {version}" for version in versions))
        optional = table(f"FROM {direct} EXCEPT FROM {stable}")
        if not summarising_feature(query):
            return replace(expected, optional=optional), stable
        # An engine between two versions has other counts than either, but for the same groups.
        keys = tuple(n for n in range(len(expected.variables)) if n not in expected.computed)
        cells = picked(keys)
        anywhere = " UNION ".join(f"FROM {version}" for version in versions)
        varying = table(f"SELECT DISTINCT {cells} FROM (({anywhere}) EXCEPT FROM {stable})")
        everywhere = " INTERSECT ".join(f"SELECT {cells} FROM {version}" for version in versions)
        same = " AND ".join(f"a.c{old} = b.c{new}" for new, old in enumerate(keys))
        changing = table(f"FROM {optional} a SEMI JOIN ({everywhere}) b ON {same or True}")
        expected = replace(
            expected, optional=optional, changing=changing, varying=Bound(varying, keys)
        )
        return expected, f"(FROM {stable} UNION FROM {changing})"

    def _shifted(self, expected: Expected, query: Select, lasting: str) -> Expected:
        """Further solutions may give a row other keys, and take slots under LIMIT."""
        expected = replace(expected, modifiers=replace(expected.modifiers, ranks=None))
        if (window := expected.window) is None:
            return expected
        answers = f"(SELECT {columns_of(len(query.variables))} FROM {window.answers})"
        window = replace(window, may_shift=True, quotas=(), late=None)
        if not query.order_by:
            window = replace(window, candidates=f"(FROM {window.candidates} UNION FROM {answers})")
        if query.offset or expected.optional:
            window = replace(window, sure=f"(FROM {answers} WHERE false)")
        if expected.optional:
            left = self.direct.database.count(lasting) - (query.offset or 0)
            window = replace(window, rows=min(window.rows, max(0, left)))
        possible = (*expected.possible, answers)
        return replace(expected, window=window, possible=possible, changing=None)


class _MixedClosure:
    """A closure in which the chosen names have their wide extensions, and the others the direct."""

    conflict: int | None = None
    has_unnamed = True

    def __init__(self, both: RdfBasedSemantics, chosen: Collection[Name]) -> None:
        self._both, self._chosen = both, chosen
        self.has_equality, self.has_implied = both.wide.has_equality, both.wide.has_implied
        self.gaps, self.maybe_implied = both.wide.gaps, both.wide.maybe_implied
        self.is_universal = both.direct.is_universal
        self.database, tbox = both.direct.database, both.direct.tbox
        signature = tbox.signature
        roles = signature.annotation_properties & {n.iri for n in chosen if isinstance(n, Role)}
        signature = replace(
            signature,
            object_properties=signature.object_properties | roles,
            annotation_properties=signature.annotation_properties - roles,
        )
        self.tbox = replace(tbox, signature=signature)

    def members(self, *concepts: Concept) -> str:
        if any(concept in self._chosen for concept in concepts):
            return self._both.copied(self._both.wide.members(*concepts), ["x"])
        return self._both.direct.members(*concepts)

    def pairs(self, role: Role) -> str:
        if role in self._chosen:
            return self._both.copied(self._both.wide.pairs(role), ["s", "o"])
        return self._both.direct.pairs(role)


def _names_in(query: Select) -> list[Name]:
    names: list[Name] = []
    for pattern in find(query, Triple):
        if pattern.predicate != RDF_TYPE:
            names += [Role(iri.value) for iri in find(pattern.predicate, NamedNode)]
        elif isinstance(pattern.object, NamedNode):
            names.append(pattern.object.value)
    return list(dict.fromkeys(names))


def _choices(names: Sequence[Name]) -> Iterator[Sequence[Name]]:
    """All of them first."""
    count = len(names)
    sizes = range(count - 1, 0, -1) if count <= _MOST_COMBINED else (count - 1, 1)
    for size in (count, *sizes):
        yield from combinations(names, size)
