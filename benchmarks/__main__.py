"""python -m benchmarks [NAME…] prints a Markdown table of the named benchmarks, or of all."""

import argparse
import compileall
import os
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tabulate import tabulate

import harness
from benchmarks import races, scale
from harness.measure.records import describe_environment

BENCHMARKS = {
    "build": races.build,
    "answers": races.answers,
    "closure": races.closure,
    "overhead": races.overhead,
    "help": races.help_text,
    "vienna": scale.vienna,
    "growth-spatial": partial(scale.growth, "spatial"),
    "growth-streets": partial(scale.growth, "streets"),
    "country": scale.country,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown: {', '.join(unknown)}")
    # An installed package has its bytecode; a checkout may not.
    compileall.compile_dir(Path(harness.__file__).parent, quiet=1)
    os.environ.pop("PYTHONUNBUFFERED", None)  # it would make clingo print byte by byte
    machine = describe_environment()
    data = Path(os.environ.get("HARNESS_DATA", "../shared/data")).resolve()
    rows = []
    for name in names:
        with TemporaryDirectory(prefix="harness-bench-") as folder:
            os.environ.update(HARNESS_OFFLINE="1", HARNESS_DATA=str(data), HARNESS_CACHE=folder)
            rows += BENCHMARKS[name](Path(folder), data)
    print(tabulate(rows, ("Work", "harness", "Beside", "Result"), "github"))
    memory = machine.memory_bytes / 2**30
    print(f"\n{machine.cpu}, {machine.cores} cores, {memory:.0f} GiB, {machine.python}")
    print(f"Load average at the start: {machine.load_average}")


main()
