"""The speed of meshes and their observers. docs/performance.md has the figures.

    PYTHONPATH=tests taskset -c 0 python tests/benchmarks/meshes.py [--real CMD] [--image CMD FITS]

The commands run another code without core skipping, and print a rate as their first number: the
scatterings per second of CUBE, and the photons per second of IMAGE. The latter is given the number
of photons, and writes FITS, an image of 32 × 32 pixels across the box.
"""

import argparse
import statistics

import numpy as np

import gmcrt
from gmcrt.problem import instruction_sets
from support.mesh_models import R, on, sphere
from support.timing import rate_of

CUBE, IMAGE = (64, 1e5, 1e4), (64, 1e4, 1e4)  # cells, τ0 and temperature
ROUNDS = 3


def run(model, photons, **keys):
    """The result, and the processor time of a photon without the set-up."""
    result = gmcrt.simulate(model, photons=photons, seed=1, threads=1, **keys)
    return result, result.runs[-1].cpu_time / photons


def report(title, ratios):
    spread = f"{min(ratios):.3g} to {max(ratios):.3g}"
    print(f"{title}: {statistics.median(ratios):.3g} ({spread})", flush=True)


def against_a_sphere():
    mesh = on(sphere(96, 1e8, 1e4))
    spherical = gmcrt.Model(tau0=1e8, temperature=1e4, source_spectrum="line_centre")
    ways = np.random.default_rng(1).normal(size=(10, 3))
    runs = [
        (spherical, {}),
        (mesh, {}),
        (mesh, {"observers": ways[0]}),
        (mesh, {"observers": ways}),
    ]
    found = [[run(model, 5000, **keys) for model, keys in runs] for _ in range(ROUNDS)]
    seconds = np.array([[each for _, each in row] for row in found])
    print("M_F of the sphere and the mesh:", *(r.force_multiplier for r, _ in found[0][:2]))
    report("96³ cells over the sphere", seconds[:, 1] / seconds[:, 0])
    report("One observer over none", seconds[:, 2] / seconds[:, 1])
    report("Ten observers over none", seconds[:, 3] / seconds[:, 1])


def conical_hole():
    """Without jumps a photon takes seconds, so the rate of scatterings is taken from a thinner
    cloud. That flatters brute force, whose lanes would also idle at the end."""
    keys = {"source": "uniform", "source_radius": 0.5}
    thick, thin = (on(sphere(64, tau0, 1e4, hole=45), **keys) for tau0 in (1e8, 1e5))
    ratios = []
    for _ in range(ROUNDS):
        (fast, seconds), (slow, real) = run(thick, 5000), run(thin, 1000, acceleration="none")
        ratios.append(real * fast.n_scatterings.value / slow.n_scatterings.value / seconds)
    print(f"The conical hole: {1e3 * seconds:.2f} ms a photon")
    report("Jumps over real scatterings", ratios)


def real_scatterings(command):
    model = on(sphere(*CUBE), phase_function="dipole")
    ratios = {name: [] for name in instruction_sets() if name not in ("scalar", "baseline")}
    for _ in range(ROUNDS):
        theirs = rate_of(command)
        for name, found in ratios.items():
            result, seconds = run(model, 600, acceleration="none", instruction_set=name)
            found.append(result.n_scatterings.value / seconds / theirs)
    for name, found in ratios.items():
        report(f"Scatterings per second with {name}, over theirs of {theirs:.3g}", found)


def noise(image):
    """The variance of a pixel for unit flux, from the four that symmetry makes alike."""
    return np.var([np.rot90(image / image.sum(), turns) for turns in range(4)], axis=0).mean()


def images(command, path):
    from astropy.io import fits

    model = on(sphere(*IMAGE), phase_function="dipole")
    camera = {"observers": [0, 0, 1], "pixels": 32, "field_of_view": 2 * R, "velocity_bins": 64}
    photons = 600
    rate = rate_of(f"{command} {photons}")
    theirs = noise(np.float64(fits.getdata(path))) * photons / rate
    for acceleration, photons in (("jumps", 20_000), ("none", 3000)):
        result, seconds = run(model, photons, acceleration=acceleration, **camera)
        ours = noise(result.observers[0].image.value) * photons * seconds
        print(f"Their time for the same noise, over ours with {acceleration}: {theirs / ours:.3g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real")
    parser.add_argument("--image", nargs=2)
    arguments = parser.parse_args()
    against_a_sphere()
    conical_hole()
    if arguments.real:
        real_scatterings(arguments.real)
    if arguments.image:
        images(*arguments.image)
