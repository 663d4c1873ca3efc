import json
import runpy
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from msgspec import to_builtins

from harness import build, evaluate, open_run, save_run
from harness.formats.run import Orders
from harness.formats.run_folder import as_run
from tests.helpers.paths import ROOT

KEPT = sorted([*ROOT.glob("reports/**/results.json"), *ROOT.glob("tests/cases/**/results.json")])
SCHEMA = ROOT / "docs" / "results.schema.json"


def only_as_in(written, document):
    """The document without the keys that were not written, so that order can be compared."""
    if isinstance(written, dict):
        return {k: only_as_in(written[k], each) for k, each in document.items() if k in written}
    if isinstance(written, list):
        return [only_as_in(*pair) for pair in zip(written, document, strict=True)]
    return document


def test_every_kept_run_is_read_whole_and_in_order():
    assert len(KEPT) > 40
    for path in KEPT:
        written = json.loads(path.read_text())
        del written["kind"], written["format_version"], written["files"]
        document = as_run(written).as_document()
        assert json.dumps(only_as_in(written, document)) == json.dumps(written), path


@pytest.mark.parametrize(
    ("orders", "keys"),
    [
        (Orders(skipped="why"), ["skipped"]),
        (Orders(skipped=None, answer_sets=[], tried=[]), ["skipped", "answer_sets", "tried"]),
    ],
)
def test_skipped_orders_have_no_other_key(orders, keys):
    assert list(to_builtins(orders)) == keys


def test_the_schema_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    assert SCHEMA.read_text("utf-8") == script["render_schema"](), "run python docs/generate.py"


def test_the_schema_describes_every_key():
    schema = json.loads(SCHEMA.read_text("utf-8"))
    Draft202012Validator.check_schema(schema)
    for kind in (schema, *schema["$defs"].values()):
        keys = [*kind.get("properties", {}).values(), *kind.get("prefixItems", ())]
        assert all(each["description"] for each in (kind, *keys)), kind["title"]


def validator():
    """Stricter than the published schema: it refuses the keys that are not described."""
    schema = json.loads(SCHEMA.read_text("utf-8"))
    for kind in (schema, *schema["$defs"].values()):
        kind["additionalProperties"] = False
    return Draft202012Validator(schema)


def test_the_kept_runs_fit_the_schema():
    strict = validator()
    for path in KEPT:
        strict.validate(json.loads(path.read_text("utf-8")))


def test_a_fresh_run_fits_the_schema_and_is_written_in_the_order_of_the_types():
    Path("absent.toml").write_text('adapter = "konclude"\n[settings]\nprogram = "absent"')
    town = build(city="generated", size=4, ontology="bundled")
    run = evaluate(town, ["oxigraph", "absent.toml"], "q1", runs=2, warmup=0, permute=2)
    assert json.dumps(as_run(run).as_document()) == json.dumps(run)
    saved = open_run(save_run(run, "run"))
    validator().validate(saved)
    saved["results"][0]["status"] = "fine"
    assert not validator().is_valid(saved)
