"""The bins of the tallies."""

import math
from dataclasses import replace

import numpy as np

from gmcrt import memory
from gmcrt.inputs.cells import build_cells
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.problem.frequencies import Reach, internal_edges, reach_of, spectrum_edges
from gmcrt.problem.mesh_medium import memory_needed
from gmcrt.problem.observers import build_cameras, impact_edges, sky_bins
from gmcrt.problem.shells import radial_edges
from gmcrt.results import format
from gmcrt.results.grid import Grid


def build_grid(model: Model, settings: Settings) -> Grid:
    """The range follows from the arrays of a mesh, but a run too large for memory reads none."""
    grid = _covering(reach_of(model, read_mesh=False), model, settings)
    if model.mesh is None:
        return grid
    maps = 8 * sum(math.prod(tally.shape) for tally in format.maps(grid).values())
    if memory_needed(model) + maps > memory.available():
        return grid
    return _covering(reach_of(model), model, settings)


def _covering(reach: Reach, model: Model, settings: Settings) -> Grid:
    x_lab_edges = spectrum_edges(reach, settings, lab=True)
    impact, annuli = impact_edges(model, settings)
    grid = Grid(
        radial_edges=np.array([0.0, 1.0]),
        x_edges=spectrum_edges(reach, settings, lab=False),
        x_lab_edges=x_lab_edges,
        mu_edges=np.linspace(0, 1, settings.angle_bins + 1),
        internal_x_edges=np.array([-reach.red, reach.blue]),
        impact_edges=impact,
        annulus_edges=annuli,
        sky_bins=sky_bins(model, settings),
        cameras=build_cameras(model, settings, x_lab_edges, is_stretched=reach.is_stretched),
    )
    if model.geometry == "sphere":
        shells = radial_edges(model, settings, build_cells(model))
        return replace(grid, radial_edges=shells, internal_x_edges=internal_edges(reach))
    if not settings.cell_tallies:
        return grid
    if model.geometry == "slab":
        return replace(grid, layer_edges=np.linspace(-1, 1, 2 * settings.shells + 1))
    assert model.mesh is not None
    return replace(grid, tree=model.mesh.tree)
