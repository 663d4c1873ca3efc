"""What is exported: the triples of a build or of a map, and the notice that goes with them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from pyoxigraph import Quad, RdfFormat, Triple, parse

from harness.builders.inputs import Source, licence_notice
from harness.builders.osm import vocabulary as osm
from harness.builders.osm.lift import write_graph
from harness.formats.build import Build
from harness.owl.documents import read_ontology
from harness.owl.normal_form import normal_form_of
from harness.rdf import vocabulary
from harness.rdf.syntaxes.reading import prefix_blank_nodes, read_ntriples
from harness.rdf.vocabulary import FRESH, GEO, THING
from harness.support.errors import unknown_name
from harness.support.notices import log, working

# The usual prefixes of maps and builds.
PREFIXES = {
    "": "http://www.kr.tuwien.ac.at/myits/geoconcepts/terms#",
    **vocabulary.PREFIXES,
    "gml": "http://www.opengis.net/gml/",
    "geo": GEO,
    "osm": osm.OSM,
    "osmnode": f"{osm.NODE}/",
    "osmway": f"{osm.WAY}/",
    "osmrel": f"{osm.RELATION}/",
    "osmkey": osm.KEY,
    "item": osm.ITEM,
}
PARTS = ("tbox", "abox", "geometry")

Fact = Triple | Quad


@dataclass(frozen=True)
class Dataset:
    """The triples to export, and their licence notice. Each call streams the triples anew."""

    triples: Callable[[], Iterable[Fact]]
    assertions: Callable[[], Iterable[Fact]]  # the triples without a TBox's axioms
    notice: str
    is_map: bool

    def notice_as_comment(self, mark: str) -> bytes:
        return "".join(f"{mark} {line}\n" for line in self.notice.splitlines()).encode()


def notice_of(data: Build | Source, is_generated: bool) -> str:
    """The licence notice of a build, or of a map's graph."""
    if isinstance(data, Build):
        return data.manifest.licence
    return licence_notice(is_generated, "").replace("This build", "This graph")


@contextmanager
def open_dataset(data: Build | Source, parts: Sequence[str], notice: str) -> Iterator[Dataset]:
    """The named parts of a build, or the graph of a map."""
    if isinstance(data, Build):
        for part in parts:
            if part not in PARTS:
                raise unknown_name("part", part, PARTS)
        triples = partial(_of_build, data, parts)
        yield Dataset(partial(triples, list), partial(triples, _assertions), notice, is_map=False)
        return
    with TemporaryDirectory(prefix="harness-export-") as folder:
        path = Path(folder) / "map.nt"
        with working(f"Lifting {data.path.name}"), path.open("wb") as file:
            skipped = write_graph(data.path, file)
        for reason, count in skipped.items():
            log.warning("skipped in %s: %s: %s", data.path.name, reason, f"{count:,}")
        lifted = partial(parse, path=path, format=RdfFormat.N_TRIPLES, lenient=True)
        yield Dataset(lifted, lifted, notice, is_map=True)


def _of_build(
    build: Build, parts: Sequence[str], of_tbox: Callable[[list[Triple]], list[Triple]]
) -> Iterator[Fact]:
    if "tbox" in parts:
        tbox = read_ontology(build.tbox, may_be_empty=True)
        yield from of_tbox(prefix_blank_nodes(tbox, "tbox_"))
    if "abox" in parts:
        yield from read_ntriples(build.abox)
    if "geometry" in parts and build.geometry.name in build.checksums:
        yield from read_ntriples(build.geometry)


def _assertions(tbox: list[Triple]) -> list[Triple]:
    """The facts that a TBox states about its own individuals."""
    facts = normal_form_of(tbox).facts
    return [fact for fact in facts if not str(fact.object).startswith((f"<{FRESH}", f"<{THING}>"))]
