"""A photon's walk in space: ∂p/∂s = ∇²p in the unit sphere, with p = 0 on its surface.

Early on, p is the freely spreading source and its nearest mirror images. Later it is a short sum
of the eigenfunctions sin(λr)/r, with λ = nπ. Neither form cancels badly where it is used.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import special

from gmcrt.analytic import ball
from gmcrt.analytic.arguments import Array

# At this time the first image and the first eigenfunction left out are both below 1e-12.
_SWITCH = 0.02
_ORDERS = np.arange(1, 15)
_EIGENVALUES = math.pi * _ORDERS
_SIGNS = -((-1.0) ** _ORDERS)


class SpaceWalk:
    """The walk from a uniform central source, whose radius is 0 for a point."""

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
            moments = ball.outer_moment(self.radius, r, r - self.radius, np.tile(s, 3))
            total: Array = np.array([1, -2, 2]) @ moments.reshape(3, -1)
            return 4 * math.pi * total

        return _join(early, self._series(2 * (1 + _SIGNS)), s)

    def density(self, r: Array, s: Array) -> Array:
        """p(r, s)."""

        def inner(s: Array, r: Array) -> Array:
            direct = ball.density(self.radius, r, r - self.radius, s)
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
            total: Array = ball.gradient(self.radius, r, r - self.radius, s) + images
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
        return 8 * math.pi * ball.outer_moment(self.radius, surface, surface - self.radius, s)

    def _value(self, centre: int, offset: Array, s: Array) -> Array:
        """V = r p of the free source at r = centre + offset. Images are added in V."""
        r, gap = centre + offset, centre - self.radius + offset
        return r * ball.density(self.radius, r, gap, s)

    def _slope(self, centre: int, offset: Array, s: Array) -> Array:
        """∂V/∂r."""
        r, gap = centre + offset, centre - self.radius + offset
        p = ball.density(self.radius, r, gap, s)
        return p + r * ball.gradient(self.radius, r, gap, s)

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
