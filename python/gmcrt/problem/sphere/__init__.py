"""A spherical model for the kernel, and its bins: of radius, impact parameter and frequency."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gmcrt import _kernel
from gmcrt.media import layers_of
from gmcrt.media.medium import Layers
from gmcrt.model import Model
from gmcrt.problem.bins import CORE_RADIUS, FrequencyReach, reach_in_layers, rings, shared_bins
from gmcrt.problem.inputs import GasSize, KernelLine, Prepared, centre_width
from gmcrt.problem.sphere.gas import SphereGas, sphere_gas
from gmcrt.problem.sphere.source import SphereSource, build_source, light_within
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings
from gmcrt.support.arrays import Array

_INTERNAL_SCALE = 4.0  # bins are even within each octave of |x| + this

_FIRST_LOG_SHELL = 1e-3
# Even shells serve unless one of this many would hold more than that share of the gas or light.
_TRIAL_SHELLS, _CROWDED = 32, 0.2
_INNERMOST_SHARE = 0.01  # of the gas or light; the logarithmic part starts there
_LEAST_DUST = 0.01  # the optical depth from which dust has a say
_SMALLEST_EDGE = 1e-6
_LEAST_STEP = 1e-4  # in ln r; the kernel finds shells in single precision

_ANNULI = 32
_FINE_BINS = 768  # into which the annuli are split for the enclosed light
_PROJECTED_BINS = 384  # more, which follow the gas, and as many which follow an extended source
_LEAST_IMPACT = 1e-10  # in R
_THICK_WINGS = 300  # aτ0
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


@dataclass(frozen=True)
class SphereSpace:
    """A spherical model and its bins; see cpp/tally/spherical/grid.hpp for the last field."""

    medium: SphereGas
    source: SphereSource
    grid: Grid
    centre_width: float


def build_grid(model: Model, settings: Settings, read_gas: bool) -> Grid:
    cells = layers_of(model)
    is_homologous = not model.inner_radius and np.allclose(
        cells.at(cells.velocity, 1), model.beta * cells.edges[1:]
    )
    reach = reach_in_layers(model, cells, is_homologous, slowness=1)
    impact, annuli = _impact_edges(model, settings, cells)
    return replace(
        shared_bins(model, settings, reach),
        radial_edges=_radial_edges(model, settings, cells),
        internal_x_edges=_internal_edges(reach),
        impact_edges=impact,
        annulus_edges=annuli,
    )


def prepare(model: Model, settings: Settings, grid: Grid) -> Prepared:
    gas = sphere_gas(model)
    cells, ratios = gas.cells, gas.second_widths
    source = build_source(model, grid.radial_edges, settings.source_bias)
    fastest = float(np.abs(cells.ends(cells.velocity)).max())
    return Prepared(
        SphereSpace(gas, source, grid, centre_width(model, fastest)),
        KernelLine.of(model, (float(ratios.min()), float(ratios.max()))),
        widths=-np.sort(-cells.ends(cells.width).T),
        depths=_kernel.largest_depths(gas),
        # A flight across a cell takes most steps where the temperature changes most.
        most_idle_steps=1_000_000 + 20_000 * len(cells.density),
    )


def gas_size(model: Model) -> GasSize:
    return GasSize()


def _internal_edges(reach: FrequencyReach) -> Array:
    """The kernel's bins for the radiation inside a sphere."""
    count = _kernel.INTERNAL_BINS_PER_OCTAVE
    octave, step = np.divmod(np.arange(20 * count), count)
    edges = _INTERNAL_SCALE * (2.0**octave * (1 + step / count) - 1)
    edges = edges[: np.searchsorted(edges, max(reach.red, reach.blue)) + 1]
    return np.concatenate([-edges[:0:-1], edges])


def _radial_edges(model: Model, settings: Settings, cells: Layers) -> Array:
    """A cavity is the first shell, so that the others all lie in the gas."""
    shells, cavity = settings.shells, model.inner_radius
    if shells == 1:
        return np.array([0.0, 1.0])
    if (settings.shell_spacing or ("log" if model.medium == "hubble" else "")) == "log":
        first = settings.first_shell_radius or cavity or _FIRST_LOG_SHELL
        return np.append(0, np.geomspace(first, 1, shells))
    if settings.shell_spacing is None:
        trial = _even(cavity, _TRIAL_SHELLS)[bool(cavity) :]
        if np.diff(_shares_within(model, cells, trial)).max() > _CROWDED:
            return _following(model, cells, shells)
    return _even(cavity, shells)


def _even(cavity: float, shells: int) -> Array:
    return np.append(0, np.linspace(cavity or 1 / shells, 1, shells))


def _shares_within(model: Model, cells: Layers, radii: Array) -> Array:
    """Of the optical depth, of the light of an extended source, and of a table's own dust."""
    shares = [cells.depth_within(radii)]
    if model.source != "point":
        shares.append(light_within(model, radii))
    if cells.dust is not None and model.tau_dust > _LEAST_DUST:
        shares.append(_dust_within(cells, cells.dust, radii))
    return np.array(shares)


def _dust_within(cells: Layers, dust: Array, radii: Array) -> Array:
    def depth(rows: Array, height: Array) -> Array:
        return (rows[:, 0] + rows[:, 1] * height / 2) * height

    below = np.append(0, np.cumsum(depth(dust, np.diff(cells.edges))))
    cell, height = cells.locate(radii)
    return np.asarray((below[cell] + depth(dust[cell], height)) / below[-1])


def _following(model: Model, cells: Layers, shells: int) -> Array:
    """Edges evenly spaced in the sum of r, ln r, the optical depth, the light and the dust."""
    cavity = model.inner_radius
    start = cavity or _SMALLEST_EDGE
    r = np.unique([*np.geomspace(start, 1, 4000), *cells.edges[cells.edges > start]])
    shares = _shares_within(model, cells, r)
    inner = min(r[np.argmax(shares.max(axis=0) >= _INNERMOST_SHARE)], 0.5)
    measure = shares.sum(axis=0) + (r - cavity) / (1 - cavity) / 2
    # Light from the centre pushes hardest on the first gas that it meets, as (aτ)^(1/3).
    measure += np.cbrt(shares[0]) * (model.source == "point")
    measure += 1 - np.log(r.clip(inner)) / np.log(inner)
    levels = np.linspace(measure[0], measure[-1], shells + (not cavity))[-shells:]
    log_edges = np.interp(levels, measure, np.log(r))

    steps = min(_LEAST_STEP, -np.log(start) / shells) * np.arange(shells)
    log_edges = np.minimum(np.maximum.accumulate(log_edges - steps), -steps[-1]) + steps
    return np.hstack([0, cavity or np.exp(log_edges[0]), np.exp(log_edges[1:-1]), 1])


def _impact_edges(
    model: Model, settings: Settings, cells: Layers
) -> tuple[Array, Array] | tuple[None, None]:
    """A sphere's fine bins of impact parameter, and its annuli, whose edges are among theirs."""
    count = _ANNULI if settings.annuli is None else settings.annuli
    if count == 0:
        return None, None
    split = math.ceil(_FINE_BINS / count)
    radii = np.union1d(np.geomspace(_LEAST_IMPACT, 1, 4000), [*cells.edges, model.source_radius])
    shares = [cells.depth_within(radii)]
    if model.source != "point":
        shares.append(light_within(model, radii))
    regular = _rounded(rings(_core(model, cells, radii, shares), count * split, limb=1))
    innermost = np.geomspace(_LEAST_IMPACT, regular[1], 16, endpoint=False)
    extra = np.concatenate([innermost, *(_projected(radii, share) for share in shares)])
    return np.union1d(regular, _rounded(extra)), regular[::split].copy()


def _core(model: Model, cells: Layers, radii: Array, shares: list[Array]) -> float:
    """The radius of a halo's bright centre.

    It holds a tenth of the gas or of an extended source, or the flow has shifted the line there by
    a good part of its width. Unless the wings are thick, a point's photons stay close to it until
    they escape in one flight.
    """
    speed = np.abs(cells.velocity_at(radii))
    reached = (np.max(shares, axis=0) >= 0.1) | ((speed > 0.5) & (shares[0] > 0))
    radius = radii[np.argmax(reached)]
    if model.source == "point":
        radius *= np.clip(math.sqrt(model.a_tau0 / _THICK_WINGS), 0.1, 1)
    return float(np.clip(radius / (3 if model.inner_radius else 1), *CORE_RADIUS))


def _projected(radii: Array, share_within: Array) -> Array:
    """Impact parameters that split evenly the light of a transparent cloud with this profile.

    A thin shell is brightest at its very rim, which no fixed bins would resolve.
    """
    steps = np.arange(_PROJECTED_BINS)
    levels = np.linspace(1e-9, 1 - 1e-9, _PROJECTED_BINS) * share_within[-1]
    r = np.interp(levels, np.maximum.accumulate(share_within), radii)
    mu = steps * _GOLDEN_RATIO % 1
    return np.append(r * np.sqrt(1 - mu**2), r[-1]).clip(_LEAST_IMPACT, 1)


def _rounded(edges: Array) -> Array:
    """In single precision, so that machines agree on the edges and on how many are distinct."""
    return edges.astype(np.float32).astype(np.float64)
