"""The reasoning that Stardog and GraphDB claim, which depends on how they are set up."""

from collections.abc import Mapping
from typing import Any

from harness.adapters.kind import NOT_STATED

STARDOG_TYPE, STARDOG_STRIDE = "reasoning.type", "reasoning.stride"
STARDOG_TYPES = {
    "QL": "OWL 2 QL",
    "EL": "OWL 2 EL",
    "RL": "OWL 2 RL",
    "SL": "OWL 2 QL, OWL 2 EL and OWL 2 RL",
    "DL": "OWL 2 DL",
    "RDFS": "RDFS",
    "NONE": "none",
}
_GRAPHDB_RULESETS = {
    "owl2-ql": "OWL 2 QL",
    "owl2-rl": "OWL 2 RL",
    "owl-horst": "part of OWL, by rules",
    "owl-max": "part of OWL, by rules",
    "rdfs": "RDFS",
    "rdfsplus": "part of OWL, by rules",
    "empty": "none",
}


def stardog_options(settings: Mapping[str, Any]) -> dict[str, str]:
    """The database options that the settings ask for."""
    pairs = (pair.partition("=") for pair in settings["database_options"])
    given = {key.strip(): value.strip() for key, _, value in pairs}
    return {STARDOG_TYPE: settings["reasoning_type"], **given}


def uses_stride(options: Mapping[str, Any]) -> bool:
    return str(options.get(STARDOG_STRIDE)).lower() == "true"


def stardog_claims(options: Mapping[str, Any]) -> str:
    """The reasoning types are those of the usual engine, Blackout. Stride names no profile."""
    if uses_stride(options):
        return NOT_STATED
    return STARDOG_TYPES.get(str(options.get(STARDOG_TYPE, "")).upper(), NOT_STATED)


def graphdb_claims(ruleset: str) -> str:
    return _GRAPHDB_RULESETS.get(ruleset.removesuffix("-optimized"), NOT_STATED)
