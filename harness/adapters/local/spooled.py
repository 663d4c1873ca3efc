"""Answers that an engine has written as SPARQL TSV of its own."""

import tempfile
import weakref
from pathlib import Path

from harness.adapters.results import ResultFile
from harness.rdf.results.reading import ResultsReader
from harness.rdf.results.tsv import tsv_events


class SpooledAnswers:
    """The engine writes to `path`, which lasts as long as this object."""

    def __init__(self, scratch: Path) -> None:
        with tempfile.NamedTemporaryFile(dir=scratch, suffix=".tsv", delete=False) as file:
            self.path = Path(file.name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)

    def write_tsv(self, path: Path) -> None:
        ResultFile(ResultsReader(self.path, parser=tsv_events)).write_tsv(path)
