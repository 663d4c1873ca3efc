"""The on-disk store, and work that is refused because it cannot fit."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from harness import InputError, build
from harness.builders.rules import fact_base
from harness.support import capacity
from tests.helpers.suites import write_suite


def only_free(monkeypatch, size):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=size))


@pytest.mark.parametrize("suite", ["spatial", "streets"])
def test_a_large_map_goes_to_disk_and_gives_the_same_bytes(monkeypatch, caplog, suite):
    caplog.set_level("INFO")
    in_memory = build(city="generated", size=60, suite=suite, out="a")
    assert "on disk" not in caplog.text
    monkeypatch.setattr(fact_base, "_SHARE_OF_MEMORY", 0)
    assert build(city="generated", size=60, suite=suite, out="b").checksums == in_memory.checksums
    assert "on disk" in caplog.text


def test_a_map_graph_that_cannot_fit_is_refused(monkeypatch):
    only_free(monkeypatch, 100_000)
    with pytest.raises(InputError, match=r"map graph of [\d,]+ triples .* use --store disk"):
        build(city="generated", store="memory")


def test_a_spatial_join_is_estimated_before_it_runs(monkeypatch):
    exact = build(city="generated", parameters={"next": 2000}).manifest.counts.assertions
    only_free(monkeypatch, exact * 10)
    with pytest.raises(InputError, match=r"next-\w+.rq: about [\d,]+ pairs .* shorter distance"):
        build(city="generated", parameters={"next": 2000}, out="again")
    assert not Path("again").exists()


def test_a_runaway_rule_is_stopped(monkeypatch, tmp_path):
    only_free(monkeypatch, 7_000_000)
    rule = "CONSTRUCT { ?x :p ?y } WHERE { ?x osmkey:name [] . ?y osmkey:name [] }"
    with pytest.raises(InputError, match=r"r0.rq: the 1\d\d,\d+ triples that the rule has derived"):
        build(city="generated", suite=write_suite(tmp_path / "suite", rule))


def test_an_abox_that_the_disk_cannot_hold_is_not_begun(monkeypatch):
    size = build(city="generated", size=60).abox.stat().st_size
    monkeypatch.setattr(shutil, "disk_usage", lambda _path: SimpleNamespace(free=size - 1))
    with pytest.raises(InputError, match="of disk space"):
        build(city="generated", size=60)


def test_a_containers_limit_counts(monkeypatch, tmp_path):
    (tmp_path / "memory.max").write_text("5000\n")
    (tmp_path / "memory.stat").write_text("anon 1000\nfile 3000\n")
    monkeypatch.setattr(capacity, "_CONTROL_GROUPS", tmp_path)
    assert capacity.spare_memory() == 4000
