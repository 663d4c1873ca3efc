"""Writes the page of commands from the help texts, and results.schema.json from the types."""

import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import msgspec

from harness.cli.main import cli
from harness.formats import build, run
from harness.formats.run_folder import RUN

PAGE = Path(__file__).parent / "reference" / "commands.md"
SCHEMA = Path(__file__).parent / "results.schema.json"
_FIELD = re.compile(r"((?:^    # .*\n)*)^    (\w+): [^#\n]*(?:# (.*))?$", re.MULTILINE)
_INTRODUCTION = """\
# Commands

`python docs/generate.py` writes this page from the texts of `--help`.

Results go to standard output, and progress and notes to standard error. The exit code is 0 when
the job was done, even if a system was incomplete or timed out. It is 2 for bad usage or input, and
1 for any other failure. Summaries fit the terminal's width, or `COLUMNS`, and 80 in a pipe."""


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


def render_schema() -> str:
    """The JSON Schema of results.json. It allows unknown keys, as harness does."""
    _, types = msgspec.json.schema_components([run.Run])
    for name, schema in types.items():
        kind = getattr(run, name, None) or getattr(build, name)
        schema["description"] = " ".join(kind.__doc__.split())
        _describe_keys(schema, kind)
    top = types.pop("Run")
    top["properties"] = {
        "kind": {"description": "The kind of folder.", "const": RUN.name},
        "format_version": {
            "description": "The version of this format. Keys may be added within one version.",
            "const": RUN.format_version,
        },
        **top["properties"],
        "files": {
            "description": "The SHA-256 of the folder's other files, by name.",
            "type": "object",
            "additionalProperties": {"type": "string"},
        },
    }
    top["required"] = ["kind", "format_version", *top["required"]]
    document = {"$schema": "https://json-schema.org/draft/2020-12/schema", **top, "$defs": types}
    return json.dumps(document | {"title": RUN.index}, indent=2, ensure_ascii=False) + "\n"


def _describe_keys(schema: dict[str, Any], kind: type) -> None:
    """A key's description is the comment above its field, or beside it."""
    comments = {
        name: " ".join((beside or above.replace("    # ", "")).split())
        for above, name, beside in _FIELD.findall(inspect.getsource(kind))
    }
    keys = schema.get("properties") or dict(
        zip(comments, schema.get("prefixItems", ()), strict=False)
    )
    for name, key in keys.items():
        text = comments[name]
        key["description"] = text and f"{text[0].upper()}{text[1:]}."
        key.pop("default", None)  # what harness makes of an absent key is no part of the format


if __name__ == "__main__":
    SCHEMA.write_text(render_schema(), encoding="utf-8")
    PAGE.write_text(render(), encoding="utf-8")
