"""What is known of a query's answers: which rows are due, and which are provably wrong."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pyoxigraph import NamedNode, Variable

from harness.rdf.sparql.conjunctive import ConjunctiveQuery, conjunctive_query
from harness.rdf.sparql.expressions import AGGREGATES, sort_conditions
from harness.rdf.sparql.tree import Bind, Call, Exists, Minus, Optional, Select, find
from harness.rdf.sparql.writer import write_query
from harness.rdf.vocabulary import XSD
from harness.reference.algebra.queries import Evaluation, computed_variables
from harness.reference.algebra.tiers import SortKey
from harness.reference.algebra.windows import window
from harness.reference.atoms import atoms_of
from harness.reference.blank_nodes import has_hidden
from harness.reference.evaluation import TooManyBranchesError, evaluate
from harness.reference.expected import Bound, Expected, Modifiers
from harness.reference.model import (
    Atom,
    IncomparableError,
    Model,
    NoAnswersError,
    TableAtom,
    variables_of,
)
from harness.reference.ql.closure import Closure
from harness.reference.scoring.matching import TOLERANCE, columns_of
from harness.reference.spatial.forms import is_geosparql, is_known
from harness.support.errors import InputError

_ARBITRARY = ("SAMPLE", "GROUP_CONCAT", "RAND", "NOW", "UUID", "STRUUID", "BNODE")


def check_determined(query: Select) -> None:
    for call in find(query, Call):
        if call.function in _ARBITRARY:
            raise IncomparableError(f"uses {call.function}, whose result each system chooses")
    if not query.variables:
        raise IncomparableError("selects no variable")


def check_open_patterns(query: Select) -> None:
    """For a query with a pattern of which a system may rightly find more matches."""
    if not only_gains(query):
        raise IncomparableError("counts or negates a pattern on whose matches systems may differ")


def has_window(query: Select) -> bool:
    return any(select.limit is not None or select.offset for select in find(query, Select))


def computed_columns(query: Select) -> tuple[int, ...]:
    computed = computed_variables(query)
    return tuple(n for n, variable in enumerate(query.variables) if variable in computed)


def named_answers(model: Model, query: ConjunctiveQuery) -> str:
    atoms = atoms_of(query.atoms, model)
    return evaluate(model, atoms, query.selected, named=variables_of(atoms))


def of_conjunctive(model: Model, query: ConjunctiveQuery) -> Expected:
    atoms, selected = atoms_of(query.atoms, model), query.selected
    hidden = [variable for variable in variables_of(atoms) if variable not in selected]
    expected = Expected(_names(selected), named_answers(model, query))
    if any(isinstance(atom, TableAtom) and atom.is_open for atom in atoms):
        return replace(expected, is_open=True)
    if has_hidden(model.database):  # plain SPARQL gives these nodes too
        expected = replace(expected, possible=(evaluate(model, atoms, selected, named=()),))
    witnesses = model.witnesses(atoms, hidden) if isinstance(model, Closure) else []
    if isinstance(model, Closure) or not model.maybe_implied(atoms, hidden):
        with suppress(TooManyBranchesError):
            certain = evaluate(model, atoms, selected, selected, witnesses)
            return replace(expected, certain=certain, closed=True)
    return replace(expected, bound=_bound(model, atoms, selected, hidden))


def of_select(
    model: Model,
    query: Select,
    blanks: Sequence[Variable],
    lower_bound: bool,
    is_reduced: bool = False,
) -> Expected:
    for call in find(query, Call):
        if isinstance(call.function, NamedNode) and not (
            call.function.value.startswith(XSD) or is_known(call)
        ):
            kind = "GeoSPARQL that is known here" if is_geosparql(call) else "SPARQL"
            raise NoAnswersError(f"calls {call.function}, which is not a function of {kind}")
    whole = without_window(query)
    if lower_bound and not only_gains(whole):
        raise NoAnswersError("may lose rows to the axioms that are not covered")
    evaluation = Evaluation(model, query, blanks)
    if evaluation.matches_vocabulary:
        check_open_patterns(whole)
    tiered = None if whole == query else evaluation.tiered()  # first, since it may raise flags
    expected = Expected(
        _names(query.variables),
        model.database.table(f"SELECT DISTINCT * FROM {evaluation.solutions.table}"),
        closed=_is_closed(evaluation),
        is_open=evaluation.matches_vocabulary or evaluation.matches_syntax,
        computed=computed_columns(query),
        incomparable=_why_systems_differ(whole, evaluation),
    )
    if tiered is None:
        return expected
    kept, choice = window(model.database, tiered, query, is_reduced)
    expected = replace(expected, named=choice, window=kept)
    if (lower_bound or not expected.closed) and only_gains(whole):
        return _with_more_solutions(model, query, expected, lower_bound)
    return expected


def without_window(query: Select) -> Select:
    return (
        replace(query, limit=None, offset=None)
        if query.limit is not None or query.offset
        else query
    )


def _with_more_solutions(
    model: Model, query: Select, expected: Expected, lower_bound: bool
) -> Expected:
    """Under LIMIT or OFFSET, where a right system may find solutions beyond the named ones."""
    kept = expected.window
    assert kept
    columns = columns_of(len(query.variables))
    answers = f"(SELECT {columns} FROM {kept.answers})"
    everything = None
    with suppress(InputError):
        parsed = conjunctive_query(write_query(without_window(query)), "")
        whole = of_conjunctive(model, parsed)
        expected = replace(
            expected, closed=whole.closed, bound=whole.bound, possible=whole.possible
        )
        everything = None if lower_bound else whole.certain
    kept = replace(kept, may_shift=True, quotas=())
    if not query.order_by:
        kept = replace(kept, candidates=everything or answers)
    elif not query.offset and _sorts_by_the_row(query):
        kept = replace(kept, late=f"(FROM {answers} EXCEPT FROM {kept.candidates})")
    if query.offset:
        kept = replace(kept, sure=f"(FROM {answers} WHERE false)")
    return replace(expected, window=kept, possible=(*expected.possible, everything or answers))


def modifiers_of(query: Select) -> Modifiers:
    """What a reply shows by itself."""
    computed, keys = computed_variables(query), []
    for key, descending in sort_conditions(query):
        if len(key) > 1 or key[0] not in query.variables:
            break
        tolerance = TOLERANCE if key[0] in computed else 0
        keys.append(SortKey(query.variables.index(key[0]), descending, tolerance))
    return Modifiers(query.distinct, query.limit, tuple(keys))


def ranks_of(
    model: Model,
    query: Select,
    blanks: Sequence[Variable],
    lower_bound: bool,
    tolerance: float = TOLERANCE,
) -> str | None:
    """For `Modifiers.ranks`. None too if a right system may find other keys for a row."""
    if len(modifiers_of(query).keys) == len(query.order_by):
        return None
    try:
        evaluation = Evaluation(model, query, blanks)
        tiered = evaluation.tiered(tolerance)
    except NoAnswersError:
        return None
    if not _sorts_by_the_row(query) and (lower_bound or not _is_closed(evaluation)):
        return None
    return model.database.table(
        f"""SELECT {columns_of(len(query.variables))}, min(tier) AS low, max(tier) AS high
        FROM {tiered} GROUP BY ALL"""
    )


def _sorts_by_the_row(query: Select) -> bool:
    """Whether the keys of ORDER BY depend on nothing but the row's own terms."""
    keys = query.order_by
    counts = any(call.function in AGGREGATES for call in find(keys, Call))
    return set(find(keys, Variable)) <= set(query.variables) and not (
        counts or any(find(keys, Exists))
    )


def _is_closed(evaluation: Evaluation) -> bool:
    may_match_more = evaluation.matches_vocabulary or evaluation.matches_unnamed
    return not (may_match_more or evaluation.compares_across_zones)


def _why_systems_differ(query: Select, evaluation: Evaluation) -> str | None:
    if evaluation.matches_syntax and not only_gains(query):
        return "counts or negates a pattern that blank nodes of axioms or lists match"
    if evaluation.compares_across_zones:
        catches_errors = any(call.function == "COALESCE" for call in find(query, Call))
        if catches_errors or any(find(query, Bind)) or not only_gains(query):
            return "depends on comparing times with and without a zone, where systems differ"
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
    return Expected(
        _names(query.variables),
        "",
        closed=closed,
        is_open=True,
        computed=computed_columns(query),
        modifiers=modifiers_of(query),
    )


def _bound(
    model: Model, atoms: Sequence[Atom], selected: Sequence[Variable], hidden: Sequence[Variable]
) -> Bound:
    """A certain answer matches, in the closure, the atoms that cannot involve anything implied."""
    implied = model.maybe_implied(atoms, hidden)
    kept = [atom for atom in atoms if implied.isdisjoint(atom.arguments)]
    columns = tuple(n for n, variable in enumerate(selected) if variable in variables_of(kept))
    return Bound(evaluate(model, kept, [selected[n] for n in columns], named=()), columns)


def only_gains(query: Select) -> bool:
    """True only if more matches of the query's patterns can never remove one of its rows."""
    negates = any(next(find(query, kind), None) for kind in (Optional, Minus, Exists))
    return not (negates or summarises(query))


def summarises(query: Select) -> bool:
    return has_window(query) or any(call.function in AGGREGATES for call in find(query, Call))


def _names(variables: Sequence[Variable]) -> tuple[str, ...]:
    return tuple(variable.value for variable in variables)
