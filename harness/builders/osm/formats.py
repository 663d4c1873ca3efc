"""Detects a map file's format from its content, never from its name, and unpacks it."""

import re
import shutil
from pathlib import Path
from typing import Literal

from harness.support.errors import InputError
from harness.support.files import encoding_of, wide_encoding
from harness.support.streams import is_compressed, unpacked

Format = Literal["pbf", "xml", "json", "opl"]

HISTORY_REMEDY = "reduce it to one moment with `osmium time-filter`"
_BLOCK = 1 << 20
_HEAD = 1 << 16
_PBF_SIGNATURE = b"\x0a\x09OSMHeader"
_REFUSED = (
    (b"\xff\xe0\x04o5m", "an o5m file; convert it with `osmium cat FILE -o map.osm.pbf`"),
    (b"\xff\xe0\x04o5c", "a change file, not a map"),
    (b"version https://git-lfs", "a Git LFS pointer; get the map with `git lfs pull`"),
)
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")


class MapError(InputError):
    """What is wrong with a map, worded to follow the file's name."""


def unpack(path: Path, scratch: Path) -> tuple[Path, Format]:
    """The map uncompressed and, if it is text, in UTF-8; copies go to the scratch folder."""
    with unpacked(path) as file:
        head = file.read(_HEAD)
    if not head.strip():
        raise MapError("is empty; download or export it again")
    if head[4:].startswith(_PBF_SIGNATURE):
        plain = _decompressed(path, scratch / "unpacked")
        return plain.resolve(), "pbf"  # osmium takes "-" for standard input, "http:…" for a URL
    for signature, description in _REFUSED:
        if head.startswith(signature):
            raise MapError(f"is {description}")
    text_format = _text_format(head.decode(wide_encoding(head) or "utf-8-sig", errors="replace"))
    plain = _decompressed(path, scratch / "unpacked")
    _transcode(plain, scratch / "text", encoding_of(lambda: plain.open("rb"), path), text_format)
    (scratch / "unpacked").unlink(missing_ok=True)
    return scratch / "text", text_format


def _decompressed(path: Path, target: Path) -> Path:
    if not is_compressed(path):
        return path
    with unpacked(path) as packed, target.open("wb") as plain:
        shutil.copyfileobj(packed, plain, _BLOCK)
    return target


def _text_format(head: str) -> Format:
    head = head.lstrip()
    if head.startswith("{"):
        return "json"
    if re.match(r"(?:#.*\s+)*[nwr]-?\d+\s", head):
        return "opl"
    root = re.match(r"<([\w:-]+)", re.sub(r"(?s)<!--.*?-->|<[?!][^>]*>", "", head).lstrip())
    if re.match(r"(?i)<!doctype\s+html", head) or (root and root[1].lower() == "html"):
        raise MapError("is an HTML page, not a map; the download probably failed, so repeat it")
    if "<!ENTITY" in head:
        raise MapError("declares XML entities, which maps do not use; export it again")
    if not root:
        raise MapError("is not an OpenStreetMap file (PBF, XML, OPL or Overpass JSON)")
    if root[1] == "osmChange":
        raise MapError("is a change file, not a map; apply it with `osmium apply-changes`")
    if root[1] != "osm":
        raise MapError(f"is not an OpenStreetMap file: its root element is <{root[1]}>, not <osm>")
    return "xml"


def _transcode(source: Path, target: Path, encoding: str, text_format: Format) -> None:
    with source.open(encoding=encoding) as text, target.open("w", encoding="utf-8") as copy:
        if text_format == "opl":  # osmium takes no line of spaces
            copy.writelines(line.strip(" \t") for line in text)
        else:
            copy.write(_DECLARATION.sub(lambda old: "\n" * old[0].count("\n"), text.read(_HEAD)))
            shutil.copyfileobj(text, copy, _BLOCK)
