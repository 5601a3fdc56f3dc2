"""Gaussian smoothing and rebinning along one axis, onto the even bins of a detector."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.support.arrays import Array
from gmcrt.support.messages import show

SIGMA_PER_FWHM = 1 / math.sqrt(8 * math.log(2))
_SAMPLES_PER_FWHM = 4  # at least, where the step is automatic
_MOST_BINS = 16384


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


def detector_edges(
    edges: Array, fwhm: float, margin: float, step: float | None, step_name: str
) -> Array:
    """Even bins that cover these and a margin on each side.

    Left to itself the step is that of `edges`, or a multiple if the blur makes it needlessly fine.
    """
    old_count, span = edges.size - 1, float(edges[-1] - edges[0])
    own = span / old_count
    step = step or own * max(math.floor(fwhm / own / _SAMPLES_PER_FWHM), 1)
    count = max(math.ceil((span + 2 * margin) / step - 1e-9), 1)
    if count > _MOST_BINS:
        raise InputError(
            f"{step_name} = {show(step)} would need {show(count)} bins along an axis, and the "
            f"most is {_MOST_BINS}"
        )
    # Bins of the old width stay where they were, and others have one centred on the middle.
    count += (count - (old_count if math.isclose(step, own) else 1)) % 2
    return np.asarray((edges[0] + edges[-1]) / 2 + step * (np.arange(count + 1) - count / 2))


def conserving(edges: Array, new_edges: Array, sigma: Array | float) -> Array:
    """`response`, with what would fall beyond the new bins shared out among them."""
    matrix = response(edges, new_edges, sigma)
    return np.asarray(matrix / matrix.sum(axis=0))
