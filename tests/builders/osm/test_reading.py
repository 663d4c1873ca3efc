"""Each form of a map gives the clean file's graph, or an error that names the cause."""

import bz2
import gzip
import json
import lzma
import re
import zipfile
from io import BytesIO
from pathlib import Path

import osmium
import pytest

from harness.builders.osm import vocabulary as terms
from harness.builders.osm.town import write_town
from harness.rdf.vocabulary import TYPE
from harness.support.errors import InputError
from tests.helpers.maps import VILLAGE, converted, lifted, saved, shapes

XML = VILLAGE.read_text(encoding="utf-8")
OBJECTS = [
    found[0] for found in re.finditer(r"(?s)<node [^>]*/>|<(node|way|relation) .*?</\1>", XML)
]
SKELETONS = ['<node id="5" lat="50.005" lon="7.005"/>', '<way id="1"/>']
SORTED = {"sorting": "Type_then_ID"}
NEGATIVE = re.sub(r'(id|ref)="', r'\1="-', XML)


def osm(*objects):
    return f'<osm version="0.6">{"".join(objects)}</osm>'


def overpass_json(**more):
    corners = [(7, 50), (7.01, 50), (7.01, 50.01), (7, 50.01)]
    tags = {"amenity": "restaurant", "cuisine": "Pizza; kebab;", "name": "Café Größe"}
    members = [("way", 2, "outer"), ("way", 3, "outer"), ("node", 5, "")]
    elements = [
        {"type": "way", "id": 1, "nodes": [1, 2, 3, 1], "tags": {"leisure": "park"}},
        {"type": "way", "id": 2, "nodes": [1, 2, 3], "tags": {"highway": "path"}},
        {"type": "way", "id": 3, "nodes": [3, 4, 1]},
        {
            "type": "relation",
            "id": 1,
            "members": [{"type": kind, "ref": ref, "role": role} for kind, ref, role in members],
            "tags": {"type": "multipolygon", "landuse": "grass"},
        },
        {"type": "node", "id": 5, "lon": 7.005, "lat": 50.005, "tags": tags},
        *({"type": "node", "id": i, "lon": x, "lat": y} for i, (x, y) in enumerate(corners, 1)),
    ]
    return json.dumps({"elements": elements, **more})


CORNERS = {1: (7, 50), 2: (7.01, 50), 3: (7.01, 50.01), 4: (7, 50.01), 5: (7.005, 50.005)}
WAYS = {1: [1, 2, 3, 1], 2: [1, 2, 3], 3: [3, 4, 1]}


def at(node):
    return 'lon="{}" lat="{}"'.format(*CORNERS[int(node)])


def out_geom(*objects):
    """As Overpass writes it: a way's nodes have ids, and those of a relation's ways have none."""

    def member(found):
        points = "".join(f"<nd {at(node)}/>" for node in WAYS[int(found[2])])
        return f"{found[1]}>{points}</member>"

    text = re.sub(r'<nd ref="(\d)"', lambda found: f"{found[0]} {at(found[1])}", osm(*objects))
    text = re.sub(r'(<member type="way" ref="(\d)" role="outer")/>', member, text)
    return text.replace('ref="5" role=""', f'ref="5" role="" {at(5)}')


def out_geom_json(*left_out):
    def geometry(way):
        return [{"lon": CORNERS[node][0], "lat": CORNERS[node][1]} for node in WAYS[way]]

    *ways, relation, node = json.loads(overpass_json())["elements"][:5]
    for way in ways:
        way["geometry"] = geometry(way["id"])
    for member in relation["members"][:2]:
        member["geometry"] = geometry(member["ref"])
    return json.dumps({"elements": [node, *(w for w in ways if w["id"] not in left_out), relation]})


def out_center(*objects):
    return re.sub(r"<(way|relation) .*?>", r'\g<0><center lat="1" lon="1"/>', osm(*objects))


def zipped(text):
    with zipfile.ZipFile(content := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("map.osm", text)
    return content.getvalue()


SAME = {
    "out geom": lambda: out_geom(*OBJECTS[4:]),
    "out geom in json": out_geom_json,
    "out geom for the relation only": lambda: osm(
        *OBJECTS[4:8], out_geom(OBJECTS[8]).removeprefix(osm()[:-6]).removesuffix("</osm>")
    ),
    "out center with all members": lambda: out_center(*OBJECTS),
    "zip": lambda: zipped(XML),
    "undeclared latin-1": lambda: XML.encode("latin-1"),
    "utf-16 json unmarked": lambda: overpass_json().encode("utf-16-le"),
    "opl with a line of spaces": lambda: converted(XML, target="opl") + b"  \n",
    "pbf": lambda: converted(XML),
    "sorted pbf": lambda: converted(XML, **SORTED),
    "opl": lambda: converted(XML, target="opl"),
    "json": overpass_json,
    "gzip": lambda: gzip.compress(XML.encode()),
    "gzipped pbf": lambda: gzip.compress(converted(XML)),
    "bzip2 in two streams": lambda: b"".join(
        bz2.compress(p.encode()) for p in (XML[:99], XML[99:])
    ),
    "xz": lambda: lzma.compress(XML.encode()),
    "byte-order mark": lambda: XML.encode("utf-8-sig"),
    "utf-16": lambda: XML.encode("utf-16"),
    "utf-16 unmarked": lambda: XML.encode("utf-16-be"),
    "latin-1": lambda: XML.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "stale declaration": lambda: XML.replace("UTF-8", "ISO-8859-1"),
    "crlf": lambda: "\r\n" + XML.replace("\n", "\r\n"),
    "no versions": lambda: XML.replace(' version="1"', ""),
    "overpass preamble": lambda: osm("<note>From OSM</note>", '<meta osm_base=""/>', *OBJECTS),
    "reversed": lambda: osm(*reversed(OBJECTS)),
    "ways before nodes": lambda: osm(*OBJECTS[5:], *OBJECTS[:5]),
    "reversed pbf": lambda: converted(osm(*reversed(OBJECTS))),
    "reversed pbf said to be sorted": lambda: converted(osm(*reversed(OBJECTS)), **SORTED),
    "untagged nodes out of order": lambda: converted(osm(*OBJECTS[3::-1], *OBJECTS[4:]), **SORTED),
    "skeletons after": lambda: osm(*OBJECTS, *SKELETONS),
    "skeletons before": lambda: converted(osm(*SKELETONS, *OBJECTS)),
    "everything twice": lambda: converted(osm(*OBJECTS, *OBJECTS)),
    "locations on ways": lambda: converted(XML, target="pbf,locations_on_ways=true"),
}


@pytest.mark.parametrize("form", SAME)
def test_same_graph(form):
    assert lifted(saved(SAME[form](), "Größe map.OSM.bz2")) == lifted(VILLAGE)


@pytest.mark.parametrize("form", [lambda: NEGATIVE, lambda: converted(NEGATIVE, **SORTED)])
def test_negative_ids(form):
    triples, skipped = lifted(saved(form()))
    assert {tuple(re.sub(r"-(?=\d+(:\d+)?$)", "", t) for t in triple) for triple in triples} == (
        lifted(VILLAGE)[0]
    )
    assert (f"{terms.NODE}/-5", TYPE, terms.NODE) in triples
    assert skipped == {}


@pytest.mark.parametrize("mark", ['action="delete"', "action = 'delete'", 'visible="false"'])
def test_deleted_objects_are_left_out(mark):
    gone = f'<node id="6" {mark} lat="1" lon="1"><tag k="shop" v="gift"/></node>'
    path = saved(osm(*OBJECTS[:5], gone, *OBJECTS[5:]))
    assert lifted(path) == (lifted(VILLAGE)[0], {"deleted objects": 1})


@pytest.mark.parametrize("form", ["xml", "pbf,locations_on_ways=true"])
def test_ways_may_carry_their_coordinates(form):
    way = '<way id="1"><nd ref="1" lat="1" lon="2"/><nd ref="2" lat="3" lon="4"/></way>'
    content = osm(way) if form == "xml" else converted(osm(way), target=form)
    assert shapes(lifted(saved(content))[0])["way/1"].wkt == "LINESTRING (2 1, 4 3)"


def test_normalising_a_sorted_map_changes_nothing(tmp_path):
    write_town(tmp_path / "town.pbf", 100, 1)

    with osmium.SimpleWriter("town.opl") as writer:
        osmium.apply(str(tmp_path / "town.pbf"), writer)
    assert lifted(Path("town.opl")) == lifted(Path("town.pbf"))


@pytest.mark.parametrize(
    "form", [lambda: out_geom(*OBJECTS[4:6], OBJECTS[8]), lambda: out_geom_json(2, 3)]
)
def test_a_relation_from_out_geom_needs_no_listed_ways(form):
    triples, skipped = lifted(saved(form()))
    assert shapes(triples)["relation/1"] == shapes(lifted(VILLAGE)[0])["relation/1"]
    assert skipped == {}
    assert not any(s.startswith(f"{terms.NODE}/-") for s, _, _ in triples)


def test_out_geom_clipped_to_a_box_invents_nothing():
    clipped = out_geom(OBJECTS[8]).replace(f"<nd {at(4)}/>", "<nd/>")
    triples, skipped = lifted(saved(clipped))
    assert set(shapes(triples)) == {"node/5", "way/2"}
    assert skipped == {"multipolygons with missing members": 1, "ways with missing nodes": 1}


def test_a_pbf_cut_between_blocks_gets_a_notice(caplog):
    nodes = "".join(f"n{n} x1 y1\n" for n in range(1, 8011))
    whole = converted(f"{nodes}w1 Nn1,n2\n", "opl", **SORTED)
    ends = [found.start() - 4 for found in re.finditer(b"\x0a\x07OSMData", whole)][1:]
    assert len(ends) == 2  # after a full block, and after the last nodes
    for end in [*ends, None]:
        caplog.clear()
        lifted(saved(whole[:end]), tags=[])
        assert ("cut between two blocks" in caplog.text) == (end is not None)


REFUSED = [
    ("is empty", lambda: b""),
    ("is empty", lambda: gzip.compress(b"")),
    ("no nodes, ways or relations", osm),
    ("HTML page", lambda: "<!DOCTYPE html>\n<title>503</title>"),
    ("HTML page", lambda: '<?xml version="1.0"?><html><body>Busy</body></html>'),
    ("not an OpenStreetMap file", lambda: bytes(range(256))),
    ("root element is <gpx>", lambda: "<gpx></gpx>"),
    ("GeoJSON", lambda: '{"type": "FeatureCollection", "features": []}'),
    ("7-Zip archive", lambda: b"7z\xbc\xaf\x27\x1c"),
    ("truncated", lambda: zipped(XML)[:-9]),
    ("nested", lambda: '{"elements": ' + "[" * 100_000),
    ("not UTF-8 in node 5", lambda: overpass_json().replace("Pizza", "\\ud800")),
    ("truncated", lambda: XML[:-9]),
    ("truncated", lambda: NEGATIVE[:-9]),
    ("truncated", lambda: overpass_json()[:-9]),
    ("truncated", lambda: gzip.compress(XML.encode())[:-9]),
    ("truncated", lambda: bz2.compress(XML.encode())[:-9]),
    ("truncated", lambda: converted(XML)[:-9]),
    ("truncated", lambda: converted(XML) + bytes(2)),
    ("truncated", lambda: converted(XML) + bytes(500)),
    ("corrupt", lambda: converted(XML)[:-9] + bytes(9)),
    ("corrupt", lambda: XML.replace('lat="50.005"', 'lat="50,005"')),
    ("corrupt", lambda: XML + XML),
    ("line 10: .*neither UTF-8", lambda: XML.replace("Café Größe", "Столовая").encode("cp1251")),
    ("entities", lambda: f'<!DOCTYPE osm [<!ENTITY a "b">]>{osm(*OBJECTS)}'),
    ("partial data.*timed out", lambda: osm(*OBJECTS, "<remark>Query timed out</remark>")),
    ("partial data.*memory", lambda: overpass_json(remark="Query ran out of memory")),
    ("out center", lambda: osm('<way id="1"><center lat="1" lon="1"/></way>')),
    ("centre of way 1", lambda: out_center(*OBJECTS[1:])),
    ("centre of relation 1", lambda: out_center(*OBJECTS[:7], OBJECTS[8])),
    ("out tags geom", lambda: osm('<way id="1"><nd lat="1" lon="1"/></way>')),
    ("change file", lambda: f'<osmChange version="0.6"><create>{OBJECTS[0]}</create></osmChange>'),
    ("change file", lambda: osm(f'<action type="create">{OBJECTS[0]}</action>')),
    ("history file", lambda: converted(XML, target="osh.pbf")),
    ("history file", lambda: osm(OBJECTS[0], OBJECTS[0].replace('version="1"', 'version="2"'))),
    ("node 5 twice with different tags", lambda: osm(*OBJECTS, OBJECTS[4].replace("Pizza", "X"))),
    ("different coordinates", lambda: osm(*OBJECTS, '<node id="1" lat="1" lon="1"/>')),
    ("missing or unknown 'id'", lambda: '{"elements": [{"type": "node"}]}'),
]


@pytest.mark.parametrize(("cause", "form"), REFUSED)
def test_refused_by_cause(cause, form):
    with pytest.raises(InputError, match=rf"^\S*city\.osm\.pbf,? .*{cause}"):
        lifted(saved(form(), "city.osm.pbf"))


def test_a_missing_file_or_a_folder(tmp_path):
    with pytest.raises(InputError, match=r"absent\.pbf: No such file"):
        lifted(tmp_path / "absent.pbf")
    with pytest.raises(InputError, match="is a folder"):
        lifted(tmp_path)
