"""Measurements as the objects of results.json."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from statistics import median
from typing import Any

from harness.measure.intervals import median_interval
from harness.measure.judge import COUNTS, EXAMPLES, KEYS, Verdict
from harness.measure.measurements import Load, Measurement, Sample, Trial
from harness.measure.privacy import without_home
from harness.support.passwords import hide_passwords
from harness.support.text import abridged

_UNSTABLE_SHARE = 0.25  # of the median
_UNSTABLE_SECONDS = 0.002  # smaller spreads are the scheduler's


def system_record(measurement: Measurement) -> dict[str, Any]:
    loads = [_own_figures(load, measurement.descriptor.settings) for load in measurement.loads]
    first = loads[0]
    peaks = [load.peak_memory_bytes for load in loads if load.peak_memory_bytes]
    return {
        **measurement.descriptor.record(),
        "settings": {key: _public(each) for key, each in measurement.descriptor.settings.items()},
        "claimed_profiles": measurement.claims.profiles,
        "rdf_based": measurement.claims.rdf_based,
        "versions": measurement.versions,
        "status": first.status,
        "message": first.message,
        "load_seconds": first.seconds,
        "peak_memory_bytes": max(peaks) if peaks and first.status != "unavailable" else None,
        "repository_bytes": measurement.repository_bytes,
        "warnings": measurement.warnings,
        "loads": [asdict(load) for load in loads],
    }


def _own_figures(load: Load, settings: Mapping[str, Any]) -> Load:
    """Of a server that the user runs, the worker's memory is only the client's."""
    if not settings.get("endpoint"):
        return load
    as_it_stands = settings.get("database") or settings.get("graph_store") == ""
    return replace(load, peak_memory_bytes=None, seconds=None if as_it_stands else load.seconds)


def result_record(reasoner: str, trial: Trial, query: Mapping[str, Any]) -> dict[str, Any]:
    record = {
        "reasoner": reasoner,
        "query": trial.query.name,
        "status": trial.status,
        "message": trial.message,
        "expected": query["expected"],
        "certain": query["certain"],
        **dict.fromkeys((*KEYS, "runs_agree", "seconds", "unstable")),
        "causes": trial.causes.groups if trial.causes else None,
        "causes_sampled": trial.causes.examined if trial.causes else None,
        "unsound_claims": trial.unsound_claims,
        "figures": trial.figures,
        "orders": trial.orders,
        "load": trial.load,
        "samples": _samples(trial),
    }
    if trial.status == "ok":
        worst = trial.worst.verdict
        record |= worst
        record["runs_agree"] = all(
            _counts(each.verdict) == _counts(worst) for each in trial.samples
        )
        record |= timing(trial.samples)
    return record | {key: _abridged(record[key]) for key in (*EXAMPLES, "causes")}


def unfinished_record(reasoner: str, trial: Trial) -> dict[str, Any]:
    return {"reasoner": reasoner, "query": trial.query.name, "samples": _samples(trial)}


def timing(samples: Sequence[Sample]) -> dict[str, Any]:
    measured = [sample.seconds for sample in samples if not sample.warmup]
    middle, interval = median(measured), median_interval(measured)
    width = interval.high - interval.low if interval else 0
    return {
        "seconds": {
            "first": samples[0].seconds,
            "median": middle,
            "min": min(measured),
            "max": max(measured),
            "interval": asdict(interval) if interval else None,
        },
        "unstable": width > max(_UNSTABLE_SHARE * middle, _UNSTABLE_SECONDS),
    }


def _samples(trial: Trial) -> list[dict[str, Any]]:
    return [
        {"warmup": each.warmup, "load": each.load, "seconds": each.seconds, **_counts(each.verdict)}
        for each in trial.samples
    ]


def _public(setting: object) -> object:
    if isinstance(setting, list | tuple):
        return [without_home(word) for word in hide_passwords(setting)]
    return without_home(hide_passwords([setting])[0]) if isinstance(setting, str) else setting


def _abridged(value: object) -> object:
    """A literal may have megabytes, and an example needs few of them."""
    if isinstance(value, Mapping):
        return {key: _abridged(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_abridged(each) for each in value]
    return abridged(value) if isinstance(value, str) else value


def _counts(verdict: Verdict) -> dict[str, Any]:
    return {key: verdict[key] for key in (*COUNTS, "violations")}
