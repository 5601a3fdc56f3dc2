"""A spectrum's pixels, in vacuum wavelength or in velocity."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gmcrt.analysis.line_measures import LineMeasures, measure_line
from gmcrt.fitting import velocity
from gmcrt.support.units.conversion import Array

_GAP = 1.5  # a step this much longer than a neighbour stands for missing pixels


@dataclass(frozen=True, eq=False)
class ObservedSpectrum:
    """What `read_spectrum` gives.

    Attributes:
        axis: The pixels' centres, rising: vacuum wavelengths in Å, or velocities in km/s.
        flux, error: In the file's unit, and NaN in masked pixels.
        is_velocity: Whether the axis is the velocity c (λ/λ0 − 1).
        flux_unit: As the file states it, if it does.
        origin: The file's name, and how it was understood.
    """

    axis: Array
    flux: Array
    error: Array
    is_velocity: bool = False
    flux_unit: str = ""
    origin: str = ""

    @property
    def place(self) -> Array:
        """The centres as c ln(λ/λ0), in km/s."""
        if self.is_velocity:
            return velocity.from_redshift(self.axis / velocity.LIGHT)
        return velocity.from_wavelength(self.axis)

    @property
    def bounds(self) -> Array:
        """Each pixel's lower and upper edge in `place`. A pixel does not stretch into a gap."""
        place = self.place
        steps = np.diff(place)
        below, above = np.append(steps[0], steps), np.append(steps, steps[-1])
        down = np.where(below > _GAP * above, above, below)
        up = np.where(above > _GAP * below, below, above)
        return np.array([place - down / 2, place + up / 2])

    def cut(self, pixels: NDArray[np.intp]) -> "ObservedSpectrum":
        """From the first of some pixels to the last."""
        kept = slice(pixels[0], pixels[-1] + 1)
        return replace(self, axis=self.axis[kept], flux=self.flux[kept], error=self.error[kept])

    def velocity(self, redshift: float = 0.0) -> Array:
        """The pixels' velocities in km/s about the line at this redshift, positive to the red."""
        return velocity.to_optical(self.place - velocity.from_redshift(redshift))

    def measures(self, redshift: float = 0.0, continuum: float = 0.0) -> LineMeasures:
        """The line's peaks, width and balance, above a continuum in the unit of the flux."""
        return measure_line(self.velocity(redshift), self.flux, self.error, continuum=continuum)
