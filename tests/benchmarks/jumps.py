"""The speed of jumps on one core, as the tables of docs/performance.md.

Run on an idle machine: PYTHONPATH=tests python tests/benchmarks/jumps.py [STUDY ...]
"""

import sys

import numpy as np
from printing import print_header, print_row, rounded

from support.bias_cases import graded
from support.timing import timed

PAPER = {"temperature": 9084, "tau0": 5e8}
SHELL = {"temperature": 1e4, "column_density": 1e20, "medium": "shell", "v_exp": 200}
FLOWS = {
    "9084 K, τ0 = 5×10⁸, static": (PAPER, 15_000, {}),
    "The same at w = 20": (PAPER | {"w": 20}, 15_000, {}),
    "The same at w = 20, with `shells = 1`": (PAPER | {"w": 20}, 15_000, {"shells": 1}),
    "The same at w = 320": (PAPER | {"w": 320}, 15_000, {}),
    "A shell of 10²⁰ cm⁻² at 200 km/s": (SHELL, 200_000, {}),
    "That shell without jumps": (SHELL, 4000, {"acceleration": "none"}),
}
MODES = {
    "jumps": ({}, 20_000),
    "none": ({"acceleration": "none"}, 500),
    "core skipping, x_crit = 1": ({"x_crit": 1}, 500),
    "core skipping, dynamic": ({"x_crit": "dynamic"}, 1000),
}


def steps(run):
    return f"{rounded(run.steps)} ({run.result.jumps / run.result.photons:.0f})"


def flows():
    print_header("Model, with a point source", "Photons/s", "Steps (jumps)")
    for name, (model, photons, keys) in FLOWS.items():
        run = timed(model, photons, repeats=2, **keys)
        print_row(name, rounded(run.photon_rate), steps(run))


def depths():
    print_header("Steps (jumps)", "τ0 = 10⁴", "10⁶", "10⁸", "10¹⁰", "10¹²")
    for name, temperature in {"10 K": 10, "10⁴ K": 1e4}.items():
        models = [{"temperature": temperature, "tau0": 10.0**n} for n in range(4, 13, 2)]
        print_row(name, *(steps(timed(model, 2000)) for model in models))


def gradients():
    columns = {"10²⁰ cm⁻²": 1e20, "10²¹ cm⁻²": 1e21}
    r = np.linspace(0, 1, 101)

    def ratio(column, centre, speed):
        even = {"column_density": column, "temperature": centre * 30**0.5, "v_max": speed}
        rising = graded(column, centre * 30**r, velocity=speed * r, r=r)
        return f"{timed(rising, 2000).steps / timed(even, 2000).steps:.2f}"

    print_header("T at the centre, and speed at the edge", *columns)
    for centre, speed in [(1000, 0), (1000, 20), (1000, 200), (100, 0), (100, 20)]:
        print_row(f"{centre} K, {speed} km/s", *(ratio(n, centre, speed) for n in columns.values()))


def precision():
    print_header("Acceleration", "Time, over that of jumps", "M_F")
    costs = {}
    for name, (keys, photons) in MODES.items():
        run = timed({"temperature": 10, "tau0": 1e6}, photons, **keys)
        force = run.result.force_multiplier
        costs[name] = run.seconds * force.relative_error**2
        print_row(name, rounded(costs[name] / costs["jumps"], 2), f"{force:.1f}")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (flows, depths, gradients, precision)}
    for name in sys.argv[1:] or studies:
        studies[name]()
