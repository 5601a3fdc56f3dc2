"""What is seen from afar: by each observer, against impact parameter, and over the sky.

Spectra are against lab-frame velocity in km/s, positive to the red. Light is a share of the
emitted luminosity.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.media import medium_of
from gmcrt.model import Model
from gmcrt.results import catalogue
from gmcrt.results.catalogue import OBSERVER_SCALARS
from gmcrt.results.estimate import (
    ENOUGH_EVENTS,
    Estimate,
    Histogram,
    Mean,
    MissingQuantityError,
    Sample,
    histogram,
    ratio,
)
from gmcrt.results.grid import Cameras
from gmcrt.results.line import EquivalentWidths, MeasuredLine
from gmcrt.results.spectrum import BinnedLight, Spectra, Spectrum, overlap, velocity_edges
from gmcrt.results.sums import Maps
from gmcrt.results.tallied import Tallied
from gmcrt.support.arrays import Array, real, require
from gmcrt.support.units import split_unit

__all__ = ["Cube", "Image", "Observer", "SkyMap", "Spectra"]

_MEANS = {
    "mean_velocity": "observer_x",
    "mean_abs_velocity": "observer_abs_x",
    "red_fraction": "observer_red",
}

_ROUNDING = 1e-6  # pixels are summed from deposits in single precision
# Of the phase function, whose mean is 1. Its peak is lower unless |g| exceeds 0.865.
_LEAST_GLINT = 100


@dataclass(frozen=True, eq=False)
class Image(Estimate[Array]):
    """The light in each pixel, as [row, column]. Rows go up and columns to the right.

    Attributes:
        column_edges, row_edges: Offsets from the middle of the image.
    """

    column_edges: Array
    row_edges: Array

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top, for Matplotlib's `imshow` with `origin="lower"`."""
        left, right, bottom, top = (*self.column_edges[[0, -1]], *self.row_edges[[0, -1]])
        return float(left), float(right), float(bottom), float(top)


@dataclass(frozen=True, eq=False)
class Cube(Image):
    """An image for each spectral bin, as [bin, row, column].

    Attributes:
        edges: Of the spectral bins, from blue to red.
    """

    edges: Array

    @property
    def centres(self) -> Array:
        """The middle of each spectral bin."""
        return (self.edges[1:] + self.edges[:-1]) / 2


@dataclass(frozen=True, kw_only=True, eq=False)
class SkyMap:
    """What distant observers see on average, in patches of equal solid angle, as [cos θ, φ].

    Attributes:
        cos_theta_edges: From −1 to 1, with θ the angle to +z.
        phi_edges: From −π to π, with φ the angle from +x towards +y.
        escape_fraction: 4π d² F/L. Its mean over the patches is the result's escape fraction.
        mean_velocity: In km/s, positive to the red. It is NaN where no photon escaped.
    """

    cos_theta_edges: Array
    phi_edges: Array
    escape_fraction: Estimate[Array]
    mean_velocity: Estimate[Array]


class Observer:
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
        beaming_dust: float | None = None,
    ) -> None:
        self.model, self.centre = model, cameras.centre
        self.direction: Array = cameras.directions[index]
        self.right: Array = cameras.right[index]
        self.up: Array = cameras.up[index]
        self._index, self._cameras, self._maps, self._biased = index, cameras, maps, biased
        self._sums = {name: sums[name][:, index] for name in sums if name.startswith("observer_")}
        self._flux, self._emitted = self._sums["observer_flux"], sums["emitted"][:, -1]
        self._glints = Glints.of(model, beaming_dust)
        self._is_isotropic = medium_of(model).is_isotropic

    def __repr__(self) -> str:
        place = ", ".join(f"{component:.3g}" for component in self.direction)
        return f"<Observer at ({place}): escape_fraction {self.escape_fraction}>"

    @property
    def scalars(self) -> dict[str, Estimate[float]]:
        """Every single number, by name."""
        return {name: getattr(self, name) for name in OBSERVER_SCALARS}

    @property
    def unreliable(self) -> tuple[str, ...]:
        """The scalars that have a value, but too few events to tell its error."""
        defined = (name for name, found in self.scalars.items() if not math.isnan(found.value))
        return tuple(name for name in defined if not self.error_is_reliable(name))

    def error_is_reliable(self, name: str) -> bool:
        """Whether this scalar's error rests on enough photons, and on enough glints off dust."""
        if name not in OBSERVER_SCALARS:
            known = ", ".join(OBSERVER_SCALARS)
            raise InputError(f"an observer has no scalar {name!r:.40}; it has {known}")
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
        return self._light.spectrum(axis="velocity")

    @property
    def spectrum_wavelength(self) -> Spectrum:
        """`spectrum` per Å, against the vacuum wavelength in the rest frame."""
        return self._light.spectrum().against("wavelength")

    @property
    def image(self) -> Image:
        """The light in each pixel, at all velocities. Its edges are in R."""
        found = self._pixels("images")
        return Image(found.value, found.error, *self._pixel_edges, biased=found.biased)

    @property
    def cube(self) -> Cube:
        """The light in each velocity bin and pixel. Its edges are in R and km/s."""
        velocities = velocity_edges(self._cameras.x_edges, self.model.doppler_velocity)
        found, edges = self._pixels("cubes"), (*self._pixel_edges, velocities)
        return Cube(found.value[::-1], found.error[::-1], *edges, biased=found.biased)

    @property
    def surface_brightness(self) -> Histogram:
        """The light per R² in rings about the middle of the image, whatever the field of view."""
        shares = self._per_emitted(self._sums["observer_rings"])
        return per_area(shares, self._cameras.ring_edges)

    def enclosed_fraction(self, b: ArrayLike) -> Estimate[Any]:
        """The share of this observer's light within b of the middle of the image, in R."""
        radii, edges = impact_parameter(b, self.model), self._cameras.ring_edges
        inside = within(radii, edges, self._sums["observer_enclosed"])
        exact = (radii == 0) | (radii >= edges[-1])
        biased = self._biased and self.model.destroys
        return self._widened(enclosed_share(inside, self._flux, exact, biased))

    @property
    def outside_field(self) -> float:
        """The share of this observer's light that its image and cube miss for their size."""
        return self._missing(self._maps.part("images", self._index)[..., 0, 0].sum())

    @property
    def outside_velocity_range(self) -> float:
        """The share of this observer's light that its spectrum and cube miss for their range."""
        return self._missing(self._sums["observer_spectrum"][0, 1:-1].sum())

    @property
    def continuum_escape_fraction(self) -> Estimate[float]:
        """The continuum that it sees over the emitted one, which is 1 without dust."""
        return self._line("continuum_escape_fraction").continuum_escape_fraction()

    @property
    def normalised_spectrum(self) -> Histogram:
        """The spectrum over that continuum, against velocity, where the continuum has no edge."""
        return self.coarse_normalised_spectrum(1)

    def coarse_normalised_spectrum(self, bins: int) -> Histogram:
        """`normalised_spectrum` with this many bins joined into one."""
        return self._line("normalised_spectrum").normalised_spectrum(bins)

    @property
    def equivalent_widths(self) -> EquivalentWidths:
        """As `Result.equivalent_widths`, of this observer's spectrum."""
        return self._line("equivalent_widths").equivalent_widths()

    @property
    def doublet_ratio(self) -> Estimate[float]:
        """As `Result.doublet_ratio`, of this observer's spectrum."""
        return self._line("doublet_ratio").doublet_ratio()

    @property
    def _pixel_edges(self) -> tuple[Array, Array]:
        sides = zip(self._cameras.field_of_view, self._cameras.pixels, strict=True)
        columns, rows = (np.linspace(-side / 2, side / 2, count + 1) for side, count in sides)
        return columns, rows

    @property
    def _light(self) -> BinnedLight:
        moments = self._with_glints(self._sums["observer_spectrum"])
        joined = overlap(self._with_glints(self._flux)[1], moments)
        edges, line = self._cameras.x_edges, (self.model.doppler_velocity, self.model.transition)
        return BinnedLight(edges, moments, self._emitted, *line, self._biased, joined)

    def _line(self, name: str) -> MeasuredLine:
        if reason := catalogue.QUANTITIES[name].needs(self.model, self._cameras.x_edges):
            raise MissingQuantityError(f"this observer has no {name}: {reason}")
        # Grains that only scatter still send more light some ways than others.
        is_dimmed = self.model.absorbs or (self.model.has_dust and not self._is_isotropic)
        return MeasuredLine(self.model, self._light, is_dimmed)

    def _missing(self, held: float) -> float:
        missing = float(1 - held / self._flux[0]) if self._flux[0] > 0 else math.nan
        return 0.0 if missing < _ROUNDING else missing

    def _sample(self, name: str) -> Sample:
        if tally := _MEANS.get(name):
            return Sample(Mean(tally, "observer_flux"), self._sums[tally], self._flux)
        exact = self._is_isotropic and catalogue.QUANTITIES["escape_fraction"].exact(self.model)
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


def observers_of(run: Tallied) -> tuple[Observer, ...]:
    """One for each of the run's directions."""
    if (cameras := run.grid.cameras) is None:
        return ()
    biased, dust = catalogue.is_biased(run, "observers"), run.beaming_dust()
    return tuple(
        Observer(index, run.model, cameras, run.sums, run.maps, biased=biased, beaming_dust=dust)
        for index in range(len(cameras.directions))
    )


class Glints(NamedTuple):
    """The error that dust's forward peak gives an observer, whether or not a run has sampled it.

    A photon that meets a grain while heading almost for the observer sends it a glint: the peak of
    the phase function, which at g = 0.99 is the light of 20 000 photons. A run with few glints is
    mostly too faint, and the scatter between its photons does not show that. But their mean size
    follows from g, and their number from the light that dust has scattered.

    Attributes:
        size: Their Σa² for each unit of the light that dust scatters to the observer.
        share: At most this much of the observer's light is scattered by dust.
    """

    size: float = 0.0
    share: float = 0.0

    @classmethod
    def of(cls, model: Model, depth: float | None) -> Self:
        """From the depth of the dust. A sphere has none, as its observers see what escapes."""
        # Dust on the way dims a glint, but then the same photon scatters and sends another.
        size = _peak_squares(abs(model.dust_asymmetry))
        return cls(size, -math.expm1(-depth)) if size and depth else cls()

    def expected(self, light: float) -> float:
        """How many are expected in a sum of light, or infinity if the dust gives none."""
        return light * self.share / self.size if self.size and self.share else math.inf

    def squares(self, light: Array, seen: Array, photons: float) -> Array:
        """Σa² for sums of light Σa: the one `seen`, but no less than the glints should give.

        That floor falls away as the glints become enough to tell their own scatter.
        """
        if not (self.size and self.share):
            return seen
        scattered = self.share * light
        lacking = (1 - scattered / self.size / ENOUGH_EVENTS).clip(0)
        return np.asarray(np.maximum(seen, lacking * self.size * scattered + light**2 / photons))


def _peak_squares(g: float) -> float:
    """The mean over directions of the phase function's square, where that is a glint."""
    peak = (1 + g) / (1 - g) ** 2
    if peak <= _LEAST_GLINT:
        return 0.0
    return float((1 - g * g) ** (2 / 3) * (peak ** (4 / 3) - _LEAST_GLINT ** (4 / 3)) / (8 * g))


def impact_parameter(b: ArrayLike, model: Model) -> Array:
    """In R, from plain numbers, which are in R already, or from a length with its unit."""
    number, unit = split_unit(b)
    if unit is None or str(unit) in ("", "R"):
        radii = real("b", number)
    elif model.radius is None:
        raise InputError("b must be a number in R, since the model has no radius")
    else:
        radii = real("b", b, "cm") / model.radius
    return require("b", radii, radii >= 0, "at least 0")


def within(b: Array, edges: Array, enclosed: Array) -> Array:
    """The moments inside b, given those inside each edge but the first, along the last axis.

    The surface brightness is taken as even within a bin. All three moments are interpolated
    alike, since a bin's photons each lie wholly inside the circle or wholly outside.
    """
    place = np.interp(np.minimum(b, edges[-1]) ** 2, edges**2, np.arange(edges.size))
    inner = np.minimum(place.astype(int), edges.size - 2)
    padded = np.insert(enclosed, 0, 0, axis=-1)
    moments: Array = (inner + 1 - place) * padded[..., inner]
    moments += (place - inner) * padded[..., inner + 1]
    return moments


def enclosed_share(inside: Array, total: Array, exact: ArrayLike, biased: bool) -> Estimate[Any]:
    """The enclosed share of the light: of floats for one circle, and of arrays for several."""
    return Sample(Mean("inside", "total"), inside, total, exact).estimate(biased=biased)[()]


def per_area(shares: Estimate[Array], edges: Array) -> Histogram:
    """From the light in each ring to its surface brightness."""
    return histogram(shares, math.pi * np.diff(edges**2), edges)
