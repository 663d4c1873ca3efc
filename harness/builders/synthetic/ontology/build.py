"""`harness generate ontology`: a map's own ontology, and the build that goes with it."""

import shutil
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.builders.from_map import build
from harness.builders.inputs import is_database, map_source
from harness.builders.osm.layers import tagged_objects
from harness.builders.synthetic.generated import Generated
from harness.builders.synthetic.manifests import command_of, destination
from harness.builders.synthetic.ontology.names import NAMESPACE, ROOT
from harness.builders.synthetic.ontology.suite import ONTOLOGY, write_suite
from harness.builders.synthetic.ontology.survey import KEYS, survey
from harness.builders.synthetic.queries.specification import QuerySpec
from harness.builders.synthetic.queries.writing import write_queries
from harness.formats.build import ABOX, BUILD, GEOMETRY, QUERIES, TBOX, open_build, read_build
from harness.reference.engine import Files
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.postgres import without_password

SUITE = "suite"


def generate_ontology(
    *,
    city: str | None = None,
    osm: str | None = None,
    size: int | None = None,
    profile: str = "ql",
    keys: str | None = None,
    classes: int = 500,
    depth: int = 4,
    count: int = QuerySpec.count,
    seed: int = 0,
    out: str | Path | None = None,
) -> Generated:
    """The arguments are the options of `harness generate ontology`."""
    if (city is None) == (osm is None):
        raise InputError("name one map: either --city NAME or --osm FILE")
    if size is not None and size < 1:
        raise InputError("--size takes a number from 1 up")
    wanted = _keys(keys)
    with map_source(city, osm, size, seed) as the_map:
        target = destination(out, f"{the_map.name}-tags-{profile}", seed)
        _check_replaceable(target.folder)
        with working("Finding frequent tags and tag sets"):
            found = survey((each.tags for each in tagged_objects(the_map.path)), wanted, classes)
    if keys is not None and (absent := [key for key in wanted if key not in found.keys]):
        log.warning("the map has no tag with the key %s", ", ".join(absent))
    with target.create() as folder, TemporaryDirectory(dir=folder.parent) as scratch:
        suite = folder / SUITE
        write_suite(suite, found, profile, depth)
        # The real queries need the ABox, and a suite without any would bring a notice.
        (suite / QUERIES).mkdir()
        (suite / QUERIES / "q1.rq").write_text(f"SELECT ?x {{ ?x a <{NAMESPACE}{ROOT}> }}")
        made = build(
            city=city,
            osm=osm,
            size=size,
            seed=seed,
            suite=suite,
            ontology=suite / ONTOLOGY,
            out=Path(scratch, "build"),
        )
        for name in (TBOX, ABOX, GEOMETRY):
            (made.folder / name).rename(folder / name)
        files = Files(folder / TBOX, folder / ABOX)
        written = write_queries(files, folder / QUERIES, QuerySpec(count), seed, fewer_will_do=True)
        shutil.copytree(folder / QUERIES, suite / QUERIES, dirs_exist_ok=True)
        own = {"profile": profile, "keys": keys, "classes": classes, "depth": depth, "count": count}
        source = {
            "city": city,
            "osm": without_password(str(osm)) if is_database(osm) else osm,
            "size": size,
        }
        manifest = replace(
            made.manifest,
            suite="tags",
            ontology=f"derived from the map, OWL 2 {profile.upper()}",
            parameters={**made.manifest.parameters, **{k: v for k, v in own.items() if v}},
            command=command_of("ontology", {**source, **own, "seed": seed}),
            inputs=tuple(each for each in made.manifest.inputs if each.role != "query"),
        )
        BUILD.write_index(folder, asdict(manifest))
        _check_replaceable(target.folder_for(read_build(folder)))
    log.info("The TBox, tables and rules are in %s; copy it to edit them", target.folder / SUITE)
    return Generated(open_build(target.folder), written)


def _keys(listed: str | None) -> tuple[str, ...]:
    keys = KEYS if listed is None else tuple(filter(None, map(str.strip, listed.split(","))))
    if not keys:
        raise InputError("--keys takes a list of keys, such as amenity,shop")
    return tuple(dict.fromkeys(keys))


def _check_replaceable(target: Path) -> None:
    BUILD.check_replaceable(target)
    if (target / SUITE).is_dir():
        for name in open_build(target).changed_files():
            if name.startswith(f"{SUITE}/") and (target / name).exists():
                raise InputError(
                    f"{target / name} was edited, and would be lost; "
                    "move the suite away, or choose another --out"
                )
