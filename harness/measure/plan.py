"""What is to be measured, checked before any system starts, and the command that says so."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from harness.adapters.descriptor_files import find_descriptors
from harness.adapters.descriptors import Descriptor, adapter_kind
from harness.formats.build import Build
from harness.measure.answer_map import RUN_BUDGET, STUDY_BUDGET, Budget
from harness.measure.privacy import shell_path, without_home
from harness.measure.settings import Settings, orders_wanted
from harness.support.errors import InputError
from harness.support.passwords import hide_passwords


@dataclass(frozen=True)
class Plan:
    """The build, systems, queries and settings of one run."""

    build: Build
    descriptors: Sequence[Descriptor]
    queries: str
    settings: Settings
    options: Sequence[str]  # the words that chose and configured the systems; no secrets
    reference: Descriptor | None = None  # the system whose answers are the expected ones
    permute: int | str | None = None  # how many orders of each query's atoms to try
    map_budget: Budget = STUDY_BUDGET
    overridden: Sequence[str] = ()  # the settings and secrets that options gave

    @property
    def command(self) -> str:
        """The command that repeats the run."""
        words = [*map(without_home, self.options), "--queries", self.queries]
        words += ["--permute", str(self.permute)] if self.permute else []
        options = shlex.join([*words, *self.settings.options()])
        return f"harness evaluate --build {shell_path(self.build.folder)} {options}"


def plan_for(
    build: Build,
    reasoners: Sequence[str],
    queries: str,
    settings: Settings,
    overrides: Mapping[str, str],
    reference: str | None,
    permute: int | str | None = None,
) -> Plan:
    """The plan for the options of `harness evaluate`, or InputError."""
    if not reasoners:
        raise InputError("no reasoner is named; give one with --reasoner")
    named = [*reasoners, reference] if reference else reasoners
    systems = chosen_systems(named, overrides)
    measured = list({systems[name].name: systems[name] for name in reasoners}.values())
    options = ["--reasoner", ",".join(map(without_home, reasoners))]
    options += ["--reference", reference] if reference else []
    options += override_options(list(systems.values()), overrides)
    oracle, orders, keys = systems.get(reference or ""), orders_wanted(permute), list(overrides)
    return Plan(build, measured, queries, settings, options, oracle, orders, RUN_BUDGET, keys)


def chosen_systems(names: Sequence[str], overrides: Mapping[str, str]) -> dict[str, Descriptor]:
    """The descriptor for each name or path."""
    systems = dict(zip(names, find_descriptors(names, overrides), strict=True))
    found: dict[str, Descriptor] = {}
    for descriptor in systems.values():
        if found.setdefault(descriptor.name, descriptor) != descriptor:
            raise InputError(
                f"two different reasoners are named {descriptor.name!r}; rename one's .toml file"
            )
    return systems


def override_options(descriptors: Sequence[Descriptor], overrides: Mapping[str, str]) -> list[str]:
    """The overrides as options. Secrets are left out, and so are the credentials in a URL."""
    shown = {}
    for descriptor in descriptors:
        addresses = adapter_kind(descriptor.adapter).addresses
        for key, text in overrides.items():
            if key in descriptor.settings:
                value = descriptor.settings[key]
                shown[key] = value if key in addresses else _without_passwords(value, text)
    return [word for key, text in shown.items() for word in ("--set", f"{key}={text}")]


def _without_passwords(value: object, text: str) -> str:
    """`text` is how the option gave the value."""
    if not isinstance(value, list):
        return hide_passwords([text])[0]
    return text if (words := hide_passwords(value)) == value else shlex.join(words)
