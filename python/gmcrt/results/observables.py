"""What is measured from a run's raw sums. They are normalised here and nowhere else."""

import math
from functools import cached_property

import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs.cells import cloud_tracks
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.results.estimate import Array, Estimate, Histogram, Spectrum, ratio
from gmcrt.results.grid import Grid
from gmcrt.results.maps import Maps
from gmcrt.results.means import MEANS, VELOCITIES, absorbs, is_exact
from gmcrt.results.nested import NestedClouds, nested_clouds
from gmcrt.results.quantities import BIASED_BY_CORE_SKIPPING, SCALARS
from gmcrt.results.rare_events import Sample
from gmcrt.results.sums import Sums


class Observables:
    """The estimates that these sums give, for this model and these bins."""

    def __init__(
        self, model: Model, settings: Settings, grid: Grid, sums: Sums, maps: Maps
    ) -> None:
        self.model, self.settings, self.grid = model, settings, grid
        self.sums, self.maps = sums, maps

    @property
    def photons(self) -> int:
        """The number of photons in the estimates."""
        return self.sums.photons

    @property
    def steps(self) -> int:
        """The steps of the photon loop really taken, by all photons."""
        return int(self.sums["steps"])

    @property
    def jumps(self) -> int:
        """The first-passage jumps taken, by all photons."""
        return int(self.sums["jumps"])

    @cached_property
    def biased(self) -> tuple[str, ...]:
        """The quantities that this run's core skipping distorts."""
        if self.settings.acceleration != "core_skipping" or self.settings.x_crit == 0:
            return ()
        continuum = absorbs(self.model) or self.model.tau_dust > 0
        return ("escape_fraction",) * continuum + BIASED_BY_CORE_SKIPPING

    @property
    def omitted(self) -> dict[str, str]:
        """The quantities that this run cannot give, each with the reason."""
        if self.settings.acceleration != "jumps":
            return {}
        return {"force_multiplier_path": "jumps do not follow the flights that it sums"}

    @property
    def scalars(self) -> dict[str, Estimate[float]]:
        """Every single number for the whole cloud, by name."""
        return {name: getattr(self, name) for name in SCALARS if name not in self.omitted}

    @property
    def unreliable(self) -> tuple[str, ...]:
        """The scalars that have a value, but too few events to tell its error."""
        defined = (name for name, found in self.scalars.items() if not math.isnan(found.value))
        return tuple(name for name in defined if not self.error_is_reliable(name))

    def error_is_reliable(self, name: str) -> bool:
        """Whether this scalar's error rests on enough events, or the model makes it exact."""
        return name not in self.omitted and self._sample(name)[0].is_reliable()

    def largest_error(self, name: str) -> float:
        """This scalar's error if that is reliable, and otherwise a bound on it, perhaps infinite.

        The bound falls as photons are added, even if the rare event never happens.
        """
        if name in self.omitted:
            return math.inf
        sample, unit = self._sample(name)
        return float(sample.largest_error()) * abs(unit)

    @property
    def escape_fraction(self) -> Estimate[float]:
        """The fraction of the emitted photons that escape."""
        return self._scalar("escape_fraction")

    @property
    def trapping_time(self) -> Estimate[float]:
        """The mean time from emission to escape or absorption, in R/c."""
        return self._scalar("trapping_time")

    @property
    def force_multiplier(self) -> Estimate[float]:
        """The outward force in L/c, from the momentum exchanged at each event."""
        return self._scalar("force_multiplier")

    @property
    def force_multiplier_path(self) -> Estimate[float] | None:
        """The same force from ∫kμ dℓ, which is far noisier. None under jumps."""
        name = "force_multiplier_path"
        return None if name in self.omitted else self._scalar(name)

    @property
    def n_scatterings(self) -> Estimate[float]:
        """The mean number of scatterings, with those that jumps stand for."""
        return self._scalar("n_scatterings")

    @property
    def characteristic_radius(self) -> Estimate[float]:
        """The mean radius weighted by path length, in R."""
        return self._scalar("characteristic_radius")

    @property
    def red_fraction(self) -> Estimate[float]:
        """The fraction of the escaped photons with x < 0."""
        return self._scalar("red_fraction")

    @property
    def red_fraction_lab(self) -> Estimate[float]:
        """The fraction of the escaped photons with x_lab < 0."""
        return self._scalar("red_fraction_lab")

    @property
    def mean_x(self) -> Estimate[float]:
        """The mean of x at escape."""
        return self._scalar("mean_x")

    @property
    def mean_abs_x(self) -> Estimate[float]:
        """The mean of |x| at escape."""
        return self._scalar("mean_abs_x")

    @property
    def mean_x_lab(self) -> Estimate[float]:
        """The mean of x_lab at escape."""
        return self._scalar("mean_x_lab")

    @property
    def mean_abs_x_lab(self) -> Estimate[float]:
        """The mean of |x_lab| at escape."""
        return self._scalar("mean_abs_x_lab")

    @property
    def mean_velocity(self) -> Estimate[float]:
        """The mean lab-frame velocity offset of the escaped light in km/s, positive to the red."""
        return self._scalar("mean_velocity")

    @property
    def mean_abs_velocity(self) -> Estimate[float]:
        """The mean size of that offset, in km/s."""
        return self._scalar("mean_abs_velocity")

    @property
    def mean_mu(self) -> Estimate[float]:
        """The mean cosine of the angle to the surface normal at escape."""
        return self._scalar("mean_mu")

    @property
    def spectrum(self) -> Spectrum:
        """The emergent spectrum per unit x. With its under- and overflow it integrates to 1."""
        return _spectrum(self._per_escaped(self.sums["joint"].sum(axis=2)), self.grid.x_edges)

    @property
    def spectrum_lab(self) -> Spectrum:
        """The same in the frame of the cloud's centre, which is what a telescope sees."""
        return _spectrum(self._per_escaped(self.sums["spectrum_lab"]), self.grid.x_lab_edges)

    def coarse_spectrum_lab(self, bins: int) -> Spectrum:
        """`spectrum_lab` with this many bins joined into one. Line centre stays an edge."""
        if not isinstance(bins, int | np.integer) or bins < 1:
            raise InputError(f"bins must be a whole number of at least 1, not {bins!r}")
        edges = self.grid.x_lab_edges
        centre = int(np.abs(edges).argmin())
        kept = np.union1d(np.arange(centre % bins, edges.size, bins), [0, edges.size - 1])
        joined = np.add.reduceat(self.sums["spectrum_lab"], np.append(0, kept + 1), axis=1)
        return _spectrum(self._per_escaped(joined), edges[kept])

    @property
    def spectrum_lab_per_emitted(self) -> Spectrum:
        """`spectrum_lab` as a share of the emitted light, which integrates to `escape_fraction`."""
        # An escaped photon's b is its weight for either denominator, so the moments carry over.
        shares = self._per_emitted("escape_fraction", self.sums["spectrum_lab"])
        return _spectrum(shares, self.grid.x_lab_edges)

    @property
    def angular_distribution(self) -> Histogram:
        """P(μ) at escape, with integral 1."""
        edges = self.grid.mu_edges
        a, _, ab = self.sums["joint"].sum(axis=1)
        # A photon at line centre is split between two bins of x, whose squares do not add up to
        # its own. In a bin of μ it is whole, so a = b and Σa² = Σab.
        density = self._per_escaped(np.array([a, ab, ab])).scaled(1 / np.diff(edges))
        return Histogram(density.value, density.error, edges)

    @property
    def joint_distribution(self) -> Estimate[Array]:
        """P(x, μ) at escape, in the bins of `spectrum` by those of `angular_distribution`."""
        area = np.outer(np.diff(self.grid.x_edges), np.diff(self.grid.mu_edges))
        return self._per_escaped(self.sums["joint"][:, 1:-1]).scaled(1 / area)

    @property
    def energy_density(self) -> Histogram:
        """The mean of u in each shell, in L/(c R²)."""
        edges = self.grid.radial_edges
        u = self._per_emitted("energy_density", self.sums["shell_path"]).scaled(1 / _volumes(edges))
        return Histogram(u.value, u.error, edges, biased=u.biased)

    @property
    def force_density(self) -> Estimate[Array]:
        """The outward force per volume in L/(c R³), at each of `grid.radial_edges`.

        Each is a mean weighted by the triangle that is 1 at that edge and 0 at its neighbours.
        A cavity is no part of the mean.
        """
        force = self._per_emitted("force_density", self.sums["edge_force"])
        volumes = _hat_volumes(self.grid.radial_edges, self.model.inner_radius)
        return force.scaled(1 / np.where(volumes > 0, volumes, np.inf))

    @property
    def mean_intensity(self) -> Estimate[Array]:
        """J(r, x) in L/R² per sr per unit x, in each shell and bin of `internal_spectrum`."""
        cells = np.outer(_volumes(self.grid.radial_edges), np.diff(self.grid.internal_x_edges))
        path = self._per_emitted("mean_intensity", self.sums["internal"][:, :, 1:-1])
        return path.scaled(1 / (4 * math.pi * cells))

    @property
    def internal_spectrum(self) -> Spectrum:
        """The volume mean of `mean_intensity`."""
        path = self._per_emitted("internal_spectrum", self.sums["internal_total"])
        return _spectrum(path.scaled(3 / (4 * math.pi) ** 2), self.grid.internal_x_edges)

    @cached_property
    def nested(self) -> NestedClouds:
        """The results for every smaller cloud that a shell edge bounds."""
        edges = self.grid.radial_edges
        tau0, w = cloud_tracks(self.model, edges)
        return nested_clouds(self.model, self.sums, edges[1:], tau0, w, "nested" in self.biased)

    def _scalar(self, name: str) -> Estimate[float]:
        sample, unit = self._sample(name)
        return sample.estimate(biased=name in self.biased)[()].scaled(unit)

    def _sample(self, name: str) -> tuple[Sample, float]:
        """The photons behind a scalar, and the factor from the units of the sums to its own."""
        if name not in SCALARS:
            raise InputError(f"no scalar {name!r}: a result has {', '.join(SCALARS)}")
        unit = 1.0
        if name in VELOCITIES:
            name, sign = VELOCITIES[name]
            unit = sign * self.model.doppler_velocity
        mean = MEANS[name]
        sums = self._whole_cloud(mean.tally), self._whole_cloud(mean.per)
        return Sample(mean, *sums, exact=is_exact(name, self.model)), unit

    def _whole_cloud(self, tally: str) -> Array:
        """The moments of a sum, which are the last if it has some for each nested cloud."""
        return self.sums[tally].reshape(3, -1)[:, -1]

    def _per_emitted(self, name: str, moments: Array) -> Estimate[Array]:
        return ratio(moments, self._whole_cloud("emitted"), biased=name in self.biased)

    def _per_escaped(self, moments: Array) -> Estimate[Array]:
        return ratio(moments, self._whole_cloud("escaped"))


def _spectrum(totals: Estimate[Array], edges: Array) -> Spectrum:
    value, error = totals.value[1:-1] / np.diff(edges), totals.error[1:-1] / np.diff(edges)
    return Spectrum(value, error, edges, totals[0], totals[-1], biased=totals.biased)


def _volumes(edges: Array) -> Array:
    return 4 * math.pi / 3 * np.diff(edges**3)


def _hat_volumes(edges: Array, cavity: float) -> Array:
    """∫ hat(r) 4πr² dr outside the cavity, for the hat function of each edge."""
    low, high = edges[:-1], edges[1:]
    start = np.clip(cavity, low, high)
    # Two Gauss points are exact for a cubic.
    r = start + (high - start) * (1 + np.array([[-1], [1]]) / math.sqrt(3)) / 2
    volume, rising = 2 * math.pi * r**2 * (high - start), (r - low) / (high - low)
    inner, outer = (volume * (1 - rising)).sum(axis=0), (volume * rising).sum(axis=0)
    volumes: Array = np.append(inner, 0) + np.append(0, outer)
    return volumes
