"""The TBox for a selection of tags, as Turtle that is fit to be edited."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby

from pyoxigraph import Literal

from harness.builders.osm.tag_sets import Tag
from harness.builders.synthetic.ontology.tags import TagSelection
from harness.rdf.vocabulary import OWL, RDFS

NAMESPACE = "urn:harness:tags#"
ROOT = "MapObject"
_HEAD = f"""\
@prefix : <{NAMESPACE}> .
@prefix owl: <{OWL}> .
@prefix rdfs: <{RDFS}> .

<{NAMESPACE[:-1]}> a owl:Ontology .

:{ROOT} a owl:Class .
:Area a owl:Class ; rdfs:subClassOf :{ROOT} .
:Value a owl:Class .
:hasAttribute a owl:ObjectProperty .
:relatedInSpace a owl:ObjectProperty .
:near a owl:ObjectProperty ; rdfs:subPropertyOf :relatedInSpace .
:inside a owl:ObjectProperty ; rdfs:subPropertyOf :relatedInSpace ; rdfs:range :Area .
"""
_INVERSES = """\
:near a owl:SymmetricProperty .
:contains a owl:ObjectProperty ; owl:inverseOf :inside .
"""


class Names:
    """Readable prefixed names for keys and tags. Each meaning has one name, and no other has it."""

    def __init__(self) -> None:
        self._names: dict[tuple[object, ...], str] = {}
        self._taken = {ROOT, "Area", "Value", "hasAttribute"}

    def of_key(self, key: str) -> str:
        return self._name(_camel(key), "key", key)

    def of_group(self, key: str, level: int, number: int) -> str:
        return self._name(f"{_camel(key)}Group{level}_{number}", "group", key, level, number)

    def of_tags(self, *tags: Tag) -> str:
        words = (_camel(key) + _camel(value) for key, value in tags)
        return self._name("_".join(words), "tags", tags)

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


def tbox_of(selection: TagSelection, names: Names, profile: str, depth: int) -> str:
    """The TBox in the profile `ql` or `el`, with `depth` subclass steps from a tag to the root."""
    usual = (
        f"{names.of_tags(tag)} rdfs:subClassOf {_some(names.role(key), names.range(key))}"
        for tag in selection.tags
        for key in selection.usual[tag]
    )
    sections = {
        "Keys, groups of tags, and tags": _hierarchy(selection, names, depth),
        "Attributes: the other tags of the frequent sets": _attributes(selection, names),
        "What at least half of a tag's objects have, all are taken to have": usual,
        "Frequent tag sets": _sets(selection, names, profile),
    }
    return (_HEAD + _INVERSES * (profile == "ql")) + "".join(
        f"\n# {title}\n" + "".join(f"{line} .\n" for line in lines)
        for title, lines in sections.items()
    )


def _class(name: str, parent: str, label: str = "") -> str:
    labelled = f" ; rdfs:label {Literal(label)}" if label else ""
    return f"{name} a owl:Class ; rdfs:subClassOf {parent}{labelled}"


def _label(*tags: Tag) -> str:
    return ", ".join(f"{key}={value}" for key, value in tags)


def _some(role: str, filler: str) -> str:
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:someValuesFrom {filler} ]"


def _hierarchy(selection: TagSelection, names: Names, depth: int) -> Iterator[str]:
    for key in selection.keys:
        yield _class(names.of_key(key), f":{ROOT}", key)
        level = [(names.of_key(key), [tag for tag in selection.tags if tag[0] == key])]
        for height in range(1, depth - 1):
            parts = [
                (above, part) for above, tags in level for part in _split(tags, depth - height)
            ]
            level = []
            for number, (above, tags) in enumerate(parts, start=1):
                level.append((names.of_group(key, height, number), tags))
                yield _class(level[-1][0], above)
        for above, tags in level:
            yield from (_class(names.of_tags(tag), above, _label(tag)) for tag in tags)


def _split(tags: Sequence[Tag], steps: int) -> list[list[Tag]]:
    """As many even parts as it takes to reach single tags in so many equal steps."""
    parts = round(len(tags) ** (1 / steps))
    return [list(tags[n * len(tags) // parts : (n + 1) * len(tags) // parts]) for n in range(parts)]


def _attributes(selection: TagSelection, names: Names) -> Iterator[str]:
    for key, tags in groupby(selection.attributes, lambda tag: tag[0]):
        yield _class(names.domain(key), f":{ROOT}")
        yield _class(names.range(key), ":Value")
        yield (
            f"{names.role(key)} a owl:ObjectProperty ; rdfs:subPropertyOf :hasAttribute ; "
            f"rdfs:domain {names.domain(key)} ; rdfs:range {names.range(key)}"
        )
        yield from (_class(names.of_tags(tag), names.range(key), _label(tag)) for tag in tags)


def _sets(selection: TagSelection, names: Names, profile: str) -> Iterator[str]:
    known = set(selection.sets)
    for tags in selection.sets:
        name = names.of_tags(*tags)
        parts = [
            names.of_tags(tag)
            if tag[0] in selection.keys
            else _some(names.role(tag[0]), names.of_tags(tag))
            for tag in tags
        ]
        yield f"{name} a owl:Class ; rdfs:label {Literal(_label(*tags))}"
        if profile == "el":
            members = " ".join(parts)
            yield f"{name} owl:equivalentClass [ a owl:Class ; owl:intersectionOf ( {members} ) ]"
        else:
            subsets = (each for each in combinations(tags, len(tags) - 1) if each in known)
            parents = [*(names.of_tags(*each) for each in subsets), *parts]
            yield from (f"{name} rdfs:subClassOf {parent}" for parent in parents)
