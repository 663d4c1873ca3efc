"""The orders in which a query's triple patterns can be written without changing its meaning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from hashlib import shake_256
from itertools import count
from math import factorial, prod

from harness.formats.queries import Query
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import Construct, Filter, Select, Triple, children, find, rewrite
from harness.rdf.sparql.writer import write_query
from harness.support.errors import InputError

ALL = "all"
MOST_ORDERS = 50_000  # all orders of eight patterns fit

Order = tuple[int, ...]  # for each place, the pattern that goes there; the written order counts up


def orders_wanted(permute: int | str | None) -> int | str | None:
    """The value of --permute: a number, `all`, or None."""
    if permute is None:
        return None
    if (text := str(permute).strip().lower()) == ALL:
        return ALL
    if not (text.isascii() and text.isdigit() and len(text) < 10 and 2 <= int(text) <= MOST_ORDERS):
        raise InputError(f"--permute takes {ALL} or a number from 2 to {MOST_ORDERS}, not {text!r}")
    return int(text)


@dataclass(frozen=True)
class Permutations:
    tree: Select | Construct
    atoms: tuple[Triple, ...]
    blocks: tuple[tuple[int, ...], ...]  # the atoms of each basic graph pattern

    @property
    def possible(self) -> int:
        return prod(factorial(len(block)) for block in self.blocks)

    def chosen(self, wanted: int | str, seed: int) -> list[Order]:
        """The written order, then all others or a sample, shuffled alike in every Python."""
        size = self.possible if isinstance(wanted, str) else min(wanted, self.possible)
        ranks, draws = {0: None}, count()
        while len(ranks) < size:
            drawn = shake_256(f"{seed} {next(draws)}".encode())
            digest = drawn.digest(self.possible.bit_length() // 8 + 16)
            ranks.setdefault(int.from_bytes(digest) % self.possible)
        return list(map(self._order, ranks))

    def text(self, order: Order) -> str:
        atoms = (self.atoms[number] for number in order)
        return write_query(
            rewrite(self.tree, lambda node: next(atoms) if isinstance(node, Triple) else None)
        )

    def _order(self, rank: int) -> Order:
        order = list(range(len(self.atoms)))
        for block in self.blocks:
            left = list(block)
            for place in block:
                rank, choice = divmod(rank, len(left))
                order[place] = left.pop(choice)
        return tuple(order)


def permutations_of(query: Query) -> Permutations:
    """Raises InputError if the query is not SPARQL that can be written out again."""
    tree = parse_query(query.text, query.path.name)
    if not isinstance(tree, Select):
        raise InputError(f"{query.path.name} is no SELECT query")
    return Permutations(tree, tuple(find(tree, Triple)), tuple(_blocks(tree, count())))


def check_number_of_orders(queries: Sequence[Query], wanted: int | str | None) -> None:
    for query in queries if wanted == ALL else ():
        try:
            possible = permutations_of(query).possible
        except InputError:
            continue
        if possible > MOST_ORDERS:
            raise InputError(
                f"{query.name} has over {MOST_ORDERS:,} orders; "
                "give --permute a number, to try a sample of them"
            )


def _blocks(node: object, numbers: Iterator[int]) -> Iterator[tuple[int, ...]]:
    """A FILTER does not end a basic graph pattern. An OPTIONAL, a BIND or the like does."""
    block: list[int] = []
    for child in children(node):
        if isinstance(child, Triple):
            block.append(next(numbers))
            continue
        if block and not isinstance(child, Filter):
            yield tuple(block)
            block = []
        yield from _blocks(child, numbers)
    if block:
        yield tuple(block)
