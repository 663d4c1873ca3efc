import pytest

from harness.reporting.blocks import Plot
from harness.reporting.formats.markdown import render_markdown
from harness.reporting.merging import merge, system_names
from harness.reporting.outline import outline
from harness.reporting.results import par2, results_of
from tests.helpers.made_up_runs import failed, made_up_run, result


def run_of(name, *results, **options):
    return made_up_run({name: list(results) or [result()]}, **options)


def test_runs_on_one_build_share_a_table():
    (run,) = merge([run_of("a"), run_of("b", result(), result())])
    statuses = [[each["status"] for each in results_of(run, system)] for system in run["systems"]]
    assert statuses == [["ok", "not measured"], ["ok", "ok"]]
    assert [par2(run, system) for system in run["systems"]] == [None, 1.0]


@pytest.mark.parametrize(
    ("part", "key", "value", "said"),
    [
        ("environment", "cpu", "another", "different machines"),
        ("environment", "cores", 64, "different machines"),
        ("settings", "timeout", 5, "different settings"),
        ("settings", "memory_bytes", 2**30, "different settings"),
        ("build", "checksums", {"abox.nt": "other"}, "word=word (2)"),
        ("build", "changed_files", ["abox.nt"], "changed after the build"),
        ("reference", "system", "pellet", "those of pellet"),
    ],
)
def test_other_runs_are_kept_apart_and_the_report_says_so(part, key, value, said):
    runs = [run_of("a"), run_of("b")]
    runs[1][part][key] = value
    assert len(merge(runs)) == 2
    assert said in render_markdown(*runs)


def test_runs_that_expect_different_answers_are_kept_apart():
    assert len(merge([run_of("a"), run_of("b", result(expected=11))])) == 2


def test_a_label_stands_for_one_version_and_one_measurement():
    assert system_names(merge([run_of("a"), run_of("a", result(2))])) == ["a", "a (2)"]
    larger = run_of("a", size=9)
    assert system_names(merge([run_of("a"), larger])) == ["a"]
    larger["systems"][0]["versions"] = {"a": "2.0"}
    assert system_names(merge([run_of("a"), larger])) == ["a", "a (2)"]


@pytest.mark.parametrize(
    "bad", [failed("timeout"), failed("unsupported"), result(missing=1), result(unsound=1)]
)
def test_what_is_not_solved_costs_twice_the_deadline(bad):
    run = run_of("a", result(4), bad)
    assert par2(run, run["systems"][0]) == (4 + 1200) / 2
    assert "| 1 of 2 | 602 s |" in " ".join(render_markdown(run).split())


def test_sizes_share_a_plot_only_for_one_workload_and_setup():
    runs = [run_of("a", size=size) for size in (30, 10, 20, 40)] + [run_of("a", size=50, runs=9)]
    runs[3]["queries"][0]["text"] = "another query of the same name"
    (plot,) = (each for each in outline(runs) if isinstance(each, Plot) and each.kind == "scaling")
    assert [run["build"]["checksums"]["abox.nt"] for run in plot.runs] == ["10", "20", "30"]
