"""Time and memory at sizes where reasoners break. Each is one run."""

import sys
from pathlib import Path

import osmium

from benchmarks.timing import Cost, Row, harness, run
from harness import open_build

_TOWN = (
    "import sys, pathlib, harness.builders.osm.town as t; "
    "t.write_town(pathlib.Path(sys.argv[1]), {}, 0)"
)
_COUNTRY_PLACES, _COUNTRY_METRES = 450_000, 700


def vienna(folder: Path, _data: Path) -> list[Row]:
    built = harness("build", "--city", "vienna-pois", "--param", "next=500", "--out", folder / "b")
    return _with_answers("vienna-pois, 500 m", built, folder / "b")


def growth(suite: str, folder: Path, data: Path) -> list[Row]:
    """A town with as many objects as Aachen's extract, and one with ten times as many."""
    per_place = _objects(_town(folder, 5000)) / 5000
    places = round(_objects(data / "osm" / "aachen.osm.pbf") / per_place)
    towns = [_town(folder, size) for size in (places, 10 * places)]
    small, large = (
        harness("build", "--osm", town, "--suite", suite, "--out", folder / "b") for town in towns
    )
    time, memory = large.seconds / small.seconds, large.peak_bytes / small.peak_bytes
    work = f"`{suite}` build of a town of {_objects(towns[1]):,} objects"
    result = f"{time:.1f}× the time, {memory:.1f}× the memory"
    return [(work, str(large), f"{_objects(towns[0]):,} objects: {small}", result)]


def country(folder: Path, _data: Path) -> list[Row]:
    options = ("--param", f"next={_COUNTRY_METRES}", "--store", "disk", "--out", folder / "b")
    built = harness("build", "--osm", _town(folder, _COUNTRY_PLACES), *options)
    print("Built:", built, file=sys.stderr)
    work = f"a town of {_COUNTRY_PLACES:,} places, {_COUNTRY_METRES} m, on disk"
    return _with_answers(work, built, folder / "b")


def _with_answers(work: str, built: Cost, folder: Path) -> list[Row]:
    answered = harness("answers", "--build", folder, "--count")
    if "-" in (counts := answered.output.split()[1::2]):
        raise SystemExit(f"{work}: some answers are unknown ({answered}):\n{answered.output}")
    rows = sum(map(int, counts))
    assertions = open_build(folder).manifest.counts.assertions
    return [
        (f"Build of {work}", str(built), "", f"{assertions:,} assertions"),
        ("Its reference answers, q1–q5", str(answered), "", f"{rows:,} rows"),
    ]


def _town(folder: Path, places: int) -> Path:
    # In a process of its own: a child's peak memory starts at its parent's size.
    path = folder / f"town{places}.osm.pbf"
    run(sys.executable, "-c", _TOWN.format(places), path)
    return path


def _objects(path: Path) -> int:
    return sum(1 for _ in osmium.FileProcessor(path))
