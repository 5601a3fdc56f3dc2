import h5py
import numpy as np
import pytest

from gmcrt.errors import InputError, InputWarning
from gmcrt.profile import Profile, as_profile, read_profile

pytestmark = pytest.mark.filterwarnings("ignore::gmcrt.InputWarning")

EXPECTED = Profile([0, 1e5], [1, 2], [0, 3])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "gas.dat"


def fill(group):
    group["r"], group["n_HI"], group["v"] = [0, 1e5], [1, 2], [0, 3]
    return group


@pytest.mark.parametrize("userblock", [0, 512])
def test_datasets_at_the_root(path, userblock):
    with h5py.File(path, "w", userblock_size=userblock) as file:
        fill(file)["pressure"] = np.ones((2, 2))
    assert read_profile(path) == EXPECTED


def test_units_in_a_group(path):
    with h5py.File(path, "w") as file:
        gas = file.create_group("step/gas")
        gas["Radius"], gas["n"], gas["v_cm_s"] = [1, 0], [2e6, 1e6], [3e5, 0]
        gas["Radius"].attrs["Units"] = np.bytes_("km")
        gas.attrs["n_unit"] = "m^-3"
    table = read_profile(path)
    for name, column in EXPECTED.to_dict().items():
        assert getattr(table, name) == pytest.approx(column, rel=1e-15)


def test_compound_dataset(path):
    with h5py.File(path, "w") as file:
        file["gas"] = np.array([(0, 1, 0), (1, 2, 3)], [("r [km]", "f4"), ("n", "i8"), ("v", "f8")])
    assert read_profile(path) == EXPECTED


def replace_density(file, **dataset):
    del file["n_HI"]
    file.create_dataset("n_HI", **dataset)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda file: file["r"].attrs.create("units", "code_length"), "not a known unit"),
        (lambda file: file["r"].attrs.create("units", 3.08e18), "not a known unit"),
        (
            lambda file: file.attrs.create("UnitLength_in_cm", 3e21),
            "may set the unit of",
        ),
        (lambda file: file.create_group("Header").attrs.create("UnitLength", 3e21), "may set the"),
        (lambda file: file["v"].attrs.create("to_cgs", 100.0), "'to_cgs' .* 'v' has none"),
        (lambda file: file["v"].attrs.create("note", "in m/s"), "the velocity in 'm/s'"),
        (lambda file: fill(file.create_group("later")), "holds 2 tables"),
        (lambda file: file.move("n_HI", "rho"), "no density column"),
        (lambda file: file.create_dataset("t", data=5.0), "may be the time"),
        (lambda file: replace_density(file, shape=(10**12,), dtype="f8", chunks=(8,)), "at most"),
        (lambda file: replace_density(file, data=["a", "b"]), "real numbers"),
        (lambda file: file.attrs.create("format", "gmcrt"), "has no table"),
    ],
)
def test_refusals(path, change, cause):
    with h5py.File(path, "w") as file:
        change(fill(file))
    with pytest.raises(InputError, match=cause):
        read_profile(path)


def test_truncated_file(path):
    with h5py.File(path, "w") as file:
        fill(file)
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(InputError, match="is truncated"):
        read_profile(path)


def test_columns_in_another_group_are_named(path):
    with h5py.File(path, "w") as file:
        fill(file.create_group("gas"))
        file["ions/x_HI"], file["times"] = [0.5, 0.5], [1, 2, 3]
    with pytest.warns(InputWarning, match="column '/ions/x_HI' is not used"):
        assert read_profile(path) == EXPECTED
    with h5py.File(path, "a") as file:
        file.move("gas/n_HI", "gas/density")
    with pytest.raises(InputError, match="beside '/ions/x_HI'"):
        read_profile(path)


@pytest.mark.parametrize(("key", "idle"), [("scale_factor", 1.0), ("add_offset", 0.0)])
def test_packed_numbers_are_refused(path, key, idle):
    with h5py.File(path, "w") as file:
        fill(file)["v"].attrs.update({"units": "km/s", key: idle})
        assert as_profile(file) == EXPECTED
        file["v"].attrs[key] = 10.0
        with pytest.raises(InputError, match=f"'v' has the attribute '{key}'"):
            as_profile(file)


def test_a_fill_value_is_a_gap(path):
    with h5py.File(path, "w") as file:
        file["r"], file["n_HI"], file["v"] = [0, 1e18], [1, 0], [3, -9999]
        file["v"].attrs["_FillValue"] = -9999
        file["r"].attrs["_FillValue"] = 0
    assert read_profile(path).velocity.tolist() == [3, 3]


def test_a_second_unit_on_the_group_is_named(path):
    with h5py.File(path, "w") as file:
        fill(file)
        for name, unit in {"r": "cm", "n_HI": "cm-3", "v": "km/s"}.items():
            file[name].attrs["units"] = unit
        file.attrs["velocity_units"] = "m/s"
    with pytest.warns(InputWarning, match="'velocity_units'.*own unit is used"):
        assert read_profile(path) == EXPECTED
