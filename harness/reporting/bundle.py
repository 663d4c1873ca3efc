"""Writes a report: in one format, as a folder with all of them, or a map alone."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from harness.formats.run import AnswerMap, Run
from harness.reporting.blocks import Block, Code, Heading, Map, Paragraph, Plot
from harness.reporting.formats import html, latex, spreadsheet
from harness.reporting.formats.maps import GEOJSON_OPENING, as_geojson
from harness.reporting.formats.markdown import as_markdown, render_markdown
from harness.reporting.merging import merge, system_names
from harness.reporting.sections.outline import TITLE, outline
from harness.support.errors import InputError
from harness.support.installation import install_command
from harness.support.notices import log
from harness.support.output import FolderKind, atomic_file

BUNDLE = FolderKind("report", "report.json", format_version=1)
FORMATS = {".md": "markdown", ".html": "html", ".csv": "csv", ".tex": "latex"}
_OPENINGS = (f"# {TITLE}: ", html.OPENING, spreadsheet.OPENING, latex.OPENING)
_MAP_PAGES, _MAP_DATA = (".html", ".htm"), (".geojson", ".json")


def render(runs: Sequence[Run], format_name: str) -> str:
    """Markdown on its own has no plots, since they would be other files."""
    if format_name == "html":
        return html.as_html(*_illustrated(runs, ["svg"]))
    if format_name == "markdown":
        return render_markdown(*runs)
    return {"csv": spreadsheet.render_csv, "latex": latex.render_latex}[format_name](runs)


def write_report(runs: Sequence[Run], folder: str | Path) -> Path:
    """Write every format, whole or not at all, and return the path of report.md."""
    folder = Path(folder)
    with BUNDLE.create(folder) as fresh:
        blocks, pictures = _illustrated(runs, ["svg", "pdf"])
        texts = {
            "report.md": as_markdown(blocks),
            "report.html": html.as_html(blocks, pictures),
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
        BUNDLE.write_index(fresh, {})
    return folder / "report.md"


def write(runs: Sequence[Run], format_name: str | None, out: Path) -> Path:
    """A file if a format is given or `out` has the suffix of one, and otherwise a folder."""
    chosen = format_name or FORMATS.get(out.suffix.lower())
    if not chosen:
        return write_report(runs, out)
    if not _is_replaceable(out, _OPENINGS):
        raise InputError(
            f"{out} exists and is not a report file, so it is left alone; choose another --out"
        )
    text = render(runs, chosen)
    try:
        with atomic_file(out) as file:
            file.write(text.encode())
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from error
    return out


def is_map_page(path: Path) -> bool:
    """Whether --map gets a page or GeoJSON. Refuses now what writing would refuse later."""
    if path.suffix.lower() not in (*_MAP_PAGES, *_MAP_DATA):
        raise InputError(f"--map takes a file that ends in .html or .geojson, not {path}")
    if not _is_replaceable(path, (html.OPENING, GEOJSON_OPENING)):
        raise InputError(f"{path} exists and is not a map of harness, so it is left alone")
    return path.suffix.lower() in _MAP_PAGES


def write_map(path: Path, answer_map: AnswerMap, title: str, query: str, credit: str) -> None:
    """Write the map of one query's answers, as a page or as GeoJSON."""
    block = Map(1, [(answer_map, {})], credit)
    if is_map_page(path):
        text = html.as_html([Heading(1, title), block, Code(query, "sparql")], {})
    else:
        text = as_geojson(block)
    with atomic_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def _is_replaceable(path: Path, openings: tuple[str, ...]) -> bool:
    """Only an empty file is replaced, or one that harness wrote."""
    if not path.is_file():
        return not path.exists()
    with path.open(encoding="utf-8", errors="replace") as file:
        head = file.read(100)
    return not head or head.startswith(openings)


def _illustrated(runs: Sequence[Run], suffixes: list[str]) -> tuple[list[Block], html.Pictures]:
    """The report's blocks, and its plots in those formats."""
    blocks = outline(runs)
    if find_spec("matplotlib") is None:
        note = f"The plots are left out: they need matplotlib ({install_command('matplotlib')})."
        log.warning("%s", note)
        title, *rest = (block for block in blocks if not isinstance(block, Plot))
        return [title, Paragraph(note), *rest], {}
    from harness.reporting.formats.plots import draw

    names = system_names(merge(runs))
    return blocks, {b.name: draw(b, names, suffixes) for b in blocks if isinstance(b, Plot)}
