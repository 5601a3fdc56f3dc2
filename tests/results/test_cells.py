"""The results of meshes and slabs: what they give, in which units, and what they leave out."""

import gc
import weakref

import numpy as np
import pytest
from scipy import stats

from gmcrt import Model
from gmcrt.errors import InputError
from gmcrt.results import Maps, load
from support.made_boxes import deposits, made_box
from support.made_results import made_result
from support.meshes import random_grid, random_octree

LIGHT = 3e42
PHOTONS_PER_SECOND = LIGHT / 1.63404e-11  # 10.1988 eV each
SLAB = Model(medium="slab", temperature=1e4, column_density=1e18, radius=1e20, luminosity=LIGHT)
COLUMNS = {
    "energy_density": 0,
    "scattering_rate": 1,
    "absorption_rate": 2,
    "force_density": slice(3, 6),
}


@pytest.fixture(scope="module", params=[random_grid, random_octree])
def model(request):
    return Model(mesh=request.param(), luminosity=LIGHT)


@pytest.mark.parametrize("name", COLUMNS)
def test_a_field_is_the_mean_of_the_photons_over_the_volume(model, name):
    tree, field = model.mesh.tree, getattr(made_box(model).cells, name)
    each = deposits(30, tree.cells, 1) / (tree.volumes().reshape(-1, 1) / model.radius**3)
    each = each.reshape(30, *tree.shape, 6)[..., COLUMNS[name]]
    np.testing.assert_allclose(field.value, each.mean(0), rtol=1e-9)
    np.testing.assert_allclose(field.error, stats.sem(each), rtol=1e-9)


def test_cells_in_cgs_add_up_to_the_whole(model):
    result = made_box(model)
    cgs, cells, volumes = result.physical, result.physical.cells, model.mesh.tree.volumes()
    np.testing.assert_allclose(cells.volumes, volumes)
    np.testing.assert_allclose(cells.centres, model.mesh.tree.centres())
    np.testing.assert_allclose(result.cells.centres * model.radius, cells.centres)
    assert np.sum(cells.energy_density.value * volumes) == pytest.approx(cgs.trapped_energy.value)
    force = (cells.force_density.value * volumes[..., None]).reshape(-1, 3).sum(0)
    np.testing.assert_allclose(force, cgs.net_force.value)
    np.testing.assert_allclose(force, result.net_force.value * LIGHT / 2.99792458e10)
    _, scatterings, absorbed = deposits(30, volumes.size, 1).sum(1).mean(0)[:3] * PHOTONS_PER_SECOND
    per_atom = cells.scattering_rate_per_atom.value
    assert np.sum(per_atom * model.mesh.density * volumes) == pytest.approx(scatterings, rel=1e-5)
    assert np.sum(cells.absorption_rate.value * volumes) == pytest.approx(absorbed, rel=1e-5)


def test_a_cell_without_gas_has_no_rate_per_atom():
    mesh = random_grid()
    density = np.where(mesh.density > 1, mesh.density, 0)
    cells = made_box(Model(mesh=mesh.replace(density=density), luminosity=LIGHT)).physical.cells
    np.testing.assert_array_equal(np.isnan(cells.scattering_rate_per_atom.value), density == 0)
    assert np.isfinite(cells.scattering_rate.value).all()


def test_a_slab_is_per_unit_area():
    result = made_box(SLAB, shells=4)
    cells, path = result.cells, deposits(30, 8, 1)[..., 0].mean(0)
    np.testing.assert_allclose(cells.centres[:, 2], np.arange(-7, 8, 2) / 8)
    np.testing.assert_allclose(cells.energy_density.value, path / 0.25)
    assert cells.force_density.value.shape == (8, 3)
    cgs = result.physical.cells
    np.testing.assert_allclose(cgs.scattering_rate_per_atom.value, cgs.scattering_rate.value * 100)
    joint = result.joint_distribution_lab.value @ np.diff(result.grid.mu_edges)
    np.testing.assert_allclose(joint, result.spectrum_lab.value)


def test_what_a_mesh_cannot_give_is_refused_with_the_reason(model):
    result = made_box(model, cell_tallies=False)
    assert {"spectrum", "mean_mu", "nested", "energy_density", "cells"} <= result.omitted.keys()
    for name, reason in result.omitted.items():
        assert not result.has(name) and name not in result.scalars
        if name != "force_multiplier_path":
            with pytest.raises(InputError, match=f"no {name}: {reason}"):
                getattr(result, name)
    assert result.has("spectrum_lab") and "energy_density" not in result.physical.available


def test_a_slab_keeps_its_frame_and_its_normal():
    assert {"red_fraction", "mean_mu"} <= made_box(SLAB).scalars.keys()


def test_a_sphere_has_no_cells():
    with pytest.raises(InputError, match="has shells"):
        _ = made_result().cells


def test_core_skipping_marks_the_cells():
    assert made_box(SLAB, x_crit=3).physical.cells.force_density.biased
    assert not made_box(SLAB).cells.force_density.biased


def test_a_copy_without_maps_says_so(tmp_path):
    result = made_box(SLAB)
    result.maps = Maps()
    for use in (lambda: result.cells, lambda: result.save(tmp_path / "a.h5")):
        with pytest.raises(InputError, match="has no cells: under MPI only rank 0"):
            use()


def test_maps_go_with_their_result_at_once(model):
    result = made_box(model, observers=[0, 0, 1], pixels=2)
    _ = result.physical.cells.energy_density, result.observers[0].image, result.biased
    held = weakref.ref(result.maps["cells"])
    gc.disable()
    try:
        del result
        assert held() is None
    finally:
        gc.enable()


def test_a_result_opens_without_its_mesh_file(tmp_path):
    random_octree().save(tmp_path / "gas.h5")
    result = made_box(Model(mesh=tmp_path / "gas.h5", luminosity=LIGHT))
    result.save(tmp_path / "a.h5")
    rate = result.physical.cells.scattering_rate_per_atom
    assert load(tmp_path / "a.h5").physical.cells.scattering_rate_per_atom == rate
    (tmp_path / "gas.h5").unlink()
    back = load(tmp_path / "a.h5")
    assert back.model == result.model and back.cells.force_density == result.cells.force_density
    with pytest.raises(InputError, match=r"mesh's density.*gas\.h5"):
        _ = back.physical.cells.scattering_rate_per_atom
