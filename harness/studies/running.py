"""Takes a study from its file to its report, doing only what is not yet done."""

import shlex
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path

from harness.formats.queries import select_queries
from harness.formats.run import Run, RunSettings
from harness.formats.run_folder import read_run
from harness.formats.study import PlannedRun, Study
from harness.measure.plan import chosen_systems, override_options
from harness.reporting.bundle import write_report
from harness.studies.builds import build_specs
from harness.studies.cluster import cluster_runner
from harness.studies.definition import Definition, naming_the_file
from harness.studies.folder import (
    REPORT,
    keep_only,
    relative_word,
    reserved,
    set_aside,
    write_index,
)
from harness.studies.jobs import BuildJob, Job, MeasureJob, perform_alone
from harness.studies.preview import announced_study
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.signals import interruptible


def run_study(path: Path, folder: Path, scheduler: str | None) -> tuple[dict[str, Run], int, Path]:
    """Returns all runs by their folders' names, the number of the new ones, and the report."""
    study, root = announced_study(path, folder, scheduler), folder.resolve()
    with naming_the_file(study):
        jobs = _jobs(study, root)
    runner = cluster_runner(scheduler) if scheduler else nullcontext(_run_here)
    with interruptible(), runner as run, reserved(folder):
        write_index(root, _index(study, root, jobs, finished=False))
        keep_only(root, {job.folder.name for job in jobs})
        pending = [job for job in jobs if not job.is_done()]
        if len(pending) < len(jobs):
            log.info("%d of %d runs are finished already", len(jobs) - len(pending), len(jobs))
        if pending and (root / REPORT).exists():
            set_aside(root, root / REPORT)
        sources = _undone([job.source for job in pending])
        # All builds come first, so that a bad one shows before hours of measuring.
        run(_undone([each.base or each for each in sources]))
        run([each for each in sources if each.base])
        run(pending)
        runs = {job.folder.name: read_run(job.folder) for job in jobs}
        with working("Writing the report"):
            report = write_report(list(runs.values()), folder / REPORT)
        write_index(root, _index(study, root, jobs, finished=True))
    return runs, len(pending), report


def _undone(builds: Sequence[BuildJob]) -> list[BuildJob]:
    return [each for each in {job.folder: job for job in builds}.values() if not each.is_done()]


def _jobs(study: Definition, root: Path) -> list[MeasureJob]:
    systems = {}  # by their own names, so that one that is listed twice is measured once
    for name, each in chosen_systems(study.reasoners, study.overrides).items():
        options = override_options([each], study.overrides)
        systems[each.name] = each, ["--reasoner", relative_word(name, root), *options]
    jobs = []
    for spec in build_specs(study):
        try:
            queries = [query.name for query in select_queries(spec.queries, study.queries)]
        except InputError as error:
            raise InputError(f"{spec.label}: {error}") from error
        source, folders = BuildJob(root, spec), [study.path.resolve().parent]
        jobs += [
            MeasureJob(root, source, descriptor, options, queries, study.settings, folders)
            for descriptor, options in systems.values()
        ]
    return jobs


def _run_here(jobs: Sequence[Job]) -> None:
    for number, job in enumerate(jobs, 1):
        log.info("[%d/%d] %s", number, len(jobs), job.label)
        perform_alone(job)


def _index(study: Definition, root: Path, jobs: Sequence[MeasureJob], finished: bool) -> Study:
    file = relative_word(str(study.path.resolve()), root)
    return Study(
        command=shlex.join(["harness", "run", file, "--out", "."]),
        finished=finished,
        settings=RunSettings(**asdict(study.settings)),
        runs=[
            PlannedRun(
                folder=relative_word(str(job.folder), root),
                build=relative_word(str(job.source.folder), root),
                reasoner=job.descriptor.name,
            )
            for job in jobs
        ],
    )
