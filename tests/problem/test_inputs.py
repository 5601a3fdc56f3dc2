"""Cells, sources and grids."""

import numpy as np
import pytest

from gmcrt import InputError, Model, Settings, _kernel
from gmcrt.inputs.cells import MOST_GASES, build_cells
from gmcrt.inputs.media.power_law_cells import POWER_LAW_TOLERANCE
from gmcrt.inputs.media.table_cells import WIDTH_TOLERANCE
from gmcrt.problem import build_grid, cloud_tracks
from gmcrt.problem.smoothness import jump_room
from gmcrt.problem.source import build_source

EDGES = np.linspace(0, 1, 5)


def table(**columns):
    rows = len(columns["radius"])
    columns = {"density": np.ones(rows), "velocity": np.zeros(rows)} | columns
    keys = {} if "temperature" in columns else {"temperature": 1e4}
    return Model(profile=columns | {"radius": 1e18 * np.array(columns["radius"])}, **keys)


@pytest.mark.parametrize("exponent", [-4, -2, -0.5, 0.5, 1.5, 4])
def test_cubics_follow_a_power_law(exponent):
    model = Model(temperature=1e4, tau0=1, density_exponent=exponent, inner_radius=1e-3)
    cells = build_cells(model)
    column = (1 - 1e-3 ** (exponent + 1)) / (exponent + 1)
    for fraction in np.linspace(0, 1, 13):
        r = (cells.edges[:-1] + fraction * np.diff(cells.edges))[1:]
        density = cells.at(cells.density, fraction)
        np.testing.assert_allclose(density[1:], r**exponent / column, rtol=POWER_LAW_TOLERANCE)
        assert density[0] == 0


def test_tracks_of_a_cusp():
    model = Model(temperature=1e4, tau0=1e6, w=8, density_exponent=-0.9, velocity_exponent=2)
    tau0, w = cloud_tracks(model, EDGES)
    np.testing.assert_allclose(tau0, 1e6 * EDGES[1:] ** 0.1, rtol=1e-5)
    np.testing.assert_allclose(w, 8 * EDGES[1:] ** 2, rtol=1e-5)


def test_gases_follow_the_temperature_and_keep_the_depth():
    model = table(radius=[0, 0.5, 1], density=[1, 3, 1], temperature=[1e3, 1e4, 5e3])
    cells = build_cells(model)
    for fraction in (0, 1):
        r = cells.edges[:-1] + fraction * np.diff(cells.edges)
        width = np.interp(r, [0, 0.5, 1], model.profile_doppler) / model.doppler_velocity
        assert np.abs(np.log(cells.widths[cells.gas] / width)).max() < WIDTH_TOLERANCE
    assert cloud_tracks(model, EDGES)[0][-1] == pytest.approx(model.tau0, rel=1e-4)


def test_a_wild_table_stays_within_the_limits():
    rng, rows = np.random.default_rng(0), 2000
    density, temperature = 10 ** rng.uniform(-6, 0, rows), 10 ** rng.uniform(0, 8, rows)
    cells = build_cells(
        table(radius=np.linspace(0, 1, rows), density=density, temperature=temperature)
    )
    assert len(cells.widths) <= MOST_GASES and len(cells.gas) < 60_000
    assert np.all(np.diff(cells.edges) > 0)


def test_jumps_keep_away_from_a_discontinuity_and_from_a_shock():
    step = build_cells(table(radius=[0, 0.5, 0.5, 1], density=[1, 1, 2, 2]))
    zones = jump_room(step)[1]
    assert zones[0, 1] == zones[-1, 0] == 0.5
    shock = build_cells(table(radius=[0, 0.5, 0.501, 1], velocity=[0, 0, 200, 200]))
    assert 0.5 <= jump_room(shock)[1][0, 1] < 0.5005


@pytest.mark.parametrize("exponent", [-2.5, 0, 2])
def test_biasing_moves_photons_and_not_luminosity(exponent):
    model = Model(temperature=1e4, tau0=1, source="uniform", emissivity_exponent=exponent)
    source = build_source(model, EDGES, 0.5)
    probability = np.diff(source.cumulative_probability, prepend=0)
    shell = np.searchsorted(EDGES, source.edges[1:]) - 1
    luminosity = np.diff(EDGES ** (3 + exponent))
    np.testing.assert_allclose(np.bincount(shell, probability * source.weights), luminosity)
    np.testing.assert_allclose(
        np.bincount(shell, probability), luminosity**0.5 / sum(luminosity**0.5)
    )


def test_the_internal_bins_are_those_of_the_kernel():
    edges = build_grid(Model(temperature=1e4, tau0=1e9), Settings()).internal_x_edges
    blue, per_octave = edges[len(edges) // 2 :], _kernel.INTERNAL_BINS_PER_OCTAVE
    bits = np.float32(blue / (blue[1] * per_octave) + 1).view(np.int32)
    assert np.all(np.diff(bits) == 2**23 // per_octave)


def test_line_centre_is_an_edge_and_a_cavity_is_one_shell():
    grid = build_grid(Model(temperature=1e4, tau0=1e6, medium="shell", v_exp=137), Settings())
    assert 0 in grid.x_edges and 0 in grid.x_lab_edges and grid.radial_edges[1] == 0.9


def test_a_lone_limit_beyond_the_automatic_range_is_refused():
    with pytest.raises(InputError, match="give x_min and x_max"):
        build_grid(Model(temperature=1e4, tau0=1), Settings(x_min=500))
