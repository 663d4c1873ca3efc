"""A run as typed records: all that results.json holds, in the order of its keys.

docs/generate.py makes the JSON Schema from these classes, and takes each key's description from
the comment above it or beside it. A key has a default if a run that lacks it can still be
reported, as the runs of earlier releases can. Unknown keys are ignored.
"""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import StrEnum
from functools import cached_property
from typing import Any

import msgspec
from msgspec import UNSET, UnsetType, field

from harness.formats.build import Manifest

Row = Sequence[str]  # terms in N-Triples; an unbound variable's is empty
_Whole = int | bool  # `evaluate` takes True and False as numbers, and records them as they are


def through_json(value: object) -> Any:
    """The value as a reader of its JSON gets it: a tuple as a list, NumPy's float as a float."""
    # msgspec's own JSON refuses the lone surrogates that stand for a path's undecodable bytes.
    return json.loads(json.dumps(value))


class Status(StrEnum):
    """How a load or a query ended. Only reports use `not measured`, for what `results` lacks."""

    OK = "ok"
    TIMEOUT = "timeout"
    MEMORY = "memory"
    ERROR = "error"
    UNSUPPORTED = "unsupported"
    UNAVAILABLE = "unavailable"
    NOT_MEASURED = "not measured"


class ClaimStatus(StrEnum):
    """Whether faulty rows lie within the reasoning that a system claims, and so are its fault."""

    WITHIN = "within"
    OUTSIDE = "outside"
    UNKNOWN = "unknown"


class Violation(StrEnum):
    """A reply's breach of ORDER BY, DISTINCT, LIMIT or the identity of blank nodes."""

    ORDER = "order"
    DISTINCT = "distinct"
    LIMIT = "limit"
    BLANK_NODES = "blank nodes"


class RunSettings(msgspec.Struct, frozen=True, kw_only=True):
    """How often and for how long each system was measured."""

    runs: _Whole  # timed executions of each query
    warmup: _Whole  # executions before those, which are left out of the median
    timeout: _Whole | float  # the seconds allowed for one execution
    load_timeout: _Whole | float  # the seconds allowed for loading
    seed: _Whole | None = None  # for the order of executions, and for --permute
    memory_bytes: int | None = None  # the limit on a system's memory, or null for none


class Environment(msgspec.Struct, frozen=True, kw_only=True):
    """The machine and the software that a run was made on. No host name is recorded."""

    cpu: str  # the processor's model
    cores: int  # the logical cores that harness could use
    memory_bytes: int  # the machine's memory
    load_average: float  # over one minute, at the start
    os: str  # the operating system
    python: str  # the implementation and its version
    packages: Mapping[str, str]  # the versions of harness and its dependencies


class RunBuild(msgspec.Struct, frozen=True, kw_only=True):
    """The build that was measured."""

    command: str  # the command that makes it again
    manifest: Manifest  # from its manifest.json
    checksums: Mapping[str, str] = field(default_factory=dict)  # its files' SHA-256 when built
    changed_files: Sequence[str]  # the files that were edited, removed or added since

    @property
    def is_unchanged(self) -> bool:
        """Only then do the checksums say what was measured."""
        return bool(self.checksums) and not self.changed_files


class Membership(msgspec.Struct, frozen=True, kw_only=True):
    """Whether the knowledge base lies in one profile of OWL 2."""

    holds: bool  # whether it does
    reason: str | None = None  # if not, the first reason of maybe many
    example: str | None = None  # an axiom or fact for that reason


class RunReference(msgspec.Struct, frozen=True, kw_only=True):
    """Where the expected answers came from."""

    # the axioms that harness's reference does not cover; with any, its answers are a lower bound
    uncovered: Sequence[str]
    system: str | None = None  # the one named by --reference, whose answers are the expected ones
    versions: Mapping[str, str] | None = None  # that system's versions
    closed_roles: bool = False  # whether the members of closed classes came from the geometry
    tolerance: float = 0.0  # the share of a metric bound within which a row is borderline
    claims: str | UnsetType = UNSET  # the reasoning that `system` claims; absent without one

    @property
    def is_lower_bound(self) -> bool:
        return bool(self.uncovered) and not self.system


class Rewriting(msgspec.Struct, frozen=True, kw_only=True):
    """The smallest union of conjunctive queries that rewrites a query."""

    size: int  # the number of its conjunctive queries
    exact: bool  # if false, the size is an upper bound


class RunQuery(msgspec.Struct, frozen=True, kw_only=True):
    """A query, and the numbers of its answers."""

    name: str  # its file's name without the suffix
    text: str = ""  # in SPARQL
    variables: Sequence[str] | None = None  # those that it selects; null if they are not known
    # the named answers, without borderline rows; null if the query is only timed. Under LIMIT with
    # no total order, the number of rows that a complete system returns
    expected: int | None
    certain: int | None  # the certain answers; null where they are not known
    rewriting: Rewriting | None = None  # its rewriting; null where that is not known
    unscored: str | None = None  # why it is only timed; null if it is scored
    hybrid: bool = False  # whether it mixes the ontology's terms with GeoSPARQL
    borderline: int = 0  # the rows at a metric bound, which are neither expected nor wrong


class Load(msgspec.Struct, frozen=True, kw_only=True):
    """One start of a system, with its loading of the build."""

    after_query: str | None = None  # the query whose failure made it necessary; null for the first
    status: Status  # how the loading ended
    message: str | None = None  # why it failed
    seconds: float | None = None  # the load time, if there is one
    peak_memory_bytes: int | None = None  # of the system's process tree, until it was stopped


class System(msgspec.Struct, frozen=True, kw_only=True):
    """A system that was measured."""

    name: str  # its descriptor's name
    title: str  # its full name
    adapter: str = ""  # the adapter that drove it
    claims: str  # the reasoning that it says it does
    geosparql: bool = False  # whether it was given the geometry, and hybrid queries
    method: str  # how it is queried, and what its times include
    settings: Mapping[str, Any]  # its adapter's settings, without secrets
    claimed_profiles: Sequence[str] = ()  # the profiles of OWL 2 that `claims` names
    rdf_based: bool = False  # whether it got the allowance for rule engines
    versions: Mapping[str, str]  # as the system reports them; empty if it never started
    status: Status  # how the first load ended
    message: str | None = None  # why the first load failed
    # the time of the first load. It may be null with the status `ok`, as for a server that is
    # queried as it stands
    load_seconds: float | None
    peak_memory_bytes: int | None  # the largest over all loads; null for a server that you run
    repository_bytes: int | None = None  # what it stored at the first load; null if it cannot tell
    warnings: Sequence[str] = ()  # from its adapter, and from the probe for reasoning
    loads: Sequence[Load]  # the first load, and one more after each failed query


class Execution(msgspec.Struct, frozen=True, kw_only=True):
    """One timing of one query, with the score of its reply."""

    warmup: bool  # whether it is left out of the median
    load: int = 0  # the position in the system's `loads` of the one under which it ran
    seconds: float  # the time to the last row
    answers: int | None = None  # as in `results`
    rows: int | None = None  # as in `results`
    missing: int | None = None  # as in `results`
    missing_certain: int | None = None  # as in `results`
    unsound: int | None = None  # as in `results`
    undecided: int | None = None  # as in `results`
    anonymous: int | None = None  # as in `results`
    violations: Sequence[Violation] | None = None  # as in `results`


class Interval(msgspec.Struct, frozen=True, kw_only=True):
    """A confidence interval of a median."""

    low: float  # its lower end, in seconds
    high: float  # its upper end, in seconds
    confidence: float  # its level, from 0 to 1


class Timing(msgspec.Struct, frozen=True, kw_only=True):
    """The seconds that the executions of a query took."""

    first: float  # of the first execution, which may be a warm-up
    median: float  # of the timed executions
    min: float  # of the timed executions
    max: float  # of the timed executions
    interval: Interval | None = None  # of the median; null for a single timed execution


class Cause(msgspec.Struct, frozen=True, kw_only=True):
    """The missing rows that need one kind of reasoning and have one claim status."""

    kind: str  # the kind of reasoning
    claims: ClaimStatus | None = None  # their claim status; older runs have none
    rows: int  # their number
    example: Row  # one of them; empty if the reply does not show which rows it lacks
    because: Sequence[str] = ()  # the axioms and assertions from which the example follows


class TriedOrder(msgspec.Struct, frozen=True, array_like=True):
    """The one execution of an order of atoms."""

    order: str  # the atoms' numbers as written, such as `3 1 2`
    status: Status  # how it ended
    seconds: float | None  # null if it failed
    answer_set: int | None  # the position of its rows in `answer_sets`; null if it failed


class MeasuredOrder(msgspec.Struct, frozen=True, kw_only=True):
    """An order of atoms that was measured afresh, after all had been tried once."""

    order: str  # the atoms' numbers as written, such as `3 1 2`
    status: Status  # how its last execution ended
    message: str | None = None  # why that failed
    seconds: float | None  # the median of `samples`; null if it failed
    samples: Sequence[float]  # the seconds of each execution that finished
    answer_sets: Sequence[int] = ()  # the positions of its rows among the query's `answer_sets`


class AnswerSet(msgspec.Struct, frozen=True, kw_only=True):
    """The score of a set of rows that some order of atoms gave."""

    answers: int | None  # as in `results`
    missing: int | None  # as in `results`
    unsound: int | None  # as in `results`
    violations: Sequence[Violation] | None = None  # as in `results`

    @property
    def is_faulty(self) -> bool:
        return bool(self.missing or self.unsound or self.violations)


# A default is not written, but an empty list is: give lists, not tuples.
class Orders(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What --permute found: how time and answers depend on the order of a query's atoms."""

    skipped: str | None  # null, or why no order was tried; then there is no other key
    atoms: Sequence[str] = ()  # the triple patterns as written
    possible: int = 0  # the number of their orders
    written: MeasuredOrder | None = None  # the order of the query's text
    best: MeasuredOrder | None = None  # the fastest; absent if no order finished or timed out
    median: MeasuredOrder | None = None  # the middle one; absent if `best` is
    worst: MeasuredOrder | None = None  # the slowest, which may be a timeout; absent if `best` is
    answer_sets: Sequence[AnswerSet] = ()  # each different set of rows
    tried: Sequence[TriedOrder] = ()  # each order that was tried


class Result(msgspec.Struct, frozen=True, kw_only=True):
    """What one system did with one query. The counts are those of its worst execution.

    Unless the status is `ok`, the keys from `answers` to `unsound_claims` are null. A query that is
    only timed has no counts but `answers` and `rows`.
    """

    reasoner: str  # the system's name
    query: str  # the query's name
    status: Status  # how it ended
    message: str | None = None  # why it failed; null if the status is `ok`
    expected: int | None  # as in `queries`
    certain: int | None  # as in `queries`
    answers: int | None = None  # the distinct rows returned
    rows: int | None = None  # the rows returned, with duplicates
    missing: int | None = None  # the named answers not returned
    missing_certain: int | None = None  # the certain answers not returned; null if not known
    unsound: int | None = None  # the rows that are no certain answers; null if that cannot be told
    undecided: int | None = None  # the rows that are known neither to be right nor to be wrong
    # the distinct rows with blank nodes that match no expected row; they are not in `answers` or
    # `unsound`. In a run without `violations`: all rows with blank nodes, which were not scored
    anonymous: int | None = None
    missing_examples: Sequence[Row] | None = None  # a few missing rows, as terms in N-Triples
    unsound_examples: Sequence[Row] | None = None  # a few unsound rows, as terms in N-Triples
    violations: Sequence[Violation] | None = None  # the reply's; older runs lack this key
    runs_agree: bool | None = None  # whether all executions had the same counts
    seconds: Timing | None = None  # the times of the executions
    unstable: bool | None = None  # whether they spread widely around the median
    causes: Sequence[Cause] | None = None  # the missing rows in groups; null if not worked out
    # null, or the size of the sample that `causes` add up to, where there were too many rows
    causes_sampled: int | None = None
    unsound_claims: ClaimStatus | None = None  # of the unsound rows; null without any
    figures: Mapping[str, int] = field(default_factory=dict)  # the adapter's own numbers, by title
    orders: Orders | None = None  # null without --permute; it is there whatever the status
    load: int = 0  # the position in the system's `loads` of the one under which the query ended
    samples: Sequence[Execution] = ()  # every finished execution, in order

    @property
    def is_ok(self) -> bool:
        return self.status == Status.OK

    @property
    def has_failed(self) -> bool:
        return self.status not in (Status.OK, Status.NOT_MEASURED)

    @property
    def timing(self) -> Timing:
        """Of a result that is ok."""
        assert self.seconds is not None
        return self.seconds

    @property
    def found(self) -> int:
        """The expected rows that it returned, if it is ok and scored."""
        return (self.expected or 0) - (self.missing or 0)

    @property
    def is_faulty(self) -> bool:
        return bool(self.missing or self.unsound or self.violations)

    @property
    def is_solved(self) -> bool:
        """Answered and scored, with no known fault."""
        return self.is_ok and self.expected is not None and not self.is_faulty

    @property
    def is_exact(self) -> bool:
        """Solved, and known to have no wrong row."""
        return self.is_solved and self.unsound == 0

    @property
    def has_undecided_slots(self) -> bool:
        """Whether undecided rows have taken slots under a LIMIT."""
        if not self.undecided:
            return False
        return (self.answers or 0) - self.undecided - (self.unsound or 0) < self.found

    @property
    def missed_by_claims(self) -> Counter[ClaimStatus] | None:
        """The missed rows that were examined. None in a run that has no claim statuses."""
        rows = Counter[ClaimStatus]()
        for cause in self.causes or ():
            if cause.claims is None:
                return None
            rows[cause.claims] += cause.rows
        return None if self.causes is None else rows


class Unfinished(msgspec.Struct, frozen=True, kw_only=True):
    """A query that a system had begun when the run was interrupted."""

    reasoner: str  # the system's name
    query: str  # the query's name
    samples: Sequence[Execution]  # its finished executions, in order


class MapObject(msgspec.Struct, frozen=True, array_like=True):
    """An individual that is drawn."""

    iri: str  # without angle brackets
    name: str  # empty if it has none
    shape: str  # its geometry, encoded as those in `background` are


class MapView(msgspec.Struct, frozen=True, kw_only=True):
    """What one system made of the objects in a query's answers."""

    reasoner: str | None  # the system's name; null for the expected answers
    # a letter for each of the layer's objects: `f` found, `m` in a missed row, `w` in a wrong row,
    # `-` in no row
    outcomes: str
    found: int  # the objects that are only in rows that it found, drawn or not
    missed: int  # the objects in missed rows, drawn or not
    wrong: int  # the objects in wrong rows, drawn or not

    @property
    def drawn(self) -> int:
        return len(self.outcomes) - self.outcomes.count("-")

    @property
    def total(self) -> int:
        return self.found + self.missed + self.wrong


class MapLayer(msgspec.Struct, frozen=True, kw_only=True):
    """The objects in one query's answers."""

    query: str  # the query's name
    objects: str  # their positions in the map's `objects`, with spaces between
    views: Sequence[MapView]  # one for the expected answers, and one for each system that answered


class AnswerMap(msgspec.Struct, frozen=True, kw_only=True):
    """What the map of the answers is drawn from. It may hold only a sample of the objects."""

    places: int  # the number of the build's objects that have a geometry
    # some of their shapes. A shape is a text such as `area6:RING,HOLE RING`: `point`, `line` or
    # `area`, the decimal places, and each path as an encoded polyline
    background: Sequence[str]
    objects: Sequence[MapObject]  # those that are drawn
    layers: Sequence[MapLayer]  # one for each scored query

    def objects_of(self, layer: MapLayer) -> tuple[MapObject, ...]:
        return tuple(self.objects[int(position)] for position in layer.objects.split())


class Run(msgspec.Struct, frozen=True, kw_only=True, dict=True):
    """What one `harness evaluate` measured.

    Times are in seconds. The home folder is written `~`, and examples of over 2,000 characters are
    abridged.
    """

    started: str  # the time in UTC, in ISO 8601
    command: str  # the command that repeats the run
    settings: RunSettings  # the options of that command
    environment: Environment  # the machine
    build: RunBuild  # the build
    # for DL, EL, QL and RL, whether the knowledge base is in it; older runs lack this key
    profiles: Mapping[str, Membership] | None = None
    reference: RunReference  # the source of the expected answers
    queries: Sequence[RunQuery]  # those that were chosen
    # whether a signal, a full disk or a changed build ended the run, or it was saved between two
    # systems. `systems` and `results` then lack what was not reached or not finished
    interrupted: bool = False
    systems: Sequence[System]  # in the order in which they were measured
    results: Sequence[Result]  # one for each system and query
    unfinished: Sequence[Unfinished] = ()  # after an interruption, the queries that had begun
    map: AnswerMap | None = None  # null without geometry, and after an interruption

    def as_document(self) -> dict[str, Any]:
        """Plain dicts and lists, just as a reader of the file gets them."""
        return dict(through_json(msgspec.to_builtins(self, enc_hook=through_json)))

    def result(self, system: System, query: RunQuery) -> Result:
        """One that is `not measured`, if the run has none."""
        return self._results.get((system.name, query.name)) or Result(
            reasoner=system.name,
            query=query.name,
            status=Status.NOT_MEASURED,
            expected=query.expected,
            certain=query.certain,
        )

    def results_of(self, system: System) -> list[Result]:
        """One for each query, in their order."""
        return [self.result(system, query) for query in self.queries]

    def results_for(self, query: RunQuery) -> list[Result]:
        """One for each system, in their order."""
        return [self.result(system, query) for system in self.systems]

    def ranked_results(self, system: System) -> list[Result]:
        """Only these earn credit, or a penalty."""
        return [self.result(system, query) for query in self.ranked_queries.values()]

    @cached_property
    def ranked_queries(self) -> dict[str, RunQuery]:
        """By name, those whose replies could be found at fault. The others are only timed.

        A lower bound without rows requires nothing, and rules nothing out. Nor can systems be
        compared on a LIMIT that one of them has filled with undecided rows.
        """
        filled = {result.query for result in self.results if result.has_undecided_slots}
        least = 1 if self.reference.is_lower_bound else 0
        return {
            query.name: query
            for query in self.queries
            if query.expected is not None and query.expected >= least and query.name not in filled
        }

    @property
    def expects_answers(self) -> bool:
        return any(query.expected for query in self.ranked_queries.values())

    @property
    def measured_nothing(self) -> bool:
        return all(system.status == Status.UNAVAILABLE for system in self.systems)

    def par2(self, system: System) -> float | None:
        """The mean of the ranked queries' medians, with twice the deadline for each unsolved one.

        None if one was never put to the system, which says nothing about the system; and if none
        has answers, since giving nothing would then be best.
        """
        results, penalty = self.ranked_results(system), 2 * self.settings.timeout
        if not self.expects_answers or system.status == Status.UNAVAILABLE:
            return None
        if any(each.status == Status.NOT_MEASURED for each in results):
            return None
        seconds = [each.timing.median if each.is_solved else penalty for each in results]
        return sum(seconds) / len(seconds)

    def is_outside_claims(self, system: System) -> bool | None:
        """Whether the knowledge base is in none of the profiles that it claims, if any."""
        if not self.profiles or not system.claimed_profiles:
            return None
        return not any(self.profiles[name].holds for name in system.claimed_profiles)

    @cached_property
    def _results(self) -> dict[tuple[str, str], Result]:
        return {(result.reasoner, result.query): result for result in self.results}
