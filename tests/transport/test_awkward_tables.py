"""No valid table stalls a photon."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gmcrt
from gmcrt.problem import build_problem
from support.kernel import assert_agree, assert_scalars_agree

PHOTONS = 32
# Each call is at least 64 turns of the photon loop, so this is a count of steps and not a time.
MOST_CALLS = 30_000


def finish(model, **run):
    worker = build_problem(model, gmcrt.Settings(**run)).kernel.worker(1)
    worker.submit(0, PHOTONS)
    for _ in range(MOST_CALLS):
        if done := worker.advance(0, True):
            return done[0][2]
    raise AssertionError(f"{worker.in_flight} photons are still in flight")


def model_of(gaps, density, velocity, temperature, cavity, column, **keys):
    radius = np.cumsum([cavity, *gaps])
    density = np.array(density)
    total = np.trapezoid(density, radius)
    assume(total > 0 and radius[-1] > 1e-3)
    table = {"r [pc]": radius, "n_HI": density * column / (3.086e18 * total), "v": velocity}
    try:
        return gmcrt.Model(profile=table | {"T": temperature}, **keys)
    except gmcrt.InputError:
        assume(False)


@st.composite
def awkward_models(draw, temperatures):
    rows = draw(st.integers(2, 7))

    def column(choices, size=rows):
        return draw(st.lists(st.sampled_from(choices), min_size=size, max_size=size))

    return model_of(
        gaps=column([0.3, 1, 0, 6e-17, 3e-16, 1e-13, 1e-10, 1e-8, 1e-6, 1e-3], rows - 1),
        density=column([1, 0, 1.0000001, 1e-12, 1e-30, 1e6, 1e12]),
        velocity=column([0, 0, 1e-9, 5, -5, 200, -3000]),
        temperature=column(temperatures),
        cavity=draw(st.sampled_from([0, 0, 1e-5, 0.5])),
        column=draw(st.sampled_from([1e12, 1e16, 1e19])),
        source=draw(st.sampled_from(["point", "uniform"])),
        tau_dust=draw(st.sampled_from([0, 0, 1e-3])),
    )


@pytest.mark.slow
@settings(max_examples=80, derandomize=True, database=None, deadline=None)
@given(awkward_models([100, 100, 100.0001, 300]))
def test_every_photon_ends(model):
    assert_all_end(model)


@pytest.mark.slow
@settings(max_examples=60, derandomize=True, database=None, deadline=None)
@given(awkward_models([1, 100, 1e4, 1e4, 1e6, 1e8]))
def test_every_photon_ends_at_any_temperature(model):
    assert_all_end(model)


def assert_all_end(model):
    sums = finish(model)
    assert sums["photons"] == PHOTONS and all(np.isfinite(array).all() for array in sums.values())
    assert model.tau_dust or sums["escaped"][0, -1] == PHOTONS


def shell(inner_row, **run):
    table = {"r [pc]": [0, 0.3, inner_row, 0.6], "n_HI": [0, 0, 1, 1], "v": [0, 0, 50, 50]}
    return gmcrt.simulate(gmcrt.Model(profile=table, temperature=1e4), photons=3000, **run)


@pytest.mark.parametrize("gap", [6e-17, 1e-12, 1e-9, 1e-7])
def test_nearly_equal_radii_are_a_step(gap):
    assert_scalars_agree(shell(0.3 + gap, seed=1), shell(0.3, seed=2))


@pytest.mark.parametrize("thickness", [1e-14, 1e-8])
def test_a_wall_is_a_thin_shell(thickness):
    keys = {"temperature": 100, "source_spectrum": "line_centre"}
    radius = np.array([0.5, 1, 1, 1 + thickness, 1 + thickness, 2]) * 1e18
    density = np.array([0, 0, 1, 1, 0, 0]) * 1e18 / (radius[3] - radius[2])
    models = [
        gmcrt.Model(profile={"radius": radius, "density": density}, **keys),
        gmcrt.Model(medium="shell", column_density=1e18, inner_radius=0.999, **keys),
    ]
    wall, thin = (gmcrt.simulate(model, photons=2000, seed=1, shells=1) for model in models)
    for name in ("n_scatterings", "mean_abs_x", "force_multiplier"):
        assert_agree(getattr(wall, name), getattr(thin, name), name=name)


@pytest.mark.slow
def test_no_jump_tunnels_through_a_steep_rise():
    keys = {"temperature": 1e4, "source_spectrum": "line_centre"}
    ramp = {"r [pc]": [0, 0.5, 0.500001, 0.500002, 1], "n_HI": [6e3, 6e3, 2e12, 6e3, 6e3]}
    step = {
        "r [pc]": [0, 0.5, 0.5, 0.500001, 0.500001, 1],
        "n_HI": [6e3, 6e3, 2e12, 2e12, 6e3, 6e3],
    }
    ours, expected = (
        gmcrt.simulate(
            gmcrt.Model(profile=table, **keys), photons=400, seed=1, shells=1, jump_tolerance=0.5
        )
        for table in (ramp, step)
    )
    assert_agree(ours.mean_abs_x, expected.mean_abs_x)


def test_a_wild_table_of_many_rows():
    rng, rows = np.random.default_rng(0), 2000
    table = {"r [pc]": np.linspace(0, 1, rows), "n_HI": 10 ** rng.uniform(-12, -5, rows)}
    table |= {"v": rng.normal(0, 100, rows), "T": 10 ** rng.uniform(0, 8, rows)}
    assert finish(gmcrt.Model(profile=table), acceleration="none")["escaped"][0, -1] == PHOTONS
