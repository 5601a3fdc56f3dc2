"""The usual measures of an emission line, the same for a simulation and for data."""

import itertools
import math
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.results import Estimate, Result
from gmcrt.support.arrays import Array, real

_DRAWS = 200
_DIP = 0.8  # the most that a trough may hold of the lower peak beside it
_FAINTEST = 0.02  # of the highest peak, for another to count
_ERRORS = 4.0  # by which a peak must stand out of the trough beside it, and out of the continuum


@dataclass(frozen=True)
class LineMeasures:
    """Velocities are in km/s, positive to the red. What a line does not have is NaN.

    Attributes:
        blue_peak, red_peak: The highest points either side of the trough. A single peak is red or
            blue by the sign of its velocity.
        separation: From the blue peak to the red.
        fwhm: The full width of the higher peak at half its height above the continuum.
        blue_to_red: The flux at negative velocities over that at positive ones.
        asymmetry: The flux of the higher peak to the red of its maximum, over that to the blue.
        trough: The lowest point between the two peaks that are most clearly apart.
        trough_flux, peak_flux: The spectrum there and at the higher peak, with its continuum.
    """

    blue_peak: Estimate[float]
    red_peak: Estimate[float]
    separation: Estimate[float]
    fwhm: Estimate[float]
    blue_to_red: Estimate[float]
    asymmetry: Estimate[float]
    trough: Estimate[float]
    trough_flux: Estimate[float]
    peak_flux: Estimate[float]


MEASURES = tuple(field.name for field in fields(LineMeasures))


class _Layout(NamedTuple):
    """The pixels that bound the line, and its trough. The noise is not allowed to move them."""

    first: int
    last: int
    trough: int | None


def measure_line(
    velocity: Result | ArrayLike,
    flux: ArrayLike | None = None,
    error: ArrayLike | None = None,
    *,
    continuum: float | None = None,
) -> LineMeasures:
    """Measure the lab-frame spectrum of a result, or a flux against velocity.

    Args:
        velocity: A `Result`, whose flux is the share of the escaped light per km/s; or velocities.
        flux, error: At those velocities. NaN marks a pixel to leave out.
        continuum: The level to take off. Left out: that of a result's `normalised_spectrum`, or 0.

    The errors are the scatter of the measures when noise of the size of `error` is added.
    """
    if isinstance(velocity, Result):
        if flux is not None or error is not None:
            raise InputError("a result has its own flux and error")
        velocity, flux, error, level = _of_result(velocity)
        continuum = level if continuum is None else continuum
    if flux is None:
        raise InputError("measure_line needs a result, or velocities and a flux")
    v, f = real("velocity", velocity, "km/s"), np.asarray(flux, float)
    e = np.asarray(0.0 if error is None else error, float)
    if v.ndim != 1 or f.shape != v.shape or e.shape not in ((), v.shape):
        raise InputError("velocity, flux and error must be equally long lists of numbers")
    used = np.flatnonzero(np.isfinite(v + f + e))
    used = used[np.argsort(v[used])]
    v, f, e = v[used], f[used] - (continuum or 0.0), np.broadcast_to(e, f.shape)[used]
    if v.size < 3 or np.any(np.diff(v) == 0):
        raise InputError("a line needs at least 3 pixels, each at its own velocity")
    values = errors = np.full(len(MEASURES), np.nan)
    if layout := _layout(f, e):
        values = _measures(v, f, layout)
        values[-2:] += continuum or 0.0
        errors = 0 * values
        if e.any():
            noise = np.random.default_rng(0).normal(size=(_DRAWS, v.size)) * e
            draws = np.ma.masked_invalid([_measures(v, f + row, layout) for row in noise])
            errors += draws.std(axis=0).filled(np.nan)
    return LineMeasures(*map(Estimate, values.tolist(), errors.tolist()))


def _of_result(result: Result) -> tuple[Array, Array, Array, float]:
    spectrum, emitted = result.spectrum_velocity, result.model.emitted_spectrum
    velocity, flux = spectrum.centres, spectrum.value
    if emitted.continuum_level:
        low, high = emitted.continuum_range or np.divide(emitted.range, 2)
        flux = np.where((velocity >= low) & (velocity <= high), flux, np.nan)
    has_level = result.has("continuum_level") and result.escape_fraction.value > 0
    return velocity, flux, spectrum.error, result.continuum_level.value if has_level else 0.0


def _layout(flux: Array, error: Array) -> _Layout | None:
    from scipy.signal import find_peaks

    clear = flux > _ERRORS * error
    if not clear.any():
        return None
    top = int(np.argmax(np.where(clear, flux, -np.inf)))
    # A dip among noisy pixels goes down by chance as far as a peak goes up.
    least = np.maximum(_FAINTEST * flux[top], _ERRORS * error)
    peaks = np.union1d(find_peaks(flux, height=least, prominence=1.4 * least)[0], [top])
    dips = [a + int(np.argmin(flux[a:b])) for a, b in itertools.pairwise(peaks)]
    depths = [flux[i] / min(flux[:i].max(), flux[i:].max()) for i in dips]
    trough = dips[int(np.argmin(depths))] if dips and min(depths) < _DIP else None
    dark = np.flatnonzero(flux <= 0)
    first = max(dark[dark < peaks[0]], default=0)
    return _Layout(first, min(dark[dark > peaks[-1]], default=flux.size - 1), trough)


def _measures(v: Array, flux: Array, layout: _Layout) -> Array:
    """In the order of MEASURES."""
    first, last, split = layout
    sums = np.append(0, np.cumsum(np.diff(v) * (flux[1:] + flux[:-1]) / 2))

    def between(low: float, high: float) -> float:
        return float(np.diff(np.interp([low, high], v, sums))[0])

    def ratio(above: float, below: float) -> float:
        return above / below if below > 0 else math.nan

    def highest(start: int, stop: int) -> int:
        return start + int(np.argmax(flux[start : stop + 1]))

    start, stop = float(v[first]), float(v[last])
    if split is None:
        top = highest(first, last)
        peak, height = _vertex(v, flux, top)
        blue, red = (peak, math.nan) if peak < 0 else (math.nan, peak)
        trough = floor = math.nan
        low, high = start, stop
    else:
        left, right = highest(first, split), highest(split, last)
        lowest = left + int(np.argmin(flux[left : right + 1]))
        trough, floor = _vertex(v, -flux, lowest)[0], float(flux[lowest])
        blue, red = _vertex(v, flux, left)[0], _vertex(v, flux, right)[0]
        top = right if flux[right] >= flux[left] else left
        peak, height = _vertex(v, flux, top)
        low, high = (trough, stop) if top == right else (start, trough)
        first, last = (lowest, last) if top == right else (first, lowest)
    up, down = np.arange(top, last + 1), np.arange(top, first - 1, -1)
    width = _half(v[up], flux[up] / height) - _half(v[down], flux[down] / height)
    centre = min(max(0.0, start), stop)
    balance = ratio(between(start, centre), between(centre, stop))
    skew = ratio(between(peak, high), between(low, peak))
    return np.array([blue, red, red - blue, width, balance, skew, trough, floor, height])


def _vertex(v: Array, flux: Array, index: int) -> tuple[float, float]:
    """The top of the parabola through a maximum and its neighbours."""
    if 0 < index < v.size - 1 and flux[index] >= max(flux[index - 1], flux[index + 1]):
        (left, right), middle = v[[index - 1, index + 1]] - v[index], flux[index]
        before, after = (flux[index - 1] - middle) / left, (flux[index + 1] - middle) / right
        if (curve := (after - before) / (right - left)) < 0:
            slope = after - curve * right
            return float(v[index] - slope / (2 * curve)), float(middle - slope**2 / (4 * curve))
    return float(v[index]), float(flux[index])


def _half(v: Array, share: Array) -> float:
    """Where a flank that starts at its peak first falls to a half."""
    below = np.flatnonzero(share < 0.5)
    if not below.size or not below[0]:
        return math.nan
    pair = [below[0], below[0] - 1]
    return float(np.interp(0.5, share[pair], v[pair]))
