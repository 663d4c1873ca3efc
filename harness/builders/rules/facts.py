"""Triples as rows of numbered terms: text or term objects would cost more than the rules."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise, repeat
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from harness.support.errors import InputError

Line = bytes  # one triple in N-Triples
Numbers = NDArray[np.int32]
Rows = NDArray[np.int32]  # a row is the numbers of a subject, a predicate and an object
Mask = NDArray[np.bool_]
_Integer = TypeVar("_Integer", np.int32, np.intp)

NO_ROWS: Rows = np.empty((0, 3), np.int32)
ABSENT = -1
_IRI_START = ord("<")
MANY_ROWS = 100_000  # as many as are worked on at once
_LINES_AT_ONCE = 10_000  # their text stays in the processor's cache
ROW_BYTES = 60  # what a derived triple costs at the peak, from its rule to the file


class Terms(dict[bytes, int]):
    """A dictionary encoding: a number for each N-Triples term, given on first use."""

    def __init__(self, texts: Iterable[bytes] = ()) -> None:
        self.texts = list(texts)
        self._are_iris = np.zeros(1, bool)
        super().__init__((text, number) for number, text in enumerate(self.texts))

    def __missing__(self, text: bytes) -> int:
        number = self[text] = len(self.texts)
        self.texts.append(text)
        return number

    def number(self, term: object) -> int:
        """The number of one of Oxigraph's terms."""
        return self[str(term).encode()]

    def numbers(self, texts: Iterable[bytes]) -> Numbers:
        # As `self[text]` for each, but with no call of Python's for a new one.
        numbers = np.fromiter(map(self.setdefault, texts, map(len, repeat(self))), np.int32)
        self.texts += [*islice(reversed(self), len(self) - len(self.texts))][::-1]
        return numbers

    def are_iris(self) -> Mask:
        """Which numbers are those of IRIs. It is False at ABSENT."""
        known = len(self._are_iris) - 1
        if known < len(self.texts):
            new = [text[0] == _IRI_START for text in self.texts[known:]]
            self._are_iris = np.insert(self._are_iris, known, new)
        return self._are_iris

    def rows(self, lines: Iterable[Line]) -> Rows:
        """The rows of lines of N-Triples as Oxigraph writes them."""
        parts = chain.from_iterable(line[:-2].split(b" ", 2) for line in lines)
        return self.numbers(parts).reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class Facts:
    """Distinct triples. Terms and rows are both sorted, so equal sets are written alike."""

    terms: Sequence[bytes]
    rows: Rows

    def __len__(self) -> int:
        return len(self.rows)

    def number(self, text: bytes) -> int:
        """The number of an N-Triples term, or ABSENT."""
        position = bisect_left(self.terms, text)
        return position if position < len(self.terms) and self.terms[position] == text else ABSENT

    def starting_with(self, *prefixes: bytes) -> Mask:
        """Which terms begin with one of the prefixes."""
        found = np.zeros(len(self.terms), bool)
        for prefix in prefixes:
            end = prefix + b"\xff"  # no UTF-8 text holds that byte
            found[bisect_left(self.terms, prefix) : bisect_left(self.terms, end)] = True
        return found

    def where(self, kept: Mask) -> "Facts":
        return self if kept.all() else Facts(self.terms, self.rows.compress(kept, axis=0))

    def text_bytes(self) -> int:
        """The size of the N-Triples."""
        lengths = np.fromiter(map(len, self.terms), np.int32, len(self.terms))
        return sum(int(lengths.take(rows).sum()) + 5 * len(rows) for rows in chunks(self.rows))

    def ntriples(self) -> Iterator[bytes]:
        return ntriples(np.array(self.terms, object), self.rows)


def facts_of(terms: Terms, batches: list[Rows], without: Sequence[Rows] = ()) -> Facts:
    """The distinct triples in the batches. The list is emptied, to free memory on the way."""
    is_used, is_predicate = np.zeros((2, len(terms.texts)), bool)
    for rows in (chunk for batch in (*batches, *without) for chunk in chunks(batch)):
        is_used[rows.ravel()] = is_predicate[rows[:, 1]] = True
    order = sorted(np.flatnonzero(is_used).tolist(), key=terms.texts.__getitem__)
    rank = np.zeros(len(is_used), np.intp)
    rank[order] = np.arange(len(order))
    predicates = np.flatnonzero(is_predicate[order])
    # One number a triple sorts many times faster than three.
    low, middle = len(order).bit_length(), len(predicates).bit_length()
    if low + middle + low > 63:
        raise InputError(f"the rules derive too many names: {len(predicates):,} predicates")
    as_subject, as_predicate = rank << (low + middle), np.searchsorted(predicates, rank) << low

    def packed(rows: Rows) -> NDArray[np.intp]:
        s, p, o = rows.T
        return np.asarray(as_subject.take(s) | as_predicate.take(p) | rank.take(o))

    keys, filled = np.empty(sum(map(len, batches)), np.intp), 0
    while batches:
        for rows in chunks(batches.pop()):
            keys[filled : filled + len(rows)] = packed(rows)
            filled += len(rows)
    keys = distinct(keys)
    for rows in without:
        keys = keys[~np.isin(keys, packed(rows))]
    result = np.empty((len(keys), 3), np.int32)
    for start in range(0, len(keys), MANY_ROWS):
        some, rows = keys[start : start + MANY_ROWS], result[start : start + MANY_ROWS]
        rows[:, 0] = some >> (low + middle)
        rows[:, 1] = predicates.take((some >> low) & (2**middle - 1))
        rows[:, 2] = some & (2**low - 1)
    return Facts([terms.texts[number] for number in order], result)


def distinct(keys: NDArray[_Integer], sort: Literal["stable"] | None = None) -> NDArray[_Integer]:
    """As np.unique, which hashes and is far slower on many keys. Sorts its argument."""
    keys.sort(kind=sort)
    return keys[np.concatenate(([True], keys[1:] != keys[:-1]))[: len(keys)]]


def chunks(rows: Rows, size: int = MANY_ROWS) -> Iterator[Rows]:
    return (rows[start : start + size] for start in range(0, len(rows), size))


def ntriples(terms: list[bytes] | NDArray[np.object_], rows: Rows) -> Iterator[bytes]:
    """The rows as blocks of whole lines. A run with one subject and predicate is one join."""
    for chunk in chunks(rows, _LINES_AT_ONCE):
        changes = (chunk[1:, 0] != chunk[:-1, 0]) | (chunk[1:, 1] != chunk[:-1, 1])
        starts = np.concatenate(([0], np.flatnonzero(changes) + 1))
        if isinstance(terms, list):
            values = [terms[number] for number in chunk[:, 2].tolist()]
        else:  # quicker, once the array is made
            values = terms.take(chunk[:, 2]).tolist()
        parts: list[bytes] = []
        runs = pairwise([*starts.tolist(), len(chunk)])
        for (subject, predicate), (start, end) in zip(
            chunk[starts, :2].tolist(), runs, strict=True
        ):
            lead = b" .\n%s %s " % (terms[subject], terms[predicate])
            parts += (lead, lead.join(values[start:end]))
        parts[0] = parts[0].removeprefix(b" .\n")
        yield b"".join([*parts, b" .\n"])
