"""Encodings, spreadsheets and slips of the finger, in every kind of file that users write."""

import codecs
from pathlib import Path

import pytest

from harness.builders.rules.program import read_program
from harness.builders.rules.suite import find_suite
from harness.builders.rules.tables import read_table
from harness.builders.unknown_names import vocabulary_of, warn_of_unknown_heads
from harness.owl.documents import read_ontology
from harness.support.errors import InputError
from harness.support.files import read_text
from harness.support.installation import shipped
from tests.helpers.maps import VILLAGE, saved
from tests.helpers.small_builds import PREFIXES
from tests.helpers.suites import PREFIXES as RULE_PREFIXES
from tests.helpers.suites import program_of

FILES = {
    "map.osm": VILLAGE.read_text(encoding="utf-8"),
    "o.ttl": PREFIXES + ":Café rdfs:subClassOf :Place .\n",
    "s/suite.toml": """\
prefixes = { "" = "http://example.org/" }
tables.t = { name = "string", class = "iri" }
sources.u = { text = "u.txt", columns = { name = "string" } }
sources.v = { datalog = "v.dl", predicate = "v", columns = { name = "string" } }
sources.w = { rows = ["Café Größe"], columns = { name = "string" } }
""",
    "s/t.csv": "name,class\nCafé Größe,:Café\n",
    "s/u.txt": "Café Größe\n",
    "s/v.dl": '% known\nv("Café Größe").\n',
    "s/r.rq": RULE_PREFIXES
    + """# all must agree
CONSTRUCT { ?x a ?class } WHERE {
  ?x osmkey:name ?n . [ t:name ?n ; t:class ?class ] . [ <urn:harness:table:u#name> ?n ] .
  [ <urn:harness:table:v#name> ?n ] . [ <urn:harness:table:w#name> ?n ] FILTER (?n = "Café Größe")
}""",
    "s/queries/q1.rq": PREFIXES + "# one\nSELECT ?x { ?x a :Place , :Café }\n",
}
BUILD = ("build", "--osm", "map.osm", "--suite", "s", "--ontology", "o.ttl", "--out", "b")


def write_all(encoding="utf-8", newline="\n"):
    Path("s/queries").mkdir(parents=True)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding, newline=newline)


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("latin-1", "\r")],
)
def test_every_kind_of_file_in_each_encoding(harness, encoding, newline):
    write_all(encoding, newline)
    notes = harness(*BUILD).stderr.count("is read as Windows-1252: 'Café'")
    assert notes == (len(FILES) if encoding == "latin-1" else 0)
    assert harness("answers").stdout == "?x\n<https://www.openstreetmap.org/node/5>\n"


@pytest.mark.parametrize("name", [name for name in FILES if name != "map.osm"])
def test_conflict_markers_are_named_in_every_kind(harness, name):
    write_all()
    saved(f"\n<<<<<<< HEAD\n{FILES[name]}\n=======\n>>>>>>> theirs\n", name)
    result = harness(*BUILD)
    assert result.exit_code == 2
    assert f"{name}, line 2: git conflict markers (<<<<<<< HEAD)" in result.stderr


@pytest.mark.parametrize("read", [read_text, read_ontology])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Столовая".encode("cp1251"), "line 2: the text is neither UTF-8 nor Western"),
        ("Ταβέρνα".encode("cp1253"), "line 2: the text is neither"),
        ("咖啡馆和银行".encode("gbk"), "line 2: the text is neither"),
        ("喫茶店、銀行".encode("cp932"), "line 2: the text is neither"),
        ("東京の喫茶店".encode() + b"\xe9", "line 2: a byte is not UTF-8"),
        ("é".encode() + " é è à".encode("latin-1"), "line 2: a byte is not UTF-8"),
        (b"a\0b", "not a text file"),
    ],
)
def test_another_code_page_is_not_taken_for_western(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(b"# name\n# " + content))


def test_a_code_page_that_cannot_be_told_shows_how_it_was_read(caplog):
    read_text(saved("name\nŁódź".encode("cp1250")))
    assert "map, line 2 is not UTF-8, and is read as Windows-1252: '£ódŸ'" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [(codecs.BOM_UTF8 + b"caf\xe9", "a byte is not UTF-8"), (b"PK\x03\x04", "save it as CSV")],
)
def test_what_is_never_guessed(content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(content))


def test_a_long_cell_and_a_typographic_minus():
    path = saved(f"sep=;\nText;Size\n{'x' * 200_000};\N{MINUS SIGN}1,5\n")
    table = read_table("t", path, {"text": "string", "size": "number"}, {})
    assert [column[0].value for column in table.columns.values()] == ["x" * 200_000, "-1.5"]


def test_a_table_or_source_without_rows_gets_a_notice(harness):
    write_all()
    saved("name,class\n", "s/t.csv"), saved("", "s/u.txt")
    notes = harness(*BUILD).stderr
    assert "t.csv gives no rows" in notes
    assert "[sources.u] gives no rows" in notes


def test_a_name_in_a_rule_or_its_table_gets_the_nearest(tmp_path, caplog):
    ontology = PREFIXES + ":Bakery a owl:Class . :Bank a owl:Class . :near a owl:ObjectProperty ."
    program = program_of(
        tmp_path,
        "CONSTRUCT { ?x a :Bakry , :Bank , aux:Own ; :naer ?x } WHERE { ?x osmkey:shop [] }",
        "CONSTRUCT { ?x a ?class } WHERE { ?x osmkey:shop [] . [] t:class ?class }",
        suite_toml='tables.t = { class = "iri" }',
        t_csv="class\nhttp://example.org/bank\nhttp://example.org/Bakery",
    )
    warn_of_unknown_heads(program, vocabulary_of(read_ontology(saved(ontology))))
    notes = [note.rpartition("/r")[2] for note in caplog.messages]
    assert sorted(note.replace("http://example.org/", "") for note in notes) == [
        "0.rq: the ontology has no class <Bakry>; did you mean <Bakery>?",
        "0.rq: the ontology has no role <naer>; did you mean <near>?",
        "1.rq: the ontology has no class <bank>; did you mean <Bank>?",
    ]


def test_the_shipped_suites_use_only_known_names(shared_data, caplog):
    files = shipped("ontology") / "bundled.ttl", shared_data / "myits.owl"
    ontologies = list(map(read_ontology, files))
    for folder in shipped("suites").iterdir():
        program = read_program(find_suite(folder), {})
        own = read_ontology(program.suite.axioms) if program.suite.axioms else []
        for ontology in ontologies:
            warn_of_unknown_heads(program, vocabulary_of(ontology + own))
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("arguments", "meant"),
    [
        (["biuld"], "build"),
        (["build", "--city", "generated", "--param", "NEXT=5"], "next"),
        (["build", "--city", "generated", "--suite", "Streets"], "streets"),
        (["build", "--city", "generated", "--suite", "s"], "prefixes"),
        (["evaluate", "--build", "b", "--reasoner", "HERMIT2"], "hermit"),
    ],
)
def test_an_unknown_name_gets_a_suggestion(harness, arguments, meant):
    write_all()
    if "b" in arguments:
        harness(*BUILD)
    saved("[prefix]", "s/suite.toml")
    result = harness(*arguments)
    assert result.exit_code == 2
    assert f"did you mean {meant!r}" in result.stderr
