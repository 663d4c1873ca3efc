"""Takes a study from its file to its report, doing only what is not yet done."""

import shlex
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from harness.formats.queries import select_queries
from harness.measure.disclosure import announce
from harness.measure.plan import chosen_systems, override_options
from harness.reporting.bundle import write_report
from harness.reporting.runs import open_run
from harness.studies.cluster import cluster_runner
from harness.studies.definition import Study, naming_the_file, read_study
from harness.studies.folder import REPORT, check_usable, claimed, keep_only, set_aside, write_index
from harness.studies.job_process import perform_alone
from harness.studies.jobs import BuildJob, Job, MeasureJob
from harness.studies.preview import study_disclosures
from harness.studies.recipes import recipes
from harness.studies.relative import relative_word
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.signals import interruptible


@dataclass(frozen=True)
class Outcome:
    runs: dict[str, dict[str, Any]]  # by label
    measured: int  # the other runs were there already
    report: Path


def announced_study(path: Path, folder: Path, scheduler: str | None) -> Study:
    """Read the study, and say what it starts and sends. None of its code has run yet."""
    study = read_study(path)
    check_usable(folder)
    announce(study_disclosures(study, scheduler))
    return study


def run_study(path: Path, folder: Path, scheduler: str | None = None) -> Outcome:
    study, root = announced_study(path, folder, scheduler), folder.resolve()
    with naming_the_file(study):
        jobs = _jobs(study, root)
    runner = cluster_runner(scheduler) if scheduler else nullcontext(_run_here)
    with interruptible(), runner as run, claimed(folder):
        write_index(root, _index(study, root, jobs, finished=False))
        keep_only(root, {job.folder.name for job in jobs})
        due = [job for job in jobs if not job.is_done()]
        if len(due) < len(jobs):
            log.info("%d of %d runs are finished already", len(jobs) - len(due), len(jobs))
        if due and (root / REPORT).exists():
            set_aside(root, root / REPORT)
        sources = _undone([job.source for job in due])
        # All builds come first, so that a bad one shows before hours of measuring.
        run(_undone([each.base or each for each in sources]))
        run([each for each in sources if each.base])
        run(due)
        runs = {job.folder.name: open_run(job.folder) for job in jobs}
        with working("Writing the report"):
            report = write_report(list(runs.values()), folder / REPORT)
        write_index(root, _index(study, root, jobs, finished=True))
    return Outcome(runs, len(due), report)


def _undone(builds: Sequence[BuildJob]) -> list[BuildJob]:
    return [each for each in {job.folder: job for job in builds}.values() if not each.is_done()]


def _jobs(study: Study, root: Path) -> list[MeasureJob]:
    found = chosen_systems(study.reasoners, study.overrides)
    descriptors = {each.name: each for each in found.values()}.values()
    options = {
        each.name: [
            "--reasoner",
            relative_word(name, root),
            *override_options([each], study.overrides),
        ]
        for name, each in found.items()
    }
    jobs = []
    for recipe in recipes(study):
        try:
            queries = [query.name for query in select_queries(recipe.queries, study.queries)]
        except InputError as error:
            raise InputError(f"{recipe.label}: {error}") from error
        source, folders = BuildJob(root, recipe), [study.path.resolve().parent]
        jobs += [
            MeasureJob(root, source, each, options[each.name], queries, study.settings, folders)
            for each in descriptors
        ]
    return jobs


def _run_here(jobs: Sequence[Job]) -> None:
    for number, job in enumerate(jobs, 1):
        log.info("[%d/%d] %s", number, len(jobs), job.label)
        perform_alone(job)


def _index(study: Study, root: Path, jobs: Sequence[MeasureJob], finished: bool) -> dict[str, Any]:
    file = relative_word(str(study.path.resolve()), root)
    return {
        "command": shlex.join(["harness", "run", file, "--out", "."]),
        "finished": finished,
        "settings": asdict(study.settings),
        "runs": [
            {
                "folder": relative_word(str(job.folder), root),
                "build": relative_word(str(job.source.folder), root),
                "reasoner": job.descriptor.name,
            }
            for job in jobs
        ],
    }
