"""Fills a rule's head from solutions that are columns of numbers."""

from collections.abc import Sequence

import numpy as np
from pyoxigraph import Variable

from harness.builders.rules.facts import ABSENT, NO_ROWS, Numbers, Rows, Terms
from harness.rdf.sparql.tree import Triple

Bindings = dict[Variable, Numbers]  # ABSENT where the variable is unbound


def length(bindings: Bindings) -> int:
    return len(next(iter(bindings.values())))


def head_rows(template: Sequence[Triple], bindings: Bindings, terms: Terms) -> Rows:
    heads = [_rows(triple, bindings, terms) for triple in template]
    return heads[0] if len(heads) == 1 else np.concatenate([NO_ROWS, *heads])


def _rows(triple: Triple, bindings: Bindings, terms: Terms) -> Rows:
    parts = (triple.subject, triple.predicate, triple.object)
    columns = [bindings[t] if isinstance(t, Variable) else terms.number(t) for t in parts]
    rows = np.empty((length(bindings), 3), np.int32)
    for position, column in enumerate(columns):
        rows[:, position] = column
    # As CONSTRUCT does, leave out what is not a triple.
    is_iri = terms.are_iris()
    kept = is_iri[columns[0]] & is_iri[columns[1]] & (columns[2] != ABSENT)
    return rows if np.all(kept) else rows[np.broadcast_to(kept, len(rows))]
