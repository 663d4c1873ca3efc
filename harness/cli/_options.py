"""The options that several commands share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from harness.measure.settings import Settings

if TYPE_CHECKING:
    from harness.builders.inputs import Source
    from harness.formats.build import Build

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

PATH = click.Path(path_type=Path)


def build_option(text: str = "The build.") -> Decorator:
    return click.option("--build", "folder", metavar="DIR", help=f"{text}  [default: the latest]")


def out_option(text: str, **more: Any) -> Decorator:
    return click.option("--out", metavar="DIR", type=PATH, help=text, **more)


def format_option(names: list[str], text: str, default: str | None = None) -> Decorator:
    return click.option("--format", "form", type=click.Choice(names), default=default, help=text)


def seconds_option(flag: str, default: float, text: str) -> Decorator:
    return click.option(flag, metavar="S", type=float, default=f"{default:g}", help=text)


def semantics_option(text: str) -> Decorator:
    choice = click.Choice(["named", "certain"])
    return click.option("--semantics", type=choice, default="named", help=text)


def param_option(text: str) -> Decorator:
    return click.option(
        "--param", "parameters", metavar="KEY=VALUE", multiple=True, callback=_parameters, help=text
    )


city_option = click.option(
    "--city", metavar="NAME", help="A BBBike city, cork-2014, helsinki-sample or generated."
)
osm_option = click.option(
    "--osm", metavar="FILE", help="A map file, or the postgresql:// URL of an osm2pgsql database."
)
size_option = click.option(
    "--size", type=int, help="Shops and amenities in a generated town.  [default: 1000]"
)
seed_option = click.option("--seed", default=0, help="The seed for everything random.")
queries_option = click.option(
    "--queries",
    "spec",
    metavar="SPEC",
    default="all",
    help="The queries, such as q1-q5, q1,q3 or all.",
)
set_option = click.option(
    "--set",
    "pairs",
    metavar="KEY=VALUE",
    multiple=True,
    help="A setting, for each chosen system that has it.",
)
timeout_option = seconds_option(
    "--timeout", Settings.timeout, "Seconds allowed for one execution of a query."
)


@dataclass(frozen=True)
class Subject:
    """A build or a map, as the options name it."""

    folder: str | None
    city: str | None
    osm: str | None
    size: int | None
    seed: int

    @property
    def is_map(self) -> bool:
        return self.city is not None or self.osm is not None

    @property
    def is_generated(self) -> bool:
        return (self.city or "").lower() == "generated"

    @contextmanager
    def opened(self) -> Iterator["Build | Source"]:
        if self.is_map:
            from harness.builders.inputs import map_source

            with map_source(self.city, self.osm, self.size, self.seed) as source:
                yield source
        else:
            from harness.formats.build import open_build

            yield open_build(self.folder)


def subject_options(command: Command) -> Command:
    """Adds the options, and passes them to the command as one `subject`."""

    @build_option("A build.")
    @click.option("--city", metavar="NAME", help="A map instead, as for `harness build`.")
    @click.option("--osm", metavar="FILE", help="A map file instead.")
    @click.option("--size", type=click.IntRange(min=1), help="The size of a generated town.")
    @click.option("--seed", default=0, help="The seed for everything random on a map.")
    @wraps(command)
    def with_subject(**options: Any) -> None:
        subject = Subject(*map(options.pop, ("folder", "city", "osm", "size", "seed")))
        if [subject.folder, subject.city, subject.osm].count(None) < 2:
            raise click.UsageError("name only one of --build, --city and --osm")
        only_with("--city generated", subject.is_generated, "--size")
        only_with("--city or --osm", subject.is_map, "--seed")
        command(subject=subject, **options)

    return with_subject


def is_given(flag: str) -> bool:
    """Whether the option stands on the command line, even with its default value."""
    context = click.get_current_context()
    (name,) = (each.name for each in context.command.params if flag in each.opts)
    return context.get_parameter_source(str(name)) == ParameterSource.COMMANDLINE


def only_with(condition: str, holds: bool, *flags: str) -> None:
    """Refuses options that would have no effect."""
    for flag in flags:
        if is_given(flag) and not holds:
            raise click.UsageError(f"{flag} goes with {condition}")


def given_only(options: dict[str, Any]) -> dict[str, Any]:
    """Without those that were left out, so that the callee's defaults hold."""
    return {name: value for name, value in options.items() if value is not None}


def names_in(texts: Iterable[str]) -> list[str]:
    """The names in the values of an option that takes A,B."""
    return [name.strip() for text in texts for name in text.split(",") if name.strip()]


def _parameters(_context: click.Context, _option: object, given: Iterable[str]) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for pair in given:
        key, equals, value = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"{pair!r} is not KEY=VALUE")
        if parameters.setdefault(key.strip(), value) != value:
            raise click.BadParameter(f"{key} is given twice; a build has one value for it")
    return parameters


def overrides_of(pairs: tuple[str, ...], access: dict[str, str | None]) -> dict[str, str]:
    """The systems' settings from --set, and from the options that stand for one setting each."""
    overrides = given_only(access)
    for pair in pairs:
        # No message repeats a value, which may be a secret.
        name, equals, value = pair.partition("=")
        key = name.strip().replace("-", "_")
        if not equals or not key:
            raise click.UsageError("--set takes KEY=VALUE, such as heap_mb=4096")
        if overrides.setdefault(key, value) != value:
            raise click.UsageError(f"the setting {key} is given twice")
    return overrides
