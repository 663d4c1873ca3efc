"""The adapters for systems that run inside the worker process, or as its children."""

from harness.adapters.kind import AdapterKind

_JVM = {"heap_mb": 8192}
_DL = "OWL 2 DL"

KINDS = {
    "command": AdapterKind(
        "harness.adapters.local.command:Command",
        {"query": [], "load": [], "version": [], "directory": ""},
        required=["query"],
        paths=["directory"],
        status="harness.adapters.local.command:status",
        method="A program, started for each query. Query time runs from its start to its exit.",
    ),
    "hermit": AdapterKind(
        "harness.adapters.local.hermit:Hermit",
        _JVM,
        status="harness.adapters.java:hermit_status",
        sees_order=False,
        claims=_DL,
    ),
    "konclude": AdapterKind(
        "harness.adapters.local.konclude:Konclude",
        {"program": "Konclude"},
        required=["program"],
        status="harness.adapters.local.konclude:status",
        claims=_DL,
    ),
    "owl-rl": AdapterKind(
        "harness.adapters.local.owl_rl:OwlRl",
        status="harness.adapters.local.owl_rl:status",
        claims="OWL 2 RL",
        is_rule_engine=True,
    ),
    "owlready2": AdapterKind(
        "harness.adapters.local.owlready:Owlready",
        _JVM,
        status="harness.adapters.java:owlready2_status",
        sees_order=False,
        claims=_DL,
    ),
    "oxigraph": AdapterKind(
        "harness.adapters.local.oxigraph:Oxigraph",
        status="harness.adapters.local.oxigraph:status",
        claims="none",
    ),
    "pellet": AdapterKind(
        "harness.adapters.local.pellet:Pellet",
        _JVM,
        status="harness.adapters.java:pellet_status",
        claims=_DL,
    ),
}
