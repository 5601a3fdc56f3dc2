"""The set-up of jumps, with an empty cache and a warm one, against the whole of a trivial run.
Then that of an octree with shuffled leaves, against the same leaves in the order of the tree.
These are tables of docs/performance.md.

Run on an idle machine: PYTHONPATH=tests python tests/benchmarks/set_up.py [TABLE ...]
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from printing import print_header, print_row

from gmcrt import Model, Settings
from gmcrt.problem import build_problem
from support import peaks, tables

MODELS = {
    "10⁴ K falling to 100 K": tables.COOLING,
    "A halo over three decades in radius": tables.HALO,
    "An HII region in a neutral shell": tables.HII_REGION,
    "`jobs/table.toml`": Path(__file__).parents[2] / "jobs" / "swept_up_shell.csv",
}
TIME_SET_UP = """
import pickle, sys, time
from gmcrt import Settings, problem
model, start = pickle.load(sys.stdin.buffer), time.perf_counter()
ready = problem.build_problem(model, Settings())
ready.kernel
print(time.perf_counter() - start, ready.inputs.jump_tables.nbytes / 1e6)
"""


def trivial_run(folder):
    flags = ["--temperature=1e4", "--tau0=10", "--photons=16", "--overwrite", "-o", "thin.h5"]
    start = time.perf_counter()
    command = [sys.executable, "-m", "gmcrt", "run", *flags]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - start


def set_up(model, folder):
    """Seconds and megabytes, in a new process."""
    output = subprocess.check_output(
        [sys.executable, "-c", TIME_SET_UP],
        input=pickle.dumps(model),
        env=os.environ | {"GMCRT_CACHE_DIR": folder},
    )
    return [float(number) for number in output.split()]


def octree_set_up(path):
    """Processor seconds, from the file to the kernel's mesh."""
    start = time.process_time()
    build_problem(Model(mesh=path), Settings(acceleration="none"))
    return time.process_time() - start


def compare_orders():
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("shuffled.h5", "ordered.h5")]
        for ordered, path in enumerate(paths):
            (mesh := peaks.octree(36, ordered=ordered)).save(path)
        rounds = [[octree_set_up(path) for path in paths] for _ in range(2)]
    shuffled, ordered = map(min, zip(*rounds, strict=True))
    print_header("Leaves of an octree", "In the tree's order, s", "Shuffled, over that")
    print_row(
        f"{mesh.record.cells:,}".replace(",", " "), f"{ordered:.1f}", f"{shuffled / ordered:.2f}"
    )


def main():
    print_header("Model", "Tables, MB", "Empty cache, s", "Over a trivial run", "Warm cache, s")
    for name, table in (MODELS | {path: path for path in sys.argv[1:]}).items():
        with tempfile.TemporaryDirectory() as folder:
            trivial, model = min(trivial_run(folder) for _ in range(2)), Model(profile=table)
            (cold, size), (warm, _) = set_up(model, folder), set_up(model, folder)
        print_row(name, f"{size:.1f}", f"{cold:.1f}", f"{cold / trivial:.1f}", f"{warm:.2f}")
    compare_orders()


if __name__ == "__main__":
    main()
