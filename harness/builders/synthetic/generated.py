"""What a generator returns, and what is printed of it."""

import shlex
from dataclasses import dataclass
from itertools import groupby

from tabulate import tabulate

from harness.builders.synthetic.queries.writing import Written
from harness.formats.build import Build


@dataclass(frozen=True)
class Generated:
    build: Build
    written: Written

    def query_table(self) -> str:
        rows = []
        for kind, group in groupby(self.written.queries.items(), lambda item: item[1].kind):
            names, queries = zip(*group, strict=True)
            spec = names[0] if len(names) == 1 else f"{names[0]}-{names[-1]}"
            answers = sum(query.answers for query in queries)
            needing = sum(query.needing.get(kind, 0) for query in queries)
            rows.append((spec, kind, answers, needing))
        headers = ("Queries", "Need", "Answers", "Lost without it")
        return tabulate(rows, headers, tablefmt="plain", intfmt=",")

    def advice(self) -> str | None:
        if not self.written.uncovered:
            return None
        return (
            f"the reference does not cover {self.written.uncovered:,} of the axioms, so its "
            "answers are a lower bound. Take a DL reasoner as the reference:\n  harness evaluate "
            f"--build {shlex.quote(str(self.build.folder))} --reference hermit --reasoner NAME"
        )
