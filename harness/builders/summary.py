"""What the commands print of a build that they have made."""

import re

from harness.formats.build import Build
from harness.support.terminal import paragraph, table
from harness.support.text import one_line, printable


def build_headline(build: Build) -> str:
    manifest, counts = build.manifest, build.manifest.counts
    settings = [f"suite {manifest.suite}", f"ontology {manifest.ontology}"]
    settings += [f"{name}={value}" for name, value in manifest.parameters.items()]
    return paragraph(
        f"Built {printable(str(build.folder))}: {counts.assertions:,} assertions about "
        f"{counts.individuals:,} individuals ({one_line(', '.join(settings))})"
    )


def build_summary(build: Build) -> str:
    """The headline, and the number of assertions for each predicate."""
    counts = build.manifest.counts
    rows = [(f"{_local_name(iri)} (auxiliary)", n) for iri, n in counts.auxiliary.items()]
    rows.append((f"class assertions, {len(counts.classes)} classes", sum(counts.classes.values())))
    rows += [(_local_name(iri), n) for iri, n in counts.roles.items()]
    return f"{build_headline(build)}\n\n{table(rows)}"


def _local_name(iri: str) -> str:
    return printable(re.split("[#/:]", iri)[-1] or iri)
