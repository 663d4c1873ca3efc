"""An interrupt raised in a function that foreign code calls may be dropped there."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM)


@contextmanager
def noting_interrupts(note: Callable[[BaseException], object]) -> Iterator[None]:
    """What a signal's handler raises in the block is also given to `note`.

    A `try` in the function cannot do this: Python runs a handler as the function is entered.
    """

    def noting(handler: Callable[..., Any], number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as interrupt:
            note(interrupt)
            raise

    is_main = threading.current_thread() is threading.main_thread()  # handlers run only there
    handlers = {n: h for n in _SIGNALS if is_main and callable(h := signal.getsignal(n))}
    try:
        for number, handler in handlers.items():
            signal.signal(number, partial(noting, handler))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
