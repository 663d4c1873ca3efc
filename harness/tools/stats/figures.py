"""Statistics as figures: bars for an ontology or a map, and a build's subsumption graph.

Lengths are in inches.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import accumulate

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.textpath import text_to_path

from harness.owl.tbox import Preorder
from harness.support.text import printable
from harness.tools.stats.of_build import BuildStatistics, Count, Edge
from harness.tools.stats.of_map import MapStatistics
from harness.tools.stats.of_ontology import OntologyStatistics
from harness.tools.stats.tables import labels_of, profile_answer, tag_set_label

_Point = tuple[float, float]

_MOST_PANELS, _MOST_BARS, _COLUMNS = 12, 20, 3
_BAR_INCHES = 0.22
_MOST_NAMES = 400  # of classes, and of roles
_FONT, _NOTE_FONT = 8, 6.5
_LINE, _NOTE_LINE, _ROW_GAP, _COLUMN_GAP, _PADDING, _MARGIN = 0.17, 0.115, 0.05, 0.34, 0.06, 0.3
_ASSERTED, _MIXED, _IMPLIED, _GREY, _ACCENT = "#cfe3f5", "#e4dcf0", "#fde5c3", "#555555", "#b3452c"
_LEGEND = (("all asserted", _ASSERTED), ("some entailed", _MIXED), ("only entailed", _IMPLIED))
_NOTES = {"some": "some", "domain": "domain", "range": "range", "inverse": "inverse of"}


def ontology_figure(statistics: OntologyStatistics) -> Figure:
    rows = max(len(statistics.metrics), len(statistics.axioms))
    figure = Figure(figsize=(11, 1.3 + _BAR_INCHES * rows), layout="constrained")
    figure.suptitle(f"The ontology {printable(statistics.name, 60)}")
    left, right = figure.subplots(1, 2)
    metrics = {key.replace("_", " "): n for key, n in statistics.metrics.items()}
    _bars(left, "Metrics", metrics, rows)
    _bars(right, "Axioms", statistics.axioms, rows)
    answers = (f"{name}: {profile_answer(each)}" for name, each in statistics.profiles.items())
    figure.supxlabel("OWL 2  " + "   ·   ".join(answers), size=9)
    return figure


def map_figure(statistics: MapStatistics) -> Figure:
    """A panel for each layer's largest keys, the layers taking turns."""
    ranked = []
    for group, keys in statistics.tags.items():
        largest = sorted(keys.items(), key=lambda pair: -pair[1].objects)
        ranked += [(turn, group, key, found) for turn, (key, found) in enumerate(largest)]
    groups = list(statistics.tags)
    chosen = sorted(ranked, key=lambda entry: (entry[1] not in statistics.layers, entry[0]))
    panels = sorted(chosen[:_MOST_PANELS], key=lambda entry: groups.index(entry[1]))
    tag_sets = {tag_set_label(found): found.objects for found in statistics.tag_sets[:_MOST_BARS]}
    bars = min(_MOST_BARS, max((len(found.top) for *_, found in panels), default=1))
    lines = -(-len(panels) // _COLUMNS)
    heights = [0.5 + _BAR_INCHES * n for n in (4, *[bars] * lines, max(len(tag_sets), 1))]
    figure = Figure(figsize=(11, 0.5 + sum(heights)), layout="constrained")
    figure.suptitle(f"The map {printable(statistics.name, 60)}")
    strips = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    layers = {name: layer.objects for name, layer in statistics.layers.items()}
    _bars(strips[0].subplots(), "Objects by layer", layers, len(layers))
    for position, (_, group, key, found) in enumerate(panels):
        axes = strips[1 + position // _COLUMNS].add_subplot(1, _COLUMNS, 1 + position % _COLUMNS)
        _bars(axes, f"{printable(key, 25)}: {group} ({found.objects:,})", found.top, bars, width=22)
    _bars(strips[-1].subplots(), "Frequent tag sets", tag_sets, max(len(tag_sets), 1), width=90)
    return figure


def _bars(axes: Axes, title: str, counts: Mapping[str, int], rows: int, width: int = 40) -> None:
    labels, values = list(counts)[:rows], list(counts.values())[:rows]
    bars = axes.barh(range(len(values)), values, color="#4c86b8")
    axes.bar_label(bars, [f"{value:,}" for value in values], padding=3, size=8)
    axes.set_yticks(range(len(values)), [printable(label, width) for label in labels], size=8)
    axes.set(xticks=[], xlim=(0, 1.2 * max([1, *values])), ylim=(rows - 0.4, -0.6))
    axes.set_title(title, size=10, loc="left")
    axes.tick_params(length=0)
    axes.spines[["top", "right", "bottom"]].set_visible(False)


@dataclass(frozen=True)
class _Cell:
    column: int
    row: int


@dataclass(frozen=True)
class _Node:
    """The box of a class or a role."""

    name: str
    numbers: str
    notes: Sequence[str]
    colour: str

    @property
    def width(self) -> float:
        first = _width(f"{self.name}    {self.numbers}", _FONT)
        return max([first, *(_width(note, _NOTE_FONT) for note in self.notes)]) + 2 * _PADDING

    @property
    def height(self) -> float:
        return _LINE + _NOTE_LINE * len(self.notes)


def graph_figure(statistics: BuildStatistics) -> Figure:
    """The hierarchies of a build's classes and roles, with their counts."""
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.text(0, 0, f"Subsumption graph of {printable(statistics.name, 50)}", size=13, va="top")
    bound = "at least " if statistics.uncovered else ""
    caption = f"Each box: asserted / {bound}entailed. Lines lead left, to the more general name."
    axes.text(0, 0.3, caption, size=_FONT, va="top", color=_GREY)
    for position, (meaning, colour) in enumerate(_LEGEND):
        _box(axes, _Node(meaning, "", (), colour), 1.2 * position, 0.52, 1.1)
    labels = labels_of([*statistics.classes, *statistics.roles])
    notes = _notes(statistics.edges, labels)
    width, top = 7.5, 1.0
    for title, counts, kind in (
        ("Classes", statistics.classes, "subclass"),
        ("Roles", statistics.roles, "subrole"),
    ):
        pairs = [(edge.source, edge.target) for edge in statistics.edges if edge.kind == kind]
        ranked = sorted(counts, key=lambda iri: -counts[iri].entailed)
        filled = [iri for iri in ranked if counts[iri].entailed]
        # MyITS has a class for each cuisine, holding one individual. These would fill the picture.
        supers = {sup for _, sup in pairs}
        informative = [
            iri for iri in filled if iri in supers or counts[iri].entailed > counts[iri].in_tbox
        ]
        drawn = {iri: counts[iri].entailed for iri in informative[:_MOST_NAMES]}
        heading = f"{title}: {len(filled):,} of {len(counts):,} have instances"
        if len(informative) < len(filled):
            heading += f"; {len(filled) - len(informative):,} with only the TBox's are not drawn"
        if len(drawn) < len(informative):
            heading += f"; the {len(drawn)} largest are drawn"
        axes.text(0, top, heading, size=10, va="top")
        nodes = {iri: _node(labels[iri], counts[iri], sorted(notes[iri])) for iri in drawn}
        right, bottom = _hierarchy(axes, nodes, _layout(drawn, pairs), pairs, top + 0.27)
        width, top = max(width, right), bottom + 0.25
    axes.set(xlim=(-_MARGIN, width + _MARGIN), ylim=(top, -_MARGIN))
    figure.set_size_inches(width + 2 * _MARGIN, top + _MARGIN)
    return figure


def _notes(edges: Iterable[Edge], labels: Mapping[str, str]) -> dict[str, list[str]]:
    """Edges between classes and roles as text, since lines would cross the whole picture."""
    notes = defaultdict(list)
    for edge in edges:
        if edge.kind in _NOTES:
            is_symmetric = edge.kind == "inverse" and edge.source == edge.target
            note = "symmetric" if is_symmetric else f"{_NOTES[edge.kind]} {labels[edge.target]}"
            notes[edge.source].append(printable(note, 50))
    return notes


def _node(label: str, count: Count, notes: Sequence[str]) -> _Node:
    stated = count.asserted + count.in_tbox
    colour = _IMPLIED if not stated else _MIXED if stated < count.entailed else _ASSERTED
    listed = [*notes[:3], f"and {len(notes) - 3} more"] if len(notes) > 4 else list(notes)
    if count.in_tbox:
        listed.insert(0, f"{count.in_tbox:,} asserted in the TBox")
    return _Node(printable(label, 60), f"{count.asserted:,} / {count.entailed:,}", listed, colour)


def _hierarchy(
    axes: Axes,
    nodes: Mapping[str, _Node],
    cells: Mapping[str, _Cell],
    pairs: Sequence[tuple[str, str]],
    top: float,
) -> _Point:
    """Draw the boxes and their links. Returns the right and lower edge of what was drawn."""
    widths, heights = defaultdict[int, float](float), defaultdict[int, float](float)
    for iri, cell in cells.items():
        widths[cell.column] = max(widths[cell.column], nodes[iri].width)
        heights[cell.row] = max(heights[cell.row], nodes[iri].height)
    lefts = list(accumulate((widths[n] + _COLUMN_GAP for n in range(len(widths))), initial=0.0))
    tops = list(accumulate((heights[n] + _ROW_GAP for n in range(len(heights))), initial=top))
    beside: dict[str, str] = {}  # each name's parent in the layout, which has parents first
    latest: dict[int, str] = {}
    for iri, cell in cells.items():
        _box(axes, nodes[iri], lefts[cell.column], tops[cell.row], widths[cell.column])
        latest[cell.column] = iri
        beside[iri] = latest.get(cell.column - 1, "")
    for sub, sup in pairs:
        if sub in cells and sup in cells and sub != sup:
            start = lefts[cells[sub].column], tops[cells[sub].row] + _LINE / 2
            end = lefts[cells[sup].column + 1] - _COLUMN_GAP, tops[cells[sup].row] + _LINE / 2
            _link(axes, start, end, is_in_tree=beside[sub] == sup)
    return lefts[-1] - _COLUMN_GAP, tops[-1]


def _box(axes: Axes, node: _Node, left: float, top: float, width: float) -> None:
    axes.add_artist(Rectangle((left, top), width, node.height, color=node.colour, zorder=2))
    middle = top + _LINE / 2 + 0.008
    axes.text(left + _PADDING, middle, node.name, size=_FONT, va="center")
    axes.text(left + width - _PADDING, middle, node.numbers, size=_FONT, va="center", ha="right")
    for line, note in enumerate(node.notes):
        middle = top + _LINE + _NOTE_LINE * (line + 0.35)
        axes.text(left + _PADDING, middle, note, size=_NOTE_FONT, va="center", color=_GREY)


def _link(axes: Axes, start: _Point, end: _Point, is_in_tree: bool) -> None:
    if is_in_tree:
        turn = end[0] + _COLUMN_GAP / 2
        xs, ys = [start[0], turn, turn, end[0]], [start[1], start[1], end[1], end[1]]
        axes.plot(xs, ys, color=_GREY, linewidth=0.6, zorder=1)
    else:
        arrow = FancyArrowPatch(start, end, arrowstyle="-|>", mutation_scale=7, zorder=1.5)
        arrow.set(color=_ACCENT, linewidth=0.6)
        axes.add_artist(arrow)


def _width(text: str, size: float) -> float:
    font = FontProperties(size=size)
    points, _, _ = text_to_path.get_text_width_height_descent(text, font, False)
    return 1.05 * float(points) / 72


def _layout(weights: Mapping[str, int], inclusions: Iterable[tuple[str, str]]) -> dict[str, _Cell]:
    """A grid with the most general names on the left, and one leaf to a row.

    Each name stands beside one of its deepest parents; the heavier of two siblings is on top.
    """
    pairs = [(sub, sup) for sub, sup in inclusions if sub in weights and sup in weights]
    order = Preorder(pairs)
    parents: dict[str, list[str]] = {name: [] for name in weights}
    for sub, sup in sorted(pairs):
        if sup < sub or sub not in order.above(sup):  # among equivalent names, only one direction
            parents[sub].append(sup)
    columns: dict[str, int] = {}
    children: dict[str | None, list[str]] = defaultdict(list)
    for name in TopologicalSorter(parents).static_order():
        parent = max(parents[name], key=columns.__getitem__, default=None)
        columns[name] = 0 if parent is None else columns[parent] + 1
        children[parent].append(name)

    def lightest_first(parent: str | None) -> list[str]:
        return sorted(children[parent], key=lambda name: (-weights[name], name), reverse=True)

    # A parent shares the row of its first child, so that a tall tree is read from its top.
    cells: dict[str, _Cell] = {}
    row, pending = 0, lightest_first(None)
    while pending:
        name = pending.pop()
        cells[name] = _Cell(columns[name], row)
        pending += lightest_first(name)
        row += not children[name]
    return cells
