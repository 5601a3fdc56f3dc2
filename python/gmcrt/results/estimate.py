"""Values with standard errors, and how they follow from sums over photons."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.support.arrays import Array

T = TypeVar("T", float, Array)

ENOUGH_EVENTS = 25


class MissingQuantityError(InputError, AttributeError):
    """A result does not give this, for the reason in the message. `hasattr` is then false."""


class Quantity(NamedTuple):
    """What a name stands for."""

    units: str
    description: str


@dataclass(frozen=True, eq=False)
class Estimate(Generic[T]):
    """A number, or an array of them, with its standard error.

    The value is NaN where it is undefined, such as a mean over escaped photons when none escaped.
    The error is NaN where fewer than two photons count. `biased` marks what core skipping distorts.
    """

    value: T
    error: T
    biased: bool = field(default=False, kw_only=True)

    @property
    def relative_error(self) -> T:
        """error/|value|."""
        with np.errstate(divide="ignore", invalid="ignore"):
            relative: T = np.divide(self.error, np.abs(self.value))
        return relative

    @property
    def shape(self) -> tuple[int, ...]:
        """That of `value` and of `error`."""
        return np.shape(self.value)

    def scaled(self, factor: T | float) -> "Estimate[T]":
        """The estimate times an exact factor."""
        size: Any = abs(factor)
        return Estimate(self.value * factor, self.error * size, biased=self.biased)

    def __getitem__(self: "Estimate[Array]", index: int | tuple[int, ...]) -> "Estimate[float]":
        value, error = self.value[index], self.error[index]
        if np.ndim(value):
            return Estimate(value, error, biased=self.biased)
        return Estimate(float(value), float(error), biased=self.biased)

    def __float__(self) -> float:
        return float(self.value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        return np.array_equal([self.value, self.error], [other.value, other.error], equal_nan=True)

    def __str__(self) -> str:
        if np.ndim(self.value):
            return repr(self)
        return format(self) + (" (biased by core skipping)" if self.biased else "")

    def __format__(self, spec: str) -> str:
        if spec and np.ndim(self.value):
            each = partial(np.array2string, formatter={"float_kind": lambda x: format(x, spec)})
            return f"{each(np.asarray(self.value))} ± {each(np.asarray(self.error))}"
        if spec or np.ndim(self.value):
            return f"{self.value:{spec}} ± {self.error:{spec}}"
        return _rounded(float(self.value), float(self.error))


@dataclass(frozen=True, eq=False)
class Histogram(Estimate[Array]):
    """The mean of a field in each of the bins that `edges` bound."""

    edges: Array

    @property
    def centres(self) -> Array:
        """The middle of each bin."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def widths(self) -> Array:
        """The width of each bin."""
        return np.diff(self.edges)


def histogram(totals: Estimate[Array], sizes: Array, edges: Array) -> Histogram:
    """The histogram whose bins, of these widths, areas or volumes, hold these totals."""
    found = totals.scaled(1 / sizes)
    return Histogram(found.value, found.error, edges, biased=found.biased)


def ratio(numerator: Array, denominator: Array, *, biased: bool = False) -> Estimate[Array]:
    """Σa/Σb over photons, given (Σa, Σa², Σab) and (Σb, Σb²), with its delta-method error."""
    a, aa, ab = numerator
    b, bb = denominator[:2]
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.where(b > 0, a / b, np.nan)
        scatter = np.maximum(aa - 2 * value * ab + value**2 * bb, 0)
        # Bessel's correction for the effective number of photons, b²/Σb².
        pairs = b**2 - bb
        error = np.where(pairs > 1e-12 * bb, np.sqrt(scatter / pairs), np.nan)
    return Estimate(value, error, biased=biased)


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
    """The photons behind a mean. Where `exact`, the model leaves no event to wait for.

    The scatter between photons says nothing of an event that none has met, such as absorption in
    nearly clear gas. If one event changes a photon's value by s, then k events among N photons give
    the mean an error of √k s/N. So no error is put below s/N, and one is trusted from k = 25 on,
    where it is itself known to 10%.
    """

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


def _rounded(value: float, error: float) -> str:
    """Two digits of the error, and the value to the same place."""
    if math.isnan(value):
        return "undefined"
    if math.isnan(error):
        return f"{value:.4g} ± ?"
    if error == 0:
        return f"{value:.7g} ± 0"
    if not 1e-13 * abs(value) < error < math.inf:
        return f"{value:.15g} ± {error:.2g}"
    place = int(f"{error:.1e}".split("e")[1]) - 1
    size = math.floor(math.log10(max(abs(value), error)))
    if -4 < size < 5 and place <= 0:
        digits = -place
        return f"{value:.{digits}f} ± {error:.{digits}f}"
    digits, unit = size - place, 10.0**size
    return f"({value / unit:.{digits}f} ± {error / unit:.{digits}f})e{size}"
