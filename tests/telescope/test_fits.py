"""The FITS file, as other programs read it."""

import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.wcs import WCS

from gmcrt import InputError
from gmcrt.telescope import observe
from support.made_boxes import made_box
from support.made_views import box, peels, point, seen

MUSE = {"psf_fwhm": 0.7, "pixel_scale": 0.2, "resolving_power": 3000, "wavelength_step": 0.6}
CENTRE = SkyCoord(53.16, -67.78, unit="deg")
FLUX_DENSITY = u.erg / u.s / u.cm**2 / u.AA
WAVELENGTH = 1215.67 * 4.1 / (1 - 100 / 299792.458)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A point 0.4 R to the right, which is west, 4/15 R to the north, and 100 km/s to the red."""
    path = tmp_path_factory.mktemp("fits") / "cube.fits"
    found = observe(seen(point(10, 0.4, 4 / 15, 100)), redshift=3.1, ra=53.16, dec=-67.78, **MUSE)
    found.write_fits(path)
    return path, found


def centroid(values):
    """In pixels, in FITS order."""
    return [np.average(index, weights=values) for index in np.indices(values.shape)[::-1]]


def check_place(where, found):
    east, north = (offset.arcsec for offset in CENTRE.spherical_offsets_to(where))
    radius = found.placement.angular_radius
    assert (east, north) == pytest.approx((-0.4 * radius, 4 / 15 * radius), abs=1e-4)


def test_astropy_finds_the_source(written):
    path, found = written
    with warnings.catch_warnings(action="error"), fits.open(path, checksum=True) as file:
        file.verify("exception")
        cube, image, spectrum = (file[name] for name in ("DATA", "IMAGE", "SPECTRUM"))
        where, wavelength = WCS(cube.header).pixel_to_world(*centroid(cube.data))
        check_place(where, found)
        check_place(WCS(image.header).pixel_to_world(*centroid(image.data)), found)
        alone = WCS(spectrum.header).pixel_to_world(*centroid(spectrum.data))
        assert [wavelength.to_value("AA"), alone.to_value("AA")] == pytest.approx(
            [WAVELENGTH] * 2, abs=1e-3
        )
        assert u.Unit(cube.header["BUNIT"], format="fits") == FLUX_DENSITY
        assert u.Unit(file["STAT"].header["BUNIT"], format="fits") == FLUX_DENSITY**2
        assert u.Unit(image.header["BUNIT"], format="fits") == FLUX_DENSITY * u.AA / u.arcsec**2
        assert file[0].header["REDSHIFT"] == 3.1 and file[0].header["COSMO"] == "Planck18"


def test_spectral_cube_finds_the_source(written):
    path, found = written
    cube = pytest.importorskip("spectral_cube").SpectralCube.read(path, hdu="DATA")
    weights = cube.unmasked_data[:]
    wavelength, dec, ra = (np.average(axis, weights=weights.value) for axis in cube.world[:])
    check_place(SkyCoord(ra, dec), found)
    assert wavelength.to_value("AA") == pytest.approx(WAVELENGTH, abs=1e-3)
    flux = (weights.sum() * np.diff(cube.spectral_axis)[0]).to_value("erg/(s cm2)")
    assert flux / found.flux.value == pytest.approx(1)
    velocities = cube.with_spectral_unit(u.km / u.s, "optical").spectral_axis.value
    mean = np.average(velocities, weights=weights.value.sum(axis=(1, 2)))
    assert mean == pytest.approx(100, abs=0.1)


def test_variances_are_kept_and_files_are_not_lost(tmp_path):
    found, path = observe(seen(peels(50, 1)), redshift=6), tmp_path / "cube.fits"
    path.write_text("precious")
    with pytest.raises(InputError, match="exists"):
        found.write_fits(path)
    with pytest.raises(InputError, match="must end in"):
        found.write_fits(tmp_path / "result.h5")
    assert path.read_text() == "precious"
    found.write_fits(path, overwrite=True)
    parts = {"STAT": found.cube, "IMAGE_STAT": found.image, "SPECTRUM_STAT": found.spectrum}
    for name, part in parts.items():
        assert part.error.any() and np.array_equal(fits.getdata(path, name), part.error**2)


def test_without_observers_there_is_the_mean_spectrum(tmp_path):
    observe(made_box(box()), redshift=3).write_fits(tmp_path / "spectrum.fits")
    with fits.open(tmp_path / "spectrum.fits") as file:
        assert [part.name for part in file] == ["PRIMARY", "SPECTRUM", "SPECTRUM_STAT"]
