"""Reading the files that people write: text in any editor's encoding, TOML and JSON."""

import codecs
import hashlib
import io
import json
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import IO, Any

from harness.support.errors import DEEPEST_DOCUMENT, InputError, too_deep
from harness.support.notices import log

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_BLOCK = 1 << 20
_WESTERN = "cp1252"  # Windows' superset of Latin-1
# Without a mark, ASCII letters show by their zeros. UTF-32's marks begin like UTF-16's.
_WIDE = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"(?:[\t-~]\0){2}",
    "utf-16-be": rb"(?:\0[\t-~]){2}",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")  # as surrogateescape gives such bytes
_WORD_BEYOND_ASCII = re.compile(r"\w{0,20}[^\0-\x7f]\w{0,20}")
_RUN_BEYOND_ASCII = re.compile(r"[^\0-\x7f]{3,}")
_LARGEST = 1_000_000_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if the text begins like either."""
    return next((name for name, pattern in _WIDE.items() if re.match(pattern, start)), None)


def encoding_of(opener: Opener, source: Path) -> str:
    """The encoding in which all of the text can be read. A guess gets a notice."""
    with opener() as file:
        start = file.read(512)
    # Text in another encoding is hardly ever valid UTF-8, while declarations are often stale.
    wide = wide_encoding(start)
    for encoding in [wide] if wide else ["utf-8-sig", *_declared(start)]:
        with suppress(UnicodeError):
            if not any("\0" in piece for piece in _pieces(opener, encoding)):
                return encoding
    if wide or any("\0" in piece for piece in _pieces(opener, "latin-1")):
        raise InputError(f"{source} is not a text file in a known encoding; save it as UTF-8")
    _check_western(opener, source, is_marked=start.startswith(codecs.BOM_UTF8))
    return _WESTERN


def _declared(start: bytes) -> list[str]:
    if declared := _DECLARED.match(start):
        with suppress(LookupError):
            name = codecs.lookup(declared[1].decode()).name
            io.TextIOWrapper(io.BytesIO(), name)  # refuses codecs that are not for text
            if not name.startswith("utf"):
                return [_WESTERN, name] if name == "iso8859-1" else [name]
    return []


def _pieces(opener: Opener, encoding: str) -> Iterator[str]:
    # The decoder for utf-8-sig accepts a text that ends inside its byte order mark.
    decoder = codecs.getincrementaldecoder(encoding.removesuffix("-sig"))()
    with opener() as file:
        while block := file.read(_BLOCK):
            yield decoder.decode(block)
    yield decoder.decode(b"", final=True)


def _check_western(opener: Opener, source: Path, is_marked: bool) -> None:
    """Nearly any bytes can be read as Windows-1252, so the reading must look like Western text.

    There, accented letters stand alone or in pairs. In other scripts they make up whole words.
    """
    location, word, foreign, in_runs, in_utf8, is_undefined = "", "", 0, 0, 0, False
    with opener() as file:
        for number, line in enumerate(file, 1):
            if line.isascii():
                continue
            as_utf8, text = line.decode(errors="surrogateescape"), line.decode(_WESTERN, "replace")
            invalid = len(_NOT_UTF8.findall(as_utf8))
            foreign += invalid
            in_utf8 += len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - invalid
            if invalid:
                in_runs += sum(map(len, _RUN_BEYOND_ASCII.findall(text)))
                is_undefined = is_undefined or "\ufffd" in text
            if invalid and not location:
                location, word = f"{source}, line {number}", _WORD_BEYOND_ASCII.findall(text)[0]
    is_other_script = is_undefined or in_runs > foreign / 2
    if is_marked or in_utf8 >= foreign or (in_utf8 and not is_other_script):
        raise InputError(f"{location}: a byte is not UTF-8, as other text in it is; write it again")
    if is_other_script:
        raise InputError(
            f"{location}: the text is neither UTF-8 nor Western European (Windows-1252 gives "
            f"{word!r}); save it as UTF-8"
        )
    log.warning(
        "%s is not UTF-8, and is read as Windows-1252: %r. If that is wrong, save it as UTF-8",
        location,
        word,
    )


def decode(content: bytes, source: Path) -> str:
    """The content of a file as text, with LF line ends."""
    if content.startswith(_WORKBOOKS):
        raise InputError(f"{source} is an Office document or an archive; save it as CSV or text")
    text = content.decode(encoding_of(lambda: io.BytesIO(content), source))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "<<<<<<<" in text:  # in a table, the markers would pass for rows
        refuse_conflict_markers(text.split("\n"), source)
    return text


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > _LARGEST:
            raise InputError(f"{path} is larger than 1 GB; is this the right file?")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    return decode(content, path)


def read_toml(path: Path) -> dict[str, Any]:
    document: dict[str, Any] = _document(path, tomllib.loads, "TOML")
    return document


def read_json(path: Path) -> Any:
    return _document(path, json.loads, "JSON")


def _document(path: Path, parse: Callable[[str], Any], syntax: str) -> Any:
    """The parsed file, unless its lists and tables are nested too deeply."""
    text = read_text(path)
    try:
        document = parse(text)
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:
        raise InputError(f"{path}: not valid {syntax}: {error}") from error
    level = [document]
    for _ in range(DEEPEST_DOCUMENT + 1):
        nested = [value for value in level if isinstance(value, dict | list)]
        if not nested:
            return document
        level = [v for each in nested for v in (each.values() if isinstance(each, dict) else each)]
    raise too_deep(path)


def refuse_conflict_markers(lines: Iterable[str], source: Path) -> None:
    for number, line in enumerate(lines, 1):
        if re.match(r"<{7}( |$)", line):
            raise InputError(
                f"{source}, line {number}: git conflict markers ({line.strip()[:60]}); "
                "resolve the conflict first"
            )


def files_in(folder: Path, *suffixes: str) -> list[Path]:
    """The folder's visible files with one of the suffixes, q2 before q10."""
    if not folder.is_dir():
        return []
    found = (
        path
        for path in folder.iterdir()
        if path.suffix.lower() in suffixes and not path.name.startswith(".") and path.is_file()
    )
    return sorted(found, key=_natural_order)


def _natural_order(path: Path) -> tuple[str, str]:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), path.stem), path.name


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
