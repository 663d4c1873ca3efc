"""`explain --reasoner`: a system's mistakes on a build, explained or shrunk to a minimal case."""

import math
import re
import shlex
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.adapters.descriptors import Descriptor, make_adapter
from harness.formats.build import ABOX, BUILD, TBOX, Build, Destination
from harness.formats.queries import Query
from harness.formats.run import ClaimStatus, Status
from harness.measure.driver import Driver, LoadError, claims_of, lacks_geosparql
from harness.measure.plan import override_options
from harness.measure.privacy import shell_path
from harness.measure.process import StepError
from harness.measure.settings import Settings
from harness.rdf.vocabulary import OWL, TYPE
from harness.reference.engine import Files, Reference
from harness.reference.explain.bug_report import Origin, readme, write_bug_report
from harness.reference.explain.causes import Answerer, causes_of_misses, claim_status_of_wrong_rows
from harness.reference.explain.claims import VIOLATION_TEXTS, Claims
from harness.reference.explain.explanations import explain_row, explain_row_in_reply, explain_system
from harness.reference.explain.fragments import Fragment, fragments_of
from harness.reference.explain.goals import goal_of
from harness.reference.explain.justification import OutOfBudgetError
from harness.reference.explain.knowledge import Statement, write_case
from harness.reference.explain.misses import Misses
from harness.reference.explain.reduction import Disagreement, Reduced, is_shown, reduce
from harness.reference.scoring.comparison import Row
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.text import abridged


@dataclass
class SystemUnderTest:
    """The system whose answers are explained."""

    descriptor: Descriptor
    written: str  # as the user named it
    overrides: Mapping[str, str]
    settings: Settings
    versions: dict[str, str] = field(default_factory=dict)

    def replies(
        self, build: Build, queries: Sequence[Query], folder: Path, seconds: float = math.inf
    ) -> dict[Query, Path | StepError]:
        """Each query's answers in a file, or why there are none. May raise LoadError."""
        settings = Settings(
            timeout=min(self.settings.timeout, seconds),
            load_timeout=min(self.settings.load_timeout, seconds),
        )
        replies: dict[Query, Path | StepError] = {}
        with Driver(self.descriptor, make_adapter, build, settings) as driver:
            for query, reason in driver.load_for(queries).items():
                replies[query] = StepError(Status.UNSUPPORTED, reason)
            self.descriptor, self.versions = driver.descriptor, driver.versions
            for query in [query for query in queries if query not in replies]:
                target = folder / f"answers{len(replies)}.tsv"
                try:
                    shutil.move(driver.execute(query)[1], target)
                    replies[query] = target
                except FileNotFoundError:
                    replies[query] = StepError(Status.ERROR, "it wrote no answers")
                except StepError as error:
                    replies[query] = error
                    driver.unload()  # a fresh load for the rest
        return replies

    def reply(self, build: Build, query: Query, seconds: float = math.inf) -> Path | StepError:
        """The same for one query on a scratch build, whose folder takes the answers."""
        try:
            return self.replies(build, [query], build.folder, seconds)[query]
        except LoadError as error:
            return error.failure

    def readable_answers(
        self, build: Build, reference: Reference, queries: Sequence[Query], folder: Path
    ) -> Iterator[tuple[Query, Path]]:
        """The replies that can be scored. Others get a notice; if all do, that is an error."""
        name, problems = self.descriptor.name, {q.name: reference.unscored(q) for q in queries}
        for query in queries:
            if reason := lacks_geosparql(self.descriptor, query, reference):
                problems[query.name] = f"{name} does not execute {query.name}: {reason}"
        scored = [query for query in queries if problems[query.name] is None]
        try:
            with working(f"Querying {name}"):
                replies = self.replies(build, scored, folder) if scored else {}
        except LoadError as error:
            raise InputError(f"{name} does not load the build: {error}") from error
        for query in scored:
            reply = replies[query]
            try:
                if isinstance(reply, StepError):
                    raise reply
                reference.score(query, reply)
            except (StepError, ValueError) as error:
                reason = error.message if isinstance(error, StepError) else "they are malformed"
                problems[query.name] = f"{name} has no answers to {query.name}: {reason}"
            else:
                yield query, reply
        if all(problems.values()):
            raise InputError("\n".join(filter(None, problems.values())))
        for problem in filter(None, problems.values()):
            log.warning("%s", problem)

    def options(self) -> list[str]:
        """The words that choose and configure the system on the command line."""
        named = Path(self.written).name
        return ["--reasoner", named, *override_options([self.descriptor], self.overrides)]


def explain_mistakes(
    build: Build,
    reference: Reference,
    queries: Sequence[Query],
    system: SystemUnderTest,
    row: Row | None,
) -> str:
    """What the system misses or wrongly returns; with a row, that row alone."""
    name, explanations = system.descriptor.name, []
    with TemporaryDirectory(prefix="harness-answers-") as folder:
        replies = dict(system.readable_answers(build, reference, queries, Path(folder)))
        answerer = _answerer(reference, system, replies)
        for query, answers in replies.items():
            if row is None:
                explanations.append(explain_system(reference, query, name, answers, answerer))
            else:
                explanations.append(explain_row(reference, query, row, "named"))
                explanations.append(explain_row_in_reply(reference, query, row, name, answers))
    return "\n\n".join(explanations)


def shrink(
    build: Build,
    reference: Reference,
    queries: Sequence[Query],
    system: SystemUnderTest,
    row: Row | None,
    out: Path | None,
    seconds: float,
) -> str:
    """Write the first disagreement as a small build, and say what was done."""
    name = system.descriptor.name
    if not 0 < seconds < math.inf:
        raise InputError(f"--time-limit must be a number of seconds above 0, not {seconds}")
    if out is not None:
        _check_target(out, build)
    if reference.files.closed_facts:
        raise InputError("a build with closed roles cannot be shrunk: its counts would not hold")
    if all(map(reference.is_hybrid, queries)):
        raise InputError("a hybrid query cannot be shrunk, since the geometry is not")
    queries = [query for query in queries if not reference.is_hybrid(query)]
    with TemporaryDirectory(prefix="harness-answers-") as scratch:
        folder, knowledge = Path(scratch), fragments_of(reference).knowledge
        replies = dict(system.readable_answers(build, reference, queries, folder))
        answerer = _answerer(reference, system, replies)
        found = [
            each
            for query, path in replies.items()
            for each in _disagreements(reference, query, path, row, answerer)
        ]
        if not found:
            return _why_nothing(reference, replies, row, name, answerer.claims)
        seen = min(found, key=lambda each: each[0] != ClaimStatus.WITHIN)[1]
        query = seen.goal.query
        label = re.sub(r"[^\w.-]+", "_", f"{build.manifest.name}-{name}-{query.name}")
        target = Destination.of(out, f"{label.strip('.')[:100]}-shrunk")
        _check_target(target.folder, build)
        _check_that_it_loads(system, build, folder)
        reduced = _reduce_within(seconds, system, build, reference, seen)
        options = [*system.options(), "--queries", query.name]
        rows = [word for term in seen.goal.row for word in ("--row", abridged(term))]
        command = f"harness explain --shrink --build {shell_path(build.folder)}"
        manifest = replace(build.manifest, command=f"{command} {shlex.join([*options, *rows])}")
        repeat = shlex.join(["harness", "explain", "--build", ".", *options])
        names = reduced.disagreement.goal.names
        case = write_case(knowledge, reduced.statements, names, folder / "case")
        status = _claim_status(case, reduced, answerer.claims)
        title, claims = system.descriptor.title, system.descriptor.claims
        origin = Origin(manifest, query.text, title, claims, status, system.versions, repeat)
        write_bug_report(knowledge, reduced, origin, target)
    return f"{readme(reduced, origin)}\nWritten to {target.folder}"


def _reduce_within(
    seconds: float, system: SystemUnderTest, build: Build, reference: Reference, seen: Disagreement
) -> Reduced:
    """The smallest case found in that time, by running the system on one after another."""
    deadline, has_timed_out = time.monotonic() + seconds, False

    def attempt(files: Files, query: Query) -> Path | None:
        nonlocal has_timed_out
        if (left := deadline - time.monotonic()) <= 0:
            raise OutOfBudgetError
        reply = system.reply(replace(build, folder=files.tbox.parent), query, left)
        if isinstance(reply, Path):
            return reply
        has_timed_out |= reply.status == Status.TIMEOUT
        if time.monotonic() >= deadline:
            raise OutOfBudgetError
        return None

    try:
        claimed = _claimed_axioms(reference, seen, claims_of(system.descriptor))
        reduced = reduce(fragments_of(reference).knowledge, reference, seen, attempt, claimed)
    except OutOfBudgetError:
        raise InputError("time ran out before any smaller case; raise --time-limit") from None
    if reduced is None:
        raise InputError(
            f"{system.descriptor.name} did not repeat its disagreement on {seen.goal.query.name}; "
            "its answers vary from run to run, or depend on the order or the annotations in the "
            "build's files"
        )
    return replace(reduced, is_minimal=reduced.is_minimal and not has_timed_out)


def _answerer(
    reference: Reference, system: SystemUnderTest, replies: Mapping[Query, Path]
) -> Answerer:
    complete = (
        query for query, path in replies.items() if not reference.score(query, path).missing
    )
    return Answerer(claims_of(system.descriptor), tuple(complete))


def _disagreements(
    reference: Reference, query: Query, answers: Path, row: Row | None, answerer: Answerer
) -> Iterator[tuple[ClaimStatus, Disagreement]]:
    """Each with its claim status. A wrong row comes before a missing one, being graver."""
    rdf_based = answerer.claims.rdf_based
    if row:
        for is_missing in (False, True):
            candidate = Disagreement(goal_of(query, row), is_missing, rdf_based)
            if is_shown(reference, candidate, answers):
                yield ClaimStatus.UNKNOWN, candidate
        return
    for wrong in reference.score(query, answers, rdf_based=rdf_based).unsound_examples[:1]:
        status = claim_status_of_wrong_rows(reference, query, answers, answerer.claims)
        yield status, Disagreement(goal_of(query, wrong), False, rdf_based)
    causes = causes_of_misses(reference, query, answers, answerer).groups
    for example, status in sorted(
        (c.example, c.claims or ClaimStatus.UNKNOWN) for c in causes if c.example
    ):
        yield status, Disagreement(goal_of(query, tuple(example)), True, rdf_based)


def _why_nothing(
    reference: Reference, replies: Mapping[Query, Path], row: Row | None, name: str, claims: Claims
) -> str:
    lines = []
    for query, answers in replies.items():
        score = reference.score(query, answers, rdf_based=claims.rdf_based)
        faults = [VIOLATION_TEXTS[each] for each in score.violations]
        shown = reference.missing_rows(query, answers, rdf_based=claims.rdf_based)
        if score.missing > sum(1 for _ in shown):
            faults.append("it lacks rows, but the reply does not show which")
        if faults:
            lines.append(f"{name} is not exact on {query.name}: {'; '.join(faults)}.")
    if lines:
        lines.append("That cannot be shrunk: shrinking follows one missed or wrong row.")
        return "\n".join(lines)
    about = "that row" if row else ", ".join(query.name for query in replies)
    return f"{name} and the reference do not disagree on {about}: nothing to shrink."


def _claimed_axioms(
    reference: Reference, seen: Disagreement, claims: Claims
) -> list[Statement] | None:
    """The axioms of a claimed fragment from which the missed row follows, if there is one."""
    fragments = fragments_of(reference)
    for fragment in claims.promised if seen.is_missing else ():
        with suppress(InputError), fragments.at(Fragment(language=fragment)) as part:
            if seen.goal.is_met_by(part):
                return fragments.axioms(Fragment(language=fragment))
    return None


def _claim_status(case: Files, reduced: Reduced, claims: Claims) -> ClaimStatus:
    """That of the shrunk case. The fault needs every statement of it, so all must be claimed."""
    goal = reduced.disagreement.goal
    with Reference(case) as reference:
        fragments = fragments_of(reference)
        row = Misses(reference, goal.query, [goal.row])
        if reduced.disagreement.is_missing:
            (status,) = row.by_claims({goal.row}, claims)
        else:
            status = row.claim_status_of_wrong(claims)
        is_plain = not fragments.kinds and not fragments.knowledge.axioms
        is_claimed = is_plain or any(map(fragments.is_whole, claims.promised))
    # Only a profile limits what a system may be given.
    if status != ClaimStatus.WITHIN or is_claimed or not claims.profiles:
        return status
    is_sure = reduced.is_minimal and not claims.is_hedged
    return ClaimStatus.OUTSIDE if is_sure else ClaimStatus.UNKNOWN


def _check_target(target: Path, build: Build) -> None:
    if target.resolve().is_relative_to(build.folder.resolve()):
        raise InputError(f"{target} would change the build being shrunk; choose another --out")
    BUILD.check_replaceable(target)


def _check_that_it_loads(system: SystemUnderTest, build: Build, scratch: Path) -> None:
    """Refuse a database that is queried as it stands: it would seem to fail on every part."""
    folder = scratch / "control"
    folder.mkdir()
    (folder / TBOX).write_text(f"<urn:control:A> a <{OWL}Class> .\n")
    (folder / ABOX).write_text(f"<urn:control:a> <{TYPE}> <urn:control:A> .\n")
    query = Query("control", "SELECT DISTINCT ?x { ?x a <urn:control:A> }\n", folder / "control.rq")
    query.path.write_text(query.text)
    reply = system.reply(replace(build, folder=folder), query)
    if isinstance(reply, StepError) or b"<urn:control:a>" not in reply.read_bytes():
        cause = f" ({reply.message})" if isinstance(reply, StepError) else ""
        raise InputError(
            f"{system.descriptor.name} does not find the one fact of a test build{cause}; "
            "shrinking needs a system that loads the builds it is given"
        )
