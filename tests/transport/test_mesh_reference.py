"""Meshes, slabs and their observers against the two other codes of mesh_reference.toml."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import gmcrt
from support import mesh_models
from support.kernel import assert_agree

REFERENCE = tomllib.loads(Path(__file__).with_name("mesh_reference.toml").read_text("utf-8"))
DISC_OBSERVERS = [[0, 0, 1], [1, 0, 0], [0, -0.6, 0.8]]
SMALL_CUBES = {"pixels": 8, "velocity_bins": 8}
LONG = pytest.mark.validation


def mean_of(values):
    return gmcrt.Estimate(values.mean(), values.std() / np.sqrt(len(values)))


def assert_matches(result, name, **others):
    expected = dict(REFERENCE[name])
    for index, values in enumerate(expected.pop("observers", [])):
        for key, value in values.items():
            assert_agree(getattr(result.observers[index], key), *value, name=f"{index}: {key}")
    for key, value in expected.items():
        found = others[key] if key in others else getattr(result, key)
        assert_agree(found, *np.transpose(value), name=key)


@pytest.mark.parametrize(
    ("acceleration", "photons"), [("jumps", 4000), pytest.param("none", 30_000, marks=LONG)]
)
def test_slab(acceleration, photons):
    model = gmcrt.Model(
        medium="slab",
        temperature=1e4,
        tau0=2000,
        source_spectrum="line_centre",
        phase_function="dipole",
    )
    result = gmcrt.simulate(
        model, photons=photons, seed=1, acceleration=acceleration, photon_list=True
    )
    rows = result.photon_list[:]
    assert_matches(
        result,
        "slab",
        mean_x_squared=mean_of(rows["x_lab"] ** 2),
        fraction_mu_below_half=mean_of(rows["mu"] < 0.5),
    )


@pytest.mark.parametrize("photons", [3000, pytest.param(60_000, marks=LONG)])
def test_disc_of_constant_cells_with_a_dipole(photons):
    observers = [[0, 0, 1], [1, 0, 0], [0, -1, 0]]
    result = gmcrt.simulate(
        mesh_models.lart_disc(),
        photons=photons,
        seed=2,
        photon_list=True,
        observers=observers,
        **SMALL_CUBES,
    )
    rows = result.photon_list[:]
    directions = {f"mean_k_{axis}": mean_of(rows[f"direction_{axis}"]) for axis in "xyz"}
    directions["mean_k_z_squared"] = mean_of(rows["direction_z"] ** 2)
    assert_matches(result, "lart_disc", **directions)


@pytest.mark.parametrize("photons", [4000, pytest.param(60_000, marks=LONG)])
def test_surface_brightness_of_a_sphere(photons):
    keys = {"source_spectrum": "line_centre", "phase_function": "dipole"}
    run = {"photons": photons, "seed": 3}
    meshed = gmcrt.simulate(
        gmcrt.Model(mesh=mesh_models.sphere(65, 1000, 10), reconstruction="constant", **keys),
        observers=[0.48, 0.36, 0.8],
        cell_tallies=False,
        **run | SMALL_CUBES,
    )
    spherical = gmcrt.simulate(gmcrt.Model(temperature=10, tau0=1000, **keys), **run)
    radii = np.array([0.2, 0.4, 0.6, 0.8])
    assert_matches(
        meshed,
        "lart_sphere",
        enclosed_peeled=meshed.observers[0].enclosed_fraction(radii),
        enclosed_escaped=spherical.enclosed_fraction(radii),
    )


@pytest.mark.parametrize(
    ("name", "cells", "reconstruction", "photons"),
    [
        ("disc_16_constant", 16, "constant", 3000),
        ("disc_16_linear", 16, "linear", 3000),
        pytest.param("disc_32_linear", 32, "linear", 4000, marks=pytest.mark.slow),
        pytest.param("disc", (48, 48, 64), "linear", 4000, marks=pytest.mark.slow),
        pytest.param("disc_16_constant", 16, "constant", 50_000, marks=LONG),
        pytest.param("disc_16_linear", 16, "linear", 50_000, marks=LONG),
        pytest.param("disc_32_linear", 32, "linear", 50_000, marks=LONG),
        pytest.param("disc", (64, 64, 128), "linear", 50_000, marks=LONG),
    ],
)
def test_smooth_disc(name, cells, reconstruction, photons):
    model = mesh_models.disc(cells, reconstruction=reconstruction)
    result = gmcrt.simulate(model, photons=photons, seed=4, observers=DISC_OBSERVERS, **SMALL_CUBES)
    assert_matches(result, name, force_z=result.net_force[2])
