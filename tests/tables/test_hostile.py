"""Tables of the kinds that fuzzing finds. Each is read or refused, with no other noise."""

import numpy as np
import pytest
from astropy import units
from astropy.io import fits
from astropy.table import Table

from gmcrt import InputError, read_spectrum
from gmcrt.profile import read_profile
from gmcrt.tables.spectral import as_source_table

pytestmark = pytest.mark.filterwarnings("error")

HUGE = "10**999999999 m"
UNSOUND = ["1e999 pc", "sqrt(-1) km", "0e0 km", "cm^-155", "km,km", HUGE, "10+999999999 m"]


@pytest.fixture
def write(tmp_path):
    def write(header, *rows):
        (tmp_path / "table.txt").write_text("\n".join([header, *rows]), encoding="utf-8")
        return tmp_path / "table.txt"

    return write


def pixels(row):
    return [row.format(i) for i in range(9)]


@pytest.mark.parametrize("unit", UNSOUND)
def test_a_unit_of_no_usable_size_is_refused(write, unit):
    with pytest.raises(InputError, match="not a known unit of radius"):
        read_profile(write(f"r [{unit}];n", "0;1", "1;1"))
    with pytest.raises(InputError, match="no unit of wavelength"):
        as_source_table(write(f"wave [{unit}];flux", "1;1", "2;1"))
    with pytest.raises(InputError, match="does not go with the flux"):
        read_spectrum(write(f"v;flux [{unit}];err [1e1 km]", *pixels("{};1;1")))


def test_a_magnitude_has_no_variance(write):
    with pytest.raises(InputError, match="does not go with the flux"):
        read_spectrum(write("v,flux [mag(Jy)],ivar [m]", *pixels("{},1,1")))


def test_astropy_does_not_warn_of_the_slashes_in_a_flux_unit(write):
    header = "v,flux [erg/s/cm2/Angstrom],err [erg/s/cm2/nm]"
    assert read_spectrum(write(header, *pixels("{},1,20"))).error == pytest.approx(2)


def test_a_unit_among_the_metadata_may_be_anything():
    table = Table({"v": [0, 1], "flux": [1, 1]})
    table["v"].meta["unit"] = [3]
    with pytest.raises(InputError, match="no unit of velocity"):
        as_source_table(table)


def test_a_huge_power_is_not_left_to_astropy(tmp_path):
    table = Table({"r": [0, 1] * units.lyr, "n": [1, 1]})
    table.write(tmp_path / "gas.ecsv")
    (tmp_path / "gas.ecsv").write_text((tmp_path / "gas.ecsv").read_text().replace("lyr", HUGE))
    extension = fits.BinTableHDU(table)
    extension.columns["r"].unit = HUGE
    extension.writeto(tmp_path / "gas.fits")
    table["r"].unit = units.def_unit(HUGE)
    table.write(tmp_path / "gas.h5", path="gas", serialize_meta=True)
    for name in ("gas.ecsv", "gas.fits", "gas.h5"):
        with pytest.raises(InputError, match="too large a power"):
            read_profile(tmp_path / name)


def test_unknown_words_are_not_left_to_astropy(write, monkeypatch):
    asked = []
    monkeypatch.setattr(
        "difflib.get_close_matches", lambda word, *_, **__: asked.append(word) or []
    )
    lines = [f"# v slow{letter}" for letter in "abcdefgh"]
    assert read_spectrum(write(*lines, "v flux err", *pixels("{} 1 1"))).is_velocity
    assert not asked


def test_a_remark_begins_after_the_last_quote(write):
    table = read_profile(write("r[pc] n", '0 "1" # one', "1 2" + " #" * 9000))
    assert np.array_equal(table.density, [1, 2])


def test_no_pixel_at_all(write):
    with pytest.raises(InputError, match="only 0 of 0 pixels"):
        read_spectrum(write("|  v|  f|err|mask|", "|int|int|int| int|"))


@pytest.mark.parametrize(("axis", "row"), [("wave_vac [km]", "1.7{}e308"), ("vac_loglam", "400{}")])
def test_a_wavelength_that_overflows_is_refused(write, axis, row):
    with pytest.raises(InputError, match="too large for a number"):
        read_spectrum(write(f"{axis},flux,err", *pixels(f"{row},1,1")))


def test_a_flux_or_density_that_overflows_is_refused(write):
    with pytest.raises(InputError, match="too large to be turned into photons"):
        as_source_table(write("wave,f_lambda", "1e-300,1e308", "1e308,1e308"))
    with pytest.raises(InputError, match="density must be from"):
        read_profile(write("r[pc],n_H,x_HI", "0,1e999,0", "1,1,1"))
