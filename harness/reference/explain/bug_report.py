"""A bug report: a reduced disagreement, written as a build with a README."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from pyoxigraph import Literal, NamedNode

from harness.formats.build import BUILD, GEOMETRY, QUERIES, Counts, Destination, Manifest
from harness.formats.queries import write_query_files
from harness.formats.run import ClaimStatus
from harness.rdf.vocabulary import TYPE
from harness.reference.explain.knowledge import KnowledgeBase, Statement, write_case
from harness.reference.explain.reduction import Reduced
from harness.reference.explain.wording import Wording, size_of
from harness.support.text import abridged

_MOST_LISTED = 50
_CLAIM_SENTENCES: Mapping[str, str] = {
    ClaimStatus.WITHIN: "This case is a fault within its claims.",
    ClaimStatus.OUTSIDE: "This case is outside what it claims, so it is no bug report. "
    "It shows a limit.",
    ClaimStatus.UNKNOWN: "It cannot be told whether this case is within its claims. "
    "Check that before you report it as a bug.",
}


@dataclass(frozen=True)
class Origin:
    """Where a disagreement was seen."""

    manifest: Manifest  # of the whole build, with the command that shrank it
    query_text: str
    system: str
    claims: str
    claim_status: str  # of the minimal case
    versions: Mapping[str, str]
    repeat: str  # the command that shows it again


def write_bug_report(
    knowledge: KnowledgeBase, reduced: Reduced, origin: Origin, target: Destination
) -> None:
    goal = reduced.disagreement.goal
    with target.create() as folder:
        write_case(knowledge, reduced.statements, goal.names, folder)
        (folder / GEOMETRY).touch()
        write_query_files(folder / QUERIES, [goal.query])
        (folder / "README.md").write_bytes(readme(reduced, origin).encode())
        name, counts = f"{origin.manifest.name}-shrunk", _counts(reduced.statements)
        manifest = replace(origin.manifest, name=name, counts=counts, skipped={})
        BUILD.write_index(folder, asdict(manifest))


def readme(reduced: Reduced, origin: Origin) -> str:
    """The report's text, in Markdown."""
    goal, wording = reduced.disagreement.goal, Wording(origin.query_text)
    statements = wording.statements(reduced.statements[:_MOST_LISTED])
    listed = [f"{abridged(text)} ." for text in statements]
    if len(reduced.statements) > _MOST_LISTED:
        listed.append("# and more, in the files")
    row = wording.row(goal)
    prefixes = wording.declarations(" ".join([*listed, row]))
    title, finding = "gives a wrong answer", "The system gives this row, which is no answer:"
    if reduced.disagreement.is_missing:
        title = "misses an answer"
        finding = "This row is an answer, and the system does not give it:"
    if origin.claim_status == ClaimStatus.OUTSIDE:
        title = "on a case outside what it claims"
    versions = ", ".join(f"{name} {version}" for name, version in origin.versions.items())
    paragraphs = [
        f"# {_code(origin.system)} {title}",
        f"It claims: {_code(origin.claims)}. {_CLAIM_SENTENCES[origin.claim_status]}",
        f"The knowledge base (`tbox.ttl` and `abox.nt`) has {size_of(reduced.statements)}:",
        _block([*prefixes, "", *listed], "turtle"),
        "The query:",
        _block([goal.query.text.strip()], "sparql"),
        finding,
        _block([abridged(row)]),
        "No single axiom, assertion or part of the query can be dropped without losing this."
        if reduced.is_minimal
        else "This is not minimal: time ran out, in all or for one run of the system.",
        "To repeat it, in this folder:",
        _block([origin.repeat], "sh"),
        f"Versions: {_code(versions or 'unknown')}.",
        origin.manifest.licence,
    ]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _block(lines: Sequence[str], language: str = "") -> str:
    text = "\n".join(lines).strip()
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text}\n{fence}"


def _code(text: str) -> str:
    return f"`{' '.join(text.replace('`', ' ').split())}`"


def _counts(statements: Sequence[Statement]) -> Counts:
    facts = [statement.head for statement in statements if statement.is_fact]
    links = [fact for fact in facts if fact.predicate.value != TYPE]
    typed = (fact.object for fact in facts if fact.predicate.value == TYPE)
    classes = Counter(sorted(name.value for name in typed if isinstance(name, NamedNode)))
    roles = Counter(sorted(link.predicate.value for link in links))
    values = {link.object for link in links if not isinstance(link.object, Literal)}
    individuals = {*(fact.subject for fact in facts), *values}
    return Counts(len(facts), len(individuals), dict(classes), dict(roles), {})
