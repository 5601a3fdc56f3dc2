import datetime
import inspect
import math
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u

from gmcrt.errors import InputError
from gmcrt.keys import MODEL_KEYS, RUN_KEYS
from gmcrt.model import Model
from gmcrt.settings import Settings
from gmcrt.support.messages import show

KEYS = {key.name: key for key in MODEL_KEYS + RUN_KEYS}
NUMERIC = [key for key in KEYS.values() if key.range]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("photons", 1e6, 1_000_000),
        ("photons", " 1e6 ", 1_000_000),
        ("photons", "10_000", 10_000),
        ("photons", np.int32(7), 7),
        ("seed", str(2**63 - 1), 2**63 - 1),
        ("temperature", "1.0D+04", 1e4),
        ("temperature", 100, 100.0),
        ("temperature", np.array(50, np.float32), 50.0),
        ("v_max", "−20", -20.0),
        ("source", " Point", "point"),
        ("source_spectrum", "Line-Center", "line_centre"),
        ("phase_function", "core/wing", "core_wing"),
        ("recoil", "Yes", True),
        ("recoil", np.False_, False),
        ("x_crit", "Dynamic", "dynamic"),
        ("x_crit", "3", 3.0),
        ("wall_time", 90, 90.0),
        ("wall_time", "1e3", 1000.0),
        ("wall_time", "01:30:05", 5405.0),
        ("wall_time", "2-00:00:01", 172801.0),
        ("wall_time", "1h 30min", 5400.0),
        ("wall_time", "30m", 1800.0),
        ("wall_time", datetime.time(1, 30), 5400.0),
        ("wall_time", datetime.timedelta(minutes=2), 120.0),
    ],
)
def test_values_as_people_write_them(name, value, expected):
    parsed = KEYS[name].parse(value)
    assert parsed == expected
    assert type(parsed) is type(expected)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("photons", 1.5, "whole number"),
        ("photons", "1,000", "whole number"),
        ("photons", "1e999999999", "from 1 to 1e15"),
        ("seed", 1e18, "written out"),
        ("temperature", "1e4 km", r"a number \(in K\).*'km' is not a known unit of that kind"),
        ("temperature", 3 * u.kpc, "'kpc' is not a known unit"),
        ("temperature", [1, 2] * u.K, "a number"),
        ("radius", 3 * u.one, "a number"),
        ("radius", "3 mpc", "not a known unit"),
        ("radius", "1e9 Mpc", "from 1 to 1e30 cm"),
        ("v_max", "1 500 km/s", "a number"),
        ("v_max", "1,500 km/s", "a number"),
        ("inner_radius", "3 kpc", "divide it by the cloud's radius"),
        ("inner_radius", 0.5 * u.R, "divide it by the cloud's radius"),
        ("tau0", "5 cm", "a number"),
        ("temperature", 1j, "a number"),
        ("source", "piont", "did you mean point"),
        ("source", 1, "one of point, uniform, profile"),
        ("recoil", 2, "true or false"),
        ("x_crit", "auto", "or dynamic"),
        ("wall_time", "30:00", "HH:MM:SS"),
        ("wall_time", "5ms", "HH:MM:SS"),
        ("profile", 3, "file name"),
    ],
)
def test_bad_values_name_their_cause(name, value, cause):
    with pytest.raises(InputError, match=f"{name} must be .*{cause}"):
        KEYS[name].parse(value)


@pytest.mark.parametrize("key", NUMERIC, ids=lambda key: key.name)
def test_every_number_is_bounded(key):
    low, high = key.range
    assert (key.parse(low), key.parse(high)) == (low, high)
    if key.kind == "int":
        outside = [low - 1, high + 1]
    else:
        outside = [math.nextafter(low, -math.inf), math.nextafter(high, math.inf)]
    for bad in [*outside, math.nan, "nan", math.inf, 10**5000, True, np.True_, [low], "", "a\nb"]:
        with pytest.raises(InputError, match=rf"\A{key.name} must be [^\n]{{1,200}}\Z"):
            key.parse(bad)


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("radius", "3 kpc", 9.257032744e21),
        ("radius", "3KPC", 9.257032744e21),
        ("radius", 3 * u.kpc, 9.257032744e21),
        ("radius", "2 Rjup", 1.42984e10),
        ("radius", "1.5D+02 au", 2.243968061e15),
        ("radius", "3 x 10^18 cm", 3e18),
        ("v_max", "−2e4 m/s", -20),
        ("v_max", "200 km s^-1", 200),
        ("temperature", "1e4K", 1e4),
        ("temperature", "1 eV", 11604.51812),
        ("temperature", 20 * u.deg_C, 293.15),
        ("column_density", "1e24 / m2", 1e20),
        ("column_density", "1e20 cm-2", 1e20),
        ("column_density", u.Dex(20, u.dex(u.cm**-2)), 1e20),
        ("luminosity", "1e9 Lsun", 3.828e42),
        ("hubble_constant", 70e3 * u.m / u.s / u.Mpc, 70),
        ("inner_radius", 500 * u.pc / u.kpc, 0.5),
        ("inner_radius", "0.5 R", 0.5),
        ("wall_time", 30 * u.min, 1800),
        ("photons", 1e4 * u.one, 10_000),
    ],
)
def test_values_with_units(name, value, expected):
    assert KEYS[name].parse(value) == pytest.approx(expected, rel=1e-9, abs=0)


def test_defaults_are_valid():
    for key in KEYS.values():
        assert key.parse(key.default) == key.default


@pytest.mark.parametrize(("cls", "keys"), [(Model, MODEL_KEYS), (Settings, RUN_KEYS)])
def test_help_shows_every_key(cls, keys):
    assert list(inspect.signature(cls).parameters) == [key.name for key in keys]
    text = pydoc.render_doc(cls)
    assert all(key.describe() in text for key in keys)


def test_the_manual_lists_the_keys_as_defined():
    manual = (Path(__file__).parents[2] / "docs/models.md").read_text(encoding="utf-8")
    tables = manual.partition("\n## Keys")[2].partition("\n## ")[0]
    assert re.findall(r"^\| `.*", tables, re.MULTILINE) == [row(key) for key in KEYS.values()]


def row(key):
    default = "" if key.default is None else show(key.default)
    return f"| `{key.name}` | {key.help} | {key.unit} | {key.allowed} | {default} |"


def test_plain_input_needs_no_heavy_library():
    code = """
import sys
from gmcrt.config import read_config, resolve
for job in sys.argv[1:]:
    resolve(read_config(job))[0].replace(luminosity="1e42 erg/s").summary()
print({"astropy", "scipy", "h5py", "matplotlib"} & set(sys.modules))
"""
    jobs = (Path(__file__).parents[2] / "jobs").glob("*.toml")
    jobs = [job for job in jobs if not re.search(r"(?m)^(\[sweep|mesh )", job.read_text())]
    output = subprocess.run(
        [sys.executable, "-c", code, *jobs], capture_output=True, text=True, check=True
    )
    assert jobs and output.stdout.strip() == "set()"
