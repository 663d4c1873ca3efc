"""Frequent item sets: the tags that objects most often have together."""

import heapq
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

Tag = tuple[str, str]
_Row = tuple[tuple[int, ...], int]  # numbered tags, and how many objects have just these

# These tell of the mapping, not of the feature, and imports put them on whole towns.
_BOOKKEEPING = ("source", "created_by", "note", "fixme", "attribution", "comment", "check_date")


@dataclass(frozen=True)
class TagSet:
    """Tags that occur together."""

    tags: Mapping[str, str]
    objects: int  # that have all of these tags


def frequent_tag_sets(
    objects: Iterable[Mapping[str, str]],
    *,
    keys: Collection[str] = (),
    min_objects: int = 2,
    min_size: int = 2,
    max_size: int = 3,
) -> Iterator[TagSet]:
    """Every set that enough objects have, most frequent first. Each is found when it is asked for.

    With `keys`, only the sets that hold a tag with one of them.
    """
    tags, rows = _encoded(objects, keys, min_objects)
    # A set is no more frequent than its subsets, so a heap meets the sets in the order wanted.
    # An entry holds the rows of the set that it extends, which are narrowed once it is reached.
    heap: list[tuple[int, tuple[int, ...], list[_Row]]] = [(0, (), rows)]
    while heap:
        negated, items, rows = heapq.heappop(heap)
        if items and len(items) >= min_size:
            yield TagSet(dict(tags[item] for item in items), -negated)
        if len(items) == max_size:
            continue
        if items:
            last = items[-1]
            rows = [(row[row.index(last) + 1 :], copies) for row, copies in rows if last in row]
        for item, count in _counted(rows).items():
            if count >= min_objects and (items or not keys or tags[item][0] in keys):
                heapq.heappush(heap, (-count, (*items, item), rows))


def _encoded(
    objects: Iterable[Mapping[str, str]], keys: Collection[str], min_objects: int
) -> tuple[list[Tag], list[_Row]]:
    """The frequent tags, those with the keys first, and the objects as sorted numbers of tags."""
    numbers: dict[Tag, int] = {}
    rows = Counter(
        tuple(numbers.setdefault(tag, len(numbers)) for tag in tags.items()) for tags in objects
    )
    counts = _counted(rows.items())
    frequent = [
        (key, value)
        for (key, value), number in numbers.items()
        if counts[number] >= min_objects
        and (key in keys or key.partition(":")[0].lower() not in _BOOKKEEPING)
    ]
    frequent.sort(key=lambda tag: (tag[0] not in keys, tag))
    ranks = {numbers[tag]: rank for rank, tag in enumerate(frequent)}
    ranked = Counter[tuple[int, ...]]()
    for row, copies in rows.items():
        ranked[tuple(sorted(ranks[number] for number in row if number in ranks))] += copies
    return frequent, list(ranked.items())


def _counted(rows: Iterable[_Row]) -> Counter[int]:
    counts = Counter[int]()
    for row, copies in rows:
        for item in row:
            counts[item] += copies
    return counts
