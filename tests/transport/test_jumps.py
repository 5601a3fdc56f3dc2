"""Jumps against real scatterings, and against theory where those are out of reach."""

import numpy as np
import pytest

import gmcrt
from support.bias_cases import CASES, REAL
from support.kernel import (
    assert_agree,
    assert_fields_agree,
    assert_scalars_agree,
    every_instruction_set,
)

BIAS = 0.005
NESTED = ("escape_fraction", "trapping_time", "force_multiplier", "n_scatterings")


def compare(keys, photons, **run):
    model = gmcrt.Model(**keys)
    # A line-centre source has finite moments of x, whose errors can then be trusted.
    model = model.replace(source_spectrum="line_centre")
    real = gmcrt.simulate(model, photons=photons, seed=1, acceleration="none", shells=8, **run)
    jumps = gmcrt.simulate(model, photons=2 * photons, seed=2, shells=8, **run)
    assert jumps.jumps > jumps.photons
    assert_scalars_agree(jumps, real, BIAS)
    assert_fields_agree(jumps, real, 4 * BIAS)
    for name in NESTED:
        ours, theirs = getattr(jumps.nested, name), getattr(real.nested, name)
        for cloud in np.flatnonzero(theirs.relative_error < 0.05):
            assert_agree(ours[cloud], theirs[cloud], bias=BIAS, name=f"{name}[{cloud}]")


@pytest.mark.parametrize(
    ("keys", "run"),
    [
        ({"w": 3, "recoil": True, "phase_function": "core_wing"}, {}),
        ({"w": -5, "source": "uniform", "tau_dust": 0.3}, {"source_bias": 0.5}),
        pytest.param(
            {"w": 4, "density_exponent": -1, "velocity_exponent": 0, "inner_radius": 0.2},
            {},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_jumps_give_every_tally_of_real_scatterings(keys, run):
    compare({"temperature": 10, "tau0": 1e4} | keys, 25_000, **run)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_jumps_match_the_stored_runs_without_them(name):
    keys, photons = CASES[name]
    result = gmcrt.simulate(gmcrt.Model(**keys), photons=min(photons // 15, 30_000), seed=3)
    assert result.jumps > 10 * result.photons
    for quantity, expected in REAL[name].items():
        if quantity != "mean_abs_x_lab":  # a Voigt source's tails leave it no reliable error
            assert_agree(result.scalars[quantity], *expected, name=quantity)


@pytest.mark.validation
@pytest.mark.parametrize("name", CASES)
def test_jumps_agree_within_half_a_per_cent_plus_four_standard_errors(name):
    """That is for scalars and nested clouds, and a bin of a field gets 2%. It catches a bias of
    about 1% to 2%, by the quantity. tests/benchmarks/jump_bias.py measures the bias itself."""
    compare(*CASES[name])


@every_instruction_set
def test_a_very_thick_cloud_follows_the_diffusion_solution(instruction_set):
    model = gmcrt.Model(temperature=10, tau0=1e9, w=5, source="uniform")
    photons = 3000 if instruction_set == "scalar" else 10_000
    result = gmcrt.simulate(model, photons=photons, seed=1, instruction_set=instruction_set)
    theory = gmcrt.analytic.Sphere(a_tau0=model.a_tau0, w=5, source="uniform", tau0=model.tau0)
    # Diffusion theory itself is good to about (w²/aτ0)^(1/3) = 1%.
    for name in (*NESTED[1:], "characteristic_radius", "red_fraction"):
        assert_agree(getattr(result, name), getattr(theory, name), bias=0.01, name=name)


@pytest.mark.slow
def test_wing_jumps_match_real_wing_scatterings():
    """At a tolerance of 0.03 there are no wing jumps within |x| < 75."""
    keys = {"temperature": 1, "tau0": 1e7, "w": 10, "recoil": True, "tau_dust": 0.02}
    model = gmcrt.Model(**keys, source_spectrum="line_centre")
    fine, default = (
        gmcrt.simulate(model, photons=photons, seed=photons, shells=4, jump_tolerance=tolerance)
        for photons, tolerance in [(10_000, 0.03), (40_000, 0.25)]
    )
    assert default.steps / default.photons < 0.5 * fine.steps / fine.photons
    assert_scalars_agree(default, fine, BIAS)
    assert_fields_agree(default, fine, 4 * BIAS)
