"""Scores replies that are written in a line, for tests of the scorer."""

import re
from contextlib import contextmanager
from pathlib import Path

from harness.formats.queries import Query
from harness.reference.engine import Reference
from tests.helpers.small_builds import PREFIXES, small_build


def query_of(text):
    return Query("q", f"{PREFIXES}SELECT {text}", Path("q.rq"))


class Scorer:
    def __init__(self, build, reference):
        self.build, self.reference = build, reference

    def written(self, text, reply, name="reply.tsv"):
        """Commas part the rows and spaces the cells; `-` is unbound."""
        header = " ".join(f"?{v}" for v in self.reference.variables(query_of(text)))
        expanded = re.sub(r"(?<![\w>]):(\w+)", r"<http://example.org/\1>", reply)
        rows = [row.split() for row in [header, *expanded.split(",")] if row.strip()]
        path = self.build.folder.parent / name
        lines = ("\t".join("" if cell == "-" else cell for cell in row) + "\n" for row in rows)
        path.write_text("".join(lines))
        return path

    def __call__(self, text, reply, **options):
        return self.reference.score(query_of(text), self.written(text, reply), **options)


@contextmanager
def scorer(folder, tbox, abox):
    build = small_build(folder / "build", tbox, abox)
    with Reference(build) as reference:
        yield Scorer(build, reference)


def faults(score):
    counts = {name: getattr(score, name) for name in ("missing", "unsound", "undecided")}
    return " ".join([*(f"{name}={n}" for name, n in counts.items() if n), *score.violations])
