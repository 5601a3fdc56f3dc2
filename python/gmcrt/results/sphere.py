"""What only a sphere has: shells, nested clouds and impact parameters."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.media import cloud_tracks, layers_of
from gmcrt.results.catalogue import QUANTITIES
from gmcrt.results.estimate import Estimate, Histogram, Sample, histogram
from gmcrt.results.grid import Grid
from gmcrt.results.observers import enclosed_share, impact_parameter, per_area, within
from gmcrt.results.photons import PHOTON_DTYPE
from gmcrt.results.spectrum import Spectra, Spectrum, overlap
from gmcrt.results.tallied import Tallied, Tally, moments
from gmcrt.settings import Settings
from gmcrt.support.arrays import Array

_IMPACT = ("surface_brightness", "enclosed_fraction", "impact_spectra", "aperture_spectrum")


@dataclass(frozen=True, kw_only=True, eq=False)
class NestedClouds:
    """What a run cut off at each shell edge would give, from the innermost to the whole cloud.

    Each cloud counts the photons emitted inside it until they first leave it. Its trapping time
    and characteristic radius are in units of its own radius. A cloud with no source gives NaN.
    """

    radius: Array
    tau0: Array
    w: Array
    escape_fraction: Estimate[Array]
    trapping_time: Estimate[Array]
    force_multiplier: Estimate[Array]
    n_scatterings: Estimate[Array]
    characteristic_radius: Estimate[Array]
    red_fraction: Estimate[Array]


class TalliedSphere(Tallied):
    """The sums of a spherical model."""

    photon_dtype = PHOTON_DTYPE

    @classmethod
    def tallies(cls, grid: Grid) -> dict[str, Tally]:
        n, m = grid.radial_edges.size - 1, grid.internal_x_edges.size + 1
        hat = "momentum under the edge's hat function"
        found = {
            "force_path": moments((), "L/c", "integral of k mu dl", "emitted"),
            "shell_path": moments((n,), "R", "path in the shell", "emitted"),
            "internal": moments((n, m), "R", "path in the shell and the bin of x", "emitted"),
            "internal_total": moments((m,), "R", "path in the bin of x", "emitted"),
            "edge_force": moments((n + 1,), "L/c", hat, "emitted"),
        }
        if grid.impact_edges is not None and grid.annulus_edges is not None:
            text = "[escaped in the bin of impact parameter]"
            found["impact"] = moments((grid.impact_edges.size - 1,), "1", text, "escaped")
            shape = (grid.x_lab_edges.size + 1, grid.annulus_edges.size - 1)
            text = "[escaped in the bin of x_lab and the annulus]"
            found["impact_spectrum"] = moments(shape, "1", text, "escaped")
        return found

    @classmethod
    def omitted(cls, settings: Settings, grid: Grid) -> dict[str, str]:
        reasons: dict[str, str] = {}
        if settings.acceleration == "jumps":
            reasons["force_multiplier_path"] = "jumps do not follow the flights that it sums"
        if grid.impact_edges is None and settings.annuli != 0:
            reason = "some of its photons are from format 1, with no tallies of impact parameter"
            reasons |= dict.fromkeys(_IMPACT, reason)
        return reasons

    def energy_density(self) -> Histogram:
        edges = self.grid.radial_edges
        return histogram(self.per("emitted", self.sums["shell_path"]), _volumes(edges), edges)

    def force_density(self) -> Estimate[Array]:
        force = self.per("emitted", self.sums["edge_force"])
        volumes = _hat_volumes(self.grid.radial_edges, self.model.inner_radius)
        return force.scaled(1 / np.where(volumes > 0, volumes, np.inf))

    def mean_intensity(self) -> Estimate[Array]:
        cells = np.outer(_volumes(self.grid.radial_edges), np.diff(self.grid.internal_x_edges))
        path = self.per("emitted", self.sums["internal"][:, :, 1:-1])
        return path.scaled(1 / (4 * math.pi * cells))

    def internal_spectrum(self) -> Spectrum:
        path = self.sums["internal_total"]
        light = self.light("emitted", path, self.grid.internal_x_edges)
        joined = overlap(self.whole("path")[1], path)
        return light._replace(joined=joined, unit=3 / (4 * math.pi) ** 2).spectrum("comoving")

    def nested(self) -> NestedClouds:
        model, edges = self.model, self.grid.radial_edges
        radius, (tau0, w) = edges[1:], cloud_tracks(model, edges)
        empty = (tau0 == 0) & (radius <= self._first_dust())
        emitted = model.emitted_spectrum
        one_colour = emitted.shape == "line_centre" and emitted.shares == (1,)

        def mean(name: str) -> Estimate[Array]:
            row = QUANTITIES[name]
            assert row.mean is not None
            # Nothing can happen to a photon in an empty cloud, but its colour is still drawn.
            exact = row.exact(model) | (empty & (name != "red_fraction" or one_colour))
            sample = Sample(row.mean, self.sums[row.mean.tally], self.sums[row.mean.per], exact)
            return sample.estimate(biased=self.biased)

        return NestedClouds(
            radius=radius,
            tau0=tau0,
            w=w,
            escape_fraction=mean("escape_fraction"),
            trapping_time=mean("trapping_time").scaled(1 / radius),
            force_multiplier=mean("force_multiplier"),
            n_scatterings=mean("n_scatterings"),
            characteristic_radius=mean("characteristic_radius").scaled(1 / radius),
            red_fraction=mean("red_fraction"),
        )

    def surface_brightness(self) -> Histogram:
        fine, annuli = self._impact_edges()
        joined = np.add.reduceat(self.sums["impact"], np.searchsorted(fine, annuli[:-1]), axis=1)
        return per_area(self.per("emitted", joined), annuli)

    def enclosed_fraction(self, b: ArrayLike) -> Estimate[Any]:
        radii = impact_parameter(b, self.model)
        exact = (radii == 0) | (radii >= 1)
        return enclosed_share(self._within(radii), self.whole("escaped"), exact, self.biased)

    def impact_spectra(self) -> Spectra:
        annuli = self._impact_edges()[1]
        return self.lab_spectra(self.sums["impact_spectrum"], np.pi * np.diff(annuli**2), annuli)

    def aperture_spectrum(self, b: ArrayLike, inner: ArrayLike) -> Spectrum:
        low, high = (impact_parameter(radius, self.model) for radius in (inner, b))
        if low.ndim or high.ndim or low >= high:
            raise InputError(f"an aperture needs one radius b above inner, not {high} and {low}")
        annuli = self._impact_edges()[1]
        whole, part = (np.diff(self._within(at)[0]) for at in (annuli, annuli.clip(low, high)))
        inside = self.sums["impact_spectrum"] @ (part / np.where(whole > 0, whole, 1))
        return self.light("emitted", inside, self.grid.x_lab_edges).spectrum(axis="velocity")

    def _within(self, radii: Array) -> Array:
        return within(radii, self._impact_edges()[0], self.sums["impact"].cumsum(axis=1))

    def _impact_edges(self) -> tuple[Array, Array]:
        assert self.grid.impact_edges is not None and self.grid.annulus_edges is not None
        return self.grid.impact_edges, self.grid.annulus_edges

    def _first_dust(self) -> float:
        """The radius at which a table's own dust begins."""
        cells = layers_of(self.model)
        if cells.dust is None or not cells.dust.any():
            return 1.0
        return float(cells.edges[cells.dust.any(axis=1).argmax()])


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
