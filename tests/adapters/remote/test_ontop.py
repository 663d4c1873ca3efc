"""The real Ontop, on DuckDB and on a real PostgreSQL."""

import json
from pathlib import Path

import pytest

from harness.adapters.protocol import Setup, UnavailableError
from harness.adapters.remote.ontop_data import clean_up, specification_for
from harness.formats.relational import originals
from harness.measure.evaluation import evaluate
from harness.support.postgres import connect
from tests.helpers.jars import jars_of
from tests.helpers.postgres import postgres  # noqa: F401
from tests.helpers.small_builds import small_build

TBOX = """
:Bank a owl:Class ; rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :runBy ;
    owl:someValuesFrom owl:Thing ] .
:runBy a owl:ObjectProperty .
:near a owl:ObjectProperty ; rdfs:domain :Shop . :Shop a owl:Class .
:name a owl:DatatypeProperty .
:chain a :Shop .
"""
ABOX = r':a a :Bank ; :name "O\'N \"é\"\n🍺", "Kork"@de . :b a :Shop ; :near :a, <urn:x:a%20b> .'
QUERIES = {
    "shops": "SELECT ?x { ?x a :Shop }",
    "names": "SELECT ?x ?n { ?x :name ?n }",
    "implied": "SELECT DISTINCT ?x { ?x :runBy [] }",
}


def schemas(url):
    with connect(url) as connection:
        return connection.execute("SELECT * FROM pg_namespace WHERE nspname ~ 'harness'").fetchall()


def outcome(run):
    assert run["systems"][0]["status"] == "ok", run["systems"][0]["message"]
    return {r["query"]: (r["answers"], r["missing"], r["unsound"]) for r in run["results"]}


@pytest.mark.slow
def test_on_the_embedded_database():
    jars_of("ontop")
    build = small_build(Path("build"), TBOX, ABOX, **QUERIES, path="SELECT * { ?x :near+ ?y }")
    run = evaluate(build, ["ontop"], runs=1, warmup=0)
    results = {each["query"]: each for each in run["results"]}
    assert results.pop("path")["status"] == "unsupported"
    assert (
        outcome(run).items()
        >= {"shops": (2, 0, 0), "names": (2, 0, 0), "implied": (1, 0, 0)}.items()
    )
    assert run["systems"][0]["versions"].keys() == {"Ontop", "Java", "DuckDB"}
    # The foreign key from `near` to `shop` lets Ontop leave `near` out of its SQL.
    # It has 245 characters otherwise.
    assert 0 < results["shops"]["figures"]["Characters of generated SQL"] < 220


@pytest.mark.slow
def test_on_postgres_without_existential_reasoning(postgres):  # noqa: F811
    jars_of("ontop")
    url, build = postgres(tcp=True), small_build(Path("build"), TBOX, ABOX, **QUERIES)
    settings = {"database": url, "existential_reasoning": "false"}
    run = evaluate(build, ["ontop"], runs=1, warmup=0, overrides=settings)
    assert outcome(run) == {"shops": (2, 0, 0), "names": (2, 0, 0), "implied": (0, 0, 0)}
    assert "PostgreSQL" in run["systems"][0]["versions"]
    assert url.split(":")[2].partition("@")[0] not in json.dumps(run)
    assert schemas(url) == []


def setup_for(build, tmp_path, url, keys=True):
    return Setup(build.tbox, build.abox, tmp_path, {"keys": keys}, {"database": url})


def test_what_a_killed_ontop_left_is_cleaned_up(postgres, tmp_path):  # noqa: F811
    url = postgres(tcp=True)
    setup = setup_for(small_build(Path("build"), TBOX, ABOX), tmp_path, url)
    name = specification_for(setup).jdbc.url.rpartition("=")[2]
    assert len(schemas(url)) == 1
    with connect(url) as other:
        left = connect(f"{url}?application_name={name}")
        clean_up(setup)
        with pytest.raises(Exception, match=r"terminating|closed"):
            left.execute("SELECT pg_sleep(5)")
        assert other.execute("SELECT 1").fetchall() == [(1,)]
    assert schemas(url) == []


def test_an_imported_database_is_given_only_while_it_is_unchanged(postgres, tmp_path):  # noqa: F811
    url, build = postgres(tcp=True), small_build(Path("build"), TBOX, ABOX)
    folder = build.folder / originals.FOLDER
    folder.mkdir()
    mapping = folder / originals.MAPPING
    mapping.write_text('[] <a:tableName> "\\"My Shops\\"" .')

    def change(statement):
        with connect(url) as connection:
            connection.execute(statement)

    change('CREATE TABLE "My Shops" AS SELECT 1 AS t; CREATE TABLE unrelated AS SELECT 1')
    originals.server_of(url, mapping).write(folder)
    change("DELETE FROM unrelated")
    assert specification_for(setup_for(build, tmp_path, url)).mapping == mapping
    with pytest.raises(UnavailableError, match="keys=false"):
        specification_for(setup_for(build, tmp_path, url, keys=False))
    change('UPDATE "My Shops" SET t = 2')
    with pytest.raises(UnavailableError, match=r'"My Shops" of .* is not as it was'):
        specification_for(setup_for(build, tmp_path, url))
