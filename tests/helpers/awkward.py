"""A build whose names and texts trip up careless exports."""

from pyoxigraph import Literal

from tests.helpers.small_builds import small_build

TEXTS = [
    "O'Neill's \"Bar\"; DROP TABLE shop; --",
    "back\\slash\\n and \\N",
    "two\nlines\r\nand\ta tab",
    "<b>&amp; ]]> $(touch x) `y` %s {0} {{subject}} *_#",
    "Café 東京 🍺",
    " ",
    "",
]
LONG = "Long" + "o" * 80
CLASSES = ["Shop", "shop", "Not", "Select", "_Feature", "3Star", "Bücherei", "東京", "pg_class"]
CLASSES += [f"{LONG}A", f"{LONG}B", "HarnessTables", "other/Shop", "it's(a)%20class;"]


def awkward_build(folder):
    facts = [
        f"<http://example.org/{n}> a <http://example.org/{c}> ." for n, c in enumerate(CLASSES)
    ]
    facts += [f":a :name {Literal(text)} ." for text in TEXTS]
    facts.append(':a :name "Kork"@de ; :size 7, -7, 4000000000, 1.5 ; :near :b, _:1 .')
    tbox = ":Shop rdfs:subClassOf [ owl:onProperty :near ; owl:someValuesFrom :Shop ] ."
    return small_build(folder, f'{tbox} :chain a :Shop ; rdfs:label "Chain" .', "\n".join(facts))
