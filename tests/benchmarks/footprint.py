"""The bounds on memory and disk, against the peaks of real runs. Each ratio should be above 1.

PYTHONPATH=tests python tests/benchmarks/footprint.py [NAME ...]
"""

import sys
import tempfile
from pathlib import Path

from support import peaks

OBSERVERS = "--observers=0,0,1;1,0,0;0,1,0"
SPHERE = ["--temperature=1e4", "--tau0=1e7"]
BRUTE = ["--acceleration=none"]
THIN = ["--temperature=1e4", "--tau0=3", *BRUTE]
RUNS = {
    "sphere": (None, [*THIN, "--photons=1e5"]),
    "jumps": (None, [*SPHERE, "--photons=2000"]),
    "many bins": (
        None,
        [*THIN, "--photons=3e5", "--shells=500", "--frequency-bins=4000", "--angle-bins=100"],
    ),
    "photon list": (None, [*THIN, "--photons=3e6", "--photon-list"]),
    "slab": (None, [*THIN, "--medium=slab", "--photons=1e5"]),
    "cubes": (None, [*SPHERE, "--photons=3000", OBSERVERS, "--pixels=150", "--velocity-bins=100"]),
    "grid": (peaks.grid, [*BRUTE, "--photons=20", "--no-cell-tallies"]),
    "grid, cells, few photons": (peaks.grid, [*BRUTE, "--photons=20"]),
    "grid, cells": (peaks.grid, [*BRUTE, "--photons=1e5"]),
    "grid, jumps": (lambda: peaks.grid(48, 1e7), ["--photons=500"]),
    "grid, observers": (
        lambda: peaks.grid(48, 1e5),
        ["--photons=2000", OBSERVERS, "--photon-list"],
    ),
    "grid, thick": (lambda: peaks.grid(128, 1e5), [*BRUTE, "--photons=8000"]),
    "wide temperatures": (lambda: peaks.grid(16, 1e9, (10, 1e7)), ["--photons=20"]),
    "octree": (peaks.octree, [*BRUTE, "--photons=20", "--no-cell-tallies"]),
    "octree, cells": (peaks.octree, [*BRUTE, "--photons=3e4"]),
}


def main():
    print(f"{'MB, real and bound':26}{'resident':>24}{'address space':>24}{'disk':>24}")
    for name in sys.argv[1:] or RUNS:
        make, flags = RUNS[name]
        with tempfile.TemporaryDirectory() as folder:
            if make:
                make().save(Path(folder, "gas.h5"))
                flags = [*flags, "--mesh=gas.h5"]
            found = peaks.measure(Path(folder), *flags, "--threads=2", GMCRT_CACHE_DIR="off")
        cells = (f"{a / 1e6:10.1f}{b / 1e6:8.1f}{b / a:6.2f}" for a, b in found)
        print(f"{name:26}{''.join(cells)}", flush=True)


if __name__ == "__main__":
    main()
