"""The extremes of what a model may be."""

import numpy as np
import pytest

import gmcrt


@pytest.mark.parametrize(
    "keys",
    [
        {"temperature": 1, "tau0": 1e12, "v_max": 3e4, "recoil": True},
        {"temperature": 1, "tau0": 1e-6, "v_max": -3e4, "source": "uniform"},
        {"temperature": 1e8, "tau0": 1e12, "source": "uniform", "source_radius": 1e-9},
        {"temperature": 1e4, "tau0": 1e10, "tau_dust": 1e4},
        {
            "temperature": 10,
            "tau0": 1e6,
            "density_exponent": -0.99,
            "v_max": 3e4,
            "velocity_exponent": 0.1,
        },
        {
            "temperature": 1e4,
            "tau0": 1e9,
            "density_exponent": 4,
            "v_max": 100,
            "velocity_exponent": 0,
        },
        {"temperature": 1e4, "tau0": 1e9, "density_exponent": -4, "inner_radius": 1e-6},
        {"temperature": 1e4, "tau0": 1e7, "medium": "shell", "inner_radius": 0.999, "v_exp": -50},
        {"temperature": 1, "tau0": 1e9, "source_spectrum": "continuum", "source_half_width": 3e4},
    ],
)
def test_the_corners_of_the_supported_range_lose_no_photon(keys):
    result = gmcrt.simulate(gmcrt.Model(**keys), photons=48, seed=1, threads=1)
    assert result.photons == 48 and all(np.isfinite(sums).all() for _, sums in result.sums.items())
    assert result.escape_fraction.value == (0 if "tau_dust" in keys else 1)
    assert result.trapping_time.value > 0
