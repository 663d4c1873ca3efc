"""Ctrl-C and termination: they unwind a measurement, but never cut its tidying short."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from harness.support.notices import log
from harness.support.signal_handlers import handlers_set

_ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_ECHO_SECONDS = 2  # wrappers such as `timeout` pass on a signal that we also got directly


class Interrupted(KeyboardInterrupt):
    """A signal asked for the end. `run` is what had been measured by then, if anything."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.exit_code = 128 + number
        self.run: dict[str, Any] | None = None


def stopped(reason: str) -> Interrupted:
    """For a fault of the machine, which must not count against the system being measured."""
    log.warning("%s", reason)
    interruption = Interrupted(0)
    interruption.exit_code = 1
    return interruption


@contextmanager
def interruptible() -> Iterator[None]:
    """Within it, each signal that asks for the end raises Interrupted."""
    latest, received = -math.inf, 0

    def interrupt(number: int) -> None:
        nonlocal latest, received
        if time.monotonic() - latest > _ECHO_SECONDS:
            latest, received = time.monotonic(), number
            raise Interrupted(number)

    with _handled_by(interrupt):
        try:
            yield
        except Exception as error:
            if received:  # DuckDB raises an error of its own in the place of ours
                raise Interrupted(received) from error
            raise


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Those signals wait for the end of the block."""
    waiting: list[int] = []
    try:
        with _handled_by(waiting.append):
            yield
    finally:
        if waiting:
            signal.raise_signal(waiting[0])


@contextmanager
def _handled_by(handler: Callable[[int], None]) -> Iterator[None]:
    # An ignored signal stays so, as under nohup.
    heard = (n for n in _ENDINGS if signal.getsignal(n) not in (signal.SIG_IGN, None))
    with handlers_set(dict.fromkeys(heard, lambda number, _frame: handler(number))):
        yield
