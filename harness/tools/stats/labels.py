"""Names and texts as tables and plots show them."""

from collections import Counter
from collections.abc import Iterable

from harness.builders.osm.tag_sets import TagSet
from harness.rdf.vocabulary import short_name
from harness.support.text import shown


def labels_of(iris: Iterable[str]) -> dict[str, str]:
    """The last part of each IRI, or all of it where two end alike."""
    short = {iri: short_name(iri).removeprefix(":") for iri in iris}
    uses = Counter(short.values())
    return {iri: name if uses[name] == 1 else f"<{iri}>" for iri, name in short.items()}


def tag_set_label(tag_set: TagSet) -> str:
    return " + ".join(shown(f"{key}={value}", 40) for key, value in tag_set.tags.items())
