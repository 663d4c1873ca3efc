import re
import tempfile
from contextlib import closing

import pytest

from harness.reference import queries
from harness.reference.database import Database
from harness.reference.engine import Files, Reference
from harness.reference.horn.closure import HornClosure
from harness.reference.loading import load
from harness.reference.ql.closure import QlClosure
from harness.support.errors import InputError
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import small_build

EX = "http://example.org/"


def some(role, filler="owl:Thing"):
    return f"[ owl:onProperty {role} ; owl:someValuesFrom {filler} ]"


def answers(build):
    """The named and the certain answers of the only query, as text such as "a b, a c"."""
    with Reference(build) as reference:
        (query,) = build.queries()
        rows = [reference.rows(query, semantics) for semantics in ("named", "certain")]
        texts = [", ".join(map(" ".join, found)) for found in rows]
        return tuple(text.replace("<http://example.org/", "").replace(">", "") for text in texts)


CYCLE = f":A rdfs:subClassOf {some(':p', ':A')} ."
ANSWERS = {
    "domain through an existential": (
        f":A rdfs:subClassOf {some(':p')} . :p rdfs:subPropertyOf :q . :q rdfs:domain :B .",
        ":a a :A .", "?x { ?x a :B }", "a", "a",
    ),
    "deep in a cycle": (CYCLE, ":a a :A .", "?x { ?x :p/:p/:p/:p/:p/:p/:p/:p [ a :A ] }", "", "a"),
    "a cycle is no loop": (CYCLE, ":a a :A .", "?x { ?x :p ?y . ?y :p ?y }", "", ""),
    "a fork folds": (CYCLE, ":a a :A . :b a :A .", "?x ?y { ?x :p ?z . ?y :p ?z }", "", "a a, b b"),
    "a Boolean part, two levels down": (
        f":A rdfs:subClassOf {some(':p', some(':q', ':C'))} .",
        ":a a :A . :b a :B .", "?x { ?x a :B . ?y a :C }", "", "b",
    ),
    "values are not things": (
        ":p a owl:ReflexiveProperty .",
        ':a :name "n" ; rdfs:seeAlso :z . :b a owl:NamedIndividual .',
        "?x ?y { ?x :p ?y }", "a a, b b", "a a, b b",
    ),
    "facts in the ontology": (
        f":a a {some(':p')} . :p rdfs:domain :A . :b :p :c . :d owl:differentFrom :a .",
        "", "?x { ?x a :A }", "a, b", "a, b",
    ),
    "axioms in the ABox": ("", ":A rdfs:subClassOf :B . :a a :A .", "?x { ?x a :B }", "a", "a"),
    "blank nodes of the data bind": ("", ":a :p [] .", "?x { ?x :p ?y }", "a", "a"),
    "blank nodes of two files differ": (
        "_:b0 a :A .", ":a :p _:b0 .", "?x { ?x :p [ a :A ] }", "", "",
    ),
    "an implied value": (
        f":A rdfs:subClassOf {some(':u', 'xsd:integer')} .", ":a a :A . :b :u 1 .",
        "?x { ?x :u ?v }", "b", "a, b",
    ),
    "literals join by value": (
        ":u rdfs:range xsd:nonNegativeInteger .", ':a :u 1.0 . :b :u "01"^^xsd:int . :c :v "1" .',
        "?x { ?x :u 1 }", "a, b", "a, b",
    ),
    "awkward text": (
        "", r""":a :u "it's \"a\" . \t é\n" .""", "?v { :a :u ?v }",
        *[r'''"it's \"a\" . \t é\n"'''] * 2,
    ),
    "unknown names": ("", ":a a :A .", "?x { ?x a :Z ; :z :y }", "", ""),
    "nothing at all": ("", "", "?x { ?x a owl:Thing }", "", ""),
}  # fmt: skip


@pytest.mark.parametrize("name", ANSWERS)
def test_answers(tmp_path, name):
    tbox, abox, query, named, certain = ANSWERS[name]
    build = small_build(tmp_path / "it's [a] *", tbox, abox, q=f"SELECT {query}")
    assert answers(build) == (named, certain)


CONFLICTS = {
    "classes": """[ a owl:AllDisjointClasses ; owl:members ( :A :B :C ) ] . :p rdfs:range :C .
        :a a :A . :b :p :a .""",
    "roles": """[ a owl:AllDisjointProperties ; owl:members ( :p :q :r ) ] . :s owl:inverseOf :r .
        :a :p :b . :b :s :a .""",
    "only among the anonymous": f""":A rdfs:subClassOf {some(":p", some(":q", ":C"))} .
        :q rdfs:range :D . :C owl:disjointWith :D . :a a :A .""",
    "an implied pair": f":p a owl:AsymmetricProperty, owl:SymmetricProperty . :a a {some(':p')} .",
    "a loop": ":p a owl:IrreflexiveProperty . :a :p :a .",
    "reflexivity": ":p a owl:ReflexiveProperty ; owl:propertyDisjointWith :q . :a :q :a .",
    "a value": ":u rdfs:range xsd:integer . :a :u 1, 1.5 .",
    "a language": ':u rdfs:range xsd:string . :a :u "x", "x"@en .',
    "an implied value": f":u rdfs:range xsd:string . :a a {some(':u', 'xsd:integer')} .",
    "a name": "[ a owl:AllDifferent ; owl:members ( :a :b :a ) ] .",
    "nothing": ":a a owl:Nothing .",
    "no individuals": "owl:Thing rdfs:subClassOf owl:Nothing .",
}


@pytest.mark.parametrize("name", CONFLICTS)
def test_both_closures_find_a_conflict(tmp_path, name):
    """The Horn one has to, because it also explains those of OWL 2 QL."""
    build = small_build(tmp_path / "build", CONFLICTS[name], "")
    with closing(Database()) as database:
        tbox = load(database, build.tbox, build.abox)
        assert QlClosure(database, tbox).conflict is not None
        assert HornClosure(database, tbox).conflict is not None


def test_a_conflict_is_reported_with_just_what_it_needs(tmp_path):
    tbox = ":A owl:disjointWith :B . :C rdfs:subClassOf :B, :D ."
    with pytest.raises(InputError, match="inconsistent") as caught:
        Reference(small_build(tmp_path / "build", tbox, ":a a :A, :C, :D ."))
    assert str(caught.value).replace(EX, "").split("\n  ")[1:] == [
        "axiom: :A owl:disjointWith :B",
        "axiom: :C rdfs:subClassOf :B",
        "fact:  <a> a :A",
        "fact:  <a> a :C",
    ]


def test_extensions_and_matches_without_a_manifest(tmp_path):
    tbox = ":A rdfs:subClassOf :B . :p owl:inverseOf :q ."
    abox = ":a a :A ; :p :b, :c, [] . :d :p :b . [] a :A ."
    build = small_build(tmp_path / "build", tbox, abox, q="SELECT ?x ?y { ?y :q ?x }")
    a, b, c = (f"<{EX}{name}>" for name in "abc")
    with Reference(Files(build.tbox, build.abox)) as reference:
        assert reference.classes == [f"{EX}A", f"{EX}B"]
        assert reference.properties == [f"{EX}p", f"{EX}q"]
        assert (list(reference.members(f"{EX}B")), reference.count_members(f"{EX}B")) == ([a], 1)
        assert (next(reference.pairs(f"{EX}q")), reference.count_pairs(f"{EX}q")) == ((b, a), 3)
        matches = [y for x, y in reference.rows(build.queries()[0]) if x == a]
        assert matches[:2] == [b, c]
        assert [match[:2] for match in matches[2:]] == ["_:"]


def test_implied_values_from_a_small_datatype_are_uncovered(tmp_path):
    tbox = f":A rdfs:subClassOf {some(':u', 'xsd:boolean')} ."
    with Reference(small_build(tmp_path / "build", tbox, ":a a :A .")) as reference:
        assert reference.uncovered == (tbox.removesuffix(" ."),)


def test_an_edited_abox_is_read_or_refused_by_line(tmp_path):
    build = small_build(tmp_path / "build", "", ":a :p :b .", q="SELECT ?x { ?x :p [] }")
    with build.abox.open("a") as file:
        file.write("# more\n<http://example.org/c>\t<http://example.org/p>  <a:b>.\r\n")
    assert answers(build) == ("a, c", "a, c")
    with build.abox.open("a") as file:
        file.write("<a:a> <a:b> <a:c> <a:d> .\n")
    with pytest.raises(InputError, match="line 4"):
        Reference(build)


def test_no_temporary_files_stay(tmp_path, monkeypatch):
    builds = [
        small_build(tmp_path / name, "", f":a a owl:{name} .") for name in ("Thing", "Nothing")
    ]
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    with Reference(builds[0]) as kept, pytest.raises(InputError) as caught:
        Reference(builds[1])
    assert (kept.uncovered, caught.type) == ((), InputError)
    assert list((tmp_path / "tmp").iterdir()) == []


def test_a_query_that_folds_in_too_many_ways_is_refused(tmp_path):
    query = f"SELECT ?x {{ ?x {'/'.join([':p'] * 12)} [] }}"
    build = small_build(
        tmp_path / "b", f"{CYCLE} :p a owl:SymmetricProperty .", ":a a :A .", q=query
    )
    with Reference(build) as reference, pytest.raises(InputError, match="select more"):
        reference.count(build.queries()[0], "certain")


def test_a_query_is_parsed_once(tmp_path, monkeypatch):
    build = small_build(tmp_path / "build", "", ":a a :A .", q="SELECT ?x { ?x a :A } LIMIT 1")
    (query,) = build.queries()
    with Reference(build) as reference:
        assert reference.unscored(query) is None
        monkeypatch.setattr(queries, "parse_with_blanks", lambda *_: pytest.fail("parsed again"))
        assert (list(reference.rows(query)), reference.choices(query)) == ([(f"<{EX}a>",)], None)


def test_no_step_imports_a_later_one():
    steps = [
        "database terms abox loading queries",
        "closure conflicts ql horn conjunctive algebra spatial",
        "expected wide rdf_based",
        "scoring",
        "engine",
        "explain",
    ]
    number = {name: n for n, step in enumerate(steps) for name in step.split()}
    package = ROOT / "harness" / "reference"
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        own = number[path.relative_to(package).parts[0].removesuffix(".py")]
        imported = re.findall(r"harness\.reference(?:\.| import )(\w+)", path.read_text())
        assert all(number[name] <= own for name in imported), path


@pytest.mark.parametrize("axioms", ["", ":r a owl:TransitiveProperty ."], ids=["ql", "horn"])
@pytest.mark.parametrize(
    "pattern",
    ["?s ?p :B", "?s ?p ?c FILTER (?c = :B)", "VALUES ?c { :B } ?s a ?c", "?s a :A ; ?p :B"],
)
def test_a_class_that_no_fact_names_is_found_at_the_first_asking(tmp_path, axioms, pattern):
    tbox, query = f":A rdfs:subClassOf :B . {axioms}", f"SELECT ?s {{ {pattern} }}"
    build = small_build(tmp_path / "b", tbox, ":x a :A .", q1=query)
    with Reference(build) as reference:
        assert list(reference.rows(build.queries()[0])) == [(f"<{EX}x>",)]
