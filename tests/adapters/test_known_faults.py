"""Each fault that is held against a system shows without harness too."""

import pytest

from tests.helpers.known_faults import FAULTS, OWN_INTERFACES


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault['system']}-{fault['name']}")
def test_the_system_alone_shows_the_fault(tmp_path, fault):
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
