"""A `Communicator` over MPI.

MPI's blocking calls spin, so waits use non-blocking ones, from one thread. Rank 0 answers
two-sided messages rather than exposing a one-sided counter, because MPI does not promise that a
passive target makes progress while it computes.

The ranks of a node share large arrays. An MPI window would have to be freed by all its ranks at
once, and before MPI ends. A `Result` keeps its maps for as long as its owner likes, so the ranks
map a nameless file instead, which goes with its last array.
"""

import copyreg
import io
import mmap
import os
import pickle
import secrets
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar, cast

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from gmcrt.driver.communicator import Communicator
from gmcrt.errors import GmcrtError
from gmcrt.mesh import Mesh
from gmcrt.support import memory

T = TypeVar("T")

# Smaller arrays are copied to every rank, beside whose Python they hardly count.
SHARED_BYTES = 4e6
# MPI counts in 32 bits, and a reduction takes a buffer of this size.
CHUNK_BYTES = 1 << 23

Bytes = NDArray[np.uint8]


class Address(NamedTuple):
    """Where to open a segment, and a part of the name that the file there must have."""

    path: Path
    name: str


Offer = Callable[[int], AbstractContextManager[Address]]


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
        self.wait(self._comm.Ibcast(length, source).Test)
        if not sending:
            payload = bytearray(int(length[0]))
        self.wait(self._comm.Ibcast(payload, source).Test)
        return cast(T, value if sending else pickle.loads(payload))

    def gather(self, value: T) -> list[T]:
        payload = pickle.dumps(value)
        length = np.array([len(payload)], dtype=np.int64)
        lengths = np.zeros(self.size if self.is_root else 0, dtype=np.int64)
        self.wait(self._comm.Igather(length, lengths if self.is_root else None).Test)
        joined = bytearray(int(lengths.sum()))
        target = (joined, lengths.tolist(), MPI.BYTE) if self.is_root else None
        self.wait(self._comm.Igatherv(payload, target).Test)
        view, ends = memoryview(joined), np.cumsum(lengths).tolist()
        return [pickle.loads(view[a:b]) for a, b in zip([0, *ends], ends, strict=False)]

    def sum(self, vector: NDArray[np.float64]) -> NDArray[np.float64]:
        total = np.empty_like(vector) if self.is_root else None
        self.wait(self._comm.Ireduce(vector, total, MPI.SUM).Test)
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

    def node_zeros(self, size: int) -> Bytes:
        node, cure = self._meet(), "all nodes need as much memory as that of rank 0"
        self.on_each(lambda: memory.require(size * node.is_leader, "an array of this run", cure))
        return self.on_each(lambda: node.zeros(size))

    def move_to_root(self, array: NDArray[np.float64]) -> None:
        self._meet().move_to_root(array)

    def _meet(self) -> "Node":
        """Sleep until all ranks are here."""
        self.wait(self._comm.Ibarrier().Test)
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
        self.wait(self._comm.Iallreduce(own, first_failed, MPI.MIN).Test)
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


class Node:
    """This rank's node, whose first rank leads it.

    The calls to MPI here block and spin, since large messages crawl when polled. So the ranks
    should arrive together, from a wait that sleeps.
    """

    def __init__(self, comm: MPI.Intracomm) -> None:
        rank = comm.Get_rank()
        self._local = comm.Split_type(MPI.COMM_TYPE_SHARED, rank)
        self._offer = next(filter(self._works, OFFERS), None)
        if self._offer is None:
            self._local.Free()
            self._local = MPI.COMM_SELF.Dup()
        self.is_leader = self._local.Get_rank() == 0
        self._leaders = comm.Split(0 if self.is_leader else MPI.UNDEFINED, rank)

    def free(self) -> None:
        self._local.Free()
        if self.is_leader:
            self._leaders.Free()

    def zeros(self, size: int) -> Bytes:
        """The same memory on all the node's ranks. They all raise if any of them fails."""
        if self._offer is None or self._local.Get_size() == 1:
            return Communicator().node_zeros(size)
        try:
            return self._mapped(self._offer, size)
        except OSError as error:
            raise GmcrtError(
                f"the ranks of a node cannot share {memory.amount(size)} ({error}): enlarge "
                "/dev/shm, or run one rank on each node, with threads"
            ) from error

    def copy_from_root(self, array: Bytes) -> None:
        """Fill every node's array from that of rank 0."""
        if self.is_leader:
            for start in range(0, array.size, CHUNK_BYTES):
                self._leaders.Bcast(array[start : start + CHUNK_BYTES])

    def move_to_root(self, array: NDArray[np.float64]) -> None:
        """Add every other node's flat array to that of rank 0, in place, and leave it zero."""
        if not self.is_leader or self._leaders.Get_size() == 1:
            return
        step = CHUNK_BYTES // array.itemsize
        for start in range(0, array.size, step):
            chunk = array[start : start + step]
            if self._leaders.Get_rank() == 0:
                self._leaders.Reduce(MPI.IN_PLACE, chunk)
            else:
                self._leaders.Reduce(chunk, None)
                chunk[:] = 0

    def _works(self, offer: Offer) -> bool:
        try:
            self._mapped(offer, 1)
        except OSError:
            return False
        return True

    def _mapped(self, offer: Offer, size: int) -> Bytes:
        with ExitStack() as offered:
            leads = self._local.Get_rank() == 0
            made = self._together(lambda: offered.enter_context(offer(size)) if leads else None)
            address = self._local.bcast(made)
            return self._together(lambda: attach(address))

    def _together(self, task: Callable[[], T]) -> T:
        failure = None
        try:
            value = task()
        except OSError as error:
            failure = f"{type(error).__name__}: {error}"
        if first := next(filter(None, self._local.allgather(failure)), None):
            raise OSError(first)
        return value


@contextmanager
def anonymous_file(size: int) -> Iterator[Address]:
    """Zeros that the size of /dev/shm does not limit, and that a killed job cannot leave behind."""
    name = f"gmcrt-{secrets.token_hex(8)}"
    with os.fdopen(os.memfd_create(name), "wb") as file:
        file.truncate(size)
        yield Address(Path(f"/proc/{os.getpid()}/fd/{file.fileno()}"), name)


@contextmanager
def named_file(size: int) -> Iterator[Address]:
    """Zeros for ranks that cannot see into each other's processes, as in separate containers."""
    folder = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.NamedTemporaryFile(prefix="gmcrt-", dir=folder) as file:
        file.truncate(size)
        # Otherwise a full /dev/shm would show only as a bus error, in the middle of the run.
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file.fileno(), 0, size)
        yield Address(Path(file.name), Path(file.name).name)


OFFERS: list[Offer] = [anonymous_file, named_file] if hasattr(os, "memfd_create") else [named_file]


def attach(address: Address) -> Bytes:
    """Map a segment while it is on offer. The array stays valid afterwards."""
    # In another container, the same process id is some other process.
    if address.name not in str(address.path.resolve()):
        raise FileNotFoundError(f"{address.path} is not the shared memory {address.name}")
    with address.path.open("r+b") as file:
        mapping = mmap.mmap(file.fileno(), 0)
    # Cells are visited at random, which is quicker on large pages.
    with suppress(AttributeError, OSError):
        mapping.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(mapping, np.uint8)
