"""A conjunctive query and its tree witnesses as joins over the closure."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from pyoxigraph import Variable

from harness.reference.blank_nodes import UNNAMED
from harness.reference.model import Argument, Atom, ClassAtom, Model, RoleAtom, TableAtom
from harness.reference.ql.witnesses import Witness

T = TypeVar("T")
MOST_BRANCHES = 500


class TooManyBranchesError(Exception):
    """Overlapping witnesses combine in more ways than is reasonable to evaluate."""


@dataclass(frozen=True)
class _Relation:
    table: str
    columns: tuple[tuple[str, Argument], ...]  # a column may be bound to several arguments

    @property
    def variables(self) -> list[Variable]:
        return [argument for _, argument in self.columns if isinstance(argument, Variable)]


def evaluate(
    closure: Model,
    atoms: Sequence[Atom],
    selected: Sequence[Variable],
    named: Collection[Variable],
    witnesses: Sequence[Witness] = (),
) -> str:
    """A table of the distinct answers, in columns c0, c1, ….

    The `named` variables bind only to names, literals and the data's blank nodes.

    Witnesses that share no atom are independent, so each overlapping cluster of them becomes one
    union, and the unions are joined. That avoids multiplying out the whole rewriting.
    """
    relations = []
    remaining = list(atoms)
    for cluster in _connected(witnesses, lambda witness: witness.atoms):
        inside = [atom for atom in atoms if any(atom in witness.atoms for witness in cluster)]
        outside = {a for atom in atoms if atom not in inside for a in atom.arguments}
        arguments = dict.fromkeys(a for atom in inside for a in atom.arguments)
        shared = [
            a for a in arguments if isinstance(a, Variable) and (a in outside or a in selected)
        ]
        relations.append(_union(closure, inside, cluster, shared))
        remaining = [atom for atom in remaining if atom not in inside]
    relations += [_relation(closure, atom) for atom in remaining]
    parts = _connected(relations, lambda relation: relation.variables)
    if not closure.has_unnamed and not any(isinstance(atom, TableAtom) for atom in atoms):
        named = ()
    if len(parts) > 1:
        # Projecting first keeps the product of unconnected parts small.
        relations = []
        for part in parts:
            kept = [v for v in selected if any(v in relation.variables for relation in part)]
            relations.append(_stored(closure, _join(part, kept, named), kept))
    return closure.database.table(_join(relations, selected, named))


def _union(
    closure: Model, atoms: Sequence[Atom], witnesses: Sequence[Witness], kept: Sequence[Variable]
) -> _Relation:
    choices = list(islice(compatible(witnesses), MOST_BRANCHES + 1))
    if len(choices) > MOST_BRANCHES:
        raise TooManyBranchesError
    branches = []
    for chosen in choices:
        folded = {atom for witness in chosen for atom in witness.atoms}
        relations = [_relation(closure, atom) for atom in atoms if atom not in folded]
        relations += [
            _Relation(closure.members(*w.concepts), tuple(("x", root) for root in w.roots))
            for w in chosen
            if w.roots
        ]
        branches.append(f"FROM {closure.database.table(_join(relations, kept))}")
    return _stored(closure, " UNION ".join(branches), kept)


def compatible(witnesses: Sequence[Witness]) -> Iterator[tuple[Witness, ...]]:
    """Every choice of witnesses that share no atom, the empty one included."""
    yield ()
    for number, first in enumerate(witnesses):
        later = [other for other in witnesses[number + 1 :] if first.atoms.isdisjoint(other.atoms)]
        for rest in compatible(later):
            yield (first, *rest)


def _relation(closure: Model, atom: Atom) -> _Relation:
    if isinstance(atom, ClassAtom):
        return _Relation(closure.members(atom.concept), (("x", atom.arguments[0]),))
    if isinstance(atom, RoleAtom):
        return _Relation(closure.pairs(atom.role), tuple(zip("so", atom.arguments, strict=True)))
    return _Relation(atom.table, tuple((f"c{n}", a) for n, a in enumerate(atom.arguments)))


def _stored(closure: Model, select: str, kept: Sequence[Variable]) -> _Relation:
    columns = tuple((f"c{number}", variable) for number, variable in enumerate(kept))
    return _Relation(closure.database.table(select), columns)


def _join(
    relations: Sequence[_Relation], kept: Sequence[Variable], named: Collection[Variable] = ()
) -> str:
    bound: dict[Variable, str] = {}
    conditions = ["true"]
    for number, relation in enumerate(relations):
        for name, argument in relation.columns:
            column = f"r{number}.{name}"
            if isinstance(argument, int):
                conditions.append(f"{column} = {argument}")
            elif argument in bound:
                conditions.append(f"{column} = {bound[argument]}")
            else:
                bound[argument] = column
    conditions += [f"{column} > {UNNAMED}" for v, column in bound.items() if v in named]
    tables = ", ".join(f"{r.table} r{number}" for number, r in enumerate(relations)) or "(SELECT 1)"
    body = f"FROM {tables} WHERE {' AND '.join(conditions)}"
    if not kept:
        return f"SELECT true AS holds {body} LIMIT 1"
    columns = ", ".join(f"{bound[variable]} AS c{number}" for number, variable in enumerate(kept))
    return f"SELECT DISTINCT {columns} {body}"


def _connected(items: Iterable[T], keys: Callable[[T], Iterable[object]]) -> list[list[T]]:
    """Groups of the items that are linked by shared keys."""
    groups: list[tuple[set[object], list[T]]] = []
    for item in items:
        own = set(keys(item))
        linked = [group for group in groups if not own.isdisjoint(group[0])]
        groups = [group for group in groups if own.isdisjoint(group[0])]
        members = [member for _, group in linked for member in group]
        groups.append((own.union(*(shared for shared, _ in linked)), [*members, item]))
    return [members for _, members in groups]
