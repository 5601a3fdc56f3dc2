"""A result in the units of a telescope."""

import math
import os
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError, warn
from gmcrt.results import Result
from gmcrt.results.estimate import Estimate, Histogram
from gmcrt.results.observers import Cube, Image
from gmcrt.support.arrays import Array, non_negative
from gmcrt.support.messages import quote, show
from gmcrt.telescope import fits
from gmcrt.telescope.arguments import Arguments, place
from gmcrt.telescope.blur import SIGMA_PER_FWHM, conserving, detector_edges
from gmcrt.telescope.psf import PSF
from gmcrt.telescope.scene import Scene

_LSF_MARGIN = 5.0  # standard deviations
_MOST_VOXELS = 2**27  # of which several copies are held at once
_WORTH_A_WARNING = 0.01  # of the light, if it is outside the run's bins


def observe(
    result: Result,
    observer: int | None = None,
    *,
    redshift: object = None,
    luminosity: object = None,
    radius: object = None,
    distance: object = None,
    cosmology: object = None,
    igm: object = None,
    psf_fwhm: object = None,
    moffat_beta: object = None,
    pixel_scale: object = None,
    resolving_power: object = None,
    wavelength_step: object = None,
    ra: object = None,
    dec: object = None,
) -> "Observation":
    """Place a result at a redshift, and look at it through the IGM and an instrument.

    A number may be a Quantity, or text such as "3 kpc".

    Args:
        result: Without observers, it gives the spectrum averaged over directions, and for a sphere
            also the radial profile and apertures.
        observer: The index of one of `result.observers`, which is needed if there are several.
        redshift: Left out, that of a Hubble-flow model, or unless a `distance` is given, that of
            the snapshot that the mesh came from.
        luminosity: Of the source, in erg/s. Left out, the model's.
        radius: R in proper cm, for a model that has none.
        distance: The luminosity distance in cm, in place of the cosmology's.
        cosmology: One of astropy's, or its name. Left out, Planck18 or a Hubble-flow model's own.
        igm: The transmission of the IGM, as anything that `Transmission.of` takes.
        psf_fwhm: Full width at half maximum of the PSF, in arcseconds.
        moffat_beta: The PSF is a Moffat profile with this index. Left out, it is Gaussian.
        pixel_scale: The side of a pixel in arcseconds. Left out, the run's, or a multiple of it.
        resolving_power: λ over the FWHM of a Gaussian line-spread function.
        wavelength_step: In observed Å. Left out, the run's, or a multiple of it.
        ra, dec: Of the middle of the image in a FITS file, in degrees. Left out, 180 and 0.
    """
    if not isinstance(result, Result):
        raise InputError(f"observe takes a result and an observer's index, not {quote(result)}")
    arguments = Arguments(
        observer=observer,
        redshift=redshift,
        luminosity=luminosity,
        radius=radius,
        distance=distance,
        cosmology=cosmology,
        igm=igm,
        psf_fwhm=psf_fwhm,
        moffat_beta=moffat_beta,
        pixel_scale=pixel_scale,
        resolving_power=resolving_power,
        wavelength_step=wavelength_step,
        ra=ra,
        dec=dec,
    )
    return Observation(result, arguments)


def _index(observer: int | None, count: int) -> int | None:
    if observer is None and count < 2:
        return 0 if count else None
    if observer is not None and -count <= observer < count:
        return observer % count
    if not count:
        raise InputError("this result has no observers; run it with the key observers")
    raise InputError(f"choose an observer from 0 to {count - 1}, not {quote(observer)}")


class Observation:
    """What `observe` gives. Wavelengths are observed, in vacuum, and angles are in arcseconds.

    The grids grow by a margin that holds the wings of the PSF and of the line-spread function.
    Errors are the Monte Carlo errors of each bin, and smoothing correlates neighbours.

    Attributes:
        result, observer: What is observed, and the observer's index or None.
        placement: Its `redshift`, `luminosity`, `luminosity_distance` and `angular_radius`.
        arguments: Those of `observe`, in its units.
    """

    def __init__(self, result: Result, arguments: Arguments) -> None:
        self.result, self.arguments = result, arguments
        self.observer = _index(arguments.observer, len(result.observers))
        self.placement = place(result.model, arguments)
        seen = None if self.observer is None else result.observers[self.observer]
        self._scene = Scene(result, seen)
        self._biased = self._scene.escape_fraction.biased

    def __repr__(self) -> str:
        return f"<Observation at z = {show(self.placement.redshift)}: {self.flux} erg/s/cm²>"

    @property
    def line_wavelength(self) -> float:
        """Where the line centre is seen, in Å."""
        return float(self._wavelengths(np.zeros(1))[0])

    @property
    def flux(self) -> Estimate[float]:
        """In erg/s/cm², from all of the sky and all wavelengths."""
        if self.arguments.igm is None:
            return self._scene.escape_fraction.scaled(self.placement.bare_flux)
        passed = np.pad(self._passed(self._scene.spectrum.edges), 1, mode="edge")
        found = self._scene.in_bins(passed[None]).estimate(self.placement.bare_flux)
        return Estimate(*found, biased=self._biased)[0]

    @cached_property
    def spectrum(self) -> Histogram:
        """In erg/s/cm²/Å, from all of the sky."""
        self._warn_of_losses(velocity=True)
        edges, matrix = self._spectrograph(self._scene.spectrum.edges)
        light = self._scene.in_bins(np.pad(matrix, ((0, 0), (1, 1))))
        found = light.estimate(self.placement.bare_flux / np.diff(edges))
        return Histogram(*found, edges, biased=self._biased)

    @cached_property
    def image(self) -> Image:
        """The surface brightness in erg/s/cm²/arcsec², at all wavelengths."""
        columns, rows = self._pixel_edges(planes=1)
        self._warn_of_losses(field=True, velocity=self.arguments.igm is not None)
        collapse = self._collapse(self._scene.spectrum.edges)
        area = (columns[1] - columns[0]) * (rows[1] - rows[0])
        value, error = self._in_pixels(collapse, columns, rows, 1 / area)
        return Image(value[0], error[0], columns, rows, biased=self._biased)

    @cached_property
    def cube(self) -> Cube:
        """In erg/s/cm²/Å in each pixel."""
        edges, matrix = self._spectrograph(self._scene.spectrum.edges)
        columns, rows = self._pixel_edges(planes=len(matrix))
        self._warn_of_losses(field=True, velocity=True)
        found = self._in_pixels(matrix, columns, rows, 1 / (edges[1] - edges[0]))
        return Cube(*found, columns, rows, edges, biased=self._biased)

    def aperture_spectrum(self, radius: ArrayLike, inner: ArrayLike = 0.0) -> Histogram:
        """In erg/s/cm²/Å, between two radii in arcseconds, with the losses to the PSF."""
        radii = [non_negative("radius", edge, "arcsec") for edge in (inner, radius)]
        if radii[0].ndim or radii[1].ndim or radii[0] >= radii[1]:
            raise InputError(f"an aperture needs one radius above inner, not {quote(radius)}")
        edges, matrix = self._spectrograph(self._scene.circle_velocities)
        value, error = self._in_rings(matrix, np.array(radii), 1 / (edges[1] - edges[0]))
        return Histogram(value[:, 0], error[:, 0], edges, biased=self._biased)

    def radial_profile(self, edges: ArrayLike | None = None) -> Histogram:
        """The surface brightness in erg/s/cm²/arcsec², in rings with these edges in arcseconds.

        Left out, they are the run's rings, stretched to hold the wings of the PSF.
        """
        if edges is None:
            own, scale = self._scene.ring_edges, self.placement.angular_radius
            radii = own * scale * (1 + self._psf.margin / own[-1])
        else:
            radii = non_negative("edges", edges, "arcsec")
        if radii.ndim != 1 or not 2 <= radii.size <= 1025 or np.any(np.diff(radii) <= 0):
            raise InputError(f"edges must be 2 to 1025 rising radii, not {quote(edges)}")
        collapse = self._collapse(self._scene.circle_velocities)
        value, error = self._in_rings(collapse, radii, 1 / (math.pi * np.diff(radii**2)))
        return Histogram(value[0], error[0], radii, biased=self._biased)

    def write_fits(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the cube, the image and the spectrum, each with its variance and its WCS.

        Without observers there is only the spectrum.
        """
        fits.check_path(path, overwrite)
        centre = self.arguments.ra, self.arguments.dec
        pictures = None if self.observer is None else (self.cube, self.image)
        fits.write(
            path, self._cards(), self.spectrum, pictures, centre, self.line_wavelength, overwrite
        )

    def _cards(self) -> dict[str, tuple[Any, str]]:
        at, instrument, result = self.placement, self.arguments, self.result
        cards = {
            "LINE": (result.model.line, "Resonance line"),
            "REDSHIFT": (at.redshift, "Of the model's rest frame"),
            "LUMIN": (at.luminosity, "[erg/s] Of the source"),
            "LUMDIST": (at.luminosity_distance, "[cm] Luminosity distance"),
            "COSMO": (at.cosmology or None, "Cosmology"),
            "RADIUS": (at.radius, "[cm] Proper radius R of the model"),
            "PHOTONS": (result.photons, "Photons simulated"),
            "BIASED": (self._biased, "Whether core skipping distorts the flux"),
            "PSFFWHM": (instrument.psf_fwhm, "[arcsec] FWHM of the PSF"),
            "PSFBETA": (instrument.moffat_beta, "Index of the Moffat PSF"),
            "SPECRES": (instrument.resolving_power, "Resolving power"),
            "IGM": (self.arguments.igm is not None, "Whether a transmission curve is applied"),
        }
        if self.observer is None:
            return cards
        seen = self._scene.observer
        for axis, towards, up in zip("XYZ", seen.direction, seen.up, strict=True):
            cards[f"TOWARDS{axis}"] = (float(towards), "Unit vector to the observer")
            cards[f"NORTH{axis}"] = (float(up), "Unit vector that is north")
        for key, share, what in (
            ("LOSTFOV", seen.outside_field, "field"),
            ("LOSTVEL", seen.outside_velocity_range, "velocity range"),
        ):
            cards[key] = (None if math.isnan(share) else share, f"Share outside the run's {what}")
        return cards

    @cached_property
    def _psf(self) -> PSF:
        """In R."""
        fwhm = (self.arguments.psf_fwhm or 0.0) / self.placement.angular_radius
        beta = self.arguments.moffat_beta
        return PSF.gaussian(fwhm) if beta is None else PSF.moffat(fwhm, beta)

    def _wavelengths(self, velocities: Array) -> Array:
        rest = self.result.model.transition.wavelength_from_velocity(velocities)
        return rest * (1 + self.placement.redshift)

    def _passed(self, velocities: Array) -> Array:
        if self.arguments.igm is None:
            return np.ones(velocities.size - 1)
        return self.arguments.igm.mean(velocities, self.result.model.transition)

    def _collapse(self, velocities: Array) -> Array | None:
        return None if self.arguments.igm is None else self._passed(velocities)[None]

    def _spectrograph(self, velocities: Array) -> tuple[Array, Array]:
        """The edges in wavelength, and the matrix that fills them from these velocity bins."""
        old = self._wavelengths(velocities)
        fwhm = (old[1:] + old[:-1]) / 2 / (self.arguments.resolving_power or math.inf)
        margin = _LSF_MARGIN * SIGMA_PER_FWHM * fwhm[-1]
        step = self.arguments.wavelength_step
        edges = detector_edges(old, fwhm[0], margin, step, "wavelength_step")
        return edges, conserving(old, edges, SIGMA_PER_FWHM * fwhm) * self._passed(velocities)

    def _pixel_edges(self, planes: int) -> tuple[Array, Array]:
        own, scale = self._scene.observer.image, self.placement.angular_radius
        blur = self._psf.fwhm * scale, self._psf.margin * scale
        columns, rows = (
            detector_edges(edges * scale, *blur, self.arguments.pixel_scale, "pixel_scale")
            for edges in (own.column_edges, own.row_edges)
        )
        if (voxels := planes * (rows.size - 1) * (columns.size - 1)) > _MOST_VOXELS:
            raise InputError(
                f"this would have {show(float(voxels))} bins, and the most is "
                f"{show(float(_MOST_VOXELS))}; give a larger pixel_scale or wavelength_step"
            )
        return columns, rows

    def _in_pixels(
        self, spectral: Array | None, columns: Array, rows: Array, factor: float
    ) -> tuple[Array, Array]:
        scale = self.placement.angular_radius
        light = self._scene.in_pixels(spectral, rows / scale, columns / scale, self._psf)
        return light.estimate(self.placement.bare_flux * factor)

    def _in_rings(
        self, spectral: Array | None, edges: Array, factor: Array | float
    ) -> tuple[Array, Array]:
        if not self._scene.is_isotropic:
            self._warn_of_losses(field=True, velocity=spectral is not None)
        light = self._scene.in_rings(spectral, edges / self.placement.angular_radius, self._psf)
        return light.estimate(self.placement.bare_flux * factor)

    def _warn_of_losses(self, *, field: bool = False, velocity: bool = False) -> None:
        spectrum, total = self._scene.spectrum, self._scene.escape_fraction.value
        if not total and self.observer is not None:
            warn("no light reached this observer, so what it sees is empty: run more photons")
        beyond = spectrum.underflow.value + spectrum.overflow.value
        if velocity and beyond > _WORTH_A_WARNING * total:
            warn(f"{beyond / total:.1%} of the light is outside the run's range of velocity")
        if field and (outside := self._scene.observer.outside_field) > _WORTH_A_WARNING:
            warn(f"{outside:.1%} of the light is outside the run's field_of_view")
