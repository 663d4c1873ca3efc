"""GeoSPARQL's functions, for a batch of arguments."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from pyoxigraph import Literal, NamedNode

from harness.geo import Geometries, Indices
from harness.geo.geosparql import DISTANCES, FUNCTIONS, shapes
from harness.geo.metric import distances
from harness.reference.model import NoAnswersError
from harness.reference.terms import Term
from harness.support.errors import InputError

Arguments = tuple[Term | None, ...]


def spatial_values(function: NamedNode, rows: Sequence[Arguments]) -> dict[Arguments, Term | None]:
    try:
        if function not in DISTANCES or not rows:
            return {row: _value(function, row) for row in rows}
        left, right = (_each_once([row[side] for row in rows]) for side in (0, 1))
        return dict(zip(rows, map(Literal, distances(*left, *right).tolist()), strict=True))
    except InputError as error:
        raise NoAnswersError(f"cannot be computed: {error}") from error


@lru_cache(maxsize=2**16)
def _value(function: NamedNode, row: Arguments) -> Literal | None:
    """Remembered, because a query is evaluated again for its tolerance."""
    return FUNCTIONS[function](*row)


def _each_once(terms: Sequence[Term | None]) -> tuple[Geometries, Indices]:
    numbers = {term: number for number, term in enumerate(dict.fromkeys(terms))}
    return shapes(list(numbers)), np.array([numbers[term] for term in terms], np.intp)
