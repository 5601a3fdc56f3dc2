"""The concentric cells that a spherical medium is cut into."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Layers(NamedTuple):
    """Polynomials are in r - inner edge. The first edge is above 0 where there is a cavity."""

    edges: Floats  # in R
    density: Floats  # cubics, on any scale
    velocity: Floats  # cubics, in the model's Doppler width
    width: Floats  # lines, of the Doppler width over the model's
    # Lines, or None where the model's own number holds everywhere.
    dust: Floats | None = None  # the extinction per R
    destruction: Floats | None = None
    second_width: Floats | None = None  # deuterium's Doppler width, over the model's
