"""The lab-frame spectrum as a spectroscopist reads it: over its continuum, and line by line.

A photon ends in one bin or is lost, so any weighted sum of bins is itself a sum over photons. Each
number here is a ratio of two such sums, and its error holds the correlations between the bins. A
photon peels into several of an observer's bins, which `spectrum.overlap` allows for.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.model import Model
from gmcrt.results.estimate import Estimate, Histogram, histogram, ratio
from gmcrt.results.spectrum import BinnedLight, join, joined_edges, velocity_edges
from gmcrt.support.arrays import Array

# Under dust the continuum is measured in this share of its range, at either end.
_CONTINUUM_WINDOW = 1 / 6
# In standard errors: what tells that a bin is in a feature, by itself or by the bins around it.
_ALONE, _TOGETHER = 4.5, 2.5
_WIDEST = 8  # a bin's neighbours lie within this part of the spectrum


class EquivalentWidths(NamedTuple):
    """In Å in the rest frame. `net` is `emission` less `absorption`."""

    absorption: Estimate[float]
    emission: Estimate[float]
    net: Estimate[float]


class _Sum(NamedTuple):
    """The weight of each entry's photons, and the uncertainty of that weight."""

    weights: Array
    doubt: Array | float = 0.0


def continuum_bins(model: Model, x_edges: Array) -> NDArray[np.bool_]:
    """From blue to red, the bins wholly within the continuum's range, or in it if it has none."""
    emitted, velocities = model.emitted_spectrum, velocity_edges(x_edges, model.doppler_velocity)
    if not emitted.continuum_level:
        return np.zeros(x_edges.size - 1, dtype=bool)
    low, high = emitted.continuum_range or emitted.range
    rounding = 1e-9 * (high - low)
    return (velocities[:-1] >= low - rounding) & (velocities[1:] <= high + rounding)


@dataclass
class MeasuredLine:
    """What is measured in a spectrum, be it of all the escaping light or of one observer's."""

    model: Model
    light: BinnedLight  # as a share of the emitted light
    is_dimmed: bool  # whether the continuum has to be measured

    def continuum_escape_fraction(self) -> Estimate[float]:
        if not self.is_dimmed:
            return Estimate(1.0, 0.0)
        level = self.model.emitted_spectrum.continuum_level
        return self._ratio(_Sum(self._continuum / level), _Sum(np.ones_like(self._continuum)))

    def continuum_level(self) -> Estimate[float]:
        seen = np.append(np.ones(self._continuum.size - 1), 0)
        return self._ratio(_Sum(self._continuum), _Sum(seen))

    def normalised_spectrum(self, bins: int = 1) -> Histogram:
        first, last = np.flatnonzero(self._in_range)[[0, -1]]
        kept = first + joined_edges(self._velocities[first : last + 2], bins)
        edges, (light, squares, products) = self._velocities[kept], self._photons
        everyone = self._continuum[-1]
        shared = squares * (self._continuum - everyone) + products * everyone
        moments = np.array([light, squares, shared])[:, : last + 1]
        moments = join(moments, kept[:-1], self.light.joined)
        found = ratio(moments, self._weighted(_Sum(self._continuum)), biased=self.light.biased)
        return histogram(found, np.diff(edges), edges)

    def equivalent_widths(self) -> EquivalentWidths:
        everywhere, continuum = np.ones_like(self._widths), _Sum(self._continuum)
        parts = self._part(-1, everywhere), self._part(1, everywhere)
        net = _Sum(self._excess(self._slope))
        return EquivalentWidths(*(self._ratio(area, continuum) for area in (*parts, net)))

    def doublet_ratio(self) -> Estimate[float]:
        low, high = self._velocities[:-1], self._velocities[1:]
        split = self.model.transition.offsets[1] / 2
        if not high[0] <= split <= low[-1]:
            return Estimate(np.nan, np.nan)
        blue = np.append(low + high < 2 * split, False)
        emitted = self.model.emitted_spectrum
        if not emitted.continuum_level:
            red = np.append(~blue[:-1], False)
            return self._ratio(_Sum(1.0 * blue), _Sum(1.0 * red))
        if any(emitted.shares):
            return self._ratio(_Sum(self._excess(1.0 * blue)), _Sum(self._excess(1.0 - blue)))
        return self._ratio(self._part(-1, 1.0 * blue), self._part(-1, 1.0 - blue))

    # Below, an array has an entry for the light bluer than the bins, one for each bin from blue to
    # red, one for the light beyond them, and a last one for the rest of the emitted light.

    @cached_property
    def _photons(self) -> Array:
        """Σa, Σa² and Σab. Of the last entry only Σa is used."""
        seen = self.light.moments[:, ::-1]
        return np.column_stack([seen, [self.light.total[0] - seen[0].sum(), 0, 0]])

    @cached_property
    def _velocities(self) -> Array:
        """The edges of all entries but the last."""
        edges = velocity_edges(self.light.x_edges, self.model.doppler_velocity)
        return np.concatenate([[-np.inf], edges, [np.inf]])

    @cached_property
    def _in_range(self) -> Array:
        return np.pad(1.0 * continuum_bins(self.model, self.light.x_edges), (1, 2))

    @cached_property
    def _widths(self) -> Array:
        """In km/s, and 0 outside the continuum's range."""
        return np.pad(np.diff(self._velocities[1:-1]), (1, 2)) * self._in_range

    @cached_property
    def _continuum(self) -> Array:
        """The weights whose sum over photons is the escaping continuum per km/s."""
        if not self.is_dimmed:
            return np.full_like(self._widths, self.model.emitted_spectrum.continuum_level)
        inside = np.flatnonzero(self._in_range)
        count = max(round(_CONTINUUM_WINDOW * inside.size), 1)
        window = np.zeros_like(self._widths)
        window[inside[:count]] = window[inside[-count:]] = 1
        weights: Array = window / (window @ self._widths)
        return weights

    @cached_property
    def _slope(self) -> Array:
        """Å per km/s."""
        edges = self._velocities[1:-1]
        slope = np.diff(self.model.transition.wavelength_from_velocity(edges)) / np.diff(edges)
        return np.pad(slope, (1, 2))

    @cached_property
    def _sides(self) -> tuple[Array, Array]:
        light = self._photons[0]
        if not (weight := self._weight):
            return np.zeros_like(light), np.zeros_like(light)
        expected = self._widths * (self._continuum @ light)
        return _tell_sides(self._in_range * light / weight, expected / weight)

    @cached_property
    def _weight(self) -> float:
        """What a typical photon adds to the spectrum, or to the emitted light if none is seen."""
        line = self.light
        light, squares = line.moments[:2].sum(axis=1) * (1, line.joined)
        light, squares = (light, squares) if light else line.total[:2]
        return float(squares / light) if light else 0.0

    def _excess(self, weights: Array) -> Array:
        """The same weights for the light less the continuum."""
        excess: Array = weights * self._in_range - (weights @ self._widths) * self._continuum
        return excess

    def _part(self, side: int, where: Array) -> _Sum:
        """The area on one side of the continuum. A bin on neither counts half on each."""
        sides, marginal = self._sides
        half = where * self._in_range * self._slope / 2
        # Bins that only just tell each other's side vary together, with about twice the variance.
        return _Sum(self._excess(half * (side + sides)), half * marginal)

    def _weighted(self, total: _Sum) -> Array:
        doubt = np.sum(total.doubt**2 * self._photons[1]) * self.light.joined
        squares = self._product(total.weights, total.weights) + doubt
        return np.array([total.weights @ self._photons[0], squares])

    def _product(self, first: Array, second: Array) -> float:
        """The sum over photons of the product of two weighted sums."""
        # Each is the last weight times the emitted light, plus the differences from it in the bins.
        (u, u_all), (v, v_all) = ((each - each[-1], each[-1]) for each in (first, second))
        _, squares, products = self._photons
        mixed = (u * v_all + v * u_all) @ products + u_all * v_all * self.light.total[1]
        return float((u * v) @ squares * self.light.joined + mixed)

    def _ratio(self, above: _Sum, below: _Sum) -> Estimate[float]:
        shared = self._product(above.weights, below.weights)
        moments = np.append(self._weighted(above), shared)
        total = self._weighted(below)
        found = ratio(moments, total, biased=self.light.biased)[()]
        if not total[0] > 0:
            return found
        # As for any scalar, the error is at least what one more photon could do.
        one = np.abs(above.weights).max() * self._weight
        return replace(found, error=float(np.maximum(found.error, one / total[0])))


def _tell_sides(counts: Array, expected: Array) -> tuple[Array, Array]:
    """The sign of each bin's true excess or 0 if noise hides it, and 1 where it is only just told.

    The sign of its own noise would make a flat continuum both absorb and emit. So a doubtful bin
    takes the sign of the nearest doubtful bins that have one between them, leaving itself out.
    """
    sides = plain = _side(counts, expected, _ALONE)
    doubtful = np.array([counts, expected]) * (plain == 0)
    running = np.pad(np.cumsum(doubtful, axis=1), ((0, 0), (1, 0)))
    places, firm = np.arange(counts.size), plain != 0
    for reach in 2 ** np.arange(max(counts.size // _WIDEST, 1).bit_length()):
        low, high = np.maximum(places - reach, 0), np.minimum(places + reach + 1, counts.size)
        around = running[:, high] - running[:, low] - doubtful
        sides = np.where(sides == 0, _side(around[0], around[1], _TOGETHER), sides)
        firm |= sides * _side(around[0], around[1], _ALONE) > 0
    return sides, np.abs(sides) * ~firm


def _side(counts: Array, expected: Array, errors: float) -> Array:
    """The sign of the difference where it is this significant, by Poisson's likelihood ratio."""
    counts, expected = np.maximum(counts, 1e-9), np.maximum(expected, 1e-9)
    deviance = 2 * (counts * np.log(counts / expected) - counts + expected)
    side: Array = np.sign(counts - expected) * (deviance > errors**2)
    return side
