"""The usual prefixes of maps, builds and rules."""

from harness.builders.osm import vocabulary as osm
from harness.rdf import vocabulary as owl
from harness.rdf.vocabulary import GEO

PREFIXES = {
    "": "http://www.kr.tuwien.ac.at/myits/geoconcepts/terms#",
    **owl.PREFIXES,
    "gml": "http://www.opengis.net/gml/",
    "geo": GEO,
    "osm": osm.OSM,
    "osmnode": f"{osm.NODE}/",
    "osmway": f"{osm.WAY}/",
    "osmrel": f"{osm.RELATION}/",
    "osmkey": osm.KEY,
    "item": osm.ITEM,
}
