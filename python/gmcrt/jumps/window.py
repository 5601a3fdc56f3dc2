"""What happens between entering a window |x| < X and first leaving it.

The layout of the result is in cpp/physics/jump_layout.hpp. With G the chain's resolvent, λ = 1/H
the mean flight and h the chance of leaving on one side, G(c h)/h is the mean sum of a per-step
quantity c over the histories that leave on that side.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmcrt import _kernel
from gmcrt.inputs.cells import Floats
from gmcrt.jumps.chain import Chain, stride_for
from gmcrt.jumps.redistribution import SPACING, Redistribution

_LARGEST_SCATTER = 0.95  # keeps the short jump's length positive
_CUBIC_THROUGH = np.linalg.inv(np.vander(np.linspace(0, 1, 4), increasing=True))


@dataclass(frozen=True)
class Window:
    """Lengths are line-centre optical depths, and the largest over the entry frequencies."""

    largest_entry: float
    reach: float  # rms displacement
    path: float
    scatterings: float
    records: NDArray[np.float32]


def solve_window(
    redistribution: Redistribution, a: float, dust_transport: float, half_width: float
) -> Window:
    """`half_width` must be a whole number of nodes."""
    stride = stride_for(half_width)
    spacing = stride * SPACING
    nodes = round(half_width / spacing)
    x = spacing * (np.arange(-nodes, nodes) + 0.5)
    profile = _kernel.voigt(a, x)
    chain = Chain(redistribution, profile, stride, x)
    total, remembered = chain.total, chain.remembered

    free = 1 / profile[:, None]
    straight = 1 / (profile + dust_transport)[:, None]
    h = total(chain.leaving)
    path = total(free * h)
    along_entry = remembered(straight * h)
    variance = total(2 * free * along_entry)
    step_variance = 2 * free * straight
    sums = {
        "path": path,
        "scatterings": total(h),
        "variance": variance,
        "along_entry": along_entry,
        "along_exit": total(straight * remembered(chain.leaving_cosine)),
        "path2": total(2 * free * path),
        "variance2": total(2 * step_variance * variance),
        "path_variance": total(step_variance * path),
    }

    rows = _entry_weights(x)
    chance = rows @ h
    mean = {name: rows @ value / chance for name, value in sums.items()}
    responses = _flow_responses(chain, sums, h, free, straight, spacing)
    response = rows @ responses.pop("chance") / chance
    for name, change in responses.items():
        mean[f"{name}_response"] = rows @ change / (chance * mean[name]) - response
    odds = np.zeros((len(rows), 1, 4))
    odds[:, 0, 0], odds[:, 0, 1] = chance[:, 1] / chance.sum(axis=1), np.diff(response)[:, 0]

    visits = np.maximum(total.visits(rows), 0)
    moments = _moment_records(mean)
    blocks = [odds]
    for side, sign in enumerate((-1, 1)):
        exits = visits[:, chain.near[side]] @ chain.exits[side]
        dwelling = visits * (free[:, 0] * h[:, side])
        blocks += [
            moments[:, side],
            sign * _exit_quantiles(exits, half_width),
            _path_quantiles(dwelling, half_width),
        ]
    return Window(
        largest_entry=float(x[-1]),
        reach=float(np.sqrt(variance.sum(axis=1).max())),
        path=float(path.sum(axis=1).max()),
        scatterings=float(sums["scatterings"].sum(axis=1).max()),
        records=np.concatenate(blocks, axis=1).reshape(-1, 4).astype(np.float32),
    )


def _flow_responses(
    chain: Chain, sums: dict[str, Floats], h: Floats, free: Floats, straight: Floats, spacing: float
) -> dict[str, Floats]:
    """Derivatives with respect to a redshift γ per unit depth, which shifts x by -γλ in a step."""

    def shifted(values: Floats) -> Floats:
        return np.asarray(-free * np.gradient(values, spacing, axis=0, edge_order=2))

    chance = chain.total(shifted(h))
    along_entry = chain.remembered(straight * chance + shifted(sums["along_entry"]))
    per_step = {"path": free * chance, "scatterings": chance, "variance": 2 * free * along_entry}
    changes = {name: chain.total(step + shifted(sums[name])) for name, step in per_step.items()}
    return changes | {"chance": chance}


def _entry_weights(x: Floats) -> Floats:
    """Cubic interpolation from the nodes to the table's rows, which crowd towards the edges."""
    position = np.linspace(-1, 1, 2 * _kernel.HALF_ROWS + 1)
    index = (1 + np.sign(position) * np.sqrt(np.abs(position))) * (len(x) - 1) / 2
    first = np.clip(np.floor(index).astype(int) - 1, 0, len(x) - 4)
    weights = np.zeros((len(index), len(x)))
    local = np.vander((index - first) / 3, 4, increasing=True) @ _CUBIC_THROUGH
    np.put_along_axis(weights, first[:, None] + np.arange(4), local, axis=1)
    return weights


def _moment_records(mean: dict[str, Floats]) -> Floats:
    path, entry, exit_ = mean["path"], mean["along_entry"], mean["along_exit"]
    isotropic = np.maximum(mean["variance"] - entry**2 - exit_**2, 1e-3 * mean["variance"])

    def scatter(second_moment: Floats, first: Floats, scale: Floats) -> Floats:
        spread = np.sqrt(np.maximum(second_moment - first**2, 0))
        return np.asarray(np.minimum(spread / scale, _LARGEST_SCATTER))

    path_scatter = scatter(mean["path2"], path, path)
    variance_scatter = scatter(mean["variance2"], mean["variance"], isotropic)
    sample_variance = np.maximum(mean["path_variance"] / path - entry**2, 0)
    sample_share = sample_variance / (isotropic * (1 + path_scatter * variance_scatter))
    fields = [path, mean["scatterings"], isotropic, sample_share]
    fields += [entry, exit_, path_scatter, variance_scatter]
    # The two directed displacements stay as they are, so the isotropic part takes the whole change.
    variance_response = mean["variance_response"] * mean["variance"] / isotropic
    fields += [mean["path_response"], mean["scatterings_response"], variance_response, 0 * path]
    return np.stack(fields, axis=-1).reshape(*path.shape, 3, 4)


def _cubic_pieces(points: Floats, curves: Floats, values: Floats) -> Floats:
    """Invert each rising curve over `values` at the points, and join every four by a cubic."""
    samples = np.array([np.interp(points, curve, values) for curve in curves])
    pieces = np.lib.stride_tricks.sliding_window_view(samples, 4, axis=1)[:, ::3]
    return np.asarray(pieces @ _CUBIC_THROUGH.T)


def _exit_quantiles(exits: Floats, half_width: float) -> Floats:
    survival = np.cumsum(exits[:, ::-1], axis=1)[:, ::-1] + 1e-300
    points = np.linspace(0, _kernel.EXIT_RANGE, 3 * _kernel.EXIT_PIECES + 1) ** 2
    faces = half_width + SPACING * np.arange(exits.shape[1], dtype=np.float64)
    return _cubic_pieces(points, np.log(survival[:, :1]) - np.log(survival), faces)


def _path_quantiles(dwelling: Floats, half_width: float) -> Floats:
    cumulative = np.cumsum(np.pad(dwelling, ((0, 0), (1, 0))), axis=1)
    warped = np.linspace(-1, 1, 3 * _kernel.PATH_PIECES + 1)
    points = 0.5 + 0.5 * np.sign(warped) * (1 - (1 - np.abs(warped)) ** 2)
    faces = np.linspace(-half_width, half_width, cumulative.shape[1])
    return _cubic_pieces(points, cumulative / cumulative[:, -1:], faces)
