"""One job in a process of its own, as a cluster's worker runs it.

Standard input brings the pickled job. Its end, be it that the study or the worker died, stops it.
"""

import logging
import os
import pickle
import signal
import sys
import threading

from harness.studies.jobs import Job
from harness.studies.locks import machine_to_itself
from harness.support.errors import InputError
from harness.support.signals import Interrupted, interruptible
from harness.support.temporary import own_temporary_folder


def perform_alone(job: Job) -> None:
    with machine_to_itself(), own_temporary_folder():
        if not job.is_done():  # what a killed study had begun may have ended while we waited
            job.perform()


def _stop_at_end_of_input(main_thread: int) -> None:
    os.read(0, 1)
    signal.pthread_kill(main_thread, signal.SIGTERM)


def main() -> int:
    logging.basicConfig(format="%(message)s")
    job = pickle.load(sys.stdin.buffer)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # in case the worker ignores it
    try:
        with interruptible():
            threading.Thread(
                target=_stop_at_end_of_input, args=[threading.get_ident()], daemon=True
            ).start()
            perform_alone(job)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except Interrupted as interruption:
        return interruption.exit_code
    return 0


if __name__ == "__main__":
    sys.exit(main())
