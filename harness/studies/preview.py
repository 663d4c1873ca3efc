"""What a study would do, told from its files alone: nothing is run, written or contacted."""

from collections.abc import Iterator
from pathlib import Path

from harness.builders.rules.suite import find_suite
from harness.formats.build import read_build
from harness.measure.disclosure import POSTGRES_LOGIN, announce, disclosures
from harness.measure.plan import chosen_systems
from harness.studies.builds import labels_from_maps, scaled_label
from harness.studies.definition import Definition, naming_the_file, read_definition
from harness.studies.folder import check_usable
from harness.support.postgres import without_password
from harness.support.terminal import paragraph
from harness.support.text import printable


def announced_study(path: Path, folder: Path, scheduler: str | None) -> Definition:
    """Read the study, and say what code it runs and what it sends where. None has run yet."""
    study = read_definition(path)
    check_usable(folder)
    with naming_the_file(study):
        systems = chosen_systems(study.reasoners, study.overrides).values()
        sentences = [*_of_suite(study), *disclosures(systems, study.overrides)]
    if scheduler:
        sentences.append(f"the jobs go to {scheduler}, with the systems' passwords")
    announce(sentences)
    return study


def render_jobs(study: Definition, folder: Path) -> str:
    """A line for each job, for --dry-run."""
    with naming_the_file(study):
        systems = chosen_systems(study.reasoners, study.overrides).values()
        names = dict.fromkeys(each.name for each in systems)
        made = labels_from_maps(study)
        existing = dict.fromkeys(each.resolve() for each in study.builds)
        for each in existing:
            read_build(each).queries(study.queries)  # refuses what the study would refuse
    labels = [*made, *(each.name for each in existing)]
    scales = list(dict.fromkeys(study.scales))
    grown = [scaled_label(label, n) for label in labels for n in scales if n != 1]
    measured = [scaled_label(label, n) for label in labels for n in scales]
    jobs = [f"building {label}" for label in (*made, *grown)]
    jobs += [f"{name} on {label}" for label in measured for name in names]
    ending = f"Jobs: {len(jobs)}, less those that are finished in {folder}. Nothing was started."
    return "\n".join(paragraph(printable(line), rest="  ") for line in [*jobs, "", ending])


def _of_suite(study: Definition) -> Iterator[str]:
    if not study.cities and not study.maps:
        return
    suite = find_suite(study.suite)
    if suite.python and Path(study.suite).is_absolute():  # a shipped suite goes by its name
        yield f"the suite {suite.name} runs the Python file {suite.python}"
    for source in suite.sources:
        if source.kind == "sql":
            address = without_password(source.database) or "$PGHOST"
            yield f"the suite {suite.name} sends SQL and {POSTGRES_LOGIN} to {address}"
        elif source.kind == "datalog":
            files = ", ".join(map(str, source.files))
            yield f"the suite {suite.name} runs clingo on {files}"
