"""The attributes of a result that tell how it looks from afar."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results.estimate import Array, Estimate, Histogram, Spectrum, ratio
from gmcrt.results.grid import Grid
from gmcrt.results.maps import Maps
from gmcrt.results.observers import binned, enclosed
from gmcrt.results.observers.observer import Observer
from gmcrt.results.observers.sky import SkyMap, sky_map
from gmcrt.results.sums import Sums


class Views:
    """The part of `Result` that a telescope could see.

    A photon that escapes falls in one bin with its whole weight. So bins join by adding their
    moments, and these hold over the emitted photons as they do over the escaped.
    """

    model: Model
    grid: Grid
    sums: Sums
    maps: Maps

    @property
    def biased(self) -> tuple[str, ...]:
        """The quantities that this run's core skipping distorts."""
        raise NotImplementedError

    @property
    def observers(self) -> tuple[Observer, ...]:
        """What is seen from each of the directions in the key `observers`."""
        if (cameras := self.grid.cameras) is None:
            return ()
        return tuple(
            Observer(index, self.model, cameras, self.sums, self.maps, biased=self._flux_is_biased)
            for index in range(len(cameras.directions))
        )

    @property
    def surface_brightness(self) -> Histogram:
        """A sphere's light against impact parameter in L/R², with integral `escape_fraction`."""
        fine, annuli = self._impact_edges()
        joined = np.add.reduceat(self.sums["impact"], np.searchsorted(fine, annuli[:-1]), axis=1)
        return binned.per_area(self._of_emitted(joined), annuli)

    def enclosed_fraction(self, b: ArrayLike) -> Estimate[Any]:
        """The share of a sphere's escaped light within the impact parameter b, in R."""
        radii = enclosed.impact_parameter(b, self.model)
        exact = (radii == 0) | (radii >= 1)
        biased = "enclosed_fraction" in self.biased
        return enclosed.share(self._within(radii), self.sums["escaped"][:, -1], exact, biased)

    @property
    def impact_spectra(self) -> binned.Spectra:
        """A sphere's spectrum in each annulus of `surface_brightness`, in L/R² per km/s."""
        annuli = self._impact_edges()[1]
        shares = self._of_emitted(self.sums["impact_spectrum"])
        brightness = shares.scaled(1 / (np.pi * np.diff(annuli**2)))
        return binned.velocity_spectra(brightness, annuli, self._velocity_edges)

    def aperture_spectrum(self, b: ArrayLike, inner: ArrayLike = 0.0) -> Spectrum:
        """A sphere's light per km/s, as a share of L, from impact parameters `inner` to b in R.

        An annulus that the aperture cuts gives its spectrum in proportion to its light inside.
        """
        low, high = (enclosed.impact_parameter(radius, self.model) for radius in (inner, b))
        if low.ndim or high.ndim or low >= high:
            raise InputError(f"an aperture needs one radius b above inner, not {high} and {low}")
        annuli = self._impact_edges()[1]
        whole, part = (np.diff(self._within(at)[0]) for at in (annuli, annuli.clip(low, high)))
        moments = self.sums["impact_spectrum"] @ (part / np.where(whole > 0, whole, 1))
        return binned.velocity_spectrum(self._of_emitted(moments), self._velocity_edges)

    @property
    def angle_spectra(self) -> binned.Spectra:
        """A slab's spectrum against μ, the cosine to its normal, as a share of L per km/s and μ.

        Both faces count. The intensity goes as this over μ.
        """
        if self.model.geometry != "slab":
            raise InputError(f"angle_spectra is for a slab, and this is a {self.model.geometry}")
        edges = self.grid.mu_edges
        shares = self._of_emitted(self.sums["joint_lab"]).scaled(1 / np.diff(edges))
        return binned.velocity_spectra(shares, edges, self._velocity_edges)

    @property
    def sky(self) -> SkyMap:
        """A mesh's escape fraction and mean velocity in every direction."""
        if not self.grid.sky_bins:
            raise InputError("there is no sky map: it needs a mesh, and sky_bins above 0")
        emitted = self.sums["emitted"][:, -1]
        return sky_map(self.sums, emitted, self.model, self._flux_is_biased)

    @property
    def _flux_is_biased(self) -> bool:
        return "escape_fraction" in self.biased

    @property
    def _velocity_edges(self) -> Array:
        return binned.velocity_edges(self.grid.x_lab_edges, self.model.doppler_velocity)

    def _of_emitted(self, moments: Array) -> Estimate[Array]:
        return ratio(moments, self.sums["emitted"][:, -1], biased=self._flux_is_biased)

    def _within(self, radii: Array) -> Array:
        edges = self._impact_edges()[0]
        return enclosed.within(radii, edges, self.sums["impact"].cumsum(axis=1))

    def _impact_edges(self) -> tuple[Array, Array]:
        if self.model.geometry != "sphere":
            hint = "observers[i].surface_brightness" if self.model.geometry == "mesh" else None
            raise InputError(
                f"only a spherical model has impact parameters; see {hint or 'angle_spectra'}"
            )
        if self.grid.impact_edges is None or self.grid.annulus_edges is None:
            raise InputError(
                "this result has no tallies of impact parameter: it was run with annuli = 0, or "
                "begun by a release without them"
            )
        return self.grid.impact_edges, self.grid.annulus_edges
