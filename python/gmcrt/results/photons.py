"""Which photons a result holds, and the list of those that escaped.

A photon is its seed and its id. A list stays on disk, so that memory does not grow with its length.
"""

import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol, Self, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gmcrt.errors import GmcrtError, InputError
from gmcrt.results.estimate import Quantity

PHOTON_COLUMNS = {
    "id": Quantity("1", "Number of the photon within its seed"),
    "weight": Quantity("1", "Statistical weight"),
    "x_emitted": Quantity("Doppler widths", "Comoving frequency at emission"),
    "x": Quantity("Doppler widths", "Comoving frequency at escape"),
    "x_lab": Quantity("Doppler widths", "Lab-frame frequency at escape"),
    "mu": Quantity("1", "Cosine of the angle to the surface normal at escape"),
    "path": Quantity("R", "Path length"),
    "column": Quantity("N_HI", "Column crossed, in units of that from centre to edge"),
    "scatterings": Quantity("1", "Number of scatterings"),
}

# The further columns of a mesh or slab.
ESCAPE_COLUMNS = {
    f"{vector}_{axis}": Quantity(units, f"{text} at escape, along {axis}")
    for vector, units, text in (("position", "R", "Position"), ("direction", "1", "Direction"))
    for axis in "xyz"
}

PHOTON_DTYPE = np.dtype([(name, "<u8" if name == "id" else "<f8") for name in PHOTON_COLUMNS])
BOX_DTYPE = np.dtype(PHOTON_DTYPE.descr + [(name, "<f8") for name in ESCAPE_COLUMNS])
_CHUNK_ROWS = 1 << 16

Rows = NDArray[Any]
_Range = tuple[int, int, int]
Ranges = NDArray[np.uint64]
"""Rows of first id and count."""


class PhotonSet:
    """An immutable set of photons, made from and iterated as (seed, first id, count).

    It has the operators of a set: `|`, `&` and `-`.
    """

    def __init__(self, ranges: Iterable[Iterable[int]] = ()) -> None:
        joined: list[_Range] = []
        for seed, first, count in sorted(tuple(map(int, entry)) for entry in ranges):
            if min(seed, first, count) < 0:
                raise InputError(f"a range of photons cannot be negative: {(seed, first, count)}")
            if joined and joined[-1][0] == seed and first <= joined[-1][1] + joined[-1][2]:
                _, start, length = joined.pop()
                first, count = start, max(length, first + count - start)
            if count:
                joined.append((seed, first, count))
        self._ranges = tuple(joined)

    @classmethod
    def of(cls, seed: int, first: int, count: int) -> Self:
        """The ids first, …, first + count − 1 of one seed."""
        return cls([(seed, first, count)])

    @classmethod
    def of_ranges(cls, seed: int, ranges: Ranges) -> Self:
        """Many ranges of one seed, in any order. Those that touch are joined in bulk."""
        if not len(ranges):
            return cls()
        first, count = ranges[np.argsort(ranges[:, 0])].T
        starts = np.flatnonzero(np.append(True, first[1:] != (first + count)[:-1]))
        joined = zip(first[starts].tolist(), np.add.reduceat(count, starts).tolist(), strict=True)
        return cls((seed, *ids) for ids in joined)

    def __iter__(self) -> Iterator[_Range]:
        return iter(self._ranges)

    def __bool__(self) -> bool:
        return bool(self._ranges)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PhotonSet) and self._ranges == other._ranges

    def __hash__(self) -> int:
        return hash(self._ranges)

    def __repr__(self) -> str:
        return f"PhotonSet({list(self)})"

    def __or__(self, other: "PhotonSet") -> "PhotonSet":
        return PhotonSet([*self, *other])

    def __and__(self, other: "PhotonSet") -> "PhotonSet":
        return self - (self - other)

    def __sub__(self, other: "PhotonSet") -> "PhotonSet":
        holes = [((seed, first), (seed, first + count)) for seed, first, count in other][::-1]
        kept: list[_Range] = []
        for seed, first, count in self:
            start, stop = (seed, first), (seed, first + count)
            while holes and holes[-1][0] < stop:
                low, high = holes[-1]
                if low > start:
                    kept.append((seed, start[1], low[1] - start[1]))
                start = max(start, high)
                if high > stop:
                    break
                holes.pop()
            if start < stop:
                kept.append((seed, start[1], stop[1] - start[1]))
        return PhotonSet(kept)

    @property
    def count(self) -> int:
        """The number of photons."""
        return sum(count for _, _, count in self)

    @property
    def seeds(self) -> tuple[int, ...]:
        """The seeds in use, in ascending order."""
        return tuple(dict.fromkeys(seed for seed, _, _ in self))

    def missing(self, seed: int, first: int, count: int) -> list[tuple[int, int]]:
        """The parts of a range of ids that the set lacks, as (first, count)."""
        return [(start, length) for _, start, length in PhotonSet.of(seed, first, count) - self]


class RowSource(Protocol):
    """Somewhere that rows are kept."""

    def read(self, start: int, stop: int) -> Rows: ...


class _InMemory(NamedTuple):
    rows: Rows

    def read(self, start: int, stop: int) -> Rows:
        return self.rows[start:stop].copy()


class PhotonList:
    """Escaped photons, read on demand.

    `photons["x"]` is one column, `photons[:100]` a structured array of rows, and
    `photons.chunks()` goes through a list too long for memory. `+` joins two lists.
    """

    columns = tuple(PHOTON_COLUMNS)
    dtype: np.dtype[Any] = PHOTON_DTYPE

    def __init__(self, rows: Rows | None = None) -> None:
        self._parts: tuple[tuple[RowSource, int], ...] = ()
        if rows is not None:
            has_position = not ESCAPE_COLUMNS.keys().isdisjoint(rows.dtype.names or ())
            self._set_columns(BOX_DTYPE if has_position else PHOTON_DTYPE)
            self._parts = ((_InMemory(_canonical(rows, self.dtype)), len(rows)),)

    @classmethod
    def from_stores(
        cls, parts: Iterable[tuple[RowSource, int]], dtype: np.dtype[Any] = PHOTON_DTYPE
    ) -> Self:
        """The first so many rows of each store, one after another."""
        photons = cls()
        photons._set_columns(dtype)
        photons._parts = tuple(parts)
        return photons

    def _set_columns(self, dtype: np.dtype[Any]) -> None:
        self.dtype, self.columns = dtype, dtype.names or ()

    def __len__(self) -> int:
        return sum(length for _, length in self._parts)

    def __repr__(self) -> str:
        return f"<PhotonList of {len(self)} photons: {', '.join(self.columns)}>"

    def __add__(self, other: "PhotonList") -> "PhotonList":
        if len(self) and len(other) and self.dtype != other.dtype:
            raise InputError("photon lists with different columns cannot be joined")
        dtype = other.dtype if other._parts and not len(self) else self.dtype
        return self.from_stores(self._parts + other._parts, dtype)

    def __reduce__(self) -> tuple[type[Self], tuple[Rows]]:
        return type(self), (self[:],)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Rows:
        return np.asarray(self[:], dtype=dtype)

    def __iter__(self) -> Iterator[np.void]:
        for chunk in self.chunks():
            yield from chunk

    @overload
    def __getitem__(self, key: int) -> np.void: ...
    @overload
    def __getitem__(self, key: str | slice) -> Rows: ...
    def __getitem__(self, key: int | str | slice) -> Rows | np.void:
        if isinstance(key, str):
            if key not in self.columns:
                raise InputError(f"no column {key!r}: a photon list has {', '.join(self.columns)}")
            pieces = [chunk[key].copy() for chunk in self.chunks()]
            return np.concatenate([np.empty(0, self.dtype[key]), *pieces])
        if not isinstance(key, slice):
            index = range(len(self))[key]
            row: np.void = self._read(index, index + 1)[0]
            return row
        wanted = range(len(self))[key]
        span = wanted if wanted.step > 0 else wanted[::-1]
        block = span.step * max(_CHUNK_ROWS // span.step, 1)
        pieces = [
            self._read(start, min(start + block - span.step + 1, span.stop))[:: span.step].copy()
            for start in range(span.start, span.stop, block)
        ]
        rows = np.concatenate([np.empty(0, self.dtype), *pieces])
        return rows if wanted.step > 0 else rows[::-1]

    def chunks(self, rows: int = _CHUNK_ROWS) -> Iterator[Rows]:
        """The whole list, as structured arrays of at most this many rows."""
        if rows < 1:
            raise InputError(f"rows must be at least 1, not {rows}")
        for start in range(0, len(self), rows):
            yield self._read(start, start + rows)

    def _read(self, start: int, stop: int) -> Rows:
        pieces = []
        for store, length in self._parts:
            if max(start, 0) < min(stop, length):
                pieces.append(store.read(max(start, 0), min(stop, length)))
            start, stop = start - length, stop - length
        return np.concatenate(pieces)


class PhotonSpool:
    """Collects escaped photons in a nameless scratch file, which goes with its last reader."""

    def __init__(
        self, directory: str | os.PathLike[str] | None = None, dtype: np.dtype[Any] = PHOTON_DTYPE
    ) -> None:
        try:
            self._file = tempfile.TemporaryFile(dir=directory, buffering=0)  # noqa: SIM115
        except OSError as error:
            raise GmcrtError(f"cannot keep the photon list on disk: {error}") from error
        weakref.finalize(self, self._file.close)
        self._length, self._dtype = 0, dtype

    def append(self, rows: Rows) -> None:
        """Add a structured array of photons. If that fails, the spool stays as it was."""
        data = memoryview(_canonical(rows, self._dtype).tobytes())
        offset = self._length * self._dtype.itemsize
        try:
            while data:
                written = os.pwrite(self._file.fileno(), data, offset)
                data, offset = data[written:], offset + written
        except OSError as error:
            raise GmcrtError(f"cannot keep the photon list on disk: {error.strerror}") from error
        self._length += len(rows)

    def read(self, start: int, stop: int) -> Rows:
        """The rows from start up to stop."""
        size = self._dtype.itemsize
        data = os.pread(self._file.fileno(), (stop - start) * size, start * size)
        return np.frombuffer(data, self._dtype)

    def snapshot(self) -> PhotonList:
        """The photons so far, without copying them."""
        return PhotonList.from_stores([(self, self._length)], self._dtype)


def _canonical(rows: Rows, dtype: np.dtype[Any]) -> Rows:
    """A copy with the columns matched by name; NumPy's own casting goes by position."""
    result = np.empty(len(rows), dtype)
    for name in dtype.names or ():
        result[name] = rows[name]
    return result
