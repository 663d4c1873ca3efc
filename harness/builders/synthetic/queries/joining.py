"""A pattern's answers, quickly enough to try thousands. The reference confirms those kept."""

import numpy as np
from numpy.typing import NDArray

from harness.builders.synthetic.queries.facts import Numbers, pair_keys
from harness.builders.synthetic.queries.patterns import Atom, Pattern


def needs_of_answers(pattern: Pattern, most_rows: int) -> NDArray[np.int16] | None:
    """For each answer, what its facts need. None if some step has more than `most_rows` rows."""
    columns = {node: np.array([term]) for node, term in pattern.constants.items()}
    needs = np.zeros(1, np.int16)
    atoms = list(pattern.atoms)
    while atoms:
        matches = [_matches(atom, columns, len(needs)) for atom in atoms]
        best = min(range(len(atoms)), key=lambda n: matches[n][1].sum())
        atom, (starts, sizes, order) = atoms.pop(best), matches[best]
        if sizes.sum() > most_rows:
            return None
        rows = np.repeat(np.arange(len(needs)), sizes)
        facts = np.arange(len(rows)) + (starts - np.cumsum(sizes) + sizes)[rows]
        facts = facts if order is None else order[facts]
        columns = {node: column[rows] for node, column in columns.items()}
        columns[atom.subject] = atom.relation.subjects[facts]
        columns[atom.object] = atom.relation.objects[facts]
        needs = needs[rows] | atom.relation.needs[facts]
    return needs


def _matches(
    atom: Atom, columns: dict[int, Numbers], rows: int
) -> tuple[Numbers, Numbers, Numbers | None]:
    """For each row, where its run of facts starts and how long it is, in the order returned."""
    relation, order = atom.relation, None
    subjects, objects = columns.get(atom.subject), columns.get(atom.object)
    if subjects is not None and objects is not None:
        among, wanted = relation.keys, pair_keys(subjects, objects)
    elif subjects is not None:
        among, wanted = relation.subjects, subjects
    elif objects is not None:
        (among, order), wanted = relation.by_object, objects
    else:
        return np.zeros(rows, np.int64), np.full(rows, len(relation.subjects)), None
    starts = among.searchsorted(wanted)
    return starts, among.searchsorted(wanted, "right") - starts, order
