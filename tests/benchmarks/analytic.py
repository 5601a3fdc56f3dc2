"""Time the analytic solutions, each from a new Sphere so that nothing is cached.

It prints the table of docs/performance.md.

python tests/benchmarks/analytic.py
"""

import timeit
from functools import partial

import numpy as np
from printing import print_header, print_row, rounded

from gmcrt.analytic import Sphere

A_TAU0 = 2.5e5
POINTS = 1000
W_VALUES = [0, 1, 20, 320]
SOURCES = {
    "Point": {},
    "Uniform": {"source": "uniform"},
    "Source radius 0.1": {"source": "uniform", "source_radius": 0.1},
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
    print_header("Milliseconds", *SOURCES)
    for name in SCALARS + SPECTRA + PROFILES:
        times = [
            max(milliseconds(partial(evaluate, name, w, source)) for w in W_VALUES)
            for source in SOURCES.values()
        ]
        print_row(f"`{name}`", *(rounded(time, 2) for time in times))


if __name__ == "__main__":
    main()
