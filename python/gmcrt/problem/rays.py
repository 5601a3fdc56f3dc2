"""A fixed sample of straight rays from the source of a mesh, and the gas that they meet.

Its cost hardly grows with the mesh, and it finds gas by its effect on the light, not by its mass.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.inputs.cells import Floats
from gmcrt.mesh import Mesh
from gmcrt.mesh.limits import blocks
from gmcrt.model import Model

_RAYS = 2048
_STEPS = (16, 96)  # the least and the most along a ray, which has two for each cell across
_INSIDE = 1 - 1e-12
# The multiples of these fill a cube evenly, and are the same on every machine.
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17]) % 1

_Cells = NDArray[np.intp]


class Rays(NamedTuple):
    """Velocities and Doppler widths are in the model's Doppler width.

    Attributes:
        share: Of the emitted light, for each ray.
        direction: Of each ray.
        source_velocity, source_width: Where it starts.
        source_slack: How far the velocity there may be from that of the middle of its cell.
        velocity, width: Of the gas, as [ray, step].
        line_depth: Of each step, at the centre of the line in that gas.
        dust_depth: The extinction of each step.
    """

    share: Floats
    direction: Floats
    source_velocity: Floats
    source_width: Floats
    source_slack: Floats
    velocity: Floats
    width: Floats
    line_depth: Floats
    dust_depth: Floats


def cast_rays(model: Model, mesh: Mesh) -> Rays:
    """This reads the arrays of the mesh."""
    evenly = (np.arange(1, _RAYS + 1)[:, None] * _STRIDES) % 1
    start, share, own_velocity = _sources(model, mesh, evenly[:, :3], evenly[:, 6])
    direction, home = _directions(evenly[:, 3], evenly[:, 4]), _cells_at(mesh, start)
    sides = _sides(mesh, home)
    distance, length = _steps(mesh, start, direction, sides.min(axis=1), evenly[:, 5])
    cells = _cells_at(mesh, start[:, None] + distance[..., None] * direction[:, None])

    b, width = model.doppler_velocity, _width(model, mesh, cells)
    velocity, slack = _velocity(mesh, home), np.zeros(_RAYS)
    if own_velocity is not None:
        velocity = own_velocity
    elif model.reconstruction == "linear" and mesh.record.max_speed:
        slack = _slack(mesh, home, start, sides)
    column = _field(mesh, "density", cells) * length
    return Rays(
        share=share / share.sum(),
        direction=direction,
        source_velocity=velocity / b,
        source_width=_width(model, mesh, home),
        source_slack=slack / b,
        velocity=_velocity(mesh, cells) / b,
        width=width,
        line_depth=column * model.transition.cross_section(b) / width,
        dust_depth=_field(mesh, "dust_opacity", cells) * length,
    )


def _sources(
    model: Model, mesh: Mesh, cube: Floats, lots: Floats
) -> tuple[Floats, Floats, Floats | None]:
    """Where the rays start, their light, and their velocity unless it is that of the gas."""
    if model.source == "uniform":
        radius = model.source_radius * mesh.radius
        start = (2 * cube - 1) * np.minimum(radius, mesh.size / 2)
        return start, 1.0 * (np.linalg.norm(start, axis=1) <= radius), None
    if model.source == "emissivity":
        cells, share = _choose(_cell_light(mesh), lots)
        return _corners(mesh, cells) + cube * _sides(mesh, cells), share, None
    position, light, velocity = model.point_sources
    chosen, share = _choose(np.array(light), lots)
    return position[chosen], share, None if velocity is None else velocity[chosen]


def _cell_light(mesh: Mesh) -> Floats:
    assert mesh.emissivity is not None
    light, level = np.array(mesh.emissivity, np.float64, order="C"), mesh.tree.level
    if level is not None:
        volumes = 0.125 ** np.arange(mesh.tree.levels + 1)
        for _, block in blocks(light.shape):
            light[block] *= volumes[level[block]]
    return light.ravel()


def _choose(light: Floats, lots: Floats) -> tuple[_Cells, Floats]:
    """The source of each ray, and its weight. `light` is overwritten.

    Half of the rays go by the light, and half alike to all that shine, since dust may hide the
    bright ones.
    """
    shines = light > 0
    light /= light.sum()
    each = 1 / np.count_nonzero(shines)
    np.add(light, each, out=light, where=shines)
    np.cumsum(light, out=light)
    # Even steps would keep to one plane of a grid.
    chosen = np.searchsorted(light, (np.arange(_RAYS) + lots) / _RAYS * light[-1])
    chance = light[chosen] - np.where(chosen > 0, light[chosen - 1], 0)
    return chosen, (1 - each / chance).clip(0)


def _directions(height: Floats, turn: Floats) -> Floats:
    z, angle = 2 * height - 1, 2 * math.pi * turn
    sine = np.sqrt(1 - z**2)
    return np.stack([sine * np.cos(angle), sine * np.sin(angle), z], axis=1)


def _steps(
    mesh: Mesh, start: Floats, direction: Floats, cell_width: Floats, phase: Floats
) -> tuple[Floats, Floats]:
    """A distance within each step, and its length. Steps grow from the size of the first cell."""
    count = int(np.clip(2 * max(mesh.tree.root_shape) << mesh.tree.levels, *_STEPS))
    whole = ((np.copysign(mesh.size / 2, direction) - start) / direction).min(axis=1)
    octaves, unit = np.log1p(whole.clip(0) / cell_width)[:, None], cell_width[:, None]
    edges = unit * np.expm1(octaves * np.arange(count + 1) / count)
    length = np.diff(edges)
    distance = edges[:, :-1] + phase[:, None] * length
    # Else a few rays would step out of an opaque cell unharmed, and outshine all faint light.
    distance[:, 0] = 0
    return distance, length


def _slack(mesh: Mesh, home: _Cells, start: Floats, sides: Floats) -> Floats:
    """About the most that a limited slope adds to the velocity of these cells, in km/s."""
    own, squares = _velocity(mesh, home), np.zeros(len(home))
    for step in np.eye(3):
        changes = []
        for point in (start - step * sides, start + step * sides):
            cells = _cells_at(mesh, point)
            change = np.linalg.norm(_velocity(mesh, cells) - own, axis=1)
            filled = _field(mesh, "density", cells) + _field(mesh, "dust_opacity", cells) > 0
            changes.append(np.where(filled & (cells != home), change, np.nan))
        least, most = np.fmin(*changes), np.fmax(*changes)
        squares += np.nan_to_num(np.minimum(least, (least + most) / 4)) ** 2
    return np.sqrt(squares)


def _cells_at(mesh: Mesh, points: Floats) -> _Cells:
    half = _INSIDE * mesh.size / 2
    return mesh.tree.locate(points.clip(-half, half))


def _sides(mesh: Mesh, cells: _Cells) -> Floats:
    tree = mesh.tree
    level = np.zeros(len(cells)) if tree.level is None else tree.level[cells]
    return np.asarray(tree.root_width * 0.5 ** level[:, None].astype(np.float64))


def _corners(mesh: Mesh, cells: _Cells) -> Floats:
    tree = mesh.tree
    if tree.corner is None:
        index = np.stack(np.unravel_index(cells, tree.shape), axis=1)
    else:
        index = tree.corner[cells].astype(np.intp)
    return np.asarray(index * tree.finest_width - tree.size / 2)


def _field(mesh: Mesh, name: str, cells: _Cells, otherwise: Any = 0.0) -> Floats:
    if (array := mesh.fields.get(name)) is None:
        return np.full(cells.shape, otherwise)
    components = array.shape[len(mesh.shape) :]
    # A constant is broadcast, and stays so when its cells are put in one row.
    return np.asarray(array.reshape(-1, *components)[cells], np.float64)


def _velocity(mesh: Mesh, cells: _Cells) -> Floats:
    if not mesh.record.max_speed:
        return np.zeros((*cells.shape, 3))
    return _field(mesh, "velocity", cells)


def _width(model: Model, mesh: Mesh, cells: _Cells) -> Floats:
    temperature = _field(mesh, "temperature", cells, model.temperature)
    thermal = model.transition.thermal_velocity(1.0) * np.sqrt(temperature)
    width = np.hypot(thermal, _field(mesh, "v_turb", cells, model.v_turb))
    return np.asarray(width / model.doppler_velocity)
