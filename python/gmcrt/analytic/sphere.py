"""The diffusion solution for a uniform sphere in homologous flow.

The paper's eigenfunction series are Laplace transforms of two independent random walks, one in
space and one in frequency. Every quantity here is an integral of their product over the time s
that they share. The integrands are positive, so nothing cancels at any w.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gmcrt import line
from gmcrt.analytic import arguments as check
from gmcrt.analytic import scaling, walks
from gmcrt.analytic.angular import AngularDistribution, LabFrame
from gmcrt.analytic.arguments import in_blocks
from gmcrt.analytic.walks import SpaceWalk, TimeNodes, peaked
from gmcrt.errors import InputError
from gmcrt.support.arrays import Array, broadcast, elementwise, elementwise_method

_NAMED_ANGULAR = {
    "thomson": AngularDistribution.thomson(),
    "eddington": AngularDistribution.eddington(),
}
# Nearer to a point source than this, its fields count as infinite.
_SINGULAR = 1e-60
# J is this times the time that the walk spends per unit volume and unit t.
_INTENSITY = math.sqrt(6) / (4 * math.pi)


def _cube(y: Array) -> Array:
    """Exactly odd, so that contraction mirrors expansion. NumPy's y**3 is not, in its last bit."""
    return y * y * y


@dataclass(frozen=True, kw_only=True)
class Sphere:
    """Predictions for an optically thick cloud, with the names and units of a `Result`.

    Radii are in R and frequencies in Doppler widths, comoving unless the name ends in `_lab`.

    Attributes:
        a_tau0: The damping parameter times the line-centre depth from centre to edge.
        w: 3 V_max/(√6 v_th), negative for contraction.
        source: "point" or "uniform".
        source_radius: The radius of the uniform source.
        tau0: The line-centre depth, which only `n_scatterings` needs.
        angular: P(μ) for the lab frame: "thomson", "eddington" or an `AngularDistribution`.
    """

    geometry: ClassVar[str] = "sphere"

    a_tau0: float
    w: float = 0.0
    source: str = "point"
    source_radius: float = 1.0
    tau0: float | None = None
    angular: str | AngularDistribution = "thomson"

    def __post_init__(self) -> None:
        check.cloud(self)
        check.store(self, w=check.expansion(self.w))
        self._angular()

    @property
    def beta(self) -> float:
        """V_max/v_th."""
        return line.beta_from_w(self.w)

    @property
    def validity(self) -> float:
        """aτ0/β̄². The solution is accurate above about 1000."""
        return scaling.validity(self.a_tau0, self.beta)

    @property
    def escape_fraction(self) -> float:
        """1, since the theory has no absorption."""
        return 1.0

    @property
    def mean_light_crossing_time(self) -> float:
        """The mean time to leave in a straight line, in R/c."""
        return mean_light_crossing_time(self._walk.radius)

    @cached_property
    def trapping_time(self) -> float:
        """The mean time from emission to escape, in R/c."""
        return float(self._walk.survival(self._nodes.times) @ self._path_weights)

    @property
    def mean_energy_density(self) -> float:
        """The volume mean of `energy_density`."""
        return self.trapping_time * 3 / (4 * math.pi)

    @cached_property
    def force_multiplier(self) -> float:
        """The outward force in L/c."""
        return 2 / 3 * float(self._inverse_radius @ self._path_weights)

    @cached_property
    def characteristic_radius(self) -> float:
        """The mean radius, weighted by energy density."""
        # The mean of 1 − r falls at the rate 2⟨1/r⟩; integrate by parts over the path so far.
        path = self._nodes.running_integral(self._path_rate)
        depth = 2 * float(self._inverse_radius @ (path * self._nodes.weights))
        return 1 - depth / self.trapping_time

    @cached_property
    def n_scatterings_per_tau0(self) -> float:
        """The mean number of scatterings, divided by τ0."""
        s = self._nodes.times
        in_core = self._walk.survival(s) * walks.frequency_density(self.w, 0, s)
        return math.sqrt(6 * math.pi) * float(in_core @ self._nodes.weights)

    @property
    def n_scatterings(self) -> float:
        """The mean number of scatterings."""
        if self.tau0 is None:
            raise InputError("n_scatterings needs Sphere(tau0=...); or use n_scatterings_per_tau0")
        return self.tau0 * self.n_scatterings_per_tau0

    @cached_property
    def red_fraction(self) -> float:
        """The fraction that escapes with x < 0."""
        return self.cumulative_spectrum(0.0) if self.w else 0.5

    @cached_property
    def mean_x(self) -> float:
        """The mean frequency at escape."""
        return self._escape_mean(walks.odd_moment)

    @cached_property
    def mean_abs_x(self) -> float:
        """The mean of |x| at escape."""
        return self._escape_mean(walks.even_moment)

    @property
    def mean_mu(self) -> float:
        """The mean of μ under `angular`, which is an assumption and not a result."""
        return self._angular().mean

    @cached_property
    def red_fraction_lab(self) -> float:
        """The fraction that escapes with x_lab < 0."""
        return self.cumulative_spectrum_lab(0.0) if self.w else 0.5

    @property
    def mean_x_lab(self) -> float:
        """The mean of x_lab = x + βμ at escape."""
        return self.mean_x + self.beta * self.mean_mu

    @cached_property
    def mean_abs_x_lab(self) -> float:
        """The mean of |x_lab| at escape."""
        if not self.w:
            return self.mean_abs_x
        return self.mean_x_lab + 2 * self._lab.mean_red_offset(self._angular())

    @elementwise_method
    def spectrum(self, x: ArrayLike) -> Array:
        """The emergent spectrum per unit x, with integral 1."""
        y = self._reduced(x)
        per_t = in_blocks(partial(walks.escape_density, self._walk, self.w), _cube(y))
        return per_t * 3 * y**2 / self._scale

    @elementwise_method
    def cumulative_spectrum(self, x: ArrayLike) -> Array:
        """The fraction that escapes at frequencies below x."""
        fraction_below = partial(walks.escaping_below, self._walk, self.w)
        return in_blocks(fraction_below, _cube(self._reduced(x)), size=512)

    @elementwise_method
    def spectrum_lab(self, x: ArrayLike, angular: str | AngularDistribution | None = None) -> Array:
        """The emergent spectrum per unit x_lab, for the sphere's P(μ) or the one given."""
        x, angular = check.frequency("x", x), self._angular(angular)
        return self._lab.spectrum(x, angular) if self.w else self.spectrum(x)

    @elementwise_method
    def cumulative_spectrum_lab(
        self, x: ArrayLike, angular: str | AngularDistribution | None = None
    ) -> Array:
        """The fraction that escapes at lab-frame frequencies below x."""
        x, angular = check.frequency("x", x), self._angular(angular)
        return self._lab.cumulative(x, angular) if self.w else self.cumulative_spectrum(x)

    @elementwise_method
    def mean_intensity(self, r: ArrayLike, x: ArrayLike) -> Array:
        """J in L/R² per steradian per unit x. It is infinite at r = x = 0 for a point source."""
        walk, w = self._walk, self.w
        nearest = walks.CENTRE if walk.radius else _SINGULAR

        def block(r: Array, t: Array) -> Array:
            distance = np.hypot(t, np.maximum(r - walk.radius, 0))
            time = peaked(
                lambda i, s: walk.density(r[i], s) * walks.frequency_density(w, t[i], s),
                np.maximum(distance, nearest),
                w**2 + math.pi**2,
            )
            return time if walk.radius else np.where(distance < nearest, np.inf, time)

        r, y = broadcast(r=check.between("r", r, 0, 1), x=self._reduced(x))
        return _INTENSITY * in_blocks(block, r, _cube(y))

    @elementwise_method
    def internal_spectrum(self, x: ArrayLike) -> Array:
        """The volume mean of `mean_intensity`."""
        time = in_blocks(partial(walks.time_inside, self._walk, self.w), _cube(self._reduced(x)))
        return _INTENSITY * 3 / (4 * math.pi) * time

    @elementwise_method
    def energy_density(self, r: ArrayLike) -> Array:
        """u in L/(c R²), with volume integral `trapping_time`. Infinite at a point source."""
        return self._radial_field(self._walk.density, r)

    @elementwise_method
    def force_density(self, r: ArrayLike) -> Array:
        """−∇u/3 in L/(c R³), with volume integral `force_multiplier`. Infinite where u is."""
        return self._radial_field(lambda r, s: np.abs(self._walk.gradient(r, s)) / 3, r)

    def _radial_field(self, field: Callable[[Array, Array], Array], r: ArrayLike) -> Array:
        radius = self._walk.radius

        def block(r: Array) -> Array:
            lengths = np.append(np.abs(r - radius), 1 - r)
            nodes = TimeNodes(np.min(lengths[lengths >= _SINGULAR], initial=self._shortest))
            s = nodes.times
            values = field(np.repeat(r, s.size), np.tile(s, r.size)).reshape(r.size, -1)
            return values @ (self._path_rate(s) * nodes.weights)

        r = check.between("r", r, 0, 1)
        singular = (r < _SINGULAR) & (radius == 0)
        return np.where(singular, np.inf, in_blocks(block, np.where(singular, 1, r), size=64))

    def _angular(self, angular: str | AngularDistribution | None = None) -> AngularDistribution:
        angular = self.angular if angular is None else angular
        if isinstance(angular, AngularDistribution):
            return angular
        return _NAMED_ANGULAR[check.choice("angular", angular, _NAMED_ANGULAR)]

    def _reduced(self, x: ArrayLike) -> Array:
        """x/x_s, cut off where every spectrum has long since underflowed."""
        limit = 1e4 * self._scale
        return np.clip(check.frequency("x", x), -limit, limit) / self._scale

    def _path_rate(self, s: Array) -> Array:
        """The path length in R that a photon covers per unit s."""
        return math.sqrt(6) * self._scale / 3 * walks.even_moment(self.w, -2 / 3, s)

    def _escape_mean(self, moment: Callable[[float, float, Array], Array]) -> float:
        s, weights = self._nodes.times, self._nodes.weights
        return self._scale * float(self._walk.exit_rate(s) * moment(self.w, 1 / 3, s) @ weights)

    @cached_property
    def _scale(self) -> float:
        return float(walks.frequency_scale(self.a_tau0))

    @cached_property
    def _walk(self) -> SpaceWalk:
        return SpaceWalk(self.source_radius if self.source == "uniform" else 0.0)

    @cached_property
    def _shortest(self) -> float:
        return min(self._walk.radius or 1, self._walk.clearance or 1, 1 / (1 + abs(self.w)))

    @cached_property
    def _nodes(self) -> TimeNodes:
        return TimeNodes(self._shortest)

    @cached_property
    def _path_weights(self) -> Array:
        return self._path_rate(self._nodes.times) * self._nodes.weights

    @cached_property
    def _inverse_radius(self) -> Array:
        return self._walk.inverse_radius(self._nodes.times)

    @cached_property
    def _lab(self) -> LabFrame:
        # The lowest mode sets both tails: they fall as exp(−(χ₁ ∓ |w|) |t|).
        upwind = math.hypot(self.w, math.pi) + abs(self.w)
        near, far = np.cbrt([32 / upwind, 32 * upwind / math.pi**2])
        # Sources near the surface put an x² ln x at line centre, which needs graded panels.
        finest = near * max(self._walk.clearance ** (1 / 3) / 8, 2e-3)
        red, blue = (
            np.append(
                np.geomspace(finest, end / 4, math.ceil(math.log2(end / finest)) - 1),
                np.arange(3, 9) * end / 8,
            )
            for end in (far, near)
        )
        y = np.sort(np.concatenate([-red, [0], blue]) * math.copysign(1, self.w))
        return LabFrame(self.spectrum, self._scale * y, self.beta)


@elementwise
def mean_distance_to_surface(r: ArrayLike) -> Array:
    """From radius r, averaged over direction: 1/2 + (1 − r²) artanh(r)/(2r), in R."""
    # This and the next are hypergeometric because their elementary forms are 0/0 at the centre.
    distance: Array = special.hyp2f1(-0.5, 1, 1.5, check.between("r", r, 0, 1) ** 2)
    return distance


@elementwise
def mean_light_crossing_time(source_radius: ArrayLike) -> Array:
    """From a uniform source of radius r: 3 [r + r³ − (1 − r²)² artanh r]/(8r³), in R/c."""
    radius = check.between("source_radius", source_radius, 0, 1)
    time: Array = special.hyp2f1(-0.5, 1, 2.5, radius**2)
    return time
