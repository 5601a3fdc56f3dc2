"""The frequencies that the light of a mesh reaches.

A fixed sample of straight rays from the source tells how far moving and hot gas shift the light.
Its cost hardly grows with the mesh, and it finds gas by its effect on the light, not by its mass.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt import limits
from gmcrt.errors import InputError
from gmcrt.mesh import Mesh
from gmcrt.mesh.limits import blocks
from gmcrt.mesh.survey import escape_column
from gmcrt.model import Model
from gmcrt.problem.bins import SHELL_SHIFT, THERMAL_WIDTHS, FrequencyReach, farthest, line_spread
from gmcrt.problem.box import SLOWNESS
from gmcrt.support.arrays import Array

# A mesh's hottest and fastest cells widen the range by at most this many times that of its bulk,
# unless they matter to the light.
_OUTLIERS = 8
# Light that starts along a sheet or a needle crosses more gas than the shortest way out has.
_SLANT = 2
# What rays find is rounded up to a power of this, so that machines agree on the bins.
_ROUNDING = 2 ** (1 / 16)

_RAYS = 2048
_STEPS = (16, 96)  # the least and the most along a ray, which has two for each cell across
_INSIDE = 1 - 1e-12
# The multiples of these fill a cube evenly, and are the same on every machine.
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17]) % 1

_NEGLIGIBLE = 1e-3  # of the light, which may be shifted farther
_WIDTHS = 3  # Doppler widths, beyond which lie 2e-5 of a thermal line
_CORE = 3  # Doppler widths, beyond which the wings scatter coherently
# Gas that scatters is known only by the middle of its cell, and is faster in a part of it.
_SLOPES = 1.1
# Each further scattering by dust adds about this share of its speed, in a steady outflow.
_GAIN = 0.7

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

    share: Array
    direction: Array
    source_velocity: Array
    source_width: Array
    source_slack: Array
    velocity: Array
    width: Array
    line_depth: Array
    dust_depth: Array


def reach_in_mesh(model: Model, mesh: Mesh, read: bool) -> FrequencyReach:
    """Its flows have no one sign, so they widen both sides alike. Unread, it is its bulk."""
    record, b = mesh.record, model.doppler_velocity
    read = read and _differs_in_places(mesh)
    thermal = model.transition.thermal_velocity
    hottest = thermal(record.greatest("temperature") or model.temperature)
    width = math.hypot(hottest, record.greatest("v_turb") or model.v_turb) / b
    mean_width = math.hypot(thermal(model.temperature), model.v_turb) / b
    speed = mean_speed = record.spreads["velocity"].mean / b if record.max_speed else 0.0
    if record.velocity_dispersion is not None:
        speed = min(speed, record.velocity_dispersion / b)
    # What all the gas shares shifts its light only once, and that of a source left behind twice.
    drift, sources = mean_speed - speed, 0.0
    if model.source_velocity is not None:
        sources = float(np.linalg.norm(model.source_velocity, axis=1).max()) / b + drift

    # In units of the mean density times R, which is the column of the model's τ0.
    slanted = _SLANT / record.elongation
    if read and model.column_density:
        slanted = _SLANT * escape_column(mesh.tree, mesh.density) / model.column_density
    elif record.spreads["density"].least < record.greatest("density"):
        slanted *= record.greatest("density") / record.mean_density
    typical = model.a_tau0 * min(1, _SLANT / record.elongation)
    thickest = model.a_tau0 * min(record.concentration, slanted)

    bulk = line_spread(model, typical, 0, SLOWNESS) + THERMAL_WIDTHS + SHELL_SHIFT * speed
    extremes = THERMAL_WIDTHS * width + (SHELL_SHIFT - 1) * speed + record.max_speed / b
    spread = line_spread(model, thickest, 0, SLOWNESS)
    motion = min(extremes, _OUTLIERS * max(bulk, mean_width) + drift) + sources
    # Light that is trapped in a converging or diverging flow shifts by many times its speed.
    motion = max(motion, line_spread(model, thickest, speed, SLOWNESS) - spread + drift)
    needed = _motion_of_light(model, mesh, spread) if read else 0.0
    red, blue = (farthest(model, side, spread) + max(motion, needed) for side in (1, -1))
    return FrequencyReach(red, blue, 0.0, 0.0, 2 * bulk, is_stretched=needed > motion)


def _differs_in_places(mesh: Mesh) -> bool:
    """Whether the arrays can be read, and tell more than the record does."""
    record = mesh.record
    spreads = record.spreads.values()
    # The record leaves out the velocity and temperature of empty cells, where a source may lie.
    is_even = record.spreads["density"].least > 0 and not record.velocity_dispersion
    if is_even and all(spread.least == spread.greatest for spread in spreads):
        return False
    try:
        return any(array.strides[0] for array in mesh.fields.values())
    except InputError:
        return False  # a run says why when it needs the gas


def _motion_of_light(model: Model, mesh: Mesh, spread: float) -> float:
    """How far beyond its spread in still gas the light gets, by the gas that it meets."""
    rays = _cast_rays(model, mesh)
    # In units of velocity, hot gas of the same column spreads a line farther than cold gas.
    trapping = model.a * rays.line_depth * rays.width**2
    a_tau0, (drift, flow) = trapping.sum(axis=1), _flow(rays, trapping)
    # What the median ray meets, since those that graze a sheet meet far more than traps the light.
    depth, moving = (_quantile(v, rays.share, 0.5) for v in (a_tau0, a_tau0 * flow))
    speed = moving / depth if depth else 0.0  # of the gas that traps it, about that gas's drift
    trapped = line_spread(model, depth, speed, SLOWNESS) + speed + drift
    motion = max(_direct_shift(model, rays, trapping), trapped - spread)
    rounded = _ROUNDING ** math.ceil(math.log(motion, _ROUNDING))
    # Light that is mirrored by the fastest gas allowed gets no farther.
    return float(min(rounded, 3 * limits.SPEED / model.doppler_velocity))


def _cast_rays(model: Model, mesh: Mesh) -> Rays:
    """This reads the arrays of the mesh."""
    evenly = (np.arange(1, _RAYS + 1)[:, None] * _STRIDES) % 1
    start, share, own_velocity = _sources(model, mesh, evenly[:, :3], evenly[:, 6])
    direction, home = _directions(evenly[:, 3], evenly[:, 4]), _cells_at(mesh, start)
    sides = _sides(mesh, home)
    distance, length = _steps(mesh, start, direction, sides.min(axis=1), evenly[:, 5])
    # NumPy is several times as fast with each of x, y and z in one piece.
    places = start.T[..., None] + distance * np.ascontiguousarray(direction.T)[..., None]
    cells = _cells_at(mesh, np.moveaxis(places, 0, -1))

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
    model: Model, mesh: Mesh, cube: Array, lots: Array
) -> tuple[Array, Array, Array | None]:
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


def _cell_light(mesh: Mesh) -> Array:
    assert mesh.emissivity is not None
    light, level = np.array(mesh.emissivity, np.float64, order="C"), mesh.tree.level
    if level is not None:
        volumes = 0.125 ** np.arange(mesh.tree.levels + 1)
        for _, block in blocks(light.shape):
            light[block] *= volumes[level[block]]
    return light.ravel()


def _choose(light: Array, lots: Array) -> tuple[_Cells, Array]:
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


def _directions(height: Array, turn: Array) -> Array:
    z, angle = 2 * height - 1, 2 * math.pi * turn
    sine = np.sqrt(1 - z**2)
    return np.stack([sine * np.cos(angle), sine * np.sin(angle), z], axis=1)


def _steps(
    mesh: Mesh, start: Array, direction: Array, cell_width: Array, phase: Array
) -> tuple[Array, Array]:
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


def _slack(mesh: Mesh, home: _Cells, start: Array, sides: Array) -> Array:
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


def _cells_at(mesh: Mesh, points: Array) -> _Cells:
    half = _INSIDE * mesh.size / 2
    return mesh.tree.locate(points.clip(-half, half))


def _sides(mesh: Mesh, cells: _Cells) -> Array:
    tree = mesh.tree
    level = np.zeros(len(cells)) if tree.level is None else tree.level[cells]
    return np.asarray(tree.root_width * 0.5 ** level[:, None].astype(np.float64))


def _corners(mesh: Mesh, cells: _Cells) -> Array:
    tree = mesh.tree
    if tree.corner is None:
        index = np.stack(np.unravel_index(cells, tree.shape), axis=1)
    else:
        index = tree.corner[cells].astype(np.intp)
    return np.asarray(index * tree.finest_width - tree.size / 2)


def _field(mesh: Mesh, name: str, cells: _Cells, otherwise: Any = 0.0) -> Array:
    if (array := mesh.fields.get(name)) is None:
        return np.full(cells.shape, otherwise)
    components = array.shape[len(mesh.shape) :]
    # A constant is broadcast, and stays so when its cells are put in one row.
    rows = array.reshape(-1, *components)
    found = rows.take(cells, axis=0) if rows.flags.c_contiguous else rows[cells]
    if not components:
        return np.asarray(found, np.float64)
    return np.moveaxis(np.ascontiguousarray(np.moveaxis(found, -1, 0), np.float64), 0, -1)


def _velocity(mesh: Mesh, cells: _Cells) -> Array:
    return _field(mesh, "velocity", cells) if mesh.record.max_speed else np.zeros((*cells.shape, 3))


def _width(model: Model, mesh: Mesh, cells: _Cells) -> Array:
    temperature = _field(mesh, "temperature", cells, model.temperature)
    thermal = model.transition.thermal_velocity(1.0) * np.sqrt(temperature)
    width = np.hypot(thermal, _field(mesh, "v_turb", cells, model.v_turb))
    return np.asarray(width / model.doppler_velocity)


def _direct_shift(model: Model, rays: Rays, trapping: Array) -> float:
    """The most that emission, and scatterings by thin gas or by dust, shift the light."""
    speed = _SLOPES * _lengths(rays.velocity)
    relative = rays.source_velocity[:, None] - rays.velocity
    approach = np.einsum("rsi,ri->rs", relative, rays.direction)
    offset = np.abs(approach) + rays.source_slack[:, None]
    in_wing = np.maximum(offset, _CORE * rays.width)
    wing = trapping / (math.sqrt(math.pi) * rays.width * in_wing**2)
    turning = model.dust_albedo * (1 - max(model.dust_asymmetry, 0)) * rays.dust_depth
    absorbing = (1 - model.dust_albedo) * rays.dust_depth.sum(axis=1)
    share = np.maximum(rays.share, _escaping(rays, absorbing, turning, trapping))

    born = _lengths(rays.source_velocity) + rays.source_slack + _WIDTHS * rays.source_width
    # The core of the line sends light on at its own frequency, whatever it came with.
    widths = np.sqrt(_WIDTHS**2 + np.log1p(rays.line_depth))
    resonant = _exceeded(speed + widths * rays.width, rays.line_depth, share)
    # The wings and dust keep the frequency in their own frame, as a moving mirror does.
    mirrored = offset + speed + _WIDTHS * rays.source_width[:, None]
    coherent = _exceeded(mirrored, wing + turning, share)
    bounces = _bounces(rays, turning, absorbing)
    return max(_quantile(born, share, _NEGLIGIBLE), resonant, coherent + bounces)


def _escaping(rays: Rays, absorbing: Array, turning: Array, trapping: Array) -> Array:
    """Roughly each ray's share of the light that dust lets out."""
    lengthening = turning.sum(axis=1) + np.cbrt(trapping.sum(axis=1))
    depth = np.sqrt(absorbing * (absorbing + 3 * lengthening))
    light = rays.share * np.exp(-(depth - depth[rays.share > 0].min()).clip(0))
    return np.asarray(light / light.sum())


def _bounces(rays: Rays, turning: Array, absorbing: Array) -> float:
    """What the scatterings by dust after the first add."""
    depth = turning.sum(axis=1) / np.maximum(absorbing, 1)
    # A photon scatters once more with a chance of about τ/(1 + τ).
    count = math.log(1 / _NEGLIGIBLE) / np.log1p(1 / depth.clip(1e-30))
    return _quantile(_GAIN * (count - 1).clip(0) * _flow(rays, turning)[1], rays.share, 0.5)


def _flow(rays: Rays, depth: Array) -> tuple[float, Array]:
    """The speed that all of this depth shares, and each ray's mean speed relative to that."""
    weights = rays.share[:, None] * depth
    if not weights.any():
        return 0.0, np.zeros(len(depth))
    mean = np.einsum("rs,rsi->i", weights / weights.sum(), rays.velocity)
    moved = (depth * _lengths(rays.velocity - mean)).sum(axis=1)
    return float(np.linalg.norm(mean)), moved / depth.sum(axis=1).clip(1e-300)


def _exceeded(shift: Array, depth: Array, share: Array) -> float:
    """The shift for which hardly any light meets a scatterer that gives a greater one."""

    def is_felt(least: float) -> bool:
        beyond = np.einsum("rs,rs->r", depth, shift > least)
        return bool(share @ -np.expm1(-beyond) > _NEGLIGIBLE)

    if not is_felt(0.0):
        return 0.0
    low, high = float(shift.min()), float(shift.max())
    while high > 1.02 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_felt(middle) else (low, middle)
    return high


def _quantile(values: Array, share: Array, above: float) -> float:
    """The value that this share of the light exceeds."""
    order = np.argsort(-values, kind="stable")
    return float(values[order[np.searchsorted(np.cumsum(share[order]), above)]])


def _lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))
