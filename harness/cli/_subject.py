"""The options that name a build or a map, for the commands that take either."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from harness.builders.inputs import Source
    from harness.formats.build import Build

_OPTIONS = (
    click.option(
        "--build",
        "folder",
        metavar="DIR",
        type=click.Path(path_type=Path),
        help="A build.  [default: the latest]",
    ),
    click.option("--city", metavar="NAME", help="A map instead, as for `harness build`."),
    click.option("--osm", metavar="FILE", help="A map file instead."),
    click.option("--size", type=click.IntRange(min=1), help="The size of a generated town."),
    click.option("--seed", type=int, help="For all that is random on a map.  [default: 0]"),
)


@dataclass(frozen=True)
class Subject:
    folder: Path | None
    city: str | None
    osm: str | None
    size: int | None
    seed: int | None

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

            with map_source(self.city, self.osm, self.size, self.seed or 0) as source:
                yield source
        else:
            from harness.formats.build import open_build

            yield open_build(self.folder)


def subject_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and passes them to the command as one `subject`."""

    @wraps(command)
    def with_subject(**options: Any) -> None:
        subject = Subject(*map(options.pop, ("folder", "city", "osm", "size", "seed")))
        if [subject.folder, subject.city, subject.osm].count(None) < 2:
            raise click.UsageError("name only one of --build, --city and --osm")
        only_with("--city generated", subject.is_generated, size=subject.size)
        only_with("--city or --osm", subject.is_map, seed=subject.seed)
        command(subject=subject, **options)

    decorated: Callable[..., None] = with_subject
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def only_with(condition: str, holds: bool, **options: object) -> None:
    """Refuses options that would have no effect."""
    for name, value in options.items():
        if not holds and value is not False and value not in (None, (), {}):
            raise click.UsageError(f"--{name} goes with {condition}")
