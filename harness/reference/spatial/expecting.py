"""What is known of a hybrid query's answers."""

from collections.abc import Sequence
from dataclasses import replace

from pyoxigraph import Variable

from harness.rdf.sparql.tree import Select, find
from harness.reference import expecting
from harness.reference.atoms import property_names
from harness.reference.expected import Expected, Modifiers
from harness.reference.model import IncomparableError, Model, NoAnswersError
from harness.reference.scoring.matching import differ
from harness.reference.spatial import forms
from harness.reference.spatial.tolerance import LENIENT, STRICT, TOLERANCE, Leaning


def of_hybrid(
    model: Model, written: Select, blanks: Sequence[Variable], lower_bound: bool, is_reduced: bool
) -> Expected:
    """The answers are computed even where systems cannot be held to them."""
    roles = property_names(model)
    for problem in forms.problems(written, roles):
        raise NoAnswersError(problem)
    query = forms.spelled_out(written, roles)
    hidden = [*blanks, *set(find(query, Variable)).difference(find(written, Variable))]

    def answers(version: Select) -> Expected:
        narrowed = forms.with_implied_nearness(version)
        return expecting.of_select(model, narrowed, hidden, lower_bound, is_reduced)

    expected = answers(query)
    try:
        leaning = Leaning(query)
        versions = map(leaning.version, (STRICT, LENIENT))
        sure, possible = (expected if each == query else answers(each) for each in versions)
        if not leaning.is_monotone and (
            _differ(model, sure, expected) or _differ(model, possible, expected)
        ):
            raise IncomparableError(
                "counts, cuts or extends solutions of which some are borderline"
            )
        if is_open := forms.may_match_geometries(written, roles):
            expecting.check_open_patterns(written)
    except IncomparableError as error:
        return replace(expected, incomparable=str(error))
    ranks = None
    if query.order_by and leaning.bounds_its_order:  # two measures may each be off
        lenient = forms.with_implied_nearness(leaning.version(LENIENT))
        ranks = expecting.ranks_of(model, lenient, hidden, lower_bound, 2 * TOLERANCE)
    return replace(
        expected,
        modifiers=Modifiers(ranks=ranks),
        is_open=expected.is_open or is_open,
        borderline=model.database.table(f"FROM {possible.named} EXCEPT FROM {sure.named}"),
        closed=expected.closed and possible.closed and not is_open,
        measured=leaning.measured_columns,
    )


def _differ(model: Model, one: Expected, other: Expected) -> bool:
    pairs = [(one.named, other.named)]
    if one.window and other.window:
        pairs.append((one.window.candidates, other.window.candidates))
    return any(differ(model.database, *pair) for pair in pairs)
