"""What a build says about itself in manifest.json."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Input:
    """A file that went into the build."""

    role: str  # map, ontology, suite or query
    name: str
    sha256: str


@dataclass(frozen=True)
class Counts:
    """Asserted facts in abox.nt. Classes and roles are keyed by IRI."""

    assertions: int
    individuals: int
    classes: Mapping[str, int]
    roles: Mapping[str, int]
    auxiliary: Mapping[str, int]  # derived by the rules, but kept out of the ABox


@dataclass(frozen=True)
class Manifest:
    name: str  # the city, or the map's file name
    suite: str
    ontology: str  # myits, bundled, or a file name
    parameters: Mapping[str, str | int | float | bool]
    seed: int
    command: str  # makes this build again
    inputs: tuple[Input, ...]
    versions: Mapping[str, str]
    counts: Counts
    skipped: Mapping[str, int]  # reason -> number of map objects
    licence: str

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Manifest":
        values = {field.name: document[field.name] for field in fields(cls)}
        values["inputs"] = tuple(Input(**entry) for entry in values["inputs"])
        values["counts"] = Counts(**values["counts"])
        return cls(**values)
