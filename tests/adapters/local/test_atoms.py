"""The join of extensions, against Oxigraph on the same facts."""

from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import RdfFormat, Store

from harness.adapters.local.atoms import AtomJoin
from harness.formats.queries import Query

INDIVIDUALS = st.sampled_from(["<urn:a>", "<urn:b>", "<urn:o'c>"])
VALUES = INDIVIDUALS | st.just('"it\'s\\ta text"')
VARIABLES = st.sampled_from(["?x", "?y", "?X"])


def statements(subjects, values):
    classes = st.tuples(subjects, st.just("a"), st.sampled_from(["<urn:A>", "<urn:B>"]))
    return classes | st.tuples(subjects, st.sampled_from(["<urn:p>", "<urn:q>"]), values)


def written(triples):
    return " ".join(" ".join(triple) + " ." for triple in triples)


@dataclass
class Facts:
    triples: list

    def instances(self, iri):
        return [s for s, p, o in self.triples if (p, o) == ("a", f"<{iri}>")]

    def pairs(self, iri):
        found = [triple for triple in self.triples if triple[1] == f"<{iri}>"]
        return [s for s, _, _ in found], [o for _, _, o in found]


@pytest.fixture(scope="module")
def answer(tmp_path_factory):
    """One join for all examples, so anything kept from an earlier query would show."""
    folder = tmp_path_factory.mktemp("join")
    join = AtomJoin(folder)

    def lines(text, facts):
        join.answer(Query("q", text, Path("q.rq")), Facts(facts)).write_tsv(folder / "answers.tsv")
        return (folder / "answers.tsv").read_text().splitlines()

    yield lines
    join.close()


@settings(max_examples=120)
@given(
    facts=st.lists(statements(INDIVIDUALS, VALUES), min_size=10, max_size=30),
    first=statements(st.just("?x"), VARIABLES | VALUES),
    rest=st.lists(statements(VARIABLES | INDIVIDUALS, VARIABLES | VALUES), max_size=2),
    project=st.booleans(),
)
def test_the_join_agrees_with_oxigraph(answer, facts, first, rest, project):
    used = sorted({term for atom in (first, *rest) for term in atom if term.startswith("?")})
    selected = ["?x"] if project else used
    text = f"SELECT DISTINCT {' '.join(selected)} {{ {written([first, *rest])} }}"
    store = Store()
    store.load(written(facts), RdfFormat.TURTLE)
    header, *rows = answer(text, facts)
    assert header == "\t".join(selected)
    assert sorted(rows) == sorted("\t".join(map(str, row)) for row in store.query(text))
