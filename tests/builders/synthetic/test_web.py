import json
import math
import os
import shlex
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from harness.builders.synthetic.web import languages
from harness.builders.synthetic.web.build import write_web
from harness.builders.synthetic.web.ontologies import draw_ontologies
from harness.builders.synthetic.web.profiles import read_profile
from harness.builders.synthetic.web.rdf import triples_of
from harness.builders.synthetic.web.sources import draw_sources
from harness.formats.build import open_build
from harness.owl.axioms import read_axioms
from harness.owl.documents import read_ontology
from harness.owl.profiles import profile_violations
from harness.reference.engine import Files, Reference
from harness.support.errors import InputError
from tests.helpers.docs import code_blocks
from tests.helpers.paths import ROOT

SEEDS = int(os.environ.get("HARNESS_WEB_SEEDS", "0"))  # with any, the webs have their full size
WITHIN = {"rdfs": "QL EL RL", "dhl": "RL", "owl2-ql": "QL", "owl2-el": "EL", "owl2-rl": "RL"}
SHIPPED = sorted(path.stem for path in (ROOT / "ontology" / "profiles").glob("*.toml"))
AS_READ = {
    **{"SubClassOf": "subClassOf", "EquivalentClasses": "equivalentClass"},
    **{"DisjointClasses": "disjointWith", "SubObjectPropertyOf": "subPropertyOf"},
    **{"EquivalentObjectProperties": "equivalentProperty", "Class": "namedClass"},
    **{"ObjectPropertyDomain": "domain", "ObjectPropertyRange": "range"},
    **{"ObjectExactCardinality": "cardinality", "ObjectProperty": "namedProperty"},
    **{name.replace("Property", "ObjectProperty"): name for name in languages.CHARACTERISTICS},
    **{f"Object{n[0].upper()}{n[1:]}": n for n in (*languages.CLASS_CONSTRUCTORS, "inverseOf")},
    "ObjectPropertyChain": "propertyChainAxiom",
}


def small(name, **sizes):
    return replace(read_profile(name), **{"ontologies": 2, "mappings": 1, "sources": 4} | sizes)


def written(web, seed, folder):
    folder.mkdir()
    write_web(web, seed, folder)
    return folder


def claim_the_references_facts(folder):
    with Reference(Files(folder / "tbox.ttl", folder / "abox.nt")) as own:
        facts = [(x, "a", f"<{c}>") for c in own.classes for x in own.members(c)]
        facts += [(x, f"<{p}>", y) for p in own.properties for x, y in own.pairs(p)]
        assert facts and not own.uncovered
    (folder / "claimed.json").write_text(json.dumps(facts))
    return len(facts)


def test_hermit_finds_webs_consistent_and_agrees_on_horn_ones(tmp_path):
    folders, facts = [], 0
    for name in SHIPPED:
        web = read_profile(name) if SEEDS else small(name, classes=6, properties=4, triples=15)
        for seed in range(SEEDS or 2):
            folders.append(written(web, seed, tmp_path / f"{name}-{seed}"))
            if name in WITHIN and (SEEDS or not seed):
                facts += claim_the_references_facts(folders[-1])
    broken, wrong = (written(small("rdfs"), 0, tmp_path / name) for name in ("broken", "wrong"))
    with (broken / "tbox.ttl").open("a") as file:
        file.write("<urn:x> a owl:Nothing .")
    (wrong / "claimed.json").write_text('[["<urn:x>", "<urn:p>", "<urn:y>"]]')
    command = [sys.executable, "-m", "tests.helpers.hermit_webs", broken, wrong, *folders]
    lines = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout.splitlines()
    of_broken, of_wrong, *verdicts = map(json.loads, lines)
    assert not of_broken["consistent"] and len(of_wrong["disputed"]) > 1
    for folder, verdict in zip(folders, verdicts, strict=True):
        assert verdict["consistent"] and not verdict.get("disputed"), folder.name
    print(f"{len(folders)} webs are consistent, and HermiT agrees on {facts} facts")


@pytest.mark.parametrize("name", SHIPPED)
def test_a_web_stays_in_its_profile(name, tmp_path):
    for seed in range(SEEDS or 1):
        folder = written(small(name, axioms=60, properties=3), seed, tmp_path / str(seed))
        triples = read_ontology(folder / "tbox.ttl") + read_ontology(folder / "abox.nt")
        violations = profile_violations(read_axioms(triples))
        assert not any(violations[profile] for profile in WITHIN.get(name, "DL").split())


@pytest.mark.parametrize("language", languages.LANGUAGES)
def test_so_does_one_that_weights_all_that_its_language_allows(language, tmp_path):
    allowed = languages.LANGUAGES[language]
    lines = [f'language = "{language}"', "depth = 3", "[top_level]"]
    lines += [f"{name} = 1" for name in allowed.top_level]
    for table in ("class", "property"):
        lines.append(f"[{table}]")
        for name in getattr(languages, f"{table.upper()}_CONSTRUCTORS"):
            sides = (f"{side} = {int(name in allowed.allows(side))}" for side in ("left", "right"))
            lines.append(f"{name} = {{ {', '.join(sides)} }}")
    Path("all.toml").write_text("\n".join(lines))
    folder = written(small("all.toml", axioms=25), 0, tmp_path / "web")
    profile = "RL" if language == "DHL" else "DL" if language == "OWL Lite" else language[-2:]
    for path in [folder / "tbox.ttl", *folder.glob("web/*.ttl")]:
        assert not profile_violations(read_axioms(read_ontology(path)))[profile.replace("FS", "QL")]


def assert_drawn_by(weights, drawn):
    counts, total = Counter(drawn), len(drawn)
    assert total > 80 and counts.keys() <= weights.keys()
    for name, weight in weights.items():
        spread = math.sqrt(total * weight * (1 - weight))
        assert abs(counts[name] - total * weight) <= 4 * spread + 1, name


@pytest.mark.parametrize("name", ["owl2-el", "owl2-rl", "owl-dl"])
def test_the_written_constructors_have_the_profiles_frequencies(name):
    web = replace(read_profile(name), ontologies=15 * (SEEDS or 1), axioms=80, mappings=0)
    profile = web.profiles[0][0]
    ontologies = [each for each in draw_ontologies(web, Random(0)) if not each.is_mapping]
    axioms = [a for each in ontologies for a in read_axioms(triples_of(each)) if a.kind in AS_READ]
    assert len(axioms) == web.ontologies * 80
    assert sum(each.redrawn for each in ontologies) < len(axioms) / 100
    roots = [a.parts[0] if a.parts[0].kind == "ObjectPropertyChain" else a for a in axioms]
    assert_drawn_by(profile.top_level, [AS_READ[root.kind] for root in roots])
    for position, side in enumerate(("left", "right")):
        classes = [root.parts[position] for root in roots if root.kind == "SubClassOf"]
        assert_drawn_by(profile.classes[side], [AS_READ[each.kind] for each in classes])
        roles = [root.parts[position] for root in roots if root.kind == "SubObjectPropertyOf"]
        drawn = ["inverseOf" if r.iri.endswith("_inverse") else AS_READ[r.kind] for r in roles]
        assert_drawn_by(profile.properties[side], drawn)

    def depth(part):
        is_constructor = part.parts and part.kind != "ObjectInverseOf"
        return 1 + max(map(depth, part.parts)) if is_constructor else 0

    assert max(depth(part) for axiom in axioms for part in axiom.parts) == profile.depth


def test_shares_of_profiles_mappings_and_sources():
    web = replace(read_profile("mixed"), axioms=2, mappings=15, sources=1000)
    ontologies = draw_ontologies(web, Random(0))
    domains = [each for each in ontologies if not each.is_mapping]
    shares = Counter(each.profile.language_name for each in domains)
    assert shares == {"RDFS": 4, "OWL Lite": 2, "OWL DL": 3, "DHL": 1}
    mappings = ontologies[len(domains) :]
    edges = {(each.left.number, each.right.number) for each in mappings}
    reaching = {1}
    for _ in domains:
        reaching |= {source for source, target in edges if target in reaching}
    assert len(edges) == 15 and len(reaching) == 10
    for mapping in mappings:
        for axiom in mapping.axioms:
            used = {name.iri.partition("#")[0] for name in axiom.names.values()}
            assert used == {mapping.left.iri, mapping.right.iri}
    sources = draw_sources(web, [each.left for each in domains], Random(0))
    assert sum(len(source.facts) for source in sources) / 1000 == pytest.approx(50, abs=1.5)
    assert sum(any("sameAs" in fact[1] for fact in s.facts) for s in sources) == 271


def test_the_smallest_web(tmp_path):
    web = small("owl2-rl", ontologies=1, mappings=0, classes=2, sources=1, triples=2, same_as=1)
    for seed in range(10):
        assert "sameAs" in (written(web, seed, tmp_path / str(seed)) / "abox.nt").read_text()


def test_the_manuals_profiles_give_the_same_bytes_in_another_process(harness):
    web, own = code_blocks("docs/reference/generators.md", "toml")
    Path("own.toml").write_text(own)
    Path("web.toml").write_text(web)
    made = harness("generate", "web", "--profile", "web.toml", "--count", 4, "--out", "first")
    assert made.exit_code == 0, made.output
    assert "--build first --reference hermit" in made.stderr
    build = open_build("first")
    assert len(build.queries()) == 4
    command = [sys.executable, "-m", *shlex.split(build.manifest.command), "--out", "second"]
    subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": "7"}, check=True)
    assert Path("second/manifest.json").read_bytes() == Path("first/manifest.json").read_bytes()
    other = written(read_profile("web.toml"), 1, Path("other"))
    assert (other / "tbox.ttl").read_bytes() != build.tbox.read_bytes()


SUBCLASSES = "\n[top_level]\nsubClassOf = 1\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"give at least one entry of \[profiles\] a weight above 0"),
        ("[profiles]\nrdf = 1", "did you mean 'rdfs'"),
        ("[profiles]\nrdfs = -1", r"line 2, \[profiles\]: rdfs must be a number from 0 up"),
        ("[profiles]\nrdfs = nan", r"line 2, \[profiles\]: rdfs must be a number from 0 up"),
        ("[profiles]\nown.toml = 1", "in quotes"),
        ('[profiles]\n"bad.toml" = 1', "is a web profile"),
        ("same_as = 27.1\n[profiles]\nrdfs = 1", "a share from 0 to 1"),
        ("mappings = 1\n[profiles]\nrdfs = 1", "mappings must be a whole number from 2 to 4"),
        ("mappings = 2.5\n[profiles]\nrdfs = 1", "mappings must be a whole number from 2 to 4"),
        ("classes = 2.5", "line 1: classes must be a whole number from 2 to 100,000"),
        ("depth = true" + SUBCLASSES, "line 1: depth must be a whole number from 1 to 5"),
        ("profiles = 1", "profiles must be a table"),
        ("source = 2\n[profiles]\nrdfs = 1", "did you mean 'sources'"),
        ("[profiles]\nrdfs = 1\nsources = 5", r"sources belongs above \[profiles\]"),
        ("sources = 2" + SUBCLASSES, "sources belongs in a web profile"),
        ("[top_level]\nsubclassOf = 1", "did you mean 'subClassOf'"),
        ('language = "OWL 3"' + SUBCLASSES, "unknown language"),
        ('language = "owl2 el"\n[top_level]\nSymmetricProperty = 1', "does not allow Symmetric"),
        ('language = "OWL 2 RL"' + SUBCLASSES + "[class]\nunionOf = 1", "unionOf on the right"),
        (
            SUBCLASSES + "[class]\nnamedClass = { left = 1 }",
            r"\[class\] a weight above 0 on the right",
        ),
        (SUBCLASSES + "[class]\nnamedClass = { lhs = 1 }", "unknown key 'lhs'"),
    ],
)
def test_bad_profiles(text, message):
    Path("bad.toml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.toml.*{message}"):
        read_profile("bad.toml")


def test_whole_numbers_may_be_written_as_floats():
    Path("web.toml").write_text("sources = 1e2\nmappings = 3.0\n[profiles]\nrdfs = 1")
    web = read_profile("web.toml")
    assert repr((web.sources, web.mappings)) == "(100, 3)"
