import math

import numpy as np
import pytest
from scipy import integrate, special

from gmcrt import line
from gmcrt.cosmology import MEGAPARSEC, Cosmology
from gmcrt.errors import InputError


def test_today():
    cosmology = Cosmology(hubble_constant=100, omega_baryon=0.05, hydrogen_fraction=0.8)
    assert cosmology.hubble_rate(0) / 3.24078e-18 == pytest.approx(1, rel=1e-5)
    # The critical density is 1.87834e-29 h² g/cm³.
    mass = cosmology.hydrogen_density(0) * line.HYDROGEN_MASS
    assert mass / (0.04 * 1.87834e-29) == pytest.approx(1, rel=1e-5)


def test_matter_dominates_early():
    cosmology = Cosmology()
    ratio = cosmology.hubble_rate(99) / cosmology.hubble_rate(0)
    assert ratio == pytest.approx(1000 * math.sqrt(0.3111), rel=1e-5)
    assert cosmology.hydrogen_density(9) / cosmology.hydrogen_density(0) == pytest.approx(1000)


@pytest.mark.parametrize("temperature", [10, 1e4])
def test_a_photon_at_nu_star_has_unit_depth_to_infinity(temperature):
    cosmology, z = Cosmology(), 10
    shift = cosmology.hubble_rate(z) * cosmology.r_star(z) / line.SPEED_OF_LIGHT * line.FREQUENCY
    assert shift == pytest.approx(cosmology.nu_star(z), rel=1e-14)
    x_star, a = shift / line.doppler_width(temperature), line.damping(temperature)
    depth = cosmology.hydrogen_density(z) * line.cross_section(temperature) * cosmology.r_star(z)
    tau, _ = integrate.quad(lambda r: depth * special.wofz(x_star * r + 1j * a).real, 1, np.inf)
    # The Voigt wing exceeds the Lorentzian by the factor 1 + 3/(2x²).
    assert tau == pytest.approx(1 + 0.5 / x_star**2, rel=1e-7)


def test_arrays_and_scalars():
    cosmology = Cosmology()
    assert type(cosmology.r_star(10)) is float
    np.testing.assert_allclose(cosmology.r_star(np.array([10, 30])) / MEGAPARSEC, 1.065, rtol=2e-3)


@pytest.mark.parametrize(
    "bad",
    [
        {"hubble_constant": 0},
        {"omega_matter": 1.5},
        {"omega_baryon": 0.5},
        {"hydrogen_fraction": math.nan},
        {"hubble_constant": [60, 70]},
    ],
)
def test_bad_parameters(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Cosmology(**bad)


def test_bad_redshift():
    with pytest.raises(InputError, match="redshift"):
        Cosmology().r_star(-1)
