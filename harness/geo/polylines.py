"""Geometries as short texts, such as `area6:RING,HOLE RING`.

The number is that of the decimal places. Each path is in Google's encoded polyline format.
"""

import numpy as np
import shapely
from shapely import Geometry

from harness.geo import Floats
from harness.geo.outlines import simple_parts

KINDS = ("point", "line", "area")
_OFFSET, _MORE, _BITS = 63, 32, 5

Parts = list[list[Floats]]  # of each part, its paths; of each path, its longitudes and latitudes


def encoded(geometry: Geometry, decimals: int) -> str:
    """The text. Of a mixed collection it has the highest dimension; outer rings turn left."""
    dimension = int(shapely.get_dimensions(geometry))
    parts = simple_parts(np.array([shapely.orient_polygons(geometry)]))[0]
    texts = (
        ",".join(_path_text(path, decimals) for path in [*shapely.get_rings(part)] or [part])
        for part in parts
        if shapely.get_dimensions(part) == dimension and not part.is_empty
    )
    return f"{KINDS[dimension]}{decimals}:{' '.join(texts)}"


def decoded(text: str) -> tuple[str, Parts]:
    """The kind and the parts. Raises ValueError for any other text."""
    head, _, body = text.partition(":")
    if head[:-1] not in KINDS or not body:
        raise ValueError(f"{text[:40]!r} is not an encoded geometry")
    decimals = int(head[-1])
    return head[:-1], [[_path(path, decimals) for path in p.split(",")] for p in body.split(" ")]


def _path_text(path: Geometry, decimals: int) -> str:
    whole = np.rint(shapely.get_coordinates(path)[:, ::-1] * 10**decimals).astype(np.int64)
    characters = []
    for step in np.diff(whole, axis=0, prepend=0).ravel().tolist():
        value = ~(step << 1) if step < 0 else step << 1
        while value >= _MORE:
            characters.append(chr(_OFFSET + _MORE + value % _MORE))
            value >>= _BITS
        characters.append(chr(_OFFSET + value))
    return "".join(characters)


def _path(text: str, decimals: int) -> Floats:
    steps, value, shift = [], 0, 0
    for character in text:
        chunk = ord(character) - _OFFSET
        value, shift = value | chunk % _MORE << shift, shift + _BITS
        if chunk < _MORE:
            steps.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    path: Floats = np.cumsum(np.reshape(steps, (-1, 2)), axis=0)[:, ::-1] / 10**decimals
    return path
