"""Single rays through a mesh. Where every scattering destroys the photon, an observer sees exactly
exp(-τ) of a point source."""

import itertools

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import voigt_profile

import gmcrt
from gmcrt import line
from gmcrt.problem.mesh import mesh_gas
from support.mesh_models import R, centres, cube, density_for, depth_error, depths_seen
from support.meshes import random_leaves

HALF = np.array([0.6, 0.4, 1.0])
TEMPERATURE = 1e3
B = line.thermal_velocity(TEMPERATURE)
SLOPE, DUST_SLOPE = np.array([0.5, -0.6, 0.3]), np.array([-0.4, 0.3, 0.5])
SHEAR = np.array([[1.0, 0.7, -0.2], [0.1, -0.5, 0.4], [0.6, 0.0, 0.8]])
ALONG_FACES = [way for way in itertools.product((-1, 0, 1), repeat=3) if any(way)]
OBLIQUE = np.random.default_rng(1).normal(size=(12, 3)).tolist()


def linear_gas(kind, tau0, speed):
    def fields(p):
        return {
            "density": density_for(tau0, TEMPERATURE) * (1 + p @ SLOPE),
            "velocity": speed * B * p @ SHEAR.T,
            "dust_opacity": 0.3 * (1 + p @ DUST_SLOPE) / R,
            "temperature": TEMPERATURE,
        }

    if kind == "grid":
        return gmcrt.Mesh(2 * R * HALF, **fields(np.stack(centres((6, 4, 10), HALF), axis=-1)))
    position, width = random_leaves(2 * HALF, root=(6, 4, 10), levels=2)
    return gmcrt.Mesh.from_leaves(2 * R * HALF, position * R, width * R, **fields(position))


@pytest.mark.parametrize("kind", ["grid", "octree"])
@pytest.mark.parametrize("start", [(0, 0, 0), (0.2, -0.2, 0.4), (0.13, 0.31, -0.77)])
@pytest.mark.parametrize(
    ("tau0", "speed", "drift"), [(3, 0, 0), (5, 0.2, 1), (9, 12, 3), (3e4, 3, 25)]
)
def test_the_depth_through_linear_gas_is_exact(kind, start, tau0, speed, drift):
    start, own = np.array(start), drift * np.array([0.5, -0.5, 0.7])
    model = gmcrt.Model(
        mesh=linear_gas(kind, tau0, speed),
        destruction_probability=1,
        dust_albedo=0,
        source_spectrum="line_centre",
        source_position=start * R,
        source_velocity=own * B,
    )

    def opacity(s, n):
        p = start + s * n
        x = (own - speed * SHEAR @ p) @ n
        profile = np.sqrt(np.pi) * voigt_profile(x, np.sqrt(0.5), line.damping(TEMPERATURE))
        return tau0 * (1 + p @ SLOPE) * profile + 0.3 * (1 + p @ DUST_SLOPE)

    ways, expected = [], []
    for way in ALONG_FACES + OBLIQUE:
        n = np.array(way) / np.linalg.norm(way)
        length = np.min((HALF - np.sign(n) * start)[n != 0] / np.abs(n[n != 0]))
        depth = quad(opacity, 0, length, args=(n,), epsrel=1e-7, limit=200)[0]
        if depth < 15:
            ways.append(way), expected.append(depth)
    assert len(ways) > 20
    np.testing.assert_allclose(depths_seen(model, ways), expected, rtol=3e-4, atol=1e-5)


@pytest.mark.parametrize(("reconstruction", "orders"), [("constant", (1, 2)), ("linear", (2, 4))])
def test_the_depth_of_a_smooth_cloud_converges(reconstruction, orders):
    """The errors of the cells along a ray partly cancel, which beats each method's own order."""
    coarse, fine = (depth_error(cells, reconstruction) for cells in (8, 32))
    assert orders[0] < np.log(coarse / fine) / np.log(4) < orders[1]


def test_a_step_stays_sharp():
    x, _, _ = centres(6)
    for edge in (-0.7, 0, 0.7):
        density = density_for(np.where(x < edge, 1e-3, 2.0), TEMPERATURE)
        velocity = np.where(x < edge, 0, 5.0)[..., None] * np.ones(3)
        medium = mesh_gas(gmcrt.Model(mesh=cube(density, TEMPERATURE, velocity=velocity)))
        assert not medium.records[:, [0, 2, 3, 4], 1:].any()


def test_rough_gas_stays_positive_and_keeps_its_mass():
    position, width = random_leaves()
    density = np.random.default_rng(3).lognormal(0, 4, len(position))
    mesh = gmcrt.Mesh.from_leaves(
        np.array([6, 4, 10]) * R, position * R, width * R, density=density, temperature=1e4
    )
    records = mesh_gas(gmcrt.Model(mesh=mesh)).records[:, 0]
    fall = np.abs(records[:, 1:]).sum(axis=1)
    assert fall.max() == pytest.approx(1, abs=2e-7) and np.mean(fall > 0) > 0.3
    np.testing.assert_allclose(records[:, 0], density * 5 * R * line.cross_section(1e4), rtol=1e-6)


def test_the_velocity_given_to_a_vacuum_changes_no_gas():
    x, y, z = centres(8)
    inside = x**2 + y**2 + z**2 < 0.8
    flow = 30 * np.stack([x, y, z], axis=-1)
    first, second = (
        mesh_gas(gmcrt.Model(mesh=cube(1e-6 * inside, 1e4, velocity=v))).records[inside.ravel()]
        for v in (flow, flow * inside[..., None])
    )
    np.testing.assert_array_equal(first[:, 2:], second[:, 2:])
    # Two cells in a row cannot tell a slope from a step.
    long_rows = (y**2 + z**2 < 0.6)[inside]
    np.testing.assert_allclose(
        first[long_rows, 2, 1], 30 / 8 / line.thermal_velocity(1e4), rtol=1e-5
    )
