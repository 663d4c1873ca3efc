"""Builds from databases that the real osm2pgsql has loaded."""

import shutil
import subprocess

import psycopg
import pytest

from harness import InputError, build
from harness.builders.osm.town import write_town
from tests.helpers.postgres import postgres  # noqa: F401


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "town.osm.pbf"
    write_town(path, 150, 0)
    return path


@pytest.fixture(scope="module")
def loaded(postgres, town):  # noqa: F811
    if not shutil.which("osm2pgsql"):
        pytest.skip("needs osm2pgsql: apt-get install osm2pgsql")

    def load(*options):
        url = postgres(postgis=True)
        with psycopg.connect(url) as connection:
            connection.execute("CREATE EXTENSION hstore")
        command = ["osm2pgsql", "--database", url, "--cache=50", *options, town]
        subprocess.run(command, check=True, capture_output=True)
        return url

    return load


def test_a_slim_database_gives_the_extracts_build(loaded, town):
    url = loaded("--slim", "--hstore")
    for suite in ("spatial", "streets", "transit"):
        ours, original = (
            build(osm=osm, suite=suite, out=f"{n}") for n, osm in enumerate((url, town))
        )
        assert ours.abox.read_bytes() == original.abox.read_bytes()
        assert ours.geometry.read_bytes() == original.geometry.read_bytes()


def test_geometry_tables_alone_give_the_same_counts(loaded, town, caplog):
    url = loaded("--hstore").replace("@", ":hidden@")
    for suite in ("spatial", "streets"):
        ours, original = (
            build(osm=osm, suite=suite, out=f"{n}") for n, osm in enumerate((url, town))
        )
        assert ours.manifest.counts == original.manifest.counts
    assert "no --slim tables" in caplog.text
    assert "hidden" not in (ours.folder / "manifest.json").read_text() + caplog.text


def test_another_database_is_refused(postgres):  # noqa: F811
    with pytest.raises(InputError, match="has no table planet_osm_point; load it with"):
        build(osm=postgres())
