"""The light that reaches an observer, and its sums over pixels, circles and wavelengths."""

import math
from functools import cached_property

import numpy as np

from gmcrt.errors import InputError
from gmcrt.media import medium_of
from gmcrt.results import Result
from gmcrt.results.estimate import Estimate
from gmcrt.results.grid import SPOKES
from gmcrt.results.observers import Image, Observer
from gmcrt.results.spectrum import Spectrum
from gmcrt.support.arrays import Array
from gmcrt.telescope.blur import conserving, response
from gmcrt.telescope.light import Light, joining
from gmcrt.telescope.psf import PSF

_POINTS_PER_ANNULUS, _POINTS_ACROSS_IMAGE = 64, 512


class Scene:
    """One observer's light, or without one the mean over all directions.

    Lengths are in R. A `spectral` matrix takes the velocity bins to the bins that are wanted.
    """

    def __init__(self, result: Result, observer: Observer | None) -> None:
        self._result, self._observer = result, observer
        self.is_isotropic = medium_of(result.model).is_isotropic
        weights, squares = result.sums["emitted"][:2, -1]
        self._photons = float(weights**2 / squares - 1) if squares else 0.0
        self.escape_fraction = (observer or result).escape_fraction
        self.spectrum = (
            observer.spectrum if observer else result.spectrum_lab_per_emitted.against("velocity")
        )

    @property
    def observer(self) -> Observer:
        if self._observer is None:
            raise InputError("this needs a run with the key observers, such as [[0, 0, 1]]")
        return self._observer

    @property
    def ring_edges(self) -> Array:
        """Of the run's own surface brightness."""
        return (self._result if self.is_isotropic else self.observer).surface_brightness.edges

    @property
    def circle_velocities(self) -> Array:
        """The edges of the velocity bins that `in_rings` takes."""
        return self._result.impact_spectra.edges if self.is_isotropic else self.spectrum.edges

    def in_bins(self, spectral: Array) -> Light:
        """From all of the sky. The matrix has a column more at each end, for what is beyond."""
        boost = 1 + joining(spectral) * self._spectrum.excess(self._total)
        return self._spectrum.mixed(spectral, boost)

    def in_pixels(self, spectral: Array | None, rows: Array, columns: Array, psf: PSF) -> Light:
        """As [bin, row, column], for pixels with these edges. None takes all velocities as one."""
        light, excess = self._planes(spectral)
        image = self._image
        old, new = (
            np.array([edges[1] - edges[0] for edges in pair])
            for pair in ((image.row_edges, image.column_edges), (rows, columns))
        )
        pixel_variance = float(np.mean(old**2 + new**2)) / 12
        pairs = [
            (conserving(image.row_edges, rows, s), conserving(image.column_edges, columns, s))
            for s in psf.sigmas
        ]
        if self.is_isotropic and (psf.fwhm or not np.allclose(old, new)):
            squares = self._with_spokes(light.squares, psf, pixel_variance)
        elif psf.sigmas.size == 1:
            squares = light.squares * (1 + excess * max(map(joining, pairs[0])))
        else:
            squares = light.squares * (1 + excess * psf.overlap(old.min(), pixel_variance))
        shape = (len(light.value), rows.size - 1, columns.size - 1)
        value, variance = np.zeros(shape), np.zeros(shape)
        shares = zip(psf.shares, psf.squared_shares(pixel_variance), strict=True)
        for (up, across), (share, squared_share) in zip(pairs, shares, strict=True):
            value += share * up @ light.value @ across.T
            variance += squared_share * up**2 @ squares @ across.T**2
        return Light(value, variance, self._photons)

    def in_rings(self, spectral: Array | None, edges: Array, psf: PSF) -> Light:
        """As [bin, ring], about a sphere's centre or the middle of a mesh's image."""
        if self.is_isotropic:
            light, excess, offsets = self._annuli(spectral), 0.0, self._points_of_annuli()
        else:
            (light, excess), offsets = self._planes(spectral), self._points_of_pixels()
        flat = [part.reshape(len(part), -1) for part in (light.value, light.squares)]
        inner, values, squares = psf.within(edges[0], offsets).mean(axis=-1), [], []
        for edge in edges[1:]:
            outer = psf.within(edge, offsets).mean(axis=-1)
            weights, inner = (outer - inner).clip(0), outer
            values.append(flat[0] @ weights.ravel())
            squares.append(flat[1] @ weights.ravel() ** 2 * (1 + excess * joining(weights)))
        return Light(np.transpose(values), np.transpose(squares), self._photons)

    @cached_property
    def _image(self) -> Image:
        return self.observer.image

    @cached_property
    def _total(self) -> Light:
        return Light.of(self.escape_fraction, self._photons)

    @cached_property
    def _spectrum(self) -> Light:
        return Light.of(_shares(self.spectrum), self._photons)

    def _planes(self, spectral: Array | None) -> tuple[Light, float]:
        """Images at the run's own pixels, and the excess that merging their pixels would add."""
        image = Light.of(self._image, self._photons)
        if spectral is None:
            planes = Light(image.value[None], image.squares[None], self._photons)
            return planes, image.excess(self._total)
        cube = Light.of(self.observer.cube, self._photons)
        # Pairs of one photon's bins that share a pixel, that share a velocity, and the rest.
        along, across = cube.excess(image), cube.excess(self._spectrum)
        neither = max(cube.excess(self._total) - along - across, 0)
        joined = joining(spectral)
        boost = 1 + joined * along
        return cube.mixed(spectral, boost), (across + joined * neither) / boost

    def _annuli(self, spectral: Array | None) -> Light:
        profile = self._result.surface_brightness
        areas = math.pi * np.diff(profile.edges**2)
        if spectral is None:
            return Light.of(profile.scaled(areas[None]), self._photons)
        spectra = self._result.impact_spectra
        shares = spectra.scaled(np.outer(areas, np.diff(spectra.edges)))
        return Light.of(Estimate(shares.value.T, shares.error.T), self._photons).mixed(spectral)

    def _points_of_annuli(self) -> Array:
        """Radii that stand for equal parts of each annulus."""
        squares = self.ring_edges[:, None] ** 2
        steps = (np.arange(_POINTS_PER_ANNULUS) + 0.5) / _POINTS_PER_ANNULUS
        return np.asarray(np.sqrt(squares[:-1] + np.diff(squares, axis=0) * steps))

    def _points_of_pixels(self, origin: tuple[float, float] = (0.0, 0.0)) -> Array:
        """The distances from an origin of points that stand for equal parts of each pixel."""
        image = self._image
        count = min(max(_POINTS_ACROSS_IMAGE // max(image.value.shape), 1), 8)
        up, right = (
            edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(count) + 0.5) / count - zero
            for edges, zero in zip((image.row_edges, image.column_edges), origin, strict=True)
        )
        distances = np.hypot(up[:, None, :, None], right[None, :, None, :])
        return np.asarray(distances.reshape(*image.value.shape, -1))

    def _with_spokes(self, squares: Array, psf: PSF, pixel_variance: float) -> Array:
        """A sphere's squares with the products between the spokes of each photon.

        Through a Gaussian, two points give the product that their midpoint would, times a factor
        that falls with their distance.
        """
        seen, edges = self.observer, (self._image.row_edges, self._image.column_edges)
        origin = float(-seen.centre @ seen.up), float(-seen.centre @ seen.right)
        angles = math.pi * np.arange(SPOKES // 2 + 1) / SPOKES
        pairs = np.r_[1, np.full(SPOKES // 2 - 1, 2), 1]
        chords = np.multiply.outer(2 * np.sin(angles), self._points_of_pixels(origin).mean(axis=-1))
        # Spokes in one pixel were summed before they were squared, which shows in the mean deposit.
        image, pixel = (
            Light.of(self._image, self._photons),
            max(side[1] - side[0] for side in edges),
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            merged = SPOKES * image.squares / image.value * self._total.value / self._total.squares
        counted = np.where((chords[1] < 2 * pixel) & (merged > 1), merged, 1).clip(1, SPOKES)
        gains = pairs[:, None, None] * psf.overlap(chords, pixel_variance) / counted
        total = np.zeros_like(squares)
        for angle, gain in zip(angles, gains, strict=True):
            up, across = (
                response(zero + (side - zero) * max(math.cos(angle), 1e-3), side)
                for side, zero in zip(edges, origin, strict=True)
            )
            total += up @ (squares * gain) @ across.T
        return total


def _shares(spectrum: Spectrum) -> Estimate[Array]:
    """The light in each bin, and beyond each end."""
    below, above = spectrum.underflow, spectrum.overflow
    value = np.r_[below.value, spectrum.value * spectrum.widths, above.value]
    return Estimate(value, np.r_[below.error, spectrum.error * spectrum.widths, above.error])
