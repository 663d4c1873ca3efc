"""Writes docs/reference/commands.md from the command line's own help texts."""

import re
from collections.abc import Iterator
from pathlib import Path

import click

from harness.cli.main import cli

PAGE = Path(__file__).parent / "reference" / "commands.md"
_INTRODUCTION = """\
# Commands

`python docs/generate.py` writes this page from the texts of `--help`.

Results go to standard output, and progress and notes to standard error. The exit code is 0 when
the job was done, even if a system was incomplete or timed out. It is 2 for bad usage or input, and
1 for any other failure."""


def render() -> str:
    return "\n\n".join([_INTRODUCTION, *_blocks(cli, "harness", None)]) + "\n"


def _blocks(command: click.Command, name: str, parent: click.Context | None) -> Iterator[str]:
    context = click.Context(command, parent, name, **command.context_settings)
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    usage = [piece for each in arguments for piece in each.get_usage_pieces(context)]
    yield f"## `{' '.join([context.command_path, *usage])}`"
    yield _prose(command.help or "")
    options = [each for each in command.params if isinstance(each, click.Option)]
    if rows := [row for each in options if (row := _row(each, context))]:
        yield "\n".join(["| Option | Meaning |", "|---|---|", *rows])
    if isinstance(command, click.Group):
        for each in command.list_commands(context):
            if subcommand := command.get_command(context, each):
                yield from _blocks(subcommand, each, context)


def _row(option: click.Option, context: click.Context) -> str | None:
    record = option.get_help_record(context)
    if record is None:  # a hidden option
        return None
    flags, meaning = record
    if option.multiple and "repeat" not in meaning.lower():
        meaning += " [repeatable]"
    cells = (f"`{flags.replace(' INTEGER RANGE', ' INTEGER')}`", _prose(meaning))
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _prose(text: str) -> str:
    """On one line, with Markdown's special characters escaped outside code."""
    parts = " ".join(text.split()).split("`")
    parts[::2] = [re.sub(r"([<*])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
