from itertools import product

import pytest

from harness.formats.run import Execution, Interval, Timing
from harness.measure.records import is_unstable, median_interval, timing


def samples(*seconds):
    return [Execution(warmup=number == 0, seconds=each) for number, each in enumerate(seconds)]


def test_the_warm_up_is_the_first_execution_and_no_part_of_the_median():
    seconds, interval = (
        timing(samples(9, 1.1, 1.0, 1.2)),
        Interval(low=1.0, high=1.2, confidence=0.75),
    )
    assert seconds == Timing(first=9, median=1.1, min=1.0, max=1.2, interval=interval)
    assert is_unstable(seconds) is False


@pytest.mark.parametrize(("scale", "unstable"), [(1, True), (1e-4, False)])
def test_a_wide_spread_is_unstable_unless_it_is_tiny(scale, unstable):
    assert is_unstable(timing(samples(0, scale, scale, 2 * scale))) is unstable


def test_one_outlier_among_many_runs_is_no_instability():
    assert not is_unstable(timing(samples(0, *[1.0] * 10, 9.0)))


@pytest.mark.parametrize("n", range(2, 14))
def test_the_stated_confidence_is_the_share_of_outcomes_that_hold_the_median(n):
    # Each run lies below or above the true median, 0, with even odds.
    intervals = [median_interval(signs) for signs in product((-1, 1), repeat=n)]
    covered = sum(each.low < 0 < each.high for each in intervals)
    assert covered / 2**n == intervals[0].confidence
    assert (intervals[0].confidence >= 0.95) == (n >= 6)


@pytest.mark.parametrize(("n", "ranks"), [(5, (1, 5)), (9, (2, 8)), (20, (6, 15)), (100, (40, 61))])
def test_the_interval_is_the_narrowest_that_reaches_95_percent(n, ranks):
    interval = median_interval(range(n, 0, -1))
    assert (interval.low, interval.high) == ranks


def test_one_run_has_no_interval():
    assert timing(samples(1, 1)).interval is None
