"""A spherical model for the kernel."""

import numpy as np

from gmcrt import _kernel
from gmcrt.inputs.cells import Floats, build_cells
from gmcrt.model import Model
from gmcrt.problem.grid import build_grid
from gmcrt.problem.inputs import Dust, Line, Medium, Prepared, Sphere
from gmcrt.problem.merging import merge_cells
from gmcrt.problem.second_widths import with_even_ratios
from gmcrt.problem.source import build_source
from gmcrt.problem.spectrum import centre_width
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings


def prepare(model: Model, settings: Settings, grid: Grid | None) -> Prepared:
    space = build_space(model, settings, grid)
    return Prepared(space, line_in(model, space), *regions(space), most_idle_steps(space))


def build_space(model: Model, settings: Settings, grid: Grid | None) -> Sphere:
    grid = grid or build_grid(model, settings)
    medium = _medium(model)
    cells = medium.cells
    fastest = max(np.abs(cells.at(cells.velocity, end)).max() for end in (0, 1))
    return Sphere(
        medium,
        build_source(model, grid.radial_edges, settings.source_bias),
        grid,
        centre_width(model, float(fastest)),
    )


def _medium(model: Model) -> Medium:
    rows = build_cells(model)
    cells, second_widths = with_even_ratios(merge_cells(rows), rows)
    destruction, dust = cells.destruction, cells.dust
    # A column that is zero wherever there is gas destroys nothing.
    if destruction is None or not model.destroys:
        destruction = np.tile([model.destruction_probability, 0.0], (len(cells.density), 1))
    own = dust is not None and bool(dust.any())
    return Medium(
        cells,
        second_widths,
        destruction,
        model.tau0,
        Dust.of(model, None if dust is None else 0.0),
        Dust(float(own), model.dust_albedo, model.dust_asymmetry),
    )


def line_in(model: Model, sphere: Sphere) -> Line:
    ratios = sphere.medium.second_widths
    return Line.of(model, (float(ratios.min()), float(ratios.max())))


def regions(sphere: Sphere) -> tuple[Floats, Floats]:
    """Each cell's greatest and least Doppler width, and the most room that it gives a jump.

    The room is in line-centre optical depths at the model's Doppler width.
    """
    cells = sphere.medium.cells
    widths = np.c_[cells.at(cells.width, 0), cells.at(cells.width, 1)]
    return -np.sort(-widths), _kernel.largest_depths(sphere.medium)


def most_idle_steps(sphere: Sphere) -> int:
    """Far more than a flight across every cell takes, even where the temperature changes most."""
    return 1_000_000 + 20_000 * len(sphere.medium.cells.density)
