"""The ranks that share a machine's memory, and the large transfers between such nodes."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from gmcrt.driver import shared_memory
from gmcrt.driver.communicator import Communicator
from gmcrt.driver.shared_memory import Bytes, Offer
from gmcrt.errors import GmcrtError
from gmcrt.support import memory

T = TypeVar("T")

# MPI counts in 32 bits, and a reduction takes a buffer of this size.
CHUNK_BYTES = 1 << 23


class Node:
    """This rank's node, whose first rank leads it.

    The calls to MPI here block and spin, since large messages crawl when polled. So the ranks
    should arrive together, from a wait that sleeps.
    """

    def __init__(self, comm: MPI.Intracomm) -> None:
        rank = comm.Get_rank()
        self._local = comm.Split_type(MPI.COMM_TYPE_SHARED, rank)
        self._offer = next(filter(self._works, shared_memory.OFFERS), None)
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
            return self._together(lambda: shared_memory.attach(address))

    def _together(self, task: Callable[[], T]) -> T:
        failure = None
        try:
            value = task()
        except OSError as error:
            failure = f"{type(error).__name__}: {error}"
        if first := next(filter(None, self._local.allgather(failure)), None):
            raise OSError(first)
        return value
