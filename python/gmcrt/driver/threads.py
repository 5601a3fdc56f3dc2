"""The worker threads of one rank, which run photons and add up what ends. They never touch MPI.

Each node holds one copy of the maps: the totals of the cells, images and cubes. A batch brings only
deposits, a row for each photon and bin that it touched. What has been added cannot be taken out
again, so a rank holds the deposits of a round until the root has counted it.
"""

import math
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt import _kernel
from gmcrt.driver.communicator import Communicator
from gmcrt.driver.scheduler import SECONDS_PER_TALLY_BYTE, Batch, split_off
from gmcrt.errors import GmcrtError
from gmcrt.problem import Problem
from gmcrt.results import Sums

_SLICE = 0.05  # seconds in the kernel between looks at whether to stop
# A batch costs one copy and one sum of the tallies, and is what a stop throws away.
_BATCH_SECONDS = 0.25
# Every open batch holds a copy of the tallies, so large tallies get larger batches.
OPEN_BATCH_BYTES = 16e6
_LOCKS = 1 << 16

Deposits = Mapping[str, tuple[NDArray[np.uint32], NDArray[np.float32]]]


class Capacity(NamedTuple):
    """What a rank brings to a run. `lanes` is the photons that it keeps in flight."""

    lanes: int
    threads: int
    instruction_set: str


@dataclass
class Finished:
    """Ended photons of one round: their sums, their (first id, count), and those that escaped."""

    sums: Sums
    ids: list[Any] = field(default_factory=list)
    escaped: list[NDArray[Any]] = field(default_factory=list)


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
        self.counted: deque[Deposits] = deque()  # those that wait for `add_counted`
        self._adding = 0
        self._failure: Exception | None = None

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
                self.counted += self._held.pop(index)

    def add_counted(self) -> None:
        """Add deposits until none is left. Any number of threads may do so at once."""
        while self.counted:
            with self._changed:
                if not self.counted:
                    return
                deposits = self.counted.popleft()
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
            for _ in range(min(threads, len(self.counted))):
                pool.submit(self.add_counted)
        with self._changed:
            self._changed.wait_for(lambda: not self._adding)
        # The totals are then short of some photons, and must not be saved.
        if self._failure:
            raise self._failure
        for array in self.arrays.values():
            self._comm.move_to_root(array.reshape(-1))


class WorkerThreads:
    """Threads that work through the batches they are given, and set `wake` when there is news."""

    def __init__(
        self, problem: Problem, maps: MapTotals, seed: int, threads: int, wake: threading.Event
    ) -> None:
        self.maps = maps
        self.failure: Exception | None = None
        self._empty = Sums(problem.empty_sums())
        self._workers = [problem.worker(seed) for _ in range(threads)]
        self._ended = [0] * threads
        self._threads: list[threading.Thread] = []
        self._wake = wake
        self._changed = threading.Condition()
        self._stopping = False
        self._queue: deque[Batch] = deque()
        self._queued = self._last_grant = 0
        self._finished: dict[int, Finished] = {}
        self._held: Counter[int] = Counter()
        self._unreported: Counter[int] = Counter()
        lanes = self._workers[0].lanes
        self.capacity = Capacity(lanes * threads, threads, problem.instruction_set)
        tally_bytes = self._empty.pack().nbytes
        self._batch_seconds = max(_BATCH_SECONDS, tally_bytes * SECONDS_PER_TALLY_BYTE)
        copies = min(max(OPEN_BATCH_BYTES / tally_bytes, 1), 8)
        self._smallest_batch = math.ceil(lanes / copies)

    @property
    def ended(self) -> int:
        """Photons that have ended, also those in unfinished batches."""
        return sum(self._ended)

    @property
    def running_low(self) -> bool:
        """Whether to ask for more now, so that it is here before it is needed."""
        return self._queued < max(self._last_grant, 1)

    def start(self, batches: Iterable[Batch]) -> None:
        """Start the threads on even shares of a first grant."""
        grant = deque(batches)
        left = sum(batch.size for batch in grant)
        for batch in grant:
            self._held[batch.round] += batch.size
        for index in range(len(self._workers)):
            own, wanted = [], left // (len(self._workers) - index)
            left -= wanted
            while wanted:
                own.append(split_off(grant, min(wanted, self._smallest_batch)))
                wanted -= own[-1].size
            thread = threading.Thread(target=self._work, args=(index, own), daemon=True)
            try:
                thread.start()
            except RuntimeError as error:
                self.failure = error
                return
            self._threads.append(thread)

    def give(self, batches: list[Batch]) -> None:
        """Queue a further grant."""
        with self._changed:
            for batch in batches:
                self._held[batch.round] += batch.size
            self._queue.extend(batches)
            self._last_grant = sum(batch.size for batch in batches)
            self._queued += self._last_grant
            self._changed.notify_all()

    def cleared(self) -> dict[int, int]:
        """For each round of which no photon is left here, how many ended since last asked."""
        with self._changed:
            rounds = [index for index in self._unreported if not self._held[index]]
            for index in rounds:
                del self._held[index]
            return {index: self._unreported.pop(index) for index in rounds}

    def hand_over(self, round_index: int) -> Finished:
        """Give up the finished batches of a round."""
        with self._changed:
            return self._finished.pop(round_index, None) or Finished(self._empty.copy())

    def add_to_maps(self, rounds: int) -> None:
        """Have the threads add the deposits of the first so many rounds, ahead of other work."""
        self.maps.count(rounds)
        with self._changed:
            self._changed.notify_all()

    def stop(self) -> None:
        """End the threads. Unfinished batches are dropped whole."""
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def _work(self, index: int, first_batches: list[Batch]) -> None:
        try:
            self._transport(index, first_batches)
        except Exception as error:
            # The kernel reports a photon that cannot go on as a plain RuntimeError.
            self.failure = GmcrtError(str(error)) if type(error) is RuntimeError else error
            self._wake.set()

    def _transport(self, index: int, batches: list[Batch]) -> None:
        worker = self._workers[index]
        open_batches: dict[int, Batch] = {}
        started = fed = time.monotonic()
        while not self._stopping:
            self.maps.add_counted()
            now = time.monotonic()
            if not batches and not worker.queued:
                pace = worker.finished / max(now - started, 1e-6)
                wanted = int(min(pace * self._batch_seconds, 4 * worker.finished))
                batches = self._take(wanted, wait=not open_batches)
            for batch in batches:
                worker.submit(batch.first, batch.size)
                open_batches[batch.first] = batch
            batches = []
            if worker.queued:
                fed, finished = now, worker.advance(_SLICE, False)
            else:
                # Lanes are emptying, so look for more work soon.
                finished = worker.advance(min(max((now - fed) / 2, 1e-3), _SLICE), True)
            self._ended[index] = worker.finished
            while finished:
                first, count, sums, escaped, deposits = finished.pop()
                self.maps.hold(open_batches[first].round, count, deposits)
                self._record(open_batches.pop(first), sums, escaped)

    def _take(self, photons: int, wait: bool) -> list[Batch]:
        with self._changed:
            if wait:
                self._changed.wait_for(lambda: self._queue or self._stopping or self.maps.counted)
            if not self._queue:
                return []
            share = math.ceil(self._queued / len(self._workers))
            batch = split_off(self._queue, max(min(photons, share), self._smallest_batch))
            self._queued -= batch.size
            if self.running_low:
                self._wake.set()
            return [batch]

    def _record(
        self, batch: Batch, sums: Mapping[str, NDArray[Any]], escaped: NDArray[Any] | None
    ) -> None:
        with self._changed:
            if part := self._finished.get(batch.round):
                part.sums += sums
            else:
                part = self._finished[batch.round] = Finished(Sums(sums))
            part.ids.append((batch.first, batch.size))
            if escaped is not None:
                part.escaped.append(escaped)
            self._held[batch.round] -= batch.size
            self._unreported[batch.round] += batch.size
            if not self._held[batch.round]:
                self._wake.set()
