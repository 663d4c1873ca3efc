"""Asks HermiT about whole builds, in one JVM: `python -m tests.helpers.hermit_webs FOLDER…`.

Each folder gives one line of JSON: whether the build is consistent and, if `claimed.json` lists
facts, where those differ from the members and pairs that HermiT finds.
"""

import json
import os
import sys
from pathlib import Path

from jpype import JClass

from harness.adapters import java
from harness.adapters.inputs import triples
from harness.adapters.local import owl_api
from harness.adapters.protocol import Setup


def listed(hermit, ontology):
    for concept in ontology.getClassesInSignature():
        if not concept.isBuiltIn():
            members = hermit.getInstances(concept, False).getFlattened()
            yield from ((str(x), "a", str(concept)) for x in members)
    for role in ontology.getObjectPropertiesInSignature():
        for entry in hermit.getObjectPropertyInstances(role).entrySet():
            yield from ((str(entry.getKey()), str(role), str(y)) for y in entry.getValue())


def verdict(folder):
    setup = Setup(folder / "tbox.ttl", folder / "abox.nt", folder, {})
    owl_api.write_turtle(triples(setup), folder / "all.ttl")
    ontology = owl_api.parse(folder / "all.ttl")
    hermit = JClass("org.semanticweb.HermiT.Reasoner")(ontology)
    found = {"consistent": bool(hermit.isConsistent())}
    if found["consistent"] and (folder / "claimed.json").exists():
        claimed = set(map(tuple, json.loads((folder / "claimed.json").read_text())))
        found["disputed"] = sorted(claimed ^ set(listed(hermit, ontology)))
    return found


if __name__ == "__main__":
    java.start_jvm([java.bundled("hermit") / "HermiT.jar"], heap_mb=2048)
    for name in sys.argv[1:]:
        print(json.dumps(verdict(Path(name))), flush=True)
    os._exit(0)  # the JVM's threads may abort an orderly exit
