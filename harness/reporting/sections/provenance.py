"""The sections that it takes to repeat a measurement: build, machine and commands."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from harness.reporting.blocks import Block, Bullets, Code, Heading, Paragraph, Table
from harness.reporting.figures import NO_FIGURE, counted, magnitude, pairs
from harness.reporting.results import Record
from harness.reporting.sections.claims import membership, reasons_outside

_LARGEST_CLASSES = 10
_AXIOMS_SHOWN = 20
_ONTOLOGIES = {"myits": "MyITS (the original)", "bundled": "bundled with harness"}


def build_title(run: Record) -> str:
    manifest = run["build"]["manifest"]
    parameters = [f"{key}={value}" for key, value in manifest["parameters"].items()]
    return ", ".join([str(manifest["name"]), f"suite {manifest['suite']}", *parameters])


def build(run: Record) -> Iterator[Block]:
    manifest = run["build"]["manifest"]
    counts = manifest["counts"]
    rows = [["Ontology", _ONTOLOGIES.get(manifest["ontology"], manifest["ontology"])]]
    if manifest["suite"] != "imported":
        rows.append(["Parameters", pairs(manifest["parameters"], " = ") or NO_FIGURE])
        rows.append(["Seed", str(manifest["seed"])])
    rows += [[key.title(), f"{counts[key]:,}"] for key in ("assertions", "individuals")]
    rows += [
        [f"Input: {each['role']}", f"{each['name']}, SHA-256 {each['sha256']}"]
        for each in manifest["inputs"]
        if each["role"] in ("map", "ontology")
    ]
    if checksum := run["build"].get("checksums", {}).get("abox.nt"):
        rows.append(["ABox", f"SHA-256 {checksum}"])
    rows += [[f"Skipped: {why}", f"{n:,}"] for why, n in manifest["skipped"].items()]
    yield Heading(2, "Build")
    yield Table(["Property", "Value"], rows, "left")
    if profiles := run.get("profiles"):
        yield Paragraph(membership(profiles))
        if reasons := reasons_outside(profiles):
            yield Code("\n".join(reasons))
    if counts["roles"]:
        yield Table(["Role", "Assertions"], _largest(counts["roles"], len(counts["roles"])))
    if counts["classes"]:
        yield Table(["Class", "Assertions"], _largest(counts["classes"], _LARGEST_CLASSES))
    if any(query.get("rewriting") for query in run["queries"]):
        rewritings = [[each["name"], _size(each.get("rewriting"))] for each in run["queries"]]
        yield Table(["Query", "Conjunctive queries in its rewriting"], rewritings)
    if uncovered := run["reference"]["uncovered"]:
        more = "; results.json lists all" if len(uncovered) > _AXIOMS_SHOWN else ""
        yield Paragraph(f"Axioms that the reference engine does not cover{more}:")
        yield Code("\n".join(uncovered[:_AXIOMS_SHOWN]))
    if manifest["licence"]:
        yield Paragraph(manifest["licence"])


def _size(rewriting: Record | None) -> str:
    if not rewriting:
        return NO_FIGURE
    return ("" if rewriting["exact"] else "at most ") + magnitude(rewriting["size"])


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


def hardware(run: Record) -> str:
    machine = run["environment"]
    return (
        f"{machine['cpu']}, {counted(machine['cores'], 'logical core')}, "
        f"{machine['memory_bytes'] / 2**30:.1f} GiB"
    )


def environment(runs: Sequence[Record], title: str = "Hardware and versions") -> Iterator[Block]:
    """The runs have the same conditions."""
    machine = runs[0]["environment"]
    sources = [source["environment"] for run in runs for source in run["sources"]]
    packages = dict.fromkeys(pairs(each["packages"], " ") for each in sources)
    yield Heading(2, title)
    yield Bullets(
        [
            f"Hardware: {hardware(runs[0])}",
            f"Platform: {machine['os']}, {machine['python']}",
            *(f"Packages: {each}" for each in packages),
        ]
    )


def commands(run: Record) -> Iterator[Block]:
    sources = run["sources"]
    builds = dict.fromkeys(source["build"]["command"] for source in sources)
    rows = [
        [", ".join(each["systems"]), each["started"], f"{each['environment']['load_average']:g}"]
        for each in sources
    ]
    yield Heading(2, "To repeat")
    yield Code("\n".join([*builds, *(source["command"] for source in sources)]), "sh")
    yield Table(["Run of", "Started", "Load average"], rows)
