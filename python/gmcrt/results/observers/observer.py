"""What one distant observer sees."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results.cameras import Cameras
from gmcrt.results.estimate import Array, Estimate, Histogram, Spectrum, ratio, spectrum_of
from gmcrt.results.line import LineLight, LineMeasures, along_axis
from gmcrt.results.maps import Maps
from gmcrt.results.means import is_exact
from gmcrt.results.observers import binned, enclosed
from gmcrt.results.observers.glints import Glints
from gmcrt.results.quantities import Quantity
from gmcrt.results.rare_events import ENOUGH_EVENTS, Mean, Sample
from gmcrt.results.validity import lacking_in_spectrum

SCALARS = {
    "escape_fraction": Quantity("1", "4 pi d^2 F/L, the escape fraction that it would infer"),
    "mean_velocity": Quantity("km/s", "Mean velocity offset of its light, red positive"),
    "mean_abs_velocity": Quantity("km/s", "Mean size of the velocity offset of its light"),
    "red_fraction": Quantity("1", "Fraction of its light that is red of line centre"),
}

_MEANS = {
    "mean_velocity": "observer_x",
    "mean_abs_velocity": "observer_abs_x",
    "red_fraction": "observer_red",
}

_ROUNDING = 1e-6  # pixels are summed from deposits in single precision


class Observer(LineMeasures):
    """The flux, spectrum, image and cube from one direction.

    Light is given as 4π d² F/L, so that a bare source has 1 in all. Errors come from the scatter
    between photons, each with all of its peels summed, and allow for the rare bright ones of very
    forward dust.

    Attributes:
        model: The model that is seen.
        direction: The unit vector from the origin to the observer.
        right, up: The unit vectors along the image's columns and rows.
        centre: The point in the middle of the image, in R.
    """

    def __init__(
        self,
        index: int,
        model: Model,
        cameras: Cameras,
        sums: Mapping[str, Array],
        maps: Maps,
        *,
        biased: bool = False,
    ) -> None:
        self.model, self.centre = model, cameras.centre
        self.direction: Array = cameras.directions[index]
        self.right: Array = cameras.right[index]
        self.up: Array = cameras.up[index]
        self._index, self._cameras, self._maps, self._biased = index, cameras, maps, biased
        self._sums = {name: sums[name][:, index] for name in sums if name.startswith("observer_")}
        self._emitted = sums["emitted"][:, -1]
        self._glints = Glints.of(model, sums)

    def __repr__(self) -> str:
        place = ", ".join(f"{component:.3g}" for component in self.direction)
        return f"<Observer at ({place}): escape_fraction {self.escape_fraction}>"

    @property
    def scalars(self) -> dict[str, Estimate[float]]:
        """Every single number, by name."""
        return {name: getattr(self, name) for name in SCALARS}

    @property
    def unreliable(self) -> tuple[str, ...]:
        """The scalars that have a value, but too few events to tell its error."""
        defined = (name for name, found in self.scalars.items() if not math.isnan(found.value))
        return tuple(name for name in defined if not self.error_is_reliable(name))

    def error_is_reliable(self, name: str) -> bool:
        """Whether this scalar's error rests on enough photons, and on enough glints off dust."""
        if name not in SCALARS:
            raise InputError(f"an observer has no scalar {name!r:.40}; it has {', '.join(SCALARS)}")
        return not self.caution and self._sample(name).is_reliable()

    @property
    def caution(self) -> str:
        """Why very forward or backward dust makes all of its errors unreliable, or else ""."""
        count = self._glints.expected(float(self._flux[0]))
        if not 0 < count < ENOUGH_EVENTS:
            return ""
        needed = float(f"{self._emitted[0] * ENOUGH_EVENTS / count:.2g}")
        return (
            f"its errors are rough and its flux is more often low than high, since dust with "
            f"dust_asymmetry = {self.model.dust_asymmetry:g} sends it light in rare bright "
            f"glints; about {needed:,.0f} photons would give enough of them"
        )

    @property
    def escape_fraction(self) -> Estimate[float]:
        """4π d² F/L over the whole sky and all velocities. It exceeds 1 where light is beamed."""
        return self._sample("escape_fraction").estimate(biased=self._biased)[()]

    @property
    def mean_velocity(self) -> Estimate[float]:
        """The mean velocity offset in km/s, positive to the red."""
        return self._mean("mean_velocity").scaled(-self.model.doppler_velocity)

    @property
    def mean_abs_velocity(self) -> Estimate[float]:
        """The mean size of that offset, in km/s."""
        return self._mean("mean_abs_velocity").scaled(self.model.doppler_velocity)

    @property
    def red_fraction(self) -> Estimate[float]:
        """The fraction of the light that is red of line centre."""
        return self._mean("red_fraction")

    @property
    def spectrum(self) -> Spectrum:
        """The light per km/s, from inside the field of view or not.

        With its under- and overflow it integrates to `escape_fraction`.
        """
        shares = self._per_emitted(self._sums["observer_spectrum"])
        return binned.velocity_spectrum(shares, self._velocity_edges)

    @property
    def spectrum_wavelength(self) -> Histogram:
        """`spectrum` per Å, against the vacuum wavelength in the rest frame."""
        shares = self._per_emitted(self._sums["observer_spectrum"])
        return along_axis(spectrum_of(shares, self._cameras.x_edges), "wavelength", self.model)

    @property
    def image(self) -> binned.Image:
        """The light in each pixel, at all velocities. Its edges are in R."""
        found = self._pixels("images")
        return binned.Image(found.value, found.error, *self._pixel_edges, biased=found.biased)

    @property
    def cube(self) -> binned.Cube:
        """The light in each velocity bin and pixel. Its edges are in R and km/s."""
        found, edges = self._pixels("cubes"), (*self._pixel_edges, self._velocity_edges)
        return binned.Cube(found.value[::-1], found.error[::-1], *edges, biased=found.biased)

    @property
    def surface_brightness(self) -> Histogram:
        """The light per R² in rings about the middle of the image, whatever the field of view."""
        shares = self._per_emitted(self._sums["observer_rings"])
        return binned.per_area(shares, self._cameras.ring_edges)

    def enclosed_fraction(self, b: ArrayLike) -> Estimate[Any]:
        """The share of this observer's light within b of the middle of the image, in R."""
        radii, edges = enclosed.impact_parameter(b, self.model), self._cameras.ring_edges
        inside = enclosed.within(radii, edges, self._sums["observer_enclosed"])
        exact = (radii == 0) | (radii >= edges[-1])
        biased = self._biased and self.model.destroys
        return self._widened(enclosed.share(inside, self._flux, exact, biased))

    @property
    def outside_field(self) -> float:
        """The share of this observer's light that its image and cube miss for their size."""
        return self._missing(self._maps.part("images", self._index)[..., 0, 0].sum())

    @property
    def outside_velocity_range(self) -> float:
        """The share of this observer's light that its spectrum and cube miss for their range."""
        return self._missing(self._sums["observer_spectrum"][0, 1:-1].sum())

    @property
    def _flux(self) -> Array:
        return self._sums["observer_flux"]

    @property
    def _velocity_edges(self) -> Array:
        return binned.velocity_edges(self._cameras.x_edges, self.model.doppler_velocity)

    @property
    def _pixel_edges(self) -> tuple[Array, Array]:
        sides = zip(self._cameras.field_of_view, self._cameras.pixels, strict=True)
        columns, rows = (np.linspace(-side / 2, side / 2, count + 1) for side, count in sides)
        return columns, rows

    @property
    def _line(self) -> LineLight:
        moments, model = self._with_glints(self._sums["observer_spectrum"]), self.model
        whole = self._with_glints(self._flux)[1]
        joined = max(whole / moments[1].sum(), 1.0) if whole else 1.0
        # Grains that only scatter still send more light some ways than others.
        is_dimmed = model.absorbs or (model.has_dust and model.geometry == "mesh")
        edges = self._cameras.x_edges
        return LineLight(edges, moments, self._emitted, joined, is_dimmed, self._biased)

    def _require(self, name: str) -> None:
        if reason := lacking_in_spectrum(self.model, self._cameras.x_edges).get(name):
            raise InputError(f"this observer has no {name}: {reason}")

    def _missing(self, held: float) -> float:
        missing = float(1 - held / self._flux[0]) if self._flux[0] > 0 else math.nan
        return 0.0 if missing < _ROUNDING else missing

    def _sample(self, name: str) -> Sample:
        if tally := _MEANS.get(name):
            return Sample(Mean(tally, "observer_flux"), self._sums[tally], self._flux)
        exact = self.model.geometry == "sphere" and is_exact("escape_fraction", self.model)
        flux = self._with_glints(self._flux)
        return Sample(Mean("observer_flux", "emitted"), flux, self._emitted, exact)

    def _mean(self, name: str) -> Estimate[float]:
        found = self._sample(name).estimate(biased=self._biased and self.model.destroys)
        return self._widened(found[()])

    def _with_glints(self, moments: Array) -> Array:
        if not self._glints.size:
            return moments
        light, seen, products = moments
        return np.array([light, self._glints.squares(light, seen, self._emitted[0]), products])

    def _widened(self, mean: Estimate[Any]) -> Estimate[Any]:
        """A mean over the light, which rests on fewer photons once the glints are counted."""
        light, seen = self._flux[:2]
        expected = min(self._with_glints(self._flux)[1], light**2)
        if not expected > seen:
            return mean
        return Estimate(mean.value, mean.error * math.sqrt(expected / seen), biased=mean.biased)

    def _per_emitted(self, moments: Array) -> Estimate[Array]:
        return ratio(self._with_glints(moments), self._emitted, biased=self._biased)

    def _pixels(self, name: str) -> Estimate[Array]:
        a, aa = np.moveaxis(self._maps.part(name, self._index)[..., 0], -1, 0)
        # Σab is not kept for pixels. This is exact without `source_bias`, and elsewhere the
        # term matters only to a pixel that holds much of the light.
        weight = self._emitted[1] / self._emitted[0] if self._emitted[0] else 0.0
        return self._per_emitted(np.array([a, aa, a * weight]))
