"""A mesh for the kernel; see cpp/geometry/mesh/cloud.hpp."""

import math
from dataclasses import replace

import numpy as np

from gmcrt import _kernel
from gmcrt.media.mesh import MeshMedium
from gmcrt.mesh import Mesh
from gmcrt.mesh.file import bytes_to_read
from gmcrt.mesh.limits import blocks
from gmcrt.model import Model
from gmcrt.problem.bins import shared_bins
from gmcrt.problem.box import BoxGas, BoxSource, RecordLayout, gas_without_slopes, prepare_box
from gmcrt.problem.inputs import GasSize, KernelSpectrum, Prepared
from gmcrt.problem.mesh.reach import reach_in_mesh
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings
from gmcrt.support.arrays import Array

_SKY_BINS = 8
# In halves of a box's shortest side, with a margin for the slope of the density in a cell.
_ROOM = 4
_RECORD_BYTES = 16
_RENUMBERING_BYTES = 28  # for a second tree, in the order of its leaves in space
_WORK_BYTES = 8  # while the slopes and the clearances are found


def build_grid(model: Model, settings: Settings, read_gas: bool) -> Grid:
    mesh = MeshMedium(model).mesh
    corner = math.hypot(*mesh.record.size) / float(max(mesh.record.size))
    return replace(
        shared_bins(model, settings, reach_in_mesh(model, mesh, read_gas), corner),
        sky_bins=_SKY_BINS if settings.sky_bins is None else settings.sky_bins,
        tree=mesh.tree if read_gas and settings.cell_tallies else None,
    )


def prepare(model: Model, settings: Settings, grid: Grid) -> Prepared:
    mesh = MeshMedium(model).mesh
    gas, record = mesh_gas(model), mesh.record
    prepared = prepare_box(model, settings, grid, gas, _source(model, mesh), slab=False)
    if not record.mean_density:
        return prepared
    # A jump stays between the faces of the box, which bounds its depth.
    densest = model.tau0 * record.greatest("density") / record.mean_density
    return prepared._replace(depths=prepared.depths.clip(max=_ROOM * densest / record.elongation))


def gas_size(model: Model) -> GasSize:
    mesh = MeshMedium(model).mesh
    record, cells = mesh.record, mesh.record.cells
    kept = _RECORD_BYTES * RecordLayout.of(model, record.destroys).records
    kept += 8 * (model.source == "emissivity")
    building = _WORK_BYTES + _RENUMBERING_BYTES * (len(record.shape) == 1)
    tree, fields = bytes_to_read(record)
    taken = tree + fields if mesh.is_loaded else 0
    # A photon's path is about (aτ0)^(1/3) R, or else a few R.
    path = 4 + (model.a_tau0 * record.concentration) ** (1 / 3)
    crossed = min(cells, math.ceil(path * (sum(record.root_shape) << record.levels)))
    return GasSize(cells * kept, cells * building, tree, fields, taken, cells, crossed)


def mesh_gas(model: Model) -> BoxGas:
    mesh = MeshMedium(model).mesh
    tree, layout = mesh.tree, RecordLayout.of(model, mesh.record.destroys)
    size = tuple((tree.size / tree.radius).tolist())
    gas = gas_without_slopes(model, tree, size, layout, mesh.fields)
    _kernel.prepare_mesh(gas, model.reconstruction == "linear")
    return gas


def _source(model: Model, mesh: Mesh) -> BoxSource:
    spectrum = KernelSpectrum.of(model)
    if model.source == "uniform":
        return BoxSource("ball", spectrum, radius=model.source_radius)
    if model.source == "emissivity":
        emissivity, volumes = mesh.emissivity, mesh.tree.volumes()
        assert emissivity is not None
        light = np.empty(volumes.shape)
        for _, block in blocks(light.shape):
            light[block] = emissivity[block] * volumes[block]
        return BoxSource("cells", spectrum, 0.0, _cumulative(light.ravel()))
    position, share, velocity = model.point_sources
    positions = np.ascontiguousarray(position / mesh.radius)
    source = BoxSource("points", spectrum, 0.0, _cumulative(np.array(share)), positions)
    if velocity is None:
        return source
    return replace(source, velocities=np.ascontiguousarray(velocity / model.doppler_velocity))


def _cumulative(light: Array) -> Array:
    """In place, and in blocks, between which a signal is answered."""
    total = 0.0
    for first, block in blocks(light.shape):
        light[first] += total
        total = np.cumsum(light[block], out=light[block])[-1]
    for _, block in blocks(light.shape):
        light[block] /= total
    return light
