"""`harness answers`: the reference's answers to a build's queries, or their numbers."""

import sys
from collections.abc import Iterator, Sequence

from harness.formats.build import Build
from harness.formats.queries import Query
from harness.rdf.results.writing import write_tsv
from harness.reference.engine import Reference, Semantics, UnknownAnswersError
from harness.support.notices import log, working


def count_lines(build: Build, queries: Sequence[Query], semantics: Semantics) -> Iterator[str]:
    """Each query's name and count. Among several, one whose answers are not known gets a dash."""
    with _loaded(build) as reference:
        for query in queries:
            try:
                with working(f"Answering {query.name}"):
                    number = str(reference.count(query, semantics))
            except UnknownAnswersError as error:
                if len(queries) == 1:
                    raise
                log.warning("%s", error)
                number = "-"
            yield f"{query.name}\t{number}"


def print_answers(build: Build, query: Query, semantics: Semantics) -> None:
    """As SPARQL TSV, which is UTF-8 whatever the terminal's encoding is."""
    with _loaded(build) as reference:
        with working(f"Answering {query.name}"):
            reference.count(query, semantics)  # so that any error comes before the header
        if choices := reference.choices(query):
            log.warning(
                "LIMIT or OFFSET lets a system choose among %s answers; these are one choice",
                f"{choices:,}",
            )
        write_tsv(sys.stdout.buffer, reference.variables(query), reference.rows(query, semantics))
        sys.stdout.buffer.flush()


def _loaded(build: Build) -> Reference:
    with working("Loading the build"):
        reference = Reference(build)
    if reference.uncovered:
        log.warning(
            "the answers are a lower bound, because these axioms are not covered:\n  %s",
            "\n  ".join(reference.uncovered),
        )
    return reference
