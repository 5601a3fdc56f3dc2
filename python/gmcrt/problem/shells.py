"""The edges of the tally shells."""

import numpy as np

from gmcrt.inputs.cells import Cells, Floats
from gmcrt.model import Model
from gmcrt.problem.source import light_within
from gmcrt.settings import Settings

_FIRST_LOG_SHELL = 1e-3
# Even shells serve unless one of this many would hold more than that share of the gas or light.
_TRIAL_SHELLS, _CROWDED = 32, 0.2
_INNERMOST_SHARE = 0.01  # of the gas or light; the logarithmic part starts there
_LEAST_DUST = 0.01  # the optical depth from which dust has a say
_SMALLEST_EDGE = 1e-6
_LEAST_STEP = 1e-4  # in ln r; the kernel finds shells in single precision


def radial_edges(model: Model, settings: Settings, cells: Cells) -> Floats:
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


def _even(cavity: float, shells: int) -> Floats:
    return np.append(0, np.linspace(cavity or 1 / shells, 1, shells))


def _shares_within(model: Model, cells: Cells, radii: Floats) -> Floats:
    """Of the optical depth, of the light of an extended source, and of a table's own dust."""
    shares = [cells.depth_within(radii)]
    if model.source != "point":
        shares.append(light_within(model, radii))
    if cells.dust is not None and model.tau_dust > _LEAST_DUST:
        shares.append(_dust_within(cells.edges, cells.dust, radii))
    return np.array(shares)


def _dust_within(edges: Floats, dust: Floats, radii: Floats) -> Floats:
    def depth(rows: Floats, height: Floats) -> Floats:
        return (rows[:, 0] + rows[:, 1] * height / 2) * height

    below = np.append(0, np.cumsum(depth(dust, np.diff(edges))))
    cell = np.clip(np.searchsorted(edges, radii) - 1, 0, len(dust) - 1)
    share: Floats = (below[cell] + depth(dust[cell], radii - edges[cell])) / below[-1]
    return share


def _following(model: Model, cells: Cells, shells: int) -> Floats:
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
