"""Results summed from invented photons, so that tests know every photon behind an estimate."""

import numpy as np

from gmcrt.model import Model
from gmcrt.results import PHOTON_DTYPE, Grid, PhotonList, PhotonSet, Result, RunInfo, Sums
from gmcrt.settings import Settings

MODEL = Model(temperature=1e4, tau0=1e7, v_max=50)
GRID = Grid(
    radial_edges=np.array([0, 0.25, 0.5, 1]),
    x_edges=np.linspace(-40, 20, 31),
    x_lab_edges=np.linspace(-36, 24, 31),
    mu_edges=np.linspace(0, 1, 11),
    internal_x_edges=np.array([-30.0, -10, -2, 0, 2, 20]),
)


def invent(count, seed=1, escape=0.7):
    """Weighted photons. Their paths are longer on the red side, so tallies are correlated."""
    rng = np.random.default_rng(seed)
    x, mu = rng.normal(-10, 14, count), rng.power(2.5, count)
    return {
        "weight": rng.uniform(0.2, 1.8, count),
        "escaped": rng.random(count) < escape,
        "x": x,
        "mu": mu,
        "x_lab": x + 4 * mu,
        "shell_path": rng.exponential(1, (count, 3)) * (1 + (x < 0))[:, None],
        "x_inside": rng.normal(-3, 12, count),
        "edge_force": rng.normal(3, 2, (count, 4)),
        "scatterings": rng.exponential(1e7, count),
    }


def sums_of(photons):
    weight, escaped, x = photons["weight"], photons["escaped"], photons["x"]
    count = weight.size

    def moments(value, denominator):
        def weighted(array):
            return (array.T * weight).T

        a, b = weighted(value), weighted(denominator)
        return np.array([a.sum(0), (a * a).sum(0), (a.T * b.T).T.sum(0)])

    def bins(values, edges):
        return np.eye(edges.size + 1)[np.searchsorted(edges, values)]

    def clouds(value):
        return np.repeat(value[:, None], 3, axis=1)

    one = np.ones(count)
    path = np.cumsum(photons["shell_path"], axis=1)
    mu_bins = bins(photons["mu"], GRID.mu_edges)[:, 1:-1] * escaped[:, None]
    inside = bins(photons["x_inside"], GRID.internal_x_edges)
    force = photons["edge_force"]
    at_escape = {
        "red_lab": photons["x_lab"] < 0,
        "x": x,
        "abs_x": abs(x),
        "x_lab": photons["x_lab"],
        "abs_x_lab": abs(photons["x_lab"]),
        "mu": photons["mu"],
    }
    per_emitted = {
        "emitted": clouds(one),
        "escaped": clouds(escaped),
        "path": path,
        "force": np.cumsum(force, axis=1)[:, 1:],
        "scatterings": clouds(photons["scatterings"]),
        "force_path": force.sum(1) + 10 * x,
        "shell_path": photons["shell_path"],
        "internal": photons["shell_path"][:, :, None] * inside[:, None],
        "internal_total": path[:, -1:] * inside,
        "edge_force": force,
    }
    per_escaped = {name: value * escaped for name, value in at_escape.items()} | {
        "red": clouds((x < 0) * escaped),
        "joint": bins(x, GRID.x_edges)[:, :, None] * mu_bins[:, None],
        "spectrum_lab": bins(photons["x_lab"], GRID.x_lab_edges) * escaped[:, None],
    }
    radius_moment = np.cumsum(photons["shell_path"] * [0.125, 0.375, 0.75], axis=1)
    return Sums(
        {"photons": count, "steps": 50 * count, "jumps": 20 * count}
        | {name: moments(value, one) for name, value in per_emitted.items()}
        | {name: moments(value, escaped) for name, value in per_escaped.items()}
        | {"radius_moment": moments(radius_moment, path)}
    )


def rows(count, first=0):
    """A photon list in which every number tells its row and column."""
    table = np.empty(count, PHOTON_DTYPE)
    for offset, name in enumerate(PHOTON_DTYPE.names):
        table[name] = np.arange(first, first + count) + offset / 16
    return table


def made_result(count=200, seed=1, *, model=MODEL, escape=0.7, first=0, keys=None, **extra):
    """A result of `invent(count, seed, escape)`. `keys` are [run] keys."""
    listed = extra.get("photon_list")
    if isinstance(listed, np.ndarray):
        extra["photon_list"] = PhotonList(listed)
    settings = Settings(
        photons=max(count, 1), seed=seed, first_photon=first, photon_list=listed is not None
    ).replace(**keys or {})
    sums, run = sums_of(invent(count, seed, escape)), RunInfo(photons=count, cpu_time=1.5)
    return Result(model, settings, GRID, sums, PhotonSet.of(seed, first, count), run, **extra)
