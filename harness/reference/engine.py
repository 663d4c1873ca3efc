"""The reference's interface: a build's expected answers, and the scores of replies."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

import duckdb

from harness.formats.build import Build
from harness.formats.queries import Query
from harness.formats.run import Rewriting
from harness.owl.tbox import Role
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.vocabulary import GEOF
from harness.reference.algebra.lexical_forms import LexicalForms
from harness.reference.algebra.modifiers import sorted_as_ntriples
from harness.reference.closure import class_names, closure_of, property_names, uncovered_axioms
from harness.reference.conflicts import describe_conflict
from harness.reference.conjunctive import MOST_BRANCHES, named_answers
from harness.reference.database import Database
from harness.reference.expected import (
    Expected,
    check_determined,
    expected_answers,
    of_another_system,
)
from harness.reference.loading import Files, files_of, load_files, load_geometry
from harness.reference.ql.closure import QlClosure
from harness.reference.ql.rewriting import rewriting_of
from harness.reference.queries import (
    IncomparableError,
    NoAnswersError,
    has_any_window,
    has_window,
    is_monotonic,
    parse,
)
from harness.reference.rdf_based import RdfBasedSemantics
from harness.reference.scoring.comparison import Comparison, Row, Score, compared
from harness.reference.spatial.forms import is_hybrid
from harness.reference.terms import UNNAMED, as_ntriples, iris_in, parse_term, term_id
from harness.support.errors import InputError

__all__ = ["Files", "Reference", "Score", "Semantics", "UnknownAnswersError"]

Semantics = Literal["named", "certain"]


class UnknownAnswersError(InputError):
    """The query is SPARQL, but the answers that were asked for are not known."""


class Reference:
    """A knowledge base's closure, which answers queries and scores replies to them.

    Use it in a `with` block, which removes its temporary files. It raises InputError for an
    inconsistent knowledge base, and for a query that is not SPARQL.
    """

    uncovered: tuple[str, ...]  # axioms left out; with any, the answers are a lower bound

    def __init__(self, build: Build | Files) -> None:
        self.files = files = files_of(build)
        size = files.abox.stat().st_size if files.abox.is_file() else 0
        self._database = database = Database(size)
        self._outcomes: dict[str, Expected | NoAnswersError] = {}  # by the query's text
        self._widened: dict[str, Expected] = {}  # the same, under the RDF-based semantics
        self._has_loaded_geometry = False
        try:
            tbox, self._tbox_path = load_files(database, files)
            self._closure = closure_of(database, tbox)
            if self._closure.conflict is not None:
                raise InputError(
                    f"the knowledge base in {files.abox.parent} is inconsistent, so it entails "
                    "every answer; change one of these:"
                    + describe_conflict(database, tbox, self._closure.conflict)
                )
            self.uncovered = uncovered_axioms(self._closure)
        except BaseException as error:
            database.close()
            if isinstance(error, duckdb.OutOfMemoryException):
                raise InputError(
                    f"what {files.abox} entails does not fit the reference's memory and temporary "
                    "folder; use fewer facts, or set TMPDIR to a larger disk"
                ) from error
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def at_close(self, release: Callable[[], object]) -> None:
        self._database.at_close(release)

    # What is entailed

    @property
    def classes(self) -> list[str]:
        """The IRIs of the classes that the ontology or the facts name, sorted."""
        return class_names(self._closure)

    @property
    def properties(self) -> list[str]:
        """The IRIs of the object and data properties, sorted."""
        return property_names(self._closure)

    def members(self, class_iri: str, blank_nodes: bool = False) -> Iterator[str]:
        """The individuals that the class is entailed to hold, sorted, in N-Triples.

        With `blank_nodes`, those of the data count too; their labels are the reference's own.
        """
        members = self._members(class_iri, UNNAMED if blank_nodes else 0)
        return (x for (x,) in self._database.stream(as_ntriples(members, 1)))

    def pairs(self, property_iri: str, blank_nodes: bool = False) -> Iterator[Row]:
        """The entailed (subject, value) pairs of individuals and literals, sorted."""
        pairs = self._pairs(property_iri, UNNAMED if blank_nodes else 0)
        return self._database.stream(as_ntriples(pairs, 2))

    def count_members(self, class_iri: str) -> int:
        return self._database.count(self._members(class_iri))

    def count_pairs(self, property_iri: str) -> int:
        return self._database.count(self._pairs(property_iri))

    def _members(self, iri: str, above: int = 0) -> str:
        return f"(SELECT x AS c0 FROM {self._closure.members(iri)} WHERE x > {above})"

    def _pairs(self, iri: str, above: int = 0) -> str:
        pairs = self._closure.pairs(Role(iri))
        return f"(SELECT s AS c0, o AS c1 FROM {pairs} WHERE least(s, o) > {above})"

    # The answers of a query

    def unscored(self, query: Query) -> str | None:
        """Why the query's answers cannot be computed or compared. This evaluates the query."""
        outcome = self._outcome(query)
        reason = outcome.incomparable if isinstance(outcome, Expected) else str(outcome)
        return reason and f"it {reason}"

    def incomparable(self, query: Query) -> str | None:
        """Why a reply cannot even be scored against another system's answers."""
        if isinstance(self._outcome(query), Expected | IncomparableError) or self.is_hybrid(query):
            return self.unscored(query)
        if has_any_window(parse(query).select):
            return "it has LIMIT or OFFSET, and its order is not known to be total"
        return None

    def is_hybrid(self, query: Query) -> bool:
        """Whether it takes GeoSPARQL to answer the query."""
        path = self.files.geometry
        has_geometry = bool(path and path.is_file() and path.stat().st_size)
        try:
            return is_hybrid(parse(query).select, self.properties, has_geometry)
        except IncomparableError:
            return GEOF in query.text

    def has_certain(self, query: Query) -> bool:
        """Whether the query's certain answers are known."""
        outcome = self._outcome(query)
        return isinstance(outcome, Expected) and outcome.certain is not None and not self.uncovered

    def variables(self, query: Query) -> tuple[str, ...]:
        """The selected variables, without `?`. Raises InputError if the answers are not known."""
        self._answers(query, "named")
        return tuple(variable.value for variable in parse(query).select.variables)

    def count(self, query: Query, semantics: Semantics = "named") -> int:
        """The number of distinct answers."""
        return self._database.count(self._answers(query, semantics))

    def count_expected(self, query: Query) -> int:
        """How many rows every system has to return: the named answers that are not borderline."""
        return self._expected(query).size(self._database)

    def borderline(self, query: Query) -> int:
        """How many rows a system may return or leave out, for the way that it treats geometry."""
        rows = self._expected(query).borderline
        return self._database.count(rows) if rows else 0

    def choices(self, query: Query) -> int | None:
        """Among how many answers LIMIT or OFFSET lets a system choose, if it does."""
        outcome = self._outcome(query) if _has_window(query) else None
        if not isinstance(outcome, Expected) or not (window := outcome.window):
            return None
        candidates = self._database.count(window.candidates)
        return candidates if candidates > self._database.count(window.sure) else None

    def may_choose(self, query: Query, row: Row) -> bool:
        """Whether the row is among the `choices`."""
        if not self.choices(query) or not (window := self._expected(query).window):
            return False
        ids = [term and term_id(self._database, parse_term(term)) for term in row]
        if any(term and not id for term, id in zip(row, ids, strict=True)):
            return False
        same = " AND ".join(f"c{n} = {id or 0}" for n, id in enumerate(ids))
        return self._database.has_rows(f"{window.candidates} WHERE {same}")

    def rows(self, query: Query, semantics: Semantics = "named") -> Iterator[Row]:
        """The answers as N-Triples terms, sorted, first by the query's ORDER BY.

        Where LIMIT or OFFSET leaves `choices`, they are one right choice.
        """
        answers, select = self._answers(query, semantics), parse(query).select
        width = len(select.variables)
        outcome = self._outcome(query) if select.order_by else None
        if isinstance(outcome, Expected):
            sql = sorted_as_ntriples(self._database, answers, width, outcome.modifiers)
        else:
            sql = as_ntriples(answers, width)
        forms = LexicalForms(self._closure, select)
        return iter(forms.as_written(select.variables, self._database.stream(sql)))

    def rewriting(self, query: Query) -> Rewriting | None:
        """The size of the query as a union of conjunctive queries.

        None unless the TBox is in OWL 2 QL and the query is conjunctive.
        """
        conjunctive = self._conjunctive(query)
        if conjunctive is None or self.uncovered or not isinstance(self._closure, QlClosure):
            return None
        return rewriting_of(self._closure, conjunctive)

    def _answers(self, query: Query, semantics: Semantics) -> str:
        """A table of the query's answers."""
        if semantics == "named":
            # Without the certain answers, which can cost more.
            if (conjunctive := self._conjunctive(query)) and conjunctive.selected:
                with suppress(NoAnswersError, duckdb.OutOfMemoryException):
                    return named_answers(self._closure, conjunctive)
            return self._expected(query).named
        expected = self._expected(query)
        if expected.certain is not None:
            return expected.certain
        reason = "it is more than a conjunctive query over named classes and properties"
        if expected.bound and isinstance(self._closure, QlClosure):
            reason = f"it folds into implied individuals in over {MOST_BRANCHES} overlapping ways"
        elif expected.bound:
            reason = "beyond OWL 2 QL, its hidden variables may match implied individuals"
        advice = "; select more of its variables" if expected.bound else ""
        raise UnknownAnswersError(f"{query.path} has no certain answers here: {reason}{advice}")

    def _conjunctive(self, query: Query) -> ConjunctiveQuery | None:
        with suppress(InputError, IncomparableError):
            if (conjunctive := parse(query).conjunctive) and not self.is_hybrid(query):
                return conjunctive
        return None

    def _expected(self, query: Query) -> Expected:
        outcome = self._outcome(query)
        if isinstance(outcome, NoAnswersError):
            raise UnknownAnswersError(f"{query.path} has no reference answers: it {outcome}")
        return outcome

    def _outcome(self, query: Query) -> Expected | NoAnswersError:
        """The expected answers, or why there are none. They are worked out once."""
        if query.text not in self._outcomes:
            try:
                self._outcomes[query.text] = self._evaluate(query)
            except NoAnswersError as error:
                self._outcomes[query.text] = error
            except (duckdb.OutOfMemoryException, RecursionError, OverflowError):
                self._outcomes[query.text] = NoAnswersError("is too large for the reference")
        return self._outcomes[query.text]

    def _evaluate(self, query: Query) -> Expected:
        check_determined(parse(query).select)
        hybrid, geometry = self.is_hybrid(query), self.files.geometry
        if hybrid and geometry and geometry.is_file() and not self._has_loaded_geometry:
            load_geometry(self._database, geometry)
            self._has_loaded_geometry = True
        return expected_answers(
            self._closure, parse(query), is_hybrid=hybrid, lower_bound=bool(self.uncovered)
        )

    # The score of a reply

    def score(
        self,
        query: Query,
        answers_tsv: Path,
        against: Path | None = None,
        *,
        rdf_based: bool = False,
    ) -> Score:
        """Score a reply. Raises ValueError if a file is not SPARQL TSV with the query's columns.

        `against` holds a complete system's answers, which then replace the named answers. With it,
        a query may be `unscored`, but not `incomparable`. With `rdf_based`, what OWL's RDF-based
        semantics may add to the answers or take from them is no fault.
        """
        with self._compared(query, answers_tsv, against, rdf_based=False) as comparison:
            score = comparison.score()
        if rdf_based and _may_be_excused(query, score):
            with self._compared(query, answers_tsv, against, rdf_based=True) as comparison:
                return comparison.score()
        return score

    def missing_rows(
        self, query: Query, tsv: Path, against: Path | None = None, *, rdf_based: bool = False
    ) -> Iterator[Row]:
        """The rows that `Score.missing` counts, sorted, as far as it is known which they are."""
        with self._as_scored(query, tsv, against, rdf_based) as comparison:
            yield from comparison.rows(comparison.known_missing)

    def unsound_rows(
        self, query: Query, tsv: Path, against: Path | None = None, *, rdf_based: bool = False
    ) -> Iterator[Row]:
        """The rows that `Score.unsound` counts, sorted."""
        with self._as_scored(query, tsv, against, rdf_based) as comparison:
            yield from comparison.rows(comparison.unsound)

    def objects(self, query: Query, against: Path | None = None) -> frozenset[str]:
        """The IRIs in the expected rows, or else in the file's rows."""
        if against is None or _has_window(query):
            expected = self._expected(query)
            return iris_in(self._database, expected.sure, len(expected.variables))
        with self._compared(query, against, against, rdf_based=False) as comparison:
            return comparison.iris(comparison.returned)

    def faulty_objects(
        self, query: Query, tsv: Path, against: Path | None = None, *, rdf_based: bool = False
    ) -> tuple[frozenset[str], frozenset[str]]:
        """The IRIs in the missing rows, and those in the unsound ones."""
        with self._as_scored(query, tsv, against, rdf_based) as comparison:
            return comparison.iris(comparison.known_missing), comparison.iris(comparison.unsound)

    def _as_scored(
        self, query: Query, tsv: Path, against: Path | None, rdf_based: bool
    ) -> AbstractContextManager[Comparison]:
        """The comparison from which `score` takes its result."""
        rdf_based = rdf_based and _may_be_excused(query, self.score(query, tsv, against))
        return self._compared(query, tsv, against, rdf_based)

    def _compared(
        self, query: Query, tsv: Path, against: Path | None, rdf_based: bool
    ) -> AbstractContextManager[Comparison]:
        expected = self._expected_of_reply(query, has_other_system=against is not None)
        if rdf_based:
            is_exact = not self.uncovered and not self.unscored(query)
            expected = self._expected_of_rule_engine(query) if is_exact else expected.opened()
        return compared(self._database, expected, tsv, against)

    def _expected_of_reply(self, query: Query, has_other_system: bool) -> Expected:
        if has_other_system and (reason := self.incomparable(query)):
            raise UnknownAnswersError(f"the answers to {query.path} cannot be compared: {reason}")
        if not has_other_system or _has_window(query):
            expected = self._expected(query)
            if self.uncovered:
                return replace(expected, certain=None, closed=False, bound=None, lower_bound=True)
            return expected
        if self.is_hybrid(query):
            expected = self._expected(query)  # for its tolerance
            return replace(expected, closed=expected.closed and not self.uncovered)
        if self.uncovered or self.unscored(query):
            return of_another_system(self._closure, parse(query))
        return self._expected(query)

    def _expected_of_rule_engine(self, query: Query) -> Expected:
        if query.text not in self._widened:
            expected = self._expected(query)
            try:
                expected = self._rdf_based.widened(expected, parse(query), self.is_hybrid(query))
            except (duckdb.OutOfMemoryException, InputError):  # then nothing is proved
                expected = expected.opened()
            self._widened[query.text] = expected
        return self._widened[query.text]

    @cached_property
    def _rdf_based(self) -> RdfBasedSemantics:
        """It costs a second closure, so it waits for a reply that it could excuse."""
        return RdfBasedSemantics(self._closure, self._tbox_path, self.files.abox)


def _has_window(query: Query) -> bool:
    with suppress(IncomparableError):
        return has_window(parse(query).select)
    return False


def _may_be_excused(query: Query, score: Score) -> bool:
    """Whether a reply has a fault that the RDF-based semantics could account for."""
    may_lose = score.missing and not is_monotonic(parse(query).select)
    return bool(score.unsound or score.violations or may_lose)
