"""Systems that are a line of shell, and the small build that they are measured on."""

import json
from pathlib import Path

from tests.helpers.small_builds import small_build

ANSWER = r"printf '?x\n<http://example.org/a>\n'"
SECRET = "hunter2x"
ONCE = ("--runs", "1", "--warmup", "0")


def one_fact(folder="build", **queries):
    queries = queries or {"q1": "SELECT ?x { ?x a :A }"}
    return small_build(Path(folder), ":A a owl:Class .", ":a a :A .", **queries)


def program(name, script=ANSWER, *arguments, **settings):
    """Writes the descriptor, and gives its path."""
    settings = {"query": ["sh", "-c", script, "sh", *arguments], **settings}
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    Path(f"{name}.toml").write_text("\n".join(['adapter = "command"', "[settings]", *lines]))
    return f"{name}.toml"
