"""The range of frequencies that a model's photons reach, and the bins that cover it."""

import math
from typing import NamedTuple

import numpy as np

from gmcrt import _kernel, line
from gmcrt.errors import InputError
from gmcrt.inputs.cells import Floats, build_cells
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.problem.observers import edges_about_zero

_INTERNAL_SCALE = 4.0  # bins are even within each octave of |x| + this
_TAIL_E_FOLDS = 12  # of the diffusion spectrum that the automatic range covers
_THERMAL_WIDTHS = 5
# A homologous flow shifts a photon by at most 2β on a chord; a shell does so at each bounce.
_HOMOLOGOUS_SHIFT, _SHELL_SHIFT = 2.5, 5
# A mesh's hottest and fastest cells widen the range by at most this many times that of its bulk.
_OUTLIERS = 8
# Automatic bins are added until they are at most twice as wide as one line alone would have, or a
# quarter of a Doppler width.
_COARSENING, _FINE_ENOUGH, _MOST_BINS = 2, 0.25, 2048


class Reach(NamedTuple):
    """Sizes in the model's Doppler width.

    Attributes:
        red, blue: How far photons get from line centre, in the frame of the gas.
        inward, outward: How much farther they get to the red and to the blue in the lab frame.
        line: The whole width of one line from the bulk of the gas, which the bins must resolve.
    """

    red: float
    blue: float
    inward: float
    outward: float
    line: float


def reach_of(model: Model) -> Reach:
    """The frequencies that the spectra have to cover."""
    return _in_mesh(model) if model.geometry == "mesh" else _in_layers(model)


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


def _in_mesh(model: Model) -> Reach:
    """A mesh's flows have no one sign, so they widen both sides alike."""
    record, b = model.mesh_record, model.doppler_velocity
    assert record is not None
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

    bulk = _spread(model, model.a_tau0, 0) + _THERMAL_WIDTHS + _SHELL_SHIFT * speed
    extremes = _THERMAL_WIDTHS * width + (_SHELL_SHIFT - 1) * speed + record.max_speed / b
    thickest = model.a_tau0 * record.concentration
    spread = _spread(model, thickest, 0)
    motion = min(extremes, _OUTLIERS * max(bulk, mean_width) + drift) + sources
    # Light that is trapped in a converging or diverging flow shifts by many times its speed.
    motion = max(motion, _spread(model, thickest, speed) - spread + drift)
    red, blue = (_farthest(model, side, spread) + motion for side in (1, -1))
    return Reach(red, blue, 0.0, 0.0, 2 * bulk)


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
