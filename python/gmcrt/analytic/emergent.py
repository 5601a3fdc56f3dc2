"""The distribution of the comoving frequency t = (x/x_s)³ at escape, for flat arrays of t."""

import math

import numpy as np

from gmcrt.analytic import frequency_walk as frequency
from gmcrt.analytic.arguments import Array
from gmcrt.analytic.quadrature import peaked
from gmcrt.analytic.space_walk import SpaceWalk

# Nearer to line centre than this, t is taken to be this far.
CENTRE = 1e-30


def density(walk: SpaceWalk, w: float, t: Array) -> Array:
    """The probability of escape per unit t."""
    return peaked(
        lambda i, s: walk.exit_rate(s) * frequency.density(w, t[i], s),
        _distance(walk, t),
        w**2 + math.pi**2,
    )


def fraction_below(walk: SpaceWalk, w: float, t: Array) -> Array:
    """The fraction that escapes below t. Each tail is integrated directly, to keep its digits."""
    # Contraction is the mirror image of expansion.
    mirrored = w < 0
    w, t = abs(w), -t if mirrored else t
    red, blue = np.empty_like(t), np.empty_like(t)
    upwind = t > -CENTRE
    if upwind.any():
        blue[upwind] = _blue_tail(walk, w, t[upwind])
        red[upwind] = 1 - blue[upwind]
    if not upwind.all():
        red[~upwind] = _red_tail(walk, w, t[~upwind])
        blue[~upwind] = 1 - red[~upwind]
        # A fast flow carries even the blue tail to the red of line centre.
        swept = ~upwind & (blue < 0.01)
        if swept.any():
            blue[swept] = _swept_blue_tail(walk, w, t[swept])
            red[swept] = 1 - blue[swept]
    return blue if mirrored else red


def _distance(walk: SpaceWalk, t: Array) -> Array:
    return np.maximum(np.hypot(t, walk.clearance), CENTRE)


def _blue_tail(walk: SpaceWalk, w: float, t: Array) -> Array:
    return peaked(
        lambda i, s: walk.exit_rate(s) * frequency.fraction_above(w, t[i], s),
        _distance(walk, t),
        w**2 + math.pi**2,
    )


def _red_tail(walk: SpaceWalk, w: float, t: Array) -> Array:
    """Photons that pass t while they are still inside."""
    return peaked(
        lambda i, s: walk.survival(s) * frequency.crossing_rate(w, t[i], s), -t, w**2 + math.pi**2
    )


def _swept_blue_tail(walk: SpaceWalk, w: float, t: Array) -> Array:
    """Photons that would have passed t had they not escaped first."""
    return peaked(
        lambda i, s: walk.escaped(s) * frequency.crossing_rate(w, t[i], s), _distance(walk, t), w**2
    )
