"""Results of meshes and slabs, summed from invented photons of weight 1."""

import numpy as np

from gmcrt.problem import build_grid
from gmcrt.results import PhotonSet, Result, Sums
from gmcrt.results.result import tallies
from gmcrt.results.tallied import map_tallies
from gmcrt.settings import Settings


def deposits(count, cells, seed):
    """What each photon leaves in each cell: path, scatterings, absorption and force."""
    rng = np.random.default_rng(seed)
    left = rng.normal(1, 1, (count, cells, 6)) * (rng.random((count, cells, 1)) < 0.4)
    left[..., :3] **= 2
    return left


def made_box(model, count=30, seed=1, *, photon_list=None, **keys):
    """Its cells and forces hold `deposits(count, cells, seed)`, and its other maps noise."""
    settings = Settings(photons=count, seed=seed, photon_list=photon_list is not None, **keys)
    grid, rng = build_grid(model, settings), np.random.default_rng(seed)
    sums = {name: np.zeros(tally.shape) for name, tally in tallies(model, grid).items()}
    maps = {name: rng.random(tally.shape) for name, tally in map_tallies(grid).items()}
    for name in ("photons", "emitted", "escaped"):
        sums[name][...] = count
    x, mu = rng.normal(0, 2, count), rng.random(count)
    bins = np.searchsorted(grid.x_lab_edges, x), np.searchsorted(grid.mu_edges, mu) - 1
    np.add.at(sums["joint_lab"], (slice(None), *bins), 1)
    sums["spectrum_lab"] = sums["joint_lab"].sum(axis=2)
    if "cells" in maps:
        left = deposits(count, len(maps["cells"]), seed)
        maps["cells"] = np.stack([left.sum(0), (left**2).sum(0)], axis=1)
        whole = left.sum(1)
        moments = np.array([whole.sum(0), (whole**2).sum(0), whole.sum(0)])
        sums["path"], sums["net_force"] = moments[:, :1], moments[:, 3:]
    photons = PhotonSet.of(seed, 0, count)
    return Result(model, settings, grid, Sums(sums), photons, maps=maps, photon_list=photon_list)
