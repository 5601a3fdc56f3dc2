"""The HDF5 files of a snapshot in Gadget's layout, and the gas particles in them."""

import itertools
import os
import re
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from gmcrt.errors import InputError
from gmcrt.support import hdf5
from gmcrt.support.arrays import Array

GAS = "PartType0"

_ROWS = 1 << 21  # that are read at a time
_GROUPS = ["Header", "Parameters", "Config", "Units", "RuntimePars", "Cosmology", "Policy"]
_GROUPS += ["HydroScheme", "SubgridScheme", "InternalCodeUnits"]
_NUMBERED = re.compile(r"(.*\.)\d+(\.(?:hdf5|h5))")


class Dataset(NamedTuple):
    columns: int  # 0 if it has one value for each particle
    attributes: dict[str, Any]


class Piece(NamedTuple):
    """Rows of one file, and which of them are chosen; None for all."""

    path: Path
    rows: slice
    chosen: Any = None

    @property
    def size(self) -> int:
        return int(self.rows.stop - self.rows.start if self.chosen is None else len(self.chosen))


class ParticleFiles:
    """`groups` has the attributes of the header and its kin, and `datasets` those of the gas."""

    def __init__(self, path: Path) -> None:
        import h5py

        self.path, self.doubts = path, list[str]()
        with hdf5.reading_any(path) as file:
            self.groups = {name: _attributes(file[name]) for name in _GROUPS if name in file}
            labels = file.get("SubgridScheme/NamedColumns", {})
            self.labels = {name: [_plain(v) for v in labels[name][...]] for name in labels}
        self.datasets: dict[str, Dataset] = {}
        self.pieces: list[Piece] = []

        def describe(name: str, item: Any) -> None:
            if isinstance(item, h5py.Dataset) and item.ndim in (1, 2):
                self.datasets[name] = Dataset((*item.shape, 0)[1], _attributes(item))

        for part in self._parts():
            with hdf5.reading_any(part) as file:
                if f"{GAS}/Coordinates" not in file:
                    continue
                coordinates = file[GAS]["Coordinates"]
                _check_sources(part, coordinates)
                if not self.datasets:
                    file[GAS].visititems(describe)
                ends = [*range(0, len(coordinates), _ROWS), len(coordinates)]
                self.pieces += [Piece(part, slice(*pair)) for pair in itertools.pairwise(ends)]
        if not self.pieces:
            raise InputError(f"{path} holds no gas: it has no {GAS}/Coordinates")

    @classmethod
    def at(cls, path: Path) -> Self | None:
        """The snapshot in this file or folder, or None if it has another layout."""
        import h5py

        if os.path.isdir(path):  # noqa: PTH112 (it must not raise)
            firsts = sorted(path.glob("*.0.hdf5"))
            if len(firsts) != 1:
                return None
            path = firsts[0]
        if not os.access(path, os.R_OK) or not path.is_file() or not h5py.is_hdf5(path):
            return None
        with hdf5.reading_any(path) as file:
            if "Header" not in file or "NumPart_ThisFile" not in file["Header"].attrs:
                return None
        return cls(path)

    def setting(self, names: str, *groups: str) -> Any:
        """The first attribute with one of these names, in the first of the groups that has one."""
        found = (self.groups.get(g, {}).get(n) for g in groups for n in names.split("|"))
        return next((value for value in found if value is not None), None)

    def number(self, names: str, *groups: str) -> float | None:
        if (value := self.setting(names, *groups)) is None:
            return None
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InputError(f"{self.path}: {names} is {value!r:.40}, which is no number") from None

    def first(self, *names: str) -> str | None:
        """The first of these datasets that the gas has."""
        return next((name for name in names if name in self.datasets), None)

    def read(self, name: str, pieces: list[Piece], column: int | None = None) -> Array:
        """A dataset, or one of its columns, for the chosen particles."""
        columns = self.datasets[name].columns if column is None else 0
        values = np.empty((sum(piece.size for piece in pieces), *filter(None, [columns])))
        start = 0
        for path, group in itertools.groupby(pieces, lambda piece: piece.path):
            with hdf5.reading_any(path) as file:
                for piece in group:
                    part = file[GAS][name][piece.rows]
                    part = part if column is None else part[:, column]
                    values[start : start + piece.size] = (
                        part if piece.chosen is None else part[piece.chosen]
                    )
                    start += piece.size
        return values

    def _parts(self) -> list[Path]:
        count = int(self.number("NumFilesPerSnapshot", "Header") or 1)
        if count == 1:
            return [self.path]
        if (name := _NUMBERED.fullmatch(self.path.name)) is None:
            self.doubts.append(
                f"the snapshot says that it has {count} files, but this one's name has no number, "
                "so it is read alone"
            )
            return [self.path]
        parts = (self.path.with_name(f"{name[1]}{k}{name[2]}") for k in range(count))
        found = list(itertools.takewhile(Path.is_file, parts))
        if len(found) < count:
            raise InputError(
                f"the snapshot has {count} files, and {name[1]}{len(found)}{name[2]} is missing"
            )
        return found


def _check_sources(path: Path, dataset: Any) -> None:
    """HDF5 would fill a virtual dataset with zeros where its file is missing."""
    for source in dataset.virtual_sources() if dataset.is_virtual else ():
        if source.file_name != "." and not (path.parent / source.file_name).is_file():
            raise InputError(f"{path} keeps its particles in {source.file_name}, which is missing")


def _attributes(item: Any) -> dict[str, Any]:
    return {name: _plain(value) for name, value in item.attrs.items()}


def _plain(value: Any) -> Any:
    """Text as text, and an array of one as a number."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace").strip("\0 ") if isinstance(value, bytes) else value
