"""Notices and progress. Both go to standard error, so that results can be piped."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("harness")
_BRIEF_SECONDS = 1


def shows_progress() -> bool:
    """Whether a spinner or a progress bar may be drawn."""
    return log.isEnabledFor(logging.INFO) and sys.stderr.isatty()


@contextmanager
def working(activity: str, brief: bool = False) -> Iterator[None]:
    """Show a spinner on a terminal, or one line in a log, while a step runs.

    A step that is mostly `brief` is shown only once it has taken a second.
    """
    if shows_progress():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status(Text(activity)):
            yield
    elif brief and log.isEnabledFor(logging.INFO):
        notice = threading.Timer(_BRIEF_SECONDS, log.info, ("%s", activity))
        notice.start()
        try:
            yield
        finally:
            notice.cancel()
    else:
        log.info("%s", activity)
        yield
