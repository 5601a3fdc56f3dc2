"""Cutting power laws into cells."""

import math

import numpy as np

from gmcrt.inputs.media.layers import Floats, Layers

POWER_LAW_TOLERANCE = 1e-5  # relative error of the cubics
_LOG_STEP = 0.25  # largest change of ln r in a cell
_CORE_RADIUS = 1e-6  # a power law without a cavity is uniform and homologous inside this
_CUSP_RADIUS = 1e-9  # the core of a diverging density: the least whose cubics fit in a float


def uniform_layers(beta: float) -> Layers:
    """One cell of uniform gas in homologous flow."""
    density, velocity = np.array([[1.0, 0, 0, 0]]), np.array([[0, beta, 0, 0.0]])
    return Layers(np.array([0.0, 1.0]), density, velocity, np.array([[1.0, 0]]))


def power_law_layers(p: float, q: float, cavity: float, beta: float) -> Layers:
    """Density r^p and velocity β r^q, from the cavity's radius to 1."""
    # A cubic through four evenly spaced points errs by at most h⁴ max|f''''|/1944.
    fourth = max(abs(math.prod(e - i for i in range(4))) for e in (p, q))
    step = min(_LOG_STEP, 0.85 * (1944 * POWER_LAW_TOLERANCE / max(fourth, 1e-9)) ** 0.25)
    start = cavity or (_CUSP_RADIUS if p < 0 else _CORE_RADIUS)
    edges = np.geomspace(start, 1, math.ceil(-math.log(start) / step) + 1)

    def cubics(exponent: float) -> Floats:
        ratio, nodes = edges[1] / edges[0] - 1, np.linspace(0, 1, 4)
        excess = np.expm1(exponent * np.log1p(ratio * nodes))
        shape = np.linalg.solve(np.vander(nodes, increasing=True), excess) + np.eye(4)[0]
        inner = edges[:-1, None]
        return np.asarray(inner**exponent * shape / (ratio * inner) ** np.arange(4))

    density, velocity = cubics(p), beta * cubics(q)
    if not cavity:
        density = np.vstack([[start**p / (1 + p), 0, 0, 0], density])
        velocity = np.vstack([[0, beta * start ** (q - 1), 0, 0], velocity])
        edges = np.r_[0, edges]
    return Layers(edges, density, velocity, np.tile([1.0, 0], (len(density), 1)))
