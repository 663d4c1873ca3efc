"""A system that misbehaves as told by its descriptor's name, or by the query's.

Workers import this module, so it is kept light.
"""

import os
import re
import signal
import subprocess
import sys
import time
from base64 import b64encode
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from harness.adapters.protocol import PartialReplyError, UnavailableError, UnsupportedError

RIGHT = ["?x", "<http://example.org/a>", "<http://example.org/b>"]
# Files in the current folder:
PROCESS_IDS, STEPS = "process-ids", "steps"


def note_process(pid):
    with Path(PROCESS_IDS).open("a") as file:
        file.write(f"{pid}\n")


def note_step(step):
    with Path(STEPS).open("a") as file:
        file.write(f"{step}\n")


def hang():
    note_process(os.getpid())
    re.match("(a+)+$", "a" * 60 + "b")  # holds the interpreter lock, as native code may


def crash():
    print("last words", file=sys.stderr)
    os._exit(3)


def leave_a_daemon():
    """Out of the worker's session, and with no living parent."""
    code = "import subprocess; print(subprocess.Popen(['sleep', '120'], stdout=2).pid)"
    note_process(int(subprocess.check_output([sys.executable, "-c", code], start_new_session=True)))


def hold_300_mib_in_a_child(seconds):
    code = f"import time; held = b'x' * (300 << 20); time.sleep({seconds})"
    return subprocess.Popen([sys.executable, "-c", code])


def throw(error):
    raise error


FAULTS = {
    "hang": hang,
    "crash": crash,
    "killed": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "memory": lambda: bytearray(1 << 60),
    "error": lambda: throw(RuntimeError("no such luck")),
    "unsupported": lambda: throw(UnsupportedError("not my kind")),
    "unavailable": lambda: throw(UnavailableError("install it")),
    "overdue": lambda: throw(TimeoutError("the server gave up")),
    "partial": lambda: throw(PartialReplyError("capped at 2 rows")),
    "hog": lambda: hold_300_mib_in_a_child(120).wait(),
    "daemon": leave_a_daemon,
    "spike": lambda: hold_300_mib_in_a_child(0).wait(),
    "twins": lambda: [child.wait() for child in list(map(hold_300_mib_in_a_child, (1.5, 1.5)))],
    "slow": lambda: time.sleep(0.2),
    "once": lambda: Path("loaded").touch(exist_ok=False),
}


def misbehave(name):
    for fault in name.split("-"):
        FAULTS.get(fault, lambda: None)()


@dataclass
class Rows:
    lines: list
    delay: float = 0
    seconds: float | None = None

    def write_tsv(self, path):
        time.sleep(self.delay)
        path.write_text("".join(f"{line}\n" for line in self.lines))


class Faulty:
    def __init__(self, descriptor, setup):
        self.name, self.setup, self.executed = descriptor.name, setup, Counter()
        self.is_started = False
        Path("scratch-folder").write_text(str(setup.scratch))

    def start(self):
        self.is_started = True
        (self.setup.scratch / "note").write_text("what the killed one made")
        return {"faulty": "1", "deadline": self.setup.timeout}

    def load(self):
        note_step("load")
        misbehave(self.name)

    def repository_bytes(self):
        return 1234

    def figures(self, query):
        return {"Times executed": self.executed[query.name]}

    def warnings(self):
        return ["loaded", *(["executed"] if self.executed else []), *self.setup.secrets.values()]

    def query(self, query):
        note_step(query.name)
        self.executed[query.name] += 1
        if query.name.startswith("later"):  # only at its second execution by this worker
            misbehave(query.name if self.executed[query.name] == 2 else "")
        else:
            misbehave(query.name)
        if query.name.startswith("tattle"):
            self.tattle(query.name)
        return {
            "wrong": Rows([*RIGHT[:2], RIGHT[1], "<http://example.org/c>"]),
            "malformed": Rows(["?x", "not a term"]),
            "fickle": Rows(RIGHT[:2] if self.executed["fickle"] == 2 else RIGHT),
            "sluggish_writer": Rows(RIGHT, delay=0.7),
            "throttled": Rows(RIGHT, seconds=0.125),
        }.get(query.name, Rows(RIGHT))

    def tattle(self, name):
        password = self.setup.secrets["password"]
        login = b64encode(f"{self.setup.settings['user']}:{password}".encode()).decode()
        if name == "tattle_dying":
            print(f"{password} Basic {login}")
            crash()
        raise RuntimeError(f"{password} Basic {login}")

    def close(self):
        note_step("close" if self.is_started else (self.setup.scratch / "note").read_text())


class Knowing(Faulty):
    """It tells its claims, and a triple that it could not be given."""

    protocol_version = 2

    def claims(self):
        return "OWL 2 RL"

    def omitted(self):
        is_a = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
        return {f"{RIGHT[2]} {is_a} <http://example.org/A>": "it dislikes :b"}
