"""One pass of osmium over a map, into a file. Text in bulk is far quicker than its objects."""

import ctypes
import errno
import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import osmium
from osmium.io import File, FileBuffer, Reader, ThreadPool
from osmium.osm import osm_entity_bits

Source = File | FileBuffer
OBJECTS = osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION
_WRITING_FAILURES = ("Write failed", "Close failed", "Can not write")


def copies(
    sources: Iterable[Source],
    target: Path,
    form: str,
    kinds: osm_entity_bits = OBJECTS,
    handlers: Sequence[Any] = (),
) -> Iterator[Path]:
    """The objects of each source that pass the handlers, in one of osmium's output formats.

    Each is written to the target in turn, while osmium's threads decode the next source."""
    target.touch()  # so that a failure is not taken for a fault in the map
    pool = ThreadPool(min(os.cpu_count() or 1, 4))
    readers = ((source, Reader(source, kinds, thread_pool=pool)) for source in sources)
    opened = deque(islice(readers, 1))
    try:
        while opened:
            opened.extend(islice(readers, 1))
            _write(opened[0][1], handlers, File(target, f"{form},add_metadata=false"), pool)
            opened[0][1].close()
            opened.popleft()
            yield target
    finally:
        for _, reader in opened:
            reader.close()


def _write(reader: Reader, handlers: Sequence[Any], file: File, pool: ThreadPool) -> None:
    writer = osmium.SimpleWriter(file, overwrite=True, thread_pool=pool)
    try:
        with writer:
            osmium.apply(reader, *handlers, writer)
    except RuntimeError as error:
        if not str(error).startswith(_WRITING_FAILURES):
            raise
        # Freeing a writer that has failed aborts the process, so this one is never freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object((writer, pool)))
        raise OSError(errno.ENOSPC, "cannot write a working copy of the map") from error
