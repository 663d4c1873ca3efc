import json
from pathlib import Path

import duckdb
import pytest
from pyoxigraph import CanonicalizationAlgorithm, Dataset, parse

from harness.support.postgres import connect
from tests.helpers.awkward import awkward_build
from tests.helpers.jars import jars_of
from tests.helpers.postgres import postgres  # noqa: F401
from tests.helpers.small_builds import small_build

EXPORT = ("export", "--build", "build", "--format", "obda")


def graph(path):
    triples = Dataset(parse(path=path))
    triples.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return set(triples)


@pytest.mark.parametrize("on_server", [False, True])
@pytest.mark.slow
def test_an_independent_engine_gives_back_the_abox(harness, postgres, on_server):  # noqa: F811
    jars_of("r2rml")
    build = awkward_build(Path("build"))
    database, options = "out/data.duckdb", ()
    if on_server:
        database = postgres(tcp=True)
        options = "--database", database, "--schema", 'My "%s{}" one'
    with build.abox.open("a") as abox:
        abox.write("<http://example.org/caf%C3%A9/é> <http://example.org/near> <a:> .\n")
    assert harness(*EXPORT, "--out", "out", *options).exit_code == 0
    Path("out/queries/q.rq").write_text("SELECT * { ?x <http://example.org/near> ?y }")
    Path("t.ttl").write_text("<a:A> a <http://www.w3.org/2002/07/owl#Class> .")
    done = harness(
        *("import", "--ontology", "t.ttl", "--mapping", "out/mapping.ttl"),
        *("--database", database, "--queries", "out/queries", "--out", "back"),
    )
    assert done.exit_code == 0, done.output
    assert graph("back/abox.nt") == graph(build.abox)
    if on_server:
        password = database.split(":")[2].partition("@")[0].encode()
        files = [path for path in Path().glob("[ob]*/**/*") if path.is_file()]
        assert not any(password in path.read_bytes() for path in files)


def test_keys_are_in_the_file_unless_left_out(harness):
    small_build(Path("build"), "", ":a a :A ; :r :b .")

    def kinds(*options):
        assert harness(*EXPORT, "--out", "out", "--overwrite", *options).exit_code == 0
        with duckdb.connect("out/data.duckdb", read_only=True) as database:
            rows = database.sql("SELECT constraint_type FROM duckdb_constraints()").fetchall()
        return {kind for (kind,) in rows} - {"NOT NULL"}

    assert kinds() == {"PRIMARY KEY", "FOREIGN KEY"}
    assert kinds("--no-keys") == set()
    assert json.loads(Path("out/obda.json").read_text())["keys"] is False
    assert "--overwrite" in harness(*EXPORT, "--out", "out").output


def test_on_a_server_only_an_earlier_export_is_replaced(harness, postgres):  # noqa: F811
    small_build(Path("build"), "", ":a a :A ; :r :b .")
    url = postgres()
    with connect(url) as connection:
        connection.execute("CREATE SCHEMA theirs; CREATE TABLE theirs.r AS SELECT 1")
    export = (*EXPORT, "--database", url, "--overwrite", "--out")
    assert [harness(*export, "out").exit_code for _ in range(2)] == [0, 0]
    assert "harness did not write" in harness(*export, "other", "--schema", "theirs").output
    assert not Path("other").exists()
    with connect(url) as connection:
        keys = "SELECT count(*) FROM pg_constraint WHERE contype = 'f'"
        assert connection.execute(keys).fetchall() == [(3,)]
        assert connection.execute("TABLE theirs.r").fetchall() == [(1,)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "--out DIR"),
        (("--out", "postgresql://u:secret@localhost/d"), "--database URL"),
        (("--out", "build/in"), "would change"),
        (("--out", "out", "--schema", "s"), "goes with --database"),
        (("--out", "out", "--database", "file"), "takes postgresql://"),
        (("--out", "out", "--parts", "abox"), "a whole build"),
        (("--format", "turtle", "--no-keys"), "--no-keys goes with"),
    ],
)
def test_bad_options(harness, options, message):
    small_build(Path("build"), "", ":a a :A .")
    done = harness(*EXPORT, *options)
    assert (done.exit_code, message in done.output, "secret" in done.output) == (2, True, False)
