"""A suite's own Python: functions that rules call, and generators that give rows."""

import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from types import ModuleType
from typing import Any

from pyoxigraph import NamedNode

from harness.builders.rules.datatypes import python_value, term_of
from harness.rdf.sparql.tree import Constant
from harness.support.errors import InputError
from harness.support.files import read_text

OWN = "urn:harness:suite:"


@dataclass(frozen=True)
class Code:
    """A suite's Python file, after it has run."""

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
