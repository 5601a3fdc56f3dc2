import json
import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable

from gmcrt.config import read_config, resolve
from gmcrt.errors import InputError
from gmcrt.model import Model

GAS = {"temperature": 1e4, "tau0": 100}
WIND = GAS | {"line": "MgII", "v_turb": 12, "v_max": 300}
TENT = {"velocity": [-100, 0, 300], "flux": [0, 5, 0]}
C = 299792.458


def test_a_doublet_is_emitted_in_its_ratio():
    emitted = Model(**WIND, source_spectrum="gaussian", source_sigma=20).emitted_spectrum
    assert emitted.offsets == pytest.approx((0, 767.68), abs=0.01)
    assert emitted.shares == pytest.approx((2 / 3, 1 / 3))
    assert emitted.range == pytest.approx((-100, 867.68), abs=0.01)
    assert (emitted.table_share, emitted.continuum_level, emitted.continuum_range) == (0, 0, None)
    assert Model(**WIND, source_doublet_ratio=1).emitted_spectrum.shares == (0.5, 0.5)


@pytest.mark.parametrize("extent", [{}, {"continuum_range": [-1, 1]}, {"source_half_width": 2e3}])
def test_the_line_has_its_equivalent_width_however_much_is_emitted(extent):
    model = Model(**WIND, equivalent_width="0.5 nm", luminosity=1e40, **extent)
    emitted = model.emitted_spectrum
    assert sum(emitted.shares) / emitted.continuum_level / C * 2796.352 == pytest.approx(5)
    assert sum(emitted.shares) + emitted.table_share == pytest.approx(1)
    assert emitted.table_share * emitted.density == pytest.approx([emitted.continuum_level] * 2)
    assert np.trapezoid(emitted.density, emitted.velocities) == pytest.approx(1)
    assert model.emitted_luminosity * sum(emitted.shares) == pytest.approx(1e40)


def test_a_half_width_is_emitted_as_given():
    model = Model(**WIND, source_spectrum="continuum", source_half_width=2e3, luminosity=7)
    emitted = model.emitted_spectrum
    assert (emitted.range, emitted.offsets, emitted.table_share) == ((-2e3, 2e3), (), 1)
    assert (emitted.continuum_level, model.emitted_luminosity) == (1 / 4e3, 7)
    # A moving source smears the ends, and an end within the trough leaves nothing to trust.
    assert model.replace(source="uniform").continuum_range == (-1700, 1700)
    assert model.replace(source_half_width=200).continuum_range is None


def test_the_automatic_ranges_stay_as_they_are():
    # A stored result is normalised by the range that its model gives when it is read.
    wind = Model(**WIND, source_spectrum="continuum", tau_dust=1, luminosity=1e40)
    assert (wind.continuum_range, wind.emitted_spectrum.range) == ((-800, 1500), (-2000, 2700))
    assert wind.emitted_luminosity == pytest.approx(1e40 * 4700 / 2300)
    shell = Model(medium="shell", temperature=1e4, column_density=1e20, v_exp=200, tau_dust=1)
    shell = shell.replace(equivalent_width=50)
    assert (shell.continuum_range, shell.emitted_spectrum.range) == ((-2600, 2600), (-3600, 3600))


def test_a_narrow_range_still_lights_the_whole_doublet():
    model = Model(**WIND, source_spectrum="continuum", continuum_range=[700, 800])
    blue, red = model.emitted_spectrum.range
    assert blue < -300 and red > 768 + 300 and model.continuum_range == (700, 800)


def test_a_table_against_velocity():
    emitted = Model(**GAS, source_table=TENT).emitted_spectrum
    assert (emitted.shape, emitted.table_share, emitted.offsets) == ("table", 1, ())
    assert emitted.velocities.tolist() == [-100, 0, 300]
    assert emitted.density == pytest.approx([0, 1 / 200, 0])


@pytest.mark.parametrize(
    ("heading", "unit", "power"),
    [
        ("flux", 1, 2),
        ("f_lambda", 1, 3),
        ("F_nu", 1, 1),
        ("flux", u.mJy, 1),
        ("flux [1e-17 erg/s/cm^2/A]", 1, 3),
        ("FLUX [ERG/S/CM2/A]", 1, 3),
        ("flux", u.ph / u.s / u.nm, 2),
        ("flux [arbitrary]", 1, 2),
    ],
)
def test_each_kind_of_flux_becomes_photons_per_velocity(heading, unit, power):
    table = {"wavelength": [125, 120] * u.nm, heading: np.ones(2) * unit}
    emitted = Model(**GAS, source_table=table).emitted_spectrum
    assert emitted.velocities == pytest.approx(C * (1 - 1215.67 / np.array([1200, 1250])))
    assert emitted.density[1] / emitted.density[0] == pytest.approx((125 / 120) ** power)


def test_a_range_chooses_part_of_a_wide_table():
    table = {"wavelength [Å]": [900, 9000], "flux": [1, 1]}
    model = Model(**GAS, source_table=table, continuum_range=[-500, 500])
    assert model.emitted_spectrum.range == (-500, 500)


def test_files(tmp_path):
    (tmp_path / "a.csv").write_text("# a line\nv [m/s];flux\n3e5;0\n0;5,0\n-1e5;0\n")
    QTable({"velocity": TENT["velocity"] * u.km / u.s, "flux": TENT["flux"]}).write(
        tmp_path / "a.fits"
    )
    for name in ("a.csv", "a.fits"):
        job = tmp_path / "job.toml"
        job.write_text(f"[model]\ntemperature = 1e4\ntau0 = 100\nsource_table = {name}\n")
        assert resolve(read_config(job))[0] == Model(**GAS, source_table=TENT)
    assert Model(**GAS, source_table=tuple(TENT.values())) == Model(**GAS, source_table=TENT)


@pytest.mark.parametrize(
    "keys",
    [
        {"source_table": {"wavelength": [2790, 2810], "f_lambda": [1, 2]}},
        {"equivalent_width": 3, "source_doublet_ratio": 1.5, "continuum_range": "-900, 1500"},
        {"source_spectrum": "continuum", "phase_function": "isotropic"},
    ],
)
def test_round_trips(keys):
    model = Model(**WIND, **keys)
    stored = Model.from_dict(json.loads(json.dumps(model.to_dict())))
    for copy in (stored, pickle.loads(pickle.dumps(model))):
        assert copy == model != Model(**WIND)
        assert copy.emitted_spectrum.density.tolist() == model.emitted_spectrum.density.tolist()


def test_a_table_displaces_a_line():
    model = Model(**GAS, source_spectrum="gaussian", source_sigma=9, equivalent_width=4)
    assert model.replace(source_table=TENT) == Model(**GAS, source_table=TENT)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"source_doublet_ratio": 1}, "needs a doublet"),
        ({"source_spectrum": "continuum", "equivalent_width": 1}, "needs a line"),
        ({"source_table": TENT, "equivalent_width": 1}, "needs a line"),
        ({"source_half_width": 100}, "or equivalent_width"),
        ({"continuum_range": [-1, 1]}, "or equivalent_width"),
        ({"equivalent_width": 1, "continuum_range": [1, -1]}, "must rise"),
        ({"equivalent_width": 1, "continuum_range": [0, 1], "source_half_width": 9}, "not both"),
        (
            {"equivalent_width": 1, "continuum_range": [0, 3e4], "source": "uniform", "v_max": 9},
            "passes the limit",
        ),
        ({"source_spectrum": "table"}, "needs source_table"),
        ({"source_spectrum": "voigt", "source_table": TENT}, 'needs source_spectrum = "table"'),
        ({"source_table": 3}, "source_table"),
        ({"source_table": TENT | {"flux": [0, -1, 0]}}, "flux of -1 at a velocity of 0"),
        ({"source_table": TENT | {"flux": [0, np.nan, 0]}}, "index 1"),
        ({"source_table": TENT | {"flux": [0, 0, 0]}}, "zero everywhere"),
        ({"source_table": TENT | {"velocity": [0, 1, 3e7]}}, "must be in km/s"),
        ({"source_table": {"wavelength": [0, 1], "flux": [1, 1]}}, "must be above 0"),
        ({"source_table": {"v": [0, 1], "flux [mag]": [1, 1]}}, "not a known unit of flux"),
        ({"source_table": {"wave": [4900, 5000], "flux": [1, 1]}}, "must be in the rest frame"),
        (
            {"source_table": {"wave": [900, 5000], "flux": [1, 1]}},
            "choose a part with continuum_range",
        ),
        ({"source_table": TENT, "continuum_range": [-200, 0]}, "but continuum_range needs"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        Model(**GAS, **keys)


@pytest.mark.parametrize("text", ["12 A", "12 AA", "12Å", "12 angstroms", "1.2 nm"])
def test_an_equivalent_width_takes_its_unit_as_spectroscopists_write_it(text):
    model = Model(temperature=1e4, tau0=10, equivalent_width=text)
    assert model.equivalent_width == pytest.approx(12)
