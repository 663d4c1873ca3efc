from pyoxigraph import Literal, NamedNode, QueryResultsFormat, parse_query_results

from harness.tools.query.reading import read_query
from harness.tools.query.results import print_result


def printed(capsys, *rows):
    lines = [[f"?v{n}" for n in range(len(rows[0]))], *rows]
    text = "".join("\t".join(map(str, line)) + "\n" for line in lines)
    solutions = parse_query_results(text, QueryResultsFormat.TSV)
    print_result(read_query("SELECT * {}"), solutions, "table")
    return capsys.readouterr().out.splitlines()


def test_a_long_iri_is_wrapped_and_not_cut(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    iri = NamedNode("http://example.org/" + "long/" * 40)
    lines = printed(capsys, [iri])
    assert max(map(len, lines)) == 80 and str(iri) in "".join(lines)


def test_rows_get_numbers_only_if_their_columns_need_several_tables(capsys, monkeypatch):
    rows = [[Literal(f"row {row}, column {n} of six") for n in range(6)] for row in (1, 2)]
    monkeypatch.setenv("COLUMNS", "80")
    lines = printed(capsys, *rows)
    assert max(map(len, lines)) <= 80
    for number, row in enumerate(rows, start=1):
        numbered = "".join(line for line in lines if line.startswith(f"{number}  "))
        assert all(str(cell) in numbered for cell in row)
    monkeypatch.setenv("COLUMNS", "200")
    assert printed(capsys, *rows)[0].split() == [f"v{n}" for n in range(6)]
