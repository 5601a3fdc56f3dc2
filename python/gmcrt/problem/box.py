"""What a mesh and a slab share: gas in boxes, as plain data for cpp/bindings/mesh.cpp.

See cpp/geometry/mesh/ for the meaning of the records.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt import _kernel
from gmcrt.mesh import Tree
from gmcrt.mesh.limits import Block, blocks
from gmcrt.model import Model
from gmcrt.problem.inputs import Dust, KernelLine, KernelSpectrum, Prepared, centre_width
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings
from gmcrt.support.arrays import Array

SLOWNESS = 2  # of the decay of a slab's spectrum towards its ends, over that of a sphere's
# Beyond these, a line-centre depth across R is as good as none, or would overflow a float.
_OPACITY = (1e-20, 1e25)

_Arrays = Mapping[str, NDArray[Any]]


class RecordLayout(NamedTuple):
    """The place of each field among a cell's records, or 0 for none; and their number."""

    velocity: int
    dust: int
    destruction: int
    records: int

    @classmethod
    def of(cls, model: Model, destruction_varies: bool) -> "RecordLayout":
        moves, has_dust = model.v_max != 0, Dust.of(model).extinction > 0
        lengths = np.array([3 * moves, has_dust, destruction_varies])
        starts = 2 + np.r_[0, np.cumsum(lengths)]
        velocity, dust, destruction = (starts[:-1] * (lengths > 0)).tolist()
        return cls(velocity, dust, destruction, int(starts[-1]))


@dataclass(frozen=True)
class BoxGas:
    """Lengths are in R. The arrays of an octree are those of `Tree`, and empty for a grid."""

    size: tuple[float, ...]
    root_shape: tuple[int, ...]
    levels: int
    nodes: NDArray[np.int32]
    corners: NDArray[np.int32]
    leaf_levels: NDArray[np.uint8]
    fields: RecordLayout
    records: NDArray[np.float32]
    albedo: float
    asymmetry: float


@dataclass(frozen=True)
class BoxSource:
    kind: str
    spectrum: KernelSpectrum
    radius: float = 0.0
    cumulative_probability: Array = field(default_factory=lambda: np.empty(0))
    positions: Array = field(default_factory=lambda: np.empty(0))
    velocities: Array = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class BoxSpace:
    """A model in three dimensions, and its bins."""

    medium: BoxGas
    source: BoxSource
    mean_opacity: float
    destruction: float
    fastest: float
    slab: bool
    grid: Grid
    cell_tallies: bool
    centre_width: float


def prepare_box(
    model: Model, settings: Settings, grid: Grid, gas: BoxGas, source: BoxSource, *, slab: bool
) -> Prepared:
    fastest = abs(model.beta)
    space = BoxSpace(
        medium=gas,
        source=source,
        mean_opacity=model.tau0 or 1.0,  # without gas, every column is 0
        destruction=model.destruction_probability,
        fastest=fastest,
        slab=slab,
        grid=grid,
        cell_tallies=settings.cell_tallies,
        centre_width=centre_width(model, fastest),
    )
    line = KernelLine.of(model, _second_widths(gas.records) if model.deuterium_abundance else None)
    regions = np.array(_kernel.largest_mesh_depths(gas) or [[1.0, 1.0, 0.0]])
    # A flight through the whole mesh takes a few pieces in each cell.
    crossings = min(sum(gas.root_shape) << gas.levels, len(gas.records))
    idle_steps = min(1_000_000 + 100 * crossings, 2**30)
    return Prepared(space, line, regions[:, :2], regions[:, 2], idle_steps)


def gas_without_slopes(
    model: Model, tree: Tree, size: tuple[float, ...], fields: RecordLayout, gas: _Arrays
) -> BoxGas:
    """The model's own numbers stand in for the arrays that `gas` lacks."""
    dust = Dust.of(model)
    records = np.zeros((tree.cells, fields.records, 4), np.float32)
    for first, block in blocks(tree.shape):
        means = _means(model, fields, gas, block)
        rows = records[first : first + np.broadcast_to(0, tree.shape)[block].size]
        for (record, number), values in means.items():
            rows[:, record, number] = np.ravel(values)
    return BoxGas(
        size=size,
        root_shape=tree.root_shape,
        levels=tree.levels,
        nodes=np.empty(0, np.int32) if tree.nodes is None else tree.nodes,
        corners=np.empty(0, np.int32) if tree.corner is None else tree.corner,
        leaf_levels=np.empty(0, np.uint8) if tree.level is None else tree.level,
        fields=fields,
        records=records,
        albedo=dust.albedo,
        asymmetry=dust.asymmetry,
    )


def _means(
    model: Model, fields: RecordLayout, gas: _Arrays, block: Block
) -> dict[tuple[int, int], Any]:
    """For each record and number, its values in a block of cells, or one value for all."""

    def values(name: str, constant: float) -> Any:
        return gas[name][block].astype(np.float64) if name in gas else constant

    b, radius = model.doppler_velocity, model.radius or 1.0
    density = values("density", model.column_density / radius)
    temperature, v_turb = values("temperature", model.temperature), values("v_turb", model.v_turb)
    widths = [ion.thermal_velocity(1.0) * np.sqrt(temperature) for ion in model.scatterers]
    # `hypot` is slow, and a hydro code comes here at every step.
    first, *isotopes = [np.hypot(width, v_turb) for width in widths] if np.any(v_turb) else widths
    # Only a cell without gas can have a width that the line's tables do not serve.
    least_a, most_a = 2.0 ** (_kernel.LOWEST_OCTAVE + np.array([0, (_kernel.NODES - 1) / 2]))
    means = {
        (0, 0): _representable(density * (radius * model.transition.cross_section(b))),
        (1, 0): np.clip(first / b, 1.000001 * model.a / most_a, 0.999999 * model.a / least_a),
        (1, 1): isotopes[0] / first if isotopes else 1.0,
    }
    if fields.velocity and "velocity" in gas:
        velocity = gas["velocity"][block] / np.float64(b)
        means |= {(fields.velocity + i, 0): velocity[..., i] for i in range(3)}
    if fields.dust:
        dust = values("dust_opacity", Dust.of(model).extinction / radius)
        means[fields.dust, 0] = _representable(dust * radius)
    if fields.destruction:
        means[fields.destruction, 0] = gas["destruction_probability"][block]
    return means


def _representable(opacity: Any) -> Any:
    return np.where(opacity < _OPACITY[0], 0, np.minimum(opacity, _OPACITY[1]))


def _second_widths(records: NDArray[np.float32]) -> tuple[float, float]:
    least, greatest = 1.0, 0.0
    for _, block in blocks(records.shape[:1]):
        ratios, has_gas = records[block][:, 1, 1], records[block][:, 0, 0] > 0
        least = float(ratios.min(where=has_gas, initial=least))
        greatest = float(ratios.max(where=has_gas, initial=greatest))
    return least, max(greatest, least)
