"""Nothing in a table is dropped or assumed in silence."""

import numpy as np
import pytest

from gmcrt import InputError, InputWarning, Model, Profile
from gmcrt.profile import read_profile

pytestmark = pytest.mark.filterwarnings("error")

GAS = {"r [pc]": [0, 1], "v": [0, 1]}
FRACTIONS = ["x_HI", "xHI", "f_neutral", "H_p0_fraction", "neutral fraction", "HI_frac [-]"]
STATES = [*FRACTIONS, "HI", "f_ion", "x_e", "x_HII", "log10(x_HI)", "ElectronAbundance"]
STATES += ["ne/nH", "xHI_mean", "nHI_frac", "Ionized"]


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
    monkeypatch.setattr("gmcrt.units.conversion._parse", asked.append)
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
        ("radius in kpc", "the column's own unit is used"),
        ("note that we use m/s here", "mentions 'm/s', but the velocity"),
        ("second column is log10 n_HI", "mentions 'log10 n_HI', but the density"),
    ],
)
def test_a_loose_comment_is_a_warning(write, comment, doubt):
    with pytest.warns(InputWarning, match=f"line 1: .*{doubt}"):
        read(write(f"# {comment}\nr[pc] n v\n0 1 0\n1 1 0"))


@pytest.mark.parametrize("placeholder", ["0", "-1", "nan", "NaN", "inf", "", "--"])
def test_empty_rows_take_the_temperature_of_the_nearest_gas(write, placeholder):
    rows = "r [pc],n,T\n0,0,?\n1,1,10\n2,0,?\n3,0,?\n4,1,20\n5,0,30".replace("?", placeholder)
    with pytest.warns(InputWarning, match="line 2 and 2 more"):
        assert read_profile(write(rows)).temperature.tolist() == [10, 10, 10, 20, 20, 30]


def test_tables_that_differ_by_rounding_are_one_model():
    model = Model(profile=Profile([0, 1e18], 1, [0, 3]), temperature=1e4)
    assert model == model.replace(profile=Profile([0, 1e18], 1, [0, np.nextafter(3, 4)]))
    assert model != model.replace(profile=Profile([0, 1e18], 1, [1e-9, 3]))
