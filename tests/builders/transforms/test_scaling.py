from collections import Counter
from pathlib import Path

import pytest
from pyoxigraph import parse

from harness import InputError
from harness import build as build_from_map
from harness.builders.transforms.scaling import scale_build
from harness.formats.build import open_build
from tests.helpers.small_builds import small_build

TBOX = ":tea a :Drink ."
ABOX = """
<http://m/node/1> a :Shop ; :name "a\\n" ; :near <http://m/node/1000000000001>, _:b ; :sells :tea .
<http://m/node/1000000000001> a :Shop, :Bank ; :near <http://m:80>, <http://m:80/>, :a, :a-copy1 .
:tea :name "Tea" .
"""


def profiles(build):
    """How many individuals have each combination of classes and degrees."""
    of = {}
    for subject, predicate, value, _ in parse(path=build.abox):
        is_type = predicate.value.endswith("#type")
        of.setdefault(subject, []).append(str(value if is_type else predicate))
        if not is_type and not predicate.value.endswith("name"):
            of.setdefault(value, []).append(f"^{predicate}")
    shared = of.pop(next(key for key in of if "tea" in str(key)))
    return Counter(tuple(sorted(each)) for each in of.values()), Counter(shared)


def test_classes_and_degrees_are_kept_and_individuals_of_the_tbox_shared():
    base = small_build(Path("base"), TBOX, ABOX)
    scaled = scale_build(base, 3, Path("x3"))
    (before, _), (after, of_tea) = profiles(base), profiles(scaled)
    assert after == {profile: 3 * count for profile, count in before.items()}
    assert of_tea == {"<http://example.org/name>": 1, "^<http://example.org/sells>": 3}
    facts, counts = set(parse(path=scaled.abox)), scaled.manifest.counts
    assert facts > set(parse(path=base.abox))
    assert (counts.assertions, counts.individuals) == (len(facts), after.total() + 1)
    assert counts.classes["http://example.org/Shop"] == 6


def test_a_scaled_build_can_be_scaled_again(harness):
    base = small_build(Path("x1"), TBOX, ABOX)
    for old, factor, new in (("x1", 2, "x2"), ("x2", 3, "x6")):
        assert harness("scale", "--build", old, "--factor", factor, "--out", new).exit_code == 0
    assert open_build("x6").manifest.parameters == {"scale": 6}
    assert profiles(open_build("x6"))[0].total() == 6 * profiles(base)[0].total()


@pytest.mark.parametrize(("factor", "out"), [(0, "new"), (2, "base"), (2, "base/in")])
def test_bad_options(harness, factor, out):
    small_build(Path("base"), TBOX, ABOX)
    assert harness("scale", "--build", "base", "--factor", factor, "--out", out).exit_code == 2
    assert not open_build("base").changed_files()


def test_a_build_that_would_not_grow_is_refused(tmp_path):
    named = small_build(tmp_path / "named", TBOX, ':tea :name "Tea" .')
    with pytest.raises(InputError, match="cannot grow"):
        scale_build(named, 2, tmp_path / "out")
    closed = build_from_map(city="generated", size=20, suite="regions", parameters={"closed": True})
    with pytest.raises(InputError, match="has closed roles"):
        scale_build(closed, 2, tmp_path / "out")
