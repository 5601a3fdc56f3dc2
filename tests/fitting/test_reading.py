"""Spectra as observers keep them."""

import numpy as np
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS

from gmcrt import InputError, InputWarning, read_spectrum

pytestmark = pytest.mark.filterwarnings("error::gmcrt.InputWarning")

WAVE = 5000 + 1.25 * np.arange(12)
FLUX = np.array([0.5, -1, 2, 9, 30, 41, 22, 8, 3, 1, 0.25, -0.5])
ERROR = np.linspace(2, 4, 12)


def text(tmp_path, head, *columns, separator=" "):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    path = tmp_path / "line.txt"
    path.write_text("\n".join([head, *rows]), encoding="utf-8")
    return path


def images(tmp_path, cards, **extensions):
    hdus = [fits.ImageHDU(data, name=name) for name, data in extensions.items()]
    primary = fits.PrimaryHDU(FLUX, fits.Header(cards))
    fits.HDUList([primary, *hdus]).writeto(tmp_path / "line.fits")
    return tmp_path / "line.fits"


def check(spectrum, axis=WAVE, masked=()):
    good = ~np.isin(np.arange(12), masked)
    assert spectrum.axis == pytest.approx(axis, rel=1e-9)
    assert spectrum.flux[good] == pytest.approx(FLUX[good])
    assert spectrum.error[good] == pytest.approx(ERROR[good])
    assert np.isnan(spectrum.flux[~good]).all() and np.isnan(spectrum.error[~good]).all()


@pytest.mark.parametrize(
    ("head", "columns", "separator"),
    [
        ("", (WAVE, FLUX, ERROR), " "),
        ("", (WAVE[::-1], FLUX[::-1], ERROR[::-1]), ","),
        ("wave_vac [nm],flux,variance", (WAVE / 10, FLUX, ERROR**2), ","),
        ("# in vacuum\n# ivar F_lambda lambda_um", (ERROR**-2, FLUX, WAVE / 1e4), " "),
        ("Wavelength (Å, vacuum);Flux;Flux error", (WAVE, FLUX, ERROR), ";"),
        (
            "vacuum_wavelength\tflux\te_flux\nAngstrom\terg/s/cm2/A\terg/s/cm2/A",
            (WAVE, FLUX, ERROR),
            "\t",
        ),
        ("wave_vac,flux [1e-17 erg/s],err [1e-18 erg/s]", (WAVE, FLUX, 10 * ERROR), ","),
        ("# vacuum\nloglam,flux,ivar", (np.log10(WAVE), FLUX, ERROR**-2), ","),
    ],
)
def test_text(tmp_path, head, columns, separator):
    check(read_spectrum(text(tmp_path, head, *columns, separator=separator)))


def test_a_velocity_axis(tmp_path):
    velocity = 30.0 * np.arange(-6, 6)
    head = "# velocity intensity intensity_error\n# m/s arbitrary_units arbitrary_units"
    spectrum = read_spectrum(text(tmp_path, head, 1000 * velocity, FLUX, ERROR))
    check(spectrum, velocity)
    assert spectrum.is_velocity and spectrum.velocity() == pytest.approx(velocity)


def test_every_kind_of_bad_pixel_is_masked(tmp_path):
    flux, ivar, mask = FLUX.astype(object), ERROR**-2, np.arange(12) == 7
    flux[[1, 10]], ivar[3] = ("nan", ""), 0
    path = text(tmp_path, "wave_vac,flux,ivar,mask", WAVE, flux, ivar, mask, separator=",")
    check(read_spectrum(path), masked=(1, 3, 7, 10))
    error = np.where(np.arange(12) == 2, -99, ERROR)
    with pytest.warns(InputWarning, match="error is not positive: 1"):
        check(
            read_spectrum({"wave_vac": WAVE, "f": FLUX, "err": error, "good": ~mask}), masked=(2, 7)
        )


@pytest.mark.parametrize("name", ["line.ecsv", "line.fits"])
def test_tables_with_units_and_masks(tmp_path, name):
    unit = u.Unit("1e-20 erg / (s cm2 Angstrom)")
    variance = (ERROR * unit).to("W / (m2 nm)") ** 2
    table = Table({"WAVE_VAC": WAVE / 10 * u.nm, "FLUX": FLUX * unit, "VAR": variance}, masked=True)
    table["FLUX"].mask[4] = True
    table.write(tmp_path / name)
    check(read_spectrum(tmp_path / name), masked=[4])
    check(read_spectrum(table), masked=[4])


def test_a_table_whose_one_row_holds_the_arrays(tmp_path):
    table = Table({"WAVE": [WAVE], "FLUX": [FLUX], "ERR": [ERROR], "QUAL": [np.arange(12) // 11]})
    table.write(tmp_path / "line.fits")
    check(read_spectrum(tmp_path / "line.fits", air=False), masked=[11])


@pytest.mark.parametrize(
    "cards",
    [
        {"CTYPE1": "WAVE", "CUNIT1": "nm", "CRVAL1": 500.25, "CDELT1": 0.125, "CRPIX1": 3},
        {"CTYPE1": "WAVE-LOG", "CUNIT1": "Angstrom", "CRVAL1": 5e3, "CD1_1": 9.0, "CRPIX1": 2},
        {"CTYPE1": "AWAV", "CUNIT1": "Angstrom", "CRVAL1": 5e3, "CDELT1": 1.25, "CRPIX1": 1},
    ],
    ids=lambda cards: cards["CTYPE1"],
)
def test_images_agree_with_wcslib(tmp_path, cards):
    wcs = WCS(fits.Header(cards))
    if cards["CTYPE1"] == "AWAV":
        wcs.wcs.sptr("WAVE-???")
    expected = wcs.wcs_pix2world(np.arange(12), 0)[0] * 1e10
    spectrum = read_spectrum(images(tmp_path, cards, STAT=ERROR**2))
    # Formulas for the refractive index of air differ by this much, which is 0.1% of its effect.
    assert spectrum.axis == pytest.approx(expected, rel=3e-7 if "AWAV" in cards.values() else 1e-12)
    assert spectrum.error == pytest.approx(ERROR)


def test_an_iraf_image_asks_about_air_and_errors(tmp_path):
    cards = {"CTYPE1": "LINEAR", "CRVAL1": 3.7, "CD1_1": 1e-4, "CRPIX1": 1, "DC-FLAG": 1}
    path = images(tmp_path, cards | {"WAT1_001": "wtype=linear label=Wavelength units=angstroms"})
    with pytest.raises(InputError, match="no error column"):
        read_spectrum(path)
    with pytest.raises(InputError, match="--air, --vacuum"):
        read_spectrum(path, error=2)
    spectrum = read_spectrum(path, error=2, air=False)
    assert spectrum.axis == pytest.approx(10 ** (3.7 + 1e-4 * np.arange(12)))
    assert set(spectrum.error) == {2}


def test_air_is_converted_and_never_guessed(tmp_path):
    vacuum = read_spectrum((WAVE, FLUX, ERROR), air=True).axis
    assert vacuum - WAVE == pytest.approx(1.397, abs=0.003)
    check(read_spectrum(text(tmp_path, "wave_air flux err", WAVE, FLUX, ERROR)), vacuum)
    with pytest.warns(InputWarning, match="taken to be in vacuum"):
        check(read_spectrum(text(tmp_path, "# airmass 1.2\nwave flux err", WAVE, FLUX, ERROR)))


def test_columns_names_what_the_file_does_not(tmp_path):
    path = text(tmp_path, "# a b c d", WAVE / 10, 0 * FLUX, ERROR**2, FLUX)
    check(read_spectrum(path, columns="wavelength [nm],-,variance,flux"))


@pytest.mark.parametrize(
    ("head", "columns", "cause"),
    [
        ("# wavelengths are in air", (WAVE, FLUX, ERROR), "may be in air, since line 1"),
        ("# the third is the variance", (WAVE, FLUX, ERROR), "line 1 says 'variance'"),
        (
            "# in nm, vacuum\nwave flux err",
            (WAVE, FLUX, ERROR),
            "has no unit, and line 1 says 'nm'",
        ),
        ("", (WAVE - 5005, FLUX, ERROR), "if the axis is a velocity"),
        ("", (WAVE, FLUX, ERROR, ERROR), "no header"),
        ("", (np.roll(WAVE, 4), FLUX, ERROR), "line 6: the wavelength repeats or turns back"),
        ("", (WAVE, FLUX, 0 * ERROR), "only 0 of 12 pixels"),
        ("wave flux weight", (WAVE, FLUX, ERROR), "no error column"),
        ("wave flux err sigma", (WAVE, FLUX, ERROR, ERROR), "could both be the error"),
        ("wave[K] flux err", (WAVE, FLUX, ERROR), "no unit of wavelength"),
        ("v flux[Jy] err[erg/s]", (WAVE, FLUX, ERROR), "does not go with the flux"),
        ("v flux err mask", (WAVE, FLUX, ERROR, 1 * (FLUX > 0)), "would mask most pixels"),
    ],
)
def test_doubts_are_refused(tmp_path, head, columns, cause):
    with pytest.raises(InputError, match=f"line.txt: .*{cause}"):
        read_spectrum(text(tmp_path, head, *columns))


def test_pixels_do_not_stretch_into_a_gap():
    velocity = 10.0 * np.r_[0:6, 20:26]
    spectrum = read_spectrum({"v": velocity, "flux": FLUX, "error": ERROR})
    assert np.diff(spectrum.bounds, axis=0)[0] == pytest.approx(10, rel=1e-3)


def test_measures_at_a_redshift_that_misses_the_data_are_warned_of():
    spectrum = read_spectrum((WAVE, FLUX, ERROR), air=False)
    assert abs(spectrum.measures(5006.25 / 1215.67 - 1).blue_peak.value) < 50
    with pytest.warns(InputWarning, match="at redshift 0, Lyα is"):
        spectrum.measures()
