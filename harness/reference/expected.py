"""The expected answers of a query: the rows that a reply must have, and those that it may have."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from pyoxigraph import NamedNode, Variable

from harness.geo.geosparql import FUNCTIONS
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.sparql.expressions import AGGREGATES, sort_conditions
from harness.rdf.sparql.tree import Bind, Call, Exists, Select, find
from harness.rdf.vocabulary import XSD
from harness.reference.algebra.evaluation import Evaluation
from harness.reference.algebra.modifiers import Modifiers, SortKey, Window, outer_window
from harness.reference.algebra.values import ROUNDING_TOLERANCE
from harness.reference.closure import Closure, property_names
from harness.reference.conjunctive import TooManyBranchesError, atoms_of, evaluate, named_answers
from harness.reference.database import Database, columns_of
from harness.reference.ql.closure import QlClosure
from harness.reference.queries import (
    IncomparableError,
    NoAnswersError,
    ParsedQuery,
    TableAtom,
    computed_variables,
    conjunctive_without_window,
    has_window,
    is_monotonic,
    variables_of,
    without_window,
)
from harness.reference.spatial import forms
from harness.reference.spatial.tolerance import LENIENT, STRICT, TOLERANCE, ToleranceBound
from harness.reference.terms import has_syntax_nodes

_ARBITRARY = ("SAMPLE", "GROUP_CONCAT", "RAND", "NOW", "UUID", "STRUUID", "BNODE")


@dataclass(frozen=True)
class Bound:
    """An upper bound on some columns: every right row agrees in them with a row of the table."""

    table: str
    columns: tuple[int, ...]


@dataclass(frozen=True)
class Expected:
    """All that a reply to one query is scored against. Each `str` is a table, except the last."""

    variables: tuple[str, ...]
    named: str  # the named answers; with a window, one right choice
    certain: str | None = None  # the certain answers, where they are known
    closed: bool = False  # whether any row beyond these tables is wrong
    bound: Bound | None = None  # where it is not closed
    is_open: bool = False  # whether systems may rightly match what is no individual or value
    lower_bound: bool = False  # whether axioms were left out
    computed: tuple[int, ...] = ()  # the columns whose numbers may be rounded
    borderline: str | None = None  # of a hybrid query: the rows that a system may return or not
    measured: tuple[int, ...] = ()  # the computed columns that hold metres
    possible: tuple[str, ...] = ()  # further rows that are not wrong, even where it is closed
    window: Window | None = None
    modifiers: Modifiers = field(default_factory=Modifiers)
    # For a system that follows the RDF-based semantics:
    optional: str | None = None  # the named answers that it may lack
    varying: Bound | None = None  # the groups whose aggregates it may have otherwise
    changing: str | None = None  # the optional rows for whose groups it must still have a row
    may_imply_nodes: bool = False  # whether a blank node may stand for an implied individual

    incomparable: str | None = None  # why no system can be held to these rows

    @property
    def sure(self) -> str:
        """The named answers that every right reply holds."""
        if self.window:
            return self.window.sure
        if not self.borderline:
            return self.named
        columns = columns_of(len(self.variables))
        return f"(FROM {self.named} ANTI JOIN {self.borderline} USING ({columns}))"

    def size(self, database: Database) -> int:
        """How many distinct rows a reply must have."""
        return self.window.size if self.window else database.count(self.sure)

    def opened(self) -> "Expected":
        """The same rows are expected, but no further one can be proved wrong."""
        return replace(self, closed=False, bound=None, is_open=True)


def check_determined(select: Select) -> None:
    """Raises IncomparableError for a query that has no one right result on any data."""
    for call in find(select, Call):
        if call.function in _ARBITRARY:
            raise IncomparableError(f"uses {call.function}, whose result each system chooses")
    if not select.variables:
        raise IncomparableError("selects no variable")


def expected_answers(
    closure: Closure, query: ParsedQuery, *, is_hybrid: bool, lower_bound: bool
) -> Expected:
    """By the method that suits the query. Raises NoAnswersError if none does.

    `lower_bound` says that the closure leaves axioms out.
    """
    if is_hybrid:
        return _of_hybrid(closure, query, lower_bound)
    if query.conjunctive:
        expected = of_conjunctive(closure, query.conjunctive)
    else:
        expected = _of_select(closure, query, lower_bound)
    ranks = _ranks(closure, query, lower_bound, ROUNDING_TOLERANCE)
    return replace(expected, modifiers=_modifiers(query.select, ranks))


def of_conjunctive(closure: Closure, query: ConjunctiveQuery) -> Expected:
    """With the certain answers, or else with a bound on them."""
    atoms, selected = atoms_of(query.atoms, closure), query.selected
    hidden = [variable for variable in variables_of(atoms) if variable not in selected]
    expected = Expected(_names(selected), named_answers(closure, query))
    if any(isinstance(atom, TableAtom) and atom.is_open for atom in atoms):
        return replace(expected, is_open=True)
    if has_syntax_nodes(closure.database):  # plain SPARQL gives these nodes too
        expected = replace(expected, possible=(evaluate(closure, atoms, selected, named=()),))
    witnesses = closure.witnesses(atoms, hidden) if isinstance(closure, QlClosure) else []
    if isinstance(closure, QlClosure) or not closure.maybe_implied(atoms, hidden):
        with suppress(TooManyBranchesError):
            certain = evaluate(closure, atoms, selected, selected, witnesses)
            return replace(expected, certain=certain, closed=True)
    # A certain answer matches, in the closure, the atoms that cannot involve anything implied.
    implied = closure.maybe_implied(atoms, hidden)
    kept = [atom for atom in atoms if implied.isdisjoint(atom.arguments)]
    columns = tuple(n for n, variable in enumerate(selected) if variable in variables_of(kept))
    table = evaluate(closure, kept, [selected[n] for n in columns], named=())
    return replace(expected, bound=Bound(table, columns))


def of_another_system(closure: Closure, query: ParsedQuery) -> Expected:
    """What to expect beside a complete system's rows, where the reference has none to trust.

    Further rows may be certain answers, unless the query selects all its variables.
    """
    select, closed = query.select, False
    if query.conjunctive:
        with suppress(NoAnswersError):
            atoms = atoms_of(query.conjunctive.atoms, closure)
            is_plain = not any(isinstance(atom, TableAtom) for atom in atoms)
            closed = is_plain and set(variables_of(atoms)) <= set(select.variables)
    return Expected(
        _names(select.variables),
        "",
        closed=closed,
        is_open=True,
        computed=_computed_columns(select),
        modifiers=_modifiers(select),
    )


def _of_select(closure: Closure, query: ParsedQuery, lower_bound: bool) -> Expected:
    select, whole = query.select, without_window(query.select)
    for call in find(select, Call):
        iri = call.function
        if isinstance(iri, NamedNode) and not iri.value.startswith(XSD) and iri not in FUNCTIONS:
            kind = "GeoSPARQL that is known here" if forms.is_geosparql(call) else "SPARQL"
            raise NoAnswersError(f"calls {iri}, which is not a function of {kind}")
    if lower_bound and not is_monotonic(whole):
        raise NoAnswersError("may lose rows to the axioms that are not covered")
    evaluation = Evaluation(closure, select, query.blanks)
    if evaluation.matches_vocabulary:
        _check_open_patterns(whole)
    ranked = evaluation.ranked() if has_window(select) else None  # first, since it may raise flags
    expected = Expected(
        _names(select.variables),
        closure.database.table(f"SELECT DISTINCT * FROM {evaluation.solutions.table}"),
        closed=evaluation.is_closed,
        is_open=evaluation.matches_vocabulary or evaluation.matches_syntax,
        computed=_computed_columns(select),
        incomparable=_why_systems_differ(whole, evaluation),
    )
    if ranked is None:
        return expected
    window, choice = outer_window(closure.database, ranked, select, query.is_reduced)
    expected = replace(expected, named=choice, window=window)
    if (lower_bound or not expected.closed) and is_monotonic(whole):
        return _with_more_solutions(closure, select, expected, lower_bound)
    return expected


def _with_more_solutions(
    closure: Closure, select: Select, expected: Expected, lower_bound: bool
) -> Expected:
    """Under LIMIT or OFFSET, where a right system may find solutions beyond the named ones."""
    window = expected.window
    assert window
    answers = f"(SELECT {columns_of(len(select.variables))} FROM {window.answers})"
    everything = answers
    if conjunctive := conjunctive_without_window(select):
        whole = of_conjunctive(closure, conjunctive)
        expected = replace(
            expected, closed=whole.closed, bound=whole.bound, possible=whole.possible
        )
        if whole.certain and not lower_bound:
            everything = whole.certain
    window = replace(window, may_shift=True, quotas=())
    if not select.order_by:
        window = replace(window, candidates=everything)
    elif not select.offset and _sorts_by_the_row(select):
        window = replace(window, late=f"(FROM {answers} EXCEPT FROM {window.candidates})")
    if select.offset:
        window = replace(window, sure=f"(FROM {answers} WHERE false)")
    return replace(expected, window=window, possible=(*expected.possible, everything))


def _of_hybrid(closure: Closure, query: ParsedQuery, lower_bound: bool) -> Expected:
    """A hybrid query has answers even where no system can be held to them."""
    written, roles = query.select, property_names(closure)
    for problem in forms.problems(written, roles):
        raise NoAnswersError(problem)
    select = forms.without_computed_relations(written, roles)
    blanks = (*query.blanks, *set(find(select, Variable)).difference(find(written, Variable)))

    def indexable(version: Select) -> ParsedQuery:
        return ParsedQuery(forms.with_implied_nearness(version), blanks, query.is_reduced, None)

    expected = _of_select(closure, indexable(select), lower_bound)
    try:
        bound = ToleranceBound(select)
        sure, possible = (
            expected if version == select else _of_select(closure, indexable(version), lower_bound)
            for version in (bound.version(select, sign) for sign in (STRICT, LENIENT))
        )
        if not bound.is_monotonic and any(_differ(closure, e, expected) for e in (sure, possible)):
            raise IncomparableError(
                "counts, cuts or extends solutions of which some are borderline"
            )
        if is_open := forms.may_match_geometries(written, roles):
            _check_open_patterns(written)
    except IncomparableError as error:
        return replace(expected, modifiers=_modifiers(written), incomparable=str(error))
    ranks = None
    if select.order_by and bound.bounds_its_order:  # two measures may each be off
        lenient = indexable(bound.version(select, LENIENT))
        ranks = _ranks(closure, lenient, lower_bound, 2 * TOLERANCE)
    return replace(
        expected,
        modifiers=_modifiers(written, ranks),
        is_open=expected.is_open or is_open,
        borderline=closure.database.table(f"FROM {possible.named} EXCEPT FROM {sure.named}"),
        closed=expected.closed and possible.closed and not is_open,
        measured=bound.measured_columns,
    )


def _differ(closure: Closure, one: Expected, other: Expected) -> bool:
    pairs = [(one.named, other.named)]
    if one.window and other.window:
        pairs.append((one.window.candidates, other.window.candidates))
    return any(closure.database.differ(*pair) for pair in pairs)


def _modifiers(select: Select, ranks: str | None = None) -> Modifiers:
    """Without `ranks`, those that a reply can be checked for by itself."""
    computed, keys = computed_variables(select), []
    for key, descending in sort_conditions(select):
        if len(key) > 1 or key[0] not in select.variables:
            break
        tolerance = ROUNDING_TOLERANCE if key[0] in computed else 0
        keys.append(SortKey(select.variables.index(key[0]), descending, tolerance))
    return Modifiers(select.distinct, select.limit, tuple(keys), ranks)


def _ranks(closure: Closure, query: ParsedQuery, lower_bound: bool, tolerance: float) -> str | None:
    """For `Modifiers.ranks`. None too if a right system may find other keys for a row."""
    select = query.select
    if len(_modifiers(select).keys) == len(select.order_by):
        return None
    try:
        evaluation = Evaluation(closure, select, query.blanks)
        ranked = evaluation.ranked(tolerance)
    except NoAnswersError:
        return None
    if not _sorts_by_the_row(select) and (lower_bound or not evaluation.is_closed):
        return None
    return closure.database.table(
        f"""SELECT {columns_of(len(select.variables))}, min(rank) AS low, max(rank) AS high
        FROM {ranked} GROUP BY ALL"""
    )


def _sorts_by_the_row(select: Select) -> bool:
    """Whether the keys of ORDER BY depend on nothing but the row's own terms."""
    keys = select.order_by
    counts = any(call.function in AGGREGATES for call in find(keys, Call))
    return set(find(keys, Variable)) <= set(select.variables) and not (
        counts or any(find(keys, Exists))
    )


def _check_open_patterns(select: Select) -> None:
    """For a query with a pattern of which a system may rightly find more matches."""
    if not is_monotonic(select):
        raise IncomparableError("counts or negates a pattern on whose matches systems may differ")


def _why_systems_differ(select: Select, evaluation: Evaluation) -> str | None:
    if evaluation.matches_syntax and not is_monotonic(select):
        return "counts or negates a pattern that blank nodes of axioms or lists match"
    if evaluation.compares_across_time_zones:
        catches_errors = any(call.function == "COALESCE" for call in find(select, Call))
        if catches_errors or any(find(select, Bind)) or not is_monotonic(select):
            return "depends on comparing times with and without a zone, where systems differ"
    if evaluation.groups_lexical_forms:
        return "groups or counts a value that the data has in several lexical forms"
    return None


def _computed_columns(select: Select) -> tuple[int, ...]:
    computed = computed_variables(select)
    return tuple(n for n, variable in enumerate(select.variables) if variable in computed)


def _names(variables: Sequence[Variable]) -> tuple[str, ...]:
    return tuple(variable.value for variable in variables)
