"""Every release must read format version 2. Never write the files in version2/ again.

Each holds 100 photons of its model below, with seed 1.
"""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import gmcrt
from gmcrt.results import load, merge
from support.meshes import CHILDREN

FOLDER = Path(__file__).with_name("version2")
KEYS = {"frequency_bins": 16, "angle_bins": 2, "photon_list": True, "threads": 1}
KEYS |= {"observers": [[0, 0, 1], [1, 2, 0]], "pixels": [4, 3], "velocity_bins": 6}


def sphere():
    table = {
        "radius": [0, 1e18, 3e18],
        "density": [5e-4, 2e-4, 0],
        "velocity": [0, 30, 90],
        "dust_opacity": [0, 1e-19, 3e-19],
        "destruction_probability": [0.4, 0.1, 0],
    }
    source = {"velocity": [-300, 0, 1000], "flux": [0, 2, 1]}
    keys = {"line": "MgII", "temperature": 1e4, "luminosity": 1e41}
    return gmcrt.Model(profile=table, source_table=source, **keys), {"shells": 3, "annuli": 2}


def mesh(densest=15):
    size = 2.0**60
    position = size * np.vstack([CHILDREN[1:], CHILDREN[0] + CHILDREN / 2])
    gas = gmcrt.Mesh.from_leaves(
        size,
        position,
        size * np.repeat([0.5, 0.25], [7, 8]),
        density=np.append(np.arange(1, 15), densest) / 8192,
        velocity=64 * position / size,
        temperature=1e4,
        dust_opacity=0.5 / size,
    )
    return gmcrt.Model(mesh=gas, luminosity=1e41), {"sky_bins": 2}


def lookup(result, path):
    for step in path.split("/"):
        result = result[int(step)] if step.isdigit() else getattr(result, step)
    return result


@pytest.fixture(params=[sphere, mesh])
def case(request):
    model, keys = request.param()
    return FOLDER / f"{request.param.__name__}.h5", model, KEYS | keys


def test_its_sums_still_give_the_estimates_that_it_stores(case):
    path, model, _ = case
    result, names = load(path), []
    assert result.model == model
    with h5py.File(path) as file:
        file.visit(names.append)
        stored = {name: file[name][()] for name in names if name.endswith(("/value", "/error"))}
    assert len(stored) > 70
    for name, expected in stored.items():
        np.testing.assert_allclose(lookup(result, name), expected, rtol=1e-9, err_msg=name)
    assert len(result.photon_list) == pytest.approx(100 * result.escape_fraction.value)
    for observer in result.observers:
        assert observer.image.value.sum() == pytest.approx(observer.escape_fraction.value)
        np.testing.assert_allclose(observer.cube.value.sum(0), observer.image.value, rtol=1e-5)


def test_its_cells_still_add_up_to_the_whole():
    result = load(FOLDER / "mesh.h5")
    cells = result.cells
    for field, whole in [
        (cells.energy_density, result.trapping_time),
        (cells.scattering_rate, result.n_scatterings),
        (cells.absorption_rate, result.absorbed_fraction),
        (cells.force_density, result.net_force),
    ]:
        np.testing.assert_allclose(cells.volumes @ field.value, whole.value, rtol=1e-4)


def test_it_resumes_and_merges_to_the_same_sums(case, tmp_path):
    path, model, keys = case
    copy = shutil.copy(path, tmp_path)
    resumed = gmcrt.simulate(model, photons=150, seed=1, output=copy, **keys)
    merged = merge(path, gmcrt.simulate(model, photons=50, seed=1, first_photon=100, **keys))
    assert resumed.photon_set == merged.photon_set and load(copy).maps == resumed.maps
    found = {**resumed.sums, **resumed.maps}
    for name, array in {**merged.sums, **merged.maps}.items():
        np.testing.assert_allclose(found[name], array, rtol=1e-9, atol=1e-9, err_msg=name)


def test_it_does_not_resume_on_another_mesh(tmp_path):
    model, keys = mesh(densest=16)
    copy = shutil.copy(FOLDER / "mesh.h5", tmp_path)
    with pytest.raises(gmcrt.InputError, match=r"another model .*mesh"):
        gmcrt.simulate(model, photons=150, seed=1, output=copy, **KEYS | keys)
