import sys
import traceback

import pytest

from harness.support.errors import InputError
from harness.support.postgres import connect, without_password
from tests.helpers.postgres import postgres  # noqa: F401


def test_each_database_is_fresh_and_only_on_this_machine(postgres):  # noqa: F811
    with connect(postgres(postgis=True)) as connection:
        connection.execute("CREATE TABLE places AS SELECT ST_Point(1, 2) AS place")
        assert connection.execute("SHOW listen_addresses").fetchone() == ("127.0.0.1",)
    with connect(postgres()) as connection:
        assert connection.execute("SELECT to_regclass('places')").fetchone() == (None,)


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("postgresql://me:secret@db:5433/osm", "postgresql://me@db:5433/osm"),
        ("postgresql://me:s@c/r:t@db/osm", "postgresql://me@db/osm"),
        ("postgresql://db:5433/osm", "postgresql://db:5433/osm"),
        ("postgresql://db:5433/osm?password=a@b&user=me", "postgresql://db:5433/osm?user=me"),
        ("postgresql:///osm?user=me&password=secret", "postgresql:///osm?user=me"),
        (r"user=me password = 'a \' secret' dbname=osm", "user=me dbname=osm"),
        ("password=two words dbname=osm", "dbname=osm"),
    ],
)
def test_without_password(url, shown):
    assert without_password(url) == shown


@pytest.mark.parametrize(
    "template",
    [
        "postgresql://me:{0}@/osm?host={1}",
        "postgresql://me:%zz{0}@/osm?host={1}",
        "postgresql://me:a@{0}@/osm?host={1}",
        "host={1} password={0}",
        "host={1} password=my {0}",
    ],
)
def test_errors_never_show_the_password(template, tmp_path):
    url = template.format("hunter" + "2", tmp_path)
    with pytest.raises(InputError, match="connect") as raised:
        connect(url)
    assert "hunter2" not in "".join(traceback.format_exception(raised.value))


def test_a_missing_driver(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(InputError, match=r"pip install .psycopg\[binary\]"):
        connect(f"host={tmp_path}")
