"""A `Communicator` over MPI.

MPI's blocking calls spin, so waits use non-blocking ones, from one thread. Rank 0 answers
two-sided messages rather than exposing a one-sided counter, because MPI does not promise that a
passive target makes progress while it computes.
"""

import copyreg
import io
import os
import pickle
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from typing import Any, Self, TypeVar, cast

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from gmcrt.driver.communicator import Communicator
from gmcrt.driver.node import Node
from gmcrt.errors import GmcrtError
from gmcrt.mesh import Mesh
from gmcrt.support import memory

T = TypeVar("T")

# Smaller arrays are copied to every rank, beside whose Python they hardly count.
SHARED_BYTES = 4e6


def _portable(error: BaseException, rank: int) -> BaseException:
    """An error that survives the trip to other ranks, and says where it came from."""
    if isinstance(error, KeyboardInterrupt):
        return error
    if isinstance(error, GmcrtError):
        return error if rank == 0 else type(error)(f"rank {rank}: {error}")
    wrapped = GmcrtError(f"rank {rank}: {type(error).__name__}: {error}")
    wrapped.add_note("".join(traceback.format_exception(error)))
    return wrapped


def _pickled(value: object) -> bytearray:
    """A mesh travels as its record, which is enough to compare models and to read results."""
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.dispatch_table = copyreg.dispatch_table | {
        Mesh: lambda mesh: (Mesh.from_record, (mesh.record,))
    }
    pickler.dump(value)
    return bytearray(stream.getbuffer())


class MpiCommunicator(Communicator):
    """The ranks of `comm`, on a private copy of it so that the caller's messages are safe."""

    _shortest_sleep = 3e-4
    _longest_sleep = 0.01

    def __init__(self, comm: MPI.Intracomm) -> None:
        super().__init__()
        self.rank, self.size = comm.Get_rank(), comm.Get_size()
        self._sends: list[MPI.Request] = []
        self._shared_error: BaseException | None = None
        self._node: Node | None = None
        self._comm, copying = comm.Idup()
        self.wait(copying.Test)

    def _finish(self, request: MPI.Request) -> None:
        self.wait(request.Test)

    def send(self, rank: int, message: object) -> None:
        if rank == self.rank:
            super().send(rank, message)
        elif not (request := self._comm.isend(message, rank)).Test():
            self._sends.append(request)

    def receive(self) -> Iterator[tuple[int, Any]]:
        yield from super().receive()
        if self._sends:
            self._sends = [request for request in self._sends if not request.Test()]
        status = MPI.Status()
        # A probe may only notice an arrival that the one before it fetched.
        while found := self._comm.improbe(status=status) or self._comm.improbe(status=status):
            yield status.Get_source(), found.recv()

    def broadcast(self, value: T | None, source: int = 0) -> T:
        sending = self.rank == source
        payload = _pickled(value) if sending else bytearray()
        length = np.array([len(payload)], dtype=np.int64)
        self._finish(self._comm.Ibcast(length, source))
        if not sending:
            payload = bytearray(int(length[0]))
        self._finish(self._comm.Ibcast(payload, source))
        return cast(T, value if sending else pickle.loads(payload))

    def gather(self, value: T) -> list[T]:
        payload = pickle.dumps(value)
        length = np.array([len(payload)], dtype=np.int64)
        lengths = np.zeros(self.size if self.is_root else 0, dtype=np.int64)
        self._finish(self._comm.Igather(length, lengths if self.is_root else None))
        joined = bytearray(int(lengths.sum()))
        target = (joined, lengths.tolist(), MPI.BYTE) if self.is_root else None
        self._finish(self._comm.Igatherv(payload, target))
        view, ends = memoryview(joined), np.cumsum(lengths).tolist()
        return [pickle.loads(view[a:b]) for a, b in zip([0, *ends], ends, strict=False)]

    def sum(self, vector: NDArray[np.float64]) -> NDArray[np.float64]:
        total = np.empty_like(vector) if self.is_root else None
        self._finish(self._comm.Ireduce(vector, total, MPI.SUM))
        return vector if total is None else total

    def share(self, value: T | None) -> T:
        large: list[memoryview] = []

        def is_small(buffer: pickle.PickleBuffer) -> bool:
            if not (small := buffer.raw().nbytes < SHARED_BYTES):
                large.append(buffer.raw())
            return small

        rest = pickle.dumps(value, protocol=5, buffer_callback=is_small)
        rest, sizes = self.broadcast((rest, [buffer.nbytes for buffer in large]))
        # Each has memory of its own, so that one array that is kept does not keep the others.
        arrays = [self.node_zeros(size) for size in sizes]
        for index, array in enumerate(arrays):
            if self.is_root:
                array[:] = large[index]
            self._meet().copy_from_root(array)
        if arrays:
            self._meet()
        return cast(T, pickle.loads(rest, buffers=arrays))

    def node_zeros(self, size: int) -> NDArray[np.uint8]:
        node, cure = self._meet(), "all nodes need as much memory as that of rank 0"
        self.on_each(lambda: memory.require(size * node.is_leader, "an array of this run", cure))
        return self.on_each(lambda: node.zeros(size))

    def move_to_root(self, array: NDArray[np.float64]) -> None:
        self._meet().move_to_root(array)

    def _meet(self) -> Node:
        """Sleep until all ranks are here."""
        self._finish(self._comm.Ibarrier())
        self._node = self._node or Node(self._comm)
        return self._node

    def on_each(self, task: Callable[[], T]) -> T:
        failure = None
        try:
            value = task()
        except (Exception, KeyboardInterrupt) as error:
            failure = _portable(error, self.rank)
        own = np.array([self.size if failure is None else self.rank], dtype=np.int64)
        first_failed = np.empty_like(own)
        self._finish(self._comm.Iallreduce(own, first_failed, MPI.MIN))
        if first_failed[0] < self.size:
            self._shared_error = self.broadcast(failure, int(first_failed[0]))
            raise self._shared_error
        return value

    def all_arrive(self, seconds: float) -> bool:
        """Whether every rank calls this in time. If not, all that is left is to abort."""
        barrier, deadline = self._comm.Ibarrier(), time.monotonic() + seconds
        self.wait(lambda: barrier.Test() or time.monotonic() > deadline)
        return barrier.Test()

    def abort(self, status: int) -> None:
        """End every process of the job."""
        sys.stderr.flush()
        MPI.COMM_WORLD.Abort(status)
        # MPICH returns once it has told the launcher, and the caller must not carry on.
        os._exit(status)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        # The other ranks would wait for ever for one that leaves alone.
        if error is not None and error is not self._shared_error:
            traceback.print_exception(error)
            self.abort(1)
        self.wait(lambda: MPI.Request.Testall(self._sends))
        if self._node:
            self._node.free()
        self._comm.Free()
