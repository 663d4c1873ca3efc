"""The two kinds of job: making one build, and measuring one reasoner on one build.

A job's folder appears whole or not at all, so the folders alone tell what is finished.
"""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from msgspec import structs

from harness.adapters.descriptors import Descriptor
from harness.builders.from_map import build
from harness.builders.transforms.scaling import scale_build
from harness.formats.build import BUILD, Build, open_build
from harness.formats.run import Run, Status
from harness.formats.run_folder import read_run
from harness.formats.study import RUNS
from harness.measure.evaluation import carry_out
from harness.measure.plan import Plan
from harness.measure.settings import Settings
from harness.reporting.runs import save_run
from harness.studies.builds import BuildSpec, spec_of_existing
from harness.studies.folder import (
    BUILDS,
    digest,
    folder_name,
    locked,
    relative_command,
    relative_texts,
    set_aside,
    superseded_path,
)
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.signals import Interrupted, uninterrupted
from harness.support.temporary import own_temporary_folder, shared_temporary_folder, staging_folder


@dataclass(frozen=True)
class BuildJob:
    """Makes one build in the study's folder, or checks that the user's own is unchanged."""

    root: Path
    spec: BuildSpec
    server = None  # unlike a MeasureJob, it never occupies one

    @property
    def label(self) -> str:
        return f"building {self.spec.label}"

    @property
    def folder(self) -> Path:
        name = folder_name(self.spec.label, self.spec.digest)
        return self.spec.existing or self.root / BUILDS / name

    @property
    def base(self) -> "BuildJob | None":
        """The job that must be done before this one."""
        return BuildJob(self.root, self.spec.base) if self.spec.base else None

    def is_done(self) -> bool:
        """Whether the build is there, just as the specification has it."""
        try:
            if self.spec.existing:
                return spec_of_existing(self.folder).digest == self.spec.digest
            made = open_build(self.folder)
            names = [query.name for query in made.queries()]
        except InputError:
            return False
        return not made.changed_files() and names == [query.name for query in self.spec.queries]

    def perform(self) -> None:
        if self.spec.existing:
            raise self.changed()
        self.folder.parent.mkdir(exist_ok=True)
        with staging_folder(self.folder.parent) as staging:
            out = staging / "build"
            if self.base:
                made = scale_build(self.base.opened(), self.spec.factor, out)
            else:
                made = build(**self.spec.options, out=out)
            if not self.spec.checksums <= {each.sha256 for each in made.manifest.inputs}:
                raise self.changed()
            command = relative_command(made.manifest.command, self.root)
            BUILD.write_index(made.folder, asdict(replace(made.manifest, command=command)))
            if self.folder.exists():
                set_aside(self.root, self.folder, "-edited")
            made.folder.rename(self.folder)

    def opened(self) -> Build:
        if not self.is_done():
            raise self.changed()
        return open_build(self.folder)

    def changed(self) -> InputError:
        return InputError(
            f"the files for {self.spec.label} are not those that the study began with; run it "
            "again, with the same files on every machine"
        )


@dataclass(frozen=True)
class MeasureJob:
    """Measures one reasoner on one build."""

    root: Path
    source: BuildJob
    descriptor: Descriptor
    options: Sequence[str]
    queries: Sequence[str]
    settings: Settings
    folders: Sequence[Path]  # the user's, whose paths may show in settings and messages

    @property
    def label(self) -> str:
        return f"{self.descriptor.name} on {self.source.spec.label}"

    @property
    def server(self) -> str | None:
        """The address of the user's server that it measures, if any."""
        return self.descriptor.settings.get("endpoint") or None

    @property
    def folder(self) -> Path:
        spec, system = self.source.spec, self._relative(self.descriptor.record())
        inputs = digest(spec.digest, system, self.queries, asdict(self.settings))
        return self.root / RUNS / folder_name(f"{spec.label}-{self.descriptor.name}", inputs)

    def is_done(self) -> bool:
        """A system that was unavailable is tried again: it may be installed or running by now."""
        run = self._saved()
        return run is not None and all(each.status != Status.UNAVAILABLE for each in run.results)

    def perform(self) -> None:
        queries, options = ",".join(self.queries), self._relative(self.options)
        plan = Plan(self.source.opened(), [self.descriptor], queries, self.settings, options)
        try:
            run = carry_out(plan)
        except Interrupted as interruption:
            if interruption.run:
                name = f"{self.folder.name}-interrupted"
                self._save(interruption.run, superseded_path(self.root, name))
            raise
        if self.folder.exists() and self._saved() is None:
            set_aside(self.root, self.folder, "-damaged")
        self._save(run, self.folder)

    def _saved(self) -> Run | None:
        try:
            return read_run(self.folder)
        except InputError:
            return None

    @uninterrupted()
    def _save(self, run: Run, folder: Path) -> None:
        """With the paths in it starting from the study's folder."""
        command = partial(relative_command, root=self.root)
        manifest = replace(run.build.manifest, command=command(run.build.manifest.command))
        relative = structs.replace(
            run,
            command=command(run.command),
            build=structs.replace(run.build, command=command(run.build.command), manifest=manifest),
            systems=self._relative(run.systems),
            results=[structs.replace(r, message=self._relative(r.message)) for r in run.results],
        )
        save_run(relative.as_document(), folder)

    def _relative(self, value: Any) -> Any:
        folders = [self.root, self.descriptor.folder, *self.folders]
        return relative_texts(value, self.root, folders)


Job = BuildJob | MeasureJob


def machine_lock() -> AbstractContextManager[None]:
    """No other job of this user's studies runs on the machine meanwhile."""
    path = shared_temporary_folder() / f"harness-machine-{os.getuid()}.lock"
    return locked(path, lambda: log.warning("waiting for another study's job on this machine"))


def perform_alone(job: Job) -> None:
    """Do the job unless it is done, while no other runs on this machine."""
    with machine_lock(), own_temporary_folder():
        if not job.is_done():  # what a killed study had begun may have ended while we waited
            job.perform()
