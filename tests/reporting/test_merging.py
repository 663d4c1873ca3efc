import pytest

from harness.formats.run_folder import as_run
from harness.reporting.blocks import Plot
from harness.reporting.formats.markdown import render_markdown
from harness.reporting.merging import merge, system_names
from harness.reporting.sections.outline import outline
from tests.helpers.made_up_runs import failed, made_up_document, result


def document_of(name, *results, **options):
    return made_up_document({name: list(results) or [result()]}, **options)


def run_of(*arguments, **options):
    return as_run(document_of(*arguments, **options))


def test_runs_on_one_build_share_a_table():
    (run,) = merge([run_of("a"), run_of("b", result(), result())])
    statuses = [[each.status for each in run.results_of(system)] for system in run.systems]
    assert statuses == [["ok", "not measured"], ["ok", "ok"]]
    assert [run.par2(system) for system in run.systems] == [None, 1.0]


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
    other = document_of("b")
    other[part][key] = value
    runs = [run_of("a"), as_run(other)]
    assert len(merge(runs)) == 2
    assert said in render_markdown(*runs)


def test_runs_that_expect_different_answers_are_kept_apart():
    assert len(merge([run_of("a"), run_of("b", result(expected=11))])) == 2


def test_a_label_stands_for_one_version_and_one_measurement():
    assert system_names(merge([run_of("a"), run_of("a", result(2))])) == ["a", "a (2)"]
    larger = document_of("a", size=9)
    assert system_names(merge([run_of("a"), as_run(larger)])) == ["a"]
    larger["systems"][0]["versions"] = {"a": "2.0"}
    assert system_names(merge([run_of("a"), as_run(larger)])) == ["a", "a (2)"]


@pytest.mark.parametrize(
    "bad", [failed("timeout"), failed("unsupported"), result(missing=1), result(unsound=1)]
)
def test_what_is_not_solved_costs_twice_the_deadline(bad):
    run = run_of("a", result(4), bad)
    assert run.par2(run.systems[0]) == (4 + 1200) / 2
    assert "| 1 of 2 | 602 s |" in " ".join(render_markdown(run).split())


def test_sizes_share_a_plot_only_for_one_workload_and_setup():
    runs = [document_of("a", size=size) for size in (30, 10, 20, 40)]
    runs.append(document_of("a", size=50, runs=9))
    runs[3]["queries"][0]["text"] = "another query of the same name"
    blocks = outline([as_run(each) for each in runs])
    (plot,) = (each for each in blocks if isinstance(each, Plot) and each.kind == "scaling")
    assert [run.build.checksums["abox.nt"] for run in plot.runs] == ["10", "20", "30"]
