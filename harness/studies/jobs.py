"""The two kinds of job: making one build, and measuring one reasoner on one build.

A job's folder appears whole or not at all, so the folders alone tell what is finished.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from harness.adapters.descriptors import Descriptor
from harness.builders.from_map import build
from harness.builders.transforms.scaling import scale_build
from harness.formats.build import BUILD, Build, open_build
from harness.measure.evaluation import carry_out
from harness.measure.plan import Plan
from harness.measure.settings import Settings
from harness.reporting.runs import open_run, save_run
from harness.studies.folder import BUILDS, RUNS, place_aside, set_aside
from harness.studies.names import digest, folder_name
from harness.studies.recipes import Recipe, recipe_of_existing
from harness.studies.relative import relative_command, relative_texts
from harness.support.errors import InputError
from harness.support.signals import Interrupted, uninterrupted
from harness.support.temporary import staging_folder


@dataclass(frozen=True)
class BuildJob:
    root: Path
    recipe: Recipe
    server = None

    @property
    def label(self) -> str:
        return f"building {self.recipe.label}"

    @property
    def folder(self) -> Path:
        name = folder_name(self.recipe.label, self.recipe.digest)
        return self.recipe.existing or self.root / BUILDS / name

    @property
    def base(self) -> "BuildJob | None":
        """The job that must be done before this one."""
        return BuildJob(self.root, self.recipe.base) if self.recipe.base else None

    def is_done(self) -> bool:
        """Whether the build is there, just as the recipe has it."""
        try:
            if self.recipe.existing:
                return recipe_of_existing(self.folder).digest == self.recipe.digest
            made = open_build(self.folder)
            names = [query.name for query in made.queries()]
        except InputError:
            return False
        return not made.changed_files() and names == [query.name for query in self.recipe.queries]

    def perform(self) -> None:
        if self.recipe.existing:
            raise self.changed()
        self.folder.parent.mkdir(exist_ok=True)
        with staging_folder(self.folder.parent) as staging:
            out = staging / "build"
            if self.base:
                made = scale_build(self.base.opened(), self.recipe.factor, out)
            else:
                made = build(**self.recipe.options, out=out)
            if not self.recipe.checksums <= {each.sha256 for each in made.manifest.inputs}:
                raise self.changed()
            command = relative_command(made.manifest.command, self.root)
            BUILD.write_index(made.folder, asdict(made.manifest) | {"command": command})
            if self.folder.exists():
                set_aside(self.root, self.folder, "-edited")
            made.folder.rename(self.folder)

    def opened(self) -> Build:
        if not self.is_done():
            raise self.changed()
        return open_build(self.folder)

    def changed(self) -> InputError:
        return InputError(
            f"the files for {self.recipe.label} are not those that the study began with; run it "
            "again, with the same files on every machine"
        )


@dataclass(frozen=True)
class MeasureJob:
    root: Path
    source: BuildJob
    descriptor: Descriptor
    options: Sequence[str]
    queries: Sequence[str]
    settings: Settings
    folders: Sequence[Path]  # the user's, whose paths may show in settings and messages

    @property
    def label(self) -> str:
        return f"{self.descriptor.name} on {self.source.recipe.label}"

    @property
    def server(self) -> str | None:
        return self.descriptor.settings.get("endpoint") or None

    @property
    def folder(self) -> Path:
        recipe, system = self.source.recipe, self._relative(self.descriptor.record())
        inputs = digest(recipe.digest, system, self.queries, asdict(self.settings))
        return self.root / RUNS / folder_name(f"{recipe.label}-{self.descriptor.name}", inputs)

    def is_done(self) -> bool:
        """A system that was unavailable is tried again: it may be installed or running by now."""
        run = self._saved()
        return run is not None and all(each["status"] != "unavailable" for each in run["results"])

    def perform(self) -> None:
        queries, options = ",".join(self.queries), self._relative(self.options)
        plan = Plan(self.source.opened(), [self.descriptor], queries, self.settings, options)
        try:
            run = carry_out(plan)
        except Interrupted as interruption:
            if interruption.run:
                name = f"{self.folder.name}-interrupted"
                self._save(interruption.run, place_aside(self.root, name))
            raise
        if self.folder.exists() and self._saved() is None:
            set_aside(self.root, self.folder, "-damaged")
        self._save(run, self.folder)

    def _saved(self) -> dict[str, Any] | None:
        try:
            return open_run(self.folder)
        except InputError:
            return None

    def _save(self, run: dict[str, Any], folder: Path) -> None:
        with uninterrupted():
            for record in (run, run["build"], run["build"]["manifest"]):
                record["command"] = relative_command(record["command"], self.root)
            run["systems"] = self._relative(run["systems"])
            for result in run["results"]:
                result["message"] = self._relative(result["message"])
            save_run(run, folder)

    def _relative(self, value: Any) -> Any:
        folders = [self.root, self.descriptor.folder, *self.folders]
        return relative_texts(value, self.root, folders)


Job = BuildJob | MeasureJob
