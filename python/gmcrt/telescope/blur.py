"""Gaussian smoothing and rebinning along one axis, as a matrix."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.results.estimate import Array

SIGMA_PER_FWHM = 1 / math.sqrt(8 * math.log(2))


def response(edges: Array, new_edges: Array, sigma: ArrayLike = 0.0) -> Array:
    """The share of each old bin's light that lands in each new bin, as [new, old].

    The light is even within an old bin, and is smoothed by a Gaussian whose `sigma` is one number
    or one for each old bin. For new bins with gaps, `new_edges` is two rows: lower and upper edges.
    """
    from scipy.special import ndtr

    lower, upper = new_edges if new_edges.ndim == 2 else (new_edges[:-1], new_edges[1:])
    lower, upper, left, right = lower[:, None], upper[:, None], edges[:-1], edges[1:]
    width = np.maximum(np.asarray(sigma, np.float64), 1e-30 * (right - left))

    def spill(distance: Array) -> Array:
        # The Gaussian integrated twice, less its limit for sigma = 0, which would swamp the wings.
        z = np.abs(distance) / width
        return np.asarray(width * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z)))

    overlap = (np.minimum(upper, right) - np.maximum(lower, left)).clip(0)
    spilt = spill(upper - left) - spill(upper - right) - spill(lower - left) + spill(lower - right)
    shares = (overlap + spilt) / (right - left)
    # Those differences lose their digits for an old bin that is a point beside the Gaussian.
    middle = (left + right) / 2
    point = ndtr((upper - middle) / width) - ndtr((lower - middle) / width)
    return np.asarray(np.where(right - left < 1e-4 * width, point, shares).clip(0))
