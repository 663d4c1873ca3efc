"""Virtuoso Open Source 7 on loopback, with the TBox as its inference rules."""

import os
import re
import secrets
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from harness.adapters.descriptors import Descriptor
from harness.adapters.inputs import upload_file, write_upload
from harness.adapters.literal_limits import ill_formed
from harness.adapters.programs import LOOPBACK, OwnServer, free_ports
from harness.adapters.protocol import UnavailableError
from harness.adapters.remote.replies import JSON, XML
from harness.adapters.remote.servers import StartedServer

_GRAPH = "urn:harness:build"
_RULES = "tbox"
_PAGE_BYTES = 8192
_MOST_ROWS = 2**31 - 1  # unless a request names a limit, a built-in one of 2**20 rows applies
_USED_PAGES = (
    "status('');\n"  # brings the counters up to date
    "select concat('pages', '=', cast(sys_stat('st_db_pages') - sys_stat('st_db_free_pages')"
    " as varchar));"
)
_LOST_IN_XML = re.compile(
    rb"\\[rbf]|\\(?:u|U0000)(?:000[^9Aa]|001|[Ff]{3}[EFef])"
    rb"|[\0-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]"
)
_INI = """\
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase

[TempDatabase]
DatabaseFile = temporary.db
TransactionFile = temporary.trx

[Parameters]
ServerPort = {host}:{sql_port}
DisableUnixSocket = 1
DirsAllowed = .
CaseMode = 2
CheckpointInterval = 0
SchedulerInterval = 0
NumberOfBuffers = {buffers}
MaxDirtyBuffers = {dirty_buffers}
MaxCheckpointRemap = {buffers}
MaxQueryMem = {memory_mb}M
ThreadsPerQuery = {threads}

[HTTPServer]
ServerPort = {host}:{http_port}
ServerThreads = 4
MaxKeepAlives = 4
KeepAliveTimeout = 3600

[SPARQL]
ResultSetMaxRows = {most_rows}
MaxQueryExecutionTime = 0
MaxQueryCostEstimationTime = 0
"""


def status(descriptor: Descriptor) -> dict[str, str]:
    return _versions(_programs(descriptor.settings["program"])[0])


class Virtuoso(StartedServer):
    _prologue = f'DEFINE input:inference "{_RULES}"\n'

    def start(self) -> Mapping[str, str]:
        setup = self._setup
        program, self._isql = _programs(setup.settings["program"])
        self._omitted = write_upload(setup, ill_formed)
        self._sql_port, http_port = free_ports(2)
        buffers = setup.settings["memory_mb"] * 2**20 // _PAGE_BYTES
        ini = _INI.format(
            host=LOOPBACK,
            sql_port=self._sql_port,
            http_port=http_port,
            buffers=buffers,
            dirty_buffers=buffers * 3 // 4,
            memory_mb=setup.settings["memory_mb"],
            threads=os.cpu_count() or 1,
            most_rows=_MOST_ROWS,
        )
        (setup.scratch / "virtuoso.ini").write_text(ini)
        os.environ["TZ"] = "UTC"  # answers about times must not depend on this machine's zone
        command = [program, "+foreground", "+configfile", "virtuoso.ini"]
        self._server = server = OwnServer("Virtuoso", command, setup.scratch)
        server.wait_until(lambda: f"Server online at {LOOPBACK}:" in server.output())
        self._empty_pages = self._run("checkpoint;", _USED_PAGES)
        self._connect(
            f"http://{LOOPBACK}:{http_port}/sparql",
            form={"default-graph-uri": _GRAPH, "maxrows": str(_MOST_ROWS)},
            accept=XML if _survives_xml(upload_file(setup)) else JSON,
        )
        return _versions(program)

    def load(self) -> None:
        self._loaded_pages = self._run(
            # SQL is not needed again, so other users of the machine lose the factory login.
            f"user_set_password('dba', '{secrets.token_hex()}');",
            "log_enable(2);",
            f"DB.DBA.TTLP_MT(file_open('{upload_file(self._setup).name}'), '', '{_GRAPH}', 0, 2);",
            f"rdfs_rule_set('{_RULES}', '{_GRAPH}');",
            "checkpoint;",
            _USED_PAGES,
        )

    def repository_bytes(self) -> int | None:
        """Pages that the load took; the file itself grows in large steps."""
        return max(0, self._loaded_pages - self._empty_pages) * _PAGE_BYTES or None

    def warnings(self) -> list[str]:
        if self._service.accept == XML:
            return []
        return [
            "the data holds control characters, so it replied in JSON, which is its slower form"
        ]

    def omitted(self) -> Mapping[str, str]:
        return self._omitted

    def _run(self, *statements: str) -> int:
        """Run SQL that ends in _USED_PAGES, and return that number."""
        finished = subprocess.run(
            [self._isql, f"{LOOPBACK}:{self._sql_port}", "dba", "dba"],
            input="\n".join(statements) + "\n",
            capture_output=True,
            text=True,
            errors="replace",
        )
        # isql goes on after an error, and exits with 0.
        failure = re.search(r"\*\*\* Error .*", finished.stderr + finished.stdout)
        pages = re.search(r"pages=(\d+)", finished.stdout)
        if failure or not pages:
            raise RuntimeError(f"Virtuoso failed: {failure[0] if failure else finished.stderr}")
        return int(pages[1])


def _survives_xml(data: Path) -> bool:
    """Whether the data has no control characters, which Virtuoso loses in its faster form, XML."""
    with data.open("rb") as lines:
        texts = (line for line in lines if b'"' in line and b"rdf-schema#comment>" not in line)
        return not any(map(_LOST_IN_XML.search, texts))


def _programs(name: str) -> tuple[str, str]:
    """The server, and the SQL client beside it. Elsewhere, an `isql` is likely unixODBC's."""
    if server := shutil.which(os.path.expanduser(name)):  # noqa: PTH111
        path = Path(server).resolve()
        for client in ("isql-vt", "isql-v", "isql"):
            if found := shutil.which(client, path=path.parent):
                return str(path), found
    raise UnavailableError(
        f"{name} and its isql are not found; install Virtuoso 7 (Debian: apt-get install "
        "virtuoso-opensource-7-bin), or give the server's path in the setting program"
    )


def _versions(program: str) -> dict[str, str]:
    usage = subprocess.run([program, "-?"], capture_output=True, text=True, errors="replace")
    version = re.search(r"Version (\d[\d.]*)", usage.stdout + usage.stderr)
    return {"Virtuoso": version[1] if version else "unknown"}
