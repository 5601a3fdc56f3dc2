"""One table with units, in the formats and objects of astropy and its neighbours."""

import h5py
import numpy as np
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table

from gmcrt import InputError, InputWarning, Model, Profile

pytestmark = pytest.mark.filterwarnings("error::gmcrt.InputWarning")

AU = 1.495978707e13
EXPECTED = Profile([AU, 2 * AU], [8, 2], [5, 25])
COLUMNS = {"r": [1, 2] * u.au, "n_HI": [8e6, 2e6] * u.m**-3, "v": [5e3, 25e3] * u.m / u.s}
BARE = {name: column.value for name, column in COLUMNS.items()}
SPELLINGS = ["AU", "m**-3", "M/S"]


def read(source):
    return Model(profile=source, temperature=1e4).profile


@pytest.fixture
def path(tmp_path):
    return tmp_path / "gas.dat"


@pytest.mark.parametrize("kind", [Table, QTable])
@pytest.mark.parametrize(
    "options",
    [
        {"format": "ascii.ecsv"},
        {"format": "ascii.ecsv", "delimiter": ","},
        {"format": "fits"},
        {"format": "votable"},
        {"format": "ascii.ipac"},
        {"format": "ascii.mrt"},
        {"format": "hdf5", "path": "run/gas", "serialize_meta": True},
    ],
    ids=lambda options: options["format"],
)
def test_files_that_astropy_writes(path, kind, options):
    kind(COLUMNS).write(path, **options)
    assert read(path).matches(EXPECTED)


def test_an_ecsv_file_saved_on_windows(path):
    Table(COLUMNS).write(path, format="ascii.ecsv")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert read(path).matches(EXPECTED)


class Foreign(np.ndarray):
    """An array of pint or unyt, whose unit prints as text."""

    units = "astronomical_unit"


OBJECTS = {
    "Table": Table(COLUMNS),
    "QTable": QTable(COLUMNS),
    "Quantities": COLUMNS,
    "FITS extension": fits.table_to_hdu(Table(COLUMNS)),
    "FITS data": fits.table_to_hdu(Table(COLUMNS)).data,
    "lists": COLUMNS | {"r": [1 * u.au, 2 * AU * u.cm], "v": ["5 km/s", "25000 m/s"]},
    "logarithm": COLUMNS | {"n_HI": COLUMNS["n_HI"].to(u.dex(u.m**-3))},
    "other library": COLUMNS | {"r": BARE["r"].view(Foreign)},
    "constructor": Profile(*COLUMNS.values()),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_objects(name):
    assert read(OBJECTS[name]).matches(EXPECTED)


def test_a_constant_column_takes_a_unit():
    assert Profile([0, 1], 1, "2000 m/s", 2 * u.kK) == Profile([0, 1], 1, 2, 2000)


def test_fits_units_that_break_the_standard(path):
    pairs = zip(BARE.items(), SPELLINGS, strict=True)
    columns = [fits.Column(name, "E", unit, array=values) for (name, values), unit in pairs]
    other = fits.table_to_hdu(Table({"time": [1.0]}))
    fits.HDUList([fits.PrimaryHDU(), other, fits.BinTableHDU.from_columns(columns)]).writeto(path)
    assert read(path).matches(EXPECTED)


def test_fits_images_as_columns(path):
    images = [fits.ImageHDU(values, name=name) for name, values in BARE.items()]
    for image, unit in zip(images, SPELLINGS, strict=True):
        image.header["BUNIT"] = unit
    fits.HDUList([fits.PrimaryHDU(), *images]).writeto(path)
    assert read(path).matches(EXPECTED)


def units_in_a_list(file):
    file["gas"] = Table(BARE).as_array()
    file["gas"].attrs["units"] = SPELLINGS


def units_in_datasets(file):
    for (name, values), unit in zip(BARE.items(), SPELLINGS, strict=True):
        file[name], file[f"{name}_units"] = values, unit


@pytest.mark.parametrize("fill", [units_in_a_list, units_in_datasets])
def test_hdf5_units_from_a_file_or_an_open_group(path, fill):
    with h5py.File(path, "w") as file:
        fill(file)
        assert read(file).matches(EXPECTED)
    assert read(path).matches(EXPECTED)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (COLUMNS | {"r": [1, 2] * u.one}, "'dimensionless' is not a known unit of radius"),
        (COLUMNS | {"n_HI": [1, 2] * u.g / u.cm**3}, "counting HI atoms"),
        (COLUMNS | {"r": [1 * u.au, 2]}, "index 1: radius 2 needs a unit"),
        ({"r [pc]": COLUMNS["r"], "n": 1}, "also said to be in 'AU'"),
        (Table(COLUMNS | {"n_HI": MaskedColumn([1, 2], mask=[0, 1])}), "masked .* index 1"),
        (Table(BARE, meta={"comments": ["radius in au"]}), "the radius in 'au'"),
        (Table(BARE, descriptions={"v": "in m/s"}), "the velocity in 'm/s'"),
    ],
)
def test_refused_objects(source, cause):
    with pytest.raises(InputError, match=cause):
        read(source)


@pytest.mark.parametrize("format_name", ["ascii.ecsv", "fits", "hdf5"])
def test_a_unit_in_the_metadata_is_not_ignored(path, format_name):
    options = {"path": "gas"} if format_name == "hdf5" else {}
    table = Table({"r [au]": BARE["r"], "n": [1, 1], "v": BARE["v"]}, meta={"VSCALE": "m/s"})
    table.write(path, format=format_name, **options)
    with pytest.raises(InputError, match="the velocity in 'm/s'"):
        read(path)


@pytest.mark.parametrize(
    ("format_name", "cut"), [("ascii.ecsv", 60), ("fits", 2000), ("fits", 5770), ("votable", 500)]
)
def test_a_truncated_file_is_refused_in_one_line(path, format_name, cut):
    Table(COLUMNS).write(path, format=format_name)
    path.write_bytes(path.read_bytes()[:cut])
    with pytest.raises(InputError, match=r"\A[^\n]*cannot be read as [^\n]*\Z"):
        read(path)


def test_a_long_fits_table_is_refused(path):
    Table({"r": np.arange(20_001), "n": np.ones(20_001)}).write(path, format="fits")
    with pytest.raises(InputError, match="at most 20000 rows"):
        read(path)


def test_masked_values_where_there_is_no_gas():
    speed = MaskedColumn([7, 9], mask=[1, 0], unit="km/s")
    with pytest.warns(InputWarning, match="index 0: no gas and no valid velocity"):
        assert read(Table(COLUMNS | {"n_HI": [0, 1], "v": speed})).velocity.tolist() == [9, 9]
