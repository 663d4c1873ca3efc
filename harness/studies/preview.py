"""What a study would do, told from its files alone: nothing is run, written or contacted."""

from collections.abc import Iterator
from pathlib import Path

from harness.builders.rules.suite import find_suite
from harness.formats.build import read_build
from harness.formats.queries import read_queries, select_queries
from harness.measure.disclosure import POSTGRES_LOGIN, disclosures, visible
from harness.measure.plan import chosen_systems
from harness.studies.definition import Study, naming_the_file
from harness.studies.recipes import choices_of, label_of, map_names, scaled_label
from harness.support.postgres import without_password


def study_disclosures(study: Study, scheduler: str | None) -> list[str]:
    """The code that it runs, and what it sends where."""
    with naming_the_file(study):
        systems = chosen_systems(study.reasoners, study.overrides).values()
        sentences = [*_of_suite(study), *disclosures(systems, study.overrides)]
    if scheduler:
        sentences.append(f"the jobs go to {scheduler}, with the systems' passwords")
    return sentences


def render_jobs(study: Study, folder: Path) -> str:
    with naming_the_file(study):
        systems = chosen_systems(study.reasoners, study.overrides).values()
        names = dict.fromkeys(each.name for each in systems)
        made, given = _builds_from_maps(study), _existing_builds(study)
    scales = list(dict.fromkeys(study.scales))
    grown = [scaled_label(label, n) for label in (*made, *given) for n in scales if n != 1]
    measured = [scaled_label(label, n) for label in (*made, *given) for n in scales]
    jobs = [f"building {label}" for label in (*made, *grown)]
    jobs += [f"{name} on {label}" for label in measured for name in names]
    ending = f"Jobs: {len(jobs)}, less those that are finished in {folder}. Nothing was started."
    return "\n".join(map(visible, [*jobs, "", ending]))


def _of_suite(study: Study) -> Iterator[str]:
    if not study.cities and not study.maps:
        return
    suite = find_suite(study.suite)
    if suite.python and Path(study.suite).is_absolute():  # a shipped suite goes by its name
        yield f"the suite {suite.name} runs the Python file {suite.python}"
    for source in suite.sources:
        if source.kind == "sql":
            address = without_password(source.settings.get("database", "")) or "$PGHOST"
            yield f"the suite {suite.name} sends SQL and {POSTGRES_LOGIN} to {address}"
        elif source.kind == "datalog":
            files = ", ".join(map(str, source.files))
            yield f"the suite {suite.name} runs clingo on {files}"


def _builds_from_maps(study: Study) -> list[str]:
    if not study.cities and not study.maps:
        return []
    suite, choices = find_suite(study.suite), choices_of(study)
    select_queries(read_queries(suite.query_folder), study.queries)
    for choice in choices:
        suite.arguments(choice)
    return [label_of(name, choice) for name in map_names(study) for choice in choices]


def _existing_builds(study: Study) -> list[str]:
    folders = list(dict.fromkeys(folder.resolve() for folder in study.builds))
    for folder in folders:
        read_build(folder).queries(study.queries)
    return [folder.name for folder in folders]
