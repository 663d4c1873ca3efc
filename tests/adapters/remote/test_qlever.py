"""Against a stand-in that follows QLever's source. No real server is at hand."""

import pytest

from harness.adapters.protocol import UnavailableError
from tests.helpers.http_servers import loaded, rows, serving, shops
from tests.helpers.stand_ins import QLever


@pytest.fixture
def build(tmp_path):
    return shops(tmp_path, q1="")


@pytest.fixture
def server(build):
    with serving(QLever(build)) as server:
        yield server


def test_the_parameters_of_the_address_move_into_the_form(server, build):
    with loaded(
        "endpoint", build, endpoint=f"{server.url}?timeout=9s&access-token=a%2B"
    ) as adapter:
        assert len(rows(adapter, build.queries()[0])) == 2
    sent = {(form["timeout"], form["access-token"]) for form in server.respond.forms}
    assert sent == {("9s", "a+")}


def test_a_refusal_of_every_request_is_not_one_of_the_query(server, build):
    with (
        loaded("endpoint", build, endpoint=f"{server.url}?timeout=9") as adapter,
        pytest.raises(UnavailableError, match=r"whatever the query.*HTTP 400: .* no unit"),
    ):
        adapter.query(build.queries()[0])


@pytest.mark.parametrize(
    ("settings", "hits", "warning"),
    [({}, [False] * 3, "was cleared"), ({"clear_cache": "false"}, [False, True, True], "was not")],
)
def test_the_cache_of_results(server, build, settings, hits, warning):
    with loaded("endpoint", build, endpoint=server.url, **settings) as adapter:
        for _ in hits:
            adapter.query(build.queries()[0])
        assert server.respond.hits == hits
        assert f"cache of results {warning}" in adapter.warnings()[-1]
