"""Random knowledge bases, in OWL 2 QL for even seeds and Horn for odd ones."""

import json
import os
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass, field

import pytest
from pyoxigraph import RdfFormat, parse, serialize

from harness.reference import engine
from harness.reference.engine import Reference
from harness.support.errors import InputError
from tests.helpers.paths import ROOT
from tests.helpers.plain_chase import Chase
from tests.helpers.random_knowledge import CLASSES, DATA, PROPERTIES, Case, random_case
from tests.helpers.small_builds import PREFIXES, small_build

FIRST = int(os.environ.get("HARNESS_RANDOM_FIRST", "0"))
SEEDS = range(FIRST, FIRST + int(os.environ.get("HARNESS_RANDOM_CASES", "28")))


@dataclass
class Outcome:
    case: Case
    chase: Chase
    facts: set | None = None  # None if the reference finds it inconsistent
    exact: bool = True
    answers: list = field(default_factory=list)  # named, certain or None, rows called unsound


def deepest_chase(case):
    for depth in (9, 7, 5, 4, 3):
        try:
            return Chase(case, depth)
        except OverflowError:
            continue
    return Chase(case, 2)


def abbreviated(rows):
    return {tuple(t.replace("<http://example.org/", ":").rstrip(">") for t in row) for row in rows}


def in_full(term):
    return f"<http://example.org/{term[1:]}>" if term[0] == ":" else term


def outcome_of(seed, folder):
    case = random_case(seed)
    outcome = Outcome(case, deepest_chase(case))
    build = small_build(folder / "build", case.tbox, case.abox, **case.sparql)
    try:
        reference = Reference(build)
    except InputError as error:
        if "inconsistent" not in str(error):
            raise
        return outcome
    with reference:
        outcome.exact = not reference.uncovered
        facts = [(x, "a", c) for c in CLASSES for x in reference.members(in_full(c)[1:-1])]
        facts += [
            (s, p, o) for p in PROPERTIES + DATA for s, o in reference.pairs(in_full(p)[1:-1])
        ]
        outcome.facts = abbreviated(facts)
        for query, (selected, atoms) in zip(build.queries(), case.queries, strict=True):
            certain, unsound = None, []
            if reference.has_certain(query):
                certain = abbreviated(reference.rows(query, "certain"))
            else:
                rows = [selected, *outcome.chase.answers(selected, atoms, "certain")]
                tsv = folder / "answers.tsv"
                tsv.write_text("".join("\t".join(map(in_full, row)) + "\n" for row in rows))
                unsound = list(reference.unsound_rows(query, tsv))
            outcome.answers.append((abbreviated(reference.rows(query)), certain, unsound))
    return outcome


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("random")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "describe_conflict", lambda *_: "")  # slow, and tested elsewhere
        return {seed: outcome_of(seed, folder) for seed in SEEDS}


def agrees(outcome, consistent, facts):
    """A lower bound may lack facts or a conflict, but must not invent them."""
    if outcome.facts is None or not consistent:
        return (outcome.facts is None) == (not consistent) or not outcome.exact
    return outcome.facts == facts if outcome.exact else outcome.facts <= facts


def test_random_knowledge_bases_agree_with_a_plain_chase(outcomes):
    seen, disagreements = Counter(), []
    for seed, outcome in outcomes.items():
        chase = outcome.chase
        if not agrees(outcome, chase.consistent, chase.facts):
            disagreements.append((seed, "facts"))
        seen["inconsistent"] += outcome.facts is None
        seen["lower bound"] += not outcome.exact
        if outcome.facts is None or not outcome.exact:
            continue
        for query, found in zip(outcome.case.queries, outcome.answers, strict=True):
            named, certain = (
                chase.answers(*query, semantics) for semantics in ("named", "certain")
            )
            if found != (named, None if found[1] is None and seed % 2 else certain, []):
                disagreements.append((seed, query))
            seen["queries"] += 1
            seen["named"] += bool(named)
            seen["only certain"] += named != certain
            seen["certain unknown"] += found[1] is None
            seen["empty"] += not certain
    print(seen)
    assert disagreements == []
    assert min(seen[kind] for kind in ("inconsistent", "named", "only certain", "empty")) >= 1


def test_random_knowledge_bases_agree_with_hermit(outcomes, tmp_path):
    files = [tmp_path / f"{seed}.nt" for seed in outcomes]
    for file, outcome in zip(files, outcomes.values(), strict=True):
        turtle = PREFIXES + outcome.case.tbox + outcome.case.abox
        serialize(parse(turtle, RdfFormat.TURTLE), file, RdfFormat.N_TRIPLES)
    command = [sys.executable, "-m", "tests.helpers.hermit_oracle", *files]
    lines = subprocess.run(
        command, cwd=ROOT, stdout=subprocess.PIPE, check=True
    ).stdout.splitlines()
    seen, disagreements = Counter(), []
    for (seed, outcome), result in zip(outcomes.items(), map(json.loads, lines), strict=True):
        if isinstance(result, str) and result.startswith("refused"):  # mostly, not OWL 2 DL
            seen[result] += 1
            continue
        seen["compared"] += 1
        consistent = result != "inconsistent"
        if not agrees(outcome, consistent, set(map(tuple, result))):
            disagreements.append(seed)
    print(seen)
    assert disagreements == []
    assert seen["compared"] > len(outcomes) / 2
