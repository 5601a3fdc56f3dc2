"""A mesh or a slab for the kernel; see cpp/geometry/mesh/cloud.hpp."""

import numpy as np

from gmcrt import _kernel
from gmcrt.inputs.cells import Floats
from gmcrt.mesh.limits import blocks
from gmcrt.model import Model
from gmcrt.problem.grid import build_grid
from gmcrt.problem.inputs import Line, Prepared
from gmcrt.problem.mesh_inputs import MeshSource, MeshSpace
from gmcrt.problem.mesh_medium import mesh_medium, slab_medium
from gmcrt.problem.spectrum import Spectrum, centre_width
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings


def prepare(model: Model, settings: Settings, grid: Grid | None) -> Prepared:
    space = build_space(model, settings, grid)
    return Prepared(space, line_in(model, space), *regions(space), most_idle_steps(space))


def build_space(model: Model, settings: Settings, grid: Grid | None) -> MeshSpace:
    slab = model.geometry == "slab"
    fastest = abs(model.beta)
    return MeshSpace(
        medium=slab_medium(model, 2 * settings.shells) if slab else mesh_medium(model),
        source=_source(model),
        mean_opacity=model.tau0 or 1.0,  # without gas, every column is 0
        destruction=model.destruction_probability,
        fastest=fastest,
        slab=slab,
        grid=grid or build_grid(model, settings),
        cell_tallies=settings.cell_tallies,
        centre_width=centre_width(model, fastest),
    )


def line_in(model: Model, space: MeshSpace) -> Line:
    records = space.medium.records
    least, greatest = 1.0, 0.0
    for _, block in blocks(records.shape[:1]):
        ratios, has_gas = records[block][:, 1, 1], records[block][:, 0, 0] > 0
        least = float(ratios.min(where=has_gas, initial=least))
        greatest = float(ratios.max(where=has_gas, initial=greatest))
    return Line.of(model, (least, max(greatest, least)))


def regions(space: MeshSpace) -> tuple[Floats, Floats]:
    """Ranges of the Doppler width, greatest first, and the most room that each gives a jump."""
    ranges = np.array(_kernel.largest_mesh_depths(space.medium) or [[1.0, 1.0, 0.0]])
    return ranges[:, :2], ranges[:, 2]


def most_idle_steps(space: MeshSpace) -> int:
    """Far more than a flight through the whole mesh takes, with a few pieces in each cell."""
    medium = space.medium
    crossings = min(sum(medium.root_shape) << medium.levels, len(medium.records))
    return min(1_000_000 + 100 * crossings, 2**30)


def _source(model: Model) -> MeshSource:
    spectrum = Spectrum.of(model)
    if model.source == "uniform":
        kind = "layer" if model.geometry == "slab" else "ball"
        return MeshSource(kind, spectrum, radius=model.source_radius)
    if model.mesh is None:
        return MeshSource("points", spectrum, 0.0, np.ones(1), np.zeros((1, 3)))
    if model.source == "emissivity":
        emissivity, volumes = model.mesh.emissivity, model.mesh.tree.volumes()
        assert emissivity is not None
        light = np.empty(volumes.shape)
        for _, block in blocks(light.shape):
            light[block] = emissivity[block] * volumes[block]
        return MeshSource("cells", spectrum, 0.0, _cumulative(light.ravel()))
    position, share, velocity = model.point_sources
    return MeshSource(
        "points",
        spectrum,
        cumulative_probability=_cumulative(np.array(share)),
        positions=np.ascontiguousarray(position / model.mesh.radius),
        velocities=(
            np.empty(0)
            if velocity is None
            else np.ascontiguousarray(velocity / model.doppler_velocity)
        ),
    )


def _cumulative(light: Floats) -> Floats:
    """In place, and in blocks, between which a signal is answered."""
    total = 0.0
    for first, block in blocks(light.shape):
        light[first] += total
        total = np.cumsum(light[block], out=light[block])[-1]
    for _, block in blocks(light.shape):
        light[block] /= total
    return light
