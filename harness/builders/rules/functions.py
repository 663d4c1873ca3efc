"""The functions that rules may call beside GeoSPARQL's: random ones, and a suite's own Python.

A random draw is a hash of the seed and the arguments, and of nothing else. So it does not depend
on the order of evaluation, nor on what else the map holds.
"""

import inspect
import math
import sys
import traceback
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial, wraps
from hashlib import blake2b
from itertools import accumulate
from pathlib import Path
from statistics import NormalDist
from types import ModuleType
from typing import Any

from pyoxigraph import Literal, NamedNode

from harness.builders.rules.datatypes import python_value, term_of
from harness.rdf.sparql.tree import NUMERIC, Constant
from harness.support.errors import InputError
from harness.support.files import read_text

FN = "urn:harness:fn:"
OWN = "urn:harness:suite:"
CHOOSE = NamedNode(f"{FN}choose")
_MAX_RANKS = 1_000_000


def random_functions(seed: int) -> dict[NamedNode, Callable[..., Constant | None]]:
    """fn:random and the other distributions, by IRI."""
    functions = (_random, _uniform, _integer, _normal, _zipf, _choose)
    return {NamedNode(FN + f.__name__[1:]): partial(f, seed) for f in functions}


def hashed(seed: int, text: bytes) -> int:
    """A seeded hash of 64 bits."""
    return int.from_bytes(blake2b(b"%d %s" % (seed, text), digest_size=8).digest())


def _draw(seed: int, *keys: object) -> float:
    """Uniform between 0 and 1, and never either."""
    return ((hashed(seed, " ".join(map(str, keys)).encode()) >> 12) + 0.5) / 2**52


def _random(seed: int, key: Constant, *more: Constant) -> Literal:
    return Literal(_draw(seed, "random", key, *more))


def _uniform(seed: int, key: Constant, low: Constant, high: Constant, *more: Constant) -> Literal:
    least, most = _range("uniform", low, high)
    return _rounded(least + (most - least) * _draw(seed, "uniform", key, least, most, *more))


def _integer(seed: int, key: Constant, low: Constant, high: Constant, *more: Constant) -> Literal:
    least, most = _range("integer", low, high)
    if not (least.is_integer() and most.is_integer()):
        raise InputError(f"fn:integer takes whole numbers, not {low.value} and {high.value}")
    offset = int((most - least + 1) * _draw(seed, "integer", key, least, most, *more))
    return Literal(int(least) + offset)


def _normal(seed: int, key: Constant, mean: Constant, sd: Constant, *more: Constant) -> Literal:
    centre, spread = _number("normal", mean), _number("normal", sd, least=0)
    draw = _draw(seed, "normal", key, centre, spread, *more)
    return _rounded(centre + spread * NormalDist().inv_cdf(draw))


def _zipf(seed: int, key: Constant, n: Constant, exponent: Constant, *more: Constant) -> Literal:
    ranks, power = _number("zipf", n, least=1), _number("zipf", exponent, least=0)
    if not ranks.is_integer() or ranks > _MAX_RANKS:
        raise InputError(f"fn:zipf takes a whole number of ranks up to {_MAX_RANKS:,}, not {ranks}")
    draw = _draw(seed, "zipf", key, ranks, power, *more)
    return Literal(1 + _weighted_index(_zipf_totals(int(ranks), power), draw))


def _choose(
    seed: int, key: Constant, value: Constant, weight: Constant, *more: Constant
) -> Constant:
    if len(more) % 2:
        raise InputError("fn:choose takes a key, and then each value followed by its weight")
    values = (value, *more[::2])
    totals = list(accumulate(_number("choose", each, least=0) for each in (weight, *more[1::2])))
    if not totals[-1]:
        raise InputError("fn:choose needs a weight above 0")
    return values[_weighted_index(totals, _draw(seed, "choose", key, *values, *totals))]


@lru_cache(maxsize=16)
def _zipf_totals(ranks: int, exponent: float) -> list[float]:
    return list(accumulate(rank**-exponent for rank in range(1, ranks + 1)))


def _weighted_index(totals: Sequence[float], draw: float) -> int:
    return bisect_right(totals, draw * totals[-1], hi=len(totals) - 1)


def _range(function: str, low: Constant, high: Constant) -> tuple[float, float]:
    least = _number(function, low)
    return least, _number(function, high, least)


def _number(function: str, term: Constant, least: float = -math.inf) -> float:
    is_numeric = isinstance(term, Literal) and term.datatype in NUMERIC
    if not is_numeric or not math.isfinite(number := float(term.value)):
        raise InputError(f"fn:{function} is given {term} where it takes a number")
    if number < least:
        raise InputError(f"fn:{function} is given {term.value} where it takes {least:g} or more")
    return number


def _rounded(number: float) -> Literal:
    # The last digits of a logarithm differ from machine to machine, and builds must not.
    return Literal(float(f"{number:.10g}"))


@dataclass(frozen=True)
class Code:
    """A suite's Python file, once run: functions that rules call, and generators that give rows."""

    path: Path
    functions: dict[str, Callable[..., Any]]  # the public ones

    def for_rules(self, seed: int) -> dict[NamedNode, Callable[..., Constant | None]]:
        """The functions as rules call them: by IRI, and on RDF terms."""
        return {NamedNode(OWN + name): self._on_terms(name, seed) for name in self.functions}

    def _on_terms(self, name: str, seed: int) -> Callable[..., Constant | None]:
        function = self.functions[name]
        signature = inspect.signature(function)
        wanted = signature.parameters.get("seed")
        given = {"seed": seed} if wanted and wanted.kind is wanted.KEYWORD_ONLY else {}

        @wraps(function)
        def call(*terms: Constant) -> Constant | None:
            with failures_of(self.path, name):
                return term_of(function(*map(python_value, terms), **given))

        positional = [p for p in signature.parameters.values() if p.name not in given]
        call.__signature__ = signature.replace(parameters=positional)  # type: ignore[attr-defined]
        return call


def run_code(path: Path) -> Code:
    text = read_text(path)
    module = ModuleType("harness_suite")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    with failures_of(path, "the file"):
        exec(compile(text, str(path), "exec"), vars(module))
    public = {name: value for name, value in vars(module).items() if not name.startswith("_")}
    return Code(path, {n: f for n, f in public.items() if inspect.isfunction(inspect.unwrap(f))})


@contextmanager
def failures_of(path: Path, name: str) -> Iterator[None]:
    """An exception in the suite's code is bad input, and is reported with its line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        where = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{name} failed at {where}: {type(error).__name__}: {error}") from error
