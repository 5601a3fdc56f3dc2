"""The most memory that a run can take, and whether it fits.

tests/benchmarks/footprint.py holds these bounds against the peaks of real runs.
"""

import math
import resource
from collections.abc import Sequence
from typing import NamedTuple

from gmcrt.driver.scheduler import LARGEST_LISTED_ROUND, MAX_OPEN_ROUNDS, ROUND_DEPOSIT_BYTES
from gmcrt.driver.threads import OPEN_BATCH_BYTES
from gmcrt.media import medium_of
from gmcrt.model import Model
from gmcrt.problem import Grid, gas_size
from gmcrt.results import photon_dtype, result
from gmcrt.results.tallied import map_tallies
from gmcrt.settings import Settings
from gmcrt.support import memory

_NAMES = {"cells": "cell tallies"}
_CURES = {
    "mesh": "use fewer cells, or a machine with more memory",
    "cell tallies": "set cell_tallies = false, or use fewer cells",
    "images": "use fewer pixels or observers",
    "cubes": "use fewer pixels, velocity_bins or observers",
    "threads": "use fewer threads, shells or bins",
}
_CELL_TALLY_BYTES = 96
_FIXED_BYTES = 15e6  # modules that load late, the line's tables, and HDF5's buffers
_BLOCK_BYTES = 25e6  # the temporary arrays of a block of cells
_JUMP_BYTES = 100e6  # the tables, and SciPy and the matrices that compute them
_THREAD_BYTES = 2e6
# Copies of the dense tallies: on each rank, and on the root while it derives and saves estimates.
_RANK_COPIES, _ROOT_COPIES = MAX_OPEN_ROUNDS + 3, MAX_OPEN_ROUNDS + 8
# The open rounds' escaped photons, and copies of one round's on their way to the disk.
_LISTED_ROUNDS = MAX_OPEN_ROUNDS + 4
_CELL_DEPOSIT_BYTES, _OBSERVER_DEPOSIT_BYTES = 28, 1024  # of a photon
_UNMEASURED_PHOTONS = 512  # of a thread: two first rounds, on the widest vectors

# Address space that is set aside and hardly used: a heap of glibc's for each thread, and for jumps
# the libraries and buffers of two copies of OpenBLAS.
_HEAP_RESERVE, _JUMP_RESERVE = 2**26, 200e6
_USUAL_STACK = 2**23


class Footprint(NamedTuple):
    """Bytes that a run adds to its first rank.

    Attributes:
        shared: The large arrays, which each node holds once.
        threads: The working memory of that rank's threads.
        peak: The most at any moment. The set-up frees much before the maps are made.
        neighbours: What the other ranks of its node add to that.
        reserved: Further address space, which counts only against `ulimit -v`.
        taken: The part of the peak that is in use already, by a mesh that has been read.
    """

    shared: dict[str, int]
    threads: int
    peak: float
    neighbours: float
    reserved: float
    taken: int

    def check(self) -> None:
        """Refuse a run that might not fit."""
        sizes = self.shared | {"threads": round(self.threads + self.neighbours)}
        memory.require(
            self.peak - self.taken,
            f"this run ({listed(sizes)})",
            _CURES[max(sizes, key=sizes.__getitem__)],
            reserved=self.reserved,
            neighbours=self.neighbours,
        )


def listed(sizes: dict[str, int]) -> str:
    """Such as "mesh 1.3 GB, cell tallies 1.6 GB"."""
    return ", ".join(f"{name} {memory.amount(size)}" for name, size in sizes.items())


def map_bytes(model: Model, settings: Settings, bins: Grid) -> dict[str, int]:
    """The size of a run's cell tallies, images and cubes. `bins` need not have a tree."""
    sizes = {}
    if (cells := medium_of(model).cells) and settings.cell_tallies:
        sizes["cell tallies"] = _CELL_TALLY_BYTES * cells
    maps = map_tallies(bins).items()
    return sizes | {_NAMES.get(name, name): 8 * math.prod(tally.shape) for name, tally in maps}


def footprint(
    model: Model,
    settings: Settings,
    bins: Grid,
    photons: int,
    threads: Sequence[int],
    ranks: int,
    deposit_share: float,
) -> Footprint:
    """The bound for so many photons, on so many ranks in all.

    `threads` are those of each rank on the first node, and `deposit_share` is the part of
    `ROUND_DEPOSIT_BYTES` that a round may leave with each thread.
    """
    maps = map_bytes(model, settings, bins)
    tallies = sum(8 * math.prod(tally.shape) for tally in result.tallies(model, bins).values())
    jumps = settings.acceleration == "jumps"
    kernel, building, tree, fields, taken, cells, crossed = gas_size(model)
    mesh = {"mesh": kernel + building + tree + fields} if cells else {}
    per_photon = _deposit_bytes(crossed * settings.cell_tallies, bins)
    # One more round is being added to the maps, and the first open before a photon is measured.
    room = deposit_share * ROUND_DEPOSIT_BYTES
    deposits = max((MAX_OPEN_ROUNDS + 1) * room, _UNMEASURED_PHOTONS * per_photon)
    batches = min(max(OPEN_BATCH_BYTES, tallies), 8 * tallies) + 4 * tallies
    all_threads = min(sum(threads) * deposits, photons * per_photon)
    per_thread = _THREAD_BYTES + batches + all_threads / sum(threads)
    own, *others = (count * per_thread + _RANK_COPIES * tallies for count in threads)
    rows = settings.photon_list * min(photons, _LISTED_ROUNDS * LARGEST_LISTED_ROUND)
    own += _ROOT_COPIES * tallies + 2 * rows * photon_dtype(model).itemsize

    # Other ranks get the kernel's arrays by a copy into shared memory.
    setting_up = max(building + fields, (kernel + tree) * (ranks > 1))
    running = sum(maps.values()) + own
    fixed = _FIXED_BYTES + _BLOCK_BYTES * bool(cells) + _JUMP_BYTES * jumps
    peak = fixed + tree + kernel + max(setting_up, running)
    # One thread shows the set-up and writes checkpoints, and maps double the workers.
    workers, stack = threads[0] * (1 + bool(maps)), resource.getrlimit(resource.RLIMIT_STACK)[0]
    heap = _HEAP_RESERVE + (_USUAL_STACK if stack == resource.RLIM_INFINITY else stack)
    reserved = heap + max(workers * heap - max(setting_up - running, 0), 0) + _JUMP_RESERVE * jumps
    return Footprint(mesh | maps, round(own), peak, sum(others), reserved, taken)


def _deposit_bytes(crossed: int, bins: Grid) -> float:
    """More than a photon leaves on average, if it crosses fewer than so many tallied cells."""
    cells = crossed or math.prod(bins.cell_shape or (0,))
    observers = len(bins.cameras.directions) if bins.cameras else 0
    return _CELL_DEPOSIT_BYTES * cells + _OBSERVER_DEPOSIT_BYTES * observers
