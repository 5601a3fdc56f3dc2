"""Checks on the parts of an HDF5 file that the library's own checksums leave out.

HDF5 1.8 guards headers, and with them numeric attributes and small datasets, and gzip guards the
content of chunks. Nothing guards the heap that holds text, or the index that finds a chunk.
"""

import io
import itertools
import os
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py
from numpy.typing import NDArray

# What h5py raises, between it and us, on finding nonsense.
DAMAGE = (
    OSError,
    KeyError,
    ValueError,
    TypeError,
    IndexError,
    AttributeError,
    RuntimeError,
    OverflowError,
    MemoryError,
)

# "Global Heap" in the HDF5 file format specification.
_HEAP_START = b"GCOL\x01"
_HEAP = struct.Struct("<8xQ")  # its size
_OBJECT = struct.Struct("<H6xQ")  # its index and size


class GuardedFile(io.FileIO):
    """A file that checks each heap of text as HDF5 reads it, since a bad one hangs the library."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "r")

    def readinto(self, buffer: Any, /) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        if bytes(memoryview(buffer)[: len(_HEAP_START)]) == _HEAP_START:
            self._check_heap(start)
        return count

    def _check_heap(self, start: int) -> None:
        head = os.pread(self.fileno(), _HEAP.size, start).ljust(_HEAP.size, b"\0")
        (size,) = _HEAP.unpack(head)
        fits = _HEAP.size <= size <= os.fstat(self.fileno()).st_size - start
        if not (fits and _is_tiled(os.pread(self.fileno(), size, start))):
            raise ValueError("the heap that holds its text is corrupt")


def _is_tiled(heap: bytes) -> bool:
    """Whether distinct objects, and then the free space, fill a heap exactly."""
    offset, seen = _HEAP.size, set()
    while len(heap) - offset >= _OBJECT.size:
        index, size = _OBJECT.unpack_from(heap, offset)
        if index == 0:
            return bool(offset + size == len(heap))
        if index in seen:
            return False
        seen.add(index)
        offset += _OBJECT.size + -(-size // 8) * 8
    return offset <= len(heap)


def read_array(dataset: h5py.Dataset) -> NDArray[Any]:
    """A whole dataset. HDF5 alone would give zeros for a chunk that its index has lost."""
    if dataset.chunks is not None and dataset.size:
        starts = (range(0, n, step) for n, step in zip(dataset.shape, dataset.chunks, strict=True))
        for corner in itertools.product(*starts):
            skipped_filters, stored = dataset.id.read_direct_chunk(corner)
            if skipped_filters or not stored:
                raise ValueError(f"the index of {dataset.name} is corrupt")
    array: NDArray[Any] = dataset[()]
    return array


def text_checksum(texts: Iterable[str]) -> int:
    """The CRC-32 of these texts, each on a line."""
    return zlib.crc32("\n".join(texts).encode(errors="surrogateescape"))


def cause(error: BaseException) -> str:
    """What an error from h5py says, on one line."""
    return " ".join(str(error).strip("\"'").split()) or type(error).__name__
