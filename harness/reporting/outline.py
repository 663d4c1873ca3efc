"""A whole report as blocks: the findings first, then the figures, then how to repeat them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from harness.reporting import maps
from harness.reporting.blocks import Block, Bullets, Heading, Paragraph, Plot, Table
from harness.reporting.figures import counted, listed
from harness.reporting.merging import conditions, grouped, merge, setups, system_names
from harness.reporting.results import (
    NOT_MEASURED,
    Record,
    checked_results,
    is_solved,
    violations,
)
from harness.reporting.sections import measurements, orders, provenance
from harness.reporting.sections.findings import findings

TITLE = "Reasoner benchmark"


def outline(runs: Sequence[Record]) -> list[Block]:
    merged = arranged(runs)
    if len(merged) == 1:
        (run,) = merged
        title = Heading(1, f"{TITLE}: {run['title']}")
        return [title, *_one_build(run, 1), *_common(merged)]
    blocks = [Heading(1, f"{TITLE}: {listed(_maps(merged))}"), *_overview(merged)]
    for number, run in enumerate(merged, 1):
        blocks.append(Heading(2, run["title"]))
        blocks += [
            replace(block, level=3) if isinstance(block, Heading) else block
            for block in _one_build(run, number)
        ]
    return [*blocks, *_common(merged)]


def arranged(runs: Sequence[Record]) -> list[Record]:
    """The merged runs by setup and size, each with a `title` of its own and its `setup` number."""
    groups = setups(merge(runs))
    order = system_names([run for group in groups for run in group])
    seen: Counter[str] = Counter()
    titled: list[Record] = []
    for number, group in enumerate(groups, 1):
        ontologies = {run["build"]["manifest"]["ontology"] for run in group}
        for run in sorted(group, key=_size):
            title = provenance.build_title(run)
            if len(ontologies) > 1:
                title += f", ontology {run['build']['manifest']['ontology']}"
            if len(groups) > 1:
                title += f", setup {number}"
            seen[title] += 1
            title += f" ({seen[title]})" if seen[title] > 1 else ""
            systems = sorted(run["systems"], key=lambda system: order.index(system["name"]))
            titled.append({**run, "systems": systems, "title": title, "setup": number})
    return titled


def _size(run: Record) -> int:
    return int(run["build"]["manifest"]["counts"]["assertions"])


def _one_build(run: Record, number: int) -> Iterator[Block]:
    yield Bullets(findings(run))
    yield from measurements.summary(run)
    yield from measurements.answers(run, number)
    yield from maps.section(run, number)
    yield from measurements.times(run, number)
    yield from orders.section(run, number)
    yield from measurements.figures(run)
    yield from measurements.failures(run)
    yield from provenance.build(run)
    yield from provenance.commands(run)


def _common(runs: Sequence[Record]) -> Iterator[Block]:
    yield from measurements.methods([system for run in runs for system in run["systems"]])
    groups = setups(runs)
    for number, group in enumerate(groups, 1):
        suffix = f", setup {number}" if len(groups) > 1 else ""
        yield from provenance.environment(group, f"Hardware and versions{suffix}")


def _overview(runs: Sequence[Record]) -> Iterator[Block]:
    groups, numbers = setups(runs), count(1)
    if len(groups) > 1:
        yield from _differences([conditions(group[0]) for group in groups])
    for group in groups:
        yield Heading(2, f"Overview, setup {group[0]['setup']}" if len(groups) > 1 else "Overview")
        yield Bullets([*_standings(group), *_split_builds(group)])
        yield Paragraph(
            f"Each cell has the queries solved, then PAR-2. {measurements.par2_meaning(group[0])} "
            f"Measured on {provenance.hardware(group[0])}."
        )
        names = system_names(group)
        rows = [
            [run["title"], f"{_size(run):,}", *(_standing(run, name) for name in names)]
            for run in group
        ]
        yield Table(["Build", "Assertions", *names], rows)
        for family in grouped(group, _workload):
            if len(set(map(_size, family))) > 1:
                caption = (
                    f"Median time against ABox size, on {listed(_maps(family))}. "
                    f"{measurements.PLOT_MARKS}"
                )
                yield Plot("scaling", next(numbers), caption, family)


def _standings(runs: Sequence[Record]) -> list[str]:
    """A sentence for each system, over all the builds."""
    sentences = []
    for name in system_names(runs):
        own = [(run, each) for run in runs for each in run["systems"] if each["name"] == name]
        results = [result for run, system in own for result in checked_results(run, system)]
        timed = sum(len(run["queries"]) for run, _ in own) - len(results)
        rest = Counter(_why_unsolved(each) for each in results if not is_solved(each))
        reasons = ", ".join(f"{number} {reason}" for reason, number in rest.most_common())
        warnings = dict.fromkeys(text for _, each in own for text in each.get("warnings") or ())
        sentence = (
            f"{name} solved {len(results) - rest.total()} of "
            f"{counted(len(results), 'query', 'queries')} on {counted(len(own), 'build')}"
            f"{measurements.without_answers(results)}{f' ({reasons})' if reasons else ''}"
            f"{measurements.only_timed(timed)}."
        )
        sentences.append(" ".join([sentence, *(f"Note: {text}" for text in warnings)]))
    return sentences


def _why_unsolved(result: Record) -> str:
    if result["missing"] or result["unsound"]:
        return "with missing or wrong answers"
    return "with violations" if violations(result) else str(result["status"])


def _split_builds(runs: Sequence[Record]) -> Iterator[str]:
    unchanged = [r for r in runs if r["build"].get("checksums") and not r["build"]["changed_files"]]
    for same in grouped(unchanged, lambda run: frozenset(run["build"]["checksums"].items())):
        if len(same) > 1:
            yield (
                f"{'; and '.join(run['title'] for run in same)} are one build, but its runs "
                "were judged by different expected answers, as under another reference or "
                "version of harness. To compare them, delete the older runs and measure again."
            )


def _maps(runs: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys(str(run["build"]["manifest"]["name"]) for run in runs))


def _workload(run: Record) -> tuple[object, ...]:
    """Builds share a plot only if they have the same ontology and queries."""
    manifest = run["build"]["manifest"]
    ontology = [each["sha256"] for each in manifest["inputs"] if each["role"] == "ontology"]
    texts = frozenset((query["name"], query.get("text")) for query in run["queries"])
    return manifest["suite"], manifest["ontology"], *ontology, texts


def _standing(run: Record, name: str) -> str:
    for system in run["systems"]:
        if system["name"] == name and system["status"] == "unavailable":
            return "unavailable"
        if system["name"] == name:
            return f"{measurements.solved_cell(run, system)}; {measurements.par2_cell(run, system)}"
    return NOT_MEASURED


def _differences(all_conditions: Sequence[Record]) -> Iterator[Block]:
    keys = dict.fromkeys(key for each in all_conditions for key in each)
    differing = [key for key in keys if len({each.get(key) for each in all_conditions}) > 1]
    yield Paragraph(
        "These runs were made on different machines or with different settings. Each setup has "
        "tables and plots of its own, and times should not be compared across them."
    )
    rows = [
        [str(number), *(str(each.get(key, "none")) for key in differing)]
        for number, each in enumerate(all_conditions, 1)
    ]
    yield Table(["Setup", *differing], rows, "left")
