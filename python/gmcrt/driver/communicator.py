"""The processes that share a run. `Communicator` is one alone, and `MpiCommunicator` many."""

import mmap
import socket
import time
from collections import deque
from collections.abc import Callable, Iterator
from threading import Event
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from gmcrt.driver import launcher
from gmcrt.errors import InputError
from gmcrt.support import memory

T = TypeVar("T")

_BYTES_BETWEEN_SIGNALS = 1 << 24
_CURE = "a solver's further run keeps the earlier maps, so run all the photons in one call"


class Communicator:
    """Messages and collective operations whose waits sleep, so the cores stay with the photons.

    While it waits it keeps calling `poll`, which says whether it found anything to do.
    Other threads set `wake` to cut a sleep short, and call nothing else here.
    """

    rank = 0
    size = 1
    # Seconds. Alone, only signals and the clock have to be polled.
    _shortest_sleep = 0.05
    _longest_sleep = 0.05

    def __init__(self) -> None:
        self.poll: Callable[[], bool] | None = None
        self.wake = Event()
        self._to_self: deque[Any] = deque()

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def wait(self, done: Callable[[], bool]) -> None:
        """Poll until `done()`, less often the longer nothing happens."""
        last_news = time.monotonic()
        while not done():
            self.wake.clear()
            if self.poll and self.poll():
                last_news = time.monotonic()
            elif not done():
                quiet = time.monotonic() - last_news
                self.wake.wait(min(max(quiet / 3, self._shortest_sleep), self._longest_sleep))

    def send(self, rank: int, message: object) -> None:
        """Post a message without waiting. Those to one rank arrive in order."""
        self._to_self.append(message)

    def receive(self) -> Iterator[tuple[int, Any]]:
        """The messages that have arrived, each with its sender."""
        while self._to_self:
            yield self.rank, self._to_self.popleft()

    def broadcast(self, value: T | None, source: int = 0) -> T:
        """The source's value, on every rank."""
        return cast(T, value)

    def gather(self, value: T) -> list[T]:
        """Every rank's value on the root; an empty list elsewhere."""
        return [value]

    def sum(self, vector: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sum over ranks, meaningful on the root only. It may overwrite `vector`."""
        return vector

    def share(self, value: T | None) -> T:
        """The root's value on every rank, with its large arrays held once on each node."""
        return cast(T, value)

    def node_zeros(self, size: int) -> NDArray[np.uint8]:
        """Bytes that the ranks of a node all see. All ranks call this together."""
        memory.require(size, "an array of this run", _CURE)
        zeros = np.zeros(size, np.uint8)
        # Mapping the pages is part of the set-up, and not of what a photon is seen to cost.
        for start in range(0, size, _BYTES_BETWEEN_SIGNALS):
            zeros[start : start + _BYTES_BETWEEN_SIGNALS : mmap.PAGESIZE] = 0
        return zeros

    def move_to_root(self, array: NDArray[np.float64]) -> None:
        """Once all ranks are here, add each node's flat array to the root's, and zero it."""

    def first(self, value: T | None) -> T | None:
        """The lowest rank's value that is not None, on every rank."""
        return self.broadcast(next((v for v in self.gather(value) if v is not None), None))

    def on_root(self, task: Callable[[], T]) -> T | None:
        """Run `task` on the root, which alone gets its value. If it fails, all ranks raise."""
        return self.on_each(lambda: task() if self.is_root else None)

    def on_each(self, task: Callable[[], T]) -> T:
        """Run `task` on every rank. If it fails on any, all raise that one error."""
        return task()

    def check_same(self, request: object, complaint: str, cure: str) -> None:
        """Refuse ranks that each mean to run something of their own."""
        roots = self.broadcast(request)

        def compare() -> None:
            if request != roots:
                raise InputError(f"{complaint}; to let each rank run its own, {cure}")

        self.on_each(compare)

    def threads(self, asked: int | None) -> int:
        """How many threads this rank runs."""
        return asked or launcher.default_threads(self.size > 1 or bool(launcher.detect()))

    def threads_on_node(self, own: int) -> list[int]:
        """For the root, the threads of each rank on its host. All ranks call this together."""
        host = socket.gethostname()
        return [threads for name, threads in self.gather((host, own)) if name == host]
