import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gmcrt.errors import InputError
from gmcrt.profile import Profile, read_profile

# These tables are a few cm across, and some have columns to spare.
pytestmark = pytest.mark.filterwarnings("ignore::gmcrt.InputWarning")

PARSEC = 3.0856775814913673e18
CSV = "radius,density,velocity\n0,1.5,0\n100000,0.25,-12.5\n200000,1250,20\n"
ROWS = CSV.partition("\n")[2]
SPACED = ROWS.replace(",", "  ")
IN_KM = "0 1.5 0\n1 .25 -12.5\n2 1250 20"
EXPECTED = Profile([0, 1e5, 2e5], [1.5, 0.25, 1250], [0, -12.5, 20])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "gas.csv"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_profile(path)

    return read


FORMS = {
    "plain": CSV,
    "bom": CSV.encode("utf-8-sig"),
    "utf-16 tabs": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": ("Modèle\n" + CSV).encode("cp1252"),
    "old mac": CSV.replace("\n", "\r"),
    "semicolons": CSV.replace(",", ";"),
    "decimal commas": "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
    "decimal commas, spaces": CSV.replace(",", " ").replace(".", ","),
    "decimal commas, quoted": CSV.replace("1.5", '"1,5"')
    .replace("0.25", '"0,25"')
    .replace("-12.5", '"-12,5"'),
    "thousands": CSV.replace("1250", '"1,250"').replace("100000", "100 000"),
    "case": CSV.upper(),
    "fortran": CSV.replace("100000", "1.0D+05").replace("200000", "0.2+006"),
    "minus sign": CSV.replace("-", "−"),
    "titles": "Radius and density of model 3,,\n3\nt = 5 Myr\n\n" + CSV,
    "comments": "# r and n\n" + CSV.replace("1.5,0\n", "1.5,0 # centre\n\n! note\n,,\n% more\n"),
    "savetxt": "# r n v\n" + SPACED,
    "savetxt commas": "# r n v\n" + ROWS,
    "aligned tabs": "r\t\tn\tv\n0\t\t1.5\t0\n100000\t0.25\t-12.5\n200000\t1250\t20\n",
    "descending": "r,n,v\n" + "\n".join(reversed(ROWS.split())),
    "trailing commas": CSV.replace("\n", ",,\n"),
    "extra columns": ",v,note,r,n,n_e\n0,0,a b,0,1.5,\n1,-12.5,,1e5,.25,\n2,20,,2e5,1250,\n",
    "markdown": "|r|n|v|\n|---|---|---|\n|0|1.5|0|\n|1e5|.25|-12.5|\n|2e5|1250|20|\n",
    "column numbers": "# Model (draft)\n# r n v\n# (1) (2) (3)\n" + SPACED,
    "joined": "# r n v\n" + SPACED.replace("\n", "\n# r n v\n", 1),
    "numbered": "# 1:r 2:n 3:v\n" + SPACED,
    "units, spaced": "# r [km]  n (cm^-3)  v [km s^-1]\n0 1.5 0\n1 .25 -12.5\n2 1250 20",
    "units row": "r,n,v\nkm,cm-3,km/s\n0,1.5,0\n1,.25,-12.5\n2,1250,20",
    "units comment": "# r n v\n# [km] [1/cm3] [km/s]\n0 1.5 0\n1 .25 -12.5\n2 1250 20",
    "units above": "# units: km, cm^-3, km/s\nr n v\n0 1.5 0\n1 .25 -12.5\n2 1250 20",
    "label": "# Columns: r n v\n" + SPACED,
    "label, commas": "# The columns are: r (cm), n (cm^-3), v (km / s)\n" + SPACED,
    "tecplot": 'VARIABLES = "r", "n", "v"\n' + SPACED,
    "legend": "# Column 1: radius (km)\n# Column 2: n_HI (1/cm3)\n# Column 3: velocity (km/s)\n"
    + IN_KM,
    "legend from 0": "# col 0 = r in km\n# col 1 = n\n# col 2 = v, outward [km s^-1]\n" + IN_KM,
    "legend, commas": "! (1) radius\n! (2) HI number density\n! (3) radial velocity\n" + ROWS,
    "sextractor": "#  1 R     Distance  [km]\n#  2 N_HI  Neutrals\n#  3 V     Outflow\n" + IN_KM,
    "legend and header": "# 1. radius [km]\n# 2. density\n# 3. velocity\nr n v\n" + IN_KM,
    "rare units row": "# r n v\n# hm 1/ml km/s\n0 1.5 0\n10 .25 -12.5\n20 1250 20",
    "spaced prose": "# v in km / s, and n in cm^-3; velocity in km s^-1\n" + CSV,
    "other prose": "# Si II at 1260 (in Angstrom), a 10 kpc halo, v in the rest frame\n" + CSV,
    "parameters": "# column density [cm^-2] = 1e20; density scaled to 2 at the edge\n" + CSV,
    "formulas": "# v(r) = v0 r/R, v/c < 0.01, and the radius is 10 kpc [Smith 2020]\n" + CSV,
    "glossary": "# velocity (radial velocity); radii in increasing order of radius\n" + CSV,
    "agreeing prose": "# radius in cm, v in km/s\n" + CSV,
}


@pytest.mark.parametrize("form", FORMS)
def test_one_table_in_many_forms(read, form):
    assert read(FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    ("quantity", "heading", "factor"),
    [
        ("radius", "r [pc]", PARSEC),
        ("radius", "radius_kpc", 1e3 * PARSEC),
        ("radius", "R/Mpc", 1e6 * PARSEC),
        ("radius", "Radius in AU", 1.495978707e13),
        ("radius", "r [10^18 cm]", 1e18),
        ("radius", "r [Rjup]", 7.1492e9),
        ("radius", "r_Mm", 1e8),
        ("radius", r"$r$ [$R_\odot$]", 6.957e10),
        ("radius", "R (KPC)", 1e3 * PARSEC),
        ("radius", "r in light years", 9.4607304725808e17),
        ("radius", "r [0.5 km]", 5e4),
        ("density", "n [1 / mm3]", 1e3),
        ("density", "n [/cc]", 1),
        ("velocity", "v [km/h]", 1 / 3600),
        ("velocity", "v_kms", 1),
        ("velocity", "v [ms-1]", 1e-3),
        ("velocity", "v [SI]", 1e-3),
        ("temperature", "T [eV]", 11604.518),
        ("temperature", "T [MK]", 1e6),
        ("emissivity", "j [Lsun / pc3]", 1),
        ("density", "n_HI (m⁻³)", 1e-6),
        ("density", r"$n_{\rm HI}$ [cm$^{-3}$]", 1),
        ("density", "n_cm3", 1),
        ("velocity", "v (cm/s)", 1e-5),
        ("velocity", "v_r [m s-1]", 1e-3),
        ("velocity", "v_km_s", 1),
        ("velocity", "v [cgs]", 1e-5),
        ("velocity", "v [pc/Myr]", 0.9777922),
        ("temperature", "T [1e4 K]", 1e4),
        ("v_turb", "v_turb [m/s]", 1e-3),
        ("emissivity", "j [erg s^-1 cm^-3]", 1),
    ],
)
def test_units_are_converted(read, quantity, heading, factor):
    headings = {name: name for name in ("radius", "density", "velocity")} | {quantity: heading}
    rows = "\n".join(",".join([value] * len(headings)) for value in "12")
    table = read(",".join(headings.values()) + "\n" + rows)
    assert getattr(table, quantity) == pytest.approx([factor, 2 * factor], rel=1e-7)


def with_column(heading):
    return f"r,n,v,{heading}\n0,1,0,5\n1,1,0,5\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no table found"),
        (ROWS, "line 1: these numbers have no header"),
        ("r,n,v\n", "line 1: no rows"),
        ("5,1,1\n" + CSV, "line 1: a row of numbers above the header"),
        (CSV + "the end", "line 5: 'the end' is not a row"),
        (CSV + "3e5,1", "line 5: 2 values, but the header names 3"),
        (CSV + "3e5,,1", "line 5: the density is empty"),
        (CSV + "3e5,NaN,1", "line 5: the density is 'NaN'"),
        (CSV + "#N/A,1,1", "line 5: the radius is '#N/A'"),
        (CSV + "3e5,1e999,1", "line 5: density must be from"),
        (CSV + "\n1e3,1,1", "line 6: the radius is out of order"),
        (CSV + "3e5,1,5,1", "line 5: .*separate the columns by semicolons"),
        (CSV + '3e5,"1,5",1', "line 5: .*different decimal marks"),
        ("r n v\n0 1 0\n1 1,250 0", "line 3: the density '1,250' could be 1.25 or 1250"),
        ("r;n;v\n0;1;0\n1;1.250;0", "line 3: the density '1.250' could be 1.25 or 1250"),
        ("r;n;v\n0;1;0,5\n1;1.250;0", "line 3: .*could be"),
        (CSV.replace("radius", "r [furlong]"), "line 1: .*'furlong' is not a known unit"),
        (CSV.replace("radius", "r/R"), "not a known unit"),
        (CSV.replace("radius", "r [mpc]"), "not a known unit"),
        (CSV.replace("density", "density [g/cm^3]"), "counting HI atoms"),
        (CSV.replace("density", "N_HI [cm^-2]"), "not a known unit"),
        (CSV.replace("density", "n [m³]").encode("cp1252"), "not UTF-8"),
        (CSV.replace("density", "log10(n)"), "is a logarithm"),
        (CSV.replace("density", "rho"), "no density column"),
        (CSV.replace("velocity", "speed"), "no velocity column"),
        (with_column("temprature"), "did you mean temperature"),
        (with_column("T [km]"), "not a known unit"),
        (with_column("logT"), "is a logarithm"),
        (with_column("emissivity [erg/s]"), "per volume"),
        (with_column("x_HI"), "may count all the hydrogen"),
        (with_column("radius"), "are both the radius"),
        ("# radius in kpc\n" + CSV, "line 1: this gives the radius in 'kpc'"),
        ("# column 3: v (cm/s)\n" + CSV, "line 1: this gives the velocity in 'cm/s'"),
        ("# lengths are in kpc\n" + CSV, "line 1: .*'kpc'"),
        ("# All quantities in cgs units\n" + CSV, "line 1: .*velocity in 'cgs'"),
        ("# r n v\n# [cm] [g/cm3] [code]\n" + SPACED, "not a known unit"),
        ("# radius kpc\n" + CSV, "line 1: this gives the radius"),
        ("# radii in parsecs\n" + CSV, "line 1: this gives the radius in 'parsecs'"),
        ("# r in Rjup\n" + CSV, "the radius in 'Rjup'"),
        ("# r in kpc/h\n" + CSV, "the radius in 'kpc/h'"),
        ("# distances are in comoving kpc\n" + CSV, "the radius in 'comoving kpc'"),
        ("# r in units of the stellar radius\n" + CSV, "the radius in 'stellar radius'"),
        ("# radius normalised to R_vir\n" + CSV, "the radius in 'R_vir'"),
        ("# first column is r/R*\n" + CSV, "the radius in 'R\\*'"),
        ("# v in units of the sound speed\n" + CSV, "the velocity in 'sound speed'"),
        ("# speeds in metres per second\n" + CSV, "the velocity in 'metres per second'"),
        ("# v in m s^-1\n" + CSV, "the velocity in 'm s\\^-1'"),
        ("# density in g/cm^3\n" + CSV, "the density in 'g/cm"),
        ("# T in eV\n" + with_column("T"), "the temperature in 'eV'"),
        ("# all quantities in SI units\n" + CSV, "line 1: .* in 'SI"),
        ("# MKS throughout\nr [m],n,v\n" + ROWS, "the density in 'MKS'"),
        ("r n v  # kpc, cm^-3, km/s\n" + SPACED, "line 1: this gives the radius in 'kpc'"),
        ("# Column 1: r\n# Column 2: n\n" + SPACED, "3 values, but the header names 2"),
        ("# 1: r\n# 2: n\n# 3: velocity dispersion\n" + SPACED, "not a known unit"),
        ("# 1: r\n# 2: log10(n)\n# 3: v\n" + SPACED, "is a logarithm"),
        ("# radius of the cloud, and more\n" + SPACED, "line 2: these numbers have no header"),
        ("r n T\n0 1 0\n1 0 10", "line 2: temperature must be"),
        ("r n T j\n0 0 0 1\n1 1 10 1", "line 2: temperature must be"),
        ("r n T\n0 1 10\n1 1 nan", "line 3: temperature must be .* not nan"),
        ("# the unit of length is 1 kpc\n" + CSV, "the radius in '1 kpc'"),
        ("# all in units of 100 km/s\n" + CSV, "the velocity in '100 km/s'"),
        ("# Units are kpc, cm^-3 and km/s\n" + CSV, "the radius in 'kpc'"),
        ("# density per m^3\n" + CSV, r"as in 'density \[m\^-3\]'"),
        ("# in code units\n" + CSV, "line 1: code units"),
        ("# r [pc] n\n0 1\n1 1\n# r [kpc] n\n2 1", "line 4: a second header"),
        ("r n v\n# pc km/s\n" + SPACED, "line 2: give one unit for each"),
        ("r [pc],n,v\nkpc,,\n" + ROWS, "also said to be in 'kpc'"),
        ("r,n\n" + "1,1\n" * 20001, "at most 20000 rows"),
        (b"PK\x03\x04....", "workbook"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(read, content, cause):
    with pytest.raises(InputError, match=f"gas.csv: .*{cause}"):
        read(content)


def test_three_decimals_are_a_fraction_in_an_ordinary_file(read):
    assert read("r,n\n0,1.250\n1,2.000").density.tolist() == [1.25, 2]


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_floats_survive_exactly(read, delimiter):
    rng = np.random.default_rng(1)
    columns = np.sort(rng.uniform(1, 9, 50)), 10 ** rng.uniform(-20, 20, 50), rng.normal(size=50)
    rows = [delimiter.join(map(str, row)) for row in ["rnv", *zip(*columns, strict=True)]]
    assert read("\n".join(rows)) == Profile(*columns)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.integers(0, len(CSV)), st.integers(0, 8), st.text('01.,;e-#"[] \t\nrn', max_size=6))
def test_a_damaged_file_is_read_or_refused_in_one_line(read, start, length, insert):
    try:
        table = read(CSV[:start] + insert + CSV[start + length :])
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.all(np.diff(table.radius) >= 0)
