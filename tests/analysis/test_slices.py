import numpy as np
import pytest
from matplotlib.figure import Figure

from gmcrt import InputError, InputWarning, Model, load
from gmcrt.analysis import plot_slices
from gmcrt.analysis.geometries.mesh import MeshFields, draw_row, draw_slice, plane_through
from gmcrt.mesh import Mesh
from support.made_boxes import made_box
from support.made_results import made_result
from support.meshes import random_grid, random_octree

PARSEC = 3.0856775814913673e18


def drawn(source, name, **plane):
    axes, fields = Figure().subplots(), MeshFields(source)
    draw_slice(axes, fields[name], plane_through(fields, **plane))
    return axes


@pytest.mark.parametrize("make", [random_grid, random_octree])
@pytest.mark.parametrize(("axis", "across"), [("x", [1, 2]), ("y", [0, 2]), ("z", [0, 1])])
def test_each_pixel_shows_the_cell_at_its_place(make, axis, across):
    mesh, centre = make(), np.array([3e17, -2e17, 1e17])
    result = made_box(Model(mesh=mesh, luminosity=1e40))
    axes = drawn(result, "energy_density", axis=axis, centre=centre, width=mesh.size)
    image = axes.images[0]
    scale = PARSEC if "pc" in axes.get_xlabel() else 1
    half = mesh.size[across] / 2
    np.testing.assert_allclose(np.multiply(image.get_extent(), scale), np.outer(half, [-1, 1]).flat)
    pixels = np.random.default_rng(1).integers(0, 512, (50, 2))
    points = np.tile(centre, (50, 1))
    points[:, across] = half * ((pixels + 0.5) / 256 - 1)
    expected = result.physical.cells.energy_density.value.ravel()[mesh.tree.locate(points)]
    assert image.origin == "lower"
    np.testing.assert_allclose(image.get_array()[pixels[:, 1], pixels[:, 0]], expected)
    assert "erg" in image.colorbar.ax.get_ylabel()


def test_arrows_point_along_the_field():
    centres = Mesh(2e17, 1, shape=16).tree.centres() / 1e17
    mesh = Mesh(2e17, 1, np.add(np.cross([0, 9, 0], centres), [0, 50, 0]))
    arrows = drawn(mesh, "velocity", axis="y").collections[0]
    radius = np.hypot(arrows.X, arrows.Y)
    assert arrows.N == 256
    np.testing.assert_allclose([arrows.U, arrows.V], [arrows.Y / radius, -arrows.X / radius])


def test_a_force_within_its_noise_is_pale_and_gets_no_arrow():
    model = Model(mesh=random_grid())
    clear, noisy = (drawn(made_box(model, count), "force_density") for count in (400, 2))
    assert (clear.collections[0].N, len(noisy.collections)) == (256, 0)
    assert not clear.images[1].get_array()[..., 3].any()
    assert noisy.images[1].get_array()[..., 3].any()


def test_the_plane_goes_through_the_densest_leaf_and_zooms():
    mesh = random_octree()
    densest = mesh.density.argmax()
    plane = plane_through(MeshFields(mesh), width=mesh.tree.finest_width / 2)
    assert (plane.cells == densest).all()
    np.testing.assert_allclose(plane.ends.mean(axis=1), mesh.tree.centres()[densest, :2])


def test_the_page_and_a_result_whose_mesh_is_gone(tmp_path):
    random_grid().replace(dust_opacity=1e-19).save(tmp_path / "gas.h5")
    made_box(Model(mesh=tmp_path / "gas.h5")).save(tmp_path / "result.h5")
    (tmp_path / "gas.h5").unlink()
    result = load(tmp_path / "result.h5")
    images = [axes.images[0] for axes in plot_slices(result).axes if axes.images]
    labels = [image.colorbar.ax.get_ylabel() for image in images]
    assert [label.split()[0] for label in labels] == ["energy", "force", "scattering", "absorption"]
    assert "L/cR^2" in labels[0]
    figure = Figure()
    with pytest.warns(InputWarning, match="the gas is left out"):
        draw_row(list(figure.subplots(1, 3)), result, row=1)
    assert sum(bool(axes.images) for axes in figure.axes) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fields": "force"}, "no field 'force'; there are density"),
        ({"axis": "r"}, "axis must be x, y or z"),
        ({"centre": ["1 kpc", 0, 0]}, "outside the box"),
        ({"width": 2}, "give the unit"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        plot_slices(random_grid(), **options)


def test_a_sphere_has_no_slices():
    with pytest.raises(InputError, match="not of a sphere"):
        plot_slices(made_result())
