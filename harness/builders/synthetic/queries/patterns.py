"""A query while it is being made: its identity up to renaming, and its text."""

import hashlib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from harness.builders.synthetic.queries.facts import Relation

_LOCAL_NAME = re.compile(r"(.*[#/:])([A-Za-z_][A-Za-z0-9_]*)")


@dataclass(frozen=True)
class Atom:
    relation: Relation
    subject: int  # a node of the pattern; a class atom has it at both ends
    object: int


@dataclass(frozen=True)
class Pattern:
    """Connected, and with at most one cycle. Every node that is no constant is selected."""

    atoms: tuple[Atom, ...]
    constants: Mapping[int, int]  # node -> term

    @property
    def nodes(self) -> list[int]:
        return list(dict.fromkeys(n for atom in self.atoms for n in (atom.subject, atom.object)))


def fingerprint(pattern: Pattern) -> str:
    """The same however variables are named and atoms ordered, by colour refinement."""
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
    """By namespace, for all queries of a build. The one with most names gets the empty prefix."""
    names = (_LOCAL_NAME.fullmatch(relation.iri) for relation in relations)
    ranked = Counter(parts[1] for parts in names if parts).most_common()
    return {namespace: f"n{n}:" if n else ":" for n, (namespace, _) in enumerate(ranked)}


def sparql(pattern: Pattern, terms: Sequence[str], known: Mapping[str, str]) -> str:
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
