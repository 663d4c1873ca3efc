"""The contract of every adapter: each outcome is exact, `unsupported`, or a known fault."""

import re
import shutil
import sysconfig
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

from harness.adapters.descriptor_files import find_descriptor
from harness.adapters.descriptors import KINDS, shipped_names, status
from harness.adapters.programs import OwnServer, free_ports
from harness.adapters.protocol import UnavailableError
from harness.formats import queries
from harness.measure import evaluation
from harness.reference.explain.claims import read_claims
from harness.reference.explain.kinds import CLASS_HIERARCHY, ROLE_HIERARCHY
from tests.helpers import mock_servers
from tests.helpers.contract import STATED, VALUES, breaches, contract, mixed_kinds
from tests.helpers.docs import code_blocks
from tests.helpers.http_servers import serving
from tests.helpers.known_faults import FAULTS, OWN_INTERFACES
from tests.helpers.old_faults import with_fault
from tests.helpers.paths import ROOT

ADAPTERS = sorted(KINDS)
SEED = 14
# Declining is allowed, but not of everything.
ANSWERED_BY_ALL = {"value-string", "match-integer", "member-urn", "blank-through", "form-order"}


def claimed_by(descriptor):
    claims = read_claims(descriptor.claims)
    kinds = claims.kinds or ({CLASS_HIERARCHY, ROLE_HIERARCHY} if claims.probed else set())
    return {STATED, *kinds, *([VALUES] if "DL" in claims.profiles else [])}


@contextmanager
def system_of(adapter, folder):
    """The reasoner's name, its overrides, and the kinds of reasoning that it is held to."""
    oxigraph = shutil.which("oxigraph", path=sysconfig.get_path("scripts"))
    if adapter in ("command", "endpoint") and not oxigraph:
        pytest.skip("needs the package oxigraph")
    if adapter == "command":
        (text,) = (
            t for t in code_blocks("docs/reference/systems.md", "toml") if '["oxigraph"' in t
        )
        (folder / "program.toml").write_text(text.replace('"oxigraph"', f'"{oxigraph}"'))
        yield str(folder / "program.toml"), {}, {STATED}
    elif adapter == "endpoint":
        address = f"127.0.0.1:{free_ports(1)[0]}"
        server = OwnServer("Oxigraph", [oxigraph, "serve", "--bind", address], folder)
        try:
            server.wait_until(lambda: "Listening" in server.output())
            urls = {"endpoint": f"http://{address}/query", "graph_store": f"http://{address}/store"}
            yield adapter, urls, {STATED}
        finally:
            server.stop()
    elif adapter in ("stardog", "graphdb"):
        # These cannot be installed, so only their clients are tested.
        mock = {"stardog": mock_servers.Stardog, "graphdb": mock_servers.GraphDB}[adapter]
        with serving(mock()) as at:
            login = {"user": "ada", "password": mock_servers.PASSWORD}
            yield adapter, {"endpoint": at.url, **login}, {STATED}
    else:
        descriptor = find_descriptor(adapter)
        try:
            status(descriptor)
        except UnavailableError as error:
            pytest.skip(str(error))
        yield adapter, {}, claimed_by(descriptor)


def test_every_shipped_system_has_an_adapter_that_is_tested():
    assert {find_descriptor(name).adapter for name in shipped_names()} <= set(ADAPTERS)


@pytest.mark.slow
@pytest.mark.parametrize("adapter", ADAPTERS)
@pytest.mark.parametrize("knowledge", [contract, mixed_kinds])
def test_the_contract(tmp_path, adapter, knowledge):
    made = knowledge(SEED)
    with system_of(adapter, tmp_path) as (reasoner, overrides, claimed):
        names = [name for name, needs in made.needs.items() if needs in claimed]
        broken, declined = breaches(made, tmp_path, reasoner, names, **overrides)
    known = {name for fault in FAULTS if fault["system"] == adapter for name in fault["contract"]}
    assert {name: broken[name] for name in broken.keys() - known} == {}
    assert known.intersection(names) <= broken.keys(), "a known fault is gone; update the list"
    assert declined.isdisjoint(ANSWERED_BY_ALL | {"mixed-name", "mixed-revises"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "system", "query"),
    [
        ("literals_joined_as_text", "hermit", "equal-int"),
        ("blank_nodes_not_named", "hermit", "blank-through"),
        ("kinds_left_mixed", "hermit", "mixed-name"),
        ("omissions_not_told", "hermit", "value-date"),
        ("equalities_given_as_rdf", "konclude", "fact-same_class"),
        ("labels_not_given", "ontop", "fact-label"),
        ("inferred_values_not_asked", "hermit", "fact-data_has_value"),
        ("order_dropped", "hermit", "form-order_down"),
        ("aggregates_dropped", "pellet", "form-group"),
        ("last_row_dropped", "oxigraph", "form-limit"),
    ],
)
def test_the_contract_finds_an_adapters_fault(tmp_path, monkeypatch, fault, system, query):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr(evaluation, "make_adapter", partial(with_fault, fault))
    made = (mixed_kinds if query.startswith("mixed") else contract)(SEED)
    with system_of(system, tmp_path):
        broken, _ = breaches(made, tmp_path, system, [query])
    assert isinstance(broken[query], dict)  # wrong answers, and not a crash of this test's making


@pytest.mark.slow
def test_the_contract_finds_a_query_that_is_written_unlike_the_data(tmp_path, monkeypatch):
    monkeypatch.setattr(queries, "normalise_literals", lambda text: text)
    broken, _ = breaches(contract(SEED), tmp_path, "pellet", ["match-region"])
    assert broken == {"match-region": {"missing": 2}}


def test_the_docs_list_each_known_fault():
    page = re.sub(r"\s+", " ", Path(ROOT, "docs/reference/systems.md").read_text())
    assert [fault["what"] for fault in FAULTS if fault["manual"] not in page] == []


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault['system']}-{fault['name']}")
def test_the_system_alone_shows_the_fault(tmp_path, fault):
    """Each fault that is held against a system shows without harness too."""
    (tmp_path / "control").mkdir()
    interface, control = OWN_INTERFACES[fault["system"]], fault["control"]
    with interface(tmp_path, fault["data"]) as ask:
        reply = ask(fault["query"])
        control_reply = None if "data" in control else ask(control["query"])
    if control_reply is None:
        with interface(tmp_path / "control", control["data"]) as ask:
            control_reply = ask(fault["query"])
    assert control["gives"] in control_reply
    assert fault["gives"] in reply
    assert "lacks" not in fault or fault["lacks"] not in reply
