"""Draws the statistics of an ontology or a map as bars."""

from collections import Counter
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harness.support.text import shown
from harness.tools.stats.labels import tag_set_label
from harness.tools.stats.of_map import MapStatistics
from harness.tools.stats.of_ontology import OntologyStatistics
from harness.tools.stats.tables import verdict

_MOST_PANELS, _MOST_BARS, _COLUMNS = 12, 20, 3
_BAR_INCHES = 0.22


def ontology_figure(statistics: OntologyStatistics) -> Figure:
    rows = max(len(statistics.metrics), len(statistics.axioms))
    figure = Figure(figsize=(11, 1.3 + _BAR_INCHES * rows), layout="constrained")
    figure.suptitle(f"The ontology {shown(statistics.name, 60)}")
    left, right = figure.subplots(1, 2)
    _bars(
        left, "Metrics", {key.replace("_", " "): n for key, n in statistics.metrics.items()}, rows
    )
    _bars(right, "Axioms", statistics.axioms, rows)
    verdicts = (f"{name}: {verdict(profile)}" for name, profile in statistics.profiles.items())
    figure.supxlabel("OWL 2  " + "   ·   ".join(verdicts), size=9)
    return figure


def map_figure(statistics: MapStatistics) -> Figure:
    """A panel for each layer's largest keys, the layers taking turns."""
    turns = Counter[str]()
    ranked = []
    for group, keys in statistics.tags.items():
        for key, found in sorted(keys.items(), key=lambda pair: -pair[1].objects):
            ranked.append((turns[group], group, key, found))
            turns[group] += 1
    groups = list(statistics.tags)
    chosen = sorted(ranked, key=lambda entry: (entry[1] not in statistics.layers, entry[0]))
    panels = sorted(chosen[:_MOST_PANELS], key=lambda entry: groups.index(entry[1]))
    tag_sets = {tag_set_label(found): found.objects for found in statistics.tag_sets[:_MOST_BARS]}
    bars = min(_MOST_BARS, max((len(found.top) for *_, found in panels), default=1))
    lines = -(-len(panels) // _COLUMNS)
    heights = [0.5 + _BAR_INCHES * n for n in (4, *[bars] * lines, max(len(tag_sets), 1))]
    figure = Figure(figsize=(11, 0.5 + sum(heights)), layout="constrained")
    figure.suptitle(f"The map {shown(statistics.name, 60)}")
    strips = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    layers = {name: layer.objects for name, layer in statistics.layers.items()}
    _bars(strips[0].subplots(), "Objects by layer", layers, len(layers))
    for position, (_, group, key, found) in enumerate(panels):
        axes = strips[1 + position // _COLUMNS].add_subplot(1, _COLUMNS, 1 + position % _COLUMNS)
        _bars(axes, f"{shown(key, 25)}: {group} ({found.objects:,})", found.top, bars, width=22)
    _bars(strips[-1].subplots(), "Frequent tag sets", tag_sets, max(len(tag_sets), 1), width=90)
    return figure


def _bars(axes: Axes, title: str, counts: Mapping[str, int], rows: int, width: int = 40) -> None:
    labels, values = list(counts)[:rows], list(counts.values())[:rows]
    bars = axes.barh(range(len(values)), values, color="#4c86b8")
    axes.bar_label(bars, [f"{value:,}" for value in values], padding=3, size=8)
    axes.set_yticks(range(len(values)), [shown(label, width) for label in labels], size=8)
    axes.set(xticks=[], xlim=(0, 1.2 * max([1, *values])), ylim=(rows - 0.4, -0.6))
    axes.set_title(title, size=10, loc="left")
    axes.tick_params(length=0)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
