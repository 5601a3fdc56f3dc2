"""What the line's physics costs, as the tables of docs/performance.md.

Run on an idle machine: PYTHONPATH=tests python tests/benchmarks/line_physics.py [--before PYTHON]

With --before, the interpreter of an installation without this physics runs plain models in turn
with ours. --size scales every photon count.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys

import numpy as np
from printing import print_header, print_row, rounded

from gmcrt import line
from support.timing import timed

STATIC = {"temperature": 1e4, "tau0": 1e5}
EXPANDING = STATIC | {"v_max": 200}
WIND = STATIC | {"v_max": 20, "density_exponent": -2, "velocity_exponent": 0.5, "inner_radius": 0.1}
DEUTERIUM = {"deuterium_abundance": 3e-5}
# Hydrogen's Doppler parameter gives Mg II nearly the same a, and so the same histories.
DOUBLET = {"line": "MgII", "temperature": None, "doppler_b": 12.85}
DESTRUCTION = {"destruction_probability": 7.5e-8}
REAL = {"acceleration": "none"}

PLAIN = {
    "static": (STATIC, 300, REAL),
    "expanding": (EXPANDING, 2000, REAL),
    "wind": (WIND, 300, REAL),
    "jumps": ({"temperature": 9084, "tau0": 5e8, "w": 20}, 5000, {}),
    "jumps, wind": (WIND | {"tau0": 1e7}, 2000, {}),
}
# Needs nothing but what both installations have. It answers each line with the time of a step.
SERVER = """
import json, sys, time
from gmcrt import Model, Settings
from gmcrt.problem import build_problem
for line in sys.stdin:
    model, photons, run = json.loads(line)
    worker = build_problem(Model(**model), Settings(**run)).worker(1)
    worker.submit(0, photons)
    start, done = time.process_time(), []
    while not done:
        done = worker.advance(1.0, True)
    print((time.process_time() - start) / done[0][2]["steps"], flush=True)
"""


def plain_models(before, size, rounds):
    print("plain model    time per step, over that before: median (quartiles)")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    elsewhere = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with (
        subprocess.Popen([sys.executable, "-c", SERVER], **pipes) as ours,
        subprocess.Popen([before, "-c", SERVER], env=elsewhere, **pipes) as theirs,
    ):

        def ask(server, *case):
            print(json.dumps(case), file=server.stdin, flush=True)
            return float(server.stdout.readline())

        for name, (model, photons, run) in PLAIN.items():
            case = model, scaled(photons, size), run
            ratios = [ask(ours, *case) / ask(theirs, *case) for _ in range(rounds)]
            low, median, high = statistics.quantiles(ratios)
            print(f"{name:14} {median:.3f} ({low:.3f} to {high:.3f})", flush=True)


def scaled(photons, size):
    return max(int(size * photons), 1)


def per_scattering(size):
    """Against one line with the same kind of phase function, and with the default one."""

    def rates(keys):
        cases = [PLAIN[name] for name in ("static", "expanding", "wind")]
        runs = [timed(gas | keys, scaled(4 * n, size), repeats=2, **REAL) for gas, n, _ in cases]
        return np.array([run.scattering_rate for run in runs])

    plain = [rates({}), rates({"phase_function": "core_wing"})]
    print_header("Cost of a real scattering", "Over isotropic Lyα", "Over Lyα with `core_wing`")
    features = {"Deuterium": DEUTERIUM, "A doublet": DOUBLET, "Destruction": DESTRUCTION}
    for label, keys in features.items():
        costs = np.array(plain) / rates(keys)
        print_row(label, *(f"{cost.min():.2f}–{cost.max():.2f}" for cost in costs))


def gain_of_jumps(size):
    """Brute force would take seconds for a photon, so its rate is measured in a thinner cloud."""

    def gain(gas):
        jumps = timed(gas | {"tau0": 1e5 / line.damping(gas["temperature"])}, scaled(5000, size))
        real = timed(gas | {"tau0": 1e5}, scaled(1000, size), **REAL)
        return rounded(jumps.scattering_rate / real.scattering_rate, 2)

    print_header("Speed of jumps over real scatterings", "100 K", "10⁴ K")
    for label, keys in {
        "Lyα alone": {},
        "Deuterium": DEUTERIUM,
        "Destruction, p = 7.5×10⁻⁸": DESTRUCTION,
        "Destruction, p = 10⁻⁶": {"destruction_probability": 1e-6},
    }.items():
        print_row(label, *(gain(keys | {"temperature": kelvin}) for kelvin in (100, 1e4)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", metavar="PYTHON")
    parser.add_argument("--size", type=float, default=1.0)
    parser.add_argument("--rounds", type=int, default=9)
    arguments = parser.parse_args()
    if arguments.before:
        plain_models(arguments.before, arguments.size, arguments.rounds)
    per_scattering(arguments.size)
    gain_of_jumps(arguments.size)


if __name__ == "__main__":
    main()
