"""The oracle of each query, and the scores of replies against it. None of this is timed."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, fields
from pathlib import Path

import duckdb

from harness.formats.queries import Query
from harness.formats.run import Row, RunQuery, Violation
from harness.measure.answer_map import MISSED, WRONG, Faults
from harness.measure.driver import Driver, LoadError, lacks_geosparql
from harness.measure.process import StepError
from harness.reference.database import Database, lines_of
from harness.reference.engine import Reference
from harness.reference.explain.causes import Answerer, Causes, causes_of_misses
from harness.support.errors import InputError
from harness.support.files import sha256
from harness.support.notices import working


@dataclass(frozen=True)
class ReplyScore:
    """The fields of a `Result` that come from one reply. None is for what is not known.

    Two are equal if their counts and violations are.
    """

    answers: int | None = None
    rows: int | None = None
    missing: int | None = None
    missing_certain: int | None = None
    unsound: int | None = None
    undecided: int | None = None
    anonymous: int | None = None
    violations: Sequence[Violation] | None = None
    missing_examples: Sequence[Row] | None = field(default=None, compare=False)
    unsound_examples: Sequence[Row] | None = field(default=None, compare=False)

    @property
    def faults(self) -> int:
        return (self.missing or 0) + (self.unsound or 0) + len(self.violations or ())


@dataclass(frozen=True)
class Oracle:
    """What a query is scored against: the reference (by default), another system, or nothing."""

    unscored: str | None = None  # why it is only timed
    against: Path | None = None  # the answers of the system that is the reference


@dataclass(frozen=True)
class Scorer:
    """Scores replies and explains their misses, each distinct reply only once."""

    reference: Reference
    oracles: Mapping[Query, Oracle]
    _scores: dict[tuple[Query, str, bool], ReplyScore] = field(default_factory=dict)
    _causes: dict[tuple[Query, int, Answerer], Causes] = field(default_factory=dict)

    def describe(self, query: Query) -> RunQuery:
        """The query's object in results.json."""
        reference, oracle = self.reference, self.oracles[query]
        variables = expected = certain = None
        with suppress(InputError):
            variables = reference.variables(query)
        if oracle.against:
            own = reference.score(query, oracle.against, against=oracle.against)
            expected, certain = own.expected, own.certain
        elif not oracle.unscored:
            expected = reference.count_expected(query)
            certain = reference.count(query, "certain") if reference.has_certain(query) else None
        rewriting = None if reference.unscored(query) else reference.rewriting(query)
        is_hybrid = reference.is_hybrid(query)
        return RunQuery(
            name=query.name,
            text=query.text,
            variables=variables,
            expected=expected,
            certain=certain,
            rewriting=rewriting,
            unscored=oracle.unscored,
            hybrid=is_hybrid,
            borderline=reference.borderline(query) if is_hybrid and expected is not None else 0,
        )

    def score(self, query: Query, answers: Path, rdf_based: bool = False) -> ReplyScore:
        """The reply's score, or ValueError if it is not SPARQL TSV with the query's columns.

        `rdf_based` is for a rule engine; see `Reference.score`.
        """
        key, oracle = (query, sha256(answers), rdf_based), self.oracles[query]
        if key not in self._scores:
            if oracle.unscored:
                counts = _aggregate("count(DISTINCT line), count(*)", lines_of(answers, skip=1))
                self._scores[key] = ReplyScore(answers=counts[0], rows=counts[1])
            else:
                found = self.reference.score(query, answers, oracle.against, rdf_based=rdf_based)
                known = {each.name: getattr(found, each.name) for each in fields(ReplyScore)}
                known["violations"] = list(found.violations)
                self._scores[key] = ReplyScore(**known)
        return self._scores[key]

    def causes(self, query: Query, answers: Path, system: Answerer) -> Causes:
        """The causes of the reply's misses. The order of its rows does not matter."""
        key = query, fingerprint(answers), system
        if key not in self._causes:
            against = self.oracles[query].against
            self._causes[key] = causes_of_misses(self.reference, query, answers, system, against)
        return self._causes[key]

    def faulty_objects(self, query: Query, answers: Path, rdf_based: bool = False) -> Faults:
        """The IRIs in missed and in wrong rows. One that is in both counts as wrong."""
        against = self.oracles[query].against
        missed, wrong = self.reference.faulty_objects(query, answers, against, rdf_based=rdf_based)
        return dict.fromkeys(missed, MISSED) | dict.fromkeys(wrong, WRONG)


def fingerprint(answers: Path) -> int:
    """A hash of the set of rows. Blank nodes are all alike, since their labels do not last."""
    unlabelled = r"regexp_replace(line, '(^|\t)_:[^\t]*', '\1_:', 'g')"
    lines = f"(SELECT DISTINCT line FROM {lines_of(answers, skip=0)})"
    return _aggregate(f"sum(hash({unlabelled}))", lines)[0]


def own_oracles(queries: Sequence[Query], reference: Reference) -> dict[Query, Oracle]:
    """The reference for each query whose answers it knows."""
    return {query: Oracle(_published(reference.unscored(query), query)) for query in queries}


def system_oracles(
    driver: Driver, queries: Sequence[Query], reference: Reference, folder: Path
) -> dict[Query, Oracle]:
    """`--reference`: a complete system executes each query once. The folder keeps its answers."""
    name = driver.descriptor.name
    who = f"the reference, {name},"
    reasons = {query: _published(reference.incomparable(query), query) for query in queries}
    for query in queries:
        if lacks_geosparql(driver.descriptor, query, reference):
            reasons[query] = f"{who} does not claim GeoSPARQL"
    oracles = {query: Oracle(unscored=reason) for query, reason in reasons.items() if reason}
    if not (pending := [query for query in queries if query not in oracles]):
        return oracles
    with working(f"{name}: answering as the reference"), driver:
        try:
            for query, reason in driver.load_for(pending).items():
                oracles[query] = Oracle(unscored=f"{who} declines: {reason}")
                pending.remove(query)
            for query in pending:
                kept = folder / f"{len(oracles)}.tsv"
                if fault := _keep_answers(driver, query, reference, kept):
                    oracles[query] = Oracle(unscored=f"{who} {fault}")
                    driver.unload()  # a fresh load for the rest
                else:
                    oracles[query] = Oracle(against=kept)
        except LoadError as error:
            raise InputError(f"{who} did not load ({error.failure.status}): {error}") from error
    return oracles


def _keep_answers(driver: Driver, query: Query, reference: Reference, kept: Path) -> str | None:
    """Why the answers cannot be the oracle: there are none, or our own reference disproves them."""
    try:
        _, answers = driver.execute(query)
        against = answers if reference.unscored(query) else None
        with driver.reading(answers):
            score = reference.score(query, answers, against, rdf_based=driver.claims.rdf_based)
    except StepError as error:
        return f"gave no answers ({error.status}: {error.message})"
    if score.missing:
        return f"is not complete: it misses {score.missing:,} of {score.expected:,} entailed rows"
    if score.unsound:
        return f"is not sound: {score.unsound:,} of its {score.answers:,} rows are wrong"
    if score.violations:
        return f"gives a reply with violations: {', '.join(score.violations)}"
    shutil.move(answers, kept)
    return None


def _published(reason: str | None, query: Query) -> str | None:
    return reason and reason.replace(str(query.path), query.path.name)


def _aggregate(aggregates: str, lines: str) -> tuple[int, ...]:
    with closing(Database()) as database:
        try:
            return database.run(f"SELECT {aggregates} FROM {lines}")[0]
        except duckdb.InvalidInputException as error:
            raise ValueError(str(error).splitlines()[0]) from error
