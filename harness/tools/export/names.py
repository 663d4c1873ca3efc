"""Names for the classes and roles of an export."""

from collections.abc import Callable, Iterable

from harness.formats.relational.relations import Relation, identifier_of, local_name, unique_names
from harness.tools.export.prefixes import PREFIXES

# Their local names would collide: every key is both a tag and a list of items.
_PREFIXED = ("osmkey", "item", "osmway", "osmrel")


def relation_names(
    relations: Iterable[Relation], spell: Callable[[str], str], longest: int, taken: Iterable[str]
) -> dict[Relation, str]:
    """`spell` is given ASCII letters, digits and underscores, a letter first."""
    return unique_names(
        {each: spell(identifier_of(_name(each.iri))) for each in relations}, longest, taken
    )


def _name(iri: str) -> str:
    for prefix in _PREFIXED:
        if iri.startswith(PREFIXES[prefix]):
            return f"{prefix}_{iri.removeprefix(PREFIXES[prefix])}"
    return local_name(iri)
