from pathlib import Path

import pytest

from harness.support.files import sha256
from harness.support.output import write_blocks


def test_the_file_and_its_checksum_keep_the_order_of_the_blocks(tmp_path):
    blocks = [b"%d," % number * 3000 for number in range(100)]
    assert write_blocks(tmp_path / "file", iter(blocks)) == sha256(tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == b"".join(blocks)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's /dev/full")
@pytest.mark.parametrize("count", [1, 100])
def test_a_failed_write_is_raised(count):
    with pytest.raises(OSError, match="No space"):
        write_blocks(Path("/dev/full"), [b"x" * 100_000] * count)
