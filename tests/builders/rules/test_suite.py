import pytest

from harness.builders.rules.suite import ClosedClass, Closing, find_suite
from harness.support.errors import InputError
from tests.helpers.suites import program_of, write_suite

ECHO = "CONSTRUCT { :a :p $v } WHERE { FILTER (BOUND($v)) }"
TABLE = '[prefixes]\nex = "http://example.org/"\n[tables.t]\ntag = "string"\nshare = "number"'


def parameter(type_name, more=""):
    return f'[prefixes]\nex = "http://example.org/"\n[parameters.v]\ntype = "{type_name}"\n{more}'


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (parameter("number", 'default = "x"'), "the default 'x' is not a number"),
        (parameter("string", "minimum = 1"), "only numbers"),
        (parameter("float"), "unknown type 'float'"),
        (parameter("number", "defualt = 1"), "did you mean 'default'"),
        (
            "[parameters]\nv = 250",
            r"line 2, \[parameters\]: v must be a section \[parameters.NAME\]",
        ),
        ("[parameter.v]", "did you mean 'parameters'"),
        ("auxiliary = 'x'", "must be a list"),
        ("queries = 'nosuch'", "unknown query set"),
        ("a = = 1", "not valid TOML.*line 1"),
        (TABLE, "cannot read .*t.csv"),
    ],
)
def test_bad_settings(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        program_of(tmp_path, ECHO, suite_toml=settings)


ROWS = "[sources.s]\nrows = []\n"
DATALOG = "[sources.s]\ndatalog = 'f'\ncolumns.v = 'string'\n"
CLASS = "[[closed.classes]]\nname = 'urn:n'\nkind = 'urn:k'\nrole = 'urn:r'\n"
WHOLE_CLASS = CLASS + "without = 'urn:w'\n"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("\naxioms = 1", ", line 2: axioms must be text in quotes"),
        ("auxiliary = ['x']", ", line 1: each of auxiliary must be an IRI in quotes"),
        ("[prefixes]\nex = 'x'", ", line 2, [prefixes]: ex must be an IRI in quotes"),
        ("[parameters.1v]", ", line 1, [parameters]: '1v' must be a name of letters"),
        ("[parameters.v]", ", line 1, [parameters.v]: the type is missing; choose from string,"),
        ("[parameters.withhold]", ", line 1, [parameters.withhold]: every suite has"),
        (parameter("number", "maximum = true"), ", line 5, [parameters.v]: maximum must be a"),
        (parameter("string", "default = []"), ", line 5, [parameters.v]: the default is a list"),
        ("[tables.t]", ", line 1, [tables]: t must be a section [tables.NAME] that is not empty"),
        ("[tables.t]\nv = 'irri'", ", line 2, [tables.t]: unknown type 'irri' (did you mean 'iri'"),
        ("tables.s.v = 'iri'\n" + ROWS, ": s is both a table and a source"),
        (
            ROWS + "colums = 1",
            ", line 3, [sources.s]: unknown key 'colums' (did you mean 'columns'",
        ),
        (ROWS + "columns = {}", ", line 3, [sources.s]: columns must be a table that is not empty"),
        (ROWS + "columns.v = 'x'", ", line 3, [sources.s.columns]: unknown type 'x'"),
        (
            DATALOG + "predicate = ''",
            ", line 4, [sources.s]: predicate must be text in quotes that",
        ),
        (DATALOG + "predicate = 'p'\ninputs = [['t']]", ", line 5, [sources.s]: each of inputs"),
        ("[closed]", ", [closed]: name the roles to close"),
        (WHOLE_CLASS + CLASS, ", [closed], class 2: the key without is missing"),
        (WHOLE_CLASS + "[parameters.closed]\ntype = 'iri'", ": [closed] brings a parameter"),
    ],
)
def test_a_fault_is_named_with_its_line_and_section(tmp_path, settings, message):
    with pytest.raises(InputError) as raised:
        find_suite(write_suite(tmp_path / "s", ECHO, suite_toml=settings))
    assert str(raised.value).startswith(f"{tmp_path / 's' / 'suite.toml'}{message}")


def test_a_file_or_a_query_may_be_named_by_a_number(tmp_path):
    settings = "sources.s = { rdf = [2024], query = 'q' }\n[closed]\nqueries = [10]\n" + WHOLE_CLASS
    suite = find_suite(write_suite(tmp_path / "s", ECHO, suite_toml=settings))
    assert suite.sources[0].files == (tmp_path / "s" / "2024",)
    defined = ClosedClass("urn:n", "urn:k", "urn:r", "urn:w")
    assert suite.closing == Closing(("urn:r",), (defined,), ("10",))
