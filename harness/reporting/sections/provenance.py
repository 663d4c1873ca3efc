"""The sections that it takes to repeat a measurement: build, commands, systems and machine."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from harness.formats.build import ABOX
from harness.formats.run import Rewriting, System
from harness.reporting.blocks import Block, Bullets, Code, Heading, Paragraph, Table
from harness.reporting.merging import MergedRun, setups
from harness.reporting.wording import (
    NO_FIGURE,
    hardware,
    magnitude,
    membership,
    pairs,
    reasons_outside,
)
from harness.support.passwords import hide_passwords

_LARGEST_CLASSES = 10
_AXIOMS_SHOWN = 20
_ONTOLOGIES = {"myits": "MyITS (the original)", "bundled": "bundled with harness"}


def build(run: MergedRun) -> Iterator[Block]:
    """What the build was made from, and what it holds."""
    manifest, counts = run.build.manifest, run.build.manifest.counts
    rows = [["Ontology", _ONTOLOGIES.get(manifest.ontology, manifest.ontology)]]
    if manifest.suite != "imported":
        rows.append(["Parameters", pairs(manifest.parameters, " = ") or NO_FIGURE])
        rows.append(["Seed", str(manifest.seed)])
    rows += [["Assertions", f"{counts.assertions:,}"], ["Individuals", f"{counts.individuals:,}"]]
    rows += [
        [f"Input: {each.role}", f"{each.name}, SHA-256 {each.sha256}"]
        for each in manifest.inputs
        if each.role in ("map", "ontology")
    ]
    if checksum := run.build.checksums.get(ABOX):
        rows.append(["ABox", f"SHA-256 {checksum}"])
    rows += [[f"Skipped: {why}", f"{n:,}"] for why, n in manifest.skipped.items()]
    yield Heading(2, "Build")
    yield Table(["Property", "Value"], rows, "left")
    if run.profiles:
        yield Paragraph(membership(run.profiles))
        if reasons := reasons_outside(run.profiles):
            yield Code("\n".join(reasons))
    if counts.roles:
        yield Table(["Role", "Assertions"], _largest(counts.roles, len(counts.roles)))
    if counts.classes:
        yield Table(["Class", "Assertions"], _largest(counts.classes, _LARGEST_CLASSES))
    if any(query.rewriting for query in run.queries):
        rewritings = [[query.name, _size(query.rewriting)] for query in run.queries]
        yield Table(["Query", "Conjunctive queries in its rewriting"], rewritings)
    if uncovered := run.reference.uncovered:
        more = "; results.json lists all" if len(uncovered) > _AXIOMS_SHOWN else ""
        yield Paragraph(f"Axioms that the reference engine does not cover{more}:")
        yield Code("\n".join(uncovered[:_AXIOMS_SHOWN]))
    if manifest.licence:
        yield Paragraph(manifest.licence)


def _size(rewriting: Rewriting | None) -> str:
    if not rewriting:
        return NO_FIGURE
    return ("" if rewriting.exact else "at most ") + magnitude(rewriting.size)


def _largest(counts: Mapping[str, int], shown: int) -> list[list[str]]:
    local = {iri: re.split("[#/]", iri)[-1] or iri for iri in counts}
    uses = Counter(local.values())
    ranked = sorted(counts, key=lambda iri: (-counts[iri], iri))
    rows = [
        [local[iri] if uses[local[iri]] == 1 else iri, f"{counts[iri]:,}"] for iri in ranked[:shown]
    ]
    if rest := ranked[shown:]:
        rows.append([f"({len(rest):,} more)", f"{sum(counts[iri] for iri in rest):,}"])
    return rows


def commands(run: MergedRun) -> Iterator[Block]:
    """The commands that repeat the build and each run."""
    builds = dict.fromkeys(source.build.command for source, _ in run.sources)
    rows = [
        [", ".join(labels.values()), source.started, f"{source.environment.load_average:g}"]
        for source, labels in run.sources
    ]
    yield Heading(2, "To repeat")
    yield Code("\n".join([*builds, *(source.command for source, _ in run.sources)]), "sh")
    yield Table(["Run of", "Started", "Load average"], rows)


def systems(runs: Sequence[MergedRun]) -> Iterator[Block]:
    """Each system's method once, from a run in which it started if there is one."""
    described: dict[str, System] = {}
    for system in (each for run in runs for each in run.systems):
        if system.versions or system.name not in described:
            described[system.name] = system
    yield Heading(2, "Systems")
    yield Bullets([_method(system) for system in described.values()])


def _method(system: System) -> str:
    parts = [f"{system.name} ({system.title}). {system.method}"]
    if system.versions:
        parts.append(f"Versions: {pairs(system.versions, ' ')}.")
    if given := {key: each for key, each in system.settings.items() if each not in ("", [])}:
        # Older runs recorded a command's passwords.
        shown = {
            key: hide_passwords([*map(str, each)]) if isinstance(each, list) else each
            for key, each in given.items()
        }
        parts.append(f"Settings: {pairs(shown, ' = ')}.")
    return " ".join(parts)


def environments(runs: Sequence[MergedRun]) -> Iterator[Block]:
    """The hardware and software of each setup."""
    groups = setups(runs)
    for number, group in enumerate(groups, 1):
        machine = group[0].environment
        sources = [source.environment for run in group for source, _ in run.sources]
        packages = dict.fromkeys(pairs(each.packages, " ") for each in sources)
        yield Heading(2, "Hardware and versions" + f", setup {number}" * (len(groups) > 1))
        items = [f"Hardware: {hardware(group[0])}", f"Platform: {machine.os}, {machine.python}"]
        yield Bullets(items + [f"Packages: {each}" for each in packages])
