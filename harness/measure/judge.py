"""What each query's answers are compared with, and what the comparison finds. Never timed."""

from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from harness.formats.build import Build
from harness.formats.queries import Query
from harness.measure.answer_map import MISSED, WRONG, Faults
from harness.reference.database import Database, lines_of
from harness.reference.engine import Reference
from harness.reference.explain.causes import Answerer, Causes, causes_of_misses
from harness.support.errors import InputError
from harness.support.files import sha256

COUNTS = ("answers", "rows", "missing", "missing_certain", "unsound", "undecided", "anonymous")
EXAMPLES = ("missing_examples", "unsound_examples")
KEYS = (*COUNTS, *EXAMPLES, "violations")

Verdict = Mapping[str, Any]  # by KEYS; None where a value is not known


@dataclass(frozen=True)
class Standard:
    """By default, a query is judged by the reference's own answers."""

    unscored: str | None = None  # why it is only timed
    against: Path | None = None  # the answers of the system that is the reference


@dataclass(frozen=True)
class Judge:
    build: Build
    reference: Reference
    standards: Mapping[Query, Standard]
    _verdicts: dict[tuple[Query, str, bool], Verdict] = field(default_factory=dict)
    _causes: dict[tuple[Query, int, Answerer], Causes] = field(default_factory=dict)

    def describe(self, query: Query) -> dict[str, Any]:
        """The query's object in results.json."""
        reference, standard = self.reference, self.standards[query]
        variables = expected = certain = None
        with suppress(InputError):
            variables = reference.variables(query)
        if standard.against:
            own = reference.score(query, standard.against, against=standard.against)
            expected, certain = own.expected, own.certain
        elif not standard.unscored:
            expected = reference.count_expected(query)
            certain = reference.count(query, "certain") if reference.has_certain(query) else None
        rewriting = None if reference.unscored(query) else reference.rewriting(query)
        is_hybrid = reference.is_hybrid(query)
        return {
            "name": query.name,
            "text": query.text,
            "variables": variables,
            "expected": expected,
            "certain": certain,
            "rewriting": asdict(rewriting) if rewriting else None,
            "unscored": standard.unscored,
            "hybrid": is_hybrid,
            "borderline": reference.borderline(query) if is_hybrid and expected is not None else 0,
        }

    def verdict(self, query: Query, answers: Path, rdf_based: bool = False) -> Verdict:
        """Raises ValueError if the file is not SPARQL TSV with the query's columns.

        `rdf_based` is for a rule engine; see `Reference.score`.
        """
        key = query, sha256(answers), rdf_based
        if key not in self._verdicts:
            standard = self.standards.get(query, Standard())
            if standard.unscored:
                distinct, rows = _over_lines(answers, "count(DISTINCT line), count(*)", skip=1)
                found: dict[str, Any] = {"answers": distinct, "rows": rows}
            else:
                score = self.reference.score(query, answers, standard.against, rdf_based=rdf_based)
                found = asdict(score)
                found["violations"] = list(found["violations"])
            self._verdicts[key] = {name: found.get(name) for name in KEYS}
        return self._verdicts[key]

    def causes(self, query: Query, answers: Path, system: Answerer) -> Causes:
        """Worked out once for the same claims and rows, in whatever order they are given."""
        key = query, fingerprint(answers), system
        if key not in self._causes:
            against = self.standards[query].against
            self._causes[key] = causes_of_misses(self.reference, query, answers, system, against)
        return self._causes[key]

    def objects(self, query: Query) -> frozenset[str]:
        """The IRIs in the expected rows."""
        return self.reference.objects(query, self.standards[query].against)

    def faults(self, query: Query, answers: Path, rdf_based: bool = False) -> Faults:
        """An object that is in a missed row and in a wrong one counts as wrong."""
        against = self.standards[query].against
        missed, wrong = self.reference.faulty_objects(query, answers, against, rdf_based=rdf_based)
        return dict.fromkeys(missed, MISSED) | dict.fromkeys(wrong, WRONG)


def fingerprint(answers: Path) -> int:
    """The same for the same rows in any order. Blank nodes are alike: labels do not last."""
    unlabelled = r"regexp_replace(line, '(^|\t)_:[^\t]*', '\1_:', 'g')"
    return _over_lines(answers, f"sum(hash({unlabelled}))", skip=0, distinct=True)[0]


def own_standard(query: Query, reference: Reference) -> Standard:
    return Standard(unscored=published(reference.unscored(query), query))


def published(reason: str | None, query: Query) -> str | None:
    return reason and reason.replace(str(query.path), query.path.name)


def _over_lines(
    answers: Path, aggregates: str, skip: int, distinct: bool = False
) -> tuple[int, ...]:
    lines = f"(SELECT {'DISTINCT' if distinct else ''} line FROM {lines_of(answers, skip=skip)})"
    with closing(Database()) as database:
        try:
            return database.run(f"SELECT {aggregates} FROM {lines}")[0]
        except duckdb.InvalidInputException as error:
            raise ValueError(str(error).splitlines()[0]) from error
