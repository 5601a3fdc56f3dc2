"""What ten times the cells cost the driver, and the memory of a 256^3 mesh.
It prints the tables of docs/performance.md.

    python tests/benchmarks/mesh_scaling.py [times | memory] [CELLS A SIDE]

`times` needs an idle core. In its confined model, dust keeps the photons near the source, so that
they do the same work in both meshes and only the arrays differ. In its refined model, one cloud is
cut into more cells, of which a photon must cross more. A round costs what the calling thread
spends, polling included. `memory` needs Linux and an MPI launcher.
"""

import json
import re
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
from printing import print_header, print_row, rounded

import gmcrt
from gmcrt.driver.connect import connected
from gmcrt.driver.threads import MapTotals
from gmcrt.problem import build_problem
from gmcrt.support import memory
from support import processes

SECONDS = 4
CELL = 1e17  # cm
BATCHES = 2000


def confined(side):
    gas = {"density": 0.05, "temperature": 1e4, "dust_opacity": 1 / CELL}
    return gmcrt.Model(mesh=gmcrt.Mesh(side * CELL, shape=(side,) * 3, **gas))


def cloud_fields(side):
    """A clumpy, warm and dusty wind of τ0 near 1e5, with every field different in each cell."""
    x = np.linspace(-1, 1, side)
    position = np.stack(np.meshgrid(x, x, x, indexing="ij"), axis=-1)
    square = np.einsum("...i,...i", position, position)
    density = 2 * np.exp(-2 * square) * (1.5 + np.sin(9 * position).prod(axis=-1))
    return {
        "density": density,
        "velocity": 30 * position,
        "temperature": 1e4 * (1 + 0.2 * square),
        "dust_opacity": 1e-20 * density,
    }


def refined(side):
    return gmcrt.Model(mesh=gmcrt.Mesh(2e18, **cloud_fields(side)))


def times(kind, side):
    """Processor time on one thread, without the set-up."""
    model = {"confined": confined, "refined": refined}[kind](side)
    count, marks = MapTotals.count, []

    def mark(maps, rounds):
        marks.append((rounds, time.thread_time()))
        count(maps, rounds)

    MapTotals.count = mark
    pace = gmcrt.simulate(model, seed=1, threads=1, wall_time=30, photons=2000).runs[0]
    marks.clear()
    photons = round(SECONDS * pace.photons / pace.cpu_time)
    run = gmcrt.simulate(model, seed=1, threads=1, photons=photons).runs[0]
    (first, began), (last, ended) = marks[0], marks[-1]
    peak = memory.peak()

    kernel, seconds = build_problem(model, gmcrt.Settings()).kernel, []
    for batches in ([(0, BATCHES)], [(photon, 1) for photon in range(BATCHES)]):
        worker, before = kernel.worker(1), time.process_time()
        for batch in batches:
            worker.submit(*batch)
        while worker.finished < BATCHES:
            worker.advance(0.002, True)
        seconds.append(time.process_time() - before)
    return {
        "A photon, µs": 1e6 * run.cpu_time / run.photons,
        "A batch, ms": 1e3 * (seconds[1] - seconds[0]) / BATCHES,
        "A round, ms": 1e3 * (ended - began) / max(last - first, 1),
        "Peak memory, GB": peak / 1e9,
    }


def write(side, path):
    gmcrt.Mesh(2e18, **cloud_fields(side)).save(path)


def held(mesh, output, photons, keys):
    """The peak of rank 0, and all that the ranks hold as the run ends, with shared pages once."""
    collect, shares = MapTotals.collect, []

    def measure_share(*arguments):
        collect(*arguments)
        rollup = Path("/proc/self/smaps_rollup").read_text()
        shares.append(1024 * int(re.search(r"^Pss: +(\d+)", rollup, re.M)[1]))

    MapTotals.collect = measure_share
    model = refined(mesh) if isinstance(mesh, int) else gmcrt.Model(mesh=mesh)
    gmcrt.simulate(model, seed=1, photons=photons, output=output, **keys)
    with connected(None) as comm:
        together = sum(comm.gather(shares[-1]))
        return comm.is_root and {"peak": memory.peak(), "together": together}


def measure(ranks, task, *arguments):
    launcher = processes.mpiexec(ranks) if ranks > 1 else []
    processes.TIMEOUT = 1800
    done = processes.run(*launcher, sys.executable, __file__, task.__name__, json.dumps(arguments))
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout or "null")


def report_times(side=92):
    sides = (side, 2 * round(side * 10 ** (1 / 3) / 2))
    kinds = {"refined": "A wind", "confined": "Light confined by dust"}
    rows = {
        f"{label}, {each}³": measure(1, times, kind, each)
        for kind, label in kinds.items()
        for each in sides
    }
    print_header("Model and cells", *next(iter(rows.values())))
    for name, found in rows.items():
        print_row(name, *(rounded(value, 2) for value in found.values()))


def report_memory(side=256):
    with tempfile.TemporaryDirectory() as folder:
        mesh, output = f"{folder}/gas.h5", f"{folder}/out.h5"
        measure(1, write, side, mesh)
        print_header(f"Run on {side}³ cells", "Peak of rank 0", "All ranks, at the end")
        for name, ranks, source, file, photons, keys in [
            ("2 threads, from a mesh file", 1, mesh, output, 10_000, {"threads": 2}),
            ("2 ranks, resuming that run", 2, mesh, output, 15_000, {}),
            ("2 threads, from float64 arrays", 1, side, None, 5000, {"threads": 2}),
            (
                "2 threads, from a file, without cell tallies",
                1,
                mesh,
                None,
                5000,
                {"threads": 2, "cell_tallies": False},
            ),
        ]:
            found = measure(ranks, held, source, file, photons, keys)
            print_row(name, *(f"{found[part] / 1e9:.1f} GB" for part in ("peak", "together")))


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (times, write, held)}
    words = sys.argv[1:]
    if len(words) == 2 and words[1].startswith("["):
        if found := tasks[words[0]](*json.loads(words[1])):
            print(json.dumps(found))
    else:
        reports = {"times": report_times, "memory": report_memory}
        for name in words[:1] or reports:
            reports[name](*map(int, words[1:]))
