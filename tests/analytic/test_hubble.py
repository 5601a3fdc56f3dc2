import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from gmcrt import line
from gmcrt.analytic import HubbleFlow, Sphere, hubble_solution, loeb_rybicki
from gmcrt.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
FLOW = HubbleFlow(temperature=1e4, redshift=10)


def over_space(function):
    r = np.exp(np.arange(-40, 10, 0.1))
    return (4 * math.pi) ** 2 * 0.1 * np.sum(function(r) * r**3)


def test_against_the_printed_form():
    r, x, xi = np.array([0.1, 2, 9]), np.array([[-3], [0], [1.5]]), 0.7
    rho = np.hypot(r, x)
    printed = xi**2 / (32 * math.pi**3) * np.exp(-xi * x / 2) * special.k1(xi * rho / 2) / rho
    assert_allclose(hubble_solution(r, x, xi), printed, rtol=1e-13)


@pytest.mark.parametrize("nu", [1e-3, 0.1, 2])
def test_every_photon_passes_each_red_frequency_once(nu):
    assert_allclose(over_space(lambda r: FLOW.mean_intensity_bar(r, nu)), 1, rtol=1e-12)
    assert_allclose(over_space(lambda r: loeb_rybicki(r, nu)), 1, rtol=1e-12)


def test_the_blue_side_balances_drift_against_diffusion():
    x, x_star = 6, FLOW.x_star
    total = over_space(lambda r: FLOW.mean_intensity(r, x))
    assert_allclose(total, math.exp(-2 * x**3 / (3 * x_star)) / x_star, rtol=1e-12)


def test_the_centre_of_a_large_sphere_is_the_same_flow():
    """This fixes the normalisation, since the sphere is known to emit one photon per photon."""
    a_tau0 = line.damping(FLOW.temperature) * FLOW.tau_star
    sphere = Sphere(a_tau0=a_tau0, w=line.w_from_beta(FLOW.x_star))
    r, x = np.array([1e-4, 0.01, 0.1]), np.array([[-20], [-2], [0], [5]])
    assert_allclose(FLOW.mean_intensity(r, x), sphere.mean_intensity(r, x), rtol=1e-10)


def test_the_two_sets_of_variables_agree():
    r, nu = 0.02, 0.1
    x_tilde = math.sqrt(2 * math.pi / 27) * (-nu * FLOW.x_star) ** 3 / line.damping(1e4)
    tilde = hubble_solution(FLOW.tau_star * r, x_tilde, FLOW.xi)
    assert_allclose(FLOW.tau_star**3 * tilde, FLOW.mean_intensity_bar(r, nu), rtol=1e-12)
    assert_allclose(HubbleFlow(temperature=3, redshift=10).xi, FLOW.xi, rtol=1e-14)


def test_cold_gas_gives_loeb_and_rybicki():
    r, nu = np.array([0, 0.01, 0.05]), np.array([[0.1], [0.5]])
    errors = [
        HubbleFlow(temperature=t, redshift=10).mean_intensity_bar(r, nu) / loeb_rybicki(r, nu) - 1
        for t in (1, 0.1, 1e-10)
    ]
    assert_allclose(errors[0], 10 * errors[1], rtol=1e-3)
    assert np.abs(errors[2]).max() < 1e-12


def test_extremes():
    assert FLOW.mean_intensity(0, 0) == math.inf
    assert_allclose(FLOW.mean_intensity([1e9, 0.1, 0.1], [0, math.inf, -math.inf]), 0, atol=1e-200)
    assert not loeb_rybicki(0.1, [-1, 0, 1e-200, math.inf]).any()


def test_bad_arguments():
    with pytest.raises(InputError, match="temperature"):
        HubbleFlow(temperature=0, redshift=10)
    with pytest.raises(InputError, match="cosmology"):
        HubbleFlow(temperature=10, redshift=10, cosmology="Planck")
    with pytest.raises(InputError, match="r must"):
        FLOW.mean_intensity(-1, 0)
