"""The TBox for a survey, as Turtle that is fit to be edited."""

from collections.abc import Iterator, Sequence
from itertools import combinations, groupby

from pyoxigraph import Literal

from harness.builders.osm.tag_sets import Tag
from harness.builders.synthetic.ontology.names import NAMESPACE, ROOT, Names
from harness.builders.synthetic.ontology.survey import Survey
from harness.rdf.vocabulary import OWL, RDFS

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


def turtle(survey: Survey, names: Names, profile: str, depth: int) -> str:
    sections = {
        "Keys, groups of tags, and tags": _hierarchy(survey, names, depth),
        "Attributes: the other tags of the frequent sets": _attributes(survey, names),
        "What at least half of a tag's objects have, all are taken to have": _usual(survey, names),
        "Frequent tag sets": _sets(survey, names, profile),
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


def _hierarchy(survey: Survey, names: Names, depth: int) -> Iterator[str]:
    for key in survey.keys:
        yield _class(names.of_key(key), f":{ROOT}", key)
        level = [(names.of_key(key), [tag for tag in survey.tags if tag[0] == key])]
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


def _attributes(survey: Survey, names: Names) -> Iterator[str]:
    for key, tags in groupby(survey.attributes, lambda tag: tag[0]):
        yield _class(names.domain(key), f":{ROOT}")
        yield _class(names.range(key), ":Value")
        yield (
            f"{names.role(key)} a owl:ObjectProperty ; rdfs:subPropertyOf :hasAttribute ; "
            f"rdfs:domain {names.domain(key)} ; rdfs:range {names.range(key)}"
        )
        yield from (_class(names.of_tags(tag), names.range(key), _label(tag)) for tag in tags)


def _usual(survey: Survey, names: Names) -> Iterator[str]:
    for tag in survey.tags:
        for key in survey.usual[tag]:
            yield f"{names.of_tags(tag)} rdfs:subClassOf {_some(names.role(key), names.range(key))}"


def _sets(survey: Survey, names: Names, profile: str) -> Iterator[str]:
    known = set(survey.sets)
    for tags in survey.sets:
        name = names.of_tags(*tags)
        parts = [
            names.of_tags(tag)
            if tag[0] in survey.keys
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
