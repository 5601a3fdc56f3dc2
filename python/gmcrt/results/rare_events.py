"""Errors of means that rest on few events.

The scatter between photons says nothing of an event that none has met, such as absorption in
nearly clear gas. If one event changes a photon's value by s, then k events among N photons give
the mean an error of √k s/N. So no error is put below s/N, and one is trusted from k = 25 on, where
it is itself known to 10%.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.results.estimate import Array, Estimate, ratio

ENOUGH_EVENTS = 25


class Mean(NamedTuple):
    """A ratio of two raw sums, and what one event does to a photon's part in it.

    Attributes:
        tally, per: The names of the numerator and the denominator.
        event: The change in a photon's value from one scattering or absorption in thin gas.
        relative_event: The same as a share of the mean, for a quantity with no scale of its own.
        long_tailed: Whether the value is positive and a few photons can hold most of its sum.
    """

    tally: str
    per: str
    event: float = 1.0
    relative_event: float = 0.0
    long_tailed: bool = False


@dataclass(frozen=True, eq=False)
class Sample:
    """The photons behind a mean. Where `exact`, the model leaves no event to wait for."""

    mean: Mean
    numerator: Array
    denominator: Array
    exact: ArrayLike = False

    def estimate(self, *, biased: bool = False) -> Estimate[Array]:
        """The mean, with an error of at least one event."""
        plain = ratio(self.numerator, self.denominator)
        error = np.maximum(plain.error, self._one_event(plain.value))
        return Estimate(plain.value, error, biased=biased)

    def is_reliable(self) -> bool:
        """Whether enough photons count, and enough of them differ, to tell the error."""
        found = self.estimate()
        if np.all(self.exact):
            return bool(np.all(np.isfinite(found.value)))
        return bool(np.all(self.largest_error() <= found.error))

    def largest_error(self) -> Array:
        """The error, or if events are too few the one that just enough of them would give.

        It is infinite where the photons themselves are too few.
        """
        found = self.estimate()
        error = np.maximum(found.error, math.sqrt(ENOUGH_EVENTS) * self._one_event(found.value))
        if self.mean.long_tailed:
            few = _effective_count(self.numerator) < ENOUGH_EVENTS
            error = np.where(few, math.sqrt(ENOUGH_EVENTS) * found.error, error)
        enough = _effective_count(self.denominator) >= ENOUGH_EVENTS
        return np.where(self.exact, 0.0, np.where(enough, error, np.inf))

    def _one_event(self, value: Array) -> Array:
        size = self.mean.event + self.mean.relative_event * np.abs(value)
        return np.where(self.exact, 0.0, size / np.maximum(_effective_count(self.denominator), 1))


def _effective_count(moments: Array) -> Array:
    """(Σa)²/Σa², which is the number of terms if they are equal, and fewer if some dominate."""
    total, squares = moments[:2]
    count: Array = total**2 / np.where(squares > 0, squares, np.inf)
    return count
