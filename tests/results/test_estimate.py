import math

import numpy as np
import pytest

from gmcrt.results import Estimate
from gmcrt.results.estimate import ratio


def moments(a, b):
    return np.array([a.sum(-1), (a * a).sum(-1), (a * b).sum(-1)])


def test_equal_weights_give_the_standard_error_of_the_mean():
    a, b = np.array([1.0, 4, 2, 8, 5]), np.ones(5)
    found = ratio(moments(a, b), moments(b, b))[()]
    assert found.value == pytest.approx(4)
    assert found.error == pytest.approx(a.std(ddof=1) / math.sqrt(5))


def test_the_error_of_a_ratio_matches_the_scatter_between_runs():
    rng = np.random.default_rng(3)
    b = rng.exponential(1, (2000, 500))
    a = b * rng.normal(3, 0.5, b.shape)
    found = ratio(moments(a, b), moments(b, b))
    assert found.error.mean() == pytest.approx(found.value.std(), rel=4 / math.sqrt(2 * 2000))


def test_one_photon_has_no_error_and_none_has_no_value():
    a, b = np.array([0.6]), np.array([0.3])
    one = ratio(moments(a, b), moments(b, b))[()]
    assert one.value == pytest.approx(2)
    assert math.isnan(one.error)
    assert np.isnan(ratio(np.zeros(3), np.zeros(3)).value)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (58.7123, 0.3141, "58.71 ± 0.31"),
        (-0.001234, 0.0996, "-0.00 ± 0.10"),
        (4.8312e8, 6.1e6, "(4.831 ± 0.061)e8"),
        (51995.0, 2691.0, "(5.20 ± 0.27)e4"),
        (2.51e-6, 1.2e-7, "(2.51 ± 0.12)e-6"),
        (1.0, 0.0, "1 ± 0"),
        (0.0, 0.0, "0 ± 0"),
        (1.0, 2e-9, "1.0000000000 ± 0.0000000020"),
        (1.0, 2e-15, "1 ± 2e-15"),
        (1.0, math.inf, "1 ± inf"),
        (2.0, math.nan, "2 ± ?"),
        (math.nan, math.nan, "undefined"),
    ],
)
def test_prints_two_digits_of_the_error(value, error, text):
    assert str(Estimate(value, error)) == text


def test_formats_scales_and_keeps_its_mark():
    assert f"{Estimate(1.234, 0.056):.1f}" == "1.2 ± 0.1"
    scaled = Estimate(np.array([1.0, 2]), np.array([0.1, 0.2]), biased=True).scaled(-2.0)
    assert scaled[1] == Estimate(-4.0, 0.4)
    assert str(scaled[1]) == "-4.00 ± 0.40 (biased by core skipping)"


def test_an_array_has_a_shape_and_takes_a_format():
    vector = Estimate(np.array([1.0, -20.0]), np.array([0.26, 3.0]))
    assert (vector.shape, vector[0].shape) == ((2,), ())
    assert f"{vector:.1f}" == "[1.0 -20.0] ± [0.3 3.0]"
