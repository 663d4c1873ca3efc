"""Runs with chosen figures, for tests of the reports."""

from dataclasses import asdict

from harness.formats.build import Counts, Input, Manifest
from harness.formats.run_folder import as_run


def result(median=1.0, spread=0.0, **changes):
    seconds = {"first": median, "median": median, "min": median - spread, "max": median + spread}
    return {
        **{"status": "ok", "message": None, "load": 0, "seconds": seconds, "unstable": False},
        **{"answers": 10, "expected": 10, "certain": 10, "runs_agree": True},
        **dict.fromkeys(("missing", "missing_certain", "unsound", "anonymous"), 0),
        **changes,
    }


def failed(status, message="why"):
    unknown = dict.fromkeys(("answers", "missing", "unsound", "seconds", "runs_agree"))
    return result(status=status, message=message, **unknown)


def made_up_document(results, loads=None, runs=5, word="word", size=2, **changes):
    """`results` maps each system's name to its results; `word` stands for all other text.

    Runs of one `size` are on one build.
    """
    counts = Counts(size, 1, {f"http://example.org/{word}": 1}, {f"urn:{word}": 1}, {})
    inputs = (Input("map", word, "0" * 64),)
    manifest = Manifest(
        word, word, word, {word: word}, 0, word, inputs, {}, counts, {word: 1}, word
    )
    texts = dict.fromkeys(("title", "claims", "method"), word)
    return {
        "started": "2000-01-01T00:00:00+00:00",
        "command": word,
        "settings": {"runs": runs, "warmup": 1, "timeout": 600, "load_timeout": 3600},
        "environment": {
            **{"cpu": word, "cores": 2, "memory_bytes": 2**33, "load_average": 0.1},
            **{"os": word, "python": word, "packages": {word: word}},
        },
        "build": {
            **{"command": manifest.command, "manifest": asdict(manifest), "changed_files": []},
            "checksums": {"tbox.ttl": "0", "abox.nt": str(size)},
        },
        "reference": {"uncovered": []},
        "queries": [
            {"name": f"q{number}", "expected": each["expected"], "certain": each["certain"]}
            for number, each in enumerate(next(iter(results.values())), 1)
        ],
        "systems": [
            {
                **{"name": name, **texts, "settings": {word: word}, "versions": {word: word}},
                **{"status": "ok", "load_seconds": (loads or {}).get(name, 1.0)},
                **{"peak_memory_bytes": 2**27, "loads": [{"status": "ok"}]},
            }
            for name in results
        ],
        "results": [
            {"reasoner": name, "query": f"q{number}", **each}
            for name in results
            for number, each in enumerate(results[name], 1)
        ],
        **changes,
    }


def made_up_run(*arguments, **options):
    return as_run(made_up_document(*arguments, **options))
