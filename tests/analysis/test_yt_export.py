import numpy as np
import pytest

from gmcrt import InputError, Model
from gmcrt.analysis.yt_export import export_cells, node_values, patches
from gmcrt.mesh import Mesh
from support.made_boxes import made_box
from support.meshes import random_grid, random_octree


def test_patches_cover_each_node_once_and_keep_the_means():
    mesh = random_octree()
    tree, boxes = mesh.tree, list(patches(mesh.tree))
    assert sorted(np.concatenate([box.nodes.ravel() for box in boxes])) == list(
        range(tree.nodes.size)
    )
    for box in boxes:
        leaf = tree.nodes[box.nodes]
        index = np.moveaxis(np.indices(leaf.shape), 0, -1) + box.start
        expected = index[leaf >= 0] << (tree.levels - box.level)
        np.testing.assert_array_equal(tree.corner[leaf[leaf >= 0]], expected)
    roots = node_values(tree, mesh.density)[boxes[0].nodes]
    assert roots.mean() == pytest.approx(mesh.record.mean_density)


def test_a_refined_box_is_one_patch():
    coarse, fine = (Mesh(1, 1, shape=n).tree.centres().reshape(-1, 3) for n in (6, 12))
    coarse, fine = coarse[coarse[:, 0] > 0], fine[fine[:, 0] < 0]
    width = np.repeat([1 / 6, 1 / 12], [len(coarse), len(fine)])
    tree = Mesh.from_leaves(1, np.r_[coarse, fine], width, density=1).tree
    assert [box.nodes.shape for box in patches(tree)] == [(6, 6, 6), (6, 12, 12)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mesh", "luminosity"), [(random_grid(), None), (random_octree((7e18, 3e18, 1e19), 2), 1e42)]
)
def test_yt_finds_every_cell_with_its_values(mesh, luminosity, tmp_path):
    yt = pytest.importorskip("yt")
    result = made_box(Model(mesh=mesh, luminosity=luminosity))
    export_cells(result, tmp_path / "cells.h5")
    data = yt.load(tmp_path / "cells.h5").all_data()
    cell = mesh.tree.locate(np.stack([data["index", axis].to("cm").d for axis in "xyz"], axis=1))
    assert sorted(cell) == list(range(mesh.tree.cells))
    cells = result.physical.cells if luminosity else result.cells
    for name, unit, expected in (
        ("energy_density", "erg/cm**3", cells.energy_density.value),
        ("force_density_y", "dyn/cm**3", cells.force_density.value[..., 1]),
        ("force_density_z_error", "dyn/cm**3", cells.force_density.error[..., 2]),
        ("scattering_rate", "1/s/cm**3", cells.scattering_rate.value),
        ("absorption_rate_error", "1/s/cm**3", cells.absorption_rate.error),
    ):
        found = data["gdf", name].to(unit if luminosity else "dimensionless").d
        np.testing.assert_allclose(found, expected.ravel()[cell])
    np.testing.assert_allclose(
        data["gas", "velocity_x"].to("km/s").d, mesh.velocity[..., 0].flat[cell]
    )
    np.testing.assert_allclose(
        data["index", "volume"].to("cm**3").d, mesh.tree.volumes().flat[cell]
    )


def test_a_run_without_cell_tallies_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="cell_tallies"):
        export_cells(made_box(Model(mesh=random_grid()), cell_tallies=False), tmp_path / "cells.h5")
    assert not list(tmp_path.iterdir())
