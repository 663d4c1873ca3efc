import json

import pytest
from msgspec import to_builtins

from harness.formats.run import Orders, Run
from harness.support.validation import validated
from tests.helpers.paths import ROOT

KEPT = sorted([*ROOT.glob("reports/**/results.json"), *ROOT.glob("tests/cases/**/results.json")])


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
        document = validated(written, Run).as_document()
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
