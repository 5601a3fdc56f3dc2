"""The bias of jumps in spheres, in per cent, as the tables of docs/accuracy.md.

PYTHONPATH=tests python tests/benchmarks/jump_bias.py {real,line,tolerance,theory,reference}

Seeds and photon counts are fixed. `real` takes about eight minutes of one core, and the next three
one or two each. `reference` takes two hours, and prints the runs without jumps as
tests/transport/real_scatterings.toml.
"""

import argparse

import numpy as np
from printing import per_cent, print_header, print_row

import gmcrt
from support.bias_cases import CASES, LINE_CASES, REAL, THICK_CASES

COLUMNS = {
    "trapping_time": "t_trap",
    "force_multiplier": "M_F",
    "n_scatterings": "N_scat",
    "characteristic_radius": "r_c",
}
MORE_COLUMNS = COLUMNS | {"escape_fraction": "f_esc", "mean_abs_x_lab": r"⟨\|x\|⟩"}


def offset(ours, value, error):
    return per_cent(ours.value / value - 1, np.hypot(ours.error, error) / abs(value))


def without_jumps():
    for name, (keys, photons) in (CASES | LINE_CASES).items():
        result = gmcrt.simulate(gmcrt.Model(**keys), photons=photons, seed=1, acceleration="none")
        print(f'\n["{name}"]')
        for quantity in MORE_COLUMNS:
            estimate = result.scalars[quantity]
            print(f"{quantity} = [{estimate.value:.7g}, {estimate.error:.2g}]", flush=True)


def against_real_scatterings(cases=CASES, fewest=400_000):
    print_header("Model", *MORE_COLUMNS.values())
    for name, (keys, photons) in cases.items():
        jumps = gmcrt.simulate(gmcrt.Model(**keys), photons=max(photons, fewest), seed=2).scalars
        real = REAL[name]
        print_row(name, *(offset(jumps[q], *real[q]) if q in real else "" for q in MORE_COLUMNS))


def against_a_small_tolerance():
    print_header("Model", *COLUMNS.values())
    for name, (keys, photons) in THICK_CASES.items():
        model = gmcrt.Model(**keys)
        exact = gmcrt.simulate(model, photons=photons, seed=1, jump_tolerance=0.1, shells=1)
        result = gmcrt.simulate(model, photons=photons, seed=2, shells=1)
        pairs = [(result.scalars[q], exact.scalars[q]) for q in COLUMNS]
        print_row(name, *(offset(ours, theirs.value, theirs.error) for ours, theirs in pairs))


def against_theory():
    print_header("Source", *COLUMNS.values())
    for source, w in [("point", 0), ("point", 5), ("uniform", 0), ("uniform", 5)]:
        model = gmcrt.Model(temperature=10, tau0=1e10, w=w, source=source)
        result = gmcrt.simulate(model, photons=40_000 if source == "point" else 300_000, seed=1)
        theory = gmcrt.analytic.Sphere(a_tau0=model.a_tau0, w=w, source=source, tau0=model.tau0)
        row = [offset(result.scalars[name], getattr(theory, name), 0) for name in COLUMNS]
        print_row(f"{source}, w = {w}", *row)


def main():
    studies = {
        "real": against_real_scatterings,
        "line": lambda: against_real_scatterings(LINE_CASES, 0),
        "tolerance": against_a_small_tolerance,
        "theory": against_theory,
        "reference": without_jumps,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    studies[parser.parse_args().study]()


if __name__ == "__main__":
    main()
