"""The speed of meshes and their observers, as the table of docs/performance.md.

Run on an idle machine: PYTHONPATH=tests python tests/benchmarks/meshes.py [--lart LaRT/LaRT.x]

other_codes.py says how to build LaRT. Without it, its rows are left out.
"""

import argparse

import numpy as np
from other_codes import lart
from printing import print_header, print_row, rounded, spread, vector_sets

import gmcrt
from support.mesh_models import R, on, sphere

CUBE = {"cells": 64, "tau0": 1e5, "temperature": 1e4}
IMAGE = CUBE | {"tau0": 1e4}
ROUNDS = 3


def run(model, photons, **keys):
    """The result, and the processor time of a photon without the set-up."""
    result = gmcrt.simulate(model, photons=photons, seed=1, threads=1, **keys)
    return result, result.runs[-1].cpu_time / photons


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
    forces = " against ".join(f"{result.force_multiplier:.1f}" for result, _ in found[0][1::-1])
    title = f"τ0 = 10⁸ on 96³ cells: time over that of the spherical model (M_F is {forces})"
    print_row(title, spread(seconds[:, 1] / seconds[:, 0], 2))
    print_row("That mesh with one observer: time over none", spread(seconds[:, 2] / seconds[:, 1]))
    print_row("With ten observers", spread(seconds[:, 3] / seconds[:, 1], 2))


def conical_hole():
    """Without jumps a photon takes seconds, so the rate of scatterings is taken from a thinner
    cloud. That flatters brute force, whose lanes would also idle at the end."""
    keys = {"source": "uniform", "source_radius": 0.5}
    thick, thin = (on(sphere(64, tau0, 1e4, hole=45), **keys) for tau0 in (1e8, 1e5))
    ratios = []
    for _ in range(ROUNDS):
        (fast, seconds), (slow, real) = run(thick, 5000), run(thin, 1000, acceleration="none")
        ratios.append(real * fast.n_scatterings.value / slow.n_scatterings.value / seconds)
    title = "τ0 = 10⁸ on 64³ cells with a conical hole: speed of jumps over real scatterings"
    print_row(title, spread(ratios, 2))


def real_scatterings(program):
    model, sets = on(sphere(**CUBE), phase_function="dipole"), vector_sets()
    ratios = {name: [] for name in sets}
    for _ in range(ROUNDS):
        theirs = lart(program, 100, **CUBE).scattering_rate
        for name, found in ratios.items():
            result, seconds = run(model, 600, acceleration="none", instruction_set=name)
            found.append(result.n_scatterings.value / seconds / theirs)
    for name, found in ratios.items():
        title = f"τ0 = 10⁵ on 64³ cells: real scatterings per second with {sets[name]}, over LaRT's"
        print_row(title, spread(found, 2))


def noise(image):
    """The variance of a pixel for unit flux, from the four that symmetry makes alike."""
    return np.var([np.rot90(image / image.sum(), turns) for turns in range(4)], axis=0).mean()


def images(program):
    model = on(sphere(**IMAGE), phase_function="dipole")
    camera = {"observers": [0, 0, 1], "pixels": 32, "field_of_view": 2 * R, "velocity_bins": 64}
    other = lart(program, 600, **IMAGE, pixels=32)
    theirs = noise(other.image) * other.seconds
    for title, acceleration, photons in [
        (
            "τ0 = 10⁴ on 64³ cells: LaRT's time over ours, for equal noise in an image",
            "jumps",
            20_000,
        ),
        ("The same without jumps", "none", 3000),
    ]:
        result, seconds = run(model, photons, acceleration=acceleration, **camera)
        ours = noise(result.observers[0].image.value) * photons * seconds
        print_row(title, rounded(theirs / ours, 2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lart", help="its program")
    program = parser.parse_args().lart
    print_header("Mesh", "Ratio")
    against_a_sphere()
    conical_hole()
    if program:
        real_scatterings(program)
        images(program)
