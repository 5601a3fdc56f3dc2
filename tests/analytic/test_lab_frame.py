import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from gmcrt.analytic import AngularDistribution, Sphere
from gmcrt.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

DISTRIBUTIONS = [
    AngularDistribution.thomson(),
    AngularDistribution.eddington(),
    AngularDistribution.power_law(0.3),
    AngularDistribution.power_law(40),
    AngularDistribution.measured([0.25, 0.5, 0.75, 1], [3, 0, 9]),
]
every_distribution = pytest.mark.parametrize("angular", DISTRIBUTIONS, ids=repr)


def gauss(edges):
    nodes, weights = np.polynomial.legendre.leggauss(10)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


@every_distribution
def test_distributions_are_normalised_and_know_their_mean(angular):
    for power, expected in enumerate([1, angular.mean]):
        moment, _ = integrate.quad(
            lambda mu, k=power: mu**k * angular.density(mu), 0, 1, points=[0.25, 0.5, 0.75]
        )
        assert_allclose(moment, expected, rtol=1e-9)


def test_densities():
    values = [angular.density(0.4) for angular in DISTRIBUTIONS]
    assert_allclose(values, [6 / 7 * 0.72, 0.64, 1.3 * 0.4**0.3, 41 * 0.4**40, 1])


@every_distribution
@pytest.mark.parametrize(
    ("source", "w"), [("point", 1e-3), ("point", -20), ("uniform", 5), ("uniform", 320)]
)
def test_against_direct_quadrature(angular, source, w):
    sphere = Sphere(a_tau0=2e4, w=w, source=source, angular=angular)
    graded = 0.4 ** np.arange(1, 22)
    for x in sphere.mean_x_lab + sphere.mean_abs_x * np.array([-0.8, 0.3]):
        centre = x / sphere.beta
        edges = [np.linspace(0, 1, 25), graded, centre + graded[:12], centre - graded[:12]]
        mu, weights = gauss(np.unique(np.concatenate(edges).clip(0, 1)))
        weights *= angular.density(mu)
        comoving = x - sphere.beta * mu
        expected = sphere.spectrum(comoving) @ weights
        assert_allclose(sphere.spectrum_lab(x), expected, rtol=0, atol=1e-9 / sphere.mean_abs_x)
        expected = sphere.cumulative_spectrum(comoving) @ weights
        assert_allclose(sphere.cumulative_spectrum_lab(x), expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("source", ["point", "uniform"])
@pytest.mark.parametrize("w", [2, -80, 1e4])
def test_integrals_give_the_scalars(source, w):
    sphere = Sphere(a_tau0=2e5, w=w, source=source)
    reach = 4 * (sphere.a_tau0 * (1 + abs(w))) ** (1 / 3)
    side = reach * np.append(np.geomspace(1e-5, 0.1, 20), np.linspace(0.1, 1, 20))
    side = np.concatenate([-side, [0], side])
    x, weights = gauss(np.unique(np.append(side, side + sphere.beta)))
    share = sphere.spectrum_lab(x) * weights
    assert_allclose(share.sum(), 1, rtol=1e-9)
    assert_allclose(share @ x, sphere.mean_x_lab, rtol=1e-9)
    assert_allclose(share @ np.abs(x), sphere.mean_abs_x_lab, rtol=1e-9)
    assert_allclose(share[x < 0].sum(), sphere.red_fraction_lab, rtol=1e-9, atol=1e-13)


def test_radial_escape_shifts_the_spectrum_to_the_blue_by_beta():
    sphere, x = Sphere(a_tau0=1e4, w=10), np.linspace(-80, 20, 11)
    shifted = sphere.spectrum_lab(x + sphere.beta, AngularDistribution.power_law(1e6))
    assert_allclose(shifted, sphere.spectrum(x), atol=1e-7)


def test_the_frames_meet_at_rest():
    x = np.linspace(-50, 50, 10)
    static, slow = Sphere(a_tau0=1e4), Sphere(a_tau0=1e4, w=1e-13)
    assert_allclose(slow.spectrum_lab(x, "eddington"), static.spectrum_lab(x), atol=1e-11)
    assert_allclose(slow.mean_abs_x_lab, static.mean_abs_x_lab, rtol=1e-10)
    assert_allclose(slow.red_fraction_lab, static.red_fraction_lab, rtol=1e-10)


@pytest.mark.parametrize(
    ("edges", "weights", "cause"),
    [
        ([0, 1], [1, 2], "one more edge"),
        ([0, 0.6, 0.5], [1, 2], "increase"),
        ([-1, 1], [1], "between"),
        ([0, 1], [0], "zero"),
        ([0, 1], [-1], "negative"),
    ],
)
def test_bad_histograms(edges, weights, cause):
    with pytest.raises(InputError, match=cause):
        AngularDistribution.measured(edges, weights)


def test_bad_exponent():
    with pytest.raises(InputError, match="gamma"):
        AngularDistribution.power_law(-2)
