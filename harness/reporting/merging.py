"""Joins the runs that may share a table, and keeps all others apart."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import count
from typing import Any

from harness.reporting.results import Record


def merge(runs: Sequence[Record]) -> list[Record]:
    """One run for each build, machine and settings. Its `sources` are the runs that it joins."""
    distinct = [run for number, run in enumerate(runs) if run not in runs[:number]]
    groups: list[list[Record]] = []
    for run in distinct:
        group = next((each for each in groups if all(_match(run, other) for other in each)), None)
        if group is None:
            groups.append([run])
        else:
            group.append(run)
    labels = _Labels(system["name"] for run in distinct for system in run["systems"])
    return [_joined(group, labels) for group in groups]


def conditions(run: Record) -> dict[str, Any]:
    """All that must be the same for times to stand side by side."""
    machine = run["environment"]
    return {
        "processor": machine["cpu"],
        "cores": machine["cores"],
        "memory (GiB)": round(machine["memory_bytes"] / 2**30),
        "operating system": machine["os"],
        "Python": machine["python"],
        "harness": machine["packages"].get("harness"),
        **{key: value for key, value in run["settings"].items() if value is not None},
    }


def setups(runs: Sequence[Record]) -> list[list[Record]]:
    """The runs by their conditions."""
    return grouped(runs, lambda run: frozenset(conditions(run).items()))


def grouped(runs: Sequence[Record], key: Callable[[Record], Hashable]) -> list[list[Record]]:
    groups: dict[Hashable, list[Record]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return list(groups.values())


def system_names(runs: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys(system["name"] for run in runs for system in run["systems"]))


def _match(one: Record, other: Record) -> bool:
    # The checksums of a build that was edited do not say what was measured.
    builds = one["build"], other["build"]
    if not all(build.get("checksums") and not build["changed_files"] for build in builds):
        return False
    expected = {query["name"]: (query["expected"], query["certain"]) for query in one["queries"]}
    return (
        builds[0]["checksums"] == builds[1]["checksums"]
        and conditions(one) == conditions(other)
        and one["reference"] == other["reference"]
        and all(
            expected[query["name"]] == (query["expected"], query["certain"])
            for query in other["queries"]
            if query["name"] in expected
        )
    )


class _Labels:
    """Across the whole report, one label means one version of a system with one set of settings."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._owners: dict[str, Record] = {}

    def label(self, system: Record, taken: Sequence[str]) -> str:
        name = system["name"]
        labels = (name if number == 1 else f"{name} ({number})" for number in count(1))
        label: str = next(
            each
            for each in labels
            if each not in taken
            and (each == name or each not in self._names)
            and _is_same(system, self._owners.get(each, system))
        )
        if system["versions"] or label not in self._owners:
            self._owners[label] = system
        return label


def _is_same(one: Record, other: Record) -> bool:
    keys = ["adapter", "settings"]
    if one["versions"] and other["versions"]:  # a system that never started has none
        keys.append("versions")
    return all(one.get(key) == other.get(key) for key in keys)


def _joined(runs: Sequence[Record], labels: _Labels) -> Record:
    systems: list[Record] = []
    results: list[Record] = []
    sources = []
    for run in runs:
        names = {}
        for system in run["systems"]:
            names[system["name"]] = labels.label(system, [each["name"] for each in systems])
            systems.append({**system, "name": names[system["name"]]})
        results += [{**each, "reasoner": names[each["reasoner"]]} for each in run["results"]]
        sources.append({**run, "systems": list(names.values()), "labels": names})
    queries = {query["name"]: query for run in runs for query in run["queries"]}
    return {
        **runs[0],
        "interrupted": any(run.get("interrupted") for run in runs),
        "profiles": next((run["profiles"] for run in runs if run.get("profiles")), None),
        "queries": list(queries.values()),
        "systems": systems,
        "results": results,
        "sources": sources,
    }
