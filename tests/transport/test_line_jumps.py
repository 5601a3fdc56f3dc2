"""Jumps with destruction, a table's dust, deuterium and doublets."""

import numpy as np
import pytest

import gmcrt
from support.bias_cases import LINE_CASES, REAL, graded
from support.kernel import assert_agree, assert_scalars_agree

BIAS = 0.005
LINE_CENTRE = {"source_spectrum": "line_centre"}


def compare(name, photons):
    result = gmcrt.simulate(gmcrt.Model(**LINE_CASES[name][0]), photons=photons, seed=3)
    assert result.jumps > 10 * result.photons
    for quantity, expected in REAL[name].items():
        assert_agree(result.scalars[quantity], *expected, name=quantity)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in LINE_CASES if "rising" not in name])
def test_jumps_match_the_stored_runs_without_them(name):
    compare(name, 12_000)


@pytest.mark.validation
@pytest.mark.parametrize("name", LINE_CASES)
def test_jumps_match_the_stored_runs_with_as_many_photons(name):
    compare(name, LINE_CASES[name][1])


@pytest.mark.validation
def test_where_destruction_leaves_a_thousandth_of_the_light():
    """The value is from real scatterings, with photons split as they got far into a wing."""
    model = gmcrt.Model(temperature=10, tau0=6.7e6, destruction_probability=1e-4, **LINE_CENTRE)
    result = gmcrt.simulate(model, photons=1e7, seed=1, shells=1)
    assert_agree(result.escape_fraction, 0.9994e-3, 0.0045e-3)


@pytest.mark.validation
def test_tables_that_hold_deuterium_agree_with_jumps_that_keep_clear_of_it():
    """A thousandth more heat at the edge keeps deuterium out of the tables."""
    keys = LINE_CENTRE | {"deuterium_abundance": 1e-3}
    r = np.array([0.0, 1])
    held, clear = (
        gmcrt.simulate(
            gmcrt.Model(**graded(1e20, 1e4 * (1 + rise * r), r=r), **keys),
            photons=photons,
            seed=photons,
            shells=1,
        )
        for rise, photons in [(0, 60_000), (1e-3, 25_000)]
    )
    assert held.steps / held.photons < 0.5 * clear.steps / clear.photons
    assert_scalars_agree(held, clear, BIAS)


@pytest.mark.validation
def test_the_red_line_of_a_cold_doublet_is_a_line_by_itself():
    """It is 2900 Doppler widths from the blue one, and has wing jumps of its own."""
    keys = LINE_CENTRE | {"v_max": 1, "tau_dust": 0.03}
    doublet = gmcrt.Model(line="MgII", temperature=100, tau0=2e6, source_doublet_ratio=0, **keys)
    longer = 2803.531 / 2796.352
    temperature = gmcrt.line.temperature_from_damping(doublet.a * longer * 2.57 / 2.60)
    keys["v_max"] = doublet.beta * gmcrt.line.thermal_velocity(temperature)
    single = gmcrt.Model(temperature=temperature, tau0=2e6 * longer * 0.303 / 0.608, **keys)
    ours, expected = (
        gmcrt.simulate(model, photons=10_000, seed=seed, shells=1)
        for seed, model in enumerate([doublet, single])
    )
    assert ours.steps < 2 * expected.steps
    for name in ("escape_fraction", "trapping_time", "force_multiplier", "n_scatterings"):
        assert_agree(ours.scalars[name], expected.scalars[name], name=name)
    centre = -767.654 / doublet.doppler_velocity
    assert_agree(ours.mean_x, centre + expected.mean_x.value, expected.mean_x.error)
