"""Draws a build's subsumption graph with its counts. Lengths are in inches."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.textpath import text_to_path

from harness.support.text import shown
from harness.tools.stats.graph_layout import layout
from harness.tools.stats.labels import labels_of
from harness.tools.stats.of_build import BuildStatistics, Count, Edge

_MOST_NAMES = 400  # of classes, and of roles
_FONT, _NOTE_FONT = 8, 6.5
_LINE, _NOTE_LINE, _ROW_GAP, _COLUMN_GAP, _PADDING, _MARGIN = 0.17, 0.115, 0.05, 0.34, 0.06, 0.3
_ASSERTED, _MIXED, _IMPLIED, _GREY, _ACCENT = "#cfe3f5", "#e4dcf0", "#fde5c3", "#555555", "#b3452c"
_LEGEND = (("all asserted", _ASSERTED), ("some entailed", _MIXED), ("only entailed", _IMPLIED))
_NOTES = {"some": "some", "domain": "domain", "range": "range", "inverse": "inverse of"}


@dataclass(frozen=True)
class _Node:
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
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.text(0, 0, f"Subsumption graph of {shown(statistics.name, 50)}", size=13, va="top")
    bound = "at least " if statistics.uncovered else ""
    caption = f"Each box: asserted / {bound}entailed. Lines lead left, to the more general name."
    axes.text(0, 0.3, caption, size=_FONT, va="top", color=_GREY)
    for position, (meaning, colour) in enumerate(_LEGEND):
        _box(axes, _Node(meaning, "", (), colour), 1.2 * position, 0.52, 1.1)
    labels = labels_of([*statistics.classes, *statistics.roles])
    width, top = 7.5, 1.0
    for title, counts, kind in (
        ("Classes", statistics.classes, "subclass"),
        ("Roles", statistics.roles, "subrole"),
    ):
        ranked = sorted(counts, key=lambda iri: -counts[iri].entailed)
        filled = [iri for iri in ranked if counts[iri].entailed]
        # MyITS has a class for each cuisine, holding one individual. These would fill the picture.
        supers = {edge.target for edge in statistics.edges if edge.kind == kind}
        telling = [
            iri for iri in filled if iri in supers or counts[iri].entailed > counts[iri].in_tbox
        ]
        drawn = {iri: counts[iri] for iri in telling[:_MOST_NAMES]}
        heading = f"{title}: {len(filled):,} of {len(counts):,} have instances"
        if len(telling) < len(filled):
            heading += f"; {len(filled) - len(telling):,} with only the TBox's are not drawn"
        if len(drawn) < len(telling):
            heading += f"; the {len(drawn)} largest are drawn"
        axes.text(0, top, heading, size=10, va="top")
        notes = _notes(statistics.edges, labels)
        nodes = {iri: _node(labels[iri], count, notes[iri]) for iri, count in drawn.items()}
        pairs = [(edge.source, edge.target) for edge in statistics.edges if edge.kind == kind]
        right, bottom = _hierarchy(axes, nodes, drawn, pairs, top + 0.27)
        width, top = max(width, right), bottom + 0.25
    axes.set(xlim=(-_MARGIN, width + _MARGIN), ylim=(top, -_MARGIN))
    figure.set_size_inches(width + 2 * _MARGIN, top + _MARGIN)
    return figure


def _notes(edges: Iterable[Edge], labels: Mapping[str, str]) -> dict[str, list[str]]:
    """Edges between classes and roles would cross the whole picture, so they are written out."""
    notes = defaultdict(list)
    for edge in edges:
        if edge.kind in _NOTES:
            is_symmetric = edge.kind == "inverse" and edge.source == edge.target
            note = "symmetric" if is_symmetric else f"{_NOTES[edge.kind]} {labels[edge.target]}"
            notes[edge.source].append(shown(note, 50))
    return defaultdict(list, {iri: sorted(lines) for iri, lines in notes.items()})


def _node(label: str, count: Count, notes: Sequence[str]) -> _Node:
    stated = count.asserted + count.in_tbox
    colour = _IMPLIED if not stated else _MIXED if stated < count.entailed else _ASSERTED
    listed = [*notes[:3], f"and {len(notes) - 3} more"] if len(notes) > 4 else list(notes)
    if count.in_tbox:
        listed.insert(0, f"{count.in_tbox:,} asserted in the TBox")
    return _Node(shown(label, 60), f"{count.asserted:,} / {count.entailed:,}", listed, colour)


def _hierarchy(
    axes: Axes,
    nodes: Mapping[str, _Node],
    counts: Mapping[str, Count],
    pairs: Sequence[tuple[str, str]],
    top: float,
) -> tuple[float, float]:
    """Returns the right and lower edge of what was drawn."""
    places = layout({iri: count.entailed for iri, count in counts.items()}, pairs)
    widths, heights = defaultdict[int, float](float), defaultdict[int, float](float)
    for iri, place in places.items():
        widths[place.column] = max(widths[place.column], nodes[iri].width)
        heights[place.row] = max(heights[place.row], nodes[iri].height)
    lefts = list(accumulate((widths[n] + _COLUMN_GAP for n in range(len(widths))), initial=0.0))
    tops = list(accumulate((heights[n] + _ROW_GAP for n in range(len(heights))), initial=top))
    beside: dict[str, str] = {}  # each name's parent in the layout, which places parents first
    latest: dict[int, str] = {}
    for iri, place in places.items():
        _box(axes, nodes[iri], lefts[place.column], tops[place.row], widths[place.column])
        latest[place.column] = iri
        beside[iri] = latest.get(place.column - 1, "")
    for sub, sup in pairs:
        if sub in places and sup in places and sub != sup:
            start = lefts[places[sub].column], tops[places[sub].row] + _LINE / 2
            end = lefts[places[sup].column + 1] - _COLUMN_GAP, tops[places[sup].row] + _LINE / 2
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


def _link(
    axes: Axes, start: tuple[float, float], end: tuple[float, float], is_in_tree: bool
) -> None:
    if is_in_tree:
        turn = end[0] + _COLUMN_GAP / 2
        xs, ys = [start[0], turn, turn, end[0]], [start[1], start[1], end[1], end[1]]
        axes.plot(xs, ys, color=_GREY, linewidth=0.6, zorder=1)
    else:
        arrow = FancyArrowPatch(start, end, arrowstyle="-|>", mutation_scale=7, zorder=1.5)
        arrow.set(color=_ACCENT, linewidth=0.6)
        axes.add_artist(arrow)


def _width(text: str, size: float) -> float:
    points, _, _ = text_to_path.get_text_width_height_descent(
        text, FontProperties(size=size), False
    )
    return 1.05 * float(points) / 72
