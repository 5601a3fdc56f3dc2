"""The concentric cells that a spherical medium is cut into."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

CORE_RADIUS = 1e-6  # a power law without a cavity is uniform and homologous inside this
LOG_STEP = 0.25  # largest change of ln r or ln n in a cell, so that jumps have room in it


class Layers(NamedTuple):
    """Cubics are in r - inner edge. The first edge is above 0 where there is a cavity."""

    edges: Floats  # in R
    density: Floats  # cubics, on any scale
    velocity: Floats  # cubics, in the model's Doppler width
    width: Floats  # each cell's Doppler width, over the model's
