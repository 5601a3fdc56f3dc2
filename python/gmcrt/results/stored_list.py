"""A photon list inside a result file, checked as it is read."""

import os
import weakref
import zlib
from collections.abc import Callable
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.results.photon_list import PhotonList, Rows
from gmcrt.support.hdf5 import DAMAGE, cause

CHECKED_ROWS = 4096

Checksums = NDArray[np.uint32]


def checksums_of(rows: Rows) -> Checksums:
    """The CRC-32 of each column in each block of `CHECKED_ROWS` rows."""
    blocks = (rows[start : start + CHECKED_ROWS] for start in range(0, len(rows), CHECKED_ROWS))
    names = rows.dtype.names or ()
    sums = [[zlib.crc32(block[name].tobytes()) for name in names] for block in blocks]
    return np.array(sums, np.uint32).reshape(-1, len(names))


def stored_list(
    stream: IO[bytes],
    group: h5py.Group,
    dtype: np.dtype[Any],
    check: Checksums | Callable[[PhotonList], None],
) -> PhotonList:
    """The list in a group of an open result file.

    `check` is the checksums of its rows, or for a file without them an audit of the whole list,
    which raises `ValueError` and is made once, before the first rows are given out.
    """
    lengths = {len(group[name]) for name in dtype.names or ()}
    if len(lengths) != 1:
        raise ValueError("the columns of the photon list differ in length")
    columns = _Columns(stream, group.name, lengths.pop(), dtype)
    return PhotonList.from_stores([(_Checked(columns, check), columns.length)], columns.dtype)


class _Columns:
    """Holds its own descriptor, so the rows outlive a checkpoint that replaces the file."""

    def __init__(self, stream: IO[bytes], group: str, length: int, dtype: np.dtype[Any]) -> None:
        self.dtype = dtype
        self.file_name, self.length, self._group = stream.name, length, group
        self._stream = os.fdopen(os.dup(stream.fileno()), "rb", buffering=0)
        weakref.finalize(self, self._stream.close)

    def read(self, start: int, stop: int) -> Rows:
        rows = np.empty(min(stop, self.length) - start, self.dtype)
        with h5py.File(self._stream, "r") as file:
            for name in self.dtype.names or ():
                rows[name] = file[self._group][name][start:stop]
        return rows


class _Checked:
    def __init__(self, columns: _Columns, check: Checksums | Callable[[PhotonList], None]) -> None:
        self._columns, self._check, self._audited = columns, check, False

    def read(self, start: int, stop: int) -> Rows:
        try:
            return self._read(start, stop)
        except DAMAGE as error:
            raise InputError(f"{self._columns.file_name} is damaged: {cause(error)}") from error

    def _read(self, start: int, stop: int) -> Rows:
        columns = self._columns
        if callable(self._check):
            if not self._audited:
                self._check(PhotonList.from_stores([(columns, columns.length)], columns.dtype))
                self._audited = True
            return columns.read(start, stop)
        first, last = start // CHECKED_ROWS, -(-stop // CHECKED_ROWS)
        offset = first * CHECKED_ROWS
        rows = columns.read(offset, last * CHECKED_ROWS)
        if not np.array_equal(checksums_of(rows), self._check[first:last]):
            raise ValueError("its photon list fails its checksum")
        return rows[start - offset : stop - offset]
