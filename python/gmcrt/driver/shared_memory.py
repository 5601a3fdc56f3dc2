"""Memory that several processes of one machine map, and that goes with its last array.

An MPI window would have to be freed by all its ranks at once, and before MPI ends. A `Result`
keeps its maps for as long as its owner likes, so the ranks map a nameless file instead.
"""

import mmap
import os
import secrets
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]


class Address(NamedTuple):
    """Where to open a segment, and a part of the name that the file there must have."""

    path: Path
    name: str


Offer = Callable[[int], AbstractContextManager[Address]]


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
