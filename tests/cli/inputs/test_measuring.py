"""What goes wrong around a system is not held against it, and replies have a limit."""

from pathlib import Path

import pytest

from harness.adapters.protocol import PartialReplyError
from harness.adapters.remote import client
from harness.measure.driver import Driver
from harness.support.signals import Interrupted
from tests.helpers.faulty_runs import measure
from tests.helpers.http_servers import serving
from tests.helpers.maps import VILLAGE, saved
from tests.helpers.suites import write_suite


def test_a_build_that_changes_under_a_system_gives_no_result(monkeypatch):
    def execute(*arguments, real=Driver.execute):
        Path("build/abox.nt").write_text("")
        return real(*arguments)

    monkeypatch.setattr(Driver, "execute", execute)
    with pytest.raises(Interrupted) as stop:
        measure()
    assert (stop.value.exit_code, stop.value.run) == (1, None)


def test_a_reply_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "_LARGEST_REPLY", 1000)
    with (
        serving(lambda request: request.send(200, "x" * 1001)) as server,
        pytest.raises(PartialReplyError, match="larger than"),
    ):
        client.Client(server.url, tmp_path).send_retrying("GET")


def test_a_build_names_a_misspelt_class_in_a_rule(harness, tmp_path):
    bakery = "<http://www.kr.tuwien.ac.at/myits/geoconcepts/terms#Bakery>"
    rule = f"CONSTRUCT {{ ?x a {bakery.replace('ery', 'ry')} }} WHERE {{ ?x osmkey:amenity [] }}"
    result = harness("build", "--osm", VILLAGE, "--suite", write_suite(tmp_path / "s", rule))
    assert f"did you mean {bakery}" in result.stderr


def test_a_region_is_one_however_its_accent_is_composed(harness):
    table = saved("from,relation,to\nA,NTPP,Caf\u00e9\nCafe\u0301,NTPP,B")
    assert "A,NTPP,B" in harness("rcc8", table, "--derive").stdout
