"""The cameras, and the bins of the sky and of impact parameter."""

import math

import numpy as np

from gmcrt.inputs.cells import Cells, Floats, build_cells
from gmcrt.inputs.observers import bounding_radius, in_radii, orientations
from gmcrt.model import Model
from gmcrt.problem.source import light_within
from gmcrt.results.cameras import Cameras
from gmcrt.settings import Settings

_SKY_BINS, _ANNULI, _RINGS = 8, 32, 48
# Automatic velocity bins multiply as those of the spectrum did, within these limits.
_MOST_ADDED, _AUTOMATIC_VOXELS = 4, 2**23
_FINE_BINS = 768  # into which the annuli are split for the enclosed light
_PROJECTED_BINS = 384  # more, which follow the gas, and as many which follow an extended source
_SMALLEST_EDGE = 1e-10  # in R
_CORE = (1e-6, 0.1)  # in R: the limits of the radius inside which annuli are even
_THICK_WINGS = 300  # aτ0
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def sky_bins(model: Model, settings: Settings) -> int:
    """The rows of the sky map, which only a mesh has."""
    if model.geometry != "mesh":
        return 0
    return _SKY_BINS if settings.sky_bins is None else settings.sky_bins


def build_cameras(
    model: Model, settings: Settings, x_lab_edges: Floats, *, is_stretched: bool = False
) -> Cameras | None:
    """The observers. Left to themselves, their spectra cover `x_lab_edges`.

    If that range `is_stretched` far beyond the bulk's line, they may take more bins.
    """
    if settings.observers is None:
        return None
    directions, right, up = orientations(settings.observers, settings.north)
    centre = in_radii("image_centre", settings.image_centre or (0.0, 0.0, 0.0), model)
    reach = bounding_radius(model) + float(np.linalg.norm(centre))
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
        ring_edges=reach * _rings(min(2 * pixel / reach, _CORE[1]), _RINGS, limb=0),
    )


def impact_edges(model: Model, settings: Settings) -> tuple[Floats, Floats] | tuple[None, None]:
    """A sphere's fine bins of impact parameter, and its annuli, whose edges are among theirs."""
    count = _ANNULI if settings.annuli is None else settings.annuli
    if model.geometry != "sphere" or count == 0:
        return None, None
    cells, split = build_cells(model), math.ceil(_FINE_BINS / count)
    radii = np.union1d(np.geomspace(_SMALLEST_EDGE, 1, 4000), [*cells.edges, model.source_radius])
    shares = [cells.depth_within(radii)]
    if model.source != "point":
        shares.append(light_within(model, radii))
    regular = _rounded(_rings(_core(model, cells, radii, shares), count * split, limb=1))
    innermost = np.geomspace(_SMALLEST_EDGE, regular[1], 16, endpoint=False)
    extra = np.concatenate([innermost, *(_projected(radii, share) for share in shares)])
    return np.union1d(regular, _rounded(extra)), regular[::split].copy()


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
    model: Model, settings: Settings, x_lab_edges: Floats, pixels: int, is_stretched: bool
) -> Floats:
    bins, (low, high) = settings.velocity_bins, x_lab_edges[[0, -1]]
    if settings.given.keys().isdisjoint(("velocity_bins", "velocity_range")):
        added = (x_lab_edges.size - 1) // settings.frequency_bins
        added = added if is_stretched else min(added, _MOST_ADDED)
        bins *= max(min(added, _AUTOMATIC_VOXELS // (bins * pixels)), 1)
    if settings.velocity_range is not None:
        high, low = -np.array(settings.velocity_range) / model.doppler_velocity
    elif bins > 1 and low < 0 < high:
        return edges_about_zero(low, high, bins)
    return np.linspace(low, high, bins + 1)


def edges_about_zero(low: float, high: float, bins: int) -> Floats:
    """Even bins that cover a range. Line centre is an edge, so that no bin mixes red and blue."""
    red_bins = min(max(round(bins * low / (low - high)), 1), bins - 1)
    step = max(-low / red_bins, high / (bins - red_bins))
    return step * np.arange(-red_bins, bins - red_bins + 1, dtype=np.float64)


def _core(model: Model, cells: Cells, radii: Floats, shares: list[Floats]) -> float:
    """The radius of a halo's bright centre.

    It holds a tenth of the gas or of an extended source, or the flow has shifted the line there by
    a good part of its width. Unless the wings are thick, a point's photons stay close to it until
    they escape in one flight.
    """
    speed = np.abs(cells.velocity_at(radii))
    reached = (np.max(shares, axis=0) >= 0.1) | ((speed > 0.5) & (shares[0] > 0))
    radius = radii[np.argmax(reached)]
    if model.source == "point":
        radius *= np.clip(math.sqrt(model.a_tau0 / _THICK_WINGS), 0.1, 1)
    return float(np.clip(radius / (3 if model.inner_radius else 1), *_CORE))


def _rings(core: float, count: int, limb: float) -> Floats:
    """Edges from 0 to 1: even inside `core`, then logarithmic, then even, and finer at a limb."""
    angle = np.union1d(np.linspace(0, 1, 4000), np.geomspace(core / 100, 1, 4000)) * math.pi / 2
    b = np.sin(angle)
    measure = np.arcsinh(b / core) + 3 * b + limb * angle
    return np.sin(np.interp(np.linspace(0, measure[-1], count + 1), measure, angle))


def _projected(radii: Floats, share_within: Floats) -> Floats:
    """Impact parameters that split evenly the light of a transparent cloud with this profile.

    A thin shell is brightest at its very rim, which no fixed bins would resolve.
    """
    steps = np.arange(_PROJECTED_BINS)
    levels = np.linspace(1e-9, 1 - 1e-9, _PROJECTED_BINS) * share_within[-1]
    r = np.interp(levels, np.maximum.accumulate(share_within), radii)
    mu = steps * _GOLDEN_RATIO % 1
    return np.append(r * np.sqrt(1 - mu**2), r[-1]).clip(_SMALLEST_EDGE, 1)


def _rounded(edges: Floats) -> Floats:
    """In single precision, so that machines agree on the edges and on how many are distinct."""
    return edges.astype(np.float32).astype(np.float64)
