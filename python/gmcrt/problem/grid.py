"""The bins of the tallies."""

import math

import numpy as np

from gmcrt import _kernel, line
from gmcrt.errors import InputError
from gmcrt.inputs.cells import Cells, Floats, build_cells
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.problem.shells import radial_edges
from gmcrt.results.grid import Grid

_INTERNAL_SCALE = 4.0  # bins are even within each octave of |x| + this
_TAIL_E_FOLDS = 12  # of the diffusion spectrum that the automatic range covers


def build_grid(model: Model, settings: Settings) -> Grid:
    cells = build_cells(model)
    red, blue, speed_in, speed_out = _frequency_extent(model, cells)
    return Grid(
        radial_edges=radial_edges(model, settings, cells),
        x_edges=_even_edges(-red, blue, settings),
        x_lab_edges=_even_edges(-red - speed_in, blue + speed_out, settings),
        mu_edges=np.linspace(0, 1, settings.angle_bins + 1),
        internal_x_edges=_internal_edges(max(red, blue)),
    )


def _frequency_extent(model: Model, cells: Cells) -> tuple[float, float, float, float]:
    """How far photons get to the red and the blue, and the greatest inward and outward speeds."""
    speeds = np.array([cells.at(cells.velocity, end) for end in (0, 1)])
    width = np.array([cells.at(cells.width, end) for end in (0, 1)])
    inward, outward = max(0.0, -speeds.min()), max(0.0, speeds.max())
    source = max(5 * model.source_sigma, model.source_half_width) / model.doppler_velocity
    # A homologous flow shifts a photon by at most 2β on a chord; a shell does so at each bounce.
    homologous = not model.inner_radius and np.allclose(speeds[1], model.beta * cells.edges[1:])
    crossings = 2.5 if homologous else 5

    def extent(along: float, against: float) -> float:
        # The slowest mode decays as exp(-(χ - w) √(2π/27) |x|³/aτ0).
        w = line.w_from_beta(along or (-against if homologous else 0))
        decay = math.pi**2 / (math.hypot(w, math.pi) + w) * math.sqrt(2 * math.pi / 27)
        diffusion = (_TAIL_E_FOLDS * model.a_tau0 / decay) ** (1 / 3)
        return float(math.hypot(diffusion, source) + 5 * width.max() + crossings * along)

    return extent(outward, inward), extent(inward, outward), inward, outward


def _even_edges(low: float, high: float, settings: Settings) -> Floats:
    bins = settings.frequency_bins
    if settings.x_min is None and settings.x_max is None:
        # Line centre is an edge, so that no bin mixes red and blue.
        red_bins = min(max(round(bins * low / (low - high)), 1), bins - 1)
        step = max(-low / red_bins, high / (bins - red_bins))
        return step * np.arange(-red_bins, bins - red_bins + 1, dtype=np.float64)
    low = low if settings.x_min is None else settings.x_min
    high = high if settings.x_max is None else settings.x_max
    if low >= high:
        raise InputError(
            f"the spectra would run from x = {low:g} to {high:g}; give x_min and x_max"
        )
    return np.linspace(low, high, bins + 1)


def _internal_edges(extent: float) -> Floats:
    count = _kernel.INTERNAL_BINS_PER_OCTAVE
    octave, step = np.divmod(np.arange(20 * count), count)
    edges = _INTERNAL_SCALE * (2.0**octave * (1 + step / count) - 1)
    edges = edges[: np.searchsorted(edges, extent) + 1]
    return np.concatenate([-edges[:0:-1], edges])
