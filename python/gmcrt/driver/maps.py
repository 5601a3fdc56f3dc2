"""The totals of the cells, images and cubes, of which each node holds one copy.

A batch brings only deposits: a row for each photon and bin that it touched. What has been added
cannot be taken out again, so a rank holds the deposits of a round until the root has counted it.
"""

import math
import threading
from collections import defaultdict, deque
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from gmcrt import _kernel
from gmcrt.driver.communicator import Communicator

Deposits = Mapping[str, tuple[NDArray[np.uint32], NDArray[np.float32]]]

_LOCKS = 1 << 16


class MapTotals:
    """`arrays` are this node's totals, and on the root, after `collect`, those of the whole run."""

    def __init__(self, comm: Communicator, sparse_shapes: Mapping[str, tuple[int, ...]]) -> None:
        self.arrays: dict[str, NDArray[np.float64]] = {}
        for name, (*bins, width) in sparse_shapes.items():
            zeros = comm.node_zeros(8 * math.prod(bins) * 2 * width)
            self.arrays[name] = zeros.view(np.float64).reshape(*bins, 2, width)
        self._locks = comm.node_zeros(_LOCKS) if self.arrays else np.empty(0, np.uint8)
        self.seen = (0, 0)
        """The photons whose deposits have been held so far, and the bytes of those."""
        self._comm = comm
        self._changed = threading.Condition()
        self._held: defaultdict[int, list[Deposits]] = defaultdict(list)
        self._counted: deque[Deposits] = deque()
        self._adding = 0
        self._failure: Exception | None = None

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays.values())

    @property
    def has_work(self) -> bool:
        """Whether there are deposits for `add_counted`."""
        return bool(self._counted)

    def hold(self, round_index: int, photons: int, deposits: Deposits) -> None:
        """Keep a finished batch's deposits until its round is counted."""
        if deposits:
            size = sum(bins.nbytes + values.nbytes for bins, values in deposits.values())
            with self._changed:
                self._held[round_index].append(deposits)
                self.seen = (self.seen[0] + photons, self.seen[1] + size)

    def count(self, rounds: int) -> None:
        """Let the deposits of the first so many rounds be added."""
        with self._changed:
            for index in [index for index in self._held if index < rounds]:
                self._counted += self._held.pop(index)

    def add_counted(self) -> None:
        """Add deposits until none is left. Any number of threads may do so at once."""
        while self._counted:
            with self._changed:
                if not self._counted:
                    return
                deposits = self._counted.popleft()
                self._adding += 1
            try:
                for name, (bins, values) in deposits.items():
                    _kernel.add_deposits(self.arrays[name], self._locks, bins, values)
            except Exception as error:
                self._failure = error
            with self._changed:
                self._adding -= 1
                self._changed.notify_all()

    def collect(self, threads: int) -> None:
        """On all ranks: bring every counted deposit to the root's arrays.

        These then stay as they are until the next `count`, so that they can be saved.
        """
        with ThreadPoolExecutor(threads) as pool:
            for _ in range(min(threads, len(self._counted))):
                pool.submit(self.add_counted)
        with self._changed:
            self._changed.wait_for(lambda: not self._adding)
        # The totals are then short of some photons, and must not be saved.
        if self._failure:
            raise self._failure
        for array in self.arrays.values():
            self._comm.move_to_root(array.reshape(-1))
