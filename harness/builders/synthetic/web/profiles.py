"""The profile files: a web profile weights ontology profiles, and those weight constructors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from msgspec import Meta, field

from harness.builders.synthetic.web import languages as owl
from harness.builders.synthetic.web.languages import BOTH, LANGUAGES, LEFT, RIGHT, Language
from harness.support.errors import InputError, unknown_name
from harness.support.files import files_in, read_toml
from harness.support.installation import shipped
from harness.support.validation import Section, error_at, read_settings

SAME_AS_SHARE = 0.271

_Weight = Annotated[float, Meta(ge=0, le=1e15, title="a number from 0 up")]
_Share = Annotated[float, Meta(ge=0, le=1, title=f"a share from 0 to 1, such as {SAME_AS_SHARE}")]


def _whole(low: int, high: int) -> Meta:
    """The limits of a float, so that 3.0 and 1e4 pass for whole numbers too."""
    return Meta(ge=low, le=high, multiple_of=1, title=f"a whole number from {low:,} to {high:,}")


class _WebFile(Section, frozen=True):
    """A web profile, as it is written."""

    ontologies: Annotated[float, _whole(1, 10_000)] = 3
    classes: Annotated[float, _whole(2, 100_000)] = 20
    properties: Annotated[float, _whole(2, 100_000)] = 8
    axioms: Annotated[float, _whole(0, 1_000_000)] = 20
    mapping_axioms: Annotated[float, _whole(1, 1_000_000)] = 5
    sources: Annotated[float, _whole(1, 1_000_000)] = 10
    triples: Annotated[float, _whole(2, 1_000_000)] = 50
    mappings: float | None = None  # its limits depend on `ontologies`
    same_as: _Share | None = None
    profiles: dict[str, _Weight] = field(default_factory=dict)


class _WeightBySide(Section, frozen=True):
    left: _Weight = 0
    right: _Weight = 0


class _OntologyFile(Section, frozen=True, rename={"classes": "class", "properties": "property"}):
    """An ontology profile, as it is written."""

    language: str = "OWL 2 DL"
    depth: Annotated[float, _whole(1, 5)] = 2
    top_level: dict[str, _Weight] = field(default_factory=dict)
    classes: dict[str, _Weight | _WeightBySide] | None = None
    properties: dict[str, _Weight | _WeightBySide] | None = None


_WEB_KEYS = set(_WebFile.__struct_encode_fields__)
_ONTOLOGY_KEYS = set(_OntologyFile.__struct_encode_fields__)

Weights = Mapping[str, float]  # all above 0, in the order of the constructors' own list


@dataclass(frozen=True)
class OntologyProfile:
    """A language, and how often each of its constructors is drawn."""

    path: Path
    language_name: str
    depth: int
    top_level: Weights
    classes: Mapping[str, Weights]  # by side
    properties: Mapping[str, Weights]

    @property
    def language(self) -> Language:
        return LANGUAGES[self.language_name]

    @property
    def for_mappings(self) -> Weights:
        """The axioms that have two sides, and so can join two vocabularies."""
        weights = {name: self.top_level[name] for name in self.top_level if name in owl.BETWEEN_TWO}
        return weights or {"subClassOf": 1}


@dataclass(frozen=True)
class WebProfile:
    """The sizes of a web, and the share of its ontologies that each ontology profile gets."""

    path: Path
    profiles: tuple[tuple[OntologyProfile, float], ...]  # the weights add up to 1
    has_same_as: bool  # whether any of their languages has it
    same_as: float
    mappings: int
    ontologies: int
    classes: int
    properties: int
    axioms: int
    mapping_axioms: int
    sources: int
    triples: int


def read_profile(name_or_file: str | Path) -> WebProfile:
    """Read a shipped profile or a file. An ontology profile stands for a web of only its kind."""
    path = _find(str(name_or_file), Path())
    document = read_toml(path)
    if document.keys() & _ONTOLOGY_KEYS and "profiles" not in document:
        web, profiles = _WebFile(), [(_ontology_profile(path), 1.0)]
    else:
        _refuse_misplaced_keys(document.get("profiles"), path)
        web = read_settings(path, _WebFile)
        weights = _normalised(web.profiles, sorted(web.profiles), path, "profiles")
        profiles = [(_member(name, path), weight) for name, weight in weights.items()]
    has_same_as = any(profile.language.has_same_as for profile, _ in profiles)
    same_as = SAME_AS_SHARE * has_same_as if web.same_as is None else web.same_as
    sizes = {key: int(getattr(web, key)) for key in _WEB_KEYS - {"profiles", "same_as", "mappings"}}
    return WebProfile(path, tuple(profiles), has_same_as, same_as, _mappings(web, path), **sizes)


def _refuse_misplaced_keys(profiles: object, path: Path) -> None:
    """Name the two slips in [profiles] that the types alone would explain badly."""
    for name, weight in profiles.items() if isinstance(profiles, dict) else ():
        if isinstance(weight, dict):  # TOML reads mine.toml = 1 as a table
            raise error_at(path, ("profiles", name), f"put the file name {name}.… in quotes")
        if name in _WEB_KEYS:
            problem = f"{name} belongs above [profiles]; move its line up"
            raise error_at(path, ("profiles", name), problem)


def _mappings(web: _WebFile, path: Path) -> int:
    # One ontology is mapped to no other, and no pair is mapped twice in one direction.
    others = int(web.ontologies) - 1
    if web.mappings is None:
        return min(others + 1, others**2)
    if not others <= web.mappings <= others**2 or web.mappings % 1:
        raise error_at(path, ["mappings"], f"mappings must be {_whole(others, others**2).title}")
    return int(web.mappings)


def _find(name: str, folder: Path) -> Path:
    known = {path.stem: path for path in files_in(shipped("ontology") / "profiles", ".toml")}
    if name.lower() in known:
        return known[name.lower()]
    if not (folder / name).is_file():
        raise InputError(f"{unknown_name('profile', name, known)}, or name a .toml file")
    return folder / name


def _member(name: str, web: Path) -> OntologyProfile:
    """The ontology profile that a web profile lists under this name."""
    try:
        path = _find(name, web.parent)
    except InputError as error:
        raise error_at(web, ("profiles", name), error) from error
    if "profiles" in read_toml(path):
        raise error_at(web, ("profiles", name), f"{name} is a web profile; list ontology profiles")
    return _ontology_profile(path)


def _ontology_profile(path: Path) -> OntologyProfile:
    for key in sorted(read_toml(path).keys() & _WEB_KEYS):
        problem = f"{key} belongs in a web profile, which lists this one in [profiles]"
        raise error_at(path, [key], problem)
    file = read_settings(path, _OntologyFile)
    name = next((name for name in LANGUAGES if _folded(name) == _folded(file.language)), None)
    if name is None:
        raise error_at(path, ["language"], unknown_name("language", file.language, LANGUAGES))
    top_level = _normalised(file.top_level, owl.TOP_LEVEL, path, "top_level")
    for constructor in top_level:
        if constructor not in LANGUAGES[name].top_level:
            raise error_at(path, ("top_level", constructor), _not_allowed(name, constructor))
    classes = _by_side(file.classes, owl.CLASS_CONSTRUCTORS, name, path, "class")
    properties = _by_side(file.properties, owl.PROPERTY_CONSTRUCTORS, name, path, "property")
    return OntologyProfile(path, name, int(file.depth), top_level, classes, properties)


def _folded(name: str) -> str:
    return "".join(filter(str.isalnum, name)).lower()


def _by_side(
    table: Mapping[str, float | _WeightBySide] | None,
    constructors: Sequence[str],
    language: str,
    path: Path,
    section: str,
) -> dict[str, Weights]:
    """The weights on each side of an axiom. Without a table there are only names."""
    table = {constructors[0]: 1} if table is None else table
    sides = {}
    for side in (LEFT, RIGHT):
        weights = {
            name: getattr(weight, side) if isinstance(weight, _WeightBySide) else weight
            for name, weight in table.items()
        }
        sides[side] = _normalised(weights, constructors, path, section, f" on the {side}")
        for name in sides[side]:
            if name not in LANGUAGES[language].allows(side):
                problem = _not_allowed(language, f"{name} on the {side}")
                raise error_at(path, (section, name), problem)
    left, right = sides[LEFT], sides[RIGHT]
    return sides | {BOTH: {name: min(left[name], right[name]) for name in left if name in right}}


def _not_allowed(language: str, what: str) -> str:
    return f'{language} does not allow {what}; take its weight away, or set language = "OWL 2 DL"'


def _normalised(
    table: Mapping[str, float], known: Sequence[str], path: Path, section: str, side: str = ""
) -> Weights:
    """The weights above 0 as shares of their sum, in the order of the known names."""
    for name in table:
        if name not in known:
            raise error_at(path, (section, name), unknown_name("constructor", name, known))
    if not (total := math.fsum(table.values())):
        problem = f"give at least one entry of [{section}] a weight above 0{side}"
        raise error_at(path, [section], problem)
    return {name: table[name] / total for name in known if table.get(name)}
