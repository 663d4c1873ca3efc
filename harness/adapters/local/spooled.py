"""Answers that an engine has written as SPARQL TSV of its own."""

import tempfile
import weakref
from pathlib import Path

from harness.adapters.result_files import ResultFile
from harness.adapters.tsv_results import tsv_events


class SpooledAnswers:
    """The engine writes to `path`, which lasts as long as this object."""

    def __init__(self, scratch: Path) -> None:
        with tempfile.NamedTemporaryFile(dir=scratch, suffix=".tsv", delete=False) as file:
            self.path = Path(file.name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)

    def write_tsv(self, path: Path) -> None:
        ResultFile(self.path, reader=tsv_events).write_tsv(path)
