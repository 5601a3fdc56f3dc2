import math
import subprocess
import sys

import numpy as np
import pytest
from astropy import units as u
from scipy import constants

from gmcrt import line
from gmcrt.errors import InputError


def test_published_values():
    assert line.damping(1e4) == pytest.approx(4.7184e-4, rel=2e-5)
    assert line.thermal_velocity(1e4) == pytest.approx(12.845, rel=1e-4)
    assert line.cross_section(1e4) / 5.898e-14 == pytest.approx(1, rel=1e-4)
    assert line.doppler_width(1e4) == pytest.approx(1.0566e11, rel=1e-4)
    assert line.recoil_parameter(1e4) == pytest.approx(2.536e-4, rel=3e-4)
    assert line.w_from_beta(line.beta_from_velocity(100, 9084)) == pytest.approx(10.004, rel=2e-5)


def test_oscillator_strength_agrees_with_the_decay_rate():
    from_rate = 3 * (line.WAVELENGTH * 1e-8) ** 2 * line.EINSTEIN_A / (8 * math.pi)
    assert from_rate / line.INTEGRATED_CROSS_SECTION == pytest.approx(1, rel=1e-3)


def test_integrated_cross_section_from_the_classical_electron_radius():
    radius = 100 * constants.value("classical electron radius")
    expected = math.pi * radius * 100 * constants.c * 0.4162
    assert expected / line.INTEGRATED_CROSS_SECTION == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize(
    ("forward", "back"),
    [
        (line.tau0_from_column, line.column_from_tau0),
        (line.beta_from_velocity, line.velocity_from_beta),
        (line.velocity_from_x, line.x_from_velocity),
        (line.wavelength_from_x, line.x_from_wavelength),
    ],
)
def test_conversions_broadcast_and_invert(forward, back):
    values, temperature = np.array([[0.5], [30.0]]), np.array([10, 1e4, 1e6])
    restored = back(forward(values, temperature), temperature)
    np.testing.assert_allclose(restored, np.tile(values, 3), rtol=1e-9)
    assert type(forward(3, temperature=1e4)) is float


@pytest.mark.parametrize(
    ("forward", "back"),
    [
        (line.thermal_velocity, line.temperature_from_b),
        (line.damping, line.temperature_from_damping),
        (line.w_from_beta, line.beta_from_w),
    ],
)
def test_single_argument_conversions_invert(forward, back):
    np.testing.assert_allclose(back(forward([1, 250])), [1, 250], rtol=1e-14)
    assert type(forward(7)) is float


def test_red_is_negative_x_positive_velocity_and_long_wavelength():
    velocity = line.velocity_from_x(-2, 1e4)
    assert velocity == pytest.approx(25.69, rel=1e-3)
    stretch = line.wavelength_from_x(-2, 1e4) / line.WAVELENGTH - 1
    assert stretch == pytest.approx(velocity / 299792.458, rel=2e-4)


@pytest.mark.parametrize(
    "temperature", [0, -1, math.nan, math.inf, [10, -3], "hot", None, 1j, True]
)
def test_bad_temperature(temperature):
    with pytest.raises(InputError, match="temperature"):
        line.damping(temperature)


def test_other_bad_arguments():
    with pytest.raises(InputError, match="column_density"):
        line.tau0_from_column(-1, 10)
    with pytest.raises(InputError, match="frequency is not positive"):
        line.wavelength_from_x(-1e6, 1e4)


def test_imports_stay_light():
    code = (
        "import sys, gmcrt.line, gmcrt.cosmology; assert 'scipy' not in sys.modules;"
        "import gmcrt.analytic; assert 'gmcrt._kernel' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_arguments_take_units():
    assert line.x_from_velocity([2e3] * u.m / u.s, "10 kK") == line.x_from_velocity(2, 1e4)
    assert line.x_from_wavelength(121.6 * u.nm, 1e4) == line.x_from_wavelength(1216, 1e4)
    with pytest.raises(InputError, match="x must be a pure number"):
        line.velocity_from_x(3 * u.km, 1e4)
