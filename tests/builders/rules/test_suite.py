import codecs

import pytest
from pyoxigraph import Literal

from harness.builders.rules.suite import find_suite
from harness.support.errors import InputError
from tests.helpers.suites import lines_of, model, program_of, write_suite

ECHO = "CONSTRUCT { :a :p $v } WHERE { FILTER (BOUND($v)) }"
TABLE = '[prefixes]\nex = "http://example.org/"\n[tables.t]\ntag = "string"\nshare = "number"'


def parameter(type_name, more=""):
    return f'[prefixes]\nex = "http://example.org/"\n[parameters.v]\ntype = "{type_name}"\n{more}'


@pytest.mark.parametrize(
    ("type_name", "text", "term"),
    [
        ("integer", "007", "7"),
        ("number", "2.5e2", "250"),
        ("number", "0.5", '"0.5"^^<http://www.w3.org/2001/XMLSchema#double>'),
        ("boolean", "No", "false"),
        ("iri", "ex:b", ":b"),
        ("iri", "https://example.org/x", "<https://example.org/x>"),
        ("string", "250", '"250"'),
    ],
)
def test_parameters_are_typed_terms(tmp_path, type_name, text, term):
    derived = model(tmp_path, "", ECHO, suite_toml=parameter(type_name), parameters={"v": text})
    assert derived == lines_of(f":a :p {term} .")


def test_a_parameter_stays_text(tmp_path):
    text = '" . :evil :p "\\u0022\n} #'
    derived = model(tmp_path, "", ECHO, suite_toml=parameter("string"), parameters={"v": text})
    assert derived == lines_of(f":a :p {Literal(text)} .")


def test_a_parameter_reaches_subqueries_and_negation(tmp_path):
    rule = """CONSTRUCT { ?x a :B } WHERE {
        { SELECT * { ?x :n $v } } FILTER NOT EXISTS { ?x :m ?v } }"""
    facts = ":a :n 1 ; :m 2 . :b :n 1 ; :m 1 . :c :n 2 ."
    derived = model(tmp_path, facts, rule, suite_toml=parameter("integer", "default = 1"))
    assert derived == lines_of(":a a :B .")


@pytest.mark.parametrize(
    ("settings", "given", "message"),
    [
        (parameter("number"), {"w": "1"}, "unknown parameter 'w'"),
        (parameter("number"), {}, "needs --param v=VALUE"),
        (parameter("number"), {"v": "250m"}, "'250m' is not a number"),
        (parameter("number"), {"v": "nan"}, "not a number"),
        (parameter("integer"), {"v": "1.5"}, "not a whole number"),
        (parameter("number", "minimum = 0"), {"v": "-1"}, "below the minimum"),
        (parameter("iri"), {"v": "<a> <b>"}, "not an IRI"),
        (parameter("iri"), {"v": "typo:b"}, "no prefix"),
        (parameter("number", 'default = "x"'), {}, "the default 'x' is not a number"),
        (parameter("string", "minimum = 1"), {}, "only numbers"),
        (parameter("float"), {}, "unknown type 'float'"),
        (parameter("number", "defualt = 1"), {}, "did you mean 'default'"),
        ("[parameters]\nv = 250", {}, r"needs a section \[parameters.v\]"),
        ("[parameter.v]", {}, "did you mean 'parameters'"),
        ("auxiliary = 'x'", {}, "must be a list"),
        ("queries = 'nosuch'", {}, "unknown query set"),
        ("a = = 1", {}, "not valid TOML.*line 1"),
        (TABLE, {}, "cannot read .*t.csv"),
    ],
)
def test_bad_settings_and_arguments(tmp_path, settings, given, message):
    with pytest.raises(InputError, match=message):
        program_of(tmp_path, ECHO, suite_toml=settings, parameters=given)


def test_a_rule_cannot_assign_to_a_parameter(tmp_path):
    rule = "CONSTRUCT { :a :p ?v } WHERE { BIND (1 AS ?v) }"
    with pytest.raises(InputError, match="is a parameter"):
        program_of(tmp_path, rule, suite_toml=parameter("integer", "default = 2"))


def table_from(folder, content):
    write_suite(folder, ECHO, suite_toml=TABLE)
    (folder / "t.csv").write_bytes(content)
    (table,) = find_suite(folder).tables
    return [[cell and cell.value for cell in cells] for cells in table.columns.values()]


@pytest.mark.parametrize(
    "content",
    [
        "tag,share\ncafé,0.5\nbar,\n".encode(),
        "Tag;SHARE\r\ncafé;0,5\r\n;\r\nbar;\r\n".encode("latin-1"),
        codecs.BOM_UTF8 + 'My table,,\n\nshare, tag ,note\n0.5,"café",x\n,bar,\n'.encode(),
        "tag\tshare\ncafé\t0.5\nbar\n".encode("utf-16"),
    ],
)
def test_tables_are_read_as_spreadsheets_save_them(tmp_path, content):
    assert table_from(tmp_path, content) == [["café", "bar"], ["0.5", None]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"tag\ncafe\n", "no header line names the columns tag, share"),
        (b"tag,share\ncafe,half\n", "line 2, column share: 'half' is not a number"),
        (b"tag,share\ncafe,0,5\n", "line 2: more cells"),
        (b'tag,share\ncafe,"1,000"\n', "two readings"),
        (b"tag;share\ncafe;1.000\n", "two readings"),
        (b'tag,share\n"cafe,1\nbar,2\n', "check its quotes"),
        (b"tag,share,tag\n", "appears twice"),
    ],
)
def test_broken_tables_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table_from(tmp_path, content)
