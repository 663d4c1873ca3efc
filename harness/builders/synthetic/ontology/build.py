"""`harness generate ontology`: an ordinary suite made from a map's own tags, and its build."""

import csv
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from pyoxigraph import Literal

from harness.builders.from_map import build
from harness.builders.inputs import check_map_options, map_options, map_source
from harness.builders.manifests import command_line, write_manifest
from harness.builders.osm.layers import tagged_objects
from harness.builders.osm.vocabulary import tag_predicate
from harness.builders.rules.suite import SETTINGS
from harness.builders.synthetic.generated import Generated, destination, write_queries
from harness.builders.synthetic.ontology.tags import KEYS, TagSelection, select_tags
from harness.builders.synthetic.ontology.tbox import NAMESPACE, ROOT, Names, tbox_of
from harness.builders.synthetic.queries.specification import QuerySpec
from harness.formats.build import ABOX, BUILD, GEOMETRY, QUERIES, TBOX, open_build, read_build
from harness.support.errors import InputError
from harness.support.files import read_text
from harness.support.notices import log, working

SUITE = "suite"
ONTOLOGY = "ontology.ttl"
_RULES = Path(__file__).parent / "rules"
_SETTINGS = f"""\
description = "Classes and attributes from a map's own tags, for {ONTOLOGY} in this folder"

[prefixes]
"" = "{NAMESPACE}"

[parameters.next]
type = "metres"
default = 50
minimum = 0
help = "how many metres apart two nodes may be and still count as near"
"""
_TEXT_COLUMNS = ("key", "value")  # all others hold IRIs

_Table = Sequence[Sequence[str]]  # the first row is the header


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
    """Derive a suite and build with it. The arguments are the options of the command."""
    check_map_options(city, osm, size)
    wanted = _keys(keys)
    with map_source(city, osm, size, seed) as the_map:
        target = destination(out, f"{the_map.name}-tags-{profile}", seed)
        _check_replaceable(target.folder)
        with working("Finding frequent tags and tag sets"):
            tags = (each.tags for each in tagged_objects(the_map.path))
            found = select_tags(tags, wanted, classes)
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
        written = write_queries(folder, folder / QUERIES, QuerySpec(count), seed, allow_fewer=True)
        shutil.copytree(folder / QUERIES, suite / QUERIES, dirs_exist_ok=True)
        own = {"profile": profile, "keys": keys, "classes": classes, "depth": depth, "count": count}
        options = map_options(city, osm, size) | own | {"seed": seed}
        manifest = replace(
            made.manifest,
            suite="tags",
            ontology=f"derived from the map, OWL 2 {profile.upper()}",
            parameters={**made.manifest.parameters, **{k: v for k, v in own.items() if v}},
            command=command_line("generate ontology", options.items()),
            inputs=tuple(each for each in made.manifest.inputs if each.role != "query"),
        )
        write_manifest(folder, manifest)
        _check_replaceable(target.folder_for(read_build(folder)))
    log.info("The TBox, tables and rules are in %s; copy it to edit them", target.folder / SUITE)
    return Generated(read_build(target.folder), *written)


def _keys(listed: str | None) -> tuple[str, ...]:
    keys = KEYS if listed is None else tuple(filter(None, map(str.strip, listed.split(","))))
    if not keys:
        raise InputError("--keys takes a list of keys, such as amenity,shop")
    return tuple(dict.fromkeys(keys))


def _check_replaceable(target: Path) -> None:
    """Refuse to replace a build whose suite was edited."""
    BUILD.check_replaceable(target)
    if (target / SUITE).is_dir():
        for name in open_build(target).changed_files():
            if name.startswith(f"{SUITE}/") and (target / name).exists():
                raise InputError(
                    f"{target / name} was edited, and would be lost; "
                    "move the suite away, or choose another --out"
                )


def write_suite(folder: Path, selection: TagSelection, profile: str, depth: int) -> None:
    """Write the ontology, the tables, the settings and the rules for the selected tags."""
    names = Names()
    folder.mkdir()
    (folder / ONTOLOGY).write_bytes(tbox_of(selection, names, profile, depth).encode())
    tables = _tables(selection, names, profile)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
    (folder / SETTINGS).write_bytes((_SETTINGS + _declarations(tables)).encode())
    # With a variable for the key, the rules would have every tag of the map lifted.
    unions = {
        "  @KEYS@": _union(
            (key, f" BIND ({names.of_key(key)} AS ?general)") for key in selection.keys
        ),
        "  @ATTRIBUTES@": _union((key, "") for key in dict(selection.attributes)),
    }
    for rule in (*_RULES.glob("*.rq"), *(_RULES / profile).glob("*.rq")):
        lines = [unions.get(line, line) for line in read_text(rule).split("\n")]
        (folder / rule.name).write_bytes("\n".join(lines).encode())


def _tables(selection: TagSelection, names: Names, profile: str) -> dict[str, _Table]:
    classes = [(*tag, names.of_tags(tag)) for tag in selection.tags]
    attributes = [
        (*tag, names.role(tag[0]), names.value(tag), names.of_tags(tag))
        for tag in selection.attributes
    ]
    tables: dict[str, _Table] = {
        "tags": [("key", "value", "class"), *classes],
        "attributes": [("key", "value", "role", "individual", "class"), *attributes],
    }
    # OWL 2 QL cannot define a class by its parts, so there a rule finds the members.
    if profile == "ql":
        sets = [
            (names.of_tags(*tags), *map(names.of_tags, tags), "")[:4] for tags in selection.sets
        ]
        tables["sets"] = [("class", "first", "second", "third"), *sets]
    return tables


def _union(keys: Iterable[tuple[str, str]]) -> str:
    return "  " + "\n  UNION ".join(
        f"{{ ?x <{tag_predicate(key)}> ?value BIND ({Literal(key)} AS ?key){more} }}"
        for key, more in keys
    )


def _declarations(tables: Mapping[str, _Table]) -> str:
    return "".join(
        f"\n[tables.{name}]\n"
        + "".join(f'{c} = "{"string" if c in _TEXT_COLUMNS else "iri"}"\n' for c in header)
        for name, (header, *_) in tables.items()
    )
