"""Light exactly at line centre counts half as red and half as blue."""

import numpy as np
import pytest

import gmcrt
from support.kernel import assert_agree

CENTRE = {"temperature": 1e4, "source_spectrum": "line_centre"}
_R = np.linspace(0, 1, 300)
CLEAR = {
    "static": {"tau0": 1e-6},
    "50 km/s": {"tau0": 1e-6, "v_max": 50},
    "51 km/s": {"tau0": 1e-6, "v_max": 51},
    "wind": {"tau0": 1e-6, "v_max": -3000, "velocity_exponent": 0.5, "inner_radius": 0.1},
    "shell": {"tau0": 1e-6, "medium": "shell", "v_exp": 77},
    "table": {"profile": {"r [pc]": _R, "n_HI": 1e-11 * (1 + _R), "v": 90 * np.sin(30 * _R)}},
}


def simulate(keys, photons, **run):
    return gmcrt.simulate(gmcrt.Model(**CENTRE | keys), photons=photons, seed=1, **run)


def either_side(histogram):
    centre = np.abs(histogram.edges).argmin()
    return (histogram.value * histogram.widths)[centre - 1 : centre + 1]


@pytest.mark.parametrize("name", CLEAR)
def test_unscattered_light_is_half_red_in_the_lab(name):
    result = simulate(CLEAR[name], 101)
    assert result.red_fraction_lab.value == 0.5 and result.mean_abs_x_lab.value == 0
    np.testing.assert_allclose(either_side(result.spectrum_lab), 0.5)


def test_a_static_cloud_is_even_in_every_tally():
    result = simulate(CLEAR["static"], 100, x_min=-3.3, x_max=7.7, frequency_bins=10)
    assert np.all(result.nested.red_fraction.value == 0.5)
    for name in ("spectrum", "spectrum_lab"):
        np.testing.assert_allclose(either_side(getattr(result, name)), 0.5)
    red, blue = either_side(result.internal_spectrum)
    assert red == pytest.approx(blue) and red > 0


def test_a_bin_about_line_centre_takes_it_whole():
    assert (
        simulate(CLEAR["static"], 10, x_min=-4.5, x_max=4.5, frequency_bins=9).spectrum.value[4]
        == 1
    )


def test_light_is_at_line_centre_again_where_the_gas_is_at_rest_again():
    table = {"r [pc]": [0, 0.3, 0.6, 1], "n_HI": [1e-11] * 4, "v": [0, 130, 0, 0]}
    result = simulate({"profile": table}, 2000, shells=4)
    assert list(result.nested.red_fraction.value) == [1, 1, 0.5, 0.5]
    centre = len(result.internal_spectrum.value) // 2
    red, blue = (result.mean_intensity[3, column] for column in (centre - 1, centre))
    assert_agree(red, blue)


def test_a_cloud_that_scatters_some_of_its_light():
    """The value is from a separate brute-force code."""
    result = simulate({"temperature": 2e4, "tau0": 3, "v_max": 30}, 200_000)
    assert_agree(result.red_fraction_lab, 0.6414, 0.0007)
