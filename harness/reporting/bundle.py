"""A report in one format, or as a folder with all of them."""

import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from harness.reporting.blocks import Block, Map, Paragraph, Plot
from harness.reporting.formats import html, latex, spreadsheet
from harness.reporting.formats.markdown import as_markdown, render_markdown
from harness.reporting.maps import as_geojson
from harness.reporting.merging import merge, system_names
from harness.reporting.outline import TITLE, outline
from harness.reporting.results import Record
from harness.support.errors import InputError
from harness.support.installation import install_command
from harness.support.notices import log
from harness.support.output import FolderKind

REPORT = FolderKind("report", "report.json", format_version=1)
FORMATS = {".md": "markdown", ".html": "html", ".csv": "csv", ".tex": "latex"}
_OPENINGS = (f"# {TITLE}: ", html.OPENING, spreadsheet.OPENING, latex.OPENING)
_NO_PLOTS = f"The plots are left out: they need matplotlib ({install_command('matplotlib')})."

Pictures = dict[str, dict[str, bytes]]  # by plot, then by suffix


def render(runs: Sequence[Record], format_name: str) -> str:
    """Markdown on its own has no plots, since they would be other files."""
    if format_name == "html":
        return _page(*_illustrated(runs, ["svg"]))
    if format_name == "markdown":
        return render_markdown(*runs)
    return {"csv": spreadsheet.render_csv, "latex": latex.render_latex}[format_name](runs)


def write_report(runs: Sequence[Record], folder: str | Path) -> Path:
    """Write every format, whole or not at all, and return the path of report.md."""
    folder = Path(folder)
    with REPORT.create(folder) as fresh:
        blocks, pictures = _illustrated(runs, ["svg", "pdf"])
        texts = {
            "report.md": as_markdown(blocks),
            "report.html": _page(blocks, pictures),
            "results.csv": render(runs, "csv"),
            "tables.tex": render(runs, "latex"),
        }
        texts |= {f"map-{b.number}.geojson": as_geojson(b) for b in blocks if isinstance(b, Map)}
        for name, text in texts.items():
            (fresh / name).write_text(text, encoding="utf-8")
        for name, by_suffix in pictures.items():
            (fresh / "plots").mkdir(exist_ok=True)
            for suffix, content in by_suffix.items():
                (fresh / "plots" / f"{name}.{suffix}").write_bytes(content)
        REPORT.write_index(fresh, {})
    return folder / "report.md"


def write_file(runs: Sequence[Record], format_name: str, path: Path) -> Path:
    """Write one format. Only an earlier report is replaced."""
    if path.exists() and not (path.is_file() and _is_report(path)):
        raise InputError(
            f"{path} exists and is not a report file, so it is left alone; choose another --out"
        )
    text = render(runs, format_name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".harness-", dir=path.parent) as staging:
            fresh = Path(staging, "report")
            fresh.write_text(text, encoding="utf-8")
            fresh.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    return path


def write(runs: Sequence[Record], format_name: str | None, out: Path) -> Path:
    """A file if a format is given or `out` has the suffix of one, and otherwise a folder."""
    chosen = format_name or FORMATS.get(out.suffix.lower())
    return write_file(runs, chosen, out) if chosen else write_report(runs, out)


def _is_report(path: Path) -> bool:
    with path.open(encoding="utf-8", errors="replace") as file:
        head = file.read(100)
    return not head or head.startswith(_OPENINGS)


def _page(blocks: Sequence[Block], pictures: Pictures) -> str:
    return html.as_html(blocks, {name: each["svg"] for name, each in pictures.items()})


def _illustrated(runs: Sequence[Record], suffixes: Sequence[str]) -> tuple[list[Block], Pictures]:
    blocks = outline(runs)
    if find_spec("matplotlib") is None:
        log.warning("%s", _NO_PLOTS)
        title, *rest = (block for block in blocks if not isinstance(block, Plot))
        return [title, Paragraph(_NO_PLOTS), *rest], {}
    from harness.reporting.formats.plots import draw

    names = system_names(merge(runs))
    return blocks, {b.name: draw(b, names, suffixes) for b in blocks if isinstance(b, Plot)}
