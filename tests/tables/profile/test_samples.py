"""Tables as other codes write them, each with its right answer."""

import subprocess
import sys
from pathlib import Path

import pytest

from gmcrt import InputError, InputWarning, Model

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize(
    ("name", "tau0", "v_max"),
    [
        ("wind_ms.h5", 1.05e8, 25),
        ("wind_m3.ecsv", 105, 0),
        ("wind_au.ecsv", 1.05e8, 25),
        ("wind_au.fits", 1.05e8, 25),
        ("wind_default_units.ecsv", 1.05e8, 25),
        ("column_per_line.txt", 1.82e6, 100),
        ("columns_prefix.txt", 1.82e6, 100),
    ],
)
def test_read(name, tau0, v_max):
    model = Model(profile=SAMPLES / name, temperature=1e4 if name.startswith("wind") else None)
    assert (float(f"{model.tau0:.3g}"), model.v_max) == (tau0, v_max)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("stellar_radii.txt", "the radius in 'stellar radius'.*has no unit"),
        ("si_comment.txt", "'SI"),
        ("neutral_fraction.txt", "'H_p0_fraction'.*may count all the hydrogen"),
        ("parsecs.txt", "the radius in 'parsecs'"),
    ],
)
def test_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        Model(profile=SAMPLES / name)


@pytest.mark.parametrize("name", ["wind_au.fits", "wind_au.ecsv", "wind_ms.h5"])
def test_a_reader_imports_all_that_it_needs(name):
    code = "import sys, gmcrt.profile; print(gmcrt.profile.read_profile(sys.argv[1]).velocity[-1])"
    assert subprocess.check_output([sys.executable, "-c", code, SAMPLES / name]).strip() == b"25.0"


def test_dropped_columns_are_named_at_the_callers_line():
    with pytest.warns(InputWarning, match="columns 'tau_dust', 'epsilon' are not used") as caught:
        Model(profile=SAMPLES / "dropped_columns.txt")
    assert [warning.filename for warning in caught] == [__file__]


def test_ghost_rows():
    with pytest.warns(InputWarning, match="line 2 and 1 more: no gas and no valid temperature"):
        model = Model(profile=SAMPLES / "ghost_rows.txt")
    assert model.profile.temperature.tolist() == [1e4] * 4
    assert model.tau0 == pytest.approx(3.0857e18 * 5.898e-14, rel=1e-4)
