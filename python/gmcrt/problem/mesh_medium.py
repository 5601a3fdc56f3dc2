"""The gas of a mesh or a slab as the kernel's records; see cpp/geometry/mesh/medium.hpp."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt import _kernel
from gmcrt.mesh import Tree
from gmcrt.mesh.limits import Block, blocks
from gmcrt.model import Model
from gmcrt.problem.inputs import Dust
from gmcrt.problem.mesh_inputs import Fields, MeshMedium

Gas = Mapping[str, NDArray[Any]]

# In R. No photon gets near the sides of a slab that is this wide.
_SLAB_WIDTH = 1e9
_RECORD_BYTES = 16
_RENUMBERING_BYTES = 28  # for a second tree, in the order of its leaves in space
_WORK_BYTES = 8  # while the slopes and the clearances are found
# Beyond these, a line-centre depth across R is as good as none, or would overflow a float.
_OPACITY = (1e-20, 1e25)


def _fields(model: Model) -> Fields:
    record = model.mesh_record
    moves = record.max_speed > 0 if record else model.v_max != 0
    varies = record is not None and record.destroys
    lengths = np.array([3 * moves, Dust.of(model).extinction > 0, varies])
    starts = 2 + np.r_[0, np.cumsum(lengths)]
    velocity, dust, destruction = (starts[:-1] * (lengths > 0)).tolist()
    return Fields(velocity, dust, destruction, int(starts[-1]))


def mesh_bytes(model: Model) -> tuple[int, int]:
    """What the kernel keeps besides the tree, and what building it takes on top."""
    record = model.mesh_record
    if record is None:
        return 0, 0
    kept = _RECORD_BYTES * _fields(model).records + 8 * (model.source == "emissivity")
    building = _WORK_BYTES + _RENUMBERING_BYTES * (len(record.shape) == 1)
    return record.cells * kept, record.cells * building


def mesh_medium(model: Model) -> MeshMedium:
    assert model.mesh is not None
    tree = model.mesh.tree
    size = tuple((tree.size / tree.radius).tolist())
    medium = _without_slopes(model, tree, size, model.mesh.fields)
    _kernel.prepare_mesh(medium, model.reconstruction == "linear")
    return medium


def slab_medium(model: Model, layers: int) -> MeshMedium:
    """An even number of layers, so that the mid-plane is a face."""
    tree = Tree(1.0, (1, 1, layers))
    medium = _without_slopes(model, tree, (_SLAB_WIDTH, _SLAB_WIDTH, 2.0), {})
    if along_z := medium.fields.velocity and medium.fields.velocity + 2:
        medium.records[:, along_z, 0] = model.beta * ((2 * np.arange(layers) + 1) / layers - 1)
        medium.records[:, along_z, 3] = model.beta / layers
    _kernel.prepare_mesh(medium, False)
    return medium


def _without_slopes(model: Model, tree: Tree, size: tuple[float, ...], gas: Gas) -> MeshMedium:
    fields, dust = _fields(model), Dust.of(model)
    records = np.zeros((tree.cells, fields.records, 4), np.float32)
    for first, block in blocks(tree.shape):
        means = _means(model, fields, gas, block)
        rows = records[first : first + np.broadcast_to(0, tree.shape)[block].size]
        for (record, number), values in means.items():
            rows[:, record, number] = np.ravel(values)
    return MeshMedium(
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


def _means(model: Model, fields: Fields, gas: Gas, block: Block) -> dict[tuple[int, int], Any]:
    """For each record and number, its values in a block of cells, or one value for all."""

    def field(name: str, constant: float) -> Any:
        return gas[name][block].astype(np.float64) if name in gas else constant

    b, radius = model.doppler_velocity, model.radius or 1.0
    density = field("density", model.column_density / radius)
    temperature, v_turb = field("temperature", model.temperature), field("v_turb", model.v_turb)
    first, *isotopes = (
        np.hypot(ion.thermal_velocity(1.0) * np.sqrt(temperature), v_turb)
        for ion in model.scatterers
    )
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
        dust = field("dust_opacity", Dust.of(model).extinction / radius)
        means[fields.dust, 0] = _representable(dust * radius)
    if fields.destruction:
        means[fields.destruction, 0] = gas["destruction_probability"][block]
    return means


def _representable(opacity: Any) -> Any:
    return np.where(opacity < _OPACITY[0], 0, np.minimum(opacity, _OPACITY[1]))
