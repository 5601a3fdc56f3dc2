"""Spectra: their frames and axes, and the joining of their bins.

The kernel sums light in rising bins of x. Velocity is in km/s and positive to the red, so it rises
as x falls. Wavelength is in Å, in vacuum, in the rest frame.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.line import Transition
from gmcrt.model import Model
from gmcrt.results.estimate import Estimate, Histogram, ratio
from gmcrt.support.arrays import Array

AXES = ("x", "velocity", "wavelength")


class BinnedLight(NamedTuple):
    """A spectrum's raw sums, and what turns its x into velocity and wavelength."""

    x_edges: Array
    moments: Array  # Σa, Σa² and Σab in rising bins of x, with one beyond each end
    total: Array  # Σb and Σb², of the light that the spectrum is a share of
    doppler_velocity: float
    transition: Transition
    biased: bool
    joined: float = 1.0  # see `overlap`
    unit: float = 1.0  # a factor on every bin

    def spectrum(self, frame: str = "lab", axis: str = "x") -> "Spectrum":
        """The light per unit of an axis."""
        shares = ratio(self.moments, self.total, biased=self.biased).scaled(self.unit)
        found = spectrum_of(shares, _edges_along(self.x_edges, "x", axis, self), axis)
        return replace(found, frame=frame, light=self)


@dataclass(frozen=True, eq=False)
class Spectrum(Histogram):
    """A histogram per unit of its axis, and its integrals below the first edge and above the last.

    Attributes:
        frame: "lab" or "comoving".
        axis: "x", "velocity" in km/s and positive to the red, or "wavelength" in Å.
        light: The sums over photons that it was made from, if it is a result's.
    """

    underflow: Estimate[float]
    overflow: Estimate[float]
    frame: str = field(default="lab", kw_only=True)
    axis: str = field(default="x", kw_only=True)
    light: BinnedLight | None = field(default=None, kw_only=True, repr=False)

    def against(self, axis: str) -> "Spectrum":
        """The same light per unit of "x", "velocity" or "wavelength", in rising bins."""
        found = along_axis(self, axis, self._light(), start=self.axis)
        below, above = [self.underflow, self.overflow][_order(self.axis, axis)]
        moved = Spectrum(found.value, found.error, found.edges, below, above, biased=self.biased)
        return replace(moved, frame=self.frame, axis=axis, light=self.light)

    def rebinned(self, bins: int) -> "Spectrum":
        """The spectrum with this many bins joined into one. Line centre stays an edge."""
        light = self._light()
        kept = joined_edges(light.x_edges, bins)
        moments = join(light.moments, np.append(0, kept + 1), light.joined)
        joined = light.joined if bins == 1 else 1.0  # it is now in the squares
        coarse = light._replace(x_edges=light.x_edges[kept], moments=moments, joined=joined)
        return coarse.spectrum(self.frame, self.axis)

    def _light(self) -> BinnedLight:
        if self.light is None:
            raise InputError("this spectrum is not a result's, so its line and sums are not known")
        return self.light


@dataclass(frozen=True, eq=False)
class Spectra(Estimate[Array]):
    """A spectrum for each bin of another quantity, as [that bin, velocity bin].

    Attributes:
        bin_edges: Of the other quantity.
        edges: Of velocity, in km/s.
    """

    bin_edges: Array
    edges: Array


def velocity_edges(x_edges: Array, doppler_velocity: float) -> Array:
    """Rising velocities, which are falling frequencies."""
    return 0.0 - x_edges[::-1] * doppler_velocity


def along_axis(
    found: Histogram, axis: str, line: Model | BinnedLight, *, start: str = "x", per: bool = True
) -> Histogram:
    """Bins of the axis `start` as rising bins of another. Unless `per`, the values are ratios."""
    if axis not in AXES:
        raise InputError(f"axis must be one of {', '.join(AXES)}, not {axis!r}")
    edges, order = _edges_along(found.edges, start, axis, line), _order(start, axis)
    stretch = found.widths[order] / np.diff(edges) if per else 1.0
    value, error = found.value[order] * stretch, found.error[order] * stretch
    return Histogram(value, error, edges, biased=found.biased)


def spectrum_of(shares: Estimate[Array], edges: Array, axis: str = "velocity") -> Spectrum:
    """From the light in rising bins of x, with one beyond each end, to that on an axis's edges."""
    order = _order("x", axis)
    value, error = (array[order][1:-1] / np.diff(edges) for array in (shares.value, shares.error))
    below, above = [shares[0], shares[-1]][order]
    return Spectrum(value, error, edges, below, above, axis=axis, biased=shares.biased)


def velocity_spectra(shares: Estimate[Array], bin_edges: Array, edges: Array) -> Spectra:
    """The same per km/s, for each column of `shares`."""
    value, error = (array[-2:0:-1].T / np.diff(edges) for array in (shares.value, shares.error))
    return Spectra(value, error, bin_edges, edges, biased=shares.biased)


def joined_edges(edges: Array, bins: int) -> NDArray[np.intp]:
    """Which edges remain when this many bins are joined into one. Line centre stays an edge."""
    if not isinstance(bins, int | np.integer) or bins < 1:
        raise InputError(f"bins must be a whole number of at least 1, not {bins!r}")
    centre = int(np.abs(edges).argmin())
    return np.union1d(np.arange(centre % bins, edges.size, bins), [0, edges.size - 1])


def overlap(whole: float, moments: Array) -> float:
    """Σa² with each photon's bins added first, which is `whole`, over that without.

    It is 1 if a photon ends in one bin. Otherwise the products between bins are known only in
    total, and each bin takes a share in proportion to its own squares.
    """
    return float(max(whole / moments[1].sum(), 1.0)) if whole else 1.0


def join(moments: Array, starts: NDArray[np.intp], joined: float) -> Array:
    """The moments of the runs of bins that begin at `starts`, given their `overlap`."""
    factor = 1.0 if starts.size == moments.shape[1] - starts[0] else joined
    return np.add.reduceat(moments * np.array([[1], [factor], [1]]), starts, axis=1)


def _order(start: str, axis: str) -> slice:
    return slice(None, None, 1 if (start == "x") == (axis == "x") else -1)


def _edges_along(edges: Array, start: str, axis: str, line: Model | BinnedLight) -> Array:
    if start == axis:
        return edges
    if start == "x":
        edges = velocity_edges(edges, line.doppler_velocity)
    elif start == "wavelength":
        edges = line.transition.velocity_from_wavelength(edges)
    if axis == "x":
        return -edges[::-1] / line.doppler_velocity
    return line.transition.wavelength_from_velocity(edges) if axis == "wavelength" else edges
