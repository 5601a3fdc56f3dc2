"""Light in bins of position and velocity."""

import math
from dataclasses import dataclass

import numpy as np

from gmcrt.results.estimate import Array, Estimate, Histogram, Spectrum


@dataclass(frozen=True, eq=False)
class Image(Estimate[Array]):
    """The light in each pixel, as [row, column]. Rows go up and columns to the right.

    Attributes:
        column_edges, row_edges: Offsets from the middle of the image.
    """

    column_edges: Array
    row_edges: Array

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top, for Matplotlib's `imshow` with `origin="lower"`."""
        left, right, bottom, top = (*self.column_edges[[0, -1]], *self.row_edges[[0, -1]])
        return float(left), float(right), float(bottom), float(top)


@dataclass(frozen=True, eq=False)
class Cube(Image):
    """An image for each spectral bin, as [bin, row, column].

    Attributes:
        edges: Of the spectral bins, from blue to red.
    """

    edges: Array

    @property
    def centres(self) -> Array:
        """The middle of each spectral bin."""
        return (self.edges[1:] + self.edges[:-1]) / 2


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


def velocity_spectrum(shares: Estimate[Array], edges: Array) -> Spectrum:
    """From the light in rising bins of x, with one beyond each end, to that per km/s."""
    value, error = (array[-2:0:-1] / np.diff(edges) for array in (shares.value, shares.error))
    return Spectrum(value, error, edges, shares[-1], shares[0], biased=shares.biased)


def velocity_spectra(shares: Estimate[Array], bin_edges: Array, edges: Array) -> Spectra:
    """The same for each column of `shares`."""
    value, error = (array[-2:0:-1].T / np.diff(edges) for array in (shares.value, shares.error))
    return Spectra(value, error, bin_edges, edges, biased=shares.biased)


def per_area(shares: Estimate[Array], edges: Array) -> Histogram:
    """From the light in each ring to its surface brightness."""
    found = shares.scaled(1 / (math.pi * np.diff(edges**2)))
    return Histogram(found.value, found.error, edges, biased=found.biased)
