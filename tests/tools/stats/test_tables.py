import pytest

from harness.builders.osm.tag_sets import TagSet
from harness.tools.stats.of_build import BuildStatistics, Count
from harness.tools.stats.of_map import KeyStatistics, MapStatistics
from harness.tools.stats.of_ontology import OntologyStatistics, Profile, Reason
from harness.tools.stats.tables import as_tables

LONG = "http://example.org/" + "long/" * 20
OPERATORS = KeyStatistics(60, 9, {f"Verkehrsbetriebe Nummer {n}": 10 for n in range(6)})
TAG_SET = TagSet({f"key{n}": "value" * 6 for n in range(4)}, 2)
PROFILE = Profile(False, False, [Reason("not allowed " * 9, 2, f":A owl:sameAs <{LONG}>")])
COUNTS = {f"{LONG}{end}#Shop": Count(10**9, 0, 10**9) for end in "ab"}


@pytest.mark.parametrize(
    "statistics",
    [
        MapStatistics("map", {"nodes": 1}, {}, {"points": {"operator": OPERATORS}}, [TAG_SET]),
        OntologyStatistics(LONG, {"concepts": 1}, {}, {"QL": PROFILE}),
        BuildStatistics("build", COUNTS, {}, [], []),
    ],
    ids=["map", "ontology", "build"],
)
def test_a_narrow_terminal_gets_all_that_a_wide_one_does(statistics, monkeypatch):
    def printed(columns):
        monkeypatch.setenv("COLUMNS", str(columns))
        return as_tables(statistics)

    def characters(text):
        return sorted("".join(text.replace("-", "").split()))

    narrow, wide = printed(80), printed(1000)
    # Outside a table, an IRI stays whole on a line of its own, so that it can be copied.
    assert all(len(line) <= 80 or len(line.split()) == 1 for line in narrow.splitlines())
    assert narrow != wide and characters(narrow) == characters(wide)
