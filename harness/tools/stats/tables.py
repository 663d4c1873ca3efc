"""Statistics as JSON or as tables that fit the terminal, and the labels that figures share."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, astuple

from harness.builders.osm.tag_sets import TagSet
from harness.rdf.vocabulary import short_name
from harness.support.terminal import Cell, paragraph, table
from harness.support.text import printable
from harness.tools.stats.of_build import BuildStatistics, Count
from harness.tools.stats.of_map import KeyStatistics, MapStatistics
from harness.tools.stats.of_ontology import OntologyStatistics, Profile

Statistics = OntologyStatistics | MapStatistics | BuildStatistics

_KINDS = {OntologyStatistics: "ontology", MapStatistics: "map", BuildStatistics: "build"}
_REASONS_SHOWN = 3


def as_json(statistics: Statistics) -> str:
    document = {"kind": _KINDS[type(statistics)], "format_version": 1, **asdict(statistics)}
    return json.dumps(document, indent=2)


def as_tables(statistics: Statistics) -> str:
    match statistics:
        case OntologyStatistics():
            sections = _of_ontology(statistics)
        case MapStatistics():
            sections = _of_map(statistics)
        case BuildStatistics():
            sections = _counts("class", "classes", statistics.classes)
            sections += _counts("role", "roles", statistics.roles)
    title = f"The {_KINDS[type(statistics)]} {printable(statistics.name)}"
    return "\n\n".join([paragraph(title), *filter(None, sections)])


def profile_answer(profile: Profile) -> str:
    """Whether an ontology lies in the profile, in words."""
    if not profile.holds:
        return "no"
    return "yes" if profile.holds_strictly else "yes, apart from declarations"


def labels_of(iris: Iterable[str]) -> dict[str, str]:
    """The last part of each IRI, or all of it where two end alike."""
    short = {iri: short_name(iri).removeprefix(":") for iri in iris}
    uses = Counter(short.values())
    return {iri: name if uses[name] == 1 else f"<{iri}>" for iri, name in short.items()}


def tag_set_label(tag_set: TagSet) -> str:
    return " + ".join(printable(f"{key}={value}", 40) for key, value in tag_set.tags.items())


def _table(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    cells = [[printable(c) if isinstance(c, str) else c for c in row] for row in rows]
    return table(cells, header) if rows else ""


def _of_ontology(statistics: OntologyStatistics) -> list[str]:
    metrics = [(name.replace("_", " "), n) for name, n in statistics.metrics.items()]
    lines = []
    for name, profile in statistics.profiles.items():
        lines.append(f"OWL 2 {name}: {profile_answer(profile)}")
        for found in profile.reasons[:_REASONS_SHOWN]:
            often = f" ({found.axioms:,} axioms)" if found.axioms > 1 else ""
            lines.append(paragraph(printable(found.reason) + often, "  "))
            lines.append(paragraph(printable(found.example, 160), "    ", "      "))
        if len(profile.reasons) > _REASONS_SHOWN:
            lines.append(f"  and {len(profile.reasons) - _REASONS_SHOWN:,} more in --format json")
    return [
        _table(("metric", "count"), metrics),
        _table(("axiom", "count"), list(statistics.axioms.items())),
        "\n".join(lines),
    ]


def _of_map(statistics: MapStatistics) -> list[str]:
    layers = [(name, *astuple(layer)) for name, layer in statistics.layers.items()]
    tags = [
        _table(
            (group, "objects", "top values"),
            [(key, found.objects, _values(found)) for key, found in keys.items()],
        )
        for group, keys in statistics.tags.items()
    ]
    tagged = ", ".join(f"{n:,} {kind}" for kind, n in statistics.tagged.items())
    tag_sets = [(tag_set_label(found), found.objects) for found in statistics.tag_sets]
    return [
        paragraph(f"With tags: {tagged}"),
        _table(("layer", "objects", "of which relations"), layers),
        *tags,
        _table(("frequent tag set", "objects"), tag_sets),
    ]


def _values(key: KeyStatistics) -> str:
    listed = ", ".join(f"{printable(value, 30)} ({n:,})" for value, n in key.top.items())
    others = key.values - len(key.top)
    return f"{listed}, {others:,} more" if others else listed


def _counts(singular: str, plural: str, counts: Mapping[str, Count]) -> list[str]:
    labels = labels_of(counts)
    ranked = sorted(counts, key=lambda iri: (-counts[iri].entailed, labels[iri]))
    rows = [(labels[iri], *astuple(counts[iri])) for iri in ranked if counts[iri].entailed]
    asserted = sum(count.asserted for count in counts.values())
    entailed = sum(count.entailed for count in counts.values())
    return [
        _table((singular, "asserted", "in TBox", "entailed"), rows),
        paragraph(
            f"{len(rows):,} of {len(counts):,} {plural} have instances: "
            f"{asserted:,} asserted, {entailed:,} entailed."
        ),
    ]
