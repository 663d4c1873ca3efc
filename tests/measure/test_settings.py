"""The values of options."""

import pytest

from harness.measure.settings import size_in_bytes, size_text


@pytest.mark.parametrize(("text", "shown"), [("8G", "8G"), ("1.5 gib", "1536M"), ("999B", "999B")])
def test_sizes(text, shown):
    assert size_text(size_in_bytes(text)) == shown
