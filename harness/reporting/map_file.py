"""A map in a file of its own: a page, or GeoJSON."""

from pathlib import Path

from harness.reporting.blocks import Code, Heading, Map
from harness.reporting.formats import html
from harness.reporting.maps import GEOJSON_OPENING, as_geojson
from harness.reporting.results import Record
from harness.support.errors import InputError
from harness.support.output import whole_file

_PAGES, _DATA = (".html", ".htm"), (".geojson", ".json")


def is_page(path: Path) -> bool:
    """Refuses now what writing would refuse later. Only what harness wrote is replaced."""
    if path.suffix.lower() not in (*_PAGES, *_DATA):
        raise InputError(f"--map takes a file that ends in .html or .geojson, not {path}")
    if path.exists() and not (path.is_file() and _is_ours(path)):
        raise InputError(f"{path} exists and is not a map of harness, so it is left alone")
    return path.suffix.lower() in _PAGES


def write_map(path: Path, record: Record | None, title: str, query: str, credit: str) -> None:
    if record is None:
        raise InputError("the build's geometry cannot be drawn; build again")
    block = Map(1, [(record, {})], credit)
    if is_page(path):
        text = html.as_html([Heading(1, title), block, Code(query, "sparql")], {})
    else:
        text = as_geojson(block)
    with whole_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def _is_ours(path: Path) -> bool:
    with path.open(encoding="utf-8", errors="replace") as file:
        head = file.read(100)
    return not head or head.startswith((html.OPENING, GEOJSON_OPENING))
