"""The file that HDF5 writes into, and the small datasets in it."""

import io
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from gmcrt.results.quantities import Quantity

_COMPRESS_FROM = 256  # numbers; below this the chunk index costs more than it saves


class Sink(io.FileIO):
    """A file that keeps write errors from HDF5, which cannot close cleanly after one."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "r+")
        self._failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and self._failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._failure = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
            return size or 0

    def check(self) -> None:
        """Raise the first error of a write, if there was one."""
        if self._failure is not None:
            raise self._failure


def write_dataset(group: h5py.Group, name: str, data: ArrayLike, quantity: Quantity) -> None:
    """Store an array with its units and description."""
    array = np.asarray(data)
    # Either way a checksum covers the numbers: that of gzip, or that of the dataset's header.
    if array.size > _COMPRESS_FROM:
        storage = {"compression": "gzip", "compression_opts": 1}
    else:
        in_header = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        in_header.set_layout(h5py.h5d.COMPACT)
        storage = {"dcpl": in_header}
    group.create_dataset(name, data=array, **storage).attrs.update(quantity._asdict())
