import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from gmcrt.analytic import Sphere, scaling
from gmcrt.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
ROOT_PI = math.sqrt(math.pi)


def test_values():
    assert_allclose(scaling.beta_bar([0, 1.5, -1.5]), [1, 2, 2])
    assert_allclose(scaling.validity(4000, 1.5), 1000)
    assert_allclose(scaling.escape_frequency(4 * ROOT_PI, [1.5, -1.5]), [-2, 2])
    assert_allclose(scaling.trapping_time(32 * ROOT_PI, 1.5), 2)
    assert_allclose(scaling.force_multiplier(16 * ROOT_PI, 1.5), 2)


def test_the_full_solution_follows_the_scalings():
    for w in (0, 3, -100, 1e4):
        sphere = Sphere(a_tau0=1e12, w=w)
        arguments = sphere.a_tau0, sphere.beta
        assert 0.9 < sphere.mean_abs_x / abs(scaling.escape_frequency(*arguments)) < 1.3
        assert 0.9 < sphere.trapping_time / scaling.trapping_time(*arguments) < 1.6
        assert 4 < sphere.force_multiplier / scaling.force_multiplier(*arguments) < 7


def test_the_turnover_joins_the_two_regimes():
    a_tau0, beta = 1e10, np.array([0, 1, 1e3, 1e5, -1e5, 1e8])
    x = scaling.escape_frequency_with_turnover(a_tau0, beta)
    assert_allclose(x[:2], scaling.escape_frequency(a_tau0, beta[:2]), rtol=1e-6)
    assert_allclose(x[-1], scaling.escape_frequency_fast(a_tau0, beta[-1]), rtol=1e-6)
    # The random walk covers R in as many steps as it takes to drift back to the core.
    path = scaling.mean_free_path(a_tau0, beta, x)[:-1]
    assert_allclose(path**-2, x[:-1] ** 2 / (1 + np.abs(x * beta)[:-1] * path), rtol=1e-10)
    knee = scaling.turnover_beta(a_tau0)
    assert_allclose(
        scaling.escape_frequency(a_tau0, knee), scaling.escape_frequency_fast(a_tau0, knee)
    )


def test_wing_depth_and_mean_free_path():
    depth, _ = integrate.quad(lambda path: 300 / (ROOT_PI * (-12 - 8 * path) ** 2), 0, 0.7)
    assert_allclose(scaling.wing_optical_depth(300, 8, -12, 0.7), depth)
    x = np.array([-12, 12])
    assert_allclose(scaling.wing_optical_depth(300, 8, x, scaling.mean_free_path(300, 8, x)), 1)
    assert scaling.mean_free_path(300, 8, -30) == math.inf
    assert scaling.wing_optical_depth(300, 8, 4, 1) == math.inf


def test_bad_arguments():
    with pytest.raises(InputError, match="a_tau0"):
        scaling.validity(-1, 0)
    with pytest.raises(InputError, match="beta"):
        scaling.escape_frequency_fast(1e4, 0)
