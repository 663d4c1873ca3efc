"""The geometries and the names of a build's individuals."""

from collections.abc import Collection

import numpy as np
import shapely
from pyoxigraph import Literal, RdfFormat, parse
from shapely import Geometry

from harness.formats.build import Build
from harness.rdf.syntaxes.reading import read_ntriples
from harness.rdf.vocabulary import GEO

_NAMES = (
    b"<http://www.opengis.net/gml/featurename>",
    b"<http://www.w3.org/2000/01/rdf-schema#label>",
)


def has_geometry(build: Build) -> bool:
    return build.geometry.is_file() and build.geometry.stat().st_size > 0


def geometries_of(build: Build) -> dict[str, Geometry]:
    """By IRI, in N-Triples. What is not WKT in longitude and latitude is left out."""
    nodes, texts = {}, {}
    for subject, predicate, value, _ in read_ntriples(build.geometry):
        if predicate.value == f"{GEO}hasGeometry":
            nodes[str(subject)] = value
        elif predicate.value == f"{GEO}asWKT" and isinstance(value, Literal):
            texts[subject] = value.value.rpartition("CRS84>")[2]
    wkt = np.array([texts.get(node) for node in nodes.values()], object)
    shapes = shapely.from_wkt(wkt, on_invalid="ignore")
    on_earth = np.flatnonzero((np.abs(shapely.bounds(shapes)) <= (180, 90, 180, 90)).all(axis=1))
    iris = list(nodes)
    return {iris[position]: shapes[position] for position in on_earth.tolist()}


def names_of(build: Build, iris: Collection[str]) -> dict[str, str]:
    """The first name or label of each, by IRI in N-Triples."""
    wanted, names = {iri.encode() for iri in iris}, dict[str, str]()
    with build.abox.open("rb") as lines:
        for line in lines:
            words = line.split(None, 2)
            if len(words) == 3 and words[1] in _NAMES and words[0] in wanted:
                for quad in parse(line, RdfFormat.N_TRIPLES, lenient=True):
                    if isinstance(quad.object, Literal):
                        names.setdefault(words[0].decode(), quad.object.value)
    return names
