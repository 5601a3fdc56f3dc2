"""What `Solver.update` costs in processor time with warm jump tables, and whether it leaks.

Run on an idle machine: PYTHONPATH=tests python tests/benchmarks/update.py [CELLS [UPDATES]]
"""

import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

import gmcrt
from gmcrt.driver import job, solver

PC = 3.0857e18
PARTS = {
    "Mesh.replace": (gmcrt.Mesh, "replace"),
    "Model": (gmcrt.Model, "__init__"),
    "build_grid": (job, "build_grid"),
    "build_problem": (solver, "build_problem"),
}


def cloud(cells, seed):
    """Cold, turbulent gas with 1e22 atoms/cm² from centre to face, in a box 20 pc wide."""
    white = np.random.default_rng(seed).standard_normal((4, cells, cells, cells))
    noise = sum(s**1.5 * gaussian_filter(white, (0, s, s, s), mode="wrap") for s in (1, 3, 9))
    noise /= noise.std()
    contrast = np.exp(1.5 * noise[0])
    contrast /= contrast.mean()
    return {
        "density": contrast * 1e22 / (10 * PC),
        "velocity": 3 * np.stack(noise[1:], axis=-1),
        "temperature": np.clip(100 * contrast**-0.3, 10, 1e4),
    }


def charge(seconds, name, function):
    """The function, with its processor time added to `seconds[name]`."""

    def timed(*arguments, **keys):
        before = time.process_time()
        value = function(*arguments, **keys)
        seconds[name] += time.process_time() - before
        return value

    return timed


def resident():
    return int(Path("/proc/self/status").read_text().partition("VmRSS:")[2].split()[0]) / 1e3


def main(cells=64, updates=20):
    gases, seconds = [cloud(cells, seed) for seed in (1, 2)], defaultdict(float)
    # The run after each update is there for its memory and its fixed cost, so its light is far
    # enough from the line to leave at once.
    mesh = gmcrt.Mesh(20 * PC, **gases[0])
    model = gmcrt.Model(mesh=mesh, source_spectrum="gaussian", source_sigma=5000)
    loop = gmcrt.Solver(model, seed=1, threads=1)
    for gas in gases:
        loop.update(**gas)
    for name, (owner, attribute) in PARTS.items():
        setattr(owner, attribute, charge(seconds, name, getattr(owner, attribute)))
    rows, megabytes = defaultdict(list), []
    for step in range(updates):
        seconds.clear()
        charge(seconds, "update", loop.update)(**gases[step % 2])
        seconds["the solver's own"] = seconds["update"] - sum(seconds[name] for name in PARTS)
        charge(seconds, "then run(1)", loop.run)(1)
        for name, value in seconds.items():
            rows[name].append(value)
        megabytes.append(resident())
    print(f"{cells}³ cells: median seconds of {updates} updates")
    for name, values in rows.items():
        print(f"  {name:18}{statistics.median(values):.4f}")
    half = updates // 2
    print(f"Most MB held: {max(megabytes[:half]):.1f}, and later {max(megabytes[half:]):.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
