"""The speed of jumps on one core.

Run on an idle machine: PYTHONPATH=tests python tests/benchmarks/jumps.py [STUDY ...]
"""

import sys

import numpy as np

from support.bias_cases import graded
from support.timing import timed

PAPER = {"temperature": 9084, "tau0": 5e8}
SHELL = {"temperature": 1e4, "column_density": 1e20, "medium": "shell", "v_exp": 200}
MODES = {
    "jumps": ({}, 20_000),
    "none": ({"acceleration": "none"}, 500),
    "x_crit = 1": ({"x_crit": 1}, 500),
    "x_crit dynamic": ({"x_crit": "dynamic"}, 1000),
}


def cost(run):
    jumps = run.result.jumps / run.result.photons
    return (
        f"{run.photon_rate:6.0f} photons/s, {run.steps:6.0f} steps each, {jumps:5.0f} of them jumps"
    )


def flows():
    print("T = 9084 K, tau0 = 5e8, point source")
    for w in (0, 1, 20, 320):
        print(f"  w = {w:3}: {cost(timed(PAPER | {'w': w}, 15_000, repeats=2))}")
    print(f"  w =  20, shells = 1: {cost(timed(PAPER | {'w': 20}, 15_000, repeats=2, shells=1))}")
    jumps, real = timed(SHELL, 200_000), timed(SHELL, 10_000, acceleration="none")
    gain = jumps.photon_rate / real.photon_rate
    print(f"Shell of 1e20 cm^-2 at 200 km/s: {cost(jumps)}; {gain:.0f} times as fast as without")


def depths():
    for temperature in (10, 1e4):
        print(f"Static sphere at {temperature:g} K")
        for tau0 in (1e4, 1e6, 1e8, 1e10, 1e12):
            run = timed({"temperature": temperature, "tau0": tau0}, 2000)
            print(f"  tau0 = {tau0:g}: {cost(run)}")


def gradients():
    print(
        "Steps where T rises by a factor 30, over those of a uniform sphere at its geometric mean"
    )
    r = np.linspace(0, 1, 101)
    for column in (1e20, 1e21):
        for centre, speed in [(1000, 0), (1000, 20), (1000, 200), (100, 0), (100, 20)]:
            even = {"column_density": column, "temperature": centre * 30**0.5, "v_max": speed}
            rising = graded(column, centre * 30**r, velocity=speed * r, r=r)
            ours, theirs = timed(rising, 2000), timed(even, 2000)
            print(
                f"  {column:g} cm^-2, from {centre} K, {speed:3} km/s: "
                f"{ours.steps / theirs.steps:.2f} in steps, "
                f"{ours.seconds / theirs.seconds:.2f} in time"
            )


def precision():
    print("Time to a 1% statistical error in M_F at 10 K, tau0 = 1e6, static")
    for name, (keys, photons) in MODES.items():
        run = timed({"temperature": 10, "tau0": 1e6}, photons, **keys)
        force = run.result.force_multiplier
        seconds = run.seconds * (force.relative_error / 0.01) ** 2
        print(f"  {name:15} {seconds:7.3f} s, M_F = {force:.1f}")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (flows, depths, gradients, precision)}
    for name in sys.argv[1:] or studies:
        studies[name]()
