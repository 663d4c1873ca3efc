"""The namespaces and names of RDF, OWL and GeoSPARQL, as text."""

import re
from functools import lru_cache

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
PREFIXES = {"owl": OWL, "rdf": RDF, "rdfs": RDFS, "xsd": XSD}
SWRL = "http://www.w3.org/2003/11/swrl#"
RESERVED = (RDF, RDFS, OWL, XSD, SWRL)

TYPE = f"{RDF}type"
THING = f"{OWL}Thing"
NOTHING = f"{OWL}Nothing"
SAME_AS = f"{OWL}sameAs"
FRESH = "urn:x-harness:"  # begins the names that the normal form invents

BUILT_IN_ANNOTATIONS = frozenset(
    [RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")]
    + [OWL + name for name in ("versionInfo", "versionIRI", "deprecated", "priorVersion")]
    + [OWL + name for name in ("backwardCompatibleWith", "incompatibleWith")]
)

GEO = "http://www.opengis.net/ont/geosparql#"
GEOF = "http://www.opengis.net/def/function/geosparql/"
UOM = "http://www.opengis.net/def/uom/OGC/1.0/"
HAS_GEOMETRY = f"{GEO}hasGeometry"
AS_WKT = f"{GEO}asWKT"
WKT_LITERAL = f"{GEO}wktLiteral"


def is_reserved(iri: str) -> bool:
    return iri.startswith(RESERVED)


@lru_cache(maxsize=1024)
def short_name(iri: str) -> str:
    """For messages: `owl:Thing`, `:Bank`, or the whole IRI where its end says little."""
    for prefix, namespace in PREFIXES.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri.removeprefix(namespace)}"
    local = re.search(r"[#/]([^\W\d][\w-]*)$", iri)
    return f":{local[1]}" if local else f"<{iri}>"
