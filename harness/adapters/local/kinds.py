"""The kinds of the adapters in this folder. This imports none of the systems."""

from harness.adapters import JVM_SETTINGS, built_in_kind

_DL = "OWL 2 DL"

KINDS = {
    "command": built_in_kind(
        "local.command:Command",
        {"query": [], "load": [], "version": [], "directory": ""},
        required=["query"],
        paths=["directory"],
        method="A program, started for each query. Query time runs from its start to its exit.",
    ),
    "hermit": built_in_kind(
        "local.hermit:Hermit", JVM_SETTINGS, "java:hermit_status", sees_order=False, claims=_DL
    ),
    "konclude": built_in_kind(
        "local.konclude:Konclude", {"program": "Konclude"}, required=["program"], claims=_DL
    ),
    "owl-rl": built_in_kind("local.owl_rl:OwlRl", claims="OWL 2 RL", is_rule_engine=True),
    "owlready2": built_in_kind(
        "local.owlready:Owlready",
        JVM_SETTINGS,
        "java:owlready2_status",
        sees_order=False,
        claims=_DL,
    ),
    "oxigraph": built_in_kind("local.oxigraph:Oxigraph", claims="none"),
    "pellet": built_in_kind("local.pellet:Pellet", JVM_SETTINGS, "java:pellet_status", claims=_DL),
}
