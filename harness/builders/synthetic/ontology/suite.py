"""Writes a survey as an ordinary suite: ontology, tables and rules."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pyoxigraph import Literal

from harness.builders.osm.vocabulary import tag_predicate
from harness.builders.rules.suite import SETTINGS
from harness.builders.synthetic.ontology.axioms import turtle
from harness.builders.synthetic.ontology.names import NAMESPACE, Names
from harness.builders.synthetic.ontology.survey import Survey
from harness.support.files import read_text

ONTOLOGY = "ontology.ttl"
_RULES = Path(__file__).parent / "rules"
_SETTINGS = f"""\
description = "Classes and attributes from a map's own tags, for {ONTOLOGY} in this folder"

[prefixes]
"" = "{NAMESPACE}"

[parameters.next]
type = "metres"
default = 50
minimum = 0
help = "how many metres apart two nodes may be and still count as near"
"""
_TEXT_COLUMNS = ("key", "value")  # all others hold IRIs

_Table = Sequence[Sequence[str]]  # the first row is the header


def write_suite(folder: Path, survey: Survey, profile: str, depth: int) -> None:
    names = Names()
    folder.mkdir()
    (folder / ONTOLOGY).write_bytes(turtle(survey, names, profile, depth).encode())
    tables = _tables(survey, names, profile)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
    (folder / SETTINGS).write_bytes((_SETTINGS + _declarations(tables)).encode())
    # With a variable for the key, the rules would have every tag of the map lifted.
    unions = {
        "  @KEYS@": _union(
            (key, f" BIND ({names.of_key(key)} AS ?general)") for key in survey.keys
        ),
        "  @ATTRIBUTES@": _union((key, "") for key in dict(survey.attributes)),
    }
    for rule in (*_RULES.glob("*.rq"), *(_RULES / profile).glob("*.rq")):
        lines = [unions.get(line, line) for line in read_text(rule).split("\n")]
        (folder / rule.name).write_bytes("\n".join(lines).encode())


def _tables(survey: Survey, names: Names, profile: str) -> dict[str, _Table]:
    attributes = [
        (*tag, names.role(tag[0]), names.value(tag), names.of_tags(tag))
        for tag in survey.attributes
    ]
    tables: dict[str, _Table] = {
        "tags": [("key", "value", "class"), *((*tag, names.of_tags(tag)) for tag in survey.tags)],
        "attributes": [("key", "value", "role", "individual", "class"), *attributes],
    }
    # OWL 2 QL cannot define a class by its parts, so there a rule finds the members.
    if profile == "ql":
        sets = [(names.of_tags(*tags), *map(names.of_tags, tags), "")[:4] for tags in survey.sets]
        tables["sets"] = [("class", "first", "second", "third"), *sets]
    return tables


def _union(keys: Iterable[tuple[str, str]]) -> str:
    return "  " + "\n  UNION ".join(
        f"{{ ?x <{tag_predicate(key)}> ?value BIND ({Literal(key)} AS ?key){more} }}"
        for key, more in keys
    )


def _declarations(tables: Mapping[str, _Table]) -> str:
    return "".join(
        f"\n[tables.{name}]\n"
        + "".join(f'{c} = "{"string" if c in _TEXT_COLUMNS else "iri"}"\n' for c in header)
        for name, (header, *_) in tables.items()
    )
