import pytest

from harness.reporting.runs import save_run
from tests.helpers.made_up_runs import failed, made_up_document, result


@pytest.fixture
def check(harness, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")

    def run(new, old=None, *options):
        save_run(new, "new")
        save_run(old or run_of(result(missing=1)), "old")
        done = harness("report", "new", "--baseline", "old", *options)
        return done.exit_code, done.output

    return run


def run_of(*results, **options):
    return made_up_document({"a": list(results)}, **options)


@pytest.mark.parametrize(
    ("now", "code", "said"),
    [
        (result(1.4, missing=1), 0, "no worse"),
        (result(9), 0, "answers are better"),
        (result(1.6, missing=1), 1, "q1: 1.60 s, and 1.00 s in the baseline"),
        (result(0.1, missing=2), 1, "2 missing answers, and 1 in"),
        (result(unsound=1), 1, "1 wrong answer, and 0 in"),
        (result(missing=1, missing_certain=1), 1, "1 missing certain answer"),
        (result(expected=9), 1, "expect different answers"),
        (failed("timeout"), 1, "timeout, where the baseline answered"),
        (failed("unavailable"), 1, "unavailable"),
    ],
)
def test_worse_answers_and_times_fail(check, now, code, said):
    found, output = check(run_of(now))
    assert found == code
    assert said in output


def test_the_threshold_is_a_factor(check):
    assert check(run_of(result(1.6)), run_of(result()), "--threshold", 2)[0] == 0
    assert check(run_of(result(1.2)), run_of(result()), "--threshold", 1.1)[0] == 1
    for nonsense in (0.2, "nan"):
        assert check(run_of(result()), None, "--threshold", nonsense)[0] == 2


def test_noise_is_no_regression(check):
    assert check(run_of(result(0.004)), run_of(result(0.001)))[0] == 0
    now, before = result(2), result(1)
    for each in (now, before):
        each["seconds"]["interval"] = {"low": 0.9, "high": 2.1, "confidence": 0.9}
    assert check(run_of(now), run_of(before))[0] == 0


def test_work_moved_into_the_load_is_seen(check):
    assert "load: 9.00 s" in check(run_of(result(), loads={"a": 9}), run_of(result()))[1]


def test_a_query_that_dropped_out_fails(check):
    code, output = check(run_of(result()), run_of(result(), result()))
    assert code == 1
    assert "q2: no longer measured" in output


def test_times_from_another_machine_are_not_compared_but_answers_are(check):
    for now, code in ((result(50, missing=1), 0), (result(missing=2), 1)):
        new = run_of(now)
        new["environment"]["cpu"] = "another"
        found, output = check(new)
        assert found == code
        assert "the runs differ in processor" in output


@pytest.mark.parametrize(
    "old", [run_of(result(), size=3), made_up_document({"b": [result()]}), run_of(failed("error"))]
)
def test_nothing_to_compare_does_not_pass(check, old):
    code, output = check(run_of(result()), old)
    assert code == 2
    assert "nothing to compare" in output


def test_an_edited_build_is_refused(check):
    new = run_of(result())
    new["build"]["changed_files"] = ["abox.nt"]
    assert check(new)[0] == 2


def test_the_comparison_fits_the_terminal(check, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    new, old = (run_of(result(missing=n), word="a long name for a build") for n in (2, 1))
    output = check(new, old)[1]
    assert max(map(len, output.splitlines())) <= 80
    assert "q1: 2 missing answers, and 1 in the baseline" in " ".join(output.split())
