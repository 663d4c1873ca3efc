"""A real PostgreSQL with PostGIS, on a private Unix socket and on 127.0.0.1.

from tests.helpers.postgres import postgres  # noqa: F401

def test_something(postgres):
    url = postgres()  # a fresh database; postgres(postgis=True) has the extension too
    url = postgres(tcp=True)  # for Java's driver, which cannot use the socket
"""

import atexit
import os
import pwd
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
from functools import cache
from itertools import count
from pathlib import Path
from urllib.parse import quote

import pytest

from harness.adapters.programs import free_ports

_USER = "tester"
_SETTINGS = (
    "listen_addresses=127.0.0.1",
    "fsync=off",
    "shared_buffers=32MB",
    "autovacuum=off",
    "jit=off",
)
# Any local user can reach the port, so it takes a password.
_PASSWORD = secrets.token_hex(12)
_numbers = count()


@pytest.fixture(scope="session")
def postgres():
    """A function that makes a fresh database and returns its connection string."""
    pytest.importorskip("psycopg", reason="needs the extra `postgres`")
    if _programs() is None:
        pytest.skip("needs PostgreSQL and PostGIS: apt-get install postgresql postgresql-postgis")
    return fresh_database


def fresh_database(postgis=False, tcp=False):
    name = f"test{next(_numbers)}"
    _run("postgres", f"CREATE DATABASE {name}")
    if postgis:
        _run(name, "CREATE EXTENSION postgis")
    if tcp:
        _run(name, f"ALTER ROLE {_USER} PASSWORD '{_PASSWORD}'")
        return f"postgresql://{_USER}:{_PASSWORD}@127.0.0.1:{_port()}/{name}"
    return _url(_socket_folder(), name)


def _run(database, statement):
    import psycopg

    with psycopg.connect(_url(_socket_folder(), database), autocommit=True) as connection:
        connection.execute(statement)


def _url(folder, database):
    return f"postgresql://{_USER}@/{database}?host={quote(str(folder))}&port={_port()}"


@cache
def _port():
    return free_ports(1)[0]


@cache
def _programs():
    """The folder of the newest server that has PostGIS. Debian keeps them off the PATH."""
    servers = Path("/usr/lib/postgresql").glob("*/bin/postgres")
    for server in sorted(servers, key=lambda path: float(path.parts[-3]), reverse=True):
        if Path("/usr/share/postgresql", server.parts[-3], "extension/postgis.control").exists():
            return server.parent
    return None


# Cached, because pytest runs an imported fixture once for each module that imports it.
@cache
def _socket_folder():
    # Not under pytest's folder: a socket's path must be short, and the server may be another user.
    folder = Path(tempfile.mkdtemp(prefix="harness-pg-", dir="/tmp"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    options = {"cwd": folder}
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root
        nobody = pwd.getpwnam("nobody")
        os.chown(folder, nobody.pw_uid, nobody.pw_gid)
        options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
    initdb = [_programs() / "initdb", "-D", "data", "-U", _USER, "--no-sync"]
    initdb += ["--auth-local=trust", "--auth-host=scram-sha-256"]
    subprocess.run(
        [*initdb, "--encoding=UTF8", "--locale=C"], check=True, stdout=subprocess.DEVNULL, **options
    )
    command = [_programs() / "postgres", "-D", "data", "-k", folder, "-p", str(_port())]
    with (folder / "log").open("wb") as log:
        server = subprocess.Popen(
            command + [f"--{setting}" for setting in _SETTINGS], stdout=log, stderr=log, **options
        )
    atexit.register(_stop, server)
    _wait_for(server, folder)
    return folder


def _wait_for(server, folder):
    deadline = time.monotonic() + 60
    ready = [_programs() / "pg_isready", "--quiet", "--dbname", _url(folder, "postgres")]
    while subprocess.run(ready).returncode != 0:
        if server.poll() is not None or time.monotonic() > deadline:
            pytest.fail(f"PostgreSQL did not start:\n{(folder / 'log').read_text()}")
        time.sleep(0.05)


def _stop(server):
    server.send_signal(signal.SIGQUIT)  # at once, without a checkpoint
    server.wait()
