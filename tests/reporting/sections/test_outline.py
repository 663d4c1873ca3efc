from harness.reporting import bundle
from harness.reporting.blocks import Heading
from harness.reporting.sections import measurements, outline
from tests.helpers.made_up_runs import made_up_run, result


def test_a_listed_section_is_in_markdown_and_html_for_each_build(monkeypatch):
    def rows(run):
        yield Heading(2, "Rows returned")
        yield measurements.grid(run, lambda each: f"{each.answers} returned")

    monkeypatch.setattr(outline, "SECTIONS", (*outline.SECTIONS, rows))
    monkeypatch.setattr(bundle, "find_spec", lambda _name: None)
    runs = [made_up_run({"a": [result()]}, size=size) for size in (1, 2)]
    for form, heading in (("markdown", "### Rows returned"), ("html", "Rows returned</h3>")):
        text = bundle.render(runs, form)
        assert (text.count(heading), text.count("10 returned")) == (2, 2)
