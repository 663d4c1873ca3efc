"""The driver alone, on a system that misbehaves as told."""

from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import pytest

from harness.adapters.descriptor_files import find_descriptor
from harness.adapters.kind import AdapterKind
from harness.formats.run import Status
from harness.measure.driver import Driver, LoadError
from harness.measure.process import StepError
from harness.measure.settings import Settings
from tests.helpers.faulty_adapters import RIGHT, Faulty, Knowing
from tests.helpers.faulty_runs import CLEANED_UP, describe, prepare, steps
from tests.helpers.paths import ROOT


@pytest.fixture(autouse=True)
def importable_adapter(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


def driver_for(queries, system="sound", adapter=Faulty):
    """The driver, and then the queries."""
    build = prepare(queries)
    by_name = {query.name: query for query in build.queries()}
    driver = Driver(find_descriptor(describe(system)), adapter, build, Settings())
    return driver, *map(by_name.get, queries.split(","))


def failure_of(driver, query):
    with pytest.raises(StepError) as caught:
        driver.execute(query)
    return caught.value.status, driver.is_loaded


def test_nothing_starts_until_it_is_needed():
    driver, _ = driver_for("fine")
    with driver:
        pass
    assert (driver.loads, steps()) == ([], [])


def test_one_load_serves_until_a_failure_but_declining_is_none():
    driver, fine, declined, error = driver_for("fine,unsupported,error")
    with driver:
        seconds, answers = driver.execute(fine)
        assert (seconds > 0, answers.read_text().splitlines()) == (True, RIGHT)
        assert failure_of(driver, declined) == (Status.UNSUPPORTED, True)
        assert failure_of(driver, error) == (Status.ERROR, False)
        assert driver.worker.call("warnings", seconds=60) == ["loaded", "executed"]
        driver.execute(fine)
    assert steps() == ["load", "fine", "unsupported", "error", "close", "load", "fine", "close"]
    assert [load.after_query for load in driver.loads] == [None, "error"]
    for load in driver.loads:
        assert (load.status, load.seconds > 0, load.peak_memory_bytes > 0) == ("ok", True, True)
    assert (driver.versions["faulty"], driver.is_loaded) == ("1", False)
    assert not driver.worker.folder.exists()


def test_unreadable_answers_are_a_failure_and_a_failed_reload_is_not_the_querys():
    driver, fine = driver_for("fine", "once")
    with driver:
        _, answers = driver.execute(fine)
        with pytest.raises(StepError) as caught, driver.reading(answers):
            raise ValueError(f"{answers} is odd")
        assert caught.value.message == "the answers cannot be read: answers.tsv is odd"
        with pytest.raises(LoadError, match="FileExistsError"):
            driver.execute(fine)
    assert steps() == ["load", "fine", "close", "load", "close"]
    failed = driver.loads[1]
    assert (failed.after_query, failed.status, failed.seconds) == ("fine", Status.ERROR, None)
    assert failed.message.startswith("FileExistsError")


def test_after_an_exception_the_system_is_killed_and_cleaned_up():
    driver, _ = driver_for("fine")
    with pytest.raises(KeyboardInterrupt), driver:
        driver.load()
        raise KeyboardInterrupt
    assert steps() == ["load", CLEANED_UP]
    assert not driver.worker.folder.exists()


@pytest.mark.parametrize(("states_claims", "claims"), [(True, "none"), (False, "OWL 2 RL")])
def test_the_running_system_tells_its_claims_and_what_it_omitted(states_claims, claims):
    driver, fine = driver_for("fine", adapter=Knowing)
    driver.descriptor = replace(driver.descriptor, states_claims=states_claims)
    other = replace(fine, name="other", text="SELECT ?x { ?x <urn:p> ?y }", path=Path("other.rq"))
    with driver:
        reasons = driver.load_for([fine, other])
    assert driver.claims.text == claims
    assert list(reasons) == [fine]
    assert reasons[fine].endswith("which the system cannot be given: it dislikes :b")


@pytest.mark.parametrize(
    ("claims", "fields", "rdf_based"),
    [("OWL 2 RL", {}, True), ("OWL 2 QL", {}, False), ("OWL 2 QL", {"is_rule_engine": True}, True)],
)
def test_a_rule_engine_is_known_by_its_claims_or_by_its_kind(
    monkeypatch, claims, fields, rdf_based
):
    adapter_kind = Mock(return_value=AdapterKind("theirs:Adapter", **fields))
    monkeypatch.setattr("harness.measure.driver.adapter_kind", adapter_kind)
    descriptor = find_descriptor(describe("theirs", claims))
    driver = Driver(descriptor, Faulty, prepare("fine"), Settings())
    assert [driver.claims.rdf_based for _ in range(2)] == [rdf_based] * 2
    assert adapter_kind.call_count == 1  # it may search all installed packages
