"""The adapters for systems that are spoken to over HTTP, or that query a database."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from harness.adapters.kind import AdapterKind
from harness.adapters.remote import claims

JENA_REASONERS = {
    "rdfs": "RDFSExptRuleReasoner",
    "owl-micro": "OWLMicroFBRuleReasoner",
    "owl-mini": "OWLMiniFBRuleReasoner",
    "owl": "OWLFBRuleReasoner",
}
_HERE = "harness.adapters.remote"
_OVER_HTTP = "Query time runs from sending the request over HTTP to the reply's last byte."


def _named_server(
    factory: str,
    prefix: str,
    defaults: Mapping[str, Any],
    choices: Mapping[str, tuple[str, ...]] = {},
    **variables: str,
) -> AdapterKind:
    """A server that the user runs. Each variable's name is the prefix and an ending."""
    endings = {"user": "USERNAME", "password": "PASSWORD", "token": "TOKEN", **variables}
    return AdapterKind(
        f"{_HERE}.{factory}",
        {"endpoint": "", **defaults, "user": "", "auth": "auto"},
        addresses=[key for key in ("endpoint", "graph_store") if key in variables],
        choices={"auth": ("auto", "basic", "digest", "bearer", "gdb"), **choices},
        secrets=("password", "token"),
        environment={key: f"{prefix}_{ending}" for key, ending in endings.items()},
        status=f"{_HERE}.{factory.partition(':')[0]}:status",
        method=_OVER_HTTP,
    )


_STARDOG = _named_server(
    "stardog:Stardog",
    "STARDOG",
    {"database": "", "reasoning_type": "QL", "database_options": []},
    {"reasoning_type": tuple(claims.STARDOG_TYPES)},
    endpoint="ENDPOINT",
    database="DATABASE",
)
_GRAPHDB = _named_server(
    "graphdb:GraphDB",
    "GRAPHDB",
    {"database": "", "ruleset": "owl2-ql"},
    endpoint="ENDPOINT",
    database="DATABASE",
)

KINDS = {
    "endpoint": _named_server(
        "endpoint:Endpoint",
        "HARNESS_ENDPOINT",
        {"graph_store": "", "clear_cache": True},
        endpoint="URL",
        graph_store="GRAPH_STORE",
    ),
    "stardog": replace(
        _STARDOG,
        pairs=["database_options"],
        claims_of=lambda settings: claims.stardog_claims(claims.stardog_options(settings)),
    ),
    "graphdb": replace(
        _GRAPHDB,
        required=["ruleset"],
        claims_of=lambda settings: claims.graphdb_claims(settings["ruleset"]),
    ),
    "fuseki": AdapterKind(
        f"{_HERE}.fuseki:Fuseki",
        {"reasoner": "owl-micro", "heap_mb": 8192},
        choices={"reasoner": tuple(JENA_REASONERS)},
        status=f"{_HERE}.fuseki:status",
        claims="part of OWL, by rules",
        method=_OVER_HTTP,
    ),
    "ontop": AdapterKind(
        f"{_HERE}.ontop:Ontop",
        {"existential_reasoning": True, "keys": True, "heap_mb": 8192},
        secrets=("database",),  # a URL, which may hold a password
        environment={"database": "ONTOP_DATABASE"},
        status=f"{_HERE}.ontop:status",
        claims="OWL 2 QL",
        method="Load time is Ontop's start-up. Query time ends with the last row written as JSON.",
    ),
    "virtuoso": AdapterKind(
        f"{_HERE}.virtuoso:Virtuoso",
        {"program": "virtuoso-t", "memory_mb": 2048},
        required=["program"],
        status=f"{_HERE}.virtuoso:status",
        claims="hierarchies and inverses",
        method=_OVER_HTTP,
    ),
}
