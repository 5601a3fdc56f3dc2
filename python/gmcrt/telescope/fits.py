"""A mock observation as a FITS file, laid out as MUSE's cubes are."""

# mypy: disable-error-code="import-untyped"

import os
from collections.abc import Mapping
from typing import Any

from gmcrt.errors import InputError
from gmcrt.results.estimate import Estimate, Histogram
from gmcrt.results.observers import Cube, Image
from gmcrt.results.sums import package_version
from gmcrt.support.arrays import Array
from gmcrt.support.files import check_writable, replacing

SUFFIXES = (".fits", ".fit", ".fts")

_FLUX_DENSITY, _BRIGHTNESS = "erg / (s cm2 Angstrom)", "erg / (s cm2 arcsec2)"
_DEGREE = 3600  # arcseconds


def check_path(path: str | os.PathLike[str], overwrite: bool) -> None:
    """Refuse a name that cannot be written, before the work is done."""
    if not os.fspath(path).lower().endswith(SUFFIXES):
        raise InputError(f"cannot write {path}: its name must end in {', '.join(SUFFIXES)}")
    check_writable(path, overwrite=overwrite)


def write(
    path: str | os.PathLike[str],
    cards: Mapping[str, tuple[Any, str]],
    spectrum: Histogram,
    pictures: tuple[Cube, Image] | None,
    centre: tuple[float, float],
    line_wavelength: float,
    overwrite: bool,
) -> None:
    """`cards` go in the primary header, but for those whose value is None."""
    from astropy.io import fits

    primary = fits.PrimaryHDU()
    primary.header["CREATOR"] = f"gmcrt {package_version()}"
    for key, (value, comment) in cards.items():
        if value is not None:
            text = isinstance(value, str)
            primary.header[key] = (ascii(value)[1:-1][:40] if text else value, comment)
    extensions = []
    if pictures is not None:
        cube, image = pictures
        axes = _sky(cube, centre) | _wavelength(3, cube.edges, line_wavelength)
        extensions += _pair("DATA", "STAT", cube, _FLUX_DENSITY, axes)
        extensions += _pair("IMAGE", "IMAGE_STAT", image, _BRIGHTNESS, _sky(image, centre))
    axes = _wavelength(1, spectrum.edges, line_wavelength)
    extensions += _pair("SPECTRUM", "SPECTRUM_STAT", spectrum, _FLUX_DENSITY, axes)
    with replacing(path, overwrite=overwrite) as temporary, temporary.open("wb") as stream:
        fits.HDUList([primary, *extensions]).writeto(stream, checksum=True)


def _pair(
    name: str, variance_name: str, data: Estimate[Array], unit: str, axes: Mapping[str, Any]
) -> list[Any]:
    """In double precision, since a variance in cgs is too small for single."""
    from astropy import units
    from astropy.io import fits

    values = fits.ImageHDU(data.value, name=name)
    variances = fits.ImageHDU(data.error**2, name=variance_name)
    for extension, power in ((values, 1), (variances, 2)):
        extension.header.update(axes)
        extension.header["BUNIT"] = (units.Unit(unit) ** power).to_string("fits")
    values.header["ERRDATA"] = (variance_name, "The extension that holds the variance")
    variances.header["SCIDATA"] = (name, "The extension whose variance this is")
    return [values, variances]


def _sky(image: Image, centre: tuple[float, float]) -> dict[str, Any]:
    """North is up and east is to the left, as on the sky."""
    across = _axis(1, "RA---TAN", "deg", -image.column_edges / _DEGREE, 0.0)
    up = _axis(2, "DEC--TAN", "deg", image.row_edges / _DEGREE, 0.0)
    return across | up | {"CRVAL1": centre[0], "CRVAL2": centre[1], "RADESYS": "ICRS"}


def _wavelength(axis: int, edges: Array, line_wavelength: float) -> dict[str, Any]:
    """WAVE is in vacuum. RESTWAV is the line at its redshift, so that velocities are offsets."""
    cards = _axis(axis, "WAVE", "Angstrom", edges, float(edges[0] + edges[1]) / 2)
    return cards | {"RESTWAV": line_wavelength * 1e-10, "SPECSYS": "BARYCENT"}


def _axis(axis: int, kind: str, unit: str, edges: Array, reference: float) -> dict[str, Any]:
    step = float(edges[-1] - edges[0]) / (edges.size - 1)
    # The first pixel is number 1, and its lower edge is at 0.5.
    pixel = round(0.5 + (reference - float(edges[0])) / step, 6)
    cards = {"CTYPE": kind, "CUNIT": unit, "CRPIX": pixel, "CRVAL": reference, "CDELT": step}
    return {f"{key}{axis}": value for key, value in cards.items()}
