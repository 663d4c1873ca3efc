"""The reference: a build's right answers, and how a system's answers compare."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Literal, Self

import duckdb
from pyoxigraph import Variable

from harness.formats.build import Build
from harness.formats.queries import Query
from harness.owl.tbox import Role
from harness.rdf.sparql.conjunctive import conjunctive_query
from harness.rdf.vocabulary import SAME_AS
from harness.reference import expecting
from harness.reference.algebra.spellings import Spellings
from harness.reference.algebra.tiers import with_tiers
from harness.reference.atoms import atoms_of, class_names, property_names
from harness.reference.blank_nodes import UNNAMED, restore_labels
from harness.reference.clashes import describe_clash
from harness.reference.closures import closure_of, punned_equalities
from harness.reference.database import Database
from harness.reference.evaluation import MOST_BRANCHES, evaluate
from harness.reference.expectations import Expectations, UnknownAnswersError
from harness.reference.expected import Expected
from harness.reference.loading import Files, files_of, load
from harness.reference.model import (
    NoAnswersError,
    RoleAtom,
    TableAtom,
    variables_of,
)
from harness.reference.ql.closure import Closure
from harness.reference.ql.rewriting import Rewriting, rewriting
from harness.reference.query_forms import is_cut, select_of
from harness.reference.scoring.comparison import (
    Comparison,
    Row,
    Score,
    compared,
    count_expected,
    due_rows,
    iris_in,
    spelled_out,
)
from harness.reference.scoring.matching import columns_of
from harness.reference.terms import add_terms, parse_term, term_id
from harness.support.errors import InputError

__all__ = ["Files", "Reference", "Rewriting", "Score", "Semantics", "UnknownAnswersError"]

Semantics = Literal["named", "certain"]


class Reference:
    """Use it in a `with` block, which removes its temporary files.

    Every method that takes a query raises InputError if the query is not SPARQL.
    """

    uncovered: tuple[str, ...]  # axioms left out; with any, the answers are a lower bound

    def __init__(self, build: Build | Files) -> None:
        self._database = Database(build.abox.stat().st_size if build.abox.is_file() else 0)
        self.files = files_of(build)
        try:
            whole_tbox = self._whole_tbox()
            tbox = load(self._database, whole_tbox, build.abox)
            if self.files.labels is not None:
                restore_labels(self._database, self.files.labels)
            self._model = closure_of(self._database, tbox)
            if self._model.clash is not None:
                raise InputError(
                    f"the knowledge base in {build.abox.parent} is inconsistent, so it entails "
                    "every answer; change one of these:"
                    + describe_clash(self._database, tbox, self._model.clash)
                )
            self.uncovered = tuple(
                sorted(
                    {
                        *tbox.uncovered,
                        *self._model.gaps(),
                        *punned_equalities(self._database, tbox),
                    }
                )
            )
        except BaseException as error:
            self._database.close()
            if isinstance(error, duckdb.OutOfMemoryException):
                raise InputError(
                    f"what {build.abox} entails does not fit the reference's memory and temporary "
                    "folder; use fewer facts, or set TMPDIR to a larger disk"
                ) from error
            raise
        self._expectations = Expectations(self._model, self.files, whole_tbox, bool(self.uncovered))

    def _whole_tbox(self) -> Path:
        if not self.files.closed_facts:
            return self.files.tbox
        joined = self._database.folder / "closed.ttl"
        joined.write_bytes(self.files.tbox.read_bytes() + self.files.closed_facts.read_bytes())
        return joined

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._expectations.close()
        self._database.close()

    def at_close(self, release: Callable[[], object]) -> None:
        self._database.at_close(release)

    def unscored(self, query: Query) -> str | None:
        """Why the query's answers cannot be computed or compared. This evaluates the query."""
        return self._expectations.unscored(query)

    def incomparable(self, query: Query) -> str | None:
        """Why not even another system's answers (`against`) can judge the query."""
        return self._expectations.incomparable(query)

    def is_hybrid(self, query: Query) -> bool:
        """Whether it takes GeoSPARQL to answer the query."""
        return self._expectations.is_hybrid(query)

    def borderline(self, query: Query) -> int:
        """How many rows a system may give or leave out, for the way that it treats geometry."""
        rows = self._expectations.expected(query).borderline
        return self._size(rows) if rows else 0

    def count_expected(self, query: Query) -> int:
        """How many rows every system has to give: the named answers that are not borderline."""
        return count_expected(self._database, self._expectations.expected(query))

    def choices(self, query: Query) -> int | None:
        """Among how many answers LIMIT or OFFSET lets a system choose, if it does."""
        outcome = self._expectations.outcome(query) if is_cut(query) else None
        if not isinstance(outcome, Expected) or not (window := outcome.window):
            return None
        candidates = self._size(window.candidates)
        return candidates if candidates > self._size(window.sure) else None

    def may_choose(self, query: Query, row: Row) -> bool:
        """Whether the row is among the `choices`."""
        if not self.choices(query) or not (window := self._expectations.expected(query).window):
            return False
        ids = [term and term_id(self._database, parse_term(term)) for term in row]
        if any(term and not id for term, id in zip(row, ids, strict=True)):
            return False
        same = " AND ".join(f"c{n} = {id or 0}" for n, id in enumerate(ids))
        return bool(self._size(f"{window.candidates} WHERE {same}"))

    def has_certain(self, query: Query) -> bool:
        """Whether the query's certain answers are known."""
        outcome = self._expectations.outcome(query)
        return isinstance(outcome, Expected) and outcome.certain is not None and not self.uncovered

    def variables(self, query: Query) -> tuple[str, ...]:
        """The selected variables, without `?`. Raises InputError if the query has no reference."""
        self._answers(query, "named")
        return tuple(variable.value for variable in select_of(query)[0].variables)

    def count(self, query: Query, semantics: Semantics = "named") -> int:
        return self._size(self._answers(query, semantics))

    def rows(self, query: Query, semantics: Semantics = "named") -> Iterator[Row]:
        """The answers as N-Triples terms, sorted, first by the query's ORDER BY.

        Where LIMIT or OFFSET leaves `choices`, they are one right choice.
        """
        rows, select = self._sorted_rows(query, semantics), select_of(query)[0]
        return iter(Spellings(self._model, select).as_written(select.variables, rows))

    def _sorted_rows(self, query: Query, semantics: Semantics) -> Iterator[Row]:
        answers, width = self._answers(query, semantics), len(self.variables(query))
        outcome = self._expectations.outcome(query) if select_of(query)[0].order_by else None
        if not isinstance(outcome, Expected):
            return self._database.stream(spelled_out(answers, width))
        order = outcome.modifiers
        if order.ranks:
            ranked = f"(FROM {answers} LEFT JOIN {order.ranks} USING ({columns_of(width)}))"
            return self._database.stream(spelled_out(ranked, width, first="low"))
        tiered = with_tiers(self._database, answers, order.keys)
        return self._database.stream(spelled_out(tiered, width, first="tier"))

    def rewriting(self, query: Query) -> Rewriting | None:
        """The size of the query as a union of conjunctive queries.

        None unless the TBox is in OWL 2 QL and the query is conjunctive.
        """
        model, parsed = self._model, self._expectations.conjunctive(query)
        if parsed is None or self.uncovered or not isinstance(model, Closure):
            return None
        # Two constants that the facts lack must not share an id.
        constants = [
            t for a in parsed.atoms for t in (a.subject, a.object) if not isinstance(t, Variable)
        ]
        add_terms(self._database, constants)
        try:
            atoms = atoms_of(parsed.atoms, model)
        except NoAnswersError:
            return None
        equality = Role(SAME_AS)
        if any(
            isinstance(a, TableAtom) or (isinstance(a, RoleAtom) and a.role == equality)
            for a in atoms
        ):
            return None
        return rewriting(model.tbox, model.hierarchy, atoms, parsed.selected)

    def score(
        self,
        query: Query,
        answers_tsv: Path,
        against: Path | None = None,
        *,
        rdf_based: bool = False,
    ) -> Score:
        """Raises ValueError if a file is not SPARQL TSV with the query's columns.

        `against` holds a complete system's answers, which then replace the named answers. With it,
        a query may be `unscored`, but not `incomparable`. With `rdf_based`, what OWL's RDF-based
        semantics may add to the answers or take from them is no fault.
        """
        with self._compared(query, answers_tsv, against) as comparison:
            score = comparison.score()
        if rdf_based and _may_be_excused(query, score):
            with self._compared(query, answers_tsv, against, widely=True) as comparison:
                return comparison.score()
        return score

    def missing_rows(
        self, query: Query, tsv: Path, against: Path | None = None, *, rdf_based: bool = False
    ) -> Iterator[Row]:
        """The rows that `Score.missing` counts, sorted, as far as it is known which they are."""
        with self._judged(query, tsv, against, rdf_based) as comparison:
            yield from comparison.missing_rows()

    def unsound_rows(
        self, query: Query, tsv: Path, against: Path | None = None, *, rdf_based: bool = False
    ) -> Iterator[Row]:
        """The rows that `Score.unsound` counts, sorted."""
        with self._judged(query, tsv, against, rdf_based) as comparison:
            yield from comparison.unsound_rows()

    def objects(self, query: Query, against: Path | None = None) -> frozenset[str]:
        """The IRIs in the rows that are due, or else in the file's rows."""
        if against is None or is_cut(query):
            expected = self._expectations.expected(query)
            return iris_in(self._database, due_rows(expected), len(expected.variables))
        with self._compared(query, against, against) as comparison:
            return comparison.given_objects()

    def faulty_objects(
        self, query: Query, tsv: Path, against: Path | None = None, *, rdf_based: bool = False
    ) -> tuple[frozenset[str], frozenset[str]]:
        """The IRIs in the missing rows, and those in the unsound ones."""
        with self._judged(query, tsv, against, rdf_based) as comparison:
            return comparison.objects()

    def matches(self, query: Query, row: Row) -> Iterator[dict[str, str]]:
        """Each binding of all of a conjunctive query's variables that gives a named answer."""
        self._answers(query, "named")
        parsed = conjunctive_query(query.text, str(query.path))
        ids = [term_id(self._database, parse_term(text)) for text in row]
        atoms = atoms_of(parsed.atoms, self._model)
        variables = variables_of(atoms)
        values = ", ".join(f"{id} AS c{n}" for n, id in enumerate(ids))
        atoms.append(TableAtom(f"(SELECT {values})", parsed.selected, is_open=False))
        table = evaluate(self._model, atoms, variables, named=variables)
        for terms in self._database.stream(spelled_out(table, len(variables))):
            yield {variable.value: term for variable, term in zip(variables, terms, strict=True)}

    @property
    def classes(self) -> list[str]:
        """The IRIs of the classes that the ontology or the facts name, sorted."""
        return class_names(self._model)

    @property
    def properties(self) -> list[str]:
        """The IRIs of the object and data properties, sorted."""
        return property_names(self._model)

    def members(self, class_iri: str, blank_nodes: bool = False) -> Iterator[str]:
        """The individuals that the class is entailed to hold, sorted, in N-Triples.

        With `blank_nodes`, those of the data count too; their labels are the reference's own.
        """
        members = self._members(class_iri, UNNAMED if blank_nodes else 0)
        return (x for (x,) in self._database.stream(spelled_out(members, 1)))

    def pairs(self, property_iri: str, blank_nodes: bool = False) -> Iterator[Row]:
        """The entailed (subject, value) pairs of individuals and literals, sorted."""
        pairs = self._pairs(property_iri, UNNAMED if blank_nodes else 0)
        return self._database.stream(spelled_out(pairs, 2))

    def count_members(self, class_iri: str) -> int:
        return self._size(self._members(class_iri))

    def count_pairs(self, property_iri: str) -> int:
        return self._size(self._pairs(property_iri))

    def _members(self, iri: str, above: int = 0) -> str:
        return f"(SELECT x AS c0 FROM {self._model.members(iri)} WHERE x > {above})"

    def _pairs(self, iri: str, above: int = 0) -> str:
        pairs = self._model.pairs(Role(iri))
        return f"(SELECT s AS c0, o AS c1 FROM {pairs} WHERE least(s, o) > {above})"

    def _size(self, rows: str) -> int:
        return int(self._database.value(f"SELECT count(*) FROM {rows}"))

    def _answers(self, query: Query, semantics: Semantics) -> str:
        if semantics == "named":
            # Without the certain answers, which can cost more.
            if (parsed := self._expectations.conjunctive(query)) and parsed.selected:
                with suppress(NoAnswersError, duckdb.OutOfMemoryException):
                    return expecting.named_answers(self._model, parsed)
            return self._expectations.expected(query).named
        if (certain := self._expectations.expected(query).certain) is not None:
            return certain
        reason = "it is more than a conjunctive query over named classes and properties"
        if self._expectations.expected(query).bound:
            reason = "beyond OWL 2 QL, its hidden variables may match implied individuals"
            if isinstance(self._model, Closure):
                reason = (
                    f"it folds into implied individuals in over {MOST_BRANCHES} overlapping ways"
                )
            reason += "; select more of its variables"
        raise UnknownAnswersError(f"{query.path} has no certain answers here: {reason}")

    def _judged(
        self, query: Query, tsv: Path, against: Path | None, rdf_based: bool
    ) -> AbstractContextManager[Comparison]:
        widely = rdf_based and _may_be_excused(query, self.score(query, tsv, against))
        return self._compared(query, tsv, against, widely)

    def _compared(
        self, query: Query, tsv: Path, against: Path | None, widely: bool = False
    ) -> AbstractContextManager[Comparison]:
        expected = self._expectations.of_reply(query, against, widely)
        return compared(self._database, expected, tsv, against)


def _may_be_excused(query: Query, score: Score) -> bool:
    """Whether a reply has a fault that a wider closure could account for."""
    may_lose = score.missing and not expecting.only_gains(select_of(query)[0])
    return bool(score.unsound or score.violations or may_lose)
