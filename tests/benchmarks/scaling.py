"""How the driver scales: two ranks and two threads against one, memory, and hand-outs.
It prints the tables of docs/performance.md.

    python tests/benchmarks/scaling.py [SECONDS PER RUN] [REPEATS]

It needs two idle cores and an MPI launcher.
"""

import json
import math
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
from printing import print_header, print_row, rounded

import gmcrt
from gmcrt.driver.connect import connected
from gmcrt.driver.scheduler import MAX_OPEN_ROUNDS, Report, Scheduler, Scope
from gmcrt.results import PhotonSet
from support import processes
from support.schedule import play

MODEL = gmcrt.Model(temperature=1e4, tau0=1e7, v_max=200)
APART = "2 unconnected processes"
REQUESTS = 40_000
IN_FLIGHT = 100
PROJECTED_RANKS = 10_000
# A run starts and ends with about 30 collectives, each a tree whose levels poll every 10 ms.
COLLECTIVE_SECONDS = 30 * math.log2(PROJECTED_RANKS) * 0.01
# Besides its grants each rank costs the root its first and last messages, and some gathers.
MESSAGES_PER_RANK = 10
# Each rank has about this many ranges of ids in a round.
RANGES_PER_RANK = 8


def transport(photons, threads, photon_list=False):
    with tempfile.TemporaryDirectory() as folder, connected(None) as comm:
        output = comm.broadcast(f"{folder}/out.h5")
        began = time.monotonic()
        keys = {"photons": photons, "threads": threads, "photon_list": photon_list}
        model = MODEL.replace(tau0=1) if photon_list else MODEL
        run = gmcrt.simulate(model, seed=1, output=output, **keys).runs[0]
        whole = time.monotonic() - began
        peaks = comm.gather(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    unit = 1e-6 if sys.platform == "darwin" else 1.024e-3
    times = {"transport": run.wall_time, "whole": whole}
    return peaks and times | {"megabytes": max(peaks) * unit}


def hand_outs():
    """The root's processor time for each request of a rank that never stops asking."""
    with connected(None) as comm:
        scheduler = Scheduler(Scope(0, 0, 10**15), [32] * PROJECTED_RANKS)
        scheduler.first_grants()
        received, began = 0, time.thread_time()
        for _ in range(0 if comm.is_root else IN_FLIGHT):
            comm.send(0, Report(True, 0, {}))
        while received < REQUESTS:
            for sender, message in comm.receive():
                received += 1
                if comm.is_root:
                    scheduler.read(sender, message)
                    for rank, grant in scheduler.answer(1.0):
                        comm.send(rank, grant)
                elif received <= REQUESTS - IN_FLIGHT:
                    comm.send(0, Report(True, 0, {}))
        return comm.is_root and {"seconds": (time.thread_time() - began) / REQUESTS}


def joining_ids():
    """The root's processor time to name the pending photons of a checkpoint."""
    ranges = MAX_OPEN_ROUNDS * RANGES_PER_RANK * PROJECTED_RANKS
    # Every rank is in the middle of one range.
    first = np.random.default_rng(0).permutation(ranges)[PROJECTED_RANKS:].astype(np.uint64)
    began = time.process_time()
    PhotonSet.of_ranges(1, np.column_stack([first, np.ones_like(first)]))
    return time.process_time() - began


def measure(ranks, task, *arguments):
    launcher = processes.mpiexec(ranks) if ranks > 1 else []
    done = processes.run(*launcher, sys.executable, __file__, task, json.dumps(arguments))
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def separately(photons):
    """Two processes that share nothing and do half each: the most that the hardware allows."""
    with ThreadPoolExecutor(2) as pool:
        halves = list(pool.map(lambda _: measure(1, "transport", photons // 2, 1), range(2)))
    return {name: statistics.harmonic_mean([half[name] for half in halves]) for name in halves[0]}


def main(seconds=10.0, repeats=3):
    trial = gmcrt.simulate(MODEL, threads=1, wall_time=3)
    photons = round(trial.photons / trial.runs[0].wall_time * seconds)
    layouts = {"1 rank": (1, 1), "2 ranks": (2, 1), "2 threads": (1, 2)}
    runs = {name: [] for name in (*layouts, APART)}
    for _ in range(int(repeats)):
        for name, (ranks, threads) in layouts.items():
            runs[name].append(measure(ranks, "transport", photons, threads))
        runs[APART].append(separately(photons))
    best = {name: min(found, key=lambda run: run["transport"]) for name, found in runs.items()}
    print_header("Layout", "Speed-up", "With the set-up", "MB per process")
    for name, run in best.items():
        gains = [best["1 rank"][part] / run[part] for part in ("transport", "whole")]
        print_row(name, *(f"{gain:.2f}" for gain in gains), f"{run['megabytes']:.0f}")

    print_header("On rank 0", "Cost")
    for name, listed in {"10⁶": 10**6, "4×10⁶": 4 * 10**6}.items():
        megabytes = measure(2, "transport", listed, 1, True)["megabytes"]
        print_row(f"Peak memory with a list of {name} photons", f"{megabytes:.0f} MB")
    cost, joining = measure(2, "hand_outs")["seconds"], joining_ids()
    print_row("Handing out one range of photons", f"{rounded(cost * 1e6, 2)} µs")
    print_row("Collecting the photon ids of 10 000 ranks at a stop", f"{rounded(joining, 2)} s")

    fixed = COLLECTIVE_SECONDS + PROJECTED_RANKS * MESSAGES_PER_RANK * cost + joining
    speeds = [5000 * (1 + rank % 2) for rank in range(PROJECTED_RANKS)]
    print_header("Length of the run", "Hand-outs per second", "Load on rank 0", "Efficiency")
    for name, length in {"1 minute": 60, "10 minutes": 600}.items():
        balance, rate = play(PROJECTED_RANKS, length * sum(speeds), speeds)
        efficiency = length / (length / balance + fixed)
        print_row(name, rounded(rate, 2), f"{rate * cost:.0%} of a core", f"{efficiency:.0%}")


if __name__ == "__main__":
    tasks = {"transport": transport, "hand_outs": hand_outs}
    if len(sys.argv) == 3 and sys.argv[1] in tasks:
        if found := tasks[sys.argv[1]](*json.loads(sys.argv[2])):
            print(json.dumps(found))
    else:
        main(*map(float, sys.argv[1:]))
