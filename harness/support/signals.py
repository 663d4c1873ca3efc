"""Ctrl-C and termination: they stop the work at once, but never cut its clean-up short."""

import math
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from types import FrameType
from typing import Any

from harness.support.notices import log

# `harness --help` imports this module, so it must load on Windows, which lacks some signals.
_ENDINGS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
_ECHO_SECONDS = 2  # wrappers such as `timeout` pass on a signal that we also got directly


@contextmanager
def _handlers_set(handlers: Mapping[signal.Signals, Callable[..., Any]]) -> Iterator[None]:
    """Set signal handlers for the block. Only the main thread can; elsewhere it does nothing."""
    earlier = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number, handler in handlers.items():
                earlier[number] = signal.getsignal(number)
                signal.signal(number, handler)
        yield
    finally:
        for number, restored in earlier.items():
            signal.signal(number, restored)


def noting_interrupts(note: Callable[[BaseException], object]) -> AbstractContextManager[None]:
    """What a signal's handler raises in the block is also given to `note`.

    Foreign code may drop what a function that it calls raises. A `try` in the function is not
    enough: Python runs a handler as the function is entered.
    """

    def noting(handler: Callable[..., Any], number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as interrupt:
            note(interrupt)
            raise

    signals = (*_ENDINGS, signal.SIGALRM)
    handlers = {n: partial(noting, h) for n in signals if callable(h := signal.getsignal(n))}
    return _handlers_set(handlers)


def run_interruptibly(job: Callable[[], None]) -> None:
    """Run the job in a thread of its own, because only the main thread receives signals."""
    failures: list[BaseException] = []

    def run() -> None:
        try:
            job()
        except BaseException as failure:
            _release(failure)
            failures.append(failure)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join()
    if failures:
        raise failures[0]


def _release(failure: BaseException | None) -> None:
    """Oxigraph's results must be dropped by the thread that made them, and tracebacks hold them."""
    while failure is not None:
        traceback.clear_frames(failure.__traceback__)
        failure = failure.__context__


class Interrupted(KeyboardInterrupt):
    """A signal asked for the end. `run` is what had been measured by then, if anything."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.exit_code = 128 + number
        self.run: Any = None  # a Run, which `harness.evaluate` turns into plain dicts


def machine_fault(reason: str) -> Interrupted:
    """Warn of a fault of the machine, and give the Interrupted to raise: no system is to blame."""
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
    """Within it, a signal that asks for the end is put off until the block is over."""
    pending: list[int] = []
    try:
        with _handled_by(pending.append):
            yield
    finally:
        if pending:
            signal.raise_signal(pending[0])


def _handled_by(handler: Callable[[int], None]) -> AbstractContextManager[None]:
    # An ignored signal stays so, as under nohup.
    handled = (n for n in _ENDINGS if signal.getsignal(n) not in (signal.SIG_IGN, None))
    return _handlers_set(dict.fromkeys(handled, lambda number, _frame: handler(number)))
