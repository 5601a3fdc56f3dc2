"""Checking the fields of a mesh, taking their statistics and fingerprint, and copying them.

A first pass checks and averages. A second copies and hashes each field that is not constant, with
its mean in place of any unusable value in a cell where it has no effect.
"""

import hashlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.mesh.fields import FIELDS, check_shapes
from gmcrt.mesh.limits import Block, blocks, cell_name, require_memory
from gmcrt.mesh.record import ION_MASSES, MeshRecord, Spread
from gmcrt.mesh.tree import Tree
from gmcrt.mesh.values import Values, show_vector
from gmcrt.support.arrays import Array
from gmcrt.support.units import unchanged

Arrays = dict[str, NDArray[np.floating[Any]]]
Mask = NDArray[np.bool_]
# Lines of leaves that are this far apart share a sum, which bounds the memory.
PERIOD = 512
_PAIRS = ((1, 2), (0, 2), (0, 1))


def survey(
    tree: Tree, given: Mapping[str, Values], *, keep: bool = True
) -> tuple[MeshRecord, Arrays]:
    """The record, and if `keep`, read-only arrays that share nothing with the input."""
    check_shapes(given, tree.shape)
    fields = _fields(tree, given)
    if keep:
        size = sum(field.bytes for field in fields.values())
        require_memory(size, f"a mesh of {tree.cells:,} cells with {', '.join(fields)}")
    columns = PeakColumns(tree)
    means = _check_and_average(tree, fields, columns)
    if means is None:
        fields = _fields(tree, given)
        means = _check_and_average(tree, fields, columns, has_gas=False)
    assert means is not None
    digest = hashlib.sha256(tree.digest())
    arrays = {}
    for name, field in fields.items():
        part, array = field.take(keep)
        digest.update(name.encode() + part)
        if array is not None:
            arrays[name] = array
    x, y, z = tree.size.tolist()
    record = MeshRecord(
        fingerprint=digest.hexdigest()[:32],
        size=(x, y, z),
        shape=tree.shape,
        root_shape=tree.root_shape,
        levels=tree.levels,
        spreads={name: field.spread() for name, field in fields.items()},
        peak_column=float(columns.values.max()),
        effective_temperature=means[0],
        effective_turbulence=means[1],
        velocity_dispersion=fields["velocity"].dispersion() if "velocity" in fields else None,
    )
    return record, arrays


def _fields(tree: Tree, given: Mapping[str, Values]) -> "dict[str, _Field]":
    return {name: _Field(name, values, tree.shape) for name, values in given.items()}


class _Field:
    def __init__(self, name: str, values: Values, shape: tuple[int, ...]) -> None:
        self.name, self.values, self.shape, self.kind = name, values, shape, FIELDS[name]
        # A change of unit could overflow single precision.
        is_single = values.is_single_precision and values.convert is unchanged
        self.dtype = np.dtype(np.float32 if is_single else np.float64)
        self.first: Array | None = None
        self.varies = False
        self.weight = self.total = self.squares = 0.0
        self.vector_total = np.zeros(self.kind.components)
        self.least, self.greatest = (math.inf, 0), (-math.inf, 0)

    @property
    def bytes(self) -> int:
        cell_axes = len(self.values.shape) - len(self.kind.components)
        if cell_axes <= 0 or not any(getattr(self.values.data, "strides", (1,))[:cell_axes]):
            return 0
        return math.prod(self.shape + self.kind.components) * self.dtype.itemsize

    def read(self, block: Block) -> tuple[Array, Array, Mask]:
        """A row for each cell of a block, its size (a vector's length), and if it is valid."""
        is_constant = len(self.values.shape) <= len(self.kind.components)
        extent = tuple(s.stop - s.start for s in block) + self.kind.components
        part = np.broadcast_to(self.values.read(() if is_constant else block), extent)
        rows = part.reshape(-1, *self.kind.components)
        with np.errstate(over="ignore", invalid="ignore"):
            size = np.sqrt(np.einsum("ij,ij->i", rows, rows)) if self.kind.components else rows
        return rows, size, (size >= self.kind.least) & (size <= self.kind.greatest)

    def add(self, first: int, block: Block, matters: Mask, weight: Array) -> Array:
        """Check a block and count it in. Returns its sizes, with 0 for the invalid ones."""
        rows, size, valid = self.read(block)
        usable = rows
        if not valid.all():
            if (bad := matters & ~valid).any():
                raise self._refusal(first, rows, int(bad.argmax()))
            usable, size, rows = rows[valid], np.where(valid, size, 0.0), rows.copy()
            rows[~valid] = 0
        if not self.varies and len(usable):
            self.first = np.array(usable[0]) if self.first is None else self.first
            self.varies = bool((usable != self.first).any())
        self.weight += float(weight.sum())
        self.total += float((weight * size).sum())
        if self.kind.components:
            self.vector_total += np.einsum("i,ij->j", weight, rows)
            self.squares += float((weight * size**2).sum())
        if matters.any():
            low = int(np.where(matters, size, np.inf).argmin())
            high = int(np.where(matters, size, -np.inf).argmax())
            if size[low] < self.least[0]:
                self.least = float(size[low]), first + low
            if size[high] > self.greatest[0]:
                self.greatest = float(size[high]), first + high
        return size

    def spread(self) -> Spread:
        mean = min(max(self.total / self.weight, self.least[0]), self.greatest[0])
        return Spread(mean, self.least[0], self.greatest[0], self.least[1], self.greatest[1])

    def dispersion(self) -> float:
        """A vector's root mean square about its mean."""
        mean = self.vector_total / self.weight
        variance = self.squares / self.weight - float(mean @ mean)
        return math.sqrt(max(variance, 0.0)) if self.varies else 0.0

    def take(self, keep: bool) -> tuple[Any, NDArray[np.floating[Any]] | None]:
        """The digest of the values, whatever their type or layout, and the array."""
        shape = self.shape + self.kind.components
        if not self.varies:
            assert self.first is not None
            constant = np.broadcast_to(self.first.astype(self.dtype), shape)
            return np.asarray(self.first + 0.0, "<f8").tobytes(), constant if keep else None
        digest = hashlib.sha256()
        array = np.empty(shape, self.dtype) if keep else None
        for block, rows in self._filled():
            # Adding zero turns -0.0 into 0.0.
            digest.update(np.ascontiguousarray(rows + 0.0, "<f8").data)
            if array is not None:
                array[block] = rows.reshape(array[block].shape)
        if array is not None:
            array.flags.writeable = False
        return digest.digest(), array

    def _filled(self) -> Iterator[tuple[Block, Array]]:
        mean = self.vector_total / self.weight if self.kind.components else self.spread().mean
        for _, block in blocks(self.shape):
            rows, _, valid = self.read(block)
            if not valid.all():
                rows = rows.copy()
                rows[~valid] = np.asarray(mean, self.dtype)
            yield block, rows

    def _refusal(self, first: int, rows: Array, i: int) -> InputError:
        where = cell_name(self.shape, first + i)
        if self.values.mask is not None:
            mask = np.broadcast_to(self.values.mask, self.shape + self.kind.components)
            if mask[np.unravel_index(first + i, self.shape)].any():
                return InputError(
                    f"{self.name} is masked in {where}: say what the masked cells hold, as "
                    f"with {self.name}.filled(0)"
                )
        value = show_vector(rows[i]) if self.kind.components else f"{rows[i]:.6g}"
        unit = f" {self.kind.unit}" if self.kind.unit and np.isfinite(rows[i]).all() else ""
        value = value.replace("nan", "NaN")
        return InputError(f"{self.name} is {value}{unit} in {where}, and must be {self.kind.rule}")


def _check_and_average(
    tree: Tree, fields: dict[str, _Field], columns: "PeakColumns", *, has_gas: bool = True
) -> tuple[float | None, tuple[float, ...] | None] | None:
    """The effective temperature and turbulence of `MeshRecord`, or None if there is no mass.

    Unless it `has_gas`, every cell counts, by its volume.
    """
    per_kelvin = line.thermal_velocity(1.0) ** 2
    total, inverse_thermal, inverse_doppler = 0.0, 0.0, np.zeros(len(ION_MASSES))
    for first, block in blocks(tree.shape):
        count = math.prod(s.stop - s.start for s in block)
        volume = np.ones(count) if tree.level is None else 0.125 ** tree.level[block]
        sizes: dict[str, Array] = {}
        for name, field in fields.items():
            others = [sizes[other] > 0 for other in field.kind.matters_with if other in sizes]
            if others and has_gas:
                matters, weight = np.logical_or.reduce(others), volume * sizes["density"]
            else:
                matters, weight = np.ones(count, bool), volume
            sizes[name] = field.add(first, block, matters, weight)
        columns.add(block, sizes["density"])
        mass = volume * sizes["density"] if has_gas else volume
        total += float(mass.sum())
        if "temperature" in sizes:
            thermal = per_kelvin * np.where(mass > 0, sizes["temperature"], 1.0)
            inverse_thermal += float((mass / np.sqrt(thermal)).sum())
            if "v_turb" in sizes:
                turbulent = sizes["v_turb"] ** 2
                inverse_doppler += [
                    (mass / np.sqrt(thermal / m + turbulent)).sum() for m in ION_MASSES
                ]
    if not total > 0:
        return None

    temperature = turbulence = None
    if "v_turb" in fields:
        turbulence = (fields["v_turb"].spread().mean,) * len(ION_MASSES)
    if "temperature" in fields:
        spread = fields["temperature"].spread()
        temperature = (total / inverse_thermal) ** 2 / per_kelvin
        temperature = min(max(temperature, spread.least), spread.greatest)
        if "v_turb" in fields and (fields["v_turb"].varies or fields["temperature"].varies):
            excess = (total / inverse_doppler) ** 2 - (total / inverse_thermal) ** 2 / ION_MASSES
            turbulence = tuple(np.sqrt(excess.clip(0)).tolist())
    return temperature, turbulence


class PeakColumns:
    """For each axis, an upper bound on the column along any line parallel to it, in cm⁻².

    It adds the thickest line of cells of each level, and so is exact for a grid.
    """

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        if tree.is_grid:
            # Across a single layer each line is one cell, so only the densest is kept.
            sides = [
                (tree.shape[u], tree.shape[v]) if tree.shape[axis] > 1 else (1, 1)
                for axis, (u, v) in enumerate(_PAIRS)
            ]
        else:
            extent = [min(n << tree.levels, PERIOD) for n in tree.root_shape]
            sides = [(extent[u], extent[v]) for u, v in _PAIRS]
        self._sums = [np.zeros((tree.levels + 1, *side)) for side in sides]

    def add(self, block: Block, density: Array) -> None:
        tree = self._tree
        if tree.level is None or tree.corner is None:
            part = density.reshape([s.stop - s.start for s in block])
            for axis, (u, v) in enumerate(_PAIRS):
                table = self._sums[axis][0]
                if tree.shape[axis] == 1:
                    table.clip(part.max(), out=table)
                else:
                    table[block[u], block[v]] += part.sum(axis)
            return
        level = tree.level[block].astype(np.int32)
        shift = tree.levels - level
        index = [(column >> shift) & (PERIOD - 1) for column in tree.corner[block].T]
        for table, (u, v) in zip(self._sums, _PAIRS, strict=True):
            lines = (level * table.shape[1] + index[u]) * table.shape[2] + index[v]
            np.add.at(table.ravel(), lines.astype(np.intp), density)

    @property
    def values(self) -> Array:
        scales = 0.5 ** np.arange(self._tree.levels + 1)
        densities = [table.max(axis=(1, 2)) @ scales for table in self._sums]
        return np.asarray(densities * self._tree.root_width)


def escape_column(tree: Tree, density: NDArray[Any]) -> float:
    """In cm⁻². From any place in the mesh there is a way out through no more gas than this.

    For a sheet or a needle along the axes it is that from the middle across, whatever the box.
    """
    columns = PeakColumns(tree)
    for _, block in blocks(tree.shape):
        columns.add(block, np.asarray(density[block], np.float64).ravel())
    return float(columns.values.min() / 2)
