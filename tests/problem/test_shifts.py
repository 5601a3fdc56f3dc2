"""The automatic range of a mesh follows its light, wherever its mass is."""

import numpy as np
import pytest

import gmcrt
from gmcrt import Mesh, Model, Settings
from gmcrt.problem import build_grid
from support.meshes import random_octree

SIZE, CELLS = 3e21, 12
PLACE = np.stack(np.meshgrid(*[(2 * np.arange(CELLS) + 1) / CELLS - 1] * 3, indexing="ij"), -1)
RADIUS = np.linalg.norm(PLACE, axis=-1)
DISC, CORE, SHELL = abs(PLACE[..., 2]) < 0.1, RADIUS < 0.3, abs(RADIUS - 0.8) < 0.1
CORNER = [0.49 * SIZE, 0, 0.49 * SIZE]


def beyond(inside, velocity):
    return np.where(inside[..., None], 0, velocity)


def disc(around=1e-14, **fields):
    gas = {"temperature": 1e4, "velocity": 1 + beyond(DISC, 1000 * PLACE)}
    return Mesh(SIZE, np.where(DISC, 4e-8, around), **gas | fields)


def core(around, velocity, **fields):
    return Mesh(SIZE, np.where(CORE, 1e-7, around), beyond(CORE, velocity), 1e4, **fields)


def dusty_wind(depth, **grains):
    opacity = SHELL * depth / (0.1 * SIZE)
    return {"mesh": core(0, 800 * PLACE / RADIUS[..., None], dust_opacity=opacity)} | grains


def edges(**keys):
    model = Model(line="MgII", **keys)
    cameras = build_grid(model, Settings(observers=[[1, 0, 0]])).cameras
    return -cameras.x_edges[::-1] * model.doppler_velocity


CASES = {
    "a wind that shines": lambda: {"mesh": disc(emissivity=1e-22)},
    "a faint wind": lambda: {"mesh": disc(emissivity=np.where(DISC, 1e-22, 1e-24))},
    "hot gas that shines": lambda: {
        "mesh": disc(velocity=None, temperature=np.where(DISC, 1e4, 1e8), emissivity=1e-22)
    },
    "a point in the wind": lambda: {"mesh": disc(), "source_position": [[0, 0, 0], CORNER]},
    "a point in empty cells": lambda: {"mesh": disc(around=0), "source_position": [CORNER]},
    "a ball": lambda: {"mesh": disc(), "source": "uniform"},
    "thin gas that scatters": lambda: {"mesh": core(1e-10, 600 * np.cross(PLACE, [0, 0, 1]))},
    "moving dust": lambda: dusty_wind(1),
    "dust that scatters many times": lambda: dusty_wind(1, dust_albedo=1, dust_asymmetry=0),
}


@pytest.mark.parametrize("case", CASES)
def test_the_bins_hold_the_light(case):
    model = Model(line="MgII", **CASES[case]())
    keys = {"observers": [[1, 0, 0], [1, 1, 3]], "pixels": 1, "acceleration": "none"}
    result = gmcrt.simulate(model, photons=2000, seed=1, threads=1, **keys)
    spectrum = result.spectrum_lab
    assert spectrum.underflow.value + spectrum.overflow.value < 0.005
    assert max(observer.outside_velocity_range for observer in result.observers) < 0.005


def test_the_range_is_no_wider_than_the_light_and_takes_more_bins():
    wind, fastest = edges(mesh=disc(emissivity=1e-22)), 1000 * np.sqrt(3)
    assert -1.1 * fastest < wind[0] < -0.9 * fastest and np.diff(wind).max() < 5


def test_a_wind_that_neither_shines_nor_scatters_costs_no_range():
    assert edges(mesh=disc(emissivity=1e-22 * DISC))[0] > -200


def test_faint_light_counts_where_dust_hides_the_bright():
    glow = np.where(CORE, 1e-22, 1e-28)
    clear = core(1e-16, 1000 * PLACE, emissivity=glow)
    hidden = clear.replace(dust_opacity=CORE * 2e4 / SIZE)
    assert edges(mesh=clear)[0] > -300 and edges(mesh=hidden, dust_albedo=0)[0] < -1500


def test_light_in_one_plane_of_a_grid_is_found():
    for plane in (0, 7, 31):
        velocity = np.zeros((1, 1, 32, 3))
        velocity[..., plane, 0] = 2000
        density = np.where(velocity[..., 0], 1e-20, 1e-9)
        mesh = Mesh(SIZE, density, velocity, 1e4, emissivity=1e-22, shape=(32, 32, 32))
        assert edges(mesh=mesh)[0] < -2000


def test_the_light_of_an_octree_goes_by_the_volume_of_its_leaves():
    tree = random_octree().tree
    fast = tree.level == tree.levels
    gas = {"density": np.where(fast, 1e-20, 1e-6), "velocity": np.outer(fast, [3000, 0, 0])}
    share = tree.volumes()[fast].sum() / tree.volumes().sum()
    for light, is_covered in ((1e-2, True), (1e-4, False)):
        glow = np.where(fast, light / share, 1)
        mesh = Mesh.from_tree(tree, temperature=1e4, emissivity=glow, **gas)
        assert (edges(mesh=mesh, reconstruction="constant")[0] < -3000) == is_covered


def test_a_file_gives_the_same_range_and_a_record_alone_that_of_the_bulk(tmp_path):
    mesh = disc(emissivity=1e-22)
    bare = Mesh.from_record(mesh.record)
    mesh.save(tmp_path / "gas.h5")
    np.testing.assert_array_equal(edges(mesh=tmp_path / "gas.h5"), edges(mesh=mesh))
    assert edges(mesh=bare)[0] > -200
