"""Any program that is given the files and prints SPARQL results. No shell is involved."""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from harness.adapters.descriptors import Descriptor
from harness.adapters.programs import run_program
from harness.adapters.protocol import Answers, Setup, UnavailableError
from harness.adapters.queries import asks_for_boolean, require_local
from harness.adapters.results import ResultFile
from harness.formats.queries import Query
from harness.rdf.results.reading import ResultsReader
from harness.support.passwords import HIDDEN, hide_passwords, passwords_in

_PLACEHOLDER = re.compile(r"\{(tbox|abox|query|store)\}")
_VERSION_SECONDS = 30


class Command:
    protocol_version = 2
    _prepared: Query | None = None

    def __init__(self, setup: Setup) -> None:
        self._settings, self._scratch = setup.settings, setup.scratch
        self._paths = {
            "tbox": setup.tbox.resolve(),
            "abox": setup.abox.resolve(),
            "query": setup.scratch.resolve() / "query.rq",
            "store": setup.scratch.resolve() / "store",
        }

    def start(self) -> Mapping[str, str]:
        self._paths["store"].mkdir()
        return _versions(self._settings)

    def load(self) -> None:
        if self._settings["load"]:
            self._run(self._settings["load"])

    def prepare(self, query: Query) -> None:
        if query != self._prepared:
            require_local(query)
            self._is_ask = asks_for_boolean(query.text)
            self._paths["query"].write_text(query.text, encoding="utf-8")
            self._prepared = query

    def query(self, query: Query) -> Answers:
        self.prepare(query)
        self._prepared = None  # the program may change the file
        return ResultFile(ResultsReader(self._run(self._settings["query"])), is_ask=self._is_ask)

    def repository_bytes(self) -> int | None:
        files = (path for path in self._paths["store"].rglob("*") if path.is_file())
        return sum(file.stat().st_size for file in files) or None

    def warnings(self) -> Sequence[str]:
        if self._settings["load"]:
            return []
        return ["it has no load step, so every query time includes reading the knowledge base."]

    def close(self) -> None:
        pass

    def _run(self, template: Sequence[str]) -> Path:
        words = [_PLACEHOLDER.sub(lambda name: str(self._paths[name[1]]), w) for w in template]
        output = self._scratch / "output"
        run_program(words, output, _directory(self._settings))
        return output


def status(descriptor: Descriptor) -> Mapping[str, str]:
    return _versions(descriptor.settings)


def _directory(settings: Mapping[str, Any]) -> Path:
    return Path(settings["directory"] or Path.cwd())


def _versions(settings: Mapping[str, Any]) -> dict[str, str]:
    """What the `version` command prints. UnavailableError if any of the programs is missing."""
    folder = _directory(settings)
    if not folder.is_dir():
        raise UnavailableError(f"there is no folder {folder}; correct the descriptor's directory")
    for key in ("query", "load", "version"):
        for program in settings[key][:1]:
            is_path = os.sep in program
            if not _PLACEHOLDER.search(program) and not shutil.which(
                folder / program if is_path else program
            ):
                where = f"an executable file in {folder}" if is_path else "on the PATH"
                raise UnavailableError(f"{program} is not {where}; install it, or correct `{key}`")
    if not settings["version"]:
        return {}
    try:
        finished = subprocess.run(
            settings["version"],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_VERSION_SECONDS,
            check=True,
        )
    except (OSError, subprocess.SubprocessError) as error:
        shown = str(hide_passwords(settings["version"]))
        reason = str(error).replace(str(settings["version"]), shown)
        raise UnavailableError(f"the `version` command fails: {reason}") from error
    printed = (finished.stdout.strip() or finished.stderr.strip()).decode(errors="replace")
    for password in passwords_in(settings["version"]):
        printed = printed.replace(password, HIDDEN)
    return {Path(settings["version"][0]).name: printed.partition("\n")[0].strip()}
