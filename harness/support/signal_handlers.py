"""Signal handlers that last as long as a block."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM)


@contextmanager
def handlers_set(handlers: Mapping[signal.Signals, Callable[..., Any]]) -> Iterator[None]:
    """Does nothing outside the main thread, where alone handlers run."""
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


@contextmanager
def noting_interrupts(note: Callable[[BaseException], object]) -> Iterator[None]:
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

    handlers = {n: partial(noting, h) for n in _SIGNALS if callable(h := signal.getsignal(n))}
    with handlers_set(handlers):
        yield
