"""Writing a large file and taking its checksum, on other cores, while its text is still made."""

import hashlib
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

_MOST_WAITING = 16


def write_blocks(path: Path, blocks: Iterable[bytes]) -> str:
    """Returns the file's SHA-256."""
    digest, waiting = hashlib.sha256(), deque[Future[Any]]()
    with path.open("wb") as file, ThreadPoolExecutor(1) as writer, ThreadPoolExecutor(1) as hasher:
        for block in blocks:
            waiting += writer.submit(file.write, block), hasher.submit(digest.update, block)
            while len(waiting) > _MOST_WAITING:
                waiting.popleft().result()
        for task in waiting:
            task.result()
    return digest.hexdigest()
