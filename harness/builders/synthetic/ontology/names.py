"""Readable names for tags, each different from all others."""

import re
import unicodedata

from harness.builders.osm.tag_sets import Tag

NAMESPACE = "urn:harness:tags#"
ROOT = "MapObject"


class Names:
    """Each method gives a prefixed name, and the same one whenever it is asked again."""

    def __init__(self) -> None:
        self._names: dict[tuple[object, ...], str] = {}
        self._taken = {ROOT, "Area", "Value", "hasAttribute"}

    def of_key(self, key: str) -> str:
        return self._name(_camel(key), "key", key)

    def of_group(self, key: str, level: int, number: int) -> str:
        return self._name(f"{_camel(key)}Group{level}_{number}", "group", key, level, number)

    def of_tags(self, *tags: Tag) -> str:
        return self._name(
            "_".join(_camel(key) + _camel(value) for key, value in tags), "tags", tags
        )

    def role(self, key: str) -> str:
        return self._name(f"has{_camel(key)}", "role", key)

    def domain(self, key: str) -> str:
        return self._name(f"With{_camel(key)}", "domain", key)

    def range(self, key: str) -> str:
        return self._name(f"{_camel(key)}Value", "range", key)

    def value(self, tag: Tag) -> str:
        return self._name(f"the{_camel(tag[0])}{_camel(tag[1])}", "value", tag)

    def _name(self, wanted: str, *meaning: object) -> str:
        if meaning not in self._names:
            name = wanted = wanted if wanted[0].isalpha() else f"Tag{wanted}"
            number = 1
            while name in self._taken:
                number += 1
                name = f"{wanted}_{number}"
            self._taken.add(name)
            self._names[meaning] = f":{name}"
        return self._names[meaning]


def _camel(text: str) -> str:
    """In ASCII, which every system takes in a name. The label keeps the tag as it is."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "".join(word[0].upper() + word[1:] for word in re.findall("[A-Za-z0-9]+", plain)) or "X"
