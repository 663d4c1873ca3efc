"""Joins the runs that may share a table, and keeps all others apart."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import count
from typing import TypeVar

from msgspec.structs import asdict, replace

from harness.formats.run import Result, Run, System
from harness.reporting.wording import build_title

SomeRun = TypeVar("SomeRun", bound=Run)


class MergedRun(Run, frozen=True, kw_only=True):
    """All runs with one build, reference and setup. A report has a set of sections for each."""

    # the runs that it joins, each with the labels that its systems' names have here
    sources: Sequence[tuple[Run, Mapping[str, str]]]
    title: str = ""  # no other in the report has it
    number: int = 1  # its position in the report
    setup: int = 1  # the number of its conditions among those in the report

    @property
    def size(self) -> int:
        return self.build.manifest.counts.assertions


def merge(runs: Sequence[Run]) -> list[MergedRun]:
    """One run for each build, machine and settings, in the order given."""
    distinct = [run for number, run in enumerate(runs) if run not in runs[:number]]
    groups: list[list[Run]] = []
    for run in distinct:
        group = next((each for each in groups if all(_match(run, other) for other in each)), None)
        if group is None:
            groups.append([run])
        else:
            group.append(run)
    labels = _Labels(system_names(distinct))
    return [_joined(group, labels) for group in groups]


def arranged(runs: Sequence[Run]) -> list[MergedRun]:
    """The merged runs in the order of a report, by setup and size, with titles and numbers."""
    groups = setups(merge(runs))
    order = system_names([run for group in groups for run in group])
    seen: Counter[str] = Counter()
    titled: list[MergedRun] = []
    for setup, group in enumerate(groups, 1):
        ontologies = {run.build.manifest.ontology for run in group}
        for run in sorted(group, key=lambda run: run.size):
            title = build_title(run)
            if len(ontologies) > 1:
                title += f", ontology {run.build.manifest.ontology}"
            if len(groups) > 1:
                title += f", setup {setup}"
            seen[title] += 1
            title += f" ({seen[title]})" if seen[title] > 1 else ""
            systems = sorted(run.systems, key=lambda system: order.index(system.name))
            number = len(titled) + 1
            titled.append(replace(run, systems=systems, title=title, number=number, setup=setup))
    return titled


def conditions(run: Run) -> dict[str, object]:
    """All that must be the same for times to stand side by side, by its title in a report."""
    machine = run.environment
    return {
        "processor": machine.cpu,
        "cores": machine.cores,
        "memory (GiB)": round(machine.memory_bytes / 2**30),
        "operating system": machine.os,
        "Python": machine.python,
        "harness": machine.packages.get("harness"),
        **{key: value for key, value in asdict(run.settings).items() if value is not None},
    }


def setups(runs: Sequence[SomeRun]) -> list[list[SomeRun]]:
    """The runs by their conditions."""
    return grouped(runs, lambda run: frozenset(conditions(run).items()))


def grouped(runs: Sequence[SomeRun], key: Callable[[SomeRun], Hashable]) -> list[list[SomeRun]]:
    groups: dict[Hashable, list[SomeRun]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return list(groups.values())


def system_names(runs: Sequence[Run]) -> list[str]:
    return list(dict.fromkeys(system.name for run in runs for system in run.systems))


def _match(one: Run, other: Run) -> bool:
    expected = {query.name: (query.expected, query.certain) for query in one.queries}
    return (
        one.build.is_unchanged
        and other.build.is_unchanged
        and one.build.checksums == other.build.checksums
        and conditions(one) == conditions(other)
        and one.reference == other.reference
        and all(
            expected[query.name] == (query.expected, query.certain)
            for query in other.queries
            if query.name in expected
        )
    )


class _Labels:
    """Across the whole report, one label means one version of a system with one set of settings."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._owners: dict[str, System] = {}

    def label(self, system: System, taken: Sequence[str]) -> str:
        name = system.name
        labels = (name if number == 1 else f"{name} ({number})" for number in count(1))
        label = next(
            each
            for each in labels
            if each not in taken
            and (each == name or each not in self._names)
            and _is_same(system, self._owners.get(each, system))
        )
        if system.versions or label not in self._owners:
            self._owners[label] = system
        return label


def _is_same(one: System, other: System) -> bool:
    # A system that never started has no versions.
    versions_agree = one.versions == other.versions or not (one.versions and other.versions)
    return versions_agree and (one.adapter, one.settings) == (other.adapter, other.settings)


def _joined(runs: Sequence[Run], labels: _Labels) -> MergedRun:
    systems: list[System] = []
    results: list[Result] = []
    sources = []
    for run in runs:
        names = {}
        for system in run.systems:
            names[system.name] = labels.label(system, [each.name for each in systems])
            systems.append(replace(system, name=names[system.name]))
        results += [replace(each, reasoner=names[each.reasoner]) for each in run.results]
        sources.append((run, names))
    joined = replace(
        runs[0],
        interrupted=any(run.interrupted for run in runs),
        profiles=next((run.profiles for run in runs if run.profiles), None),
        queries=list({query.name: query for run in runs for query in run.queries}.values()),
        systems=systems,
        results=results,
    )
    return MergedRun(**asdict(joined), sources=sources)
