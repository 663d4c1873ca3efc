import pytest

from harness.adapters.descriptors import KINDS


@pytest.fixture(autouse=True)
def no_real_servers(monkeypatch):
    """The developer's own servers and logins stay out of the tests."""
    for kind in KINDS.values():
        for variable in kind.environment.values():
            monkeypatch.delenv(variable, raising=False)
