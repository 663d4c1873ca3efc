import pytest

from harness.formats.run_folder import as_run
from harness.reporting.sections.findings import findings
from harness.reporting.wording import solved_cell
from tests.helpers.made_up_runs import failed, made_up_document, made_up_run, result


def said(results, **options):
    return " ".join(findings(made_up_run(results, **options)))


def test_only_exact_systems_compete_on_speed():
    text = said({"a": [result(5)], "b": [result(1)], "hasty": [result(0.01, missing=1)]})
    assert text.startswith("a and b are exact on q1")
    assert "hasty is incomplete on q1: it found 9 of 10 expected answers (90.0 %)." in text
    assert "b is fastest: b 2.00 s, a 6.00 s." in text
    assert text.count("hasty") == 1


def test_work_moved_into_the_load_still_counts():
    once, repeated = findings(made_up_run({"a": [result(0.1)], "b": [result(1)]}, {"a": 60}))[1:]
    assert "b is fastest" in once
    assert "a is fastest" in repeated


@pytest.mark.parametrize(
    ("a", "b", "runs"),
    [
        (result(1, spread=0.3), result(1.4, spread=0.3), 5),
        (result(1), result(1.05), 5),
        (result(0.0001), result(0.001), 5),
        (result(1), result(1.4), 2),
    ],
)
def test_no_winner_is_named_within_noise(a, b, runs):
    assert "is fastest" not in said({"a": [a], "b": [b]}, runs=runs)


def test_failures_and_wrong_answers_are_named():
    text = said({"a": [result(unsound=2), failed("timeout"), failed("unsupported")]})
    assert (
        text == "a is unsound on q1: it gave 2 wrong answers. It timed out on q2. It declined q3."
    )


def test_a_query_without_answers_proves_nothing():
    empty = result(answers=0, expected=0, certain=0)
    text = said({"a": [empty], "b": [empty]})
    assert "q1 has no expected answers, so it proves nothing about completeness." in text
    assert "exact" not in text
    assert "exact" not in said({"a": [empty, failed("error")]})


def test_nobody_is_exact_against_a_lower_bound():
    run = made_up_run({"a": [result(unsound=None)]}, reference={"uncovered": ["an axiom"]})
    finding, caveat = findings(run)
    assert finding == "a missed no known answer on q1."
    assert "lower bound" in caveat


def test_runs_that_disagree_are_mentioned():
    assert "from run to run on q1" in said({"a": [result(missing=1, runs_agree=False)]})


def test_unstable_timings_are_counted():
    assert "unstable in 1 of 2 timings" in said({"a": [result(unstable=True), result()]})


def test_rows_that_are_not_scored_are_mentioned():
    assert "blank nodes on q1" in said({"a": [result(anonymous=1)]})


def test_causes_are_put_into_words():
    cause = {"kind": "existential", "rows": 3, "example": ["<urn:a>"], "because": []}
    assert "It misses 3 rows of q1 for lack of existential reasoning." in said(
        {"a": [result(missing=3, causes=[cause])]}
    )
    assert "at least 3 rows" in said({"a": [result(missing=9, causes=[cause], causes_sampled=3)]})


def test_a_query_that_is_only_timed_is_not_called_exact():
    timed = result(expected=None, certain=None, missing=None, unsound=None)
    run = made_up_document({"a": [result(), timed], "b": [failed("error"), timed]})
    run["queries"][1]["unscored"] = "it has LIMIT"
    assert findings(as_run(run)) == [
        "a is exact on q1: of 10 expected answers none is missing, and none is wrong.",
        "b answered q2, unscored. It failed on q1.",
        "q2 is only timed: it has LIMIT",
        "Only timed, and so in no count of solved queries, PAR-2 or ranking: 1 of 2 queries.",
    ]


def test_an_interrupted_system_is_neither_exact_nor_blamed():
    run = made_up_document({"a": [result(), result()]}, interrupted=True)
    del run["results"][1]
    assert findings(as_run(run))[1] == "a is exact on q1. It was not measured on q2."


def test_a_reasoner_as_the_reference_is_named():
    text = said({"a": [result()]}, reference={"uncovered": ["an axiom"], "system": "b"})
    assert "those of b" in text
    assert "lower bound" not in text


def test_rows_beyond_a_lower_bound_are_told():
    text = said({"a": [result(unsound=None, undecided=2)], "b": [result(unsound=None)]})
    assert "a also gave 2 rows of q1 that the reference can neither confirm" in text
    assert "b also gave" not in text


def test_a_reference_system_that_claims_little_is_flagged():
    reference = {"uncovered": [], "system": "rl", "claims": "OWL 2 RL"}
    assert "It claims only OWL 2 RL" in said({"a": [result()]}, reference=reference)


def test_a_count_of_solved_queries_names_the_empty_ones():
    run = made_up_run({"a": [result(expected=0, answers=0), result(missing=1)]})
    assert solved_cell(run, run.systems[0]) == "1 of 2, 1 with no answers to find"
