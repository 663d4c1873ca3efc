"""The kinds of the adapters in this folder. This imports none of the systems.

The claims of Stardog and GraphDB depend on their settings, and are worked out here too.
"""

from collections.abc import Mapping
from typing import Any

from harness.adapters import JVM_SETTINGS, built_in_kind
from harness.adapters.kind import NOT_STATED, AdapterKind

STARDOG_TYPE, STARDOG_STRIDE = "reasoning.type", "reasoning.stride"
_STARDOG_TYPES = {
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
JENA_REASONERS = {
    "rdfs": "RDFSExptRuleReasoner",
    "owl-micro": "OWLMicroFBRuleReasoner",
    "owl-mini": "OWLMiniFBRuleReasoner",
    "owl": "OWLFBRuleReasoner",
}
_OVER_HTTP = "Query time runs from sending the request over HTTP to the reply's last byte."


def stardog_options(settings: Mapping[str, Any]) -> dict[str, str]:
    """The database options that the settings ask for."""
    pairs = (pair.partition("=") for pair in settings["database_options"])
    given = {key.strip(): value.strip() for key, _, value in pairs}
    return {STARDOG_TYPE: settings["reasoning_type"], **given}


def uses_stride(options: Mapping[str, Any]) -> bool:
    return str(options.get(STARDOG_STRIDE)).lower() == "true"


def stardog_claims(options: Mapping[str, Any]) -> str:
    """The profile of the reasoning type, under the usual engine, Blackout. Stride has none."""
    if uses_stride(options):
        return NOT_STATED
    return _STARDOG_TYPES.get(str(options.get(STARDOG_TYPE, "")).upper(), NOT_STATED)


def graphdb_claims(ruleset: str) -> str:
    return _GRAPHDB_RULESETS.get(ruleset.removesuffix("-optimized"), NOT_STATED)


def _named_server(
    factory: str,
    prefix: str,
    defaults: Mapping[str, Any],
    variables: Mapping[str, str],
    choices: Mapping[str, tuple[str, ...]] = {},
    **fields: Any,
) -> AdapterKind:
    """The kind for a server that the user runs, with the settings for its address and its login.

    `variables` has the ending, after the prefix, of each further setting's environment variable.
    """
    endings = {"user": "USERNAME", "password": "PASSWORD", "token": "TOKEN", **variables}
    return built_in_kind(
        factory,
        {"endpoint": "", **defaults, "user": "", "auth": "auto"},
        addresses=[key for key in ("endpoint", "graph_store") if key in variables],
        choices={"auth": ("auto", "basic", "digest", "bearer", "gdb"), **choices},
        secrets=("password", "token"),
        environment={key: f"{prefix}_{ending}" for key, ending in endings.items()},
        status=f"{factory}.status",
        method=_OVER_HTTP,
        **fields,
    )


KINDS = {
    "endpoint": _named_server(
        "remote.endpoint:Endpoint",
        "HARNESS_ENDPOINT",
        {"graph_store": "", "clear_cache": True},
        {"endpoint": "URL", "graph_store": "GRAPH_STORE"},
    ),
    "stardog": _named_server(
        "remote.stardog:Stardog",
        "STARDOG",
        {"database": "", "reasoning_type": "QL", "database_options": []},
        {"endpoint": "ENDPOINT", "database": "DATABASE"},
        choices={"reasoning_type": tuple(_STARDOG_TYPES)},
        pairs=["database_options"],
        claims_of=lambda settings: stardog_claims(stardog_options(settings)),
    ),
    "graphdb": _named_server(
        "remote.graphdb:GraphDB",
        "GRAPHDB",
        {"database": "", "ruleset": "owl2-ql"},
        {"endpoint": "ENDPOINT", "database": "DATABASE"},
        required=["ruleset"],
        claims_of=lambda settings: graphdb_claims(settings["ruleset"]),
        is_rule_engine=True,
    ),
    "fuseki": built_in_kind(
        "remote.fuseki:Fuseki",
        {"reasoner": "owl-micro", **JVM_SETTINGS},
        choices={"reasoner": tuple(JENA_REASONERS)},
        claims="part of OWL, by rules",
        is_rule_engine=True,
        method=_OVER_HTTP,
    ),
    "ontop": built_in_kind(
        "remote.ontop:Ontop",
        {"existential_reasoning": True, "keys": True, **JVM_SETTINGS},
        secrets=("database",),  # a URL, which may hold a password
        environment={"database": "ONTOP_DATABASE"},
        claims="OWL 2 QL",
        method="Load time is Ontop's start-up. Query time ends with the last row written as JSON.",
    ),
    "virtuoso": built_in_kind(
        "remote.virtuoso:Virtuoso",
        {"program": "virtuoso-t", "memory_mb": 2048},
        required=["program"],
        claims="hierarchies and inverses",
        is_rule_engine=True,
        method=_OVER_HTTP,
    ),
}
