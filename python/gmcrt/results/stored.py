"""The parts of a result file that are written and read back: its bins, maps and photon list.

Maps and lists go a block at a time, with checksums, and stay on disk until they are used. What
reads them holds its own descriptor, so that they outlive a checkpoint that replaces the file.
"""

import copy
import math
import os
import weakref
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.mesh.tree import Tree
from gmcrt.results.estimate import Quantity
from gmcrt.results.grid import Cameras, Grid
from gmcrt.results.photons import ESCAPE_COLUMNS, PHOTON_COLUMNS, PhotonList, Rows
from gmcrt.results.sums import BLOCK, Maps, MapSource
from gmcrt.results.tallied import Tally
from gmcrt.support import hdf5
from gmcrt.support.arrays import Array
from gmcrt.support.hdf5 import DAMAGE, Sink, cause, read_array, write_dataset

FORMAT_VERSION = hdf5.RESULT.version
# The root attributes that `text_checksum` covers, in order: the text that a result is read from.
CHECKED_TEXT = ("model", "settings", "runs", "stop_reason")

GRID = {
    "radial_edges": Quantity("R", "Edges of the shells"),
    "x_edges": Quantity("Doppler widths", "Bin edges of the comoving spectrum"),
    "x_lab_edges": Quantity("Doppler widths", "Bin edges of the lab-frame spectrum"),
    "mu_edges": Quantity("1", "Bin edges of the cosine at escape"),
    "internal_x_edges": Quantity("Doppler widths", "Comoving bin edges of the internal field"),
}

# Edges that only some grids have.
OPTIONAL_GRID = {
    "impact_edges": Quantity("R", "Bin edges of the surface brightness"),
    "annulus_edges": Quantity("R", "Edges of the annuli that have a spectrum"),
    "layer_edges": Quantity("R", "Edges in z of the cells of a slab"),
}

CAMERAS = {
    "directions": Quantity("1", "Unit vector towards each observer"),
    "right": Quantity("1", "Unit vector along the rows of each image"),
    "up": Quantity("1", "Unit vector along the columns of each image"),
    "centre": Quantity("R", "The point in the middle of every image"),
    "field_of_view": Quantity("R", "Width and height of an image"),
    "pixels": Quantity("1", "Columns and rows of an image"),
    "x_edges": Quantity("Doppler widths", "Lab-frame bin edges of the spectra and cubes"),
    "ring_edges": Quantity("R", "Edges of the rings about the middle of an image"),
}

TREE = {
    "level": Quantity("1", "How often a root cell was halved to give each leaf"),
    "corner": Quantity("finest cells", "Lower corner of each leaf, from that of the box"),
}

PROFILE = {
    "radius": Quantity("cm", "Radius of each row"),
    "density": Quantity("cm^-3", "Density of the atoms or ions that scatter"),
    "velocity": Quantity("km/s", "Radial velocity"),
    "temperature": Quantity("K", "Temperature"),
    "v_turb": Quantity("km/s", "Turbulent velocity"),
    "emissivity": Quantity("arbitrary", "Emission per volume"),
    "dust_opacity": Quantity("1/cm", "Extinction by dust"),
    "destruction_probability": Quantity("1", "Chance that a scattering destroys the photon"),
}

SOURCE_TABLE = {
    "velocity": Quantity("km/s", "Offset of each row from line centre, red positive"),
    "wavelength": Quantity("Angstrom", "Vacuum wavelength of each row, in the rest frame"),
    "flux": Quantity("arbitrary", "Photons emitted per unit of velocity or wavelength"),
}

CONTINUUM = {
    "emitted": Quantity("km/s", "Blue and red ends of the emitted continuum or table"),
    "trusted": Quantity("km/s", "Ends of the part that is free of edge effects, if there is one"),
}

# The model's keys that are stored as datasets.
TABLES = {"profile": PROFILE, "source_table": SOURCE_TABLE}

CHECKED_ROWS = 4096
_NUMBER = np.dtype("<f8")
_MAP_CRC = Quantity("1", f"CRC-32 of the map in C order, in blocks of {BLOCK} numbers")
_LIST_CRC = Quantity("1", f"CRC-32 of photon_list's columns, in blocks of {CHECKED_ROWS} rows")

Checksums = NDArray[np.uint32]


def write_grid(group: h5py.Group, grid: Grid) -> None:
    """Fill an empty group."""
    for name, quantity in (GRID | OPTIONAL_GRID).items():
        if (edges := getattr(grid, name)) is not None:
            write_dataset(group, name, edges, quantity)
    group.attrs["sky_bins"] = grid.sky_bins
    if grid.cameras is not None:
        for name, quantity in CAMERAS.items():
            write_dataset(group, f"cameras/{name}", getattr(grid.cameras, name), quantity)
    if grid.tree is not None:
        grid.tree.write(tree := group.create_group("tree"))
        tree.attrs["checksum"] = _checksum(grid.tree)
        for name in tree:
            tree[name].attrs.update(TREE[name]._asdict())


def read_grid(group: h5py.Group) -> Grid:
    """The grid in a group, of any format version."""
    present = [*GRID, *(name for name in OPTIONAL_GRID if name in group)]
    parts: dict[str, Any] = {name: read_array(group[name]) for name in present}
    if "sky_bins" in group.attrs:
        parts["sky_bins"] = int(group.attrs["sky_bins"])
    if "cameras" in group:
        cameras: dict[str, Any] = {name: read_array(group["cameras"][name]) for name in CAMERAS}
        cameras |= {name: tuple(cameras[name].tolist()) for name in ("field_of_view", "pixels")}
        parts["cameras"] = Cameras(**cameras)
    if "tree" in group:
        parts["tree"] = Tree.read(group["tree"])
        if _checksum(parts["tree"]) != group["tree"].attrs["checksum"]:
            raise ValueError("the leaves of its mesh fail their checksum")
    return Grid(**parts)


def _checksum(tree: Tree) -> int:
    if tree.level is None or tree.corner is None:
        return 0
    levels = zlib.crc32(np.ascontiguousarray(tree.level).data)
    return zlib.crc32(np.ascontiguousarray(tree.corner, "<i4").data, levels)


def write_maps(file: h5py.File, maps: Maps, layout: Mapping[str, Tally], sink: Sink) -> None:
    """Store the maps in a file that is open on `sink`.

    HDF5 only sets their place aside. The numbers go straight between memory and the file, which is
    as fast as the disk and needs no copy.
    """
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
        write_dataset(file, f"map_checksums/{name}", np.array(checksums, np.uint32), _MAP_CRC)


def read_maps(file: h5py.File, layout: Mapping[str, Tally], stream: IO[bytes]) -> Maps:
    """The maps of an open file. Those of more than a block are left on disk."""
    maps: dict[str, Array | MapSource] = {}
    for name, tally in layout.items():
        dataset, checksums = file["maps"][name], read_array(file["map_checksums"][name])
        if dataset.shape != tally.shape or checksums.shape != (-(-dataset.size // BLOCK),):
            raise ValueError(f"{dataset.name} does not fit its grid")
        # A tool such as h5repack may have compressed it.
        if dataset.size <= BLOCK or dataset.id.get_offset() is None or dataset.dtype != _NUMBER:
            maps[name] = whole = np.asarray(dataset[()], _NUMBER)
            _check(name, whole.reshape(-1), checksums)
        else:
            maps[name] = _StoredMap(name, dataset, checksums, stream)
    return Maps(maps)


class _StoredMap:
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
        with _blaming(self._file_name):
            self._fill(numbers, self._offset + skipped * _NUMBER.itemsize)
            _check(self._name, numbers, self._checksums[first:last])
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


def write_list(parent: h5py.Group, photons: PhotonList, sink: Sink) -> None:
    """Store a list, and its checksums, in a file that is open on `sink`."""
    group, columns = parent.create_group("photon_list"), {}
    for name in photons.columns:
        columns[name] = group.create_dataset(name, (len(photons),), photons.dtype[name])
        columns[name].attrs.update((PHOTON_COLUMNS | ESCAPE_COLUMNS)[name]._asdict())
    start, checksums = 0, [_checksums_of(photons[:0])]
    for chunk in photons.chunks(16 * CHECKED_ROWS):
        checksums.append(_checksums_of(chunk))
        for name, column in columns.items():
            column[start : start + len(chunk)] = chunk[name]
        start += len(chunk)
        sink.check()
    write_dataset(parent, "photon_checksums", np.concatenate(checksums), _LIST_CRC)


def read_list(
    parent: h5py.Group, dtype: np.dtype[Any], stream: IO[bytes], audit: Callable[[PhotonList], None]
) -> PhotonList:
    """The list in a group of an open result file.

    `audit` stands in for missing checksums. It is given the whole list once, before the first rows
    are given out, and raises `ValueError`.
    """
    rows = _StoredRows(parent, dtype, stream, audit)
    return PhotonList.from_stores([(rows, rows.length)], dtype)


class _StoredRows:
    def __init__(
        self,
        parent: h5py.Group,
        dtype: np.dtype[Any],
        stream: IO[bytes],
        audit: Callable[..., None],
    ) -> None:
        group, name = parent["photon_list"], "photon_checksums"
        self._checksums = read_array(parent[name]) if name in parent else None
        self._audit = audit if self._checksums is None else None
        self.length, *others = {len(group[name]) for name in dtype.names or ()}
        if others:
            raise ValueError("the columns of the photon list differ in length")
        self._dtype, self._file_name, self._group = dtype, stream.name, group.name
        self._stream = os.fdopen(os.dup(stream.fileno()), "rb", buffering=0)
        weakref.finalize(self, self._stream.close)

    def read(self, start: int, stop: int) -> Rows:
        first, last = start // CHECKED_ROWS, -(-stop // CHECKED_ROWS)
        offset = first * CHECKED_ROWS
        with _blaming(self._file_name):
            if (audit := self._audit) is not None:
                unaudited = copy.copy(self)
                unaudited._audit = None
                audit(PhotonList.from_stores([(unaudited, self.length)], self._dtype))
                self._audit = None
            if self._checksums is None:
                return self._unchecked(start, stop)
            rows = self._unchecked(offset, last * CHECKED_ROWS)
            if not np.array_equal(_checksums_of(rows), self._checksums[first:last]):
                raise ValueError("its photon list fails its checksum")
        return rows[start - offset : stop - offset]

    def _unchecked(self, start: int, stop: int) -> Rows:
        rows = np.empty(min(stop, self.length) - start, self._dtype)
        with hdf5.reopened(self._stream) as file:
            for name in self._dtype.names or ():
                rows[name] = file[self._group][name][start:stop]
        return rows


def _checksums_of(rows: Rows) -> Checksums:
    """The CRC-32 of each column in each block of `CHECKED_ROWS` rows."""
    blocks = (rows[start : start + CHECKED_ROWS] for start in range(0, len(rows), CHECKED_ROWS))
    names = rows.dtype.names or ()
    sums = [[zlib.crc32(block[name].tobytes()) for name in names] for block in blocks]
    return np.array(sums, np.uint32).reshape(-1, len(names))


@contextmanager
def _blaming(file_name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{file_name} is damaged: {cause(error)}") from error
