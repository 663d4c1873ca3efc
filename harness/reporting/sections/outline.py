"""A whole report as blocks: the findings first, then the figures, then how to repeat them.

To add a section, write a function from a `MergedRun` to blocks, and list it in `SECTIONS`.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from harness.formats.run import Result, Run, Status
from harness.reporting import wording
from harness.reporting.blocks import Block, Bullets, Heading, Paragraph, Plot, Table
from harness.reporting.merging import MergedRun, arranged, conditions, grouped, setups, system_names
from harness.reporting.sections import findings, measurements, orders, provenance
from harness.reporting.wording import listed
from harness.support.text import counted

TITLE = "Reasoner benchmark"
# Each build gets these, in this order. A section with nothing to say yields no block.
SECTIONS: Sequence[Callable[[MergedRun], Iterable[Block]]] = (
    findings.section,
    measurements.summary,
    measurements.completeness,
    measurements.causes,
    measurements.soundness,
    measurements.answer_map,
    measurements.times,
    orders.section,
    measurements.adapter_figures,
    measurements.failures,
    provenance.build,
    provenance.commands,
)


def outline(runs: Sequence[Run]) -> list[Block]:
    """The title, an overview if there are several builds, their sections, and what they share."""
    merged = arranged(runs)
    shared = [*provenance.systems(merged), *provenance.environments(merged)]
    if len(merged) == 1:
        return [Heading(1, f"{TITLE}: {merged[0].title}"), *_sections(merged[0]), *shared]
    blocks = [Heading(1, f"{TITLE}: {_map_names(merged)}"), *_overview(merged)]
    for run in merged:
        blocks.append(Heading(2, run.title))
        blocks += [
            replace(block, level=block.level + 1) if isinstance(block, Heading) else block
            for block in _sections(run)
        ]
    return [*blocks, *shared]


def _sections(run: MergedRun) -> list[Block]:
    return [block for section in SECTIONS for block in section(run)]


def _overview(runs: Sequence[MergedRun]) -> Iterator[Block]:
    groups, numbers = setups(runs), count(1)
    if len(groups) > 1:
        yield from _differences([conditions(group[0]) for group in groups])
    for group in groups:
        yield Heading(2, f"Overview, setup {group[0].setup}" if len(groups) > 1 else "Overview")
        names = system_names(group)
        yield Bullets([*(_summary(group, name) for name in names), *_split_builds(group)])
        yield Paragraph(
            f"Each cell has the queries solved, then PAR-2. {wording.par2_meaning(group[0])} "
            f"Measured on {wording.hardware(group[0])}."
        )
        rows = [
            [run.title, f"{run.size:,}", *(_summary_cell(run, name) for name in names)]
            for run in group
        ]
        yield Table(["Build", "Assertions", *names], rows)
        for family in grouped(group, _ontology_and_queries):
            if len({run.size for run in family}) > 1:
                caption = f"Median time against ABox size, on {_map_names(family)}."
                yield Plot("scaling", next(numbers), f"{caption} {wording.PLOT_MARKS}", family)


def _summary(runs: Sequence[Run], name: str) -> str:
    """What one system solved, over all the builds."""
    own = [(run, each) for run in runs for each in run.systems if each.name == name]
    results = [result for run, system in own for result in run.ranked_results(system)]
    timed = sum(len(run.queries) for run, _ in own) - len(results)
    rest = Counter(_why_unsolved(each) for each in results if not each.is_solved)
    reasons = ", ".join(f"{number} {reason}" for reason, number in rest.most_common())
    warnings = dict.fromkeys(text for _, each in own for text in each.warnings)
    sentence = (
        f"{name} solved {len(results) - rest.total()} of "
        f"{counted(len(results), 'query', 'queries')} on {counted(len(own), 'build')}"
        f"{wording.without_answers(results)}{f' ({reasons})' if reasons else ''}"
        f"{wording.only_timed(timed)}."
    )
    return " ".join([sentence, *(f"Note: {text}" for text in warnings)])


def _why_unsolved(result: Result) -> str:
    if result.missing or result.unsound:
        return "with missing or wrong answers"
    return "with violations" if result.violations else result.status


def _summary_cell(run: Run, name: str) -> str:
    system = next((each for each in run.systems if each.name == name), None)
    if system is None:
        return Status.NOT_MEASURED
    if system.status == Status.UNAVAILABLE:
        return system.status
    return f"{wording.solved_cell(run, system)}; {wording.par2_cell(run, system)}"


def _split_builds(runs: Sequence[MergedRun]) -> Iterator[str]:
    unchanged = [run for run in runs if run.build.is_unchanged]
    for same in grouped(unchanged, lambda run: frozenset(run.build.checksums.items())):
        if len(same) > 1:
            yield (
                f"{'; and '.join(run.title for run in same)} are one build, but its runs "
                "were scored against different expected answers, as under another reference or "
                "version of harness. To compare them, delete the older runs and measure again."
            )


def _map_names(runs: Sequence[Run]) -> str:
    return listed(dict.fromkeys(run.build.manifest.name for run in runs))


def _ontology_and_queries(run: Run) -> tuple[object, ...]:
    """Builds share a plot only if these are the same."""
    manifest = run.build.manifest
    ontology = [each.sha256 for each in manifest.inputs if each.role == "ontology"]
    texts = frozenset((query.name, query.text) for query in run.queries)
    return manifest.suite, manifest.ontology, *ontology, texts


def _differences(all_conditions: Sequence[Mapping[str, object]]) -> Iterator[Block]:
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
