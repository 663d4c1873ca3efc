"""Checks a TOML or JSON document against a type with msgspec, and words what is wrong with it.

msgspec alone decides what is valid. It names neither the key of a table nor a near miss, so the
document is searched again for the innermost value that it refuses.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import Enum
from pathlib import Path
from types import GenericAlias, NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import msgspec
from msgspec import inspect

from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text, read_toml
from harness.support.text import printable

T = TypeVar("T")
Keys = Sequence[str | int]  # the way to a value, from the top of its document

_HEADER_OR_KEY = re.compile(
    r"\s*(?:(?P<brackets>\[+)(?P<table>[^\]]+)\]+\s*(?:#|$)|(?P<key>[^=#\[{]+)=)"
)
_WORDS: Mapping[type, str] = {
    str: "text in quotes",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}


class Section(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The base of a table in a file that people write. An unknown key is an error."""


class InvalidValueError(ValueError):
    """What is wrong with one value of a document, and the keys that lead to it."""

    def __init__(self, keys: Keys, problem: object) -> None:
        super().__init__(problem)
        self.keys = keys


def validated(document: object, kind: type[T]) -> T:
    """The document as an instance of the type. Raises InvalidValueError.

    `Annotated[..., Meta(title="a name")]` makes the error say that a value must be a name.
    """
    try:
        return msgspec.convert(document, kind)
    except msgspec.ValidationError as error:
        raise _fault(document, kind, (), error) from None
    except UnicodeEncodeError:  # a lone surrogate; the value may be a secret
        raise InvalidValueError((), "it holds bytes that are not UTF-8") from None


def read_settings(path: Path, kind: type[T]) -> T:
    """A TOML file that people write, as an instance of the type."""
    try:
        return validated(read_toml(path), kind)
    except InvalidValueError as error:
        raise error_at(path, error.keys, error) from None


def error_at(path: Path, keys: Keys, problem: object) -> InputError:
    """The error for a value in a TOML file, with its line and its section."""
    names = [key or '""' for key in keys if isinstance(key, str)]
    line = _line_of(read_text(path).split("\n"), tuple(keys))
    section = f", [{'.'.join(names[:-1])}]" if len(names) > 1 else ""
    return InputError(f"{path}{f', line {line}' if line else ''}{section}: {problem}")


def _line_of(lines: Sequence[str], keys: Keys) -> int | None:
    """The line of the key, or of the nearest table around it. tomllib keeps no positions."""
    section: tuple[str | int, ...] = ()
    latest: dict[Keys, int] = {}  # of each [[array]], the index of its entry so far
    best, found = 0, None
    for number, line in enumerate(lines, 1):
        if not (match := _HEADER_OR_KEY.match(line)):
            continue
        parts = [part.strip(" \t\"'") for part in (match["table"] or match["key"]).split(".")]
        if match["table"]:
            section = ()
            for part in parts:
                section += (latest[section], part) if section in latest else (part,)
            if match["brackets"] == "[[":
                latest[section] = latest.get(section, -1) + 1
                section += (latest[section],)
        whole = section if match["table"] else (*section, *parts)
        depth = min(len(whole), len(keys))
        if depth > best and whole[:depth] == keys[:depth]:
            best, found = depth, number
    return found


def _fault(value: object, kind: Any, keys: Keys, error: Exception) -> InvalidValueError:
    for member in map(_as_written, _members(kind)):
        shape = _shape(member)
        if shape in (list, dict) and isinstance(value, shape):
            if refusal := _wrong_key(value, member, keys):
                return refusal
            for key, inner, inner_kind in _parts(value, member):
                try:
                    msgspec.convert(inner, inner_kind)
                except msgspec.ValidationError as inner_error:
                    return _fault(inner, inner_kind, (*keys, key), inner_error)
            if error.__cause__:  # from the type's own __post_init__
                return InvalidValueError(keys, error.__cause__)
    name = next((key or '""' for key in reversed(keys) if isinstance(key, str)), "the document")
    if isinstance(value, str) and (choices := [c for m in _members(kind) for c in _choices(m)]):
        return InvalidValueError(keys, unknown_name(name, value, choices))
    subject = f"each of {name}" if keys and isinstance(keys[-1], int) else name
    return InvalidValueError(keys, f"{subject} must be {_wanted(kind)}")


def _as_written(kind: Any) -> Any:
    """A Struct that is `array_like` stands in a document as the tuple of its fields."""
    if getattr(inspect.type_info(kind), "array_like", False):
        return GenericAlias(tuple, tuple(get_type_hints(kind, include_extras=True).values()))
    return kind


def _wrong_key(value: Any, kind: Any, keys: Keys) -> InvalidValueError | None:
    info = inspect.type_info(kind)
    if isinstance(info, inspect.DictType):
        key_kind = get_args(kind)[0] if get_args(kind) else str
        for key in value:
            try:
                msgspec.convert(key, key_kind)
            except msgspec.ValidationError:
                return InvalidValueError((*keys, key), f"{key!r} must be {_wanted(key_kind)}")
    if isinstance(info, inspect.StructType | inspect.DataclassType):
        known = [field.encode_name for field in info.fields]
        if getattr(info, "forbid_unknown_fields", False):
            for key in (key for key in value if key not in known):
                return InvalidValueError((*keys, key), unknown_name("key", key, known))
        for key in (field.encode_name for field in info.fields if field.required):
            if key not in value:
                return InvalidValueError((*keys, key), f"the key {key} is missing")
    return None


def _parts(value: Any, kind: Any) -> Iterator[tuple[str | int, object, Any]]:
    """The values inside a list or a table, each with its key and its type."""
    info, arguments = inspect.type_info(kind), get_args(kind) or (Any, Any)
    if isinstance(info, inspect.StructType | inspect.DataclassType):
        hints = get_type_hints(kind, include_extras=True)
        for field in info.fields:
            if field.encode_name in value:
                yield field.encode_name, value[field.encode_name], hints[field.name]
    elif isinstance(info, inspect.DictType):
        yield from ((key, inner, arguments[1]) for key, inner in value.items())
    elif isinstance(info, inspect.TupleType):
        yield from zip(range(len(value)), value, arguments, strict=False)
    else:
        yield from ((n, inner, arguments[0]) for n, inner in enumerate(value))


def _members(kind: Any) -> list[Any]:
    """The types of a union, without their constraints."""
    if get_origin(kind) is Annotated:
        return _members(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return [member for each in get_args(kind) for member in _members(each)]
    return [] if kind in (NoneType, msgspec.UnsetType) else [kind]


def _shape(kind: Any) -> type:
    """The built-in type that stands for this one in a document."""
    info = inspect.type_info(_as_written(kind))
    if isinstance(info, inspect.StructType | inspect.DataclassType | inspect.DictType):
        return dict
    if isinstance(info, inspect.CollectionType | inspect.TupleType):
        return list
    return kind if kind in _WORDS else str


def _choices(kind: Any) -> list[str]:
    if get_origin(kind) is Literal:
        return [str(each) for each in get_args(kind)]
    is_enum = isinstance(kind, type) and issubclass(kind, Enum)
    return [str(each.value) for each in kind] if is_enum else []


def _wanted(kind: Any) -> str:
    if get_origin(kind) is Annotated:
        titles = [each.title for each in get_args(kind)[1:] if getattr(each, "title", None)]
        return str(titles[-1]) if titles else _wanted(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        words = dict.fromkeys(_wanted(each) for each in get_args(kind) if _members(each))
        if _WORDS[float] in words:
            words.pop(_WORDS[int], None)
        return " or ".join(words)
    return f"one of {', '.join(_choices(kind))}" if _choices(kind) else _WORDS[_shape(kind)]


@contextmanager
def naming_damage(path: Path, remedy: str) -> Iterator[None]:
    """For a JSON file that harness wrote: an invalid value becomes an error that names its key."""
    try:
        yield
    except InvalidValueError as error:
        steps = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in error.keys)
        fault = printable(f"{steps and ' at '}{steps.removeprefix('.')}: {error}", 400)
        raise InputError(f"{path} is damaged{fault}; {remedy}") from None
