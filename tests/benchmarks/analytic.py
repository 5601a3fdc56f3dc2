"""Time the analytic solutions, each from a new Sphere so that nothing is cached.

python tests/benchmarks/analytic.py
"""

import timeit
from functools import partial

import numpy as np

from gmcrt.analytic import Sphere

A_TAU0 = 2.5e5
POINTS = 1000
W_VALUES = [0, 1, 20, 320]
SOURCES = {
    "point": {},
    "uniform": {"source": "uniform"},
    "radius 0.1": {"source": "uniform", "source_radius": 0.1},
}
SCALARS = [
    "trapping_time",
    "force_multiplier",
    "n_scatterings_per_tau0",
    "characteristic_radius",
    "red_fraction",
    "mean_abs_x",
    "red_fraction_lab",
]
SPECTRA = ["spectrum", "cumulative_spectrum", "internal_spectrum", "spectrum_lab"]
PROFILES = ["energy_density", "force_density"]


def evaluate(name, w, source):
    attribute = getattr(Sphere(a_tau0=A_TAU0, w=w, **source), name)
    if name in SPECTRA:
        attribute(np.linspace(-3, 2, POINTS) * (A_TAU0 * (1 + w)) ** (1 / 3))
    if name in PROFILES:
        attribute(np.linspace(0, 1, POINTS))


def milliseconds(function):
    return 1e3 * min(timeit.repeat(function, number=1, repeat=9))


def main():
    print(f"ms for the slowest of w = {W_VALUES}; best of 9; arrays of {POINTS} points")
    print(f"{'':24}" + "".join(f"{label:>12}" for label in SOURCES))
    for name in SCALARS + SPECTRA + PROFILES:
        times = [
            max(milliseconds(partial(evaluate, name, w, source)) for w in W_VALUES)
            for source in SOURCES.values()
        ]
        print(f"{name:24}" + "".join(f"{time:12.2f}" for time in times))
    values = np.linspace(0, 1, 10**6)
    print(f"For scale, exp of a million values: {milliseconds(partial(np.exp, values)):.2f}")


if __name__ == "__main__":
    main()
