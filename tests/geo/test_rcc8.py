import random
from collections import defaultdict
from itertools import combinations, product

import numpy as np
import pytest
import shapely

from harness.geo import rcc8
from harness.geo.rcc8 import ContradictionError, network_of, path_consistent
from harness.geo.topology import is_related, related_pairs
from tests.helpers.de9im import by_matrix


def random_regions(seed, count):
    """On a coarse grid, so that they often touch; some have holes or two parts."""
    chance = random.Random(seed)

    def box():
        xs, ys = (sorted(chance.sample(range(9), 2)) for _ in "xy")
        return shapely.box(xs[0], ys[0], xs[1], ys[1])

    shapes = [chance.choice([box(), box(), box() | box(), box() - box()]) for _ in range(count)]
    nested = [shapely.box(n, n, 8 - m, 8 - m) for n in range(4) for m in range(4)]
    return np.array([shape for shape in shapes + nested if not shape.is_empty])


def relation_table(regions):
    table = np.zeros((len(regions),) * 2, int)
    for base, name in zip(rcc8.BASE, rcc8.NAMES, strict=True):
        table[related_pairs(f"rcc8{name.lower()}", regions, regions)] += base
    return table


def test_each_pair_of_areas_has_the_one_relation_that_its_matrix_gives():
    regions = random_regions(1, 60)
    names = [[rcc8.name_of(cell) for cell in row] for row in relation_table(regions).tolist()]
    assert names == [[by_matrix(a.relate(b)) for b in regions] for a in regions]
    assert {name for row in names for name in row} == set(rcc8.NAMES)
    for a, b in zip(regions[:30], regions[::-1], strict=False):
        found = [name for name in rcc8.NAMES if is_related(f"rcc8{name.lower()}", a, b)]
        assert found == [by_matrix(a.relate(b))]


def test_a_point_is_in_no_rcc8_relation():
    assert not relation_table(np.array([shapely.Point(1, 1), shapely.box(0, 0, 2, 2)]))[0].any()


def test_random_regions_give_exactly_the_composition_table():
    table, seen = relation_table(random_regions(2, 220)), defaultdict(int)
    for first, second in product(rcc8.BASE, repeat=2):
        reachable = (table == first).astype(float) @ (table == second) > 0
        seen[first, second] = int(np.bitwise_or.reduce(table[reachable]))
    assert seen == {pair: rcc8.compose(*pair) for pair in seen}
    assert np.array_equal(np.vectorize(rcc8.converse)(table), table.T)


def naive_path_consistency(size, constraints, default):
    table = [[rcc8.EQ if a == b else default for b in range(size)] for a in range(size)]
    for a, relation, b in constraints:
        table[a][b], table[b][a] = relation, rcc8.converse(relation)
    before = None
    while before != table:
        before = [list(row) for row in table]
        for a, b, c in product(range(size), repeat=3):
            table[a][c] &= rcc8.compose(table[a][b], table[b][c])
    return table if all(map(all, table)) else None


@pytest.mark.parametrize("closed", [False, True])
def test_path_consistency_agrees_with_the_naive_fixpoint(closed):
    chance, outcomes = random.Random(3), []
    for _ in range(300):
        pairs = chance.sample(list(combinations(range(5), 2)), chance.randint(1, 8))
        stated = [(a, sum(chance.sample(rcc8.BASE, chance.randint(1, 3))), b) for a, b in pairs]
        network = network_of([(str(a), relation, str(b)) for a, relation, b in stated], closed)
        naive = naive_path_consistency(5, stated, network.default)
        outcomes.append(naive is None)
        if naive is None:
            with pytest.raises(ContradictionError):
                path_consistent(network)
            continue
        found = path_consistent(network).relations
        for a, b in combinations(range(5), 2):
            assert found.get(str(a), {}).get(str(b), network.default) == naive[a][b]
    assert 20 < sum(outcomes) < 280
