"""The two random walks of a photon in a sphere, and integrals over the time s that they share.

In space, ∂p/∂s = ∇²p in the unit sphere, with p = 0 on its surface. In the comoving frequency
t = (x/x_s)³, the walk is a Gaussian of mean −2ws and variance 2s.

The integrals use the trapezoidal rule in ln s. The integrands are smooth in ln s and vanish at both
ends, so the rule converges exponentially.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import special

from gmcrt.support.arrays import Array

# At this time the first image and the first eigenfunction left out are both below 1e-12.
_SWITCH = 0.02
_ORDERS = np.arange(1, 15)
_EIGENVALUES = math.pi * _ORDERS
_SIGNS = -((-1.0) ** _ORDERS)

# The integrand over a small ball is even in radius, so half of a Gauss rule is enough.
_SHELLS, _WIDTHS = (half[7:] for half in np.polynomial.legendre.leggauss(14))
_SHELL_WEIGHTS = 3 * _SHELLS**2 * _WIDTHS

# Taylor coefficients of 3 i₁(κ)/κ in κ², highest first, for κ < 1.
_DIPOLE_SERIES = [6 * (k + 1) / math.factorial(2 * k + 3) for k in range(8, -1, -1)]

# Nearer to line centre than this, t is taken to be this far.
CENTRE = 1e-30

_STEP = 0.25  # in ln s
_E_FOLDS = 40.0
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


class SpaceWalk:
    """The walk from a uniform central source, whose radius is 0 for a point.

    Early on, p is the freely spreading source and its nearest mirror images. Later it is a short
    sum of the eigenfunctions sin(λr)/r, with λ = nπ. Neither form cancels badly where it is used.
    """

    def __init__(self, radius: float) -> None:
        self.radius = radius
        self.clearance = 1 - radius
        # Each mode's amplitude relative to a point source's: 3 j₁(λε)/(λε).
        self._modes: Array = special.hyp0f1(2.5, -((_EIGENVALUES * radius) ** 2) / 4)

    def exit_rate(self, s: Array) -> Array:
        """The probability density of the time of escape."""

        def early(s: Array) -> Array:
            return -8 * math.pi * self._slope(1, np.zeros_like(s), s)

        return _join(early, self._series(2 * _SIGNS * _EIGENVALUES**2), s)

    def survival(self, s: Array) -> Array:
        """The probability of being inside at time s."""
        return _join(lambda s: 1 - self._early_escape(s), self._series(2 * _SIGNS), s)

    def escaped(self, s: Array) -> Array:
        """1 − survival, with its leading digits intact when it is small."""
        late = self._series(2 * _SIGNS)
        return _join(self._early_escape, lambda s: 1 - late(s), s)

    def inverse_radius(self, s: Array) -> Array:
        """The volume integral of p/r."""

        def early(s: Array) -> Array:
            r = np.repeat([0.0, 1.0, 2.0], s.size)
            moments = _ball_outer_moment(self.radius, r, r - self.radius, np.tile(s, 3))
            total: Array = np.array([1, -2, 2]) @ moments.reshape(3, -1)
            return 4 * math.pi * total

        return _join(early, self._series(2 * (1 + _SIGNS)), s)

    def density(self, r: Array, s: Array) -> Array:
        """p(r, s)."""

        def inner(s: Array, r: Array) -> Array:
            direct = _ball_density(self.radius, r, r - self.radius, s)
            return direct + 2 * self._mean_slope(2, r, s)

        def early(s: Array, r: Array) -> Array:
            p, outer = np.empty_like(s), r > 0.5
            depth = 1 - r[outer]
            p[outer] = -2 * depth / r[outer] * self._mean_slope(1, depth, s[outer])
            p[~outer] = inner(s[~outer], r[~outer])
            return p

        def late(s: Array, r: Array) -> Array:
            # Measuring the phase from the nearer end keeps the digits of a small sine.
            phase = np.outer(_EIGENVALUES, np.maximum(np.minimum(r, 1 - r), 1e-100))
            sines = np.sin(phase) * np.where(r > 0.5, _SIGNS[:, None], 1)
            p: Array = (self._modes * _EIGENVALUES) @ (sines * _decay(s))
            return p * (r < 1) / (2 * math.pi * np.maximum(r, 1e-100))

        return np.maximum(_join(early, late, s, r), 0)

    def gradient(self, r: Array, s: Array) -> Array:
        """∂p/∂r."""

        def early(s: Array, r: Array) -> Array:
            # The images' part is linear in r near the centre, where its terms would cancel.
            h = np.maximum(r, 1e-4)
            slopes = self._slope(2, h, s) + self._slope(1, 1 - h, s)
            values = self._value(2, h, s) - self._value(1, 1 - h, s)
            images = (slopes - values / h) * (r / h**2)
            total: Array = _ball_gradient(self.radius, r, r - self.radius, s) + images
            return total

        def late(s: Array, r: Array) -> Array:
            radii, where = np.unique(r, return_inverse=True)
            shapes = special.hyp0f1(2.5, -(np.outer(_EIGENVALUES, radii) ** 2) / 4)[:, where]
            total: Array = (self._modes * _EIGENVALUES**4) @ (shapes * _decay(s))
            return -total * r / (6 * math.pi)

        return np.minimum(_join(early, late, s, r), 0)

    def _series(self, coefficients: Array) -> Callable[[Array], Array]:
        return lambda s: (coefficients * self._modes) @ _decay(s)

    def _early_escape(self, s: Array) -> Array:
        surface = np.ones_like(s)
        return 8 * math.pi * _ball_outer_moment(self.radius, surface, surface - self.radius, s)

    def _value(self, centre: int, offset: Array, s: Array) -> Array:
        """V = r p of the free source at r = centre + offset. Images are added in V."""
        r, gap = centre + offset, centre - self.radius + offset
        return r * _ball_density(self.radius, r, gap, s)

    def _slope(self, centre: int, offset: Array, s: Array) -> Array:
        """∂V/∂r."""
        r, gap = centre + offset, centre - self.radius + offset
        p = _ball_density(self.radius, r, gap, s)
        return p + r * _ball_gradient(self.radius, r, gap, s)

    def _mean_slope(self, centre: int, half: Array, s: Array) -> Array:
        """The mean of ∂V/∂r over centre ± half: by a Gauss rule where a difference would cancel."""
        short = half * (centre - self.radius + np.sqrt(s)) < 4e-3 * s
        mean = np.empty_like(s)
        h, time = half[short] / math.sqrt(3), s[short]
        mean[short] = (self._slope(centre, h, time) + self._slope(centre, -h, time)) / 2
        h, time = half[~short], s[~short]
        mean[~short] = (self._value(centre, h, time) - self._value(centre, -h, time)) / (2 * h)
        return mean


def _decay(s: Array) -> Array:
    """exp(−λ²s) for each mode, from a single exponential: n² is a sum of odd numbers."""
    decay = np.empty((_ORDERS.size, s.size))
    decay[0] = ratio = np.exp(-(math.pi**2) * s)
    square = ratio**2
    for previous, mode in pairwise(decay):
        ratio *= square
        np.multiply(previous, ratio, out=mode)
    return decay


def _join(early: Callable[..., Array], late: Callable[..., Array], s: Array, *r: Array) -> Array:
    result, young = np.empty_like(s), s < _SWITCH
    for form, part in ((early, young), (late, ~young)):
        if part.any():
            result[part] = form(s[part], *(radii[part] for radii in r))
    return result


def _ball_density(radius: float, r: Array, gap: Array, s: Array) -> Array:
    """p(r, s) of a uniform ball of unit weight, perhaps of no radius, in unbounded space.

    Each function of the ball takes the distance from the centre, r, together with
    gap = r − radius, which the caller can form without rounding.
    """
    if radius == 0:
        return _gaussian(r, s)
    # The closed form loses its digits while the whole ball looks like a point.
    compact = (radius**2 < 4 * s) & (r * radius < 4 * s)
    if not compact.any():
        return _closed_form(radius, r, gap, s)
    wide = ~compact
    p = np.empty_like(s)
    p[compact] = _sum_of_shells(radius, r[compact], s[compact])
    p[wide] = _closed_form(radius, r[wide], gap[wide], s[wide])
    return p


def _ball_gradient(radius: float, r: Array, gap: Array, s: Array) -> Array:
    """∂p/∂r, to which only the ball's surface contributes."""
    return -_gaussian(gap, s) * _dipole(r * radius / (2 * s)) * (r / (2 * s))


def _ball_outer_moment(radius: float, r: Array, gap: Array, s: Array) -> Array:
    """The integral of r′ p(r′, s) from r to infinity."""
    if radius == 0:
        return 2 * s * _gaussian(r, s)
    kappa = r * radius / (2 * s)
    surface = 3 * s * special.exprel(-2 * kappa) + r**2 / 2 * _dipole(kappa)
    bulk = (gap * (r + radius) / 2 + s) * _ball_density(radius, r, gap, s)
    moment: Array = _gaussian(gap, s) * surface - bulk
    return moment


def _gaussian(distance: Array, s: Array) -> Array:
    area = 4 * math.pi * s
    return np.exp(-(distance**2) / (4 * s)) / (area * np.sqrt(area))


def _dipole(kappa: Array) -> Array:
    """3 exp(−κ) i₁(κ)/κ, which is 1 at κ = 0."""
    inverse = 1 / np.maximum(kappa, 1)
    decay = np.exp(-np.minimum(kappa, 40))
    result: Array = 1.5 * inverse**2 * (1 - inverse + decay**2 * (1 + inverse))
    small = kappa < 1
    if small.any():
        result[small] = np.polyval(_DIPOLE_SERIES, kappa[small] ** 2) * decay[small]
    return result


def _sum_of_shells(radius: float, r: Array, s: Array) -> Array:
    shells = radius * _SHELLS[:, None]
    kappa = np.maximum(shells * (r / (2 * s)), 1e-100)
    profile = np.exp(-(shells**2) / (4 * s)) * np.sinh(kappa) / kappa
    p: Array = _gaussian(r, s) * (_SHELL_WEIGHTS @ profile)
    return p


def _closed_form(radius: float, r: Array, gap: Array, s: Array) -> Array:
    width = 2 * np.sqrt(s)
    near, twice_kappa = gap / width, r * radius / s
    edge = np.copysign(special.erfcx(np.abs(near)) / 2, near)
    curvature = width / (2 * math.sqrt(math.pi) * np.maximum(r, 1e-100))
    # The ball's far side is fainter than its near side by exp(−2κ).
    seen = twice_kappa < 40
    scale, fading = width[seen], twice_kappa[seen]
    curvature[seen] = 2 * radius / (math.sqrt(math.pi) * scale) * special.exprel(-fading)
    edge[seen] -= np.exp(-fading) * special.erfcx((r[seen] + radius) / scale) / 2
    filled: Array = np.signbit(near) + np.exp(-(near**2)) * (edge - curvature)
    return filled * (3 / (4 * math.pi * radius**3))


def frequency_scale(a_tau0: Array | float) -> Array:
    """x_s, the frequency at which the paper's x̃ is 1."""
    return np.asarray(np.cbrt(a_tau0) * (27 / (2 * math.pi)) ** (1 / 6))


def frequency_density(w: float, t: Array | float, s: Array) -> Array:
    return np.exp(-((t + 2 * w * s) ** 2) / (4 * s)) / np.sqrt(4 * math.pi * s)


def _crossing_rate(w: float, t: Array, s: Array) -> Array:
    """The net rate at which photons pass t towards the red."""
    return frequency_density(w, t, s) * (w - t / (2 * s))


def even_moment(w: float, power: float, s: Array) -> Array:
    """The mean of |t|^power."""
    static = (4 * s) ** (power / 2) * math.gamma((1 + power) / 2) / math.sqrt(math.pi)
    return static * _kummer(-power / 2, 0.5, w**2 * s)


def odd_moment(w: float, power: float, s: Array) -> Array:
    """The mean of sign(t) |t|^power."""
    slow = -w * (4 * s) ** ((1 + power) / 2) * math.gamma(1 + power / 2) / math.sqrt(math.pi)
    return slow * _kummer((1 - power) / 2, 1.5, w**2 * s)


def _kummer(a: float, b: float, z: Array) -> Array:
    """₁F₁(a; b; −z). SciPy slows down at large z, where the asymptotic series is exact."""
    result, large = np.empty_like(z), z > 40
    result[~large] = special.hyp1f1(a, b, -z[~large])
    if large.any():
        k, z = np.arange(16), z[large]
        coefficients = np.cumprod((a + k) * (1 + a - b + k) / (k + 1))
        series = 1 + np.polyval(coefficients[::-1], 1 / z) / z
        result[large] = math.gamma(b) / math.gamma(b - a) * z**-a * series
    return result


def _fraction_above(w: float, t: Array, s: Array) -> Array:
    fraction: Array = special.erfc((t + 2 * w * s) / (2 * np.sqrt(s))) / 2
    return fraction


def escape_density(walk: SpaceWalk, w: float, t: Array) -> Array:
    """The probability of escape per unit t, for a flat array of t."""
    return _over_time(walk.exit_rate, frequency_density, w, t, walk.clearance)


def time_inside(walk: SpaceWalk, w: float, t: Array) -> Array:
    """The time that a photon spends in the sphere, per unit t."""
    return _over_time(walk.survival, frequency_density, w, t, 0)


def escaping_below(walk: SpaceWalk, w: float, t: Array) -> Array:
    """The fraction that escapes below t. Each tail is integrated directly, to keep its digits."""
    # Contraction is the mirror image of expansion.
    mirrored = w < 0
    w, t = abs(w), -t if mirrored else t
    red, blue = np.empty_like(t), np.empty_like(t)
    upwind = t > -CENTRE
    if upwind.any():
        blue[upwind] = _over_time(walk.exit_rate, _fraction_above, w, t[upwind], walk.clearance)
        red[upwind] = 1 - blue[upwind]
    if not upwind.all():
        # Photons that pass t while they are still inside.
        red[~upwind] = _over_time(walk.survival, _crossing_rate, w, t[~upwind], 0)
        blue[~upwind] = 1 - red[~upwind]
        # A fast flow carries even the blue tail to the red of line centre.
        swept = ~upwind & (blue < 0.01)
        if swept.any():
            # Photons that would have passed t had they not escaped first.
            blue[swept] = _over_time(walk.escaped, _crossing_rate, w, t[swept], walk.clearance, 0)
            red[swept] = 1 - blue[swept]
    return blue if mirrored else red


def _over_time(
    in_space: Callable[[Array], Array],
    in_frequency: Callable[[float, Array, Array], Array],
    w: float,
    t: Array,
    clearance: float,
    decay: float = math.pi**2,
) -> Array:
    """∫ in_space(s) in_frequency(w, t, s) ds, where in_space ~ exp(−clearance²/4s − decay s)."""
    distance = np.maximum(np.hypot(t, clearance), CENTRE)
    return peaked(lambda i, s: in_space(s) * in_frequency(w, t[i], s), distance, w**2 + decay)


def peaked(
    integrand: Callable[[NDArray[np.intp], Array], Array], distance: Array, rate: float
) -> Array:
    """One integral per distance, each of a power of s times about exp(−distance²/4s − rate s).

    That exponent is −z cosh u in u = ln(s/peak), so each integral gets its own window and step.
    The integrand receives, for every node, the index of its integral and the time.
    """
    z = distance * math.sqrt(rate)
    peak = distance / (2 * math.sqrt(rate))
    step = 1 / np.sqrt(_STEP**-2 + 1.7 * z)
    reach = np.ceil(2 * np.arcsinh(np.sqrt(_E_FOLDS / (2 * z))) / step - 0.5).astype(np.intp)
    counts = 2 * reach + 1
    starts = np.cumsum(counts) - counts
    index = np.repeat(np.arange(z.size), counts)
    s = peak[index] * np.exp((np.arange(index.size) - (starts + reach)[index]) * step[index])
    total: Array = np.add.reduceat(integrand(index, s) * s, starts) * step
    return total


class TimeNodes:
    """Shared nodes for integrands with no structure on lengths below `shortest`.

    At earlier times the integrand is a power of s, as shallow as s^(−5/6), and the nodes thin out
    double-exponentially to follow it.
    """

    def __init__(self, shortest: float) -> None:
        self._knee = math.log(1e-4 * shortest**2)
        # Counting from the late end gives every set the same nodes where most weight lies.
        u = np.arange(math.log(_E_FOLDS / math.pi**2), self._knee - 5.3, -_STEP)[::-1]
        # A Gaussian's peak value overflows not far below this time.
        self._u = u[self._map(u)[0] > 1e-170]
        self.times, slope = self._map(self._u)
        self.weights = _STEP * slope

    def _map(self, u: Array) -> tuple[Array, Array]:
        """s and ds/du."""
        stretch = np.exp(self._knee - u)
        s = np.exp(u - stretch)
        return s, s * (1 + stretch)

    def running_integral(self, function: Callable[[Array], Array]) -> Array:
        """The integral of a function from the first node to each node."""
        s, slope = self._map(self._u[1:, None] + _STEP / 2 * (_GAUSS_NODES - 1))
        values = function(s.ravel()).reshape(s.shape) * slope
        return np.concatenate([[0], np.cumsum(values @ _GAUSS_WEIGHTS) * (_STEP / 2)])
