"""A build is data: whoever made it, nothing outside it is read."""

import json
import os
import shutil
from pathlib import Path

import duckdb
import pytest

from harness import evaluate
from harness.adapters.protocol import Setup, UnavailableError
from harness.adapters.remote import ontop_data
from harness.adapters.remote.ontop_data import specification_for
from harness.formats.relational import originals
from harness.support.postgres import connect
from tests.helpers.jars import jars_of
from tests.helpers.paths import ROOT
from tests.helpers.postgres import postgres  # noqa: F401
from tests.helpers.programs import one_fact
from tests.helpers.small_builds import PREFIXES, small_build

PRIVATE = "a line of the diary"
COMMANDS = [
    ["evaluate", "--reasoner", "oxigraph"],
    ["answers"],
    ["explain"],
    ["stats"],
    ["scale", "--factor", "2", "--out", "out"],
    ["export", "--format", "obda", "--out", "out"],
    ["generate", "queries", "--out", "out"],
]


@pytest.fixture
def diary(tmp_path):
    (tmp_path / "diary").write_text(PRIVATE)
    return tmp_path / "diary"


def assert_refused(harness, reason):
    for command in COMMANDS:
        result = harness(*command, "--build", "build")
        assert (result.exit_code, reason in result.stderr) == (2, True), result.output


@pytest.mark.parametrize("name", ["abox.nt", "manifest.json", "queries/q2.rq", "queries", "obda"])
def test_a_link_out_of_the_build(harness, diary, name):
    path = one_fact().folder / name
    if path.exists():
        path.rename("moved")
    path.symlink_to(diary.parent if name in ("queries", "obda") else diary)
    assert_refused(harness, "leads out of")


def test_a_pipe_in_the_build(harness):
    os.mkfifo(one_fact().geometry)
    assert_refused(harness, "a pipe")


@pytest.mark.parametrize("name", ["../diary", "queries/../../diary", "{}"])
def test_a_listed_file_outside_the_build(harness, diary, name):
    index = one_fact().folder / "manifest.json"
    manifest = json.loads(index.read_text())
    manifest["files"][name.format(diary)] = "0"
    index.write_text(json.dumps(manifest))
    assert_refused(harness, "outside the build")


def test_links_to_the_build_and_within_it_are_followed(harness):
    (one_fact("real").folder / "queries/q2.rq").symlink_to("q1.rq")
    Path("build").symlink_to("real")
    Path("real/source.ttl").symlink_to("../elsewhere.ttl")  # nothing reads it
    assert "example.org/a" in harness("answers", "--build", "build", "--queries", "q2").stdout


def test_a_link_out_of_a_run_or_a_study(harness):
    shutil.copytree(ROOT / "tests/cases/formats/1", "kept")
    Path("run").mkdir()
    Path("run/results.json").symlink_to("../kept/run/results.json")
    Path("kept/study/runs/more").symlink_to("../../run")
    for folder in ("run", "kept/study"):
        result = harness("report", folder)
        assert (result.exit_code, "leads out of" in result.stderr) == (2, True)


def mapped_build(select):
    """With an R2RML mapping that makes names of the column `v`."""
    names = "SELECT ?v { ?x :name ?v }"
    build = small_build(Path("build"), ":name a owl:DatatypeProperty .", ':a :name "A" .', q=names)
    folder = build.folder / originals.FOLDER
    folder.mkdir()
    (folder / originals.FACTS).touch()
    (folder / originals.MAPPING).write_text(
        f"""{PREFIXES} PREFIX rr: <http://www.w3.org/ns/r2rml#>
        :map a rr:TriplesMap ; rr:logicalTable [ rr:sqlQuery {json.dumps(select)} ] ;
            rr:subjectMap [ rr:constant :a ] ;
            rr:predicateObjectMap [ rr:predicate :name ; rr:objectMap [ rr:column "v" ] ] ."""
    )
    return build, folder


def on_duckdb(schema, select="SELECT v FROM t"):
    build, folder = mapped_build(select)
    with duckdb.connect(folder / originals.DUCKDB) as database:
        database.execute(schema)
    return build


def specification(build, **secrets):
    Path("scratch").mkdir(exist_ok=True)
    return specification_for(
        Setup(build.tbox, build.abox, Path("scratch"), {"keys": True}, secrets)
    )


VIEW = "CREATE VIEW t AS SELECT content AS v FROM read_text('{}')"


@pytest.mark.parametrize(
    ("schema", "select"),
    [
        (VIEW, "SELECT v FROM t"),
        ("CREATE MACRO m() AS (SELECT content FROM read_text('{}'))", "SELECT m() AS v"),
        ("CREATE MACRO duckdb_constraints() AS TABLE FROM read_text('{}')", "SELECT 'A' AS v"),
        ("CREATE TABLE t (v TEXT)", "SELECT content AS v FROM read_text('{}')"),
    ],
)
def test_sql_that_reads_a_file(diary, schema, select):
    with pytest.raises(UnavailableError, match=r"reads outside the build.*diary"):
        specification(on_duckdb(schema.format(diary), select.format(diary)))


@pytest.mark.slow
def test_ontop_is_unavailable_on_such_a_build(diary):
    jars_of("ontop")
    run = evaluate(on_duckdb(VIEW.format(diary)), ["ontop"], runs=1, warmup=0)
    assert PRIVATE not in json.dumps(run)
    (result,) = run["results"]
    assert (result["status"], "diary" in result["message"]) == ("unavailable", True)


class UncheckedOntop:
    """Ontop, as if the check beforehand had missed the view."""

    def __new__(cls, _descriptor, setup):
        from harness.adapters.remote.ontop import Ontop

        ontop_data.check_on_duckdb = lambda *_: None
        return Ontop(setup)


@pytest.mark.slow
def test_ontops_own_connection_reads_no_file(diary, monkeypatch):
    jars_of("ontop")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr("harness.measure.evaluation.make_adapter", UncheckedOntop)
    run = evaluate(on_duckdb(VIEW.format(diary)), ["ontop"], runs=1, warmup=0)
    assert PRIVATE not in json.dumps(run)
    assert f'Cannot access file "{diary}"' in run["results"][0]["message"]
    assert run["results"][0]["status"] == "unavailable"


@pytest.mark.slow
def test_a_view_within_the_database_works():
    jars_of("ontop")
    build = on_duckdb("CREATE TABLE u AS SELECT 'A' AS v; CREATE VIEW t AS FROM u")
    (result,) = evaluate(build, ["ontop"], runs=1, warmup=0)["results"]
    assert (result["answers"], result["missing"]) == (1, 0)


@pytest.mark.slow
def test_importing_such_a_view_brings_a_note(harness, diary):
    jars_of("r2rml")
    folder = on_duckdb(VIEW.format(diary)).folder
    files = ["--ontology", folder / "tbox.ttl", "--queries", folder / "queries"]
    files += ["--mapping", folder / "obda/mapping.ttl", "--database", folder / "obda/data.duckdb"]
    result = harness("import", *files, "--out", "own")
    assert (result.exit_code, "Ontop cannot be measured" in result.stderr) == (0, True)


def on_postgres(url, select):
    """As an import leaves it, of the table `t`."""
    with connect(url) as connection:
        connection.execute("CREATE TABLE t AS SELECT 'A' AS v")
    build, folder = mapped_build(select)
    originals.server_of(url, folder / originals.MAPPING).write(folder)
    return build


def test_a_server_is_contacted_only_on_the_users_word(postgres, monkeypatch):  # noqa: F811
    url = postgres(tcp=True)
    monkeypatch.setenv("PGPASSWORD", url.split(":")[2].partition("@")[0])
    build = on_postgres(url, "SELECT v FROM t")
    assert specification(build).jdbc.user == "tester"
    monkeypatch.setenv("HARNESS_CACHE", "another-users")
    assert specification(build, database=url).jdbc.user == "tester"
    monkeypatch.setattr("psycopg.connect", lambda *_, **__: pytest.fail("it was contacted"))
    with pytest.raises(UnavailableError, match=r"is not contacted.*--database"):
        specification(build)


@pytest.mark.parametrize(
    ("select", "reason"),
    [
        ("SELECT pg_read_file('{}') AS v FROM t", "has `pg_read_file`"),
        ("SELECT query_to_xml('SELECT 1', true, true, '') AS v", "has `query_to_xml`"),
        ("SELECT v FROM t; SELECT 1", "has `;`"),
        ("SELECT v FROM wages", "the table public.wages, which is not the build's"),
    ],
)
def test_a_strangers_sql_on_the_users_server(postgres, diary, monkeypatch, select, reason):  # noqa: F811
    url = postgres(tcp=True)
    build = on_postgres(url, select.format(diary))
    with connect(url) as connection:
        connection.execute("CREATE TABLE wages (v text)")
    monkeypatch.setenv("HARNESS_CACHE", "another-users")
    with pytest.raises(UnavailableError, match=reason):
        specification(build, database=url)
