"""Writes statistics as a picture. Only this module knows that matplotlib may be missing."""

import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from harness.support.errors import InputError
from harness.support.installation import install_command
from harness.support.output import atomic_file
from harness.tools.stats.of_map import MapStatistics
from harness.tools.stats.of_ontology import OntologyStatistics
from harness.tools.stats.tables import Statistics

# Without dates, the same statistics give the same bytes.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SETTINGS: Any = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "harness"}
_DOTS_PER_INCH, _MOST_DOTS = 130, 30_000


def check_plot(path: Path) -> None:
    """Refuse a plot that cannot be written, before the statistics are computed."""
    if path.suffix[1:].lower() not in _METADATA:
        raise InputError(f"cannot tell the plot's format from {path}; end it in .png, .svg or .pdf")
    if find_spec("matplotlib") is None:
        raise InputError(f"plots need matplotlib: run `{install_command('matplotlib')}`")


def save_plot(statistics: Statistics, path: Path) -> None:
    check_plot(path)
    import matplotlib

    from harness.tools.stats.figures import graph_figure, map_figure, ontology_figure

    ending = path.suffix[1:].lower()
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if isinstance(statistics, OntologyStatistics):
            figure = ontology_figure(statistics)
        elif isinstance(statistics, MapStatistics):
            figure = map_figure(statistics)
        else:
            figure = graph_figure(statistics)
        dots = min(_DOTS_PER_INCH, _MOST_DOTS / max(figure.get_size_inches()))
        with atomic_file(path) as file:
            figure.savefig(file, format=ending, dpi=dots, metadata=_METADATA[ending])
