"""Asks a real system about a build, and about ever smaller parts of it."""

import math
import re
import shlex
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.adapters.descriptors import Descriptor, make_adapter
from harness.formats.build import ABOX, BUILD, TBOX, Build
from harness.formats.destination import Destination
from harness.formats.queries import Query
from harness.measure.asking import ask, refusal, unaskable
from harness.measure.claimed import as_started, claims_of
from harness.measure.plan import override_options
from harness.measure.privacy import shell_path
from harness.measure.process import StepError, fresh_worker
from harness.measure.settings import Settings
from harness.rdf.vocabulary import OWL, TYPE
from harness.reference.engine import Files, Reference
from harness.reference.explain.bug_report import Origin, readme, write_bug_report
from harness.reference.explain.causes import Answerer, causes_of_misses, claim_status_of_wrong_rows
from harness.reference.explain.claims import OUTSIDE, UNKNOWN, VIOLATION_TEXTS, WITHIN, Claims
from harness.reference.explain.explanations import explain_row, explain_row_in_reply, explain_system
from harness.reference.explain.fragments import Fragment, fragments_of
from harness.reference.explain.goals import goal_of
from harness.reference.explain.knowledge import Statement, write_case
from harness.reference.explain.minimising import OutOfBudgetError
from harness.reference.explain.misses import Misses
from harness.reference.explain.reduction import Disagreement, Reduced, is_shown, reduce
from harness.reference.scoring.comparison import Row
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.text import abridged


@dataclass
class Subject:
    """The system whose answers are explained."""

    descriptor: Descriptor
    written: str  # as the user named it
    overrides: Mapping[str, str]
    settings: Settings
    versions: dict[str, str] = field(default_factory=dict)

    def answers(
        self, build: Build, queries: Sequence[Query], folder: Path, seconds: float = math.inf
    ) -> dict[str, Path | StepError]:
        """Each query's answers in a file, or why there are none. Raises if the load fails."""
        settings = Settings(
            timeout=min(self.settings.timeout, seconds),
            load_timeout=min(self.settings.load_timeout, seconds),
        )
        factory = partial(make_adapter, self.descriptor)
        results: dict[str, Path | StepError] = {}
        while len(results) < len(queries):
            with fresh_worker(self.descriptor, factory, build, settings) as worker:
                self.versions = worker.start(settings.load_timeout)
                self.descriptor = as_started(self.descriptor, worker, settings.load_timeout)
                worker.call("load", seconds=settings.load_timeout)
                due = [query for query in queries if query.name not in results]
                for query, reason in unaskable(worker, due, build, settings).items():
                    results[query.name] = StepError("unsupported", reason)
                    due.remove(query)
                for query in due:
                    target = folder / f"answers{len(results)}.tsv"
                    try:
                        shutil.move(ask(worker, query, settings)[1], target)
                        results[query.name] = target
                    except FileNotFoundError:
                        results[query.name] = StepError("error", "it wrote no answers")
                    except StepError as error:
                        results[query.name] = error
                        break
        return results

    def readable_answers(
        self, build: Build, reference: Reference, queries: Sequence[Query], folder: Path
    ) -> Iterator[tuple[Query, Path]]:
        """Queries without answers to compare get a notice; if all are so, that is an error."""
        name, problems = self.descriptor.name, {q.name: reference.unscored(q) for q in queries}
        for query in queries:
            if reason := refusal(self.descriptor, query, reference):
                problems[query.name] = f"{name} is not asked {query.name}: {reason}"
        scored = [query for query in queries if problems[query.name] is None]
        try:
            with working(f"Asking {name}"):
                results = self.answers(build, scored, folder)
        except StepError as error:
            raise InputError(f"{name} does not load the build: {error.message}") from error
        for query in scored:
            result = results[query.name]
            try:
                if isinstance(result, StepError):
                    raise result
                reference.score(query, result)
            except (StepError, ValueError) as error:
                reason = error.message if isinstance(error, StepError) else "they are malformed"
                problems[query.name] = f"{name} has no answers to {query.name}: {reason}"
            else:
                yield query, result
        if all(problems.values()):
            raise InputError("\n".join(filter(None, problems.values())))
        for problem in filter(None, problems.values()):
            log.warning("%s", problem)

    def options(self) -> list[str]:
        named = Path(self.written).name
        return ["--reasoner", named, *override_options([self.descriptor], self.overrides)]


def examine(
    build: Build, reference: Reference, queries: Sequence[Query], subject: Subject, row: Row | None
) -> str:
    """What the system misses or wrongly gives; with a row, that row alone."""
    name, accounts = subject.descriptor.name, []
    with TemporaryDirectory(prefix="harness-answers-") as folder:
        replies = dict(subject.readable_answers(build, reference, queries, Path(folder)))
        system = _answerer(reference, subject, replies)
        for query, answers in replies.items():
            if row is None:
                accounts.append(explain_system(reference, query, name, answers, system))
            else:
                accounts.append(explain_row(build, reference, query, row, "named"))
                accounts.append(explain_row_in_reply(reference, query, row, name, answers))
    return "\n\n".join(accounts)


def shrink(
    build: Build,
    reference: Reference,
    queries: Sequence[Query],
    subject: Subject,
    row: Row | None,
    out: Path | None,
    seconds: float,
) -> str:
    """Write the first disagreement as a small build, and say what was done."""
    name = subject.descriptor.name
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
        replies = dict(subject.readable_answers(build, reference, queries, folder))
        answerer = _answerer(reference, subject, replies)
        found = [
            each
            for query, path in replies.items()
            for each in _disagreements(reference, query, path, row, answerer)
        ]
        if not found:
            return _why_nothing(reference, replies, row, name, answerer.claims)
        seen = min(found, key=lambda each: each[0] != WITHIN)[1]
        query = seen.goal.query
        label = re.sub(r"[^\w.-]+", "_", f"{build.manifest.name}-{name}-{query.name}")
        target = Destination.of(out, f"{label.strip('.')[:100]}-shrunk")
        _check_target(target.folder, build)
        _check_that_it_loads(subject, build, folder)
        runs = _Runs(subject, build, time.monotonic() + seconds)
        try:
            reduced = reduce(
                knowledge, reference, seen, runs, _claimed_axioms(reference, seen, answerer.claims)
            )
        except OutOfBudgetError:
            raise InputError("time ran out before any smaller case; raise --time-limit") from None
        if reduced is None:
            raise InputError(
                f"{name} did not repeat its disagreement on {query.name}; its answers vary from "
                "run to run, or depend on the order or the annotations in the build's files"
            )
        reduced = replace(reduced, is_minimal=reduced.is_minimal and not runs.has_timed_out)
        options = [*subject.options(), "--queries", query.name]
        rows = [word for term in seen.goal.row for word in ("--row", abridged(term))]
        command = f"harness explain --shrink --build {shell_path(build.folder)}"
        manifest = replace(build.manifest, command=f"{command} {shlex.join([*options, *rows])}")
        repeat = shlex.join(["harness", "explain", "--build", ".", *options])
        names = reduced.disagreement.goal.names
        case = write_case(knowledge, reduced.statements, names, folder / "case")
        standing = _standing(case, reduced, answerer.claims)
        system = (subject.descriptor.title, subject.descriptor.claims, standing, subject.versions)
        origin = Origin(manifest, query.text, *system, repeat)
        write_bug_report(knowledge, reduced, origin, target)
    return f"{readme(reduced, origin)}\nWritten to {target.folder}"


@dataclass
class _Runs:
    subject: Subject
    build: Build
    deadline: float
    has_timed_out: bool = False

    def __call__(self, files: Files, query: Query) -> Path | None:
        if (left := self.deadline - time.monotonic()) <= 0:
            raise OutOfBudgetError
        folder = files.tbox.parent
        try:
            part = replace(self.build, folder=folder)
            result = self.subject.answers(part, [query], folder, left)[query.name]
        except StepError as error:
            result = error
        if isinstance(result, Path):
            return result
        self.has_timed_out |= result.status == "timeout"
        if time.monotonic() >= self.deadline:
            raise OutOfBudgetError
        return None


def _answerer(reference: Reference, subject: Subject, replies: Mapping[Query, Path]) -> Answerer:
    complete = (
        query for query, path in replies.items() if not reference.score(query, path).missing
    )
    return Answerer(claims_of(subject.descriptor), tuple(complete))


def _disagreements(
    reference: Reference, query: Query, answers: Path, row: Row | None, system: Answerer
) -> Iterator[tuple[str, Disagreement]]:
    """Each with its standing. A wrong row comes before a missing one, being the graver fault."""
    rdf_based = system.claims.rdf_based
    if row:
        for is_missing in (False, True):
            candidate = Disagreement(goal_of(query, row), is_missing, rdf_based)
            if is_shown(reference, candidate, answers):
                yield UNKNOWN, candidate
        return
    for wrong in reference.score(query, answers, rdf_based=rdf_based).unsound_examples[:1]:
        standing = claim_status_of_wrong_rows(reference, query, answers, system.claims)
        yield standing, Disagreement(goal_of(query, wrong), False, rdf_based)
    causes = causes_of_misses(reference, query, answers, system).groups
    for example, standing in sorted((c["example"], c["claims"]) for c in causes if c["example"]):
        yield standing, Disagreement(goal_of(query, tuple(example)), True, rdf_based)


def _why_nothing(
    reference: Reference, replies: Mapping[Query, Path], row: Row | None, name: str, claims: Claims
) -> str:
    lines = []
    for query, answers in replies.items():
        score = reference.score(query, answers, rdf_based=claims.rdf_based)
        faults = [VIOLATION_TEXTS[each] for each in score.violations]
        if score.missing > sum(
            1 for _ in reference.missing_rows(query, answers, rdf_based=claims.rdf_based)
        ):
            faults.append("it lacks rows, but the reply does not show which")
        if faults:
            lines.append(f"{name} is not exact on {query.name}: {'; '.join(faults)}.")
    if lines:
        return "\n".join(
            [*lines, "That cannot be shrunk: shrinking follows one missed or wrong row."]
        )
    about = "that row" if row else ", ".join(query.name for query in replies)
    return f"{name} and the reference do not disagree on {about}: nothing to shrink."


def _claimed_axioms(
    reference: Reference, seen: Disagreement, claims: Claims
) -> list[Statement] | None:
    """Those of a claimed fragment from which the missed row follows, if there is one."""
    levels = fragments_of(reference)
    for fragment in claims.promised if seen.is_missing else ():
        with suppress(InputError), levels.at(Fragment(fragment=fragment)) as level:
            if seen.goal.is_met_by(level):
                return levels.axioms(Fragment(fragment=fragment))
    return None


def _standing(case: Files, reduced: Reduced, claims: Claims) -> str:
    """Every statement of a minimal case is needed for the fault, so all must be claimed."""
    goal = reduced.disagreement.goal
    with Reference(case) as reference:
        levels = fragments_of(reference)
        row = Misses(reference, goal.query, [goal.row])
        if reduced.disagreement.is_missing:
            (standing,) = row.by_claims({goal.row}, claims)
        else:
            standing = row.claim_status_of_wrong(claims)
        is_plain = not levels.kinds and not levels.knowledge.axioms
        if standing != WITHIN or is_plain or any(map(levels.is_whole, claims.promised)):
            return standing
        if not claims.profiles:  # only a profile limits what a system may be given
            return standing
        return OUTSIDE if reduced.is_minimal and not claims.is_hedged else UNKNOWN


def _check_target(target: Path, build: Build) -> None:
    if target.resolve().is_relative_to(build.folder.resolve()):
        raise InputError(f"{target} would change the build being shrunk; choose another --out")
    BUILD.check_replaceable(target)


def _check_that_it_loads(subject: Subject, build: Build, scratch: Path) -> None:
    """A database that is queried as it stands would seem to fail on every part."""
    folder = scratch / "control"
    folder.mkdir()
    (folder / TBOX).write_text(f"<urn:control:A> a <{OWL}Class> .\n")
    (folder / ABOX).write_text(f"<urn:control:a> <{TYPE}> <urn:control:A> .\n")
    query = Query("control", "SELECT DISTINCT ?x { ?x a <urn:control:A> }\n", folder / "control.rq")
    query.path.write_text(query.text)
    try:
        result = subject.answers(replace(build, folder=folder), [query], folder)[query.name]
    except StepError as error:
        result = error
    if isinstance(result, StepError) or b"<urn:control:a>" not in result.read_bytes():
        cause = f" ({result.message})" if isinstance(result, StepError) else ""
        raise InputError(
            f"{subject.descriptor.name} does not find the one fact of a test build{cause}; "
            "shrinking needs a system that loads the builds it is given"
        )
