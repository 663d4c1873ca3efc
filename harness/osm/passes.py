"""One pass of osmium over a map, into a file. Text in bulk is far quicker than its objects."""

import ctypes
import errno
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import osmium
from osmium.io import File, FileBuffer, Reader, ThreadPool
from osmium.osm import osm_entity_bits

Source = File | FileBuffer
OBJECTS = osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION
_WRITING_FAILURES = ("Write failed", "Close failed", "Can not write")


def copy(
    source: Source,
    target: Path,
    form: str,
    kinds: osm_entity_bits = OBJECTS,
    handlers: Sequence[Any] = (),
) -> Path:
    """Write the objects that pass the handlers, in one of osmium's output formats."""
    pool = ThreadPool(min(os.cpu_count() or 1, 4))
    file = File(target, f"{form},add_metadata=false")
    writer = osmium.SimpleWriter(file, overwrite=True, thread_pool=pool)
    try:
        with writer, Reader(source, kinds, thread_pool=pool) as reader:
            osmium.apply(reader, *handlers, writer)
    except RuntimeError as error:
        if not str(error).startswith(_WRITING_FAILURES):
            raise
        # Freeing a writer that has failed aborts the process, so this one is never freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object((writer, pool)))
        raise OSError(errno.ENOSPC, "cannot write a working copy of the map") from error
    return target
