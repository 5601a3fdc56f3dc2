"""The diffusion solution for a static, uniform slab: the problem of Harrington and Neufeld.

It is a sum of modes cos λz. With t = (x/x_s)³, a mode's dependence on frequency solves

    φ'' − (λ² + κ|t|^(−2/3)) φ = (2P φ − √6) δ(t),

where κ is the absorption and P the destruction. Sums over λ = (n + ½)π converge slowly, or only as
Abel sums. But if g solves −g'' − λ² g = source in z, its poles are those λ, and the sum is
(2/π) Im ∫ φ g λ dλ along a ray above them, on which nothing oscillates for long.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import ClassVar

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray
from scipy import optimize

from gmcrt.analytic import arguments as check
from gmcrt.analytic.angular import AngularDistribution
from gmcrt.analytic.arguments import in_blocks
from gmcrt.analytic.walks import frequency_scale
from gmcrt.errors import InputError
from gmcrt.support.arrays import Array, elementwise_method, non_negative

Complex = NDArray[np.complex128]

# The trapezoidal rule in ln r has an error of exp(−π²/2h). The force at a mid-plane source
# converges most slowly, as r^(−1/3).
_STEP = 0.16
_RAY = np.exp(np.arange(-30, 84, _STEP) + 0.25j * math.pi)
# The ray starts between the branch point at 0 and the first pole.
_WAVENUMBERS: Complex = 1 + _RAY
_WEIGHTS: Complex = 2 / math.pi * _STEP * _WAVENUMBERS * _RAY

_E_FOLDS = 32
_ORDER = 48

_K = -1j * _WAVENUMBERS  # −g'' + k² g = source, and the real part of k is positive
# Below this the sum over modes has too few digits left to tell the escaping light's spectrum.
_FAINTEST = 1e-10
_NEUFELD = math.sqrt(3) / (0.525 * math.pi ** (5 / 12))


class _Modes:
    """φ for each of `_WAVENUMBERS`, as a polynomial in y = t^(1/3), in which it has no cusp."""

    def __init__(self, absorption: float, destruction: float) -> None:
        v, self._weights, to_series, above = _rule()
        reach = np.cbrt(_E_FOLDS / _WAVENUMBERS.real)
        if absorption:
            reach = np.minimum(reach, math.sqrt(_E_FOLDS / 1.5) * absorption**-0.25)
        self._reach: Array = reach
        self._y: Array = np.outer(reach, v)
        # Integrated twice, the equation for φ/φ(0) is linear and well conditioned.
        sink = 3 * (_WAVENUMBERS[:, None] ** 2 * self._y**2 + absorption) * reach[:, None]
        twice = (self._weights - above) @ (3 * v[:, None] ** 2 * above)
        matrices = np.eye(_ORDER) + twice * (reach[:, None] ** 3 * sink)[:, None, :]
        shape = np.linalg.solve(matrices, np.ones((*sink.shape, 1)))[..., 0]
        self.centre: Complex = math.sqrt(1.5) / ((sink * shape) @ self._weights + destruction)
        self._values = shape * self.centre[:, None]
        self._series = self._values @ to_series.T
        self._tail_series = (3 * self._y**2 * reach[:, None] * self._values) @ (to_series @ above).T

    def moment(self, power: int) -> Complex:
        """∫ |y|^power φ dy over both sides of the line."""
        total: Complex = 2 * self._reach * ((self._y**power * self._values) @ self._weights)
        return total

    def summed(self, kernel: Complex, y: Array, *, tail: bool = False) -> Array:
        """The sum over modes of φ at each y ≥ 0, or with `tail` of ∫ φ dt beyond it."""
        series = ((self._tail_series if tail else self._series).T * (_WEIGHTS * kernel)).imag
        matter = np.abs(series).max(axis=0) > 1e-30
        series, reach = series[:, matter], self._reach[matter]

        def block(y: Array) -> Array:
            v = np.minimum(y[:, None] / reach, 1)
            total: Array = (legendre.legval(2 * v - 1, series, tensor=False) * (v < 1)).sum(axis=1)
            return total

        return in_blocks(block, y, size=32)


@cache
def _rule() -> tuple[Array, Array, Array, Array]:
    """Gauss nodes and weights on (0, 1), and the maps from values to a series and to ∫ up to 1."""
    nodes, weights = legendre.leggauss(_ORDER)
    to_series = np.linalg.inv(legendre.legvander(nodes, _ORDER - 1))
    above = -legendre.legvander(nodes, _ORDER) @ legendre.legint(to_series, lbnd=1) / 2
    return (nodes + 1) / 2, weights / 2, np.asarray(to_series, float), np.asarray(above, float)


@dataclass(frozen=True, kw_only=True)
class Slab:
    """Predictions for a thick slab from z = −R to R, with the names and units of a `Result`.

    The slab is at rest, so each name that ends in `_lab` repeats the one without. If less than
    1e-10 of the light escapes, `escape_fraction` is 0 and all else about that light is NaN.

    Attributes:
        a_tau0: The damping parameter times n σ0 R, the depth from the mid-plane to one face.
        source: "point", which is the mid-plane, or "uniform".
        source_radius: The uniform source fills the heights up to this, on both sides.
        tau0: n σ0 R, which `n_scatterings` and destruction need.
        tau_absorption: The depth of grey absorption from the mid-plane to one face.
        destruction_probability: The chance that a scattering destroys the photon.
    """

    geometry: ClassVar[str] = "slab"

    a_tau0: float
    source: str = "point"
    source_radius: float = 1.0
    tau0: float | None = None
    tau_absorption: float = 0.0
    destruction_probability: float = 0.0

    def __post_init__(self) -> None:
        check.cloud(self)
        check.store(self, tau_absorption=non_negative("tau_absorption", self.tau_absorption))
        chance = check.between("destruction_probability", self.destruction_probability, 0, 1)
        check.store(self, destruction_probability=chance)
        if self.destruction_probability and self.tau0 is None:
            raise InputError("destruction_probability needs Slab(tau0=...)")

    @property
    def validity(self) -> float:
        """aτ0. The solution is accurate above about 1000."""
        return self.a_tau0

    @cached_property
    def escape_fraction(self) -> float:
        """The fraction that leaves by either face."""
        if self._is_lossless:
            return 1.0
        found = _sum(self._exit, 3 * self._modes.moment(2)) / math.sqrt(6)
        return min(found, 1.0) if found > _FAINTEST else 0.0

    @property
    def escape_fraction_neufeld(self) -> float:
        """Neufeld's approximation for a mid-plane source, 1/cosh(2.05 √((aτ0)^(1/3) τ_abs))."""
        if self.source != "point" or self.destruction_probability:
            raise InputError("Neufeld's formula is for a mid-plane source and absorption alone")
        decay = math.exp(-_NEUFELD * math.sqrt(math.cbrt(self.a_tau0) * self.tau_absorption))
        return 2 * decay / (1 + decay**2)

    @property
    def destroyed_fraction(self) -> float:
        """The fraction that is destroyed in a scattering."""
        return self.destruction_probability and self.destruction_probability * self.n_scatterings

    @cached_property
    def trapping_time(self) -> float:
        """The mean time from emission to escape or absorption, in R/c."""
        return _sum((1 - self._exit) / _K**2, self._path)

    @cached_property
    def force_multiplier(self) -> float:
        """The force away from the mid-plane, summed over both halves, in L/c."""
        return 2 / 3 * self.energy_density(0.0)

    @cached_property
    def characteristic_radius(self) -> float:
        """The mean distance from the mid-plane, weighted by energy density, in R."""
        height = (self._size / 2 - self._exit + 2 * self._field(np.zeros(1))[0]) / _K**2
        return _sum(height, self._path) / self.trapping_time

    @cached_property
    def n_scatterings_per_tau0(self) -> float:
        """The mean number of scatterings, divided by τ0."""
        return math.sqrt(math.pi) * _sum((1 - self._exit) / _K**2, self._modes.centre)

    @property
    def n_scatterings(self) -> float:
        """The mean number of scatterings."""
        if self.tau0 is None:
            raise InputError("n_scatterings needs Slab(tau0=...); or use n_scatterings_per_tau0")
        return self.tau0 * self.n_scatterings_per_tau0

    @cached_property
    def peak(self) -> float:
        """The spectrum is greatest at x = ±`peak`."""
        if not self.escape_fraction:
            return math.nan
        x = self.mean_abs_x * np.linspace(0, 3, 31)
        best = self.spectrum(x).argmax()
        found = optimize.minimize_scalar(lambda x: -self.spectrum(x), tuple(x[best - 1 : best + 2]))
        return float(found.x)

    @cached_property
    def mean_abs_x(self) -> float:
        """The mean of the size of x at escape."""
        return self._scale * _sum(self._exit, 3 * self._modes.moment(3)) * self._per_escaped

    @property
    def mean_x(self) -> float:
        """0, by symmetry."""
        return 0.0

    @property
    def red_fraction(self) -> float:
        """1/2, by symmetry."""
        return 0.5

    @property
    def mean_mu(self) -> float:
        """That of a thick scattering atmosphere, which is an assumption and not a result."""
        return AngularDistribution.thomson().mean

    @elementwise_method
    def spectrum(self, x: ArrayLike) -> Array:
        """The emergent spectrum per unit x, with integral 1."""
        y = self._reduced(x)
        if self._is_lossless:
            per_t = _lossless_spectrum(self._size, y**3)
        else:
            per_t = np.maximum(self._modes.summed(self._exit, y), 0) * self._per_escaped
        return per_t * 3 * y**2 / self._scale

    @elementwise_method
    def cumulative_spectrum(self, x: ArrayLike) -> Array:
        """The fraction of the escaped light at frequencies below x."""
        tail = self._modes.summed(self._exit, self._reduced(x), tail=True) * self._per_escaped
        tail = np.clip(tail, 0, 0.5)
        return np.where(check.frequency("x", x) < 0, tail, 1 - tail)

    @elementwise_method
    def energy_density(self, z: ArrayLike) -> Array:
        """u in L/(c A), for L from an area A. Its integral from −1 to 1 is `trapping_time`."""
        heights = np.abs(check.between("z", z, -1, 1))
        return in_blocks(lambda z: (self._field(z) @ (_WEIGHTS * self._path)).imag, heights)

    @elementwise_method
    def force_density(self, z: ArrayLike) -> Array:
        """The force along z in L/(c A R), which is −u'/3, and 0 in the mid-plane."""
        z = check.between("z", z, -1, 1)
        slope = in_blocks(lambda z: (self._slope(z) @ (_WEIGHTS * self._path)).imag, np.abs(z))
        force: Array = -np.sign(z) * slope / 3
        return force

    mean_x_lab, red_fraction_lab, spectrum_lab = mean_x, red_fraction, spectrum
    cumulative_spectrum_lab = cumulative_spectrum

    @property
    def mean_abs_x_lab(self) -> float:
        """`mean_abs_x`."""
        return self.mean_abs_x

    def _reduced(self, x: ArrayLike) -> Array:
        """|x|/x_s, cut off where every spectrum has long since underflowed."""
        return np.minimum(np.abs(check.frequency("x", x)) / self._scale, 1e3)

    def _field(self, z: Array) -> Complex:
        """g at each height, as the free field of the source less that of its images."""
        return self._free(z[:, None]) - self._images(z[:, None], 1)

    def _slope(self, z: Array) -> Complex:
        s, z = self._size, z[:, None]
        inner = np.minimum(z, s)
        spread = _mean_decay(2 * _K * inner) * (inner / s if s else 1)
        slope: Complex = -np.exp(-_K * np.abs(z - s)) * spread / 2 - _K * self._images(z, -1)
        return slope

    def _free(self, z: Array) -> Complex:
        s = self._size
        outside = np.exp(-_K * np.abs(z - s)) * _mean_decay(2 * _K * s)
        if s:
            sides = np.expm1(-_K * np.abs(s - z)) + np.expm1(-_K * (s + z))
            outside = np.where(z < s, -sides / (2 * s * _K), outside)
        free: Complex = outside / (2 * _K)
        return free

    def _images(self, z: Array, parity: int) -> Complex:
        images: Complex = np.exp(-_K * (1 - z)) + parity * np.exp(-_K * (1 + z))
        return images * self._exit / (4 * _K)

    @cached_property
    def _exit(self) -> Complex:
        """The flux of g through both faces, sinh(ks)/(ks cosh k)."""
        s = self._size
        flux: Complex = 2 * np.exp(-_K * (1 - s)) * _mean_decay(2 * _K * s) / (1 + np.exp(-2 * _K))
        return flux

    @cached_property
    def _modes(self) -> _Modes:
        absorption = math.sqrt(2 / 3) * self._scale * self.tau_absorption
        destruction = math.sqrt(1.5 * math.pi) * self.destruction_probability * (self.tau0 or 0)
        return _Modes(absorption, destruction)

    @property
    def _path(self) -> Complex:
        return self._scale * self._modes.moment(0)

    @property
    def _per_escaped(self) -> float:
        return 1 / (math.sqrt(6) * self.escape_fraction) if self.escape_fraction else math.nan

    @property
    def _is_lossless(self) -> bool:
        return not (self.tau_absorption or self.destruction_probability)

    @property
    def _scale(self) -> float:
        return float(frequency_scale(self.a_tau0))

    @property
    def _size(self) -> float:
        return self.source_radius if self.source == "uniform" else 0.0


def _sum(kernel: Complex, modes: Complex) -> float:
    return float((_WEIGHTS @ (kernel * modes)).imag)


def _mean_decay(depth: Complex) -> Complex:
    """(1 − exp(−depth))/depth, which is 1 at 0."""
    mean: Complex = np.divide(-np.expm1(-depth), depth, out=np.ones_like(depth), where=depth != 0)
    return mean


def _lossless_spectrum(size: float, t: Array) -> Array:
    """Per unit t: 1/(2 cosh(πt/2)) from the mid-plane, and its mean over a wider source."""
    decay: Array = np.exp(-math.pi / 2 * t)
    if not size:
        return decay / (1 + decay**2)
    # This is artanh(sin(πs/2)/cosh(πt/2))/(πs), in a form that keeps its digits as t → 0.
    gap = np.expm1(-math.pi / 2 * t) ** 2 + 4 * decay * math.sin(math.pi / 4 * (1 - size)) ** 2
    ratio = 4 * decay * math.sin(math.pi / 2 * size) / np.maximum(gap, 1e-300)
    density: Array = np.log1p(ratio) / (2 * math.pi * size)
    return density
