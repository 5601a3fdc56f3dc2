"""What must hold in any mesh: its symmetries, its balances, and the sphere that it stands for."""

import numpy as np
import pytest

import gmcrt
from support import mesh_models
from support.kernel import assert_agree
from support.mesh_models import (
    LUMPY_SIZE,
    LUMPY_SOURCE,
    R,
    centres,
    cube,
    density_for,
    lumpy,
    lumpy_fields,
)
from support.meshes import random_leaves

SCALARS = (
    "escape_fraction",
    "trapping_time",
    "force_multiplier",
    "n_scatterings",
    "characteristic_radius",
    "mean_velocity",
    "mean_abs_velocity",
)
CENTRE = {"source_spectrum": "line_centre"}


def simulate(model, photons=4000, seed=1, **run):
    return gmcrt.simulate(model, photons=photons, seed=seed, **run)


def assert_same_scalars(result, expected, names=SCALARS, bias=0.0):
    for name in names:
        assert_agree(getattr(result, name), getattr(expected, name), name=name, bias=bias)


def assert_same_map(value, error, expected):
    """Where enough photons make the errors near Gaussian."""
    error = np.hypot(error, expected.error)
    known = (error > 0) & (error < 3 * np.median(error))
    z = (value - expected.value)[known] / error[known]
    assert np.abs(z).max() < 5.5 and 0.4 < np.mean(z**2) < 1.8, (np.abs(z).max(), np.mean(z**2))


@pytest.mark.parametrize("acceleration", ["none", "jumps"])
def test_the_cells_add_up_and_momentum_balances(acceleration):
    model = lumpy(3000) if acceleration == "none" else mesh_models.smooth_cloud(24, 1e6, 100, 3)
    model = model if acceleration == "none" else gmcrt.Model(mesh=model)
    result = simulate(model, 400, acceleration=acceleration, photon_list=True)
    assert (result.jumps > 0) == (acceleration == "jumps")

    def total(field):
        return np.tensordot(result.cells.volumes, getattr(result.cells, field).value, 3)

    np.testing.assert_allclose(total("force_density"), result.net_force.value, atol=2e-5)
    assert total("energy_density") == pytest.approx(result.trapping_time.value, rel=1e-5)
    assert total("scattering_rate") == pytest.approx(result.n_scatterings.value, rel=1e-5)
    assert total("absorption_rate") == pytest.approx(1 - result.escape_fraction.value, abs=1e-12)


def test_the_net_force_is_the_momentum_that_does_not_escape():
    """A wall of soot over one side of the source takes the light of a pyramid."""
    x, _, _ = centres(4)
    soot = np.where(x > 0.5, 1e3 / R, 0)
    model = gmcrt.Model(mesh=cube(np.full(x.shape, 1e-12), 1e4, dust_opacity=soot), dust_albedo=0)
    result = simulate(model, 100_000, photon_list=True)
    # The form factor and the solid angle of a square of half-side 2 at unit distance.
    slant = 2 / np.sqrt(5)
    assert_agree(result.net_force, [slant * np.arctan(slant) / np.pi, 0, 0])
    assert_agree(result.absorbed_fraction, np.arcsin(0.8) / np.pi)
    rows = result.photon_list[:]
    carried = [rows[f"direction_{axis}"].sum() / result.photons for axis in "xyz"]
    emitted = gmcrt.Estimate(result.net_force.value + carried, np.sqrt(1 / 3 / result.photons))
    assert_agree(emitted, 0)


def test_an_octree_agrees_with_the_grid_of_the_same_gas():
    grid = lumpy(reconstruction="constant")
    split = np.random.default_rng(6).random(grid.mesh.shape) < 0.5
    octree, parent = mesh_models.as_octree(grid.mesh, split)
    ours, theirs = simulate(grid.replace(mesh=octree), seed=2), simulate(grid)
    assert_same_scalars(ours, theirs)
    assert_agree(ours.net_force, theirs.net_force)
    whole = ~split.ravel()[parent]
    for field in ("energy_density", "force_density"):
        found, expected = getattr(ours.cells, field), getattr(theirs.cells, field)
        assert_same_map(found.value[whole], found.error[whole], expected[~split])


def test_a_refined_root_cell_is_the_same_as_a_finer_grid():
    model = mesh_models.disc(4)
    fine = mesh_models.disc(8)
    octree, _ = mesh_models.as_octree(model.mesh, np.ones(model.mesh.shape, bool))
    where = fine.mesh.tree.locate(octree.tree.centres())
    fields = {name: a.reshape(-1, *a.shape[3:])[where] for name, a in fine.mesh.fields.items()}
    run = {"photons": 30, "acceleration": "none"}
    ours, theirs = (
        simulate(fine.replace(mesh=octree.replace(**fields)), **run),
        simulate(fine, **run),
    )
    np.testing.assert_allclose(
        ours.cells.energy_density.value, theirs.cells.energy_density.value.ravel()[where], rtol=1e-6
    )


def test_turning_the_mesh_turns_the_result():
    """A quarter turn about z takes (x, y, z) to (-y, x, z), and a third of one about the diagonal
    then to (z, -y, x)."""

    def vectors(v):
        return np.stack([v[..., 2], -v[..., 1], v[..., 0]], axis=-1)

    def cells(a):
        return a.swapaxes(0, 2)[:, ::-1]

    fields = {name: cells(a) for name, a in lumpy_fields().items()}
    mesh = gmcrt.Mesh(LUMPY_SIZE[::-1], **fields | {"velocity": vectors(fields["velocity"])})
    turned = simulate(
        gmcrt.Model(mesh=mesh, source_position=vectors(LUMPY_SOURCE), **CENTRE), seed=2
    )
    first = simulate(lumpy())
    assert_same_scalars(turned, first)
    force = first.cells.force_density
    value, error = vectors(cells(force.value)), np.abs(vectors(cells(force.error)))
    assert_same_map(value, error, turned.cells.force_density)


def test_a_source_on_a_corner_prefers_no_side():
    mesh = mesh_models.sphere(4, 30, 1e3, v_max=20)
    model = gmcrt.Model(mesh=mesh, reconstruction="constant", **CENTRE)
    assert_agree(simulate(model, 50_000).net_force, 0)


def test_moving_everything_only_shifts_the_light():
    fields, boost = lumpy_fields(), np.array([300.0, -200, 500])
    mesh = gmcrt.Mesh(LUMPY_SIZE, **fields | {"velocity": fields["velocity"] + boost})
    own = np.array([3.0, 0, -2])
    run = {"observers": [0, 0.6, 0.8], "pixels": 4, "velocity_bins": 8}
    rest = simulate(lumpy(source_velocity=own), **run)
    moving = simulate(lumpy(source_velocity=own + boost).replace(mesh=mesh), seed=2, **run)
    assert_same_scalars(moving, rest, SCALARS[:5])
    assert_agree(moving.net_force, rest.net_force)
    seen, at_rest = moving.observers[0].mean_velocity, rest.observers[0].mean_velocity
    assert_agree(seen, at_rest.value - boost @ [0, 0.6, 0.8], at_rest.error)


@pytest.mark.parametrize(
    ("tau0", "temperature", "v_max", "source"),
    [(300, 1e4, 20, "point"), pytest.param(1e6, 10, 1, "uniform", marks=pytest.mark.slow)],
)
def test_a_smooth_cloud_is_the_spherical_model(tau0, temperature, v_max, source):
    keys = CENTRE | {"source": source} | ({"source_radius": 0.5} if source == "uniform" else {})
    mesh = mesh_models.smooth_cloud(32, tau0, temperature, v_max)
    meshed = simulate(gmcrt.Model(mesh=mesh, **keys))
    spherical = simulate(
        gmcrt.Model(**mesh_models.smooth_cloud_table(tau0, temperature, v_max), **keys), 10_000
    )
    # The flight on to the box adds to the time and the radius.
    names = ("force_multiplier", "n_scatterings", "mean_velocity", "mean_abs_velocity")
    assert_same_scalars(meshed, spherical, names)


def test_sources_shine_in_proportion():
    """Thick soot keeps the light of each source in its own cell."""
    light = np.zeros((3, 2, 2))
    light[0, 0, 1], light[2, 1, 0], light[1, 1, 1] = 1, 2, 5
    gas = {"dust_opacity": 1e4 / R}
    mesh = cube(np.full(light.shape, 1e-12), 1e4, **gas)
    points = {
        "source_position": mesh.tree.centres()[light > 0],
        "source_luminosity": light[light > 0],
    }
    for keys in ({"mesh": mesh.replace(emissivity=light * 1e-20)}, {"mesh": mesh} | points):
        cells = simulate(gmcrt.Model(dust_albedo=0, **keys), 2000).cells
        absorbed = cells.absorption_rate.scaled(cells.volumes)
        assert_agree(absorbed[light > 0], light[light > 0] / 8)


def hostile_mesh(octree, speed):
    """Cells that are empty, thin or 1e12 times denser, with any velocity and temperature."""
    rng = np.random.default_rng(8)
    position, width = random_leaves((2.0, 2.0, 2.0), root=(4, 4, 4), levels=4)
    shape = (len(position),) if octree else (16, 16, 16)
    fields = {
        "density": density_for(1e6, 1e4)
        * rng.choice([0, 1e-12, 1e-6, 1], shape, p=[0.4, 0.3, 0.27, 0.03]),
        "temperature": 10 ** rng.uniform(2, 6, shape),
        "velocity": rng.normal(0, speed, (*shape, 3)) * rng.choice([0, 1], (*shape, 1)),
    }
    if octree:
        return gmcrt.Mesh.from_leaves(2 * R, position * R, width * R, **fields)
    return gmcrt.Mesh(2 * R, **fields)


@pytest.mark.parametrize("octree", [False, True])
@pytest.mark.parametrize(
    ("flights", "speed", "observed"),
    [
        (5e4, 100, True),
        pytest.param(5e6, 100, True, marks=pytest.mark.validation),
        pytest.param(5e8, 0.05, False, marks=pytest.mark.validation),
    ],
)
def test_no_photon_is_lost_or_stuck(octree, flights, speed, observed):
    """The rays to the observers run along faces, edges and axes, from sources on corners.

    They are not counted among the flights. Slow gas spares the longest runs the closed form.
    """
    places = [-0.5, 0, 0.25] + [-1, 1] * observed
    corners = np.stack(np.meshgrid(*[places] * 3), axis=-1).reshape(-1, 3)
    model = gmcrt.Model(mesh=hostile_mesh(octree, speed), source_position=corners * R)
    ways = [[1, 0, 0], [0, -1, 0], [0, 0, 1], [1, 1, 0], [-1, -1, -1]]
    run = (
        {"observers": ways, "pixels": 4, "velocity_bins": 8}
        if observed
        else {"cell_tallies": False}
    )
    steps, seed = 0, 0
    while steps < flights:
        result = simulate(
            model, int(min(flights / 25, 3e5)), seed := seed + 1, photon_list=True, **run
        )
        steps += result.steps - result.jumps
        rows = result.photon_list[:]
        assert len(rows) == result.photons
        place, way = (
            np.array([rows[f"{v}_{i}"] for i in "xyz"]) for v in ("position", "direction")
        )
        np.testing.assert_allclose(np.abs(place).max(axis=0), 1, atol=1e-6)
        np.testing.assert_allclose(np.sum(way**2, axis=0), 1, atol=1e-6)
        assert all(np.isfinite(a).all() for a in [*result.sums.values(), *result.maps.values()])


def test_the_spectrum_covers_light_that_is_trapped_in_infalling_gas():
    result = simulate(mesh_models.on(mesh_models.sphere(8, 1e9, 100, v_max=-20)), 100)
    assert result.mean_velocity.value < -300
    assert result.spectrum_lab.overflow.value == 0
