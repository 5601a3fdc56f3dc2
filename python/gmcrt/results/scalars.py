"""The single numbers of a run, for the whole of the gas."""

import math

import numpy as np

from gmcrt.errors import InputError
from gmcrt.results.estimate import Array, Estimate
from gmcrt.results.means import MEANS, NET_FORCE, VELOCITIES, is_exact
from gmcrt.results.quantities import SCALARS
from gmcrt.results.rare_events import Sample
from gmcrt.results.tallied import Tallied


class Scalars(Tallied):
    """Means over photons."""

    @property
    def scalars(self) -> dict[str, Estimate[float]]:
        """Every single number for the whole cloud, by name.

        The destroyed and absorbed fractions are among them only if the model destroys photons.
        """
        implied = () if self.model.destroys else ("destroyed_fraction", "absorbed_fraction")
        names = (name for name in SCALARS if self.has(name) and name not in implied)
        return {name: getattr(self, name) for name in names}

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
    def destroyed_fraction(self) -> Estimate[float]:
        """The fraction of the emitted photons that a scattering by an atom destroys."""
        return self._scalar("destroyed_fraction")

    @property
    def absorbed_fraction(self) -> Estimate[float]:
        """The fraction of the emitted photons that dust or the grey opacity absorbs."""
        return self._scalar("absorbed_fraction")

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
        """The same force from ∫kμ dℓ, which is far noisier. None where it is omitted."""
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
    def net_force(self) -> Estimate[Array]:
        """The force on all the gas of a mesh or slab along x, y and z, in L/c."""
        self._require("net_force")
        sample = Sample(NET_FORCE, self.sums["net_force"], self._whole_cloud("emitted"))
        return sample.estimate(biased="net_force" in self.biased)

    def _scalar(self, name: str) -> Estimate[float]:
        self._require(name)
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
        sums = self._sum_of(mean.tally), self._sum_of(mean.per)
        return Sample(mean, *sums, exact=is_exact(name, self.model)), unit

    def _sum_of(self, tally: str) -> Array:
        if tally == "destroyed" and not self.model.destroys:
            return np.zeros(3)
        if tally != "absorbed":
            return self._whole_cloud(tally)
        if not self.model.absorbs:
            return np.zeros(3)
        # A photon meets one of the three fates with its whole weight, so the moments subtract.
        rest = self._sum_of("emitted") - self._sum_of("escaped") - self._sum_of("destroyed")
        return np.maximum(rest, 0)
