"""The range of frequencies that a model's photons reach, and the bins that cover it."""

import math
from typing import NamedTuple

import numpy as np

from gmcrt import _kernel, line
from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.cells import Floats, build_cells
from gmcrt.mesh import Mesh
from gmcrt.mesh.survey import escape_column
from gmcrt.model import Model
from gmcrt.problem.observers import edges_about_zero
from gmcrt.problem.rays import cast_rays
from gmcrt.problem.shifts import shifts_of
from gmcrt.settings import Settings

_INTERNAL_SCALE = 4.0  # bins are even within each octave of |x| + this
_TAIL_E_FOLDS = 12  # of the diffusion spectrum that the automatic range covers
_THERMAL_WIDTHS = 5
# A homologous flow shifts a photon by at most 2β on a chord; a shell does so at each bounce.
_HOMOLOGOUS_SHIFT, _SHELL_SHIFT = 2.5, 5
# A mesh's hottest and fastest cells widen the range by at most this many times that of its bulk,
# unless they matter to the light.
_OUTLIERS = 8
# Light that starts along a sheet or a needle crosses more gas than the shortest way out has.
_SLANT = 2
# What rays find is rounded up to a power of this, so that machines agree on the bins.
_ROUNDING = 2 ** (1 / 16)
# Automatic bins are added until they are at most twice as wide as one line alone would have, or a
# quarter of a Doppler width.
_COARSENING, _FINE_ENOUGH, _MOST_BINS = 2, 0.25, 2048


class Reach(NamedTuple):
    """Sizes in the model's Doppler width.

    Attributes:
        red, blue: How far photons get from line centre, in the frame of the gas.
        inward, outward: How much farther they get to the red and to the blue in the lab frame.
        line: The whole width of one line from the bulk of the gas, which the bins must resolve.
        is_stretched: Whether gas of little mass takes the light beyond the range of the bulk.
    """

    red: float
    blue: float
    inward: float
    outward: float
    line: float
    is_stretched: bool = False


def reach_of(model: Model, *, read_mesh: bool = True) -> Reach:
    """The frequencies that the spectra have to cover. An unread mesh gives those of its bulk."""
    return _in_mesh(model, read_mesh) if model.geometry == "mesh" else _in_layers(model)


def spectrum_edges(reach: Reach, settings: Settings, *, lab: bool) -> Floats:
    """Even bins for the escaping photons."""
    low, high = -reach.red - lab * reach.inward, reach.blue + lab * reach.outward
    bins = settings.frequency_bins
    if settings.x_min is None and settings.x_max is None:
        if "frequency_bins" not in settings.given:
            wanted = (reach.red + reach.blue) / max(_COARSENING * reach.line, _FINE_ENOUGH * bins)
            bins = min(bins * math.ceil(wanted), _MOST_BINS)
        return edges_about_zero(low, high, bins)
    low = low if settings.x_min is None else settings.x_min
    high = high if settings.x_max is None else settings.x_max
    if low >= high:
        raise InputError(
            f"the spectra would run from x = {low:g} to {high:g}; give x_min and x_max"
        )
    return np.linspace(low, high, bins + 1)


def internal_edges(reach: Reach) -> Floats:
    """The kernel's bins for the radiation inside a sphere."""
    count = _kernel.INTERNAL_BINS_PER_OCTAVE
    octave, step = np.divmod(np.arange(20 * count), count)
    edges = _INTERNAL_SCALE * (2.0**octave * (1 + step / count) - 1)
    edges = edges[: np.searchsorted(edges, max(reach.red, reach.blue)) + 1]
    return np.concatenate([-edges[:0:-1], edges])


def _in_layers(model: Model) -> Reach:
    cells = build_cells(model)
    speeds = np.array([cells.at(cells.velocity, end) for end in (0, 1)])
    width = max(cells.at(cells.width, end).max() for end in (0, 1))
    inward, outward = max(0.0, -speeds.min()), max(0.0, speeds.max())
    homologous = (
        model.geometry == "sphere"
        and not model.inner_radius
        and np.allclose(speeds[1], model.beta * cells.edges[1:])
    )
    shift = _HOMOLOGOUS_SHIFT if homologous else _SHELL_SHIFT

    def extent(side: int, along: float, against: float) -> tuple[float, float]:
        w = line.w_from_beta(along or (-against if homologous else 0))
        spread = _spread(model, model.a_tau0, w)
        whole, one = (
            float(start + _THERMAL_WIDTHS * width + shift * along)
            for start in (_farthest(model, side, spread), spread)
        )
        return whole, one

    (red, red_half), (blue, blue_half) = extent(1, outward, inward), extent(-1, inward, outward)
    return Reach(red, blue, inward, outward, red_half + blue_half)


def _in_mesh(model: Model, read: bool) -> Reach:
    """A mesh's flows have no one sign, so they widen both sides alike."""
    assert model.mesh is not None
    record, b = model.mesh.record, model.doppler_velocity
    mesh = model.mesh if read and _differs_in_places(model.mesh) else None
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
    if mesh is not None and model.column_density:
        slanted = _SLANT * escape_column(mesh.tree, mesh.density) / model.column_density
    elif record.spreads["density"].least < record.greatest("density"):
        slanted *= record.greatest("density") / record.mean_density
    typical = model.a_tau0 * min(1, _SLANT / record.elongation)
    thickest = model.a_tau0 * min(record.concentration, slanted)

    bulk = _spread(model, typical, 0) + _THERMAL_WIDTHS + _SHELL_SHIFT * speed
    extremes = _THERMAL_WIDTHS * width + (_SHELL_SHIFT - 1) * speed + record.max_speed / b
    spread = _spread(model, thickest, 0)
    motion = min(extremes, _OUTLIERS * max(bulk, mean_width) + drift) + sources
    # Light that is trapped in a converging or diverging flow shifts by many times its speed.
    motion = max(motion, _spread(model, thickest, speed) - spread + drift)
    needed = 0.0 if mesh is None else _motion_of_light(model, mesh, spread)
    red, blue = (_farthest(model, side, spread) + max(motion, needed) for side in (1, -1))
    return Reach(red, blue, 0.0, 0.0, 2 * bulk, is_stretched=needed > motion)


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
    shifts = shifts_of(model, cast_rays(model, mesh))
    trapped = _spread(model, shifts.a_tau0, shifts.speed) + shifts.speed + shifts.drift
    motion = max(shifts.direct, trapped - spread)
    rounded = _ROUNDING ** math.ceil(math.log(motion, _ROUNDING))
    # Light that is mirrored by the fastest gas allowed gets no farther.
    return float(min(rounded, 3 * limits.SPEED / model.doppler_velocity))


def _farthest(model: Model, side: int, spread: float) -> float:
    """The end of the lines, which each spread so far, or of the emitted light. Red is side 1."""
    b = model.doppler_velocity
    lines = [*model.transition.offsets, line.DEUTERIUM_OFFSET if model.deuterium_abundance else 0]
    emitted = model.emitted_spectrum.range
    return max(max(side * v for v in lines) / b + spread, max(side * v for v in emitted) / b)


def _spread(model: Model, a_tau0: float, w: float) -> float:
    """How far the source's line and diffusion take photons."""
    # A sphere's slowest mode decays as exp(-(χ - w) √(2π/27) |x|³/aτ0), and a slab's half as fast.
    decay = math.pi**2 / (math.hypot(w, math.pi) + w) * math.sqrt(2 * math.pi / 27)
    decay /= 1 if model.geometry == "sphere" else 2
    diffusion = (_TAIL_E_FOLDS * a_tau0 / decay) ** (1 / 3)
    source = max(5 * model.source_sigma, model.source_half_width) / model.doppler_velocity
    return math.hypot(diffusion, source)
