"""Values with standard errors."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
T = TypeVar("T", float, Array)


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


@dataclass(frozen=True, eq=False)
class Spectrum(Histogram):
    """A histogram per unit x, and its integrals below the first edge and above the last."""

    underflow: Estimate[float]
    overflow: Estimate[float]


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


def spectrum_of(totals: Estimate[Array], edges: Array) -> Spectrum:
    """The spectrum whose bins hold these totals, with the under- and overflow first and last."""
    value, error = totals.value[1:-1] / np.diff(edges), totals.error[1:-1] / np.diff(edges)
    return Spectrum(value, error, edges, totals[0], totals[-1], biased=totals.biased)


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
