"""One execution of a query."""

from collections.abc import Sequence
from pathlib import Path

from harness.adapters.descriptors import Descriptor
from harness.formats.build import Build
from harness.formats.queries import Query
from harness.measure.omissions import dependent_queries
from harness.measure.process import StepError, Worker
from harness.measure.settings import Settings
from harness.reference.engine import Reference


def ask(worker: Worker, query: Query, settings: Settings) -> tuple[float, Path]:
    """The time that it took, and the file with its answers, which the next execution replaces."""
    seconds = worker.call("query", query, seconds=settings.timeout)
    if seconds > settings.timeout:
        raise StepError("timeout", f"query did not finish within {settings.timeout:g} s")
    path = worker.folder / "answers.tsv"
    path.unlink(missing_ok=True)
    worker.call("write", path, seconds=max(settings.timeout, settings.load_timeout))
    return seconds, path


def refusal(descriptor: Descriptor, query: Query, reference: Reference) -> str | None:
    """Why the system is not asked the query at all."""
    if descriptor.geosparql or not reference.is_hybrid(query):
        return None
    return "the query needs GeoSPARQL, which the descriptor does not claim with geosparql = true"


def unaskable(
    worker: Worker, queries: Sequence[Query], build: Build, settings: Settings
) -> dict[Query, str]:
    """The queries that depend on what the loaded system could not be given, and why."""
    omitted = worker.call("omitted", seconds=settings.load_timeout)
    reasons = dependent_queries(omitted, queries, build)
    return {query: worker.publishable(reason) for query, reason in reasons.items()}


def unreadable(worker: Worker, path: Path, error: Exception) -> StepError:
    reason = worker.publishable(str(error).replace(str(path), path.name))
    return StepError("error", f"the answers cannot be read: {reason}")
