"""Runs an adapter in a process of its own, since a JVM starts only once in a process."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness.adapters.descriptor_files import find_descriptor
from harness.adapters.descriptors import make_adapter
from harness.adapters.protocol import Setup
from harness.formats.build import open_build


def run_adapter(reasoner, build, path=""):
    """{"versions": …, "load": error or None, query name: TSV lines or error}"""
    # The machine's Java is out of reach, and the options for it would be fatal.
    environment = os.environ | {"PATH": path, "JAVA_HOME": "", "_JAVA_OPTIONS": "-Xmx1k"}
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(
            [sys.executable, __file__, str(reasoner), str(build.folder.resolve()), scratch],
            env=environment,
            check=True,
            timeout=120,
        )
        return json.loads((Path(scratch) / "outcome.json").read_text())


def _attempt(step, *arguments):
    try:
        return step(*arguments)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def _main(reasoner, folder, scratch):
    descriptor, build = find_descriptor(reasoner), open_build(folder)
    adapter = make_adapter(descriptor, Setup(build.tbox, build.abox, scratch, descriptor.settings))

    def lines(query):
        adapter.query(query).write_tsv(scratch / "answers.tsv")
        return (scratch / "answers.tsv").read_bytes().decode().split("\n")[:-1]

    outcome = {"versions": adapter.start(), "load": _attempt(adapter.load)}
    if outcome["load"] is None:
        outcome |= {query.name: _attempt(lines, query) for query in build.queries()}
    adapter.close()
    (scratch / "outcome.json").write_text(json.dumps(outcome))


if __name__ == "__main__":
    _main(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
    os._exit(0)  # an orderly end beside a JVM sometimes aborts
