"""What `harness build` prints: the build's counts, for a terminal."""

import re

from tabulate import tabulate

from harness.formats.build import Build
from harness.reporting.figures import one_line, printable
from harness.reporting.results import Record
from harness.reporting.sections.claims import membership, reasons_outside


def build_summary(build: Build) -> str:
    manifest, counts = build.manifest, build.manifest.counts
    rows = [(f"{_short(iri)} (auxiliary)", n) for iri, n in counts.auxiliary.items()]
    rows.append((f"class assertions, {len(counts.classes)} classes", sum(counts.classes.values())))
    rows += [(_short(iri), n) for iri, n in counts.roles.items()]
    settings = [f"suite {manifest.suite}", f"ontology {manifest.ontology}"]
    settings += [f"{name}={value}" for name, value in manifest.parameters.items()]
    return (
        f"Built {printable(str(build.folder))}: {counts.assertions:,} assertions about "
        f"{counts.individuals:,} individuals ({one_line(', '.join(settings))})\n\n"
        + tabulate(rows, tablefmt="plain", intfmt=",")
    )


def profile_summary(profiles: Record) -> str:
    reasons = (f"  {one_line(each)}" for each in reasons_outside(profiles))
    return "\n".join([membership(profiles), *reasons])


def _short(iri: str) -> str:
    return re.split("[#/:]", iri)[-1] or iri
