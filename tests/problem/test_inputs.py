"""Cells, sources and grids."""

import numpy as np
import pytest

from gmcrt import InputError, Model, Settings, _kernel
from gmcrt.media import cloud_tracks, layers_of
from gmcrt.media.sphere import POWER_LAW_TOLERANCE
from gmcrt.problem import build_grid, build_problem
from gmcrt.problem.sphere.gas import DENSITY_TOLERANCE, VELOCITY_TOLERANCE, WIDTH_TOLERANCE
from gmcrt.problem.sphere.source import build_source

EDGES = np.linspace(0, 1, 5)


def table(**columns):
    rows = len(columns["radius"])
    columns = {"density": np.ones(rows), "velocity": np.zeros(rows)} | columns
    keys = {} if "temperature" in columns else {"temperature": 1e4}
    return Model(profile=columns | {"radius": 1e18 * np.array(columns["radius"])}, **keys)


@pytest.mark.parametrize("exponent", [-4, -2, -0.5, 0.5, 1.5, 4])
def test_cubics_follow_a_power_law(exponent):
    model = Model(temperature=1e4, tau0=1, density_exponent=exponent, inner_radius=1e-3)
    cells = layers_of(model)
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


def medium(model):
    return build_problem(model, Settings(acceleration="none")).inputs.space.medium


def test_the_depth_follows_the_temperature():
    model = table(radius=[0, 0.5, 1], density=[1, 3, 1], temperature=[1, 1e8, 5e3])
    assert cloud_tracks(model, EDGES)[0][-1] == pytest.approx(model.tau0, rel=1e-9)


def test_rows_on_one_line_are_one_cell_and_corners_stay():
    r = np.linspace(0, 1, 2001)
    model = table(radius=r, density=np.interp(r, [0, 0.3, 1], [1, 2, 0]), velocity=50 * r)
    np.testing.assert_allclose(medium(model).cells.edges, [0, 0.3, 1])


def test_merged_cells_stay_near_every_row():
    r = np.linspace(0, 1, 5001)
    model = table(radius=r, density=2 + r**2, velocity=9 * np.sin(r), temperature=1e3 * 30**r)
    fine, merged = layers_of(model), medium(model).cells
    assert len(merged.density) < 200

    def on_rows(cells, name):
        profile = getattr(cells, name)
        return np.interp(r, cells.edges, np.r_[profile[:, 0], cells.at(profile, 1)[-1]])

    width = on_rows(fine, "width")
    for name, allowed in [
        ("density", DENSITY_TOLERANCE * on_rows(fine, "density")),
        ("velocity", VELOCITY_TOLERANCE * width),
        ("width", WIDTH_TOLERANCE * width),
    ]:
        assert np.all(np.abs(on_rows(merged, name) - on_rows(fine, name)) < 1.001 * allowed), name
    assert abs(np.mean(on_rows(merged, "width") / width - 1)) < 0.1 * WIDTH_TOLERANCE


def test_a_thin_wall_is_widened_and_keeps_its_column():
    radius = [0, 0.5, 0.5, 0.5 + 1e-13, 0.5 + 1e-13, 1]
    model = table(radius=radius, density=[1, 1, 1e13, 1e13, 1, 1])
    cells = layers_of(model)
    assert np.diff(cells.edges).min() > 4e-10
    shares = cells.depth_within(np.array([0.4, 0.6]))
    np.testing.assert_allclose(shares, [0.2, 0.8], rtol=1e-3)


def test_a_widened_spike_takes_its_light_with_it():
    radius, spike = [0, 0.5, 0.5, 0.5 + 1e-11, 0.5 + 1e-11, 1], np.array([0, 0, 1, 1, 0, 0])
    for density in (1 + 1e11 * spike, np.ones(6)):
        model = table(radius=radius, density=density, emissivity=spike)
        source = build_source(model, np.array([0, 1.0]), 1)
        lit = np.flatnonzero(np.diff(source.cumulative_probability, prepend=0))
        np.testing.assert_array_equal(
            source.edges[[lit[0], lit[-1] + 1]], layers_of(model).edges[1:3]
        )


def test_jumps_keep_away_from_a_step_and_from_a_shock():
    for name in ("density", "velocity", "temperature"):
        step = medium(table(radius=[0, 0.4, 0.4, 1], **{name: [10, 10, 20, 20]}))
        (_, outwards, *_), (inwards, *_) = _kernel.clearances(step)
        assert outwards == inwards == 0, name
    shock = medium(table(radius=[0, 0.5, 0.501, 1], velocity=[0, 0, 200, 200]))
    _, wall, _, scale = _kernel.clearances(shock)[0]
    assert wall == pytest.approx(0.5) and 0 < scale < 0.0005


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
