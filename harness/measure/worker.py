"""The process in which a system lives. It does one step per request, and holds the clock."""

import os
import re
import resource
import sys
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from time import perf_counter
from typing import Any

from harness.adapters.protocol import (
    Adapter,
    Answers,
    PartialReplyError,
    Setup,
    UnavailableError,
    UnsupportedError,
)
from harness.formats.queries import Query

AdapterFactory = Callable[[Setup], Adapter]


class _Steps:
    """The requests that a worker serves, one method each."""

    _adapter: Adapter | None = None
    _answers: Answers | None = None

    def start(self, factory: AdapterFactory, setup: Setup) -> dict[str, str]:
        self._adapter = factory(setup)
        return {str(name): str(version) for name, version in self._adapter.start().items()}

    def load(self) -> float | None:
        assert self._adapter is not None
        before = perf_counter()
        self._adapter.load()
        seconds = perf_counter() - before
        own: float | None = self._since_version_2("load_seconds", lambda: seconds)()
        return None if own is None else float(own)

    def claims(self) -> str | None:
        found = self._since_version_2("claims", lambda: None)()
        return None if found is None else str(found)

    def omitted(self) -> dict[str, str]:
        found = self._since_version_2("omitted", dict)()
        return {str(triple): str(why) for triple, why in found.items()}

    def repository_bytes(self) -> int | None:
        size = getattr(self._adapter, "repository_bytes", lambda: None)()
        return None if size is None else int(size)

    def warnings(self) -> list[str]:
        return [str(each) for each in getattr(self._adapter, "warnings", tuple)()]

    def figures(self, query: Query) -> dict[str, int]:
        found: dict[str, int] = getattr(self._adapter, "figures", lambda _query: {})(query)
        return {str(name): int(number) for name, number in found.items()}

    def query(self, query: Query) -> float:
        assert self._adapter is not None
        self._since_version_2("prepare", lambda _query: None)(query)
        before = perf_counter()
        self._answers = self._adapter.query(query)
        seconds = perf_counter() - before
        # An adapter's own clock leaves out the waits that a rate limit imposed.
        own = getattr(self._answers, "seconds", None)
        return seconds if own is None else float(own)

    def write(self, path: Path) -> None:
        assert self._answers is not None
        self._answers.write_tsv(path)
        self._answers = None  # freed now, and not on the next query's time

    def close(self) -> None:
        if self._adapter is not None:
            self._adapter.close()

    def clean_up(self, factory: AdapterFactory, setup: Setup) -> None:
        """Close the system on behalf of a worker that was killed."""
        factory(setup).close()

    def _since_version_2(self, name: str, default: Callable[..., Any]) -> Callable[..., Any]:
        """An adapter of version 1 may have a member of that name, with a meaning of its own."""
        is_known = getattr(self._adapter, "protocol_version", 1) == 2
        return getattr(self._adapter, name, default) if is_known else default


def serve(channel: Connection) -> None:
    """Answer each (step, arguments) with (status, value or message, bytes at the peak).

    The status is the value of a `Status`. Importing that would add to the memory that is published.
    """
    steps = _Steps()
    while True:
        step, arguments = channel.recv()
        try:
            reply = "ok", getattr(steps, step)(*arguments)
        except UnavailableError as error:
            reply = "unavailable", str(error)
        except UnsupportedError as error:
            reply = "unsupported", str(error)
        except TimeoutError as error:
            reply = "timeout", str(error) or "the system's own deadline passed"
        except PartialReplyError as error:
            reply = "error", str(error) or "the reply is partial"
        except MemoryError as error:
            reply = "memory", str(error) or "out of memory"
        except Exception as error:
            described = "".join(traceback.format_exception_only(error)).strip()
            reply = "error", re.sub(r"^harness\.[\w.]+: ", "", described)
        channel.send((*reply, _high_water_mark()))


def _high_water_mark() -> int:
    whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    size = max(resource.getrusage(who).ru_maxrss for who in whose)
    return size if sys.platform == "darwin" else size * 1024


if __name__ == "__main__":
    os.set_inheritable(int(sys.argv[1]), False)
    serve(Connection(int(sys.argv[1])))
