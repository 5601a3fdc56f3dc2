"""The bias of jumps, in per cent, as the tables of docs/jumps.md.

PYTHONPATH=tests python tests/benchmarks/jump_bias.py {real,tolerance,theory} [FOLDER]

Each takes from 20 minutes to 2 hours of one core. The runs of `real` without jumps are kept in
FOLDER and resume.
"""

import argparse
import re
from pathlib import Path

import numpy as np

import gmcrt
from support.bias_cases import CASES

NAMES = ("trapping_time", "force_multiplier", "n_scatterings", "characteristic_radius")


def offset(ours, value, error):
    return 100 * (ours.value / value - 1), 100 * np.hypot(ours.error, error) / abs(value)


def print_row(label, offsets):
    print(
        f"| {label} | " + " | ".join(f"{v:+.2f} ± {e:.2f}" for v, e in offsets) + " |", flush=True
    )


def offsets(result, expected, names=NAMES):
    pairs = [(result.scalars[name], expected.scalars[name]) for name in names]
    return [offset(ours, theirs.value, theirs.error) for ours, theirs in pairs]


def against_real_scatterings(folder):
    for name, (keys, photons) in CASES.items():
        model, path = gmcrt.Model(**keys), folder / (re.sub(r"[^\w-]+", "_", name) + ".h5")
        real = gmcrt.simulate(model, photons=photons, seed=1, acceleration="none", output=path)
        jumps = gmcrt.simulate(model, photons=max(2 * photons, 600_000), seed=2)
        print_row(name, offsets(jumps, real, (*NAMES, "mean_mu")))


def against_a_small_tolerance(_):
    for keys, photons in [
        ({"temperature": 10, "tau0": 1e5}, 3_000_000),
        ({"temperature": 9084, "tau0": 5e8, "w": 20}, 3_000_000),
    ]:
        model = gmcrt.Model(**keys)
        print(model)
        exact = gmcrt.simulate(model, photons=photons, seed=1, jump_tolerance=0.08)
        for tolerance in (0.5, 0.35, 0.25, 0.15):
            result = gmcrt.simulate(model, photons=photons, seed=2, jump_tolerance=tolerance)
            print_row(f"{tolerance} | {result.steps / photons:.0f}", offsets(result, exact))


def against_theory(_):
    for source, w in [("point", 0), ("point", 5), ("uniform", 0), ("uniform", 5)]:
        model = gmcrt.Model(temperature=10, tau0=1e10, w=w, source=source)
        result = gmcrt.simulate(model, photons=100_000 if source == "point" else 1_500_000, seed=1)
        theory = gmcrt.analytic.Sphere(a_tau0=model.a_tau0, w=w, source=source, tau0=model.tau0)
        row = [offset(result.scalars[name], getattr(theory, name), 0) for name in NAMES]
        print_row(f"{source}, w = {w}", row)


def main():
    studies = {
        "real": against_real_scatterings,
        "tolerance": against_a_small_tolerance,
        "theory": against_theory,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("jump-bias"))
    arguments = parser.parse_args()
    if arguments.study == "real":
        arguments.folder.mkdir(exist_ok=True)
    studies[arguments.study](arguments.folder)


if __name__ == "__main__":
    main()
