"""Destruction, and dust that does not follow the gas, where the answer is known."""

import numpy as np
import pytest

import gmcrt
from gmcrt.results.estimate import Estimate
from support.kernel import assert_agree, assert_scalars_agree, every_instruction_set

R = 1e18
LINE_CENTRE = {"temperature": 100, "source_spectrum": "line_centre"}


def simulate(keys, photons, seed=1, **run):
    return gmcrt.simulate(gmcrt.Model(**keys), photons=photons, seed=seed, **{"shells": 1} | run)


def table(radius, column, density=1.0, **columns):
    """With the column density given, and dust in units of 1/R."""
    radius = np.asarray(radius, float)
    columns = {
        name: values * np.ones_like(radius)
        for name, values in (columns | {"density": density}).items()
    }
    columns["density"] *= column / np.trapezoid(columns["density"], R * radius)
    if "dust_opacity" in columns:
        columns["dust_opacity"] /= R
    return {"profile": {"radius": R * radius} | columns}


@every_instruction_set
@pytest.mark.parametrize(("tau0", "p"), [(3, 0.5), (300, 2e-3), (1e5, 1e-5)])
def test_each_scattering_destroys_its_share(tau0, p, instruction_set):
    """Also with jumps and dust, which takes what neither escapes nor is destroyed."""
    keys = LINE_CENTRE | {"tau0": tau0, "destruction_probability": p, "tau_dust": 0.2}
    result = simulate(
        keys, 3000 if instruction_set == "scalar" else 10_000, instruction_set=instruction_set
    )
    lost, count = result.destroyed_fraction, result.n_scatterings
    # The difference is a martingale, whose variance is that of the draws.
    error = np.sqrt((1 - p) * lost.value / result.photons)
    assert_agree(Estimate(lost.value, error), p * count.value)
    assert result.absorbed_fraction.value > 0.03 and lost.value > 0.2


def test_certain_destruction_leaves_the_light_that_meets_no_atom():
    result = simulate(LINE_CENTRE | {"tau0": 2, "destruction_probability": 1}, 50_000)
    direct = np.exp(-2 * (1 - 2 * result.model.a / np.sqrt(np.pi)))
    assert_agree(result.escape_fraction, direct)
    assert result.n_scatterings.value == pytest.approx(result.destroyed_fraction.value)
    assert result.force_multiplier.value == pytest.approx(result.destroyed_fraction.value, rel=1e-4)


@pytest.mark.validation
def test_a_tiny_chance_counts_in_a_very_thick_cloud():
    keys = LINE_CENTRE | {"temperature": 10, "tau0": 1e9, "destruction_probability": 1e-9}
    result = simulate(keys, 1500)
    lost = result.destroyed_fraction.value
    assert_agree(Estimate(lost, np.sqrt(lost / 1500)), 1e-9 * result.n_scatterings.value)
    assert 0.3 < lost < 0.7


def test_destruction_is_that_of_the_place_of_the_scattering():
    """In thin gas a photon scatters once at most, anywhere along its radius."""
    chance = {"destruction_probability": np.array([0, 0.8, 0.1, 0.1])}
    result = simulate(LINE_CENTRE | table([0, 0.5, 0.5, 1], 3e10, **chance), 400_000)
    assert result.model.tau0 < 0.02
    assert_agree(result.destroyed_fraction, 0.25 * result.n_scatterings.value, bias=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("acceleration", ["none", "jumps"])
def test_a_column_of_dust_in_step_with_the_gas_is_tau_dust(acceleration):
    radius = np.linspace(0, 1, 4)
    density = 3 - 2.5 * radius**2
    gas = LINE_CENTRE | {"tau_absorption": 0.1}
    column, photons = (2e14, 40_000) if acceleration == "none" else (2e16, 15_000)
    own = table(radius, column, density, dust_opacity=0.5 * density / np.trapezoid(density, radius))
    assert_scalars_agree(
        simulate(gas | own, photons, acceleration=acceleration),
        simulate(
            gas | table(radius, column, density) | {"tau_dust": 0.5},
            photons,
            2,
            acceleration=acceleration,
        ),
    )


@every_instruction_set
def test_dust_absorbs_where_there_is_no_gas(instruction_set):
    """The dust rises to its thickest across the first, empty cell, and has the depth 1.25."""
    columns = table(
        [0, 0.5, 0.5, 0.75, 1],
        1e7,
        np.array([0, 0, 1, 0, 0]),
        dust_opacity=np.array([0, 3, 1, 1, 1]),
    )
    keys = LINE_CENTRE | columns | {"dust_albedo": 0}
    result = simulate(keys, 50_000, acceleration="none", instruction_set=instruction_set)
    r = np.linspace(0, 1, 2001)
    left = np.exp(-np.where(r < 0.5, 3 * r**2, 0.25 + r))
    assert_agree(result.escape_fraction, left[-1])
    assert_agree(result.trapping_time, np.trapezoid(left, r))
    assert_agree(result.force_multiplier_path, 1 - left[-1])


@pytest.mark.slow
def test_dust_without_gas_scatters_as_dust_in_thin_gas():
    radius, dust = [0, 0.3, 0.6, 1], np.array([8, 0, 5, 1])
    keys = LINE_CENTRE | {"dust_albedo": 0.8, "source": "uniform"}
    alone = table(radius, 1e7, np.array([0, 0, 0, 1]), dust_opacity=dust)
    following = table(radius, 1e7, dust) | {"tau_dust": np.trapezoid(dust, radius)}
    ours, expected = (
        simulate(keys | t, 30_000, seed, acceleration="none")
        for seed, t in enumerate([alone, following])
    )
    for name in ("escape_fraction", "trapping_time", "force_multiplier", "force_multiplier_path"):
        assert_agree(ours.scalars[name], expected.scalars[name], name=name)
