"""Up to a limit, input works. Far past it, the refusal comes under a cap on memory and time."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest

from harness.owl.documents import read_ontology
from harness.rdf.sparql.parser import parse_query
from harness.support.errors import InputError
from harness.support.files import read_json, read_toml
from tests.helpers.maps import VILLAGE
from tests.helpers.small_builds import PREFIXES, small_build
from tests.helpers.suites import write_suite

RDF = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:a="a:">%s</rdf:RDF>'
OWL_XML = '<Ontology xmlns="http://www.w3.org/2002/07/owl#"><SubClassOf><Class IRI="a:A"/>%s</SubClassOf></Ontology>'  # noqa: E501
FAR = 30_000
# A crash in native code would take pytest with it.
CAPPED = """
import json, resource, sys
from click.testing import CliRunner
from harness.cli.main import cli
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for arguments in json.loads(sys.argv[1]):
    result = CliRunner().invoke(cli, ["build", *arguments], catch_exceptions=False)
    print(json.dumps([result.exit_code, result.stderr]), flush=True)
    if sys.platform == "linux":  # once the libraries are loaded
        taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (taken + 2**30,) * 2)
"""


def nested(opening, middle, closing, depth=FAR):
    return opening * depth + middle + closing * depth


ONTOLOGIES = [
    "<a:s> <a:p> " + nested("<<( <a:s> <a:p> ", "1", " )>>") + " .",
    nested('{"a:p":', "1", "}"),
    RDF % nested("<rdf:Description><a:p>", "x", "</a:p></rdf:Description>"),
    "Ontology(SubClassOf(<a:A> " + nested("ObjectComplementOf(", "<a:B>", ")") + "))",
    OWL_XML % nested("<ObjectComplementOf>", '<Class IRI="a:B"/>', "</ObjectComplementOf>"),
]
BODIES = [
    ("levels deep", nested("{", "", "}")),
    ("levels deep", "FILTER " + nested("(", "1", ")")),
    ("levels deep", "?x :p " + nested("[ :p ", "1", "]")),
    ("levels deep", "?x :p " + nested("(", "1", ")")),
    ("levels deep", "?x " + nested("(", ":p", ")") + " ?y"),
    ("expected a predicate", "?x " + "^" * FAR + ":p ?y"),
    ("expected a predicate", "?x " + "!" * FAR + ":p ?y"),
    ("follow each other", "FILTER (" + "!" * FAR + "1)"),
    ("follow each other", "FILTER (" + "1 +" * 5000 + "1)"),
    ("follow each other", "{} UNION " * 5000 + "{}"),
    ("follow each other", "?x :p (" + "?y " * 2000 + ")"),
    ("are joined", "".join(f"{{ ?x :p ?y{n} }}" for n in range(400))),
]


def test_far_past_each_limit(tmp_path):
    Path("bomb").write_bytes(gzip.compress(b"<osm >") + gzip.compress(b" " * 10**7) * 2000)
    with Path("huge.toml").open("wb") as file:
        file.truncate(2 * 10**9)
    village = ["--osm", str(VILLAGE)]
    cases = [
        ("no ontology file", [*village, "--ontology", "none"]),
        ("500 times its size", ["--osm", "bomb"]),
        ("500 times its size", [*village, "--ontology", "bomb"]),
    ]
    for number, text in enumerate(ONTOLOGIES):
        Path(f"o{number}").write_text(text)
        cases.append(("levels deep", [*village, "--ontology", f"o{number}"]))
    suites = [(cause, f"CONSTRUCT {{}} WHERE {{ {body} }}", "") for cause, body in BODIES]
    suites.append(("levels deep", "", "a = " + nested("[", "", "]")))
    suites.append(("larger than 1 GB", "", ""))
    for number, (cause, rule, settings) in enumerate(suites):
        write_suite(tmp_path / f"s{number}", rule, suite_toml=settings)
        cases.append((cause, [*village, "--suite", f"s{number}"]))
    Path("huge.toml").replace(f"s{number}/suite.toml")
    command = [sys.executable, "-c", CAPPED, json.dumps([arguments for _, arguments in cases])]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    for (cause, arguments), line in zip(cases, finished.stdout.splitlines(), strict=True):
        code, message = json.loads(line)
        assert (code, cause in message) == (2, True), (arguments, message)


@pytest.mark.parametrize(
    "body",
    [
        nested("{ ", "?x a :A", " }", 49),
        "?x a :A " + nested("OPTIONAL { ?x a :A ", "", "}", 49),
        "?x a :A FILTER " + nested("(", "?x = ?x", ")", 49),
        "?x a :A ; " + nested("(", ":p", ")?", 49) + " ?x",
    ],
    ids=["groups", "optionals", "brackets", "paths"],
)
def test_the_deepest_query_is_answered(harness, tmp_path, body):
    small_build(tmp_path / "b", "", ":a a :A .", q1=f"SELECT ?x {{ {body} }}")
    assert harness("answers", "--build", "b", "--count").stdout == "q1\t1\n"


def test_constants_may_be_many():
    numbers = list(map(str, range(2000)))
    text = (
        f"SELECT * {{ VALUES ?x {{ {' '.join(numbers)} }} FILTER (?x IN ({','.join(numbers)})) }}"
    )
    assert len(parse_query(text, "q").where[0].rows) == 2000


@pytest.mark.parametrize(("read", "form"), [(read_toml, "a = {}"), (read_json, "[{}]")])
def test_documents_nest_to_the_limit(read, form):
    Path("file").write_text(form.format(nested("[", "", "]", 199)))
    assert read(Path("file"))
    Path("file").write_text(form.format(nested("[", "", "]", 200)))
    with pytest.raises(InputError, match="more than 200 levels"):
        read(Path("file"))


def test_brackets_in_text_do_not_count():
    Path("file").write_text(json.dumps({"a:p": '"' + "[{" * 300}))
    assert len(read_ontology(Path("file"))) == 1


def test_turtle_has_no_limit_on_lists_and_blank_nodes(harness):
    deep = nested("[ owl:onProperty :p ; owl:someValuesFrom ", ":B", "]", 600)
    lists = f":C owl:oneOf ( {' '.join(f':c{n}' for n in range(1200))} ) ."
    lists += f":D owl:unionOf {nested('(', ':A', ')', 1200)} ."
    Path("o.ttl").write_text(f"{PREFIXES} :A rdfs:subClassOf {deep} . {lists} :a a :A .")
    Path("queries").mkdir()
    Path("queries/q1.rq").write_text(PREFIXES + "SELECT ?x { ?x a :A }")
    assert (
        harness("import", "--ontology", "o.ttl", "--queries", "queries", "--out", "b").exit_code
        == 0
    )
    result = harness("answers", "--count")
    assert result.stdout == "q1\t1\n"
    assert "lower bound" in result.stderr
