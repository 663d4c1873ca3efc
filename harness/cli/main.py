"""The `harness` command. Commands import their stage only when run, so --help is quick."""

import errno
import gc
import logging
import signal
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

import click

from harness import __version__
from harness.support.errors import InputError, unknown_name
from harness.support.installation import explaining_platform
from harness.support.notices import log
from harness.support.terminal import on_stderr

# A command is a module with a `command`. A trailing underscore avoids a keyword, as in import_.
COMMANDS = {
    module.name.removesuffix("_"): module.name
    for module in iter_modules([str(Path(__file__).parent)])
    if module.name != "main" and not module.name.startswith("_")
}
_NO_ROOM = "; make room where the output, TMPDIR and HARNESS_CACHE are"


class _Commands(click.Group):
    """Imports a command when it is named, and turns its errors into messages and exit codes."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"harness.cli.{COMMANDS[cmd_name]}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(str(unknown_name("command", args[0], COMMANDS)))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with explaining_platform():
                return super().invoke(ctx)
        except InputError as error:
            click.echo(on_stderr(f"Error: {error}"), err=True)
            ctx.exit(2)
        except BrokenPipeError:
            raise  # click ends quietly when the reader of a pipe goes away
        except OSError as error:
            remedy = _NO_ROOM if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else ""
            raise click.ClickException(f"{error}{remedy}") from error
        except MemoryError as error:
            if "buffer maximal size" in str(error):  # Oxigraph's parsers
                click.echo("Error: a literal or IRI takes more than 16 MB, the limit", err=True)
                ctx.exit(2)
            raise click.ClickException("out of memory; try a smaller input") from error
        except RuntimeError as error:
            if str(error) == "Query interrupted":  # DuckDB's answer to a signal
                raise click.Abort from error
            raise


class _StandardError(logging.Handler):
    """Prints progress and notes."""

    _last_note = ""

    def emit(self, record: logging.LogRecord) -> None:
        label = "Note: " if record.levelno >= logging.WARNING else ""
        if label:
            if record.getMessage() == self._last_note:  # two stages saw the same thing
                return
            self._last_note = record.getMessage()
        # Looked up each time, because a spinner redirects sys.stderr while it runs.
        print(on_stderr(label + record.getMessage()), file=sys.stderr)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(__version__, prog_name="harness")
@click.option("--quiet", "-q", is_flag=True, help="Show no progress; notes and errors remain.")
def cli(quiet: bool) -> None:
    """Turn OpenStreetMap into a benchmark for OWL reasoners and SPARQL systems."""
    log.handlers = [_StandardError()]
    log.setLevel(logging.WARNING if quiet else logging.INFO)


def main() -> None:
    # As an exception, termination unwinds: workers end and no half-written folder stays.
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    # Builds make millions of small objects and next to no cycles.
    gc.set_threshold(1_000_000)
    try:
        cli(prog_name="harness")
    finally:
        gc.freeze()  # spares Python a last search for cycles, just before it ends
