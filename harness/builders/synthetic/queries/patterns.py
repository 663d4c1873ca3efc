"""A query while it is being made: its identity up to renaming, its text, and its answers."""

import hashlib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from harness.builders.synthetic.queries.facts import Numbers, Relation, pair_keys

_LOCAL_NAME = re.compile(r"(.*[#/:])([A-Za-z_][A-Za-z0-9_]*)")


@dataclass(frozen=True)
class Atom:
    """A class or a property, applied to nodes of a pattern."""

    relation: Relation
    subject: int  # a node of the pattern; a class atom has it at both ends
    object: int


@dataclass(frozen=True)
class Pattern:
    """A connected query with at most one cycle. Every node that is no constant is selected."""

    atoms: tuple[Atom, ...]
    constants: Mapping[int, int]  # node -> term

    @property
    def nodes(self) -> list[int]:
        return list(dict.fromkeys(n for atom in self.atoms for n in (atom.subject, atom.object)))


def fingerprint(pattern: Pattern) -> str:
    """A hash, by colour refinement, that ignores the names of variables and the order of atoms."""
    colours = {node: str(pattern.constants.get(node)) for node in pattern.nodes}
    for _ in pattern.nodes:
        seen: dict[int, list[str]] = {node: [f"is {own}"] for node, own in colours.items()}
        for atom in pattern.atoms:
            seen[atom.subject].append(f"{atom.relation.iri} to {colours[atom.object]}")
            seen[atom.object].append(f"{atom.relation.iri} from {colours[atom.subject]}")
        colours = {node: _digest(around) for node, around in seen.items()}
    return _digest(list(colours.values()))


def _digest(parts: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()


def prefixes_for(relations: Sequence[Relation]) -> dict[str, str]:
    """A prefix for each namespace of a build. The one with most names gets the empty prefix."""
    names = (_LOCAL_NAME.fullmatch(relation.iri) for relation in relations)
    ranked = Counter(parts[1] for parts in names if parts).most_common()
    return {namespace: f"n{n}:" if n else ":" for n, (namespace, _) in enumerate(ranked)}


def sparql(pattern: Pattern, terms: Sequence[str], known: Mapping[str, str]) -> str:
    """The pattern as a SELECT query, with those of the known prefixes that it uses."""
    variables = [node for node in pattern.nodes if node not in pattern.constants]
    written = {node: f"?x{number}" for number, node in enumerate(variables, start=1)}
    written |= {node: terms[term] for node, term in pattern.constants.items()}
    prefixes: dict[str, str] = {}
    lines = []
    for atom in pattern.atoms:
        name = f"<{atom.relation.iri}>"
        if parts := _LOCAL_NAME.fullmatch(atom.relation.iri):
            name = prefixes.setdefault(parts[1], known[parts[1]]) + parts[2]
        rest = f"a {name}" if atom.relation.is_class else f"{name} {written[atom.object]}"
        lines.append(f"  {written[atom.subject]} {rest} .\n")
    return (
        "".join(f"PREFIX {prefix} <{namespace}>\n" for namespace, prefix in prefixes.items())
        + f"\nSELECT DISTINCT {' '.join(written[node] for node in variables)}\n"
        + f"WHERE {{\n{''.join(lines)}}}\n"
    )


def needs_of_answers(pattern: Pattern, most_rows: int) -> NDArray[np.int16] | None:
    """For each answer, what its facts need. None if some step has more than `most_rows` rows.

    This join is quick enough to try thousands of patterns. The reference, which shares no code with
    it, confirms those that are kept.
    """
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
