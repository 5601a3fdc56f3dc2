"""The bins that every geometry has: of the frequencies that photons reach, and of the cameras."""

import math
from typing import NamedTuple

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.media.medium import Layers
from gmcrt.model import Model
from gmcrt.results.grid import Cameras, Grid
from gmcrt.settings import Settings, in_radii, orientations
from gmcrt.support.arrays import Array

_TAIL_E_FOLDS = 12  # of the diffusion spectrum that the automatic range covers
THERMAL_WIDTHS = 5
# A homologous flow shifts a photon by at most 2β on a chord; a shell does so at each bounce.
_HOMOLOGOUS_SHIFT, SHELL_SHIFT = 2.5, 5
# Automatic bins are added until they are at most twice as wide as one line alone would have, or a
# quarter of a Doppler width.
_COARSENING, _FINE_ENOUGH, _MOST_BINS = 2, 0.25, 2048
# Automatic velocity bins multiply as those of the spectrum did, within these limits.
_MOST_ADDED, _AUTOMATIC_VOXELS = 4, 2**23
_RINGS = 48
CORE_RADIUS = (1e-6, 0.1)  # in R: the limits of the radius inside which rings are even


class FrequencyReach(NamedTuple):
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


def shared_bins(
    model: Model, settings: Settings, reach: FrequencyReach, radius: float = 1.0
) -> Grid:
    """A grid for a geometry to add its own bins to. The cameras see gas within `radius`, in R."""
    x_lab_edges = _spectrum_edges(reach, settings, lab=True)
    return Grid(
        radial_edges=np.array([0.0, 1.0]),
        x_edges=_spectrum_edges(reach, settings, lab=False),
        x_lab_edges=x_lab_edges,
        mu_edges=np.linspace(0, 1, settings.angle_bins + 1),
        internal_x_edges=np.array([-reach.red, reach.blue]),
        cameras=_cameras(model, settings, radius, x_lab_edges, reach.is_stretched),
    )


def reach_in_layers(
    model: Model, cells: Layers, is_homologous: bool, slowness: int
) -> FrequencyReach:
    """Of gas that depends on one coordinate. See `line_spread` for `slowness`."""
    speeds, width = cells.ends(cells.velocity), cells.ends(cells.width).max()
    inward, outward = max(0.0, -speeds.min()), max(0.0, speeds.max())
    shift = _HOMOLOGOUS_SHIFT if is_homologous else SHELL_SHIFT

    def extent(side: int, along: float, against: float) -> tuple[float, float]:
        w = line.w_from_beta(along or (-against if is_homologous else 0))
        spread = line_spread(model, model.a_tau0, w, slowness)
        whole, one = (
            float(start + THERMAL_WIDTHS * width + shift * along)
            for start in (farthest(model, side, spread), spread)
        )
        return whole, one

    (red, red_half), (blue, blue_half) = extent(1, outward, inward), extent(-1, inward, outward)
    return FrequencyReach(red, blue, inward, outward, red_half + blue_half)


def farthest(model: Model, side: int, spread: float) -> float:
    """The end of the lines, which each spread so far, or of the emitted light. Red is side 1."""
    b = model.doppler_velocity
    lines = [*model.transition.offsets, line.DEUTERIUM_OFFSET if model.deuterium_abundance else 0]
    emitted = model.emitted_spectrum.range
    return max(max(side * v for v in lines) / b + spread, max(side * v for v in emitted) / b)


def line_spread(model: Model, a_tau0: float, w: float, slowness: int) -> float:
    """How far the source's line and diffusion take photons.

    The slowest mode decays as exp(-(χ - w) √(2π/27) |x|³/aτ0) in a sphere, and `slowness` times
    more slowly in this gas.
    """
    decay = math.pi**2 / (math.hypot(w, math.pi) + w) * math.sqrt(2 * math.pi / 27)
    decay /= slowness
    diffusion = (_TAIL_E_FOLDS * a_tau0 / decay) ** (1 / 3)
    source = max(5 * model.source_sigma, model.source_half_width) / model.doppler_velocity
    return math.hypot(diffusion, source)


def _spectrum_edges(reach: FrequencyReach, settings: Settings, *, lab: bool) -> Array:
    """Even bins for the escaping photons."""
    low, high = -reach.red - lab * reach.inward, reach.blue + lab * reach.outward
    bins = settings.frequency_bins
    if settings.x_min is None and settings.x_max is None:
        if "frequency_bins" not in settings.given:
            wanted = (reach.red + reach.blue) / max(_COARSENING * reach.line, _FINE_ENOUGH * bins)
            bins = min(bins * math.ceil(wanted), _MOST_BINS)
        return _edges_about_zero(low, high, bins)
    low = low if settings.x_min is None else settings.x_min
    high = high if settings.x_max is None else settings.x_max
    if low >= high:
        raise InputError(
            f"the spectra would run from x = {low:g} to {high:g}; give x_min and x_max"
        )
    return np.linspace(low, high, bins + 1)


def _edges_about_zero(low: float, high: float, bins: int) -> Array:
    """Even bins that cover a range. Line centre is an edge, so that no bin mixes red and blue."""
    red_bins = min(max(round(bins * low / (low - high)), 1), bins - 1)
    step = max(-low / red_bins, high / (bins - red_bins))
    return step * np.arange(-red_bins, bins - red_bins + 1, dtype=np.float64)


def _cameras(
    model: Model, settings: Settings, radius: float, x_lab_edges: Array, is_stretched: bool
) -> Cameras | None:
    """The observers. Left to themselves, their spectra cover `x_lab_edges`.

    If that range `is_stretched` far beyond the bulk's line, they may take more bins.
    """
    if settings.observers is None:
        return None
    directions, right, up = orientations(settings.observers, settings.north)
    centre = in_radii("image_centre", settings.image_centre or (0.0, 0.0, 0.0), model)
    reach = radius + float(np.linalg.norm(centre))
    field, pixels = _frame(model, settings, reach)
    pixel = min(field[0] / pixels[0], field[1] / pixels[1])
    images = len(directions) * math.prod(pixels)
    return Cameras(
        directions=directions,
        right=right,
        up=up,
        centre=centre,
        field_of_view=field,
        pixels=pixels,
        x_edges=_x_edges(model, settings, x_lab_edges, images, is_stretched),
        ring_edges=reach * rings(min(2 * pixel / reach, CORE_RADIUS[1]), _RINGS, limb=0),
    )


def _frame(
    model: Model, settings: Settings, reach: float
) -> tuple[tuple[float, float], tuple[int, int]]:
    """The field and the pixels. Whichever has one number follows the other's shape."""
    counts = settings.pixels
    shape = np.resize(counts, 2) / counts[0]
    if settings.field_of_view is None:
        field = 2 * reach * shape / shape.min()
    else:
        field = in_radii("field_of_view", settings.field_of_view, model)
        field = field * shape if field.size == 1 else field
    pixels = counts if len(counts) == 2 else np.rint(counts[0] * field / field.max()).clip(1)
    return (float(field[0]), float(field[1])), (int(pixels[0]), int(pixels[1]))


def _x_edges(
    model: Model, settings: Settings, x_lab_edges: Array, pixels: int, is_stretched: bool
) -> Array:
    bins, (low, high) = settings.velocity_bins, x_lab_edges[[0, -1]]
    if settings.given.keys().isdisjoint(("velocity_bins", "velocity_range")):
        added = (x_lab_edges.size - 1) // settings.frequency_bins
        added = added if is_stretched else min(added, _MOST_ADDED)
        bins *= max(min(added, _AUTOMATIC_VOXELS // (bins * pixels)), 1)
    if settings.velocity_range is not None:
        high, low = -np.array(settings.velocity_range) / model.doppler_velocity
    elif bins > 1 and low < 0 < high:
        return _edges_about_zero(low, high, bins)
    return np.linspace(low, high, bins + 1)


def rings(core: float, count: int, limb: float) -> Array:
    """Edges from 0 to 1: even inside `core`, then logarithmic, then even, and finer at a limb."""
    angle = np.union1d(np.linspace(0, 1, 4000), np.geomspace(core / 100, 1, 4000)) * math.pi / 2
    b = np.sin(angle)
    measure = np.arcsinh(b / core) + 3 * b + limb * angle
    return np.sin(np.interp(np.linspace(0, measure[-1], count + 1), measure, angle))
