import numpy as np
import pytest

from gmcrt import InputError, InputWarning, line
from gmcrt.mesh import Mesh, Tree
from gmcrt.mesh.particles import deposit
from support.meshes import random_octree

SIZE = np.array([4.0, 2.0, 3.0])


def cloud(count=300):
    """Clustered particles, with kernels from points to wider than the box, some on its corners."""
    rng = np.random.default_rng(4)
    position = (rng.normal(0, 0.4, (count, 3)) ** 3).clip(-0.5, 0.5) * SIZE
    position[:2] = SIZE / 2, -SIZE / 2
    lengths = 0.05 + np.linalg.norm(position, axis=1) / 2
    lengths[1:4] = 0, 0, 30
    return position, {
        "neutral_mass": rng.uniform(1, 2, count),
        "smoothing_length": lengths,
        "velocity": rng.normal(20, 50, (count, 3)),
        "temperature": rng.uniform(10, 1e4, count),
        "luminosity": rng.uniform(0, 1, count),
        "dust_cross_section": 3.0,
    }


@pytest.mark.parametrize("cells", [{"shape": (7, 1, 12)}, {}, {"shape": 3, "max_level": 2}])
def test_mass_momentum_heat_light_and_dust_are_conserved(cells):
    position, columns = cloud()
    mesh = Mesh.from_particles(SIZE, position + 9, centre=[9, 9, 9], **cells, **columns)
    volume = mesh.tree.volumes().ravel()
    mass, given = mesh.density.ravel() * volume * line.HYDROGEN_MASS, columns["neutral_mass"]
    assert mesh.tree.is_grid == (cells.keys() == {"shape"})
    assert mass.sum() == pytest.approx(given.sum(), rel=1e-10)
    np.testing.assert_allclose(mass @ mesh.velocity.reshape(-1, 3), given @ columns["velocity"])
    assert mass @ mesh.temperature.ravel() == pytest.approx(given @ columns["temperature"])
    assert mesh.luminosity == pytest.approx(columns["luminosity"].sum())
    assert mesh.dust_opacity.ravel() @ volume == pytest.approx(900)
    assert mesh.summary().count(f"{given.sum():.8g} g") == 3


def test_a_kernel_has_the_centre_and_width_of_the_cubic_spline():
    mesh = Mesh.from_particles(3, [[0.1, -0.2, 0.3]], atoms=1, smoothing_length=1, shape=48)
    share, centres = (mesh.density * mesh.tree.volumes()).ravel(), mesh.tree.centres()
    offset = centres.reshape(-1, 3) - [0.1, -0.2, 0.3]
    q = np.linspace(0, 1, 2001)
    spline = q**2 * ((1 - q) ** 3 - 4 * np.maximum(0.5 - q, 0) ** 3)
    variance = spline @ q**2 / spline.sum() / 3 + (3 / 48) ** 2 / 12
    np.testing.assert_allclose(share @ offset, 0, atol=1e-6)
    np.testing.assert_allclose(share @ offset**2, variance, rtol=1e-4)


def test_a_lattice_of_cells_stays_uniform_up_to_the_faces():
    position = Tree(SIZE, (8, 4, 6)).centres().reshape(-1, 3)
    for cells in ({"shape": (11, 5, 3)}, {}):
        mesh = Mesh.from_particles(SIZE, position, atoms=1, volume=0.125, **cells)
        np.testing.assert_allclose(mesh.density, 8)
    assert (mesh.tree.widths() <= 0.6 * 0.913).all()


def test_an_octree_gets_the_sums_of_a_grid_of_its_finest_cells():
    tree = random_octree(size=SIZE).tree
    fine = Tree(SIZE, np.left_shift(tree.root_shape, tree.levels))
    position, columns = cloud(60)
    particles = position, columns["smoothing_length"], columns["neutral_mass"][None]
    summed = np.bincount(tree.locate(fine.centres()).ravel(), deposit(fine, *particles)[0])
    np.testing.assert_allclose(deposit(tree, *particles)[0], summed, atol=1e-9)


def test_leaves_follow_the_smoothing_lengths():
    position, columns = cloud()
    lengths = columns["smoothing_length"]
    tree = Mesh.from_particles(SIZE, position, leaf_width=0.3, **columns).tree
    widths = tree.widths()[tree.locate(position)].max(axis=1)
    assert (widths <= 0.3 * lengths)[lengths > 0].all()
    assert widths.min() > 0.15 * lengths[lengths > 0].min()


def test_without_lengths_the_neighbours_set_them():
    position = np.random.default_rng(5).uniform(-0.5, 0.5, (2000, 3))
    mesh = Mesh.from_particles(1, position, atoms=1, shape=8)
    assert mesh.record.atoms == pytest.approx(2000)
    assert mesh.density.std() < 0.5 * 2000 / np.sqrt(2000 / 8**3)
    assert "48th neighbour" in mesh.summary()


def test_an_emitter_without_atoms_keeps_its_own_velocity():
    gas = {"atoms": [1, 0], "luminosity": [0, 1], "velocity": [[1, 0, 0], [0, 7, 0]]}
    position = [[-0.3, 0, 0], [0.3, 0, 0]]
    mesh = Mesh.from_particles(1, position, smoothing_length=0, shape=(3, 1, 1), **gas)
    np.testing.assert_allclose(mesh.velocity[[0, 2], 0, 0], gas["velocity"])


def test_particles_outside_are_reported():
    with pytest.warns(InputWarning, match="1 particles outside .* 75% of the mass"):
        mesh = Mesh.from_particles(1, [[0, 0, 0], [1, 0, 0]], neutral_mass=[1, 3], volume=1)
    assert "4 g (2.012e-33 Msun) in the particles, and 1 g" in mesh.summary()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"neutral_mass": np.r_[1, 1, -1, np.ones(297)]}, "neutral_mass is -1 for particle 2"),
        ({"temperature": np.r_[np.ones(299), np.nan]}, "temperature is nan for particle 299"),
        ({"velocity": np.ones((3, 300))}, r"velocity has shape \(3, 300\)"),
        ({"neutral_mass": None}, "either each particle's neutral_mass"),
        ({"neutral_mass": 0}, "hold no atoms"),
        ({"mass": 1}, "particles have no 'mass'"),
        ({"volume": 1}, "not both"),
        ({"smoothing_length": 0}, "need a grid"),
        ({"centre": [50, 0, 0]}, "no particle is in the box"),
        ({"max_level": -1}, "max_level must be a whole number"),
        ({"leaf_width": 0}, "leaf_width must be a positive number"),
        ({"shape": 600}, "216,000,000 cells"),
    ],
)
def test_refusals(change, message):
    position, columns = cloud()
    with pytest.raises(InputError, match=message):
        Mesh.from_particles(SIZE, position, **(columns | change))
