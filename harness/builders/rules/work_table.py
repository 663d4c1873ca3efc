"""What `harness build --explain` shows."""

from collections.abc import Mapping

from tabulate import tabulate

from harness.builders.rules.evaluation import Work
from harness.builders.rules.program import Program
from harness.builders.rules.rule import Rule


def work_table(program: Program, work: Mapping[Rule, Work]) -> str:
    stages = [*enumerate(program.strata, start=1), ("delete", program.deletions)]
    rows = [
        (
            stage,
            ascii(r.path.name)[1:-1],
            work[r].rows,
            work[r].runs,
            work[r].seconds,
            work[r].method,
        )
        for stage, rules in stages
        for r in rules
    ]
    header = ("stratum", "rule", "rows", "runs", "seconds", "evaluated by")
    return tabulate(rows, header, intfmt=",", floatfmt=".2f") + "\n"
