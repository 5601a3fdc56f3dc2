"""The even bins of a detector."""

import math

import numpy as np

from gmcrt.errors import InputError
from gmcrt.results.estimate import Array
from gmcrt.support.messages import show
from gmcrt.telescope.blur import response

_SAMPLES_PER_FWHM = 4  # at least, where the step is automatic
_MOST_BINS = 16384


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
