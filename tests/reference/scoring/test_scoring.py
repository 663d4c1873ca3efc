import pytest

from harness.reference.engine import Reference, Score
from tests.helpers.small_builds import small_build

A, B, C, D = (f"<http://example.org/{name}>" for name in "abcd")
XSD = "http://www.w3.org/2001/XMLSchema#"
TBOX = ":A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom owl:Thing ] ."
ABOX = r""":a :p :b . :b :p :b . :c a :A .
    :a :u "plain", "é\t\"", "hi"@en-GB, 7, 2.5, 1.0e2, true, 9007199254740993,
        "2020-01-01T00:00:00Z"^^xsd:dateTime ."""
QUERIES = {
    "linked": "SELECT ?x { ?x :p [] }",
    "pairs": "SELECT ?x ?y { ?x :p ?y }",
    "values": "SELECT ?v { :a :u ?v }",
}


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scoring")
    build = small_build(folder / "build", TBOX, ABOX, **QUERIES)

    def score(name, content):
        path = folder / "answers.tsv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reference.score(build.queries(name)[0], path)

    with Reference(build) as reference:
        yield score


def test_every_kind_of_row_is_counted(score):
    assert score("linked", f"?x\n{A}\n{A}\n{C}\n{D}\n_:n\n") == Score(
        answers=3,
        rows=4,
        expected=2,
        certain=3,
        missing=1,
        missing_certain=1,
        unsound=1,
        anonymous=1,
        missing_examples=((B,),),
        unsound_examples=((D,),),
        violations=("blank nodes",),
    )


def test_columns_are_matched_by_name(score):
    result = score("pairs", f"?y\t?x\r\n{B}\t{A}\r\n{B}\t{B}")
    assert (result.answers, result.missing, result.unsound) == (2, 0, 0)


def test_no_rows(score):
    result = score("pairs", "?x\t?y\n")
    assert (result.answers, result.rows, result.missing, result.unsound) == (0, 0, 2, 0)


def test_an_unbound_variable_is_no_answer(score):
    assert score("pairs", f"?x\t?y\n{A}\t\n").unsound_examples == ((A, ""),)
    assert score("linked", f"?x\n\n{A}\n").unsound_examples == (("",),)


def test_literals_are_compared_by_value(score):
    forms = [
        *(f'"plain"^^<{XSD}string>', "'plain'", r'"\u00E9\u0009\""', '"hi"@EN-gb'),
        *(f'"+07"^^<{XSD}int>', "7.0", "2.50", "2.5e0", f'"100"^^<{XSD}double>'),
        *(f'"1"^^<{XSD}boolean>', "9007199254740993"),
        f'"2020-01-01T00:00:00.000+00:00"^^<{XSD}dateTime>',
    ]
    result = score("values", "\n".join(["?v", *forms]))
    assert (result.rows, result.answers, result.missing, result.unsound) == (12, 9, 0, 0)


def test_other_values_are_unsound(score):
    forms = ['"Plain"', '"hi"', '"7"', "8", "1", "false", "9007199254740992", "<plain>"]
    result = score("values", "\n".join(["?v", *forms]))
    assert (result.missing, result.unsound) == (9, 8)


@pytest.mark.parametrize(
    "content",
    [
        "",
        "?x\n",
        "?x\t?z\n",
        f"?x\t?y\n{A}\n",
        f"?x\t?y\n{A}\t{B}\t{C}\n",
        f"?x\t?y\n{A}\t{B[:-1]}",
        f"?x\t?y\n{A}\tword\n",
        f"?x\t?y\n{A}\t{B}, {C}\n",
        f'?x\t?y\n{A}\t"é"\n'.encode("latin-1"),
    ],
)
def test_a_malformed_file_is_an_error_and_harms_no_later_score(score, content):
    with pytest.raises(ValueError, match=r"answers\.tsv"):
        score("pairs", content)
    assert score("pairs", f"?x\t?y\n{A}\t{B}\n").missing == 1


def test_a_lower_bound_calls_no_row_unsound(tmp_path):
    build = small_build(tmp_path / "build", ":A owl:unionOf ( :B :C ) .", ABOX, **QUERIES)
    (tmp_path / "answers.tsv").write_text(f"?x\n{D}\n")
    with Reference(build) as reference:
        result = reference.score(build.queries("linked")[0], tmp_path / "answers.tsv")
    assert (result.missing, result.unsound, result.unsound_examples) == (2, None, ())


def scored(folder, tbox, abox, query, lines, against=None):
    """The score, the missing rows and the unsound rows."""
    build = small_build(folder / "build", tbox, abox, q=query)
    paths = [folder / "answers.tsv", folder / "complete.tsv" if against else None]
    for path, content in zip(paths, (lines, against), strict=True):
        if path:
            path.write_text("\n".join(content))
    with Reference(build) as reference:
        arguments = build.queries()[0], *paths
        rows = reference.missing_rows(*arguments), reference.unsound_rows(*arguments)
        return reference.score(*arguments), *map(list, rows)


def test_without_certain_answers_only_provably_wrong_rows_are_unsound(tmp_path):
    tbox, query = f"{TBOX} :p a owl:FunctionalProperty .", "SELECT ?x { ?x a :B ; :p [] }"
    abox = ":a a :B ; :p :d . :b a :A, :B . :c a :A ."
    result, missing, unsound = scored(tmp_path, tbox, abox, query, ["?x", B, C])
    assert (missing, unsound) == ([(A,)], [(C,)])
    assert (result.unsound, result.undecided, result.missing_certain) == (1, 1, None)
    assert scored(tmp_path, tbox, abox, query, ["?x", A, B])[0].unsound is None


@pytest.mark.parametrize(
    ("query", "unsound"),
    [
        ("SELECT ?x { ?x :p ?y FILTER (?x != :b) }", None),  # :c has an implied ?y
        ("SELECT ?x { ?x :u ?y FILTER (?x != :b) }", 1),
        ("SELECT ?x { ?x ?p :b }", None),
    ],
)
def test_further_rows_of_other_sparql(tmp_path, query, unsound):
    assert scored(tmp_path, TBOX, ABOX, query, ["?x", A, C])[0].unsound == unsound


def test_a_complete_system_as_the_standard(tmp_path):
    tbox, reply, complete = ":A owl:unionOf ( :B :C ) .", ["?x", A, D], ["?x", A, B, "_:n"]
    result, missing, unsound = scored(tmp_path, tbox, "", "SELECT ?x { ?x a :B }", reply, complete)
    assert (result.expected, missing, unsound) == (2, [(B,)], [(D,)])
    result, *_ = scored(tmp_path, tbox, "", QUERIES["linked"], reply, complete)
    assert (result.missing, result.unsound, result.undecided) == (1, None, 1)


def test_computed_numbers_have_a_tolerance_but_whole_ones_do_not(tmp_path):
    abox = ":a :u 0, 1, 1.5e0, 3.0 . :b :u 0, 1, 3 . :c :u 20000000 . :d :u 7 ."
    query = "SELECT ?x (AVG(?v) AS ?mean) { ?x :u ?v } GROUP BY ?x"
    lines = ["?x\t?mean", f"{A}\t1.375", f"{B}\t1.3333333e0", f"{C}\t20000001", f"{D}\t7.001"]
    result, missing, unsound = scored(tmp_path, "", abox, query, lines)
    assert [row[0] for row in missing] == [row[0] for row in unsound] == [C, D]
    assert (result.missing, result.unsound) == (2, 2)


def test_an_unbound_variable_may_be_the_right_answer(tmp_path):
    query = "SELECT ?x ?y { ?x a :A OPTIONAL { ?x :p ?y } }"
    result, *_ = scored(tmp_path, TBOX, ABOX, query, ["?x\t?y", f"{C}\t"])
    assert (result.expected, result.missing, result.unsound) == (1, 0, 0)
