"""RCC8 networks from a table or a build, and what path consistency says of them."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from harness.builders.rules.tables import read_table
from harness.builders.transforms.deletion import RCC8_ROLES
from harness.formats.build import Build
from harness.geo import rcc8
from harness.rdf.syntaxes.reading import read_ntriples
from harness.support.errors import InputError, unknown_name
from harness.support.notices import working

_BY_NAME = {name.lower(): base for name, base in zip(rcc8.NAMES, rcc8.BASE, strict=True)}


def constraints_in_table(path: Path) -> list[rcc8.Constraint]:
    """The constraints in a CSV file with the columns from, relation and to."""
    table = read_table("network", path, dict.fromkeys(("from", "relation", "to"), "string"), {})
    constraints = []
    for row in zip(*table.columns.values(), strict=True):
        a, names, b = (unicodedata.normalize("NFC", cell.value) if cell else "" for cell in row)
        relation = 0
        for name in re.findall(r"\w+", names):
            if name.lower() not in _BY_NAME:
                raise InputError(f"{path}: {unknown_name('relation', name, rcc8.NAMES)}")
            relation |= _BY_NAME[name.lower()]
        if not (a and relation and b):
            raise InputError(f"{path}: the row {(a, names, b)} needs two regions and a relation")
        constraints.append((a, relation, b))
    return constraints


def constraints_in_build(build: Build) -> list[rcc8.Constraint]:
    """The RCC8 relations that a build asserts."""
    relations = {iri: relation for relation, iri in RCC8_ROLES.items()}
    return [
        (str(fact.subject), relations[fact.predicate.value], str(fact.object))
        for fact in read_ntriples(build.abox)
        if fact.predicate.value in relations
    ]


def check_network(
    constraints: list[rcc8.Constraint], closed: bool
) -> tuple[str, Iterator[tuple[str, ...]]]:
    """The outcome in words, and the relations that are narrower than they were given."""
    if not constraints:
        raise InputError("there are no RCC8 relations; `--suite regions` makes a build with some")
    try:
        with working(f"Composing {len(constraints):,} relations"):
            given = rcc8.network_of(constraints, closed)
            narrowed = rcc8.path_consistent(given)
    except rcc8.ContradictionError as error:
        return f"inconsistent: {error}", iter(())
    except rcc8.TooManyRelationsError as error:
        raise InputError(f"{error}; check a smaller network, or use --closed") from error
    new = [(a, r, b) for a, r, b in narrowed.constraints() if r != given.relations[a].get(b)]
    outcome = (
        f"path-consistent: {len(given.relations):,} regions, "
        f"{sum(1 for _ in given.constraints()):,} pairs given, {len(new):,} derived or narrowed"
    )
    return outcome, ((a, rcc8.name_of(relation), b) for a, relation, b in new)
