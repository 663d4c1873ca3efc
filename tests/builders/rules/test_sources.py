"""Every kind of source, on the real thing."""

import psycopg
import pytest

from harness.support.errors import InputError
from tests.helpers.postgres import postgres  # noqa: F401
from tests.helpers.suites import lines_of, model

RULE = "CONSTRUCT { ?id :v ?v } WHERE { [ t:id ?id ; t:v ?v ] }"
HEAD = """python = "own.py"
prefixes.ex = "http://example.org/"
parameters.least = { type = "integer", default = 2 }
parameters.word = { type = "string", default = "" }
[sources.t]
"""
COLUMNS = '\ncolumns = { id = "iri", v = "integer" }'
CODE = """
def pairs(least, seed):
    yield "ex:b", least + seed
    yield {"v": 3, "id": "ex:c"}

def broken():
    yield "ex:b", 2
    raise KeyError("gone")
"""
WANTED = lines_of(":b :v 2 . :c :v 3 .")


def derived(tmp_path, section, rule=RULE, **files):
    return model(tmp_path, "", rule, suite_toml=HEAD + section, own_py=CODE, **files)


@pytest.mark.parametrize(
    ("section", "content"),
    [
        ('csv = "f.txt"', "V;ID\n2;ex:b\n3;ex:c\n;ex:d\n"),
        ('csv = "f.txt"\npattern = "yes$"', "id,v,ok\nex:a,1,no\nex:b,2,yes\nex:c,3,yes\n"),
        ('text = "f.txt"\ndelimiter = "|"\npattern = "^ex"', "# note\nex:b | 2\n\nex:c|3\n"),
        ("text = 'f.txt'\npattern = '(?P<v>\\d) for (?P<id>\\S+)'", "2 for ex:b\nno\n3 for ex:c"),
        ("text = 'f.txt'\npattern = '(\\S+)=(\\d)'", "ex:b=2\nex:c=3"),
        ('rows = [["ex:b", 2], { id = "ex:c", v = 3 }]', ""),
        ('generator = "pairs"', ""),
    ],
)
def test_rows_from_files_constants_and_generators(tmp_path, section, content):
    assert derived(tmp_path, section + COLUMNS, f_txt=content) == WANTED


def test_rdf_files_with_a_query(tmp_path):
    section = """rdf = ["f.ttl", "g.ttl"]
query = "SELECT ?id ?v { [] <a:of> ?id ; <a:stars> ?v FILTER (?v >= $least) }"
"""
    rated = "[] <a:of> <http://example.org/{}> ; <a:stars> {} .".format
    first, second = rated("a", 1) + rated("b", 2), rated("c", 3)
    assert derived(tmp_path, section, f_ttl=first, g_ttl=second) == WANTED


DATALOG = 'datalog = ["f.edb", "f.idb"]\npredicate = "out"' + COLUMNS


@pytest.mark.parametrize(
    "rules",
    [
        "out(X,N) :- has(X,N), N <> 1.",
        "low(X) :- has(X,1). % a v b\nout(X,N) :- has(X,N), not low(X).",
        "out(X,N) v other(X) :- has(X,N), N > 1. :- other(X).",
        "Next(M,N) :- has(_,M), #succ(M,N). out(X,N) :- Next(_,N), has(X,N).",
        "#maxint=3.\nout(X,N) :- #int(M), +(M,2,N), has(X,N).",
        "out(X,N) :- has(X,N), #count{Y : has(Y,M), M < N} > 0.",
    ],
)
def test_datalog_in_dlv_syntax(tmp_path, rules):
    facts = 'has("ex:a",1). has("ex:b",2). has("ex:c",3).'
    assert derived(tmp_path, DATALOG, f_edb=facts, f_idb=rules) == WANTED


def test_datalog_reads_other_tables_and_keeps_large_ids(tmp_path):
    settings = """
[sources.hasStop]
rows = [[4294967297, "A \\"1\\""],
    [4294967297, "B"], [1, "C"], [9000000000, "B"], [9000000000, "D"]]
columns = { route = "integer", stop = "string" }
[sources.t]
datalog = "f.idb"
inputs = ["hasStop"]
predicate = "out"
columns = { id = "string", v = "integer" }
"""
    rules = """reach(X,Z) :- hasStop(R,X), hasStop(R,Z).
        reach(X,Z) :- reach(X,Y), reach(Y,Z).
        out(X,R) :- reach(X,"D"), hasStop(R,X), R < 5000000000."""
    rule = "CONSTRUCT { :a :stop ?id ; :route ?v } WHERE { [ t:id ?id ; t:v ?v ] }"
    found = model(tmp_path, "", rule, suite_toml=settings, f_idb=rules)
    assert found == lines_of(""":a :stop 'A "1"', 'B' ; :route 4294967297 .""")


@pytest.mark.parametrize(
    ("section", "content", "message"),
    [
        (DATALOG, "\nout(X,1) :- not a(X).", r"f.idb, line 2: error: unsafe"),
        (DATALOG, "out(a b).", r"f.idb, line 1: error: syntax error"),
        (DATALOG, "out(a,1) v out(b,1).", "several models"),
        (DATALOG, "a. :- a.", "no model"),
        (DATALOG, "outs(a,1).", "did you mean 'outs/2'"),
        (DATALOG, "n(9000000000). out(a,M) :- n(N), M = N + 1.", "operation undefined"),
        (DATALOG, "\n#script (python)\n#end.", "line 2: #script is not supported"),
        ('generator = "broken"' + COLUMNS, "", "broken failed at .*own.py, line 8: KeyError"),
        ('generator = "pair"' + COLUMNS, "", "did you mean 'pairs'"),
        ('text = "f.idb"\ndelimiter = ","' + COLUMNS, "ex:a,1\nex:b,x", "line 2, column v: 'x'"),
        ('text = "f.idb"' + COLUMNS, "ex:a", "line 1 has 1 values"),
        ('text = "f.idb"\npattern = "("' + COLUMNS, "", "no regular expression"),
        ('text = "absent.txt"' + COLUMNS, "", "cannot read .*absent.txt"),
        ('rows = [{ id = "ex:a" }]' + COLUMNS, "", "row 1 has no v"),
        ("rows = []", "", "columns is missing"),
        ("rows = []\ncsv = 'f'" + COLUMNS, "", "exactly one of"),
        ("rdf = 'f.idb'\nquery = 'SELECT * { ?id ?p ?v }'", "[] <a:b> 1 .", "blank node"),
        ("rdf = 'f.idb'\nquery = 'SELECT * { SERVICE <a:> {} }'", "", "SERVICE"),
    ],
)
def test_a_bad_source_is_named_with_the_cause(tmp_path, section, content, message):
    with pytest.raises(InputError, match=rf"\[sources.t\].*{message}"):
        derived(tmp_path, section, f_edb="a1.\na2.\n", f_idb=content)


@pytest.mark.parametrize(("cell", "named"), [("2.5", "2.5"), ("''", "an empty cell")])
def test_numbers_that_datalog_would_compare_wrongly_are_refused(tmp_path, cell, named):
    settings = f"""sources.n = {{ rows = [1, {cell}], columns = {{ v = "number" }} }}
    [sources.t]\ninputs = ["n"]\n{DATALOG}"""
    with pytest.raises(InputError, match=f"n, column v has {named} among"):
        model(tmp_path, "", RULE, suite_toml=settings, f_edb="", f_idb="out(a,N) :- n(N), N < 3.")


def test_a_misspelt_datalog_predicate_gets_a_notice(tmp_path, caplog):
    derived(tmp_path, DATALOG, f_edb="closed(1).", f_idb='\nout("ex:a",1) :- not closd(1).')
    assert "f.idb, line 2: closd(1) is in no fact" in caplog.text


@pytest.fixture(scope="module")
def parks(postgres):  # noqa: F811
    url = postgres(postgis=True)
    with psycopg.connect(url) as connection:
        connection.execute("""CREATE TABLE parks AS SELECT * FROM (VALUES
            ('ex:a', 1, ST_Point(7, 47, 4326)), ('ex:c', 3, ST_Point(8, 47, 4326)),
            ('ex:b', 2, ST_Point(9, 47, 4326))) AS p (id, v, way)""")
    return url


def sql(url, statement, columns=COLUMNS):
    return f"database = '{url}'\nsql = '''{statement} '''{columns}"


def test_sql_gets_values_as_parameters(tmp_path, parks):
    statement = """SELECT v, id FROM parks -- $no one's
        WHERE v >= $least AND id LIKE 'ex%' AND id <> $word AND id <> '$least' AND v % 9 > 0"""
    hostile = {"word": "x'; DROP TABLE parks; --"}
    assert derived(tmp_path, sql(parks, statement), parameters=hostile) == WANTED


def test_postgis_geometry_serves_spatial_rules(tmp_path, parks):
    section = sql(
        parks, "SELECT id, ST_AsEWKT(way) AS v FROM parks", COLUMNS.replace("integer", "wkt")
    )
    rule = """CONSTRUCT { ?a :near ?b } WHERE { [ t:id ?a ; t:v ?here ] . [ t:id ?b ; t:v ?there ]
        FILTER (geof:metricDistance(?here, ?there) < 100000 && STR(?a) < STR(?b)) }"""
    assert derived(tmp_path, section, rule) == lines_of(":a :near :c . :b :near :c .")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("DELETE FROM parks RETURNING id, v", "read-only"),
        ("COMMIT; DROP TABLE parks", "multiple commands"),
        ("SELECT id FROM parks", "needs one column v"),
        ("SELECT id, v FROM nowhere", "does not exist"),
        ("SELECT id, $lest AS v FROM parks", "did you mean 'least'"),
    ],
)
def test_bad_sql_changes_nothing(tmp_path, parks, statement, message):
    with pytest.raises(InputError, match=message):
        derived(tmp_path, sql(parks, statement))
    with psycopg.connect(parks) as connection:
        assert connection.execute("SELECT count(*) FROM parks").fetchone() == (3,)
