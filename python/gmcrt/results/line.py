"""The lab-frame spectrum as a spectroscopist reads it: against wavelength, over the continuum.

A photon ends in one bin or is lost, so any weighted sum of bins is itself a sum over photons. Each
number here is a ratio of two such sums, and its error holds the correlations between the bins. A
photon peels into several of an observer's bins. The products between them are known only in total,
and each bin takes a share in proportion to its own squares.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmcrt.model import Model
from gmcrt.results.binning import continuum_bins, joined_edges
from gmcrt.results.estimate import Array, Estimate, Histogram, Spectrum, ratio, spectrum_of
from gmcrt.results.tallied import Tallied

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


class LineLight(NamedTuple):
    """A spectrum's raw sums."""

    x_edges: Array
    moments: Array  # Σa, Σa² and Σab in rising bins of x, with one beyond each end
    emitted: Array  # Σb and Σb²
    joined: float  # the sum of squares with each photon's bins added first, over that without
    is_dimmed: bool  # whether the continuum has to be measured
    biased: bool


def along_axis(spectrum: Histogram, axis: str, model: Model) -> Histogram:
    """A spectrum per unit x as one per unit of "x", "velocity" or "wavelength", in rising bins."""
    if axis == "x":
        return spectrum
    edges = 0.0 - spectrum.edges[::-1] * model.doppler_velocity
    if axis == "wavelength":
        edges = model.transition.wavelength_from_velocity(edges)
    stretch = spectrum.widths[::-1] / np.diff(edges)
    value, error = spectrum.value[::-1] * stretch, spectrum.error[::-1] * stretch
    if isinstance(spectrum, Spectrum):
        beyond = spectrum.overflow, spectrum.underflow
        return Spectrum(value, error, edges, *beyond, biased=spectrum.biased)
    return Histogram(value, error, edges, biased=spectrum.biased)


class LineMeasures:
    """What is measured in a spectrum, be it of all the escaping light or of one observer's."""

    model: Model

    @property
    def continuum_escape_fraction(self) -> Estimate[float]:
        """The escaping continuum over the emitted one, which is 1 unless dust absorbs."""
        self._require("continuum_escape_fraction")
        if not self._line.is_dimmed:
            return Estimate(1.0, 0.0)
        level = self.model.emitted_spectrum.continuum_level
        return self._ratio(_Sum(self._continuum / level), _Sum(np.ones_like(self._continuum)))

    @property
    def normalised_spectrum(self) -> Histogram:
        """The spectrum over the escaping continuum, against velocity, where that has no edge."""
        return self.coarse_normalised_spectrum(1)

    def coarse_normalised_spectrum(self, bins: int) -> Histogram:
        """`normalised_spectrum` with this many bins joined into one."""
        self._require("normalised_spectrum")
        first, last = np.flatnonzero(self._in_range)[[0, -1]]
        kept = first + joined_edges(self._velocities[first : last + 2], bins)
        edges, (light, squares, products) = self._velocities[kept], self._photons
        everyone = self._continuum[-1]
        shared = squares * (self._continuum - everyone) + products * everyone
        joined = 1 if bins == 1 else self._line.joined
        moments = np.array([light, squares * joined, shared])[:, : last + 1]
        found = ratio(
            np.add.reduceat(moments, kept[:-1], axis=1), self._weighted(_Sum(self._continuum))
        )
        found = found.scaled(1 / np.diff(edges))
        return Histogram(found.value, found.error, edges, biased=self._line.biased)

    @property
    def equivalent_widths(self) -> EquivalentWidths:
        """The areas of `normalised_spectrum` below 1 and above it, and their difference.

        Noise does not add to them, since a bin's side is told by its neighbours unless it is plain.
        """
        self._require("equivalent_widths")
        everywhere, continuum = np.ones_like(self._widths), _Sum(self._continuum)
        parts = self._part(-1, everywhere), self._part(1, everywhere)
        net = _Sum(self._excess(self._slope))
        return EquivalentWidths(*(self._ratio(area, continuum) for area in (*parts, net)))

    @property
    def doublet_ratio(self) -> Estimate[float]:
        """The photons of the blue line over those of the red one, which are split half-way.

        Any continuum is subtracted. For a source that is only a continuum, it is the ratio of the
        equivalent widths in absorption. It is NaN if the bins do not reach the split.
        """
        self._require("doublet_ratio")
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

    @property
    def _line(self) -> LineLight:
        raise NotImplementedError

    def _require(self, name: str) -> None:
        raise NotImplementedError

    # Below, an array has an entry for the light bluer than the bins, one for each bin from blue to
    # red, one for the light beyond them, and a last one for the rest of the emitted light.

    @cached_property
    def _photons(self) -> Array:
        """Σa, Σa² and Σab. Of the last entry only Σa is used."""
        seen = self._line.moments[:, ::-1]
        return np.column_stack([seen, [self._line.emitted[0] - seen[0].sum(), 0, 0]])

    @cached_property
    def _velocities(self) -> Array:
        """The edges of all entries but the last."""
        edges = 0.0 - self._line.x_edges[::-1] * self.model.doppler_velocity
        return np.concatenate([[-np.inf], edges, [np.inf]])

    @cached_property
    def _in_range(self) -> Array:
        return np.pad(1.0 * continuum_bins(self.model, self._line.x_edges)[::-1], (1, 2))

    @cached_property
    def _widths(self) -> Array:
        """In km/s, and 0 outside the continuum's range."""
        return np.pad(np.diff(self._velocities[1:-1]), (1, 2)) * self._in_range

    @cached_property
    def _continuum(self) -> Array:
        """The weights whose sum over photons is the escaping continuum per km/s."""
        if not self._line.is_dimmed:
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
        line = self._line
        light, squares = line.moments[:2].sum(axis=1) * (1, line.joined)
        light, squares = (light, squares) if light else line.emitted[:2]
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
        doubt = np.sum(total.doubt**2 * self._photons[1]) * self._line.joined
        squares = self._product(total.weights, total.weights) + doubt
        return np.array([total.weights @ self._photons[0], squares])

    def _product(self, first: Array, second: Array) -> float:
        """The sum over photons of the product of two weighted sums."""
        # Each is the last weight times the emitted light, plus the differences from it in the bins.
        (u, u_all), (v, v_all) = ((each - each[-1], each[-1]) for each in (first, second))
        _, squares, products = self._photons
        mixed = (u * v_all + v * u_all) @ products + u_all * v_all * self._line.emitted[1]
        return float((u * v) @ squares * self._line.joined + mixed)

    def _ratio(self, above: _Sum, below: _Sum) -> Estimate[float]:
        shared = self._product(above.weights, below.weights)
        moments = np.append(self._weighted(above), shared)
        total = self._weighted(below)
        found = ratio(moments, total, biased=self._line.biased)[()]
        if not total[0] > 0:
            return found
        # As for any scalar, the error is at least what one more photon could do.
        one = np.abs(above.weights).max() * self._weight
        return replace(found, error=float(np.maximum(found.error, one / total[0])))


class LineSpectra(Tallied, LineMeasures):
    """The escaped line in km/s, positive to the red, and in vacuum Å in the rest frame."""

    @property
    def spectrum_velocity(self) -> Histogram:
        """`spectrum_lab` per km/s."""
        return self._along("velocity")

    @property
    def spectrum_wavelength(self) -> Histogram:
        """`spectrum_lab` per Å."""
        return self._along("wavelength")

    def _along(self, axis: str) -> Histogram:
        shares = self._per_escaped("spectrum_lab", self.sums["spectrum_lab"])
        return along_axis(spectrum_of(shares, self.grid.x_lab_edges), axis, self.model)

    @property
    def _line(self) -> LineLight:
        # A photon at line centre is split between two bins, and counts whole in Σab.
        moments, emitted = self.sums["spectrum_lab"][[0, 2, 2]], self._whole_cloud("emitted")
        biased = "escape_fraction" in self.biased
        return LineLight(self.grid.x_lab_edges, moments, emitted, 1.0, self.model.absorbs, biased)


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
