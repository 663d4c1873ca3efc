"""Every reader of an ABox gives the same for a file that was edited by hand."""

from contextlib import closing

import pytest

from harness.reference.engine import Reference
from harness.reference.explain.knowledge import KnowledgeBase
from harness.reference.explain.profiles import profiles_of
from harness.support.errors import InputError
from tests.helpers.small_builds import small_build

ABOX = ':a :p :b, ( :c ) ; :u "x y", 1 ; owl:differentFrom :b . [] a :A . :A rdfs:subClassOf :B .'
EDITS = {
    "a comment": lambda text: f"# facts\n{text}",
    "two spaces": lambda text: text.replace(" <", "  <"),
    "an escaped property": lambda text: text.replace("/p>", r"/\u0070>"),
}


def rows(build):
    with Reference(build) as reference:
        return list(reference.rows(build.queries()[0]))


def profiles(build):
    return profiles_of(build.tbox, build.abox)


def statements(build):
    with closing(KnowledgeBase(build.tbox, build.abox)) as knowledge:
        return knowledge.axioms, knowledge.facts()


@pytest.fixture
def build(tmp_path):
    return small_build(tmp_path / "build", "", ABOX, q="SELECT ?x ?y { ?x :p ?y }")


@pytest.mark.parametrize("read", [rows, profiles, statements])
def test_the_layout_of_the_lines_changes_nothing(build, read):
    before, text = read(build), build.abox.read_text()
    for name, edit in EDITS.items():
        build.abox.write_text(edit(text))
        assert read(build) == before, name


@pytest.mark.parametrize("read", [rows, profiles, statements])
def test_a_faulty_line_is_refused_with_its_number(build, read):
    build.abox.write_text("<a:a> <a:b> <a:c> .\n<a:a> <a:b> .\n")
    with pytest.raises(InputError, match=r"not valid N-Triples.*line 2"):
        read(build)
