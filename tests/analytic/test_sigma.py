import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from gmcrt.analytic import sigma, sigma_derivative, sigma_large_w, sigma_small_w
from gmcrt.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
every_part = pytest.mark.parametrize("terms", ["all", "odd", "even", "alternating"])


def test_static_values():
    s = np.array([-0.3, 0, 1, 2.5, 100])
    p = s + 4 / 3
    assert_allclose(sigma(0, s), special.zeta(p) / math.pi**p, rtol=1e-13)
    assert_allclose(sigma(0, s, "even"), sigma(0, s) / 2**p, rtol=1e-13)


def test_symmetries():
    w, s = np.array([[0.1], [9], [700]]), [-0.2, 0, 3]
    odd, even = sigma(w, s, "odd"), sigma(w, s, "even")
    assert_allclose(sigma(-w, s), odd + even, rtol=1e-13)
    assert_allclose(sigma(w, s, "alternating"), odd - even, rtol=1e-11)
    assert_allclose(even, sigma(w / 2, s) / 2 ** (np.array(s) + 4 / 3), rtol=1e-13)


@every_part
def test_derivative(terms):
    w, s = np.array([[-40], [0.5], [3], [1000]]), [0, 0.7, 4]
    h = 1e-4 * w
    slope = (sigma(w + h, s, terms) - sigma(w - h, s, terms)) / (2 * h)
    assert_allclose(sigma_derivative(w, s, terms), slope, rtol=1e-7)
    assert sigma_derivative(0, 2, terms) == 0


@every_part
def test_small_w_is_right_through_fourth_order(terms):
    w = np.array([0.1, 0.2])
    error = sigma_small_w(w, 1, terms) - sigma(w, 1, terms)
    assert_allclose(error[1] / error[0], 64, rtol=0.01)


@every_part
@pytest.mark.parametrize("s", [-0.2, 0, 0.4, 2, 4])
def test_large_w_is_approached_at_the_rate_of_the_next_term(terms, s):
    w = np.array([1e4, 1e5])
    error = sigma(w, s, terms) / sigma_large_w(-w, s, terms) - 1
    order = 2 / 3 if terms == "alternating" else min(abs(s - 1 / 3), 2 / 3)
    assert_allclose(math.log10(error[0] / error[1]), order, atol=0.03)


def test_the_coefficient_for_a_point_source():
    assert sigma_large_w(1, 0) == pytest.approx(1.594, abs=5e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((1, -1 / 3), "s must"), ((math.inf, 0), "w must"), ((1, 0, "prime"), "terms must")],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        sigma(*arguments)


@pytest.mark.parametrize("arguments", [(0, 1), (10, 1 / 3)])
def test_large_w_has_no_power_law(arguments):
    with pytest.raises(InputError, match="other than"):
        sigma_large_w(*arguments)
