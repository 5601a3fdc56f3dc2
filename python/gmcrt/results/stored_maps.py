"""The maps inside a result file. They are written and read a block at a time, with checksums.

HDF5 only sets their place aside. The numbers go straight between memory and the file, which is as
fast as the disk and needs no copy.
"""

import math
import os
import weakref
import zlib
from collections.abc import Mapping
from typing import IO

import h5py
import numpy as np

from gmcrt.errors import InputError
from gmcrt.results.estimate import Array
from gmcrt.results.format import Tally
from gmcrt.results.maps import BLOCK, Maps, Stored
from gmcrt.results.quantities import Quantity
from gmcrt.results.stored_list import Checksums
from gmcrt.support.hdf5 import DAMAGE, Sink, cause, read_array, write_dataset

_NUMBER = np.dtype("<f8")
_CHECKSUMS = Quantity("1", f"CRC-32 of the map in C order, in blocks of {BLOCK} numbers")


def write_maps(file: h5py.File, maps: Maps, layout: Mapping[str, Tally], sink: Sink) -> None:
    """Store the maps in a file that is open on `sink`."""
    for name, tally in layout.items():
        storage = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        storage.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        dataset = file.create_dataset(f"maps/{name}", tally.shape, _NUMBER, dcpl=storage)
        dataset.attrs.update(units=tally.units, description=tally.description)
        sink.seek(dataset.id.get_offset())
        checksums = []
        for _, block in maps.blocks(name):
            numbers = np.ascontiguousarray(block, _NUMBER).data
            checksums.append(zlib.crc32(numbers))
            sink.write(numbers)
            sink.check()
        write_dataset(file, f"map_checksums/{name}", np.array(checksums, np.uint32), _CHECKSUMS)


def read_maps(file: h5py.File, layout: Mapping[str, Tally], stream: IO[bytes]) -> Maps:
    """The maps of an open file. Those of more than a block are left on disk."""
    maps: dict[str, Array | Stored] = {}
    for name, tally in layout.items():
        dataset, checksums = file["maps"][name], read_array(file["map_checksums"][name])
        if dataset.shape != tally.shape or checksums.shape != (-(-dataset.size // BLOCK),):
            raise ValueError(f"{dataset.name} does not fit its grid")
        # A tool such as h5repack may have compressed it.
        if dataset.size <= BLOCK or dataset.id.get_offset() is None or dataset.dtype != _NUMBER:
            maps[name] = whole = np.asarray(dataset[()], _NUMBER)
            _check(name, whole.reshape(-1), checksums)
        else:
            maps[name] = _OnDisk(name, dataset, checksums, stream)
    return Maps(maps)


class _OnDisk:
    """Holds its own descriptor, so the numbers outlive a checkpoint that replaces the file."""

    def __init__(
        self, name: str, dataset: h5py.Dataset, checksums: Checksums, stream: IO[bytes]
    ) -> None:
        self.shape: tuple[int, ...] = dataset.shape
        self._name, self._offset, self._checksums = name, dataset.id.get_offset(), checksums
        self._file_name, self._descriptor = stream.name, os.dup(stream.fileno())
        weakref.finalize(self, os.close, self._descriptor)

    def read(self, start: int, stop: int) -> Array:
        first, last = start // BLOCK, -(-stop // BLOCK)
        skipped = first * BLOCK
        numbers = np.empty(min(last * BLOCK, math.prod(self.shape)) - skipped, _NUMBER)
        try:
            self._fill(numbers, self._offset + skipped * _NUMBER.itemsize)
            _check(self._name, numbers, self._checksums[first:last])
        except DAMAGE as error:
            raise InputError(f"{self._file_name} is damaged: {cause(error)}") from error
        return numbers[start - skipped : stop - skipped]

    def _fill(self, numbers: Array, offset: int) -> None:
        rest = numbers.data.cast("B")
        while rest:
            # Some systems refuse to read 2 GB at once.
            if not (count := os.preadv(self._descriptor, [rest[: 1 << 30]], offset)):
                raise ValueError(f"the end of its {self._name} is missing")
            rest, offset = rest[count:], offset + count


def _check(name: str, numbers: Array, checksums: Checksums) -> None:
    for start, expected in zip(range(0, numbers.size, BLOCK), checksums, strict=True):
        if zlib.crc32(numbers[start : start + BLOCK].data) != expected:
            raise ValueError(f"its {name} fail their checksum")
