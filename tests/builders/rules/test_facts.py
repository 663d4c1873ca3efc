from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Literal

from harness.builders.rules.facts import Terms, facts_of

iris = st.sampled_from([b"<a:x>", b"<a:x/1>", b"<a:y>"])
texts = st.text(max_size=3).map(lambda text: str(Literal(text)).encode())
lines = st.lists(st.tuples(iris, iris, iris | texts).map(lambda triple: b" ".join(triple) + b" ."))


@given(lines, lines, lines)
def test_rows_behave_as_a_sorted_set_of_lines(first, second, removed):
    terms = Terms()
    facts = facts_of(terms, [terms.rows(first), terms.rows(second)], [terms.rows(removed)])
    expected = sorted({*first, *second} - {*removed})
    assert b"".join(facts.ntriples()) == b"".join(line + b"\n" for line in expected)
