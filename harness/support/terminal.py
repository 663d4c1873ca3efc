"""Tables and paragraphs that fit the terminal's width. No text is cut off.

Widths are in the terminal's columns, of which a Chinese character takes two and an accent none.
"""

import re
import shutil
import sys
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

Cell = str | int  # a number is written with commas

_GAP = "  "
_NARROWEST_TEXT = 24
_NARROWEST_TERMINAL = 40


def terminal_width() -> int:
    """$COLUMNS, or else the terminal's, or else 80."""
    return max(_NARROWEST_TERMINAL, shutil.get_terminal_size((80, 24)).columns)


def paragraph(text: str, first: str = "", rest: str | None = None) -> str:
    """The text in lines. `first` opens the first line, and `rest` or as many spaces the others.

    A word stays whole even if it is too long, so that a path or a URL can be copied.
    """
    rest = " " * len(first) if rest is None else rest
    return "\n".join(_wrapped(text, terminal_width(), first, rest, keeps_words=True))


def on_stderr(text: str) -> str:
    """A message as standard error gets it: wrapped on a terminal, but in a log left for grep."""
    if not sys.stderr.isatty():
        return text
    return "\n".join(paragraph(line, rest="  ") for line in text.split("\n"))


def table(
    rows: Sequence[Sequence[Cell]],
    header: Sequence[str] = (),
    *,
    footer: Sequence[Sequence[Cell]] = (),
    align: str = "",
    labels: int = 1,
) -> str:
    """Long text is wrapped, and the columns that still do not fit go to further tables below.

    Each of those repeats the first `labels` columns. `align` has `l` or `r` for each column; by
    default, a column with a number in it is aligned right. Cells are to be printable already.
    """
    parts = [part for part in ([header] if header else [], rows, footer) if part]
    columns = list(zip(*(row for part in parts for row in part), strict=True))
    align = align or "".join("lr"[any(isinstance(c, int) for c in each)] for each in columns)
    texts = [[_text(cell) for cell in column] for column in columns]
    widest = [max(1, *map(_width, column)) for column in texts]
    least = [_least_width(column, side) for column, side in zip(texts, align, strict=True)]
    tables = []
    for chosen in _groups(least, labels) if columns else ():
        widths = _fitted({n: widest[n] for n in chosen}, least)
        rule = _GAP.join("-" * width for width in widths.values())
        blocks = ("\n".join(_lines(row, widths, align) for row in part) for part in parts)
        tables.append(f"\n{rule}\n".join(blocks))
    return "\n\n".join(tables)


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:,}"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (each for each in text if unicodedata.category(each) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in spacing)


def _wrapped(
    text: str, width: int, first: str = "", rest: str = "", keeps_words: bool = False
) -> list[str]:
    """As `textwrap.wrap`, which counts characters and not columns."""
    lines: list[str] = []
    for space, word in re.findall(r"( *)([^ ]+)", re.sub("[\n-\r]", " ", text.expandtabs())):
        is_prose = _width(word) > len(word) and "/" not in word  # Chinese has no spaces
        is_split = _width(word) > width - len(rest) and (is_prose or not keeps_words)
        for piece in word if is_split else [word]:
            if not lines:
                lines.append(first + space + piece)
            elif _width(lines[-1] + space + piece) > width:
                lines.append(rest + piece)
            else:
                lines[-1] += space + piece
            space = ""
    return lines


def _least_width(column: Sequence[str], side: str) -> int:
    """Text may be wrapped between its words, but figures are better left on one line."""
    width = max(1, *map(_width, column))
    if side == "l":
        width = min(width, max([_NARROWEST_TEXT, *map(_width, " ".join(column).split())]))
    return min(width, terminal_width() // 2)


def _fits(widths: Sequence[int]) -> bool:
    return sum(widths) + len(_GAP) * (len(widths) - 1) <= terminal_width()


def _groups(widths: Sequence[int], labels: int) -> list[list[int]]:
    """The positions of the columns in each table."""
    groups = [list(range(len(widths))[: labels + 1])]
    for position in range(labels + 1, len(widths)):
        if not _fits([widths[n] for n in (*groups[-1], position)]):
            groups.append(list(range(labels)))
        groups[-1].append(position)
    return groups


def _fitted(widths: dict[int, int], least: Sequence[int]) -> dict[int, int]:
    """The widest columns give way, and first those that are above their least width."""
    widths = {n: min(width, terminal_width()) for n, width in widths.items()}
    while not _fits(list(widths.values())) and max(widths.values()) > 1:
        widths[max(widths, key=lambda n: (widths[n] > least[n], widths[n]))] -= 1
    return widths


def _lines(row: Sequence[Cell], widths: dict[int, int], align: str) -> str:
    cells = []
    for position, width in widths.items():
        text = _text(row[position])
        cells.append([text] if _width(text) <= width else _wrapped(text, width))
    sides = [align[position] for position in widths]
    lines = zip_longest(*cells, fillvalue="")
    return "\n".join(_GAP.join(map(_pad, line, widths.values(), sides)).rstrip() for line in lines)


def _pad(text: str, width: int, side: str) -> str:
    spaces = " " * (width - _width(text))
    return spaces + text if side == "r" else text + spaces
