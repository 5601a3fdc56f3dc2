"""The automatic frequency bins hold the light, and resolve it."""

import numpy as np
import pytest

from gmcrt import Mesh, Model, Settings
from gmcrt.problem import build_grid, build_problem

WIND = {"line": "MgII", "temperature": 1e4, "tau0": 100, "v_max": 200}
CUBE = {"size": 2e18, "shape": (8, 8, 8)}


def velocities(model, **run):
    """The lab-frame edges in km/s, rising."""
    return -build_grid(model, Settings(**run)).x_lab_edges[::-1] * model.doppler_velocity


# The ends of x_lab_edges and internal_x_edges that version 0.1.0 chose, at 1e4 K and τ0 = 1e6.
@pytest.mark.parametrize(
    ("keys", "ends"),
    [
        ({"v_max": 100}, [-53.189646932, 21.217728011, 54]),
        (
            {"medium": "shell", "v_exp": -150, "source_spectrum": "gaussian", "source_sigma": 200},
            [-96.283645535, 147.76203028, 148],
        ),
        (
            {"v_max": 30, "source_spectrum": "continuum", "source_half_width": 900},
            [-83.806102909, 78.726945157, 84],
        ),
    ],
)
def test_the_bins_of_released_models_stay_so_that_their_results_merge(keys, ends):
    grid = build_grid(Model(temperature=1e4, tau0=1e6, **keys), Settings())
    assert grid.x_lab_edges.size == 257
    assert [*grid.x_lab_edges[[0, -1]], grid.internal_x_edges[-1]] == pytest.approx(ends, rel=1e-9)


def test_a_doublet_has_both_lines_and_more_bins_unless_they_are_given():
    model = Model(line="OVI", temperature=3e5, tau0=10)
    edges, b = velocities(model), model.doppler_velocity
    assert edges[0] < -5 * b and edges[-1] > 1647 + 5 * b and 0 in edges
    assert b / 8 < np.diff(edges).max() < b / 3.9
    assert velocities(model, frequency_bins=256).size == 257


def test_deuterium_is_covered():
    model = Model(temperature=100, tau0=1e4, deuterium_abundance=3e-5)
    assert velocities(model)[0] < -81.6 - 5 < velocities(model.replace(deuterium_abundance=0))[0]


@pytest.mark.parametrize(
    "source",
    [
        {"source_spectrum": "continuum"},
        {"equivalent_width": 5, "continuum_range": [-3000, 2000]},
        {"source_table": {"velocity": [-2500, 0, 4000], "flux": [1, 3, 1]}},
    ],
)
def test_the_emitted_light_is_covered_with_room_for_the_flow(source):
    model = Model(**WIND | source)
    edges, (blue, red) = velocities(model), model.emitted_spectrum.range
    assert edges[0] < blue - 200 and edges[-1] > red + 400
    assert np.diff(edges).max() < 10


def test_a_meshs_range_follows_its_thickest_part_its_flow_and_its_sources():
    still = Mesh(density=100.0, temperature=1e4, **CUBE)
    reach = velocities(Model(mesh=still))[-1]
    clump = np.zeros(CUBE["shape"])
    clump[3, 3, 3] = 100.0 * clump.size
    assert velocities(Model(mesh=still.replace(density=clump)))[-1] > 3.5 * reach
    streams = np.tile([[0, 300, 0], [0, -300, 0]], (8, 8, 4, 1))
    assert velocities(Model(mesh=still.replace(velocity=streams)))[-1] > reach + 900
    assert velocities(Model(mesh=still, source_velocity=[0, 0, -2000]))[0] < -2000 - 0.99 * reach


def test_a_trace_of_hot_fast_gas_does_not_cost_a_mesh_its_resolution():
    mesh = Mesh(density=1.0, temperature=1e4, **CUBE)
    density, temperature = mesh.density.copy(), mesh.temperature.copy()
    velocity = np.zeros((*mesh.shape, 3))
    density[0, 0, 0], temperature[0, 0, 0], velocity[0, 0, 0, 0] = 1e-8, 1e8, 2e4
    hot = mesh.replace(density=density, temperature=temperature, velocity=velocity)
    plain, wide = velocities(Model(mesh=mesh)), velocities(Model(mesh=hot))
    assert wide[-1] > 5 * plain[-1] and np.diff(wide).max() < 12.85 / 4  # b at 1e4 K


def test_a_velocity_that_all_the_gas_shares_shifts_its_light_once_and_keeps_the_resolution():
    still = Mesh(density=0.1, temperature=1e4, **CUBE)
    moving = Model(mesh=still.replace(velocity=[0, 300, 0]))
    rest, boosted = velocities(Model(mesh=still)), velocities(moving)
    assert boosted[-1] == pytest.approx(rest[-1] + 300)
    assert np.diff(boosted).max() < 12.85 / 4
    # Light from a source at rest is mirrored.
    left_behind = velocities(moving.replace(source_velocity=[0, 0, 0]))
    assert left_behind[-1] == pytest.approx(rest[-1] + 600)


def test_hot_gas_is_covered_though_cold_gas_sets_the_doppler_width():
    mesh = Mesh(2e18, 1e-6, temperature=np.reshape([10, 1e6], (2, 1, 1)))
    assert velocities(Model(mesh=mesh))[-1] > 4 * 128.5  # b at 1e6 K


def box(*sides):
    """With a column of 1e19 from the middle across its shortest side."""
    return Mesh(1e21 * np.array(sides), 2e-2 / min(sides), temperature=1e4, shape=(4, 4, 4))


def sheet_in_a_cube():
    return Mesh(1e21, 2e-2 * 999 * (np.arange(999) == 499).reshape(1, 1, -1), temperature=1e4)


@pytest.mark.parametrize(
    "flat",
    [lambda: box(1, 1, 1e-6), lambda: box(1e-4, 1, 1e-4), sheet_in_a_cube],
    ids=["flat box", "needle", "sheet in a cube"],
)
def test_the_bins_of_flat_gas_follow_the_depth_across_it(flat):
    cube, found = velocities(Model(mesh=box(1, 1, 1))), velocities(Model(mesh=flat()))
    assert found.size == cube.size and cube[-1] <= found[-1] < 1.3 * cube[-1]


def test_the_continuum_and_the_jumps_of_a_flat_box_do_not_grow_with_its_length():
    short, long = (Model(mesh=box(1, 1, h), source_spectrum="continuum") for h in (0.1, 1e-6))
    assert long.continuum_range == short.continuum_range
    tables = [build_problem(model, Settings()).inputs.jump_tables for model in (short, long)]
    assert len(tables[0]) == len(tables[1]) > 0
