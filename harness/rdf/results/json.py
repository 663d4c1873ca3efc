"""SPARQL results in JSON, read some rows at a time."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

_CHUNK_CHARACTERS = 2**16
_LONGEST_VALUE = 2**27
_MALFORMED = "its JSON is cut or malformed"
_SPACE = re.compile(r"[ \t\r\n]*")
_LAST_ROW_END = re.compile(r".*\}\s*\}(?=\s*,\s*\{)", re.DOTALL)
_decode = json.JSONDecoder(strict=False).raw_decode


def json_events(path: Path, encoding: str) -> Iterator[tuple[str, Any]]:
    """("variables", names), ("rows", a list of bindings) and ("boolean", value), as they come.

    Raises ValueError unless the file is one whole document with nothing after it.
    """
    with path.open(encoding=encoding, newline="") as file:
        scanner, has_answer = _Scanner(file), False
        for key in scanner.each_key():
            if key == "results":
                for inner_key in scanner.each_key():
                    if inner_key == "bindings":
                        has_answer = True
                        for _ in scanner.members("[", "]"):
                            yield "rows", scanner.rows()
                    else:
                        scanner.value()
            elif key == "head":
                yield "variables", (scanner.value() or {}).get("vars", [])
            elif key == "boolean":
                has_answer = True
                yield "boolean", scanner.value()
            else:
                scanner.value()
        if scanner.peek():
            raise ValueError("text follows the results")
        if not has_answer:
            raise ValueError("it has no results")


class _Scanner:
    """Walks the outer brackets itself, and leaves each value inside to the json module."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._text, self._at = file, "", 0
        self._is_fresh = False  # whether no run of rows has been looked for in the text

    def peek(self) -> str:
        """The next character that is no space; empty at the end."""
        while True:
            if space := _SPACE.match(self._text, self._at):
                self._at = space.end()
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _decode(self._text, self._at)
            except ValueError:
                if len(self._text) > _LONGEST_VALUE or not self._read_more():
                    raise ValueError(_MALFORMED) from None
            else:
                # A number may go on in the next chunk.
                is_open = isinstance(value, int | float) and len(self._text) - end < 3
                if not is_open or not self._read_more():
                    self._at = end
                    return value

    def rows(self) -> list[Any]:
        """The next row, and all whole ones in the buffer: decoding them together is faster."""
        if self._is_fresh:
            self._is_fresh = False
            if run := _LAST_ROW_END.match(self._text, self._at):
                # If the guessed end lies inside a term or beyond the rows, this is no whole list.
                with suppress(ValueError):
                    rows, end = _decode(f"[{run[0]}]")
                    if rows and end == len(run[0]) + 2:
                        self._at = run.end()
                        return list(rows)
        return [self.value()]

    def members(self, opening: str, closing: str) -> Iterator[None]:
        """Stops before each member, which the caller then reads."""
        self._take(opening)
        if self.peek() == closing:
            self._take(closing)
            return
        yield
        while self._take("," + closing) == ",":
            yield

    def each_key(self) -> Iterator[str]:
        for _ in self.members("{", "}"):
            key = self.value()
            self._take(":")
            yield key

    def _take(self, allowed: str) -> str:
        found = self.peek()
        if not found or found not in allowed:
            raise ValueError(_MALFORMED)
        self._at += 1
        return found

    def _read_more(self) -> bool:
        more = self._file.read(max(_CHUNK_CHARACTERS, len(self._text) - self._at))
        if more:
            self._text, self._at, self._is_fresh = self._text[self._at :] + more, 0, True
        return bool(more)
