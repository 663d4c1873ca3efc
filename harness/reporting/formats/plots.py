"""Draws a report's plots. Only this module needs matplotlib."""

import io
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib import colormaps, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from harness.formats.run import Result, Run, RunQuery, Status, Timing
from harness.reporting.blocks import Plot
from harness.reporting.merging import MergedRun, system_names
from harness.reporting.sections.orders import permuted
from harness.reporting.wording import percent
from harness.support.text import one_line

_STYLE = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "harness",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
_NO_DATE: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# The first row is Okabe and Ito's, which readers with colour blindness can tell apart.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"),
    *("#7b3294", "#8c8c8c", "#8c510a"),
)
_SHAPES = "osD^vP<>pXh"
_FAILED_PER_ROW, _FAILED_INCHES = 4, 0.09
_LONGEST_LABEL = 32
_PANELS_PER_ROW = 3

Looks = Mapping[str, Mapping[str, Any]]  # for each system, the arguments of its marks


def draw(plot: Plot, names: Sequence[str], formats: Sequence[str]) -> dict[str, bytes]:
    """The plot in each format. A system's position in `names` gives its colour and shape."""
    looks = {
        name: {"color": _COLOURS[n % len(_COLOURS)], "marker": _SHAPES[n % len(_SHAPES)]}
        for n, name in enumerate(names)
    }
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if plot.kind == "completeness":
            figure = _completeness(plot.runs[0])
        elif plot.kind == "orders":
            figure = _orders(plot.runs[0], looks)
        else:
            figure = (_times if plot.kind == "times" else _scaling)(plot.runs, looks)
            _legend(figure, system_names(plot.runs), looks)
        pictures = {}
        for suffix in formats:
            out = io.BytesIO()
            figure.savefig(out, format=suffix, metadata=_NO_DATE.get(suffix))
            pictures[suffix] = out.getvalue()
    return pictures


def _label(text: object) -> str:
    line = one_line(text)
    half = _LONGEST_LABEL // 2
    return line if len(line) <= _LONGEST_LABEL else f"{line[: half - 1]}…{line[-half:]}"


def _completeness(run: Run) -> Figure:
    names = [_label(name) for name in system_names([run])]
    queries = [_label(query.name) for query in run.queries]
    column = max(1.0, 0.075 * max(map(len, names), default=0))
    margin = 0.4 + 0.075 * max(map(len, queries), default=0)
    size = margin + column * len(names), 0.5 + 0.3 * len(queries)
    figure = Figure(size, layout="constrained")
    axes = figure.subplots()
    for y, query in enumerate(run.queries):
        for x, result in enumerate(run.results_for(query)):
            text, share = _found(result)
            colour = "#e4e6e9" if share is None else colormaps["Oranges"](0.62 - 0.45 * share)
            colour = "#b9dcf2" if share == 1 else colour
            axes.bar(x, 0.92, 0.97, y - 0.46, color=colour)
            axes.text(x, y, text, ha="center", va="center")
    axes.set_xticks(range(len(names)), names)
    axes.set_yticks(range(len(queries)), queries)
    axes.set(xlim=(-0.5, len(names) - 0.5), ylim=(len(queries) - 0.5, -0.5), frame_on=False)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    return figure


def _found(result: Result) -> tuple[str, float | None]:
    """The text of its cell, and the share of the expected rows that it found."""
    expected, found = result.expected, result.found
    if not result.is_ok:
        return _label(result.status), None
    if not expected:
        return "not scored" if expected is None else "none expected", None
    return percent(found, expected) + " ‡" * bool(result.violations), found / expected


def _times(runs: Sequence[Run], looks: Looks) -> Figure:
    (run,) = runs
    queries = [_label(query.name) for query in run.queries]
    figure = Figure((max(7.5, 2.5 + 0.45 * len(queries)), 3.4), layout="constrained")
    axes = figure.subplots()
    for number, system in enumerate(run.systems):
        shift = 0.7 * ((number + 0.5) / len(run.systems) - 0.5)
        for x, result in enumerate(run.results_of(system)):
            _mark(axes, x + shift, result, looks[system.name])
    for x, query in enumerate(run.queries):
        _mark_failures(axes, x, {each.reasoner: each for each in run.results_for(query)}, looks)
    for x in range(1, len(queries), 2):
        axes.axvspan(x - 0.5, x + 0.5, color="#f3f5f7", zorder=0)
    is_long = max(map(len, queries), default=0) > 5
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_long else {}
    axes.set_xticks(range(len(queries)), queries, **slant)
    axes.set_xlim(-0.5, len(queries) - 0.5)
    _time_axis(axes)
    return figure


def _orders(run: Run, looks: Looks) -> Figure:
    """A panel for each query. Timeouts are drawn at the deadline, dotted."""
    results = permuted(run)
    queries = list(dict.fromkeys(result.query for result, _ in results))
    columns = min(_PANELS_PER_ROW, len(queries))
    rows = math.ceil(len(queries) / columns)
    figure = Figure((max(6.5, 1.6 + 3 * columns), 0.4 + 2.6 * rows), layout="constrained")
    for number, query in enumerate(queries, 1):
        axes = figure.add_subplot(rows, columns, number)
        for result, orders in (each for each in results if each[0].query == query):
            tried, colour = orders.tried, looks[result.reasoner]["color"]
            times = sorted(each.seconds or 0.0 for each in tried if each.status == Status.OK)
            late = [run.settings.timeout for each in tried if each.status == Status.TIMEOUT]
            for first, values, dashes in ((1, times, "-"), (len(times) + 1, late, ":")):
                ranks = range(first, first + len(values))
                axes.plot(ranks, values, dashes, color=colour, marker="." * (len(values) < 30))
        axes.set_title(_label(query), weight="bold")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        _time_axis(axes)
    figure.supxlabel("orders, from the fastest to the slowest", size=9)
    _legend(figure, list(dict.fromkeys(result.reasoner for result, _ in results)), looks)
    return figure


def _scaling(runs: Sequence[MergedRun], looks: Looks) -> Figure:
    """The runs have the same queries, and are in the order of their sizes."""
    panels = [None, *runs[0].queries]
    columns = min(_PANELS_PER_ROW, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure((1.6 + 3 * columns, 0.3 + 2.6 * rows))
    figure.set_layout_engine("constrained", hspace=0.08, wspace=0.05)
    sizes = [max(1, run.size) for run in runs]
    names = system_names(runs)
    for number, query in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number)
        results = {name: [_result(run, name, query) for run in runs] for name in names}
        for name, own in results.items():
            line = [each.seconds.median if each.seconds else math.nan for each in own]
            axes.plot(sizes, line, color=looks[name]["color"], linewidth=1)
        for position, size in enumerate(sizes):
            at_size = {name: own[position] for name, own in results.items()}
            for name, result in at_size.items():
                _mark(axes, size, result, looks[name])
            _mark_failures(axes, size, at_size, looks)
        axes.set_xscale("log")
        margin = (sizes[-1] / sizes[0]) ** 0.1
        axes.set_xlim(sizes[0] / margin, sizes[-1] * margin)
        _size_axis(axes, sizes)
        axes.set_title(_label(query.name) if query else "load", pad=24, weight="bold")
        _time_axis(axes)
    figure.supxlabel("ABox assertions", size=9)
    return figure


def _result(run: Run, name: str, query: RunQuery | None) -> Result:
    """A query's result, or the load in the shape of one."""
    system = next((each for each in run.systems if each.name == name), None)
    if system and query:
        return run.result(system, query)
    status, load = (system.status, system.load_seconds) if system else (Status.NOT_MEASURED, None)
    timing = Timing(first=load, median=load, min=load, max=load) if load else None
    return Result(reasoner=name, query="", status=status, expected=0, certain=0, seconds=timing)


def _mark(axes: Axes, x: float, result: Result, look: Mapping[str, Any]) -> None:
    if result.seconds:
        fill = "white" if result.expected is None or result.is_faulty else look["color"]
        if interval := result.seconds.interval:
            axes.plot([x, x], [interval.low, interval.high], color=look["color"], lw=1)
        axes.plot(x, result.seconds.median, markerfacecolor=fill, markersize=5, **look)


def _mark_failures(axes: Axes, x: float, results: Mapping[str, Result], looks: Looks) -> None:
    """Above the axes, in a small cluster centred on x."""
    unblamed = (Status.OK, Status.NOT_MEASURED, Status.UNAVAILABLE)
    failed = [name for name, result in results.items() if result.status not in unblamed]
    for number, name in enumerate(failed):
        row, column = divmod(number, _FAILED_PER_ROW)
        across = column - (min(len(failed), _FAILED_PER_ROW) - 1) / 2
        inches = across * _FAILED_INCHES, (row + 1) * _FAILED_INCHES
        shift = ScaledTranslation(*inches, axes.figure.dpi_scale_trans)
        position = axes.get_xaxis_transform() + shift
        axes.plot(x, 1, transform=position, clip_on=False, markersize=5, **looks[name])
    if failed and not axes.texts:
        axes.annotate("failed", (0, 1), (-6, 4), "axes fraction", "offset points", ha="right")


def _time_axis(axes: Axes) -> None:
    low, high = axes.dataLim.intervaly
    low, high = (max(low, 1e-6), high) if 0 < high < math.inf else (0.01, 1)
    axes.set_ylim(low / 1.6, high * 1.6)
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 50 else (1,)))
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,g} s" if value >= 1 else f"{value * 1000:g} ms")
    )
    axes.yaxis.set_minor_locator(NullLocator())
    axes.grid(axis="y", color="#dde1e6", linewidth=0.6)


def _size_axis(axes: Axes, sizes: Sequence[int]) -> None:
    ratio = sizes[-1] / sizes[0]
    if ratio < 5:
        axes.set_xticks([sizes[0], sizes[-1]], [f"{sizes[0]:,}", f"{sizes[-1]:,}"])
    else:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if ratio < 200 else (1,)))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.xaxis.set_minor_locator(NullLocator())


def _legend(figure: Figure, names: Sequence[str], looks: Looks) -> None:
    handles = [Line2D([], [], linewidth=0, markersize=5, **looks[name]) for name in names]
    labels = [f" {_label(name)}" for name in names]  # a leading underscore would hide one
    figure.legend(handles, labels, loc="outside right center", frameon=False, handletextpad=0)
