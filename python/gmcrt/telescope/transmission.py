"""The share of the light that the intergalactic medium lets through."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.line import LYMAN_ALPHA, Transition
from gmcrt.support.arrays import Array, real, require
from gmcrt.support.messages import quote, show
from gmcrt.tables.spectral import read_curve

_SAMPLES_PER_BIN = 16  # of a function
_MOST_ROWS = 500_000
_SCALES = {"": 1.0, "1": 1.0, "%": 0.01, "percent": 0.01}
_ROLES = {
    "transmission": "(?:igm)?(?:transmission|transmittance|trans|t)(?:igm)?",
    "tau": "(?:igm)?(?:tau|τ|opticaldepth)(?:igm)?",
}


@dataclass(frozen=True, eq=False)
class Transmission:
    """A curve in the rest frame of the source. Build it with `of`.

    It is linear between its points and level beyond its ends. Two points at one place are a step.

    Attributes:
        places: Rising velocities in km/s, red positive, or vacuum wavelengths in Å.
        values: From 0 to 1.
        against: What `places` are: "velocity" or "wavelength".
        function: Of velocity, in place of the points.
    """

    places: Array
    values: Array
    against: str = "velocity"
    function: Callable[[Array], ArrayLike] | None = None

    @classmethod
    def of(cls, curve: object) -> "Transmission":
        """From a pair of arrays, a table or its file, or a function of velocity in km/s.

        The pair is velocities, or wavelengths with their unit, and transmissions. A table has a
        column `velocity` or `wavelength`, and one `transmission` or `tau`.
        """
        if isinstance(curve, Transmission):
            return curve
        if callable(curve):
            return cls(np.empty(0), np.empty(0), function=curve)
        found = read_curve(curve, "igm", _ROLES, _MOST_ROWS)
        values, unit = found.values, str(found.unit or "").strip("[]() ")
        if unit not in _SCALES:
            raise InputError(f"the IGM's {found.role} must be a pure number, not in {quote(unit)}")
        values = values * _SCALES[unit]
        if found.role == "tau":
            values = np.exp(-require("the IGM's tau", values, values >= 0, "at least 0"))
        return cls(found.axis.copy(), _checked(values).copy(), found.against)

    def at(self, velocity: ArrayLike, transition: Transition = LYMAN_ALPHA) -> Array:
        """The transmission at velocities in km/s from this line."""
        velocities = real("velocity", velocity, "km/s")
        if self.function is None:
            return np.asarray(np.interp(velocities, self._velocities(transition), self.values))
        values = real("the IGM's transmission", self.function(velocities))
        if values.shape not in ((), velocities.shape):
            raise InputError("the IGM function must give one transmission for each velocity")
        return _checked(np.broadcast_to(values, velocities.shape))

    def mean(self, edges: Array, transition: Transition = LYMAN_ALPHA) -> Array:
        """The mean in each bin between rising velocities, which for a table is exact."""
        if self.function is None:
            breaks = self._velocities(transition).clip(edges[0], edges[-1])
        else:
            breaks = np.linspace(edges[:-1], edges[1:], _SAMPLES_PER_BIN, endpoint=False)
        pieces = np.union1d(edges, breaks)
        areas = self.at((pieces[1:] + pieces[:-1]) / 2, transition) * np.diff(pieces)
        totals = np.add.reduceat(areas, np.searchsorted(pieces, edges[:-1]))
        return np.asarray(totals / np.diff(edges))

    def _velocities(self, transition: Transition) -> Array:
        first, last, line = float(self.places[0]), float(self.places[-1]), transition.wavelength
        span = f"{show(first)} to {show(last)}"
        if self.against == "wavelength":
            if not 0 < first <= 1.001 * line or last < 0.999 * line:
                raise InputError(
                    f"the IGM curve runs from {span} Å and misses the line at {line:g} Å; "
                    "give its wavelengths in the rest frame of the source"
                )
            return transition.velocity_from_wavelength(self.places)
        if line / 2 < first <= line <= last:
            raise InputError(
                f"the IGM curve runs from {span} km/s and misses the line; if these are "
                "wavelengths, name the column so or give the array its unit"
            )
        return self.places


def _checked(values: Array) -> Array:
    return require("the IGM's transmission", values, (values >= 0) & (values <= 1), "from 0 to 1")
