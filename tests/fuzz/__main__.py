"""Fuzzes one parser with atheris: `python -m tests.fuzz TARGET SECONDS`.

An input that breaks the target is saved in the current folder. Once it is mended, it belongs in
test_findings.py.
"""

import logging
import os
import re
import sys
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import atheris

with atheris.instrument_imports(include=["harness"]):
    from tests.fuzz.targets import TARGETS

_TOKEN = re.compile(rb'(?:"[^"\n]*"|<[^<>\s]*>|[?#]?[A-Za-z_:]+|\d+|.) *', re.DOTALL)
_LENGTHS = (0, 1, 1, 1, 2, 3, 5, 8)


def mutator(target):
    """Mostly changes whole tokens, since a changed byte seldom gets past the scanner."""
    known = [*map(str.encode, target.words.split(" ")), *_TOKEN.findall(b" ".join(target.seeds))]

    def mutate(data, max_size, seed):
        draw, tokens = Random(seed), _TOKEN.findall(data)
        if draw.random() < 0.3 or not tokens:
            return atheris.Mutate(data, max_size)
        at, source = draw.randrange(len(tokens)), draw.choice([known, tokens])
        start = draw.randrange(len(source))
        tokens[at : at + draw.choice(_LENGTHS)] = source[start : start + draw.choice(_LENGTHS)]
        return b"".join(tokens)[:max_size]

    return mutate


def fuzz(name, seconds, *options):
    target, findings = TARGETS[name], Path.cwd() / f"{name}-"
    logging.disable()
    with TemporaryDirectory(prefix="harness-fuzz-") as scratch:
        os.chdir(scratch)
        Path("corpus").mkdir()
        for number, seed in enumerate(target.seeds):
            Path("corpus", str(number)).write_bytes(seed)
        words = ("".join(f"\\x{byte:02x}" for byte in w.encode()) for w in target.words.split(" "))
        Path("words").write_text("".join(f'"{word}"\n' for word in words))
        usual = [f"-max_total_time={seconds}", f"-artifact_prefix={findings}", "-timeout=20"]
        arguments = [name, "corpus", "-dict=words", "-len_control=0", "-max_len=2000", *usual]
        atheris.Setup([*arguments, *options], target.check, custom_mutator=mutator(target))
        atheris.Fuzz()


if __name__ == "__main__":
    fuzz(*sys.argv[1:])
