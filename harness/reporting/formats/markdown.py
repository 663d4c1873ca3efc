"""Blocks as Markdown in which other people's text stays text."""

import re
from collections.abc import Sequence

from tabulate import tabulate

from harness.formats.run import Run
from harness.reporting.blocks import Block, Bullets, Code, Heading, Map, Paragraph, Plot, Table
from harness.reporting.sections.outline import outline
from harness.support.text import one_line, printable

# An underscore inside a word does nothing, and a sign or a number opens a list only at the start.
_ACTIVE = re.compile(r"[\\`*\[\]<>|&~#$@]|(?<![^\W_])_|_(?![^\W_])|^[-+]")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= |$)")


def render_markdown(*runs: Run) -> str:
    """The report without plots."""
    return as_markdown([block for block in outline(runs) if not isinstance(block, Plot)])


def as_markdown(blocks: Sequence[Block]) -> str:
    """A plot is a link to plots/NAME.svg."""
    return "\n\n".join(map(_written, blocks)) + "\n"


def _written(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * block.level} {_text(block.text)}"
        case Paragraph():
            return _text(block.text)
        case Bullets():
            return "\n".join(f"- {_text(item)}" for item in block.items)
        case Table():
            header, *rows = ([*map(_text, row)] for row in (block.header, *block.rows))
            columns = ["left", *[block.align] * (len(header) - 1)] if rows else None
            return tabulate(rows, header, "pipe", disable_numparse=True, colalign=columns)
        case Code():
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", block.text))])
            lines = map(printable, block.text.expandtabs(4).split("\n"))
            return "\n".join([fence + block.language, *lines, fence])
        case Map():
            return (
                "The answers are drawn on a map in the HTML report: `harness report --format html`."
            )
        case Plot():
            return f"![{block.kind}](plots/{block.name}.svg)\n\n{_text(block.caption)}"


def _text(value: object) -> str:
    return _LIST_NUMBER.sub(r"\1\\\2", _ACTIVE.sub(r"\\\g<0>", one_line(value)))
