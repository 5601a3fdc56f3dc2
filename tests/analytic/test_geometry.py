import math

import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from gmcrt.analytic import Sphere, mean_distance_to_surface, mean_light_crossing_time
from gmcrt.errors import InputError


@pytest.mark.parametrize("r", [1e-6, 0.4, 0.96, 1 - 1e-9, 1])
def test_against_quadrature(r):
    def mean(function):
        return integrate.quad(function, 0, 1, epsabs=1e-12, epsrel=1e-12)[0]

    distance = mean(lambda mu: math.sqrt(1 - r**2 + (r * mu) ** 2))
    assert_allclose(mean_distance_to_surface(r), distance, rtol=1e-9)
    time = mean(lambda u: 3 * u**2 * mean_distance_to_surface(r * u))
    assert_allclose(mean_light_crossing_time(r), time, rtol=1e-10)


def test_the_two_standard_sources():
    assert Sphere(a_tau0=1).mean_light_crossing_time == 1
    assert Sphere(a_tau0=1, source="uniform").mean_light_crossing_time == pytest.approx(0.75)


def test_outside():
    with pytest.raises(InputError, match="source_radius"):
        mean_light_crossing_time(1.5)
