"""From the light that leaves the gas to the flux in the pixels that are fitted."""

import math

import numpy as np
from numpy.typing import NDArray

from gmcrt.fitting import response, velocity
from gmcrt.fitting.observed import ObservedSpectrum
from gmcrt.fitting.response import Rows
from gmcrt.support.arrays import Array
from gmcrt.telescope import Transmission, blur

STEP = 8.0  # km/s, of the grid on which light is passed on
# The FWHM in km/s that the light has already, from the tables' blur and from filling each step.
FINEST = math.hypot(response.SMOOTHING, STEP / math.sqrt(12)) / blur.SIGMA_PER_FWHM
_REACH = 3000.0  # km/s from the line, beyond which the continuum is held level
_BLOCK = 256  # pixels


class Instrument:
    """The IGM, a Gaussian line-spread function and the good pixels between two places.

    Light comes as photons per km/s at the points of `grid`. Places are those of velocity.py.
    """

    def __init__(
        self,
        spectrum: ObservedSpectrum,
        ends: tuple[float, float],
        fwhm: float,
        igm: Transmission | None,
    ) -> None:
        from scipy import sparse

        self.pixels = self.pixels_between(spectrum, ends)
        self.flux, self.error = spectrum.flux[self.pixels], spectrum.error[self.pixels]
        self._igm, bounds = igm, spectrum.bounds[:, self.pixels]
        sigma = blur.SIGMA_PER_FWHM * math.sqrt(max(fwhm**2 - FINEST**2, 0))
        margin = 5 * sigma + STEP
        self.grid = np.arange(bounds.min() - margin, bounds.max() + margin + STEP, STEP)
        self.edges = np.append(self.grid, self.grid[-1] + STEP) - STEP / 2
        widths = bounds[1] - bounds[0]
        if not spectrum.is_velocity:
            widths *= spectrum.axis[self.pixels] / velocity.LIGHT
        blocks = []
        for start in range(0, widths.size, _BLOCK):
            shares = blur.response(self.edges, bounds[:, start : start + _BLOCK], sigma)
            shares[shares < 1e-7] = 0
            blocks.append(sparse.csr_array(shares * (STEP / widths[start : start + _BLOCK, None])))
        self._matrix = sparse.vstack(blocks, format="csr")

    @staticmethod
    def pixels_between(spectrum: ObservedSpectrum, ends: tuple[float, float]) -> NDArray[np.intp]:
        place = spectrum.place
        return np.flatnonzero((place >= ends[0]) & (place <= ends[1]) & (spectrum.error > 0))

    def light(self, rows: Rows, strengths: Array, redshift: Array) -> Array:
        """On the grid, for each of n spectra, as `response.density` takes them."""
        shifts, count = velocity.from_redshift(redshift) - self.grid[0], self.grid.size
        if shifts.max() <= _REACH and count * STEP - shifts.min() <= _REACH:
            return response.density(rows, strengths, shifts, STEP, count)
        # Each spectrum is made around its own centre, and its ends are drawn out.
        half = round(_REACH / STEP)
        first = np.rint(shifts / STEP).astype(np.intp) - half
        own = response.density(rows, strengths, shifts - STEP * first, STEP, 2 * half + 1)
        return np.take_along_axis(own, np.clip(np.arange(count) - first[:, None], 0, 2 * half), 1)

    def observe(self, light: Array, redshift: Array) -> Array:
        """The flux in the pixels, per Å or per km/s, shaped (n, pixels)."""
        if self._igm is not None:
            offsets = self.grid - velocity.from_redshift(redshift)[:, None]
            reach = math.ceil(np.abs(offsets).max() / STEP) + 1
            knots = STEP * np.arange(-reach, reach + 1)
            edges = velocity.to_doppler(np.append(knots, knots[-1] + STEP) - STEP / 2)
            light = light * np.interp(offsets, knots, self._igm.mean(edges))
        return np.asarray((self._matrix @ light.T).T)
