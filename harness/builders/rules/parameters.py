"""A suite's typed parameters, and the terms that the user's values become."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from harness.builders.rules.datatypes import plain_value, typed_term
from harness.rdf.sparql.tree import Constant
from harness.support.errors import unknown_name

Argument = Constant | tuple[Constant, ...]  # the latter for a parameter with several values
_LENGTH = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(km|m|metres?|meters?)\s*", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Parameter:
    type: str
    default: str | int | float | bool | Sequence[object] | None = None  # None: it must be given
    help: str = ""
    minimum: int | float | None = None
    maximum: int | float | None = None
    choices: Sequence[object] = ()
    multiple: bool = False

    def argument(self, value: object, prefixes: Mapping[str, str]) -> Argument:
        """The value as terms; ValueError says why it does not fit."""
        if not self.multiple:
            return self._term(value, prefixes)
        if isinstance(value, list | tuple):
            items = value
        elif (word := str(value).strip().lower()) == "none":
            items = []
        elif word == "all":
            if not self.choices:
                raise ValueError("`all` needs the parameter's choices in suite.toml")
            items = list(self.choices)
        else:
            items = [item.strip() for item in str(value).split(",") if item.strip()]
        return tuple(sorted({self._term(item, prefixes) for item in items}, key=str))

    def _term(self, value: object, prefixes: Mapping[str, str]) -> Constant:
        text = str(value)
        if self.type == "metres" and (length := _LENGTH.fullmatch(text)):
            text = str(Decimal(length[1]) * (1000 if length[2].lower() == "km" else 1))
        term = typed_term(text, self.type, prefixes)
        if self.minimum is not None and float(term.value) < self.minimum:
            raise ValueError(f"{value} is below the minimum, {self.minimum}")
        if self.maximum is not None and float(term.value) > self.maximum:
            raise ValueError(f"{value} is above the maximum, {self.maximum}")
        allowed = [typed_term(str(choice), self.type, prefixes) for choice in self.choices]
        if allowed and term not in allowed:
            raise ValueError(unknown_name("value", text, map(str, self.choices)))
        return term


def plain_argument(argument: Argument) -> str | int | float | bool:
    """As JSON holds it, and as --param takes it again."""
    if isinstance(argument, tuple):
        return ",".join(str(plain_value(term)) for term in argument) or "none"
    return plain_value(argument)
