"""What a report is made of, in no format. All text is plain; each format escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from harness.formats.run import AnswerMap
from harness.reporting.merging import MergedRun


@dataclass(frozen=True)
class Heading:
    """A title: of the report at level 1, and of a section at level 2."""

    level: int
    text: str


@dataclass(frozen=True)
class Paragraph:
    """Running text."""

    text: str


@dataclass(frozen=True)
class Bullets:
    """A list without numbers."""

    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    """A table whose first column holds the rows' labels."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: Literal["left", "right"] = "right"


@dataclass(frozen=True)
class Code:
    """Text whose lines are kept as they are."""

    text: str
    language: str = "text"


@dataclass(frozen=True)
class Plot:
    """A plot of some runs. Only the formats that show it draw it."""

    kind: Literal["completeness", "times", "scaling", "orders"]
    number: int
    caption: str
    runs: Sequence[MergedRun]

    @property
    def name(self) -> str:
        return f"{self.kind}-{self.number}"


@dataclass(frozen=True)
class Map:
    """The answers on a map, which HTML draws and GeoJSON lists."""

    number: int
    maps: Sequence[tuple[AnswerMap, Mapping[str, str]]]  # each run's, with its systems' labels
    credit: str


Block = Heading | Paragraph | Bullets | Table | Code | Plot | Map
