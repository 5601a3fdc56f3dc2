"""Models on meshes, which the tests and the benchmarks share."""

import numpy as np
from scipy.special import voigt_profile

import gmcrt
from gmcrt import line

R = 1e20  # cm


def centres(shape, half=(1, 1, 1)):
    """x, y and z of a grid's cells, in R."""
    shape = np.broadcast_to(shape, 3)
    axes = [((np.arange(n) + 0.5) * 2 / n - 1) * h for n, h in zip(shape, half, strict=True)]
    return np.meshgrid(*axes, indexing="ij")


def density_for(tau0, temperature):
    return line.column_from_tau0(tau0, temperature) / R


def cube(density, temperature, **fields):
    return gmcrt.Mesh(2 * R, density=density, temperature=temperature, **fields)


def sphere(cells, tau0, temperature, v_max=0, hole=0):
    """A uniform sphere, less a cone of half-angle `hole` in degrees about +z.

    A cell holds gas if its centre does.
    """
    x, y, z = centres(cells)
    r = np.sqrt(x**2 + y**2 + z**2)
    inside = (r <= 1) & (z <= r * np.cos(np.radians(hole)))
    velocity = {"velocity": v_max * np.stack([x, y, z], axis=-1)} if v_max else {}
    return cube(inside * density_for(tau0, temperature), temperature, **velocity)


def smooth_profile(r):
    """It falls to zero at r = 1 with no slope, and its integral from the centre is 1."""
    return 15 / 8 * np.maximum(1 - r**2, 0) ** 2


def smooth_cloud(cells, tau0, temperature, v_max=0):
    """`smooth_profile` in homologous flow. A cell holds the mean density of its volume."""
    x, y, z = centres(cells)
    gauss = np.array([-1, 1]) / (np.sqrt(3) * cells)
    shares = [
        smooth_profile(np.sqrt((x + i) ** 2 + (y + j) ** 2 + (z + k) ** 2))
        for i in gauss
        for j in gauss
        for k in gauss
    ]
    velocity = {"velocity": v_max * np.stack([x, y, z], axis=-1)} if v_max else {}
    return cube(np.mean(shares, axis=0) * density_for(tau0, temperature), temperature, **velocity)


def smooth_cloud_table(tau0, temperature, v_max=0):
    """The same cloud as the keys of a spherical model."""
    r = np.linspace(0, 1, 201)
    density = smooth_profile(r) * density_for(tau0, temperature)
    profile = {"radius": r * R, "density": density, "velocity": v_max * r}
    return {"profile": profile, "temperature": temperature}


def disc(cells, **keys):
    """A rotating, dusty disc with a wind, warmer off its plane, and a source off its centre."""
    x, y, z = centres(cells)
    q = x**2 + y**2
    f = 0.002 + np.exp(-q / (2 * 0.4**2) - z**2 / (2 * 0.15**2))
    spin = 30 / np.sqrt(q + 0.4**2)
    velocity = np.stack([-spin * y, spin * x, 40 * z], axis=-1)
    mesh = cube(2e17 * f / R, 300 + 2700 * z**2, velocity=velocity, dust_opacity=2 * f / R)
    source = {"source_position": np.array([0.2, 0.05, 0.03]) * R, "source_spectrum": "line_centre"}
    return gmcrt.Model(mesh=mesh, **source | keys)


def lart_disc():
    """A disc of 32³ constant cells, with two temperatures."""
    x, y, z = centres(32)
    radius, side = np.hypot(x, y), 1e21
    density = 5e-4 * np.exp(-radius / 0.5 - np.abs(z) / 0.15) + 5e-6
    spin = 30 / np.sqrt(radius**2 + 0.09)
    mesh = gmcrt.Mesh(
        2 * side,
        density=density,
        temperature=np.where(np.abs(z) < 0.25, 5e3, 4e4),
        velocity=np.stack([10 * x - spin * y, 10 * y + spin * x, 60 * z], axis=-1),
        dust_opacity=3e-18 * density,
    )
    return gmcrt.Model(
        mesh=mesh,
        reconstruction="constant",
        phase_function="dipole",
        source_position=np.array([0.21, -0.1, 0.04]) * side,
        source_spectrum="gaussian",
        source_sigma=15,
    )


def as_octree(mesh, split):
    """The cells of a grid as leaves, with those where `split` holds cut into eight alike."""
    position, width = (a.reshape(-1, 3) for a in (mesh.tree.centres(), mesh.tree.widths()))
    split = np.ravel(split)
    parent = np.r_[np.flatnonzero(~split), np.flatnonzero(split).repeat(8)]
    corners = np.stack(centres(2), axis=-1).reshape(8, 3) / 2
    offset = np.r_[np.zeros(((~split).sum(), 3)), np.tile(corners, (split.sum(), 1))]
    fields = {name: a.reshape(-1, *a.shape[3:])[parent] for name, a in mesh.fields.items()}
    position = position[parent] + offset * width[parent]
    width = width[parent] / (1 + split[parent, None])
    return gmcrt.Mesh.from_leaves(mesh.size, position, width, **fields), parent


def lumpy_fields(shape=(4, 3, 5), tau0=300):
    """No two cells are alike in anything."""
    rng = np.random.default_rng(5)
    return {
        "density": density_for(tau0, 1e3) * rng.lognormal(0, 1, shape),
        "temperature": rng.uniform(300, 3000, shape),
        "v_turb": rng.uniform(0, 4, shape),
        "velocity": rng.normal(0, 4, (*shape, 3)),
        "dust_opacity": rng.uniform(0, 1, shape) / R,
    }


LUMPY_SIZE, LUMPY_SOURCE = np.array([2, 1.5, 1.8]) * R, np.array([0.2, -0.1, 0.3]) * R


def lumpy(tau0=300, **keys):
    return on(
        gmcrt.Mesh(LUMPY_SIZE, **lumpy_fields(tau0=tau0)), source_position=LUMPY_SOURCE, **keys
    )


def on(mesh, **keys):
    return gmcrt.Model(mesh=mesh, **{"source_spectrum": "line_centre"} | keys)


def slab(tau0, temperature, **keys):
    keys = {"source_spectrum": "line_centre"} | keys
    return gmcrt.Model(medium="slab", tau0=tau0, temperature=temperature, **keys)


def staircase(tau0, temperature):
    """Constant cells whose steps are just small enough for jumps to cross."""
    x, _, z = centres(32)
    density = density_for(tau0, temperature) * np.exp(0.3 * (x - z))
    return on(cube(density, temperature), reconstruction="constant", source_position=[0, 0, R / 4])


def chequered(tau0, temperature):
    """An even cube, but for slight steps of temperature that make every face a wall."""
    return on(
        cube(
            density_for(tau0, temperature),
            temperature * (1 + np.indices((8, 8, 8)).sum(0) % 2 / 100),
        )
    )


def _cone(tau0, temperature):
    return on(sphere(16, tau0, temperature, hole=45), source="uniform", source_radius=0.5)


# Each with the photons that tell its scalars to about 0.2%.
JUMP_CASES = {
    "slab, 10 K, 1e4": (lambda: slab(1e4, 10), 100_000),
    "disc, 16³": (lambda: disc(16), 150_000),
    "lumpy, dusty and moving, 1e4": (lambda: lumpy(1e4), 100_000),
    "smooth cloud, 10 K, 3e4, 1 km/s, 32³": (lambda: on(smooth_cloud(32, 3e4, 10, 1)), 80_000),
    "conical hole, 10 K, 3e4, 16³": (lambda: _cone(3e4, 10), 100_000),
}
THICK_CASES = {
    "slab, 10 K, 1e8": (lambda: slab(1e8, 10), 40_000),
    "staircase, 10 K, 1e8": (lambda: staircase(1e8, 10), 40_000),
    "walls everywhere, 10 K, 1e7": (lambda: chequered(1e7, 10), 30_000),
    "smooth cloud, 10 K, 1e8, 2 km/s, 48³": (lambda: on(smooth_cloud(48, 1e8, 10, 2)), 30_000),
}


def depths_seen(model, ways):
    """Towards observers of a point source, where nothing that is stopped goes on."""
    run = {"photons": 2, "seed": 1, "pixels": 2, "velocity_bins": 8, "acceleration": "none"}
    result = gmcrt.simulate(model, observers=ways, cell_tallies=False, **run)
    return -np.log([observer.escape_fraction.value for observer in result.observers])


def depth_error(cells, reconstruction):
    """The rms relative error of the depth along 100 rays out of an expanding smooth cloud."""
    tau0, temperature, beta, start = 5, 1e4, 3, np.array([0.23, -0.11, 0.17])
    ways = np.random.default_rng(1).normal(size=(100, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    speed = beta * line.thermal_velocity(temperature)
    model = on(
        smooth_cloud(cells, tau0, temperature, speed),
        reconstruction=reconstruction,
        destruction_probability=1,
        source_position=start * R,
        source_velocity=speed * start,
    )
    s = np.linspace(0, 1.5, 3001)
    density = smooth_profile(np.linalg.norm(start + s[:, None, None] * ways, axis=-1))
    profile = np.sqrt(np.pi) * voigt_profile(beta * s, np.sqrt(0.5), line.damping(temperature))
    exact = tau0 * np.trapezoid(density * profile[:, None], s, axis=0)
    return float(np.sqrt(np.mean((depths_seen(model, ways) / exact - 1) ** 2)))


def excess(found, expected):
    """One estimate over another, less 1."""
    error = np.hypot(found.error, expected.error) / abs(expected.value)
    return gmcrt.Estimate(found.value / expected.value - 1, error)


def force_misfit(result, expected):
    """χ² for each component of the cells' forces, which is 1 if they differ by noise alone.

    Cells that few photons reach are left out, since their errors are far from Gaussian.
    """
    ours, theirs = result.cells.force_density, expected.cells.force_density
    error = np.hypot(ours.error, theirs.error)
    known = (expected.cells.energy_density.relative_error < 0.2)[..., None] & (error > 0)
    return float(np.mean(((ours.value - theirs.value)[known] / error[known]) ** 2))
