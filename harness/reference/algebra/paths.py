"""Property paths over the closure's pairs."""

from collections.abc import Collection, Mapping

from pyoxigraph import NamedNode, Variable

from harness.rdf.sparql.tree import PropertyPath, Triple
from harness.rdf.vocabulary import TYPE
from harness.reference.algebra.solutions import Solutions, Tables
from harness.reference.closure import Closure
from harness.reference.conjunctive import atoms_of
from harness.reference.database import Database
from harness.reference.queries import NoAnswersError, RoleAtom
from harness.reference.terms import NO_TERM, UNNAMED, add_terms

_ENDS = Variable("s"), Variable("o")


def path_solutions(
    closure: Closure, tables: Tables, triple: Triple, anchors: Collection[Variable]
) -> Solutions:
    """The matches of a path. `anchors` are the variables that plain patterns beside it bind."""
    assert isinstance(triple.predicate, PropertyPath)
    ends = {"s": triple.subject, "o": triple.object}
    constants = {end: term for end, term in ends.items() if not isinstance(term, Variable)}
    ids = dict(zip(constants, add_terms(closure.database, list(constants.values())), strict=True))
    if _may_be_empty(triple.predicate) and not ids and not any(t in anchors for t in ends.values()):
        raise NoAnswersError("has a path of length zero between two free variables; bind one")
    conditions = [f"least(s, o) > {UNNAMED}", *(f"{end} = {id}" for end, id in ids.items())]
    conditions += ["s = o"] if triple.subject == triple.object else []
    columns = {term: end for end, term in ends.items() if isinstance(term, Variable)}
    pairs = _pairs(closure, triple.predicate, ids)
    return tables.select(columns, f"FROM ({pairs}) WHERE {' AND '.join(conditions)}")


def _may_be_empty(path: NamedNode | PropertyPath) -> bool:
    if isinstance(path, NamedNode):
        return False
    quantifier = all if path.operator == "/" else any
    return path.operator in "*?" or quantifier(map(_may_be_empty, path.operands))


def _pairs(closure: Closure, path: NamedNode | PropertyPath, ends: Mapping[str, int]) -> str:
    """SQL for a bag of (s, o). Pairs that differ from the known `ends` may be left out."""
    if isinstance(path, NamedNode):
        is_class = path.value == TYPE
        atom = None if is_class else atoms_of([Triple(_ENDS[0], path, _ENDS[1])], closure)[0]
        if not isinstance(atom, RoleAtom):
            raise NoAnswersError(f"has {path} in a path, which is no object or data property")
        return f"SELECT s, o FROM {closure.pairs(atom.role)}"
    if path.operator == "!":
        raise NoAnswersError("has a negated property set")
    first, *rest = (_pairs(closure, operand, {}) for operand in path.operands)
    if path.operator == "^":
        return f"SELECT o AS s, s AS o FROM ({first})"
    if path.operator == "|":
        return " UNION ALL ".join(f"FROM ({part})" for part in (first, *rest))
    if path.operator == "/":
        for part in rest:
            first = f"SELECT a.s, b.o FROM ({first}) a JOIN ({part}) b ON a.o = b.s"
        return first
    if path.operator in "+*":
        first = f"FROM {_repeated(closure.database, first, ends)}"
    loops = f"SELECT id, id FROM terms WHERE id <> {NO_TERM}"
    return first if path.operator == "+" else f"FROM ({first}) UNION {loops}"


def _repeated(database: Database, pairs: str, ends: Mapping[str, int]) -> str:
    """Paths grow from a known end, because all paths may be far too many."""
    step = database.table(f"SELECT DISTINCT s, o FROM ({pairs})")
    start, first, second = f"s = {ends['s']}" if "s" in ends else "true", "path", step
    if ends.keys() == {"o"}:
        start, first, second = f"o = {ends['o']}", step, "path"
    return database.table(
        f"""WITH RECURSIVE path AS (
            FROM {step} WHERE {start}
            UNION SELECT a.s, b.o FROM {first} a JOIN {second} b ON a.o = b.s
        ) FROM path"""
    )
