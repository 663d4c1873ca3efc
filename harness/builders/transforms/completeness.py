"""Drops or adds implied assertions. The knowledge base stays equivalent, and so its answers do."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from harness.builders.abox import TYPE, write_facts
from harness.builders.rules.facts import Facts, Terms, facts_of
from harness.builders.transforms.redundancy import redundant
from harness.builders.transforms.sampling import sample
from harness.reference.engine import Files, Reference
from harness.support.notices import log, working


def with_completeness(facts: Facts, tbox: Path, level: float, seed: int) -> Facts:
    """Below 0, that share of the redundant assertions goes; above, that of the implied is added."""
    if level < 0:
        with working("Dropping implied assertions"):
            return facts.where(~(redundant(facts, tbox) & sample(facts, -level, seed, b"drop")))
    if level > 0:
        with working("Adding implied assertions"):
            closure = _closure(facts, tbox)
            terms = Terms(facts.terms)
            added = closure.rows[sample(closure, level, seed, b"add")]
            return facts_of(terms, [facts.rows, terms.numbers(closure.terms)[added]])
    return facts


def _closure(facts: Facts, tbox: Path) -> Facts:
    terms, batches = Terms(), []
    with TemporaryDirectory(prefix="harness-closure-") as folder:
        write_facts(Path(folder, "abox.nt"), facts)
        with Reference(Files(tbox, Path(folder, "abox.nt"))) as reference:
            if reference.uncovered:
                log.warning(
                    "the closure lacks what follows from %s", "; ".join(reference.uncovered)
                )
            for iri in reference.classes:
                name = f"<{iri}>".encode()
                cells = (c for x in reference.members(iri) for c in (x.encode(), TYPE, name))
                batches.append(terms.numbers(cells).reshape(-1, 3))
            for iri in reference.properties:
                pairs = terms.numbers(end.encode() for pair in reference.pairs(iri) for end in pair)
                batches.append(np.insert(pairs.reshape(-1, 2), 1, terms[f"<{iri}>".encode()], 1))
    return facts_of(terms, batches)
