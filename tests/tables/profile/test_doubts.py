"""Nothing in a table is dropped or assumed in silence."""

import numpy as np
import pytest
from astropy import units
from astropy.io import fits
from astropy.table import Table
from astropy.utils.masked import Masked

from gmcrt import InputError, InputWarning, Model, Profile
from gmcrt.profile import read_profile

pytestmark = pytest.mark.filterwarnings("error")

GAS = {"r [pc]": [0, 1], "v": [0, 1]}
FRACTIONS = ["x_HI", "xHI", "f_neutral", "H_p0_fraction", "neutral fraction", "HI_frac [-]"]
STATES = [*FRACTIONS, "HI", "f_ion", "x_e", "x_HII", "log10(x_HI)", "ElectronAbundance"]
STATES += ["ne/nH", "xHI_mean", "nHI_frac", "Ionized", "x_p", "x_H", "f_atomic", "ion.frac"]
STATES += ["ion_degree", "n_HII", "HII_density"]


def read(columns):
    return Model(profile=columns, temperature=1e4).profile


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "gas.txt").write_text(text)
        return tmp_path / "gas.txt"

    return write


@pytest.mark.parametrize("name", STATES)
def test_an_ionisation_state_beside_an_unnamed_density_is_refused(name):
    with pytest.raises(InputError, match="may count all the hydrogen"):
        read(GAS | {"density": 1, name: 0.5})


@pytest.mark.parametrize(("name", "value"), [*((n, 0.25) for n in FRACTIONS), ("x_HI [%]", 25)])
def test_a_neutral_fraction_multiplies_the_total_density(name, value):
    assert read(GAS | {"n_H [m^-3]": [4e6, 8e6], name: value}).density.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"n_H": 1}, "counts all the hydrogen"),
        ({"n_H": 1, "x_e": 0.5}, "counts all the hydrogen"),
        ({"n_H": 1, "x_HI": [0.5, -4]}, "index 1: the neutral fraction must be from 0 to 1"),
    ],
)
def test_a_total_density_needs_a_neutral_fraction(columns, cause):
    with pytest.raises(InputError, match=cause):
        read(GAS | columns)


@pytest.mark.parametrize("name", ["x_HI", "n_H", "density", "pressure", "r_dm", "v_phi"])
def test_a_column_beside_the_neutral_density_is_named(name):
    with pytest.warns(InputWarning, match=f"column '{name}' is not used"):
        assert read(GAS | {"n_HI": 2, name: 0.5}).density.tolist() == [2, 2]


def test_an_unnamed_column_is_named_only_if_it_holds_something(write):
    with pytest.warns(InputWarning, match=r"column number 1 \(unnamed\) is not used"):
        read(write(",r [pc],n,v,,\n0,0,1,0,,\n1,1,1,0,,"))


def test_a_tiny_cloud_asks_for_its_unit(write):
    rows = "\n1 1e9\n10 1e7"
    with pytest.raises(InputError, match=r"radius has no unit.* only 10 cm"):
        read(write("r n" + rows))
    with pytest.warns(InputWarning, match="radius has no unit"):
        read_profile(write("r n" + rows))
    with pytest.warns(InputWarning, match="radius has no unit"):
        read({"r": [1, 10], "n": 1e9})
    with pytest.warns(InputWarning, match='as in "10 pc"'):
        Model(temperature=1e4, tau0=1, radius=10)
    assert read(write("r[cm] n" + rows)).radius[-1] == 10


def test_a_remark_on_every_row_does_not_keep_astropy_busy(write, monkeypatch):
    asked = []
    monkeypatch.setattr("gmcrt.support.units._parse", asked.append)
    read_profile(write("r[pc] n\n" + "".join(f"{i} 1 # r in zone{i}\n" for i in range(1000))))
    assert 0 < len(asked) < 200


def test_a_stored_table_is_not_doubted():
    model = Model(profile=Profile([1, 10], 1e9), temperature=1e4)
    assert Model.from_dict(model.to_dict()) == model


@pytest.mark.parametrize(
    ("comment", "doubt"),
    [
        ("UnitVelocity_in_cm_per_s = 100", "mentions 'UnitVelocity_in_cm_per_s'"),
        ("the neutral fraction is 1e-4", "the density is read as that of HI"),
        ("x_HI = 1e-4", "the density is read as that of HI"),
        ("values are log10", "mentions 'values are log10', but the"),
        ("v is positive for infall", "read as outward"),
        ("radius in kpc", "the column's own unit is used"),
        ("note that we use m/s here", "mentions 'm/s', but the velocity"),
        ("second column is log10 n_HI", "mentions 'log10 n_HI', but the density"),
    ],
)
def test_a_loose_comment_is_a_warning(write, comment, doubt):
    with pytest.warns(InputWarning, match=f"line 1: .*{doubt}"):
        read(write(f"# {comment}\nr[pc] n v\n0 1 0\n1 1 0"))


@pytest.mark.parametrize("placeholder", ["0", "-1", "1e30", "nan", "NaN", "inf", "", "--"])
def test_empty_rows_take_the_temperature_of_the_nearest_gas(write, placeholder):
    rows = "r [pc],n,T\n0,0,?\n1,1,10\n2,0,?\n3,0,?\n4,1,20\n5,0,30".replace("?", placeholder)
    with pytest.warns(InputWarning, match="line 2 and 2 more"):
        assert read_profile(write(rows)).temperature.tolist() == [10, 10, 10, 20, 20, 30]


def test_tables_that_differ_by_rounding_are_one_model():
    model = Model(profile=Profile([0, 1e18], 1, [0, 3]), temperature=1e4)
    assert model == model.replace(profile=Profile([0, 1e18], 1, [0, np.nextafter(3, 4)]))
    assert model != model.replace(profile=Profile([0, 1e18], 1, [1e-9, 3]))


@pytest.mark.parametrize(
    "comment", ["Units: MKS", "density in particles per cubic metre", "r in thousands of km"]
)
def test_a_comment_that_gives_another_unit_is_the_cause(write, comment):
    with pytest.raises(InputError, match=r"line 1: this gives the \w+ in .* has no unit"):
        read(write(f"# {comment}\nr n v\n0 1 0\n1e18 1 0"))


def test_a_system_of_units_may_agree_with_the_headings(write):
    table = read(write("# Units: SI\nr[m] n(HI)[#/m3] v[m/s]\n0 1e6 0\n1e16 1e6 2e3"))
    assert table == Profile([0, 1e18], 1, [0, 2])


def test_nh0_beside_another_density_may_be_a_fraction():
    with pytest.raises(InputError, match="neutral fraction in others"):
        read(GAS | {"n_H": 100, "nh0": 0.01})
    assert read(GAS | {"nh0": 0.01}).density.tolist() == [0.01, 0.01]


def test_an_empty_row_needs_no_neutral_fraction(write):
    assert read(write("r[pc] n_H x_HI\n0 4 0.5\n1 0 nan")).density.tolist() == [2, 0]
    with pytest.raises(InputError, match=r"line 3: the neutral fraction .* missing"):
        read(write("r[pc] n_H x_HI\n0 4 0.5\n1 4 nan"))


def test_units_among_the_metadata_of_a_table():
    table = Table({"r [pc]": [0, 1], "n": [1, 1], "v": [0, 2e3]}, meta={"VUNIT": 100.0})
    with pytest.warns(InputWarning, match="mentions 'VUNIT'"):
        read(table)
    table["v"].meta["Units"] = "m/s"
    assert read(table).velocity.tolist() == [0, 2]


def test_columns_in_another_fits_extension_are_named():
    def extensions(density):
        gas = fits.BinTableHDU(Table(GAS | {density: [2, 2]}))
        return fits.HDUList([fits.PrimaryHDU(), gas, fits.BinTableHDU(ions, name="IONS")])

    ions = Table({"x_HI": [0.5, 0.5]})
    with pytest.warns(InputWarning, match="column 'IONS/x_HI' is not used"):
        assert read(extensions("n_HI")).density.tolist() == [2, 2]
    with pytest.raises(InputError, match="beside 'IONS/x_HI'"):
        read(extensions("density"))


@pytest.mark.parametrize("value", [np.ma.masked, Masked(3 * units.km / units.s, mask=True)])
def test_a_masked_key_is_refused(value):
    with pytest.raises(InputError, match="v_max is masked"):
        Model(temperature=1e4, tau0=1, v_max=value)


def test_keys_take_common_spellings_that_astropy_lacks():
    model = Model(temperature="1e4 deg K", tau0=1, luminosity="1e42 ergs/s")
    assert (model.temperature, model.luminosity) == (1e4, 1e42)
