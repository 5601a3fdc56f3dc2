"""The bins of the tallies."""

from dataclasses import replace

import numpy as np

from gmcrt.inputs.cells import build_cells
from gmcrt.model import Model
from gmcrt.problem.frequencies import internal_edges, reach_of, spectrum_edges
from gmcrt.problem.observers import build_cameras, impact_edges, sky_bins
from gmcrt.problem.shells import radial_edges
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings


def build_grid(model: Model, settings: Settings) -> Grid:
    """The range of a mesh follows from its arrays."""
    grid = build_bins(model, settings, read_mesh=True)
    if model.mesh is None or not settings.cell_tallies:
        return grid
    return replace(grid, tree=model.mesh.tree)


def build_bins(model: Model, settings: Settings, *, read_mesh: bool = False) -> Grid:
    """All but the cells of a mesh. An unread mesh has the range of the bulk of its gas."""
    reach = reach_of(model, read_mesh=read_mesh)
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
    if model.geometry == "slab" and settings.cell_tallies:
        return replace(grid, layer_edges=np.linspace(-1, 1, 2 * settings.shells + 1))
    return grid
