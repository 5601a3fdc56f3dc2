"""What happens between entering a window |x| < X and first leaving it.

The layout of the result is in cpp/physics/jump_layout.hpp. With G the chain's resolvent, λ = 1/H
the mean flight and h the chance of leaving on one side, G(c h)/h is the mean sum of a per-step
quantity c over the histories that leave on that side.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

from gmcrt import _kernel
from gmcrt.jumps.family import SPACING, Records, stride_for
from gmcrt.jumps.redistribution import LONGEST_KICK, Redistribution
from gmcrt.support.arrays import Array

_LARGEST_SCATTER = 0.95  # keeps the short jump's length positive
_LEAST_CHANCE = 1e-100
_CUBIC_THROUGH = np.linalg.inv(np.vander(np.linspace(0, 1, 4), increasing=True))
_MEANS = ("path", "scatterings", "variance")


class Chain:
    """One step is a flight and a scattering. Sides are in the order red, blue."""

    def __init__(
        self, redistribution: Redistribution, profile: Array, stride: int, x: Array
    ) -> None:
        edge = len(x) * stride // 2
        points = range(stride // 2 - edge, edge, stride)
        half = min(LONGEST_KICK // stride, len(x) - 1)
        inside = sliding_window_view(np.pad(np.ones(len(x)), half), 2 * half + 1)
        band = redistribution.band(points, half) * (inside * (stride * SPACING / profile[:, None]))

        # The chance of landing in each lattice cell beyond an edge, from the nodes within reach.
        # The second difference turns the midpoint rule into the integral over the cell.
        self.near = [slice(half + 1), slice(-half - 1, None)]
        beyond = range(edge - 1, edge + LONGEST_KICK)
        to_red = redistribution.between(points[half::-1], range(-edge, -beyond.stop - 1, -1))
        to_blue = redistribution.between(points[-half - 1 :], beyond)
        self.exits = []
        leaving = np.zeros((2, len(x), 2))
        for side, rates in enumerate([to_red[:, ::-1], to_blue]):
            near = self.near[side]
            density = rates / profile[near, None]
            exits = SPACING * (density[..., 1:-1] + np.diff(density, 2) / 24)
            self.exits.append(np.maximum(exits[0], 0))
            leaving[:, near, side] = exits.sum(axis=-1)

        self.leaving, self.leaving_cosine = leaving
        # The same chance, weighted by how far the photon lands to the blue of the edge.
        self.overshoot = np.zeros((len(x), 2))
        distances = SPACING * (np.arange(LONGEST_KICK - 1) + 0.5)
        for side, sign in enumerate((-1, 1)):
            self.overshoot[self.near[side], side] = sign * self.exits[side] @ distances
        self.total = Resolvent(band[0], leaving[0].sum(axis=1))
        # The same with each scattering weighted by its cos θ, which averages to zero over all
        # outcomes: the part of a total that still remembers the first direction.
        self.remembered = Resolvent(band[1], 1 + leaving[1].sum(axis=1))


def solve_window(redistribution: Redistribution, a: float, half_width: float) -> Records:
    """The window's records, less the derivatives in a, which need the neighbouring nodes.

    In their place the first record holds the largest entry frequency, rms displacement, mean path
    and free path. `half_width` must be a whole number of the chain's nodes.
    """
    stride = stride_for(half_width)
    spacing = stride * SPACING
    nodes = round(half_width / spacing)
    x = spacing * (np.arange(-nodes, nodes) + 0.5)
    profile = redistribution.family.profile(a, x)
    chain = Chain(redistribution, profile, stride, x)
    free = 1 / profile[:, None]
    orders = _series_in_flow(chain, free, spacing)
    at_rest, total = orders[0], chain.total

    h, path, variance = at_rest["chance"], at_rest["path"], at_rest["variance"]
    step_variance = 2 * free**2
    warmer = 1.0001
    thermal = np.log(redistribution.family.profile(a, x, warmer) / profile) / np.log(warmer)
    sums = at_rest | {
        "along_exit": total(free * chain.remembered(chain.leaving_cosine)),
        "path2": total(2 * free * path),
        "variance2": total(2 * step_variance * variance),
        "path_variance": total(step_variance * path),
        "flights2": total(step_variance * h),
        "thermal": total(step_variance * thermal[:, None] * h),
        "free_path": total(step_variance * free * h),
    }

    rows = _entry_weights(x, _kernel.HALF_ROWS)
    at_rows = [{name: rows @ value for name, value in o.items()} for o in (sums, *orders[1:])]
    visits = np.maximum(total.visits(rows), 0)
    odds, moments = _moment_records(at_rows)
    blocks, dwelling = [odds], []
    for side, sign in enumerate((-1, 1)):
        exits = visits[:, chain.near[side]] @ chain.exits[side]
        blocks += [moments[:, side], sign * _exit_quantiles(exits, half_width)]
        coarse = visits[:: _kernel.HALF_ROWS // _kernel.HALF_PATH_ROWS]
        dwelling.append(_path_quantiles(coarse * (free[:, 0] * h[:, side]), half_width))

    sizes = [x[-1], np.sqrt(variance.sum(axis=1).max()), path.sum(axis=1).max(), free.max()]
    parts = [np.array(sizes), np.concatenate(blocks, axis=1), np.stack(dwelling, axis=1)]
    parts.append(_doomed_records(chain, free, at_rest, rows))
    return np.concatenate([part.reshape(-1, 4) for part in parts], dtype=np.float32)


def _series_in_flow(chain: Chain, free: Array, spacing: float) -> list[dict[str, Array]]:
    """The terms in 1, γ and γ² of the sums, for a redshift γ per unit depth.

    The flight that ends at the next atom turns a sum u into u + γλu', to all orders. So each term
    is the resolvent of its source less λ times the derivative of the term before.
    """
    orders: list[dict[str, Array]] = []

    def shifted(name: str, at_rest: Array | float = 0.0) -> Array | float:
        if not orders:
            return at_rest
        u = orders[-1][name]
        # Extrapolating a parabola beyond each end gives the one-sided derivative there.
        u = np.vstack([3 * (u[0] - u[1]) + u[2], u, 3 * (u[-1] - u[-2]) + u[-3]])
        return free * (u[:-2] - u[2:]) / (2 * spacing)

    for _ in range(3):
        h = chain.total(np.asarray(shifted("chance", chain.leaving)))
        along_entry = chain.remembered(free * h + shifted("along_entry"))
        orders.append(
            {
                "chance": h,
                "along_entry": along_entry,
                "path": chain.total(free * h + shifted("path")),
                "scatterings": chain.total(h + shifted("scatterings")),
                "variance": chain.total(2 * free * along_entry + shifted("variance")),
                "overshoot": chain.total(np.asarray(shifted("overshoot", chain.overshoot))),
            }
        )
    return orders


def _doomed_records(chain: Chain, free: Array, sums: dict[str, Array], rows: Array) -> Array:
    """The histories that a small chance of destruction would end, for each row and side.

    Those are all histories, weighted by their scatterings. Pairing each step's term with the sum
    from that step on counts every pair of steps once.
    """
    count, path, variance = (sums[name] for name in ("scatterings", "path", "variance"))
    step_variance = 2 * free * sums["along_entry"] / np.maximum(sums["chance"], _LEAST_CHANCE)
    path_before = chain.total(free * count)
    totals = [
        chain.total(count) - count,
        path_before,
        path_before + chain.total(path) - path,
        chain.total(step_variance * count + variance) - variance,
    ]
    weight = np.maximum(rows @ count, _LEAST_CHANCE)
    return np.stack([np.maximum(rows @ total, 0) / weight for total in totals], axis=-1)


def _entry_weights(x: Array, half_rows: int) -> Array:
    """Cubic interpolation from the nodes to the table's rows, which crowd towards the edges."""
    position = np.linspace(-1, 1, 2 * half_rows + 1)
    index = (1 + np.sign(position) * np.sqrt(np.abs(position))) * (len(x) - 1) / 2
    first = np.clip(np.floor(index).astype(int) - 1, 0, len(x) - 4)
    weights = np.zeros((len(index), len(x)))
    local = np.vander((index - first) / 3, 4, increasing=True) @ _CUBIC_THROUGH
    np.put_along_axis(weights, first[:, None] + np.arange(4), local, axis=1)
    return weights


def _moment_records(orders: list[dict[str, Array]]) -> tuple[Array, Array]:
    """Each row's first record, and the records of means for each row and side."""
    sums = orders[0]
    chance = np.maximum(sums["chance"], _LEAST_CHANCE)
    mean = {name: value / chance for name, value in sums.items()}

    def logarithm(name: str) -> Array:
        first, second = (order[name] / sums[name] for order in orders[1:])
        return np.stack([first, second - first**2 / 2])

    tilt = logarithm("chance")
    linear, quadratic = np.stack([logarithm(name) - tilt for name in _MEANS], axis=1)
    exit_shift = orders[1]["overshoot"] / chance - mean["overshoot"] * tilt[0]
    odds = np.diff([np.log(chance), *tilt, 0 * chance])

    path, variance, rms = mean["path"], mean["variance"], np.sqrt(mean["variance"])
    entry, exit_ = mean["along_entry"], mean["along_exit"]
    # The directed parts can exceed the whole, by a little, where a jump is about one flight.
    shrink = np.sqrt(np.minimum(0.999 * variance / (entry**2 + exit_**2), 1))
    entry, exit_ = shrink * entry, shrink * exit_
    isotropic = variance - entry**2 - exit_**2

    def scatter(second_moment: Array, first: Array, scale: Array) -> Array:
        spread = np.sqrt(np.maximum(second_moment - first**2, 0))
        return np.asarray(np.minimum(spread / scale, _LARGEST_SCATTER))

    path_scatter = scatter(mean["path2"], path, path)
    variance_scatter = scatter(mean["variance2"], variance, isotropic)
    sample_variance = np.maximum(mean["path_variance"] / path - entry**2, 0)
    sample_share = sample_variance / (isotropic * (1 + path_scatter * variance_scatter))
    fields = [*(mean[name] for name in _MEANS), mean["thermal"] / mean["flights2"]]
    fields += [*[0 * path] * 3, mean["free_path"] / mean["flights2"] / rms]
    fields += [*linear, exit_shift, *quadratic, sample_share]
    fields += [entry / rms, exit_ / rms, path_scatter, variance_scatter]
    return odds.transpose(1, 2, 0), np.stack(fields, axis=-1).reshape(*path.shape, -1, 4)


def _cubic_pieces(points: Array, curves: Array, values: Array) -> Array:
    """Invert each rising curve over `values` at the points, and join every four by a cubic."""
    samples = np.array([np.interp(points, curve, values) for curve in curves])
    pieces = np.lib.stride_tricks.sliding_window_view(samples, 4, axis=1)[:, ::3]
    return np.asarray(pieces @ _CUBIC_THROUGH.T)


def _exit_quantiles(exits: Array, half_width: float) -> Array:
    survival = np.cumsum(exits[:, ::-1], axis=1)[:, ::-1] + 1e-300
    points = np.linspace(0, _kernel.EXIT_RANGE, 3 * _kernel.EXIT_PIECES + 1) ** 2
    faces = half_width + SPACING * np.arange(exits.shape[1], dtype=np.float64)
    return _cubic_pieces(points, np.log(survival[:, :1]) - np.log(survival), faces)


def _path_quantiles(dwelling: Array, half_width: float) -> Array:
    cumulative = np.cumsum(np.pad(dwelling, ((0, 0), (1, 0))), axis=1)
    warped = np.linspace(-1, 1, 3 * _kernel.PATH_PIECES + 1)
    points = 0.5 + 0.5 * np.sign(warped) * (1 - (1 - np.abs(warped)) ** 2)
    faces = np.linspace(-half_width, half_width, cumulative.shape[1])
    return _cubic_pieces(points, cumulative / cumulative[:, -1:], faces)


class Resolvent:
    """(1 - Q)⁻¹ for a banded Q, which sums a quantity over all the steps until the exit."""

    def __init__(self, band: Array, row_sums: Array) -> None:
        """Row i of `band` holds Q[i, i + j] about its middle column; the row sums are of 1 - Q.

        Forming the diagonal from the sums keeps exit rates of 1e-11 from being rounded away.
        """
        nodes, width = band.shape
        self._half = half = width // 2
        matrix = -band
        matrix[:, half] = 0
        matrix[:, half] = row_sums - matrix.sum(axis=1)
        # In LAPACK's layout this array is the transposed matrix.
        stored = np.vstack([np.zeros((half, nodes)), matrix.T])
        self._factors, self._pivots, _ = lapack.dgbtrf(stored, half, half)

    def _solve(self, columns: Array, transposed: bool) -> Array:
        half = self._half
        return np.asarray(
            lapack.dgbtrs(self._factors, half, half, columns, self._pivots, trans=transposed)[0]
        )

    def __call__(self, per_step: Array) -> Array:
        """The expected total from each starting node."""
        return self._solve(per_step, True)

    def visits(self, starts: Array) -> Array:
        """The expected number of steps at each node, for each row of starting probabilities."""
        return self._solve(starts.T, False).T
