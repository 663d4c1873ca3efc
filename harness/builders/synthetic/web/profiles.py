"""The two levels: a web profile weights ontology profiles, and those weight constructors."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.builders.rules.settings import NUMBER, TABLE, TEXT, Keys, check_keys
from harness.builders.synthetic.web.languages import (
    BETWEEN_TWO,
    BOTH,
    CLASS_CONSTRUCTORS,
    LANGUAGES,
    LEFT,
    NAMED_CLASS,
    NAMED_PROPERTY,
    PROPERTY_CONSTRUCTORS,
    RIGHT,
    TOP_LEVEL,
    Language,
)
from harness.support.errors import InputError, unknown_name
from harness.support.files import files_in, read_toml
from harness.support.locations import shipped

SAME_AS_SHARE = 0.271
_DEEPEST = 5
# Each size has a default, a minimum and a maximum.
_SIZES = {
    "ontologies": (3, 1, 10_000),
    "classes": (20, 2, 100_000),
    "properties": (8, 2, 100_000),
    "axioms": (20, 0, 1_000_000),
    "mapping_axioms": (5, 1, 1_000_000),
    "sources": (10, 1, 1_000_000),
    "triples": (50, 2, 1_000_000),
}
_WEB_KEYS: Keys = {
    **dict.fromkeys((*_SIZES, "mappings"), NUMBER),
    "same_as": NUMBER,
    "profiles": TABLE,
}
_ONTOLOGY_KEYS: Keys = {
    "language": TEXT,
    "depth": NUMBER,
    **dict.fromkeys(("top_level", "class", "property"), TABLE),
}

Weights = Mapping[str, float]  # all above 0, in the order of the constructors' own list


@dataclass(frozen=True)
class OntologyProfile:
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
        weights = {name: weight for name, weight in self.top_level.items() if name in BETWEEN_TWO}
        return weights or {"subClassOf": 1}


@dataclass(frozen=True)
class WebProfile:
    path: Path
    profiles: tuple[tuple[OntologyProfile, float], ...]  # the weights add up to 1
    same_as: float
    mappings: int
    ontologies: int
    classes: int
    properties: int
    axioms: int
    mapping_axioms: int
    sources: int
    triples: int

    @property
    def has_same_as(self) -> bool:
        return any(profile.language.has_same_as for profile, _ in self.profiles)


def read_profile(name_or_file: str | Path) -> WebProfile:
    """An ontology profile stands for a web of the default size that has only such ontologies."""
    path = _find(str(name_or_file), Path())
    document = read_toml(path)
    if document.keys() & _ONTOLOGY_KEYS.keys() and "profiles" not in document:
        document, profiles = {}, [(_ontology_profile(path), 1.0)]
    else:
        check_keys(document, _WEB_KEYS, str(path))
        listed = document.get("profiles", {})
        # TOML reads mine.toml = 1 as a table.
        for name in (name for name, weight in listed.items() if isinstance(weight, dict)):
            raise InputError(f"{path}, [profiles]: put the file name {name}.… in quotes")
        for key in sorted(listed.keys() & _WEB_KEYS.keys()):
            raise InputError(f"{path}: {key} belongs above [profiles]; move its line up")
        weights = _weights(listed, sorted(listed), f"{path}, [profiles]")
        profiles = [(_member(name, path), weight) for name, weight in weights.items()]
    sizes = {key: _whole(document, key, path, *limits) for key, limits in _SIZES.items()}
    # One ontology is mapped to no other, and no pair is mapped twice in one direction.
    others = sizes["ontologies"] - 1
    mappings = _whole(document, "mappings", path, min(others + 1, others**2), others, others**2)
    has_same_as = any(profile.language.has_same_as for profile, _ in profiles)
    same_as = document.get("same_as", SAME_AS_SHARE if has_same_as else 0)
    if not 0 <= same_as <= 1:
        raise InputError(f"{path}: same_as is a share from 0 to 1, such as {SAME_AS_SHARE}")
    return WebProfile(path, tuple(profiles), same_as, mappings, **sizes)


def _find(name: str, folder: Path) -> Path:
    known = {path.stem: path for path in files_in(shipped("ontology") / "profiles", ".toml")}
    if name.lower() in known:
        return known[name.lower()]
    if not (folder / name).is_file():
        raise InputError(f"{unknown_name('profile', name, known)}, or name a .toml file")
    return folder / name


def _member(name: str, web: Path) -> OntologyProfile:
    try:
        path = _find(name, web.parent)
    except InputError as error:
        raise InputError(f"{web}, [profiles]: {error}") from error
    if "profiles" in read_toml(path):
        raise InputError(f"{web}, [profiles]: {name} is a web profile; list ontology profiles")
    return _ontology_profile(path)


def _ontology_profile(path: Path) -> OntologyProfile:
    document = read_toml(path)
    for key in sorted(document.keys() & _WEB_KEYS.keys()):
        raise InputError(
            f"{path}: {key} belongs in a web profile, which lists this one in [profiles]"
        )
    check_keys(document, _ONTOLOGY_KEYS, str(path))
    claimed = document.get("language", "OWL 2 DL")
    name = next((name for name in LANGUAGES if _plain(name) == _plain(claimed)), None)
    if name is None:
        raise InputError(f"{path}: {unknown_name('language', claimed, LANGUAGES)}")
    where = f"{path}, [top_level]"
    top_level = _weights(document.get("top_level", {}), TOP_LEVEL, where)
    _check_allowed(top_level, LANGUAGES[name].top_level, f"{where}: {name}", "")
    classes, properties = (
        _by_side(document.get(key, {default: 1}), known, name, f"{path}, [{key}]")
        for key, known, default in (
            ("class", CLASS_CONSTRUCTORS, NAMED_CLASS),
            ("property", PROPERTY_CONSTRUCTORS, NAMED_PROPERTY),
        )
    )
    depth = _whole(document, "depth", path, 2, 1, _DEEPEST)
    return OntologyProfile(path, name, depth, top_level, classes, properties)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name)).lower()


def _by_side(
    table: Mapping[str, Any], known: Collection[str], language: str, where: str
) -> dict[str, Weights]:
    for name, entry in table.items():
        if isinstance(entry, dict):
            check_keys(entry, {LEFT: NUMBER, RIGHT: NUMBER}, f"{where}, {name}")
    sides = {}
    for side in (LEFT, RIGHT):
        given = {n: e.get(side, 0) if isinstance(e, dict) else e for n, e in table.items()}
        sides[side] = _weights(given, known, f"{where}, {side} side")
        allowed = LANGUAGES[language].allows(side)
        _check_allowed(sides[side], allowed, f"{where}: {language}", f" on the {side}")
    left, right = sides[LEFT], sides[RIGHT]
    return sides | {BOTH: {name: min(left[name], right[name]) for name in left if name in right}}


def _check_allowed(weights: Weights, allowed: Collection[str], who: str, where: str) -> None:
    for name in weights:
        if name not in allowed:
            raise InputError(
                f"{who} does not allow {name}{where}; take its weight away, "
                'or set language = "OWL 2 DL"'
            )


def _weights(table: Mapping[str, Any], known: Collection[str], where: str) -> Weights:
    for name, weight in table.items():
        if name not in known:
            raise InputError(f"{where}: {unknown_name('constructor', name, known)}")
        if type(weight) not in NUMBER or not 0 <= weight <= 1e15:
            raise InputError(f"{where}: the weight of {name} must be a number from 0 up")
    if not (total := math.fsum(table.values())):
        raise InputError(f"{where}: give at least one entry a weight above 0")
    return {name: table[name] / total for name in known if table.get(name)}


def _whole(
    document: Mapping[str, Any], key: str, path: Path, default: int, low: int, high: int
) -> int:
    value = document.get(key, default)
    if not low <= value <= high or value != int(value):
        raise InputError(f"{path}: {key} must be a whole number from {low:,} to {high:,}")
    return int(value)
