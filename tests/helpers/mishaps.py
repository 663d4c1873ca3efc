"""Runs a job many times, each in a process that is killed, or whose disk fills, a step later.

They are forked from a fresh interpreter, which has paid for the imports and has no threads.
"""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

_CHANGES = ("os.mkdir", "os.rename", "os.remove", "os.rmdir")


def attempts(mishap, imports, job, start):
    """(folder, exit code, standard error) of each try, up to the first that succeeds.

    Each begins in its own copy of the folder `start`, with its cache and temporary files inside.
    """
    (start / "tmp").mkdir(exist_ok=True)
    command = [sys.executable, __file__, mishap, imports, job, start]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert finished.returncode == 0, finished.stderr
    return [(Path(folder), *rest) for folder, *rest in json.loads(finished.stdout)]


def _killed(step):
    steps = count()

    def before(event, arguments):
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if (writes or event in _CHANGES) and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(before)


def _full(step):
    resource.setrlimit(resource.RLIMIT_FSIZE, (8 * 2**step,) * 2)


def _child(mishap, step, job, names, folder, errors):
    code = 1
    try:
        os.chdir(folder)
        os.environ.update(TMPDIR=str(folder / "tmp"), HARNESS_CACHE=str(folder / "cache"))
        os.dup2(errors, 2)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        {"killed": _killed, "full": _full}[mishap](step)
        exec(job, names)
        code = 0
    except SystemExit as ending:
        code = ending.code
    except Exception as error:
        print(f"Raised: {error!r}", file=sys.stderr)
    finally:
        os._exit(code)


def _main(mishap, imports, job, start):
    sys.dont_write_bytecode = True
    exec(imports, names := {})
    results = []
    for step in range(200):
        folder = shutil.copytree(start, Path(f"{start}-{step}"))
        reading, writing = os.pipe()
        if not (child := os.fork()):
            _child(mishap, step, job, names, folder, writing)
        os.close(writing)
        with os.fdopen(reading) as pipe:
            errors = pipe.read()
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        results.append((str(folder), code, errors))
        if code == 0:
            break
    print(json.dumps(results))


if __name__ == "__main__":
    _main(*sys.argv[1:])
