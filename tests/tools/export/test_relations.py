import pytest

from harness.support.postgres import connect
from tests.helpers.awkward import CLASSES, TEXTS, awkward_build
from tests.helpers.maps import VILLAGE, lifted
from tests.helpers.postgres import postgres  # noqa: F401
from tests.helpers.small_builds import small_build


@pytest.fixture
def url(postgres):  # noqa: F811
    return postgres()


def rows(url, statement):
    with connect(url) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def tables(url):
    return {name for (name,) in rows(url, "SELECT relname FROM pg_stat_user_tables")}


def test_a_table_for_each_class_and_role(harness, tmp_path, url):
    awkward_build(tmp_path / "build")
    result = harness("export", "--build", "build", "--out", url, "--schema", 'My "%s{}" one')
    assert result.exit_code == 0, result.output
    schema = '"My ""%s{}"" one"'
    listed = dict(rows(url, f"SELECT iri, name FROM {schema}.harness_tables"))
    assert tables(url) == {*listed.values(), "harness_tables"}
    for number, name in enumerate(CLASSES):
        table = listed[f"http://example.org/{name}"]
        found = rows(url, f'SELECT individual FROM {schema}."{table}"')
        assert found == [(f"http://example.org/{number}",)]
    names = rows(url, f"SELECT value, language FROM {schema}.name")
    assert set(names) == {("Kork", "de"), *((text, None) for text in TEXTS)}
    decimals = f"SELECT value FROM {schema}.size WHERE datatype LIKE '%#decimal'"
    assert rows(url, decimals) == [("1.5",)]
    assert ("http://example.org/a", "http://example.org/b") in rows(url, f"TABLE {schema}.near")


def test_a_map_is_one_table_with_its_notice(harness, url):
    assert harness("export", "--osm", VILLAGE, "--out", url).exit_code == 0
    assert set(rows(url, "SELECT subject, predicate, object FROM triples")) == lifted(VILLAGE)[0]
    assert "Open Database" in rows(url, "SELECT obj_description('triples'::regclass)")[0][0]


def test_only_an_earlier_export_is_replaced_and_only_when_asked(harness, tmp_path, url):
    def export(abox, *options):
        small_build(tmp_path / "build", "", abox)
        return harness("export", "--build", "build", "--out", url, *options)

    rows(url, "CREATE TABLE mine AS SELECT 1")
    assert export(":a a :BusStop .").exit_code == 0
    before = {"mine", "bus_stop", "harness_tables"}
    for abox, options, message in (
        (":a a :Pub .", (), "add --overwrite"),
        (":a a :Pub, :Mine .", ("--overwrite",), "harness did not write"),
        (r':a a :Pub ; :name "\u0000" .', ("--overwrite",), "NUL"),
    ):
        result = export(abox, *options)
        assert (result.exit_code, tables(url)) == (2, before)
        assert message in result.stderr
    rows(url, "CREATE VIEW stops AS TABLE bus_stop")
    assert "view stops depends on" in export(":a a :Pub .", "--overwrite").stderr
    rows(url, "DROP VIEW stops")
    assert export(":a a :Pub .", "--overwrite").exit_code == 0
    assert (tables(url), rows(url, "TABLE mine")) == ({"mine", "pub", "harness_tables"}, [(1,)])


def test_no_message_shows_the_password(harness, tmp_path, url):
    small_build(tmp_path / "build", "", ":a a :A .")
    for options in ((), (), ("--format", "turtle"), ("--schema", "pg_x")):
        result = harness("export", "--build", "build", "--out", f"{url}&password=hunter2", *options)
        assert result.stderr
        assert "hunter2" not in result.output
