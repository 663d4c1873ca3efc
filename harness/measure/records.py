"""The records of results.json: what is known of a run at its start, and what was measured."""

import os
import platform
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from statistics import median

import psutil
from msgspec import structs

from harness import __version__
from harness.formats.run import (
    Cause,
    Environment,
    Execution,
    Interval,
    Load,
    Result,
    Run,
    RunBuild,
    RunQuery,
    RunReference,
    RunSettings,
    Status,
    System,
    Timing,
    Unfinished,
)
from harness.measure.plan import Plan
from harness.measure.privacy import public_setting, shell_path, without_home
from harness.measure.workload import Executions, Measurement
from harness.reference.explain.causes import Causes
from harness.support.notices import log
from harness.support.text import abridged

_CONFIDENCE = 0.95
_UNSTABLE_SHARE = 0.25  # of the median
_UNSTABLE_SECONDS = 0.002  # smaller spreads are the scheduler's


def new_run(plan: Plan) -> Run:
    """The run at its start: its reference, queries, systems and results are still empty."""
    build = plan.build
    if changed := build.changed_files():
        log.warning("changed since the build was made: %s", ", ".join(changed))
    command = without_home(build.manifest.command)
    return Run(
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        command=plan.command,
        settings=RunSettings(**asdict(plan.settings)),
        environment=describe_environment(),
        build=RunBuild(
            command=f"{command} --out {shell_path(build.folder)}",
            manifest=replace(build.manifest, command=command),
            checksums=dict(build.checksums),
            changed_files=changed,
        ),
        reference=RunReference(uncovered=()),
        queries=(),
        systems=(),
        results=(),
    )


def with_measurements(run: Run, systems: Sequence[Measurement], *, interrupted: bool) -> Run:
    """The run with these systems and their results, finished or not."""
    queries = {query.name: query for query in run.queries}
    measured = [(system.name, each) for system in systems for each in system.queries]
    return structs.replace(
        run,
        interrupted=interrupted,
        systems=list(map(_system, systems)),
        results=[
            _result(name, each, each.status, queries[each.query.name])
            for name, each in measured
            if each.status
        ],
        unfinished=[
            Unfinished(reasoner=name, query=each.query.name, samples=each.samples)
            for name, each in measured
            if each.samples and not each.status
        ],
    )


def _system(system: Measurement) -> System:
    driver, descriptor = system.driver, system.driver.descriptor
    loads = [_own_figures(load, descriptor.settings) for load in driver.loads]
    published = descriptor.record()
    published["settings"] = {key: public_setting(each) for key, each in descriptor.settings.items()}
    first = loads[0]
    peaks = [load.peak_memory_bytes for load in loads if load.peak_memory_bytes]
    return System(
        **published,
        claimed_profiles=driver.claims.profiles,
        rdf_based=driver.claims.rdf_based,
        versions=driver.versions,
        status=first.status,
        message=first.message,
        load_seconds=first.seconds,
        peak_memory_bytes=max(peaks) if peaks and first.status != Status.UNAVAILABLE else None,
        repository_bytes=system.repository_bytes,
        warnings=system.warnings,
        loads=loads,
    )


def _own_figures(load: Load, settings: Mapping[str, object]) -> Load:
    """Without what is not the system's: of a server that the user runs, we see only the client."""
    if not settings.get("endpoint"):
        return load
    is_loaded_by_user = settings.get("database") or settings.get("graph_store") == ""
    seconds = None if is_loaded_by_user else load.seconds
    return structs.replace(load, peak_memory_bytes=None, seconds=seconds)


def _result(reasoner: str, executions: Executions, status: Status, query: RunQuery) -> Result:
    result = Result(
        reasoner=reasoner,
        query=query.name,
        status=status,
        message=executions.message,
        expected=query.expected,
        certain=query.certain,
        causes=_causes(executions.causes) if executions.causes else None,
        causes_sampled=executions.causes.examined if executions.causes else None,
        unsound_claims=executions.unsound_claims,
        figures=executions.figures,
        orders=executions.orders,
        load=executions.load,
        samples=executions.samples,
    )
    if status != Status.OK:
        return result
    worst, seconds = executions.worst, timing(executions.samples)
    return structs.replace(
        structs.replace(result, **asdict(worst)),
        missing_examples=worst.missing_examples and list(map(_abridged, worst.missing_examples)),
        unsound_examples=worst.unsound_examples and list(map(_abridged, worst.unsound_examples)),
        runs_agree=executions.runs_agree,
        seconds=seconds,
        unstable=is_unstable(seconds),
    )


def _causes(causes: Causes) -> list[Cause]:
    return [
        structs.replace(group, example=_abridged(group.example), because=_abridged(group.because))
        for group in causes.groups
    ]


def _abridged(texts: Sequence[str]) -> list[str]:
    """A literal may have megabytes, and an example needs few of them."""
    return [abridged(text) for text in texts]


def timing(samples: Sequence[Execution]) -> Timing:
    """Warm-ups count only for the first time."""
    timed = [sample.seconds for sample in samples if not sample.warmup]
    return Timing(
        first=samples[0].seconds,
        median=median(timed),
        min=min(timed),
        max=max(timed),
        interval=median_interval(timed),
    )


def is_unstable(seconds: Timing) -> bool:
    width = seconds.interval.high - seconds.interval.low if seconds.interval else 0
    return width > max(_UNSTABLE_SHARE * seconds.median, _UNSTABLE_SECONDS)


def median_interval(values: Sequence[float]) -> Interval | None:
    """A confidence interval for the median that assumes nothing of the distribution.

    It is the narrowest pair of k-th smallest and k-th largest value that reaches 95 %. Under six
    values none does, and the whole range is given with the confidence that it has.
    """
    ordered, n = sorted(values), len(values)
    if n < 2:
        return None
    # Each value falls below the true median as a coin falls heads. Of the 2ⁿ outcomes, `misses`
    # have at most k values on one side.
    k, ways, misses = 0, 1, 2
    while True:
        ways = ways * (n - k) // (k + 1)
        if 1 - (misses + 2 * ways) / 2**n < _CONFIDENCE:
            return Interval(low=ordered[k], high=ordered[-1 - k], confidence=1 - misses / 2**n)
        k, misses = k + 1, misses + 2 * ways


def describe_environment() -> Environment:
    """The machine and the software that a measurement runs on."""
    return Environment(
        cpu=_processor(),
        cores=len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1,
        memory_bytes=psutil.virtual_memory().total,
        load_average=round(psutil.getloadavg()[0], 2),
        os=platform.platform(),
        python=f"{platform.python_implementation()} {platform.python_version()}",
        packages={"harness": __version__, **_dependency_versions()},
    )


def _processor() -> str:
    with suppress(OSError, subprocess.CalledProcessError):
        if sys.platform == "darwin":
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
        if model := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return model[1]
    return platform.machine()


def _dependency_versions() -> dict[str, str]:
    versions = {}
    with suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires("harness") or []:
            name = re.split(r"[^\w.-]", requirement)[0]
            if "extra ==" not in requirement:
                with suppress(metadata.PackageNotFoundError):
                    versions[name] = metadata.version(name)
    return versions
