import pytest

from harness.formats.run import MeasuredOrder, Orders, Status
from harness.reporting.sections.orders import factor


def measured(samples):
    middle = samples[len(samples) // 2]
    return MeasuredOrder(order="1 2", status=Status.OK, samples=samples, seconds=middle)


@pytest.mark.parametrize(
    ("best", "worst", "words"),
    [
        ([1, 1.1, 3], [2, 4, 5], "within noise"),
        ([0.0001] * 3, [0.001] * 3, "within noise"),
        ([1], [9], "too few runs"),
        ([1, 1, 1.1], [2, 3, 3], "3.0"),
    ],
)
def test_a_factor_is_given_only_beyond_the_noise(best, worst, words):
    orders = Orders(skipped=None, best=measured(best), worst=measured(worst))
    assert factor(orders, 600)[1] == words
