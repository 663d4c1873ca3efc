"""Selects the tags and tag sets of a map that are to be classes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from harness.builders.osm.tag_sets import Tag, frequent_tag_sets
from harness.support.errors import InputError

KEYS = (
    *("amenity", "shop", "leisure", "landuse", "tourism"),
    *("historic", "office", "craft", "public_transport"),
)
_FEWEST_OBJECTS = 2
_LARGEST_SET = 3
_LONGEST_TEXT = 60
# These say which object it is, and not what it is like.
_IDENTIFYING = (
    *("name", "addr", "ref", "is_in", "contact", "phone", "email", "website", "url"),
    *("wikipedia", "wikidata", "opening_hours", "description", "type"),
)


@dataclass(frozen=True)
class TagSelection:
    """The frequent tags and tag sets of a map, and the attributes that go with them."""

    keys: tuple[str, ...]  # of those asked for, the ones that the map has
    tags: tuple[Tag, ...]  # with one of the keys; those of a key that are alike are neighbours
    sets: tuple[tuple[Tag, ...], ...]  # of two or more tags, each after its subsets
    attributes: tuple[Tag, ...]  # the sets' other tags
    usual: Mapping[Tag, Sequence[str]]  # keys of attributes that half of a tag's objects have


def select_tags(
    objects: Iterable[Mapping[str, str]], keys: Sequence[str], most: int
) -> TagSelection:
    """The `most` frequent tags with one of the keys, and sets of tags that hold such a tag."""
    all_keys, chosen = Counter[str](), []
    for tags in objects:
        all_keys.update(tags.keys())
        if any(key in tags for key in keys):
            chosen.append({k: v for k, v in tags.items() if _is_usable(k, v, keys)})
    frequent = frequent_tag_sets(
        chosen, keys=keys, min_objects=_FEWEST_OBJECTS, min_size=1, max_size=_LARGEST_SET
    )
    found = [tuple(sorted(each.tags.items())) for each in islice(frequent, most)]
    if not found:
        common = ", ".join(key for key, _ in all_keys.most_common(10)) or "none"
        raise InputError(
            f"no two objects of the map share a value of {', '.join(keys)}; choose other --keys. "
            f"Its most frequent keys: {common}"
        )
    # Where the count cuts through equally frequent sets, a set may have come before its own tag.
    singles = {each[0] for each in found if len(each) == 1}
    sets = [s for s in found if len(s) > 1 and all(t in singles for t in s if t[0] in keys)]
    attributes = sorted({tag for each in sets for tag in each if tag[0] not in keys})
    cooccurring = _cooccurring_keys(chosen, singles)

    def similarity_key(tag: Tag) -> tuple[str, list[str], str]:
        ranked = sorted(cooccurring[tag], key=lambda key: (-cooccurring[tag][key], key))
        return tag[0], [key for key in ranked if key != tag[0]][:3], tag[1]

    described = sorted({key for key, _ in attributes})
    return TagSelection(
        keys=tuple(key for key in keys if key in all_keys),
        tags=tuple(sorted(singles, key=similarity_key)),
        sets=tuple(sorted(sets, key=lambda each: (len(each), each))),
        attributes=tuple(attributes),
        usual={
            tag: [key for key in described if 2 * counts[key] >= counts[tag[0]]]
            for tag, counts in cooccurring.items()
        },
    )


def _is_usable(key: str, value: str, keys: Sequence[str]) -> bool:
    is_descriptive = key in keys or key.partition(":")[0].lower() not in _IDENTIFYING
    return is_descriptive and _fits_a_cell(key) and _fits_a_cell(value)


def _fits_a_cell(text: str) -> bool:
    """A table must hold it as it is, and no spreadsheet may take it for a formula."""
    is_plain = text.isprintable() and text == text.strip() and "\\" not in text
    return is_plain and 0 < len(text) <= _LONGEST_TEXT and text[0] not in "=+-@"


def _cooccurring_keys(
    objects: Iterable[Mapping[str, str]], tags: set[Tag]
) -> dict[Tag, Counter[str]]:
    """For each tag, how many of its objects have each key."""
    cooccurring: dict[Tag, Counter[str]] = defaultdict(Counter)
    for own in objects:
        for tag in tags.intersection(own.items()):
            cooccurring[tag].update(own.keys())
    return cooccurring
