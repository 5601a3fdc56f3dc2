"""gmcrt beside LaRT and RASCAS, in turn on one core, as the table of docs/performance.md.

Build them as other_codes.py says, and run on an idle machine:

    PYTHONPATH=tests python tests/benchmarks/peers.py --lart LaRT/LaRT.x --rascas RASCAS

The rates are in processor time, without the set-up.
"""

import argparse
import statistics

import numpy as np
from other_codes import lart, rascas
from printing import print_header, print_row, rounded, spread, vector_sets

from support.timing import timed

THIN = {"temperature": 1e4, "tau0": 1e5}
THICK = {"temperature": 9084, "tau0": 5e8, "v_max": 200}
# So few cells that crossing them costs next to nothing.
OCTANT = {"cells": 16, "xyz_symmetry": True}
SKIPPING = {"core_skip": True, "core_skip_global": True, "spectral_type": "voigt"}
ROUNDS = 3


def compare(case, theirs, ours):
    """`theirs` has a function for each code, and `ours` is one of the instruction set."""
    sets = vector_sets()
    rounds = [([rate() for rate in theirs.values()], [*map(ours, sets)]) for _ in range(ROUNDS)]
    others, own = (np.transpose(rates) for rates in zip(*rounds, strict=True))
    medians = [rounded(statistics.median(rates)) for rates in others]
    first = [case, ", ".join(map(" ".join, zip(theirs, medians, strict=True)))]
    for label, rates in zip(sets.values(), own, strict=True):
        print_row(*first, label, rounded(statistics.median(rates)), spread(rates / others.max(0)))
        first = ["", ""]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lart", required=True, help="its program")
    parser.add_argument("--rascas", required=True, help="the top folder of its source")
    paths = parser.parse_args()

    def real(name):
        model = THIN | {"source_spectrum": "line_centre"}
        return timed(model, 2000, acceleration="none", instruction_set=name).scattering_rate / 1e6

    print_header("Case", "Their rate", "Instructions", "gmcrt's rate", "Ratio")
    compare(
        "10⁴ K, τ0 = 10⁵, static, no acceleration; 10⁶ scatterings/s",
        {
            "LaRT": lambda: lart(paths.lart, 100, **THIN, **OCTANT).scattering_rate / 1e6,
            "RASCAS": lambda: rascas(paths.rascas, 100, **THIN).scattering_rate / 1e6,
        },
        real,
    )
    compare(
        "9084 K, τ0 = 5×10⁸, 200 km/s, jumps against LaRT's global core skipping; photons/s",
        {"LaRT": lambda: lart(paths.lart, 10_000, **THICK, **OCTANT, **SKIPPING).photon_rate},
        lambda name: timed(THICK, 40_000, instruction_set=name).photon_rate,
    )


if __name__ == "__main__":
    main()
