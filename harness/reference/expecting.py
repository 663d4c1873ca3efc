"""What is known of a query's answers: which rows are due, and which are provably wrong."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pyoxigraph import NamedNode, Variable

from harness.owl.vocabulary import XSD
from harness.reference.algebra.queries import Evaluation
from harness.reference.atoms import atoms_of
from harness.reference.blank_nodes import has_hidden
from harness.reference.closure import Closure
from harness.reference.evaluation import TooManyBranchesError, evaluate
from harness.reference.hybrid.forms import is_geosparql, is_known
from harness.reference.model import (
    Atom,
    IncomparableError,
    Model,
    NoAnswersError,
    TableAtom,
    variables_of,
)
from harness.reference.scoring import Bound, Expected
from harness.sparql.conjunctive import ConjunctiveQuery
from harness.sparql.operators import AGGREGATES
from harness.sparql.tree import Bind, Call, Exists, Minus, Optional, Select, Values, find

_ARBITRARY = ("SAMPLE", "GROUP_CONCAT", "RAND", "NOW", "UUID", "STRUUID", "BNODE")


def check_determined(query: Select) -> None:
    for call in find(query, Call):
        if call.function in _ARBITRARY:
            raise IncomparableError(f"uses {call.function}, whose result each system chooses")
    if not query.variables:
        raise IncomparableError("selects no variable")


def check_open_patterns(query: Select) -> None:
    """For a query with a pattern of which a system may rightly find more matches."""
    if not _only_gains(query):
        raise IncomparableError("counts or negates a pattern on whose matches systems may differ")


def has_window(query: Select) -> bool:
    return any(select.limit is not None or select.offset for select in find(query, Select))


def computed_columns(query: Select) -> tuple[int, ...]:
    computed: set[object] = {bind.variable for bind in find(query, Bind)}
    computed.update(variable for values in find(query, Values) for variable in values.variables)
    computed.update(v for select in find(query, Select) for v in _named_keys(select))
    return tuple(n for n, variable in enumerate(query.variables) if variable in computed)


def named_answers(model: Model, query: ConjunctiveQuery) -> str:
    atoms = atoms_of(query.atoms, model)
    return evaluate(model, atoms, query.selected, named=variables_of(atoms))


def of_conjunctive(model: Model, query: ConjunctiveQuery) -> Expected:
    atoms, selected = atoms_of(query.atoms, model), query.selected
    hidden = [variable for variable in variables_of(atoms) if variable not in selected]
    expected = Expected(_names(selected), named_answers(model, query))
    if any(isinstance(atom, TableAtom) and atom.is_open for atom in atoms):
        return expected
    if has_hidden(model.database):  # plain SPARQL gives these nodes too
        expected = replace(expected, possible=(evaluate(model, atoms, selected, named=()),))
    witnesses = model.witnesses(atoms, hidden) if isinstance(model, Closure) else []
    if isinstance(model, Closure) or not model.maybe_implied(atoms, hidden):
        with suppress(TooManyBranchesError):
            certain = evaluate(model, atoms, selected, selected, witnesses)
            return replace(expected, certain=certain, closed=True)
    return replace(expected, bound=_bound(model, atoms, selected, hidden))


def of_select(
    model: Model, query: Select, blanks: Sequence[Variable], lower_bound: bool
) -> Expected:
    for call in find(query, Call):
        if isinstance(call.function, NamedNode) and not (
            call.function.value.startswith(XSD) or is_known(call)
        ):
            kind = "GeoSPARQL that is known here" if is_geosparql(call) else "SPARQL"
            raise NoAnswersError(f"calls {call.function}, which is not a function of {kind}")
    if lower_bound and not _only_gains(query):
        raise NoAnswersError("may lose rows to the axioms that are not covered")
    evaluation = Evaluation(model, query, blanks)
    if evaluation.matches_vocabulary:
        check_open_patterns(query)
    return Expected(
        _names(query.variables),
        model.database.table(f"SELECT DISTINCT * FROM {evaluation.solutions.table}"),
        closed=not (evaluation.matches_vocabulary or evaluation.matches_unnamed),
        computed=computed_columns(query),
        incomparable=_why_systems_differ(query, evaluation),
    )


def _why_systems_differ(query: Select, evaluation: Evaluation) -> str | None:
    if evaluation.matches_syntax and not _only_gains(query):
        return "counts or negates a pattern that blank nodes of axioms or lists match"
    if evaluation.groups_spellings:
        return "groups or counts a value that the data spells in several ways"
    return None


def of_another_system(
    query: Select, conjunctive: ConjunctiveQuery | None, model: Model
) -> Expected:
    """What to expect beside a complete system's rows, where the reference has none to trust.

    Further rows may be certain answers, unless the query selects all its variables.
    """
    closed = False
    if conjunctive:
        with suppress(NoAnswersError):
            atoms = atoms_of(conjunctive.atoms, model)
            is_plain = not any(isinstance(atom, TableAtom) for atom in atoms)
            closed = is_plain and set(variables_of(atoms)) <= set(conjunctive.selected)
    return Expected(_names(query.variables), "", closed=closed, computed=computed_columns(query))


def _bound(
    model: Model, atoms: Sequence[Atom], selected: Sequence[Variable], hidden: Sequence[Variable]
) -> Bound:
    """A certain answer matches, in the closure, the atoms that cannot involve anything implied."""
    implied = model.maybe_implied(atoms, hidden)
    kept = [atom for atom in atoms if implied.isdisjoint(atom.arguments)]
    columns = tuple(n for n, variable in enumerate(selected) if variable in variables_of(kept))
    return Bound(evaluate(model, kept, [selected[n] for n in columns], named=()), columns)


def _only_gains(query: Select) -> bool:
    """True only if more matches of the query's patterns can never remove one of its rows."""
    negates = any(next(find(query, kind), None) for kind in (Optional, Minus, Exists))
    counts = any(call.function in AGGREGATES for call in find(query, Call))
    return not (negates or counts or has_window(query))


def _named_keys(select: Select) -> list[object]:
    """The variables of GROUP BY (… AS ?key)."""
    calls = (key for key in select.group_by if isinstance(key, Call))
    return [argument[-1] for key in calls for argument in key.arguments if "AS" in argument]


def _names(variables: Sequence[Variable]) -> tuple[str, ...]:
    return tuple(variable.value for variable in variables)
