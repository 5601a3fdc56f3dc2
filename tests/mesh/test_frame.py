from pathlib import Path

import astropy.units as u
import h5py
import numpy as np
import pytest

import gmcrt
from gmcrt import InputError, InputWarning, Mesh, Model, dust
from gmcrt.analysis import export_cells
from gmcrt.mesh import Frame
from gmcrt.telescope import observe
from support.meshes import random_octree
from support.snapshots import GADGET_UNITS, KPC, convert, lattice, particles

ORIGIN = np.array([0, 50, 50]) * KPC
FLOW = 50 * np.sqrt(0.3 * 64 + 0.7)  # km/s/Mpc


@pytest.fixture(scope="module")
def mesh(tmp_path_factory):
    """At z = 3, in a periodic box of 100 proper kpc, about a place on its face."""
    x = lattice(4, 200.0)
    gas = {"Coordinates": x, "Velocities": x, "Masses": 1e-9, "Density": 8e-15}
    header = {"BoxSize": 200.0, "Time": 0.25, "Redshift": 3.0, "HubbleParam": 0.5}
    header |= {"Omega0": 0.3, "OmegaLambda": 0.7} | GADGET_UNITS
    path = tmp_path_factory.mktemp("snapshot") / "s.hdf5"
    particles(path, gas | {"SmoothingLength": 1e-3}, Header=header)
    options = {"neutral_fraction": 1, "temperature": 1e4, "dust": "SMC", "metallicity": 0.004}
    return convert(path, centre=ORIGIN, shape=4, **options)[0]


def test_a_star_at_rest_in_its_gas_has_that_gas_s_place_and_velocity(mesh):
    stars = lattice(4, 100.0)
    place = mesh.frame.position(stars * u.kpc)
    cell = mesh.tree.locate(place)
    np.testing.assert_allclose(place, mesh.tree.centres().reshape(-1, 3)[cell])
    np.testing.assert_allclose(place[-1], np.array([-12.5, 37.5, 37.5]) * KPC)
    velocity = mesh.frame.velocity(stars, stars * KPC)
    np.testing.assert_allclose(velocity, mesh.velocity.reshape(-1, 3)[cell])
    np.testing.assert_allclose(velocity[-1], 37.5 + FLOW * place[-1] / (1e3 * KPC))
    np.testing.assert_allclose(mesh.frame.position("99, 50, 50 kpc"), [-KPC, 0, 0], atol=1e9)
    with pytest.raises(InputError, match="last axis"):
        mesh.frame.position(stars.T)


def test_the_frame_and_the_dust_law_stay_with_the_gas(mesh, tmp_path):
    mesh.save(tmp_path / "gas.h5")
    model = Model(mesh=tmp_path / "gas.h5", luminosity=1e42)
    gmcrt.simulate(
        model, photons=20, threads=1, observers="0,0,1", pixels=3, output=tmp_path / "r.h5"
    )
    result = gmcrt.load(tmp_path / "r.h5")
    with h5py.File(tmp_path / "gas.h5", "r+") as file:
        del file.attrs["record"]
    for kept in (
        result.model.mesh,
        Mesh.load(tmp_path / "gas.h5"),
        mesh.replace(dust_opacity=1e-30),
    ):
        assert (kept.frame, kept.dust_law) == (mesh.frame, "SMC")
    assert mesh.replace(dust_opacity=None).dust_law is None
    assert result.model.dust_asymmetry == dust.grains("SMC").asymmetry
    assert Model(mesh=mesh, dust="MW").dust_albedo == dust.grains("MW").albedo
    assert Model(mesh=mesh, dust_albedo=0.1).dust_albedo == 0.1
    ways = {}, {"redshift": 2}, {"distance": "10 Mpc"}
    assert [observe(result, **keys).placement.redshift for keys in ways] == [3, 2, 0]


def test_a_released_mesh_gets_its_frame_from_its_notes_and_keeps_its_grains():
    mesh = Mesh.load(Path(__file__).parent / "version1" / "converted.h5")
    assert mesh.frame.redshift == 3 and mesh.frame.hubble_rate == pytest.approx(FLOW, 1e-5)
    np.testing.assert_allclose(mesh.frame.velocity([100, 0, -20], [50 * KPC] * 3), 0, atol=1e-6)
    assert mesh.density.shape == (2, 2, 2) and Model(mesh=mesh).dust_albedo == 0.32


def test_points_do_not_silently_replace_the_emission():
    glowing = Mesh(KPC, 1e-3, temperature=1e4, emissivity=1e-25)
    with pytest.warns(InputWarning, match="that the mesh emits are left out"):
        Model(mesh=glowing, source_position=[0, 0, 0])


@pytest.mark.slow
def test_the_export_lies_where_the_snapshot_does(tmp_path):
    yt = pytest.importorskip("yt")
    made = random_octree()
    origin = made.size * [3e3, -20, 0.3]
    mesh = Mesh.from_tree(made.tree, frame=Frame.at(origin), **made.fields)
    export_cells(mesh, tmp_path / "cells.h5")
    data = yt.load(tmp_path / "cells.h5").all_data()
    place = np.stack([data["index", axis].to("cm").d for axis in "xyz"], axis=1)
    cell = mesh.tree.locate(place - origin)
    assert sorted(cell) == list(range(mesh.tree.cells))
    np.testing.assert_allclose(data["gdf", "number_density"].d, mesh.density[cell])
