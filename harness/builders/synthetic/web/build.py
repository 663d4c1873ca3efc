"""`harness generate web`: a build of random ontologies, mappings, data and queries."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from random import Random

from harness.builders.manifests import command_line, file_inputs, versions, write_manifest
from harness.builders.synthetic.generated import Generated, destination, write_queries
from harness.builders.synthetic.queries.specification import QuerySpec
from harness.builders.synthetic.web.ontologies import BASE, Ontology, draw_ontologies
from harness.builders.synthetic.web.profiles import WebProfile, read_profile
from harness.builders.synthetic.web.rdf import header, triples_of
from harness.builders.synthetic.web.sources import Fact, draw_sources
from harness.formats.build import ABOX, GEOMETRY, QUERIES, TBOX, Counts, Manifest, read_build
from harness.owl.documents import tbox_turtle
from harness.rdf.vocabulary import TYPE
from harness.support.notices import log, working

PARTS = "web"
_REDRAWN = "parse trees that no names made true, and that were drawn again"
_LICENCE = "The ontologies, data and queries are generated, and hold nobody's data."


def generate_web(
    profile: str | Path, count: int = QuerySpec.count, seed: int = 0, out: str | Path | None = None
) -> Generated:
    """Draw a web and its queries. The arguments are the options of the command."""
    web = read_profile(profile)
    target = destination(out, f"web-{web.path.stem}", seed)
    if not web.has_same_as:
        fact = "the data goes beyond it" if web.same_as else "the data has none"
        log.warning("owl:sameAs is outside the profile's language; %s", fact)
    with target.create() as folder:
        ontologies, counts = write_web(web, seed, folder)
        written = write_queries(folder, folder / QUERIES, QuerySpec(count), seed, allow_fewer=True)
        if redrawn := sum(ontology.redrawn for ontology in ontologies):
            axioms = sum(len(ontology.axioms) for ontology in ontologies)
            log.warning("%s: %d, for %d axioms", _REDRAWN, redrawn, axioms)
        paths = dict.fromkeys([web.path, *(each.path for each, _ in web.profiles)])
        options = {"profile": profile, "count": count, "seed": seed}
        manifest = Manifest(
            name=f"web-{web.path.stem}",
            suite="web",
            ontology=f"generated, {_languages(ontologies)}",
            parameters={"ontologies": web.ontologies, "sources": web.sources, "count": count},
            seed=seed,
            command=command_line("generate web", options.items()),
            # Reports tell by the TBox's checksum whether two builds have the same ontology.
            inputs=file_inputs(profile=paths, ontology=[folder / TBOX]),
            versions=versions(),
            counts=counts,
            skipped={_REDRAWN: redrawn} if redrawn else {},
            licence=_LICENCE,
        )
        write_manifest(folder, manifest)
    return Generated(read_build(target.folder), *written)


def write_web(web: WebProfile, seed: int, folder: Path) -> tuple[list[Ontology], Counts]:
    """Write the TBox and the ABox, and each of their parts by itself."""
    with working("Drawing ontologies and data"):
        # Two generators, so that more data leaves the ontologies as they are.
        ontologies = draw_ontologies(web, Random(f"ontologies {seed}"))
        vocabularies = [each.left for each in ontologies if not each.is_mapping]
        sources = draw_sources(web, vocabularies, Random(f"sources {seed}"))
    (folder / PARTS).mkdir()
    merged = header(f"{BASE}all", _languages(ontologies))
    for ontology in ontologies:
        triples = triples_of(ontology)
        merged += triples
        own = header(ontology.iri, ontology.profile.language_name) + triples
        (folder / PARTS / f"{ontology.name}.ttl").write_bytes(tbox_turtle(own, (), (), ()))
    for source in sources:
        _write_facts(folder / PARTS / f"{source.name}.nt", source.facts)
    (folder / TBOX).write_bytes(tbox_turtle(merged, (), (), ()))
    facts = {fact for source in sources for fact in source.facts}
    _write_facts(folder / ABOX, facts)
    (folder / GEOMETRY).touch()
    return ontologies, _counts(facts)


def _languages(ontologies: Sequence[Ontology]) -> str:
    return " + ".join(sorted({ontology.profile.language_name for ontology in ontologies}))


def _write_facts(path: Path, facts: Iterable[Fact]) -> None:
    path.write_bytes("".join(sorted(f"<{s}> <{p}> <{o}> .\n" for s, p, o in facts)).encode())


def _counts(facts: set[Fact]) -> Counts:
    classes = Counter(sorted(o for _, p, o in facts if p == TYPE))
    roles = Counter(sorted(p for _, p, _ in facts if p != TYPE))
    individuals = {s for s, _, _ in facts} | {o for _, p, o in facts if p != TYPE}
    return Counts(len(facts), len(individuals), dict(classes), dict(roles), {})
